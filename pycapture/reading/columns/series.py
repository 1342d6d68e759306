"""Columns whose names run in a series: night1, night2, ...; dates; Monday, Tuesday, ..."""

import re
from dataclasses import dataclass
from itertools import pairwise

from pycapture.errors import DataError
from pycapture.reading.cells import dates
from pycapture.reading.column import Column
from pycapture.reading.options import flag
from pycapture.reading.vocabulary import folded

# The stem of a series of dates, or of the names of days, months or ordinals.
CALENDAR = "<calendar>"
_CALENDAR_NAMES = {*dates.WEEKDAYS, *dates.MONTHS, *dates.ORDINALS}

# Words that only place an occasion in time, as in day1_am or "Night 3 (30 Jun)".
_TIMES = {
    *dates.WEEKDAYS,
    *dates.MONTHS,
    "am",
    "pm",
    "spring",
    "summer",
    "autumn",
    "fall",
    "winter",
}


@dataclass
class Series:
    stem: str
    columns: list[Column]

    def __len__(self) -> int:
        return len(self.columns)

    @property
    def numbers(self) -> list[int] | None:
        """Each column's number, where the names differ in one number only."""
        found = [re.findall(r"[0-9]{1,18}", folded(column.name)) for column in self.columns]
        if self.stem == CALENDAR or len(set(map(len, found))) > 1:
            return None
        differing = [place for place in zip(*found, strict=True) if len(set(place)) > 1]
        return list(map(int, differing[0])) if len(differing) == 1 else None

    @property
    def name(self) -> str:
        """What the names share, as the user wrote it: Radio for Radio_1, Radio_2."""
        return re.sub(r"[\W_]*[0-9]+[\W_]*", "_", self.columns[0].name).strip("_")

    def in_order(self, date_order: str | None) -> "Series":
        """Sorted by date or number, where that order is beyond doubt."""
        keys = self._date_ranks(date_order) if self.stem == CALENDAR else self._number_ranks()
        if keys is None:
            return self
        order = sorted(range(len(self)), key=keys.__getitem__)
        return Series(self.stem, [self.columns[index] for index in order])

    def before_gap(self, date_order: str | None) -> Column | None:
        """The column before the longest step in the names, if the steps are uneven."""
        places = self.numbers
        if self.stem == CALENDAR:
            found = dates.readings([column.name for column in self.columns], date_order)
            places = [day.toordinal() for day in next(iter(found.values()), [])]
        steps = [after - before for before, after in pairwise(places or [])]
        uneven = steps and max(steps) > 1.2 * min(steps) > 0
        return self.columns[steps.index(max(steps))] if uneven else None

    def _number_ranks(self) -> list[int] | None:
        numbers = self.numbers
        if numbers is None or len(set(numbers)) < len(numbers):
            return None
        falls = sum(after < before for before, after in pairwise(numbers))
        gapless = max(numbers) - min(numbers) == len(numbers) - 1
        # One fall may be a wrap, as in days 30, 31, 1 or years 98, 99, 00.
        wraps = falls == 1 and not gapless and numbers[-1] < numbers[0]
        return None if wraps else numbers

    def _name_ranks(self) -> list[int] | None:
        """A pivot table puts months in alphabetical order. Any other order of them is meant."""
        names = [folded(column.name).rstrip(".") for column in self.columns]
        if all(name in dates.ORDINALS for name in names):
            return [dates.ORDINALS[name] for name in names]
        ordered = dates.round_the_calendar(names)
        start = ordered.index(names[0])
        in_turn = names == ordered[start:] + ordered[:start]
        return None if in_turn or names != sorted(set(names)) else list(map(ordered.index, names))

    def _date_ranks(self, date_order: str | None) -> list[int] | None:
        found = dates.readings([column.name for column in self.columns], date_order).values()
        orders = [dates.ranks(days) for days in found]
        if not orders:
            return self._name_ranks()
        if any(order == sorted(order) for order in orders):
            return None
        if any(day.year == dates.NO_YEAR for days in found for day in days):
            return orders[0] if orders[0] == sorted(orders[0], reverse=True) else None
        if any(order != orders[0] for order in orders):
            raise swappable_dates(self.columns[0].origin.source, self.columns[0].name)
        return orders[0]


def swappable_dates(place: str, example: str, what: str = "order of") -> DataError:
    if example[:1].isalpha() and len(re.findall("[0-9]+", example)) == 1:
        return DataError(
            f'{place}: in dates such as "{example}" the number could be a year or a day, and that '
            f"changes the {what} the occasions. Pass {flag('date_order', 'dmy')} for a year, "
            "or mdy for a day."
        )
    return DataError(
        f'{place}: in dates such as "{example}" the day and the month could be swapped, and that '
        f"changes the {what} the occasions. Pass {flag('date_order', 'dmy')} for day first, "
        "or mdy for month first."
    )


def stem_of(name: str) -> str | None:
    text = folded(name)
    if not text:
        return None
    if text.rstrip(".") in _CALENDAR_NAMES or dates.is_plainly_date(text) or dates.is_season(text):
        return CALENDAR
    if re.search("[0-9]", text):
        parts = re.findall(r"[^\W\d_]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text))
        return "".join(part for part in parts if part not in _TIMES)
    lettered = re.fullmatch(r"([^\W_]+)[ ._-]([a-z]+)", text)
    counted = lettered and (
        len(lettered[2]) == 1 or lettered[2] in {*_CALENDAR_NAMES, *dates.ROMAN}
    )
    return lettered[1] if lettered and counted else None


def find_series(columns: list[Column]) -> list[Series]:
    members: dict[str, list[Column]] = {}
    for column in columns:
        if (stem := stem_of(column.name)) is not None:
            members.setdefault(stem, []).append(column)
    return [Series(stem, found) for stem, found in members.items() if len(found) > 1]


def outside_series(columns: list[Column]) -> list[Column]:
    members = {column for series in find_series(columns) for column in series.columns}
    return [column for column in columns if column not in members]
