"""A fit's designs and likelihood in the formulas' own units, as other programs take them."""

from typing import NamedTuple

import numpy as np

from pycapture.arrays import Floats
from pycapture.fitting.design.variables import values_at
from pycapture.fitting.fitted import FittedModel, workings_of


class RawDesign(NamedTuple):
    """``matrix`` is the parameter's whole grid, with a last axis for the coefficients ``names``.

    It is zero where the formula does not apply. ``fixed`` is NaN where the value is estimated.
    """

    names: list[str]
    matrix: Floats
    offset: Floats
    fixed: Floats


def raw_design(fit: FittedModel, name: str) -> RawDesign:
    """The grid's axes are any hidden kinds, the parameter's own, histories and occasions."""
    workings = workings_of(fit)
    setting, predictor = workings.setting, workings.coefficients.predictors[name]
    variables = predictor.variables(fit.data)
    layers = [len(setting.axes[axis].values) for axis in setting.parameters[name].by]
    shapes = [one.values.shape for one in variables.values()]
    shape = np.broadcast_shapes((*layers, *fit.data.captures.shape), *shapes)
    cells = np.ones(shape, dtype=bool)
    columns = values_at(variables, shape, cells)
    matrix, offset = predictor.raw_matrix(columns, cells.size)
    fixed = predictor.pins.fixed(columns, cells.size, name)
    unused = np.isnan(offset) | ~predictor.pins.free(columns, fixed)
    matrix[:, unused], offset[unused] = 0, 0
    kept = predictor.basis.kept
    return RawDesign(
        [term for term, used in zip(predictor.coding.names, kept, strict=True) if used],
        matrix[kept].T.reshape(*shape, int(kept.sum())),
        offset.reshape(shape),
        fixed.reshape(shape),
    )


def loglik_at(fit: FittedModel, values: Floats) -> float:
    """``values`` are in the order of ``fit.params``, less any that are missing there."""
    workings = workings_of(fit)
    working = workings.coefficients.working_of(np.asarray(values, float))
    with np.errstate(all="ignore"):
        return float(workings.likelihood().at(working).loglik)
