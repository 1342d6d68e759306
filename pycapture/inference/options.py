"""The keyword options that every estimator shares."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from pycapture.data.checks import usual_spelling, whole_number
from pycapture.errors import DataError

Rng = int | np.random.Generator | np.random.SeedSequence | None
MAX_RESAMPLES = 1_000_000
# Chao, Chu and Hsu (2000) call a fit divergent above this multiple of the number seen.
DIVERGENT = 7


@dataclass(frozen=True)
class Options:
    """Checked options. ``interval=None`` asks for the method's default."""

    confidence_level: float = 0.95
    interval: str | None = None
    resamples: int = 1000
    seed: int = 0
    resample_cutoff: float = DIVERGENT

    def generator(self) -> np.random.Generator:
        """A fresh stream, so that a method draws the same alone as beside others."""
        return np.random.default_rng(self.seed)


def check_options(
    confidence_level: float,
    interval: str | None,
    resamples: int,
    rng: Rng,
    resample_cutoff: float = DIVERGENT,
) -> Options:
    return Options(
        check_confidence_level(confidence_level),
        None if interval is None else usual_spelling(interval),
        whole_number(resamples, "resamples", minimum=2, maximum=MAX_RESAMPLES),
        draw_seed(rng),
        check_cutoff(resample_cutoff),
    )


def check_cutoff(cutoff: Any) -> float:
    if not isinstance(cutoff, Real) or not float(cutoff) > 1:
        raise DataError(
            f"resample_cutoff: found {cutoff!r}. It is a multiple of the number seen, so it must "
            "be above 1, such as 3 or 7."
        )
    return float(cutoff)


def check_confidence_level(level: Any) -> float:
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise DataError(
            f"confidence_level: found {level!r}. It must lie between 0 and 1, such as 0.95."
        )
    return float(level)


def draw_seed(rng: Any) -> int:
    """An integer seed from a seed, a numpy generator, or None for fresh entropy."""
    if isinstance(rng, float) and rng.is_integer():
        rng = int(rng)
    if isinstance(rng, int | np.integer) and rng >= 0:
        # An int is passed on as it is: R's seed is a subclass that notices being used.
        return int(rng) if isinstance(rng, bool | np.integer) else rng
    try:
        return int(np.random.default_rng(rng).integers(2**53))
    except (TypeError, ValueError):
        raise DataError(
            f"rng: found {rng!r}. Give a whole number, 0 or more, or a numpy Generator."
        ) from None
