"""The simulation studies of Ashbridge and Goudie (2000)."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pycapture.studies.evaluation.runner import evaluate
from pycapture.studies.heterogeneity import Beta
from pycapture.studies.presets import printed
from pycapture.studies.scenarios import ClosedScenario

_MEANS = (0.067, 0.120, 0.173)
_CVS = (0.383, 0.550, 0.717)
_MEAN_RANGE, _CV_RANGE = (0.04, 0.2), (0.3, 0.8)
# The letters of the paper's Table I, which label the points in its figures.
_LETTERS = {
    "sample_coverage_1": "E",
    "sample_coverage_2": "F",
    "sample_coverage_3": "G",
    "jackknife_fallback_5": "H",
    "jackknife": "I",
    "jackknife_selected": "J",
    "jackknife_1": "K",
    "m0": "L",
    "overton": "Q",
    "darroch_ratcliff": "R",
    "overton_jackknife": "U",
    "smith_van_belle": "V",
    "coverage_adjusted_1": "W",
    "coverage_adjusted_2": "X",
    "coverage_adjusted_3": "Y",
}


@dataclass(frozen=True, repr=False)
class RectangleScenario(ClosedScenario):
    """Each data set draws its own mean and CV, uniformly from the paper's rectangle Ω."""

    def _distribution(self, rng: np.random.Generator, data_sets: int) -> Beta:
        mean, cv = (rng.uniform(*limits, (data_sets, 1)) for limits in (_MEAN_RANGE, _CV_RANGE))
        return Beta.with_moments(mean, cv)


def table_iv_scenarios(occasions: tuple[int, ...] = (5, 10, 15, 20)) -> list[ClosedScenario]:
    return [
        ClosedScenario(
            100, t, mean, cv=cv, require_recapture=True, name=f"t={t}, mean={mean:g}, cv={cv:g}"
        )
        for t, cv, mean in product(occasions, _CVS, _MEANS)
    ]


def grid(**given: Any) -> pd.DataFrame:
    """Section 6 and Figure 1."""
    table = _evaluate(table_iv_scenarios((5,)), given, list(_LETTERS), 10_000, resamples=0)
    corner = {(0.067, 0.717, method): row for method, row in printed.GRID_CORNER.items()}
    table = printed.with_printed(table, ["capture", "cv", "method"], ["mean", "sd"], corner)
    return _with_letters(table)


def table_iv(**given: Any) -> pd.DataFrame:
    """Section 7: the bootstrap standard error and percentile interval of estimator Y."""
    method = "coverage_adjusted_3"
    defaults = {} if "methods" in given else {"interval": "percentile"}
    table = _evaluate(table_iv_scenarios(), given, method, 1000, **defaults)
    cells = {
        (occasions, cv, mean, method): (sd, se, percentage / 100)
        for (occasions, cv), row in printed.TABLE_IV.items()
        for mean, (sd, se, percentage) in zip(_MEANS, row, strict=True)
    }
    keys = ["occasions", "cv", "capture", "method"]
    return printed.with_printed(table, keys, ["sd", "mean_se", "coverage"], cells)


def robustness(**given: Any) -> pd.DataFrame:
    """Section 8 and Figure 2, whose axes are the last two columns."""
    centre: dict[str, Any] = {"capture": np.mean(_MEAN_RANGE), "cv": np.mean(_CV_RANGE)}
    scenarios = [
        RectangleScenario(size, t, **centre, require_recapture=True, name=f"t={t}, N={size}")
        for t, size in product(range(5, 31, 5), (50, 100, 200))
    ]
    table = _evaluate(scenarios, given, list(_LETTERS), 10_000, resamples=0)
    return _with_letters(table.drop(columns=list(centre))).assign(
        absolute_relative_bias=table["relative_bias"].abs(),
        root_dispersion=table["sd"] / table["mean"].where(table["mean"] > 0) ** 0.5,
    )


def _evaluate(
    scenarios: list[Any], given: dict[str, Any], methods: Any, data_sets: int, **defaults: Any
) -> pd.DataFrame:
    table = evaluate(scenarios, **{"methods": methods, "data_sets": data_sets} | defaults | given)
    for place, setting in enumerate(("occasions", "capture", "cv"), start=1):
        values = {scenario.name: getattr(scenario, setting) for scenario in scenarios}
        table.insert(place, setting, table["scenario"].map(values))
    return table


def _with_letters(table: pd.DataFrame) -> pd.DataFrame:
    letters = [_LETTERS.get(method, method) for method in table["method"]]
    table.insert(list(table).index("method") + 1, "letter", letters)
    return table
