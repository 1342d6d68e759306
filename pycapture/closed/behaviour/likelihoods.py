"""The likelihoods of M0, Mt and Mb for a batch of studies, as functions of the number unseen.

Each model maximises over its own probabilities, so a solver sees one variable. Methods take
``unseen`` (N - D, always positive) and the ``rows`` of the batch that it belongs to. Arrays by
occasion have the shape (occasions, studies), which makes sums over occasions quick.
"""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlog1py, xlogy

from pycapture.arrays import Floats
from pycapture.inference.roots import Rows

# Beyond this, the chance of escaping capture is nil and its reciprocal would overflow.
MAX_EXPOSURE = 200.0


class Model(ABC):
    """A model for a batch. ``estimable`` marks the studies that can have an estimate."""

    seen: Floats
    occasions: int
    estimable: NDArray[np.bool_]
    # With a behavioural response, the likelihood levels off as N grows.
    levels_off = False

    @abstractmethod
    def odds(self, unseen: Floats, rows: Rows) -> Floats:
        """p/(1 - p) for a first capture, by occasion."""

    @abstractmethod
    def loglik(self, unseen: Floats, rows: Rows) -> Floats:
        """The log-likelihood without its term ln N!/(N - D)!."""

    @abstractmethod
    def variance(self, unseen: Floats, rows: Rows) -> Floats:
        """The asymptotic variance of N."""

    def exposure(self, unseen: Floats, rows: Rows) -> Floats:
        """-ln Q, where Q is the probability of never being caught."""
        return np.log1p(self.odds(unseen, rows)).sum(axis=0)

    def recapture(self, unseen: Floats, rows: Rows) -> Floats:
        """The probability of recapture, by occasion."""
        return probability(self.odds(unseen, rows))

    def response(self, unseen: Floats, rows: Rows) -> Floats:
        """The probability of recapture over that of first capture."""
        return np.ones(len(rows))


class EqualCatchability(Model):
    """M0: one probability, p = Z/(tN), from Z captures on t occasions."""

    def __init__(self, seen: Floats, captures: Floats, occasions: int) -> None:
        self.seen, self.captures, self.occasions = seen, captures, occasions
        self.misses = occasions * seen - captures
        self.estimable = captures > seen

    def _odds(self, unseen: Floats, rows: Rows) -> Floats:
        return self.captures[rows] / (self.misses[rows] + self.occasions * unseen)

    def odds(self, unseen: Floats, rows: Rows) -> Floats:
        return np.tile(self._odds(unseen, rows), (self.occasions, 1))

    def exposure(self, unseen: Floats, rows: Rows) -> Floats:
        return self.occasions * np.log1p(self._odds(unseen, rows))

    def loglik(self, unseen: Floats, rows: Rows) -> Floats:
        return binomial_loglik(self.captures[rows], self.misses[rows] + self.occasions * unseen)

    def variance(self, unseen: Floats, rows: Rows) -> Floats:
        return _variance_without_response(self, unseen, rows)


class OccasionModel(Model):
    """A model of the counts by occasion, given with the shape (studies, occasions)."""

    def __init__(self, caught: Floats, new: Floats) -> None:
        self.caught, self.new = np.ascontiguousarray(caught.T), np.ascontiguousarray(new.T)
        self.occasions = len(self.new)
        self.marked = self.new.cumsum(axis=0) - self.new
        self.seen = self.new.sum(axis=0)
        self.seen_later = self.seen - self.marked - self.new
        self.recaptures = self.caught.sum(axis=0) - self.seen

    def quasi_score(self, unseen: Floats, rows: Rows) -> Floats:
        """Σ (u - (N - M) p) / ((N - M)(1 - p)), the optimal estimating function for N."""
        new, missed = self.new.take(rows, 1), self.seen_later.take(rows, 1) + unseen
        return ((new - missed * self.odds(unseen, rows)) / (missed + new)).sum(axis=0)


