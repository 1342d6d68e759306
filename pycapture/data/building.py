"""How the rest of the library makes histories, copies them, and sees the rows as given."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from pycapture.data.base import Data
from pycapture.data.histories import CaptureHistories
from pycapture.data.history_parts import Rows

_Data = TypeVar("_Data", bound=Data)


def build_histories(
    arguments: Mapping[str, Any], notes: Sequence[str] = ()
) -> tuple[CaptureHistories, list[str]]:
    """Histories from the constructor's arguments, and the changes that deserve a warning.

    ``captures`` must be a matrix of 0 and 1. Any other argument may be left out.
    """
    data = CaptureHistories.__new__(CaptureHistories)
    return data, data._build(arguments, notes)


def annotate(data: _Data, notes: Iterable[str] | None = None, **attributes: Any) -> _Data:
    """Give data that were just made, and that nobody else holds yet, notes or attributes."""
    data._set(**attributes, **({} if notes is None else {"notes": tuple(notes)}))
    return data


def given_rows(data: CaptureHistories) -> Rows:
    """Every row, with those set aside for having no capture or a count of 0."""
    return data._given_rows


def row_arguments(rows: Rows) -> dict[str, Any]:
    """``rows`` under the names that the constructor gives them."""
    names = {"covariates": "animal_covariates", "varying": "varying_covariates"}
    return {names.get(name, name): value for name, value in vars(rows).items()}


def unshown_arguments(data: Data) -> dict[str, Any]:
    """The constructor's arguments that the attributes of the same names do not hold whole."""
    if not isinstance(data, CaptureHistories):
        return {}
    unshown = {} if data._set_aside is None else row_arguments(data._given_rows)
    if data._last_interval is not None:
        unshown["intervals"] = np.append(data.intervals, data._last_interval)
    return unshown


def arguments_of(data: CaptureHistories, *, set_aside: bool = False) -> dict[str, Any]:
    """The constructor's arguments for a copy, with or without the rows set aside."""
    last = [] if data._last_interval is None else [data._last_interval]
    return row_arguments(data._given_rows if set_aside else data._rows) | {
        "occasion_covariates": data._occasion_covariates,
        "intervals": np.append(data.intervals, last),
        "occasion_names": data.occasion_names,
        "sampled": data.sampled,
        "sessions": data.sessions,
        "session_names": data.session_names,
    }


def replaced(
    data: CaptureHistories, *, rows: Any = None, notes: Sequence[str] = (), **parts: Any
) -> CaptureHistories:
    """A copy with some of the constructor's arguments replaced, and only the ``notes`` given.

    ``rows`` first chooses or repeats histories, as an index does. A history that is left with no
    capture is dropped, with no warning.
    """
    arguments = arguments_of(data)
    if rows is not None:
        arguments |= row_arguments(data._rows.select(rows))
    if unknown := parts.keys() - arguments.keys():
        raise TypeError(f"CaptureHistories has no part called {', '.join(sorted(unknown))}.")
    arguments |= parts
    if arguments["dead"] is None and "intervals" not in parts:
        arguments["intervals"] = data.intervals
    if "sessions" in parts and "session_names" not in parts:
        arguments["session_names"] = None
    copy, changes = build_histories(arguments, notes)
    if changes and copy._set_aside is not None:
        copy, _ = build_histories(arguments_of(copy), notes)
    return copy
