"""The coverage-adjusted estimators of Ashbridge and Goudie (2000), and their bootstrap."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy.special import xlog1py, xlogy

from pycapture.arrays import Floats
from pycapture.closed.frequencies.coverage import (
    VARIANTS,
    CoverageEstimate,
    check_variant,
    coverage_fields,
    estimate_coverage,
)
from pycapture.closed.frequencies.frequency_method import (
    as_batch,
    first_row,
    times_caught,
    with_wald_limits,
)
from pycapture.data.batches import ClosedBatch
from pycapture.data.summaries import Frequencies
from pycapture.inference.doubts import flag_if_off_centre
from pycapture.inference.factorials import log_binomials
from pycapture.inference.intervals import (
    BOOTSTRAP_INTERVALS,
    WALD_INTERVALS,
    bootstrap_limits,
    bootstrap_se,
)
from pycapture.inference.options import Options, Rng, check_options
from pycapture.inference.progress import track
from pycapture.method import Method
from pycapture.results import Estimates, flagged

# Unseen animals are drawn in a few classes, so that cost does not grow with their number.
_UNSEEN_CLASSES = 8
_CELLS_AT_ONCE = 500_000
# numpy draws counts as 64-bit integers.
_MOST_UNSEEN = 2.0**62


def coverage_adjusted(
    data: Any,
    variant: int = 3,
    *,
    confidence_level: float = 0.95,
    interval: str | None = None,
    resamples: int = 1000,
    rng: Rng = None,
) -> CoverageEstimate:
    """Ashbridge and Goudie's (2000) estimator, for animals that differ in catchability.

    It assumes a closed population, and that each animal's capture probability is the same on
    every occasion. The estimate is Σ f_j / (1 − (1 − j C/t)^t), where f_j animals were caught j
    times in t occasions, and C is the coverage by ``variant`` 1, 2 or 3. The standard error is
    from the paper's parametric bootstrap, which also gives the ``percentile``,
    ``bias_corrected`` and ``non_central`` intervals.

    >>> round(pc.coverage_adjusted(pc.datasets.load("hares"), rng=1).estimate, 2)
    88.11
    """
    method = _BY_VARIANT[check_variant(variant)]
    return method.estimate(data, check_options(confidence_level, interval, resamples, rng))


def adjusted_estimate(frequencies: Floats, variant: int) -> Floats:
    occasions = frequencies.shape[-1]
    with np.errstate(all="ignore"):
        probability = _capture_probabilities(estimate_coverage(frequencies, variant), occasions)
        chance_seen = -np.expm1(occasions * np.log1p(-probability))
    return (frequencies / chance_seen).sum(axis=-1)


def _capture_probabilities(coverage: Floats, occasions: int) -> Floats:
    return coverage[..., None] * (times_caught(occasions) / occasions)


def _fitted_population(frequencies: Floats, variant: int) -> tuple[Floats, Floats]:
    """The sizes and capture probabilities of the classes in the paper's section 4.

    The paper gives the unseen animals uniform draws, rescaled to the probability not covered.
    Evenly spaced values stand in for the draws, which takes their noise out of the result.
    """
    occasions = frequencies.shape[-1]
    estimate = adjusted_estimate(frequencies, variant)
    usable = estimate < _MOST_UNSEEN
    coverage = np.where(usable, estimate_coverage(frequencies, variant), 1.0)
    unseen = np.where(usable, np.rint(estimate - frequencies.sum(axis=-1)), 0)[:, None]
    edges = np.floor(unseen * np.linspace(0, 1, _UNSEEN_CLASSES + 1))
    uncovered = ((1 - coverage) * (frequencies @ times_caught(occasions)) / occasions)[:, None]
    unseen_probability = (edges[:, :-1] + edges[:, 1:]) * uncovered / np.maximum(unseen, 1) ** 2
    sizes = np.hstack([frequencies * usable[:, None], np.diff(edges)])
    probabilities = np.hstack([_capture_probabilities(coverage, occasions), unseen_probability])
    return sizes, np.minimum(probabilities, 1)


def _draw_frequencies(
    sizes: Floats, probabilities: Floats, resamples: int, generator: np.random.Generator
) -> Floats:
    """Frequencies of shape (data sets, resamples, occasions)."""
    occasions = sizes.shape[-1] - _UNSEEN_CLASSES
    times = np.arange(occasions + 1)
    log_ways = log_binomials(occasions)
    drawn = np.zeros((len(sizes), resamples, occasions + 1))
    for index in np.flatnonzero(sizes.any(axis=0)):
        rows = np.flatnonzero(sizes[:, index])
        p = probabilities[rows, index, None, None]
        binomial = np.exp(log_ways + xlogy(times, p) + xlog1py(occasions - times, -p))
        drawn[rows] += generator.multinomial(
            sizes[rows, index, None].astype(np.int64),
            binomial / binomial.sum(axis=-1, keepdims=True),
            size=(len(rows), resamples),
        )
    return drawn[..., 1:]


def _resample(frequencies: Floats, variant: int, options: Options) -> Floats:
    """Estimates of shape (data sets, resamples), with NaN for those that the paper discards."""
    data_sets, occasions = frequencies.shape
    sizes, probabilities = _fitted_population(frequencies, variant)
    width = min(options.resamples, max(1, _CELLS_AT_ONCE // occasions))
    height = max(1, _CELLS_AT_ONCE // (width * occasions))
    corners = list(product(range(0, data_sets, height), range(0, options.resamples, width)))
    resampled = np.empty((data_sets, options.resamples))
    generator = options.generator()
    for top, left in track(corners, len(corners), "Resampling"):
        rows = slice(top, top + height)
        block = resampled[rows, left : left + width]
        drawn = _draw_frequencies(sizes[rows], probabilities[rows], block.shape[1], generator)
        block[:] = adjusted_estimate(drawn, variant)
    return np.where(resampled >= frequencies.sum(axis=-1, keepdims=True), resampled, np.nan)


def _bootstrap(frequencies: Floats, variant: int, options: Options) -> tuple[Estimates, Floats]:
    """The estimates with their uncertainty, and the resampled estimates behind it."""
    estimate = adjusted_estimate(frequencies, variant)
    resampled = _resample(frequencies, variant, options)
    se = bootstrap_se(resampled)
    if options.interval not in BOOTSTRAP_INTERVALS:
        return with_wald_limits(estimate, se, frequencies, options), resampled
    limits = bootstrap_limits(
        options.interval, estimate, resampled, frequencies.sum(axis=-1), options.confidence_level
    )
    return Estimates(estimate, se, *limits), resampled


def _run_batch(batch: ClosedBatch, options: Options, variant: int) -> Estimates:
    missing = np.full(len(batch.frequencies), np.nan)
    if batch.frequencies.shape[-1] < VARIANTS[variant]:
        return Estimates(missing, missing, missing, missing)
    if options.resamples == 0:
        return Estimates(adjusted_estimate(batch.frequencies, variant), missing, missing, missing)
    return _bootstrap(batch.frequencies, variant, options)[0]


def _fit(data: Frequencies, options: Options, variant: int) -> CoverageEstimate:
    fields = coverage_fields(data, variant)
    estimates, resampled = _bootstrap(as_batch(data), variant, options)
    result = CoverageEstimate(**first_row(estimates), **fields, resampled=resampled[0])
    if options.interval in BOOTSTRAP_INTERVALS:
        result = flag_if_off_centre(result)
    discarded = int(np.isnan(resampled).sum())
    if discarded <= options.resamples * (1 - options.confidence_level) / 2:
        return result
    return flagged(
        result,
        "unreliable" if discarded > options.resamples / 2 else "ok",
        f"{discarded:,} of {options.resamples:,} resamples were discarded, for an estimate "
        "that was infinite or below the number seen.",
    )


_BY_VARIANT = {
    variant: Method(
        name=f"coverage_adjusted_{variant}",
        title=f"Coverage-adjusted estimator, variant {variant}",
        model="Mh",
        citation="Ashbridge and Goudie (2000)",
        needs=(Frequencies,),
        intervals=WALD_INTERVALS + BOOTSTRAP_INTERVALS,
        fit=partial(_fit, variant=variant),
        kernel=partial(_run_batch, variant=variant),
        min_occasions=min_occasions,
    )
    for variant, min_occasions in VARIANTS.items()
}
METHODS = tuple(_BY_VARIANT.values())