class TimeVariation(OccasionModel):
    """Mt: p = n/N on each occasion."""

    def __init__(self, caught: Floats, new: Floats) -> None:
        super().__init__(caught, new)
        self.estimable = self.recaptures > 0

    def odds(self, unseen: Floats, rows: Rows) -> Floats:
        caught = self.caught.take(rows, 1)
        return caught / (self.seen[rows] - caught + unseen)

    def loglik(self, unseen: Floats, rows: Rows) -> Floats:
        caught = self.caught.take(rows, 1)
        return binomial_loglik(caught, self.seen[rows] - caught + unseen).sum(axis=0)

    def variance(self, unseen: Floats, rows: Rows) -> Floats:
        return _variance_without_response(self, unseen, rows)


class BehaviouralResponse(OccasionModel):
    """Mb: p = D/(tN - ΣM) for a first capture, and c = Σm/ΣM for a recapture.

    ``chances`` replaces ΣM when some marked animals were not released. It is 0 for removals.
    """

    levels_off = True

    def __init__(self, caught: Floats, new: Floats, chances: Floats | None = None) -> None:
        super().__init__(caught, new)
        self.chances = self.marked.sum(axis=0) if chances is None else chances
        self.misses = self.seen_later.sum(axis=0)
        self.estimable = (self.occasions - 1 - 2.0 * np.arange(self.occasions)) @ self.new > 0

    def _odds(self, unseen: Floats, rows: Rows) -> Floats:
        return self.seen[rows] / (self.misses[rows] + self.occasions * unseen)

    def odds(self, unseen: Floats, rows: Rows) -> Floats:
        return np.broadcast_to(self._odds(unseen, rows), (self.occasions, len(rows)))

    def exposure(self, unseen: Floats, rows: Rows) -> Floats:
        return self.occasions * np.log1p(self._odds(unseen, rows))

    def recapture(self, unseen: Floats, rows: Rows) -> Floats:
        return np.tile(self.recaptures[rows] / self.chances[rows], (self.occasions, 1))

    def response(self, unseen: Floats, rows: Rows) -> Floats:
        return self.recapture(unseen, rows)[0] / probability(self._odds(unseen, rows))

    def loglik(self, unseen: Floats, rows: Rows) -> Floats:
        first = binomial_loglik(self.seen[rows], self.misses[rows] + self.occasions * unseen)
        recaptures = self.recaptures[rows]
        return first + binomial_loglik(recaptures, self.chances[rows] - recaptures)

    def variance(self, unseen: Floats, rows: Rows) -> Floats:
        odds = self.odds(unseen, rows)
        ratio = marked_per_unmarked(odds)
        return variance_with_response(self.seen[rows] + unseen, ratio, odds / (1 + ratio))


def probability(odds: Floats) -> Floats:
    return odds / (1 + odds)


def binomial_loglik(hits: Floats, misses: Floats) -> Floats:
    """The greatest log-likelihood of so many hits and misses, without the coefficient."""
    share = hits / np.maximum(hits + misses, 1)
    odds = hits / np.maximum(misses, 1e-100)
    return np.asarray(xlogy(hits, share) - xlog1py(misses, odds), dtype=float)


def marked_per_unmarked(odds: Floats) -> Floats:
    """The expected ratio of marked to unmarked animals before each occasion."""
    exposure = np.zeros(odds.shape)
    np.cumsum(np.log1p(odds[:-1]), axis=0, out=exposure[1:])
    return np.expm1(np.minimum(exposure, MAX_EXPOSURE))


def variance_with_response(size: Floats, ratio: Floats, weights: Floats) -> Floats:
    """N over the weighted sum of squares of ``ratio`` about its mean.

    This is what the inverse of the information matrix reduces to. It subtracts no large terms.
    """
    mean = (weights * ratio).sum(axis=0) / weights.sum(axis=0)
    return size / (weights * (ratio - mean) ** 2).sum(axis=0)


def _variance_without_response(model: Model, unseen: Floats, rows: Rows) -> Floats:
    """N / (1/Q - 1 - Σ p/(1 - p)), as a sum of positive terms."""
    odds = model.odds(unseen, rows)
    return (model.seen[rows] + unseen) / (odds * marked_per_unmarked(odds)).sum(axis=0)
