"""The time between occasions and the sessions, from the options and from the dates."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycapture.errors import DataError
from pycapture.reading import vocabulary as words
from pycapture.reading.cells import dates
from pycapture.reading.cells.values import number
from pycapture.reading.column import cell_text
from pycapture.reading.occasion_dates import dates_of, in_days, rising_dates
from pycapture.reading.options import DAYS_IN, Options, flag
from pycapture.reading.study import FoundStudy, Notes, listed

# Calendar months and years are even, to within this ratio.
_EVEN = 1.2
# A skipped night matters little in a study this short, which is seldom analysed as open.
_SHORT_STUDY_DAYS = 14
_SHORTEST_OFF_SEASON_DAYS = 150
# A gap between bouts is at least this many times any gap within one.
_BREAK = 3
_MOST_BOUTS_SHOWN = 12


def set_sessions(study: FoundStudy, labels: Sequence[str]) -> None:
    """Each run of occasions with one label is a session."""
    runs = [(label, len(list(run))) for label, run in groupby(labels)]
    times, seen = Counter(label for label, _ in runs), Counter[str]()
    names = []
    for label, _ in runs:
        seen[label] += 1
        names.append(label if times[label] == 1 else f"{label} ({seen[label]})")
    study.sessions, study.session_names = [size for _, size in runs], names


def settle_timing(
    study: FoundStudy, source: str, options: Options, notes: Notes, *, logged: bool
) -> None:
    """``logged`` says that the occasions are a long table's, and so may show seasons."""
    days = None if study.described and not options.needs_dates else dates_of(study, source, options)
    _apply_sessions(study, days, source, options)
    if isinstance(options.intervals, str):
        if days is None:
            raise _no_dates(study, source, flag("intervals", options.intervals))
        study.intervals = np.diff(in_days(days, options.intervals)) / DAYS_IN[options.intervals]
        shown = listed([f"{gap:.4g}" for gap in study.intervals], 8)
        notes.guess(f"Intervals from the dates, in {options.intervals}: {shown}.")
    elif options.intervals is not None:
        study.intervals = options.intervals
    if study.intervals is None and not study.described:
        if study.sessions is None and options.sessions is None:
            if days and logged:
                _find_seasons(study, days, notes)
            else:
                _doubt_nested_names(study, notes)
        _doubt_uneven(study, days, notes)
    if logged and options.occasions is None:
        _note_gaps(study, notes)


def _apply_sessions(
    study: FoundStudy, days: list[date] | None, source: str, options: Options
) -> None:
    name = options.sessions_by
    if name is None:
        if options.sessions is not None:
            study.sessions = None if isinstance(options.sessions, str) else options.sessions
            study.session_names = None
        return
    if study.sessions is not None and not study.described:
        return  # the layout found the column
    known = {words.key(one): values for one, values in study.occasion_covariates.items()}
    if words.key(name) in known:
        set_sessions(study, list(map(cell_text, known[words.key(name)])))
        study.occasion_covariates.pop("session", None)
    elif name.lower() not in ("month", "year"):
        raise DataError(
            f'{source}: {flag("sessions")} names "{name}", and no such column describes the '
            "occasions. Give the number of occasions in each session, such as 5,5,5, or month or "
            "year, or a column of a long table or of the occasions' covariates."
        )
    elif days is None:
        raise _no_dates(study, source, flag("sessions", name))
    else:
        set_sessions(study, [dates.period_name(day, name.lower()) for day in days])


def _no_dates(study: FoundStudy, source: str, option: str) -> DataError:
    return DataError(
        f"{source}: {option} needs the occasions' dates in order, and they are called "
        f"{listed(study.names)}. Give numbers instead, or the dates with "
        f"{flag('occasion_covariates')}."
    )


def _find_seasons(study: FoundStudy, days: list[date], notes: Notes) -> None:
    """Bouts of fieldwork with most of a year between them, and each far shorter than that."""
    places = in_days(days, "days")
    gaps = np.diff(places)
    breaks = np.flatnonzero(gaps >= _SHORTEST_OFF_SEASON_DAYS)
    seasons = np.split(places, breaks + 1)
    if len(seasons) < 2 or 2 * sum(len(one) > 1 for one in seasons) <= len(seasons):
        return
    if 4 * max(np.ptp(one) for one in seasons) > gaps[breaks].min():
        return
    starts = [days[at] for at in (0, *(breaks + 1))]
    period = "year" if len({day.year for day in starts}) == len(starts) else "month"
    names = [dates.period_name(day, period) for day in starts]
    set_sessions(study, np.repeat(names, list(map(len, seasons))).tolist())
    notes.change(
        f"The dates fall in {len(seasons)} separate seasons, which were read as sessions: "
        f"{listed(names)}. {flag('sessions')} sets others, or none."
    )


