"""Resampled studies for the bootstrap of M0, Mt, Mb and Mtb (Chao, Chu and Hsu 2000)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pycapture.arrays import Floats
from pycapture.closed.behaviour.likelihoods import probability
from pycapture.closed.behaviour.solver import SizeSolution
from pycapture.data.base import Data
from pycapture.data.checks import TooLargeError
from pycapture.data.conversion import distinct_histories
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import Frequencies

# Given how many studies to draw, returns their `caught` and `new`, a row to a study.
Resampler = Callable[[int], tuple[Floats, Floats]]
_MAX_DRAWS = 2 * 10**9
_MAX_SIZE = 1e18
_CELLS_AT_ONCE = 10**6


def resampler(
    data: Data, solution: SizeSolution, resamples: int, rng: np.random.Generator
) -> Resampler:
    """Multinomial resampling where the data allow it, or else simulation from the fit."""
    size = float(solution.estimate[0])
    if size > _MAX_SIZE:
        raise TooLargeError(f"A bootstrap's limit is {_MAX_SIZE:g} animals. Use another interval.")
    if isinstance(data, CaptureHistories):
        # Sorted, so that the order of the rows cannot change a result.
        histories, counts = distinct_histories(data)
    elif isinstance(data, Frequencies):
        # M0 sees only how often an animal was caught, so any history of that length will do.
        times = np.flatnonzero(data.frequencies)
        histories = (np.arange(data.occasions) <= times[:, None]).astype(np.uint8)
        counts = data.frequencies[times]
    else:
        return _from_model(solution, round(size), rng)
    if len(counts) * resamples > _MAX_DRAWS:
        raise TooLargeError(
            f"resamples: {resamples:,} resamples of {len(counts):,} distinct histories pass the "
            f"limit of {_MAX_DRAWS:,} draws. Ask for fewer, or use another interval."
        )
    return lambda studies: _from_histories(histories, counts, size, studies, rng)


def _from_histories(
    histories: NDArray[np.uint8],
    counts: NDArray[np.int64],
    size: float,
    studies: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """A multinomial of size N with a cell for the unseen, drawn by blocks to bound memory."""
    occasions = histories.shape[1]
    starts = np.arange(0, len(counts), max(1, _CELLS_AT_ONCE // max(studies, occasions)))
    totals = np.add.reduceat(counts, starts)
    seen = rng.binomial(round(size), counts.sum() / size, studies)
    in_blocks = rng.multinomial(seen, totals / totals.sum()).T
    caught, new = np.zeros((2, studies, occasions))
    blocks = zip(np.split(histories, starts[1:]), np.split(counts, starts[1:]), strict=True)
    for animals, (block, weights) in zip(in_blocks, blocks, strict=True):
        drawn = rng.multinomial(animals, weights / weights.sum()).astype(float)
        caught += drawn @ block.astype(float)
        new += drawn @ (np.arange(occasions) == block.argmax(axis=1)[:, None]).astype(float)
    return caught, new


def _from_model(solution: SizeSolution, size: int, rng: np.random.Generator) -> Resampler:
    with np.errstate(all="ignore"):
        first = probability(solution.model.odds(*solution.point))[:, 0]
        again = np.nan_to_num(solution.model.recapture(*solution.point))[:, 0]

    def draw(studies: int) -> tuple[Floats, Floats]:
        caught, new = np.empty((2, len(first), studies))
        marked = np.zeros(studies, dtype=np.int64)
        for occasion, (p, c) in enumerate(zip(first, again, strict=True)):
            new[occasion] = newcomers = rng.binomial(size - marked, p)
            caught[occasion] = newcomers + rng.binomial(marked, c)
            marked += newcomers
        return caught.T, new.T

    return draw
