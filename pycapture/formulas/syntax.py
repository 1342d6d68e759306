"""Read R's syntax into a tree, with R's precedence. The tree is data, and is never run as code."""

import ast
import re
from dataclasses import dataclass, field
from typing import Literal

from pycapture.errors import DataError

MAX_LENGTH = 5000
MALFORMED = "its operators and brackets do not make a formula"
TOKEN = re.compile(
    r"""(?P<text>"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')
      | (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)L?
      | `(?P<quoted>[^`]+)`
      | (?:(?:base|stats|splines)::)?(?P<name>\.?[^\W\d][\w.]*)
      | (?P<symbol>%[\w/*]*%|&&?|\|\|?|[!<>=]=|<-|\*\*|\S)""",
    re.VERBOSE,
)
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
# From the loosest binding to the tightest, as on R's help page Syntax.
_PRECEDENCE = (
    ("|",), ("&",), ("not",), COMPARISONS, ("+", "-"), ("*", "/"), ("%in%", "%%", "%/%"), (":",),
    ("sign",), ("^",),
)  # fmt: skip
_BINDING = {symbol: rank for rank, symbols in enumerate(_PRECEDENCE, 1) for symbol in symbols}
_SYNONYMS = {"**": "^", "&&": "&", "||": "|", "%": "%%"}
_CLOSING = {"(": ")", "[": "]"}


@dataclass(frozen=True)
class Node:
    """Nodes are equal however their ``source`` is spaced. ``names`` go with a call's ``parts``."""

    kind: Literal["name", "quoted", "number", "text", "operator", "call", "brackets"]
    value: str
    parts: tuple["Node", ...] = ()
    names: tuple[str | None, ...] = ()
    source: str = field(default="", compare=False)


def read_expression(text: str) -> Node:
    reader = _Reader(text)
    if not reader.tokens:
        raise DataError("it is empty")
    node = reader.expression(0)
    if reader.at < len(reader.tokens):
        raise reader.unexpected()
    return node


class _Reader:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = list(TOKEN.finditer(text))
        self.at = 0

    def _symbol(self, ahead: int = 0) -> str:
        at = self.at + ahead
        symbol = (self.tokens[at]["symbol"] or "") if at < len(self.tokens) else ""
        return _SYNONYMS.get(symbol, symbol)

    def _source(self, first: int) -> str:
        return self.text[self.tokens[first].start() : self.tokens[self.at - 1].end()]

    def unexpected(self) -> DataError:
        symbol = self._symbol()
        reasons = {
            "~": "nothing goes on the left of ~",
            "=": "= only names an argument (compare with ==)",
            "<-": "<- assigns in R (to compare with a negative number, put a space after <)",
            ".": ". has no meaning here",
            **dict.fromkeys(("'", '"', "`"), "a quotation mark is not closed"),
        }
        if not symbol or symbol in _BINDING or symbol in "(),":
            return DataError(MALFORMED)
        unknown = f"it is not an expression that formulas allow, because of {symbol}"
        return DataError(reasons.get(symbol, unknown))

    def expression(self, looser: int) -> Node:
        """All that binds more tightly than the rank ``looser``."""
        first = self.at
        node = self._operand()
        while (rank := _BINDING.get(symbol := self._symbol(), 0)) > looser:
            self.at += 1
            right = self.expression(rank - (symbol == "^"))
            node = Node("operator", symbol, (node, right), source=self._source(first))
            if symbol in COMPARISONS and self._symbol() in COMPARISONS:
                raise DataError("comparisons cannot be chained (join them with &)")
        return node

    def _operand(self) -> Node:
        first, symbol = self.at, self._symbol()
        if first == len(self.tokens) or symbol not in ("", "+", "-", "!", "(", "["):
            raise self.unexpected()
        token = self.tokens[first]
        self.at += 1
        if symbol in _CLOSING:
            parts, names = self._arguments(_CLOSING[symbol])
            if symbol == "(" and names == (None,):
                return Node("brackets", "", parts, source=self._source(first))
            return Node("call", "c", parts, names, self._source(first))
        if symbol:
            operand = self.expression(_BINDING["not" if symbol == "!" else "sign"])
            return Node("operator", symbol, (operand,), source=self._source(first))
        if token["name"] and self._symbol() == "(":
            self.at += 1
            parts, names = self._arguments(")")
            name = token["name"].removeprefix("np.")
            return Node("call", name, parts, names, self._source(first))
        return _leaf(token)

    def _arguments(self, closing: str) -> tuple[tuple[Node, ...], tuple[str | None, ...]]:
        parts: list[Node] = []
        names: list[str | None] = []
        while self._symbol() != closing:
            if self.at == len(self.tokens):
                raise DataError("a bracket is not closed")
            name = self.tokens[self.at]["name"] if self._symbol(1) == "=" else None
            self.at += 2 if name else 0
            names.append(name)
            parts.append(self.expression(0))
            if self._symbol() == ",":
                self.at += 1
            elif self._symbol() != closing and self.at < len(self.tokens):
                raise self.unexpected()
        self.at += 1
        return tuple(parts), tuple(names)


def _leaf(token: re.Match[str]) -> Node:
    if token["number"]:
        return Node("number", repr(float(token["number"])), source=token[0])
    if token["quoted"]:
        return Node("quoted", token["quoted"], source=token[0])
    if token["name"]:
        return Node("name", token["name"], source=token[0])
    try:
        return Node("text", ast.literal_eval(token["text"]), source=token[0])
    except (SyntaxError, ValueError):
        raise DataError(f"{token[0]} is not text as R writes it") from None
