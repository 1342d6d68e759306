"""A grid of marks as a study: its captures, losses, states, deaths and cells not sampled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycapture.data.structure_parts import last_capture
from pycapture.errors import DataError
from pycapture.reading.cells.states import states_remedy
from pycapture.reading.options import Options, flag
from pycapture.reading.study import FoundStudy, listed
from pycapture.reading.vocabulary import Mark, folded


@dataclass
class Grid:
    """``marks`` holds NO, YES, LOSS and DOT, and ``states`` a label or nothing for each.

    ``blame`` makes the error for a row and a cell, given the fault.
    """

    marks: NDArray[np.uint8]
    blame: Callable[[int, int, str], DataError]
    states: NDArray[Any] | None = None

    def refuse(self, wrong: NDArray[Any], fault: str) -> None:
        """Raise for the first wrong cell, whose place from 1 replaces {} in ``fault``."""
        if wrong.any():
            row, cell = divmod(int(wrong.argmax()), wrong.shape[1])
            raise self.blame(row, cell, fault.replace("{}", str(cell + 1), 1))

    def half(self, start: int) -> "Grid":
        """The live cells of live-dead pairs, from 0, or the dead ones, from 1."""
        return Grid(
            np.ascontiguousarray(self.marks[:, start::2]),
            lambda row, at, fault: self.blame(row, 2 * at + start, fault),
            None if self.states is None else self.states[:, start::2],
        )


def not_sampled(names: Sequence[str], options: Options) -> NDArray[np.bool_]:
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


def study_of_grid(grid: Grid, skipped: NDArray[np.bool_]) -> FoundStudy:
    """The marks are changed to 0 and 1 in place. ``skipped`` occasions were not sampled."""
    marks = grid.marks
    study = FoundStudy(marks)
    if marks.max() > Mark.YES:
        dots = marks == Mark.DOT
        marks[dots] = Mark.NO
        study.lost = _losses(grid)
        skipped = skipped | _skipped_for_all(marks, dots)
        study.missed = dots if (dots & ~skipped).any() else None
    if skipped.any():
        grid.refuse(
            (marks > 0) & skipped,
            "This is a capture on occasion {}, which is marked as not sampled. Correct it or, if "
            "only some animals were not looked for, give those a dot instead.",
        )
    study.sampled, study.states = ~skipped, _checked_states(grid)
    return study


def _skipped_for_all(marks: NDArray[np.uint8], dots: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Files often leave zeros before an animal's first capture, where they say nothing."""
    if not dots.any():
        return np.zeros(marks.shape[1], bool)
    at_large = np.maximum.accumulate(marks, axis=1) > 0
    return np.asarray(dots.any(axis=0) & ~(at_large & ~dots).any(axis=0))


def _losses(grid: Grid) -> NDArray[np.bool_]:
    losses = grid.marks == Mark.LOSS
    lost, when = np.asarray(losses.any(axis=1)), losses.argmax(axis=1)
    grid.marks[losses] = Mark.YES
    last = last_capture(grid.marks)
    for row in np.flatnonzero(lost & (last > when))[:1]:
        raise grid.blame(
            int(row),
            int(when[row]),
            f"The animal was not released on occasion {when[row] + 1}, but is caught again on "
            f"occasion {last[row] + 1}. Correct one of the two.",
        )
    return lost


def _checked_states(grid: Grid) -> NDArray[Any] | None:
    if grid.states is None or not (labelled := grid.states != "").any():
        return None
    bare = (grid.marks > 0) & ~labelled
    if bare.any():
        remedy = states_remedy({"1", *grid.states[labelled]})
        if grid.marks.shape[1] % 2 == 0 and not (bare[:, ::2].any() or labelled[:, 1::2].any()):
            remedy = f"If these are live-dead pairs, pass {flag('layout', 'live_dead')}."
            grid.refuse(bare, f"Code {{}} is no state. {remedy}")
        # The rarer of the two is the likelier slip.
        if bare.sum() > labelled.sum():
            grid.refuse(labelled, f"Occasion {{}} is not 0 or 1, as the others are. {remedy}")
        grid.refuse(bare, f"The capture on occasion {{}} has no state, as the others do. {remedy}")
    return grid.states


def study_of_pairs(grid: Grid, names: Sequence[str], options: Options) -> FoundStudy:
    """Each occasion has two cells: alive on it, and dead in the interval after it."""
    live, after = grid.half(0), grid.half(1)
    study = study_of_grid(live, not_sampled(names, options))
    dead = after.marks == Mark.YES
    odd = after.marks == Mark.LOSS
    if after.states is not None:
        odd |= after.states == "2"
    after.refuse(
        odd,
        "The second code of pair {} must be 1 for found dead, or 0. Resightings between "
        "occasions, as in Barker's model, are not read.",
    )
    elsewhere = f"Correct it or, if these are no live-dead pairs, leave out {flag('layout')}."
    after.refuse(
        dead & (np.maximum.accumulate(study.captures, axis=1) == 0),
        f"Pair {{}} is a death, but the animal was not marked by then. {elsewhere}",
    )
    gone = np.cumsum(dead, axis=1, dtype=np.int16) > dead
    live.refuse(
        gone & (dead | (study.captures > 0)), f"Pair {{}} follows the animal's death. {elsewhere}"
    )
    if options.layout == "known_fate":
        after.refuse(
            dead & (study.captures == 0),
            "Pair {} is 01, and a known fate is 10 for survived, 11 for died or 00 for not "
            f"followed. If it is a recovery, pass {flag('layout', 'live_dead')}.",
        )
    study.dead = dead
    return study
