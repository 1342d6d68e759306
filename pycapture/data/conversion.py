"""Let a data object stand in for any summary that it determines."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pycapture.data.base import Data
from pycapture.data.census import Census
from pycapture.data.histories import CaptureHistories
from pycapture.data.structure_parts import last_capture
from pycapture.data.summaries import Frequencies, OccasionCounts, Removals

_Kind = TypeVar("_Kind", bound=Data)


def sampled_captures(data: CaptureHistories) -> NDArray[np.uint8]:
    """The histories without the occasions not sampled, which closed models must not count."""
    return data.captures if data.sampled.all() else data.captures[:, data.sampled]


def distinct_histories(data: CaptureHistories) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """The sampled histories, merged and sorted, and the number of animals with each."""
    captures = sampled_captures(data)
    packed = np.ascontiguousarray(np.packbits(captures, axis=1))
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
    return captures[first], np.bincount(kind, data.counts).astype(np.int64)


def _frequencies(data: CaptureHistories) -> Frequencies:
    occasions = int(data.sampled.sum())
    return Frequencies(data.frequencies[:occasions], occasions)


def _occasion_counts(data: CaptureHistories) -> OccasionCounts:
    released = None
    if data.lost.any():
        last = last_capture(data.captures[data.lost])
        lost = np.bincount(last, data.counts[data.lost], data.occasions)
        released = (data.caught - lost)[data.sampled]
    return OccasionCounts(data.caught[data.sampled], data.new[data.sampled], released)


def _census(data: CaptureHistories | OccasionCounts) -> Census:
    return Census(data.caught[data.caught > 0], data.seen)


_CONVERSIONS: dict[tuple[type[Data], type[Data]], Callable[[Any], Any]] = {
    (CaptureHistories, Frequencies): _frequencies,
    (CaptureHistories, OccasionCounts): _occasion_counts,
    (CaptureHistories, Removals): lambda data: Removals(data.new[data.sampled]),
    (CaptureHistories, Census): _census,
    (OccasionCounts, Removals): lambda data: Removals(data.new),
    (OccasionCounts, Census): _census,
}


def determines(data: Data, kind: type[Data]) -> bool:
    return isinstance(data, kind) or (type(data), kind) in _CONVERSIONS


def summarise(data: Data, kind: type[_Kind]) -> _Kind:
    """``data`` as a ``kind``, which it must determine."""
    return data if isinstance(data, kind) else _CONVERSIONS[type(data), kind](data)
