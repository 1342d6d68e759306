"""Sparse studies can have several maxima, or a boundary that can be reached in several ways."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pycapture.arrays import Floats
from pycapture.errors import NoEstimateError
from pycapture.fitting.solving.estimability import EXTREME_LOGIT, Solution, solve
from pycapture.fitting.solving.newton import Likelihood

_RESTART_PAIRS = 2
# Coefficients squared, times design rows. Larger designs are fitted once.
_RESTART_WORK = 10_000_000
_FEW_ANIMALS = 200
_VAGUE_LOGIT_SE = 2.0
_MAX_PROBES = 40
_MAX_RIDGES = 3
_FAR_LOGIT = 40.0
_SAME_HEIGHT = 1e-6
# A fall in log-likelihood this small, from a probability of 0 to one of a half, is no evidence.
_NO_COST = 0.01


def solve_thoroughly(likelihood: Likelihood) -> Solution:
    """The best maximum from as many starts as the first fit calls for."""
    coefficients, rows = np.sum([design.matrix.shape for design in likelihood.designs], axis=0)
    if coefficients**2 * rows > _RESTART_WORK:
        return solve(likelihood)
    best, failure = None, None
    for start in _starts(likelihood):
        try:
            solution = solve(likelihood, start)
        except NoEstimateError as error:
            failure = error
            continue
        if best is None or solution.loglik > best.loglik + _SAME_HEIGHT + 1e-10 * abs(best.loglik):
            best, first = solution, best is None
            if first and not _may_be_local(likelihood, best):
                break
    if best is None:
        raise NoEstimateError(str(failure))
    needless = _needless_extremes(likelihood, best) if best.flat.size else ()
    return replace(best, redundant=np.column_stack([best.redundant, *needless]))


def _starts(likelihood: Likelihood) -> Iterator[Floats]:
    yield (first := likelihood.start())
    rng = np.random.default_rng(0)
    # Each shift moves a typical logit by about 1.
    sizes = [np.full(one.rank, np.sqrt(len(one.offset) / one.rank)) for one in likelihood.designs]
    for _ in range(_RESTART_PAIRS):
        shift = rng.normal(0, np.concatenate(sizes))
        yield from (first + shift, first - shift)


def _may_be_local(likelihood: Likelihood, solution: Solution) -> bool:
    """Whether the first probability is on a boundary or, with few animals, any is vague."""
    few, start = likelihood.counts.sum() <= _FEW_ANIMALS, 0
    for design in likelihood.designs if few else likelihood.designs[:1]:
        part = solution.part(slice(start, start := start + design.rank))
        if solution.flat.size and np.abs(design.logits(part.working)).max() > EXTREME_LOGIT:
            return True
        if few and part.variances(design.matrix).max() > _VAGUE_LOGIT_SE**2:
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
        edges = part.classify(design.matrix, design.logits(part.working))[1]
        for row in np.flatnonzero(edges)[:_MAX_PROBES]:
            along = design.matrix[:, row] @ part.flat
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
