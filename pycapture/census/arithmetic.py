"""Arithmetic on whole numbers that may run to billions."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pycapture.arrays import Floats

_PROBES = np.arange(1, 16) / 16


def running_sum(steps: Floats) -> Floats:
    """0 and then the cumulative sums, along the last axis."""
    sums = np.zeros((*steps.shape[:-1], steps.shape[-1] + 1))
    np.cumsum(steps, axis=-1, out=sums[..., 1:])
    return sums


def last_true(holds: Callable[[Floats], NDArray[np.bool_]], low: Floats, high: Floats) -> Floats:
    """For each pair, the last whole number from ``low`` and below ``high`` at which ``holds``.

    It is taken to hold at ``low``, and to fail from some point on. It is given a row of
    candidates for each pair.
    """
    pairs = np.arange(len(low))
    rounds = int(np.log2(np.max(high - low, initial=1)) / np.log2(len(_PROBES) + 1)) + 1
    for _ in range(rounds):
        probes = low[:, None] + np.ceil((high - low)[:, None] * _PROBES)
        passed = (holds(probes) & (probes < high[:, None])).sum(axis=1)
        fence = np.column_stack([low, probes, high])
        low, high = fence[pairs, passed], fence[pairs, passed + 1]
    return low


def round_half_up(values: ArrayLike) -> Floats:
    """The nearest whole numbers. Exact halves go up, though arithmetic left them a little short."""
    return np.floor(np.asarray(values) + 0.5 + 1e-9)
