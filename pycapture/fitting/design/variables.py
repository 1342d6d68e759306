"""The variables that a formula may name, laid over the grid of histories by occasions."""

from collections.abc import Callable, Container, Iterable, Mapping
from difflib import get_close_matches
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.arrays import Indices, Mask
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError
from pycapture.formulas.columns import Column, as_column

BuiltIns = Mapping[str, Callable[[CaptureHistories], Column]]
_MAX_KEY = 2**62


def occasion_times(data: CaptureHistories) -> NDArray[np.float64]:
    return np.concatenate([[0.0], np.cumsum(data.intervals)])


def time_factor(data: CaptureHistories) -> Column:
    levels = tuple(map(str, range(1, data.occasions + 1)))
    return Column(np.arange(data.occasions, dtype=float)[None], levels)


def time_trend(data: CaptureHistories, origin: int = 0) -> Column:
    times = occasion_times(data)
    return Column((times - times[origin])[None])


def reserved(name: str) -> str:
    """With this among the built-in terms, no covariate hides ``name``: default formulas need it."""
    return f".reserved {name}"


def covariates(
    data: CaptureHistories, built_in: Container[str] = ()
) -> dict[str, list[Callable[[], Column]]]:
    """How to get each covariate. A name has several entries if the data use it twice."""
    found: dict[str, list[Callable[[], Column]]] = {}
    for frame, shape in ((data.animal_covariates, (-1, 1)), (data.occasion_covariates, (1, -1))):
        for name in () if frame is None else frame.columns:
            found.setdefault(str(name), []).append(partial(_from_frame, frame, name, shape))
    for name, values in data.varying_covariates.items():
        found.setdefault(str(name), []).append(partial(as_column, values))
    return {name: ways for name, ways in found.items() if reserved(name) not in built_in}


def _from_frame(frame: Any, name: Any, shape: tuple[int, int]) -> Column:
    column = as_column(frame[name])
    return column._replace(values=column.values.reshape(shape))


def look_up(
    names: Iterable[str], data: CaptureHistories, built_in: BuiltIns, parameter: str
) -> dict[str, Column]:
    """Each variable, shaped to broadcast over the grid. A covariate hides a built-in term."""
    own = covariates(data, built_in)
    columns = {}
    for name in names:
        if len(own.get(name, ())) > 1:
            raise DataError(f'{parameter}: the data have two covariates "{name}". Rename one.')
        if name not in own and name not in built_in:
            raise DataError(
                _unknown(name, list(own), [one for one in built_in if one[0] != "."], parameter)
            )
        columns[name] = own[name][0]() if name in own else built_in[name](data)
    return columns


def _unknown(name: str, own: list[str], built_in: list[str], parameter: str) -> str:
    close = get_close_matches(name, [*own, *built_in], n=1)
    hint = f' Did you mean "{close[0]}"?' if close else ""
    listed = f"The covariates are {', '.join(own)}." if own else "The data have no covariates."
    terms = f" The built-in terms are {', '.join(built_in)}." if built_in else ""
    return f'{parameter}: there is no term "{name}".{hint} {listed}{terms}'


def compact(cells: Mask, columns: Iterable[Column]) -> Mask:
    """``cells``, merged along the axes on which no column varies."""
    shape = np.broadcast_shapes((1,) * cells.ndim, *(column.values.shape for column in columns))
    cells = cells.reshape((1,) * (len(shape) - cells.ndim) + cells.shape)
    steady = tuple(axis for axis, length in enumerate(shape) if length == 1)
    return np.broadcast_to(cells.any(axis=steady, keepdims=True), shape)


def distinct_cells(columns: Iterable[Column], cells: Mask) -> tuple[Indices, tuple[Indices, ...]]:
    """Group the cells that agree in every column.

    Returns a grid of group numbers, with -1 outside ``cells``, and one cell of each group.
    """
    key, size = np.zeros((1, 1), dtype=np.int64), 1
    for column in columns:
        codes, distinct = pd.factorize(column.values.ravel(), use_na_sentinel=False)
        if size * len(distinct) > _MAX_KEY:
            packed, kept = pd.factorize(key.ravel())
            key, size = packed.reshape(key.shape), len(kept)
        key = key * len(distinct) + codes.reshape(column.values.shape)
        size *= len(distinct)
    keys, places = np.broadcast_to(key, cells.shape)[cells], np.flatnonzero(cells)
    # A table with a slot for every key is quicker than hashing, while it is small.
    if size > 4 * len(keys):
        keys, present = pd.factorize(keys)
        size = len(present)
    table = np.empty(size, dtype=np.intp)
    table[keys[::-1]] = places[::-1]
    first = np.flatnonzero(table[keys] == places)
    table[keys[first]] = np.arange(len(first))
    index = np.full(cells.size, -1, dtype=np.intp)
    index[places] = table[keys]
    return index.reshape(cells.shape), np.unravel_index(places[first], cells.shape)


def values_at(
    columns: Mapping[str, Column], shape: tuple[int, ...], where: Any
) -> dict[str, Column]:
    return {
        name: Column(np.broadcast_to(column.values, shape)[where], column.levels)
        for name, column in columns.items()
    }
