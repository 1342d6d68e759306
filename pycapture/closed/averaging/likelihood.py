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
    lengths = study.lengths[:, None, None]
    odds = np.exp(at.period)[:, None] * np.exp(at.offset)
    marked_odds = odds * np.exp(at.response)
    hazard, marked_hazard = np.log1p(odds), np.log1p(marked_odds)
    if study.lengths.max() > 1:
        hazard, marked_hazard = lengths * hazard, lengths * marked_hazard
    # An animal first caught in a period of several occasions is taken to be so in its middle.
    after_first = (lengths - 1) / (2 * lengths)
    change = marked_hazard - hazard
    by_first = _running_total(change) - after_first * change
    # A history's chance is a factor for its first period, times one for its number of captures.
    by_times = study.times[:, None, None] * at.offset + (
        at.log_share - marked_hazard.sum(axis=0) + by_first[0]
    )
    by_first, first_scale = _scaled_exp(by_first - by_first[0])
    by_times, times_scale = _scaled_exp(by_times)
    chance = _product(by_first, by_times.swapaxes(0, 1)) + _TINY

    share, total_hazard = np.exp(at.log_share), hazard.sum(axis=0)
    missed = share * np.exp(-total_hazard)
    found = -(share * np.expm1(-total_hazard)).sum(axis=0) + _TINY
    loglik = (
        study.caught @ at.period
        + recaptures * at.response
        + study.animals.ravel() @ np.log(chance).reshape(study.animals.size, -1)
        + study.animals.sum(axis=1) @ first_scale
        + study.animals.sum(axis=0) @ times_scale
        - seen * np.log(found)
    )
    log_odds = np.log(missed.sum(axis=0) + _TINY) - np.log(found)
    if not with_score:
        return Value(loglik, log_odds, None)

    # Each score is a count less its expectation, with the animals shared among the classes.
    ratio = study.animals[..., None] / chance
    new = by_first * _product(ratio, by_times)
    captures = by_times * _product(ratio.swapaxes(0, 1), by_first)
    everyone = new.sum(axis=0) + missed * (seen / found)
    marked = _running_total(new) - (1 - after_first) * new
    recaught = marked * (marked_odds / (1 + marked_odds))
    caught = (everyone - marked) * (odds / (1 + odds)) + recaught
    score = Logits(
        study.caught[:, None] - study.lengths[:, None] * caught.sum(axis=1),
        recaptures - study.lengths @ recaught.sum(axis=1),
        np.einsum("k,kcp->cp", study.times, captures)
        - np.einsum("j,jcp->cp", study.lengths, caught),
        everyone - share * everyone.sum(axis=0),
    )
    return Value(loglik, log_odds, score)


def _running_total(values: Floats) -> Floats:
    """Several times as fast as ``np.cumsum`` down a short first axis."""
    return (np.tri(len(values)) @ values.reshape(len(values), -1)).reshape(values.shape)


def _scaled_exp(logs: Floats) -> tuple[Floats, Floats]:
    """The exponentials over the greatest among the classes, and the logarithm of that."""
    greatest = logs.max(axis=1)
    return np.exp(logs - greatest[:, None]), greatest


def _product(left: Floats, right: Floats) -> Floats:
    """A matrix product at each point."""
    return np.einsum("ijp,jkp->ikp", left, right)
