"""M0, Mt, Mb and Mtb for many studies at once: simulations, and the bootstrap's refits."""

from collections.abc import Iterator

import numpy as np

from pycapture.arrays import Floats
from pycapture.closed.behaviour.effort import RemovalWithEffort
from pycapture.closed.behaviour.likelihoods import (
    BehaviouralResponse,
    EqualCatchability,
    Model,
    TimeVariation,
)
from pycapture.closed.behaviour.mtb import TimeAndBehaviour
from pycapture.closed.behaviour.solver import SizeSolution, solve
from pycapture.data.batches import ClosedBatch
from pycapture.inference.intervals import Limits, wald_limits
from pycapture.inference.options import DIVERGENT, Options
from pycapture.inference.roots import Rows
from pycapture.results import Estimates

# Blocks of this many studies times occasions stay in the processor's cache.
_BLOCK_CELLS = 10_000
_BY_OCCASION = {"mt": TimeVariation, "mb": BehaviouralResponse, "mtb": TimeAndBehaviour}


def build_model(name: str, caught: Floats, new: Floats, effort: Floats | None = None) -> Model:
    """A model of counts that have a row to a study. ``effort`` is for removals."""
    if effort is not None:
        return RemovalWithEffort(new, effort)
    if name == "m0":
        return EqualCatchability(new.sum(axis=1), caught.sum(axis=1), caught.shape[1])
    return _BY_OCCASION[name](caught, new)


def blocks(studies: int, occasions: int) -> Iterator[slice]:
    size = max(_BLOCK_CELLS // occasions, 20)
    return (slice(start, min(start + size, studies)) for start in range(0, studies, size))


def _solutions(
    name: str, fit: str, caught: Floats, new: Floats, effort: Floats | None = None
) -> Iterator[tuple[Rows, SizeSolution]]:
    """Block by block, the studies that caught something, and their solution."""
    rows = np.flatnonzero(new.any(axis=1))
    for block in blocks(len(rows), caught.shape[1]):
        model = build_model(name, caught[rows[block]], new[rows[block]], effort)
        yield rows[block], solve(model, fit)


def refit(
    name: str,
    fit: str,
    caught: Floats,
    new: Floats,
    *,
    cutoff: float = DIVERGENT,
    effort: Floats | None = None,
) -> Floats:
    """The estimate from each resample, or NaN unless it is within ``cutoff`` times those seen."""
    estimates = np.full(len(caught), np.nan)
    for rows, solution in _solutions(name, fit, caught, new, effort):
        estimate = solution.estimate
        estimates[rows] = np.where(estimate <= cutoff * solution.model.seen, estimate, np.nan)
    return estimates


def greatest_loglik(name: str, caught: Floats, new: Floats) -> Floats:
    """The supremum of each study's full log-likelihood."""
    loglik = np.full(len(caught), np.nan)
    for rows, solution in _solutions(name, "unconditional", caught, new):
        loglik[rows] = solution.loglik()
    return loglik


def analytic_limits(solution: SizeSolution, se: Floats, options: Options) -> Limits:
    """A Wald interval if the options ask for one, or else the fit's default."""
    kind, level = options.interval, options.confidence_level
    if solution.fit != "quasi" and kind not in ("normal", "log_normal"):
        return solution.profile_limits(se, level)
    kind = "normal" if kind == "normal" else "log_normal"
    return wald_limits(kind, solution.estimate, se, solution.model.seen, level)


def _summarise(solution: SizeSolution, options: Options) -> Floats:
    se = solution.se()
    return np.array([solution.estimate, se, *analytic_limits(solution, se, options)])


def kernel(name: str, fit: str, batch: ClosedBatch, options: Options) -> Estimates:
    if name == "m0":
        return _m0_kernel(fit, batch.frequencies, options)
    answers = np.full((4, len(batch.caught)), np.nan)
    if batch.caught.shape[1] >= (3 if name == "mtb" else 2):
        for rows, solution in _solutions(name, fit, batch.caught, batch.new):
            answers[:, rows] = _summarise(solution, options)
    return Estimates(*answers)


def _m0_kernel(fit: str, frequencies: Floats, options: Options) -> Estimates:
    """M0 needs only the animals seen and the captures, so studies that share both are fit once."""
    occasions = frequencies.shape[1]
    totals = frequencies @ np.ones(occasions) + 1j * (frequencies @ np.arange(1.0, occasions + 1))
    totals, kind = np.unique(totals, return_inverse=True)
    usable = totals.imag > totals.real
    answers = np.full((4, len(totals)), np.nan)
    model = EqualCatchability(totals.real[usable], totals.imag[usable], occasions)
    answers[:, usable] = _summarise(solve(model, fit), options)
    return Estimates(*answers[:, kind])
