"""Tables that hold only counts: by occasion, of removals, or of times caught."""

import re

import numpy as np

from pycapture.data.base import Data
from pycapture.data.summaries import Frequencies, Removals
from pycapture.errors import DataError
from pycapture.reading import vocabulary as words
from pycapture.reading.cells.values import numbers
from pycapture.reading.column import Column
from pycapture.reading.columns.count_roles import (
    Role,
    columns_in_order,
    counts_in,
    roles_of,
    with_role,
)
from pycapture.reading.columns.occasion_columns import listed_by_caller
from pycapture.reading.columns.series import Series, find_series
from pycapture.reading.layouts.count_kinds import PASSES, names_passes
from pycapture.reading.layouts.schnabel import occasion_counts
from pycapture.reading.options import KEYWORDS, Options, flag, quoted
from pycapture.reading.study import Notes, listed
from pycapture.reading.table import Table

_APPLICABLE = ("layout", "where", "sheet", "header_row", "separator", "decimal", "encoding")
_OWN_OPTIONS = {"frequencies": ("occasions",), "removals": ("occasions", "count_column")}


def counts_of_table(table: Table, layout: str, options: Options, notes: Notes) -> Data:
    used = (*_APPLICABLE, "date_order", *_OWN_OPTIONS.get(layout, ()))
    options.refuse_unused("a table of counts", *(name for name in KEYWORDS if name not in used))
    if layout == "frequencies":
        return _frequencies(table, options, notes)
    _drop_sums(table, notes)
    if layout == "removals":
        return _removals(table, options, notes)
    _check_one_study(table)
    return occasion_counts(table, options, notes)


def _time_columns(table: Table) -> list[Column]:
    return [
        one
        for one in table.columns
        if words.names_time(one.name) or one.has_dates or one.key in PASSES
    ]


def _drop_sums(table: Table, notes: Notes) -> None:
    """A last row that adds up the others, and is numbered as no occasion, holds totals."""
    times, last = _time_columns(table), len(table) - 1
    if last < (2 if times else 3) or any(re.search(r"\d", one.text(last)) for one in times):
        return
    counts = [numbers(one) for one in table.columns if one not in times]
    sums = [one[last] == np.nansum(one[:last]) for one in counts if one[last] > 0]
    if 2 * sum(sums) > len(sums):
        notes.change(f"Skipped row {table.origin.rows[last]}, which holds totals.")
        table.keep_rows(slice(last))


def _note_absent_passes(table: Table, notes: Notes) -> None:
    for found in map(numbers, table.named(PASSES)):
        for row in np.flatnonzero(np.diff(found) > 1)[:1]:
            notes.change(
                f"There is no row for pass {found[row] + 1:g}. If it was made and caught nothing, "
                "add it with a catch of 0."
            )


def _check_one_study(table: Table, keys: list[Column] | None = None) -> None:
    """One row for each occasion, in order. More would be several sites or species."""
    times = keys or _time_columns(table)
    labels = list(zip(*(one.texts for one in times), strict=True))
    if len(set(labels)) < len(labels):
        raise _several_studies(table, times, times[0])
    numbered = [
        one
        for one in times
        if one.key not in ("day", "month", "time", "week") and not one.has_dates
    ]
    if len(times) == 1 and numbered and (np.diff(numbers(times[0])) < 0).any() and not keys:
        table.keep_rows(np.argsort(numbers(times[0])))


def _several_studies(table: Table, used: list[Column], blamed: Column) -> DataError:
    roles = roles_of(table)
    others = [
        one
        for one in table.taken + table.columns
        if one not in used and one not in roles and len(one.distinct[1]) > 1
    ]
    remedy = "Keep one study in the table, with one row for each occasion."
    if others:
        name, value = others[0].label, others[0].text(0)
        remedy = (
            f"Analyse each with --each {quoted(name)}, or choose one with "
            f"{flag('where', f'{name}={value}')}."
        )
    return blamed.whole_error(f"the table has counts for more than one study. {remedy}")


def _in_one_row(table: Table, series: Series, options: Options) -> list[int]:
    """Passes that were not made are empty at the end."""
    if len(table) > 1:
        raise _several_studies(table, series.columns, series.columns[0])
    columns = list(series.in_order(None).columns)
    while len(columns) > 1 and words.mark_of(columns[-1].text(0)) in words.FILLERS:
        columns.pop()
    return [int(counts_in(one, options)[0]) for one in columns]


