"""The functions that a formula may call, and R's way of matching their arguments.

A Python signature here lists the arguments of R's function that are supported, with _ for R's dot.
"""

import inspect
from collections.abc import Callable, Sequence
from functools import cache, partial, reduce
from typing import Any

import numpy as np
from scipy.special import expit, logit

from pycapture.errors import DataError
from pycapture.formulas import curves, factor_functions
from pycapture.formulas.operators import MAX_SEQUENCE, arithmetic, sequence
from pycapture.formulas.values import FALSE, Value, cell_by_cell, check_lengths

_E = Value.of_numbers(np.exp(1))


def _of_one(function: Callable[..., Any]) -> Callable[[Value], Value]:
    return lambda x: arithmetic(function, x)


def _log(x: Value, base: Value = _E) -> Value:
    def logarithm(numbers: Any, base: Any) -> Any:
        # Exact at the powers of these two bases, which matters to floor() and ==.
        exact = [np.log10(numbers), np.log2(numbers)]
        return np.select([base == 10, base == 2], exact, np.log(numbers) / np.log(base))

    return arithmetic(logarithm, x, base)


def _parallel(keeping: Any, dropping: Any, *values: Value, na_rm: Value = FALSE) -> Value:
    check_lengths(*values)
    function = dropping if na_rm.flag("na.rm") else keeping
    return cell_by_cell(reduce(function, (one.numbers() for one in values)), "number", *values)


def _summary(function: Any, *values: Value, na_rm: Value = FALSE, memory: dict[str, Any]) -> Value:
    if not memory:
        numbers = np.concatenate([one.numbers().ravel() for one in values])
        numbers = numbers[~np.isnan(numbers)] if na_rm.flag("na.rm") else numbers
        memory["value"] = function(numbers) if len(numbers) else np.nan
    return Value.of_numbers(memory["value"])


def _mean(x: Value, *, na_rm: Value = FALSE, memory: dict[str, Any]) -> Value:
    return _summary(np.mean, x, na_rm=na_rm, memory=memory)


def _median(x: Value, na_rm: Value = FALSE, *, memory: dict[str, Any]) -> Value:
    return _summary(np.median, x, na_rm=na_rm, memory=memory)


def _sd(x: Value, na_rm: Value = FALSE, *, memory: dict[str, Any]) -> Value:
    def sd(numbers: Any) -> Any:
        return np.std(numbers, ddof=1) if len(numbers) > 1 else np.nan

    return _summary(sd, x, na_rm=na_rm, memory=memory)


def _joined(*values: Value) -> Value:
    for one in values:
        one.listed("an entry of c()")
    if any(one.has_levels for one in values):
        return Value.of_texts([text for one in values for text in one.texts()])
    all_logical = all(one.kind == "logical" for one in values)
    numbers = np.concatenate([one.numbers() for one in values])
    if len(numbers) > MAX_SEQUENCE:
        raise DataError(f"a list may have {MAX_SEQUENCE:,} numbers")
    return Value.of_numbers(numbers, "logical" if all_logical else "number")


def _seq(
    from_: Value, to: Value, by: Value | None = None, length_out: Value | None = None
) -> Value:
    first, last = from_.single("from"), to.single("to")
    if length_out is None:
        return sequence(first, last, by.single("by") if by else None)
    if by:
        raise DataError("give by or length.out, and not both")
    return Value.of_numbers(np.linspace(first, last, length_out.whole("length.out", MAX_SEQUENCE)))


def _as_numbers(x: Value) -> Value:
    if x.kind == "curve" and len(x.values) == 1:
        return x
    return cell_by_cell(x.numbers(), "number", x)


_PLAIN: dict[str, Callable[..., Value]] = {
    **{
        name: _of_one(getattr(np, name))
        for name in ("log2", "log10", "log1p", "exp", "sqrt", "abs", "sin", "cos", "floor")
    },
    "log": _log,
    "plogis": lambda q: arithmetic(expit, q),
    "qlogis": lambda p: arithmetic(logit, p),
    "pmin": partial(_parallel, np.minimum, np.fmin),
    "pmax": partial(_parallel, np.maximum, np.fmax),
    "as.numeric": _as_numbers,
    "offset": lambda object: _as_numbers(object),
    "as.factor": factor_functions.as_factor,
    "C": factor_functions.as_factor,
    "I": lambda x: x,
    "c": _joined,
    "seq": _seq,
    "ifelse": factor_functions.if_else,
}
LEARNING: dict[str, Callable[..., Value]] = {
    **{name: getattr(curves, name) for name in ("scale", "center", "poly", "bs")},
    **{name: getattr(factor_functions, name) for name in ("factor", "relevel", "cut")},
    "mean": _mean,
    "median": _median,
    "sd": _sd,
    "min": partial(_summary, np.min),
    "max": partial(_summary, np.max),
}
FUNCTIONS = {**_PLAIN, **LEARNING}


def call(
    function: str, names: Sequence[str | None], values: Sequence[Value], memory: dict[str, Any]
) -> Value:
    """Named arguments take their places first, and the others fill the rest in order."""
    formals, takes_any = _formals(function)
    given: dict[str, Any] = {}
    for name, value in zip(names, values, strict=True):
        if name is not None and function != "c":
            if name not in formals or formals[name].name in given:
                fault = "is given twice" if name in formals else "is not supported"
                raise DataError(f"{name}= {fault} in {_usage(function)}")
            given[formals[name].name] = value
    rest = [one for name, one in zip(names, values, strict=True) if not name or function == "c"]
    for formal in formals.values():
        if rest and formal.kind is formal.POSITIONAL_OR_KEYWORD and formal.name not in given:
            given[formal.name] = rest.pop(0)
    lacking = any(one.default is one.empty and one.name not in given for one in formals.values())
    if lacking or bool(rest) != takes_any:
        raise DataError(f"it has too {'many' if rest else 'few'} arguments for {_usage(function)}")
    if function in LEARNING:
        given["memory"] = memory
    return FUNCTIONS[function](*rest, **given)


@cache
def _formals(function: str) -> tuple[dict[str, inspect.Parameter], bool]:
    """The arguments by their names in R, and whether it takes any number of others."""
    parameters = inspect.signature(FUNCTIONS[function]).parameters.values()
    named = [one for one in parameters if one.kind is not one.VAR_POSITIONAL]
    formals = {_name_in_r(function, one): one for one in named if one.name != "memory"}
    return formals, len(named) < len(parameters)


def _name_in_r(function: str, formal: inspect.Parameter) -> str:
    if function == "bs" and formal.kind is formal.KEYWORD_ONLY:
        return formal.name
    return formal.name.rstrip("_").replace("_", ".")


def _usage(function: str) -> str:
    formals, takes_any = _formals(function)
    shown = [f"{name}=" if one.kind is one.KEYWORD_ONLY else name for name, one in formals.items()]
    return f"{function}({', '.join(['...'] * takes_any + shown)})"
