"""Phrases that the methods paragraphs share."""

import math
import re
from typing import Any

import numpy as np

from pycapture import __version__
from pycapture.closed.behaviour.effort import unequal_effort
from pycapture.data.base import Data
from pycapture.data.census import Census
from pycapture.data.checks import plural
from pycapture.data.summaries import Removals
from pycapture.results import Estimate, format_number, format_p_value

SOFTWARE = f"All calculations used pycapture {__version__}."
_INTERVALS = {
    "log_normal": "takes the number unseen to be log-normal (Chao 1987)",
    "normal": "is a normal approximation",
    "profile": "comes from the profile likelihood",
    "percentile": "comes from the percentiles of the bootstrap",
    "bias_corrected": "comes from the bias-corrected percentiles of the bootstrap",
    "non_central": (
        "comes from the percentiles of the bootstrap, with nine tenths of the error "
        "rate in the lower tail"
    ),
    "exact": "inverts the exact distribution of the observed count",
    "poisson": "inverts Poisson limits for the number of recaptures",
    "regression": "inverts Student's limits for the slope of the regression",
    "student": "is the estimate plus or minus Student's t times its standard error",
    "model_averaged": "allows for the choice of model",
    "robust": "is the shortest that holds that share of the posterior, averaged over the models",
}


def percent(level: float) -> str:
    return f"{100 * level:g}%"


def in_brackets(citation: str) -> str:
    """Turns Chao (1987) into (Chao 1987)."""
    return "({})".format(re.sub(r"[()]", "", citation))


def sentences(*parts: str | None) -> str:
    return " ".join(filter(None, parts))


def p_phrase(p_value: float) -> str:
    return f"p = {format_p_value(p_value)}".replace("= <", "< ")


def study_sentence(data: Data) -> str:
    animals = plural(data.seen, "animal")
    if isinstance(data, Removals):
        unequal = unequal_effort(data) is not None
        return f"We removed {animals} in {data.occasions:,} passes{' of unequal effort' * unequal}."
    captures = plural(data.total_captures, "capture")
    if not isinstance(data, Census):
        sampled = int(data.sampled.sum()) if hasattr(data, "sampled") else data.occasions
        return f"We recorded {captures} of {animals} on {plural(sampled, 'occasion')}."
    samples = f"{plural(data.occasions, 'sample')} of fixed size ({captures} in all)"
    if not data.plants:
        return f"We took {samples}, and saw {animals}."
    caught = "" if data.plants_seen is None else f" and {data.plants_seen:,} of the plants"
    return (
        f"We added {plural(data.plants, 'marked plant')} to the population, took {samples}, and "
        f"saw {animals} of the population itself{caught}."
    )


def uncertainty_sentences(result: Estimate, seed: int | None) -> str:
    parts = []
    if result.resampled is not None:
        seeded = "" if seed is None else f" (seed {seed})"
        usable = int(np.isfinite(result.resampled).sum())
        parts.append(
            f"The standard error comes from {usable:,} bootstrap resamples with a finite "
            f"estimate{seeded}."
        )
    if not math.isnan(result.lower) and result.interval in _INTERVALS:
        level = percent(result.confidence_level)
        parts.append(f"The {level} confidence interval {_INTERVALS[result.interval]}.")
    return sentences(*parts)


def estimate_phrase(row: Any, level: float) -> str:
    """``row`` has an estimate, a standard error and limits, any of which may be missing."""
    parts = [] if math.isnan(row.se) else [f"SE {format_number(row.se)}"]
    if math.isinf(row.upper):
        parts.append(f"{percent(level)} CI from {format_number(row.lower)}, with no upper limit")
    elif not math.isnan(row.lower + row.upper):
        parts.append(
            f"{percent(level)} CI {format_number(row.lower)} to {format_number(row.upper)}"
        )
    return format_number(row.estimate) + f" ({'; '.join(parts)})" * bool(parts)


def doubt_sentence(row: Any) -> str | None:
    """A paragraph that is pasted into a paper must carry its doubts with it."""
    words = {"unreliable": "This result is unreliable.", "boundary": "The fit is on a boundary."}
    return sentences(words[row.status], row.note) if row.status in words else None


def result_sentence(row: Any, level: float) -> str:
    size = f"The estimated population size was {estimate_phrase(row, level)}."
    return sentences(size, doubt_sentence(row))
