"""The likelihood of model Mtbh, given that an animal was seen, at many points at once.

An animal of class c has the logit ``period[j] + offset[c]`` in period j, and ``response`` more
once it has been caught. The last axis of every array is the point.
"""

from typing import NamedTuple

import numpy as np

from pycapture.arrays import Floats
from pycapture.closed.averaging.tallies import Tallies

_TINY = 1e-280


class Logits(NamedTuple):
    """``log_share`` is the logarithm of each class's share of the population."""

    period: Floats
    response: Floats
    offset: Floats
    log_share: Floats


class Value(NamedTuple):
    """``log_odds`` are those of an animal's never being seen. ``score`` is the gradient."""

    loglik: Floats
    log_odds: Floats
    score: Logits | None


def evaluate(study: Tallies, at: Logits, with_score: bool) -> Value:
    seen, recaptures = study.seen, study.caught.sum() - study.seen
    odds = np.exp(at.period)[:, None] * np.exp(at.offset)
    marked_odds = odds * np.exp(at.response)
    hazard = np.log1p(odds)
    # A history's chance is a factor for its cohort, times one for its number of captures.
    escapes = _combined(study.unmarked, hazard) + _combined(study.marked, np.log1p(marked_odds))
    by_cohort, cohort_scale = _scaled_exp(escapes[0] - escapes)
    by_times, times_scale = _scaled_exp(
        study.times[:, None, None] * at.offset + (at.log_share - escapes[0])
    )
    chance = _product(by_cohort, by_times.swapaxes(0, 1)) + _TINY

    share, total_hazard = np.exp(at.log_share), _combined(study.lengths, hazard)
    missed = share * np.exp(-total_hazard)
    found = -(share * np.expm1(-total_hazard)).sum(axis=0) + _TINY
    loglik = (
        study.caught @ at.period
        + recaptures * at.response
        + study.animals.ravel() @ np.log(chance).reshape(study.animals.size, -1)
        + study.animals.sum(axis=1) @ cohort_scale
        + study.animals.sum(axis=0) @ times_scale
        - seen * np.log(found)
    )
    log_odds = np.log(missed.sum(axis=0) + _TINY) - np.log(found)
    if not with_score:
        return Value(loglik, log_odds, None)

    # Each score is a count less its expectation, with the animals shared among the classes.
    ratio = study.animals[..., None] / chance
    cohorts = by_cohort * _product(ratio, by_times)
    frequencies = by_times * _product(ratio.swapaxes(0, 1), by_cohort)
    unseen = missed * (seen / found)
    unmarked = _combined(study.unmarked.T, cohorts) + study.lengths[:, None, None] * unseen
    recaught = _combined(study.marked.T, cohorts) * (marked_odds / (1 + marked_odds))
    caught = unmarked * (odds / (1 + odds)) + recaught
    everyone = cohorts.sum(axis=0) + unseen
    score = Logits(
        study.caught[:, None] - caught.sum(axis=1),
        recaptures - recaught.sum(axis=(0, 1)),
        _combined(study.times, frequencies) - caught.sum(axis=0),
        everyone - share * everyone.sum(axis=0),
    )
    return Value(loglik, log_odds, score)


def _combined(weights: Floats, values: Floats) -> Floats:
    """Weighted sums down the first axis."""
    sums = weights @ values.reshape(len(values), -1)
    return sums.reshape(weights.shape[:-1] + values.shape[1:])


def _scaled_exp(logs: Floats) -> tuple[Floats, Floats]:
    """The exponentials over the greatest among the classes, and the logarithm of that."""
    greatest = logs.max(axis=1)
    return np.exp(logs - greatest[:, None]), greatest


def _product(left: Floats, right: Floats) -> Floats:
    """A matrix product at each point."""
    return np.einsum("ijp,jkp->ikp", left, right)
