"""Tests for deaths and for recruits.

In a closed population, marked animals with the same number of captures so far are equally likely
to be caught next, however long ago they were last seen. That holds whatever the differences
between animals and between occasions, if the two add on the logit scale. Deaths make the long
unseen less likely to be caught, and a stratified test for trend measures that. With time run
backwards, recruits look like deaths.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from pycapture.arrays import Floats
from pycapture.data.conversion import sampled_captures
from pycapture.data.histories import CaptureHistories
from pycapture.inference.hypothesis_tests import Outcome

DEATHS, RECRUITS = "deaths", "recruits"
LEVEL = 0.05
# Stricter, so that the two tests together raise few false alarms.
RECRUITS_LEVEL = 0.01
# A trap-happy response mimics recruits. This rise in the odds of capture is allowed for.
ALLOWED_RESPONSE = 2.5
# Below this variance, in squared occasions, a few captures decide the statistic.
_LITTLE_INFORMATION = 2.0


def turnover_outcomes(data: CaptureHistories) -> list[Outcome]:
    """The test for deaths, and the test for recruits."""
    recruits = _outcome(RECRUITS, *_backwards(data, data.counts))
    if recruits.p_value < LEVEL and not _beyond_a_response(data):
        recruits = recruits._replace(note="Trap-happy animals could give this result too.")
    return [_outcome(DEATHS, *_forwards(data)), recruits]


def turnover_failures(data: CaptureHistories, response_possible: bool = True) -> list[Outcome]:
    """Those of the two tests that show the population to be open."""
    deaths, recruits = turnover_outcomes(data)
    failures = [deaths] if deaths.p_value < LEVEL else []
    if recruits.p_value < RECRUITS_LEVEL and (not response_possible or _beyond_a_response(data)):
        failures.append(recruits)
    return failures


def _beyond_a_response(data: CaptureHistories) -> bool:
    """Whether the test still finds recruits once a trap-happy response is undone.

    An animal's weight is its history's probability had it been as catchable from the start as it
    was once marked, over the probability with the response.
    """
    caught, new = data.caught[data.sampled], data.new[data.sampled]
    recapture = (caught - new) / np.maximum(np.cumsum(new) - new, 1)
    by_first_capture = np.cumprod(1 - recapture * (1 - 1 / ALLOWED_RESPONSE))
    weights = by_first_capture[sampled_captures(data).argmax(axis=1)]
    # Unequal weights leave fewer animals' worth of evidence.
    weights *= (data.counts @ weights) / (data.counts @ weights**2)
    return _outcome(RECRUITS, *_backwards(data, data.counts * weights)).p_value < LEVEL


def _times(data: CaptureHistories) -> Floats:
    """When each sampled occasion was, in mean intervals."""
    elapsed = np.concatenate([[0.0], np.cumsum(data.intervals)])[data.sampled]
    return elapsed / (np.diff(elapsed).mean() if len(elapsed) > 1 else 1)


def _forwards(data: CaptureHistories) -> tuple[float, float]:
    captures = sampled_captures(data)
    last = captures.shape[1] - 1
    at_risk_until = np.where(data.lost, last - captures[:, ::-1].argmax(axis=1), last)
    return _trend(captures, data.counts, _times(data), at_risk_until)


def _backwards(data: CaptureHistories, animals: NDArray[np.number]) -> tuple[float, float]:
    captures = sampled_captures(data)[:, ::-1]
    return _trend(captures, animals, -_times(data)[::-1], captures.shape[1])


def _trend(
    captures: NDArray[np.uint8],
    animals: NDArray[np.number],
    times: Floats,
    at_risk_until: NDArray[np.intp] | int,
) -> tuple[float, float]:
    """How much longer than expected the recaptured had gone unseen, and the variance of that.

    Each occasion and number of earlier captures is a stratum, whose catch is taken as given.
    """
    so_far, last_seen = np.zeros(len(captures), dtype=np.intp), np.zeros(len(captures))
    excess = variance = 0.0
    for occasion, time in enumerate(times):
        was_caught = captures[:, occasion] > 0
        rows = np.flatnonzero((so_far > 0) & (occasion <= at_risk_until))
        stratum, weight, gap = so_far[rows], animals[rows], time - last_seen[rows]
        size = np.bincount(stratum, weight)
        divisor = np.where(size > 0, size, 1)
        share_caught = np.bincount(stratum, weight * was_caught[rows]) / divisor
        gap -= (np.bincount(stratum, weight * gap) / divisor)[stratum]
        excess += float((weight * gap) @ was_caught[rows])
        spread = np.bincount(stratum, weight * gap**2) * size / np.maximum(size - 1, 1)
        variance += float(spread @ (share_caught * (1 - share_caught)))
        so_far += was_caught
        last_seen[was_caught] = time
    return excess, variance


def _outcome(name: str, excess: float, variance: float) -> Outcome:
    if variance < 1e-9:
        return Outcome(name, note="The test needs three or more occasions, and more recaptures.")
    statistic = excess / math.sqrt(variance)
    few = variance < _LITTLE_INFORMATION
    note = "Too few recaptures for the p-value to be trusted." if few else None
    return Outcome(name, statistic, p_value=float(ndtr(statistic)), note=note)
