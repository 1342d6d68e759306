"""A declared chance, such as ``survival^interval`` or ``1 - capture``. It is read, never run."""

from collections.abc import Callable
from functools import partial
from numbers import Real
from operator import add, mul, sub, truediv
from typing import Any, NamedTuple

import numpy as np

from pycapture.errors import DataError
from pycapture.fitting.hmm import jets
from pycapture.fitting.hmm.process import Chance, as_chance
from pycapture.formulas.parsing import explaining
from pycapture.formulas.syntax import Node, read_expression

INTERVAL = "interval"
REST = Node("name", "rest")
MAX_LENGTH = 200
_ARITHMETIC = {"+": add, "-": sub, "*": mul, "/": truediv}
_EXAMPLE = 'Write a number, "rest", or arithmetic on parameters, such as "1 - survival^interval".'


class Mention(NamedTuple):
    """A parameter in a chance, with the ``state`` that it names, if it names one.

    It is ``lasting`` if it is raised to the interval, and ``ending`` if its complement is.
    """

    name: str
    state: str | None = None
    lasting: bool = False
    ending: bool = False


def read_chance(value: Any, place: str) -> Node:
    if isinstance(value, Real) and not isinstance(value, bool):
        if not 0 <= float(value) <= 1:
            raise DataError(f"{place}: found {value!r}. A chance must be from 0 to 1.")
        return Node("number", repr(float(value)))
    if isinstance(value, str) and len(value) > MAX_LENGTH:
        raise DataError(f"{place}: a chance may have {MAX_LENGTH} characters. Use more steps.")
    with explaining(value, place, "chance", _EXAMPLE):
        # R's way to quote an expression is a formula.
        node = _unbracketed(read_expression(value.strip().removeprefix("~")))
        mentions(node)  # This refuses all but arithmetic.
    return node


def as_declared(node: Node, parameter: Callable[[Mention], Chance]) -> Chance:
    """The chance that the engine computes. ``parameter`` gives each parameter's."""
    node = _unbracketed(node)
    if node.kind == "number":
        return as_chance(float(node.value))
    if node.kind != "operator":
        return parameter(_mention(node))
    if node.value not in (*_ARITHMETIC, "^") or len(node.parts) != 2:
        raise DataError(f"{node.source} is not +, -, *, / or ^ between two values")
    left, right = map(_unbracketed, node.parts)
    if node.value == "^":
        return _raised(left, right, parameter)
    # The engine takes 1 - x without loss of precision.
    first = 1 if _is_complement(node) else as_declared(left, parameter)
    return _ARITHMETIC[node.value](first, as_declared(right, parameter))


def mentions(node: Node) -> list[Mention]:
    found: list[Mention] = []

    def note(mention: Mention) -> Chance:
        found.append(mention)
        return as_chance(1)

    if node != REST:
        as_declared(node, note)
    return found


def _raised(base: Node, power: Node, parameter: Callable[[Mention], Chance]) -> Chance:
    if power.kind == "number":
        raising = partial(jets.raised, power=np.array(float(power.value)))
        return Chance(raising, (as_declared(base, parameter),))
    if power != Node("name", INTERVAL):
        raise DataError(f"a power must be a number or {INTERVAL}")
    role = {"ending" if _is_complement(base) else "lasting": True}
    return as_declared(base, lambda one: parameter(one._replace(**role))).over_interval()  # type: ignore[arg-type]


def _mention(node: Node) -> Mention:
    if node.value in (REST.value, INTERVAL):
        raise DataError(f"{REST.value} must stand alone, and {INTERVAL} must follow ^")
    if node.kind == "name":
        return Mention(node.value)
    if node.kind != "call" or [part.kind for part in node.parts] != ["text"]:
        raise DataError(
            f"{node.source} is neither a parameter nor its value in one state, as in capture('A')"
        )
    return Mention(node.value, node.parts[0].value.strip())


def _is_complement(node: Node) -> bool:
    one = Node("number", "1.0")
    return node.kind == "operator" and node.value == "-" and node.parts[0] == one


def _unbracketed(node: Node) -> Node:
    while node.kind == "brackets":
        node = node.parts[0]
    return node
