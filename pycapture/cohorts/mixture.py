"""Test whether some rows of a table are mixtures of its other rows, which are called bases.

The model is that of Yantis, Meyer and Smith (1991): every row is multinomial, and a mixture's
probabilities are a weighted mean of those of the bases.
"""

import numpy as np
from scipy.special import chdtrc, xlogy

from pycapture.arrays import Floats
from pycapture.cohorts.contingency import UNTESTED, Independence, pool_sparsest

_MAX_CYCLES = 2000
_SETTLED = 1e-10
_TINY = 1e-300


def mixture_test(mixtures: np.ndarray, bases: np.ndarray) -> Independence:
    """Pearson's test of the maximum-likelihood fit, after pooling sparse mixtures and columns."""
    mixtures, bases = mixtures[mixtures.any(axis=1)], bases[bases.any(axis=1)]
    table = np.vstack([mixtures, bases]).astype(float)
    table = table[:, table.any(axis=0)]
    if not len(mixtures) or not 0 < len(bases) < table.shape[1]:
        return UNTESTED
    table = pool_sparsest(table, len(bases) + 1, len(bases) + 1, fixed_rows=len(bases))
    # There is no exact test to fall back on, so a mixture must expect an animal in every cell.
    if table[: -len(bases)].sum(axis=1).min() * table.sum(axis=0).min() < table.sum():
        return UNTESTED
    expected = fit_mixtures(table, len(bases))
    statistic = float(((table - expected) ** 2 / np.maximum(expected, _TINY)).sum())
    df = (len(table) - len(bases)) * (table.shape[1] - len(bases))
    return Independence(statistic, df, float(chdtrc(df, statistic)), np.nan, "chi_square")


def fit_mixtures(table: Floats, bases: int) -> Floats:
    """The expected counts. The last rows are the ``bases``, and the starts are fixed."""
    mixed, pure = table[:-bases], table[-bases:]
    profiles = _shares(pure + _shares(table.sum(axis=0)))
    leanings = [np.ones(bases), *(1 + 4 * bases * np.eye(bases))]
    fits = [
        _maximise(mixed, pure, _shares(np.tile(leaning, (len(mixed), 1))), profiles)
        for leaning in leanings
    ]
    return max(fits, key=lambda shares: xlogy(table, shares).sum()) * table.sum(axis=1)[:, None]


def _shares(counts: Floats) -> Floats:
    return counts / counts.sum(axis=-1, keepdims=True)


def _maximise(mixed: Floats, pure: Floats, weights: Floats, profiles: Floats) -> Floats:
    """Each row's probabilities, by EM with squared extrapolation (Varadhan and Roland 2008)."""
    table, split = np.vstack([mixed, pure]), weights.size

    def parts(point: Floats) -> tuple[Floats, Floats]:
        return point[:split].reshape(len(mixed), -1), point[split:].reshape(pure.shape)

    def probabilities(point: Floats) -> Floats:
        weights, profiles = parts(point)
        return np.vstack([weights @ profiles, profiles])

    def step(point: Floats) -> Floats:
        weights, profiles = parts(point)
        ratios = mixed / np.maximum(weights @ profiles, _TINY)
        assigned = pure + profiles * (weights.T @ ratios)
        return np.append(_shares(weights * (ratios @ profiles.T)), _shares(assigned))

    def loglik(point: Floats) -> float:
        return float(xlogy(table, probabilities(point)).sum())

    point = np.append(weights, profiles)
    for _ in range(_MAX_CYCLES):
        once = step(point)
        twice = step(once)
        change, bend = once - point, twice - 2 * once + point
        if np.abs(change).max() < _SETTLED:
            break
        reach = np.sqrt(change @ change / max(float(bend @ bend), _TINY))
        # A share that reached 0 could never grow again, so none may shrink too fast.
        leap = step(np.maximum(point + 2 * reach * change + reach**2 * bend, twice / 10))
        point = leap if loglik(leap) >= loglik(twice) else twice
    return probabilities(point)
