"""The dates of a study's occasions, and the days between them."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pycapture.reading.cells import dates
from pycapture.reading.column import cell_text
from pycapture.reading.columns.series import swappable_dates
from pycapture.reading.options import DAYS_IN, Options
from pycapture.reading.study import FoundStudy

_YEAR = re.compile(r"\D*((?:19|20)\d\d)\D*")


def dates_of(study: FoundStudy, source: str, options: Options) -> list[date] | None:
    """The occasions' dates, from a column of them, their names or a covariate."""
    others = [list(map(cell_text, values)) for values in study.occasion_covariates.values()]
    dated = [texts for texts in others if dates.is_plainly_date(texts[0])]
    for texts in (study.dates, study.occasion_names, *dated):
        if texts and (found := rising_dates(texts, options.date_order)):
            if len(found) > 1 and options.needs_dates:
                raise swappable_dates(source, texts[0], "time between")
            return found[0]
    return None


def rising_dates(texts: Sequence[str], order: str | None) -> list[list[date]]:
    """Each way to read the texts as dates that follow one another."""
    if re.fullmatch(r"\d+_\d+", texts[0]):
        return []  # a session and an occasion
    years = [_YEAR.fullmatch(text[:4] if dates.is_season(text) else text) for text in texts]
    if all(map(dates.is_plainly_date, texts)) and not all(map(dates.is_season, texts)):
        found = list(dates.readings(texts, order).values())
    else:
        found = [[date(int(year[1]), 1, 1) for year in years if year]] if all(years) else []
    return [days for days in found if all(before < after for before, after in pairwise(days))]


def in_days(days: list[date], unit: str) -> NDArray[np.float64]:
    """Dates that share their day of the month lie whole months apart."""
    if unit in ("months", "years") and len({day.day for day in days}) == 1:
        return np.array([12 * day.year + day.month for day in days]) * DAYS_IN["months"]
    return np.array([day.toordinal() for day in days], float)
