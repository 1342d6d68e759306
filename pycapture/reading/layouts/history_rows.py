"""Rows of a table of histories that are no animal's, and cells that nobody looked for."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.data.checks import plural
from pycapture.reading import vocabulary as words
from pycapture.reading.cells.values import numbers
from pycapture.reading.column import Column
from pycapture.reading.columns.row_columns import named_tag
from pycapture.reading.options import Options
from pycapture.reading.study import Notes, listed
from pycapture.reading.table import Table
from pycapture.reading.vocabulary import Mark

# Subtotals are for tables that people read, and longer ones are not searched for them.
_MOST_SEARCHED = 50_000
_MOST_SITES = 200
_HOLES = (Mark.BLANK, Mark.DASH, Mark.MISSING)


def _marks(column: Column) -> list[Mark]:
    return list(map(words.mark_of, column.distinct[1]))


def _holes(columns: list[Column]) -> NDArray[np.bool_] | None:
    """The empty cells, in a table that writes out "not caught" and yet has some."""
    used = {mark for column in columns for mark in _marks(column)}
    if used.isdisjoint(_HOLES) or (Mark.NO not in used and len(columns) > 1):
        return None
    return np.column_stack(
        [one.spread([mark in _HOLES for mark in _marks(one)]) for one in columns]
    )


def drop_remarks(table: Table, columns: list[Column], options: Options, notes: Notes) -> None:
    """Skip subtotals, and rows with no tag and nothing in the ``columns`` of captures."""
    if len(table) > _MOST_SEARCHED:
        return
    tag = named_tag(table, options)
    holes = _holes(columns)
    empty = np.zeros(len(table), bool) if holes is None else np.asarray(holes.all(axis=1))
    totals = _subtotals(table, columns, tag, empty)
    if empty.any() and (tag is not None or len(columns) > 1):
        empty &= True if tag is None else _is_blank(tag)
        empty &= ~totals
        for counts in table.named(words.FREQUENCY):
            empty &= _is_blank(counts)
    else:
        empty[:] = False
    for rows, what in ((empty, "with no tag and no marks"), (totals, "of subtotals")):
        if rows.any() and not rows.all():
            first = table.origin.rows[rows.argmax()]
            notes.change(
                f"Skipped {plural(int(rows.sum()), 'row')} {what}, the first at row {first}."
            )
    if (dropped := empty | totals).any() and not dropped.all():
        table.keep_rows(~dropped)


def _is_blank(column: Column) -> NDArray[np.bool_]:
    return column.spread([words.mark_of(text) in _HOLES for text in column.distinct[1]])


def _subtotals(
    table: Table, columns: list[Column], tag: Column | None, empty: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """An animal may be called Total, so the row must also add up, or hold more than marks."""
    labelled = np.zeros(len(table), bool)
    for column in table.columns + [one for one in table.taken if one not in columns]:
        if not column.holds_integers and any(
            word in "".join(column.distinct[1]).lower() for word in ("tota", "sum")
        ):
            labelled |= column.spread(list(map(words.labels_total, column.distinct[1])))
    if len(columns) == 1:
        return labelled & empty
    if not labelled.any() and (
        tag is None or all(Mark.OTHER not in _marks(one) for one in columns)
    ):
        return labelled
    values = np.nan_to_num(np.column_stack([numbers(one) for one in columns]))
    caught = np.column_stack([one.caught for one in columns])
    large = np.asarray((values > 1).any(axis=1))
    found, start = np.zeros(len(table), bool), 0
    for row in np.flatnonzero(labelled | (large & (tag is not None and _is_blank(tag)))):
        adds_up = row > start and (values[row] == caught[start:row].sum(axis=0)).all()
        if adds_up or (labelled[row] and (large[row] or empty[row])):
            found[row], start = True, int(row) + 1
    return found


def dot_unsampled(table: Table, columns: list[Column], notes: Notes) -> None:
    """Cells that are empty for all the animals of one site were not sampled there."""
    if len(columns) < 2 or (holes := _holes(columns)) is None:
        return
    if not table.is_part:
        holes &= ~holes.all(axis=0)
    if not holes.any():
        return
    whole = table.is_part and (holes == holes[0]).all()
    site = None if whole else next((one for one in table.columns if _explains(one, holes)), None)
    if not whole and site is None:
        return
    affected = np.flatnonzero(holes.any(axis=0))
    for at in affected:
        columns[at].rewrite(np.where(holes[:, at], ".", np.array(columns[at].texts, object)))
    who = "these animals" if site is None else f"all the animals with one value of {site.title}"
    notes.change(
        f"Cells of {listed([columns[at].label for at in affected])} are empty for {who}, and were "
        "read as not sampled. Enter 0 if people looked and caught nothing."
    )


def _explains(column: Column, holes: NDArray[np.bool_]) -> bool:
    codes, texts = column.distinct
    if not 1 < len(texts) <= _MOST_SITES or words.is_trait(column.name):
        return False
    sites = pd.DataFrame(holes).groupby(codes)
    shares, sizes = sites.mean().to_numpy(), sites.size().to_numpy()
    return bool(np.isin(shares, (0, 1)).all() and sizes[shares.any(axis=1)].min() > 1)
