"""OpenDocument spreadsheets, as LibreOffice saves them, through odfdo."""

import io
import re
from collections.abc import Iterator
from typing import Any

from odfdo import Document

from pycapture.reading.containers.sheet import UNSAVED, Chooser, Sheet, too_many_cells
from pycapture.reading.limits import MAX_COLUMNS, MAX_SHEET_CELLS

_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")
_ROWS = (
    "table:table-row | table:table-header-rows/table:table-row | table:table-rows/table:table-row "
    "| .//table:table-row-group/table:table-row"
)
_CELLS = "table:table-cell | table:covered-table-cell"


def read_sheets(content: bytes, source: str, choose: Chooser) -> list[Sheet]:
    document = Document(io.BytesIO(content))
    tables = {str(table.name): table for table in document.body.tables}
    hidden = document.content.xpath(
        "//style:style[style:table-properties/@table:display='false']/@style:name"
    )
    found, room = [], MAX_SHEET_CELLS
    for title in choose({name: table.style not in hidden for name, table in tables.items()}):
        found.append(sheet := Sheet(title))
        errors: list[tuple[int, int]] = []
        room = sheet.fill(_rows(tables[title], sheet, errors, source), source, room)
        for cell in errors:
            sheet.blank_error(*cell)
        at = 0
        for column in tables[title].get_elements(".//table:table-column"):
            times = min(_times(column.attributes, "columns-repeated"), MAX_COLUMNS)
            if _is_hidden(column.attributes):
                sheet.hidden_columns.update(range(at, at + times))
            at += times
    return found


def _times(attributes: dict[str, str], what: str) -> int:
    return int(attributes.get(f"table:number-{what}", 1))


def _is_hidden(attributes: dict[str, str]) -> bool:
    return attributes.get("table:visibility", "visible") != "visible"


def _rows(
    table: Any, sheet: Sheet, errors: list[tuple[int, int]], source: str
) -> Iterator[list[Any]]:
    """Equal rows and cells are stored once, and the empty ones often run to the sheet's edge."""
    given = place = 0
    for row in table.get_elements(_ROWS):
        times = _times(row.attributes, "rows-repeated")
        values, faults = _cells(row, place, sheet, source)
        if values:
            yield from ([] for _ in range(place - given))
            for at in range(place, place + times):
                yield values
                errors += [(at, column) for column, unsaved in faults.items() if not unsaved]
                sheet.faults |= {
                    (at, column): UNSAVED for column, unsaved in faults.items() if unsaved
                }
                if _is_hidden(row.attributes):
                    sheet.hidden_rows.add(at)
            given = place + times
        place += times


def _cells(row: Any, place: int, sheet: Sheet, source: str) -> tuple[list[Any], dict[int, bool]]:
    """A row's values, and for each faulty cell whether it is a formula with no value."""
    values: list[Any] = []
    faults: dict[int, bool] = {}
    at = 0
    for cell in row.get_elements(_CELLS):
        attributes = cell.attributes
        times = _times(attributes, "columns-repeated")
        text = "\n".join(one.text_recursive for one in cell.get_elements("text:p"))
        formula = "table:formula" in attributes
        failed = attributes.get("calcext:value-type") == "error" or (
            formula and _ERROR.fullmatch(text)
        )
        unsaved = (
            formula and "office:value-type" not in attributes and not cell.get_elements("text:p")
        )
        value = text or "#N/A" if failed else _value(attributes, text)
        if value != "" or unsaved:
            if at + times > MAX_COLUMNS:
                raise too_many_cells(source)
            values += [""] * (at - len(values)) + [value] * times
            faults |= dict.fromkeys(range(at, at + times) if failed or unsaved else (), not failed)
        rows, columns = _times(attributes, "rows-spanned"), _times(attributes, "columns-spanned")
        if rows * columns > 1:
            sheet.merged.append((place, at, place + rows - 1, at + columns - 1))
        at += times
    return values, faults


def _value(attributes: dict[str, str], text: str) -> Any:
    kind = attributes.get("office:value-type")
    if kind in ("float", "percentage", "currency"):
        return float(attributes["office:value"])
    if kind == "date":
        return attributes["office:date-value"].replace("T", " ").removesuffix(" 00:00:00")
    if kind == "boolean":
        return attributes["office:boolean-value"] == "true"
    return text or attributes.get("office:string-value", "")
