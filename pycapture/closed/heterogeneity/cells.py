"""Expected counts under the log-linear models, summed over histories with k captures.

A history w with k captures has the expected count exp(a + Σ β_j w_j + Σ θ_m h_m(k)). Summed over
the histories, exp(Σ β_j w_j) gives the k-th elementary symmetric polynomial of exp(β), so t + 1
cells stand in for the 2^t table.
"""

from typing import NamedTuple

import numpy as np

from pycapture.arrays import Floats
from pycapture.inference.factorials import log_binomials

_GAMMA_SHAPE = 3.5
# A cell whose 2^k is this many doublings past the data's is empty in any fit, so it is capped.
_MAX_DOUBLINGS = 100
_TIED = 1e-5


class Cells(NamedTuple):
    """For k = 0..t: the log expected count, and the mean design row of those histories."""

    log_counts: Floats
    design: Floats


def heterogeneity_columns(form: str | None, occasions: int, most_captures: Floats) -> Floats:
    """h_m(k) for k = 0..t, of shape (data sets, t + 1, terms). Each is convex, and 0 at k = 0."""
    k = np.arange(occasions + 1.0)[:, None]
    if form == "poisson":
        most = most_captures[:, None, None]
        return np.exp2(np.minimum(k - most, _MAX_DOUBLINGS)) - np.exp2(-most)
    if form == "chao":
        # No fit bends upwards beyond the most captures that any animal had.
        columns = np.maximum(k - np.arange(2, most_captures.max()), 0)
    elif form == "darroch":
        columns = k**2 / 2
    elif form == "gamma":
        columns = -np.log1p(k / _GAMMA_SHAPE)
    else:
        columns = k[:, :0]
    return np.broadcast_to(columns, (len(most_captures), *columns.shape))


def expected_cells(coefficients: Floats, columns: Floats) -> Cells:
    """The cells at (a, β, θ). A single β is shared by all occasions."""
    rows, cells, terms = columns.shape
    end = coefficients.shape[1] - terms
    log_odds = coefficients[:, 1:end]
    design = np.empty((rows, cells, end + terms))
    design[..., 0] = 1
    design[..., end:] = columns
    if end == 2:
        design[..., 1] = np.arange(cells)
        log_sums = log_binomials(cells - 1) + log_odds * design[..., 1]
    else:
        log_sums = log_symmetric_polynomials(log_odds)
        design[..., 1:end] = inclusion_probabilities(log_odds, log_sums)
    heterogeneity = (columns @ coefficients[:, end:, None])[..., 0]
    return Cells(coefficients[:, :1] + log_sums + heterogeneity, design)


def log_symmetric_polynomials(log_odds: Floats) -> Floats:
    """ln e_k(exp(log_odds)) for k = 0..t, in logarithms so that none overflows.

    >>> np.exp(log_symmetric_polynomials(np.log([[1.0, 2.0, 3.0]]))).round(6)
    array([[ 1.,  6., 11.,  6.]])
    """
    rows, occasions = log_odds.shape
    sums = np.full((occasions + 1, rows), -np.inf)
    sums[0] = 0
    for j, odds in enumerate(log_odds.T, start=1):
        np.logaddexp(sums[1 : j + 1], sums[:j] + odds, out=sums[1 : j + 1])
    return sums.T


def inclusion_probabilities(log_odds: Floats, log_sums: Floats) -> Floats:
    """P(caught on occasion j | k captures), of shape (data sets, t + 1, t).

    They obey π(k) = r(k) (1 − π(k − 1)), with r(k) = exp(β_j) e_{k−1} / e_k. That is stable
    upwards from π(0) = 0 while r < 1, and downwards from π(t) = 1 while r > 1.
    """
    rows, occasions = log_odds.shape
    ratios = np.exp((log_sums[:, :-1] - log_sums[:, 1:]).T[:, :, None] + log_odds)
    # The second pass follows 1 − π from the far end, which obeys the same rule with 1/r.
    factors = np.stack([ratios, 1 / ratios[::-1]], axis=1)
    np.minimum(factors, 1, out=factors)
    passes = np.zeros((occasions + 1, 2, rows, occasions))
    for k, factor in enumerate(factors):
        np.multiply(factor, 1 - passes[k], out=passes[k + 1])
    inclusion = passes[:, 0]
    np.copyto(inclusion[1:], 1 - passes[-2::-1, 1], where=ratios >= 1)
    return inclusion.transpose(1, 0, 2)


def information(coefficients: Floats, counts: Floats, design: Floats, terms: int) -> Floats:
    """The Poisson information of the whole table, from the cells' expected ``counts``."""
    weighted = counts[..., None] * design
    matrix = weighted.transpose(0, 2, 1) @ design
    end = coefficients.shape[1] - terms
    if end > 2:
        block = matrix[:, 1:end, 1:end]
        block += _covariance_within_cells(coefficients[:, 1:end], matrix[:, 0, 1:end], block)
    return matrix


def _covariance_within_cells(log_odds: Floats, caught: Floats, between: Floats) -> Floats:
    """Σ_k count_k cov(w | k), in t² steps.

    Histories with i and not j outnumber the reverse by exp(β_i − β_j), which gives the number
    caught on both. Where β_i = β_j it does not, but each row of the answer adds up to zero.
    """
    gaps = log_odds[:, :, None] - log_odds[:, None, :]
    tied = abs(gaps) < _TIED
    both = caught[:, None, :] - (caught[:, :, None] - caught[:, None, :]) / np.expm1(gaps)
    covariance = np.where(tied, 0, both - between)
    own = np.arange(log_odds.shape[1])
    remainder = caught - between[:, own, own] + covariance.sum(axis=2)
    covariance -= tied * (remainder / np.maximum(tied.sum(axis=2) - 1, 1))[..., None]
    covariance = (covariance + covariance.transpose(0, 2, 1)) / 2
    covariance[:, own, own] -= covariance.sum(axis=2)
    return covariance
