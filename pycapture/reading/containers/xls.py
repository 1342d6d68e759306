"""Excel's older xls workbooks, through xlrd."""

import io
from typing import Any

import xlrd

from pycapture.reading.containers.sheet import Chooser, Sheet
from pycapture.reading.limits import MAX_SHEET_CELLS


def read_sheets(content: bytes, source: str, choose: Chooser) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    found, room = [], MAX_SHEET_CELLS
    for title in choose({one.name: one.visibility == 0 for one in book.sheets()}):
        given = book.sheet_by_name(title)
        found.append(sheet := Sheet(title))
        rows = ([_value(cell, book.datemode) for cell in row] for row in given.get_rows())
        room = sheet.fill(rows, source, room)
        for row in range(given.nrows):
            for column, kind in enumerate(given.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    sheet.blank_error(row, column)
        sheet.merged = [
            (top, left, end - 1, edge - 1) for top, end, left, edge in given.merged_cells
        ]
        sheet.hidden_rows = {row for row, info in given.rowinfo_map.items() if info.hidden}
        sheet.hidden_columns = {column for column, info in given.colinfo_map.items() if info.hidden}
    return found


def _value(cell: Any, date_mode: int) -> Any:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#N/A")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, date_mode)
        return moment.time() if cell.value < 1 else moment
    return cell.value
