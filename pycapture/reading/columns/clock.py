"""Which of a long table's columns of time give the occasion, and which the session."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pycapture.errors import DataError
from pycapture.reading import vocabulary as words
from pycapture.reading.cells.dates import full_year
from pycapture.reading.cells.tags import Indices, first_rows
from pycapture.reading.cells.values import is_whole, number, numbers
from pycapture.reading.column import Column
from pycapture.reading.columns.long_columns import time_columns
from pycapture.reading.columns.occasion_columns import no_captures
from pycapture.reading.options import Options, flag
from pycapture.reading.table import Table

_DATE_PARTS = (
    frozenset(("year", "yr", "yyyy", "jahr", "annee", "ano")),
    frozenset(("month", "mo", "mon", "mm", "monat", "mois", "mes")),
    frozenset(("day", "dy", "dd", "jour", "dia")),
)
_HALF_DAYS = frozenset(("am", "pm", "morning", "afternoon", "evening"))
_SESSIONS = ("primary", "session", "sesion", "period", "season")
# Spans of time that can hold several occasions, the longest first.
_SPANS = (
    "year",
    "yr",
    "jahr",
    "annee",
    "season",
    "month",
    "primary",
    "session",
    "sesion",
    "period",
    "week",
)


@dataclass
class Clock:
    """``outer`` columns complete an occasion whose label starts afresh, as night 1 of each year."""

    when: Column
    outer: list[Column] = field(default_factory=list)
    session: Column | None = None
    dates: Column | None = None


def combined(columns: list[Column]) -> Indices:
    """A number for each row, which is the same where all the columns are."""
    codes = np.zeros(len(columns[0].values), np.intp)
    for column in columns:
        same = pd.factorize(np.array(column.distinct[1], object))[0]
        codes = pd.factorize(codes * len(same) + column.spread(same))[0]
    return codes


def _groups(*columns: Column) -> int:
    return int(combined(list(columns)).max()) + 1


def _span(column: Column) -> int:
    """The lower, the longer. A date, a night or a visit is the shortest."""
    if (
        column.has_dates
        or _tells_time_of_day(column)
        or "secondary" in column.key
        or "occasion" in column.key
    ):
        return len(_SPANS)
    return next((at for at, word in enumerate(_SPANS) if word in column.key), len(_SPANS))


def _tells_time_of_day(column: Column) -> bool:
    cells = [cell.lower() for cell in column.sample if cell]
    if column.key == "time":
        return all(re.fullmatch(r"[0-2]?\d[.h]?[0-5]\d|[ap]m", cell) for cell in cells)
    return _HALF_DAYS.issuperset(cells)


def _is_dated(column: Column) -> bool:
    return column.has_dates or column.key in words.DATE


def clock_of(table: Table, options: Options) -> Clock:
    """The occasion's column is taken from the table."""
    found = time_columns(table)
    session, taken = _chosen_session(table, options), len(table.taken)
    if options.occasion_column is None and (joined := _date_from_parts(table, found)):
        found = [joined, *(one for one in found if one in table.columns)]
        session = None if session in table.taken[taken:] else session
    varied = [one for one in found if len(set(one.distinct[1])) > 1 and one is not session]
    dated = next(filter(_is_dated, varied), None)
    if options.occasion_column is not None:
        when = table.chosen("occasion_column", options.occasion_column)
    elif len(varied) > 1 or (varied and session):
        when = _finest(varied, dated, session)
    else:
        when = next(iter(varied or found), None) or _unnamed(table)
    if when is None:
        raise no_captures(table)
    table.take(when)
    clock = Clock(when, session=session, dates=None if dated is when else dated)
    if not (options.occasion_column is not None and options.sessions == "none"):
        _nest(clock, [one for one in varied if _span(one) < _span(when)], options)
    return clock


def _chosen_session(table: Table, options: Options) -> Column | None:
    """In a table with no header, a position names one."""
    if not table.has_header and isinstance(options.sessions, list) and len(options.sessions) == 1:
        options.sessions = f"column{options.sessions[0]}"
    return None if options.sessions_by is None else table.find(options.sessions_by)


def _unnamed(table: Table) -> Column | None:
    whole = [one for one in table.columns if is_whole(one)]
    return (
        whole[0] if len(table.columns) == 2 and not table.has_header and len(whole) == 1 else None
    )


