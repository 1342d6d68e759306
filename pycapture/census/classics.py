"""Lincoln-Petersen, Chapman, Schnabel and Schumacher-Eschmeyer.

All assume a closed population, lasting marks, and the same chance of capture for every animal
within a sample. A sample catches n animals, m of them marked, when M marked animals are at
large. Those caught but not released do not count in M.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, stdtrit

from pycapture.arrays import Floats
from pycapture.census.distribution import CensusPlan
from pycapture.census.formulas import petersen, petersen_se
from pycapture.census.inversion import exact_limits
from pycapture.data.base import Data
from pycapture.data.batches import CensusBatch, ClosedBatch
from pycapture.data.census import Census
from pycapture.data.checks import plural
from pycapture.data.conversion import determines, summarise
from pycapture.data.summaries import OccasionCounts, marked_before
from pycapture.errors import NoEstimateError
from pycapture.inference.intervals import WALD_INTERVALS, Limits, wald_limits
from pycapture.inference.options import Options
from pycapture.method import NO_RECAPTURES, Method, lost_early
from pycapture.results import Estimate, Estimates, flagged


class _Samples(NamedTuple):
    """By data set and occasion: the catch, the new animals in it, and the marks at large before."""

    caught: Floats
    new: Floats
    marked: Floats


_Formula = Callable[[_Samples, Options], Estimates]
# With this many, a two-sample estimate's bias is negligible (Robson and Regier 1964).
_ENOUGH_RECAPTURES = 7


def lincoln_petersen(samples: _Samples, options: Options) -> Estimates:
    """M n / m, with variance M n (M - m)(n - m) / m³ (Petersen 1896; Lincoln 1930).

    >>> counts = pc.OccasionCounts(caught=[100, 80], new=[100, 60])
    >>> pc.estimate(counts, "lincoln_petersen").estimate
    400.0
    """
    M, n = samples.marked[:, 1], samples.caught[:, 1]
    m = n - samples.new[:, 1]
    se = np.sqrt(M * n * (M - m) * (n - m) / m**3)
    return _two_samples(M * n / m, se, samples, options)


def chapman(samples: _Samples, options: Options) -> Estimates:
    """(M + 1)(n + 1)/(m + 1) - 1 (Chapman 1951), with Seber's (1970) unbiased variance.

    >>> pc.estimate(pc.OccasionCounts(caught=[100, 80], new=[100, 60]), "chapman")
    chapman: 388.57 (se 63.62), 95% log-normal interval 293.82 to 550.42
    """
    M, n, new = samples.marked[:, 1], samples.caught[:, 1], samples.new[:, 1]
    estimate = np.where(M * n > 0, M + petersen(M, new, n - new), np.nan)
    return _two_samples(estimate, petersen_se(M, new, n - new), samples, options)


def schnabel(samples: _Samples, options: Options) -> Estimates:
    """Σ n M / Σ m (Schnabel 1938). The se and the exact limits take Σ m to be Poisson.

    >>> pc.estimate(pc.OccasionCounts(caught=[40, 50, 60], new=[40, 40, 30]), "schnabel").estimate
    170.0
    """
    caught, new, marked = samples
    exposure = (caught * marked).sum(axis=1)
    recaptures, tail = (caught - new).sum(axis=1), (1 - options.confidence_level) / 2
    estimate = exposure / recaptures
    limits = (
        exposure / gammaincinv(recaptures + 1, 1 - tail),
        exposure / gammaincinv(recaptures, tail),
    )
    return _assemble(estimate, estimate / np.sqrt(recaptures), limits, new, options)


def schumacher_eschmeyer(samples: _Samples, options: Options) -> Estimates:
    """Σ n M² / Σ m M (Schumacher and Eschmeyer 1943).

    1/N is the slope through the origin of m/n on M, with weights n. The se and the limits come
    from that regression, whose degrees of freedom are two fewer than the samples.

    >>> counts = pc.OccasionCounts(caught=[40, 50, 60], new=[40, 40, 30])
    >>> round(pc.estimate(counts, "schumacher_eschmeyer").estimate, 2)
    165.71
    """
    n, new, M = samples
    m = n - new
    spread = (n * M**2).sum(axis=1)
    slope = (m * M).sum(axis=1) / spread
    df = (n > 0).sum(axis=1) - 2.0
    residuals = ((m - slope[:, None] * n * M) ** 2 / np.maximum(n, 1)).sum(axis=1)
    slope_se = np.sqrt(residuals / df / spread)
    margin = stdtrit(df, (1 + options.confidence_level) / 2) * slope_se
    limits = 1 / (slope + margin), 1 / np.maximum(slope - margin, 0)
    return _assemble(np.where(df > 0, 1 / slope, np.nan), slope_se / slope**2, limits, new, options)


def _two_samples(estimate: Floats, se: Floats, samples: _Samples, options: Options) -> Estimates:
    # The first sample is, in effect, those of it that were released.
    caught, new = (np.column_stack([samples.marked[:, 1], one[:, 1]]) for one in samples[:2])
    limits = np.full((len(estimate), 2), np.nan)
    if options.interval == "exact":
        for row in np.flatnonzero(np.isfinite(estimate)):
            design, seen = CensusPlan.of(caught[row].astype(np.int64), 0), int(new[row].sum())
            limits[row] = exact_limits(design, seen, options.confidence_level)
    covering = np.minimum(limits[:, 0], estimate), np.maximum(limits[:, 1], estimate)
    return _assemble(estimate, se, covering, new, options)


def _assemble(
    estimate: Floats, se: Floats, own_limits: Limits, new: Floats, options: Options
) -> Estimates:
    seen, limits = new.sum(axis=1), own_limits
    if options.interval in WALD_INTERVALS:
        limits = wald_limits(options.interval, estimate, se, seen, options.confidence_level)
    columns = estimate, se, np.maximum(limits[0], seen), np.maximum(limits[1], seen)
    return Estimates(*(np.where(np.isfinite(estimate), column, np.nan) for column in columns))


def _samples(data: OccasionCounts | Census | ClosedBatch | CensusBatch) -> _Samples:
    caught, new = _counts(data)
    if isinstance(data, OccasionCounts):
        return _Samples(caught, new, marked_before(data)[None].astype(float))
    return _Samples(caught, new, np.cumsum(new, axis=1) - new)


def _counts(data: OccasionCounts | Census | ClosedBatch | CensusBatch) -> tuple[Floats, Floats]:
    """Caught and new, by data set and occasion. A census tells them only for two samples."""
    if isinstance(data, OccasionCounts | ClosedBatch):
        return np.atleast_2d(data.caught).astype(float), np.atleast_2d(data.new).astype(float)
    seen = np.atleast_1d(data.seen).astype(float)
    caught = np.tile(data.samples.astype(float), (len(seen), 1))
    if data.plants or len(data.samples) != 2:
        return caught, np.full_like(caught, np.nan)
    return caught, np.column_stack([caught[:, 0], seen - caught[:, 0]])


def _kernel(
    formula: _Formula, default: str, batch: ClosedBatch | CensusBatch, options: Options
) -> Estimates:
    samples = _samples(batch)
    if formula in _TWO_SAMPLES and samples.caught.shape[1] != 2:
        return Estimates(*np.full((4, len(samples.caught)), np.nan))
    with np.errstate(all="ignore"):
        return formula(samples, replace(options, interval=options.interval or default))


def _estimate(formula: _Formula, data: OccasionCounts | Census, options: Options) -> Estimate:
    samples = _samples(data)
    _check_samples(formula, data, int((samples.caught > 0).sum()))
    with np.errstate(all="ignore"):
        estimate, se, lower, upper = (float(one[0]) for one in formula(samples, options))
    if np.isnan(estimate):
        raise NoEstimateError(NO_RECAPTURES)
    result = Estimate(method=formula.__name__, estimate=estimate, se=se, lower=lower, upper=upper)
    result = _note_losses(result, lost_early(data))
    recaptures = data.total_captures - data.seen
    if (
        formula in _TWO_SAMPLES
        and 0 < recaptures < _ENOUGH_RECAPTURES
        and upper > data.total_captures
    ):
        reason = (
            f"With only {plural(recaptures, 'recapture')}, the estimate can be strongly biased."
        )
        return flagged(result, "unreliable", reason)
    if formula is schumacher_eschmeyer and np.isinf(upper):
        reason = "The share marked rises too unevenly to set an upper limit on the size."
        return flagged(result, "unreliable", reason)
    if formula is schumacher_eschmeyer and se < 1e-9 * estimate and estimate > data.seen:
        reason = "The shares marked lie exactly on a line, so the se of 0 overstates the precision."
        return flagged(result, "unreliable", reason)
    return result


def _note_losses(result: Estimate, lost: int) -> Estimate:
    """Losses shrink the population, which matters once they rival the estimate's precision."""
    if not lost:
        return result
    note = (
        f"The marks at large leave out the {plural(lost, 'animal')} not released. If those were "
        f"removed, the size at the start was larger than this, by up to {lost:,}."
    )
    return flagged(result, "unreliable" if lost > result.se else "ok", note)


