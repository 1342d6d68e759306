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
_VERY_FEW_ANIMALS = 60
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
    best, failure = None, None
    heights: list[float] = []
    for number, start in enumerate(_starts(likelihood, first)):
        if best is not None and number >= _starts_needed(likelihood, best, heights):
            break
        arrived = None if best is None or best.flat.size else partial(_in_basin, best)
        try:
            working, point = maximise(likelihood, start, arrived)
        except NoEstimateError as error:
            failure = error
            continue
        if arrived is not None and arrived(working, point):
            continue
        heights.append(point.loglik)
        if best is None or point.loglik > best.loglik + _SAME_HEIGHT + 1e-10 * abs(best.loglik):
            best = solution_at(likelihood, working, point)
    if best is None:
        raise NoEstimateError(str(failure))
    return replace(best, rivals=tuple(one for one in heights if one < best.loglik - _NO_COST))


def _starts(likelihood: Likelihood, first: Floats) -> Iterator[Floats]:
    yield first
    rng = np.random.default_rng(0)
    for size in _SHIFTS:
        shift = rng.normal(0, size * likelihood.typical_moves())
        yield from (first + shift, first - shift)


def _starts_needed(likelihood: Likelihood, best: Solution, heights: list[float]) -> int:
    disagreed = max(heights) - min(heights) > _NO_COST
    doubtful = _may_be_local(likelihood, best)
    if disagreed or (doubtful and likelihood.counts.sum() <= _VERY_FEW_ANIMALS):
        return 1 + 2 * len(_SHIFTS)
    if likelihood.peaks == "several":
        return 1 + 2 * (_USUAL_PAIRS if doubtful or best.flat.size else 1)
    return 1 + 2 * _USUAL_PAIRS * doubtful


def _in_basin(best: Solution, working: Floats, point: Point) -> bool:
    """Whether the surface from here to a known maximum is that maximum's own parabola."""
    gap = best.working - working
    rise, fall = point.score @ gap, best.loglik - point.loglik
    bend = gap @ point.information @ gap
    return bool(
        fall > -_SAME_HEIGHT
        and max(abs(rise - 2 * fall), abs(bend - rise)) < 0.1 * fall + 1e-3
        and fall < 10
    )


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
