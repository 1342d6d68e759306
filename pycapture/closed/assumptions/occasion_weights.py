"""Model Mth, given each animal's number of captures.

A history with k captures then has a probability proportional to the product of its occasions'
weights, whatever the animal. Sums over such histories build up one occasion at a time.
``frequencies`` here end at the most captures that were observed.
"""

import numpy as np

from pycapture.arrays import Floats

# Past this the sums overflow.
MAX_WEIGHTED_OCCASIONS = 200
_MOST_ROUNDS = 200


def fit_weights(frequencies: Floats, caught: Floats) -> Floats:
    """Weights whose expected catches match ``caught``, by proportional fitting."""
    weights = caught / caught.mean()
    for _ in range(_MOST_ROUNDS):
        expected = _expected_catches(frequencies, weights)
        if not (np.abs(expected - caught) > 1e-5 * np.sqrt(caught)).any():
            break
        weights = weights * caught / np.where(caught > 0, expected, 1)
        weights /= weights.mean()
    return weights


def _expected_catches(frequencies: Floats, weights: Floats) -> Floats:
    before = np.zeros((len(weights) + 1, len(frequencies) + 1))
    before[:-1, 0] = 1
    for j, weight in enumerate(weights):
        before[j + 1, 1:] = before[j, 1:] + weight * before[j, :-1]
    after = frequencies / before[-1, 1:]
    caught = np.empty(len(weights))
    for j in reversed(range(len(weights))):
        caught[j] = weights[j] * (before[j, :-1] @ after)
        after[:-1] += weights[j] * after[1:]
    return caught
