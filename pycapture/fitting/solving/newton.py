"""Newton's method for likelihoods that may have ridges, or their maximum at infinity."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from copy import copy
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np

from pycapture.arrays import Floats, Mask
from pycapture.errors import NoEstimateError
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.inference.progress import count_steps

MAX_ITERATIONS = 300
_MAX_HALVINGS = 60
# The rise in log-likelihood that a further step may promise at convergence.
_TOLERANCE = 1e-11
_ROUNDING = 1e-13
# A step may move a logit by this much, plus half its size. Further out the surface is so flat
# that an overshoot would look like a maximum.
_REACH = 3.0
_STRIDE = 4
# A climb has stalled once this many steps gain less than the first, and it is then at a maximum
# if a further step promises less than the second.
_PATIENCE = 12
_STALLED_GAIN, _STALLED_PROMISE = 1e-6, 1e-4


class Point(NamedTuple):
    """The log-likelihood, its gradient, and minus its Hessian."""

    loglik: float
    score: Floats
    information: Floats


class Likelihood(ABC):
    """A log-likelihood in the working coefficients of ``designs``, laid end to end.

    ``peaks`` says whether it can have several maxima: never, only in sparse data, or in any.
    ``profiled`` counts the parameters that it sets to their best values at every point.
    """

    designs: tuple[DesignMatrix, ...]
    counts: Floats
    peaks: Literal["one", "if_sparse", "several"] = "if_sparse"
    profiled = 0

    @abstractmethod
    def _tally(self, counts: Floats) -> None:
        """Set ``counts``, and the totals that depend on them."""

    @abstractmethod
    def at(self, working: Floats) -> Point: ...

    @abstractmethod
    def start(self) -> Floats: ...

    @abstractmethod
    def structure(self) -> Floats:
        """A matrix whose null space is what no data from this design could estimate."""

    def expected_information(self, working: Floats, observed: Floats) -> Floats:
        """The information behind standard errors, where a model prefers the expected kind."""
        return observed

    def split(self, working: Floats) -> list[tuple[DesignMatrix, Floats]]:
        """Each design with its share of the first axis of ``working``."""
        parts, start = [], 0
        for design in self.designs:
            parts.append((design, working[start : start + design.rank]))
            start += design.rank
        return parts

    @cached_property
    def longest_row(self) -> float:
        """No logit moves further than this, times the length of a step."""
        return max(design.longest_row() for design in self.designs)

    def typical_moves(self) -> Floats:
        """For each coefficient, the size of a random change that moves a typical logit by 1."""
        sizes = [np.sqrt(len(one.offset) / max(one.rank, 1)) for one in self.designs]
        return np.repeat(sizes, [one.rank for one in self.designs])

    def with_counts(self, counts: Floats) -> Self:
        """The likelihood of a resample of the histories."""
        other = copy(self)
        other._tally(counts)
        return other

    def logits(self, working: Floats) -> Floats:
        return np.concatenate([design.logits(part) for design, part in self.split(working)])


def positions_of(sizes: Mapping[str, int]) -> dict[str, slice]:
    """Where each of several parts lies, when they are laid end to end."""
    ends = np.cumsum(list(sizes.values())).tolist()
    return {
        name: slice(end - size, end) for (name, size), end in zip(sizes.items(), ends, strict=True)
    }


def _noise(likelihood: Likelihood, curvatures: Floats) -> float:
    """The rounding error of a slope."""
    return _ROUNDING * max(1.0, float(curvatures[-1]), float(likelihood.counts.sum()) / 30)


def flat_below(likelihood: Likelihood, curvatures: Floats) -> float:
    """The curvature that counts as none: a standard error of some 3,000 on the logit scale."""
    return max(1e-7, 100 * _noise(likelihood, curvatures))


def sharply_curved(curvatures: Floats) -> bool:
    return bool(curvatures[0] > 1e-4 * max(1.0, curvatures[-1]))


def maximise(
    likelihood: Likelihood, start: Floats, enough: Callable[[Floats, Point], bool] | None = None
) -> tuple[Floats, Point]:
    """Climb to a maximum, or until a point is good ``enough``. Or raise NoEstimateError."""
    with np.errstate(all="ignore"):
        working, point = start, likelihood.at(start)
        settled, last_move, heights = False, np.zeros(len(start)), []
        for _ in count_steps(MAX_ITERATIONS, "Fitting") if _finite(point) else ():
            if not len(start) or (enough and enough(working, point)):
                return working, point
            curvatures, axes = np.linalg.eigh(point.information)
            slopes = point.score @ axes
            noise, flat = _noise(likelihood, curvatures), flat_below(likelihood, curvatures)
            slopes[np.abs(slopes) < noise] = 0
            moves = slopes / np.maximum(np.abs(curvatures), noise / 1000)
            promised = slopes @ moves
            if promised < 10 * _TOLERANCE and sharply_curved(curvatures):
                return working + axes @ moves, point
            heights.append(point.loglik)
            if len(heights) > _PATIENCE and point.loglik - heights[-_PATIENCE] < _STALLED_GAIN:
                if promised < _STALLED_PROMISE:
                    return working, point
                break
            level = promised < max(_TOLERANCE, noise)
            if level and settled and curvatures[0] > -flat:
                return working, point
            if level and settled:
                moves[0] = np.copysign(1.0, slopes[0])  # Leave a saddle.
            elif level:
                # Settle on the crest, where the curvature along a ridge is truly zero.
                moves[curvatures < flat] = 0
            settled = level and not settled
            creeping, last_move = _creeping(slopes, moves, last_move @ axes), axes @ moves
            moves[creeping] *= _STRIDE
            if (step := _step(likelihood, working, point, axes, moves)) is None:
                break
            working, point = step
    raise NoEstimateError(
        "The fit did not converge, so it has no estimates. The data may be too sparse for this "
        "model: try fewer terms, and look for extreme values of the covariates."
    )


def _creeping(slopes: Floats, moves: Floats, before: Floats) -> Mask:
    """On the way to a boundary, Newton's moves stop shrinking: each adds 1 to a logit."""
    return (np.abs(moves - before) < 0.1 * np.abs(moves)) & (slopes * moves < 0.02)


