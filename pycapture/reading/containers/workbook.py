"""The sheets of an xlsx workbook as tables."""

import io
import warnings
import zipfile
from itertools import zip_longest
from typing import Any

import numpy as np

from pycapture.errors import DataError
from pycapture.reading.containers.header import FIRST_ROWS, find_start
from pycapture.reading.limits import MAX_SHEET_CELLS, MAX_UNPACKED_BYTES, check_size
from pycapture.reading.options import flag
from pycapture.reading.study import Notes, listed
from pycapture.reading.table import Origin, Table, cell_text, table_of

Cells = list[list[str]]


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def sheets(content: bytes, source: str, wanted: Any) -> dict[str, Cells]:
    """The text of the ``wanted`` sheet, or of every visible sheet that has any."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # zipfile never unpacks more than a member declares, so the sum can be trusted.
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise DataError(
                    f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. "
                    "Save the sheet as CSV."
                )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles and other things unused
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            found, room = {}, MAX_SHEET_CELLS
            for sheet in _chosen(book.worksheets, source, wanted):
                found[sheet.title], room = _cells(sheet, source, room)
    except (DataError, MemoryError):
        raise
    except Exception:  # a damaged archive fails in any of a dozen ways
        raise DataError(
            f"{source} is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV."
        ) from None
    found = {title: cells for title, cells in found.items() if any(map(any, cells))}
    if not found:
        raise DataError(f"{source} is empty. Check that it was saved or exported in full.")
    return found


def _chosen(worksheets: list[Any], source: str, wanted: Any) -> list[Any]:
    if wanted is None:
        return [sheet for sheet in worksheets if sheet.sheet_state == "visible"]
    name = cell_text(wanted).casefold()
    matches = [sheet for sheet in worksheets if sheet.title.strip().casefold() == name] or [
        sheet for position, sheet in enumerate(worksheets, 1) if str(position) == name
    ]
    if not matches:
        raise DataError(
            f'{source}: {flag("sheet")} names "{wanted}", and there is no such sheet. Give a '
            f"position from 1, or one of {listed([sheet.title for sheet in worksheets], 20)}."
        )
    return matches[:1]


def _cells(sheet: Any, source: str, room: int) -> tuple[Cells, int]:
    """The rows up to the last filled one, and how many more cells the workbook may hold."""
    sheet.reset_dimensions()  # the declared size is often wrong
    rows: Cells = []
    width = last = 0
    for values in sheet.iter_rows(values_only=True):
        room -= len(values) + 1
        cells = [_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells)
        if cells:
            width, last = max(width, len(cells)), len(rows)
        if room < 0 or last * width > MAX_SHEET_CELLS:
            raise DataError(
                f"{source} has more than the limit of {MAX_SHEET_CELLS:,} cells. "
                "Save the sheet as CSV."
            )
    check_size(source, last, width)
    return rows[:last], room


def _text(value: Any) -> str:
    # As a float, a long history shows that the spreadsheet has rounded it.
    return cell_text(float(value) if type(value) is int else value)


def sheet_table(cells: Cells, source: str, header_row: int | None, notes: Notes) -> Table:
    leading = next(index for index, row in enumerate(cells) if row)
    start = find_start(cells[: leading + FIRST_ROWS + (header_row or 0)], source, header_row, notes)
    body = cells[start.row :]
    columns = list(zip_longest(*body, fillvalue=""))
    columns += [("",) * len(body)] * (len(start.names or []) - len(columns))
    arrays = [np.array(column, dtype=object) for column in columns]
    return table_of(Origin(source, np.arange(len(body)) + start.row + 1), start.names, arrays)
