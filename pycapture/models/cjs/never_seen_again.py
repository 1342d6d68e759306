"""The chance χ that a released animal is never seen again, with its first two derivatives.

χ_j = 1 - φ_j + φ_j (1 - p_{j+1}) χ_{j+1} depends only on the design from occasion j onwards.
Animals whose designs agree from there share the value, so the recursion runs over a tree with
a node for each distinct future, rather than over every animal and occasion.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pycapture.arrays import Floats, Indices
from pycapture.fitting.solving.logistic import Chances
from pycapture.fitting.solving.newton import Point


@dataclass(frozen=True)
class Futures:
    """A node is an interval and the occasion that ends it. Node 0 is the end of the study.

    ``survival`` and ``capture`` are its design rows, and ``following`` is the next node. Each of
    ``levels`` holds the nodes of one interval, the last first. ``entry`` is the node at which
    each of ``histories`` was last released.
    """

    survival: Indices
    capture: Indices
    sampled: Floats
    duration: Floats
    following: Indices
    levels: list[slice]
    histories: Indices
    entry: Indices

    def releases(self, counts: Floats) -> Floats:
        return np.bincount(self.entry, counts[self.histories], len(self.following)).astype(float)


def grow_futures(
    histories: Indices, last: Indices, survival: Indices, capture: Indices, intervals: Floats
) -> Futures:
    """``survival`` and ``capture`` give the design rows of ``histories`` for each interval."""
    steps = len(intervals)
    ahead = np.arange(steps) >= last[:, None]
    keys = np.where(ahead, survival * (capture.max() + 2) + capture + 2, 0)[:, ::-1]
    # Sorting as bytes brings together the histories that end alike.
    as_bytes = np.ascontiguousarray(keys).view(f"V{keys.itemsize * steps}").ravel()
    order = np.argsort(as_bytes)
    keys = keys[order].T
    fresh = np.ones(keys.shape, dtype=bool)
    fresh[:, 1:] = np.logical_or.accumulate(keys[:, 1:] != keys[:, :-1], axis=0)
    fresh &= keys > 0
    nodes = np.cumsum(fresh).reshape(keys.shape)
    level, position = np.nonzero(fresh)
    row, interval = order[position], steps - 1 - level
    bounds = [1, *(nodes[:, -1] + 1).tolist()]
    captures = np.append(-1, capture[row, interval])
    return Futures(
        survival=np.append(0, survival[row, interval]),
        capture=np.maximum(captures, 0),
        sampled=(captures >= 0).astype(float),
        duration=np.append(0.0, intervals[interval]),
        following=np.append(0, np.where(level > 0, nodes[level - 1, position], 0)),
        levels=[slice(start, stop) for start, stop in pairwise(bounds) if stop > start],
        histories=histories[order],
        entry=nodes[steps - 1 - last[order], np.arange(len(order))],
    )


def log_chi(
    futures: Futures,
    releases: Floats,
    survival: Chances,
    capture: Chances,
    matrices: tuple[Floats, Floats],
) -> Point:
    """The sum of ln χ over ``releases``, with its derivatives in the working coefficients."""
    log_phi = futures.duration * survival.log_p[futures.survival]
    phi = np.exp(log_phi)
    rate = futures.duration * survival.q[futures.survival]  # d ln φ / d logit
    p = capture.p[futures.capture] * futures.sampled
    q = np.where(futures.sampled, capture.q[futures.capture], 1.0)
    unseen = phi * q
    chi = -np.expm1(log_phi)
    chi[0] = 1
    chi = _sum_back(futures, unseen, chi)
    chi_next = chi[futures.following]
    by_survival = -phi * rate * (1 - q * chi_next)
    by_capture = -unseen * p * chi_next

    x, z = matrices[0].take(futures.survival, axis=1), matrices[1].take(futures.capture, axis=1)
    gradients = _sum_back(futures, unseen, np.concatenate([x * by_survival, z * by_capture]))
    entered = np.flatnonzero(releases)
    shares = np.zeros(len(chi))
    shares[entered] = releases[entered] / chi[entered]
    relative = gradients.take(entered, axis=1) / chi[entered]
    weighted = relative * releases[entered]

    # Half the Hessian of χ, summed over nodes by their influence on the likelihood.
    influence = _sum_forward(futures, unseen, shares)
    onward = gradients.take(futures.following, axis=1)
    onward *= influence * unseen
    split = len(x)
    survival_side, capture_side = onward * rate, onward * -p
    survival_side[:split] += x * (
        influence * by_survival * (rate - survival.p[futures.survival]) / 2
    )
    survival_side[split:] += z * (influence * by_capture * rate)
    capture_side[split:] += z * (influence * by_capture * (q - p) / 2)
    half = np.concatenate([x @ survival_side.T, z @ capture_side.T])
    return Point(
        float(releases[entered] @ np.log(chi[entered])),
        weighted.sum(axis=1),
        weighted @ relative.T - half - half.T,
    )


def _sum_back(futures: Futures, unseen: Floats, values: Floats) -> Floats:
    """Solve v = values + unseen × v[following], in place."""
    for level in futures.levels:
        values[..., level] += unseen[level] * values.take(futures.following[level], axis=-1)
    return values


def _sum_forward(futures: Futures, unseen: Floats, values: Floats) -> Floats:
    """The transpose of ``_sum_back``."""
    for level in futures.levels[:0:-1]:
        np.add.at(values, futures.following[level], unseen[level] * values[level])
    return values
