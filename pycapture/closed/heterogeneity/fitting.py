"""Fit the log-linear Mh and Mth models to a batch of studies."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pycapture.arrays import Floats
from pycapture.closed.heterogeneity.cells import expected_cells, heterogeneity_columns
from pycapture.closed.heterogeneity.newton import BatchMaximum, Mask, Problem, maximise
from pycapture.closed.heterogeneity.profile import SizeProfile
from pycapture.inference.roots import Rows

# A variance of ln(unseen) past this is that of a coefficient on its way to infinity.
_RUNAWAY_VARIANCE = 1e3
_VALUES_PER_CHUNK = 200_000
_MANY_OCCASIONS = 40


class BatchFit(NamedTuple):
    """``estimate`` and ``se`` are NaN where there is none.

    ``loglik`` is conditional on being seen. It is the supremum even where there is no estimate,
    and NaN only without recaptures or convergence. ``frequencies`` are the fitted f_1..f_t.
    """

    estimate: Floats
    se: Floats
    loglik: Floats
    n_parameters: Floats
    frequencies: Floats


def fit_batch(form: str | None, frequencies: Floats, caught: Floats | None = None) -> BatchFit:
    """Fit Mh, or Mth if the numbers ``caught`` are given. ``form=None`` fits M0 or Mt."""
    size, occasions = frequencies.shape
    fit = BatchFit._make([*np.full((4, size), np.nan), np.zeros((size, occasions))])
    with np.errstate(all="ignore"):
        for rows, used, catches in _chunks(frequencies, caught):
            problem, start = _pose(form, used, catches)
            solution = maximise(problem, start)
            fit.estimate[rows], fit.se[rows] = _abundance(form, solution, used, catches)
            fit.loglik[rows] = np.minimum(solution.loglik, 0)
            terms = (solution.coefficients[:, problem.bounded] > 0).sum(axis=1)
            if not problem.non_negative:
                terms = problem.columns.shape[2]
            fit.n_parameters[rows] = terms + (1 if caught is None else occasions)
            fit.frequencies[rows, : used.shape[1]] = np.exp(solution.log_counts[:, 1:])
    return fit


def _chunks(
    frequencies: Floats, caught: Floats | None
) -> Iterator[tuple[NDArray[np.intp], Floats, Floats | None]]:
    """Studies with recaptures, in groups that fit the cache. Mth drops occasions with no catch."""
    lengths = np.full(len(frequencies), frequencies.shape[1])
    if caught is not None:
        caught = -np.sort(-caught, axis=1)
        lengths = (caught > 0).sum(axis=1)
    lengths[~frequencies[:, 1:].any(axis=1)] = 0
    for length in np.flatnonzero(np.bincount(lengths)[1:]) + 1:
        group = np.flatnonzero(lengths == length)
        per_chunk = max(1, _VALUES_PER_CHUNK // int(length) ** 2)
        for first in range(0, len(group), per_chunk):
            rows = group[first : first + per_chunk]
            yield (
                rows,
                frequencies[rows, :length],
                None if caught is None else caught[rows, :length],
            )


def _pose(form: str | None, frequencies: Floats, caught: Floats | None) -> tuple[Problem, Floats]:
    """The problem, and where to start."""
    occasions = frequencies.shape[1]
    k = np.arange(1.0, occasions + 1)
    seen, captures = frequencies.sum(axis=1, keepdims=True), frequencies @ k[:, None]
    columns = heterogeneity_columns(form, occasions, ((frequencies > 0) * k).max(axis=1))
    tallies = (frequencies[:, None] @ columns[:, 1:])[:, 0]
    totals = np.hstack([seen, captures if caught is None else caught, tallies])
    size = seen * captures / (captures - frequencies[:, :1]) + 0.5
    catch = captures / occasions if caught is None else caught
    start = np.hstack([0 * seen, np.log(catch / (size - catch)), 0 * tallies])
    if form == "chao" and caught is not None and occasions > _MANY_OCCASIONS:
        # Finding where ψ bends takes many steps, which are far cheaper without time effects.
        plain = maximise(*_pose(form, frequencies, None))
        found = plain.coefficients[plain.converged]
        log_odds = start[plain.converged, 1 : 1 + occasions]
        log_odds += found[:, 1:2] - log_odds.mean(axis=1, keepdims=True)
        start[plain.converged, 1:] = np.hstack([log_odds, found[:, 2:]])
    log_counts = expected_cells(start, columns).log_counts
    start[:, 0] = np.log(seen[:, 0]) - np.logaddexp.reduce(log_counts[:, 1:], axis=1)
    return Problem(totals, columns, form == "chao"), start


def _abundance(
    form: str | None, solution: BatchMaximum, frequencies: Floats, caught: Floats | None
) -> tuple[Floats, Floats]:
    seen = frequencies.sum(axis=1)
    unseen, variance = np.exp(solution.coefficients[:, 0]), solution.intercept_variance
    on_a_face = _on_a_face(form, frequencies)
    runaway = on_a_face | ~((variance > 0) & (variance < _RUNAWAY_VARIANCE))
    complete = np.zeros(len(seen), bool) if caught is None else caught[:, 0] == seen
    none_missed = (runaway & (frequencies[:, 0] == 0)) | (complete & ~on_a_face)
    unseen = np.where(none_missed, 0, np.where(runaway | ~solution.converged, np.nan, unseen))
    return seen + unseen, np.where(none_missed, 0, np.sqrt(unseen**2 * variance + unseen))


def _on_a_face(form: str | None, frequencies: Floats) -> Mask:
    """Whether the numbers of captures are only 1 and t, or only k and k + 1: then θ is infinite."""
    if form is None or (form == "chao" and frequencies.shape[1] < 3):
        return np.zeros(len(frequencies), bool)
    occupied = frequencies > 0
    only_ends = ~occupied[:, 1:-1].any(axis=1)
    span = occupied.shape[1] - occupied[:, ::-1].argmax(axis=1) - occupied.argmax(axis=1)
    return only_ends | ((span <= 2) & (form != "chao"))


def size_profile(form: str, frequencies: Floats, caught: Floats | None) -> SizeProfile:
    """The multinomial likelihood of one study, maximised over the coefficients at each size."""
    [(_, used, catches)] = _chunks(frequencies[None], None if caught is None else caught[None])
    with np.errstate(all="ignore"):
        problem, start = _pose(form, used, catches)
    occasions = used.shape[1]
    start[:, problem.bounded] = 0
    catch = problem.totals[:, 1:2] / occasions if catches is None else catches

    def refit(sizes: Floats, rows: Rows) -> tuple[Floats, Floats]:
        filled = replace(problem.take(rows), first_cell=0)
        filled.totals[:, 0] = sizes
        shares = catch / (sizes[:, None] + 0.5)
        guess = start[rows]
        guess[:, 1 : 1 + shares.shape[1]] = np.log(shares / (1 - shares))
        guess[:, 0] = np.log(sizes) + occasions * np.log1p(-shares).mean(axis=1)
        solution = maximise(filled, guess)
        return solution.loglik, solution.coefficients[:, 0] - np.log(sizes)

    return SizeProfile(refit, frequencies.sum())
