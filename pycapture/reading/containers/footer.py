"""Find the totals and notes below a table, without ever taking an animal's row for one."""

import re

from pycapture.reading import vocabulary as words
from pycapture.reading.cells.dates import is_date
from pycapture.reading.cells.values import number, shape_of
from pycapture.reading.column import Column
from pycapture.reading.study import Notes, shortened
from pycapture.reading.table import Table
from pycapture.reading.vocabulary import Mark

_LONGEST = 20
_SUMMARY = re.compile(
    r"(?:(?:grand|column|nightly|daily) )?(?:tota(?:l|ls|al|le|les|ux)|sums?|summe|somme|suma"
    r"|gesamt|mean|average)(?:[ :(].*)?"
)
_HISTORY = re.compile(r"['=\"]*[01][01. ]*\"?|\.[01.]+")


def drop_footer(table: Table, notes: Notes) -> None:
    """A footer starts with totals or a note, and no row of it looks like data."""
    if any(column.name.startswith(words.OCCASION_PREFIX) for column in table.columns):
        return  # `pc.write` made this file, and left no footer
    rows = _Rows(table)
    start, kind = len(table), ""
    for row in range(len(table) - 1, max(0, len(table) - _LONGEST - 1), -1):
        if rows.holds_totals(row):
            start, kind = row, "totals"
        elif rows.holds_data(row):
            break
        elif rows.holds_note(row):
            start, kind = row, f'a note ("{shortened(rows.label(row)[1], 30)}")'
        elif not rows.could_follow_totals(row):
            break
    if kind:
        first, last = table.origin.rows[[start, -1]]
        rest = f", and all below it up to row {last}" if last > first else ""
        notes.change(f"Skipped row {first}, which holds {kind}{rest}.")
        table.keep_rows(slice(start))


def _upper_cells(column: Column) -> list[str]:
    return column.sample[: (len(column.sample) + 1) // 2]


class _Rows:
    """Judges rows by the columns of marks, histories and dates above them."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.marks = [one for one in table.columns if one.has_marks]
        self.others = [
            one
            for one in table.columns
            if not one.has_marks
            and (one.has_dates or all(map(_HISTORY.fullmatch, _upper_cells(one))))
        ]

    def label(self, row: int) -> tuple[Column, str]:
        """The row's first filled cell."""
        column = next((one for one in self.table.columns if one.text(row)), self.table.columns[0])
        return column, column.text(row)

    def _marks_in(self, row: int) -> list[Mark]:
        return [words.mark_of(column.text(row)) for column in self.marks]

    def holds_data(self, row: int) -> bool:
        if self._has_history_or_date(row):
            return True
        marks = self._marks_in(row)
        fitting = sum(
            mark < Mark.BLANK or (mark != Mark.OTHER and column.text(row) in _upper_cells(column))
            for column, mark in zip(self.marks, marks, strict=True)
        )
        return min(marks, default=Mark.OTHER) < Mark.BLANK and 2 * fitting >= len(marks)

    def _has_history_or_date(self, row: int) -> bool:
        return any(
            is_date(one.text(row)) if one.has_dates else _HISTORY.fullmatch(one.text(row))
            for one in self.others
        ) and (len(self.table.columns) == 1 or self._filled(row) > 1)

    def _filled(self, row: int) -> int:
        return sum(bool(column.text(row)) for column in self.table.columns)

    def holds_totals(self, row: int) -> bool:
        label = words.folded(self.label(row)[1])
        # With no marks to tell by, "Mean Joe" is an animal.
        labelled = _SUMMARY.fullmatch(label) and (self.marks or " " not in label or "tota" in label)
        odd = self._marks_in(row).count(Mark.OTHER)
        if labelled and (odd or not self.holds_data(row)):
            return not self._has_history_or_date(row)
        # An animal may be called Total, and so a row of 0 and 1 must also add up.
        if odd < 2 and (not labelled or self._has_history_or_date(row)):
            return False
        sums = [(number(one.text(row)), one.caught[:row].sum()) for one in self.marks]
        return sum(found == wanted for found, wanted in sums) >= 2 and all(
            found == wanted for found, wanted in sums if labelled or found > 1
        )

    def could_follow_totals(self, row: int) -> bool:
        """Whether the row is unlike the animals' rows, even those with a slip in them."""
        column, text = self.label(row)
        return 2 * self._filled(row) <= len(self.table.columns) or shape_of(text) not in map(
            shape_of, _upper_cells(column)
        )

    def holds_note(self, row: int) -> bool:
        column, text = self.label(row)
        if not self.table.origin.from_file or not re.search(r"[^\W\d]", text):
            return False
        shapes = set(map(shape_of, _upper_cells(column)))
        start, *rest = re.split(r"[\s,;|]+", text)
        # A row typed with another separator is a fault to report.
        tagged = shape_of(start) in shapes and {"a", "9"} <= set(shape_of(start))
        if (
            tagged
            or shape_of(text) in shapes
            or sum(map(len, filter(_HISTORY.fullmatch, rest))) > 2
        ):
            return False
        numbers = self.table.origin.rows
        apart = numbers[row] > numbers[row - 1] + 1
        cells = [one.text(row) for one in self.table.columns if one is not column]
        worded = all(re.search(r"[^\W\d]", cell) for cell in cells if cell)
        if apart and (self.marks or self.others):
            return worded or sum(map(bool, cells)) < 2
        return bool(rest) and not any(cells)
