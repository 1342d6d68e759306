"""Newton's method for a batch of log-linear models, given their sufficient statistics."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pycapture.arrays import Floats
from pycapture.closed.heterogeneity.cells import Cells, expected_cells, information

Mask = NDArray[np.bool_]
_MAX_STEPS = 300
_MAX_HALVINGS = 40
_RIDGE = 1e-14


@dataclass(frozen=True)
class Problem:
    """``totals`` are the design's columns summed over the animals, and ``columns`` is h(k).

    ``first_cell`` is 0 if the totals include a supposed number of unseen animals, and else 1.
    """

    totals: Floats
    columns: Floats
    non_negative: bool
    first_cell: int = 1

    def take(self, rows: NDArray) -> "Problem":
        return Problem(self.totals[rows], self.columns[rows], self.non_negative, self.first_cell)

    @property
    def bounded(self) -> Mask:
        """Which coefficients may not be negative."""
        size = self.totals.shape[1]
        return self.non_negative & (np.arange(size) >= size - self.columns.shape[2])


class BatchMaximum(NamedTuple):
    """``loglik`` is Σ ln(expected count of each animal's history / animals)."""

    coefficients: Floats
    log_counts: Floats
    loglik: Floats
    intercept_variance: Floats
    converged: Mask


def maximise(problem: Problem, start: Floats) -> BatchMaximum:
    """The maximum of the Poisson likelihood, or its supremum where coefficients run away."""
    size = len(start)
    cells = expected_cells(start, problem.columns)
    solution = BatchMaximum(
        start.copy(),
        np.full(cells.log_counts.shape, np.nan),
        np.full(size, np.nan),
        np.full(size, np.nan),
        np.zeros(size, bool),
    )
    rows, coefficients = np.arange(size), start
    for _ in range(_MAX_STEPS):
        step, variance, done = _newton_step(problem, coefficients, cells)
        change = (cells.design @ step[..., None])[..., 0]
        leaving = done | ~np.isfinite(variance + step[:, 0])
        if leaving.any():
            animals = problem.totals[:, 0]
            loglik = _objective(problem, coefficients, cells) + animals * (1 - np.log(animals))
            last = (coefficients + step, cells.log_counts + change, loglik, variance, done)
            for kept, values in zip(solution, last, strict=True):
                kept[rows[done]] = values[done]
            if leaving.all():
                break
            going = ~leaving
            rows = rows[going]
            coefficients, step, change = coefficients[going], step[going], change[going]
            problem, cells = problem.take(going), Cells(*(x[going] for x in cells))
        step *= _safe_share(problem, coefficients, cells, step, change)[:, None]
        coefficients, cells = _climb(problem, coefficients, cells, step)
    return solution


def _objective(problem: Problem, coefficients: Floats, cells: Cells) -> Floats:
    expected = np.exp(cells.log_counts[:, problem.first_cell :]).sum(axis=1)
    return (coefficients * problem.totals).sum(axis=1) - expected


def _newton_step(
    problem: Problem, coefficients: Floats, cells: Cells
) -> tuple[Floats, Floats, Mask]:
    """The step, the intercept's variance, and whether the step is too small to matter."""
    counts = np.exp(cells.log_counts[:, problem.first_cell :])
    design = cells.design[:, problem.first_cell :]
    matrix = information(coefficients, counts, design, problem.columns.shape[2])
    score = problem.totals - matrix[:, 0]
    if problem.non_negative:
        free, (step, variance) = _solve_within_bounds(problem, coefficients, matrix, score)
        score = score * free
    else:
        step, variance = _solve(matrix, score)
    # Rounding limits how near a huge study can get. The second test is for 2^k, whose curvature
    # can be so great that the first is passed far from the maximum.
    small_gain = abs((score * step).sum(axis=1)) < np.maximum(1e-10, 1e-15 * problem.totals[:, 0])
    matched = (abs(score) <= 1e-6 * abs(problem.totals)).all(axis=1)
    return step, variance, small_gain & matched


def _solve_within_bounds(
    problem: Problem, coefficients: Floats, matrix: Floats, score: Floats
) -> tuple[Mask, tuple[Floats, Floats]]:
    """Hold coefficients that are zero there, but release the one that most wants to rise."""
    held = problem.bounded & (coefficients <= 0)
    wanting = held & (score > 1e-9 * problem.totals)
    pull = np.where(wanting, score / np.sqrt(np.einsum("rii->ri", matrix)), 0)
    released = wanting & (np.arange(score.shape[1]) == pull.argmax(axis=1)[:, None])
    free = ~held | released
    step, variance = _solve_for(free, matrix, score)
    again = np.flatnonzero((released & (step <= 0)).any(axis=1))
    if len(again):
        free[again] = ~held[again]
        step[again], variance[again] = _solve_for(free[again], matrix[again], score[again])
    return free, (step, variance)


def _solve_for(free: Mask, matrix: Floats, score: Floats) -> tuple[Floats, Floats]:
    used = np.flatnonzero(free.any(axis=0))
    step = np.zeros_like(score)
    step[:, used], variance = _solve(matrix[:, used[:, None], used], score[:, used], free[:, used])
    return step, variance


def _solve(matrix: Floats, score: Floats, free: Mask | bool = True) -> tuple[Floats, Floats]:
    scale = free / np.sqrt(np.maximum(np.einsum("rii->ri", matrix), 1e-300))
    scaled = matrix * scale[:, :, None] * scale[:, None, :]
    np.einsum("rii->ri", scaled)[:] = 1 + _RIDGE
    sides = np.zeros((*score.shape, 2))
    sides[..., 0] = score * scale
    sides[:, 0, 1] = scale[:, 0]
    try:
        solved = np.linalg.solve(scaled, sides)
    except np.linalg.LinAlgError:
        solved = np.linalg.solve(scaled + 1e3 * _RIDGE * np.eye(score.shape[1]), sides)
    return solved[..., 0] * scale, solved[:, 0, 1] * scale[:, 0]


def _safe_share(
    problem: Problem, coefficients: Floats, cells: Cells, step: Floats, change: Floats
) -> Floats:
    """How much of the step leaves no cell far above what the totals allow, and breaks no bound."""
    most = problem.totals[:, :1]
    if problem.columns.shape[2] and not problem.non_negative:
        most = np.minimum(most, abs(problem.totals[:, -1:] / problem.columns[..., 0]))
    room = np.maximum(np.log(most) - cells.log_counts, 0) + 1
    share = 1 / np.maximum((change / room)[:, problem.first_cell :].max(axis=1), 1)
    if problem.non_negative:
        falling = problem.bounded & (step < 0)
        # Slightly past the bound, so that _climb lands exactly on it.
        reach = np.where(falling, coefficients / -step * (1 + 1e-12), 1)
        share = np.minimum(share, reach.min(axis=1))
    return share


def _climb(
    problem: Problem, coefficients: Floats, cells: Cells, step: Floats
) -> tuple[Floats, Cells]:
    """Take the step, halving it for the data sets whose likelihood it would lower."""
    floor = np.where(problem.bounded, 0, -np.inf)
    rounding = 1e-13 * (abs(coefficients * problem.totals).sum(axis=1) + problem.totals[:, 0])
    least = _objective(problem, coefficients, cells) - rounding
    moved = np.maximum(coefficients + step, floor)
    cells = expected_cells(moved, problem.columns)
    for _ in range(_MAX_HALVINGS):
        worse = np.flatnonzero(~(_objective(problem, moved, cells) >= least))
        if not len(worse):
            break
        moved[worse] = (moved[worse] + coefficients[worse]) / 2
        cells.log_counts[worse], cells.design[worse] = expected_cells(
            moved[worse], problem.columns[worse]
        )
    return moved, cells
