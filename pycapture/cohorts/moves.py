"""Each release of an animal in a state, with where it was seen before and where next."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from pycapture.arrays import Indices
from pycapture.cohorts.releases import Counts, Rows, check_occasions, group_rows
from pycapture.data.histories import CaptureHistories
from pycapture.data.structure import state_codes
from pycapture.errors import DataError
from pycapture.inference.grouping import Grouping

MAX_STATES = 50
MAX_OCCASIONS_BY_STATES = 2000


@dataclass(frozen=True)
class Moves:
    """Releases on the occasions that were sampled, whose numbers from 1 are ``occasions``.

    A place is an occasion's position times the number of states, plus a state's position.
    Releases are sorted by ``place``. ``following`` is the place of the next capture, or
    ``places`` if there is none. ``previous`` is 0 for a new animal, or its last state from 1.
    """

    occasions: Counts
    states: tuple[str, ...]
    place: Indices
    previous: Indices
    following: Indices
    counts: Counts

    @property
    def places(self) -> int:
        return len(self.occasions) * len(self.states)

    @cached_property
    def m_array(self) -> Counts:
        """By occasion and state of release, and by place of next capture, with "never" last."""
        shape = (len(self.occasions), len(self.states), self.places + 1)
        return _counted(self.place * shape[2] + self.following, self.counts, shape)

    def fates(self, occasion: int, state: int) -> Counts:
        """Those released at one place, by ``previous`` and by ``following``."""
        place = occasion * len(self.states) + state
        here = slice(*np.searchsorted(self.place, [place, place + 1]))
        shape = (len(self.states) + 1, self.places + 1)
        cells = self.previous[here] * shape[1] + self.following[here]
        return _counted(cells, self.counts[here], shape)


def has_states(data: CaptureHistories) -> bool:
    return data.states is not None and len(state_codes(data)[0]) > 1


def moves_by_group(data: CaptureHistories, by: Grouping) -> dict[str, Moves]:
    check_occasions(data)
    states, codes = state_codes(data)
    occasions = int(data.sampled.sum())
    if len(states) > MAX_STATES or len(states) * occasions > MAX_OCCASIONS_BY_STATES:
        raise DataError(
            f"The study has {len(states):,} states and {occasions:,} occasions. This analysis "
            f"takes {MAX_STATES} states, and their product may be {MAX_OCCASIONS_BY_STATES:,}. "
            "Merge some states or occasions."
        )
    tally = partial(_moves, data, states, codes[:, data.sampled])
    return {name: tally(rows) for name, rows in group_rows(data, by).items()}


def _moves(data: CaptureHistories, states: tuple[str, ...], codes: np.ndarray, rows: Rows) -> Moves:
    codes = codes[rows]
    history, occasion = np.nonzero(codes >= 0)
    state = codes[history, occasion].astype(np.intp)
    place = occasion * len(states) + state
    first = np.diff(history, prepend=-1) > 0
    last = np.roll(first, -1)
    previous = np.where(first, 0, np.roll(state, 1) + 1)
    following = np.where(last, codes.shape[1] * len(states), np.roll(place, -1))
    freed = np.flatnonzero(~(last & data.lost[rows][history]))
    freed = freed[np.argsort(place[freed], kind="stable")]
    return Moves(
        np.flatnonzero(data.sampled) + 1,
        states,
        place[freed],
        previous[freed],
        following[freed],
        data.counts[rows][history[freed]],
    )


def _counted(cells: Indices, counts: Counts, shape: tuple[int, ...]) -> Counts:
    return np.bincount(cells, counts, int(np.prod(shape))).astype(np.int64).reshape(shape)
