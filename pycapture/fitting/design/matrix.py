"""A formula's design, and the products with it that likelihoods need."""

from collections.abc import Iterator
from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array

from pycapture.arrays import Floats, Indices, Mask
from pycapture.fitting.design.basis import weighted_gram

_BLOCK_ENTRIES = 2**16


class DesignMatrix:
    """The distinct rows of a design, in the working basis: ``matrix`` has a column for each.

    ``index`` says which each cell has, or -1. It has length 1 along the axes on which the formula
    does not vary. ``offset`` is NaN for a row that the fitted data do not cover, such as a new
    level of a factor. ``fixed`` is a row's value if that is not estimated, and otherwise NaN.
    """

    def __init__(
        self, matrix: Floats, offset: Floats, index: Indices, fixed: Floats | None = None
    ) -> None:
        self._matrix, self.offset, self.index = matrix, offset, index
        self.fixed = np.full(len(offset), np.nan) if fixed is None else fixed
        self.rank = len(matrix)

    @property
    def matrix(self) -> Floats:
        return self._matrix

    @cached_property
    def _by_row(self) -> Floats:
        return np.ascontiguousarray(self.matrix.T)

    def indexed(self, index: Indices) -> Self:
        other = copy(self)
        other.index = index
        return other

    def spread(self, cells: Mask) -> Self:
        """The same, with an index that has the shape of ``cells`` and is -1 outside them."""
        return self.indexed(np.where(cells, self.index, -1))

    def rows(self, which: Any) -> Floats:
        """The rows numbered in an array, with the coefficients along a new last axis."""
        return self._by_row.take(which, axis=0)

    def pieces(self) -> Iterator[tuple[slice, Floats]]:
        """The matrix, in runs of rows that fit in the processor's cache."""
        width = max(_BLOCK_ENTRIES // max(self.rank, 1), 4 * self.rank)
        for start in range(0, len(self.offset), width):
            block = slice(start, min(start + width, len(self.offset)))
            yield block, self._columns(block)

    def _columns(self, block: slice) -> Floats:
        return self.matrix[:, block]

    @property
    def stored_transform(self) -> Floats:
        """What takes the columns, as they are stored, to the working basis."""
        return np.eye(self.rank)

    def stored_runs(self, which: Indices, lengths: Indices) -> Iterator[tuple[Indices, Floats]]:
        """For each run of these rows, the stored columns that it uses, and those by its rows."""
        columns = np.arange(self.rank)
        for run in np.split(which, np.cumsum(lengths)[:-1]):
            yield columns, self.matrix.take(run, axis=1)

    def logits(self, working: Floats) -> Floats:
        return working @ self.matrix + self.offset

    def weighted_sum(self, weights: Any) -> Floats:
        return self.matrix @ weights

    def weighted_sums(self, weights: csr_array) -> Floats:
        """One for each column of ``weights``."""
        return (weights.T @ self._by_row).T

    def weighted_gram(self, weights: Floats) -> Floats:
        return weighted_gram(self.matrix, weights)

    def sums_along(self, paths: Indices, weights: Floats) -> Floats:
        """The weighted sum of each column of ``paths``, which lists the rows of one animal."""
        sums = np.empty((self.rank, paths.shape[1]))
        width = max(_BLOCK_ENTRIES // max(self.rank * len(paths), 1), 16)
        for start in range(0, paths.shape[1], width):
            block = slice(start, start + width)
            sums[:, block] = np.einsum("jik,ji->ki", self.rows(paths[:, block]), weights[:, block])
        return sums

    def longest_row(self) -> float:
        """A bound on how far a logit moves in a step of length 1."""
        return float(np.sqrt(np.einsum("kc,kc->c", self._matrix, self._matrix).max(initial=0)))

    def totals(self, cells: Mask, weights: Floats) -> Floats:
        """``weights``, which broadcast over the grid, summed over the cells of each row."""
        spread = np.broadcast_to(weights, cells.shape)[cells]
        return np.bincount(self.index[cells], spread, len(self.offset)).astype(float)

    def constant(self, logits: Any) -> Floats:
        """The working coefficients that come closest to one logit, or to one for each row."""
        return self.weighted_sum(logits - self.offset)


class SparseDesign(DesignMatrix):
    """A large design that is mostly zeros until ``transform`` takes it to the working basis."""

    def __init__(
        self, raw: csr_array, transform: Floats, offset: Floats, index: Indices, fixed: Floats
    ) -> None:
        super().__init__(np.empty((transform.shape[1], 0)), offset, index, fixed)
        self._raw, self._transform = raw, transform

    @property
    def matrix(self) -> Floats:
        return self._columns(slice(None))

    def rows(self, which: Any) -> Floats:
        return (self._raw[np.ravel(which)] @ self._transform).reshape(*np.shape(which), self.rank)

    def _columns(self, block: slice) -> Floats:
        return (self._raw[block] @ self._transform).T

    @property
    def stored_transform(self) -> Floats:
        return self._transform

    def stored_runs(self, which: Indices, lengths: Indices) -> Iterator[tuple[Indices, Floats]]:
        chosen = self._raw[which]
        for end, length in zip(np.cumsum(lengths), lengths, strict=True):
            starts = chosen.indptr[end - length : end + 1]
            columns, entries = (
                one[starts[0] : starts[-1]] for one in (chosen.indices, chosen.data)
            )
            used = np.bincount(columns, minlength=1) > 0
            values = np.zeros((used.sum(), length))
            values[
                (np.cumsum(used) - 1)[columns], np.repeat(np.arange(length), np.diff(starts))
            ] = entries
            yield np.flatnonzero(used), values

    def logits(self, working: Floats) -> Floats:
        return self._raw @ (self._transform @ working) + self.offset

    def weighted_sum(self, weights: Any) -> Floats:
        return self._transform.T @ (self._raw.T @ weights)

    def weighted_sums(self, weights: csr_array) -> Floats:
        return ((weights.T @ self._raw) @ self._transform).T

    def weighted_gram(self, weights: Floats) -> Floats:
        return self._transform.T @ sparse_gram(self._raw, weights) @ self._transform

    def longest_row(self) -> float:
        return 1.0  # The basis is orthonormal.


def sparse_gram(matrix: csr_array, weights: Floats) -> Floats:
    """The sum over rows of weight × x xᵀ. Rows with as many entries are taken together."""
    width, lengths = matrix.shape[1], np.diff(matrix.indptr) * (weights != 0)
    half = np.zeros(width**2)
    for length in np.flatnonzero(np.bincount(lengths)[1:]) + 1:
        alike = np.flatnonzero(lengths == length)
        for rows in np.array_split(alike, 1 + len(alike) // _BLOCK_ENTRIES):
            places = matrix.indptr[rows] + np.arange(length)[:, None]
            columns, entries = matrix.indices[places], matrix.data[places]
            for one, weighted in enumerate(entries * weights[rows]):
                products = entries[one:] * weighted
                products[0] /= 2
                half += np.bincount(
                    (columns[one:] + width * columns[one]).ravel(), products.ravel(), width**2
                )
    return half.reshape(width, width) + half.reshape(width, width).T