def _check_samples(formula: _Formula, data: OccasionCounts | Census, successful: int) -> None:
    if isinstance(data, Census) and data.plants:
        raise NoEstimateError("This method does not allow for plants. Use plant_petersen.")
    if formula in _TWO_SAMPLES and data.occasions != 2:
        raise NoEstimateError(
            f"This method is for 2 occasions, and the study has {data.occasions}. Use pathak, "
            "which extends Chapman's estimator to more."
        )
    needed = 3 if formula is schumacher_eschmeyer else 2
    if successful < needed:
        raise NoEstimateError(
            f"This method needs a catch on at least {needed} occasions, "
            f"and the study has one on {successful}."
        )


def _has_two_samples(data: Data) -> bool:
    if determines(data, OccasionCounts):
        return summarise(data, OccasionCounts).occasions == 2
    return isinstance(data, Census) and data.occasions == 2 and not data.plants


def _method(formula: _Formula, title: str, citation: str, intervals: tuple[str, ...]) -> Method:
    return Method(
        name=formula.__name__,
        title=title,
        model="Mt",
        citation=citation,
        needs=(OccasionCounts, Census) if formula in _TWO_SAMPLES else (OccasionCounts,),
        intervals=intervals,
        fit=partial(_estimate, formula),
        kernel=partial(_kernel, formula, intervals[0]),
        min_occasions=3 if formula is schumacher_eschmeyer else 2,
        allows_losses=True,
        suits=_has_two_samples if formula in _TWO_SAMPLES else None,
    )


_TWO_SAMPLES = (lincoln_petersen, chapman)
METHODS = (
    _method(lincoln_petersen, "Lincoln-Petersen", "Lincoln (1930)", (*WALD_INTERVALS, "exact")),
    _method(chapman, "Chapman", "Chapman (1951)", (*WALD_INTERVALS, "exact")),
    _method(schnabel, "Schnabel", "Schnabel (1938)", ("poisson", *WALD_INTERVALS)),
    _method(
        schumacher_eschmeyer,
        "Schumacher-Eschmeyer",
        "Schumacher and Eschmeyer (1943)",
        ("regression", *WALD_INTERVALS),
    ),
)
