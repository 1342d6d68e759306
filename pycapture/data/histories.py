"""Capture histories, with their covariates."""

import sys
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pycapture.data import history_parts as parts
from pycapture.data import structure_parts as structure
from pycapture.data.base import Data
from pycapture.data.checks import check_occasions, check_some_seen, read_only
from pycapture.data.history_parts import Rows
from pycapture.errors import DataWarning


class CaptureHistories(Data):
    """Which animals were caught on which occasions: a row to a history, a column to an occasion.

    Rows with no capture or a count of zero are set aside, with a note. Everything is copied, so
    later changes to the arguments change nothing here.

    Parameters
    ----------
    captures
        A matrix of 0 and 1, strings such as "01101", or a DataFrame, which is read as ``pc.read``
        reads it.
    counts, lost
        For each row: how many animals share it, and whether they were not released at their last
        capture.
    animal_covariates, occasion_covariates
        DataFrames with a row for each history, and for each occasion.
    varying_covariates
        For each name, an array of histories by occasions.
    intervals
        The time between each occasion and the next; 1 if not given. A 0 puts two occasions in one
        session. With ``sessions``, the times between sessions are enough. With ``dead``, one more
        entry gives the time after the last occasion.
    tags, occasion_names
        Labels for the rows and the occasions.
    sampled
        False for each occasion on which nobody looked.
    states
        Histories by occasions: a label, such as the site, for each capture.
    dead
        Histories by occasions: 1 where the animal was found dead in the interval after the
        occasion. For known fates, ``captures`` is 1 where the animal was at risk.
    sessions, session_names
        The number of occasions in each session, and the sessions' labels.
    missed
        Histories by occasions: true where nobody looked for this animal, though others were sought.

    Examples
    --------
    >>> pc.CaptureHistories(["0110", "1010", "0001"], counts=[3, 1, 2])
    CaptureHistories: 6 animals, 4 occasions, 10 captures
    """

    captures: NDArray[np.uint8]
    counts: NDArray[np.int64]
    lost: NDArray[np.bool_]
    intervals: NDArray[np.float64]
    tags: NDArray[Any] | None
    occasion_names: tuple[str, ...]
    sampled: NDArray[np.bool_]
    states: NDArray[Any] | None = None
    dead: NDArray[np.uint8] | None = None
    sessions: NDArray[np.int64] | None = None
    session_names: tuple[str, ...] | None = None
    missed: NDArray[np.bool_] | None = None
    _last_interval: float | None = None
    # The rows in use, the rows given, and which of those were set aside, if any were.
    _rows: Rows
    _given_rows: Rows
    _set_aside: NDArray[np.bool_] | None
    _occasion_covariates: pd.DataFrame | None

    def __init__(
        self,
        captures: Any,
        counts: ArrayLike | None = None,
        lost: ArrayLike | None = None,
        animal_covariates: pd.DataFrame | None = None,
        occasion_covariates: pd.DataFrame | None = None,
        varying_covariates: Mapping[str, ArrayLike] | None = None,
        intervals: ArrayLike | None = None,
        *,
        tags: ArrayLike | None = None,
        occasion_names: Sequence[str] | None = None,
        sampled: ArrayLike | None = None,
        states: ArrayLike | None = None,
        dead: ArrayLike | None = None,
        sessions: ArrayLike | None = None,
        session_names: Sequence[str] | None = None,
        missed: ArrayLike | None = None,
    ) -> None:
        given = {name: value for name, value in locals().items() if name != "self"}
        if parts.is_plain_matrix(captures):
            warn_of(self._build(given, []))
            return
        from pycapture.reading.arguments import read_arguments

        given, notes = read_arguments(given)
        warn_of(notes.changes + self._build(given, notes.shown))

    def _build(self, given: Mapping[str, Any], notes: Sequence[str]) -> list[str]:
        """Take the constructor's arguments, with a 0/1 matrix. Return what deserves a warning."""
        captures = np.array(given["captures"], np.uint8, order="C")
        length, occasions = captures.shape
        check_occasions(occasions)
        rows = Rows(
            read_only(captures),
            read_only(parts.counts_of(given.get("counts"), length)),
            read_only(parts.flags_of(given.get("lost"), "lost", length, "row", default=False)),
            parts.tags_of(given.get("tags"), length),
            parts.frame_of(given.get("animal_covariates"), "animal_covariates", length, "history"),
            parts.matrices_of(given.get("varying_covariates"), captures.shape),
        )
        times_caught = np.einsum("ij->i", captures, dtype=np.uint16)
        kept = (times_caught > 0) & (rows.counts > 0)
        check_some_seen(int(kept.any()))
        sampled = parts.flags_of(
            given.get("sampled"), "sampled", occasions, "occasion", default=True
        )
        changes: list[str] = []
        rows, sampled = structure.with_structure(rows, given, sampled, kept, changes)
        intervals, sessions = structure.timing_of(
            given.get("intervals"), given.get("sessions"), occasions, rows.dead is not None
        )
        used = rows if kept.all() else rows.select(kept)
        by_occasion = parts.frame_of(
            given.get("occasion_covariates"), "occasion_covariates", occasions, "occasion"
        )
        parts.check_covariate_names(rows.covariates, by_occasion, rows.varying)
        dropped, remarks = parts.set_aside_notes(rows, kept) if used is not rows else ([], [])
        changes += dropped
        if not sampled.all():
            remarks.append(parts.check_unsampled(captures, sampled))
        self._set(
            captures=used.captures,
            counts=used.counts,
            lost=used.lost,
            tags=used.tags,
            intervals=read_only(intervals[: occasions - 1]),
            states=used.states,
            dead=used.dead,
            missed=used.missed,
            sessions=sessions,
            session_names=structure.session_names_of(given.get("session_names"), sessions),
            _last_interval=float(intervals[-1]) if len(intervals) == occasions else None,
            occasion_names=parts.names_of(given.get("occasion_names"), occasions),
            sampled=read_only(sampled),
            occasions=occasions,
            seen=int(used.counts.sum()),
            total_captures=int(rows.counts @ times_caught),
            notes=(*notes, *changes, *remarks),
            _rows=used,
            _given_rows=rows,
            _set_aside=None if used is rows else ~kept,
            _occasion_covariates=by_occasion,
        )
        return changes

    def split(self, by: str) -> "dict[Any, CaptureHistories]":
        """The study in parts: one for each value of a covariate, or for each "session".

        >>> data = pc.CaptureHistories(["1101", "0110", "0011"], sessions=[2, 2])
        >>> {label: part.seen for label, part in data.split("session").items()}
        {'1': 2, '2': 3}
        """
        from pycapture.data.splitting import split

        return split(self, by)

    def pool(self) -> "CaptureHistories":
        """The study with one occasion for each session: caught in it, or not.

        The intervals run from the start of each session to the start of the next.

        >>> pc.CaptureHistories(["1101", "0100"], sessions=[2, 2]).pool().captures.tolist()
        [[1, 1], [1, 0]]
        """
        from pycapture.data.pooling import pool

        return pool(self)

    @property
    def animal_covariates(self) -> pd.DataFrame | None:
        """A copy, with a row for each history."""
        return None if self._rows.covariates is None else self._rows.covariates.copy()

    @property
    def occasion_covariates(self) -> pd.DataFrame | None:
        """A copy, with a row for each occasion."""
        return None if self._occasion_covariates is None else self._occasion_covariates.copy()

    @property
    def varying_covariates(self) -> Mapping[str, NDArray[Any]]:
        """For each name, an array of histories by occasions."""
        return MappingProxyType(self._rows.varying)

    @cached_property
    def _uncaught(self) -> Rows:
        """The rows set aside, among which are the plants that were never seen."""
        return self._given_rows.select(
            np.zeros(0, int) if self._set_aside is None else self._set_aside
        )

    @property
    def _uncaught_covariates(self) -> pd.DataFrame | None:
        return self._uncaught.covariates

    @property
    def _uncaught_counts(self) -> NDArray[np.int64]:
        return self._uncaught.counts

    def _structure(self) -> str:
        from pycapture.data.structure import structure_sentences

        return structure_sentences(self)

    def _tally(self, bins: NDArray[Any]) -> NDArray[np.int64]:
        return read_only(np.bincount(bins, self.counts, self.occasions).astype(np.int64))

    @cached_property
    def frequencies(self) -> NDArray[np.int64]:
        """Animals caught exactly once, twice, and so on."""
        return self._tally(np.einsum("ij->i", self.captures, dtype=np.uint16) - 1)

    @cached_property
    def caught(self) -> NDArray[np.int64]:
        """Animals caught on each occasion."""
        return read_only(np.einsum("i,ij->j", self.counts, self.captures))

    @cached_property
    def new(self) -> NDArray[np.int64]:
        """Animals caught for the first time on each occasion."""
        return self._tally(self.captures.argmax(axis=1))

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("CaptureHistories cannot be changed. Make a new one.")

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling and copying make arrays writable again.
        for value in (*state.values(), *state["_rows"].varying.values()):
            if isinstance(value, np.ndarray):
                read_only(value)
        self._set(**state)


def notes_on_input(data: CaptureHistories) -> list[str]:
    """The notes without those that the constructor writes, which a new study writes afresh."""
    return [note for note in data.notes if not note.startswith(("Set aside ", "Occasions not "))]


def warn_of(changes: Sequence[str]) -> None:
    """Warn at the user's own line, however deep in the library the input was read."""
    if not changes:
        return
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("pycapture."):
        level, frame = level + 1, frame.f_back
    for change in changes:
        warnings.warn(change, DataWarning, stacklevel=level)
