"""Decide what each cell of the occasions means: caught, not caught, lost or not sampled."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycapture.errors import DataError
from pycapture.reading.options import Options, flag
from pycapture.reading.study import FoundStudy, Notes, listed
from pycapture.reading.table import Column
from pycapture.reading.vocabulary import CAUGHT, Mark, folded, mark_of

# The error for a row and an occasion, given the fault.
Blame = Callable[[int, int, str], DataError]
_FILLERS = {Mark.BLANK: "Empty cells", Mark.DOT: "Dots", Mark.DASH: "Dashes", Mark.MISSING: "NAs"}


def coded_mark(text: str, options: Options) -> Mark | None:
    """What the caller's codes make of a cell, if they cover it."""
    word = folded(text).removesuffix(".0")
    if options.lost_code is not None and word == folded(options.lost_code):
        return Mark.LOSS
    return Mark.YES if word in map(folded, options.capture_codes or ()) else None


def marks_of(columns: list[Column], options: Options) -> list[list[Mark]]:
    """For each column, the mark of each of its distinct texts."""
    texts = {text for column in columns for text in column.distinct[1]}
    marks = {text: coded_mark(text, options) or mark_of(text) for text in texts}
    uncoded = {folded(text) for text in texts if not coded_mark(text, options)}
    # In a table of two words such as P and A, the one that is no capture code means no.
    if options.capture_codes and len(uncoded) == 1 and uncoded.pop().isalpha():
        marks = {text: Mark.NO if mark == Mark.OTHER else mark for text, mark in marks.items()}
    return [[marks[text] for text in column.distinct[1]] for column in columns]


def code_remedy(code: str) -> str:
    if code.lstrip("-").isdigit():
        return (
            f"If {code} marks an animal that was not released, pass {flag('lost_code', code)}. "
            f"If it is a count or a state, and so a capture, pass {flag('capture_codes', code)}."
        )
    return f"Correct it or, if it marks a capture, pass {flag('capture_codes')}."


def not_sampled(names: list[str], options: Options) -> NDArray[np.bool_]:
    """The occasions that the caller lists, by name or by position from 1."""
    listed_out = np.zeros(len(names), bool)
    positions = {str(index + 1): index for index in range(len(names))}
    positions |= {folded(name): index for index, name in enumerate(names)}
    for wanted in options.not_sampled or ():
        if folded(wanted) not in positions:
            raise DataError(
                f'{flag("not_sampled")} names "{wanted}", and there is no such occasion. '
                f"Give a position from 1, or one of {listed(names)}."
            )
        listed_out[positions[folded(wanted)]] = True
    return listed_out


def study_of_columns(columns: list[Column], options: Options, notes: Notes) -> FoundStudy:
    """The captures in one column for each occasion."""
    kinds = marks_of(columns, options)
    spellings = {folded(text) for column in columns for text in column.distinct[1]}
    circled = "○" in spellings and not coded_mark("○", options)
    for column, marks in zip(columns, kinds, strict=True):
        if Mark.CROSS in marks and circled:
            raise column.error(
                np.argmax(column.spread(marks) == Mark.CROSS),
                "Among circles, a cross could mean caught or not caught. Use 1 and 0 or, if a "
                f"circle is a capture, pass {flag('capture_codes', '○')}.",
            )
        if Mark.OTHER in marks:
            row = int(np.argmax(column.spread(marks) == Mark.OTHER))
            remedy = code_remedy(column.text(row).removesuffix(".0"))
            if column is columns[-1] and column.text(row).isdigit():
                counted = flag("count_column", column.name or column.position)
                remedy += f" If the column counts animals, pass {counted}."
            elif options.occasions is None:
                remedy += f" If the column is no occasion, list those with {flag('occasions')}."
            raise column.error(row, f"Captures must be 0 or 1. {remedy}")
    skipped = not_sampled([column.label for column in columns], options)
    skipped |= [set(marks) == {Mark.DOT} for marks in kinds]
    used = {mark for marks, out in zip(kinds, skipped, strict=True) if not out for mark in marks}
    meaning = _meanings(used, notes)
    if {"o", "x"} <= spellings and meaning[Mark.CROSS] == Mark.YES:
        notes.guess(f"X read as caught, and O as not; {flag('capture_codes', 'O')} reverses that.")
    idle = [
        one.label for one, out in zip(columns, skipped, strict=True) if one.is_empty and not out
    ]
    if idle and meaning.get(Mark.BLANK) == Mark.NO:
        notes.change(
            f"Empty columns read as occasions with no capture: {listed(idle)}. If they are none, "
            f"pass {flag('occasions')} or {flag('not_sampled')}."
        )
    matrix = np.empty((len(columns), len(columns[0].values)), np.uint8)
    for index, (column, marks) in enumerate(zip(columns, kinds, strict=True)):
        filler = Mark.NO if skipped[index] else None
        found = [meaning.get(mark, mark if filler is None else filler) for mark in marks]
        matrix[index] = column.spread(found, np.uint8)
        if set(found) - {Mark.NO, Mark.YES, Mark.LOSS, Mark.DOT}:
            raise _unclear_cell(column, matrix[index])
    return study_of_marks(
        np.ascontiguousarray(matrix.T), skipped, lambda row, at, why: columns[at].error(row, why)
    )


