"""Logarithms of ratios of factorials, for numbers that may run to billions."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from pycapture.arrays import Floats

_STIRLING_FROM = 1000


def log_falling(n: ArrayLike, k: ArrayLike) -> Floats:
    """ln n(n - 1)...(n - k + 1), or minus infinity if k > n.

    For large n the difference of two log-gammas cancels, so Stirling's series takes over.
    """
    n, k = np.asarray(n, dtype=float), np.asarray(k, dtype=float)
    rest = n - k
    with np.errstate(all="ignore"):
        series = k * (np.log(n) - 1 - 1 / (12 * n * rest)) - (rest + 0.5) * np.log1p(-k / n)
        direct = gammaln(n + 1) - gammaln(rest + 1)
    return np.where(rest < 0, -np.inf, np.where(rest > _STIRLING_FROM, series, direct))


def log_binomials(occasions: int) -> Floats:
    """The log of the number of histories with 0, 1, ... captures."""
    k = np.arange(occasions + 1.0)
    return gammaln(occasions + 1) - gammaln(k + 1) - gammaln(occasions - k + 1)
