"""Burnham and Overton's (1978) tests that capture probabilities are constant over time."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pycapture.arrays import Floats
from pycapture.closed.frequencies.frequency_method import times_caught
from pycapture.data.checks import whole_numbers
from pycapture.data.conversion import sampled_captures, summarise
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import Frequencies
from pycapture.errors import DataError
from pycapture.inference.hypothesis_tests import Outcome, chi_squared_outcome, outcome_table
from pycapture.reading.coercion import as_data

_NAME = "time_variation"
_FEW_ANIMALS = 30
_SMALL_EXPECTED_COUNT = 2


def time_variation_test(data: Any, caught: ArrayLike | None = None) -> pd.DataFrame:
    """Test that each animal's capture probability is the same on every occasion.

    Animals may differ from one another (Burnham and Overton 1978, section 5). The first row is
    the overall χ² test. Histories also give a row ``time_variation_k`` for the animals caught
    exactly k times. With Frequencies, give the number ``caught`` on each occasion.

    >>> caught = [9, 8, 9, 14, 8, 5, 18, 11, 4, 3, 16, 5, 2, 7, 9, 0, 4, 10]
    >>> pc.time_variation_test(pc.datasets.load("rabbits"), caught).round(1)
                 test  statistic    df  p_value  note
    0  time_variation       55.5  17.0      0.0  None
    """
    data = as_data(data)
    if isinstance(data, CaptureHistories) and caught is None:
        return outcome_table([overall_outcome(data), *_outcomes_by_frequency(data)])
    if isinstance(data, Frequencies) and caught is not None:
        return outcome_table([_overall(data, _check_caught(caught, data))])
    raise DataError(
        "The test of time variation needs capture histories alone, or else Frequencies with "
        "`caught`, the number caught on each occasion."
    )


def time_variation_statistic(frequencies: Floats, caught: Floats) -> Floats:
    """The overall χ² on t − 1 degrees of freedom, or NaN if every animal was always caught."""
    spread = ((caught - caught.mean(axis=-1, keepdims=True)) ** 2).sum(axis=-1)
    return spread / _contrast_variance(frequencies)


def trend_statistic(frequencies: Floats, caught: Floats) -> Floats:
    """The part of that χ², on one degree of freedom, that is a steady rise or fall."""
    slope = times_caught(caught.shape[-1]) - (caught.shape[-1] + 1) / 2
    return (caught @ slope) ** 2 / (slope @ slope) / _contrast_variance(frequencies)


def _contrast_variance(frequencies: Floats) -> Floats:
    """The variance of a unit contrast between the catches, given the frequencies."""
    occasions = frequencies.shape[-1]
    share = times_caught(occasions) / occasions
    variance = frequencies @ (share * (1 - share))
    return np.where(variance > 0, variance, np.nan) * occasions / max(occasions - 1, 1)


def overall_outcome(data: CaptureHistories) -> Outcome:
    return _overall(summarise(data, Frequencies), data.caught[data.sampled].astype(float))


def _overall(data: Frequencies, caught: Floats) -> Outcome:
    statistic = float(time_variation_statistic(data.frequencies.astype(float), caught))
    if np.isnan(statistic):
        return Outcome(_NAME, note="Every animal was caught on every occasion.")
    note = f"With fewer than {_FEW_ANIMALS} animals, the p-value is rough."
    return chi_squared_outcome(
        _NAME, statistic, data.occasions - 1, note if data.seen < _FEW_ANIMALS else None
    )


def _outcomes_by_frequency(data: CaptureHistories) -> list[Outcome]:
    captures = sampled_captures(data)
    occasions = captures.shape[1]
    times = captures.sum(axis=1, dtype=np.int64)
    caught = np.column_stack(
        [np.bincount(times, data.counts * column, occasions + 1) for column in captures.T]
    )
    outcomes = []
    for k in np.flatnonzero(data.frequencies[: occasions - 1]) + 1:
        expected = k * data.frequencies[k - 1] / occasions
        statistic = ((caught[k] - expected) ** 2).sum() / expected * (occasions - 1)
        sparse = min(expected, data.frequencies[k - 1] - expected) < _SMALL_EXPECTED_COUNT
        note = "Too few animals for the p-value to be trusted." if sparse else None
        outcomes.append(
            chi_squared_outcome(f"{_NAME}_{k}", statistic / (occasions - k), occasions - 1, note)
        )
    return outcomes


def _check_caught(caught: ArrayLike, data: Frequencies) -> Floats:
    counts = whole_numbers(caught, "caught", entry="occasion")
    if len(counts) != data.occasions or counts.sum() != data.total_captures:
        raise DataError(
            f"caught has {len(counts)} entries that add up to {counts.sum()}. The frequencies "
            f"call for {data.occasions} that add up to {data.total_captures}."
        )
    return counts.astype(float)
