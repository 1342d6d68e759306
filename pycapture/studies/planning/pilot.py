"""Turn a pilot study into the guesses that a design needs."""

import math
from typing import Any

import numpy as np

from pycapture.data.base import Data
from pycapture.data.census import Census
from pycapture.data.conversion import determines, summarise
from pycapture.data.summaries import Frequencies, OccasionCounts, Removals
from pycapture.errors import DataError, NoEstimateError
from pycapture.guidance.recommendation import recommend
from pycapture.results import Estimate
from pycapture.studies.heterogeneity import largest_cv


def pilot_estimate(data: Data, seed: int) -> Estimate:
    try:
        return recommend(data, rng=seed)
    except NoEstimateError as error:
        raise DataError(
            f"The pilot study gives no estimate of size. {error} Give a guess as size."
        ) from None


def guesses_from(data: Data, size: float, behaviour: bool) -> dict[str, Any]:
    """A scenario's arguments that, at this size, match the pilot's catch and its spread."""
    size = round(size)
    if size < data.seen:
        raise DataError(f"size: found {size:,}, but the pilot study saw {data.seen:,} animals.")
    if isinstance(data, Census):
        return {"size": size, "samples": data.samples, "plants": data.plants}
    if isinstance(data, Removals) or (behaviour and determines(data, OccasionCounts)):
        return _with_behaviour(data, size)
    summary = summarise(data, Frequencies) if determines(data, Frequencies) else data
    occasions, captures = summary.occasions, summary.total_captures
    capture = captures / (occasions * size)
    guesses = {"size": size, "occasions": occasions, "capture": capture}
    if isinstance(summary, Frequencies) and occasions > 1:
        # Ashbridge and Goudie's (2000) equation (7), at this size.
        times = np.arange(1.0, occasions + 1)
        pairs = (times * (times - 1)) @ summary.frequencies
        squared = size * occasions * pairs / ((occasions - 1) * float(captures) ** 2) - 1
        guesses["cv"] = min(math.sqrt(max(squared, 0)), 0.99 * largest_cv("beta", capture, 0.5))
    return guesses


def _with_behaviour(data: Data, size: int) -> dict[str, Any]:
    new = summarise(data, Removals).catches
    marked = float((np.cumsum(new) - new).sum())
    capture = data.seen / (len(new) * size - marked)
    recapture = (data.total_captures - data.seen) / marked if marked else capture
    return {
        "size": size,
        "occasions": len(new),
        "capture": capture,
        "response": recapture / capture,
    }
