"""What a layout finds in a table, before it is validated as ``CaptureHistories``."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from pycapture.data.structure import Population, doubt
from pycapture.errors import DataError

BY_HISTORY = ("captures", "counts", "lost", "tags", "states", "dead", "missed")


class NoLayoutError(DataError):
    """Nothing in the table looks like captures, as on a workbook's sheet of notes."""


class NoTagsError(DataError):
    """No row of a long table has a tag, as among those that record empty traps."""


@dataclass
class Notes:
    """Guesses are only shown. Changes to the input also become warnings."""

    shown: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)

    def guess(self, text: str) -> None:
        if text not in self.shown:
            self.shown.append(text)

    def change(self, text: str) -> None:
        self.guess(text)
        self.changes.append(text)

    def copy(self) -> "Notes":
        return Notes(list(self.shown), list(self.changes))

    def extend(self, other: "Notes") -> None:
        self.shown += [text for text in other.shown if text not in self.shown]
        self.changes += [text for text in other.changes if text not in self.changes]

    def doubt(self, text: str, population: Population | None = None, warn: bool = True) -> None:
        """What would make the answer wrong, and so makes results unreliable until it is settled."""
        self.guess(doubt(text, population))
        self.changes += [text] * warn


@dataclass
class FoundStudy:
    """The arguments of ``CaptureHistories``, with covariates as columns by name."""

    captures: NDArray[Any]
    counts: Any = None
    lost: Any = None
    animal_covariates: dict[str, Any] = field(default_factory=dict)
    occasion_covariates: dict[str, Any] = field(default_factory=dict)
    varying_covariates: dict[str, Any] = field(default_factory=dict)
    intervals: Any = None
    tags: Any = None
    occasion_names: Sequence[str] | None = None
    sampled: Any = None
    states: Any = None
    dead: Any = None
    missed: Any = None
    sessions: Any = None
    session_names: Sequence[str] | None = None
    # Each occasion's date, where the occasions are named otherwise.
    dates: Sequence[str] | None = None
    # Whether the input says outright what it holds, so that nothing is in doubt.
    described: bool = False

    @property
    def occasions(self) -> int:
        return self.captures.shape[1]

    @property
    def names(self) -> list[str]:
        return list(self.occasion_names or map(str, range(1, self.occasions + 1)))

    def add_losses(self, lost: NDArray[Any]) -> None:
        self.lost = lost if self.lost is None else self.lost | lost

    def keep_rows(self, rows: Any) -> None:
        """Choose or repeat histories, as an index does."""
        for name in BY_HISTORY:
            if (values := getattr(self, name)) is not None:
                setattr(self, name, values[rows])
        for found in (self.animal_covariates, self.varying_covariates):
            found.update({name: values[rows] for name, values in found.items()})


def nested_name(session: str, occasion: str) -> str:
    """An occasion's name within its session, which two bare numbers would make look like a date."""
    return f"{session} {'occasion ' * occasion.isdigit()}{occasion}"


def listed(names: Sequence[Any], most: int = 6) -> str:
    """A few names in full, and many by the first two and the last."""
    shown = names if len(names) <= most else [names[0], names[1], "...", names[-1]]
    return ", ".join(shortened(str(name)) for name in shown)


def shortened(text: str, most: int = 40) -> str:
    """Users' text, fit to print on one line of a terminal."""
    text = text if len(text) <= most else f"{text[: most - 3]}..."
    return "".join(letter if letter.isprintable() else " " for letter in text)
