"""What the estimators that work from capture frequencies share.

A kernel takes frequencies of shape (data sets, occasions), whose entry j - 1 counts the animals
caught exactly j times. It returns estimates and standard errors, with NaN where there is none.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from pycapture.arrays import Floats
from pycapture.data.batches import ClosedBatch
from pycapture.data.summaries import Frequencies
from pycapture.inference.intervals import WALD_INTERVALS, wald_limits
from pycapture.inference.options import Options
from pycapture.method import Method
from pycapture.results import Estimate, Estimates

Kernel = Callable[[Floats], tuple[Floats, Floats]]


def as_batch(data: Frequencies) -> Floats:
    return data.frequencies[None, :].astype(float)


def times_caught(occasions: int) -> Floats:
    return np.arange(1.0, occasions + 1)


def standard_error(variance: Floats) -> Floats:
    """The root, or NaN where a variance estimator has gone negative."""
    return np.sqrt(np.where(variance < 0, np.nan, variance))


def linear_estimate(weights: Floats, frequencies: Floats) -> tuple[Floats, Floats]:
    """N = Σ a_j f_j and its standard error, from the variance Σ a_j² f_j − N."""
    estimate = np.einsum("...j,...j->...", weights, frequencies)
    variance = np.einsum("...j,...j->...", weights * (weights - 1), frequencies)
    return estimate, standard_error(variance)


def with_wald_limits(
    estimate: Floats, se: Floats, frequencies: Floats, options: Options
) -> Estimates:
    kind = options.interval or WALD_INTERVALS[0]
    seen = frequencies.sum(axis=-1)
    return Estimates(estimate, se, *wald_limits(kind, estimate, se, seen, options.confidence_level))


def first_row(estimates: Estimates) -> dict[str, Any]:
    """The fields of an Estimate, from a batch of one. Method.run fills in the name."""
    return {"method": ""} | {name: float(row[0]) for name, row in estimates._asdict().items()}


def frequency_method(
    name: str,
    title: str,
    citation: str,
    kernel: Kernel,
    fit: Callable[[Frequencies, Options], Any] | None = None,
    min_occasions: int = 2,
) -> Method[Any]:
    """A catalog entry for a kernel. Give ``fit`` where the result has more to say."""

    def run(frequencies: Floats, options: Options) -> Estimates:
        return with_wald_limits(*kernel(frequencies), frequencies, options)

    def run_batch(batch: ClosedBatch, options: Options) -> Estimates:
        if batch.frequencies.shape[-1] < min_occasions:
            return Estimates(*np.full((4, len(batch.frequencies)), np.nan))
        return run(batch.frequencies, options)

    def fit_plainly(data: Frequencies, options: Options) -> Estimate:
        return Estimate(**first_row(run(as_batch(data), options)))

    return Method(
        name=name,
        title=title,
        model="Mh",
        citation=citation,
        needs=(Frequencies,),
        intervals=WALD_INTERVALS,
        fit=fit or fit_plainly,
        kernel=run_batch,
        min_occasions=min_occasions,
    )
