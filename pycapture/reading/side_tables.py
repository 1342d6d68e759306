"""Covariates that come in a second file or frame."""

import re
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pycapture.data.checks import plural
from pycapture.errors import DataError
from pycapture.reading import vocabulary as words
from pycapture.reading.cells import dates
from pycapture.reading.cells.tags import loose_tags
from pycapture.reading.cells.values import covariate, number
from pycapture.reading.column import Column, cell_text
from pycapture.reading.columns.covariates import take_covariates
from pycapture.reading.columns.row_columns import take_row_names
from pycapture.reading.options import Options, flag
from pycapture.reading.study import FoundStudy, Notes, listed, shortened
from pycapture.reading.table import Table


def add_animal_covariates(table: Table, study: FoundStudy, options: Options, notes: Notes) -> None:
    """Rows are matched by tag where both tables have one, and otherwise by position."""
    row_names = take_row_names(table, Notes())
    keys = words.TAG | {words.key(cell_text(options.tag_column))} - {""}
    column = next(iter(table.named(keys) or table.named(words.PERHAPS_TAG)), row_names)
    if column is None and study.tags is not None:
        tags = set(map(cell_text, study.tags))
        column = next((one for one in table.columns if tags.issubset(one.texts)), None)
    if column is not None and study.tags is not None:
        table.take(column)
        table.keep_rows(_rows_by_tag(column, study, options, notes))
    elif len(table) == len(study.captures):
        notes.guess(f"Rows of {table.source} were matched to the histories in order, not by tag.")
    else:
        raise DataError(
            f"{table.source} has {plural(len(table), 'row')}, and there are {len(study.captures)} "
            "histories. Give both tables a column named tag, or give one row for each history."
        )
    known = study.animal_covariates.keys() | study.varying_covariates.keys()
    _check_new(table, known)
    take_covariates(table, study, options, notes)


def _rows_by_tag(column: Column, study: FoundStudy, options: Options, notes: Notes) -> Any:
    tags, wanted = column.texts, list(map(cell_text, study.tags))
    if options.tag_match != "exact" and not set(tags).issuperset(wanted):
        tags, wanted = loose_tags(tags), loose_tags(wanted)
        notes.guess(f"Tags in {column.origin.source} matched loosely; see {flag('tag_match')}.")
    known = pd.Index(tags, dtype=object)
    for row in np.flatnonzero(known.duplicated())[:1]:
        raise column.error(row, "The tag is in an earlier row too. Keep one row for each animal.")
    rows = known.get_indexer(pd.Index(wanted, dtype=object))
    for index in np.flatnonzero(rows < 0)[:1]:
        tag = shortened(cell_text(study.tags[index]))
        raise column.whole_error(f'animal "{tag}" has no row. Add one.')
    return rows


def _check_new(table: Table, known: Any) -> None:
    for column in table.columns:
        if column.label in known:
            raise column.whole_error("the data already have this covariate. Rename one of them.")


def add_occasion_covariates(
    table: Table, study: FoundStudy, options: Options, notes: Notes
) -> None:
    """Rows are matched by a column that names or numbers the occasions, or else by position."""
    take_row_names(table, Notes())
    if len(table) != study.occasions:
        raise DataError(
            f"{table.source} has {plural(len(table), 'row')}, and the study has "
            f"{plural(study.occasions, 'occasion')}. {flag('occasion_covariates')} needs a header "
            "and a row for each occasion, even one whose value no model uses."
        )
    _put_in_order(table, study.names, options, notes)
    _check_new(table, study.occasion_covariates)
    for column in table.columns:
        study.occasion_covariates[column.label] = covariate(column, options.decimal, notes)


def _put_in_order(table: Table, names: list[str], options: Options, notes: Notes) -> None:
    labels = [one for one in table.columns if _could_name_occasions(one)]
    for column in labels:
        if rows := _rows_by_name(column, names, options):
            table.keep_rows(np.array(rows))
            if column.key.startswith("occ") or column.key in words.DATE or column.has_dates:
                table.take(column)
            return
    for column in labels:
        if column.has_dates and all(map(dates.is_plainly_date, names)):
            raise column.whole_error(
                f"these are not the dates of the occasions, {listed(names)}. Correct them, or "
                f"check {flag('date_order')}."
            )
    notes.guess(f"Rows of {table.source} were matched to the occasions in order, not by name.")


def _could_name_occasions(column: Column) -> bool:
    return words.names_time(column.name) or column.has_dates or np.isnan(number(column.text(0)))


def _rows_by_name(column: Column, names: list[str], options: Options) -> list[int] | None:
    for ours, theirs in _spellings(column, names, options.date_order):
        row_of = {key: row for row, key in enumerate(theirs)}
        if len(row_of) == len(names) and row_of.keys() == set(ours):
            return [row_of[key] for key in ours]
    return None


def _spellings(column: Column, names: list[str], date_order: str | None) -> Iterator[Any]:
    """The occasions and the column's cells, in each form in which they might be the same."""
    yield list(map(words.key, names)), list(map(words.key, column.texts))
    yield from product(
        dates.readings(names, date_order).values(),
        dates.readings(column.texts, date_order).values(),
    )
    if all(text.isdigit() for text in column.texts):
        cells = list(map(number, column.texts))
        yield [number(re.sub(r"\D", "", name)) for name in names], cells
        yield list(range(1, len(names) + 1)), cells
