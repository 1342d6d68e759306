"""Judge estimators by simulation."""

import warnings
from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from pycapture.arrays import Floats
from pycapture.data.checks import choice, whole_number
from pycapture.errors import DataError, EstimateWarning, NoEstimateError
from pycapture.inference.intervals import BOOTSTRAP_INTERVALS
from pycapture.inference.options import (
    DIVERGENT,
    MAX_RESAMPLES,
    Options,
    Rng,
    check_confidence_level,
    check_cutoff,
)
from pycapture.inference.parallel import Workers
from pycapture.results import Table
from pycapture.studies.arguments import as_list
from pycapture.studies.evaluation.chunks import run_study, stream
from pycapture.studies.evaluation.closed_trials import ClosedTrial, method_named
from pycapture.studies.evaluation.open_trials import OpenModel, OpenTrial
from pycapture.studies.evaluation.tally import StatusTally, Tally
from pycapture.studies.evaluation.user_functions import UserFunction
from pycapture.studies.scenarios import OpenScenario, as_scenario
from pycapture.studies.simulation import simulate

MAX_DATA_SETS = 10**9
_MODEL_KEYS = {"survival", "capture", "models", "variance", "bias_correction"}
# With fewer data sets, all may fail by chance.
_DATA_SETS_TO_EXPLAIN_FAILURE = 20


def evaluate(
    scenarios: Any,
    methods: Any,
    *,
    data_sets: int = 1000,
    confidence_level: float = 0.95,
    interval: str | None = None,
    resamples: int = 1000,
    rng: Rng = None,
    workers: Workers = None,
    checkpoint: Any = None,
    resample_cutoff: float = DIVERGENT,
) -> pd.DataFrame:
    """Simulate ``data_sets`` studies from each scenario, and tabulate how each method does.

    ``methods`` holds catalog names, "recommended", or functions of a data set; a dict gives them
    labels. For an open population it holds "jolly_seber", functions, or models such as
    ``{"survival": "~ 1", "capture": "~ radio"}``, and the table has a row for each occasion.
    For a ModelScenario it holds "true_model", functions that return a fit, or the arguments in
    which a fit differs from the true model, such as ``{"capture": "~ 1"}``. The table then has a
    row for each quantity, with the rate of each status and the coverage where that is ``ok``.

    The table gives bias, sd, rmse, mean_se, coverage and failure_rate, each with its Monte Carlo
    error, and the intervals' median_width. A failure is a data set with no finite estimate, and
    the other measures leave those out. An estimate with no interval counts as a miss.
    ``resamples=0`` skips every bootstrap. ``resample_cutoff`` is that of ``pc.behaviour``.

    ``workers`` is a number of processes or an executor, and does not change the table. With a
    ``checkpoint`` file, the same call resumes an interrupted run.

    >>> scenario = pc.ClosedScenario(size=100, occasions=5, capture=0.12, cv=0.55)
    >>> table = pc.evaluate(scenario, ["jackknife_1", "chao"], data_sets=20_000, rng=1)
    >>> table[["method", "mean", "sd"]].round()
            method  mean    sd
    0  jackknife_1  70.0   8.0
    1         chao  90.0  26.0
    """
    if isinstance(scenarios, pd.DataFrame):
        scenarios = [row.dropna().to_dict() for _, row in scenarios.astype(object).iterrows()]
    scenarios = [as_scenario(one) for one in as_list(scenarios)]
    if not scenarios:
        raise DataError("scenarios is empty. Give at least one.")
    labelled = _labelled_methods(methods, scenarios)
    options = Options(
        check_confidence_level(confidence_level),
        _offered_interval(interval, labelled),
        whole_number(resamples, "resamples", 0, MAX_RESAMPLES),
        resample_cutoff=check_cutoff(resample_cutoff),
    )
    if options.interval in BOOTSTRAP_INTERVALS and options.resamples < 2:
        raise DataError(f"resamples: the {options.interval} interval needs some, such as 1000.")
    trials = [_trial(one, (*labelled.values(),), options) for one in scenarios]
    study = _Evaluation(trials, whole_number(data_sets, "data_sets", 1, MAX_DATA_SETS))
    names = _distinct([trial.scenario._label() for trial in trials])
    totals: dict[int, list[Tally]] = {}
    rows: list[dict[str, Any]] = []
    hopeless: list[tuple[int, str]] = []

    def collect(chunk: int, tallies: list[Tally]) -> None:
        index, start, stop = study.place(chunk)
        if start:
            tallies = [old + new for old, new in zip(totals.pop(index), tallies, strict=True)]
        if stop < study.data_sets:
            totals[index] = tallies
            return
        trial = trials[index]
        labels = _row_labels(trial, labelled)
        for label, tally in zip(labels, tallies, strict=True):
            if tally.applies:
                rows.append({"scenario": names[index], **label, **tally.summary()})
            if isinstance(trial, ClosedTrial) and not tally.errors.count:
                hopeless.append((index, label["method"]))

    seed = run_study(study, collect, rng, workers, checkpoint)
    for index, label in hopeless if study.data_sets >= _DATA_SETS_TO_EXPLAIN_FAILURE else ():
        if reason := _why_no_estimate(trials[index].scenario, labelled[label], seed):
            message = f"{label} has no estimate in any data set ({names[index]}). {reason}"
            warnings.warn(message, EstimateWarning, stacklevel=2)
    table = Table(rows)
    table.attrs.update(seed=seed, confidence_level=options.confidence_level)
    return table


