"""A long table's other columns, as covariates of the animal, of the occasion or of both."""

import numpy as np
import pandas as pd

from pycapture.reading.cells.tags import Indices
from pycapture.reading.cells.values import side_by_side
from pycapture.reading.limits import check_size
from pycapture.reading.study import FoundStudy, Notes


def add_covariate(
    study: FoundStudy,
    name: str,
    values: pd.Series,
    animal: Indices,
    occasion: Indices,
    notes: Notes,
) -> None:
    """A covariate belongs to the animal or to the occasion, if it is constant within them."""
    codes = pd.factorize(values)[0]
    known = np.flatnonzero(codes >= 0)
    shape = study.captures.shape

    def first_known(groups: Indices, count: int) -> Indices:
        rows = np.full(count, -1)
        rows[groups[known][::-1]] = known[::-1]
        return rows

    for groups, count, found in (
        (animal, shape[0], study.animal_covariates),
        (occasion, shape[1], study.occasion_covariates),
    ):
        rows = first_known(groups, count)
        if (codes[rows[groups[known]]] == codes[known]).all():
            found[name] = values.reindex(rows).array
            return
    check_size(f'Covariate "{name}"', shape[0], 8 * shape[1])
    by_cell = values.reindex(first_known(animal * shape[1] + occasion, shape[0] * shape[1]))
    study.varying_covariates[name] = side_by_side([by_cell]).reshape(shape)
    notes.guess(f'"{name}" changes within an animal, so it is known only when that is caught.')
