"""Sample coverage, and the estimators that divide by it.

Coverage is the share of all capture probability that belongs to the animals seen. Its three
estimates, the variants 1 to 3, are (4) to (6) of Ashbridge and Goudie (2000).
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycapture.arrays import Floats
from pycapture.closed.frequencies.frequency_method import (
    as_batch,
    first_row,
    frequency_method,
    linear_estimate,
    times_caught,
    with_wald_limits,
)
from pycapture.data.checks import whole_number
from pycapture.data.summaries import Frequencies
from pycapture.errors import NoEstimateError
from pycapture.inference.options import Options, Rng, check_options
from pycapture.method import NO_RECAPTURES, Method
from pycapture.results import Estimate

# How far variant 3 may fall below variant 1, which itself errs low, before it is distrusted.
_OVERSHOOT = 0.05
# The fewest occasions that each variant needs.
VARIANTS = {1: 2, 2: 3, 3: 3}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CoverageEstimate(Estimate):
    """``cv`` estimates the coefficient of variation of the capture probabilities."""

    coverage: float
    cv: float

    def _details(self) -> list[str]:
        return [f"coverage {self.coverage:.3f}, CV of capture probabilities {self.cv:.3f}"]


def sample_coverage(
    data: Any,
    variant: int = 1,
    *,
    confidence_level: float = 0.95,
    interval: str | None = None,
    resamples: int = 1000,
    rng: Rng = None,
) -> CoverageEstimate:
    """Chao, Lee and Jeng's (1992) estimator, for animals that differ in catchability.

    It assumes a closed population, and that each animal's capture probability is the same on
    every occasion. The estimate is (seen + f_1 γ²) / C, where f_1 animals were caught once, C is
    the coverage by ``variant`` 1, 2 or 3, and γ is the CV of the capture probabilities.

    >>> pc.sample_coverage(pc.datasets.load("taxicabs"))
    sample_coverage_1: 416.41 (se 25.89), 95% log-normal interval 374.53 to 477.47
    coverage 0.716, CV of capture probabilities 0.327
    """
    method = METHODS[check_variant(variant) - 1]
    return method.estimate(data, check_options(confidence_level, interval, resamples, rng))


def check_variant(variant: int) -> int:
    return whole_number(variant, "variant", 1, len(VARIANTS))


def coverage_weights(occasions: int, variant: int) -> Floats:
    """The w_j for which coverage is Σ w_j f_j / Σ j f_j, before it is capped at 1."""
    weights = times_caught(occasions)
    weights[0] = 0
    if variant >= 2:
        weights[1] += 2 / (occasions - 1)
    if variant == 3:
        weights[2] -= 6 / ((occasions - 1) * (occasions - 2))
    return weights


def estimate_coverage(frequencies: Floats, variant: int) -> Floats:
    """The coverage, or NaN where it is zero and so gives no estimate."""
    occasions = frequencies.shape[-1]
    covered = frequencies @ coverage_weights(occasions, variant)
    captures = frequencies @ times_caught(occasions)
    return np.minimum(1, np.where(covered > 0, covered, np.nan) / captures)


def coverage_gradient(frequencies: Floats, coverage: Floats, variant: int) -> Floats:
    """The derivative of ln(coverage) by each frequency."""
    occasions = frequencies.shape[-1]
    times = times_caught(occasions)
    captures = (frequencies @ times)[..., None]
    gradient = (coverage_weights(occasions, variant) / coverage[..., None] - times) / captures
    return np.where(coverage[..., None] < 1, gradient, 0.0)


def squared_cv(frequencies: Floats, coverage: Floats) -> Floats:
    """γ², by (7) of Ashbridge and Goudie (2000)."""
    occasions = frequencies.shape[-1]
    times = times_caught(occasions)
    pairs = frequencies @ (times * (times - 1))
    expected = coverage * (frequencies @ times) ** 2 * (occasions - 1) / occasions
    return np.maximum(0, frequencies.sum(axis=-1) * pairs / expected - 1)


def understates_coverage(frequencies: Floats, variant: int) -> NDArray[np.bool_]:
    return estimate_coverage(frequencies, variant) < estimate_coverage(frequencies, 1) - _OVERSHOOT


def coverage_fields(data: Frequencies, variant: int) -> dict[str, Any]:
    """The fields that a CoverageEstimate adds, or the reason why there is no estimate."""
    frequencies = as_batch(data)
    coverage = estimate_coverage(frequencies, variant)
    if data.total_captures == data.seen:
        raise NoEstimateError(NO_RECAPTURES)
    if np.isnan(coverage[0]):
        raise NoEstimateError(
            "With three occasions and no animal caught exactly twice, this variant puts the "
            "coverage at zero. Use variant 1 or 2."
        )
    fields: dict[str, Any] = {
        "coverage": float(coverage[0]),
        "cv": float(squared_cv(frequencies, coverage)[0] ** 0.5),
    }
    if understates_coverage(frequencies, variant)[0]:
        fields["status"] = "unreliable"
        fields["note"] = (
            "So many animals were caught on most occasions that variant 3 understates the "
            "coverage, and so overstates the size. Use variant 2."
        )
    return fields


def sample_coverage_kernel(
    frequencies: Floats, variant: int, allow_for_cv: bool = True
) -> tuple[Floats, Floats]:
    """Without the allowance for the CV, this is Darroch and Ratcliff's seen / coverage."""
    times = times_caught(frequencies.shape[-1])
    with np.errstate(all="ignore"):
        coverage = estimate_coverage(frequencies, variant)
        log_slope = coverage_gradient(frequencies, coverage, variant)
        cv2 = (squared_cv(frequencies, coverage) * allow_for_cv)[..., None]
        seen, once = frequencies.sum(axis=-1, keepdims=True), frequencies[..., :1]
        pair_counts = times * (times - 1)
        cv2_slope = (cv2 + 1) * (
            1 / seen
            + pair_counts / (frequencies @ pair_counts)[..., None]
            - 2 * times / (frequencies @ times)[..., None]
            - log_slope
        )
        estimate = (seen + once * cv2) / coverage[..., None]
        top_slope = 1 + (times == 1) * cv2 + once * np.where(cv2 > 0, cv2_slope, 0)
        gradient = top_slope / coverage[..., None] - estimate * log_slope
    # The estimate scales with the data, so its delta-method variance is a linear estimator's.
    return estimate[..., 0], linear_estimate(gradient, frequencies)[1]


def _method(
    name: str, title: str, citation: str, variant: int, allow_for_cv: bool
) -> Method[CoverageEstimate]:
    kernel = partial(sample_coverage_kernel, variant=variant, allow_for_cv=allow_for_cv)

    def fit(data: Frequencies, options: Options) -> CoverageEstimate:
        fields = coverage_fields(data, variant)
        frequencies = as_batch(data)
        estimates = with_wald_limits(*kernel(frequencies), frequencies, options)
        return CoverageEstimate(**first_row(estimates), **fields)

    return frequency_method(name, title, citation, kernel, fit, VARIANTS[variant])


METHODS = (
    *(
        _method(
            f"sample_coverage_{variant}",
            f"Sample-coverage estimator, variant {variant}",
            "Chao, Lee and Jeng (1992)",
            variant,
            allow_for_cv=True,
        )
        for variant in VARIANTS
    ),
    _method(
        "darroch_ratcliff",
        "Darroch and Ratcliff's estimator",
        "Darroch and Ratcliff (1980)",
        variant=1,
        allow_for_cv=False,
    ),
)
