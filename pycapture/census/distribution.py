"""The exact distribution of X, the number of distinct individuals seen that are not plants.

N is the population's size, R the number of plants, and s a sample's size. The paper's
alternating sums cancel in floating point, so each sample is taken as a hypergeometric step,
in which every term is positive.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from pycapture.arrays import Floats
from pycapture.census.arithmetic import running_sum
from pycapture.census.limits import check_size
from pycapture.inference.factorials import log_falling

# Outcomes under 1e-30 of the likeliest are dropped. Those near that edge have lost some of their
# paths, so ratios of probabilities are used only above 1e-18.
_LOG_NEGLIGIBLE = math.log(1e-30)
TRUSTED = 1e-18


@dataclass(frozen=True)
class CensusPlan:
    """What is fixed before sampling starts."""

    samples: tuple[int, ...]
    plants: int

    @classmethod
    def of(cls, samples: ArrayLike, plants: int) -> "CensusPlan":
        return cls(tuple(sorted(np.asarray(samples).tolist(), reverse=True)), int(plants))

    @cached_property
    def captures(self) -> int:
        return sum(self.samples)

    @cached_property
    def distinct_samples(self) -> tuple[Floats, Floats]:
        """The different sample sizes, and how many samples have each."""
        sizes, repeats = np.unique(self.samples, return_counts=True)
        return sizes.astype(float), repeats.astype(float)

    def log_draws(self, total: ArrayLike) -> Floats:
        """The log of the number of ways to draw the samples, in order, from ``total``."""
        sizes, repeats = self.distinct_samples
        return log_falling(np.asarray(total)[..., None], sizes) @ repeats

    def log_likelihood(self, size: ArrayLike, seen: ArrayLike) -> Floats:
        """ln P(X = seen), less a term that is free of the size."""
        return log_falling(size, seen) - self.log_draws(np.asarray(size) + self.plants)


@dataclass(frozen=True)
class SeenDistribution:
    """P(X = x) in a population of ``size``, over the run of ``values`` that have any weight."""

    design: CensusPlan
    size: float
    values: Floats
    probabilities: Floats

    @cached_property
    def unseen(self) -> Floats:
        """The paper's a(x - 1)/a(x) = (N - x + 1) P(x - 1)/P(x), which is the same for every N."""
        ratios = self.probabilities[:-1] / self.probabilities[1:]
        return np.append(0, (self.size - self.values[:-1]) * ratios)

    def pathak(self, seen: ArrayLike) -> Floats:
        """The Pathak-type estimate, at values that the distribution covers."""
        return seen + self.unseen[self.index(seen)]

    def unbiased_se(self, seen: ArrayLike) -> Floats:
        """The root of Berg's h1² + h1 - h2, in which h2(x) = h1(x) h1(x - 1)."""
        index = self.index(seen)
        here, before = self.unseen[index], self.unseen[np.maximum(index - 1, 0)]
        return np.sqrt(np.maximum(here * (here + 1 - before), 0))

    def index(self, seen: ArrayLike) -> np.ndarray:
        return (np.asarray(seen) - self.values[0]).astype(np.intp)

    def bulk(self, *, with_repeats: bool = False, floor: float = TRUSTED) -> tuple[Floats, Floats]:
        """The values that carry weight and their probabilities; given X < z if ``with_repeats``."""
        weights = self.probabilities
        if with_repeats:
            weights = weights * (self.values < self.design.captures)
        keep = weights > floor * weights.max()
        return self.values[keep], weights[keep] / weights[keep].sum()

    def at_size(self, size: float) -> "SeenDistribution":
        """The distribution for a nearby size, by reweighting where this one covers it."""
        if size == self.size:
            return self
        if size > self.size and self.values[-1] == self.size:
            return seen_distribution(self.design, size)
        values = self.values[self.values <= size]
        logs = np.log(self.probabilities[: len(values)])
        logs += running_sum(np.log((size - values[:-1]) / (self.size - values[:-1])))
        return _trimmed(self.design, size, values, logs)


@lru_cache(maxsize=64)
def seen_distribution(design: CensusPlan, size: float) -> SeenDistribution:
    check_size(design.samples)
    current = SeenDistribution(design, size, np.zeros(1), np.ones(1))
    for sample in design.samples:
        current = _after_sample(current, sample)
    return current


def _after_sample(before: SeenDistribution, sample: int) -> SeenDistribution:
    """Go from x seen to x' = x + k.

    The step's probability is proportional to (x + R)! (N - x)!, times 1/(k! (s - k)!), times
    1/((x' + R - s)! (N - x')!), so the sum over x is a convolution. Each factor is built from the
    ratios of its neighbouring terms, tilted by the odds of being marked so that it stays in range.
    """
    size, plants, seen = before.size, before.design.plants, before.values
    likeliest = seen[before.probabilities.argmax()]
    odds = (likeliest + plants + 0.5) / (size - likeliest + 0.5)
    new = _plausible_new(size - seen[-1], size - seen[0], size + plants, sample)
    x, k = seen[:-1], new[:-1]
    first = np.log(before.probabilities) + running_sum(np.log((x + plants + 1) / (size - x) / odds))
    second = running_sum(np.log((sample - k) / (k + 1) / odds))
    sums = np.convolve(np.exp(first - first.max()), np.exp(second - second.max()))
    after = seen[0] + new[0] + np.arange(len(sums))
    possible = (after <= size) & (after + plants >= sample)
    after, x = after[possible], after[possible][:-1]
    third = running_sum(np.log((size - x) / (x + plants - sample + 1) * odds))
    with np.errstate(divide="ignore"):
        return _trimmed(before.design, size, after, np.log(sums[possible]) + third)


def _plausible_new(fewest_unseen: float, most_unseen: float, total: float, sample: int) -> Floats:
    """How many new individuals a sample might hold, out to 12 standard deviations and more."""
    low, high = fewest_unseen / total, most_unseen / total
    share = min(max(0.5, low), high)
    margin = 12 * math.sqrt(sample * share * (1 - share) * (1 - sample / total)) + 30
    least = max(0, sample - (total - fewest_unseen), math.floor(sample * low - margin))
    most = min(sample, most_unseen, math.ceil(sample * high + margin))
    return np.arange(least, most + 1, dtype=float)


def _trimmed(design: CensusPlan, size: float, values: Floats, logs: Floats) -> SeenDistribution:
    logs = logs - logs.max()
    keep = logs > _LOG_NEGLIGIBLE
    weights = np.exp(logs[keep])
    return SeenDistribution(design, size, values[keep], weights / weights.sum())


def moments(values: Floats, weights: Floats) -> tuple[float, float]:
    """The mean and standard deviation, or NaN if nothing has weight."""
    total = weights.sum()
    if not total:
        return math.nan, math.nan
    mean = (weights * values).sum() / total
    return float(mean), math.sqrt((weights * (values - mean) ** 2).sum() / total)


def thinned(values: Floats, weights: Floats, per_sd: float = 20) -> tuple[Floats, Floats]:
    """Evenly spaced values, ``per_sd`` or more to a standard deviation.

    The trapezoid rule is exact to rounding for smooth functions under a bell-shaped curve, so a
    wide distribution's moments need few of its points.
    """
    stride = max(1, int(moments(values, weights)[1] / per_sd)) if len(values) else 1
    return values[::stride], weights[::stride]
