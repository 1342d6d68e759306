"""What a maximised likelihood determines, and what it leaves confounded or on a boundary."""

from dataclasses import dataclass

import numpy as np

from pycapture.arrays import Floats, Mask
from pycapture.fitting.design.basis import blocks
from pycapture.fitting.solving.newton import Likelihood, flat_below, maximise, sharply_curved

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
    """

    working: Floats
    loglik: float
    n_parameters: int
    covariance: Floats
    flat: Floats
    ridges: Floats
    redundant: Floats

    def part(self, positions: slice) -> "Solution":
        """The same, for the coefficients of one formula."""
        return Solution(
            self.working[positions],
            self.loglik,
            self.n_parameters,
            self.covariance[positions, positions],
            *(directions[positions] for directions in (self.flat, self.ridges, self.redundant)),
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

    def classify(self, matrix: Floats, logits: Floats) -> tuple[Mask, Mask]:
        """Which probabilities are not estimable, and which are estimated as 0 or 1."""
        free = moves_along(matrix, self.flat)
        unknown = np.isnan(logits) | moves_along(matrix, self.redundant)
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
    working, point = maximise(likelihood, likelihood.start() if start is None else start)
    curvatures, axes = np.linalg.eigh(point.information)
    redundant = axes[:, :0] if sharply_curved(curvatures) else _null_space(likelihood.structure())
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
        len(working) - uncounted,
        curved @ np.linalg.pinv(information, 0, hermitian=True) @ curved.T,
        flat,
        ridges,
        redundant,
    )


def _null_space(gram: Floats) -> Floats:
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
