"""Read a one-sided R formula into factors and terms."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from pycapture.errors import DataError
from pycapture.formulas.algebra import Expansion, expand, is_random
from pycapture.formulas.expressions import names_in
from pycapture.formulas.functions import FUNCTIONS, LEARNING
from pycapture.formulas.syntax import MAX_LENGTH, TOKEN, Node, read_expression

_EXAMPLE = 'Write it as in R, such as "~ 1" or "~ group + time".'


@dataclass(frozen=True)
class Factor:
    """A variable or a call, which terms multiply together. Or else a ``condition`` on cells."""

    label: str
    expression: Node
    variables: tuple[str, ...]
    learns: bool = False
    offset: bool = False
    condition: bool = False


@dataclass(frozen=True)
class Formula:
    """``terms`` hold positions in ``factors``. The intercept is the empty term.

    ``random`` has the name of the grouping in each term such as ``(1 | animal)``.
    """

    text: str
    factors: tuple[Factor, ...]
    terms: tuple[tuple[int, ...], ...]
    random: tuple[str, ...] = ()

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for factor in self.factors for name in factor.variables))


def parse_formula(text: Any, parameter: str, *, random: bool = False) -> Formula:
    """A term such as ``(1 | animal)`` is refused unless ``random`` is true."""
    with explaining(text, parameter, "formula", _EXAMPLE):
        formula = _parse(_right_side(text))
        if formula.random and not random:
            raise DataError("random effects are not supported here")
    return formula


def update_formula(old: str, new: Any, parameter: str = "formula") -> str:
    """``new`` with ``old`` in place of its dot, and then written out term by term, as in R.

    >>> update_formula("~ sex * time", "~ . - sex:time + weight")
    '~ sex + time + weight'
    """
    with explaining(new, parameter, "formula", _EXAMPLE):
        inner, given = f"({_right_side(old)})", _right_side(new)
        whole = TOKEN.sub(lambda token: inner if token["symbol"] == "." else token[0], given)
        if whole == given:
            return f"~ {given}"
        factors, terms = expand(read_expression(whole))
    written = " + ".join(":".join(factors[at].source for at in term) for term in terms if term)
    return f"~ {written or 1}" + ("" if () in terms else " - 1")


@contextmanager
def explaining(text: Any, place: str, what: str, example: str) -> Iterator[None]:
    """Check that ``text`` is text, and say where any fault in it lies."""
    if not isinstance(text, str):
        raise DataError(f"{place}: found {text!r}, which is not a {what}. {example}")
    if len(text) > MAX_LENGTH:
        raise DataError(f"{place}: a {what} may have {MAX_LENGTH:,} characters.")
    try:
        yield
    except (DataError, RecursionError) as error:
        reason = error if isinstance(error, DataError) else "its brackets are nested too deeply"
        raise DataError(f'{place}: cannot read "{text}": {reason}. {example}') from None


def factor_of(node: Node) -> Factor:
    if node.kind == "quoted":
        return Factor(node.value, node, (node.value,))
    variables, functions = names_in(node)
    if unknown := [name for name in functions if name not in FUNCTIONS]:
        listed = ", ".join(sorted(FUNCTIONS, key=str.lower))
        raise DataError(f"there is no function {unknown[0]}. The functions are {listed}")
    return Factor(
        " ".join(node.source.split()),
        node,
        variables,
        learns=any(name in LEARNING for name in functions),
        offset=_is_offset(node),
    )


def _right_side(text: str) -> str:
    return text.strip().removeprefix("~").strip()


def _is_offset(node: Node) -> bool:
    return (node.kind, node.value) == ("call", "offset")


@lru_cache(maxsize=256)
def _parse(right_side: str) -> Formula:
    expansion = nodes, terms = expand(read_expression(right_side))
    groupings = {at: _grouping(node) for at, node in enumerate(nodes) if is_random(node)}
    offsets = {at for at, node in enumerate(nodes) if _is_offset(node)}
    _check_alone(expansion, set(groupings), "a random effect")
    _check_alone(expansion, offsets, "an offset")
    random = tuple(dict.fromkeys(name for at, name in groupings.items() if (at,) in terms))
    terms = [term for term in terms if offsets.union(groupings).isdisjoint(term)]
    # R uses every offset that a formula names, whatever sign stands before it.
    used = sorted(offsets.union(*terms))
    return Formula(
        f"~ {_spaced(right_side)}",
        tuple(factor_of(nodes[at]) for at in used),
        tuple(tuple(map(used.index, term)) for term in terms),
        random,
    )


def _spaced(text: str) -> str:
    """With one space for each run of them, except in quoted names and text."""
    tokens = list(TOKEN.finditer(text))
    return "".join(" " * text[: one.start()][-1:].isspace() + one[0] for one in tokens)


def _check_alone(expansion: Expansion, positions: set[int], what: str) -> None:
    if any(len(term) > 1 and positions.intersection(term) for term in expansion.terms):
        raise DataError(f"{what} cannot be part of an interaction")


def _grouping(node: Node) -> str:
    effect, group = node.parts[0].parts
    if effect != Node("number", "1.0") or group.kind not in ("name", "quoted"):
        raise DataError(
            f"{node.source} is not supported: random effects are intercepts for one name, as in "
            '(1 | animal), and the | that means "or" goes inside I()'
        )
    return group.value
