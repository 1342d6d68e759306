"""The R expressions inside a formula's terms, such as ``I(Time^2)`` or ``poly(weight, 2)``.

They are interpreted from a short list of operators and functions. Nothing reaches ``eval``.
"""

import ast
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from pycapture.errors import DataError
from pycapture.formulas.columns import (
    LOGICAL,
    Column,
    alphabetical,
    as_column,
    as_factor,
    label,
)

# What functions such as scale() learnt from the fitted data, by their place in the expression.
Memory = dict[int, dict[str, Any]]
_MAX_SEQUENCE = 10_000
_MAX_CURVE_COLUMNS = 50

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.Mod: np.mod,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_TESTS: dict[type, Callable[..., Any]] = {
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Not: np.logical_not,
}


def numbers(value: Any) -> Any:
    if _is_text(value):
        raise DataError(
            "it does arithmetic on a factor or on text (the numeric forms of time, age and cohort "
            "are Time, Age and Cohort)"
        )
    if isinstance(value, list):
        raise DataError("a list of values can only follow %in%, or be the breaks of cut()")
    return value.values if isinstance(value, Column) else np.asarray(value, dtype=float)


def _arithmetic(function: Callable[..., Any], *arguments: Any) -> Any:
    result = function(*map(numbers, arguments))
    return Column(result) if np.ndim(result) else float(result)


def _logical(truth: Any, *operands: Any) -> Column:
    missing = reduce(np.logical_or, map(np.isnan, operands))
    return Column(np.where(missing, np.nan, truth), LOGICAL)


def _test(operator: type, *operands: Any) -> Column:
    if operator is ast.In:
        return _is_among(*operands)
    factors = [one for one in operands if isinstance(one, Column) and one.levels]
    if operator in (ast.Eq, ast.NotEq) and factors and factors[0].levels != LOGICAL:
        other = operands[1] if operands[0] is factors[0] else operands[0]
        if not isinstance(other, Column):
            equal = _is_among(factors[0], other)
            return equal if operator is ast.Eq else _test(ast.Not, equal)
    values = [numbers(one) for one in operands]
    return _logical(_TESTS[operator](*values), *values)


def _is_among(column: Column, wanted: Any) -> Column:
    wanted = wanted if isinstance(wanted, list) else [wanted]
    if column.levels is not None and column.levels != LOGICAL:
        wanted = [code for code, level in enumerate(column.levels) if level in map(label, wanted)]
    return _logical(np.isin(column.values, [numbers(one) for one in wanted]), column.values)


def _relevel(column: Column, ref: Any, *, memory: dict[str, Any]) -> Column:
    own = as_factor(column).levels or ()
    if not memory and label(ref) not in own:
        raise DataError(f'"{label(ref)}" is not among its levels, which are {", ".join(own[:12])}')
    memory["checked"] = True
    levels = (label(ref), *(level for level in own if level != label(ref)))
    return Column(column.codes_in(levels), levels)


def _cut(column: Column, breaks: list[float], right: bool = True) -> Column:
    if not isinstance(breaks, list):
        raise DataError("cut() needs its breaks listed, as in cut(Age, c(-1, 0, Inf))")
    return as_column(pd.cut(numbers(column), breaks, right=right))


def _if_else(test: Any, yes: Any, no: Any) -> Any:
    test = numbers(test)
    levels = None
    if any(map(_is_text, (yes, no))):
        sides = [
            as_factor(one) if isinstance(one, Column) else Column(np.zeros(1), (label(one),))
            for one in (yes, no)
        ]
        levels = alphabetical(level for side in sides for level in side.levels or ())
        yes, no = (side.codes_in(levels) for side in sides)
    chosen = np.where(test != 0, numbers(yes), numbers(no))
    return Column(np.where(np.isnan(test), np.nan, chosen), levels)


def _is_text(value: Any) -> bool:
    return value.levels not in (None, LOGICAL) if isinstance(value, Column) else type(value) is str


