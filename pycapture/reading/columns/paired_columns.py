"""The columns of a wide table that has two for each occasion: alive on it, and dead after it."""

from dataclasses import replace

from pycapture.reading.column import Column
from pycapture.reading.columns.occasion_columns import occasion_columns
from pycapture.reading.columns.series import find_series
from pycapture.reading.options import Options, flag
from pycapture.reading.study import Notes
from pycapture.reading.table import Table


def paired_columns(table: Table, options: Options, notes: Notes) -> list[Column]:
    """Live and dead in turn, whether they are one run of columns or two series, as L1 and D1."""
    series = [one for one in find_series(table.columns) if _holds_codes(one.columns)]
    if options.occasion_list is None and len(series) == 2 and len(series[0]) == len(series[1]):
        live, dead = sorted(series, key=lambda one: one.stem.startswith(("d", "mort", "recov")))
        ordered = (one.in_order(options.date_order).columns for one in (live, dead))
        return [column for pair in zip(*ordered, strict=True) for column in pair]
    cells = replace(options, occasions=options.cell_count or options.occasions)
    found = occasion_columns(table, cells, notes)
    if len(found) % 2:
        raise found[-1].whole_error(
            "live-dead histories have two columns for each occasion, and this one has no partner. "
            f"List them all in turn with {flag('occasions')}, or leave out {flag('layout')}."
        )
    return found


def _holds_codes(columns: list[Column]) -> bool:
    return all(one.has_marks or one.is_empty or "0" in one.sample for one in columns)