def _meanings(used: set[Mark], notes: Notes) -> dict[Mark, Mark]:
    """A filler means "not caught" only if nothing else in the table says so."""
    meaning = {Mark.NO: Mark.NO, Mark.LOSS: Mark.LOSS} | dict.fromkeys(
        (Mark.YES, Mark.TICK, Mark.CROSS), Mark.YES
    )
    fillers = sorted(used & _FILLERS.keys())
    if {Mark.TICK, Mark.CROSS} <= used or used == {Mark.YES, Mark.CROSS}:
        meaning[Mark.CROSS] = Mark.CROSS if fillers or Mark.NO in used else Mark.NO
        notes.guess("Crosses read as not caught, as another mark stands for caught.")
    elif fillers and Mark.NO not in used:
        meaning[fillers[0]] = Mark.NO
        notes.guess(f"{_FILLERS[fillers[0]]} read as not caught.")
    return meaning


def _unclear_cell(column: Column, marks: NDArray[np.uint8]) -> DataError:
    row = int(np.argmax((marks > Mark.LOSS) & (marks != Mark.DOT)))
    if marks[row] == Mark.CROSS:
        return column.error(
            row,
            "Among ticks and other marks, a cross could mean caught or not caught. Use 1 and 0, "
            f"or, if it is a capture, pass {flag('capture_codes', column.text(row))}.",
        )
    remedy = "Enter 0 if the animal was not caught, or remove its row."
    if not np.isin(marks, CAUGHT).any():
        remedy = (
            "Enter 0 if nothing was caught on this occasion. If nobody looked, pass "
            f"{flag('not_sampled', column.label)}."
        )
    return column.error(row, f"The capture is missing: it must be 0 or 1. {remedy}")


def study_of_marks(
    marks: NDArray[np.uint8], skipped: NDArray[np.bool_], blame: Blame
) -> FoundStudy:
    """``marks`` holds NO, YES, LOSS and DOT, and is changed to 0 and 1 in place."""
    study = FoundStudy(marks)
    if marks.max() > Mark.YES:
        skipped = skipped | _dotted_occasions(marks, skipped, blame)
        study.lost = _losses(marks, blame)
    for occasion in np.flatnonzero(skipped):
        for row in np.flatnonzero(marks[:, occasion])[:1]:
            raise blame(
                int(row),
                int(occasion),
                f"This is a capture on occasion {occasion + 1}, which is marked as not sampled. "
                "An occasion is sampled for all animals or for none. Correct it, or analyse the "
                "groups apart.",
            )
    study.sampled = ~skipped
    return study


def _dotted_occasions(marks: NDArray[np.uint8], skipped: Any, blame: Blame) -> NDArray[np.bool_]:
    dots = marks == Mark.DOT
    dotted = np.asarray(dots.any(axis=0))
    marks[dots] = Mark.NO
    for occasion in np.flatnonzero(dotted & ~skipped):
        # Files often leave zeros before an animal's first capture, where they say nothing.
        at_large = marks[:, : occasion + 1].any(axis=1)
        if (at_large & ~dots[:, occasion]).any():
            raise blame(
                int(dots[:, occasion].argmax()),
                int(occasion),
                f"A dot marks occasion {occasion + 1} as not sampled, but other animals have a 0 "
                "or 1 there. An occasion is sampled for all animals or for none. Replace the dot "
                "with 0, or analyse the groups apart.",
            )
    return dotted


def _losses(marks: NDArray[np.uint8], blame: Blame) -> NDArray[np.bool_]:
    losses = marks == Mark.LOSS
    lost, when = np.asarray(losses.any(axis=1)), losses.argmax(axis=1)
    marks[losses] = Mark.YES
    last = marks.shape[1] - 1 - marks[:, ::-1].argmax(axis=1)
    for row in np.flatnonzero(lost & (last > when))[:1]:
        raise blame(
            int(row),
            int(when[row]),
            f"The animal was not released on occasion {when[row] + 1}, but is caught again on "
            f"occasion {last[row] + 1}. Correct one of the two.",
        )
    return lost
