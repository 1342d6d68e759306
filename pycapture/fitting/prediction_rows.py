"""The rows of a table of predictions: the data's own sets of covariates, or new ones."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pycapture.arrays import Indices, Mask
from pycapture.data.checks import whole_numbers
from pycapture.data.naming import some_of
from pycapture.errors import DataError
from pycapture.fitting.design.pins import axis_variable
from pycapture.fitting.design.variables import compact, distinct_cells, values_at
from pycapture.formulas.columns import LOGICAL, Column, as_column, as_factor

_AXIS = axis_variable("")


class Rows(NamedTuple):
    """Each variable's value in each row, and the rows' occasions if they have any."""

    occasions: Indices | None
    columns: dict[str, Column]
    size: int


def observed_rows(variables: dict[str, Column], cells: Mask) -> Rows:
    telling = [Column(np.arange(cells.shape[-1], dtype=float)[None]), *variables.values()]
    cells = compact(cells, telling)
    _, examples = distinct_cells(telling, cells)
    columns = values_at(variables, cells.shape, examples)
    # Each group's occasions stay together.
    steady = [columns[name].values for name, one in variables.items() if one.values.shape[-1] == 1]
    order = np.lexsort([*(one.values for one in columns.values()), examples[-1], *steady[::-1]])
    return Rows(examples[-1][order], values_at(columns, order.shape, order), len(order))


def new_rows(variables: dict[str, Column], newdata: Any, cells: Mask, parameter: str) -> Rows:
    """A row of ``newdata`` is repeated for each state, class or occasion that it leaves open."""
    frame = _as_frame(newdata)
    given = {
        name: _like(known, frame[name.removeprefix(_AXIS)], name.removeprefix(_AXIS))
        for name, known in variables.items()
        if name.removeprefix(_AXIS) in frame and name != axis_variable("occasion")
    }
    absent = {name: column for name, column in variables.items() if name not in given}
    layered = {name: one for name, one in absent.items() if one.values.ndim > 2 and one.levels}
    timed = {name for name, one in absent.items() if one.values.shape == (1, cells.shape[-1])}
    if needed := [name for name in absent if name not in layered and name not in timed]:
        raise DataError(f"newdata needs a column for {some_of(needed)}, which {parameter} uses.")
    rows = np.arange(len(frame))
    places: dict[int, Indices] = {}
    lengths = {one.values.ndim: len(one.levels or ()) for one in layered.values()}
    for depth in sorted(lengths, reverse=True):
        rows, places = _crossed(rows, places, depth, np.arange(lengths[depth]))
    if "occasion" in frame and "occasion" not in variables:
        places[1] = _occasions(frame["occasion"], cells.shape[-1])[rows]
    elif timed:
        modelled = np.flatnonzero(cells.reshape(-1, cells.shape[-1]).any(axis=0))
        rows, places = _crossed(rows, places, 1, modelled)
    columns = {}
    for name, known in variables.items():
        if name in given:
            values = given[name][rows]
        else:
            values = (
                known.values[0, places[1]] if name in timed else places[known.values.ndim] * 1.0
            )
        columns[name] = Column(values, known.levels)
    return Rows(places.get(1), columns, len(rows))


def _crossed(
    rows: Indices, places: dict[int, Indices], depth: int, values: Indices
) -> tuple[Indices, dict[int, Indices]]:
    repeated = {key: np.repeat(one, len(values)) for key, one in places.items()}
    return np.repeat(rows, len(values)), repeated | {depth: np.tile(values, len(rows))}


def _occasions(given: pd.Series, count: int) -> Indices:
    occasions = whole_numbers(given, 'newdata, column "occasion"', "row") - 1
    if (outside := (occasions < 0) | (occasions >= count)).any():
        raise DataError(
            f"newdata, row {outside.argmax() + 1}: there is no occasion "
            f"{occasions[outside][0] + 1}. They run from 1 to {count}."
        )
    return occasions


def _as_frame(newdata: Any) -> pd.DataFrame:
    try:
        newdata = newdata.to_dict() if isinstance(newdata, pd.Series) else newdata
        single = isinstance(newdata, dict) and all(map(np.isscalar, newdata.values()))
        frame = pd.DataFrame([newdata] if single else newdata).rename(columns=str)
    except (TypeError, ValueError):
        frame = pd.DataFrame()
    if len(frame) == 0 or not frame.columns.is_unique:
        raise DataError("newdata must be a table with rows, and a column for each covariate.")
    return frame


def _like(known: Column, given: pd.Series, name: str) -> Any:
    """New values, coded as the fitted ones are."""
    column = as_column(given)
    if known.levels in (None, LOGICAL):
        values = column.values if column.levels in (None, LOGICAL) else column.values * np.nan
        if known.levels == LOGICAL:
            values = np.where(np.isin(values, (0, 1)), values, np.nan)
        rule = "a number" if known.levels is None else "true or false"
    else:
        values = as_factor(column).codes_in(known.levels or ())
        rule = f"one of {some_of(known.levels or ())}"
    if (bad := ~np.isfinite(values)).any():
        row = int(bad.argmax())
        raise DataError(
            f'newdata, row {row + 1}, column "{name}": found "{given.iloc[row]}". '
            f"It must be {rule}."
        )
    return values