def _finest(varied: list[Column], dated: Column | None, session: Column | None) -> Column:
    """The column that tells the occasions apart, alone or within longer spans."""
    # Checks in the morning and the evening may be the occasions, if they are called so.
    varied = [one for one in varied if one.key != "time" or not _tells_time_of_day(one)] or varied
    if dated is not None:
        # The date's own parts are no rivals to it.
        parts = frozenset(("time", "hour", "weekday")).union(*_DATE_PARTS[1:])
        varied = [one for one in varied if one.key not in parts or one is dated]
    shortest = max(map(_span, varied))
    fine = [one for one in varied if _span(one) == shortest]
    spans = [one for one in varied if one not in fine] + ([session] if session else [])
    whole = _groups(*fine, *spans)
    for column in fine:
        if _groups(column, *spans) < whole:
            raise _rivals(
                fine[0],
                next(
                    one
                    for one in fine[1:]
                    if _groups(one, fine[0], *spans)
                    > min(_groups(one, *spans), _groups(fine[0], *spans))
                ),
            )
    alone = [one for one in fine + spans if _groups(one) == whole and one is not session]
    if dated in fine and not alone and session is None:
        raise _rivals(next(one for one in spans if _groups(one, dated) > _groups(dated)), dated)
    for week in (one for one in spans if "week" in one.key and alone and one not in alone):
        raise _rivals(week, alone[0])
    # Numbered occasions say more than their dates, as they show which ones are absent.
    return min(alone or fine, key=lambda one: _is_dated(one) or not words.names_time(one.name))


def _rivals(first: Column, second: Column) -> DataError:
    finer, coarser = sorted((first, second), key=_groups, reverse=True)
    remedy = f"Choose one, as in {flag('occasion_column', finer.label)}."
    if _groups(finer, coarser) == _groups(finer):
        remedy += f" To keep the other as sessions, add {flag('sessions', coarser.label)}."
    return first.whole_error(
        f"both this and {second.title} could be the occasion, and they group the captures "
        f"differently. {remedy}"
    )


def _nest(clock: Clock, spans: list[Column], options: Options) -> None:
    """Find the longer spans within which the occasions are numbered, or into which they fall."""
    when, chosen = clock.when, [clock.session] if clock.session else []
    if not spans and not chosen:
        return
    if words.LISTS.intersection((when.key, when.key.removesuffix("name"))) or _is_dated(when):
        crossed = chosen
    else:
        crossed = sorted(spans + chosen, key=_span)
    if any(_groups(when, one) > _groups(when) for one in crossed):
        # A session that runs through New Year is not two.
        while len(crossed) > 1 and _groups(when, *crossed[1:]) == _groups(when, *crossed):
            crossed = crossed[1:]
        clock.outer = crossed
    elif not chosen and options.sessions is None:
        named = [one for one in spans if any(word in one.key for word in _SESSIONS)]
        fitting = [one for one in named if _groups(one) < _groups(when) == _groups(when, one)]
        clock.session = max(fitting, key=_span, default=None)


def _part(text: str) -> str:
    return str(int(found)) if (found := number(text)).is_integer() and not text.isdigit() else text


def _joined(parts: list[Column], row: int, short_years: bool) -> str:
    """The year comes first and in full, so that the parts can be read in no other order."""
    texts = [_part(one.text(row)) for one in parts]
    if not any(texts):
        return ""
    for column, text in zip(parts, texts, strict=True):
        if not re.search(r"\w", text):
            raise column.error(row, "The date needs this part. Enter it, or remove the row.")
    if short_years and re.fullmatch("[0-9]{1,2}", texts[0]):
        texts[0] = str(full_year(texts[0].zfill(2)))
    return "-".join([*texts, "1"][:3])


def _date_from_parts(table: Table, found: list[Column]) -> Column | None:
    """One column for a date that is given as year, month and perhaps day."""
    year, month, day = (next(iter(table.named(keys)), None) for keys in _DATE_PARTS)
    if year is None or month is None or any(map(_is_dated, found)):
        return None
    finer = [one for one in found if one not in (year, month) and _span(one) > _span(month)]
    if (day is None and finer) or (day is not None and (numbers(day) > 31).any()):
        return None
    parts = [year, month] if day is None else [year, month, day]
    codes = combined(parts)
    rows = first_rows(codes, codes.max() + 1)
    # Years of one digit alone are the study's own numbering.
    short_years = any(len(_part(text)) == 2 for text in year.distinct[1])
    texts = [_joined(parts, row, short_years) for row in rows]
    table.take(*parts)
    name = ", ".join(one.name for one in parts)
    return Column(name, year.position, np.array(texts, object)[codes], table.origin)
