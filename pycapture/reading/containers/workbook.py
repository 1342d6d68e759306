"""The sheets of a workbook, in any of its formats."""

import io
import zipfile
from typing import Any

from pycapture.errors import DataError
from pycapture.reading.column import cell_text
from pycapture.reading.containers.sheet import Sheet
from pycapture.reading.limits import MAX_UNPACKED_BYTES
from pycapture.reading.options import flag
from pycapture.reading.study import listed

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def sheets(content: bytes, source: str, wanted: Any) -> list[Sheet]:
    """The ``wanted`` sheets, or every visible sheet that has any text."""

    def choose(visible: dict[str, bool]) -> list[str]:
        return _chosen(visible, source, wanted)

    try:
        # Each format's library is slow to import.
        if content.startswith(_OLD_EXCEL):
            from pycapture.reading.containers.xls import read_sheets
        elif _is_open_document(content, source):
            from pycapture.reading.containers.ods import read_sheets
        else:
            from pycapture.reading.containers.xlsx import read_sheets
        found = read_sheets(content, source, choose)
    except (DataError, MemoryError, ImportError):
        raise
    except Exception:  # a damaged file fails in any of a dozen ways
        kind = "too old or password-protected" if content.startswith(_OLD_EXCEL) else "no workbook"
        raise DataError(
            f"{source} is damaged, or is {kind}. Save it again as xlsx or CSV."
        ) from None
    found = [sheet for sheet in found if sheet.cells]
    if not found:
        raise DataError(f"{source} is empty. Check that it was saved or exported in full.")
    return found


def _is_open_document(content: bytes, source: str) -> bool:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile never unpacks more than a member declares, so the sum can be trusted.
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise DataError(
                f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. "
                "Save the sheet as CSV."
            )
        return "content.xml" in archive.namelist()


def _chosen(visible: dict[str, bool], source: str, wanted: Any) -> list[str]:
    """A sheet's own name comes before "all", a position, or a list with commas."""
    known = {str(position): title for position, title in enumerate(visible, 1)}
    known |= {title.strip().casefold(): title for title in reversed(visible)}
    entries = wanted if isinstance(wanted, list | tuple) else [wanted]
    names = list(map(cell_text, entries))
    if wanted is None or (names == ["all"] and "all" not in known):
        return [title for title, shown in visible.items() if shown]
    names = [
        one.strip()
        for name in names
        for one in ([name] if name.casefold() in known else name.split(","))
    ]
    for name in names:
        if name.casefold() not in known:
            raise DataError(
                f'{source}: {flag("sheet")} names "{name}", and there is no such sheet. Give a '
                f"position from 1, or one of {listed(list(visible), 20)}."
            )
    return list(dict.fromkeys(known[name.casefold()] for name in names))