def _sequence(first: Any, last: Any) -> list[float]:
    if not abs(last - first) < _MAX_SEQUENCE:
        raise DataError(f"a sequence may have {_MAX_SEQUENCE:,} numbers")
    step = 1 if last >= first else -1
    return [first + step * number for number in range(int(abs(last - first)) + 1)]


def _joined(*values: Any) -> list[Any]:
    return [one for value in values for one in (value if isinstance(value, list) else [value])]


def _summary(function: Callable[..., Any], column: Column, *, memory: dict[str, Any]) -> float:
    if not memory:
        memory["value"] = float(function(numbers(column)))
    return float(memory["value"])


def _transform(name: str, column: Column, *given: Any, memory: dict[str, Any], **named: Any) -> Any:
    """One of formulaic's transforms, on the values that are present."""
    from formulaic.transforms import TRANSFORMS  # type: ignore[import-untyped, unused-ignore]

    sizes = [*given[:1], named.get("degree"), named.get("df")] if name in ("poly", "bs") else []
    if any(size is not None and not 1 <= size <= _MAX_CURVE_COLUMNS for size in sizes):
        raise DataError(f"its degree or df must be from 1 to {_MAX_CURVE_COLUMNS}")
    if name == "bs":
        named = {"extrapolation": "extend", **named}
    values = numbers(column)
    present = np.isfinite(values)
    if not present.any():
        return Column(values)
    found = TRANSFORMS[name](values[present], *given, _state=memory, **named)
    table = np.array(list(found.values())) if isinstance(found, dict) else np.asarray(found).T
    result = np.full((*table.shape[:-1], len(values)), np.nan)
    result[..., present] = table
    return Column(result)


_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "log": lambda x, base=np.e: np.log(x) / np.log(base),
    **{name: getattr(np, name) for name in ("log2", "log10", "log1p", "exp", "sqrt", "abs")},
    **{name: getattr(np, name) for name in ("sin", "cos", "floor")},
    "plogis": expit,
    "qlogis": logit,
    "pmin": np.minimum,
    "pmax": np.maximum,
    "as.numeric": np.positive,
    "offset": np.positive,
}
_PLAIN: dict[str, Callable[..., Any]] = {
    **{name: partial(_arithmetic, function) for name, function in _ARITHMETIC.items()},
    **dict.fromkeys(("factor", "as.factor", "C"), as_factor),
    "I": lambda value: value,
    "c": _joined,
    "seq": _sequence,
    "ifelse": _if_else,
    "cut": _cut,
}
LEARNING: dict[str, Callable[..., Any]] = {
    **{name: partial(_transform, name) for name in ("scale", "center", "poly", "bs")},
    **{name: partial(_summary, getattr(np, name)) for name in ("mean", "median", "min", "max")},
    "relevel": _relevel,
    "sd": partial(_summary, partial(np.std, ddof=1)),
}
FUNCTIONS = {**_PLAIN, **LEARNING}


def evaluate(node: ast.AST, columns: Mapping[str, Column], memory: Memory) -> Any:
    """The value of a parsed expression: a Column, or a constant."""
    value = partial(evaluate, columns=columns, memory=memory)
    match node:
        case ast.Name(name):
            return columns[name]
        case ast.Constant(constant):
            return constant
        case ast.List(items) | ast.Tuple(items):
            return [value(item) for item in items]
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return _arithmetic(_OPERATORS[type(operator)], value(left), value(right))
        case ast.UnaryOp(ast.Not(), operand):
            return _test(ast.Not, value(operand))
        case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
            return _arithmetic(_OPERATORS[type(operator)], value(operand))
        case ast.BoolOp(operator, operands):
            return reduce(partial(_test, type(operator)), map(value, operands))
        case ast.Compare(left, [operator], [right]) if type(operator) in (*_TESTS, ast.In):
            return _test(type(operator), value(left), value(right))
        case ast.Call(ast.Name(name), arguments, keywords):
            named = {str(keyword.arg): value(keyword.value) for keyword in keywords}
            if name in LEARNING:
                named["memory"] = memory.setdefault(node.col_offset, {})
            return FUNCTIONS[name](*map(value, arguments), **named)
    raise DataError("it is not an expression that formulas allow")
