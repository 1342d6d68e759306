"""Recognise a table's layout, and read it as a study."""

import re

import numpy as np

from pycapture.errors import DataError
from pycapture.reading import vocabulary as words
from pycapture.reading.cells.marks import study_of_columns
from pycapture.reading.columns.counts import take_counts
from pycapture.reading.columns.covariates import take_covariates
from pycapture.reading.columns.long_columns import time_columns
from pycapture.reading.columns.occasion_columns import (
    candidate_series,
    could_be_occasion,
    declared,
    doubtful_column,
    no_captures,
    occasion_columns,
)
from pycapture.reading.columns.paired_columns import paired_columns
from pycapture.reading.columns.row_columns import (
    named_tag,
    take_losses,
    take_row_names,
    take_tags,
)
from pycapture.reading.columns.series import CALENDAR, find_series, outside_series, stem_of
from pycapture.reading.containers.tidying import tidy
from pycapture.reading.doubts import doubts_about_matrix
from pycapture.reading.layouts.long import read_long
from pycapture.reading.layouts.strings import looks_like_histories, study_of_strings
from pycapture.reading.options import Options, flag
from pycapture.reading.study import FoundStudy, Notes, listed
from pycapture.reading.table import Column, Table

_COLUMN_OPTIONS = ("tag_column", "count_column", "lost_column", "state_column")
_PLAIN_STEMS = words.OCCASION_STEMS | {CALENDAR}


def study_of_table(table: Table, options: Options, notes: Notes) -> FoundStudy:
    tidy(table, notes)
    row_names = take_row_names(table, notes) if options.occasion_list is None else None
    # A column that the caller has given a part is not open to guesses.
    reserved = [
        table.chosen(keyword, getattr(options, keyword))
        for keyword in _COLUMN_OPTIONS
        if getattr(options, keyword) is not None
    ]
    table.take(*filter(None, reserved))
    _count_states_as_marks(table, options)
    layout = options.shape or _layout(table, options)
    if layout == "long":
        options.refuse_unused("a file with a row for each capture", "count_column")
        return read_long(table, options, notes)
    options.refuse_unused(
        "a table with a row for each history", "occasion_column", "capture_column", "state_column"
    )
    study = _strings(table, options, notes) if layout == "ch" else _wide(table, options, notes)
    take_tags(table, study, options, row_names, notes)
    take_counts(table, study, options, notes)
    if (lost := take_losses(table, options, notes)) is not None:
        study.add_losses(lost)
    take_covariates(table, study, options, notes)
    return study


def _count_states_as_marks(table: Table, options: Options) -> None:
    """A column of the listed states and zeros can be an occasion, as one of 0 and 1 can."""
    codes = {"", "0", ".", *map(words.folded, options.states or ())}
    for column in table.columns if options.states else ():
        free = column.key not in words.COUNT | words.STATE | words.WHEN | words.TAG
        if free and any(column.sample) and codes.issuperset(map(words.folded, column.sample)):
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
    if _unnamed_histories(table, marked):
        return "ch"
    return "long" if _is_long(table, marked, options) else "wide"


def _unnamed_histories(table: Table, marked: list[Column]) -> list[Column]:
    if table.has_header and len(marked) > 1 and not any(map(_starts_with_zero, table.columns)):
        return []
    others = words.TAG | words.COUNT | words.WHEN | words.COVARIATE
    return [one for one in table.columns if one.key not in others and looks_like_histories(one)]


def _starts_with_zero(column: Column) -> bool:
    return any(re.fullmatch("0[01]+", cell) for cell in column.sample)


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


def _strings(table: Table, options: Options, notes: Notes) -> FoundStudy:
    if options.history_column is not None:
        found = list(filter(None, [table.chosen("history_column", options.history_column)]))
    else:
        found = table.named(words.HISTORY) or _unnamed_histories(table, [])
        found = [one for one in found if one.key == "ch"] or found
        found = [one for one in found if _starts_with_zero(one)] or found or table.columns
    if not found:
        raise no_captures(table)
    if len(found) > 1:
        raise DataError(
            f"{table.source}: the histories could be in any of "
            f"{listed([one.label for one in found])}. Choose one with {flag('history_column')}."
        )
    table.take(found[0])
    study = study_of_strings(found[0], options, notes)
    if table.has_header:
        notes.guess(f"Occasions read from the histories in {found[0].title}.")
    return study


def _wide(table: Table, options: Options, notes: Notes) -> FoundStudy:
    columns = (paired_columns if options.paired else occasion_columns)(table, options, notes)
    table.take(*columns)
    study = study_of_columns(columns, options, notes)
    if table.has_header:
        study.occasion_names = [column.label for column in columns[:: 1 + options.paired]]
    if options.occasions is None:
        _check_none_left_out(table, columns, study, notes)
        if options.count_column is None and stem_of(columns[-1].name) not in _PLAIN_STEMS:
            for doubt in doubts_about_matrix(study.captures):
                notes.change(doubt)
    if table.has_header or table.origin.from_file or table.columns:
        labels = [column.name or column.position for column in columns]
        notes.guess(f"Columns read as occasions: {listed(labels, 8)}.")
    if table.has_header and options.occasions is None and not find_series(columns):
        notes.guess(f"If one of these is a covariate, list the others with {flag('occasions')}.")
    return study


def _check_none_left_out(
    table: Table, occasions: list[Column], study: FoundStudy, notes: Notes
) -> None:
    """Animals never caught that all have a 1 in another column were probably caught there."""
    others = [
        one
        for one in outside_series(table.columns)
        if one.has_marks
        and not (one.name.startswith(words.ANIMAL_PREFIX) or one.key in words.COUNT)
        and not re.search("plant|decoy", one.key)
    ]
    if others and len(uncaught := np.flatnonzero(~study.captures.any(axis=1))) > 2:
        for column in others:
            if column.caught[uncaught].all() and not column.caught.all():
                if could_be_occasion(column):
                    raise doubtful_column(column, occasions)
                notes.change(
                    f"Every animal never caught has a 1 in {column.title}. If that is an occasion, "
                    f"list them all with {flag('occasions')}."
                )
