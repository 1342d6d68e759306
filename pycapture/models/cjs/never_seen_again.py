"""The chance χ that a released animal is never seen again, with its first two derivatives.

χ is a sum over the times at which the animal may have died. Each logit, taken in order of time,
scales every later term of that sum. So if u is the slope of ln φ or ln(1 - p) in an earlier logit,
R is that of ln χ in it, and R' is that of ln χ in a later one, the second derivative of ln χ in
the two is (u - R) R'. Running sums then give the whole Hessian in one pass.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from pycapture.arrays import Floats, Indices
from pycapture.fitting.design.matrix import DesignMatrix, SparseDesign, scaled_rows
from pycapture.fitting.hmm.tracks import distinct_rows
from pycapture.fitting.solving.logistic import Chances

_BLOCK_ENTRIES = 2**18
_SPARSE_BLOCK = 1024


class Futures(NamedTuple):
    """What follows an animal's last release, for a block of the distinct futures.

    ``rows`` has the design rows of survival and of capture, as intervals by futures, with -1
    where the parameter does not apply. ``entries`` has the same rows of a sparse design, in order
    of time, with the number of futures that have begun by each interval.
    """

    futures: slice
    durations: Floats
    rows: tuple[Indices, Indices]
    entries: list[tuple[csr_array, csr_array]] | None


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
    sparse = any(isinstance(design, SparseDesign) for design in designs)
    matrices = _side_by_side(designs) if sparse else ()
    width = sum(design.rank for design in designs) * len(intervals)
    size = _SPARSE_BLOCK if sparse else max(_BLOCK_ENTRIES // max(width, 1), 16)
    blocks = []
    for start in range(0, len(examples), size):
        some = examples[start : start + size]
        since = last[some[0]]
        rows = (survival[some, since:].T.copy(), capture[some, since:].T.copy())
        begun = np.searchsorted(last[some], np.arange(since, len(intervals)), side="right")
        entries = list(_entries(matrices, rows, begun)) if sparse else None
        blocks.append(Futures(slice(start, start + size), intervals[since:, None], rows, entries))
    return future, blocks


def _side_by_side(designs: tuple[DesignMatrix, ...]) -> tuple[csr_array, ...]:
    """Each design's rows, with a column for every formula's coefficients."""
    x, z = (design.sparse_form()[0] for design in designs)
    return (
        csr_array(hstack([x, csr_array((x.shape[0], z.shape[1]))], format="csr")),
        csr_array(hstack([csr_array((z.shape[0], x.shape[1])), z], format="csr")),
    )


def _entries(
    matrices: tuple[csr_array, ...], rows: tuple[Indices, Indices], begun: Indices
) -> Iterator[tuple[csr_array, csr_array]]:
    for interval, count in enumerate(begun):
        yield matrices[0][rows[0][interval, :count]], matrices[1][rows[1][interval, :count]]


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


def ordered_products(
    block: Futures, designs: tuple[DesignMatrix, ...], tail: Tail, counts: Floats
) -> Floats:
    """The sum of (u - R) R' x x'ᵀ over the pairs of an earlier logit and a later one."""
    weights = [slopes * counts for slopes in tail.slopes]
    if block.entries is not None:
        return _sparse_products(block.entries, tail.leads, weights)
    x, z = (design.rows(rows) for design, rows in zip(designs, block.rows, strict=True))
    split = x.shape[2]
    earlier = np.concatenate([x * tail.leads[0][..., None], z * tail.leads[1][..., None]], axis=2)
    later = np.concatenate([x * weights[0][..., None], z * weights[1][..., None]], axis=2)
    cells, width = earlier.shape[0] * earlier.shape[1], earlier.shape[2]
    within = earlier.reshape(cells, width)[:, :split].T @ later.reshape(cells, width)[:, split:]
    running = np.cumsum(earlier[:-1], axis=0).reshape(cells - earlier.shape[1], width)
    products = running.T @ later[1:].reshape(running.shape)
    products[:split, split:] += within
    return products


def _sparse_products(
    entries: list[tuple[csr_array, csr_array]], leads: tuple[Floats, Floats], weights: list[Floats]
) -> Floats:
    width = entries[0][0].shape[1]
    running, products = np.zeros((leads[0].shape[1], width)), np.zeros((width, width))
    for interval, pair in enumerate(entries):
        for matrix, lead, weight in zip(pair, leads, weights, strict=True):
            count = matrix.shape[0]
            products += scaled_rows(matrix, weight[interval, :count]).T @ running[:count]
            future = np.repeat(np.arange(count), np.diff(matrix.indptr))
            running.ravel()[future * width + matrix.indices] += matrix.data * lead[interval, future]
    return products.T
