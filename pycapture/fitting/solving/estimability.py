"""What a maximised likelihood determines, and what it leaves confounded or on a boundary."""

from dataclasses import dataclass

import numpy as np

from pycapture.arrays import Floats, Mask
from pycapture.fitting.design.basis import blocks
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.solving.newton import Likelihood, Point, flat_below, maximise, sharply_curved

# A logit beyond this, which the likelihood would let go further, is a probability of 0 or 1.
EXTREME_LOGIT = 10.0
_ORTHOGONAL = 1e-4
_RANK_TOLERANCE = 1e-11


@dataclass(frozen=True)
class Solution:
    """A maximum, in the working basis.

    The likelihood is level along the columns of ``flat``. Some of those directions only push
    probabilities closer to 0 or 1, and ``ridges`` spans the rest.
    ``redundant`` spans what is confounded even where a probability ends at 0 or 1.
    ``rivals`` are the heights of the lower maxima that other starts reached.
    """

    working: Floats
    loglik: float
    n_parameters: int
    covariance: Floats
    flat: Floats
    ridges: Floats
    redundant: Floats
    rivals: tuple[float, ...] = ()

    def part(self, positions: slice) -> "Solution":
        """The same, for the coefficients of one formula."""
        return Solution(
            self.working[positions],
            self.loglik,
            self.n_parameters,
            self.covariance[positions, positions],
            self.flat[positions],
            self.ridges[positions],
            self.redundant[positions],
        )

    def warm_start(self) -> Floats | None:
        """Where to start a fit to similar data. A boundary is too flat to leave."""
        return None if self.flat.size else self.working

    def variances(self, matrix: Floats) -> Floats:
        """Of the linear combinations in the columns of ``matrix``."""
        result = np.empty(matrix.shape[1])
        for block in blocks(matrix):
            cells = matrix[:, block]
            result[block] = np.einsum("kc,kc->c", self.covariance @ cells, cells)
        return np.maximum(result, 0)

    def row_variances(self, design: DesignMatrix) -> Floats:
        return np.concatenate([np.empty(0), *(self.variances(one) for _, one in design.pieces())])

    def classify(self, design: DesignMatrix, *, linear: bool = True) -> tuple[Mask, Mask]:
        """Which probabilities are not estimable, and which are estimated as 0 or 1.

        ``redundant`` was found at another point, so it applies only to a ``linear`` design.
        """
        logits = design.logits(self.working)
        unknown, free = np.isnan(logits), np.zeros(len(logits), dtype=bool)
        for block, matrix in design.pieces() if self.flat.size else ():
            free[block] = moves_along(matrix, self.flat)
            unknown[block] |= linear & moves_along(matrix, self.redundant)
        unknown |= free & (np.abs(logits) < EXTREME_LOGIT)
        return unknown, free & ~unknown


def moves_along(matrix: Floats, directions: Floats) -> Mask:
    """Which linear combinations change along any of ``directions``."""
    moves = np.zeros(matrix.shape[1], dtype=bool)
    for block in blocks(matrix) if directions.size else ():
        cells = matrix[:, block]
        size = np.abs(cells).max(axis=0)
        moves[block] = np.abs(directions.T @ cells).max(axis=0) > _ORTHOGONAL * size
    return moves


def solve(likelihood: Likelihood, start: Floats | None = None) -> Solution:
    """Maximise, and count the parameters. One on a boundary counts: the data estimate it."""
    return solution_at(
        likelihood, *maximise(likelihood, likelihood.start() if start is None else start)
    )


def solution_at(likelihood: Likelihood, working: Floats, point: Point) -> Solution:
    if not len(working):
        return Solution(working, float(point.loglik), likelihood.profiled, *np.empty((4, 0, 0)))
    curvatures, axes = np.linalg.eigh(point.information)
    redundant = axes[:, :0] if sharply_curved(curvatures) else null_space(likelihood.structure())
    level = max(int((curvatures < flat_below(likelihood, curvatures)).sum()), redundant.shape[1])
    flat, curved = axes[:, :level], axes[:, level:]
    outward, ridges = _split_flat(likelihood, working, flat)
    # On a boundary, what else is flat depends on the path there, so count by the design.
    uncounted = redundant.shape[1] if outward.size else level
    information = curved.T @ likelihood.expected_information(working, point.information) @ curved
    # On a boundary, the expected kind can rest on probabilities that the data leave arbitrary.
    if level and (np.linalg.eigvalsh(information) < flat_below(likelihood, curvatures)).any():
        information = np.diag(curvatures[level:])
    return Solution(
        working,
        float(point.loglik),
        len(working) - uncounted + likelihood.profiled,
        curved @ np.linalg.pinv(information, 0, hermitian=True) @ curved.T,
        flat,
        ridges,
        redundant,
    )


def null_space(gram: Floats) -> Floats:
    spectrum, axes = np.linalg.eigh(gram)
    return axes[:, spectrum < _RANK_TOLERANCE * spectrum[-1]]


def _split_flat(likelihood: Likelihood, working: Floats, flat: Floats) -> tuple[Floats, Floats]:
    """The flat directions that move no probability away from 0 and 1, and those that do."""
    if not flat.size:
        return flat, flat
    movement = np.zeros((flat.shape[1], flat.shape[1]))
    for (design, part), (_, directions) in zip(
        likelihood.split(working), likelihood.split(flat), strict=True
    ):
        inside = np.abs(design.logits(part)) < EXTREME_LOGIT
        movement += directions.T @ design.weighted_gram(inside.astype(float)) @ directions
    spectrum, axes = np.linalg.eigh(movement)
    still = spectrum < _ORTHOGONAL**2
    return flat @ axes[:, still], flat @ axes[:, ~still]
