"""Solve M0, Mt, Mb and Mtb for the population size, for a batch of studies.

The three fits differ in one equation. The unconditional fit maximises the full likelihood. The
conditional fit maximises it with Stirling's z ln z - z in place of each ln z!, which gives the
same N as conditioning on the animals seen. The quasi fit is the root of an estimating function.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, psi, xlog1py, xlogy

from pycapture.arrays import Floats
from pycapture.closed.behaviour.likelihoods import Model, OccasionModel
from pycapture.closed.behaviour.mtb import TimeAndBehaviour
from pycapture.inference.intervals import Limits, normal_quantile
from pycapture.inference.profile import profile_limits
from pycapture.inference.roots import Rows, find_root, first_root

# Stands for no animal unseen, where the equations hold only as limits.
NONE_UNSEEN = 1e-10
# Where a likelihood levels off, one still rising at this multiple of the number seen has no peak.
_FARTHEST = 1e5
# Stands for an infinite size in a likelihood, as a multiple of the number seen.
_ENDLESS = 1e10
# Where Mtb's score is examined, as multiples of the number seen. A large batch keeps the fine
# scan for studies whose score does not simply fall on the coarse one.
_COARSE_SCAN = np.array([0, 0.2, 0.8, _FARTHEST])
_FINE_SCAN = np.array([0, *np.geomspace(1e-6, 3e-3, 9), *np.geomspace(6e-3, 20, 19), _FARTHEST])
_FEW_STUDIES = 20
_SERIES_FROM = 50.0


@dataclass(frozen=True)
class SizeSolution:
    """``unseen`` is N - D: 0 at the boundary, and infinite if the likelihood has no peak.

    ``peaks`` holds every local maximum of a study in its column, with NaN to fill it.
    """

    model: Model
    fit: str
    unseen: Floats
    peaks: Floats

    @property
    def estimate(self) -> Floats:
        found = self.model.estimable & np.isfinite(self.unseen)
        return np.where(found, self.model.seen + self.unseen, np.nan)

    @property
    def point(self) -> tuple[Floats, Rows]:
        """The arguments that evaluate the model at this solution."""
        rows = np.arange(len(self.unseen))
        return _inside(self.model, self.unseen, rows), rows

    def se(self) -> Floats:
        with np.errstate(all="ignore"):
            variance = self.model.variance(*self.point)
        # A variance of the order of the stand-in for zero is itself zero.
        variance[(self.unseen == 0) & (variance < 100 * NONE_UNSEEN)] = 0
        return np.where(np.isfinite(self.estimate + variance), np.sqrt(variance), np.nan)

    def loglik(self) -> Floats:
        """The greatest log-likelihood, or its limit if it has no peak."""
        return profile(self.model, self.fit, *self.point)

    def clean_sweep(self) -> NDArray[np.bool_]:
        """Where Mtb peaks at N = D by having one occasion catch every unmarked animal."""
        sweep = (self.unseen == 0) & isinstance(self.model, TimeAndBehaviour)
        if len(rows := np.flatnonzero(sweep)):
            with np.errstate(all="ignore"):
                odds = self.model.odds(np.full(len(rows), NONE_UNSEEN), rows)
            sweep[rows] = odds.max(axis=0) > NONE_UNSEEN**-0.5
        return sweep

    def profile_limits(self, se: Floats, level: float) -> Limits:
        """The full likelihood's interval, widened to take in the conditional one's where it fails.

        It fails if it leaves out the estimate, or if its peak is a clean sweep: that spike is so
        tall that in sparse studies the interval below it misses the true size half the time.
        """
        found = ~np.isnan(self.estimate)
        full = self._refit("unconditional")
        lower, upper = full._own_limits(se, level, found)
        covered = (lower <= self.estimate) & (self.estimate <= upper)
        failed = found & (~covered | full.clean_sweep())
        if failed.any():
            low, high = self._refit("conditional")._own_limits(se, level, failed)
            lower, upper = np.fmin(lower, low), np.fmax(upper, high)
        return lower, upper

    def is_unbounded(self, level: float) -> NDArray[np.bool_]:
        """Where an endless population is within χ²/2 of the full likelihood's peak."""
        rows = np.arange(len(self.unseen))
        if not self.model.levels_off:
            return np.zeros(len(rows), bool)
        endless = profile(self.model, "unconditional", np.full(len(rows), np.inf), rows)
        return 2 * (self._refit("unconditional").loglik() - endless) < normal_quantile(level) ** 2

    def _refit(self, fit: str) -> "SizeSolution":
        return self if fit == self.fit else solve(self.model, fit)

    def _own_limits(self, se: Floats, level: float, wanted: NDArray[np.bool_]) -> Limits:
        model = self.model

        def at(sizes: Floats, rows: Rows) -> Floats:
            return profile(model, self.fit, sizes - model.seen[rows], rows)

        endless = _ENDLESS * model.seen
        top, peaks = (
            model.seen + np.where(np.isinf(one), endless, one) for one in (self.unseen, self.peaks)
        )
        others = peaks if len(peaks) > 1 else None
        top = np.where(wanted, top, np.nan)
        return profile_limits(at, top, se, model.seen, level, peaks=others)


