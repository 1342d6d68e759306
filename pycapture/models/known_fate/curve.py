"""The survival curve: the chance of living from the start to the end of each interval."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pycapture.arrays import Floats, Indices
from pycapture.data.structure import intervals_after
from pycapture.errors import DataError
from pycapture.fitting.delta import delta_columns, linearise
from pycapture.fitting.links import LOGIT
from pycapture.fitting.prediction import RESULT_COLUMNS, Predictions
from pycapture.fitting.timing import INTERVALS, TIME_COLUMNS
from pycapture.fitting.workings import Request, Workings
from pycapture.inference.grouping import group_animals
from pycapture.results import Table

# A number with more values than this is a measurement, and not a group.
_FEW_VALUES = 5
_CERTAIN = 1e-7
_CLOCKS = ("time", "Time", "age", "Age")


class _Pieces(NamedTuple):
    """Rows, each an interval of one curve, in order. ``survival`` gives the chance in each."""

    curves: Indices
    occasions: Indices
    labels: dict[str, Any]
    survival: Callable[[Floats], Floats]


def survival_curve(workings: Workings, request: Request) -> Table:
    if request.newdata is not None and request.by is not None:
        raise DataError("survival_curve: give by or newdata, and not both.")
    pieces = (_of_groups if request.newdata is None else _of_newdata)(workings, request)
    curves, occasions = pieces.curves, pieces.occasions
    starts = np.searchsorted(curves, curves)
    grid = np.ones((curves.max() + 1, workings.data.occasions))
    # The curve cannot cross an interval that has no row, unless no time passes in it.
    grid[:, intervals_after(workings.data) > 0] = np.nan
    first = np.zeros(len(grid), np.intp)
    first[curves] = occasions[starts]
    grid[np.arange(grid.shape[1]) < first[:, None]] = 1

    def curve(working: Floats) -> Floats:
        grid[curves, occasions] = pieces.survival(working)
        return grid.cumprod(axis=1)[curves, occasions]

    found = linearise(workings, curve)
    certain = (found.estimate > 1 - _CERTAIN) & bool(workings.solution.flat.size)
    found = found._replace(estimate=np.where(certain, 1, found.estimate), edge=found.edge | certain)
    # An interval with no death moves no other estimate, and Greenwood's variance passes over it.
    found = found._replace(function=lambda working: found.estimate)
    labels = INTERVALS.columns(workings.data, occasions) | pieces.labels
    table = Table(labels | delta_columns(found, request, LOGIT))
    for start in np.unique(first[first > occasions.min()]):
        late = (first[curves] == start) & table["note"].isna()
        table.loc[late, "note"] = f"This curve starts on occasion {start + 1}."
    table.loc[np.isnan(found.estimate), "note"] = "Survival in an interval up to here is not known."
    return table


def _groups_in_formula(workings: Workings) -> list[str]:
    frame = workings.data.animal_covariates
    named = workings.coefficients.predictors["survival"].variables(workings.data)
    return [
        name
        for name, column in named.items()
        if frame is not None and name in frame and frame[name].notna().all()
        if column.levels or frame[name].nunique() <= _FEW_VALUES
    ]


def _of_groups(workings: Workings, request: Request) -> _Pieces:
    """In each interval, the mean survival of a group's animals at risk, or else of them all."""
    data, at_risk = workings.data, workings.setting.cells("survival")
    by = _groups_in_formula(workings) if request.by is None else request.by
    group, labels = group_animals(data, by)
    followed, lengths = np.flatnonzero(at_risk.any(axis=0)), intervals_after(data)
    span = np.isin(np.arange(data.occasions), np.arange(followed[0], followed[-1] + 1))
    design = workings.design("survival", np.broadcast_to(span, at_risk.shape))
    index = np.broadcast_to(design.index, at_risk.shape)
    piece = group[:, None] * data.occasions + np.arange(data.occasions)
    covered = span & (lengths > 0) & ~np.isnan(design.offset)[index]
    used = at_risk | (covered & ~np.isin(piece, piece[at_risk]))
    cells = pd.Series(data.counts[np.nonzero(used)[0]]).groupby([piece[used], index[used]]).sum()
    piece, rows = (cells.index.get_level_values(level).to_numpy() for level in (0, 1))
    pieces, place = np.unique(piece, return_inverse=True)
    weights = cells.to_numpy() / np.bincount(place, cells)[place]

    def survival(working: Floats) -> Floats:
        lasting = LOGIT.natural(design.logits(working))[rows] ** lengths[piece % data.occasions]
        return np.bincount(place, weights * lasting).astype(float)

    curves, occasions = np.divmod(pieces, data.occasions)
    taken = ("parameter", *TIME_COLUMNS, *RESULT_COLUMNS)
    shown = {name + "_covariate" * (name in taken): one[curves] for name, one in labels.items()}
    return _Pieces(curves, occasions, shown, survival)


def _of_newdata(workings: Workings, request: Request) -> _Pieces:
    """A row makes a curve. Rows that name their occasions make one for as long as those rise."""
    predictions = Predictions(workings, "survival", request.newdata)
    lengths, (occasions, columns, size) = intervals_after(workings.data), predictions.rows
    rows = np.arange(size)
    if occasions is None:
        followed = np.flatnonzero(workings.setting.cells("survival").any(axis=0))
        span = np.arange(followed[0], followed[-1] + 1)
        rows, occasions = np.repeat(rows, len(span)), np.tile(span, size)
    curves, length = np.append(0, np.cumsum(np.diff(occasions) <= 0)), lengths[occasions]
    clocks = [name for name in _CLOCKS if workings.setting.uses("survival", name)]
    for name in clocks:
        stopped = np.diff(columns[name].values[rows]) == 0
        if (stopped & (np.diff(curves) == 0) & (length[:-1] > 0)).any():
            raise DataError(
                f"newdata: {name} changes along a curve. Give a row for each interval, in order, "
                "with a column occasion."
            )
    labels = {
        name: np.asarray(values)[rows]
        for name, values in predictions.labels().items()
        if name not in (*TIME_COLUMNS, *clocks)
    }
    return _Pieces(curves, occasions, labels, lambda at: predictions.values(at)[rows] ** length)
