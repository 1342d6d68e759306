"""The tests of closure: that of Otis et al. (1978), and those for deaths and recruits."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr

from pycapture.closed.assumptions.occasion_weights import MAX_WEIGHTED_OCCASIONS
from pycapture.closed.assumptions.spans import span_moments
from pycapture.closed.assumptions.turnover import turnover_outcomes
from pycapture.data.conversion import sampled_captures
from pycapture.data.histories import CaptureHistories
from pycapture.inference.hypothesis_tests import Outcome, outcome_table, with_ignored_structure
from pycapture.reading.coercion import as_histories

_NAME = "closure"
_GIVEN_TIME = "closure_given_time"
_FEW_ANIMALS = 10


def closure_test(data: Any) -> pd.DataFrame:
    """Test that no animal arrived or left during the study.

    The last two rows are the most powerful. ``deaths`` asks whether animals long unseen are less
    likely to be caught than others with as many captures, and ``recruits`` asks the same with
    time run backwards. Both allow for time variation and for differences between animals.
    Trap-happy animals can look like recruits, and the row's note then says so.

    The other rows are the test of Otis et al. (1978).
    In an open population, the span from an animal's first capture to its last is too short. For
    an animal caught k times in t occasions, the span's mean is (k − 1)(t + 1)/(k + 1), and its
    variance 2 (t − k)(k − 1)(t + 1) / ((k + 2)(k + 1)²). The statistic is normal and the test
    one-sided. The row ``closure`` is overall, and ``closure_k`` is for animals caught k times.

    Differences between animals do not disturb that test, but time variation and a response to
    capture can make it reject. The row ``closure_given_time`` allows for time variation: it
    takes the span's moments from a fit of each occasion's catch, and weighs all animals alike.

    >>> leaving = pc.CaptureHistories(["11000", "00011", "01100"], counts=[9, 8, 7])
    >>> pc.closure_test(leaving).round(3).head(1)
          test  statistic  df  p_value  note
    0  closure     -4.899 NaN      0.0  None
    """
    histories = as_histories(data, "The test of closure")
    outcomes = [*_outcomes(histories), *turnover_outcomes(histories)]
    return outcome_table(with_ignored_structure(outcomes, histories))


def _outcomes(data: CaptureHistories) -> list[Outcome]:
    """The overall test, the one given time, then one for each number of captures."""
    captures = sampled_captures(data)
    t = captures.shape[1]
    k = np.flatnonzero(data.frequencies[1 : t - 1]) + 2
    if not len(k):
        note = "The test needs animals that were recaptured and also missed."
        return [Outcome(_NAME, note=note), Outcome(_GIVEN_TIME, note=note)]
    animals = data.frequencies[k - 1]
    spans = t - 1 - captures[:, ::-1].argmax(axis=1) - captures.argmax(axis=1)
    total_span = np.bincount(captures.sum(axis=1, dtype=np.int64), data.counts * spans)[k]
    excess = total_span / animals - (k - 1) * (t + 1) / (k + 1)
    variance = 2 * (t - k) * (k - 1) * (t + 1) / ((k + 2) * (k + 1) ** 2) / animals
    return [
        _outcome(_NAME, excess.sum(), variance.sum(), animals.sum()),
        _given_time(data, k, total_span.sum()),
        *map(_outcome, (f"{_NAME}_{times}" for times in k), excess, variance, animals),
    ]


def _given_time(data: CaptureHistories, k: NDArray[np.intp], total_span: float) -> Outcome:
    caught = data.caught[data.sampled].astype(float)
    if len(caught) > MAX_WEIGHTED_OCCASIONS:
        return Outcome(_GIVEN_TIME, note=f"The limit is {MAX_WEIGHTED_OCCASIONS} occasions.")
    with np.errstate(all="ignore"):
        means, variances = span_moments(data.frequencies.astype(float), caught)
    animals = data.frequencies[k - 1]
    variance = float(animals @ variances[k - 1])
    if not variance > 1e-6 * animals.sum():
        return Outcome(_GIVEN_TIME, note="The catches leave the spans no room to vary.")
    excess = total_span - float(animals @ means[k - 1])
    return _outcome(_GIVEN_TIME, excess, variance, animals.sum())


def _outcome(name: str, excess: float, variance: float, animals: int) -> Outcome:
    statistic = float(excess / variance**0.5)
    note = "Too few animals for the p-value to be trusted." if animals < _FEW_ANIMALS else None
    return Outcome(name, statistic, p_value=float(ndtr(statistic)), note=note)
