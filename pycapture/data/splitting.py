"""Split a study into parts, by a covariate or by session."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.data.base import Data
from pycapture.data.building import arguments_of, build_histories, given_rows, row_arguments
from pycapture.data.histories import CaptureHistories, notes_on_input, warn_of
from pycapture.data.naming import some_of
from pycapture.data.structure import in_order, is_about, is_doubt, session_of_occasions
from pycapture.data.structure_parts import last_capture
from pycapture.errors import DataError

SESSION = "session"
MISSING = "(missing)"
MAX_PARTS = 10_000

Part = tuple[Any, CaptureHistories | DataError]
LabelledPart = tuple[tuple[Any, ...], Data | DataError]
_PART_NOTE = "The part with "


def split(data: CaptureHistories, by: str) -> dict[Any, CaptureHistories]:
    parts = dict(parts_of(data, by))
    if empty := [str(label) for label, part in parts.items() if isinstance(part, DataError)]:
        warn_of([f"Left out, since no animal was caught there: {by} {some_of(empty)}."])
    return {label: part for label, part in parts.items() if not isinstance(part, DataError)}


def parts_of(data: CaptureHistories, by: str) -> Iterator[Part]:
    """Each part's label, with its data or the reason that it has none. Made one at a time."""
    rows, by_occasion = given_rows(data), data.occasion_covariates
    if not isinstance(by, str):
        raise DataError(f'split: found {by!r}. Give one covariate\'s name, or "session".')
    make: Callable[[CaptureHistories, NDArray[np.intp]], dict[str, Any]]
    if by == SESSION and data.session_names is not None:
        session = session_of_occasions(data)
        groups = [(name, np.flatnonzero(session == n)) for n, name in enumerate(data.session_names)]
        make = _occasions_part
    elif rows.covariates is not None and by in rows.covariates:
        groups, make = groups_of(rows.covariates[by], by), _animals_part
    elif by_occasion is not None and by in by_occasion:
        groups, make = groups_of(by_occasion[by], by), _occasions_part
    else:
        raise DataError(_cannot_split(data, by))
    kept = [note for note in notes_on_input(data) if not (is_doubt(note) and is_about(note, by))]

    def parts() -> Iterator[Part]:
        for label, members in groups:
            try:
                notes = [f"{_PART_NOTE}{by} {label}.", *kept]
                yield label, build_histories(make(data, members), notes)[0]
            except DataError as error:
                yield label, error

    return parts()


def split_further(
    labels: tuple[Any, ...], part: CaptureHistories | DataError, by: Sequence[str]
) -> Iterator[LabelledPart]:
    """The parts of a part, by each name in turn. One with no data has no further labels."""
    if isinstance(part, DataError) or not by:
        yield (*labels, *[None] * len(by)), part
        return
    for label, smaller in parts_of(part, by[0]):
        yield from split_further((*labels, label), smaller, by[1:])


def is_part_note(note: str) -> bool:
    return note.startswith(_PART_NOTE)


def groups_of(values: pd.Series, name: str) -> list[tuple[Any, NDArray[np.intp]]]:
    """Each value in order, with the places that hold it. Missing values come last."""
    codes, found = pd.factorize(values)
    if len(found) > MAX_PARTS:
        raise DataError(
            f'"{name}" has {len(found):,} different values, and the limit is {MAX_PARTS:,} '
            "parts. Split by a column that names groups, such as species or site."
        )
    order = np.argsort(codes, kind="stable")
    missing, *members = np.split(order, np.searchsorted(codes[order], np.arange(len(found))))
    groups = dict(zip(found.tolist(), members, strict=True))
    labels = in_order(groups)
    if isinstance(values.dtype, pd.CategoricalDtype):
        labels = [label for label in values.cat.categories.tolist() if label in groups]
    return [(label, groups[label]) for label in labels] + [(MISSING, missing)] * bool(len(missing))


def _cannot_split(data: CaptureHistories, by: str) -> str:
    if by in data.varying_covariates:
        return (
            f'"{by}" changes from one capture of an animal to the next, so histories cannot be '
            f"split by it. Choose the records as they are read, with --where {by}=VALUE."
        )
    if by == SESSION:
        return NO_SESSIONS
    frames = (data.animal_covariates, data.occasion_covariates)
    names = [str(name) for frame in frames if frame is not None for name in frame]
    names += [SESSION] * (data.sessions is not None)
    known = f"Choose from {some_of(names)}." if names else "The data have no covariates."
    return f'There is no covariate "{by}" to split by. {known}'


NO_SESSIONS = (
    "The study has no sessions. Give them as it is read, with --sessions: the number of "
    "occasions in each, a column's name, month or year."
)


def _animals_part(data: CaptureHistories, members: NDArray[np.intp]) -> dict[str, Any]:
    return arguments_of(data) | row_arguments(given_rows(data).select(members))


def _occasions_part(data: CaptureHistories, chosen: NDArray[np.intp]) -> dict[str, Any]:
    """The animals caught on some occasions, as a study of its own."""
    members = np.flatnonzero(data.captures[:, chosen].any(axis=1))
    lost = data.lost[members]
    lost[lost] = np.isin(last_capture(data.captures[members[lost]]), chosen)
    rows, by_occasion = data._rows.select(members, chosen), data.occasion_covariates
    gaps = np.array([data.intervals[a:b].sum() for a, b in pairwise(chosen)])
    part = row_arguments(rows) | {
        "lost": lost,
        "occasion_covariates": None if by_occasion is None else by_occasion.iloc[chosen],
        "occasion_names": [data.occasion_names[index] for index in chosen],
        "sampled": data.sampled[chosen],
        "intervals": gaps,
    }
    sessions, sizes = np.unique(session_of_occasions(data)[chosen], return_counts=True)
    if data.session_names is not None and len(sessions) > 1:
        part |= {"sessions": sizes, "session_names": [data.session_names[n] for n in sessions]}
    elif not gaps.all():
        part["intervals"] = None
    # A death after the last of these occasions is no part of this study.
    if rows.dead is not None:
        dead = rows.dead * (np.arange(len(chosen)) < len(chosen) - 1)
        part["dead"] = dead if dead.any() else None
    return part
