"""Leslie's and DeLury's regressions of catch per unit effort.

Both assume a closed population, and that a unit of effort catches the same share q of whatever
is left. Leslie's line is catch/effort = q (N - the catch so far). DeLury's is
ln(catch/effort) = ln(q N) - q × the effort so far. Ricker's forms count to the middle of a pass.

>>> pc.estimate(pc.Removals([96, 55, 31, 20], effort=[4, 4, 4, 4]), "leslie")
leslie: 227.06 (se 2.53), 95% student interval 216.16 to 237.97
...
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from pycapture.arrays import Floats
from pycapture.data.base import Data
from pycapture.data.batches import ClosedBatch
from pycapture.data.summaries import Removals
from pycapture.errors import NoEstimateError
from pycapture.inference.doubts import flag_if_vague
from pycapture.inference.intervals import WALD_INTERVALS, wald_limits
from pycapture.inference.options import Options
from pycapture.method import Method
from pycapture.results import Estimate, Estimates, flagged

_FEWEST_PASSES = 3


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class DepletionEstimate(Estimate):
    """``catchability`` is the share of the population that one unit of effort catches."""

    catchability: float
    catchability_se: float

    def _details(self) -> list[str]:
        return [f"catchability {self.catchability:.4g} (se {self.catchability_se:.2g})"]


class _Line(NamedTuple):
    """The regression of each study in a batch. The size is NaN where the line does not fall."""

    size: Floats
    size_se: Floats
    catchability: Floats
    catchability_se: Floats


def _regress(name: str, catches: Floats, effort: Floats) -> _Line:
    leslie, passes = name.startswith("leslie"), len(effort)
    steps = catches if leslie else np.broadcast_to(effort, catches.shape)
    x = np.cumsum(steps, axis=1) - steps * (0.5 if name.endswith("ricker") else 1)
    y = catches / effort if leslie else np.log(catches / effort)
    x_mean, y_mean = x.mean(axis=1), y.mean(axis=1)
    x, y = x - x_mean[:, None], y - y_mean[:, None]
    spread = (x**2).sum(axis=1)
    q = -(x * y).sum(axis=1) / spread
    q = np.where(q * np.sqrt(spread) > 1e-12 * abs(y_mean), q, np.nan)
    scatter = np.sqrt(((y + q[:, None] * x) ** 2).sum(axis=1) / (passes - 2))
    # The delta method, in the line's height at the mean and its slope, which are uncorrelated.
    if leslie:
        size = x_mean + y_mean / q
        se = scatter / q * np.sqrt(1 / passes + (size - x_mean) ** 2 / spread)
    else:
        size = np.exp(y_mean + q * x_mean) / q
        se = scatter * size * np.sqrt(1 / passes + (x_mean - 1 / q) ** 2 / spread)
    return _Line(size, se, q, scatter / np.sqrt(spread))


def _student(passes: int, level: float) -> float:
    return float(stdtrit(passes - 2, (1 + level) / 2))


def _with_limits(line: _Line, catches: Floats, options: Options) -> Estimates:
    seen, level = catches.sum(axis=1), options.confidence_level
    if options.interval in WALD_INTERVALS:
        lower, upper = wald_limits(options.interval, line.size, line.size_se, seen, level)
    else:
        margin = _student(catches.shape[1], level) * line.size_se
        lower, upper = np.maximum([line.size - margin, line.size + margin], seen)
    return Estimates(line.size, line.size_se, lower, upper)


def _kernel(name: str, batch: ClosedBatch, options: Options) -> Estimates:
    if batch.new.shape[1] < _FEWEST_PASSES:
        return Estimates(*np.full((4, len(batch.new)), np.nan))
    with np.errstate(all="ignore"):
        line = _regress(name, batch.new, np.ones(batch.new.shape[1]))
        return _with_limits(line, batch.new, options)


def _fit(name: str, data: Removals, options: Options) -> DepletionEstimate:
    catches = data.catches[None].astype(float)
    effort = np.ones(data.occasions) if data.effort is None else data.effort
    if name.startswith("delury") and not data.catches.all():
        raise NoEstimateError(
            f"Pass {data.catches.argmin() + 1} caught nothing, and DeLury's method takes the "
            "logarithm of each catch. Use leslie or mb."
        )
    with np.errstate(all="ignore"):
        line = _regress(name, catches, effort)
        size, se, lower, upper = (float(one[0]) for one in _with_limits(line, catches, options))
    if np.isnan(size):
        raise NoEstimateError(
            "The catch per unit effort does not decline, so the data set no upper limit on the "
            "size."
        )
    result = DepletionEstimate(
        method=name,
        estimate=size,
        se=se,
        lower=lower,
        upper=upper,
        catchability=float(line.catchability[0]),
        catchability_se=float(line.catchability_se[0]),
    )
    for doubt in _doubts(result, catches, effort, options.confidence_level):
        result = flagged(result, "unreliable", doubt)
    return flag_if_vague(result, data.seen) if result.status == "ok" else result


def _doubts(result: DepletionEstimate, catches: Floats, effort: Floats, level: float) -> list[str]:
    doubts = []
    if result.catchability < _student(len(effort), level) * result.catchability_se:
        doubts.append(
            "The decline in catch per unit effort could be chance, so the line sets no upper "
            "limit on the size. With few passes, mb makes better use of the catches."
        )
    if result.se < 1e-9 * result.estimate and result.estimate > catches.sum() + 1e-6:
        doubts.append(
            "The points lie exactly on a line, so the se of 0 overstates the precision. Use mb."
        )
    if result.method == "delury":
        corrected = float(_regress("delury_ricker", catches, effort).size[0])
        if corrected - result.estimate > result.se:
            doubts.append(
                "Each pass takes so large a share that this estimate is too low. delury_ricker "
                f"allows for that, and gives {corrected:,.0f}."
            )
    return doubts


def are_removals(data: Data) -> bool:
    """First captures are removals too, but a study with recaptures has better methods."""
    return isinstance(data, Removals)


METHODS = tuple(
    Method(
        name=name,
        title=title,
        model="Mb",
        citation=citation,
        needs=(Removals,),
        intervals=("student", *WALD_INTERVALS),
        fit=partial(_fit, name),
        kernel=partial(_kernel, name),
        min_occasions=_FEWEST_PASSES,
        needs_recaptures=False,
        allows_losses=True,
        uses=("effort",),
        suits=are_removals,
    )
    for name, title, citation in (
        ("leslie", "Leslie's depletion regression", "Leslie and Davis (1939)"),
        ("leslie_ricker", "Leslie's regression, to the middle of each pass", "Ricker (1975)"),
        ("delury", "DeLury's depletion regression", "DeLury (1947)"),
        ("delury_ricker", "DeLury's regression, to the middle of each pass", "Ricker (1975)"),
    )
)
