"""Confidence intervals for a population size. Each works on a batch."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from pycapture.arrays import Floats

Limits = tuple[Floats, Floats]
SizeKind = Literal["count", "whole", "expected"]
WALD_INTERVALS = ("log_normal", "normal")
BOOTSTRAP_INTERVALS = ("percentile", "bias_corrected", "non_central")
# The share of the error rate that a non-central interval puts in the lower tail.
_LOWER_TAIL_SHARE = 0.9


def normal_quantile(level: float) -> float:
    """The z of a two-sided interval."""
    return float(ndtri(0.5 + level / 2))


def wald_limits(
    kind: str, estimate: ArrayLike, se: ArrayLike, seen: ArrayLike, level: float
) -> Limits:
    """Limits from a standard error: ``normal``, or ``log_normal`` in the number unseen.

    With f0 unseen, the log-normal limits are seen + f0/C and seen + f0 C, where
    C = exp(z sqrt(ln(1 + se²/f0²))) (Chao 1987). If f0 is not positive, they are normal.
    """
    estimate, se, seen = (np.asarray(value, dtype=float) for value in (estimate, se, seen))
    z = normal_quantile(level)
    lower, upper = estimate - z * se, estimate + z * se
    if kind == "log_normal":
        unseen = estimate - seen
        with np.errstate(all="ignore"):
            spread = np.exp(z * np.sqrt(np.log1p((se / unseen) ** 2)))
            lower = np.where(unseen > 0, seen + unseen / spread, lower)
            upper = np.where(unseen > 0, seen + unseen * spread, upper)
    return np.maximum(lower, seen), np.maximum(upper, seen)


def lower_for(
    kind: SizeKind, lower: Floats, estimate: Floats, seen: Floats, level: float
) -> Floats:
    """The lower limit, allowing for the number unseen being a count, which may well be 0.

    It is the number seen wherever the chance that none was missed, about exp(-unseen), exceeds the
    interval's tail. A ``whole`` count's limit is also rounded down. A number that is only
    ``expected`` is no count.
    """
    if kind == "expected":
        return lower
    perhaps_none = estimate - seen < -np.log((1 - level) / 2)
    lower = np.floor(lower) if kind == "whole" else lower
    return np.where(perhaps_none, np.minimum(seen, lower), lower)


def bootstrap_limits(
    kind: str, estimate: ArrayLike, resampled: Floats, seen: ArrayLike, level: float
) -> Limits:
    """Limits from resampled estimates, which lie on the last axis, with NaN where one failed.

    The quantile p of n resamples is the (n + 1) p-th smallest, interpolated (Buckland 1984).
    """
    ordered = np.sort(resampled, axis=-1)
    usable = np.isfinite(resampled).sum(axis=-1)
    share = _LOWER_TAIL_SHARE if kind == "non_central" else 0.5
    tails = [np.float64((1 - level) * share), np.float64(1 - (1 - level) * (1 - share))]
    if kind == "bias_corrected":
        centre = np.asarray(estimate)[..., None]
        below = (resampled < centre).sum(axis=-1) + (resampled == centre).sum(axis=-1) / 2
        # Half a resample on each side keeps the correction finite.
        shift = 2 * ndtri((below + 0.5) / (usable + 1))
        tails = [ndtr(shift + ndtri(tail)) for tail in tails]
    lower, upper = (np.maximum(_quantile(ordered, usable, tail), seen) for tail in tails)
    return lower, upper


def _quantile(ordered: Floats, usable: Floats, probability: ArrayLike) -> Floats:
    last = np.maximum(usable - 1, 0)
    position = np.clip((usable + 1) * np.asarray(probability) - 1, 0, last)
    below, above = (
        np.take_along_axis(ordered, np.asarray(index, dtype=int)[..., None], axis=-1)[..., 0]
        for index in (np.floor(position), np.ceil(position))
    )
    return np.where(usable > 1, below + (position % 1) * (above - below), np.nan)


def bootstrap_se(resampled: Floats) -> Floats:
    """The standard deviation along the last axis, of the resamples that have an estimate."""
    usable = np.isfinite(resampled).sum(axis=-1)
    with np.errstate(all="ignore"):
        mean = np.nansum(resampled, axis=-1) / usable
        squares = np.nansum((resampled - mean[..., None]) ** 2, axis=-1)
        return np.where(usable > 1, np.sqrt(squares / (usable - 1)), np.nan)
