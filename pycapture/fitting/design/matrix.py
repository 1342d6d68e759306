"""A formula's design, and the products with it that likelihoods need."""

import numpy as np

from pycapture.arrays import Floats, Indices, Mask
from pycapture.fitting.design.basis import weighted_gram

_BLOCK_ENTRIES = 2**16


class DesignMatrix:
    """The distinct rows of a design, in the working basis: ``matrix`` has a column for each.

    ``index`` says which each cell has, or -1. ``offset`` is NaN for one that the fitted data do
    not cover, such as a new level of a factor.
    """

    def __init__(self, matrix: Floats, offset: Floats, index: Indices) -> None:
        self._matrix, self.offset, self.index = matrix, offset, index
        self.rank = len(matrix)

    @property
    def matrix(self) -> Floats:
        return self._matrix

    def logits(self, working: Floats) -> Floats:
        return working @ self.matrix + self.offset

    def weighted_sum(self, weights: Floats) -> Floats:
        return self.matrix @ weights

    def weighted_gram(self, weights: Floats) -> Floats:
        return weighted_gram(self.matrix, weights)

    def sums_along(self, paths: Indices, weights: Floats) -> Floats:
        """The weighted sum of each column of ``paths``, which lists the rows of one animal."""
        sums = np.empty((self.rank, paths.shape[1]))
        width = max(_BLOCK_ENTRIES // (self.rank * len(paths)), 16)
        for start in range(0, paths.shape[1], width):
            block = slice(start, start + width)
            pages = self.matrix.take(paths[:, block], axis=1)
            sums[:, block] = np.einsum("kji,ji->ki", pages, weights[:, block])
        return sums

    def longest_row(self) -> float:
        """A bound on how far a logit moves in a step of length 1."""
        return float(np.sqrt(np.einsum("kc,kc->c", self._matrix, self._matrix).max()))

    def totals(self, cells: Mask, weights: Floats) -> Floats:
        """``weights``, which broadcast over the grid, summed over the cells of each row."""
        spread = np.broadcast_to(weights, cells.shape)[cells]
        return np.bincount(self.index[cells], spread, len(self.offset)).astype(float)

    def constant(self, logit: float) -> Floats:
        """The working coefficients that come closest to one logit everywhere."""
        return self.weighted_sum(logit - self.offset)
