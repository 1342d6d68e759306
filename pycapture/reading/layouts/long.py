"""Long tables: a row for each capture, with the animal's tag and the date or occasion."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.data.checks import plural
from pycapture.reading import vocabulary as words
from pycapture.reading.cells.grid import Grid, not_sampled, study_of_grid
from pycapture.reading.cells.tags import Indices, animals_of, first_rows
from pycapture.reading.cells.values import covariate, numbers, side_by_side
from pycapture.reading.columns.long_columns import check_one_date_to_a_row, tag_column, time_column
from pycapture.reading.columns.row_columns import take_losses, yes_or_no
from pycapture.reading.layouts.long_occasions import occasions_of
from pycapture.reading.layouts.long_states import take_states
from pycapture.reading.limits import check_size
from pycapture.reading.options import Options, flag
from pycapture.reading.study import FoundStudy, Notes
from pycapture.reading.table import Column, Table
from pycapture.reading.vocabulary import Mark


def read_long(table: Table, options: Options, notes: Notes) -> FoundStudy:
    options.refuse_unused("a file with a row for each capture", "history_column", "varying")
    when = time_column(table, options)
    table.take(when)
    who = tag_column(table, when, options)
    table.take(who)
    if options.occasion_column is None:
        check_one_date_to_a_row(table, who, when)
    occasion, names = occasions_of(when, options, notes)
    animal, tags = animals_of(who, options, notes)
    check_size(table.source, len(tags), len(names))
    notes.guess(
        f"Each row is a capture: the animal in {who.title}, the occasion in {when.title} "
        f"({names[0]} to {names[-1]})."
    )
    marks = _row_marks(table, animal, options, notes)
    cell = animal * len(names) + occasion
    grid = np.zeros((len(tags), len(names)), np.uint8)
    for mark in (Mark.YES, Mark.LOSS):
        grid.ravel()[cell[marks == mark]] = mark
    if repeats := int(np.count_nonzero(marks) - np.count_nonzero(grid)):
        if 2 * repeats > len(table) and options.tag_column is None and who.key not in words.TAG:
            raise who.whole_error(
                "most of its values repeat within an occasion, so it may not identify the animal. "
                f"Name the column that does with {flag('tag_column')}."
            )
        notes.change(f"Merged {plural(repeats, 'repeat')} of an animal within one occasion.")
    if options.capture_column is None and marks.all() and len(table) > max(3, grid.size / 2):
        _check_for_absences(table, animal, complete=bool(grid.mean() > 0.95))
    cells = Grid(
        grid, lambda row, at, fault: who.error(np.argmax(cell == row * len(names) + at), fault)
    )
    cells.states = take_states(table, cell, marks > 0, grid.shape, options, notes)
    study = study_of_grid(cells, not_sampled(names, options))
    study.tags, study.occasion_names = tags, names
    for column in table.columns:
        if not column.is_empty:
            values = pd.Series(covariate(column, options.decimal, notes))
            _add_covariate(study, column.label, values, animal, occasion, notes)
    return study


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


def _add_covariate(
    study: FoundStudy,
    name: str,
    values: pd.Series,
    animal: Indices,
    occasion: Indices,
    notes: Notes,
) -> None:
    """A covariate belongs to the animal or to the occasion, if it is constant within them."""
    codes = pd.factorize(values)[0]
    known = np.flatnonzero(codes >= 0)
    shape = study.captures.shape

    def first_known(groups: Indices, count: int) -> Indices:
        rows = np.full(count, -1)
        rows[groups[known][::-1]] = known[::-1]
        return rows

    for groups, count, found in (
        (animal, shape[0], study.animal_covariates),
        (occasion, shape[1], study.occasion_covariates),
    ):
        rows = first_known(groups, count)
        if (codes[rows[groups[known]]] == codes[known]).all():
            found[name] = values.reindex(rows).array
            return
    check_size(f'Covariate "{name}"', shape[0], 8 * shape[1])
    by_cell = values.reindex(first_known(animal * shape[1] + occasion, shape[0] * shape[1]))
    study.varying_covariates[name] = side_by_side([by_cell]).reshape(shape)
    notes.guess(f'"{name}" changes within an animal, so it is known only when that is caught.')
