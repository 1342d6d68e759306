"""An orthonormal basis for a design, so that a fit does not depend on its covariates' scales."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pycapture.arrays import Floats, Mask

# A column is collinear if the earlier ones explain all but this share of its length.
_COLLINEAR = 1e-10
_WELL_CONDITIONED = 1e-6
_BARELY_CONDITIONED = 1e-8
_ROUNDING = 1e-13
_BLOCK_ENTRIES = 2**16


def blocks(matrix: Floats) -> Iterator[slice]:
    """Runs of cells that fit in the processor's cache."""
    width = max(_BLOCK_ENTRIES // max(len(matrix), 1), 4 * len(matrix))
    return (slice(start, start + width) for start in range(0, matrix.shape[1], width))


def weighted_gram(matrix: Floats, weights: Floats) -> Floats:
    """The sum over cells of weight × x xᵀ."""
    total = np.zeros((len(matrix), len(matrix)))
    for block in blocks(matrix):
        total += (matrix[:, block] * weights[block]) @ matrix[:, block].T
    return total


@dataclass(frozen=True)
class Basis:
    """Coefficients are ``transform @ working``. Those not ``kept`` repeat earlier ones.

    Each column of ``aliases`` is a change in the scaled coefficients that alters no fitted cell.
    """

    scales: Floats
    transform: Floats
    kept: Mask
    aliases: Floats

    def spans(self, matrix: Any) -> Mask:
        """Which cells are combinations of those that were fitted. ``matrix`` may be sparse."""
        if self.kept.all():
            return np.ones(matrix.shape[1], dtype=bool)
        sizes = abs(matrix).T @ (1 / self.scales)
        bound = 1e-7 * np.outer(sizes, np.abs(self.aliases).max(axis=0))
        return (np.abs(matrix.T @ (self.aliases / self.scales[:, None])) <= bound).all(axis=1)

    def convert(self, matrix: Floats) -> Floats:
        """The design in the working basis. It overwrites ``matrix``, which may be large."""
        rank = self.transform.shape[1]
        for block in blocks(matrix):
            matrix[:rank, block] = self.transform.T @ matrix[:, block]
        return matrix[:rank]


def scales_of(matrix: Floats) -> Floats:
    """Each coefficient's largest entry, or 1 if all are 0."""
    scales = np.maximum(matrix.max(axis=1, initial=0), -matrix.min(axis=1, initial=0))
    return np.where(scales == 0, 1.0, scales)


def find_basis(matrix: Floats, scales: Floats | None = None) -> Basis:
    scales = scales_of(matrix) if scales is None else scales
    return basis_of(_triangle(matrix, scales), scales)


def basis_of(triangle: Floats, scales: Floats) -> Basis:
    """``triangle`` is R of the scaled design's QR decomposition."""
    kept = _independent(triangle)
    rotation, square = np.linalg.qr(triangle[:, kept])
    transform = np.zeros((len(scales), int(kept.sum())))
    transform[kept] = np.linalg.inv(square)
    aliases = np.eye(len(scales))[:, ~kept] - transform @ rotation.T @ triangle[:, ~kept]
    return Basis(scales, transform / scales[:, None], kept, aliases)


def root_of_gram(gram: Floats) -> Floats | None:
    """R from XᵀX alone, or None if that cannot tell the collinear columns from the others."""
    lengths = np.sqrt(np.diag(gram))
    units = np.where(lengths > 0, lengths, 1)
    spectrum, axes = np.linalg.eigh(gram / np.outer(units, units))
    null = spectrum < _ROUNDING * spectrum[-1]
    if (spectrum[~null] < _BARELY_CONDITIONED * spectrum[-1]).any():
        return None
    root: Any = np.linalg.qr((axes * np.sqrt(np.where(null, 0, spectrum))).T * lengths, mode="r")
    return root


def _triangle(matrix: Floats, scales: Floats) -> Floats:
    """R of the scaled design's QR decomposition, by the quicker Cholesky route if that is safe."""
    gram = np.zeros((len(matrix), len(matrix)))
    for block in blocks(matrix):
        scaled = matrix[:, block] / scales[:, None]
        gram += scaled @ scaled.T
    spectrum = np.linalg.eigvalsh(gram)
    if not len(spectrum) or spectrum[0] > _WELL_CONDITIONED * spectrum[-1]:
        return np.linalg.cholesky(gram).T.astype(float)
    triangle: Any = np.zeros_like(gram)
    for block in blocks(matrix):
        triangle = np.linalg.qr(np.vstack([triangle, matrix[:, block].T / scales]), mode="r")
    return triangle


def _independent(triangle: Floats) -> Mask:
    """The columns that add something to those before them."""
    lengths = np.linalg.norm(triangle, axis=0)
    if (np.abs(np.diag(triangle)) > _COLLINEAR * lengths).all():
        return np.ones(len(lengths), dtype=bool)
    kept = np.zeros(len(lengths), dtype=bool)
    found = np.zeros_like(triangle)
    for position, column in enumerate(triangle.T):
        # Projecting twice keeps the basis orthogonal in floating point.
        for _ in range(2):
            column = column - found.T @ (found @ column)
        if (length := np.linalg.norm(column)) > _COLLINEAR * lengths[position]:
            kept[position], found[position] = True, column / length
    return kept
