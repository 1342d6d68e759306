"""A likelihood can have several maxima, or a boundary that can be reached in several ways."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pycapture.arrays import Floats
from pycapture.errors import NoEstimateError
from pycapture.fitting.solving.estimability import EXTREME_LOGIT, Solution, solution_at, solve
from pycapture.fitting.solving.newton import Likelihood, Point, maximise

# How far each pair of further starts moves a typical logit. The first pairs always run, and the
# rest only where the data are sparse or two starts have disagreed.
_SHIFTS = (1.0, 1.0, 2.0, 2.0, 3.0, 3.0)
_USUAL_PAIRS = 2
# Coefficients squared, times design rows. Larger designs are fitted once.
_RESTART_WORK = 10_000_000
_FEW_ANIMALS = 200
_NEARLY_CERTAIN = 2.0
_FEW_VALUES = 8
_CLIFF_EDGES = (0.85, 0.98)
_STEEPNESS = 10.0
_BASIN_DEPTH = 10.0
_VAGUE_LOGIT_SE = 2.0
_MAX_PROBES = 40
_MAX_RIDGES = 3
_FAR_LOGIT = 40.0
_SAME_HEIGHT = 1e-6
# A fall in log-likelihood this small, from a probability of 0 to one of a half, is no evidence.
_NO_COST = 0.01


def solve_thoroughly(likelihood: Likelihood, start: Floats | None = None) -> Solution:
    """The best maximum from as many starts as the first fit calls for."""
    coefficients = sum(design.rank for design in likelihood.designs)
    rows = sum(len(design.offset) for design in likelihood.designs)
    if likelihood.peaks == "one" or not 0 < coefficients**2 * rows <= _RESTART_WORK:
        return solve(likelihood, start)
    best = _search(likelihood, likelihood.start() if start is None else start)
    needless = _needless_extremes(likelihood, best) if best.flat.size else ()
    return replace(best, redundant=np.column_stack([best.redundant, *needless]))


def _search(likelihood: Likelihood, first: Floats) -> Solution:
    climbs = _Climbs(likelihood)
    climbs.climb(first)
    rng = np.random.default_rng(0)
    for number, size in enumerate(_SHIFTS):
        if number >= _pairs_needed(likelihood, climbs):
            break
        shift = rng.normal(0, size * likelihood.typical_moves())
        climbs.climb(first + shift)
        climbs.climb(first - shift)
    if climbs.best is None:
        raise NoEstimateError(str(climbs.failure))
    if likelihood.counts.sum() <= _FEW_ANIMALS:
        for start in _cliffs(likelihood, climbs.best):
            climbs.climb(start)
    return replace(climbs.best, rivals=climbs.rivals)


class _Climbs:
    """The highest maximum so far, and the heights of all that were reached."""

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood = likelihood
        self.best: Solution | None = None
        self.failure: NoEstimateError | None = None
        self.heights: list[float] = []

    @property
    def rivals(self) -> tuple[float, ...]:
        return tuple(one for one in self.heights if one < max(self.heights) - _NO_COST)

    def climb(self, start: Floats) -> None:
        best = self.best
        arrived = None if best is None else partial(_in_basin, best)
        try:
            working, point = maximise(self.likelihood, start, arrived)
        except NoEstimateError as error:
            self.failure = error
            return
        if arrived is not None and arrived(working, point):
            return
        self.heights.append(point.loglik)
        if best is None or point.loglik > best.loglik + _SAME_HEIGHT + 1e-10 * abs(best.loglik):
            self.best = solution_at(self.likelihood, working, point)


def _pairs_needed(likelihood: Likelihood, climbs: _Climbs) -> int:
    if climbs.best is None:
        return _USUAL_PAIRS
    if climbs.rivals:
        return len(_SHIFTS)
    doubtful = _may_be_local(likelihood, climbs.best)
    if likelihood.peaks == "several":
        return 2 * _USUAL_PAIRS if doubtful else 1
    return _USUAL_PAIRS * doubtful


def _cliffs(likelihood: Likelihood, best: Solution) -> Iterator[Floats]:
    """Starts in which a probability is 1, but for the few animals at one end of a measurement.

    In a small study those may all be animals never seen again. That fits best of all, and lies
    too far out for a random start to find.
    """
    design, part = likelihood.designs[0], best.part(slice(likelihood.designs[0].rank))
    reach = design.logits(part.working) + _VAGUE_LOGIT_SE * np.sqrt(part.row_variances(design))
    if np.median(reach) < _NEARLY_CERTAIN:
        return
    measured = [row for row in design.matrix if len(np.unique(row.round(9))) > _FEW_VALUES]
    for values in measured[:_MAX_RIDGES]:
        for signed in (values / values.std(), -values / values.std()):
            for edge in np.quantile(signed, _CLIFF_EDGES):
                start = best.working.copy()
                start[: design.rank] = design.constant(_STEEPNESS * (edge - signed))
                yield start


def _in_basin(best: Solution, working: Floats, point: Point) -> bool:
    """Whether a climb is all but sure to end at a known maximum."""
    fall = best.loglik - point.loglik
    if best.flat.size:
        return bool(-_SAME_HEIGHT < fall < _NO_COST)
    # From here to there, the surface is one parabola.
    gap = best.working - working
    rise, bend = point.score @ gap, gap @ point.information @ gap
    departure = max(abs(rise - 2 * fall), abs(bend - rise))
    return bool(-_SAME_HEIGHT < fall < _BASIN_DEPTH and departure < 0.1 * fall + 1e-3)


def _may_be_local(likelihood: Likelihood, solution: Solution) -> bool:
    """Whether the first probability is on a boundary or, with few animals, any is vague."""
    few, start = likelihood.counts.sum() <= _FEW_ANIMALS, 0
    if few and likelihood.peaks == "several":
        return True
    for design in likelihood.designs if few else likelihood.designs[:1]:
        part = solution.part(slice(start, start := start + design.rank))
        logits = design.logits(part.working)[np.isnan(design.fixed)]
        if solution.flat.size and np.abs(logits).max(initial=0) > EXTREME_LOGIT:
            return True
        if few and part.row_variances(design).max(initial=0) > _VAGUE_LOGIT_SE**2:
            return True
    return False


def _needless_extremes(likelihood: Likelihood, solution: Solution) -> Iterator[Floats]:
    """Directions that bring a probability back from 0 or 1 at no cost.

    If a group is never seen again, its survival is 0 or its capture is. Neither is known to be.
    """
    points, start = [solution.working, *_ends_of_ridges(likelihood, solution)], 0
    for design in likelihood.designs:
        positions = slice(start, start := start + design.rank)
        part = solution.part(positions)
        edges = part.classify(design)[1]
        for row in np.flatnonzero(edges)[:_MAX_PROBES]:
            along = design.rows(row) @ part.flat
            unit_step = solution.flat @ along / (along @ along)
            for point in points:
                trial = point - design.logits(point[positions])[row] * unit_step
                before, after = likelihood.logits(point), likelihood.logits(trial)
                inside = np.abs(after[np.abs(after - before) > 1e-3]) < EXTREME_LOGIT
                if inside.all() and _as_high(likelihood, trial, solution):
                    yield unit_step / np.linalg.norm(unit_step)
                    break


def _ends_of_ridges(likelihood: Likelihood, solution: Solution) -> Iterator[Floats]:
    """Equally good fits, in which a probability that the data leave free is 0 or 1."""
    logits = likelihood.logits(solution.working)
    for ridge in solution.ridges.T[:_MAX_RIDGES]:
        speed = np.abs(likelihood.logits(solution.working + ridge) - logits).max()
        for distance in (-_FAR_LOGIT, _FAR_LOGIT):
            if _as_high(likelihood, end := solution.working + distance / speed * ridge, solution):
                yield end


@np.errstate(all="ignore")
def _as_high(likelihood: Likelihood, working: Floats, solution: Solution) -> bool:
    return likelihood.at(working).loglik > solution.loglik - _NO_COST
