"""Check and copy the states, deaths, sessions and missed cells of capture histories."""

from collections.abc import Mapping
from dataclasses import replace
from operator import length_hint
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.data.checks import plural, read_only, whole_numbers
from pycapture.data.history_parts import Rows, names_of, one_for_each
from pycapture.errors import DataError

_NO_STATE = ("", "0", ".")


def with_structure(
    rows: Rows,
    given: Mapping[str, Any],
    sampled: NDArray[np.bool_],
    kept: NDArray[np.bool_],
    changes: list[str],
) -> tuple[Rows, NDArray[np.bool_]]:
    dead = _flag_grid(given.get("dead"), "dead", rows.captures.shape)
    missed = _flag_grid(given.get("missed"), "missed", rows.captures.shape)
    missed, sampled = _settle_missed(missed, sampled, rows, kept)
    states = _states_of(given.get("states"), rows, changes)
    if states is not None or dead is not None or missed is not None:
        deaths = None if dead is None else read_only(dead.astype(np.uint8))
        rows = replace(rows, states=states, dead=deaths, missed=missed)
        _check_deaths(rows)
    return rows, sampled


def session_names_of(names: Any, sessions: NDArray[np.int64] | None) -> tuple[str, ...] | None:
    if sessions is None and names is not None:
        raise DataError("session_names: the study has no sessions. Give `sessions` too.")
    return None if sessions is None else names_of(names, len(sessions), "session")


