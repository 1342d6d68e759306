"""Delimited text into a table."""

import csv
import io
import re
from collections import Counter
from itertools import islice, takewhile
from typing import Any

import numpy as np

from pycapture.data.checks import plural
from pycapture.errors import DataError
from pycapture.reading import vocabulary as words
from pycapture.reading.column import Origin
from pycapture.reading.containers.cell_types import CellType, quickest_types
from pycapture.reading.containers.header import FIRST_ROWS, NAMES, find_start
from pycapture.reading.containers.parsing import parse_columns
from pycapture.reading.limits import MAX_COLUMNS, check_size
from pycapture.reading.options import Options, flag
from pycapture.reading.study import Notes
from pycapture.reading.table import Table, table_of

_NAMED = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_ONE_COLUMN = "\x1f"
_QUOTED = re.compile(r'(?<![^\n\t;|, =])"[^"]*(?:""[^"]*)*"')
_LONGEST_LINE = 50 * MAX_COLUMNS
# Below this many rows, plain strings are quicker than categories.
_MANY_ROWS = 5000


def delimited_table(content: bytes, source: str, options: Options, notes: Notes) -> Table:
    line_count = _count_lines(content)
    check_size(source, line_count - 1, 1)
    raw_lines = list(islice(io.BytesIO(content), FIRST_ROWS + (options.header_row or 0) % 10**6))
    if max(map(len, raw_lines)) > _LONGEST_LINE:
        raise DataError(
            f"{source} has a line longer than the limit of {_LONGEST_LINE:,} characters. "
            "Put each animal on a line of its own."
        )
    lines = [line.decode() for line in raw_lines]
    declared = re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = "\n"
    separator = _given(options.separator) or (declared[1] if declared else _separator(lines))
    if separator == _ONE_COLUMN and _rows_are_quoted(lines):
        content = re.sub(rb'(?m)^"(.*)"$', lambda row: row[1].replace(b'""', b'"'), content)
        return delimited_table(content, source, options, notes)
    rows, ends = _split(lines, separator, source)
    _split_odd_header(rows)
    width = max(map(len, rows))
    check_size(source, line_count - 1, width)
    start = find_start(rows, source, options.header_row, notes)
    first_line = ([0, *ends])[start.row]
    body = rows[start.row :]
    names = _aligned(start.names, body)
    width = max(map(len, [names or [], *body]))
    types = [CellType.TEXT] * width
    offset = sum(map(len, raw_lines[:first_line]))
    if line_count > _MANY_ROWS:
        types = quickest_types(body, width, content, separator)
    arrays = (
        _parse(content, offset, separator, types, source, start.row) if any(map(any, body)) else []
    )
    length = len(arrays[0]) if arrays else 0
    origin = Origin(source, np.arange(length) + start.row + 1, separator=separator)
    table = table_of(origin, names, arrays)
    if b'"' in content and length < line_count - first_line:
        _check_quotes(table, separator)
    _check_widths(table, names, separator)
    return table


def _count_lines(content: bytes) -> int:
    # Quicker than bytes.count, where lines are short.
    ends = int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n")))
    return ends + (not content.endswith(b"\n"))


def _given(separator: Any) -> str | None:
    if separator is None:
        return None
    found = _NAMED.get(str(separator).lower(), str(separator))
    if len(found.encode()) != 1 or found in '"\n\r\0':
        raise DataError(
            f'{flag("separator")}: found "{separator}". Give one character, or tab or space.'
        )
    return found


