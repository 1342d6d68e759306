"""Expand the operators between a formula's factors into terms, in R's order.

formulaic lists every product of a power before it merges the repeats, which takes hours for
``(a + b + ...)^10``. Here repeats merge at each step, so the work can be bounded.
"""

from collections.abc import Iterable, Sequence
from itertools import chain

from pycapture.errors import DataError

MAX_TERMS = 1000
# A term is the set of its factors' positions.
Term = frozenset[int]
# From the loosest binding to the tightest. Sums are looser still.
_PRECEDENCE = (("*", "/"), ("%in%",), (":",))
_MALFORMED = "its operators and brackets do not make a formula"


def expand(tokens: Sequence[int | str]) -> list[tuple[int, ...]]:
    """The terms, lowest order first. Integers are factors, and the intercept is the empty term."""
    reader = _Reader(tokens)
    try:
        terms = reader.sum()
    except RecursionError:
        raise DataError("its brackets are nested too deeply") from None
    if reader.remaining:
        raise DataError(_MALFORMED)
    ordered = [tuple(sorted(term)) for term in sorted(terms, key=len)]
    return [(), *ordered] if reader.intercept else ordered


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


class _Reader:
    def __init__(self, tokens: Sequence[int | str]) -> None:
        self.remaining = list(reversed(tokens))
        self.intercept = True
        self._adding = True

    def _take(self, *symbols: str) -> str | None:
        found = self.remaining and self.remaining[-1] in symbols
        return str(self.remaining.pop()) if found else None

    def sum(self) -> list[Term]:
        terms: list[Term] = []
        adding = self._adding
        sign: str | None = self._take("+", "-") or "+"
        while sign:
            while again := self._take("+", "-"):
                sign = "+" if again == sign else "-"
            self._adding = adding == (sign == "+")
            found = self._product(0)
            terms = _merged(terms + found) if sign == "+" else [t for t in terms if t not in found]
            sign = self._take("+", "-")
        self._adding = adding
        return terms

    def _product(self, level: int) -> list[Term]:
        if level == len(_PRECEDENCE):
            return self._power()
        terms = self._product(level + 1)
        while operator := self._take(*_PRECEDENCE[level]):
            terms = _combined(terms, operator, self._product(level + 1))
        return terms

    def _power(self) -> list[Term]:
        base = terms = self._atom()
        if self._take("^", "**"):
            power = self.remaining.pop() if self.remaining else ""
            if not (isinstance(power, str) and power.isdecimal() and float(power) >= 1):
                raise DataError("a power must be a whole number (arithmetic goes inside I())")
            for _ in range(int(min(float(power), len(base))) - 1):
                terms, before = _crossed(base, terms), terms
                if terms == before:
                    break
        return terms

    def _atom(self) -> list[Term]:
        token = self.remaining.pop() if self.remaining else None
        if isinstance(token, int):
            return [Term([token])]
        if token in ("0", "1"):
            self.intercept = self._adding == (token == "1")
            return []
        if token == "(":
            terms = self.sum()
            if self._take(")"):
                return terms
        raise DataError(_MALFORMED)
