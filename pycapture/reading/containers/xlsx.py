"""Excel's xlsx workbooks, through openpyxl."""

import io
import posixpath
import re
import warnings
import zipfile
from xml.etree import ElementTree

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from pycapture.reading.containers.sheet import UNSAVED, Chooser, Sheet
from pycapture.reading.limits import MAX_COLUMNS, MAX_SHEET_CELLS

# openpyxl's quick reader gives values only, so the rest is found in the sheet's XML.
_TAG = rb"<(?:\w+:)?"
_HIDDEN = re.compile(_TAG + rb"""(row|col)( [^>]*?hidden=["'](?:1|true)["'][^>]*)>""")
_MERGED = re.compile(_TAG + rb"""mergeCell ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_ERROR = re.compile(_TAG + rb"""c( [^>]*?t=["']e["'][^>]*)>""")
_FORMULA = re.compile(
    _TAG
    + rb"c( [^>]*)>\s*"
    + _TAG
    + rb"f\b(?:[^>]*/>|[^>]*>[^<]*</[\w:]+>)\s*(?!\s|"
    + _TAG
    + rb"(?:v(?: [^>]*)?>[^<]|is\b))"
)


def read_sheets(content: bytes, source: str, choose: Chooser) -> list[Sheet]:
    with warnings.catch_warnings(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        warnings.simplefilter("ignore", UserWarning)  # about styles and other things unused
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        paths, found, room = _paths(archive), [], MAX_SHEET_CELLS
        for title in choose({one.title: one.sheet_state == "visible" for one in book.worksheets}):
            book[title].reset_dimensions()  # the declared size is often wrong
            found.append(sheet := Sheet(title))
            room = sheet.fill(book[title].iter_rows(values_only=True), source, room)
            _add_unseen(sheet, archive.read(paths[title]))
    return found


def _paths(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each sheet is in the archive."""
    links = next(
        one for one in archive.namelist() if re.search(r"_rels/workbook\w*\.xml\.rels$", one)
    )
    book = links.replace("_rels/", "").removesuffix(".rels")
    targets = {
        one.get("Id"): one.get("Target", "") for one in ElementTree.fromstring(archive.read(links))
    }
    paths = {}
    for sheet in ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet"):
        link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
        path = posixpath.join(posixpath.dirname(book), targets.get(link, ""))
        paths[sheet.get("name", "")] = posixpath.normpath(path).lstrip("/")
    return paths


def _attributes(text: bytes) -> dict[str, str]:
    return dict(re.findall(r"""(\w+)=["']([^"']*)""", text.decode()))


def _cell(attributes: dict[str, str]) -> tuple[int, int]:
    row, column = coordinate_to_tuple(attributes["r"])
    return row - 1, column - 1


def _add_unseen(sheet: Sheet, xml: bytes) -> None:
    for kind, text in _HIDDEN.findall(xml) if b"hidden=" in xml else ():
        found = _attributes(text)
        if kind == b"col":
            sheet.hidden_columns.update(
                range(int(found["min"]) - 1, min(int(found["max"]), MAX_COLUMNS))
            )
        elif "r" in found:
            sheet.hidden_rows.add(int(found["r"]) - 1)
    for span in _MERGED.findall(xml) if b"mergeCell" in xml else ():
        left, top, right, bottom = (int(edge or 1) - 1 for edge in range_boundaries(span.decode()))
        sheet.merged.append((top, left, bottom, right))
    for found in map(_attributes, _FORMULA.findall(xml) if re.search(rb"[<:]f[ >]", xml) else ()):
        # A formula whose saved value is empty text has the type "str".
        if "r" in found and found.get("t") != "str":
            sheet.faults[_cell(found)] = UNSAVED
    for found in map(_attributes, _ERROR.findall(xml) if re.search(rb"t=.e[\"']", xml) else ()):
        if "r" in found:
            sheet.blank_error(*_cell(found))
