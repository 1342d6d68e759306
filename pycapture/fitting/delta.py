"""Standard errors of any smooth function of the coefficients, by the delta method."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pycapture.arrays import Floats, Mask
from pycapture.fitting.boundary_pull import LEANS, leaning
from pycapture.fitting.links import Link
from pycapture.fitting.workings import Request, Workings
from pycapture.inference.intervals import normal_quantile

# The most that a logit moves in a central difference.
_STEP = 1e-4
# A relative change, for each unit of a logit along a flat direction, that is only rounding.
_STEADY = 1e-4
_NEGLIGIBLE = 1e-4
CONFOUNDED = "The data do not determine this: it depends on confounded or boundary values."


class Linearised(NamedTuple):
    """``unknown`` values change along a direction in which the likelihood is flat.

    Those on an ``edge`` are held by probabilities of 0 or 1. ``variance`` leaves out c-hat.
    ``function`` gives the values at any working coefficients.
    """

    estimate: Floats
    variance: Floats
    unknown: Mask
    edge: Mask
    function: Callable[[Floats], Any]
    workings: Workings

    def leans(self, variance: Floats) -> Mask:
        """Which values depend on one that is on a boundary, given their whole ``variance``."""
        return leaning(self.workings, self.function, variance) & ~(self.unknown | self.edge)

    def doubts(self, variance: Floats) -> dict[int, str]:
        return dict.fromkeys(np.flatnonzero(self.leans(variance)).tolist(), LEANS)


@np.errstate(all="ignore")
def linearise(workings: Workings, function: Callable[[Floats], Any]) -> Linearised:
    """``function`` takes the working coefficients of every formula, and gives a flat array."""
    solution = workings.solution
    estimate = np.asarray(function(solution.working), float)
    units = 1 / workings.coefficients.longest_rows
    gradient = np.zeros((len(units), len(estimate)))
    for position, step in enumerate(np.diag(_STEP * units)):
        rise = function(solution.working + step) - function(solution.working - step)
        gradient[position] = rise / (2 * step[position])
    return assess(workings, estimate, gradient)._replace(function=function)


@np.errstate(all="ignore")
def assess(workings: Workings, estimate: Floats, gradient: Floats) -> Linearised:
    """``gradient`` is working coefficients by estimates."""
    solution, variance = workings.solution, workings.solution.variances(gradient)
    flat = solution.flat / np.linalg.norm(
        solution.flat * workings.coefficients.longest_rows[:, None], axis=0
    )
    moves = np.abs(flat.T @ gradient).max(axis=0, initial=0) > _STEADY * np.abs(estimate)
    vanishes = moves & (np.abs(estimate) < _NEGLIGIBLE)
    held = ~moves & (variance > 0) & (np.sqrt(variance) < 1e-6 * np.abs(estimate))
    unknown = (moves & ~vanishes) | ~np.isfinite(estimate + variance)
    edge = (vanishes | held) & ~unknown & bool(solution.flat.size)
    found = np.where(vanishes, 0, estimate), variance, unknown, edge
    return Linearised(*found, lambda at: estimate + (at - solution.working) @ gradient, workings)


@np.errstate(all="ignore")
def delta_columns(found: Linearised, request: Request, link: Link | None = None) -> dict[str, Any]:
    """The columns from ``estimate`` to ``note``, with intervals normal on the scale of ``link``."""
    estimate = np.where(found.unknown, np.nan, found.estimate)
    se = np.where(found.unknown | found.edge, np.nan, np.sqrt(request.c_hat * found.variance))
    lower, upper = limits_on_scale(estimate, se, request.level, link)
    notes = np.full(len(estimate), None, dtype=object)
    notes[found.edge] = "The estimate is on the boundary, where it has no standard error."
    notes[found.unknown] = CONFOUNDED
    cases = [found.unknown, found.edge, found.leans(found.variance)]
    notes[cases[-1]] = LEANS
    return {
        "estimate": estimate,
        "se": se,
        "lower": lower,
        "upper": upper,
        "status": np.select(cases, ["no_estimate", "boundary", "unreliable"], "ok"),
        "note": pd.Series(notes, dtype=object),
    }


@np.errstate(all="ignore")
def limits_on_scale(
    estimate: Floats, se: Floats, level: float, link: Link | None
) -> tuple[Floats, Floats]:
    """Normal limits: on the scale of ``link``, where the estimate lies inside its range."""
    margin = normal_quantile(level) * se
    if link is None:
        return estimate - margin, estimate + margin
    inside, centre = (estimate > 0) & (estimate < link.ceiling), link.linear(estimate)
    stretched = margin / link.slope(centre)
    return (
        np.where(inside, link.natural(centre - stretched), estimate - margin),
        np.where(inside, link.natural(centre + stretched), estimate + margin),
    )
