"""Weigh the evidence for time, behaviour and heterogeneity, for a batch of studies.

Heterogeneity mimics a trap-happy response, so likelihood ratios alone would find behaviour too
often. But it leaves the occasions interchangeable. Time and behaviour are therefore considered
only where tests that allow for any heterogeneity find the occasions unlike.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, ndtri

from pycapture.arrays import Floats
from pycapture.catalog import run_kernel
from pycapture.closed.assumptions.time_variation import time_variation_statistic, trend_statistic
from pycapture.closed.behaviour.model_tests import likelihood_ratio_tests
from pycapture.closed.frequencies.coverage import sample_coverage_kernel, understates_coverage
from pycapture.closed.frequencies.coverage_adjusted import adjusted_estimate
from pycapture.closed.frequencies.frequency_method import times_caught
from pycapture.closed.heterogeneity.estimators import MAX_COEFFICIENTS
from pycapture.closed.heterogeneity.fitting import fit_batch
from pycapture.data.batches import ClosedBatch
from pycapture.guidance.robust_interval import MIN_COVERAGE_OCCASIONS
from pycapture.guidance.scores import recapture_clumping, response_score
from pycapture.inference.options import Options

Mask = NDArray[np.bool_]
TIME_LEVEL = 0.01
_TREND_LEVEL = 0.05
# Lenient, because the test is weak and heterogeneity that is missed biases the estimate.
_HETEROGENEITY_LEVEL = 0.1
# Mtb is so imprecise that it must win by this much AIC.
_MTB_HANDICAP = 3.0
_CLEAR_LEAD = 6.0
_VAGUE_CV = 0.4
_NEARLY_ALL = 0.9
_FAR_ABOVE = 3.0
_FORMS = ("poisson", "darroch", "gamma")


@dataclass(frozen=True)
class Evidence:
    """What each study shows. ``aic`` and ``estimates`` are by method, and NaN where not fitted.

    ``close_call`` marks a response to capture that is neither clearly there nor clearly absent.
    ``unmeasured_response`` marks one that is clearly there, and leaves the size unknown.
    """

    time: Mask
    behaviour: Mask
    heterogeneity: Mask
    close_call: Mask
    unmeasured_response: Mask
    aic: dict[str, Floats]
    estimates: dict[str, Floats]


def weigh_histories(batch: ClosedBatch) -> Evidence:
    """The evidence in studies of three occasions or more."""
    frequencies, caught = batch.frequencies, batch.caught
    occasions = frequencies.shape[1]
    variation = time_variation_statistic(frequencies, caught)
    time_p = chdtrc(occasions - 1, variation)
    trend_p = chdtrc(1, trend_statistic(frequencies, caught))
    uneven = (np.fmin(time_p, trend_p) < TIME_LEVEL) & (occasions <= MAX_COEFFICIENTS)
    suspect = uneven | (trend_p < _TREND_LEVEL)
    aic, estimates = _fit_models(frequencies, caught, suspect & (occasions <= MAX_COEFFICIENTS))
    level = np.broadcast_to(caught.mean(axis=1, keepdims=True), caught.shape)
    heterogeneity = np.where(
        uneven,
        _differ(aic, "mt", "mth") & _overdispersed(frequencies, caught, estimates["mt"]),
        _differ(aic, "m0", "mh") & _overdispersed(frequencies, level, estimates["m0"]),
    )
    # Mth can pass a response off as time, and beat Mb by its heterogeneity alone. So Mbh challenges
    # it, with score statistics standing in for the two likelihood ratios against Mh.
    lead = (response_score(batch) ** 2 - 2) - (variation - 2 * (occasions - 1))
    mbh_lead = np.where(uneven & heterogeneity, lead, np.nan)
    return _weigh_response(batch, suspect, uneven, heterogeneity, aic, estimates, mbh_lead)


def weigh_occasion_counts(caught: Floats, new: Floats) -> Evidence:
    """Counts by occasion say nothing of heterogeneity, so AIC decides among the other models."""
    everyone = np.ones(len(caught), dtype=bool)
    batch = ClosedBatch(np.full_like(caught, np.nan), caught, new)
    aic = {"m0": np.zeros(len(caught)), "mt": _aic_above_m0(batch, "mt")}
    return _weigh_response(batch, everyone, aic["mt"] < 0, ~everyone, aic, {})


def adjusted_overshoots(frequencies: Floats) -> Mask:
    """Whether ``coverage_adjusted_3`` is too high, as it is when nearly all animals are seen."""
    if frequencies.shape[1] < MIN_COVERAGE_OCCASIONS:
        return np.zeros(len(frequencies), bool)
    with np.errstate(all="ignore"):
        plain, se = sample_coverage_kernel(frequencies, 1)
        nearly_all = frequencies.sum(axis=1) > _NEARLY_ALL * plain
        far_above = adjusted_estimate(frequencies, 3) > plain + _FAR_ABOVE * se
        return (nearly_all & far_above) | understates_coverage(frequencies, 3)


def _weigh_response(
    batch: ClosedBatch,
    suspect: Mask,
    time: Mask,
    heterogeneity: Mask,
    aic: dict[str, Floats],
    estimates: dict[str, Floats],
    mbh_lead: Floats | float = np.nan,
) -> Evidence:
    """Let Mb and Mtb challenge the models fitted so far. They can win only where ``suspect``."""
    rival = np.fmin.reduce(list(aic.values()))
    scores, usable = np.full((2, len(suspect)), np.nan), np.zeros((2, len(suspect)), bool)
    for index, (name, rows) in enumerate([("mb", np.ones_like(suspect)), ("mtb", suspect)]):
        excess, estimates[name], se = _fit_response(batch, name, rows)
        aic[name] = aic["m0"] + excess
        scores[index] = aic[name] + _MTB_HANDICAP * (name == "mtb")
        # A narrow win by a vague fit is mostly chance, and its estimate can be many times too high.
        most_cv = np.where(rival - scores[index] > _CLEAR_LEAD, 1, _VAGUE_CV)
        usable[index] = se < most_cv * estimates[name]
    mb, mtb = np.where(usable, scores, np.inf)
    own_lead = rival - np.fmin(mb, mtb)
    mbh_wins = usable[0] & (mbh_lead > np.maximum(own_lead, 0))
    lead = np.where(mbh_wins, mbh_lead, own_lead)
    behaviour = suspect & (lead > 0)
    # The robust interval already reaches up to where a trap-happy response would put the size.
    shy = (lead > 0) & (estimates["mb"] < estimates.get("m0", np.nan))
    clumped = recapture_clumping(batch) > -ndtri(_HETEROGENEITY_LEVEL)
    return Evidence(
        time=np.where(behaviour, (mtb < mb) & ~mbh_wins, time),
        behaviour=behaviour,
        heterogeneity=np.where(behaviour, clumped, heterogeneity),
        close_call=np.where(behaviour, lead < _CLEAR_LEAD, shy | (mbh_lead > -_CLEAR_LEAD)),
        unmeasured_response=suspect & ~behaviour & (rival - np.fmin(*scores) > _CLEAR_LEAD),
        aic=aic,
        estimates=estimates,
    )


def _fit_response(batch: ClosedBatch, model: str, rows: Mask) -> Floats:
    """The AIC above M0's, the estimate and its standard error. They are NaN outside ``rows``."""
    fit = np.full((3, len(rows)), np.nan)
    if rows.any():
        share = batch.take(rows)
        estimate, se, *_ = run_kernel(model, share, Options(interval="normal"))
        fit[:, rows] = _aic_above_m0(share, model), estimate, se
    if model == "mtb":
        # In sparse studies its likelihood has a spike at the number seen, which means nothing.
        fit[:, fit[1] <= batch.new.sum(axis=1)] = np.nan
    return fit


