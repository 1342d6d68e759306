"""One sheet of a workbook, with what its cells' text does not show, as a table."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

import numpy as np

from pycapture.data.checks import plural
from pycapture.errors import DataError
from pycapture.reading import vocabulary as words
from pycapture.reading.column import Column, Origin, cell_text
from pycapture.reading.columns.series import stem_of
from pycapture.reading.containers.header import FIRST_ROWS, find_start
from pycapture.reading.limits import MAX_SHEET_CELLS, check_size
from pycapture.reading.study import Notes, listed
from pycapture.reading.table import Table, table_of

# The titles to read, given whether each sheet is visible.
Chooser = Callable[[dict[str, bool]], list[str]]
UNSAVED = "a formula with no saved value"
_ROLES = (
    words.TAG | words.WHEN | words.HISTORY | words.COUNT | words.LOST | words.CAPTURE | words.DEAD
)


@dataclass
class Sheet:
    """Rows and columns count from 0. A merged range is its top, left, bottom and right.

    ``faults`` holds the errors and the formulas with no value, whose cells are empty.
    """

    title: str
    cells: list[list[str]] = field(default_factory=list)
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)

    def fill(self, rows: Iterable[Iterable[Any]], source: str, room: int) -> int:
        """Take the rows up to the last filled one. Return how many more cells may be read."""
        width = last = 0
        for values in rows:
            # As a float, a long history shows that the spreadsheet has rounded it.
            cells = [cell_text(float(one) if type(one) is int else one) for one in values]
            room -= len(cells) + 1
            while cells and not cells[-1]:
                cells.pop()
            self.cells.append(cells)
            if cells:
                width, last = max(width, len(cells)), len(self.cells)
            if room < 0 or last * width > MAX_SHEET_CELLS:
                raise too_many_cells(source)
        check_size(source, last, width)
        del self.cells[last:]
        return room

    def blank_error(self, row: int, column: int) -> None:
        if row < len(self.cells) and column < len(self.cells[row]):
            self.faults[row, column] = f'the error "{self.cells[row][column]}"'
            self.cells[row][column] = ""


def too_many_cells(source: str) -> DataError:
    return DataError(
        f"{source} has more than the limit of {MAX_SHEET_CELLS:,} cells. Save the sheet as CSV."
    )


def _letters(column: int) -> str:
    rest, letter = divmod(column, 26)
    return (_letters(rest - 1) if rest else "") + chr(ord("A") + letter)


def _reference(row: int, column: int) -> str:
    return f"{_letters(column)}{row + 1}"


def sheet_table(sheet: Sheet, source: str, header_row: int | None, notes: Notes) -> Table:
    cells = sheet.cells
    leading = next(index for index, row in enumerate(cells) if row)
    start = find_start(cells[: leading + FIRST_ROWS + (header_row or 0)], source, header_row, notes)
    body = cells[start.row :]
    columns = list(zip_longest(*body, fillvalue=""))
    columns += [("",) * len(body)] * (len(start.names or []) - len(columns))
    arrays = [np.array(column, dtype=object) for column in columns]
    _spread_merged(sheet, arrays, start.row, notes)
    _note_hidden(sheet, arrays, start.row, notes)
    return table_of(Origin(source, np.arange(len(body)) + start.row + 1), start.names, arrays)


def _spread_merged(sheet: Sheet, arrays: list[Any], first: int, notes: Notes) -> None:
    """A value holds for every row that it spans, and a mark for every column too."""
    spread = []
    for top, left, bottom, right in sheet.merged:
        if top >= first and left < len(arrays) and top - first < len(arrays[left]):
            value = arrays[left][top - first]
            across = words.mark_of(value) < words.Mark.BLANK
            if value and (bottom > top or across):
                for array in arrays[left : (right if across else left) + 1]:
                    array[top - first : bottom - first + 1] = value
                spread.append(f"{_reference(top, left)}:{_reference(bottom, right)}")
    if spread:
        notes.change(f"The value of merged cells was read in each of them: {listed(spread)}.")


def _note_hidden(sheet: Sheet, arrays: list[Any], first: int, notes: Notes) -> None:
    length = len(arrays[0]) if arrays else 0
    rows = [
        row + 1
        for row in sorted(sheet.hidden_rows)
        if 0 <= row - first < length and sheet.cells[row]
    ]
    columns = [
        _letters(at) for at in sorted(sheet.hidden_columns) if at < len(arrays) and any(arrays[at])
    ]
    for hidden, kind in ((rows, "row"), (columns, "column")):
        if hidden:
            notes.change(
                f"Read {plural(len(hidden), f'hidden {kind}')} with the rest: {listed(hidden)}. "
                "Delete from a copy what is no part of the study."
            )


def check_faults(sheet: Sheet, table: Table, notes: Notes) -> None:
    """A cell with no value must never become "not caught". In a covariate it is just missing."""
    if not sheet.faults:
        return
    needed = {one.position - 1: one for one in table.columns if _is_needed(one, table)}
    first, last = table.origin.rows[[0, -1]] - 1
    for (row, at), fault in sorted(sheet.faults.items()):
        if (
            at in needed
            and first <= row <= last
            and not any(map(words.labels_total, sheet.cells[row]))
        ):
            remedy = (
                "Open the workbook in a spreadsheet and save it again"
                if fault == UNSAVED
                else "Correct the formula"
            )
            raise DataError(
                f"{table.source}, cell {_reference(row, at)} (row {row + 1}, {needed[at].title}): "
                f"found {fault}. {remedy}, or type the value."
            )
    if unsaved := [
        _reference(*cell) for cell, fault in sorted(sheet.faults.items()) if fault == UNSAVED
    ]:
        notes.change(f"Formulas with no saved value were read as empty: {listed(unsaved)}.")


def _is_needed(column: Column, table: Table) -> bool:
    if column.key in _ROLES or column.has_dates or not table.has_header:
        return True
    if words.describes_animal(column.name):
        return False
    beside = [one for one in table.columns if abs(one.position - column.position) == 1]
    among_marks = stem_of(column.name) is not None or sum(one.has_marks for one in beside) == 2
    return column.has_marks or (column.is_empty and among_marks)
