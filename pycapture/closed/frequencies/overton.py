"""Linear estimators that take j/t as the capture probability of an animal caught j times of t."""

from collections.abc import Callable

import numpy as np

from pycapture.arrays import Floats
from pycapture.closed.frequencies.frequency_method import (
    Kernel,
    frequency_method,
    linear_estimate,
    times_caught,
)


def _chance_missed(occasions: int) -> Floats:
    return (1 - times_caught(occasions) / occasions) ** occasions


def _overton_weights(occasions: int) -> Floats:
    return 1 / (1 - _chance_missed(occasions))


def _overton_jackknife_weights(occasions: int) -> Floats:
    """Leave out each occasion in turn: an animal caught j times loses a capture j times in t."""
    times = times_caught(occasions)
    shorter = np.pad(_overton_weights(occasions - 1), 1)
    left_out = ((occasions - times) * shorter[1:] + times * shorter[:-1]) / occasions
    return occasions * _overton_weights(occasions) - (occasions - 1) * left_out


def _linear(weights: Callable[[int], Floats]) -> Kernel:
    return lambda frequencies: linear_estimate(weights(frequencies.shape[-1]), frequencies)


METHODS = (
    frequency_method("overton", "Overton's estimator", "Overton (1969)", _linear(_overton_weights)),
    frequency_method(
        "overton_jackknife",
        "Jackknife of Overton's estimator",
        "Pollock and Otto (1983)",
        _linear(_overton_jackknife_weights),
    ),
    frequency_method(
        "smith_van_belle",
        "Smith and van Belle's bootstrap estimator",
        "Smith and van Belle (1984)",
        _linear(lambda occasions: 1 + _chance_missed(occasions)),
    ),
)
