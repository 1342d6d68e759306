"""Reasons to distrust a finite estimate, which several families share."""

import math
from typing import TypeVar

from pycapture.results import Estimate, flagged

_Result = TypeVar("_Result", bound=Estimate)
_MOST_PER_ANIMAL_SEEN = 100
OPEN_PROFILE = (
    "The likelihood never falls far enough as the size grows, so the data set no upper limit."
)


def flag_if_vague(result: _Result, seen: float) -> _Result:
    """Mark an estimate that the data hardly bound, or that is nearly all extrapolation."""
    if result.upper == math.inf:
        return flagged(result, "unreliable", OPEN_PROFILE)
    if math.isnan(result.upper) and math.isfinite(result.se):
        return flagged(
            result, "unreliable", "The estimate is too large for its interval to be found."
        )
    if result.se > result.estimate:
        return flagged(
            result,
            "unreliable",
            "The standard error exceeds the estimate, so the data hardly bound it.",
        )
    if result.estimate > _MOST_PER_ANIMAL_SEEN * seen:
        return flagged(
            result,
            "unreliable",
            f"The estimate is over {_MOST_PER_ANIMAL_SEEN} times the number seen, so it rests "
            "on the form of the model more than on the data.",
        )
    return result


def flag_if_off_centre(result: _Result) -> _Result:
    """Mark a bootstrap interval that misses its own estimate by an animal or more."""
    if not (result.lower >= result.estimate + 1 or result.upper <= result.estimate - 1):
        return result
    return flagged(
        result,
        "unreliable",
        "The resamples are not centred on the estimate, so their interval leaves it out. "
        "Use the default interval.",
    )
