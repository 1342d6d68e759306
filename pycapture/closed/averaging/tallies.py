"""All that the models from M0 to Mtbh need to know of a study."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pycapture.arrays import Floats
from pycapture.data.conversion import sampled_captures
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import Frequencies, OccasionCounts, marked_before

# A longer study is cut into this many periods, whose occasions share a time effect.
MAX_PERIODS = 60
_CUTS_AT_JUMPS = 12


@dataclass(frozen=True)
class Tallies:
    """``animals`` counts those of each cohort (rows) that were caught ``times`` times (columns).

    A period is ``lengths`` consecutive occasions, with ``caught`` captures among them. In each
    period, a cohort's animals began ``unmarked`` occasions without a mark and ``marked`` with one.
    """

    lengths: Floats
    caught: Floats
    unmarked: Floats
    marked: Floats
    times: Floats
    animals: Floats

    @property
    def seen(self) -> float:
        return float(self.animals.sum())

    def scaled_to(self, most: float) -> "Tallies":
        """The same proportions, among no more than ``most`` animals."""
        share = min(1.0, most / self.seen)
        return replace(self, caught=share * self.caught, animals=share * self.animals)


def tally_histories(data: CaptureHistories) -> Tallies:
    """A cohort shares the period of its first capture, and the last in which it was at large."""
    captures, caught = sampled_captures(data), data.caught[data.sampled]
    occasions, starts = len(caught), _period_starts(caught)
    lengths = np.diff(starts, append=occasions)
    last = np.full(len(captures), occasions - 1)
    last[data.lost] -= captures[data.lost, ::-1].argmax(axis=1)
    spans, span = np.unique(captures.argmax(axis=1) * occasions + last, return_inverse=True)
    ends = np.array(np.divmod(spans, occasions))
    periods = np.searchsorted(starts, ends, side="right")
    _, cohort = np.unique(periods[0] * (len(starts) + 1) + periods[1], return_inverse=True)
    times, column = np.unique(captures.sum(axis=1, dtype=np.int64), return_inverse=True)
    shape = cohort.max() + 1, len(times)
    cells = np.bincount(cohort[span] * shape[1] + column, data.counts, shape[0] * shape[1])
    animals = cells.reshape(shape).astype(float)
    share = np.bincount(span, data.counts) / animals.sum(axis=1)[cohort]
    unmarked, at_large = np.zeros((2, shape[0], len(starts)))
    for mean, end in zip((unmarked, at_large), ends, strict=True):
        np.add.at(mean, cohort, share[:, None] * np.clip(end[:, None] + 1 - starts, 0, lengths))
    return Tallies(
        1.0 * lengths, _totals(caught, starts), unmarked, at_large - unmarked, 1.0 * times, animals
    )


def tally_lists(data: CaptureHistories) -> Tallies:
    """With no response to capture the order does not matter, so the catches are sorted."""
    caught = np.sort(data.caught[data.sampled])
    starts = _period_starts(caught)
    lengths = np.diff(starts, append=len(caught))
    return _one_cohort(1.0 * lengths, _totals(caught, starts), data.frequencies)


def tally_frequencies(data: Frequencies) -> Tallies:
    """With no time effect either, all occasions are one period."""
    lengths, caught = np.array([[data.occasions], [data.total_captures]], float)
    return _one_cohort(lengths, caught, data.frequencies)


def tally_counts(data: OccasionCounts) -> Tallies:
    """Where animals are alike, only the average animal's occasions at risk matter."""
    starts = _period_starts(data.caught)
    return Tallies(
        1.0 * np.diff(starts, append=data.occasions),
        _totals(data.caught, starts),
        _totals(np.cumsum(data.new[::-1])[::-1], starts)[None] / data.seen,
        _totals(marked_before(data), starts)[None] / data.seen,
        np.array([data.total_captures / data.seen]),
        np.array([[data.seen]], float),
    )


def _one_cohort(lengths: Floats, caught: Floats, frequencies: NDArray[np.int64]) -> Tallies:
    times = np.flatnonzero(frequencies) + 1
    animals = frequencies[None, times - 1].astype(float)
    return Tallies(lengths, caught, lengths[None], 0 * lengths[None], times.astype(float), animals)


def _totals(counts: NDArray[np.int64], starts: NDArray[np.intp]) -> Floats:
    return np.add.reduceat(counts.astype(float), starts)


def _period_starts(caught: NDArray[np.int64]) -> NDArray[np.intp]:
    """Cuts are even, except that an outstanding catch, such as a marking drive, stands alone."""
    if len(caught) <= MAX_PERIODS:
        return np.arange(len(caught))
    even = np.linspace(0, len(caught), MAX_PERIODS - _CUTS_AT_JUMPS, endpoint=False)
    jumps = np.argsort(-abs(np.diff(np.sqrt(caught))), kind="stable")[:_CUTS_AT_JUMPS] + 1
    return np.union1d(even.astype(np.intp), jumps)
