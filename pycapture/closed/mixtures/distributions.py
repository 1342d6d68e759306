"""Distributions of catchability: their likelihoods, derivatives and starting values.

``counts`` has the shape (rows, t + 1), and begins with a supposed number of unseen animals.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, expit, log_expit

from pycapture.arrays import Floats

_CUTS = 6
_SPREADS = np.array([0.02, 0.3, 2.0])


class Derivatives(NamedTuple):
    """Of Σ ln P(history) over all animals, and of ln P(never seen)."""

    value: Floats
    gradient: Floats
    hessian: Floats
    log_missed: Floats
    missed_gradient: Floats


@dataclass(frozen=True)
class Mixture:
    """``starts(counts)`` has the shape (rows, starts, parameters)."""

    derivatives: Callable[[Floats, Floats], Derivatives]
    starts: Callable[[Floats], Floats]
    log_probabilities: Callable[[Floats, int], Floats]


def _times(counts: Floats) -> Floats:
    return np.arange(float(counts.shape[-1]))


def _binomial_logs(logits: Floats, occasions: int) -> Floats:
    """ln P(one history with k captures), with k on a new last axis."""
    k = np.arange(occasions + 1.0)
    return k * log_expit(logits)[..., None] + (occasions - k) * log_expit(-logits)[..., None]


def _binomial_derivatives(logit: Floats, counts: Floats) -> Derivatives:
    occasions = counts.shape[1] - 1
    logs, p = _binomial_logs(logit[:, 0], occasions), expit(logit)
    trials = occasions * counts.sum(axis=1, keepdims=True)
    gradient = counts @ _times(counts)[:, None] - trials * p
    hessian = (-trials * p * expit(-logit))[..., None]
    return Derivatives((counts * logs).sum(axis=1), gradient, hessian, logs[:, 0], -occasions * p)


def _smoothed_logit(counts: Floats) -> Floats:
    k = _times(counts)
    return np.log((counts @ k + 0.25) / (counts @ k[::-1] + 0.25))


def _class_logs(parameters: Floats, occasions: int) -> Floats:
    """The parameters are the logits of the first class's share, and of the two probabilities."""
    log_shares = log_expit(parameters[:, :1] * [1, -1])
    return log_shares[..., None] + _binomial_logs(parameters[:, 1:], occasions)


def _two_class_derivatives(parameters: Floats, counts: Floats) -> Derivatives:
    occasions = counts.shape[1] - 1
    joint = _class_logs(parameters, occasions)
    logs = np.logaddexp(joint[:, 0], joint[:, 1])
    membership = np.exp(joint - logs[:, None])
    p = expit(parameters)
    residuals = _times(counts) - occasions * p[:, 1:, None]
    scores = np.concatenate([membership[:, :1] - p[:, :1, None], membership * residuals], axis=1)
    # Louis (1982): the information if the classes were known, less the variance of that score.
    contrast = np.concatenate([np.ones_like(logs)[:, None], residuals * [[1], [-1]]], axis=1)
    doubt = counts * membership[:, 0] * membership[:, 1]
    hessian = (contrast * doubt[:, None]) @ contrast.transpose(0, 2, 1)
    members = (membership @ counts[..., None])[..., 0]
    trials = np.hstack([counts.sum(axis=1, keepdims=True), occasions * members])
    np.einsum("rii->ri", hessian)[:] -= trials * p * expit(-parameters)
    gradient = (scores @ counts[..., None])[..., 0]
    return Derivatives((counts * logs).sum(axis=1), gradient, hessian, logs[:, 0], scores[..., 0])


def _two_class_starts(counts: Floats) -> Floats:
    """Split the animals at several of the numbers of captures that occur."""
    rank: Floats = np.cumsum(counts > 0, axis=1) - (counts[:, :1] > 0)
    cuts = np.round(np.linspace(0, 1, _CUTS - 1) * np.maximum(rank[:, -1:] - 2, 0)) + 1
    cuts = np.hstack([0 * cuts[:, :1], cuts, np.maximum(rank[:, -1:] - 1, 0)])
    low = counts[:, None] * np.where(rank[:, None] <= cuts[..., None], 1, 0.02)
    # The last start has a very small class, of a few of the animals caught most often.
    low[:, -1] += 0.8 * (counts - low[:, -1])
    high = counts[:, None] - low
    share = np.log((low.sum(axis=2) + 0.25) / (high.sum(axis=2) + 0.05))
    return np.stack([share, _smoothed_logit(low), _smoothed_logit(high)], axis=2)


def _beta_derivatives(log_shapes: Floats, counts: Floats) -> Derivatives:
    """P(history) is a ratio of rising factorials, so each factor is weighted by who has it."""
    steps = _times(counts)[:-1]
    shapes = np.exp(log_shapes)[..., None]
    factors, divisors = shapes + steps, shapes.sum(axis=1, keepdims=True) + steps
    seen = counts[:, 1:]
    caught_more = np.cumsum(seen[:, ::-1], axis=1)[:, ::-1]
    missed_more = (np.cumsum(seen, axis=1) - seen)[:, ::-1]
    weights = np.stack([caught_more, missed_more], axis=1)
    log_missed = -np.log1p(shapes[:, 0] / factors[:, 1]).sum(axis=1)
    value = (weights * np.log(factors)).sum(axis=(1, 2)) + counts[:, 0] * log_missed
    value -= caught_more[:, 0] * np.log(divisors).sum(axis=(1, 2))

    own, shared = shapes / factors, shapes / divisors
    weights[:, 1] += counts[:, :1]
    size = counts.sum(axis=1)[:, None, None]
    gradient = (weights * own - size * shared).sum(axis=2)
    hessian = size * (shared @ shared.transpose(0, 2, 1))
    np.einsum("rii->ri", hessian)[:] += gradient - (weights * own**2).sum(axis=2)
    missed_gradient = (own * [[0], [1]] - shared).sum(axis=2)
    return Derivatives(value, gradient, hessian, log_missed, missed_gradient)


def _beta_starts(counts: Floats) -> Floats:
    """The mean capture rate, with small to large values of 1 / (α + β)."""
    log_means = log_expit(_smoothed_logit(counts)[:, None] * [1, -1])
    return log_means[:, None] - np.log(_SPREADS)[:, None]


def _beta_logs(log_shapes: Floats, occasions: int) -> Floats:
    k, alpha, beta = np.arange(occasions + 1.0), *np.exp(log_shapes).T[..., None]
    return betaln(alpha + k, beta + (occasions - k)) - betaln(alpha, beta)


ONE_CLASS = Mixture(
    _binomial_derivatives,
    lambda counts: _smoothed_logit(counts)[:, None, None],
    lambda logit, occasions: _binomial_logs(logit[:, 0], occasions),
)
TWO_CLASSES = Mixture(
    _two_class_derivatives,
    _two_class_starts,
    lambda parameters, occasions: np.logaddexp.reduce(_class_logs(parameters, occasions), axis=1),
)
BETA = Mixture(_beta_derivatives, _beta_starts, _beta_logs)
