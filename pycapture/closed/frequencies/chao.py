"""Chao's lower bound for the size of a population whose animals differ in catchability."""

from functools import partial
from typing import Any

import numpy as np

from pycapture.arrays import Floats
from pycapture.closed.frequencies.frequency_method import (
    as_batch,
    first_row,
    frequency_method,
    standard_error,
    with_wald_limits,
)
from pycapture.data.checks import flag
from pycapture.data.summaries import Frequencies
from pycapture.inference.options import Options, Rng, check_options
from pycapture.results import Estimate


def chao(
    data: Any,
    *,
    bias_corrected: bool = False,
    confidence_level: float = 0.95,
    interval: str | None = None,
    resamples: int = 1000,
    rng: Rng = None,
) -> Estimate:
    """Chao's (1987, 1989) estimator, a lower bound when animals differ in catchability.

    It assumes a closed population and no response to capture. With f_1 animals caught once, f_2
    caught twice and t occasions, it adds k f_1² / (2 f_2) to the number seen, where
    k = (t − 1)/t. The bias-corrected form adds k f_1 (f_1 − 1) / (2 (f_2 + 1)), and stands in
    when f_2 = 0.

    >>> pc.chao(pc.datasets.load("hares"))
    chao: 79.84 (se 6.37), 95% log-normal interval 72.40 to 99.82
    """
    method = _CORRECTED if flag(bias_corrected, "bias_corrected") else _CLASSIC
    return method.estimate(data, check_options(confidence_level, interval, resamples, rng))


def chao_kernel(
    frequencies: Floats, bias_corrected: bool = False, odds: Floats | None = None
) -> tuple[Floats, Floats]:
    """If occasions differ, their ``odds`` of capture w give k = 1 − Σ w² / (Σ w)²."""
    once, twice = frequencies[..., 0], frequencies[..., 1]
    seen = frequencies.sum(axis=-1)
    odds = np.ones(frequencies.shape[-1]) if odds is None else odds
    k = 1 - (odds**2).sum(axis=-1) / odds.sum(axis=-1) ** 2
    with np.errstate(all="ignore"):
        unseen = k * once * (once - 1) / (2 * (twice + 1))
        variance = unseen + k**2 * once * (2 * once - 1) ** 2 / (4 * (twice + 1) ** 2)
        variance += np.where(
            twice > 0,
            twice * (unseen / (twice + 1)) ** 2,
            -(k**2) * once**4 / (4 * (seen + unseen)),
        )
        if not bias_corrected:
            r = once / twice
            unseen = np.where(twice > 0, k * once * r / 2, unseen)
            classic = twice * (k * r**2 / 2 + k**2 * r**3 + k**2 * r**4 / 4)
            variance = np.where(twice > 0, classic, variance)
    return seen + unseen, standard_error(variance)


def _fit_classic(data: Frequencies, options: Options) -> Estimate:
    frequencies = as_batch(data)
    estimates = with_wald_limits(*chao_kernel(frequencies), frequencies, options)
    note = "No animal was caught exactly twice, so this is the bias-corrected form."
    return Estimate(**first_row(estimates), note=None if data.frequencies[1] else note)


_CLASSIC = frequency_method("chao", "Chao's lower bound", "Chao (1987)", chao_kernel, _fit_classic)
_CORRECTED = frequency_method(
    "chao_bias_corrected",
    "Chao's lower bound, bias-corrected",
    "Chao (1989)",
    partial(chao_kernel, bias_corrected=True),
)
METHODS = (_CLASSIC, _CORRECTED)
