"""Each model's evidence and its posterior of the number unseen, with nothing left to chance.

The posterior is far from normal in only four directions: the spread and shape of the
heterogeneity, the response, and the chance of being seen. Those are integrated by importance
sampling at fixed, evenly spread points, and the other time effects by Laplace's approximation.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri

from pycapture.arrays import Floats
from pycapture.closed.averaging.priors import LEVEL, RESPONSE, Family

POINTS = 256
# A rank-1 lattice with the least worst-case error, shifted so that no point is in a corner.
_LATTICE, _LATTICE_SHIFT = np.array([[1, 75, 47, 55, 97], [0, 37, 91, 150, 201]])
_SAMPLED = LEVEL + 1
# The proposal is logistic, and so wider than the normal approximation and heavier in the tails.
_PROPOSAL_SCALE = 0.7
_SURVEY_EVERY = 8
_DIFFERENCE = 1e-6
_LEAST_CURVATURE = 0.25
# A climb ends this near the mode, in posterior standard deviations.
_NEAR = 0.2
_MOST_CLIMBS, _STEPS_IN_CLIMB = 25, 8
_CELLS_AT_ONCE = 40_000


class Sample(NamedTuple):
    """By model and point. A model's weights add up to its evidence."""

    log_weight: Floats
    log_odds: Floats
    response: Floats


class _Curvature(NamedTuple):
    """The inverse information is ``root @ root.T``. ``odds_slope`` is the log odds' gradient."""

    root: Floats
    gradient: Floats
    odds_slope: Floats


def integrate(family: Family) -> Sample:
    mode, curvature = _find_mode(family)
    covariance = curvature.root @ curvature.root.swapaxes(1, 2)
    outer = covariance[:, :, :LEVEL] @ np.linalg.inv(
        np.linalg.cholesky(covariance[:, :LEVEL, :LEVEL])
    ).swapaxes(1, 2)
    # The covariance of the level and the time effects, given the first three coordinates.
    inner = covariance - outer @ outer.swapaxes(1, 2)
    rarer = (inner @ curvature.odds_slope[..., None])[..., 0]
    variance = (rarer * curvature.odds_slope).sum(axis=1, keepdims=True)
    rarer /= np.sqrt(np.maximum(variance, 1e-300))

    used = family.used[:, None, :_SAMPLED]
    deviates, log_proposal = _proposal()
    deviates = used * deviates
    log_proposal = np.where(used, log_proposal, -np.log(2 * np.pi) / 2).sum(axis=2)
    centres = mode[:, None] + deviates[..., :LEVEL] @ outer.swapaxes(1, 2)
    points = (
        centres + _towards_crest(family, centres, inner) + deviates[..., LEVEL:] * rarer[:, None]
    )
    pieces = min(POINTS, -(-points.size * len(family.node) // _CELLS_AT_ONCE))
    parts = [
        family.density(part, with_gradient=False) for part in np.array_split(points, pieces, 1)
    ]
    value, log_odds = np.concatenate([(part.value, part.log_odds) for part in parts], axis=2)
    volume = np.linalg.slogdet(curvature.root)[1] + (
        (mode.shape[1] - _SAMPLED) * np.log(2 * np.pi) / 2
    )
    log_weight = value - log_proposal + volume[:, None] - np.log(POINTS)
    return Sample(log_weight, log_odds, centres[..., RESPONSE])


def unseen_at(log_odds: Floats, seen: float) -> Floats:
    """One draw at each point from the negative binomial, by the Cornish-Fisher expansion."""
    odds, z = np.exp(log_odds), ndtri(_even_points()[:, _SAMPLED])
    spread = np.sqrt(seen * odds) * np.sqrt(1 + odds)
    return np.maximum(seen * odds + spread * z + (1 + 2 * odds) * (z**2 - 1) / 6, 0)


def _towards_crest(family: Family, centres: Floats, inner: Floats) -> Floats:
    """The posterior's ridge curves. Steps back to it are found at a few centres, and smoothed."""
    steps = family.density(centres[:, ::_SURVEY_EVERY]).gradient @ inner
    steps /= np.maximum(abs(steps).max(axis=2, keepdims=True), 1)
    return _smoother() @ steps


@cache
def _smoother() -> Floats:
    """Takes values at the points surveyed to a quadratic's values at all the points."""
    z = np.column_stack([np.ones(POINTS), _proposal()[0][:, :LEVEL]])
    left, right = np.triu_indices(z.shape[1])
    terms = z[:, left] * z[:, right]
    return terms @ np.linalg.pinv(terms[::_SURVEY_EVERY])


def _find_mode(family: Family) -> tuple[Floats, _Curvature]:
    """Climb all the models at once, in coordinates rescaled now and then to be nearly round."""
    point = family.start()
    curvature = _curvature(family, point)
    for _ in range(_MOST_CLIMBS):
        if abs(curvature.gradient[:, None] @ curvature.root).max() < _NEAR:
            break
        point = _climb(family, point, curvature.root)
        curvature = _curvature(family, point)
    return point, curvature


def _climb(family: Family, start: Floats, root: Floats) -> Floats:
    def moved(by: Floats) -> Floats:
        return start + (root @ by.reshape(*start.shape, 1))[..., 0]

    def loss(by: Floats) -> tuple[float, Floats]:
        found = family.density(moved(by)[:, None])
        return -found.value.sum(), -(found.gradient @ root).ravel()

    options: Any = {"maxiter": _STEPS_IN_CLIMB, "gtol": _NEAR / 2, "ftol": 0}
    return moved(
        minimize(loss, np.zeros(start.size), jac=True, method="L-BFGS-B", options=options).x
    )


def _curvature(family: Family, point: Floats) -> _Curvature:
    size = point.shape[1]
    found = family.density(point[:, None] + _DIFFERENCE * np.eye(size + 1, size, -1))
    change = (found.gradient[:, :1] - found.gradient[:, 1:]) / _DIFFERENCE
    curvatures, axes = np.linalg.eigh((change + change.swapaxes(1, 2)) / 2)
    root = axes / np.sqrt(np.maximum(abs(curvatures), _LEAST_CURVATURE))[:, None]
    odds_slope = (found.log_odds[:, 1:] - found.log_odds[:, :1]) / _DIFFERENCE
    return _Curvature(root, found.gradient[:, 0], odds_slope)


@cache
def _even_points() -> Floats:
    """A lattice in the unit cube: one axis for each direction sampled, and one for the draw."""
    return ((np.arange(POINTS)[:, None] * _LATTICE + _LATTICE_SHIFT) % POINTS + 0.5) / POINTS


@cache
def _proposal() -> tuple[Floats, Floats]:
    """The deviates, and their log densities."""
    u = _even_points()[:, :_SAMPLED]
    return _PROPOSAL_SCALE * np.log(u / (1 - u)), np.log(u * (1 - u) / _PROPOSAL_SCALE)