def _why_no_estimate(scenario: Any, method: Any, seed: int) -> str | None:
    """What a catalog method says of one data set, since a kernel gives no reasons."""
    if not isinstance(method, str):
        return None
    try:
        method_named(method).run(simulate(scenario, rng=seed), Options(resamples=2, seed=seed))
    except (DataError, NoEstimateError) as error:
        return str(error)
    return None


def _trial(scenario: Any, methods: tuple[Any, ...], options: Options) -> Any:
    if _is_modelled(scenario):
        from pycapture.studies.modelled.trials import ModelTrial

        return ModelTrial(scenario, methods, options)
    kind = OpenTrial if isinstance(scenario, OpenScenario) else ClosedTrial
    return kind(scenario, methods, options)


def _row_labels(trial: Any, labelled: dict[str, Any]) -> list[dict[str, Any]]:
    if _is_modelled(trial.scenario):
        return [row for label, method in labelled.items() for row in trial.rows(label, method)]
    return [row for label in labelled for row in trial.rows(label)]


def _is_modelled(scenario: Any) -> bool:
    return hasattr(scenario, "model")


def _labelled_methods(methods: Any, scenarios: list[Any]) -> dict[str, Any]:
    keys, read = _MODEL_KEYS, _as_method
    if any(map(_is_modelled, scenarios)):
        from pycapture.studies.modelled import trials

        if not all(map(_is_modelled, scenarios)):
            raise DataError("A ModelScenario has a table of its own kind. Evaluate the rest apart.")
        keys, read = trials.argument_names(scenarios), trials.as_method
    if isinstance(methods, Mapping) and not keys & methods.keys():
        return _at_least_one({str(label): read(one) for label, one in methods.items()})
    given = as_list(methods)
    parsed = [read(one) for one in given]
    labels = _distinct([_usual_label(*pair) for pair in zip(given, parsed, strict=True)])
    return _at_least_one(dict(zip(labels, parsed, strict=True)))


def _usual_label(given: Any, method: Any) -> str:
    if isinstance(method, UserFunction):
        return getattr(getattr(given, "func", given), "__name__", "function").strip("<>")
    return str(method)


