"""Recognise a table's layout."""

from dataclasses import dataclass
from string import ascii_letters

from pycapture.reading import vocabulary as words
from pycapture.reading.column import Column
from pycapture.reading.columns.long_columns import time_columns
from pycapture.reading.columns.occasion_columns import candidate_series, could_be_occasion, declared
from pycapture.reading.columns.row_columns import named_tag, take_row_names
from pycapture.reading.layouts import dialects, long, written
from pycapture.reading.layouts.count_kinds import kind_of_counts, upright
from pycapture.reading.layouts.other_formats import refuse_other_tables
from pycapture.reading.layouts.strings import unnamed_histories
from pycapture.reading.options import COUNT_TABLES, Options
from pycapture.reading.study import Notes
from pycapture.reading.table import Table

WRITTEN = "written"
_LETTERS = frozenset(ascii_letters + "0.")
_COLUMN_OPTIONS = ("tag_column", "count_column", "lost_column", "state_column")


@dataclass
class Recognised:
    """A table whose layout is known, from which any choice of rows can be read."""

    table: Table
    layout: str
    row_names: Column | None = None


def recognise(table: Table, options: Options, notes: Notes) -> Recognised:
    if written.is_written(table):
        return Recognised(table, WRITTEN)
    dialects.translate(table, options, notes)
    if options.layout is None and options.occasion_list is None:
        refuse_other_tables(table)
    if options.layout in (None, *COUNT_TABLES) and options.tag_column is None:
        table = upright(table)
    row_names = take_row_names(table, notes) if options.occasion_list is None else None
    # A column that the caller has given a part is not open to guesses.
    reserved = [
        table.chosen(keyword, getattr(options, keyword))
        for keyword in _COLUMN_OPTIONS
        if getattr(options, keyword) is not None
    ]
    table.take(*filter(None, reserved))
    count_states_as_marks(table, options)
    layout = options.shape or kind_of_counts(table, options) or _layout(table, options)
    if layout == "long":
        long.drop_remarks(table, options, notes)
    return Recognised(table, layout, row_names)


def count_states_as_marks(table: Table, options: Options) -> None:
    """A column of states and zeros can be an occasion, as one of 0 and 1 can."""
    named = words.COUNT | words.STATE | words.WHEN | words.TAG
    free = [one for one in table.columns if one.key not in named and any(one.sample)]
    if options.states:
        codes = {"", "0", ".", *map(words.folded, options.states)}
        found = [one for one in free if codes.issuperset(map(words.folded, one.sample))]
    else:
        free = [one for one in free if not words.describes_animal(one.name)]
        if any(one.has_marks and "1" in one.sample for one in free):
            return
        found = [one for one in free if _LETTERS.issuperset(one.sample)]
        if sum("0" in one.sample for one in found) < 2:
            return
    for column in found:
        column.mark_share = 1.0


def _layout(table: Table, options: Options) -> str:
    long_only = (options.occasion_column, options.capture_column, options.state_column)
    if any(one is not None for one in long_only):
        return "long"
    if options.history_column is not None:
        return "ch"
    names = {column.name for column in table.columns}
    if declared(table) or (options.occasion_list and names.issuperset(options.occasion_list)):
        return "wide"
    marked = [column for column in table.columns if could_be_occasion(column)]
    named = table.named(words.HISTORY)
    series = candidate_series(table, options)
    # A patient's history may be a covariate.
    in_words = named and series and not any(map(str.isdigit, "".join(named[0].sample)))
    if named and not in_words and (named[0].mark_share != 1 or marked == named[:1]):
        return "ch"
    if series:
        return "wide"
    if unnamed_histories(table, marked):
        return "ch"
    return "long" if _is_long(table, marked, options) else "wide"


def _is_long(table: Table, marked: list[Column], options: Options) -> bool:
    times = time_columns(table)
    marked = [one for one in marked if one not in times or one.mark_share == 1]
    if not times:
        pair = len(table.columns) == 2 and not table.has_header
        return pair and not any(one.mark_share == 1 or one.is_unique for one in table.columns)
    tag = named_tag(table, options)
    if tag is None or tag.is_unique:
        return len(marked) < 2
    return True
