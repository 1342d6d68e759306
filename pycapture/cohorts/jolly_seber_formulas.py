"""The Jolly-Seber estimators and their variances, as in Pollock et al. (1990), chapter 4.

On each occasion n animals are caught, m of them marked, and R are released, of which r are seen
again. z are missed, but seen both before and after. M marked animals are alive, and N in all.
"""

from typing import NamedTuple

import numpy as np

from pycapture.arrays import Floats
from pycapture.cohorts.releases import Counts, Releases


class Statistics(NamedTuple):
    """n, m, R, r and z, by occasion."""

    caught: Counts
    marked: Counts
    released: Counts
    recaptured: Counts
    missed: Counts


def statistics_of(releases: Releases) -> Statistics:
    marked, recaptured = releases.recaptures.sum(axis=0), releases.recaptures.sum(axis=1)
    missed = np.cumsum(recaptured - marked) - recaptured
    return Statistics(releases.caught, marked, releases.released, recaptured, missed)


@np.errstate(all="ignore")
def estimates_and_variances(
    statistics: Statistics, bias_corrected: bool
) -> dict[str, tuple[Floats, Floats]]:
    """Each quantity by occasion. The caller discards those that the data do not support."""
    n, m, R, r, z = (np.asarray(column, dtype=float) for column in statistics)
    one = float(bias_corrected)
    M = m + (R + one) * z / (r + one)
    # The correction can carry N below the catch.
    N = np.maximum((n + one) * M / (m + one), n)
    at_large = M - m + R
    survival = _next(M) / at_large
    recruits = _next(N) - survival * (N - n + R)

    return_error = 1 / r - 1 / R
    marked_error = (M - m) * at_large / M**2 * return_error
    at_large_error = (M - m) / at_large * return_error
    share_error = (N - n) * (N - M) / m
    deaths = np.maximum(1 - survival, 0) / at_large
    survival_variance = survival**2 * (np.nan_to_num(_next(marked_error)) + at_large_error)
    recruits_variance = (
        recruits**2 * _next(marked_error)
        + at_large_error * (survival * R * (N - M) / M) ** 2
        + (N - n) * (_next(N) - recruits) * (N - M) / N * deaths
        + _next(share_error)
        + survival**2 * share_error
    )
    capture = m / M
    capture_error = return_error + 1 / m + 1 / np.maximum(z, 1)
    return {
        "abundance": (N, N * (N - n) * at_large / M * return_error + share_error),
        "survival": (survival, survival_variance + survival * deaths),
        "recruitment": (recruits, recruits_variance),
        "capture": (capture, (capture * (1 - capture)) ** 2 * capture_error),
    }


def _next(values: Floats) -> Floats:
    return np.append(values[1:], np.nan)
