"""The multinomial profile likelihood of the population's size (Cormack 1992)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma

from pycapture.arrays import Floats
from pycapture.inference.factorials import log_falling
from pycapture.inference.intervals import Limits
from pycapture.inference.profile import profile_limits
from pycapture.inference.roots import Rows, find_root

_CURVE_POINTS = 80
_FARTHEST_DRAWN = 20
# Past this size, rounding swamps the differences of log-likelihood that set the limits.
_LARGEST_PROFILED = 1e13


def size_score(unseen: Floats, seen: Floats | float, log_missed: Floats) -> Floats:
    """The slope in N of the full log-likelihood, given ln P(never seen)."""
    return digamma(unseen + seen + 1) - digamma(unseen + 1) + log_missed


@dataclass(frozen=True)
class SizeProfile:
    """The profiles of one or more models of a study.

    ``refit(sizes, rows)`` fits the models ``rows`` as if the sizes were known. It returns
    Σ ln P(history) over seen and unseen animals, and ln P(never seen).
    """

    refit: Callable[[Floats, Rows], tuple[Floats, Floats]]
    seen: float

    def loglik(self, sizes: Floats, rows: Rows) -> Floats:
        with np.errstate(all="ignore"):
            return log_falling(sizes, self.seen) + self.refit(sizes, rows)[0]

    def peaks(self, conditional_estimates: ArrayLike) -> Floats:
        """The most likely sizes, which lie a little below the conditional estimates."""

        def score(sizes: Floats, rows: Rows) -> Floats:
            return size_score(sizes - self.seen, self.seen, self.refit(sizes, rows)[1])

        upper = np.array(conditional_estimates, dtype=float, ndmin=1)
        lower, rows = np.full(len(upper), float(self.seen)), np.arange(len(upper))
        with np.errstate(all="ignore"):
            ends = score(lower, rows), score(upper, rows)
        roots = find_root(score, lower, upper, values=ends, tolerance=1e-7)
        return np.where(np.isnan(roots), np.where(ends[0] > 0, upper, lower), roots)

    def limits(self, peaks: ArrayLike, se: ArrayLike, level: float) -> Limits:
        peaks = np.where(np.asarray(peaks) < _LARGEST_PROFILED, peaks, np.nan)
        return profile_limits(self.loglik, peaks, se, self.seen, level)

    def curve(self, estimate: float, lower: float, upper: float) -> tuple[Floats, Floats]:
        """Sizes that reach a little past both limits, and the first model's log-likelihoods."""
        upper = float(np.fmin(upper, _FARTHEST_DRAWN * estimate))
        margin = max(upper - lower, 5) / 4
        sizes = np.linspace(max(self.seen, lower - margin), upper + margin, _CURVE_POINTS)
        return sizes, self.loglik(sizes, np.zeros(len(sizes), np.intp))
