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
from pycapture.inference.hypothesis_tests import (
    Outcome,
    chi_squared_outcome,
    outcome_table,
    with_ignored_structure,
)
from pycapture.reading.coercion import as_data

_NAME = "time_variation"
_FEW_ANIMALS = 30
_SMALL_EXPECTED_COUNT = 2
_PERMUTATIONS, _FEWEST_PERMUTATIONS = 9999, 999
_DRAWS = 2 * 10**7


def time_variation_test(data: Any, caught: ArrayLike | None = None) -> pd.DataFrame:
    """Test that each animal's capture probability is the same on every occasion.

    Animals may differ from one another (Burnham and Overton 1978, section 5). The first row is
    the overall χ² test. Histories also give a row ``time_variation_k`` for the animals caught
    exactly k times. With Frequencies, give the number ``caught`` on each occasion.

    With fewer than 30 animals the χ² is rough, and the paper refers to Carothers (1971). A last
    row ``time_variation_permutation`` then takes the p-value from shuffles of each animal's
    captures among the occasions. The shuffles are the same on every call.

    >>> caught = [9, 8, 9, 14, 8, 5, 18, 11, 4, 3, 16, 5, 2, 7, 9, 0, 4, 10]
    >>> pc.time_variation_test(pc.datasets.load("rabbits"), caught).round(1)
                 test  statistic    df  p_value  note
    0  time_variation       55.5  17.0      0.0  None
    """
    data = as_data(data)
    if isinstance(data, CaptureHistories) and caught is None:
        catches, parts = data.caught[data.sampled].astype(float), _outcomes_by_frequency(data)
    elif isinstance(data, Frequencies) and caught is not None:
        catches, parts = _check_caught(caught, data), []
    else:
        raise DataError(
            "The test of time variation needs capture histories alone, or else Frequencies with "
            "`caught`, the number caught on each occasion."
        )
    frequencies = summarise(data, Frequencies)
    outcomes = [_overall(frequencies, catches), *parts]
    if data.seen < _FEW_ANIMALS and not np.isnan(outcomes[0].statistic):
        p_value = _permutation_p_value(frequencies, catches)
        outcomes.append(Outcome(f"{_NAME}_permutation", outcomes[0].statistic, p_value=p_value))
    return outcome_table(with_ignored_structure(outcomes, data))


def time_variation_statistic(frequencies: Floats, caught: Floats) -> Floats:
    """The overall χ² on t − 1 degrees of freedom, or NaN if every animal was always caught."""
    spread = ((caught - caught.mean(axis=-1, keepdims=True)) ** 2).sum(axis=-1)
    return spread / _contrast_variance(frequencies)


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


def _permutation_p_value(data: Frequencies, caught: Floats) -> float:
    """Given the frequencies, the statistic rises with the sum of the squared catches."""
    shuffles = min(max(_DRAWS // (data.seen * data.occasions), _FEWEST_PERMUTATIONS), _PERMUTATIONS)
    times = np.repeat(np.arange(1, data.occasions + 1), data.frequencies)
    to_place, squares = np.tile(times[:, None], shuffles), np.zeros(shuffles)
    generator = np.random.default_rng(0)
    for occasions_left in range(data.occasions, 0, -1):
        placed = generator.random(to_place.shape) * occasions_left < to_place
        to_place -= placed
        squares += placed.sum(axis=0) ** 2
    return (1 + int((squares >= caught @ caught).sum())) / (1 + shuffles)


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
