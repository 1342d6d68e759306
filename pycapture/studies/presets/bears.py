"""The simulation study of McDonald and Amstrup (2001), modelled on Beaufort Sea polar bears.

The paper gives no coefficients for scenarios B and C. Those here fit its description.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from pycapture.arrays import Floats
from pycapture.data.checks import whole_number
from pycapture.errors import DataError
from pycapture.inference.options import MAX_RESAMPLES, Options, Rng, draw_seed
from pycapture.inference.parallel import Workers
from pycapture.results import Table
from pycapture.studies.draws.open import draw_histories, draw_population
from pycapture.studies.evaluation.chunks import run_study, stream
from pycapture.studies.evaluation.open_trials import Analysis, Formulas, OpenModel
from pycapture.studies.presets import printed
from pycapture.studies.scenarios import OpenScenario

_OCCASIONS = 32
SAMPLINGS = 5
_MAX_DATA_SETS = 100_000
_GROWTH = 1.013
_YEARS = np.arange(1, _OCCASIONS + 1)
_SIGMOID_YEAR = expit((_YEARS - 16) / 3).round(4)
_EARLY_SURVIVAL, _AGE_CLASS_SHARE = 0.8, 1 / 3
_SURVIVAL_EFFECTS = {"sigmoid_year": 1.8, "age_class": 1.365}
# Made-up hours of flying, with the paper's mean of 125 and standard deviation of 103.
_EFFORT = (
    *(60, 143, 24, 93, 203, 40, 12, 128, 75, 294, 53, 164, 17, 106, 237, 33),
    *(85, 430, 68, 117, 5, 182, 46, 154, 265, 98, 28, 217, 80, 343, 135, 64),
)
_TRUE_SURVIVAL = "~ sigmoid_year + age_class"
# An interval needs many more resamples than the mean of a variance does.
_RESAMPLES_FOR_INTERVAL = 100


def _growing_population(name: str, size: int, **capture_model: Any) -> OpenScenario:
    shares = np.array([1 - _AGE_CLASS_SHARE, _AGE_CLASS_SHARE])
    by_class = logit(_EARLY_SURVIVAL) + np.array([0, _SURVIVAL_EFFECTS["age_class"]])
    expected, recruits = size * shares, []
    for interval, sigmoid in enumerate(_SIGMOID_YEAR[:-1], start=1):
        expected *= expit(by_class + _SURVIVAL_EFFECTS["sigmoid_year"] * sigmoid)
        recruits.append(round(size * _GROWTH**interval - expected.sum(), 2))
        expected += recruits[-1] * shares
    return OpenScenario(
        size,
        _OCCASIONS,
        _EARLY_SURVIVAL,
        recruits=recruits,
        animal_covariates={"age_class": _AGE_CLASS_SHARE, "group_size": 0.37},
        occasion_covariates={"year": _YEARS, "sigmoid_year": _SIGMOID_YEAR, "effort": _EFFORT},
        survival_effects=_SURVIVAL_EFFECTS,
        collars=1 / 3,
        name=name,
        **capture_model,
    )


def scenarios_and_models(letter: str) -> tuple[list[OpenScenario], list[Formulas]]:
    """Each model is a survival and a capture formula. The correct one comes last."""
    trends = [("~ 1", "~ year"), ("~ year", "~ 1"), ("~ year", "~ year")]
    if letter == "A":
        shared: dict[str, Any] = {"recruits": 21, "occasion_covariates": {"year": _YEARS}}
        return [
            OpenScenario(300, _OCCASIONS, 0.93, capture, **shared, name=f"A, capture {capture:.2f}")
            for capture in (0.10, 0.15)
        ], [*trends, ("~ 1", "~ 1")]
    if letter == "B":
        return [_growing_population("B", 146, capture=0.1)], [*trends, (_TRUE_SURVIVAL, "~ radio")]
    effects = {"year": 0.01, "effort": 0.0014, "group_size": 0.35}
    scenario = _growing_population(
        "C", 211, capture=0.071, capture_effects=effects, collar_capture=0.985
    )
    captures = (
        "~ radio",
        "~ radio + year + effort",
        "~ radio + year + group_size",
        "~ radio + effort + group_size",
        "~ year + effort + group_size",
        "~ radio + year + effort + group_size",
    )
    simple = [("~ 1", "~ 1"), *trends[:2], ("~ 1", "~ radio")]
    return [scenario], [*simple, *((_TRUE_SURVIVAL, capture) for capture in captures)]


def count_populations(data_sets: Any, unsupported: dict[str, Any]) -> int:
    for name in unsupported:
        raise DataError(f"{name}: this preset has the paper's own. Use pc.evaluate for others.")
    return -(-whole_number(data_sets, "data_sets", 2 * SAMPLINGS, _MAX_DATA_SETS) // SAMPLINGS)


def bears(
    letter: str,
    *,
    data_sets: int = 1250,
    resamples: int | None = None,
    rng: Rng = None,
    workers: Workers = None,
    checkpoint: Any = None,
    **unsupported: Any,
) -> pd.DataFrame:
    """The paper's Table 2. Each population is sampled five times, to find the true variance."""
    populations = count_populations(data_sets, unsupported)
    if resamples is None:
        resamples = 5 if letter == "C" else 0
    resamples = whole_number(resamples, "resamples", 0, MAX_RESAMPLES)
    scenarios, models = scenarios_and_models(letter)
    choices = {
        "correct model": (models[-1:], "aic"),
        "best by AIC": (models, "aic"),
        "best by QAIC": (models, "qaic"),
    }
    methods = [
        (label, OpenModel(tuple(candidates), select, variance))
        for label, (candidates, select) in choices.items()
        for variance in ("independent", "full", "bootstrap")
        if variance != "bootstrap" or (resamples and label == "best by AIC")
    ]
    study = NestedStudy(scenarios, methods, populations, resamples)
    results: list[Floats] = []
    seed = run_study(study, lambda _, result: results.append(result), rng, workers, checkpoint)
    table = Table(study.rows(np.array(results)))
    table.attrs.update(seed=seed, confidence_level=0.95)
    cells = {(name, "best by AIC", "independent"): row for name, row in printed.BEARS.items()}
    keys = ["scenario", "method", "variance"]
    return printed.with_printed(table, keys, ["relative_bias", "cv", "variance_bias"], cells)