def solve(model: Model, fit: str) -> SizeSolution:
    with np.errstate(all="ignore"):
        if not isinstance(model, TimeAndBehaviour):
            unseen = _only_peak(model, fit)
            return SizeSolution(model, fit, unseen, unseen[None])
        peaks = _every_peak(model, fit)
        return SizeSolution(model, fit, _highest(model, fit, peaks), peaks)


def profile(model: Model, fit: str, unseen: Floats, rows: Rows) -> Floats:
    """The log-likelihood at each size, maximised over the probabilities."""
    unseen, seen = _inside(model, unseen, rows), model.seen[rows]
    with np.errstate(all="ignore"):
        loglik = model.loglik(unseen, rows) + xlog1py(unseen, seen / unseen)
        if fit != "unconditional":
            return loglik + xlog1py(seen, unseen / seen)
        size = seen + unseen
        return loglik + xlogy(seen, size) - seen + _stirling_error(size) - _stirling_error(unseen)


def _inside(model: Model, unseen: Floats, rows: Rows) -> Floats:
    return np.maximum(np.where(np.isinf(unseen), _ENDLESS * model.seen[rows], unseen), NONE_UNSEEN)


def _score(model: Model, fit: str, unseen: Floats, rows: Rows) -> Floats:
    """The equation for N, scaled so that it does not vanish as N grows."""
    seen = model.seen[rows]
    size = seen + unseen
    if fit == "quasi":
        assert isinstance(model, OccasionModel)
        score = model.quasi_score(unseen, rows)
    else:
        score = np.log1p(seen / unseen) - model.exposure(unseen, rows)
    if fit == "unconditional":
        score += _stirling_slope(size) - _stirling_slope(unseen)
    return score * (size * size if model.levels_off else size)


def _only_peak(model: Model, fit: str) -> Floats:
    """The root of a score that changes sign at most once, sought in ln(N - D)."""

    def score(log_unseen: Floats, rows: Rows) -> Floats:
        return _score(model, fit, np.exp(log_unseen), rows)

    start = np.log(model.seen / 4)
    value = score(start, np.arange(len(start)))
    # Without a response, even one recapture among D animals gives an N below D².
    ceiling = model.seen * (_FARTHEST if model.levels_off else 10 * model.seen)
    limit = np.log(np.where(value > 0, ceiling, NONE_UNSEEN))
    root = first_root(score, start, 1, limit, value=value)
    return np.where(np.isnan(root), np.where(value > 0, np.inf, 0), np.exp(root))