def _label_text(value: Any) -> str:
    """A label as text, in which 2.0 is "2" and a missing value is empty."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return "" if pd.isna(value) is True else str(value)


def row_name(rows: Rows, row: int) -> str:
    if rows.tags is not None and not pd.isna(rows.tags[row]) and str(rows.tags[row]):
        return f'animal "{rows.tags[row]}"'
    history = "".join(map(str, rows.captures[row, :40]))
    return f"animal {row + 1} (history {history}{'...' if rows.captures.shape[1] > 40 else ''})"


def _grid(values: Any, name: str, shape: tuple[int, ...]) -> NDArray[Any]:
    """Histories by occasions. A row may be one string, with a character for each occasion."""
    try:
        grid = np.asarray(values, dtype=object if isinstance(values, list | tuple) else None)
        if grid.ndim == 1 and all(isinstance(row, str) for row in grid):
            grid = np.array([list(row) for row in grid], dtype=object)
    except ValueError:
        grid = np.empty(0)
    if grid.shape != shape:
        raise DataError(
            f"{name}: its shape is {grid.shape}. Give {shape[0]:,} histories by "
            f"{shape[1]:,} occasions, as in captures."
        )
    return grid


def _flag_grid(values: Any, name: str, shape: tuple[int, ...]) -> NDArray[np.bool_] | None:
    if values is None:
        return None
    grid = _grid(values, name, shape)
    if grid.dtype.kind not in "biuf":
        cells = pd.Series(grid.ravel(), dtype=object)
        numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
        numbers = numbers.reshape(shape)
    else:
        numbers = grid
    for row, occasion in np.argwhere((numbers != 0) & (numbers != 1))[:1]:
        raise DataError(
            f"{name}, row {row + 1}, occasion {occasion + 1}: found {grid[row, occasion]}. "
            "It must be true or false, or 1 or 0."
        )
    return numbers == 1


def _states_of(states: Any, rows: Rows, changes: list[str]) -> NDArray[Any] | None:
    """Text where the animal was caught, and empty text elsewhere."""
    if states is None:
        return None
    shape = rows.captures.shape
    try:
        codes, found = pd.factorize(_grid(states, "states", shape).ravel())
    except TypeError:
        raise DataError("states: give one label, such as A or north, in each cell.") from None
    # A missing value has the code -1, and so takes the last label.
    labels = np.array([*map(_label_text, found), ""], dtype=object)
    cells, caught = codes.reshape(shape), rows.captures == 1
    for row, occasion in np.argwhere(caught & (labels == "")[cells])[:1]:
        raise DataError(
            f"states, {row_name(rows, row)}, occasion {occasion + 1}: there is a capture but no "
            'state. Give the state, or a label such as "unknown".'
        )
    if stray := int((~caught & ~np.isin(labels, _NO_STATE)[cells]).sum()):
        changes.append(f"Left out {plural(stray, 'state')} given where there is no capture.")
    return read_only(labels[np.where(caught, cells, -1)])


def _check_deaths(rows: Rows) -> None:
    if rows.dead is None:
        return
    found = np.flatnonzero(rows.dead.any(axis=1))
    dead, captures = rows.dead[found], rows.captures[found]
    died, last = dead.argmax(axis=1), last_capture(captures)
    faults = (
        (dead.sum(axis=1) > 1, "and again later. An animal dies once"),
        (~captures.any(axis=1), "but never caught. A history starts with marking"),
        (last > died, "but caught alive on occasion {last}. No capture can follow a death"),
        (rows.lost[found], "but `lost` says that it was not released. It cannot be both"),
    )
    for wrong, fault in faults:
        for index in np.flatnonzero(wrong)[:1]:
            raise DataError(
                f"dead: {row_name(rows, found[index])} was found dead after occasion "
                f"{died[index] + 1}, {fault.format(last=last[index] + 1)}, so check its records."
            )


def last_capture(captures: NDArray[np.uint8]) -> NDArray[np.intp]:
    return np.asarray(captures.shape[1] - 1 - captures[:, ::-1].argmax(axis=1))


def _settle_missed(
    missed: NDArray[np.bool_] | None,
    sampled: NDArray[np.bool_],
    rows: Rows,
    kept: NDArray[np.bool_],
) -> tuple[NDArray[np.bool_] | None, NDArray[np.bool_]]:
    """``missed`` and ``sampled``, where an occasion missed for every animal is not sampled."""
    if missed is None:
        return None, sampled
    for row, occasion in np.argwhere(missed & (rows.captures == 1))[:1]:
        raise DataError(
            f"missed, {row_name(rows, row)}, occasion {occasion + 1}: there is a capture, but "
            "`missed` says that nobody looked for it then. Correct one of the two."
        )
    sampled = sampled & (~missed[kept].all(axis=0) | rows.captures.any(axis=0))
    missed = missed & sampled
    return (read_only(missed) if missed[kept].any() else None), sampled


def timing_of(
    intervals: Any, sessions: Any, occasions: int, deaths: bool
) -> tuple[NDArray[np.float64], NDArray[np.int64] | None]:
    """The intervals and the sessions. With ``deaths``, an interval may follow the last occasion.

    An interval of 0 joins two occasions in one session, as in MARK.
    """
    sizes = None if sessions is None else _session_sizes(sessions, occasions)
    within = np.zeros(occasions - 1, bool)
    if sizes is not None:
        within = np.diff(np.repeat(np.arange(len(sizes)), sizes)) == 0
    if intervals is None:
        return np.where(within, 0.0, 1.0), sizes
    count = 1 if np.isscalar(intervals) else length_hint(intervals, 1)
    each, between = occasions - 1, int((~within).sum())
    if count in (each, each + deaths) or count not in (between, between + deaths):
        entry = "gap between two occasions"
        entry += "" if sizes is None else f", or {between:,} for the gaps between sessions"
        length = count if count == each + deaths else each
        lengths = _lengths(one_for_each(intervals, "intervals", length, entry))
    else:
        given = _lengths(one_for_each(intervals, "intervals", count, "gap between two sessions"))
        lengths = np.zeros(each + count - between)
        lengths[np.append(~within, True)[: len(lengths)]] = given
    if sizes is None and not lengths[:each].all():
        within = lengths[:each] == 0
        sizes = read_only(np.diff([-1, *np.flatnonzero(~within), each]).astype(np.int64))
    for index in np.flatnonzero((lengths == 0) & np.append(~within, True)[: len(lengths)])[:1]:
        raise DataError(
            f"intervals: the time after occasion {index + 1} is 0, but "
            f"{'the study' if index == each else 'a session'} ends there. Give a time above 0."
        )
    return lengths, sizes


def _session_sizes(sessions: Any, occasions: int) -> NDArray[np.int64]:
    sizes = whole_numbers([sessions] if np.isscalar(sessions) else sessions, "sessions")
    if not sizes.all() or sizes.sum() != occasions:
        fault = f"they add up to {sizes.sum():,}" if sizes.all() else "one of them is 0"
        raise DataError(
            f"sessions: {fault}, and the study has {plural(occasions, 'occasion')}. Give the "
            "number of occasions in each session, such as 5, 5, 5."
        )
    return sizes


def _lengths(given: NDArray[Any]) -> NDArray[np.float64]:
    lengths = np.empty(len(given))
    for index, value in enumerate(given):
        try:
            lengths[index] = np.nan if given.dtype.kind in "mMc" else float(value)
        except (TypeError, ValueError, OverflowError):
            lengths[index] = np.nan
        if not 0 <= lengths[index] < np.inf:
            raise DataError(
                f"intervals, entry {index + 1}: found {value}. The time between two occasions "
                "must be a number above 0, or 0 within a session."
            )
    return lengths
