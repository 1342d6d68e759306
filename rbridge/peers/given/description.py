"""What R says of a fit, and the error for one that we cannot match."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycapture.data.histories import CaptureHistories

Inputs = Mapping[str, Any]


class UnmatchedError(Exception):
    """pycapture has no such model. The message says why."""


def vector(value: Any, dtype: Any = float) -> NDArray[Any]:
    """R has no scalars, so a vector of one entry arrives as a single value."""
    return np.atleast_1d(np.asarray(value, dtype=dtype))


def tabulated_histories(inputs: Inputs) -> CaptureHistories:
    """Rcapture lists every possible history, and most have no animals."""
    counts = vector(inputs["counts"])
    return CaptureHistories(np.asarray(inputs["captures"])[counts > 0], counts[counts > 0])
