"""The table of who is on which lists, and a formula's design matrix over it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pycapture.arrays import Floats
from pycapture.data.conversion import sampled_captures
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError
from pycapture.formulas.coding import factor_values, learn_coding
from pycapture.formulas.columns import Column
from pycapture.formulas.parsing import Formula, parse_formula
from pycapture.reading.coercion import as_histories

MAX_LISTS = 12
MAX_COEFFICIENTS = 300
# Terms that formulaic may have to form on the way to expanding a power.
_MAX_PRODUCTS = 50_000
# A name in backticks, a power, or the dot that stands for every list.
_SPECIAL = re.compile(r"`[^`]*`|\)\s*(?:\^|\*\*)\s*(?P<power>\d+)|(?P<dot>(?<![\w.])\.(?![\w.]))")
Term = tuple[str, ...]
# The positions of the lists in an interaction, and a model's interactions.
Interaction = tuple[int, ...]
Model = frozenset[Interaction]


@dataclass(frozen=True)
class ListTable:
    """Row 0 of ``patterns`` is being on no list. ``counts`` go with the other rows."""

    data: CaptureHistories
    names: tuple[str, ...]
    patterns: Floats
    counts: Floats


@dataclass(frozen=True)
class ListDesign:
    """``matrix`` has a row for each pattern. ``terms`` name the lists that each term involves."""

    formula: str
    terms: tuple[Term, ...]
    names: tuple[str, ...]
    matrix: Floats


def tabulate(source: Any, purpose: str, most_lists: int = MAX_LISTS) -> ListTable:
    data = as_histories(source, purpose.capitalize())
    names = tuple(
        name for name, used in zip(data.occasion_names, data.sampled, strict=True) if used
    )
    if len(names) < 2:
        raise DataError(f"{purpose.capitalize()} needs at least two lists, and the data have one.")
    if len(names) > most_lists:
        raise DataError(
            f"The data have {len(names):,} lists, and the limit for {purpose} is {most_lists}. "
            'Merge small lists, or use "mth_chao" and the other Mth models, which take hundreds.'
        )
    if all(name.isdigit() for name in names):
        names = tuple(f"c{name}" for name in names)
    places = 2 ** np.arange(len(names))[::-1]
    patterns = (np.arange(2 ** len(names))[:, None] // places % 2).astype(float)
    counts = np.bincount(sampled_captures(data) @ places, data.counts, len(patterns))
    return ListTable(data, names, patterns, counts[1:].astype(float))


def quoted(name: str) -> str:
    """A list's name as a formula needs it."""
    plain = re.fullmatch(r"[^\W\d][\w.]*", name)
    return name if plain else f"`{name}`"


def in_words(names: Iterable[str], joint: str = "and") -> str:
    *others, last = names
    return f"{', '.join(others)} {joint} {last}" if others else last


def formula_design(table: ListTable, text: Any) -> ListDesign:
    formula = parse_formula(
        _expand(text, table.names) if isinstance(text, str) else text, "formula"
    )
    # As in Rcapture, c1 is the first list, unless that is the name of another.
    positions = {f"c{at + 1}": at for at in range(len(table.names))}
    if positions.keys() & table.names:
        positions = {}
    positions |= {name: at for at, name in enumerate(table.names)}
    _check_formula(formula, positions, table.names)
    columns = {name: Column(table.patterns[:, at]) for name, at in positions.items()}
    values = [factor_values(factor, columns, {}, "formula") for factor in formula.factors]
    for factor, value in zip(formula.factors, values, strict=True):
        if not np.isfinite(value.values).all():
            raise DataError(
                f"formula: {factor.label} is not finite for every pattern of lists. It must be, "
                "and that includes being on none."
            )
    coding = learn_coding(formula, values, len(table.patterns), "formula")
    if len(coding.names) > MAX_COEFFICIENTS:
        raise DataError(
            f"formula: there are {len(coding.names):,} coefficients, and the limit is "
            f"{MAX_COEFFICIENTS}. Use fewer interactions."
        )
    involved = (
        sorted({positions[name] for at in term for name in formula.factors[at].variables})
        for term in formula.terms
    )
    terms = tuple(tuple(table.names[at] for at in term) for term in involved if term)
    return ListDesign(
        formula.text, terms, coding.names, coding.matrix(values, len(table.patterns))[0].T
    )


def _expand(text: str, names: Sequence[str]) -> str:
    """Write out the dot, and refuse a power that would take minutes to expand."""
    every = " + ".join(map(quoted, names))
    if text.replace("~", "", 1).strip() == ".":
        return every
    expanded = _SPECIAL.sub(lambda found: f"({every})" if found["dot"] else found[0], text)
    for found in _SPECIAL.finditer(expanded):
        if len(names) ** min(float(found["power"] or 0), 20) > _MAX_PRODUCTS:
            raise DataError(
                f"formula: a power of {found['power']} is too high for {len(names)} lists. "
                "Use a lower one, and write out the other interactions."
            )
    return expanded


def _check_formula(formula: Formula, positions: dict[str, int], names: Sequence[str]) -> None:
    for name in formula.variables:
        if name not in positions:
            raise DataError(
                f'formula: there is no list "{name}". The lists are {in_words(map(quoted, names))}.'
            )
    if () not in formula.terms:
        raise DataError("formula: the intercept is needed for the number unseen. Put it back.")
    if any(factor.offset for factor in formula.factors):
        raise DataError("formula: a model for lists cannot have an offset. Leave it out.")


def hierarchical_design(table: ListTable, interactions: Iterable[Interaction]) -> ListDesign:
    """The model with every list and these ``interactions``, which include their own margins."""
    main = [(at,) for at in range(len(table.names))]
    terms = sorted([*main, *interactions], key=lambda term: (len(term), term))
    highest = sorted(one for one in terms if not any(set(one) < set(other) for other in terms))
    formula = " + ".join("*".join(quoted(table.names[at]) for at in term) for term in highest)
    named = tuple(tuple(table.names[at] for at in term) for term in terms)
    matrix = np.column_stack([table.patterns[:, term].prod(axis=1) for term in [(), *terms]])
    return ListDesign(f"~ {formula}", named, ("Intercept", *map(":".join, named)), matrix)
