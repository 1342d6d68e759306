"""Sample-coverage estimators for model Mth (Chao, Lee and Jeng 1992; Lee and Chao 1994).

The population is closed, and a capture probability is an animal's effect times an occasion's.
The estimate is (D + f_1 γ²) / C, with C the coverage by variant 1, 2 or 3 and

    γ² = max(0, (D / C) Σ k (k − 1) f_k / Σ_{i≠j} n_i n_j − 1).

The standard error is by the delta method, over the counts of the histories.

>>> study = pc.CaptureHistories(["100", "010", "001", "110", "011", "111"], [9, 14, 6, 4, 3, 4])
>>> pc.estimate(study, "mth_coverage_1")
mth_coverage_1: 124.84 (se 38.56), 95% log-normal interval 76.29 to 238.35
coverage 0.473, CV of capture probabilities 0.810
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from pycapture.arrays import Floats
from pycapture.closed.frequencies.coverage import (
    VARIANTS,
    CoverageEstimate,
    coverage_fields,
    coverage_gradient,
    estimate_coverage,
)
from pycapture.closed.frequencies.frequency_method import (
    as_batch,
    first_row,
    standard_error,
    times_caught,
    with_wald_limits,
)
from pycapture.data.batches import ClosedBatch
from pycapture.data.conversion import sampled_captures, summarise
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import Frequencies
from pycapture.inference.doubts import flag_if_vague
from pycapture.inference.intervals import WALD_INTERVALS
from pycapture.inference.options import Options
from pycapture.method import Method
from pycapture.results import Estimates


class _Linearised(NamedTuple):
    """One more animal adds its frequency's slope, and the slope of each occasion that caught it."""

    estimate: Floats
    squared_cv: Floats
    by_frequency: Floats
    by_occasion: Floats


def _linearise(frequencies: Floats, caught: Floats, variant: int) -> _Linearised:
    times = times_caught(frequencies.shape[1])
    coverage = estimate_coverage(frequencies, variant)
    log_slope = coverage_gradient(frequencies, coverage, variant)
    coverage, once = coverage[:, None], frequencies[:, :1]
    seen = frequencies.sum(axis=1, keepdims=True)
    pair_counts = times * (times - 1)
    pairs = frequencies @ pair_counts[:, None]
    others = caught.sum(axis=1, keepdims=True) - caught
    crossed = (caught * others).sum(axis=1, keepdims=True)
    cv2 = np.maximum(seen / coverage * pairs / crossed - 1, 0)
    estimate = (seen + once * cv2) / coverage
    # The part of the estimate that moves with ln(1 + γ²).
    leverage = np.where(cv2 > 0, once * (cv2 + 1) / coverage, 0)
    by_frequency = (
        (1 + (times == 1) * cv2) / coverage
        - estimate * log_slope
        + leverage * (1 / seen + pair_counts / pairs - log_slope)
    )
    return _Linearised(estimate[:, 0], cv2[:, 0], by_frequency, -2 * leverage * others / crossed)


def _fit(variant: int, data: CaptureHistories, options: Options) -> CoverageEstimate:
    summary = summarise(data, Frequencies)
    fields = coverage_fields(summary, variant)
    frequencies, captures = as_batch(summary), sampled_captures(data)
    found = _linearise(frequencies, data.caught[None, data.sampled].astype(float), variant)
    influence = found.by_frequency[0, captures.sum(axis=1, dtype=np.intp) - 1]
    influence += np.einsum("ij,j->i", captures, found.by_occasion[0])
    se = standard_error((influence * (influence - 1))[None] @ data.counts)
    estimates = with_wald_limits(found.estimate, se, frequencies, options)
    fields["cv"] = float(found.squared_cv[0] ** 0.5)
    result = CoverageEstimate(**first_row(estimates), **fields)
    return flag_if_vague(result, data.seen)


def _kernel(variant: int, batch: ClosedBatch, options: Options) -> Estimates:
    """A batch has no histories, so the small part of the variance that needs them is expected.

    That takes an animal's k occasions as a random draw, tilted so that the catches add up.
    """
    frequencies, caught = batch.frequencies, batch.caught
    size, occasions = frequencies.shape
    if occasions < VARIANTS[variant]:
        return Estimates(*np.full((4, size), np.nan))
    times = times_caught(occasions)
    freedom = times * (occasions - times) / (occasions * (occasions - 1))
    with np.errstate(all="ignore"):
        found = _linearise(frequencies, caught, variant)
        level = found.by_occasion.mean(axis=1, keepdims=True)
        contrasts = found.by_occasion - level
        tilt = (contrasts * caught).sum(axis=1) / np.maximum(frequencies @ freedom, 1e-300)
        influence = found.by_frequency + level * times + tilt[:, None] * freedom
        spread = (contrasts**2).sum(axis=1, keepdims=True) * freedom
        se = standard_error((frequencies * (influence * (influence - 1) + spread)).sum(axis=1))
        return with_wald_limits(found.estimate, se, frequencies, options)


METHODS = tuple(
    Method(
        name=f"mth_coverage_{variant}",
        title=f"Sample-coverage estimator with time variation, variant {variant}",
        model="Mth",
        citation="Chao, Lee and Jeng (1992)",
        needs=(CaptureHistories,),
        intervals=WALD_INTERVALS,
        fit=partial(_fit, variant),
        kernel=partial(_kernel, variant),
        min_occasions=fewest,
    )
    for variant, fewest in VARIANTS.items()
)