def _passes_across(table: Table, options: Options) -> Series | None:
    if options.occasion_list:
        return Series("", listed_by_caller(table, options.occasion_list))
    if options.occasion_count:
        raise DataError(
            f"{flag('occasions')}: the table shows how many passes were made. Leave it out, or "
            "list the passes' columns."
        )
    found = find_series(table.columns) if options.count_column is None else []
    return next((one for one in found if names_passes(one) or one.stem in ("p", "c")), None)


def _catches_down(table: Table, options: Options) -> tuple[list[Column], list[Column]]:
    """The columns that could be the catch, and those that could be the effort."""
    roles = roles_of(table)
    chosen = options.count_column and table.chosen("count_column", options.count_column)
    if caught := [chosen] if chosen else with_role(roles, Role.CAUGHT):
        return caught, with_role(roles, Role.EFFORT)
    try:
        first, *rest = columns_in_order(table, "removals", "catch and, if it varies, effort", 1, 2)
    except DataError as error:
        raise DataError(
            f"{error} Name the column of catches with {flag('count_column')} or, if each pass has "
            f"a column, list those with {flag('occasions')}."
        ) from None
    return [first], rest


def _removals(table: Table, options: Options, notes: Notes) -> Removals:
    if across := _passes_across(table, options):
        catches = _in_one_row(table, across, options)
        efforts = next((one for one in find_series(table.columns) if one.stem == "effort"), None)
        effort = efforts and [
            numbers(one, options.decimal)[0] for one in efforts.columns[: len(catches)]
        ]
        notes.guess(
            "Read as removals, with each pass's catch in "
            f"{listed([one.label for one in across.columns])}."
        )
        return Removals(catches, effort or None)
    _check_one_study(table)
    _note_absent_passes(table, notes)
    caught, efforts_ = _catches_down(table, options)
    for rivals, what in ((caught, "catch"), (efforts_, "effort")):
        if (
            len(rivals) > 1
            and len(rivals := [one for one in rivals if one.key == what] or rivals) > 1
        ):
            raise rivals[0].whole_error(
                f"both this and {rivals[1].title} could be the {what}. Name the one that is {what}."
            )
    catch = min(caught, key=lambda one: one.key != "catch")
    spent = min(efforts_, key=lambda one: one.key != "effort", default=None)
    note = f"Read as removals: each pass's catch in {catch.title}"
    notes.guess(
        f"{note}, and its effort in {spent.title}." if spent else f"{note}, with equal effort."
    )
    if spent is None:
        return Removals(counts_in(catch, options))
    amounts = numbers(spent, options.decimal)
    for row in np.flatnonzero(~(amounts > 0))[:1]:
        raise spent.error(
            row, "Effort must be a number above 0. Enter it, or remove a pass that was not made."
        )
    return Removals(counts_in(catch, options), amounts)


def _frequencies(table: Table, options: Options, notes: Notes) -> Frequencies:
    roles = roles_of(table)
    if across := next(
        (one for one in find_series(table.columns) if one.stem == "f" and one.numbers), None
    ):
        tally = dict(
            zip(sorted(across.numbers or ()), _in_one_row(table, across, options), strict=False)
        )
        notes.guess("Read as frequencies: the animals caught once, twice, and so on.")
    else:
        named = (
            with_role(roles, Role.TIMES)[:1]
            + (with_role(roles, Role.ANIMALS) or with_role(roles, Role.CAUGHT))[:1]
        )
        times, animals = (
            named
            if len(named) == 2
            else columns_in_order(table, "frequencies", "times caught and animals", 2, 2)
        )
        _check_one_study(table, [times])
        table.keep_rows(np.flatnonzero(numbers(times) != 0))
        tally = dict(
            zip(
                counts_in(times, options).tolist(),
                counts_in(animals, options).tolist(),
                strict=True,
            )
        )
        notes.guess(
            f"Read as frequencies: times caught in {times.title}, and animals in {animals.title}."
        )
    tally = {times_: count for times_, count in tally.items() if count and times_}
    most = max(tally, default=1)
    if options.occasion_count is None or options.occasion_count < most:
        raise DataError(
            f"{table.source} is a table of frequencies, which does not say how many occasions "
            f"there were. Give their number with {flag('occasions')}: it is {most} or more."
        )
    return Frequencies(tally, options.occasion_count)
