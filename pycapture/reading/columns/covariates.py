"""The columns that are left over: covariates of the animal, of the occasion, or of both."""

import re
from typing import Any

import numpy as np
import pandas as pd

from pycapture.errors import DataError
from pycapture.reading import vocabulary as words
from pycapture.reading.cells.values import covariate, side_by_side
from pycapture.reading.columns.series import CALENDAR, Series, find_series
from pycapture.reading.options import Options, flag
from pycapture.reading.study import FoundStudy, Notes, listed
from pycapture.reading.table import Table
from pycapture.reading.vocabulary import ANIMAL_PREFIX, BY_OCCASION_PREFIX

INTERVAL = "interval"


def take_covariates(table: Table, study: FoundStudy, options: Options, notes: Notes) -> None:
    open_to_guess = [one for one in table.columns if not one.name.startswith(ANIMAL_PREFIX)]
    names = {column.name for column in open_to_guess}
    for series in find_series(open_to_guess):
        if series.name not in names and (places := _places(series, study, options)):
            table.take(*series.columns)
            _add_series(series, places, study, options, notes)
    for column in table.columns:
        name = column.label.removeprefix(ANIMAL_PREFIX)
        if column.origin.from_file and column.is_empty and name == column.label:
            notes.change(f"Skipped {column.title}, which is empty.")
        elif name in study.animal_covariates:
            raise column.whole_error("two columns have this name. Remove or rename one of them.")
        else:
            study.animal_covariates[name] = covariate(column, options.decimal, notes)


def check_varying_found(study: FoundStudy, source: str, options: Options) -> None:
    found = set(map(words.key, study.varying_covariates))
    for name in options.varying or ():
        if words.key(name) not in found:
            raise DataError(
                f'{source}: {flag("varying")} names "{name}", but there are no columns {name}1 to '
                f"{name}{study.occasions}. Give one for each occasion."
            )


def _places(series: Series, study: FoundStudy, options: Options) -> list[int] | None:
    """The occasion that each column belongs to, if the series follows the occasions."""
    numbers, occasions = series.numbers, study.occasions
    if series.stem in (CALENDAR, "") or numbers is None or len(set(numbers)) < len(numbers):
        return None
    asked = series.columns[0].name.startswith(BY_OCCASION_PREFIX)
    if options.varying is not None and not asked:
        if series.stem not in map(words.key, options.varying):
            return None
        asked = True
    if len(series) == occasions:
        return np.argsort(np.argsort(numbers)).tolist()
    # RMark's covariates of survival leave out the last occasion, and those of capture the first.
    gapless = max(numbers) - min(numbers) == len(numbers) - 1
    if len(series) == occasions - 1 and gapless and (asked or occasions > 4):
        second = re.findall("[0-9]+", study.names[1])[-1:]
        late = min(numbers) == 2 or second == [str(min(numbers))]
        return [number - min(numbers) + late for number in numbers]
    return None


def _add_series(
    series: Series, places: list[int], study: FoundStudy, options: Options, notes: Notes
) -> None:
    columns: list[Any] = [np.full(len(study.captures), np.nan)] * study.occasions
    for place, column in zip(places, series.columns, strict=True):
        columns[place] = covariate(column, options.decimal, notes)
    matrix = side_by_side(columns)
    name = series.name
    if name.startswith(BY_OCCASION_PREFIX) and (pd.DataFrame(matrix).nunique() <= 1).all():
        name = name.removeprefix(BY_OCCASION_PREFIX)
        if name == INTERVAL:
            study.intervals = matrix[0, :-1]
        else:
            study.occasion_covariates[name] = matrix[0]
    else:
        study.varying_covariates[name] = matrix


def note_covariates(study: FoundStudy, notes: Notes) -> None:
    described = [
        *study.animal_covariates,
        *(f"{name} (by occasion)" for name in study.occasion_covariates),
        *(f"{name} (varying)" for name in study.varying_covariates),
    ]
    if described:
        notes.guess(f"Covariates: {listed(described, 10)}.")
