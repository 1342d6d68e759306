"""Turn a formula's terms into the columns of a design matrix, by R's rules.

Matrices here have a row for each coefficient and a column for each cell.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np

from pycapture.arrays import Floats
from pycapture.errors import DataError
from pycapture.formulas.columns import LOGICAL, Column
from pycapture.formulas.expressions import Memory, evaluate
from pycapture.formulas.parsing import Factor, Formula
from pycapture.formulas.values import Value

MAX_COEFFICIENTS = 1000
MAX_DESIGN_ENTRIES = 250_000_000


def factor_values(
    factor: Factor, columns: Mapping[str, Column], memory: Memory, parameter: str
) -> Column:
    variables = {
        name: Value.of_column(columns[name], by_label=factor.condition) for name in factor.variables
    }
    try:
        with np.errstate(all="ignore"):
            value = evaluate(factor.expression, variables, memory)
    except (ValueError, ArithmeticError, RecursionError) as error:
        reason = str(error).rstrip(".") if isinstance(error, ValueError) else "check its arguments"
        raise DataError(f"{parameter}: cannot compute {factor.label}: {reason}.") from None
    if value.constant:
        raise DataError(f"{parameter}: {factor.label} is a constant. Leave it out.")
    if factor.condition and value.kind != "logical":
        raise DataError(
            f'{parameter}: "{factor.label}" is not true or false. Compare it with something, '
            'as in "time == 7".'
        )
    return value.column()


@dataclass(frozen=True)
class Coding:
    """How the fitted data were coded, so that other values are coded alike.

    ``levels`` has each factor's levels, or None for numbers. Each entry of ``recipes`` makes a
    row of the matrix, as a product of (factor, level or column of that factor).
    """

    formula: Formula
    levels: tuple[tuple[str, ...] | None, ...]
    recipes: tuple[tuple[tuple[int, int], ...], ...]
    names: tuple[str, ...]

    def matrix(self, values: list[Column], cells: int) -> tuple[Floats, Floats]:
        """The design matrix and the offset. The offset is NaN for a cell that cannot be coded."""
        coded = [
            np.atleast_2d(value.values if levels is None else value.codes_in(levels))
            for value, levels in zip(values, self.levels, strict=True)
        ]
        offset = np.zeros(cells)
        for position, factor in enumerate(self.formula.factors):
            usable = np.isfinite(coded[position]).all(axis=0)
            if not usable.all():
                offset[~usable] = np.nan
                coded[position] = np.where(usable, coded[position], 0)
            if factor.offset:
                offset += coded[position][0]
        matrix = np.ones((len(self.recipes), cells))
        with np.errstate(over="ignore", invalid="ignore"):
            for row, recipe in zip(matrix, self.recipes, strict=True):
                for position, part in recipe:
                    numeric = self.levels[position] is None
                    row *= coded[position][part] if numeric else coded[position][0] == part
        return matrix, offset


def learn_coding(formula: Formula, values: list[Column], cells: int, parameter: str) -> Coding:
    """Treatment contrasts, on the levels that occur."""
    levels = tuple(map(levels_present, values))
    terms = [
        [_parts(formula.factors[at], at, values[at], levels[at], full) for at, full in term]
        for term in _choose_contrasts(formula, levels)
    ]
    check_size(formula, sum(prod(map(len, term)) for term in terms), cells, parameter)
    # The first factor of an interaction varies fastest.
    rows = [parts[::-1] for term in terms for parts in product(*term[::-1])]
    return Coding(
        formula,
        levels,
        tuple(tuple(part for part, _ in row) for row in rows),
        tuple(":".join(name for _, name in row) or "Intercept" for row in rows),
    )


def levels_present(value: Column) -> tuple[str, ...] | None:
    if value.levels is None or value.levels == LOGICAL:
        return value.levels
    counts = np.bincount(value.values.astype(np.intp), minlength=len(value.levels))
    return tuple(level for level, count in zip(value.levels, counts, strict=True) if count)


def _choose_contrasts(
    formula: Formula, levels: tuple[tuple[str, ...] | None, ...]
) -> Iterator[list[tuple[int, bool]]]:
    """Each term's factors, and whether each keeps all its levels.

    A factor drops its first level if an earlier term holds the rest of its own. With no
    intercept, the first factor stands in for one (Chambers and Hastie 1992).
    """
    needs_intercept = () not in formula.terms
    for number, term in enumerate(formula.terms):
        choices = []
        for position in term:
            rest = set(term) - {position}
            full = bool(rest) and not any(rest <= set(one) for one in formula.terms[:number])
            if needs_intercept and levels[position] is not None:
                full, needs_intercept = True, False
            choices.append((position, full))
        yield choices


def _parts(
    factor: Factor, position: int, value: Column, levels: tuple[str, ...] | None, full: bool
) -> list[tuple[tuple[int, int], str]]:
    if levels is not None:
        mark, first = ("", 0) if full else ("T.", 1)
        names = {at: f"{factor.label}[{mark}{levels[at]}]" for at in range(first, len(levels))}
    elif value.values.ndim == 2:
        names = {at: f"{factor.label}[{at + 1}]" for at in range(len(value.values))}
    else:
        names = {0: factor.label}
    return [((position, at), name) for at, name in names.items()]


def check_size(formula: Formula, coefficients: int, cells: int, parameter: str) -> None:
    start = f'{parameter}: "{formula.text}" has'
    if coefficients == 0:
        raise DataError(f'{start} nothing to estimate. For a constant, write "~ 1".')
    if coefficients > MAX_COEFFICIENTS:
        raise DataError(
            f"{start} {coefficients:,} coefficients, and the limit is {MAX_COEFFICIENTS:,}. "
            "A covariate that holds text is a factor, with a coefficient for each value."
        )
    if coefficients * cells > MAX_DESIGN_ENTRIES:
        raise DataError(
            f"{start} {coefficients:,} coefficients for {cells:,} distinct sets of covariates. "
            f"The limit on their product is {MAX_DESIGN_ENTRIES:,}. Round the covariates, or "
            "use fewer terms."
        )
