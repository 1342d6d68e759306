"""Point estimates from the number seen, each for an array of such numbers.

x are seen in t samples of sizes s, which add up to z, from N individuals and R plants.
"""

import numpy as np
from scipy.special import expit, expm1, log1p

from pycapture.arrays import Floats
from pycapture.census.arithmetic import last_true
from pycapture.census.distribution import CensusPlan

# Two sizes can be exactly as likely. The paper takes the smaller, so rounding must not decide.
_TIE = 4e-15
_ANGLES = 48
_LOG_ODDS_RANGE = 40.0
_BISECTIONS = 32


def maximum_likelihood(design: CensusPlan, seen: Floats) -> Floats:
    """The largest N with Π(1 - s/(N + R)) > 1 - x/N, or else x. It is NaN if x = z."""
    sizes, repeats = design.distinct_samples

    def rising(size: Floats) -> np.ndarray:
        missed = np.log1p(-sizes / (size[..., None] + design.plants)) @ repeats
        return missed > np.log1p(-seen[:, None] / size) * (1 - _TIE)

    repeated = np.maximum(design.captures - seen, 1)
    beyond = seen + 2 + np.ceil(design.captures * (seen + design.plants) / repeated)
    return np.where(seen < design.captures, last_true(rising, seen, beyond), np.nan)


def petersen(plants: Floats | float, seen: Floats, plants_seen: Floats) -> Floats:
    """(R + 1) x / (y + 1), where y plants were seen."""
    return (plants + 1) * seen / (plants_seen + 1)


def petersen_se(plants: Floats | float, seen: Floats, plants_seen: Floats) -> Floats:
    """The root of Seber's (1970) unbiased variance."""
    spread = (plants + 1) * (seen + plants_seen + 1) * (plants - plants_seen) * seen
    return np.sqrt(spread / (plants_seen + 2)) / (plants_seen + 1)


def conditionally_unbiased(design: CensusPlan, seen: Floats) -> Floats:
    """x + G(z, x - 1, t, Rt)/G(z, x, t, Rt), in Gould-Hopper numbers.

    That is x + x c(x - 1)/c(x), where c(x) is the coefficient of u^z in g(u)^x (1 + u)^(Rt) and
    g(u) = (1 + u)^t - 1. Both coefficients come from Cauchy's integral round the circle through
    the saddle point, on which nothing cancels and a few angles carry all the weight.
    """
    t, z, plants = len(design.samples), design.captures, design.plants
    # Otherwise x - 1 individuals cannot have given z captures, and the ratio is 0.
    uncertain = (seen > 0) & (z <= (seen - 1 + plants) * t)
    x = seen[uncertain, None]
    odds = _saddle_point(design, x)
    log_none = -t * np.log1p(odds)
    # More points than 12 standard deviations of the captures, and odd, to step over u = -1.
    points = 2 * np.ceil(6 * _captures_sd(design, x, odds) + 20) + 1
    steps = np.arange(_ANGLES)
    angles = 2 * np.pi * steps / points
    log_binomial = t * log1p(odds * np.exp(1j * angles))
    with np.errstate(all="ignore"):
        one_more = np.where(
            log_none > -1,
            expm1(log_binomial) / np.expm1(-log_none),
            (np.exp(log_binomial + log_none) - np.exp(log_none)) / -np.expm1(log_none),
        )
        terms = one_more ** (x - 1) * np.exp(plants * (log_binomial + log_none) - 1j * z * angles)
    terms *= np.where(steps == 0, 1, 2 * (2 * steps < points))
    ratio = terms.real.sum(axis=1) / (terms * one_more).real.sum(axis=1)
    estimates = seen.copy()
    estimates[uncertain] *= (
        1 + np.maximum(ratio, 0) * (np.exp(log_none) / -np.expm1(log_none))[:, 0]
    )
    return estimates


def _saddle_point(design: CensusPlan, seen: Floats) -> Floats:
    """The odds of capture at which those seen and the plants expect z captures."""
    t = len(design.samples)
    target = np.maximum(design.captures, seen + 0.5)
    log_odds, step = np.zeros_like(seen), _LOG_ODDS_RANGE
    for _ in range(_BISECTIONS):
        step /= 2
        ever = -np.expm1(-t * np.logaddexp(0, log_odds))
        expected = t * expit(log_odds) * (seen / ever + design.plants)
        log_odds = log_odds + np.where(expected < target, step, -step)
    return np.exp(log_odds)


def _captures_sd(design: CensusPlan, seen: Floats, odds: Floats) -> Floats:
    t = len(design.samples)
    mean, ever = t * odds / (1 + odds), -np.expm1(-t * np.log1p(odds))
    variance = mean / (1 + odds)
    given_seen = (variance + mean**2) / ever - (mean / ever) ** 2
    return np.sqrt(np.maximum(seen * given_seen + design.plants * variance, 0))
