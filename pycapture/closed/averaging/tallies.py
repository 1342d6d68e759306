"""All that the models from M0 to Mtbh need to know of a study."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pycapture.arrays import Floats

# A longer study is cut into this many periods, whose occasions share a time effect.
MAX_PERIODS = 60
_CUTS_AT_JUMPS = 12


@dataclass(frozen=True)
class Tallies:
    """``animals`` counts those first caught in each period (rows) and caught ``times`` times.

    A period is ``lengths`` consecutive occasions, with ``caught`` captures among them.
    """

    lengths: Floats
    caught: Floats
    times: Floats
    animals: Floats

    @property
    def seen(self) -> float:
        return float(self.animals.sum())

    def scaled_to(self, most: float) -> "Tallies":
        """The same proportions, among no more than ``most`` animals."""
        share = min(1.0, most / self.seen)
        return replace(self, caught=share * self.caught, animals=share * self.animals)


def tally(caught: Floats, first: NDArray, times: NDArray, counts: NDArray) -> Tallies:
    """``counts`` animals were first caught on the occasion ``first``, and ``times`` in all."""
    starts = _period_starts(caught)
    present = counts > 0
    distinct, column = np.unique(times[present], return_inverse=True)
    row = np.searchsorted(starts, first[present], side="right") - 1
    shape = len(starts), len(distinct)
    animals = np.bincount(row * shape[1] + column, counts[present], shape[0] * shape[1])
    return Tallies(
        np.diff(starts, append=len(caught)).astype(float),
        np.add.reduceat(caught, starts).astype(float),
        distinct.astype(float),
        animals.reshape(shape),
    )


def tally_unordered(caught: Floats, frequencies: Floats) -> Tallies:
    """With no response to capture, it does not matter which occasion came first."""
    times = np.arange(1, len(frequencies) + 1)
    return tally(np.sort(caught), np.zeros_like(times), times, frequencies)


def tally_frequencies(frequencies: Floats) -> Tallies:
    """With no time effect either, all occasions are one period."""
    times = np.flatnonzero(frequencies) + 1.0
    animals = frequencies[frequencies > 0].astype(float)
    lengths = np.array([len(frequencies)], float)
    return Tallies(lengths, np.array([animals @ times]), times, animals[None])


def tally_counts(caught: Floats, new: Floats) -> Tallies:
    """Where animals are alike, it does not matter which of them were recaptured."""
    return tally(caught, np.arange(len(new)), np.ones(len(new), int), new)


def _period_starts(caught: Floats) -> NDArray[np.intp]:
    """Cuts are even, except that an outstanding catch, such as a marking drive, stands alone."""
    if len(caught) <= MAX_PERIODS:
        return np.arange(len(caught))
    even = np.linspace(0, len(caught), MAX_PERIODS - _CUTS_AT_JUMPS, endpoint=False)
    jumps = np.argsort(-abs(np.diff(np.sqrt(caught))), kind="stable")[:_CUTS_AT_JUMPS] + 1
    return np.union1d(even.astype(int), jumps)
