"""Counts that summarise a closed study, as papers and field sheets give them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pycapture.data.base import Data
from pycapture.data.checks import (
    check_occasions,
    check_some_seen,
    read_only,
    whole_number,
    whole_numbers,
)
from pycapture.data.history_parts import one_for_each
from pycapture.errors import DataError


class Frequencies(Data):
    """How many animals were caught exactly once, twice, and so on.

    Zeros at the end may be left out, so the number of occasions is always given. A dict maps
    times caught to animals.

    >>> pc.Frequencies([25, 22, 13, 5, 1, 2], occasions=6)
    Frequencies: 68 animals, 6 occasions, 145 captures
    >>> pc.Frequencies({1: 10, 3: 2}, occasions=4).frequencies.tolist()
    [10, 0, 2, 0]
    """

    frequencies: NDArray[np.int64]

    def __init__(self, frequencies: ArrayLike | Mapping[int, int], occasions: int) -> None:
        occasions = whole_number(occasions, "occasions", minimum=1)
        check_occasions(occasions)
        given = whole_numbers(_in_order(frequencies, occasions), "frequencies")
        if len(given) > occasions:
            raise DataError(
                f"frequencies, entry {occasions + 1}: there are {len(given)} frequencies but "
                f"{occasions} occasions, and no animal is caught more often than that. Start "
                "the list with the animals caught once, or correct the number of occasions."
            )
        check_some_seen(int(given.sum()))
        padded = np.zeros(occasions, dtype=np.int64)
        padded[: len(given)] = given
        self._set(
            frequencies=read_only(padded),
            occasions=occasions,
            seen=int(padded.sum()),
            total_captures=int(padded @ np.arange(1, occasions + 1)),
        )


def _in_order(frequencies: Any, occasions: int) -> Any:
    """Frequencies from one capture upwards. A tally such as ``value_counts()`` is in no order."""
    if isinstance(frequencies, Mapping):
        key = "frequencies, times caught"
        tally = {whole_number(k, key, 0, occasions): n for k, n in frequencies.items()}
        return [tally.get(times, 0) for times in range(1, occasions + 1)]
    labels = frequencies.index if isinstance(frequencies, pd.Series) else pd.RangeIndex(0)
    numbered = not isinstance(labels, pd.RangeIndex) and labels.dtype.kind in "iuf"
    if numbered and labels.tolist() != list(range(1, len(labels) + 1)):
        raise DataError(
            "frequencies: the Series has an index other than 1, 2, 3 and so on. If that gives the "
            "times caught, pass .to_dict(). If the values are in order, pass .to_list()."
        )
    return frequencies


class OccasionCounts(Data):
    """How many animals each occasion caught, and how many of those were new.

    ``released`` counts those put back with a mark, recaptures included. Without it, all were.

    >>> pc.OccasionCounts(caught=[37, 54, 58, 65, 69], new=[37, 31, 9, 21, 12])
    OccasionCounts: 110 animals, 5 occasions, 283 captures
    """

    caught: NDArray[np.int64]
    new: NDArray[np.int64]
    released: NDArray[np.int64] | None = None

    def __init__(
        self, caught: ArrayLike, new: ArrayLike, released: ArrayLike | None = None
    ) -> None:
        caught = whole_numbers(caught, "caught", entry="occasion")
        new = whole_numbers(new, "new", entry="occasion")
        if len(caught) != len(new):
            raise DataError(
                f"caught has {len(caught)} entries and new has {len(new)}. "
                "Give one of each for every occasion."
            )
        check_occasions(len(caught))
        self._set(caught=caught, new=new, released=_released(released, caught))
        marked = marked_before(self)
        for index in np.flatnonzero((new > caught) | (caught - new > marked))[:1]:
            recaptured = caught[index] - new[index]
            fault = (
                f"{new[index]} animals are new, but only {caught[index]} were caught"
                if recaptured < 0
                else f"{recaptured} marked animals were caught ({caught[index]} caught less "
                f"{new[index]} new), but only {marked[index]} were marked before it"
            )
            fault += " and released" * bool(released is not None and recaptured >= 0)
            raise DataError(f"Occasion {index + 1}: {fault}. Check caught and new there.")
        check_some_seen(int(new.sum()))
        self._set(
            occasions=len(caught),
            seen=int(new.sum()),
            total_captures=int(caught.sum()),
        )


def _released(released: Any, caught: NDArray[np.int64]) -> NDArray[np.int64] | None:
    if released is None:
        return None
    counts = whole_numbers(released, "released", entry="occasion")
    one_for_each(counts, "released", len(caught), "occasion")
    for index in np.flatnonzero(counts > caught)[:1]:
        raise DataError(
            f"Occasion {index + 1}: {counts[index]} animals were released, but only "
            f"{caught[index]} were caught. Check caught and released there."
        )
    return counts


def not_released(data: OccasionCounts) -> NDArray[np.int64]:
    """The animals of each occasion's catch that were not put back."""
    return data.caught - (data.caught if data.released is None else data.released)


def marked_before(data: OccasionCounts) -> NDArray[np.int64]:
    """The marked animals at large just before each occasion."""
    added = data.new - not_released(data)
    return np.cumsum(added) - added


class Removals(Data):
    """The catch on each pass, when what is caught is not put back.

    ``effort`` is each pass's effort, in any unit, such as hours or traps.

    >>> pc.Removals([90, 60, 40])
    Removals: 190 animals, 3 occasions, 190 captures
    """

    catches: NDArray[np.int64]
    effort: NDArray[np.float64] | None = None

    def __init__(self, catches: ArrayLike, effort: ArrayLike | None = None) -> None:
        catches = whole_numbers(catches, "catches", entry="occasion")
        check_occasions(len(catches))
        seen = int(catches.sum())
        check_some_seen(seen)
        self._set(catches=catches, occasions=len(catches), seen=seen, total_captures=seen)
        self._set(effort=None if effort is None else _effort(effort, len(catches)))


def _effort(effort: Any, passes: int) -> NDArray[np.float64]:
    given = one_for_each(effort, "effort", passes, "pass")
    amounts = pd.to_numeric(pd.Series(given, dtype=object), errors="coerce").to_numpy(float)
    for index in np.flatnonzero(~((amounts > 0) & (amounts < np.inf)))[:1]:
        raise DataError(
            f"effort, occasion {index + 1}: found {given[index]}. It must be a number above 0. "
            "Leave out a pass that was not made."
        )
    return read_only(amounts)
