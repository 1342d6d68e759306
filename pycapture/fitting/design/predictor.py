"""One parameter, as a linear function of covariates on the scale of its link."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pycapture.arrays import Floats, Indices, Mask
from pycapture.data.histories import CaptureHistories
from pycapture.data.naming import animal_name, some_of
from pycapture.errors import DataError
from pycapture.fitting.design.basis import Basis
from pycapture.fitting.design.coded import Coded, chosen, code_rows
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.design.pins import Pins
from pycapture.fitting.design.variables import (
    BuiltIns,
    compact,
    covariates,
    distinct_cells,
    look_up,
    values_at,
)
from pycapture.fitting.links import Multinomial
from pycapture.formulas.coding import Coding, factor_values, learn_coding, levels_present
from pycapture.formulas.columns import Column
from pycapture.formulas.expressions import Memory
from pycapture.formulas.parsing import Factor, Formula

_NO_PINS = Pins()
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
    pins: Pins
    longest_row: float
    notes: tuple[str, ...]

    @property
    def formula(self) -> Formula:
        return self.coding.formula

    def variables(self, data: CaptureHistories) -> dict[str, Column]:
        names = (*self.formula.variables, *self.pins.variables)
        return look_up(names, data, self.built_in, self.parameter)

    def raw_matrix(self, columns: Mapping[str, Column], cells: int) -> tuple[Floats, Floats]:
        values = _evaluate(self.formula, columns, self.memories, self.parameter)
        return self.coding.matrix(values, cells)

    def design_of(self, columns: Mapping[str, Column], rows: int) -> DesignMatrix:
        fixed = self.pins.fixed(columns, rows, self.parameter)
        values = _evaluate(self.formula, columns, self.memories, self.parameter)
        free = self.pins.free(columns, fixed)
        coded = code_rows(self.coding, values, free, self.parameter)
        absurd = ~(np.asarray(abs(coded.matrix).sum(axis=0)).ravel() < 10.0**_MAX_EXPONENT)
        if absurd.any():
            coded = code_rows(self.coding, values, free & ~absurd, self.parameter)
        coded.offset[absurd | ~self.basis.spans(coded.matrix)] = np.nan
        return _pinned(coded, self.basis, self.pins, np.arange(rows), fixed)

    def design(self, data: CaptureHistories, cells: Mask) -> DesignMatrix:
        columns = self.variables(data)
        cells = compact(cells, columns.values())
        index, examples = distinct_cells(columns.values(), cells)
        design = self.design_of(values_at(columns, cells.shape, examples), len(examples[0]))
        return design.indexed(index)


def _pinned(coded: Coded, basis: Basis, pins: Pins, index: Indices, fixed: Floats) -> DesignMatrix:
    if (known := ~np.isnan(fixed)).any():
        # A multinomial reads its fixed values apart, and needs only their zeros here.
        values = np.ceil(fixed) / 2 if isinstance(pins.link, Multinomial) else fixed
        coded.offset[known] = pins.link.linear(values[known])
    return coded.design(basis, index, fixed)


def learn_predictor(
    parameter: str,
    formula: Formula,
    data: CaptureHistories,
    built_in: BuiltIns,
    cells: Mask,
    pins: Pins = _NO_PINS,
) -> tuple[Predictor, DesignMatrix]:
    """Code ``formula`` on the ``cells`` that the likelihood uses, once for each distinct row."""
    columns = look_up((*formula.variables, *pins.variables), data, built_in, parameter)
    merged = compact(cells, columns.values())
    index, examples = distinct_cells(columns.values(), merged)
    distinct = values_at(columns, merged.shape, examples)
    fixed = pins.fixed(distinct, len(examples[0]), parameter, check=True)
    free = pins.free(distinct, fixed)
    for name, column in distinct.items():
        if (missing := np.isnan(column.values) & free).any():
            place = _place(data, [columns[name]], cells, index, missing)
            raise DataError(
                f'{parameter}: the covariate "{name}" is missing for {place}. '
                "Fill it in, or leave the term out."
            )
    memories = tuple(_learn(factor, columns, cells, parameter) for factor in formula.factors)
    values = _evaluate(formula, distinct, memories, parameter)
    for factor, value in zip(formula.factors, values, strict=True):
        if (bad := free & ~np.isfinite(np.atleast_2d(value.values)).all(axis=0)).any():
            place = _place(data, [columns[name] for name in factor.variables], cells, index, bad)
            raise DataError(f"{parameter}: {factor.label} has no finite value for {place}.")
    coding, coded = _code(formula, values, free, parameter)
    scales = coded.scales()
    if (extreme := ~(np.abs(np.log10(scales)) < _MAX_EXPONENT)).any():
        raise DataError(
            f"{parameter}: the values of {coding.names[extreme.argmax()]} are beyond "
            f"1e{_MAX_EXPONENT}, or all below 1e-{_MAX_EXPONENT}. Change their units."
        )
    coded, basis = coded.with_basis(coding, scales, parameter)
    if free.any() and not basis.kept.any():
        raise DataError(f'{parameter}: every term of "{formula.text}" is zero. Add an intercept.')
    notes = _notes(parameter, formula, values, data, built_in) if free.any() else ()
    design = _pinned(coded, basis, pins, index, fixed)
    parts = (memories, coding, basis, pins, design.longest_row(), notes)
    return Predictor(parameter, built_in, *parts), design


def _code(
    formula: Formula, values: list[Column], free: Mask, parameter: str
) -> tuple[Coding, Coded]:
    """Where some rows are pinned, the columns that only they would fill are not coefficients."""
    if not free.any():
        coding = Coding(formula, tuple(value.levels for value in values), (), ())
        return coding, code_rows(coding, values, free, parameter)
    coding = learn_coding(formula, values if free.all() else chosen(values, free), 1, parameter)
    coded = code_rows(coding, values, free, parameter)
    if free.all():
        return coding, coded
    needed = ~coded.empty()
    needed[0] &= not _intercept_is_spare(coding, coded)
    if needed.all() or not needed.any():
        return coding, coded
    kept = np.flatnonzero(needed)
    recipes = tuple(coding.recipes[at] for at in kept)
    coding = replace(coding, recipes=recipes, names=tuple(coding.names[at] for at in kept))
    return coding, code_rows(coding, values, free, parameter)


def _intercept_is_spare(coding: Coding, coded: Coded) -> bool:
    """Whether a term such as state:to has a coefficient for each of its cells, by R's rules."""
    if coding.recipes[0]:
        return False
    terms = [tuple(position for position, _ in recipe) for recipe in coding.recipes]
    for term in set(terms):
        if len(term) > 1 and all(coding.levels[position] for position in term):
            signs = np.array([(one == term) - (not one) for one in terms], float)
            if not (signs @ coded.matrix).any():
                return True
    return False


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
        used = compact(cells, own.values())
        if used.shape[-1] == 1:
            used = np.ones(used.shape, dtype=bool)
        for column in own.values():
            used = used & np.isfinite(column.values)
        factor_values(factor, values_at(own, used.shape, used), memory, parameter)
    return memory


def _place(
    data: CaptureHistories, columns: list[Column], cells: Mask, index: Indices, bad: Mask
) -> str:
    found = cells & (index == bad.argmax())
    row, occasion = (int(at) for at in np.unravel_index(found.argmax(), found.shape)[-2:])
    by_animal = len(data.counts) == 1 or any(column.values.shape[-2] > 1 for column in columns)
    return f"{animal_name(data, row) + ' on ' if by_animal else ''}occasion {occasion + 1}"


def _notes(
    parameter: str,
    formula: Formula,
    values: list[Column],
    data: CaptureHistories,
    built_in: BuiltIns,
) -> tuple[str, ...]:
    own = covariates(data, built_in)
    notes = [
        f'"{name}" is the covariate in the data, not the built-in term.'
        for name in formula.variables
        if name in own and name in built_in
    ]
    for factor, value in zip(formula.factors, values, strict=True):
        kept = levels_present(value)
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
