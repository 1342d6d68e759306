"""Dates as people spell them, and the choice between day first and month first."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from pycapture.reading.vocabulary import folded

# English, French, German and Spanish.
_MONTH_NAMES = (
    "january janvier januar enero",
    "february fevrier februar febrero",
    "march mars marz mrz marzo",
    "april avril abril",
    "may mai mayo",
    "june juin juni junio",
    "july juillet juli julio",
    "august aout agosto",
    "september septembre septiembre",
    "october octobre oktober octubre",
    "november novembre noviembre",
    "december decembre dezember diciembre",
)
_DAY_NAMES = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_OTHER_DAY_NAMES = (
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "lunes martes miercoles jueves viernes sabado domingo",
)
_ORDINALS = (
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
    "one two three four five six seven eight nine ten eleven twelve",
)
_ROMAN = "i ii iii iv v vi vii viii ix x xi xii xiii xiv xv xvi xvii xviii xix xx"
MONTHS = {
    name[:length]: number
    for length in (3, 4, None)
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    if name[:length] != "jui"
}
WEEKDAYS = {name[:size]: day for day, name in enumerate(_DAY_NAMES) for size in (3, 4, 5, None)}
WEEKDAYS |= {name: day for names in _OTHER_DAY_NAMES for day, name in enumerate(names.split())}
ORDINALS = {name: number for names in _ORDINALS for number, name in enumerate(names.split(), 1)}
ROMAN = {name: number for number, name in enumerate(_ROMAN.split(), 1)}
_CALENDARS = ((WEEKDAYS, 7), (MONTHS, 12), (ORDINALS, 0), (ROMAN, 0))

CLOCK = re.compile(r"(?:^|[ t_])\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt)?")
_TIME_OF_DAY = re.compile(CLOCK.pattern + r"(?: ?[+-]\d\d(?::?\d\d)?)?$")
# The usual form from a tag reader, which needs no search.
_STAMP = re.compile(r"[0-9]{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d")
_MONTH_AND_NUMBER = re.compile(r"([a-z]+)\.?-([0-9]{2})")
_ROMAN_MONTH = re.compile(r"(\d\d?)[-./ ]+([ivx]+)[-./ ]+(\d\d|\d{4})")
_TOKEN = re.compile(r"[0-9]+|[^\W0-9_]+")
_FILLERS = frozenset(("st", "nd", "rd", "th", "of", "de", "er", "x", "年", "月", "日"))
_SERIAL_ZERO = date(1899, 12, 30)
# A leap year, so that 29 February without a year is a date.
NO_YEAR = 4
# Dates without a year that spread over more days than this may run through New Year.
LONGEST_WITHOUT_YEAR = 270


def without_time(text: str) -> str:
    return text[:10] if _STAMP.fullmatch(text) else _TIME_OF_DAY.sub("", folded(text))


@lru_cache(maxsize=4096)
def parse_date(text: str, order: str) -> date | None:
    """``order`` matters only where the text leaves it open. A time of day is ignored."""
    if len(text) > 50:
        return None
    text = without_time(text)
    # A spreadsheet writes June 2024 as Jun-24, and with the day first that can be no day.
    if order == "dmy" and (found := _MONTH_AND_NUMBER.fullmatch(text)) and found[1] in MONTHS:
        return date(full_year(found[2]), MONTHS[found[1]], 1)
    if found := _ROMAN_MONTH.fullmatch(text):
        text, order = f"{found[1]}.{ROMAN.get(found[2], 0)}.{found[3]}", "dmy"
    tokens = _TOKEN.findall(text)
    numbers = [token for token in tokens if token[0] in "0123456789"]
    words = [one for one in tokens if not (one in numbers or one in _FILLERS or one in WEEKDAYS)]
    try:
        if not words:
            return _numeric_date(numbers, order)
        if len(words) == 1 and words[0] in MONTHS:
            return _worded_date(numbers, MONTHS[words[0]], order)
    except (ValueError, OverflowError):
        pass
    return None


def full_year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 69 else 1900)


def _numeric_date(numbers: list[str], order: str) -> date | None:
    if len(numbers) == 1 and len(numbers[0]) == 8:
        digits = numbers[0]
        numbers = [digits[:4], digits[4:6], digits[6:]]
        if digits[:2] not in ("18", "19", "20") or int(digits[4:6]) > 12:
            numbers = [digits[:2], digits[2:4], digits[4:]]
    if len(numbers) in (1, 2) and len(numbers[0]) == 5 and 20_000 < int(numbers[0]) < 80_000:
        return _SERIAL_ZERO + timedelta(int(numbers[0]))
    if len(numbers) == 3:
        parts = dict(zip("ymd" if len(numbers[0]) == 4 else order, numbers, strict=True))
        if len(parts["d"]) > 2:
            return None
        return date(full_year(parts["y"]), int(parts["m"]), int(parts["d"]))
    if len(numbers) == 2:
        short, long = sorted(numbers, key=len)
        if len(long) == 4:
            return date(int(long), int(short), 1)
        day, month = numbers if order == "dmy" else reversed(numbers)
        return date(NO_YEAR, int(month), int(day))
    return None


def _worded_date(numbers: list[str], month: int, order: str) -> date | None:
    if len(numbers) == 1:
        number = int(numbers[0])
        return date(number, month, 1) if len(numbers[0]) == 4 else date(NO_YEAR, month, number)
    if len(numbers) == 2:
        year_first = len(numbers[0]) == 4 or (order == "ymd" and len(numbers[1]) < 4)
        year, day = numbers if year_first else reversed(numbers)
        return date(full_year(year), month, int(day))
    return None


def parted(digits: str) -> str:
    """A date typed with no separators, which may have lost its first zero, as in 10719."""
    digits = digits.zfill(6 if len(digits) <= 6 else 8)
    return f"{digits[:2]}-{digits[2:4]}-{digits[4:]}"


def is_date(text: str) -> bool:
    return any(parse_date(text, order) for order in ("dmy", "mdy", "ymd"))


def lacks_day(text: str, found: date) -> bool:
    """Such as 2031-07 or Jul 2031, which stands for the first of its month."""
    tokens = _TOKEN.findall(without_time(text))
    parts = [one for one in tokens if one.isdigit() or one in MONTHS or one in ROMAN]
    is_serial = any(one.isdigit() and len(one) > 4 for one in parts)
    return found.day == 1 and found.year != NO_YEAR and len(parts) == 2 and not is_serial


def is_plainly_date(text: str) -> bool:
    """Not counting what could as well be a number, such as 12.5 or 45454."""
    return not re.fullmatch(r"[xX]?-?\d*[.,]?\d*", text) and is_date(text)


def readings(texts: Sequence[str], order: str | None) -> dict[str, list[date]]:
    """The texts as dates in each order that fits them all, the shortest study first."""
    found: dict[str, list[date]] = {}
    for one in [order] if order else ["dmy", "mdy", "ymd"]:
        dates = [day for text in texts if (day := parse_date(text, one))]
        if len(dates) == len(texts) and dates not in found.values():
            found[one] = dates
    spans = {one: max(dates) - min(dates) for one, dates in found.items()}
    # Nearly any date with a two-digit year also fits year first, spread over decades.
    if "ymd" in found and spans["ymd"] > min(spans.values()):
        del found["ymd"]
    if {"dmy", "mdy"} <= found.keys() and _MONTH_AND_NUMBER.fullmatch(folded(texts[0])):
        if spans["mdy"].days < 60:
            del found["dmy"]
        elif spans["mdy"].days > LONGEST_WITHOUT_YEAR:
            del found["mdy"]
    return dict(sorted(found.items(), key=lambda item: spans[item[0]]))


def is_year(text: str) -> bool:
    return re.fullmatch(r"(?:19|20)[0-9]{2}", text) is not None


def is_season(text: str) -> bool:
    """Such as 2008-09, which alone could also be September 2008."""
    found = re.fullmatch(r"([0-9]{4})[-/]([0-9]{2})", text)
    return found is not None and (int(found[1]) + 1) % 100 == int(found[2])


def ranks(dates: Sequence[date]) -> list[int]:
    rank = {day: index for index, day in enumerate(sorted(set(dates)))}
    return [rank[day] for day in dates]


def round_the_calendar(labels: list[str]) -> list[str]:
    """Names of days, months or ordinals in order, and other labels as they are.

    The order starts after the longest pause, so that Friday to Tuesday starts on Friday.
    """
    for calendar, cycle in _CALENDARS:
        if set(labels) <= calendar.keys():
            labels = sorted(labels, key=calendar.__getitem__)
            places = [calendar[label] for label in labels]
            start = int(np.diff(places, prepend=places[-1] - cycle).argmax()) if cycle else 0
            return labels[start:] + labels[:start]
    return labels


def period_name(day: date, period: str) -> str:
    """The year or the month in which a day falls."""
    if day.year == NO_YEAR:
        return f"{day:%m}" if period == "month" else "no year"
    return f"{day:%Y-%m}" if period == "month" else str(day.year)


def date_text(day: date) -> str:
    return f"{day.day} {day:%b}" if day.year == NO_YEAR else day.isoformat()
