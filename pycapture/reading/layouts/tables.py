"""Read some or all of a recognised table's rows, in its layout."""

from collections.abc import Sequence
from functools import cache

from pycapture.data.base import Data
from pycapture.errors import DataError
from pycapture.reading.cells.tags import Indices
from pycapture.reading.columns.long_columns import time_columns
from pycapture.reading.columns.row_columns import named_tag
from pycapture.reading.joining import side_by_side
from pycapture.reading.layouts.count_tables import counts_of_table
from pycapture.reading.layouts.histories import read_histories
from pycapture.reading.layouts.long import read_long
from pycapture.reading.layouts.recognition import WRITTEN, Recognised, count_states_as_marks
from pycapture.reading.layouts.written import study_of_written
from pycapture.reading.options import COUNT_TABLES, Options
from pycapture.reading.selection import (
    Choice,
    Factor,
    calendar_factor,
    factor_of,
    labels_of,
    narrowed,
    parts_of_rows,
)
from pycapture.reading.study import FoundStudy, NoLayoutError, Notes
from pycapture.reading.table import Table


def read_table(
    found: Recognised, choice: Choice, options: Options, notes: Notes
) -> FoundStudy | Data:
    if found.layout == "long":
        return read_long(
            narrowed(found.table, Choice(choice.looked)), choice.wanted, options, notes
        )
    table = narrowed(found.table, choice)
    if found.layout in COUNT_TABLES:
        try:
            return counts_of_table(table, found.layout, options, notes)
        except DataError as error:
            if isinstance(error, NoLayoutError) or str(error).startswith((table.source, "--")):
                raise
            raise DataError(f"{table.source}: {error}") from None
    if found.layout == WRITTEN:
        study = study_of_written(table, options, notes)
        study.described = True
        return study
    session = table.find(options.sessions_by) if options.sessions_by else None
    if session is None:
        return _histories(found, table, options, notes)
    # Each row is one session of an animal.
    table.take(session)
    parts = list(parts_of_rows([Factor("session", *labels_of(session))], Choice()))
    studies = [_histories(found, narrowed(table, rows), options, notes) for _, rows in parts]
    return side_by_side(studies, [str(label) for (label,), _ in parts], table.source, True, notes)


def _histories(found: Recognised, table: Table, options: Options, notes: Notes) -> FoundStudy:
    count_states_as_marks(table, options)
    row_names = found.row_names and table.counterpart(found.row_names)
    return read_histories(table, found.layout, row_names, options, notes)


def factors_of(found: Recognised, names: Sequence[str], options: Options) -> dict[str, Factor]:
    """Those of the names that the table has a column for. Dates give a year and a month."""
    table, is_long = found.table, found.layout == "long"

    @cache
    def animals() -> Indices | None:
        tag = named_tag(table, options) if is_long else None
        return None if tag is None else labels_of(tag)[0]

    factors = {}
    for name in names:
        if (column := table.find(name)) is not None:
            factors[name] = factor_of(column, animals)
        elif is_long and name.lower() in ("year", "month"):
            dated = next((one for one in time_columns(table) if one.has_dates), None)
            if factor := dated and calendar_factor(name.lower(), dated, options.date_order):
                factors[name] = factor
    return factors
