"""The columns that say which animals were not released, or died."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycapture.reading import vocabulary as words
from pycapture.reading.cells.marks import marks_of
from pycapture.reading.column import Column
from pycapture.reading.options import Options, flag
from pycapture.reading.study import Notes
from pycapture.reading.table import Table
from pycapture.reading.vocabulary import Mark

_BESIDE_DEATH = frozenset(
    [
        "trap",
        "in",
        "on",
        "at",
        "found",
        "is",
        "was",
        "capture",
        "handling",
        "animal",
        "accidental",
        "yes",
        "no",
        "y",
        "n",
    ]
)
_PLAINLY_DEAD = frozenset(
    ("dead", "died", "death", "mortality", "killed", "euthanised", "euthanized")
)
_REMARKS = frozenset(("note", "notes", "comment", "comments", "remark", "remarks"))


def take_losses(table: Table, options: Options, notes: Notes) -> NDArray[np.bool_] | None:
    if options.lost_column is not None:
        column = table.chosen("lost_column", options.lost_column)
    else:
        column = next((one for one in table.named(words.LOST) if one.has_marks), None)
    if column is None:
        return None
    table.take(column)
    notes.guess(f"Losses on capture read from {column.title}.")
    worded = None if column.has_marks and column.key not in words.SURVIVED else _deaths_in(column)
    return yes_or_no(column, options, "A loss on capture")[0] if worded is None else worded


def take_deaths(table: Table, options: Options, notes: Notes) -> NDArray[np.bool_] | None:
    """The rows that a column such as dead, alive or fate gives as deaths, if it gives any."""
    if options.lost_column is not None:
        return None
    for column in table.columns:
        if _names_death(column.name) or column.key in words.SURVIVED | words.FATE:
            dead = _deaths_in(column)
            if dead is not None and (dead.any() or options.paired):
                table.take(column)
                return dead
            unread = dead is None and _names_death(column.name) and not column.is_empty
        else:
            unread = column.key in _REMARKS and any(map(_says_dead, column.distinct[1]))
        if unread:
            note_unread_deaths(column, notes)
    return None


def _names_death(name: str) -> bool:
    """Such as "Dead?" or "Trap mortality (1 = yes)", but not "mother died" or "date of death"."""
    found = set(re.findall("[a-z]+", words.folded(name))) - _BESIDE_DEATH
    plain = len(found) == 1 and found <= words.DEAD and not name.startswith(words.ANIMAL_PREFIX)
    return plain or words.key(name) in words.DEAD


def _says_dead(text: str) -> bool:
    found = set(re.findall("[a-z]+", words.folded(text)))
    return words.key(text) in words.DEAD or (
        bool(found & _PLAINLY_DEAD) and not found & {"not", "no", "nearly", "almost"}
    )


def note_deaths(column: Column, notes: Notes) -> None:
    notes.change(
        f"Deaths in {column.title} were read as losses on capture; {flag('lost_column', 'none')} "
        "counts those animals as released."
    )


def note_unread_deaths(column: Column, notes: Notes) -> None:
    notes.change(
        f"No animal was read as dead from {column.title}. If it marks losses on capture, "
        f"pass {flag('lost_column', column.label)}."
    )


def _deaths_in(column: Column) -> NDArray[np.bool_] | None:
    texts = column.distinct[1]
    # A lone D is a death only under a name that says so, or among the letters for alive.
    letters = {text.lower() for text in texts if text}
    named = _names_death(column.name)
    lettered = named or letters <= {"d", "a", "l", "r"}
    said = [_says_dead(text) or (lettered and text.lower() == "d") for text in texts]
    if named and (any(said) or column.mark_share == 1):
        return column.spread(said) | column.caught
    if any(said):
        return column.spread(said)
    if column.key in words.SURVIVED and column.mark_share == 1:
        return column.spread([words.mark_of(text) == Mark.NO for text in texts])
    return None


def yes_or_no(column: Column, options: Options, what: str) -> tuple[NDArray[np.bool_], Any]:
    """Where the column says yes, and where it does so with the code for a loss."""
    marks = column.spread(marks_of([column], options)[0])
    filler = Mark.NO if (marks == Mark.NO).any() else Mark.BLANK
    for row in np.flatnonzero((marks > Mark.CROSS) & (marks != filler))[:1]:
        raise column.error(
            row,
            f"{what} must be 0 or 1. Correct it, or list the codes that mean 1 with "
            f"{flag('capture_codes')}.",
        )
    return np.isin(marks, words.CAUGHT), marks == Mark.LOSS