def _distinct(labels: list[str]) -> list[str]:
    """Number the repeats, so that grouping a table by label never pools different things."""
    taken: dict[str, None] = {}
    copies: Counter[str] = Counter()
    for label in labels:
        unique = label
        while unique in taken:
            copies[label] += 1
            unique = f"{label} ({copies[label] + 1})"
        taken[unique] = None
    return list(taken)


def _at_least_one(labelled: dict[str, Any]) -> dict[str, Any]:
    if not labelled:
        raise DataError("methods is empty. Give at least one.")
    return labelled


def _as_method(given: Any) -> Any:
    if isinstance(given, str):
        return str(given)
    if isinstance(given, Mapping):
        return OpenModel.from_mapping(given)
    if callable(given):
        return UserFunction(given)
    raise DataError(f"methods: found {given!r}. Give names from pc.methods(), or functions.")


def _offered_interval(interval: str | None, labelled: dict[str, Any]) -> str | None:
    if interval is None:
        return None
    names = [one for one in labelled.values() if isinstance(one, str) and one != "jolly_seber"]
    offered = dict.fromkeys(kind for name in names for kind in method_named(name).intervals)
    if not offered:
        raise DataError("interval applies to catalog methods, and none is named. Leave it out.")
    return choice(interval, "interval", offered)


@dataclass(frozen=True)
class _Evaluation:
    trials: list[Any]
    data_sets: int

    @cached_property
    def _sizes(self) -> list[int]:
        return [trial.chunk_size for trial in self.trials]

    @cached_property
    def _first_chunks(self) -> list[int]:
        return [0, *accumulate(-(-self.data_sets // size) for size in self._sizes)]

    @property
    def chunks(self) -> int:
        return self._first_chunks[-1]

    def place(self, chunk: int) -> tuple[int, int, int]:
        """A chunk's trial, and the start and stop of its data sets."""
        index = bisect_right(self._first_chunks, chunk) - 1
        start = (chunk - self._first_chunks[index]) * self._sizes[index]
        return index, start, min(start + self._sizes[index], self.data_sets)

    def describe(self) -> dict[str, Any]:
        methods, options = self.trials[0].methods, self.trials[0].options
        scenarios = [trial.scenario for trial in self.trials]
        return {
            "scenarios": [{"kind": type(one).__name__, **vars(one)} for one in scenarios],
            "methods": [
                one.describe() if isinstance(one, UserFunction) else one for one in methods
            ],
            "function_answers": self._sample_answers(),
            "data_sets": self.data_sets,
            "chunk_sizes": self._sizes,
            "confidence_level": options.confidence_level,
            "interval": options.interval,
            "resamples": options.resamples,
            "resample_cutoff": options.resample_cutoff,
        }

    def _sample_answers(self) -> list[str | None]:
        """What users' functions make of a few fixed data sets, where two tries agree.

        This shows a change that their code does not, as when it only calls a function in R.
        """
        trial = self.trials[0]
        functions = tuple(one for one in trial.methods if isinstance(one, UserFunction))
        if not functions:
            return []
        first, second = (
            [
                f"{moments.mean:.8g}"
                for tally in replace(trial, methods=functions).run(0, 2, partial(stream, 0))
                for moments in (tally.errors, tally.standard_errors)
            ]
            for _ in range(2)
        )
        return [one if one == other else None for one, other in zip(first, second, strict=True)]

    def run(self, seed: int, chunk: int) -> list[Tally]:
        index, start, stop = self.place(chunk)
        return self.trials[index].run(start, stop, partial(stream, seed, index))

    def restore(self, plain: Any) -> list[Tally]:
        return [(StatusTally if "ok" in one else Tally).from_plain(one) for one in plain]

    def scenario_of(self, chunk: int) -> int:
        return self.place(chunk)[0]

    def figures(self, result: list[Tally]) -> Floats:
        rows = [tally.summary() for tally in result]
        for row in rows:
            # Widths are kept in bins, and rounding alone can move the median to the next.
            row["median_width"] = np.log1p(row["median_width"]) / 50
        return np.array([list(row.values()) for row in rows])
