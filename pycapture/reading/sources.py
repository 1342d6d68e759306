"""Open any source as far as its layout: decode it, find its tables, and recognise them."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from pycapture.errors import DataError
from pycapture.reading.containers import in_memory, workbook
from pycapture.reading.containers.decoding import decode, file_bytes
from pycapture.reading.containers.delimited import delimited_table
from pycapture.reading.containers.headed import headed_text
from pycapture.reading.containers.sheet import Sheet, check_faults, sheet_table
from pycapture.reading.containers.tidying import tidy
from pycapture.reading.layouts.inp import looks_like_inp, study_of_inp
from pycapture.reading.layouts.other_formats import refuse_other_text
from pycapture.reading.layouts.recognition import recognise
from pycapture.reading.layouts.tables import read_table
from pycapture.reading.layouts.written import is_written
from pycapture.reading.limits import MAX_FILE_BYTES
from pycapture.reading.options import COUNT_TABLES, Options, flag
from pycapture.reading.selection import Choice
from pycapture.reading.study import FoundStudy, NoLayoutError, Notes, listed
from pycapture.reading.table import Table

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".inp", ".xlsx", ".xlsm", ".xls", ".ods")


@dataclass
class Piece:
    """One sheet, file or frame. ``content`` is a tidy table, or reads what is no table."""

    label: str
    content: Table | Callable[[Notes], FoundStudy]
    options: Options
    kind: str = "file"


def is_file(source: Any) -> bool:
    is_stream = hasattr(source, "read") and not isinstance(source, pd.DataFrame | pd.Series)
    return isinstance(source, str | os.PathLike) or is_stream


def source_name(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    return str(getattr(source, "name", in_memory.SOURCE)) if is_file(source) else in_memory.SOURCE


def sources_in(source: Any) -> list[Any]:
    """Each of a list of files or frames, or else the one source, which may list histories."""

    def is_source(one: Any) -> bool:
        if isinstance(one, str):
            return one.lower().endswith(_SUFFIXES) or "/" in one or "\\" in one
        return is_file(one) or hasattr(one, "columns")

    several = isinstance(source, list | tuple) and source and is_source(source[0])
    return list(source) if several else [source]


def open_source(
    source: Any, options: Options, notes: Notes, name: str | None = None
) -> list[Piece]:
    if not is_file(source):
        return [_in_memory(source, name or in_memory.SOURCE, options, notes)]
    name = source_name(source) if name is None or isinstance(source, str | os.PathLike) else name
    content = _content(source)
    if workbook.is_workbook(content):
        _refuse_inp_options(options, "a workbook")
        return _of_workbook(workbook.sheets(content, name, options.sheet), name, options, notes)
    if options.also is None:
        options.refuse_unused("a text file", "sheet")
    content, label = decode(content, name, options.encoding, notes), Path(name).stem
    refuse_other_text(content, name)
    if _is_inp(content, name, options):
        if (headed := headed_text(content, name)) is None:
            text = content.decode()
            return [Piece(label, lambda notes: study_of_inp(text, name, options, notes), options)]
        content, options = (
            headed,
            replace(options, layout=options.layout if options.paired else None),
        )
    _refuse_inp_options(options, "a table, whose header names its columns")
    table = delimited_table(content, name, options, notes)
    del content
    return [Piece(label, _tidied(table, notes), options)]


def _tidied(table: Table, notes: Notes) -> Table:
    tidy(table, notes, footer=not is_written(table))
    return table


def _content(source: Any) -> bytes:
    if isinstance(source, str | os.PathLike):
        return file_bytes(Path(os.path.expanduser(os.fsdecode(source))))  # noqa: PTH111
    content = source.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise DataError(f"The stream is longer than the limit of {MAX_FILE_BYTES // 10**6} MB.")
    return content.encode(errors="replace") if isinstance(content, str) else content


def _is_inp(content: bytes, name: str, options: Options) -> bool:
    if options.shape:
        return options.shape == "inp"
    if name.lower().endswith(".inp") or looks_like_inp(content):
        return True
    return bool(options.groups or options.covariates) and not set(content[:1000]) & set(b",;")


def _refuse_inp_options(options: Options, what: str) -> None:
    options.refuse_unused(what, "groups", "covariates")
    if options.layout == "inp":
        options.refuse_unused(what, "layout")


def _of_workbook(sheets: list[Sheet], name: str, options: Options, notes: Notes) -> list[Piece]:
    """The sheets that were named, or else the one that holds captures, even faulty ones."""

    def table_of(sheet: Sheet, notes: Notes) -> Table:
        place = f'{name}, sheet "{sheet.title}"'
        return _tidied(sheet_table(sheet, place, options.header_row, notes), notes)

    if len(sheets) > 1 and options.sheet in (None, "all", ["all"]):
        ranks = [_promise(lambda own=sheet: table_of(own, Notes()), options) for sheet in sheets]
        found = [sheet for sheet, rank in zip(sheets, ranks, strict=True) if rank == max(ranks) > 0]
        titles = [sheet.title for sheet in found]
        if len(found) > 1 and options.sheet is None:
            raise DataError(
                f"{name}: the sheets {listed(titles)} could each hold the captures. Choose one, as "
                f"in {flag('sheet', titles[0])}, or read them as one study with "
                f"{flag('sheet', 'all')}."
            )
        sheets = found or [max(sheets, key=lambda one: len(one.cells))]
        if options.sheet is None:
            notes.guess(f'Read the sheet "{sheets[0].title}"; {flag("sheet")} chooses another.')
    pieces = []
    for sheet in sheets:
        check_faults(sheet, table := table_of(sheet, notes), notes)
        pieces.append(Piece(sheet.title, table, options, "sheet"))
    return pieces


def _promise(table: Callable[..., Table], options: Options) -> int:
    """2 for a sheet of captures, 1 for one of counts, which may only sum them up, 0 for notes."""
    try:
        found = recognise(table(), options, Notes())
        if found.layout in COUNT_TABLES:
            return 1
        read_table(found, Choice(), options, Notes())
    except DataError as error:
        return 0 if isinstance(error, NoLayoutError) else 2
    return 2


def _in_memory(source: Any, name: str, options: Options, notes: Notes) -> Piece:
    _refuse_inp_options(options, "a frame or an array")
    if options.also is None:
        options.refuse_unused("a frame or an array", "sheet", "header_row", "separator", "encoding")
    if (frame := in_memory.as_frame(source)) is not None:
        return Piece(name, _tidied(in_memory.frame_table(frame, name), notes), options)
    array = in_memory.as_array(source)
    if array.ndim == 3:
        options.refuse_unused(
            "an array with traps", "occasions", "lost_code", "not_sampled", "states", "state_column"
        )
        if options.shape is None:
            options.refuse_unused("an array with traps", "layout")
        return Piece(name, lambda notes: in_memory.study_of_traps(array, notes), options)
    if array.ndim == 1 and options.shape is None:
        if options.occasions is None:
            in_memory.check_not_counts(array)
        options = replace(options, history_column=1)
    return Piece(name, _tidied(in_memory.array_table(array), notes), options)


def side_table(source: Any, keyword: str, notes: Notes) -> Table:
    if is_file(source):
        name, content = source_name(source), _content(source)
        if workbook.is_workbook(content):
            [sheet] = workbook.sheets(content, name, 1)
            table = sheet_table(sheet, name, None, notes)
        else:
            table = delimited_table(decode(content, name, None, notes), name, Options(), notes)
        if not table.has_header:
            raise DataError(f"{name} has no header. Add a first row that names the covariates.")
        tidy(table, notes)
        return table
    if (frame := in_memory.as_frame(source)) is None:
        raise DataError(f"{flag(keyword)} must be a file's path or a DataFrame.")
    return in_memory.frame_table(frame, keyword)
