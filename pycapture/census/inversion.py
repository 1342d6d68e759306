"""The exact interval: every size under which the number seen is in neither tail."""

import math
from functools import lru_cache

import numpy as np

from pycapture.arrays import Floats
from pycapture.census.arithmetic import last_true, round_half_up, running_sum
from pycapture.census.distribution import CensusPlan, SeenDistribution, seen_distribution
from pycapture.census.formulas import maximum_likelihood

# A tail that equals the error rate exactly is rejected, whichever way rounding falls.
_TIE = 1 + 1e-9


@lru_cache(maxsize=64)
def likeliest_distribution(design: CensusPlan, seen: int) -> SeenDistribution:
    """A distribution with ``seen`` near its mode, where its ratios are accurate."""
    if seen < design.captures:
        return seen_distribution(
            design, float(maximum_likelihood(design, np.array([seen * 1.0]))[0])
        )
    # With no maximum, take the size at which one repeat is expected.
    pairs = (design.captures**2 - sum(sample**2 for sample in design.samples)) // 2
    return seen_distribution(design, float(max(seen, pairs + design.plants * design.captures)))


def fitted_distribution(design: CensusPlan, seen: int) -> SeenDistribution:
    """The bootstrap's distribution, for a population of the rounded Pathak-type estimate."""
    likeliest = likeliest_distribution(design, seen)
    return likeliest.at_size(float(round_half_up(likeliest.pathak(seen))))


def tails(design: CensusPlan, seen: int, sizes: Floats) -> tuple[Floats, Floats]:
    """P(X ≤ seen) and P(X ≥ seen) at each of ``sizes``, none of which is below ``seen``.

    Each is reweighted from the likeliest distribution, by summing the tail that falls away.
    """
    known = likeliest_distribution(design, seen)
    index = int(known.index(seen))
    values, logs = known.values, np.log(known.probabilities)
    shift = design.log_likelihood(sizes, seen) - design.log_likelihood(known.size, seen)
    point = np.exp(logs[index] + shift)
    larger = sizes > known.size
    below, above = values[:index][::-1], values[index:-1]
    down = running_sum(np.log((known.size - below) / (sizes[larger, None] - below)))
    with np.errstate(divide="ignore"):
        up = running_sum(np.log(np.maximum(sizes[~larger, None] - above, 0) / (known.size - above)))
    near = np.empty_like(point)
    near[larger] = np.exp(shift[larger, None] + logs[index::-1] + down).sum(axis=-1)
    near[~larger] = np.exp(shift[~larger, None] + logs[index:] + up).sum(axis=-1)
    far = 1 - near + point
    return np.where(larger, near, far), np.where(larger, far, near)


@lru_cache(maxsize=64)
def exact_limits(design: CensusPlan, seen: int, level: float) -> tuple[float, float]:
    """Whole numbers. The upper limit is infinite if nothing was seen twice and no plant seen."""
    tail = (1 - level) / 2 * _TIE

    def within(sizes: Floats) -> np.ndarray:
        at_most, at_least = tails(design, seen, sizes)
        return np.stack([at_least[0] <= tail, at_most[1] > tail])

    # By Markov's inequality, the repeats seen are rarer than `tail` in a population this large.
    repeats = max(design.captures - seen, 1)
    beyond = seen + 2 + math.ceil(design.captures * (seen + design.plants) / repeats / tail)
    too_small, upper = last_true(within, np.array([seen - 1.0, seen]), np.full(2, float(beyond)))
    return float(too_small + 1), float(upper) if seen < design.captures else math.inf
