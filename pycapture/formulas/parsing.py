"""Read a one-sided R formula into factors and terms.

Python's parser sees only placeholders, so a covariate's name is never parsed as code.
"""

import ast
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from pycapture.errors import DataError
from pycapture.formulas.algebra import expand
from pycapture.formulas.expressions import FUNCTIONS, LEARNING

MAX_FORMULA_LENGTH = 5000
_TOKEN = re.compile(
    r"""(?P<text>"[^"]*"|'[^']*')
      | (?P<first>\d+)L?\s*:\s*(?P<last>\d+)L?
      | (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)L?
      | `(?P<quoted>[^`]+)`
      | (?:(?:base|stats|splines)::)?(?P<name>[^\W\d][\w.]*)\s*(?P<role>\(|=(?!=))?
      | (?P<symbol>%in%|%%|&&?|\|\|?|[!<>=]=|\*\*|\S)""",
    re.VERBOSE,
)
_BETWEEN_TERMS = ("+", "-", "*", ":", "/", "%in%", "^", "**", "(", ")")
_SYMBOLS = {"^": "**", "%in%": " in ", "%%": "%", "!": " not "}
_SYMBOLS |= {"&": " and ", "&&": " and ", "|": " or ", "||": " or "}
_CONSTANTS = {"TRUE": "True", "FALSE": "False", "True": "True", "False": "False", "Inf": "1e999"}
_CONSTANTS |= {"pi": "3.141592653589793"}


@dataclass(frozen=True)
class Factor:
    """A variable or a call, which terms multiply together."""

    label: str
    expression: ast.expr
    variables: tuple[str, ...]
    learns: bool = False
    offset: bool = False


@dataclass(frozen=True)
class Formula:
    """``terms`` hold positions in ``factors``. The intercept is the empty term."""

    text: str
    factors: tuple[Factor, ...]
    terms: tuple[tuple[int, ...], ...]

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for factor in self.factors for name in factor.variables))


def parse_formula(text: Any, parameter: str) -> Formula:
    example = 'Write it as in R, such as "~ 1" or "~ group + time".'
    if not isinstance(text, str):
        raise DataError(f"{parameter}: found {text!r}, which is not a formula. {example}")
    if len(text) > MAX_FORMULA_LENGTH:
        raise DataError(f"{parameter}: a formula may have {MAX_FORMULA_LENGTH:,} characters.")
    try:
        return _parse(text.strip().removeprefix("~").strip())
    except DataError as error:
        raise DataError(f'{parameter}: cannot read "{text}": {error}. {example}') from None


@lru_cache(maxsize=256)
def _parse(right_side: str) -> Formula:
    algebra, factors = _separate(right_side)
    terms = expand(algebra)
    used = sorted({position for term in terms for position in term})
    kept = tuple(factors[position] for position in used)
    terms = [tuple(map(used.index, term)) for term in terms]
    if any(len(term) > 1 and kept[position].offset for term in terms for position in term):
        raise DataError("an offset cannot be part of an interaction")
    terms = [term for term in terms if not (term and kept[term[0]].offset)]
    return Formula(f"~ {' '.join(right_side.split())}", kept, tuple(terms))


def _separate(right_side: str) -> tuple[list[int | str], list[Factor]]:
    """The formula's symbols, with a position in place of each factor, and those factors."""
    algebra: list[int | str] = []
    factors: dict[str, Factor] = {}
    pending: list[re.Match[str]] = []
    depth = 0
    for token in _TOKEN.finditer(right_side):
        if not (pending or token["name"] or token["quoted"]):
            algebra.append(_operator(token))
            continue
        pending.append(token)
        depth += ("(" in (token["role"], token["symbol"])) - (token["symbol"] == ")")
        if depth == 0:
            code, factor = _factor(pending, right_side[pending[0].start() : token.end()])
            factors.setdefault(code, factor)
            algebra.append(list(factors).index(code))
            pending = []
    if pending or not algebra:
        raise DataError("a bracket is not closed" if pending else "it is empty")
    return algebra, list(factors.values())


def _operator(token: re.Match[str]) -> str:
    symbol = token["number"] or token[0]
    if symbol == "~":
        raise DataError("nothing goes on the left of ~")
    if symbol == "|":
        raise DataError("random effects are not supported")
    if not token["number"] and symbol not in _BETWEEN_TERMS:
        raise DataError(f"{symbol} has no meaning between terms (arithmetic goes inside I())")
    return symbol


def _factor(tokens: list[re.Match[str]], source: str) -> tuple[str, Factor]:
    """A key that is the same however the factor is spaced, and the factor."""
    if len(tokens) == 1 and not tokens[0]["role"]:
        name = tokens[0]["quoted"] or tokens[0]["name"]
        return name, Factor(name, ast.Name(name), (name,))
    names: list[str] = []
    code = " ".join(_as_python(token, names) for token in tokens)
    try:
        expression = ast.parse(code, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise DataError(f"{source.strip()} is not an expression") from None
    calls = {id(node.func) for node in ast.walk(expression) if isinstance(node, ast.Call)}
    variables: list[str] = []
    functions: list[str] = []
    for node in ast.walk(expression):
        if isinstance(node, ast.Name):
            node.id = names[int(node.id.removeprefix("v"))]
            (functions if id(node) in calls else variables).append(node.id)
    if unknown := [name for name in functions if name not in FUNCTIONS]:
        listed = ", ".join(sorted(FUNCTIONS, key=str.lower))
        raise DataError(f"there is no function {unknown[0]}. The functions are {listed}")
    factor = Factor(
        " ".join(source.split()),
        expression,
        tuple(dict.fromkeys(variables)),
        learns=any(name in LEARNING for name in functions),
        offset=tokens[0]["name"] == "offset",
    )
    return ast.dump(expression), factor


def _as_python(token: re.Match[str], names: list[str]) -> str:
    if token["first"]:
        if re.search(r"(^|[(,=]|%in%)\s*$", token.string[: token.start()]) is None:
            raise DataError(f"{token[0]} must stand alone (list other numbers with c())")
        names.append("seq")
        return f"v{len(names) - 1}({int(token['first'])}, {int(token['last'])})"
    name = token["quoted"] or token["name"]
    if not name:
        return token["number"] or _SYMBOLS.get(token[0], token[0])
    if token["role"] == "=":
        return f"{name}="
    if token["name"] in _CONSTANTS and not token["role"]:
        return _CONSTANTS[name]
    # Elsewhere T and F may be covariates.
    if name in ("T", "F") and re.search(r"\w\s*=\s*$", token.string[: token.start()]):
        return str(name == "T")
    names.append(name.removeprefix("np.") if token["role"] else name)
    return f"v{len(names) - 1}{token['role'] or ''}"
