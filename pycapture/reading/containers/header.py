"""Find where a table starts among the first rows of a file, and which row names its columns."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise, zip_longest

import numpy as np

from pycapture.data.checks import plural
from pycapture.errors import DataError
from pycapture.reading import vocabulary as words
from pycapture.reading.cells.dates import is_date, is_plainly_date
from pycapture.reading.cells.escaping import from_spreadsheet_text
from pycapture.reading.containers.inp_records import DESCRIPTION
from pycapture.reading.options import flag
from pycapture.reading.study import NoLayoutError, Notes, shortened
from pycapture.reading.vocabulary import Mark

FIRST_ROWS = 120
_MOST_ABOVE = 50
NAMES = words.TAG | words.HISTORY | words.FREQUENCY | words.WHEN | words.COVARIATE
_NUMBER = re.compile(r"['=\"]*[-+]?[\d.,][\d., ]*(?:[eE][-+]?\d+)?\"?")
_NUMBERED = re.compile(r"[^\W\d]\D{0,30}\d{1,4}")
_UNIT = re.compile(
    r"\(.*\)|\[.*\]|:?-+:?|[mck]?[gm]|%|units?|grams?|days?|text|0 ?/ ?1|1 ?/ ?0|y(es)?/no?"
    r"|[dmy]{1,4}[-/.][dmy]{1,4}[-/.][dmy]{1,4}"
)


@dataclass(frozen=True)
class Start:
    """``names`` is None for a table without a header. ``row`` counts from 0."""

    names: list[str] | None
    row: int


def find_start(rows: list[list[str]], source: str, header_row: int | None, notes: Notes) -> Start:
    """``rows`` are the file's first rows, as stripped text."""
    filled = [index for index, row in enumerate(rows) if any(row)]
    if not filled:
        raise NoLayoutError(f"{source} is empty. Check that it was saved or exported in full.")
    if header_row == 0:
        return Start(None, filled[0])
    if header_row is None and _is_written(rows[filled[0]]):
        return Start(list(map(from_spreadsheet_text, rows[filled[0]])), filled[0] + 1)
    body = _Body([rows[index] for index in filled[len(filled) // 2 :]])
    if header_row is not None:
        if header_row - 1 not in filled:
            raise DataError(f"{source}: row {header_row} is empty. Check {flag('header_row')}.")
        header: int | None = header_row - 1
    else:
        header = _best_header(rows, filled, body, source)
    if header is not None and header - 1 in filled and header_row is None:
        header -= body.is_second_header(rows[header]) and _names_a_role(rows[header - 1])
    if header is None:
        first = next((index for index in filled if not body.is_title(rows[index])), filled[0])
    else:
        first = header
    if above := filled.index(first) if header_row is None else 0:
        title = shortened(next(cell for cell in rows[filled[0]] if cell), 30)
        notes.change(f'Skipped {plural(above, "row")} above the table ("{title}").')
    if header is None:
        return Start(None, first)
    names = [from_spreadsheet_text(name) for name in rows[header]]
    below = next((index for index in filled if index > header), None)
    if below is not None and body.is_second_header(rows[below]):
        notes.guess(f"Rows {header + 1} and {below + 1} read as one header.")
        return Start(_joined(names, rows[below]), below + 1)
    if below is not None and all(_UNIT.fullmatch(cell.lower()) for cell in rows[below] if cell):
        notes.change(f"Skipped row {below + 1}, which holds units and no data.")
        return Start(names, below + 1)
    return Start(names, header + 1)


def _is_written(row: list[str]) -> bool:
    """A header that says outright what its columns are, as ``pc.write`` makes."""
    declared = sum(cell.startswith(words.OCCASION_PREFIX) for cell in row)
    return len(row) > 1 and (row[-1] == DESCRIPTION or declared > 1)


def _names_a_role(row: list[str]) -> bool:
    return any(words.key(cell) in words.TAG | words.PERHAPS_TAG for cell in row)


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """A heading such as "Night", merged across the occasions, gives way to the names below it."""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    merged = any(below and not above for above, below in pairs[1:])
    return [(below or above) if merged else (above or below) for above, below in pairs]


@lru_cache(maxsize=4096)
def _kind(cell: str) -> str:
    mark = words.mark_of(cell)
    if Mark.BLANK <= mark <= Mark.MISSING:
        return ""
    if mark != Mark.OTHER:
        return "number" if cell[0].isdigit() else "word"
    if _NUMBER.fullmatch(cell) and cell.count(".") != 2:
        return "number"
    if is_plainly_date(cell):
        return "date"
    # A history with a stray letter in it is bad data, not a name.
    mostly_history = 2 * sum(map(cell.count, "01.")) > len(cell) and not _NUMBERED.fullmatch(cell)
    with_states = re.fullmatch(r"(?=.*0)[A-Z0.]{3,}", cell)
    return "number" if mostly_history or with_states else "text"


class _Body:
    """What the columns hold, judged from rows that are well inside the table."""

    def __init__(self, rows: list[list[str]]) -> None:
        self.kinds: dict[int, str] = {}
        self.marks: list[int] = []
        self.histories: dict[int, int] = {}
        # Letters among zeros. Such a row is no header, as names neither repeat nor are 0.
        self.has_states = False
        for index in range(max(map(len, rows))):
            cells = [row[index] for row in rows[-20:] if index < len(row) and row[index]]
            self.has_states |= "0" in cells and any(
                len(one) == 1 and one.isalpha() for one in cells
            )
            if kinds := Counter(filter(None, map(_kind, cells))):
                self.kinds[index] = kinds.most_common(1)[0][0]
                if 2 * sum(words.mark_of(cell) != Mark.OTHER for cell in cells) > len(cells):
                    self.marks.append(index)
                elif all(re.fullmatch(r"[01]{2,}|[A-Z0]{3,}", cell) for cell in cells):
                    self.histories[index] = len(cells[0])

    def _agreement(self, row: list[str]) -> list[bool]:
        """For each filled cell above numbers, dates or marks: whether it is one too."""
        return [
            kind == self.kinds[index] or self._is_spoilt_history(index, cell)
            for index, cell in enumerate(row)
            if self.kinds.get(index, "text") != "text" and (kind := _kind(cell))
        ]

    def _is_spoilt_history(self, index: int, cell: str) -> bool:
        lettered = cell.isupper() and cell.lower() not in NAMES and len(set(cell)) < len(cell)
        return len(cell) == self.histories.get(index) and ("0" in cell or lettered)

    def is_data(self, row: list[str]) -> bool:
        agreement = self._agreement(row)
        return bool(agreement) and 2 * sum(agreement) >= len(agreement)

    def is_title(self, row: list[str]) -> bool:
        narrow = 2 * sum(map(bool, row)) <= len(self.kinds)
        return not self.is_data(row) and (narrow or row[0].startswith("#"))

    def _above_marks(self, row: list[str]) -> list[str]:
        """The cells that could name occasions, leaving out words such as "sex"."""
        cells = [row[index] for index in self.marks if index < len(row)]
        return [cell for cell in cells if _kind(cell) in ("number", "date")]

    def _numbers_occasions(self, row: list[str]) -> bool:
        cells = self._above_marks(row)
        if len(cells) < 2 or 2 * len(cells) <= len(self.marks):
            return False
        if len(set(cells)) > 1 and all(re.fullmatch(r"\d\d?\.\d\d", cell) for cell in cells):
            return all(map(is_date, cells))
        if not all(re.fullmatch(r"[0-9]{1,8}(\.[0-9])?", cell) for cell in cells):
            return False
        steps = {np.sign(float(after) - float(before)) for before, after in pairwise(cells)}
        return steps in ({1}, {-1}) and max(map(float, cells)) > 2

    def is_second_header(self, row: list[str]) -> bool:
        """Whether the row only numbers or dates the occasions, and is no animal's."""
        cells = self._above_marks(row)
        rest = {words.key(cell) for at, cell in enumerate(row) if cell and at not in self.marks}
        dated = len(cells) > 1 and all(map(is_plainly_date, cells))
        return rest <= NAMES and "0" not in cells and (dated or self._numbers_occasions(row))

    def header_score(self, row: list[str]) -> tuple[int, int] | None:
        """Known names and distinct names, or None if the row cannot be a header."""
        cells = [cell for cell in row if cell]
        codes = [cell for cell in cells if len(cell) == 1 and (cell.isalpha() or cell == "0")]
        if self.has_states and 2 * len(codes) > len(cells) and len({"0", *codes}) <= len(codes):
            return None
        nameless_row_names = not row[0] and 0 in self.kinds
        if 2 * (len(cells) + nameless_row_names) <= len(self.kinds):
            return None
        keys = {words.key(cell) for cell in cells}
        names_roles = len(keys & (words.TAG | words.HISTORY | words.FREQUENCY))
        numbered = self._numbers_occasions(row)
        typed = any(kind != "text" for kind in self.kinds.values())
        agreement = self._agreement(row)
        differs = (bool(agreement) and not self.is_data(row)) or not typed
        if not (differs or numbered or names_roles):
            return None
        series = {
            row[index]
            for index in self.marks
            if index < len(row) and (_NUMBERED.fullmatch(row[index]) or is_plainly_date(row[index]))
        }
        return len(keys & NAMES) + names_roles + len(series) + numbered, len(keys)


def _best_header(rows: list[list[str]], filled: list[int], body: _Body, source: str) -> int | None:
    best: tuple[tuple[int, ...], int, int] | None = None
    data_above = 0
    for index, below in zip(filled[:_MOST_ABOVE], [*filled[1:], filled[-1]], strict=False):
        score = body.header_score(rows[index])
        if score is None:
            data_above += body.is_data(rows[index])
        elif score[0] or not data_above:
            ranking = (*score, body.is_data(rows[below]))
            if best is None or ranking > best[0]:
                best = ranking, index, data_above
        if not any(kind != "text" for kind in body.kinds.values()) and best and best[0][0] > 2:
            break
    if best is None:
        return None
    _, header, data_above = best
    if data_above > 3:
        raise DataError(
            f"{source}, row {header + 1}: this looks like the header, but rows above it look like "
            f"data. Keep one table in the file, or pass {flag('header_row', header + 1)}."
        )
    return header
