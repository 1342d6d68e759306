"""Clear a table of what is not data: empty rows and columns, comments and a footer."""

import numpy as np
from numpy.typing import NDArray

from pycapture.reading.column import Column
from pycapture.reading.containers.footer import drop_footer
from pycapture.reading.study import NoLayoutError, Notes
from pycapture.reading.table import Table


def tidy(table: Table, notes: Notes, footer: bool = True) -> None:
    if table.origin.from_file:
        _drop_empty_rows(table, notes)
        _drop_repeated_headers(table, notes)
    if not len(table):
        raise NoLayoutError(
            f"{table.source} has {'a header but ' if table.has_header else ''}no rows of data, so "
            "no animal was caught. Add a row for each animal or each capture."
        )
    filled = [one.position for one in table.columns if one.name or not one.is_empty]
    # Without a header, an empty column among ticks is an occasion on which nothing was caught.
    inner = range(0) if table.has_header else range(filled[0], filled[-1])
    if not table.has_header and len(inner) + 1 < len(table.columns):
        notes.change("Skipped empty columns at the edge. If they are occasions, add a header.")
    table.columns = [
        one for one in table.columns if one.name or one.position in inner or not one.is_empty
    ]
    if footer:
        drop_footer(table, notes)


def _drop_rows(table: Table, rows: NDArray[np.intp]) -> None:
    keep = np.ones(len(table), bool)
    keep[rows] = False
    table.keep_rows(keep)


def _rows_holding(table: Table, texts: list[tuple[Column, str]]) -> NDArray[np.intp]:
    if any(column.holds_integers and not text.isdigit() for column, text in texts):
        return np.zeros(0, np.intp)
    rows = np.arange(len(table))
    # Categories are the quickest to compare, and the first column usually rules out every row.
    for column, text in sorted(texts, key=lambda pair: isinstance(pair[0].values, np.ndarray)):
        if len(rows):
            values = column.values if len(rows) == len(table) else column.values[rows]
            rows = rows[np.asarray(values == text)]
    return rows


def _drop_empty_rows(table: Table, notes: Notes) -> None:
    if not table.columns:
        return
    first, *others = table.columns
    rows = _rows_holding(table, [(column, "") for column in others or [first]])
    starts = np.asarray(first.values[rows], "U2")
    for row in rows[starts == "# "][:1]:
        notes.change(f"Skipped comments, the first in row {table.origin.rows[row]}.")
    empty = rows[starts == ""]
    for gap in empty[empty + np.arange(len(empty), 0, -1) < len(table)][:1]:
        notes.guess(f"Skipped empty rows, the first at row {table.origin.rows[gap]}.")
    if len(dropped := rows[(starts == "") | (starts == "# ")]):
        _drop_rows(table, dropped)


def _drop_repeated_headers(table: Table, notes: Notes) -> None:
    """Files that were pasted together, or printed in pages, have their header again."""
    named = [(column, column.name) for column in table.columns if column.name]
    if any(not name.isdigit() for _, name in named) and len(rows := _rows_holding(table, named)):
        notes.change(
            f"Skipped repeats of the header, the first in row {table.origin.rows[rows[0]]}."
        )
        _drop_rows(table, rows)
