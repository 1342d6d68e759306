"""Roots of many functions of one variable at once. Every search is bracketed, and ends.

A function is called as ``function(x, rows)``: ``rows`` indexes the members of the batch that
are still being solved, and ``x`` has one value for each.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pycapture.arrays import Floats

Rows = NDArray[np.intp]
BatchFunction = Callable[[Floats, Rows], Floats]
_MAX_STEPS = 200
_GROWTH = 4.0


def find_root(
    function: BatchFunction,
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    values: tuple[Floats, Floats] | None = None,
    tolerance: float = 1e-12,
) -> Floats:
    """A root between each pair of ends, or NaN where the function has one sign at both.

    ``values`` are the function's at the ends, if known, and may be infinite. The error is within
    ``tolerance`` (1 + |root|). This is Chandrupatla's (1997) method, without the cost per step
    that makes scipy's slow on a small batch.

    >>> squares = np.array([2.0, 9.0, 200.0])
    >>> find_root(lambda x, rows: x**2 - squares[rows], np.zeros(3), 10).round(4)
    array([1.4142, 3.    ,    nan])
    """
    a, b = _as_batch(lower, upper)
    rows = np.arange(len(a))
    with np.errstate(all="ignore"):
        fa, fb = values or (function(a, rows), function(b, rows))
        roots = np.where(fa == 0, a, np.where(fb == 0, b, np.nan))
        rows = np.flatnonzero(np.sign(fa) * np.sign(fb) < 0)
        a, b, fa, fb = a[rows], b[rows], fa[rows], fb[rows]
        share = np.where(np.isfinite(fa - fb), np.clip(fa / (fa - fb), 0.1, 0.9), 0.5)
        for _ in range(_MAX_STEPS):
            if not len(rows):
                break
            x = a + share * (b - a)
            fx = function(x, rows)
            # a is the newest point, b the other end of the bracket, and c the point dropped.
            same = (fx > 0) == (fa > 0)
            c, fc = np.where(same, a, b), np.where(same, fa, fb)
            a, fa, b, fb = x, fx, np.where(same, b, a), np.where(same, fb, fa)
            least = tolerance * (1 + abs(a)) / abs(b - a) / 2
            share = np.minimum(np.maximum(_next_share(a, b, c, fa, fb, fc), least), 1 - least)
            going = (least < 0.5) & (abs(fa) > 0)
            if not going.all():
                roots[rows] = np.where(np.isnan(fa), np.nan, np.where(abs(fa) < abs(fb), a, b))
                rows = rows[going]
                a, b, fa, fb, share = (one[going] for one in (a, b, fa, fb, share))
        roots[rows] = a
    return roots


def _next_share(a: Floats, b: Floats, c: Floats, fa: Floats, fb: Floats, fc: Floats) -> Floats:
    """How far from a to b to look: by inverse quadratic interpolation if safe, else half way."""
    across, rise = (a - b) / (c - b), (fa - fb) / (fc - fb)
    safe = (rise**2 < across) & ((1 - rise) ** 2 < 1 - across)
    share = fa / (fc - fb) * ((c - a) / (b - a) * fb / (fc - fa) - fc / (fb - fa))
    return np.where(safe, share, 0.5)


def first_root(
    function: BatchFunction,
    start: ArrayLike,
    step: ArrayLike,
    limit: ArrayLike,
    *,
    value: Floats | None = None,
    tolerance: float = 1e-12,
) -> Floats:
    """The root met on the way from ``start`` to ``limit``, or NaN if the sign never changes.

    The first stride has the length ``step``, and each is four times the last. ``value`` is the
    function's at ``start``, if known.

    >>> first_root(lambda x, rows: 1000 - x, [0, 0], 1, [1e6, 500]).round(6)
    array([1000.,   nan])
    """
    near, stride, limit = _as_batch(start, step, limit)
    rows = np.arange(len(near))
    with np.errstate(all="ignore"):
        at_near = np.array(function(near, rows) if value is None else value, dtype=float)
        far, at_far = near.copy(), at_near.copy()
        rows = np.flatnonzero((abs(at_near) > 0) & (abs(limit - near) > 0))
        for _ in range(_MAX_STEPS):
            if not len(rows):
                break
            near[rows], at_near[rows] = far[rows], at_far[rows]
            left = limit[rows] - near[rows]
            short = stride[rows] < abs(left)
            far[rows] = np.where(short, near[rows] + np.sign(left) * stride[rows], limit[rows])
            at_far[rows] = function(far[rows], rows)
            stride[rows] *= _GROWTH
            rows = rows[short & (np.sign(at_far[rows]) == np.sign(at_near[rows]))]
    return find_root(function, near, far, values=(at_near, at_far), tolerance=tolerance)


def _as_batch(*values: ArrayLike) -> list[Floats]:
    return [np.array(one, dtype=float, ndmin=1) for one in np.broadcast_arrays(*values)]