def _separator(lines: list[str]) -> str:
    unquoted = _QUOTED.sub("q", "".join(lines))
    bare = [line.strip(" ") for line in unquoted.split("\n") if line.strip()]
    if not bare:
        return _ONE_COLUMN
    # The later lines, where no title misleads.
    inner = bare[len(bare) // 3 :]
    usual = {
        one: Counter(line.count(one) for line in inner).most_common(1)[0][0] for one in "\t;|, "
    }
    used = [one for one in "\t;|, " if 2 * sum(one in line for line in inner) > len(inner)]
    if "," in used and used[0] != ",":
        # Commas that all lie between digits are decimal ones, or too few to be the separator.
        parting = sum(bool(re.search(r"\D,|,\D|\d,\d+,\d", line)) for line in inner)
        if usual[","] > usual[used[0]] and parting == len(inner):
            return ","
    return used[0] if used else _ONE_COLUMN


def _rows_are_quoted(lines: list[str]) -> bool:
    """A spreadsheet that took each row for one cell saves it in quotes."""
    return all(re.fullmatch(r'"(?=.*[,;\t]).*"\n?', line) for line in lines)


def _split(lines: list[str], separator: str, source: str) -> tuple[list[list[str]], list[int]]:
    """The rows of cells, and the line on which each ends."""
    if separator == " ":
        lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, ends = [], []
    try:
        for row in reader:
            rows.append([cell.strip() for cell in row])
            ends.append(reader.line_num)
    except csv.Error as error:
        raise DataError(
            f"{source}, row {len(rows) + 1}: {error}. Check the quotes and the separator."
        ) from None
    return rows, ends


def _split_odd_header(rows: list[list[str]]) -> None:
    """A header typed by hand may have spaces, or another separator than the rows below it."""
    filled = [row for row in rows if any(row)]
    width = Counter(map(len, filled[len(filled) // 2 :])).most_common(1)[0][0] if filled else 0
    above = list(takewhile(lambda row: len(row) < width, filled))
    if not above or any(words.key(cell) in NAMES for cell in filled[len(above)]):
        return
    for gap in (r"\s*[,;|\t]\s*|\s{2,}", r"[\s,;|]+"):
        names = [name for cell in above[-1] for name in re.split(gap, cell.removeprefix("# "))]
        if len(names) == width and any(words.key(name) in NAMES for name in names):
            above[-1][:] = names
            return


def _aligned(names: list[str] | None, body: list[list[str]]) -> list[str] | None:
    """R's write.table leaves row names out of the header; secr and numpy start it with #."""
    rows = [row for row in body if any(row)]
    if names is None or not rows:
        return names
    if [words.key(name) for name in names if name != "#"][:3] == ["session", "id", "occasion"]:
        # secr does not name the covariates.
        names = [name.lstrip("# ") for name in names if name != "#"]
        return names + [""] * (max(map(len, rows)) - len(names))
    if names[0] == "#" and all(len(row) == len(names) - 1 for row in rows):
        return names[1:]
    one_longer = all(len(row) == len(names) + 1 and row[-1] for row in rows)
    if one_longer and len({row[0] for row in rows}) == len(rows):
        return ["", *names]
    return [names[0].removeprefix("# "), *names[1:]]


def _parse(
    content: bytes, offset: int, separator: str, types: list[CellType], source: str, rows_above: int
) -> list[Any]:
    try:
        return parse_columns(content, offset, separator, types)
    except ValueError as error:
        if found := re.search(r"Expected (\d+) fields in line (\d+), saw (\d+)", str(error)):
            raise _too_wide(source, int(found[2]) + rows_above - 1, int(found[1])) from None
        if found := re.search(r"inside string starting at row (\d+)", str(error)):
            raise DataError(
                f"{source}, row {int(found[1]) + rows_above}: a quote opens here and never "
                "closes. Close it or remove it."
            ) from None
        raise DataError(
            f"{source} is not a table of delimited text. Check {flag('separator')}."
        ) from None


def _too_wide(source: str, row: int, columns: int) -> DataError:
    return DataError(
        f"{source}, row {row}, column {columns + 1}: this row has more cells than the table's "
        f"{plural(columns, 'column')}. Remove the extra cell, or quote text that holds the "
        f"separator. If the table was misjudged, pass {flag('separator')} or {flag('header_row')}."
    )


def _check_quotes(table: Table, separator: str) -> None:
    """Two stray quotes would silently make one cell of all the rows between them."""
    for column in table.columns:
        for index, text in enumerate(column.distinct[1]):
            if "\n" in text and text.count(separator) >= len(table.columns) - 1:
                raise column.error(
                    column.first_row(index),
                    "A quote opens here and closes on a later row. Close it or remove it.",
                )


def _check_widths(table: Table, names: list[str] | None, separator: str) -> None:
    for column in table.columns[len(names) :] if names else []:
        if not column.is_empty:
            row = np.argmax(column.spread(list(map(bool, column.distinct[1]))))
            raise _too_wide(table.source, table.origin.rows[row], column.position - 1)
    if separator == " " and table.columns:
        first, last = table.columns[0], table.columns[-1]
        for row in np.flatnonzero((last.values == "") & (first.values != ""))[:1]:
            raise last.error(
                row,
                "The row is short, and spaces cannot show which cell is missing. Fill every "
                f"cell, or save the file as CSV. If spaces do not part the cells, pass "
                f"{flag('separator')}.",
            )
