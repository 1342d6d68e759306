"""Scores that tell a response to capture from differences between animals."""

import numpy as np

from pycapture.arrays import Floats
from pycapture.closed.assumptions.occasion_weights import (
    MAX_WEIGHTED_OCCASIONS,
    expected_catches,
    fit_weights,
)
from pycapture.closed.frequencies.frequency_method import times_caught
from pycapture.data.batches import ClosedBatch

_STEP = 1e-5


def response_score(batch: ClosedBatch) -> Floats:
    """A z score that is high when first captures come late, as a trap-happy response has them.

    Whatever the heterogeneity, if occasions are alike and there is no response, an animal's k
    captures are a simple random sample of the occasions. That gives the exact mean and variance
    of the first.
    """
    t = batch.new.shape[1]
    k = times_caught(t)
    expected = batch.frequencies @ ((t + 1) / (k + 1))
    variance = batch.frequencies @ (k * (t + 1) * (t - k) / ((k + 1) ** 2 * (k + 2)))
    return _standardised(batch.new @ k - expected, variance)


def response_score_given_time(frequencies: Floats, caught: Floats, new: Floats) -> float:
    """``response_score`` for one study whose occasions differ: a score test of model Mth."""
    if len(caught) > MAX_WEIGHTED_OCCASIONS:
        return np.nan
    frequencies = np.trim_zeros(frequencies, "b")
    order = np.arange(len(caught)) / len(caught)

    def expected(shift: Floats) -> Floats:
        """The catches and the sum of first occasions, when their log weights are shifted."""
        shifted = weights * np.exp(shift[:-1]), np.exp(shift[-1] * order)
        catches, firsts = expected_catches(frequencies, *shifted)
        return np.append(catches, firsts @ order)

    with np.errstate(all="ignore"):
        weights = fit_weights(frequencies, caught)
        excess = np.append(caught, new @ order) - expected(np.zeros(len(caught) + 1))
        # In an exponential family, the derivatives of the means are the covariances.
        steps = _STEP * np.eye(len(excess))
        covariance = np.array([expected(step) - expected(-step) for step in steps]) / (2 * _STEP)
    if not np.isfinite(covariance).all():
        return np.nan
    slopes = np.linalg.lstsq(covariance[:-1, :-1], covariance[:-1, -1], rcond=1e-7)[0]
    variance = covariance[-1, -1] - slopes @ covariance[:-1, -1]
    if variance < _STEP * covariance[-1, -1]:
        return np.nan
    return float(_standardised(excess[-1] - slopes @ excess[:-1], variance))


def recapture_clumping(batch: ClosedBatch) -> Floats:
    """A z score that is high when recaptures fall again and again on the same animals.

    It counts the pairs of recaptures that share an animal. Whatever the effects of time and
    behaviour, if marked animals are alike, each occasion's recaptures are a simple random sample
    of them. That gives the count's exact mean and variance.
    """
    recaught = batch.caught - batch.new
    marked = np.maximum(_before(batch.new), 1)
    mean = _before(recaught) / marked
    expected = recaught * mean
    # The variance among marked animals of their recaptures so far.
    spread = mean + 2 * _before(expected) / marked - mean**2
    variance = (recaught * (marked - recaught) / np.maximum(marked - 1, 1) * spread).sum(axis=1)
    recaptures = times_caught(recaught.shape[1]) - 1
    pairs = batch.frequencies @ (recaptures * (recaptures - 1) / 2)
    return _standardised(pairs - expected.sum(axis=1), variance)


def _standardised(excess: Floats, variance: Floats) -> Floats:
    return excess / np.sqrt(np.where(variance > 1e-9, variance, np.nan))


def _before(counts: Floats) -> Floats:
    return np.cumsum(counts, axis=1) - counts
