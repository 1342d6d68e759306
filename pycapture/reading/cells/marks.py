"""Decide what each cell of the occasions means: caught, not caught, lost or not sampled."""

import re
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from pycapture.errors import DataError
from pycapture.reading.cells.grid import Grid, not_sampled, study_of_grid, study_of_pairs
from pycapture.reading.cells.states import state_labels, states_remedy
from pycapture.reading.column import Column
from pycapture.reading.options import Options, flag
from pycapture.reading.study import FoundStudy, Notes, listed
from pycapture.reading.vocabulary import CAUGHT, Mark, folded, mark_of

_FILLERS = {Mark.BLANK: "Empty cells", Mark.DOT: "Dots", Mark.DASH: "Dashes", Mark.MISSING: "NAs"}


def coded_mark(text: str, options: Options) -> Mark | None:
    """What the caller's codes make of a cell, if they cover it."""
    word = folded(text).removesuffix(".0")
    if options.lost_code is not None and word == folded(options.lost_code):
        return Mark.LOSS
    return Mark.YES if word in map(folded, options.capture_codes or ()) else None


def marks_of(
    columns: list[Column], options: Options, states: Collection[str] = ()
) -> list[list[Mark]]:
    """For each column, the mark of each of its distinct texts."""
    texts = {text for column in columns for text in column.distinct[1]}
    marks = {text: coded_mark(text, options) or mark_of(text) for text in texts}
    marks |= dict.fromkeys(states, Mark.YES)
    uncoded = {folded(text) for text in texts if not coded_mark(text, options)}
    # In a table of two words such as P and A, the one that is no capture code means no.
    if options.capture_codes and len(uncoded) == 1 and uncoded.pop().isalpha():
        marks = {text: Mark.NO if mark == Mark.OTHER else mark for text, mark in marks.items()}
    return [[marks[text] for text in column.distinct[1]] for column in columns]


def code_remedy(code: str, in_use: Collection[str]) -> str:
    if re.fullmatch("-?[0-9]{1,9}", code):
        counts = sorted(
            {one for one in in_use if re.fullmatch("[2-9]|[1-9][0-9]{1,8}", one)} | {code}, key=int
        )
        option = flag("capture_codes", counts if 1 < len(counts) <= 20 else code)
        return (
            f"If {code} marks an animal that was not released, pass {flag('lost_code', code)}. "
            f"If it is a count, and so a capture, pass {option}. " + states_remedy(in_use)
        )
    return f"Correct it or, if it marks a capture, pass {flag('capture_codes')}. " + states_remedy(
        in_use
    )


def study_of_columns(columns: list[Column], options: Options, notes: Notes) -> FoundStudy:
    """The captures in one column for each occasion."""
    texts = {text for column in columns for text in column.distinct[1]}
    labels = state_labels(texts, options, any_text=False)
    kinds = marks_of(columns, options, labels)
    spellings = set(map(folded, texts - labels.keys()))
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
            remedy = code_remedy(column.text(row).removesuffix(".0"), texts)
            if column is columns[-1] and column.text(row).isdigit():
                counted = flag("count_column", column.name or column.position)
                remedy += f" If the column counts animals, pass {counted}."
            elif options.occasions is None:
                remedy += f" If the column is no occasion, list those with {flag('occasions')}."
            raise column.error(row, f"Captures must be 0 or 1. {remedy}")
    names = [column.label for column in columns[:: 1 + options.paired]]
    skipped = not_sampled(names, options).repeat(1 + options.paired)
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
    grid = Grid(np.ascontiguousarray(matrix.T), lambda row, at, why: columns[at].error(row, why))
    if labels:
        grid.states = np.column_stack(
            [
                one.spread([labels.get(text, "") for text in one.distinct[1]], object)
                for one in columns
            ]
        )
    return study_of_pairs(grid, names, options) if options.paired else study_of_grid(grid, skipped)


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
    remedy = "Enter 0 if the animal was not caught, or a dot if nobody looked for it."
    if not np.isin(marks, CAUGHT).any():
        remedy = (
            "Enter 0 if nothing was caught on this occasion. If nobody looked, pass "
            f"{flag('not_sampled', column.label)}."
        )
    return column.error(row, f"The capture is missing: it must be 0 or 1. {remedy}")