def _fit_models(
    frequencies: Floats, caught: Floats, timed: Mask
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    aic, estimates = {}, {}
    for form in (None, *_FORMS):
        for rows, catches, names in (
            (slice(None), None, ("m0", "mh")),
            (timed, caught[timed], ("mt", "mth")),
        ):
            name = names[0] if form is None else f"{names[1]}_{form}"
            aic[name], estimates[name] = np.full((2, len(frequencies)), np.nan)
            if len(frequencies[rows]):
                fit = fit_batch(form, frequencies[rows], catches)
                aic[name][rows] = 2 * (fit.n_parameters - fit.loglik)
                estimates[name][rows] = fit.estimate
    return aic, estimates


def _aic_above_m0(batch: ClosedBatch, model: str) -> Floats:
    (test,) = likelihood_ratio_tests(batch.caught, batch.new, [f"m0_against_{model}"]).values()
    return 2 * test.df - test.statistic


def _differ(aic: dict[str, Floats], null: str, family: str) -> Mask:
    """A likelihood-ratio test, at a level that is one-sided once the direction is checked."""
    return aic[null] - aic[f"{family}_darroch"] + 2 > ndtri(_HETEROGENEITY_LEVEL) ** 2


def _overdispersed(frequencies: Floats, caught: Floats, size: Floats) -> Mask:
    """Whether more pairs of captures share an animal than ``size`` equal animals would give."""
    times = times_caught(frequencies.shape[1])
    pairs = caught.sum(axis=1) ** 2 - (caught**2).sum(axis=1)
    return frequencies @ (times * (times - 1)) > pairs / size
