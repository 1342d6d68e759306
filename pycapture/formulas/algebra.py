"""Expand the operators between a formula's factors into terms, in R's order.

formulaic lists every product of a power before it merges the repeats, which takes hours for
``(a + b + ...)^10``. Here repeats merge at each step, so the work can be bounded.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from pycapture.errors import DataError
from pycapture.formulas.syntax import Node

MAX_TERMS = 1000
# A term is the set of its factors' positions.
Term = frozenset[int]


class Expansion(NamedTuple):
    """``terms`` hold positions in ``factors``, lowest order first. The intercept is empty."""

    factors: list[Node]
    terms: list[tuple[int, ...]]


def expand(tree: Node) -> Expansion:
    expander = _Expander()
    terms = [tuple(sorted(term)) for term in sorted(expander.terms(tree, True), key=len)]
    return Expansion(list(expander.factors), [(), *terms] if expander.intercept else terms)


def is_random(node: Node) -> bool:
    """Whether this is a term in brackets with a bar, such as ``(1 | animal)``."""
    return node.kind == "brackets" and (node.parts[0].kind, node.parts[0].value) == (
        "operator",
        "|",
    )


def _starts_with_minus(product: Node) -> bool:
    return re.match(r"-\s*[^\s\d+-]", product.source) is not None


def _merged(terms: Iterable[Term]) -> list[Term]:
    distinct: dict[Term, None] = {}
    for term in terms:
        distinct[term] = None
        if len(distinct) > MAX_TERMS:
            raise DataError(f"it crosses too many terms (the limit is {MAX_TERMS:,})")
    return list(distinct)


def _crossed(left: list[Term], right: list[Term]) -> list[Term]:
    return _merged(one | other for one in left for other in right)


def _combined(left: list[Term], operator: str, right: list[Term]) -> list[Term]:
    if not left or not right:
        raise DataError(f"{operator} needs a covariate on each side")
    if operator == "*":
        return _merged(chain(left, right, _crossed(left, right)))
    if operator == "/":
        return _merged(chain(left, _crossed([Term().union(*left)], right)))
    return _crossed(left, [Term().union(*right)] if operator == "%in%" else right)


def _power(base: list[Term], exponent: Node) -> list[Term]:
    power = float(exponent.value) if exponent.kind == "number" else 0.0
    if power < 1 or not power.is_integer():
        raise DataError("a power must be a whole number (arithmetic goes inside I())")
    terms = base
    for _ in range(int(min(power, MAX_TERMS)) - 1):
        terms, before = _crossed(base, terms), terms
        if terms == before:
            break
    return terms


class _Expander:
    def __init__(self) -> None:
        self.factors: dict[Node, int] = {}
        self.intercept = True

    def terms(self, node: Node, adding: bool) -> list[Term]:
        """``adding`` is false under a minus sign, where 0 and 1 change places."""
        if node.kind in ("name", "quoted", "call") or is_random(node):
            key = replace(node, kind="quoted") if node.kind == "name" else node
            return [Term([self.factors.setdefault(key, len(self.factors))])]
        if node.kind == "brackets":
            return self.terms(node.parts[0], adding)
        if node.kind == "number" and float(node.value) in (0, 1):
            self.intercept = adding == bool(float(node.value))
            return []
        operator = node.value if node.kind == "operator" else node.source
        if operator in ("+", "-"):
            return self._sum(node, adding)
        if operator == "^":
            return _power(self.terms(node.parts[0], adding), node.parts[1])
        if operator in ("*", "/", ":", "%in%"):
            left, right = (self.terms(part, adding) for part in node.parts)
            # As in R, a product that starts with a minus sign adds nothing.
            return [] if _starts_with_minus(node) else _combined(left, operator, right)
        if operator == "|":
            raise DataError("| is only for random effects, which go in brackets: (1 | animal)")
        raise DataError(f"{operator} has no meaning between terms (arithmetic goes inside I())")

    def _sum(self, node: Node, adding: bool) -> list[Term]:
        # A loop, since a long sum is a deep tree.
        steps: list[tuple[str, Node]] = []
        while node.kind == "operator" and node.value in ("+", "-") and len(node.parts) == 2:
            steps.append((node.value, node.parts[1]))
            node = node.parts[0]
        signed = node.kind == "operator" and node.value in ("+", "-")
        steps.append((node.value, node.parts[0]) if signed else ("+", node))
        terms: list[Term] = []
        for sign, part in reversed(steps):
            found = self.terms(part, adding == (sign == "+"))
            terms = _merged(terms + found) if sign == "+" else [t for t in terms if t not in found]
        return terms