def _every_peak(model: TimeAndBehaviour, fit: str) -> Floats:
    """Each study's local maxima in rising order, the two ends included.

    Mtb can have a spike at N = D, where the last p is 1, as well as a peak further out.
    """
    peaks = np.full((len(_FINE_SCAN) // 2 + 1, len(model.seen)), np.nan)
    peaks[0, model.all_at_once] = 0
    studies = np.flatnonzero(~model.all_at_once & (model.distinct_marked | (fit != "quasi")))
    if len(studies) > _FEW_STUDIES:
        grid, scores = _scan(model, fit, studies, _COARSE_SCAN)
        simple = (scores[0] > 0) & (np.diff(scores > 0, axis=0).sum(axis=0) <= 1)
        found = _peaks_on_grid(model, fit, studies[simple], grid[:, simple], scores[:, simple])
        peaks[0, studies[simple]] = found[0]
        studies = studies[~simple]
    if len(studies):
        found = _peaks_on_grid(model, fit, studies, *_scan(model, fit, studies, _FINE_SCAN))
        peaks[:, studies] = found[: len(peaks)]
    return peaks[: max(1, (~np.isnan(peaks)).any(axis=1).sum())]


def _scan(model: Model, fit: str, studies: Rows, multiples: Floats) -> tuple[Floats, Floats]:
    grid = np.maximum(np.outer(multiples, model.seen[studies]), NONE_UNSEEN)
    rows = np.tile(studies, len(grid))
    return grid, _score(model, fit, grid.ravel(), rows).reshape(grid.shape)


def _peaks_on_grid(model: Model, fit: str, studies: Rows, grid: Floats, scores: Floats) -> Floats:
    rising = scores > 0
    cell, column = np.nonzero(rising[:-1] & ~rising[1:])
    study = studies[column]
    seen = model.seen[study]

    # The score is smoothest in the share of the population that was seen.
    def score(share: Floats, rows: Rows) -> Floats:
        unseen = np.maximum(seen[rows] * (1 - share) / share, NONE_UNSEEN)
        return _score(model, fit, unseen, study[rows])

    ends = (seen / (seen + grid[edge, column]) for edge in (cell, cell + 1))
    share = find_root(score, *ends, values=(scores[cell, column], scores[cell + 1, column]))
    peaks = np.full((len(grid) + 1, len(studies)), np.nan)
    peaks[0, ~rising[0]], peaks[-1, rising[-1]] = 0, np.inf
    peaks[cell + 1, column] = seen * (1 - share) / share
    return np.sort(peaks, axis=0)


def _highest(model: Model, fit: str, peaks: Floats) -> Floats:
    """The best of each study's peaks, and of equals the smallest."""
    if len(peaks) == 1:
        return peaks[0]
    rank, study = np.nonzero(~np.isnan(peaks) & ~np.isnan(peaks[1]))
    heights = np.full(peaks.shape, -np.inf)
    heights[rank, study] = profile(model, fit, peaks[rank, study], study)
    if fit == "quasi":
        # The estimator is a root, so an end will serve only where there is none.
        roots = (peaks > 0) & np.isfinite(peaks)
        heights[~roots & roots.any(axis=0)] = -np.inf
    best = (heights >= heights.max(axis=0) - 1e-8).argmax(axis=0)
    return peaks[best, np.arange(len(best))]


def _stirling_error(z: Floats) -> Floats:
    """ln z! - (z ln z - z). Taken apart, ln N!/(N - D)! keeps its digits however large N is."""
    series = np.log(2 * np.pi * z) / 2 + (1 / 12 - (1 / 360 - 1 / (1260 * z * z)) / (z * z)) / z
    return np.where(z < _SERIES_FROM, gammaln(z + 1) - xlogy(z, z) + z, series)


def _stirling_slope(z: Floats) -> Floats:
    """ψ(z + 1) - ln z, the derivative of ``_stirling_error``."""
    square = 1 / (z * z)
    slope = 0.5 / z - square * (1 / 12 - square * (1 / 120 - square / 252))
    small = np.flatnonzero(z < _SERIES_FROM)
    slope[small] = psi(z[small] + 1) - np.log(z[small])
    return slope
