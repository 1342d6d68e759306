"""Profile-likelihood intervals for a coefficient, or for a probability on the scale of its link.

The maximum of the likelihood less a quadratic penalty on the quantity lies exactly on the
quantity's profile, whatever the penalty's weight. So the usual solver traces the profile.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import brentq

from pycapture.arrays import Floats
from pycapture.errors import DataError, NoEstimateError
from pycapture.fitting.prediction import Predictions
from pycapture.fitting.solving.newton import Likelihood, Point, maximise
from pycapture.fitting.workings import Workings
from pycapture.inference.intervals import normal_quantile
from pycapture.inference.progress import track

MAX_PROFILES = 200
# A logit beyond this is a probability of 0 or 1.
_EDGE = 16.0
_SHRUNK = 6.0
_STIFFNESS = 30.0
# From the working coefficients to a quantity and its gradient.
Quantity = Callable[[Floats], tuple[float, Floats]]


class _Pulled(Likelihood):
    def __init__(self, inner: Likelihood, quantity: Quantity, target: float, weight: float) -> None:
        self.inner, self.quantity, self.target, self.weight = inner, quantity, target, weight
        self.designs, self.counts = inner.designs, inner.counts

    def at(self, working: Floats) -> Point:
        (loglik, score, information), (value, slope) = (
            self.inner.at(working),
            self.quantity(working),
        )
        pull = self.weight * (value - self.target)
        return Point(
            loglik - pull * (value - self.target) / 2,
            score - pull * slope,
            information + self.weight * np.outer(slope, slope),
        )

    def _tally(self, counts: Floats) -> None:
        raise NotImplementedError

    def start(self) -> Floats:
        return self.inner.start()

    def structure(self) -> Floats:
        return self.inner.structure()


class Profiler:
    def __init__(self, workings: Workings, c_hat: float, level: float) -> None:
        self._likelihood, self._solution = workings.likelihood(), workings.solution
        self._depth = normal_quantile(level) * np.sqrt(c_hat)
        self._start = self._solution.working
        if self._solution.flat.size:
            # A probability left at 0 or 1 could not come back when another is pulled.
            parts = [
                design.constant(np.clip(design.logits(part), -_SHRUNK, _SHRUNK))
                if np.abs(design.logits(part)[np.isnan(design.fixed)]).max(initial=0) > _EDGE / 2
                else part
                for design, part in self._likelihood.split(self._start)
            ]
            self._start = np.concatenate(parts)

    def limits(self, quantity: Quantity, free: bool, unit: float = 1.0) -> tuple[float, float]:
        """``free`` says that the estimate is at infinity. ``unit`` moves a logit by about 1."""
        centre, slope = quantity(self._solution.working)
        step = unit if free else float(np.sqrt(self._solution.variances(slope[:, None])[0]))
        found = []
        for side in (-1, 1):
            if free and side * centre > 0:
                found.append(side * np.inf)
                continue
            inside = np.clip(centre, -_EDGE * unit, _EDGE * unit) if free else centre
            try:
                found.append(self._limit(quantity, inside, side * min(step, unit), unit))
            except (NoEstimateError, ValueError):
                found.append(np.nan)
        return found[0], found[1]

    def _limit(self, quantity: Quantity, inside: float, step: float, unit: float) -> float:
        reached: dict[float, tuple[float, float]] = {}

        def excess(target: float) -> float:
            if target not in reached:
                pulled = _Pulled(self._likelihood, quantity, target, _STIFFNESS / step**2)
                working, point = maximise(pulled, self._start)
                value = quantity(working)[0]
                fall = (
                    2 * (self._solution.loglik - point.loglik)
                    - pulled.weight * (value - target) ** 2
                )
                reached[target] = value, np.sqrt(max(fall, 0)) - self._depth
            return reached[target][1]

        stride, origin = 1.2 * self._depth * step, inside
        while excess(inside + stride) < 0:
            inside, stride = inside + stride, 1.5 * stride
            if abs(inside - origin) > 2 * _EDGE * unit:
                return np.copysign(np.inf, step)
        excess(root := brentq(excess, inside, inside + stride, xtol=1e-5 * abs(step)))
        return reached[root][0]


def _of_row(predictions: Predictions, row: int, working: Floats) -> tuple[float, Floats]:
    design, slope = predictions.linear(working), np.zeros(len(working))
    slope[predictions.positions] = design.rows(row)
    return float(slope @ working + design.offset[row]), slope


def prediction_limits(predictions: Predictions, profiler: Profiler) -> Floats:
    """Two rows, on the scale of the link. They are NaN where there is nothing to profile."""
    design, unknown, edge = predictions.statuses()
    rows = np.flatnonzero(~unknown & np.isnan(design.fixed))
    described = np.column_stack([design.rows(rows), design.offset[rows]]).round(10)
    _, first, which = np.unique(described, axis=0, return_index=True, return_inverse=True)
    if len(first) > MAX_PROFILES:
        raise DataError(
            f"interval: {predictions.name} has {len(first):,} distinct values, and the limit for "
            f"profile intervals is {MAX_PROFILES}. Choose some with newdata."
        )
    found = [
        profiler.limits(partial(_of_row, predictions, row), bool(edge[row]))
        for row in track(rows[first], len(first), "Profiling")
    ]
    limits = np.full((2, len(edge)), np.nan)
    limits[:, rows] = np.reshape(found, (-1, 2))[which.ravel()].T
    return limits


def _of_coefficient(slope: Floats, working: Floats) -> tuple[float, Floats]:
    return float(slope @ working), slope


def coefficient_limits(workings: Workings, profiler: Profiler) -> Floats:
    fitted = workings.coefficients
    units = 1 / np.concatenate([one.basis.scales for one in fitted.predictors.values()])
    errors = np.nan_to_num(np.sqrt(np.diag(fitted.covariance())))
    known = np.flatnonzero(fitted.kept & ~fitted.confounded)
    limits = np.full((2, len(units)), np.nan)
    for position in track(known, len(known), "Profiling"):
        quantity = partial(_of_coefficient, fitted.transform[position])
        unit = max(units[position], errors[position])
        limits[:, position] = profiler.limits(quantity, bool(fitted.free[position]), unit)
    return limits
