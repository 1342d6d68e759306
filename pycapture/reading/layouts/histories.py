"""Tables with a row for each animal or history: as one string, or a column for each occasion."""

import re

import numpy as np

from pycapture.errors import DataError
from pycapture.reading import vocabulary as words
from pycapture.reading.cells.marks import study_of_columns
from pycapture.reading.column import Column
from pycapture.reading.columns.counts import take_counts
from pycapture.reading.columns.covariates import take_covariates
from pycapture.reading.columns.losses import (
    note_deaths,
    note_unread_deaths,
    take_deaths,
    take_losses,
)
from pycapture.reading.columns.occasion_columns import (
    could_be_occasion,
    declared,
    doubtful_column,
    no_captures,
    occasion_columns,
)
from pycapture.reading.columns.paired_columns import paired_columns
from pycapture.reading.columns.row_columns import take_tags
from pycapture.reading.columns.series import CALENDAR, find_series, outside_series, stem_of
from pycapture.reading.doubts import doubt_pairs, doubts_about_matrix
from pycapture.reading.layouts.history_rows import dot_unsampled, drop_remarks
from pycapture.reading.layouts.strings import (
    starts_with_zero,
    study_of_strings,
    unnamed_histories,
)
from pycapture.reading.options import Options, flag
from pycapture.reading.study import FoundStudy, Notes, listed
from pycapture.reading.table import Table

_PLAIN_STEMS = words.OCCASION_STEMS | {CALENDAR}


def read_histories(
    table: Table, layout: str, row_names: Column | None, options: Options, notes: Notes
) -> FoundStudy:
    options.refuse_unused(
        "a table with a row for each history", "occasion_column", "capture_column", "state_column"
    )
    as_written = _is_as_written(table)
    study = _strings(table, options, notes) if layout == "ch" else _wide(table, options, notes)
    take_tags(table, study, options, row_names, notes)
    take_counts(table, study, options, notes)
    if (lost := take_losses(table, options, notes)) is not None:
        study.add_losses(lost)
    elif not (options.paired or _are_lists(study) or (study.lost is not None and study.lost.any())):
        # The column stays a covariate too.
        rest = table.copy()
        dead = take_deaths(rest, options, notes)
        if dead is not None and as_written:
            note_unread_deaths(rest.taken[-1], notes)
        elif dead is not None:
            note_deaths(rest.taken[-1], notes)
            study.add_losses(dead)
    take_covariates(table, study, options, notes)
    if options.layout is None:
        doubt_pairs(study, layout, notes)
    return study


def _is_as_written(table: Table) -> bool:
    """Whether it starts as ``pc.write`` starts a file, whose losses are in freq or lost alone."""
    names = [column.name for column in table.columns]
    names = names[1:] if names[:1] == ["tag"] else names
    return names[:2] in (["ch", "freq"], ["occasion1", "occasion2"])


def _are_lists(study: FoundStudy) -> bool:
    """Among lists of cases, one called "died" is another list, or an outcome."""
    stems = set(map(stem_of, study.occasion_names or ()))
    return None in stems or bool(stems & words.LISTS)


def _strings(table: Table, options: Options, notes: Notes) -> FoundStudy:
    if options.history_column is not None:
        found = list(filter(None, [table.chosen("history_column", options.history_column)]))
    else:
        found = table.named(words.HISTORY) or unnamed_histories(table, [])
        found = [one for one in found if one.key == "ch"] or found
        found = [one for one in found if starts_with_zero(one)] or found or table.columns
    if not found:
        raise no_captures(table)
    if len(found) > 1:
        raise DataError(
            f"{table.source}: the histories could be in any of "
            f"{listed([one.label for one in found])}. Choose one with {flag('history_column')}."
        )
    table.take(found[0])
    drop_remarks(table, found, options, notes)
    study = study_of_strings(found[0], options, notes)
    if table.has_header:
        notes.guess(f"Occasions read from the histories in {found[0].title}.")
    return study


def _wide(table: Table, options: Options, notes: Notes) -> FoundStudy:
    is_declared = bool(declared(table))
    columns = (paired_columns if options.paired else occasion_columns)(table, options, notes)
    table.take(*columns)
    if not is_declared:
        drop_remarks(table, columns, options, notes)
    dot_unsampled(table, columns, notes)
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