def _finite(point: Point) -> bool:
    return bool(np.isfinite(point.loglik + point.score.sum() + point.information.sum()))


def _step(
    likelihood: Likelihood, working: Floats, point: Point, axes: Floats, moves: Floats
) -> tuple[Floats, Point] | None:
    """Cut the longest moves first, so that one flat direction does not hold back the rest."""
    radius = float(np.abs(moves).max())
    floor = point.loglik - _ROUNDING * (1 + abs(point.loglik) + likelihood.counts.sum())
    far = np.linalg.norm(moves) * likelihood.longest_row > _REACH
    logits = likelihood.logits(working) if far else None
    for _ in range(_MAX_HALVINGS):
        trial = working + axes @ np.clip(moves, -radius, radius)
        radius /= 2
        if logits is not None:
            excess = (np.abs(likelihood.logits(trial) - logits) / (_REACH + abs(logits) / 2)).max()
            if excess > 1:
                radius *= min(1.6, 2 / np.sqrt(excess))
                continue
        reached = likelihood.at(trial)
        if _finite(reached) and reached.loglik < floor:
            trial = trial + _back_to_crest(reached)
            reached = likelihood.at(trial)
        if _finite(reached) and reached.loglik >= floor:
            return trial, reached
        if not _finite(reached):
            radius /= 4
    return None


def _back_to_crest(point: Point) -> Floats:
    """A straight step falls off a curved ridge. This Newton step across it regains the height."""
    curvatures, axes = np.linalg.eigh(point.information)
    steep = curvatures > 1e-3 * abs(curvatures[-1])
    moves = (point.score @ axes[:, steep]) / curvatures[steep]
    return axes[:, steep] @ np.clip(moves, -1, 1)