def _doubt_nested_names(study: FoundStudy, notes: Notes) -> None:
    """Names such as s1n1, s1n2, s2n1, in which the last number starts afresh."""
    numbers = [re.findall(r"[0-9]{1,9}", name) for name in study.occasion_names or ()]
    if (
        not numbers
        or re.fullmatch(r"\d{4}-\d\d", study.names[0])
        or any(len(found) != 2 for found in numbers)
    ):
        return
    runs = [[int(found[1]) for found in run] for _, run in groupby(numbers, lambda found: found[0])]
    if 1 < len(runs) < len(numbers) and all(run == list(range(1, len(run) + 1)) for run in runs):
        notes.doubt(
            f"The names {listed(study.names)} look like occasions within sessions. If so, pass "
            f"{flag('sessions', list(map(len, runs)))}, and otherwise {flag('sessions', 'none')}."
        )


def _doubt_uneven(study: FoundStudy, days: list[date] | None, notes: Notes) -> None:
    if days is None and study.session_names:
        days = next(iter(rising_dates(study.session_names, None)), None)
    elif days is not None and study.sessions is not None:
        days = [days[start] for start in _session_starts(study)]
    gaps = np.diff(in_days(days or [], "days"))
    if len(gaps) and gaps.max() > _EVEN * gaps.min():
        unit = "years" if gaps.min() > 300 else "days"
        between = "occasions" if study.sessions is None else "sessions"
        least, most = (
            f"{gap / DAYS_IN[unit]:.3g}" if unit == "years" else f"{gap:.0f}"
            for gap in (gaps.min(), gaps.max())
        )
        remedy = (
            flag("intervals", unit)
            if study.dates or len(gaps) + 1 == study.occasions or rising_dates(study.names, None)
            else flag("intervals")
        )
        bouts = _bouts(gaps) if study.sessions is None else []
        if bouts:
            given = flag("sessions", bouts if len(bouts) <= _MOST_BOUTS_SHOWN else None)
            remedy += (
                f". If each of the {len(bouts)} bouts of occasions is a session, pass {given} too"
            )
        notes.doubt(
            f"The {between} are from {least} to {most} {unit} apart, and survival models take "
            f"the gaps as equal. Pass {remedy}.",
            "open",
            warn=bool(gaps.sum() > _SHORT_STUDY_DAYS),
        )


def _bouts(gaps: NDArray[Any]) -> list[int]:
    """The sizes of the runs of close occasions, where the gaps are plainly short or long."""
    lengths = np.unique(gaps)
    jumps = np.flatnonzero(lengths[1:] >= _BREAK * lengths[:-1])
    if not len(jumps):
        return []
    ends = np.flatnonzero(gaps > lengths[jumps[0]]) + 1
    sizes = np.diff([0, *ends, len(gaps) + 1])
    return sizes.tolist() if 2 * (sizes > 1).sum() > len(sizes) else []


def _session_starts(study: FoundStudy) -> list[int]:
    """The first occasion of each session, from 0. Faulty sizes are for the data to refuse."""
    sizes = [number(cell_text(size)) for size in study.sessions or ()]
    ends = np.cumsum([int(size) for size in sizes if 0 < size < study.occasions], dtype=int)
    return [0, *ends[ends < study.occasions].tolist()]


def _note_gaps(study: FoundStudy, notes: Notes) -> None:
    """In a long table, an occasion on which nothing was caught leaves no row."""
    names = study.names
    numbers = [re.findall(r"[0-9]{1,15}(?:\.[0-9]+)?", name) for name in names]
    if all(map(dates.is_plainly_date, names)) and (found := rising_dates(names, "dmy")):
        places = in_days(found[0], "days")
    elif {*map(len, numbers)} == {1}:
        places = np.array([float(number) for (number,) in numbers])
    else:
        return
    steps = np.diff(places)
    within = np.setdiff1d(np.arange(len(steps)), np.array(_session_starts(study)) - 1)
    usual = steps[within].min() if len(within) else 1
    if 1 < places[0] < 10:
        gap = f"before {names[0]}"
    elif len(within) and (steps[within].max() > _EVEN * usual or 1 < usual < 7):
        gap = f"after {names[within[steps[within].argmax()]]}"
    else:
        return
    notes.guess(
        f"There is a gap {gap}. If occasions with no capture are missing, list them all with "
        f"{flag('occasions')}."
    )
