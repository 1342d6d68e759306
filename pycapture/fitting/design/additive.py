"""Designs in which each row is an animal's part plus an occasion's part.

With a continuous covariate no row repeats, so the matrix is large. Its products need only the two
parts. An "occasion" here is a cell of one animal's grid, in whichever layer.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pycapture.arrays import Floats, Indices, Mask
from pycapture.data.histories import CaptureHistories
from pycapture.fitting.design.basis import weighted_gram
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.design.predictor import Predictor, learn_predictor
from pycapture.fitting.design.variables import BuiltIns, distinct_cells, look_up
from pycapture.formulas.parsing import Formula

# With fewer kinds of animal than this, the whole matrix is as quick.
_MANY_ANIMALS = 300


class AdditiveDesign(DesignMatrix):
    """Rows run through the animals for each occasion in turn."""

    def __init__(self, animals: Floats, occasions: Floats, offset: Floats, index: Indices) -> None:
        super().__init__(animals, offset, index)
        self._animals, self._occasions = animals, occasions

    @cached_property
    def matrix(self) -> Floats:
        return (self._occasions[:, :, None] + self._animals[:, None]).reshape(self.rank, -1)

    def _columns(self, block: slice) -> Floats:
        occasion, animal = np.divmod(np.arange(block.start, block.stop), self._animals.shape[1])
        return self._occasions[:, occasion] + self._animals[:, animal]

    def logits(self, working: Floats) -> Floats:
        logits = np.add.outer(working @ self._occasions, working @ self._animals).ravel()
        logits += self.offset
        return logits

    def weighted_sum(self, weights: Floats) -> Floats:
        grid = weights.reshape(self._occasions.shape[1], -1)
        return self._animals @ grid.sum(axis=0) + self._occasions @ grid.sum(axis=1)

    def weighted_gram(self, weights: Floats) -> Floats:
        grid = weights.reshape(self._occasions.shape[1], -1)
        cross = self._occasions @ (grid @ self._animals.T)
        own = weighted_gram(self._animals, grid.sum(axis=0))
        return own + weighted_gram(self._occasions, grid.sum(axis=1)) + cross + cross.T

    def sums_along(self, paths: Indices, weights: Floats) -> Floats:
        count = self._animals.shape[1]
        sums = self._animals.take(paths[0] % count, axis=1)
        sums *= weights.sum(axis=0)
        sums += self._occasions[:, paths[:, 0] // count] @ weights
        return sums

    def longest_row(self) -> float:
        return super().longest_row() + float(np.linalg.norm(self._occasions, axis=0).max())


def learn_additively(
    parameter: str, formula: Formula, data: CaptureHistories, built_in: BuiltIns, cells: Mask
) -> tuple[Predictor, DesignMatrix] | None:
    """As ``learn_predictor``, with an additive design. None unless that applies and saves time."""
    kinds = _kinds_of_animal(parameter, formula, data, built_in, cells)
    if kinds is None:
        return None
    kind, examples = kinds
    # Every animal on one occasion, and one animal on every occasion, determine the rest.
    layers, occasions = np.nonzero(cells[:, 0])
    cross = np.zeros_like(cells)
    cross[:, 0], cross[layers[0], :, occasions[0]] = cells[:, 0], True
    predictor, known = learn_predictor(parameter, formula, data, built_in, cross)
    rows = known.spread(cross).index
    down, along = rows[layers[0], examples, occasions[0]], rows[layers, 0, occasions]
    by_animal, by_occasion = known.rows(down).T, known.rows(along).T
    centre = by_occasion.mean(axis=1, keepdims=True)
    by_animal, by_occasion = by_animal - by_occasion[:, :1] + centre, by_occasion - centre
    gram = len(along) * by_animal @ by_animal.T + len(down) * by_occasion @ by_occasion.T
    orthonormal = np.linalg.inv(np.linalg.cholesky(gram))
    basis = replace(predictor.basis, transform=predictor.basis.transform @ orthonormal.T)
    offset = np.add.outer(known.offset[along] - known.offset[along[0]], known.offset[down]).ravel()
    index = np.full(cells.shape, -1, dtype=np.intp)
    index[layers, :, occasions] = np.arange(len(along))[:, None] * len(down) + kind
    design = AdditiveDesign(orthonormal @ by_animal, orthonormal @ by_occasion, offset, index)
    return replace(predictor, basis=basis, longest_row=design.longest_row()), design


def _kinds_of_animal(
    parameter: str, formula: Formula, data: CaptureHistories, built_in: BuiltIns, cells: Mask
) -> tuple[Indices, Indices] | None:
    """Each history's kind, and one history of each kind. None unless the design is additive."""
    if len(data.counts) < _MANY_ANIMALS or (cells != cells[:, :1]).any():
        return None
    columns = look_up(formula.variables, data, built_in, parameter)
    of_animals = {name for name, one in columns.items() if one.values.shape[-2] > 1}
    if any(columns[name].values.shape[-1] > 1 for name in of_animals):
        return None
    for term in [*formula.terms, *([at] for at in range(len(formula.factors)))]:
        names = {name for at in term for name in formula.factors[at].variables}
        if names & of_animals and names - of_animals:
            return None
    everyone = np.ones((len(data.counts), 1), dtype=bool)
    kind, (examples, _) = distinct_cells([columns[name] for name in of_animals], everyone)
    return (kind[:, 0], examples) if len(examples) >= _MANY_ANIMALS else None
