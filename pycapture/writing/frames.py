"""Capture histories as frames: a column for each occasion, or RMark's ``ch`` and ``freq``."""

import warnings
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.data.building import given_rows
from pycapture.data.histories import CaptureHistories
from pycapture.data.structure import is_doubt
from pycapture.errors import DataError, DataWarning
from pycapture.reading.columns.covariates import INTERVAL
from pycapture.reading.columns.series import stem_of
from pycapture.reading.containers.inp_records import DESCRIPTION
from pycapture.reading.layouts.written import DEAD_AFTER
from pycapture.reading.pipeline import read
from pycapture.reading.vocabulary import ANIMAL_PREFIX, BY_OCCASION_PREFIX, OCCASION_PREFIX
from pycapture.writing.description import (
    description,
    has_own_names,
    has_structure,
    history_strings,
    spelled_cells,
)

Columns = list[tuple[str, Any]]
_RESERVED = ("tag", "ch", "freq", "lost", DEAD_AFTER, DESCRIPTION)


def signed_counts(data: CaptureHistories) -> NDArray[np.int64]:
    rows = given_rows(data)
    return np.where(rows.lost, -rows.counts, rows.counts)


def animal_columns(covariates: Mapping[Any, Any], reserved: Collection[str] = ()) -> Columns:
    """The prefix keeps x1, x2 and x3 from being read as one covariate that varies."""
    stems = [stem_of(str(name)) for name in covariates]
    prefixes = (ANIMAL_PREFIX, OCCASION_PREFIX)
    columns = []
    for (name, values), stem in zip(covariates.items(), stems, strict=True):
        in_series = stem is not None and stems.count(stem) > 1
        marked = in_series or name in reserved or name.startswith(prefixes)
        columns.append((f"{ANIMAL_PREFIX * marked}{name}", values))
    return columns


def varying_columns(data: CaptureHistories) -> Columns:
    return [
        column
        for name, values in given_rows(data).varying.items()
        for column in _numbered(name, list(values.T))
    ]


def _numbered(name: str, columns: list[Any]) -> Columns:
    stem = f"{name}_" if name[-1:].isdigit() else name
    return [(f"{stem}{number}", values) for number, values in enumerate(columns, 1)]


def _covariate_columns(data: CaptureHistories, prefix: str) -> Columns:
    """All covariates. Those of the occasions repeat in every row, so that one table holds all."""
    rows, by_occasion = given_rows(data), data.occasion_covariates
    columns: Columns = []
    if rows.covariates is not None:
        columns += [(f"{prefix}{name}", values) for name, values in rows.covariates.items()]
    columns += varying_columns(data)
    repeated = {} if by_occasion is None else {n: list(v) for n, v in by_occasion.items()}
    if (data.intervals != 1).any():
        repeated[INTERVAL] = [*data.intervals, np.nan]
    for name, values in repeated.items():
        columns += _numbered(f"{BY_OCCASION_PREFIX}{name}", values)
    return columns


def _frame(data: CaptureHistories, columns: Columns) -> pd.DataFrame:
    if (tags := given_rows(data).tags) is not None:
        columns = [("tag", tags), *columns]
    index = pd.RangeIndex(len(given_rows(data).counts))
    frame = pd.DataFrame(dict(enumerate(values for _, values in columns)), index, copy=True)
    frame.columns = pd.Index([name for name, _ in columns])
    return frame


def ch_frame(data: CaptureHistories) -> pd.DataFrame:
    """RMark's and marked's frame, with the rows set aside. A negative ``freq`` is a loss."""
    histories, legend = history_strings(data)
    columns: Columns = [("ch", histories), ("freq", signed_counts(data))]
    if has_structure(data):
        return _described(data, columns, legend)

    def build(outright: bool) -> pd.DataFrame:
        return _frame(data, columns + _covariate_columns(data, ANIMAL_PREFIX * outright))

    return _readable(data, build)


def bare_ch_frame(data: CaptureHistories) -> pd.DataFrame:
    """The same, without the column of description where it reads back as well without."""
    frame = ch_frame(data)
    if not has_structure(data):
        return frame
    bare = frame.drop(columns=DESCRIPTION)
    again = _read_back(bare)
    if again is None or any(map(is_doubt, again.notes)):
        return frame
    return bare if ch_frame(again).equals(frame) else frame


def wide_frame(data: CaptureHistories) -> pd.DataFrame:
    """A column for each occasion, with ``freq`` and ``lost`` where they say anything."""
    rows = given_rows(data)
    names = [name if has_own_names(data) else f"occasion{name}" for name in data.occasion_names]
    counted: Columns = []
    if (rows.counts != 1).any():
        counted.append(("freq", rows.counts))
    if rows.lost.any():
        counted.append(("lost", rows.lost.astype(np.int32)))
    if rows.dead is not None:
        counted.append((DEAD_AFTER, rows.dead @ np.arange(1, data.occasions + 1)))
    if has_structure(data):
        cells, legend = spelled_cells(data, words=True)
        headings = [OCCASION_PREFIX + name for name in data.occasion_names]
        return _described(data, [*zip(headings, cells.T, strict=True), *counted], legend)

    def build(outright: bool) -> pd.DataFrame:
        columns: Columns = [
            (OCCASION_PREFIX * outright + name, marks.astype(np.int32) if sampled else ".")
            for name, marks, sampled in zip(names, rows.captures.T, data.sampled, strict=True)
        ]
        return _frame(data, columns + counted + _covariate_columns(data, ANIMAL_PREFIX * outright))

    return _readable(data, build)


def _described(data: CaptureHistories, columns: Columns, legend: dict[str, str]) -> pd.DataFrame:
    covariates = given_rows(data).covariates
    by_animal = animal_columns({} if covariates is None else dict(covariates.items()), _RESERVED)
    described = [(DESCRIPTION, description(data, legend))]
    return _frame(data, columns + by_animal + varying_columns(data) + described)


def _read_back(frame: pd.DataFrame) -> CaptureHistories | None:
    try:
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            again = read(frame)
    except DataError:
        return None
    return again if isinstance(again, CaptureHistories) else None


def _readable(data: CaptureHistories, build: Callable[[bool], pd.DataFrame]) -> pd.DataFrame:
    """The plain frame if it reads back as the data, or else one whose names give their parts."""
    plain = build(False)
    again = _read_back(plain)
    if again is None or has_structure(again):
        return build(True)
    rows, found = given_rows(data), given_rows(again)
    # Reading sorts numbered occasions, which equal columns would not show.
    written = tuple(name for name in plain.columns if name in again.occasion_names)
    same = (
        written in ((), again.occasion_names)
        and np.array_equal(found.captures, rows.captures)
        and np.array_equal(found.counts, rows.counts)
        and np.array_equal(found.lost, rows.lost)
        and _names(found.covariates) == _names(rows.covariates)
    )
    return plain if same else build(True)


def _names(covariates: pd.DataFrame | None) -> list[str]:
    return [] if covariates is None else list(covariates.columns)
