"""The functions that make factors. Each has R's arguments, in R's order."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from pycapture.arrays import Floats
from pycapture.errors import DataError
from pycapture.formulas.columns import alphabetical
from pycapture.formulas.operators import MAX_SEQUENCE, positions_among
from pycapture.formulas.values import FALSE, TRUE, Value, cell_by_cell, check_lengths


def as_factor(x: Value) -> Value:
    return replace(x, kind="factor") if x.has_levels else _reordered(x.labelled(), _present(x))


def factor(
    x: Value, levels: Value | None = None, labels: Value | None = None, *, memory: dict[str, Any]
) -> Value:
    if levels is None:
        made = _reordered(x.labelled(), _present(x))
    else:
        texts = levels.listed("levels").texts()
        if len(set(texts)) < len(texts):
            raise DataError("its levels must differ")
        codes = positions_among(x, levels)
        made = Value(np.where(codes < 0, np.nan, codes), "factor", tuple(texts), (), x.constant)
    if labels is None:
        return made
    fitted = memory.setdefault("levels", made.levels)
    names = labels.listed("labels").texts()
    if len(names) == 1 < len(fitted):
        names = [f"{names[0]}{number + 1}" for number in range(len(fitted))]
    return _named(made.column().codes_in(fitted), names, len(fitted), x)


def relevel(x: Value, ref: Value, *, memory: dict[str, Any]) -> Value:
    own = as_factor(x)
    if not memory:
        memory["first"] = own.levels[_reference(own, ref, by_position=x.has_levels)]
    first = memory["first"]
    return _reordered(own, sorted(range(len(own.levels)), key=lambda at: own.levels[at] != first))


def _reference(own: Value, ref: Value, by_position: bool) -> int:
    if len(texts := ref.listed("ref").texts()) != 1:
        raise DataError("ref must be one level")
    if by_position and ref.kind == "number":
        what = "ref is a level's position, unless it is in quotation marks, and so"
        return ref.whole(what, len(own.levels)) - 1
    if by_position and ref.kind == "logical":
        raise DataError("put ref in quotation marks")
    for levels in (own.spellings, own.levels):
        if texts[0] in levels:
            return levels.index(texts[0])
    raise DataError(f'"{texts[0]}" is not among its levels, which are {", ".join(own.levels[:12])}')


def cut(
    x: Value,
    breaks: Value,
    labels: Value | None = None,
    include_lowest: Value = FALSE,
    right: Value = TRUE,
    *,
    memory: dict[str, Any],
) -> Value:
    numbers, closed_right = x.numbers(), right.flag("right")
    if not memory:
        memory["edges"] = _edges(numbers, breaks)
    edges = memory["edges"]
    classes = len(edges) - 1
    codes = np.searchsorted(edges, numbers, "left" if closed_right else "right").astype(float) - 1
    if outer := include_lowest.flag("include.lowest"):
        codes[numbers == edges[0]], codes[numbers == edges[-1]] = 0, classes - 1
    codes[(codes < 0) | (codes >= classes) | np.isnan(numbers)] = np.nan
    if labels is None:
        return Value(codes, "factor", *_class_names(edges, closed_right, outer), x.constant)
    if labels.kind == "logical" and labels.listed("labels").values.tolist() == [0]:
        return cell_by_cell(codes + 1, "number", x)
    return _named(codes, labels.listed("labels").texts(), classes, x)


def _edges(numbers: Floats, breaks: Value) -> Floats:
    edges = np.sort(breaks.listed("breaks").numbers())
    if len(edges) == 1:
        if (classes := int(breaks.whole("a number of classes", MAX_SEQUENCE))) < 2:
            raise DataError("cut() needs two classes or more, as in cut(Age, c(-1, 0, Inf))")
        low, high = np.nanmin(numbers), np.nanmax(numbers)
        edges = low + np.arange(classes + 1) * ((high - low) / classes)
        edges[[0, -1]] = low - (high - low) / 1000, high + (high - low) / 1000
    if len(edges) < 2 or not (np.diff(edges) > 0).all():
        raise DataError("its breaks must differ")
    return edges


def _class_names(
    edges: Floats, closed_right: bool, outer: bool
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The names in tables, and the names that R would give."""
    whole = (np.abs(edges) < 2**53).all() and (edges == edges.round()).all()
    breaks: list[float] = edges.astype(int if whole else float).tolist()
    shown = pd.cut(np.empty(0), breaks, right=closed_right).categories
    for digits in range(3, 18):
        ends = [f"{edge + 0.0:.{digits}g}".replace("inf", "Inf") for edge in edges]
        if len(set(ends)) == len(ends):
            break
    opening, closing = "(]" if closed_right else "[)"
    both = [*map(str, shown)], [f"{opening}{low},{high}{closing}" for low, high in pairwise(ends)]
    for names in both if outer else ():
        names[0] = f"[{names[0][1:]}"
        names[-1] = f"{names[-1][:-1]}]"
    return tuple(both[0]), tuple(both[1])


def if_else(test: Value, yes: Value, no: Value) -> Value:
    check_lengths(test, yes, no)
    if test.constant and not all(one.constant and len(one.values) == 1 for one in (yes, no)):
        raise DataError("the test of ifelse() must involve a covariate")
    truth = test.numbers()

    def chosen(if_true: Floats, if_false: Floats) -> Floats:
        return np.where(np.isnan(truth), np.nan, np.where(truth != 0, if_true, if_false))

    if not (yes.has_levels or no.has_levels):
        both_logical = yes.kind == no.kind == "logical"
        numbers = chosen(yes.numbers(), no.numbers())
        return cell_by_cell(numbers, "logical" if both_logical else "number", test)
    _check_text_branches(yes, no)
    sides = [(one, one.spellings or one.levels) for one in (yes.labelled(), no.labelled())]
    levels = alphabetical(text for _, texts in sides for text in texts)
    position = {level: at for at, level in enumerate(levels)}
    codes = chosen(*(one.looked_up([position[text] for text in texts]) for one, texts in sides))
    return Value(codes, "text", levels, constant=test.constant)


def _check_text_branches(yes: Value, no: Value) -> None:
    """Given a factor, R's ifelse() returns the positions of its levels, which nobody means."""
    written = any(one.constant and one.has_levels for one in (yes, no))
    wordy = all(one.has_levels and np.isnan(one.level_numbers()).any() for one in (yes, no))
    if "factor" in (yes.kind, no.kind) or not (written or wordy):
        raise DataError(
            "ifelse() must choose between numbers, or between pieces of text. Put factor() or "
            "cut() around it, not inside it"
        )


def _present(x: Value) -> list[int]:
    codes = x.labelled().values
    return np.unique(codes[~np.isnan(codes)]).astype(int).tolist()


def _reordered(own: Value, order: list[int]) -> Value:
    """A factor with only the levels at these positions."""
    codes = np.full(len(own.levels), np.nan)
    codes[order] = np.arange(len(order))
    return replace(
        own,
        values=own.looked_up(codes),
        kind="factor",
        levels=tuple(own.levels[at] for at in order),
        spellings=tuple(own.spellings[at] for at in order) if own.spellings else (),
    )


def _named(codes: Floats, names: list[str], count: int, x: Value) -> Value:
    """Classes that are given the same name become one level."""
    if len(names) != count:
        raise DataError(f"it needs {count} labels, and has {len(names)}")
    levels = tuple(dict.fromkeys(names))
    merged = Value(codes).looked_up([levels.index(name) for name in names])
    return Value(merged, "factor", levels, constant=x.constant)
