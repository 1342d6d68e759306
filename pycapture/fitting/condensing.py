"""A parameter's predictions in as few rows as say the same."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pycapture.fitting.latent import DEVIATE
from pycapture.fitting.prediction import RESULT_COLUMNS
from pycapture.fitting.prediction_rows import observed_rows
from pycapture.fitting.timing import TIME_COLUMNS
from pycapture.fitting.workings import Workings
from pycapture.formulas.columns import Column
from pycapture.printing import INTERVAL_COLUMNS

# A numeric covariate with more values than this is shown at three of them.
MANY_VALUES = 12
_MOST_COMBINATIONS = 200
_TIMES = (("occasion", "occasion_name"), ("session", "session_name"))


def labels_of(table: pd.DataFrame) -> list[str]:
    """The columns that say which row is which."""
    return [name for name in table.columns if name not in RESULT_COLUMNS]


def _key(table: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    numbers = table[[name for name in INTERVAL_COLUMNS if name in table]].round(10)
    return pd.concat([table[labels], numbers], axis=1)


def _count(frame: pd.DataFrame) -> int:
    return int((~frame.duplicated()).sum()) if len(frame.columns) else 1


def condensed(table: pd.DataFrame) -> pd.DataFrame:
    """Without the times along which nothing changes, and the columns that say nothing."""
    idle = [name for name in labels_of(table) if name == "parameter" or table[name].isna().all()]
    table = table.drop(columns=idle).reset_index(drop=True)
    times = [name for name in TIME_COLUMNS if name in table]
    if times and "time" in table and _count(table[[*times, "time"]]) == _count(table[times]):
        table = table.drop(columns="time")
    for columns in _TIMES:
        others = [name for name in labels_of(table) if name not in columns]
        repeats = _key(table, others).duplicated()
        if repeats.any() and (~repeats).sum() == _count(table[others]):
            table = table[~repeats].drop(columns=list(columns), errors="ignore")
    for name in labels_of(table):
        if name not in TIME_COLUMNS and pd.api.types.is_float_dtype(table[name]):
            table = _runs_joined(table, name)
    return table.reset_index(drop=True)


def _runs_joined(table: pd.DataFrame, along: str) -> pd.DataFrame:
    """One row for each range of a covariate, where the formula cuts it into classes."""
    others = [name for name in labels_of(table) if name != along]
    ordered = table.sort_values([*others, along], kind="stable")
    key = _key(ordered, others)
    groups = key.groupby(list(key), sort=False, dropna=False, observed=True).ngroup()
    starts = groups.diff() != 0
    if 2 * starts.sum() > len(table):
        return table
    ends = ordered[along].groupby(starts.cumsum()).agg(["min", "max"]).to_numpy()
    ranges = [f"{low:g}" if low == high else f"{low:g} to {high:g}" for low, high in ends]
    return ordered[starts].assign(**{along: ranges}).sort_index()


def _variables(workings: Workings, name: str) -> dict[str, Column]:
    variables = workings.coefficients.predictors[name].variables(workings.data)
    return {name: column for name, column in variables.items() if name != DEVIATE}


def row_count(workings: Workings, name: str) -> int:
    """The length of the parameter's table of predictions, without making it."""
    return observed_rows(_variables(workings, name), workings.setting.cells(name)).size


def typical_values(fits: Sequence[Workings], name: str) -> tuple[pd.DataFrame, list[str]] | None:
    """New data with each continuous covariate at its lowest, median and highest, and their names.

    It is None if animals have no such covariate, or their others make too many combinations.
    """
    values: dict[str, Any] = {}
    continuous = []
    for variable, column in {k: v for one in fits for k, v in _of_animals(one, name)}.items():
        distinct = np.unique(column.values)
        if column.levels is None and len(distinct) > MANY_VALUES:
            distinct = np.unique(np.quantile(column.values, [0, 0.5, 1], method="lower"))
            continuous.append(variable)
        values[variable] = column._replace(values=distinct).shown()
    if not continuous or np.prod([float(len(one)) for one in values.values()]) > _MOST_COMBINATIONS:
        return None
    return pd.DataFrame(product(*values.values()), columns=list(values)), continuous


def _of_animals(workings: Workings, name: str) -> Iterator[tuple[str, Column]]:
    """The variables that new data must give, each with its values where the model uses it."""
    cells = workings.setting.cells(name)
    modelled = cells.reshape(-1, *cells.shape[-2:]).any(axis=0)
    for variable, column in _variables(workings, name).items():
        by_time = column.values.shape == (1, cells.shape[-1])
        if by_time or (column.values.ndim > 2 and column.levels):
            continue
        known = column.values.ravel()
        if column.values.ndim == 2:
            grid, used = np.broadcast_arrays(column.values, modelled)
            known = grid[used]
        yield variable, column._replace(values=known[np.isfinite(known)])
