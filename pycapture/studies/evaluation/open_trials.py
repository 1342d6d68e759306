"""Apply methods to a chunk of simulated open studies."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from pycapture.arrays import Floats
from pycapture.data.checks import choice, flag
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError, NoEstimateError
from pycapture.inference.options import Options, draw_seed
from pycapture.results import Estimates
from pycapture.studies.arguments import as_list
from pycapture.studies.draws.open import draw_histories, draw_population
from pycapture.studies.evaluation.tally import Tally
from pycapture.studies.evaluation.user_functions import UserFunction
from pycapture.studies.scenarios import OpenScenario

Formulas = tuple[str, str]
_DATA_SETS_IN_CHUNK = 10


@dataclass(frozen=True)
class OpenModel:
    """A Cormack-Jolly-Seber model, or the best of several by AIC or QAIC."""

    candidates: tuple[Formulas, ...]
    select: str = "aic"
    variance: str = "full"
    bias_correction: bool = False

    @classmethod
    def from_mapping(cls, given: Mapping[str, Any]) -> "OpenModel":
        known = ("models", "select") if "models" in given else ("survival", "capture")
        for key in given.keys() - {*known, "variance", "bias_correction"}:
            raise DataError(
                f'methods: a model has no "{key}". Give survival and capture formulas, '
                "or models and select; and variance or bias_correction if you wish."
            )
        candidates = []
        for model in as_list(given.get("models", given)):
            if not isinstance(model, Mapping):
                raise DataError(f"methods: found {model!r}. A model names survival and capture.")
            for key in model.keys() - {"survival", "capture"} if model is not given else ():
                raise DataError(
                    f'methods: found "{key}" in the list of models, where each names only '
                    "survival and capture."
                )
            candidates.append((str(model.get("survival", "~ 1")), str(model.get("capture", "~ 1"))))
        if not candidates:
            raise DataError("methods: the list of models to select from is empty.")
        variances = ("full", "independent", "bootstrap")
        return cls(
            tuple(candidates),
            choice(given.get("select", "aic"), "select", ("aic", "qaic")),
            choice(given.get("variance", "full"), "variance", variances),
            flag(given.get("bias_correction", False), "bias_correction"),
        )

    def __str__(self) -> str:
        label = "survival {}, capture {}".format(*self.candidates[0])
        if len(self.candidates) > 1:
            label = f"best of {len(self.candidates)} by {self.select.upper()}"
        label += ", bias corrected" * self.bias_correction
        return label if self.variance == "full" else f"{label}, {self.variance} variance"


class Analysis:
    """One data set's fits, each made once however many methods use it."""

    def __init__(self, data: CaptureHistories, options: Options, seed: int) -> None:
        self.data, self.options, self.seed = data, options, seed
        self._fits: dict[Formulas, Any] = {}
        self._tables: dict[tuple[Formulas, str, bool], pd.DataFrame] = {}

    def estimates(self, method: Any) -> Floats:
        """The estimate, se, lower and upper limit, by occasions from the second."""
        answer = np.full((4, self.data.occasions + 1), np.nan)
        try:
            table = self._table(method)
        except NoEstimateError:
            table = None
        if table is not None:
            occasions = table["occasion"].to_numpy(int)
            for row, name in zip(answer, Estimates._fields, strict=True):
                row[occasions] = table[name].to_numpy(float) if name in table else np.nan
        return answer[:, 2:]

    def _table(self, method: Any) -> pd.DataFrame | None:
        if isinstance(method, UserFunction):
            return self._as_table(method(self.data, self.seed))
        if method == "jolly_seber":
            from pycapture.cohorts.jolly_seber import jolly_seber

            return jolly_seber(self.data, confidence_level=self.options.confidence_level).abundance
        formulas = self.best(method)
        if formulas is None:
            return None
        key = formulas, method.variance, method.bias_correction
        if key not in self._tables:
            self._tables[key] = self._abundance(self._fit(formulas), method)
        return self._tables[key]

    def _abundance(self, fit: Any, method: OpenModel) -> pd.DataFrame:
        level, resamples = self.options.confidence_level, self.options.resamples
        sizes = partial(
            fit.abundance, confidence_level=level, bias_correction=method.bias_correction
        )
        if method.variance != "bootstrap":
            return sizes(method.variance)
        if not resamples:
            return sizes()[["occasion", "estimate"]]
        return sizes(method.variance, resamples=resamples, rng=self.seed)

    def _as_table(self, answer: Any) -> pd.DataFrame | None:
        if answer is None:
            return None
        table = getattr(answer, "abundance", answer)
        table = table() if callable(table) else table
        table = pd.DataFrame(table) if isinstance(table, Mapping) else table
        if (
            not isinstance(table, pd.DataFrame)
            or not {"occasion", "estimate"} <= set(table)
            or not table["occasion"].isin(range(1, self.data.occasions + 1)).all()
            or table["occasion"].duplicated().any()
        ):
            raise DataError(
                "For an open population, a method must return a fitted model, or a table with "
                "the columns occasion (from 1, each once) and estimate, and perhaps se, lower "
                "and upper."
            )
        return table

    def best(self, model: OpenModel) -> Formulas | None:
        fitted = [formulas for formulas in model.candidates if self._fit(formulas) is not None]
        c_hat = self._c_hat if model.select == "qaic" and len(fitted) > 1 else 1.0
        return min(
            fitted,
            key=lambda one: self._fit(one).n_parameters - self._fit(one).loglik / c_hat,
            default=None,
        )

    def _fit(self, formulas: Formulas) -> Any:
        from pycapture.models.cjs.fit import cjs

        if formulas not in self._fits:
            try:
                self._fits[formulas] = cjs(self.data, survival=formulas[0], capture=formulas[1])
            except NoEstimateError:
                self._fits[formulas] = None
        return self._fits[formulas]

    @cached_property
    def _c_hat(self) -> float:
        from pycapture.models.fit_by_simulation import goodness_of_fit

        try:
            c_hat = goodness_of_fit(self.data, by=[]).c_hat
        except (DataError, NoEstimateError):
            c_hat = math.nan
        return c_hat if c_hat > 1 else 1.0


