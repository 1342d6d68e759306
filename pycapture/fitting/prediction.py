"""Tables of fitted probabilities, for the data's covariates or for new ones."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from pycapture.arrays import Indices, Mask
from pycapture.data.checks import whole_numbers
from pycapture.data.histories import CaptureHistories
from pycapture.data.naming import some_of
from pycapture.errors import DataError
from pycapture.fitting.design.predictor import Predictor
from pycapture.fitting.design.variables import distinct_cells, time_factor, values_at
from pycapture.fitting.solving.estimability import Solution
from pycapture.formulas.columns import LOGICAL, Column, as_column, as_factor
from pycapture.inference.intervals import normal_quantile
from pycapture.results import Table

_RESULTS = ("estimate", "se", "lower", "upper", "status", "note")
_Rows = tuple[Indices | None, dict[str, Column], int]


def predict_probabilities(
    parts: list[tuple[Predictor, Solution, Mask]],
    data: CaptureHistories,
    newdata: Any,
    c_hat: float,
    level: float,
) -> Table:
    frames = []
    for predictor, solution, cells in parts:
        variables = predictor.variables(data)
        occasions, columns, size = (
            _observed_rows(variables, data, cells)
            if newdata is None
            else _new_rows(variables, _as_frame(newdata), cells, predictor.parameter)
        )
        table: dict[str, Any] = {"parameter": [predictor.parameter] * size}
        if occasions is not None:
            table["occasion"] = occasions + 1
        for name, column in columns.items():
            taken = name in ("parameter", "occasion", *_RESULTS)
            table[f"{name}_covariate" if taken else name] = column.shown()
        table |= _probabilities(predictor, solution, columns, size, c_hat, level)
        frames.append(pd.DataFrame(table))
    joined = pd.concat(frames, ignore_index=True)
    leading = [name for name in ("parameter", "occasion") if name in joined]
    described = [name for name in joined if name not in (*leading, *_RESULTS)]
    result = Table(joined[[*leading, *described, *_RESULTS]])
    result.attrs.update(confidence_level=level)
    return result


def _observed_rows(variables: dict[str, Column], data: CaptureHistories, cells: Mask) -> _Rows:
    _, examples = distinct_cells([time_factor(data), *variables.values()], cells)
    columns = values_at(variables, cells.shape, examples)
    # Each group's occasions stay together.
    steady = [columns[name].values for name, one in variables.items() if one.values.shape[-1] == 1]
    order = np.lexsort([*(one.values for one in columns.values()), examples[-1], *steady[::-1]])
    return examples[-1][order], values_at(columns, order.shape, order), len(order)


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


def _new_rows(
    variables: dict[str, Column], frame: pd.DataFrame, cells: Mask, parameter: str
) -> _Rows:
    absent = {name: column for name, column in variables.items() if name not in frame}
    if needed := [name for name, one in absent.items() if one.values.shape != (1, cells.shape[-1])]:
        raise DataError(f"newdata needs a column for {some_of(needed)}, which {parameter} uses.")
    modelled = np.flatnonzero(cells.reshape(-1, cells.shape[-1]).any(axis=0))
    rows, occasions = np.arange(len(frame)), None
    if "occasion" in frame and "occasion" not in variables:
        occasions = whole_numbers(frame["occasion"], 'newdata, column "occasion"', "row") - 1
        if (outside := (occasions < 0) | (occasions >= cells.shape[-1])).any():
            raise DataError(
                f"newdata, row {outside.argmax() + 1}: there is no occasion "
                f"{occasions[outside][0] + 1}. They run from 1 to {cells.shape[-1]}."
            )
    elif absent:
        rows, occasions = np.repeat(rows, len(modelled)), np.tile(modelled, len(frame))
    columns = {}
    for name, known in variables.items():
        if name in absent:
            columns[name] = Column(known.values[0, occasions], known.levels)
        else:
            columns[name] = Column(_like(known, frame[name], name)[rows], known.levels)
    return occasions, columns, len(rows)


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


def _probabilities(
    predictor: Predictor,
    solution: Solution,
    columns: dict[str, Column],
    size: int,
    c_hat: float,
    level: float,
) -> dict[str, Any]:
    design = predictor.design_of(columns, size)
    logits = design.logits(solution.working)
    unknown, edge = solution.classify(design.matrix, logits)
    spread = np.where(unknown | edge, np.nan, np.sqrt(c_hat * solution.variances(design.matrix)))
    margin = normal_quantile(level) * spread
    notes = np.full(size, None, dtype=object)
    notes[edge] = "The estimate is on the boundary, where it has no standard error."
    notes[unknown] = "This probability is confounded with another."
    notes[np.isnan(logits)] = "The fitted data do not cover these values."
    return {
        "estimate": np.select([unknown, edge], [np.nan, logits > 0], expit(logits)),
        "se": expit(logits) * expit(-logits) * spread,
        "lower": expit(logits - margin),
        "upper": expit(logits + margin),
        "status": np.select([unknown, edge], ["no_estimate", "boundary"], "ok"),
        "note": pd.Series(notes, dtype=object),
    }
