"""Capture histories as frames: a column for each occasion, or RMark's ``ch`` and ``freq``."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError, DataWarning
from pycapture.reading.columns.covariates import INTERVAL
from pycapture.reading.pipeline import read
from pycapture.reading.vocabulary import ANIMAL_PREFIX, BY_OCCASION_PREFIX, OCCASION_PREFIX

Columns = list[tuple[str, Any]]


def history_strings(data: CaptureHistories) -> NDArray[Any]:
    """A string for each row given, with a dot for each occasion not sampled."""
    letters = data._given_rows.captures + np.uint8(ord("0"))
    letters[:, ~data.sampled] = ord(".")
    return letters.view(f"S{data.occasions}").ravel().astype(str).astype(object)


def signed_counts(data: CaptureHistories) -> NDArray[np.int64]:
    rows = data._given_rows
    return np.where(rows.lost, -rows.counts, rows.counts)


def has_own_names(data: CaptureHistories) -> bool:
    return data.occasion_names != tuple(map(str, range(1, data.occasions + 1)))


def varying_columns(data: CaptureHistories) -> Columns:
    return [
        column
        for name, values in data._given_rows.varying.items()
        for column in _numbered(name, list(values.T))
    ]


def _numbered(name: str, columns: list[Any]) -> Columns:
    stem = f"{name}_" if name[-1:].isdigit() else name
    return [(f"{stem}{number}", values) for number, values in enumerate(columns, 1)]


def _covariate_columns(data: CaptureHistories, prefix: str) -> Columns:
    """All covariates. Those of the occasions repeat in every row, so that one table holds all."""
    rows, by_occasion = data._given_rows, data.occasion_covariates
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
    if (tags := data._given_rows.tags) is not None:
        columns = [("tag", tags), *columns]
    index = pd.RangeIndex(len(data._given_rows.counts))
    frame = pd.DataFrame(dict(enumerate(values for _, values in columns)), index, copy=True)
    frame.columns = pd.Index([name for name, _ in columns])
    return frame


def ch_frame(data: CaptureHistories) -> pd.DataFrame:
    """RMark's and marked's frame, with the rows set aside. A negative ``freq`` is a loss."""

    def build(outright: bool) -> pd.DataFrame:
        columns: Columns = [("ch", history_strings(data)), ("freq", signed_counts(data))]
        return _frame(data, columns + _covariate_columns(data, ANIMAL_PREFIX * outright))

    return _readable(data, build)


def wide_frame(data: CaptureHistories) -> pd.DataFrame:
    """A column for each occasion, with ``freq`` and ``lost`` where they say anything."""
    rows = data._given_rows
    names = [name if has_own_names(data) else f"occasion{name}" for name in data.occasion_names]

    def build(outright: bool) -> pd.DataFrame:
        columns: Columns = [
            (OCCASION_PREFIX * outright + name, marks.astype(np.int32) if sampled else ".")
            for name, marks, sampled in zip(names, rows.captures.T, data.sampled, strict=True)
        ]
        if (rows.counts != 1).any():
            columns.append(("freq", rows.counts))
        if rows.lost.any():
            columns.append(("lost", rows.lost.astype(np.int32)))
        return _frame(data, columns + _covariate_columns(data, ANIMAL_PREFIX * outright))

    return _readable(data, build)


def _readable(data: CaptureHistories, build: Callable[[bool], pd.DataFrame]) -> pd.DataFrame:
    """The plain frame if it reads back as the data, or else one whose names give their parts."""
    plain = build(False)
    try:
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            again = read(plain)._given_rows
    except DataError:
        return build(True)
    rows = data._given_rows
    same = (
        np.array_equal(again.captures, rows.captures)
        and np.array_equal(again.counts, rows.counts)
        and _names(again.covariates) == _names(rows.covariates)
    )
    return plain if same else build(True)


def _names(covariates: pd.DataFrame | None) -> list[str]:
    return [] if covariates is None else list(covariates.columns)
