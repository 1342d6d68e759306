"""Take any source through the steps: decode, find the table, recognise the layout."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from pycapture.errors import DataError
from pycapture.reading.columns.covariates import check_varying_found, note_covariates
from pycapture.reading.containers import in_memory, workbook
from pycapture.reading.containers.decoding import decode, file_bytes
from pycapture.reading.containers.delimited import delimited_table
from pycapture.reading.containers.headed import headed_text
from pycapture.reading.containers.tidying import tidy
from pycapture.reading.layouts.inp import looks_like_inp, study_of_inp
from pycapture.reading.layouts.recognition import study_of_table
from pycapture.reading.limits import MAX_FILE_BYTES
from pycapture.reading.options import Options, flag
from pycapture.reading.side_tables import add_animal_covariates, add_occasion_covariates
from pycapture.reading.study import FoundStudy, NoLayoutError, Notes, listed
from pycapture.reading.table import Table


def is_file(source: Any) -> bool:
    is_stream = hasattr(source, "read") and not isinstance(source, pd.DataFrame | pd.Series)
    return isinstance(source, str | os.PathLike) or is_stream


def source_name(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    return str(getattr(source, "name", in_memory.SOURCE)) if is_file(source) else in_memory.SOURCE


def study_of(source: Any, options: Options, notes: Notes) -> FoundStudy:
    if is_file(source):
        study = _study_of_file(_content(source), source_name(source), options, notes)
    else:
        study = _study_in_memory(source, options, notes)
    if options.animal_covariates is not None:
        table = _side_table(options.animal_covariates, "animal_covariates", notes)
        add_animal_covariates(table, study, options, notes)
    if options.occasion_covariates is not None:
        table = _side_table(options.occasion_covariates, "occasion_covariates", notes)
        add_occasion_covariates(table, study, options, notes)
    if options.intervals is not None:
        study.intervals = options.intervals
    if options.sessions is not None:
        study.sessions = options.sessions
    check_varying_found(study, source_name(source), options)
    note_covariates(study, notes)
    return study


def _content(source: Any) -> bytes:
    if isinstance(source, str | os.PathLike):
        return file_bytes(Path(os.path.expanduser(os.fsdecode(source))))  # noqa: PTH111
    content = source.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise DataError(f"The stream is longer than the limit of {MAX_FILE_BYTES // 10**6} MB.")
    return content.encode(errors="replace") if isinstance(content, str) else content


def _study_of_file(content: bytes, name: str, options: Options, notes: Notes) -> FoundStudy:
    if workbook.is_workbook(content):
        _refuse_inp_options(options, "a workbook")
        return _study_of_workbook(
            workbook.sheets(content, name, options.sheet), name, options, notes
        )
    options.refuse_unused("a text file", "sheet")
    content = decode(content, name, options.encoding, notes)
    if _is_inp(content, name, options):
        if (headed := headed_text(content, name)) is None:
            return study_of_inp(content.decode(), name, options, notes)
        content, options = (
            headed,
            replace(options, layout=options.layout if options.paired else None),
        )
    _refuse_inp_options(options, "a table, whose header names its columns")
    table = delimited_table(content, name, options, notes)
    del content
    return study_of_table(table, options, notes)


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


def _study_of_workbook(
    sheets: dict[str, workbook.Cells], name: str, options: Options, notes: Notes
) -> FoundStudy:
    """The one sheet that holds captures, even faulty ones. Sheets of notes are passed over."""
    outcomes: dict[str, tuple[FoundStudy, Notes] | DataError] = {}
    for title, cells in sheets.items():
        place, own = f'{name}, sheet "{title}"', Notes()
        try:
            table = workbook.sheet_table(cells, place, options.header_row, own)
            outcomes[title] = study_of_table(table, options, own), own
        except DataError as error:
            outcomes[title] = error
    titles = [title for title, one in outcomes.items() if not isinstance(one, NoLayoutError)]
    if len(titles) > 1:
        raise DataError(
            f"{name}: the sheets {listed(titles)} could each hold the captures. Choose one, as in "
            f"{flag('sheet', titles[0])}."
        )
    title = titles[0] if titles else max(sheets, key=lambda one: len(sheets[one]))
    if isinstance(outcome := outcomes[title], DataError):
        raise outcome
    if len(sheets) > 1:
        notes.guess(f'Read the sheet "{title}"; {flag("sheet")} chooses another.')
    notes.shown += outcome[1].shown
    notes.changes += outcome[1].changes
    return outcome[0]


def _study_in_memory(source: Any, options: Options, notes: Notes) -> FoundStudy:
    _refuse_inp_options(options, "a frame or an array")
    options.refuse_unused("a frame or an array", "sheet", "header_row", "separator", "encoding")
    if (frame := in_memory.as_frame(source)) is not None:
        return study_of_table(in_memory.frame_table(frame), options, notes)
    array = in_memory.as_array(source)
    if array.ndim == 3:
        options.refuse_unused("an array with traps", "occasions", "lost_code", "not_sampled")
        return in_memory.study_of_traps(array, notes)
    if array.ndim == 1:
        if options.occasions is None:
            in_memory.check_not_counts(array)
        options = replace(options, history_column=1) if options.shape is None else options
    return study_of_table(in_memory.array_table(array), options, notes)


def _side_table(source: Any, keyword: str, notes: Notes) -> Table:
    if is_file(source):
        name, content = source_name(source), _content(source)
        if workbook.is_workbook(content):
            [cells] = workbook.sheets(content, name, 1).values()
            table = workbook.sheet_table(cells, name, None, notes)
        else:
            table = delimited_table(decode(content, name, None, notes), name, Options(), notes)
        if not table.has_header:
            raise DataError(f"{name} has no header. Add a first row that names the covariates.")
        tidy(table, notes)
        return table
    if (frame := in_memory.as_frame(source)) is None:
        raise DataError(f"{flag(keyword)} must be a file's path or a DataFrame.")
    return in_memory.frame_table(frame, keyword)