@dataclass(frozen=True)
class NestedStudy:
    """A chunk is one population. Its result is methods by statistics by occasions."""

    scenarios: list[OpenScenario]
    methods: list[tuple[str, OpenModel]]
    populations: int
    resamples: int

    @property
    def chunks(self) -> int:
        return len(self.scenarios) * self.populations

    def describe(self) -> dict[str, Any]:
        return vars(self)

    def restore(self, plain: Any) -> Floats:
        return np.array(plain, float)

    def scenario_of(self, chunk: int) -> int:
        return chunk // self.populations

    def figures(self, result: Floats) -> Floats:
        return result

    def methods_for(self, scenario: int) -> list[tuple[str, OpenModel]]:
        return self.methods

    def run(self, seed: int, chunk: int) -> Floats:
        index, number = divmod(chunk, self.populations)
        scenario, rng = self.scenarios[index], stream(seed, index, number)
        population, methods = draw_population(scenario, rng), self.methods_for(index)
        answers = np.full((SAMPLINGS, len(methods), 4, _OCCASIONS - 1), np.nan)
        correct = np.zeros((SAMPLINGS, len(methods), _OCCASIONS - 1))
        for sampling in range(SAMPLINGS):
            if (data := draw_histories(scenario, population, rng)) is not None:
                analysis = Analysis(data, Options(resamples=self.resamples), draw_seed(rng))
                for row, (_, model) in enumerate(methods):
                    answers[sampling, row] = analysis.estimates(model)
                    correct[sampling, row] = analysis.best(model) == model.candidates[-1]
        return _population_statistics(np.moveaxis(answers, 2, 0), population.sizes[1:], correct)

    def rows(self, results: Floats) -> list[dict[str, Any]]:
        by_scenario = np.split(results, len(self.scenarios))
        rows = []
        for scenario, populations in zip(self.scenarios, by_scenario, strict=True):
            for place, (label, model) in enumerate(self.methods):
                row = {
                    "scenario": scenario.name,
                    "method": label,
                    "variance": model.variance,
                    "data_sets": self.populations * SAMPLINGS,
                    **with_errors(populations[:, place]),
                }
                if model.variance == "bootstrap" and self.resamples < _RESAMPLES_FOR_INTERVAL:
                    row |= {"coverage": np.nan, "coverage_mcse": np.nan}
                rows.append(row)
        return rows


def _population_statistics(answers: Floats, sizes: Any, correct: Floats) -> Floats:
    estimate, se, lower, upper = (np.ma.masked_invalid(answer) for answer in answers)
    covered = np.ma.array(
        (lower <= sizes).filled(0) & ~(upper < sizes).filled(0), mask=estimate.mask
    )
    statistics = [
        np.broadcast_to(sizes, estimate.shape[1:]),
        estimate.mean(axis=0) - sizes,
        estimate.var(axis=0, ddof=1),
        (se**2).mean(axis=0),
        covered.mean(axis=0),
        np.isnan(answers[0]).mean(axis=0),
        correct.mean(axis=0),
    ]
    return np.ma.stack(statistics, axis=1).filled(np.nan)


def _measures(means: Floats) -> dict[str, Floats]:
    """Equations (3.1) and (3.2), averaged over occasions, which are the last axis."""
    size, bias, variance, estimated, covered, failed, correct = np.moveaxis(means, -2, 0)
    return {
        "size": size.mean(axis=-1),
        "bias": bias.mean(axis=-1),
        "relative_bias": bias.mean(axis=-1) / size.mean(axis=-1),
        "cv": (np.sqrt(variance) / (size + bias)).mean(axis=-1),
        "variance_bias": estimated.mean(axis=-1) / variance.mean(axis=-1) - 1,
        "coverage": covered.mean(axis=-1),
        "failure_rate": failed.mean(axis=-1),
        "correct_model_rate": correct.mean(axis=-1),
    }


def with_errors(populations: Floats) -> dict[str, Any]:
    """Monte Carlo errors come from leaving out each population, since its occasions correlate."""
    known, values = np.isfinite(populations), np.nan_to_num(populations, posinf=0, neginf=0)
    with np.errstate(all="ignore"):
        whole = _measures(values.sum(axis=0) / known.sum(axis=0))
        without_each = _measures((values.sum(axis=0) - values) / (known.sum(axis=0) - known))
        errors = {
            f"{name}_mcse": np.sqrt((len(populations) - 1) * values.var())
            for name, values in without_each.items()
            if name != "size"
        }
    return {name: float(value) for name, value in (whole | errors).items()}
