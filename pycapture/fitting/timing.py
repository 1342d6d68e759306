"""When a parameter applies, and how tables and messages name that time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pycapture.arrays import Indices
from pycapture.data.histories import CaptureHistories
from pycapture.data.naming import some_of

TIME_COLUMNS = ("session", "session_name", "occasion", "occasion_name")


def numbered(column: str, names: tuple[str, ...], positions: Indices) -> dict[str, Any]:
    """Numbers from 1, and beside them the names, unless those are just the numbers."""
    columns: dict[str, Any] = {column: positions + 1}
    if names and names != tuple(map(str, range(1, len(names) + 1))):
        columns[f"{column}_name"] = np.array(names, dtype=object)[positions]
    return columns


@dataclass(frozen=True)
class Timing:
    """A parameter's cell on occasion j acts on occasion j + ``lag``."""

    lag: int
    preposition: str

    def columns(self, data: CaptureHistories, positions: Indices) -> dict[str, Any]:
        return numbered("occasion", data.occasion_names, positions)

    def phrase(self, data: CaptureHistories, positions: Indices) -> str:
        """Such as "after occasions 2, 3"."""
        for noun, numbers in self.columns(data, positions).items():
            words = [str(number) for number in np.unique(numbers)]
            return f"{self.preposition} {noun}{'s' if len(words) > 1 else ''} {some_of(words)}"
        return ""


class _Timeless(Timing):
    def columns(self, data: CaptureHistories, positions: Indices) -> dict[str, Any]:
        return {}


OCCASIONS = Timing(0, "on")
# An interval goes by the occasion that starts it.
INTERVALS = Timing(1, "after")
WHOLE_STUDY = _Timeless(0, "")
