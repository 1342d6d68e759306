"""The span from an animal's first capture to its last, under model Mth."""

import numpy as np

from pycapture.arrays import Floats
from pycapture.closed.assumptions.occasion_weights import fit_weights


def span_moments(frequencies: Floats, caught: Floats) -> tuple[Floats, Floats]:
    """The span's mean and variance for 1, 2, ... captures, up to the most that were observed."""
    frequencies = np.trim_zeros(frequencies, "b")
    # By number of captures: the sums over histories of 1, first, first², span and span².
    total, first, first2, span, span2 = np.zeros((5, len(frequencies)))
    for j, weight in enumerate(fit_weights(frequencies, caught)):
        span[1:] += weight * (j * total - first)[:-1]
        span2[1:] += weight * (j * j * total - 2 * j * first + first2)[:-1]
        for power, sums in enumerate((total, first, first2)):
            sums[1:] += weight * sums[:-1]
            sums[0] += weight * j**power
    mean = span / total
    return mean, np.maximum(span2 / total - mean**2, 0)
