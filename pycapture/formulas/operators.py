"""R's arithmetic, comparisons and logic, cell by cell."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pycapture.arrays import Floats
from pycapture.errors import DataError
from pycapture.formulas.values import Value, cell_by_cell, check_lengths

MAX_SEQUENCE = 10_000
# R's allowance for rounding at the end of a sequence.
_FUZZ = 1e-10


def arithmetic(function: Callable[..., Any], *operands: Value) -> Value:
    check_lengths(*operands)
    result = function(*(one.numbers(curves=True) for one in operands))
    is_curve = any(one.kind == "curve" for one in operands)
    return cell_by_cell(result, "curve" if is_curve else "number", *operands)


def sequence(first: float, last: float, step: float | None = None) -> Value:
    if step is None:
        step = 1 if last >= first else -1
    if not step or (last - first) / step < 0:
        raise DataError("its step does not lead from the first number to the last")
    if not (steps := (last - first) / step + _FUZZ) < MAX_SEQUENCE:
        raise DataError(f"a sequence may have {MAX_SEQUENCE:,} numbers")
    numbers = first + step * np.arange(int(steps) + 1)
    return Value.of_numbers(numbers.clip(min(first, last), max(first, last)))


def positions_among(value: Value, listed: Value) -> Floats:
    """Each cell's first position in a list, or -1. As in R, text on either side compares text."""
    if not (value.has_levels or listed.has_levels):
        return _positions(value.numbers(), listed.numbers())
    own = value.labelled()
    if own.by_label and not listed.has_levels:
        return own.looked_up(
            np.nan_to_num(_positions(own.level_numbers(), listed.numbers()), nan=-1)
        )
    position = {text: at for at, text in reversed(list(enumerate(listed.texts())))}
    spelt = zip(own.levels, own.spellings or own.levels, strict=True)
    return own.looked_up([position.get(in_r, position.get(level, -1)) for level, in_r in spelt])


def _positions(numbers: Floats, listed: Floats) -> Floats:
    distinct, first = np.unique(listed, return_index=True)
    if not len(distinct):
        raise DataError("a list is empty")
    nearest = np.searchsorted(distinct, numbers).clip(max=len(distinct) - 1)
    found = np.where(distinct[nearest] == numbers, first[nearest], -1)
    return np.where(np.isnan(numbers), np.nan, found)


def _among(value: Value, listed: Value) -> Value:
    positions = positions_among(value, listed.listed("what follows %in%"))
    return cell_by_cell(np.where(np.isnan(positions), np.nan, positions >= 0), "logical", value)


def _compare(function: Callable[..., Any], left: Value, right: Value) -> Value:
    check_lengths(left, right)
    return _compared(function, left.numbers(), right.numbers(), left, right)


def _compared(function: Callable[..., Any], one: Floats, other: Floats, *operands: Value) -> Value:
    truth = np.where(np.isnan(one) | np.isnan(other), np.nan, function(one, other))
    return cell_by_cell(truth, "logical", *operands)


def _equal(left: Value, right: Value) -> Value:
    if not (left.has_levels or right.has_levels):
        return _compare(np.equal, left, right)
    check_lengths(left, right)
    for one, other in ((left, right), (right, left)):
        if other.constant and len(other.values) == 1:
            return _among(one, other)
    sides = left.labelled(), right.labelled()
    codes: dict[str, int] = {}
    first, second = (
        side.looked_up(
            [codes.setdefault(text, len(codes)) for text in side.spellings or side.levels]
        )
        for side in sides
    )
    return _compared(np.equal, first, second, left, right)


def _not(value: Value) -> Value:
    return _compare(np.equal, value, Value.of_numbers(0))


def _either(left: Value, right: Value) -> Value:
    """True if one side is, even where the other is missing."""
    check_lengths(left, right)
    one, other = np.abs(left.numbers()), np.abs(right.numbers())
    return cell_by_cell(np.where((one > 0) | (other > 0), 1, one + other), "logical", left, right)


UNARY: dict[str, Callable[[Value], Value]] = {
    "+": partial(arithmetic, np.positive),
    "-": partial(arithmetic, np.negative),
    "!": _not,
}
BINARY: dict[str, Callable[[Value, Value], Value]] = {
    "+": partial(arithmetic, np.add),
    "-": partial(arithmetic, np.subtract),
    "*": partial(arithmetic, np.multiply),
    "/": partial(arithmetic, np.divide),
    "^": partial(arithmetic, np.power),
    "%%": partial(arithmetic, np.mod),
    "%/%": partial(arithmetic, np.floor_divide),
    ":": lambda left, right: sequence(*(one.single("each side of :") for one in (left, right))),
    "%in%": _among,
    "==": _equal,
    "!=": lambda left, right: _not(_equal(left, right)),
    "<": partial(_compare, np.less),
    "<=": partial(_compare, np.less_equal),
    ">": partial(_compare, np.greater),
    ">=": partial(_compare, np.greater_equal),
    "|": _either,
    "&": lambda left, right: _not(_either(_not(left), _not(right))),
}
