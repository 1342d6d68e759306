"""Maximise a mixture's full likelihood from several starts, for a batch of studies."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import zeta

from pycapture.arrays import Floats
from pycapture.closed.heterogeneity.profile import SizeProfile, size_score
from pycapture.closed.mixtures.distributions import ONE_CLASS, Mixture
from pycapture.inference.factorials import log_falling
from pycapture.inference.intervals import Limits, normal_quantile
from pycapture.inference.profile import profile_limits
from pycapture.inference.roots import Rows

# This many unseen animals for each one seen stands for infinitely many.
FARTHEST = 1e5
_NONE_UNSEEN = 1e-5
_MAX_STEPS = 300
_LONGEST_STEP = 3.0
_VALUES_PER_CHUNK = 4000


class Summit(NamedTuple):
    """Where a climb ended. ``variance`` is that of ln(unseen)."""

    unseen: Floats
    parameters: Floats
    loglik: Floats
    variance: Floats
    converged: NDArray[np.bool_]

    def take(self, rows: Rows) -> "Summit":
        return Summit._make(values[rows] for values in self)


class MixtureFit(NamedTuple):
    """``collapsed`` marks fits no better than M0, whose values they take.

    ``parameters`` are the mixture's, and ``logit`` is M0's. ``far_loglik`` is the best that an
    endless population can do.
    """

    estimate: Floats
    se: Floats
    loglik: Floats
    far_loglik: Floats
    parameters: Floats
    logit: Floats
    collapsed: NDArray[np.bool_]
    converged: NDArray[np.bool_]


def fit_mixture(model: Mixture, frequencies: Floats) -> MixtureFit:
    """The estimate is NaN where the likelihood is greatest for an endless population."""
    pieces = 1 + frequencies.size // _VALUES_PER_CHUNK
    with np.errstate(all="ignore"):
        chunks = np.array_split(frequencies, min(pieces, len(frequencies)))
        fits = [_fit_chunk(model, chunk) for chunk in chunks]
    return MixtureFit(*map(np.concatenate, zip(*fits, strict=True)))


def _fit_chunk(model: Mixture, frequencies: Floats) -> MixtureFit:
    seen, once, twice = frequencies.sum(axis=1), frequencies[:, 0], frequencies[:, 1]
    guess = np.minimum((once**2 + 1) / (2 * twice + 2), FARTHEST / 10 * seen)
    plain = _best_of_starts(ONE_CLASS, frequencies, guess, False)
    unseen = np.concatenate([guess, 4 * guess, FARTHEST * seen])
    fixed = np.arange(len(unseen)) >= 2 * len(seen)
    summits = _best_of_starts(model, np.tile(frequencies, (3, 1)), unseen, fixed)
    near, further, far = summits.loglik.reshape(3, -1)
    best = summits.take(np.arange(len(seen)) + len(seen) * (further > near))

    margin = 1e-6 + 1e-12 * abs(plain.loglik)
    collapsed = best.loglik <= plain.loglik + margin
    unseen, loglik, variance, converged = (
        np.where(collapsed, getattr(plain, name), getattr(best, name))
        for name in ("unseen", "loglik", "variance", "converged")
    )
    endless = (far > loglik - margin) | (unseen > FARTHEST / 2 * seen) | (once == seen)
    unseen = np.where(endless | ~converged, np.nan, np.where(unseen < _NONE_UNSEEN, 0, unseen))
    se = unseen * np.sqrt(np.where(unseen == 0, 0, variance))
    logit = plain.parameters[:, 0]
    return MixtureFit(
        seen + unseen, se, loglik, far, best.parameters, logit, collapsed, converged | endless
    )


def size_profile(model: Mixture, frequencies: Floats) -> SizeProfile:
    seen = frequencies.sum()

    def refit(sizes: Floats, rows: Rows) -> tuple[Floats, Floats]:
        unseen, repeated = np.maximum(sizes - seen, 1e-300), frequencies[None][rows]
        best = _best_of_starts(model, repeated, unseen, True)
        found = model.derivatives(best.parameters, np.column_stack([unseen, repeated]))
        return found.value, found.log_missed

    return SizeProfile(refit, seen)


def has_no_upper_limit(fit: MixtureFit, level: float) -> NDArray[np.bool_]:
    """Whether an endless population lies within the profile interval."""
    return 2 * (fit.loglik - fit.far_loglik) < normal_quantile(level) ** 2


def mixture_limits(model: Mixture, frequencies: Floats, fit: MixtureFit, level: float) -> Limits:
    """The profile interval of each study in a batch."""
    seen, unbounded = frequencies.sum(axis=1), has_no_upper_limit(fit, level)

    def profile(sizes: Floats, rows: Rows) -> Floats:
        # Refits are slow, and need not follow a profile that is known never to close.
        needed = ~(unbounded[rows] & (sizes > fit.estimate[rows]))
        loglik, rows = fit.loglik[rows], rows[needed]
        if len(rows):
            unseen = np.maximum(sizes[needed] - seen[rows], 1e-300)
            with np.errstate(all="ignore"):
                loglik[needed] = _best_of_starts(model, frequencies[rows], unseen, True).loglik
        return loglik

    return profile_limits(profile, fit.estimate, fit.se, seen, level)


def _best_of_starts(
    model: Mixture, frequencies: Floats, unseen: Floats, fixed: NDArray[np.bool_] | bool
) -> Summit:
    starts = model.starts(np.column_stack([unseen, frequencies]))
    studies, each, _ = starts.shape
    rows = np.repeat(np.arange(studies), each)
    points = np.column_stack([np.log(unseen)[rows], starts.reshape(len(rows), -1)])
    summits = _climb(model, frequencies[rows], points, np.broadcast_to(fixed, studies)[rows])
    best = np.nan_to_num(summits.loglik, nan=-np.inf).reshape(studies, each).argmax(axis=1)
    return summits.take(np.arange(studies) * each + best)


def _evaluate(
    model: Mixture, frequencies: Floats, points: Floats, fixed: NDArray[np.bool_]
) -> tuple[Floats, Floats, Floats]:
    """The log-likelihood, gradient and information at (ln unseen, parameters)."""
    seen, unseen = frequencies.sum(axis=1), np.exp(points[:, 0])
    found = model.derivatives(points[:, 1:], np.column_stack([unseen, frequencies]))
    moving = np.where(fixed, 0, unseen)
    slope = moving * size_score(unseen, seen, found.log_missed)
    information = np.empty((*points.shape, points.shape[1]))
    information[:, 0, 0] = moving**2 * (zeta(2, unseen + 1) - zeta(2, unseen + seen + 1)) - slope
    information[:, 0, 1:] = information[:, 1:, 0] = -moving[:, None] * found.missed_gradient
    information[:, 1:, 1:] = -found.hessian
    loglik = log_falling(seen + unseen, seen) + found.value
    return loglik, np.column_stack([slope, found.gradient]), information


def _climb(model: Mixture, frequencies: Floats, points: Floats, fixed: NDArray[np.bool_]) -> Summit:
    """Newton's method, uphill along each axis of curvature and within a trust radius."""
    size = len(points)
    rows, radius = np.arange(size), np.ones(size)
    variance, converged = np.full(size, np.nan), np.zeros(size, bool)
    loglik, gradient, information = _evaluate(model, frequencies, points, fixed)
    seen = frequencies.sum(axis=1)
    rounding = 1e-15 * (abs(loglik) + 30 * seen * frequencies.shape[1])
    for _ in range(_MAX_STEPS):
        curvatures, axes = np.linalg.eigh(information[rows])
        curvatures = abs(curvatures) + 1e-15 * abs(curvatures[:, -1:]) + 1e-300
        slopes = (gradient[rows, None] @ axes)[:, 0]
        reach = radius[rows, None]
        lengths = np.minimum(np.maximum(slopes / curvatures, -reach), reach)
        variance[rows] = (axes[:, 0] ** 2 / curvatures).sum(axis=1)
        done = (slopes * lengths).sum(axis=1) < 1e-9 + rounding[rows]
        done |= ~fixed[rows] & (points[rows, 0] > np.log(FARTHEST * seen[rows]))
        converged[rows] = done
        trial = (points[rows] + (axes @ lengths[..., None])[..., 0])[~done]
        rows, taken = rows[~done], abs(lengths[~done]).max(axis=1)
        if not len(rows):
            break
        trial[:, 0] = np.where(fixed[rows], points[rows, 0], trial[:, 0])
        found = _evaluate(model, frequencies[rows], trial, fixed[rows])
        better = (found[0] > loglik[rows]) & np.isfinite(found[2].sum(axis=(1, 2)))
        radius[rows] = np.where(better, np.minimum(2 * radius[rows], _LONGEST_STEP), taken / 4)
        for kept, new in zip((points, loglik, gradient, information), (trial, *found), strict=True):
            kept[rows[better]] = new[better]
    return Summit(np.exp(points[:, 0]), points[:, 1:], loglik, variance, converged)
