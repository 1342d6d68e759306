"""The logit of one probability, as a linear function of covariates."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pycapture.arrays import Floats, Indices, Mask
from pycapture.data.histories import CaptureHistories
from pycapture.data.naming import animal_name, some_of
from pycapture.errors import DataError
from pycapture.fitting.design.basis import Basis, find_basis, scales_of
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.design.variables import (
    BuiltIns,
    covariates,
    distinct_cells,
    look_up,
    values_at,
)
from pycapture.formulas.coding import Coding, factor_values, learn_coding
from pycapture.formulas.columns import Column
from pycapture.formulas.expressions import Memory
from pycapture.formulas.parsing import Factor, Formula

# Past this power of ten, a coefficient's variance would overflow.
_MAX_EXPONENT = 120
_NUMBER = re.compile(r"\s*[-+]?[\d.]+([eE][-+]?\d+)?\s*")


@dataclass(frozen=True)
class Predictor:
    """What a formula learnt from the fitted cells. It holds nothing the size of the data."""

    parameter: str
    built_in: BuiltIns
    memories: tuple[Memory, ...]
    coding: Coding
    basis: Basis
    notes: tuple[str, ...]

    @property
    def formula(self) -> Formula:
        return self.coding.formula

    def variables(self, data: CaptureHistories) -> dict[str, Column]:
        return look_up(self.formula.variables, data, self.built_in, self.parameter)

    def raw_matrix(self, columns: Mapping[str, Column], cells: int) -> tuple[Floats, Floats]:
        values = _evaluate(self.formula, columns, self.memories, self.parameter)
        return self.coding.matrix(values, cells)

    def design_of(self, columns: Mapping[str, Column], cells: int) -> DesignMatrix:
        matrix, offset = self.raw_matrix(columns, cells)
        absurd = ~(np.maximum(matrix.max(axis=0), -matrix.min(axis=0)) < 10.0**_MAX_EXPONENT)
        matrix[:, absurd] = 0
        offset[absurd | ~self.basis.spans(matrix)] = np.nan
        return DesignMatrix(self.basis.convert(matrix), offset, np.arange(cells))

    def design(self, data: CaptureHistories, cells: Mask) -> DesignMatrix:
        columns = self.variables(data)
        index, examples = distinct_cells(columns.values(), cells)
        design = self.design_of(values_at(columns, cells.shape, examples), len(examples[0]))
        return DesignMatrix(design.matrix, design.offset, index)

    def raw_array(self, data: CaptureHistories, shape: tuple[int, ...]) -> tuple[list[str], Floats]:
        """The design as other programs take it: the grid, then a page for each coefficient."""
        cells = np.ones(shape, dtype=bool)
        matrix, offset = self.raw_matrix(values_at(self.variables(data), shape, cells), cells.size)
        matrix[:, np.isnan(offset)] = 0
        names = [
            name for name, kept in zip(self.coding.names, self.basis.kept, strict=True) if kept
        ]
        return names, matrix[self.basis.kept].T.reshape(*shape, -1)


def learn_predictor(
    parameter: str, formula: Formula, data: CaptureHistories, built_in: BuiltIns, cells: Mask
) -> tuple[Predictor, DesignMatrix]:
    """Code ``formula`` on the ``cells`` that the likelihood uses, once for each distinct row."""
    columns = look_up(formula.variables, data, built_in, parameter)
    index, examples = distinct_cells(columns.values(), cells)
    distinct = values_at(columns, cells.shape, examples)
    for name, column in distinct.items():
        if np.isnan(column.values).any():
            place = _place(data, [columns[name]], examples, np.isnan(column.values))
            raise DataError(
                f'{parameter}: the covariate "{name}" is missing for {place}. '
                "Fill it in, or leave the term out."
            )
    memories = tuple(_learn(factor, columns, cells, parameter) for factor in formula.factors)
    values = _evaluate(formula, distinct, memories, parameter)
    for factor, value in zip(formula.factors, values, strict=True):
        if (bad := np.asarray(~np.isfinite(np.atleast_2d(value.values)).all(axis=0))).any():
            place = _place(data, [columns[name] for name in factor.variables], examples, bad)
            raise DataError(f"{parameter}: {factor.label} has no finite value for {place}.")
    coding = learn_coding(formula, values, len(examples[0]), parameter)
    matrix, offset = coding.matrix(values, len(examples[0]))
    scales = scales_of(matrix)
    if (extreme := ~(np.abs(np.log10(scales)) < _MAX_EXPONENT)).any():
        raise DataError(
            f"{parameter}: the values of {coding.names[extreme.argmax()]} are beyond "
            f"1e{_MAX_EXPONENT}, or all below 1e-{_MAX_EXPONENT}. Change their units."
        )
    basis = find_basis(matrix, scales)
    if not basis.kept.any():
        raise DataError(f'{parameter}: every term of "{formula.text}" is zero. Add an intercept.')
    notes = _notes(parameter, coding, values, data, built_in)
    predictor = Predictor(parameter, built_in, memories, coding, basis, notes)
    return predictor, DesignMatrix(basis.convert(matrix), offset, index)


def _evaluate(
    formula: Formula, columns: Mapping[str, Column], memories: tuple[Memory, ...], parameter: str
) -> list[Column]:
    return [
        factor_values(factor, columns, memory, parameter)
        for factor, memory in zip(formula.factors, memories, strict=True)
    ]


def _learn(factor: Factor, columns: Mapping[str, Column], cells: Mask, parameter: str) -> Memory:
    """Let scale() and its like see each history, occasion or cell once, as suits the covariate."""
    memory: Memory = {}
    if factor.learns and factor.variables:
        own = {name: columns[name] for name in factor.variables}
        shape = np.broadcast_shapes(*(column.values.shape[-2:] for column in own.values()))
        used = cells.reshape(-1, *cells.shape[-2:]).any(axis=0)
        if shape[1] == 1:
            used = np.ones(shape, dtype=bool)
        elif shape[0] == 1:
            used = used.any(axis=0, keepdims=True)
        for column in own.values():
            used = used & np.isfinite(column.values)
        factor_values(factor, values_at(own, used.shape, used), memory, parameter)
    return memory


def _place(
    data: CaptureHistories, columns: list[Column], examples: tuple[Indices, ...], bad: Mask
) -> str:
    row, occasion = (int(axis[bad.argmax()]) for axis in examples[-2:])
    by_animal = len(data.counts) == 1 or any(column.values.shape[-2] > 1 for column in columns)
    return f"{animal_name(data, row) + ' on ' if by_animal else ''}occasion {occasion + 1}"


def _notes(
    parameter: str, coding: Coding, values: list[Column], data: CaptureHistories, built_in: BuiltIns
) -> tuple[str, ...]:
    own = covariates(data)
    notes = [
        f'"{name}" is the covariate in the data, not the built-in term.'
        for name in coding.formula.variables
        if name in own and name in built_in
    ]
    for factor, value, kept in zip(coding.formula.factors, values, coding.levels, strict=True):
        if value.levels != kept and any(name in own for name in factor.variables):
            dropped = [level for level in value.levels or () if level not in (kept or ())]
            notes.append(
                f"No animal informs {parameter} where {factor.label} is {some_of(dropped)}, "
                f"so {'that level was' if len(dropped) == 1 else 'those levels were'} dropped."
            )
        elif kept and len(kept) == 1:
            notes.append(f"{factor.label} has only one value for {parameter}, so it has no effect.")
        if value.levels and (words := _stray_text(value.levels)):
            notes.append(
                f'{factor.label} is a factor with {len(value.levels)} levels, because "{words[0]}" '
                "is not a number. If it is a measurement, correct that value."
            )
    return tuple(notes)


def _stray_text(levels: tuple[str, ...]) -> list[str]:
    """The few levels that are not numbers, if many others are."""
    words = [level for level in levels if not _NUMBER.fullmatch(level)]
    return words if len(levels) > 6 * len(words) else []
