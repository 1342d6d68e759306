"""Put a long table's dates, numbers or labels in order as occasions."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.data.checks import MAX_OCCASIONS, check_occasions, plural
from pycapture.errors import DataError
from pycapture.reading import vocabulary as words
from pycapture.reading.cells import dates
from pycapture.reading.cells.values import number
from pycapture.reading.column import Column, cell_text
from pycapture.reading.columns.series import swappable_dates
from pycapture.reading.options import Options, flag
from pycapture.reading.study import Notes, listed


def occasions_of(column: Column, options: Options, notes: Notes) -> tuple[NDArray[Any], list[str]]:
    """Each row's occasion, from 0, and the occasions' names."""
    texts = column.distinct[1]
    for index, text in enumerate(texts):
        if not text or text.lower() in words.MISSING:
            fault = "Each capture needs its date or occasion. Enter it, or remove the row."
            raise column.error(column.first_row(index), fault)
    column = _with_separators(column, options, notes)
    texts = column.distinct[1]
    keys: list[Any]
    parse: Callable[[str], Any]
    if _holds_dates(column):
        # A tag reader stamps each row with its own time, but there are few days to parse.
        column, stamps = column.pooled(dates.without_time), texts
        texts = column.distinct[1]
        order, keys = _dates(column, options, notes)
        _note_pooled_times(stamps, keys, notes)
        parse = lambda text: dates.parse_date(text, order)  # noqa: E731
        ordered = sorted(set(keys))
    else:
        parse = _number if _holds_numbers(column) else words.folded
        keys = list(map(parse, texts))
        ordered = _label_order(column, keys, options, notes)
    names = {key: _name(key, text) for key, text in zip(keys, texts, strict=True)}
    if options.occasion_list:
        ordered = _listed(options.occasion_list, parse, names)
    elif options.occasion_count:
        ordered = _counted(column, ordered, options.occasion_count)
    check_occasions(len(ordered))
    place = {key: index for index, key in enumerate(ordered)}
    for index, key in enumerate(keys):
        if key not in place:
            fault = f"It is not among those of {flag('occasions')}. Add it, or correct the row."
            raise column.error(column.first_row(index), fault)
    named = [names.get(key) or _name(key, "") for key in ordered]
    return column.spread([place[key] for key in keys], np.intp), named


def _name(key: Any, text: str) -> str:
    if isinstance(key, date):
        return dates.date_text(key)
    return text if isinstance(key, str) else f"{key:.15g}"


def _number(text: str) -> float | None:
    return found if np.isfinite(found := number(text)) else None


def _with_separators(column: Column, options: Options, notes: Notes) -> Column:
    """Dates such as 280619 pass for numbers, which fall in another order."""
    texts = column.distinct[1]
    if not (
        (column.key in words.DATE or "date" in column.key)
        and all(re.fullmatch("[0-9]{5,8}", text) for text in texts)
        and any(len(text) in (6, 7) for text in texts)
    ):
        return column
    spelt = list(map(dates.parted, texts))
    found = dates.readings(spelt, options.date_order)
    if found and options.date_order:
        return replace(column, values=column.spread(spelt, object))
    for order, days in list(found.items())[:1]:
        if [day for _, day in sorted(zip(map(int, texts), days, strict=True))] != sorted(days):
            notes.doubt(
                f"Dates such as {texts[0]} were put in order as numbers. To read them as dates, "
                f"give the order of their parts, as in {flag('date_order', order)}."
            )
    return column


def _holds_dates(column: Column) -> bool:
    sample = column.sample[:50]
    if all(map(dates.is_season, column.distinct[1])):
        return False
    if all(re.fullmatch(r"\d{10,}(\.\d+)?", one) for one in sample):
        return True  # seconds since 1970, which must not each become an occasion
    if column.key in words.DATE or all(re.fullmatch(r"\d{8}|\d{5}(\.\d+)?", one) for one in sample):
        return 2 * sum(map(dates.is_date, sample)) > len(sample)
    return 2 * sum(map(dates.is_plainly_date, sample)) > len(sample)


def _holds_numbers(column: Column) -> bool:
    if 2 * sum(_number(cell) is not None for cell in column.sample) <= len(column.sample):
        return False
    for index, text in enumerate(column.distinct[1]):
        if _number(text) is None:
            raise column.error(column.first_row(index), "The other occasions are numbers. Use one.")
    return True


def _dates(column: Column, options: Options, notes: Notes) -> tuple[str, list[date]]:
    texts = column.distinct[1]
    found = dates.readings(texts, options.date_order)
    if not found:
        raise _bad_date(column, options.date_order)
    order, days = next(iter(found.items()))
    reordered = any(dates.ranks(other) != dates.ranks(days) for other in found.values())
    if reordered or (options.needs_dates and len(found) > 1):
        index = next(at for at, day in enumerate(days) if day != [*found.values()][1][at])
        place = f"{column.origin.place(column.first_row(index))}, {column.title}"
        raise swappable_dates(place, texts[index], "order of" if reordered else "time between")
    if len(found) > 1:
        first = {"d": "day", "m": "month", "y": "year"}[order[0]]
        notes.guess(f"Dates read {first} first; {flag('date_order')} would keep their order.")
    yearless = [day.year == dates.NO_YEAR for day in days]
    if any(yearless) and (max(days) - min(days)).days > dates.LONGEST_WITHOUT_YEAR:
        fault = "The date has no year, so the order of the occasions is unclear. Add the year."
        raise column.error(column.first_row(yearless.index(True)), fault)
    _doubt_missing_days(column, days, notes)
    return order, days


def _doubt_missing_days(column: Column, days: list[date], notes: Notes) -> None:
    partial = list(map(dates.lacks_day, column.distinct[1], days))
    if any(partial) and any(day.day > 1 for day in days):
        index = partial.index(True)
        notes.doubt(
            f'The date "{column.distinct[1][index]}" is incomplete, unlike others, and was taken '
            f"as {days[index]}, which may add an occasion. Complete it, or remove its rows."
        )


def _note_pooled_times(texts: list[str], days: list[date], notes: Notes) -> None:
    if len(set(days)) < len(set(texts)) and any(re.search(r":|^\d{5}[.,]\d", one) for one in texts):
        notes.change("Times were pooled by calendar day, which splits a night at midnight.")


def _bad_date(column: Column, date_order: str | None) -> DataError:
    texts = column.distinct[1]
    failures = [
        [index for index, text in enumerate(texts) if not dates.parse_date(text, order)]
        for order in ([date_order] if date_order else ["dmy", "mdy", "ymd"])
    ]
    return column.error(
        min(map(column.first_row, min(failures, key=len)[:100])),
        "This is not a date, or its day and month are in another order than the rest. Write it "
        f"as 2024-06-30, or check {flag('date_order')}.",
    )


def _label_order(column: Column, keys: list[Any], options: Options, notes: Notes) -> list[Any]:
    if not isinstance(keys[0], str):
        return sorted(set(keys))
    seen = list(dict.fromkeys(keys[code] for code in pd.unique(column.distinct[0])))
    if getattr(column.values, "ordered", False):
        levels = [words.folded(cell_text(level)) for level in column.values.categories]
        return sorted(seen, key=levels.index)
    if len({re.sub("[0-9]+", "0", label) for label in seen}) == 1:
        return sorted(seen, key=lambda label: list(map(int, re.findall("[0-9]{1,18}", label))))
    if all(len(label) == 1 for label in seen):
        seen.sort()
    seen = dates.round_the_calendar(seen)
    if options.occasion_list is None:
        if column.key in words.DATE:
            raise _bad_date(column, options.date_order)
        notes.guess(f"Occasions taken in the order {listed(seen)}; {flag('occasions')} sets it.")
    return seen


def _listed(wanted: list[str], parse: Callable[[str], Any], names: dict[Any, str]) -> list[Any]:
    ordered: list[Any] = []
    for entry in wanted:
        ends = [parse(end) for end in entry.split("..")]
        if len(ends) == 2 and all(isinstance(end, date) for end in ends):
            length = min((ends[1] - ends[0]).days, MAX_OCCASIONS)
            ordered += [ends[0] + timedelta(step) for step in range(length + 1)]
        elif (key := parse(entry)) is not None:
            ordered.append(key)
            names.setdefault(key, _name(key, entry))
        else:
            raise DataError(
                f'{flag("occasions")}: "{entry}" is not written like the file\'s occasions, '
                f"such as {next(iter(names.values()))}. Write it in the same way."
            )
    if len(set(ordered)) < len(ordered):
        raise DataError(f"{flag('occasions')} lists an occasion twice. List each one once.")
    return ordered


def _counted(column: Column, ordered: list[Any], count: int) -> list[Any]:
    """All ``count`` occasions, where it is plain which of them left no row."""
    first, last = ordered[0], ordered[-1]
    if count == len(ordered):
        return ordered
    if isinstance(first, date) and (last - first).days + 1 == count:
        return [first + timedelta(step) for step in range(count)]
    if isinstance(first, float) and last - first + 1 == count:
        return [first + step for step in range(count)]
    if isinstance(first, float) and first >= 1 and last <= count:
        return [float(place) for place in range(1, count + 1)]
    raise column.whole_error(
        f"there are {plural(len(ordered), 'occasion')} here, and it is unclear which would make "
        f"up {count}. List them all with {flag('occasions')}, such as 2024-06-11..2024-06-15."
    )
