"""Profile-likelihood intervals for a population size, on a batch."""

import numpy as np
from numpy.typing import ArrayLike

from pycapture.arrays import Floats
from pycapture.inference.intervals import Limits, normal_quantile, wald_limits
from pycapture.inference.roots import BatchFunction, Rows, first_root

# A profile still within the cut-off at this multiple of the estimate is taken never to close.
_FARTHEST = 1e8


def profile_limits(
    profile: BatchFunction,
    estimate: ArrayLike,
    se: ArrayLike,
    seen: ArrayLike,
    level: float,
    *,
    peaks: Floats | None = None,
) -> Limits:
    """The sizes at which ``profile(sizes, rows)`` has fallen χ²/2 from its value at ``estimate``.

    The lower limit is ``seen`` if the profile has not fallen that far by there, and the upper is
    infinite if it never does. ``se`` only guides the search, and may be NaN. ``peaks`` lists
    other local maxima, a column to a data set; the interval takes in those that are high enough.

    >>> lower, upper = profile_limits(lambda n, rows: -((n - 100) ** 2) / 50, 100, 5, 60, 0.95)
    >>> lower.round(2), upper.round(2)
    (array([90.2]), array([109.8]))
    """
    estimate, se, seen = (
        np.array(one, dtype=float, ndmin=1) for one in np.broadcast_arrays(estimate, se, seen)
    )
    found = np.flatnonzero(np.isfinite(estimate))
    limits = np.full((2, len(estimate)), np.nan)
    if not len(found):
        return limits[0], limits[1]
    estimate, se, seen = estimate[found], se[found], seen[found]
    z = normal_quantile(level)
    with np.errstate(all="ignore"):
        peak = profile(estimate, found)
        guesses = np.concatenate(wald_limits("log_normal", estimate, se, seen, level))

    # Both limits are sought at once. The root of the deviance is nearly linear in the size.
    def excess(sizes: Floats, sides: Rows) -> Floats:
        rows = sides % len(found)
        return np.sqrt(2 * np.maximum(peak[rows] - profile(sizes, found[rows]), 0)) - z

    start, value = np.tile(estimate, 2), np.full(2 * len(found), -z)
    if peaks is not None:
        start = _outermost(excess, estimate, peaks[:, found])
        value = excess(start, np.arange(len(start)))
    step = np.fmin(np.fmax(1.2 * abs(guesses - start), 1), start)
    ends = np.concatenate([seen, _FARTHEST * start[len(found) :]])
    roots = first_root(excess, start, step, ends, value=value, tolerance=1e-11)
    lower, upper = roots.reshape(2, -1)
    limits[:, found] = np.fmax(lower, seen), np.where(np.isnan(upper), np.inf, upper)
    limits[:, found[~np.isfinite(peak)]] = np.nan
    return limits[0], limits[1]


def _outermost(excess: BatchFunction, estimate: Floats, peaks: Floats) -> Floats:
    """The least and then the greatest of the peaks that lie within the cut-off."""
    rank, rows = np.nonzero(np.isfinite(peaks))
    within = np.tile(estimate, (len(peaks), 1))
    if len(rows):
        sizes = peaks[rank, rows]
        within[rank, rows] = np.where(excess(sizes, rows) < 0, sizes, estimate[rows])
    return np.concatenate([np.fmin(within.min(0), estimate), np.fmax(within.max(0), estimate)])
