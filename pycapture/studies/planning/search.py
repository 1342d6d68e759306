"""Search, by simulation, for the least level that meets a target precision."""

import math
from bisect import bisect_left
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pycapture.data.checks import plural
from pycapture.guidance.choice import CENSUS
from pycapture.inference.progress import track
from pycapture.results import Table
from pycapture.studies.evaluation.chunks import without_warnings
from pycapture.studies.evaluation.closed_trials import AVERAGING_METHODS, method_named
from pycapture.studies.evaluation.runner import evaluate
from pycapture.studies.planning.levers import Plan, adjusted, ladder
from pycapture.studies.scenarios import CensusScenario

MEASURES = {"cv": "coefficient of variation", "rmse": "relative RMSE"}
_MOST_FAILURES = 0.01
# An average over models takes thousands of times as long as other methods.
DATA_SETS_FOR_AVERAGING = 200
_FEWEST_FOR_AVERAGING, _ONE_IN = 40, 50
# The levels tabulated for a plot, as multiples of the one required.
_NEIGHBOURS = (0.4, 0.5, 0.6, 0.7, 0.85, 1, 1.2, 1.4, 1.7, 2)


def amount(vary: str, level: float) -> str:
    return f"{level:g} times the effort" if vary == "effort" else plural(int(level), vary[:-1])


def _nearest(levels: list[Any], level: float) -> int:
    """The place of the first level that is at least as high, or else the last."""
    return min(bisect_left(levels, level), len(levels) - 1)


def _suited_method(plan: Plan) -> str:
    """The usual estimator for the plan's own model, which is quick enough to search with."""
    if isinstance(plan, CensusScenario):
        return CENSUS.method
    timed = isinstance(plan.capture, tuple)
    if plan.response != 1:
        return "mtb" if timed else "mb"
    if not plan._is_heterogeneous:
        return "mt" if timed else "m0"
    if timed:
        return "mth_chao"
    # The advice of Ashbridge and Goudie (2000).
    if plan.occasions > 20:
        return "overton"
    return "coverage_adjusted_3" if plan.occasions > 3 else "chao"


@dataclass(frozen=True)
class Search:
    scenario: Plan
    vary: str
    method: str | None
    measure: str
    target: float
    running: dict[str, Any]
    data_sets: int
    _rows: dict[Any, dict[str, Any]] = field(default_factory=dict, init=False)

    def row(self, level: Any) -> dict[str, Any]:
        if level not in self._rows:
            self._rows[level] = self._simulate(level)
        return self._rows[level]

    def _simulate(self, level: Any) -> dict[str, Any]:
        plan = adjusted(self.scenario, self.vary, level)
        method = _suited_method(plan) if self.method is None else str(self.method)
        # Limits are not used here, so ask for the cheapest.
        cheapest = "normal" if "normal" in method_named(method).intervals else None
        found = self._evaluate(plan, method, self.data_sets, cheapest)
        precision, error = self._precision(found)
        return {
            self.vary: level,
            "method": method,
            "precision": precision,
            "precision_mcse": error,
            "relative_bias": float(found["relative_bias"]),
            "failure_rate": float(found["failure_rate"]),
            "share_seen": float(found["mean_seen"] / found["size"]),
        }

    def recommended_at(self, level: Any) -> dict[str, float]:
        """What ``pc.recommend`` delivers, which does not know the plan's model."""
        plan = adjusted(self.scenario, self.vary, level)
        if isinstance(plan, CensusScenario):
            method, data_sets = CENSUS.method, self.data_sets
        elif self.method in AVERAGING_METHODS:
            method, data_sets = "recommended", self.data_sets
        else:
            method, data_sets = "recommended", max(_FEWEST_FOR_AVERAGING, self.data_sets // _ONE_IN)
        found = self._evaluate(plan, method, data_sets, None)
        return {
            "precision": self._precision(found)[0],
            "relative_bias": float(found["relative_bias"]),
            "coverage": float(found["coverage"]),
            "relative_width": float(found["median_width"] / found["size"]),
            "data_sets": data_sets,
        }

    def _evaluate(self, plan: Plan, method: str, data_sets: int, interval: str | None) -> pd.Series:
        with without_warnings():
            return evaluate(
                plan, method, data_sets=data_sets, interval=interval, resamples=0, **self.running
            ).iloc[0]

    def _precision(self, found: pd.Series) -> tuple[float, float]:
        """The measure, and its Monte Carlo error."""
        spread, scale = ("sd", "mean") if self.measure == "cv" else ("rmse", "size")
        divisor = found[scale] if found[scale] > 0 else math.nan
        return float(found[spread] / divisor), float(found[f"{spread}_mcse"] / divisor)

    def meets(self, level: Any) -> bool:
        row = self.row(level)
        precise = row["precision"] + 2 * row["precision_mcse"] <= self.target
        return precise and row["failure_rate"] <= _MOST_FAILURES

    def least_level(self) -> Any:
        """Stride up until the target is met, then bisect the last stride.

        Two strides running must meet it, since with very little data some estimators vary little
        and are far too low. Plants take short strides, and one is enough: they crowd the wild
        animals out of the samples, so precision improves only up to a point.
        """
        levels = ladder(self.scenario, self.vary)
        stride, needed = (1.25, 1) if self.vary == "plants" else (2, 2)
        places = [0]
        while (place := places[-1]) < len(levels) - 1:
            places.append(max(place + 1, _nearest(levels, stride * levels[place])))
        passing: list[int] = []
        failing = -1
        for place in track(places, len(places), "Trying levels"):
            if self.meets(levels[place]):
                passing.append(place)
            else:
                failing, passing = place, []
            if len(passing) == needed:
                break
        if not passing:
            return None
        return levels[bisect_left(levels, True, failing + 1, passing[0], key=self.meets)]

    def why_out_of_reach(self) -> str:
        outcome = f"has no estimate in over {_MOST_FAILURES:.0%} of studies at every level tried"
        usable = [row for row in self._rows.values() if row["failure_rate"] <= _MOST_FAILURES]
        if usable:
            best = min(usable, key=lambda row: row["precision"])
            outcome = (
                f"does best with {amount(self.vary, best[self.vary])}, where its "
                f"{MEASURES[self.measure]} is {100 * best['precision']:.3g}% and its bias "
                f"{best['relative_bias']:+z.1%}"
            )
        return (
            f"precision: {self.target:g} is out of reach. The method {outcome}. "
            "Relax the target, or change what is varied or the method."
        )

    def table_around(self, required: Any) -> pd.DataFrame:
        levels = ladder(self.scenario, self.vary)
        place = levels.index(required)
        centre = required or self.scenario.size / 4
        nearby = {_nearest(levels, centre * one) for one in _NEIGHBOURS}
        places = sorted({place, max(place - 1, 0), *nearby})
        table = Table([self.row(levels[one]) for one in places])
        table["meets_target"] = [self.meets(levels[one]) for one in places]
        table.attrs.update(target=self.target, measure=self.measure)
        return table
