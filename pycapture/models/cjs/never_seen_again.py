"""The chance χ that a released animal is never seen again, with its first two derivatives.

χ is a sum over the times at which the animal may have died. Each logit, taken in order of time,
scales every later term of that sum. So if u is the slope of ln φ or ln(1 - p) in an earlier logit,
R is that of ln χ in it, and R' is that of ln χ in a later one, the second derivative of ln χ in
the two is (u - R) R'. Running sums then give the whole Hessian in one pass.
"""

from typing import NamedTuple

import numpy as np

from pycapture.arrays import Floats, Indices
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.hmm.tracks import distinct_rows
from pycapture.fitting.solving.logistic import Chances

_FUTURES_IN_BLOCK = 2048


class _Entries(NamedTuple):
    """One parameter on one interval: the columns in use, by the futures that have begun."""

    parameter: int
    interval: int
    columns: Indices | slice
    values: Floats


class Futures(NamedTuple):
    """What follows an animal's last release, for a block of the distinct futures.

    ``rows`` has the design rows of survival and of capture, as intervals by futures, with -1
    where the parameter does not apply. ``entries`` has their values, in order of time.
    """

    futures: slice
    durations: Floats
    rows: tuple[Indices, ...]
    entries: list[_Entries]


def find_futures(
    designs: tuple[DesignMatrix, ...], histories: Indices, last: Indices, intervals: Floats
) -> tuple[Indices, list[Futures]]:
    """Each of these histories' futures, and the blocks of them. ``last`` is each one's release."""
    ahead = np.arange(len(intervals)) >= last[:, None]
    grids = (designs[0].index[histories, :-1], designs[1].index[histories, 1:])
    survival, capture = (np.where(ahead, grid, -1) for grid in grids)
    examples, future = distinct_rows(np.hstack([survival, capture]))
    order = np.argsort(last[examples], kind="stable")
    examples, future = examples[order], np.argsort(order)[future]
    split = designs[0].stored_transform.shape[0]
    blocks = []
    for start in range(0, len(examples), _FUTURES_IN_BLOCK):
        some = examples[futures := slice(start, start + _FUTURES_IN_BLOCK)]
        since = last[some[0]]
        rows = tuple(grid[some, since:].T.copy() for grid in (survival, capture))
        begun = np.searchsorted(last[some], np.arange(since, len(intervals)), side="right")
        reached = np.arange(len(some)) < begun[:, None]
        runs = [one.stored_runs(at[reached], begun) for one, at in zip(designs, rows, strict=True)]
        entries = [
            _Entries(which, interval, _shifted(columns, which * split), values)
            for interval, pair in enumerate(zip(*runs, strict=True))
            for which, (columns, values) in enumerate(pair)
        ]
        blocks.append(Futures(futures, intervals[since:, None], rows, entries))
    return future, blocks


def _shifted(columns: Indices, by: int) -> Indices | slice:
    if len(columns) and columns[-1] - columns[0] == len(columns) - 1:
        return slice(columns[0] + by, columns[-1] + by + 1)
    return columns + by


class Tail(NamedTuple):
    """For survival and for capture: R, u - R, and the second derivative, in each logit."""

    log_chi: Floats
    slopes: tuple[Floats, Floats]
    leads: tuple[Floats, Floats]
    bends: tuple[Floats, Floats]


def tail_of(block: Futures, survival: Chances, capture: Chances) -> Tail:
    """The last entries of the chances are for row -1: certain survival, and no capture."""
    log_phi = block.durations * survival.log_p[block.rows[0]]
    rate = block.durations * survival.q[block.rows[0]]
    phi, p, q = np.exp(log_phi), capture.p[block.rows[1]], capture.q[block.rows[1]]
    unseen = np.cumprod(phi * q, axis=0)
    reached = np.vstack([np.ones(unseen.shape[1]), unseen[:-1]])
    endings = np.vstack([reached * -np.expm1(log_phi), unseen[-1]])
    later = np.cumsum(endings[::-1], axis=0)[::-1]
    chi = later[0]
    alive = later[1:] / chi
    slopes = (rate * (alive - reached * phi / chi), -p * alive)
    leads = (rate - slopes[0], -p - slopes[1])
    bends = (slopes[0] * (leads[0] - survival.p[block.rows[0]]), slopes[1] * (leads[1] + q))
    return Tail(np.log(chi), slopes, leads, bends)


def add_derivatives(
    block: Futures, tail: Tail, counts: Floats, score: Floats, half: Floats
) -> None:
    """Add the gradient of Σ counts ln χ to ``score``, and half its Hessian to ``half``.

    The other half is the transpose. Both are in the designs' stored columns.
    """
    slopes, bends = ([one * counts for one in part] for part in (tail.slopes, tail.bends))
    running = np.zeros((len(score) + 1, len(counts)))
    running[-1] = 1
    sums = np.zeros((len(score), len(score) + 1))
    for which, interval, columns, values in block.entries:
        at = (interval, slice(values.shape[1]))
        sums[columns] += (values * slopes[which][at]) @ running[:, at[1]].T
        square = (columns, columns) if isinstance(columns, slice) else (columns[:, None], columns)
        sums[square] += (values * (bends[which][at] / 2)) @ values.T
        running[columns, at[1]] += values * tail.leads[which][at]
    score += sums[:, -1]
    half += sums[:, :-1]
