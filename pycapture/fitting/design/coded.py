"""A formula's columns over its distinct rows, held dense or sparse as suits their size."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pycapture.arrays import Floats, Indices, Mask
from pycapture.fitting.design.basis import Basis, basis_of, find_basis, root_of_gram, scales_of
from pycapture.fitting.design.matrix import DesignMatrix, SparseDesign, sparse_gram
from pycapture.formulas.coding import Coding, check_size
from pycapture.formulas.columns import Column

_DENSE_ENTRIES = 1_000_000
# A row of a sparse design has, on average, at least this many coefficients for each entry.
_SPARSITY = 3
_BLOCK_ENTRIES = 2**20


class Coded(NamedTuple):
    """``matrix`` has a row for each coefficient. The columns of pinned rows are zero."""

    matrix: Any
    offset: Floats

    @property
    def is_sparse(self) -> bool:
        return sparse.issparse(self.matrix)

    def scales(self) -> Floats:
        if not self.is_sparse:
            return scales_of(self.matrix)
        largest = np.zeros(self.matrix.shape[0])
        np.maximum.at(largest, self.matrix.indices, np.abs(self.matrix.data))
        return np.where(largest == 0, 1.0, largest)

    def empty(self) -> Mask:
        return np.asarray(abs(self.matrix).sum(axis=1)).ravel() == 0

    def with_basis(self, coding: Coding, scales: Floats, parameter: str) -> tuple["Coded", Basis]:
        """A sparse design whose columns are close to collinear is too inexact, so is made dense."""
        if not self.is_sparse:
            return self, find_basis(self.matrix, scales)
        gram = sparse_gram(self.matrix.T, np.ones(len(self.offset))) / np.outer(scales, scales)
        if (root := root_of_gram(gram)) is not None:
            return self, basis_of(root, scales)
        check_size(coding.formula, len(scales), len(self.offset), parameter)
        return Coded(self.matrix.toarray(), self.offset).with_basis(coding, scales, parameter)

    def design(self, basis: Basis, index: Indices, fixed: Floats) -> DesignMatrix:
        """It overwrites a dense matrix, which may be large."""
        if self.is_sparse:
            return SparseDesign(self.matrix.T, basis.transform, self.offset, index, fixed)
        return DesignMatrix(basis.convert(self.matrix), self.offset, index, fixed)


def code_rows(coding: Coding, values: list[Column], free: Mask, parameter: str) -> Coded:
    coefficients, rows = len(coding.names), len(free)
    # A row has an entry for each term, unless the term holds a spline or the like.
    if coefficients * rows <= _DENSE_ENTRIES or coefficients < _SPARSITY * len(
        coding.formula.terms
    ):
        if coefficients:
            check_size(coding.formula, coefficients, rows, parameter)
        return _dense(coding, values, free)
    width = _BLOCK_ENTRIES // coefficients
    matrices, offsets = [], []
    for start in range(0, rows, width):
        block = slice(start, start + width)
        piece = _dense(coding, chosen(values, block), free[block])
        matrices.append(_compressed(piece.matrix))
        offsets.append(piece.offset)
    return Coded(sparse.vstack(matrices, format="csr").T, np.concatenate(offsets))


def _compressed(matrix: Floats) -> sparse.csr_array:
    coefficient, row = np.divmod(places := np.flatnonzero(matrix != 0), matrix.shape[1])
    at = (row.astype(np.int32), coefficient.astype(np.int32))
    return sparse.csr_array((matrix.ravel()[places], at), matrix.shape[::-1])


def chosen(values: list[Column], rows: Any) -> list[Column]:
    return [value._replace(values=value.values[..., rows]) for value in values]


def _dense(coding: Coding, values: list[Column], free: Mask) -> Coded:
    matrix, offset = coding.matrix(values, len(free))
    if not free.all():
        matrix[:, ~free], offset[~free] = 0, 0
    return Coded(matrix, offset)
