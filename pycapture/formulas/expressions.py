"""The R expressions inside a formula's terms, such as ``I(Time^2)`` or ``poly(weight, 2)``.

They are interpreted from a short list of operators and functions. Nothing reaches ``eval``.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pycapture.formulas.functions import call
from pycapture.formulas.operators import BINARY, UNARY
from pycapture.formulas.syntax import Node
from pycapture.formulas.values import FALSE, TRUE, Value

# What functions such as scale() learnt from the fitted data, by their call.
Memory = dict[Node, dict[str, Any]]
_CONSTANTS = {"TRUE": TRUE, "FALSE": FALSE, "True": TRUE, "False": FALSE}
_CONSTANTS |= {"Inf": Value.of_numbers(np.inf), "pi": Value.of_numbers(np.pi)}
_SHORT_FORMS = {Node("name", "T"): Node("name", "TRUE"), Node("name", "F"): Node("name", "FALSE")}
_WITH_OPTIONS = ("cut", "scale", "poly", "bs", "sd", "median")


def evaluate(node: Node, variables: Mapping[str, Value], memory: Memory) -> Value:
    if _is_variable(node):
        return variables[node.value]
    parts = [evaluate(part, variables, memory) for part in _parts(node)]
    match node.kind:
        case "name":
            return _CONSTANTS[node.value]
        case "number":
            return Value.of_numbers(float(node.value))
        case "text":
            return Value.of_texts([node.value])
        case "operator":
            return UNARY[node.value](*parts) if len(parts) == 1 else BINARY[node.value](*parts)
        case "call":
            return call(node.value, node.names, parts, memory.setdefault(node, {}))
    return parts[0]


def names_in(node: Node) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The variables that an expression uses, and the functions."""
    nodes = list(_walk(node))
    variables = dict.fromkeys(one.value for one in nodes if _is_variable(one))
    return tuple(variables), tuple(one.value for one in nodes if one.kind == "call")


def _is_variable(node: Node) -> bool:
    return node.kind == "quoted" or (node.kind == "name" and node.value not in _CONSTANTS)


def _walk(node: Node) -> Iterator[Node]:
    yield node
    for part in _parts(node):
        yield from _walk(part)


def _parts(node: Node) -> list[Node]:
    """T and F are TRUE and FALSE where an option is due. Elsewhere they may be covariates."""
    parts = list(node.parts)
    for at, name in enumerate(node.names):
        is_option = name not in ("x", "test") if name else at and node.value in _WITH_OPTIONS
        if is_option and parts[at].kind == "name":
            parts[at] = _SHORT_FORMS.get(parts[at], parts[at])
    return parts
