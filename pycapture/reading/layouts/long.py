"""Long tables: a row for each capture, with the animal's tag and the date or occasion."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.data.checks import plural
from pycapture.reading import vocabulary as words
from pycapture.reading.cells.grid import Grid, not_sampled, study_of_grid
from pycapture.reading.cells.tags import Indices, first_rows
from pycapture.reading.cells.values import covariate, is_whole, numbers
from pycapture.reading.column import Column
from pycapture.reading.columns.clock import clock_of
from pycapture.reading.columns.long_columns import check_one_date_to_a_row, tag_column, time_columns
from pycapture.reading.columns.losses import take_deaths, take_losses, yes_or_no
from pycapture.reading.columns.row_columns import named_tag
from pycapture.reading.layouts.long_animals import animals_in, doubt_placeholders, tagged_rows
from pycapture.reading.layouts.long_covariates import add_covariate
from pycapture.reading.layouts.long_deaths import add_recoveries, last_deaths
from pycapture.reading.layouts.long_states import take_states
from pycapture.reading.layouts.long_timeline import Timeline, timeline_of
from pycapture.reading.limits import check_size
from pycapture.reading.options import Options, flag
from pycapture.reading.study import FoundStudy, Notes
from pycapture.reading.table import Table
from pycapture.reading.timing import set_sessions
from pycapture.reading.vocabulary import Mark

# A column with more values than this holds time stamps, which no person typed.
_MOST_TIMES = 10_000


def read_long(
    table: Table, wanted: NDArray[np.bool_] | None, options: Options, notes: Notes
) -> FoundStudy:
    """All rows give the occasions, and only those ``wanted`` and tagged give captures."""
    options.refuse_unused(
        "a file with a row for each capture", "history_column", "varying", "count_column"
    )
    clock = clock_of(table, options)
    who = tag_column(table, clock.when, options)
    table.take(who)
    if options.occasion_column is None:
        check_one_date_to_a_row(table, who, clock.when)
    line = timeline_of(clock, options, notes)
    notes.guess(
        f"Each row is a capture: the animal in {who.title}, the occasion in {clock.when.title} "
        f"({line.names[0]} to {line.names[-1]})."
    )
    if (
        len(table) == len(line.names) > 2
        and clock.when.is_unique
        and who.key not in words.TAG
        and is_whole(who)
    ):
        notes.doubt(
            "Each occasion has just one row. If the rows hold counts and not captures, leave out "
            f"{flag('tag_column')}, and name the kind of table with {flag('layout')}."
        )
    # The sessions have a name of their own in formulas.
    table.take(*(one for one in table.columns if line.sessions and one.name == "session"))
    if wanted is not None:
        table, who, line = _narrowed(table, who, line, wanted)
    if (tagged := tagged_rows(who, options, notes)) is not None:
        table, who, line = _narrowed(table, who, line, tagged)
    study = _study(table, who, line, options, notes)
    study.occasion_names, study.dates = line.names, line.dates
    if line.sessions and (options.sessions is None or clock.session is not None):
        set_sessions(study, line.sessions)
    return study


def drop_remarks(table: Table, options: Options, notes: Notes) -> None:
    """Skip subtotals, and rows with neither a tag nor a time, as where a column was filled down."""
    who = named_tag(table, options)
    if who is None or who.holds_integers:
        return
    for when in time_columns(table):
        if when.holds_integers or len(when.distinct[1]) > _MOST_TIMES:
            continue
        timeless = list(map(_is_remark, when.distinct[1]))
        rows = [
            row
            for row in (np.flatnonzero(when.spread(timeless)).tolist() if any(timeless) else [])
            if _is_remark(who.text(row)) or words.labels_total(when.text(row))
        ]
        if rows:
            notes.change(
                f"Skipped {plural(len(rows), 'row')} with no tag or no occasion, such as "
                f"subtotals, the first at row {table.origin.rows[rows[0]]}."
            )
            table.keep_rows(np.delete(np.arange(len(table)), rows))


def _is_remark(text: str) -> bool:
    return not text or text.lower() in words.MISSING or words.labels_total(text)


def _narrowed(
    table: Table, who: Column, line: Timeline, rows: NDArray[np.bool_]
) -> tuple[Table, Column, Timeline]:
    table = table.select(rows)
    return table, table.counterpart(who), replace(line, occasion=line.occasion[rows])


def _study(table: Table, who: Column, line: Timeline, options: Options, notes: Notes) -> FoundStudy:
    animal, tags = animals_in(table, who, options, notes)
    shape = len(tags), len(line.names)
    check_size(table.source, *shape)
    marks = _row_marks(table, animal, options, notes)
    cell = animal * shape[1] + line.occasion
    dead = take_deaths(table, options, notes) if options.paired else None
    if options.layout == "live_dead" and dead is not None:
        marks[dead] = Mark.NO
    # A column of deaths in hand stays a covariate too. Among lists of cases it is only that.
    others = table.copy()
    if not options.paired and not words.LISTS.intersection(one.key for one in table.taken):
        died = last_deaths(others, marks, animal, line.occasion, options, notes)
        if died is not None:
            marks[died] = Mark.LOSS
    grid = Grid(
        np.zeros(shape, np.uint8),
        lambda row, at, fault: who.error(np.argmax(cell == row * shape[1] + at), fault),
    )
    for mark in (Mark.YES, Mark.LOSS):
        marked = marks == mark
        grid.marks.ravel()[cell if marked.all() else cell[marked]] = mark
    repeats = int(np.count_nonzero(marks) - np.count_nonzero(grid.marks))
    if repeats:
        _check_repeats(who, repeats, options, notes)
    if options.skip_tags is None:
        rows = np.bincount(animal if marks.all() else animal[marks > 0], minlength=shape[0])
        extra = rows - np.count_nonzero(grid.marks, axis=1) if repeats else np.zeros_like(rows)
        doubt_placeholders(tags, rows, extra, notes)
    if options.capture_column is None and marks.all() and len(table) > max(3, grid.marks.size / 2):
        _check_for_absences(others, animal, complete=bool(grid.marks.mean() > 0.95))
    grid.states = take_states(table, cell, marks > 0, shape, options, notes)
    study = study_of_grid(grid, not_sampled(line.names, options))
    study.tags = tags
    if options.paired:
        add_recoveries(study, cell, dead, table.source)
    for column in table.columns:
        if not column.is_empty:
            values = pd.Series(covariate(column, options.decimal, notes))
            add_covariate(study, column.label, values, animal, line.occasion, notes)
    return study


def _check_repeats(who: Column, repeats: int, options: Options, notes: Notes) -> None:
    if 2 * repeats > len(who.values) and options.tag_column is None and who.key not in words.TAG:
        raise who.whole_error(
            "most of its values repeat within an occasion, so it may not identify the animal. "
            f"Name the column that does with {flag('tag_column')}."
        )
    notes.change(f"Merged {plural(repeats, 'repeat')} of an animal within one occasion.")


def _row_marks(table: Table, animal: Indices, options: Options, notes: Notes) -> NDArray[np.uint8]:
    marks = np.full(len(table), Mark.YES, np.uint8)
    if options.capture_column is not None:
        column = table.chosen("capture_column", options.capture_column)
    else:
        named = [one for one in table.named(words.CAPTURE) if one.has_marks]
        if table.named(frozenset("x")):
            named = [one for one in named if one.key != "y"]  # a trap's place
        counts = [one for one in table.named(words.COUNT) if (numbers(one) == 0).any()]
        column = next(iter(named + counts), None)
    if column is not None:
        table.take(column)
        caught, lost = yes_or_no(column, options, "A capture")
        once_each = animal.max() > 5 and (np.bincount(animal, ~caught) == 1).all()
        if options.capture_column is None and once_each and np.ptp(np.bincount(animal)):
            raise _ask(column, "each animal has one no here, so this may mark recaptures")
        marks = caught.astype(np.uint8) + lost
        notes.guess(f"Only rows with a 1 or a yes in {column.title} count as captures.")
    else:
        options.refuse_unused("a file with no column of capture codes", "lost_code")
    if (losses := take_losses(table, options, notes)) is not None:
        marks[losses & (marks > 0)] = Mark.LOSS
    return marks


def _check_for_absences(table: Table, animal: Indices, complete: bool) -> None:
    """A row for most animals on most occasions suggests that some rows are not captures."""
    first = first_rows(animal, animal.max() + 1)[animal]
    for column in table.columns:
        codes, texts = column.distinct
        plain = column.has_marks and not words.describes_animal(column.name)
        varies = len(texts) <= 3 and (codes != codes[first]).any()
        if (plain and complete) or (varies and (plain or complete)):
            raise _ask(column, "most animals have a row on most occasions")


def _ask(column: Column, doubt: str) -> Exception:
    return column.whole_error(
        f"{doubt}. If this column says which rows are captures, pass "
        f"{flag('capture_column', column.label)}, and otherwise {flag('capture_column', 'none')}."
    )
