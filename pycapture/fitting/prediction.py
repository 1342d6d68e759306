"""Tables of fitted probabilities and rates."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from pycapture.arrays import Floats
from pycapture.fitting.boundary_pull import LEANS, leaning
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.design.pins import axis_variable
from pycapture.fitting.design.variables import covariates
from pycapture.fitting.latent import DEVIATE
from pycapture.fitting.links import FAR, LOGIT, Multinomial, shares
from pycapture.fitting.prediction_rows import new_rows, observed_rows
from pycapture.fitting.timing import TIME_COLUMNS
from pycapture.fitting.widening import widened
from pycapture.fitting.workings import Workings
from pycapture.formulas.columns import Column
from pycapture.inference.intervals import normal_quantile
from pycapture.results import Table

RESULT_COLUMNS = ("estimate", "se", "lower", "upper", "status", "note")
FIXED = "This value was fixed, not estimated."


class Predictions:
    """One parameter, at the data's covariates or at those of ``newdata``.

    A random effect is left at 0, which describes the median animal. The rows ``also`` tell apart
    the values of other variables.
    """

    def __init__(
        self,
        workings: Workings,
        name: str,
        newdata: Any = None,
        also: Mapping[str, Column] | None = None,
    ) -> None:
        self.workings, self.name = workings, name
        self.parameter = workings.setting.parameters[name]
        self.positions = workings.coefficients.positions[name]
        predictor = workings.coefficients.predictors[name]
        variables = {**(also or {}), **predictor.variables(workings.data)}
        cells = workings.setting.cells(name)
        median = variables.pop(DEVIATE, None) is not None
        self.rows = rows = (
            observed_rows(variables, cells)
            if newdata is None
            else new_rows(variables, newdata, cells, name)
        )
        columns = rows.columns | ({DEVIATE: Column(np.zeros(rows.size))} if median else {})
        link = self.parameter.link
        if isinstance(link, Multinomial):
            outcome = axis_variable(link.along)
            self._outcome = columns[outcome].values.astype(np.intp)
            self._designs = [
                predictor.design_of(one, rows.size)
                for one in _outcomes(columns, variables, outcome)
            ]
        else:
            self._designs = [predictor.design_of(columns, rows.size)]
        self.link = LOGIT if isinstance(link, Multinomial) else link

    def labels(self) -> dict[str, Any]:
        """The columns that say which row is which."""
        data, (occasions, columns, _) = self.workings.data, self.rows
        labels = {} if occasions is None else self.parameter.over.columns(data, occasions)
        for axis in self.parameter.by:
            if axis_variable(axis) in columns:
                labels[axis] = columns[axis_variable(axis)].shown()
        own = covariates(data, self.workings.coefficients.predictors[self.name].built_in)
        for name, column in columns.items():
            taken = name in ("parameter", "occasion", *labels, *RESULT_COLUMNS)
            if name[0] != "." and (not taken or name in own):
                labels[f"{name}_covariate" if taken else name] = column.shown()
        return labels

    def values(self, working: Floats) -> Floats:
        """``working`` has the coefficients of every formula."""
        return self.link.natural(self._logits(working))

    def _logits(self, working: Floats) -> Floats:
        return self.linear(working).logits(working[self.positions])

    def linear(self, working: Floats) -> DesignMatrix:
        """The design that gives each value on the scale of ``link``, close to ``working``."""
        if not isinstance(self.parameter.link, Multinomial):
            return self._designs[0]
        return _logit_of_outcome(self._designs, self._outcome, working[self.positions])

    def statuses(self) -> tuple[DesignMatrix, Any, Any]:
        """The design at the maximum, the rows with no estimate, and those on a boundary."""
        solution = self.workings.coefficients.part(self.name)
        design = self.linear(self.workings.solution.working)
        curved = isinstance(self.parameter.link, Multinomial)
        unknown, edge = solution.classify(design, linear=not curved)
        infinite = edge & (design.logits(solution.working) > 0) & (self.link.ceiling > 1)
        return design, unknown | infinite, edge & ~infinite

    def results(
        self, c_hat: float, level: float, *, linear: bool = False, limits: Floats | None = None
    ) -> dict[str, Any]:
        """The columns from ``estimate`` to ``note``, on the scale of the link if ``linear``.

        ``limits`` on that scale replace the normal ones.
        """
        solution = self.workings.coefficients.part(self.name)
        design, unknown, edge = self.statuses()
        logits, fixed = design.logits(solution.working), ~np.isnan(design.fixed)
        spread = np.where(unknown | edge, np.nan, np.sqrt(c_hat * solution.row_variances(design)))
        notes = np.full(self.rows.size, None, dtype=object)
        notes[fixed] = FIXED
        notes[edge] = "The estimate is on the boundary, where it has no standard error."
        noun = "probability" if self.link.ceiling == 1 else "value"
        notes[unknown] = f"This {noun} is confounded with another."
        notes[np.isnan(logits)] = "The fitted data do not cover these values."
        infinite = edge | (np.abs(logits) >= FAR)
        centre = np.select([unknown, infinite], [np.nan, np.copysign(np.inf, logits)], logits)
        margin = normal_quantile(level) * spread
        estimate, lower, upper = centre, centre - margin, centre + margin
        leans = np.zeros(self.rows.size, dtype=bool)
        if limits is not None:
            lower, upper = np.where(fixed, centre, limits)
            notes[np.isnan(lower + upper) & ~unknown] = "The search for a profile limit failed."
        else:
            notes[edge] += " A profile interval gives it a limit."
            leans = leaning(self.workings, self._logits, spread**2 / c_hat)
            notes[leans] = f"{LEANS} A profile interval allows for it."
        if not linear:
            estimate, lower, upper = (
                np.where(fixed, design.fixed, self.link.natural(one))
                for one in (estimate, lower, upper)
            )
        columns = {
            "estimate": estimate,
            "se": spread if linear else self.link.slope(logits) * spread,
            "lower": lower,
            "upper": upper,
            "status": np.select(
                [unknown, edge, leans], ["no_estimate", "boundary", "unreliable"], "ok"
            ),
            "note": pd.Series(notes, dtype=object),
        }
        return columns if linear or limits is not None else self.finished(columns, level)

    def finished(self, columns: dict[str, Any], level: float) -> dict[str, Any]:
        """``columns`` with their normal limits widened, if this parameter needs that."""
        if not self.parameter.widened:
            return columns
        return columns | widened(columns, self.link.ceiling, level)


def _outcomes(
    columns: dict[str, Column], variables: dict[str, Column], outcome: str
) -> Iterable[dict[str, Column]]:
    """The same rows, with each outcome of a multinomial in turn."""
    shape = variables[outcome].values.shape
    along = {name: one for name, one in variables.items() if one.values.shape == shape}
    size = len(columns[outcome].values)
    for place in range(variables[outcome].values.size):
        yield columns | {
            name: Column(np.full(size, one.values.flat[place]), one.levels)
            for name, one in along.items()
        }


@np.errstate(all="ignore")
def _logit_of_outcome(designs: list[DesignMatrix], outcome: Any, working: Floats) -> DesignMatrix:
    linear = np.array([design.logits(working) for design in designs])
    fixed = np.array([design.fixed for design in designs])
    own, free = np.arange(len(designs))[:, None] == outcome, np.isnan(fixed)
    left = shares(linear, fixed, 0)[1][0]
    log_shares = np.where(free, linear, -np.inf)
    log_shares -= logsumexp(log_shares, axis=0)
    log_own = np.where(own, log_shares, 0).sum(axis=0)
    log_others = logsumexp(np.where(own, -np.inf, log_shares), axis=0)
    # 1 - p is what is fixed, and the other free outcomes' share of what is left.
    log_rest = np.logaddexp(np.log1p(-left), np.log(left) + log_others)
    values = np.where(own, fixed, 0).sum(axis=0)
    # With no other free outcome, or nothing left, the fixed values settle this one too.
    values = np.where(np.isnan(values) & (np.isneginf(log_others) | (left == 0)), left, values)
    known = ~np.isnan(values)
    weights = np.where(known, 0, np.where(own, 1, -1) * np.exp(log_shares - log_rest))
    weights = np.where(own & ~known, np.exp(log_others - log_rest), weights)
    matrix = sum(np.nan_to_num(w) * one.matrix for w, one in zip(weights, designs, strict=True))
    logits = np.where(known, LOGIT.linear(values), np.log(left) + log_own - log_rest)
    return DesignMatrix(np.asarray(matrix), logits - working @ matrix, outcome, values)


def stack_tables(parts: dict[str, dict[str, Any]], level: float) -> Table:
    """Each parameter's columns, one below another."""
    frames = [pd.DataFrame({"parameter": name, **columns}) for name, columns in parts.items()]
    joined = pd.concat(frames, ignore_index=True)
    leading = [name for name in ("parameter", *TIME_COLUMNS) if name in joined]
    described = [name for name in joined if name not in (*leading, *RESULT_COLUMNS)]
    table = Table(joined[[*leading, *described, *RESULT_COLUMNS]])
    table.attrs.update(confidence_level=level)
    return table