@dataclass(frozen=True)
class OpenTrial:
    """One scenario and its methods. Each data set has a population of its own."""

    scenario: OpenScenario
    methods: tuple[Any, ...]
    options: Options
    chunk_size = _DATA_SETS_IN_CHUNK

    def __post_init__(self) -> None:
        for method in self.methods:
            if isinstance(method, str) and method != "jolly_seber":
                raise DataError(
                    f'methods: found "{method}". An open population takes "jolly_seber", '
                    'functions, or models such as {"survival": "~ 1", "capture": "~ Time"}.'
                )

    def rows(self, label: str) -> list[dict[str, Any]]:
        return [{"method": label, "occasion": j} for j in range(2, self.scenario.occasions + 1)]

    def run(self, start: int, stop: int, streams: Callable[..., Any]) -> list[Tally]:
        shape = self.scenario.occasions - 1, stop - start
        answers = np.full((len(self.methods), 4, *shape), np.nan)
        sizes, caught = np.zeros(shape), np.zeros(shape)
        for column, data_set in enumerate(range(start, stop)):
            rng = streams(data_set)
            population = draw_population(self.scenario, rng)
            sizes[:, column] = population.sizes[1:]
            if (data := draw_histories(self.scenario, population, rng)) is not None:
                caught[:, column] = data.caught[1:]
                analysis = Analysis(data, self.options, draw_seed(rng))
                answers[..., column] = [analysis.estimates(method) for method in self.methods]
        return [
            Tally.of(Estimates(*answer[:, occasion]), sizes[occasion], caught[occasion])
            for answer in answers
            for occasion in range(shape[0])
        ]
