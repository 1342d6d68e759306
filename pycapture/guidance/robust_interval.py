"""An interval that allows for what heterogeneity hides.

Animals that are hard to catch leave little trace, so an estimator's bias under heterogeneity is
of the size of its standard error, and its own interval covers too seldom. This one works on the
logarithm of the number unseen, where that bias is nearly the same for any design.

The constants were chosen on Ashbridge and Goudie's (2000) beta distributions, whose CV is at most
0.72. docs/choosing.md gives the coverage there and elsewhere.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from pycapture.arrays import Floats
from pycapture.closed.frequencies.chao import chao_kernel
from pycapture.closed.frequencies.coverage import (
    estimate_coverage,
    sample_coverage_kernel,
    squared_cv,
)
from pycapture.closed.frequencies.coverage_adjusted import adjusted_estimate
from pycapture.closed.heterogeneity.fitting import fit_batch
from pycapture.inference.intervals import Limits, normal_quantile
from pycapture.results import Estimates

# With fewer occasions, the third estimate of coverage is badly biased.
MIN_COVERAGE_OCCASIONS = 4
# Added to the number unseen, so that its logarithm behaves when nearly all are seen.
_SHIFT = 3.0
_ADJUSTED_WEIGHT = 0.6
# How far Chao's bound falls short, in the log of the number unseen: as a rule, and at worst.
_USUAL_SHORTFALL = 0.3
_WORST_SHORTFALL = 0.8
# Where the CV can be estimated, the allowance follows it, up to a limit.
_SHORTFALL_PER_SQUARED_CV = 3.0
_MOST_ESTIMATED_SHORTFALL = 0.55


class _LogUnseen(NamedTuple):
    """ln(unseen + shift), and its standard error."""

    centre: Floats
    se: Floats


def _log_unseen(estimate: Floats, se: Floats, seen: Floats) -> _LogUnseen:
    shifted = np.maximum(estimate - seen, 0) + _SHIFT
    # One animal's worth of variance remains even where a formula gives none.
    variance = np.nan_to_num(se) ** 2 + 1
    return _LogUnseen(np.log(shifted), np.sqrt(np.log1p(variance / shifted**2)))


def robust_limits(
    frequencies: Floats, caught: Floats | None, estimate: Floats | float, level: float
) -> Limits:
    """Limits that hold ``estimate``. Give ``caught`` only if occasions differ."""
    seen = frequencies.sum(axis=-1)
    z = normal_quantile(level)
    with np.errstate(all="ignore"):
        bound = _log_unseen(*_lower_bound(frequencies, caught), seen)
        # The bound errs only downwards, so its limit can spend the whole error rate.
        lower = bound.centre - max(ndtri(level), z / 2) * bound.se
        if caught is None and frequencies.shape[-1] >= MIN_COVERAGE_OCCASIONS:
            upper = _upper_from_coverage(frequencies, bound, z)
        else:
            upper = _upper_from_bound(frequencies, caught, bound, z)
        lower, upper = seen + np.exp([lower, upper]) - _SHIFT
    return np.maximum(np.minimum(lower, estimate), seen), np.maximum(upper, estimate)


def raised_upper(response: Estimates, seen: Floats) -> Floats:
    """The upper limit of a behavioural model, which heterogeneity makes a lower bound too."""
    limit, centre = (size - seen + _SHIFT for size in (response.upper, response.estimate))
    limit = np.where(np.isfinite(limit), limit, centre)
    unseen = np.maximum(limit * np.exp(_USUAL_SHORTFALL), centre * np.exp(_WORST_SHORTFALL))
    return seen + unseen - _SHIFT


def _lower_bound(frequencies: Floats, caught: Floats | None) -> tuple[Floats, Floats]:
    estimate, se = chao_kernel(frequencies)
    if caught is None:
        return estimate, se
    # Not mth_chao, which never falls below Mt and so is too high when animals are alike.
    return chao_kernel(frequencies, odds=caught / (estimate[:, None] + 1 - caught))


def _upper_from_coverage(frequencies: Floats, bound: _LogUnseen, z: float) -> Floats:
    """A blend of two estimators whose biases run opposite ways as occasions are added."""
    seen = frequencies.sum(axis=-1)
    sample = _log_unseen(*sample_coverage_kernel(frequencies, 1), seen)
    adjusted = np.log(adjusted_estimate(frequencies, 3) - seen + _SHIFT)
    blend = _ADJUSTED_WEIGHT * adjusted + (1 - _ADJUSTED_WEIGHT) * sample.centre
    cv2 = squared_cv(frequencies, estimate_coverage(frequencies, 3))
    shortfall = np.minimum(_SHORTFALL_PER_SQUARED_CV * cv2, _MOST_ESTIMATED_SHORTFALL)
    return np.maximum(blend + z * sample.se, _floor(bound, shortfall, z))


def _upper_from_bound(
    frequencies: Floats, caught: Floats | None, bound: _LogUnseen, z: float
) -> Floats:
    """Chao's limit and its shortfall, unless even the most generous model rules that out."""
    own = bound.centre + z * bound.se
    upper = np.maximum(own + _USUAL_SHORTFALL, _floor(bound, _WORST_SHORTFALL, z))
    gamma = fit_batch("gamma", frequencies, caught)
    generous = _log_unseen(gamma.estimate, gamma.se, frequencies.sum(axis=-1))
    return np.maximum(own, np.fmin(upper, generous.centre + z * generous.se))


def _floor(bound: _LogUnseen, shortfall: Floats | float, z: float) -> Floats:
    """In a large study the standard error shrinks and the bias does not."""
    return bound.centre + shortfall + z * bound.se / 8
