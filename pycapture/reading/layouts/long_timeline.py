"""A long table's occasions, with their sessions and dates."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pycapture.data.checks import check_occasions
from pycapture.errors import DataError
from pycapture.reading.cells.tags import Indices, first_rows
from pycapture.reading.column import Column
from pycapture.reading.columns.clock import Clock
from pycapture.reading.layouts.long_occasions import occasions_of
from pycapture.reading.options import Options, flag
from pycapture.reading.study import Notes, listed, nested_name


@dataclass
class Timeline:
    """``occasion`` has an entry for each row, from 0, and the rest one for each occasion."""

    occasion: Indices
    names: list[str]
    sessions: list[str] | None = None
    dates: list[str] | None = None


def timeline_of(clock: Clock, options: Options, notes: Notes) -> Timeline:
    unlisted = replace(options, occasions=None)
    if clock.outer:
        line = _nested(clock, options, notes)
    else:
        line = Timeline(*occasions_of(clock.when, options, notes))
    if clock.session is not None and clock.outer[-1:] != [clock.session]:
        line.sessions = _by_occasion(clock.session, line, unlisted)
    if line.sessions and options.sessions is None:
        held = clock.outer or list(filter(None, [clock.session]))
        notes.change(
            f"The occasions in {clock.when.title} were read within sessions, given by "
            f"{' and '.join(one.title for one in held)}. {flag('sessions')} sets others, "
            f"and {flag('occasion_column', held[-1].label)} makes one "
            "occasion of each."
        )
    if clock.dates is not None:
        with suppress(*(() if options.needs_dates else (DataError,))):
            line.dates = _by_occasion(clock.dates, line, unlisted)
    return line


def _by_occasion(column: Column, line: Timeline, options: Options) -> list[str]:
    """The earliest label among each occasion's rows. One with no row takes that before it."""
    codes, labels = occasions_of(column, options, Notes())
    earliest = pd.Series(codes).groupby(line.occasion).min().reindex(range(len(line.names)))
    return [labels[code] for code in earliest.ffill().bfill().astype(int)]


def _nested(clock: Clock, options: Options, notes: Notes) -> Timeline:
    """An occasion for each label in each session. ``occasions`` lists those of any session."""
    unlisted = replace(options, occasions=None)
    session, spans = np.zeros(len(clock.when.values), np.intp), []
    for column in clock.outer:
        spans.append(occasions_of(column, unlisted, Notes()))
        session = np.unique(session * len(spans[-1][1]) + spans[-1][0], return_inverse=True)[1]
    rows = first_rows(session, session.max() + 1)
    titles = [" ".join(labels[codes[row]] for codes, labels in spans) for row in rows]
    inner, labels = occasions_of(clock.when, unlisted, notes)
    cells = np.unique(session * len(labels) + inner)
    if options.occasions is not None and options.occasion_count != len(cells):
        inner, labels = occasions_of(clock.when, options, notes)
        check_occasions(len(titles) * len(labels))
        cells = np.arange(len(titles) * len(labels))
    check_occasions(len(cells))
    sessions, places = np.divmod(cells, len(labels))
    names = [
        nested_name(titles[one], labels[place]) for one, place in zip(sessions, places, strict=True)
    ]
    skips = np.diff(places, prepend=-1)
    skips = np.where(np.diff(sessions, prepend=-1) > 0, places > 0, skips > 1)
    if skips.any() and not clock.when.has_dates:
        notes.guess(
            f"There is a gap before {listed([names[at] for at in np.flatnonzero(skips)])}. If "
            f"occasions with no capture are missing, list a session's with {flag('occasions')}."
        )
    occasion = np.searchsorted(cells, session * len(labels) + inner)
    return Timeline(occasion, names, [titles[one] for one in sessions])
