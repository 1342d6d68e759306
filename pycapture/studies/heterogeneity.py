"""Distributions of capture probability among animals, each set by its mean and its CV."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import betaln, expit, softmax, xlog1py, xlogy

from pycapture.arrays import Floats
from pycapture.errors import DataError

KINDS = ("beta", "two_class", "logit_normal")
_NORMAL_GRID = np.linspace(-8, 8, 1601)
_NORMAL_WEIGHTS = softmax(-(_NORMAL_GRID**2) / 2)
_MAX_LOGIT_SD = 10.0


@dataclass(frozen=True)
class Beta:
    """The parameters are numbers, or columns with a row for each data set."""

    alpha: Floats
    beta: Floats

    @classmethod
    def with_moments(cls, mean: float | Floats, cv: float | Floats) -> "Beta":
        alpha = np.asarray((1 - mean) / cv**2 - mean)
        return cls(alpha, alpha * (1 - mean) / mean)

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
        return rng.beta(self.alpha, self.beta, shape)

    def mean_given(self, captures: Floats, occasions: int) -> Floats:
        """The mean probability of animals with that many captures in that many occasions."""
        return (self.alpha + captures) / (self.alpha + self.beta + occasions)

    def mean_miss(self, power: float) -> float:
        """The mean of (1 − p) to that power."""
        return float(np.exp(betaln(self.alpha, self.beta + power) - betaln(self.alpha, self.beta)))


@dataclass(frozen=True)
class Classes:
    """Probabilities, and the share of animals that have each."""

    values: Floats
    shares: Floats

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
        return rng.choice(self.values, shape, p=self.shares)

    def mean_given(self, captures: Floats, occasions: int) -> Floats:
        caught = captures[:, None]
        loglik = xlogy(caught, self.values) + xlog1py(occasions - caught, -self.values)
        # The floor gives a value to counts that no animal can have.
        posterior = softmax(np.maximum(loglik, -1e300) + np.log(self.shares), axis=1)
        return np.minimum(posterior @ self.values, 1)

    def mean_miss(self, power: float) -> float:
        return float((1 - self.values) ** power @ self.shares)


@lru_cache(maxsize=256)
def distribution(kind: str, mean: float, cv: float, share: float) -> Beta | Classes:
    """The distribution, or a DataError if none of that kind has the mean and CV."""
    if cv < 1e-6:
        return Classes(np.array([mean]), np.ones(1))
    largest = largest_cv(kind, mean, share)
    if cv >= largest:
        raise DataError(
            f"cv: found {cv:g}. With {kind} heterogeneity and a mean capture probability of "
            f"{mean:g}, it must be below {largest:.3g}, or probabilities would pass 0 or 1."
        )
    if kind == "beta":
        return Beta.with_moments(mean, cv)
    if kind == "two_class":
        root_odds = math.sqrt(share / (1 - share))
        values = mean * (1 + cv * np.array([-root_odds, 1 / root_odds]))
        return Classes(values, np.array([1 - share, share]))
    sd = brentq(lambda sd: _logit_normal_cv(mean, sd) - cv, 0, _MAX_LOGIT_SD)
    return Classes(_logit_normal(mean, sd), _NORMAL_WEIGHTS)


def largest_cv(kind: str, mean: float, share: float) -> float:
    if mean > 1 - 1e-9:
        return 0.0
    if kind == "beta":
        return math.sqrt((1 - mean) / mean)
    if kind == "two_class":
        root_odds = math.sqrt(share / (1 - share))
        return min(1 / root_odds, root_odds * (1 - mean) / mean)
    return _logit_normal_cv(mean, _MAX_LOGIT_SD)


def _logit_normal(mean: float, sd: float) -> Floats:
    spread = sd * _NORMAL_GRID
    centre = brentq(lambda centre: expit(centre + spread) @ _NORMAL_WEIGHTS - mean, -800, 200)
    return expit(centre + spread)


def _logit_normal_cv(mean: float, sd: float) -> float:
    return math.sqrt((_logit_normal(mean, sd) / mean - 1) ** 2 @ _NORMAL_WEIGHTS)
