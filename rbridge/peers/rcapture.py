"""Rcapture's log-linear models for a closed population."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import gammaln, xlogy

from pycapture.results import Estimate, LikelihoodEstimate
from rbridge.peers.comparison import (
    EXACT,
    FITTED,
    FITTED_SE,
    SAME_MAXIMUM,
    Answer,
    Call,
    Check,
    Definition,
    Judge,
    Tolerance,
    over_limit,
)
from rbridge.peers.study import PeerStudy, ignored_losses, size_checks

PACKAGE = "Rcapture"
_DEVIANCE = Tolerance(1e-7, 1e-4)
_SAME_DEVIANCE = 1e-7
_SE = FITTED_SE.at_least(1e-3)
_PROFILE = Tolerance(1e-4, 2e-3)
# Rcapture takes Stirling's formula for factorials once the size passes the first of these.
_STIRLING_FROM, _STIRLING_NEEDS = 100, 15
# With few unseen, that moves a limit by at most this many animals, or standard errors if more.
_STIRLING_MOVES, _STIRLING_MOVES_IN_SE = 0.5, 0.05
# Past this size, Rcapture's differences of log-factorials are lost in rounding.
_LARGEST_PROFILED = 1e9
# A deviance is the difference of two log-likelihoods, each rounded by about this share.
_ROUNDING = 1e-13
# A coefficient past this is where glm gave up on its way to infinity.
_RUNAWAY = 15
_MAX_OCCASIONS_IN_TABLE = 11
_MAX_OCCASIONS = 60
FROM_FREQUENCIES = {
    "m0_conditional": "M0",
    "mh_chao": "Mh Chao (LB)",
    "mh_poisson": "Mh Poisson2",
    "mh_darroch": "Mh Darroch",
    "mh_gamma": "Mh Gamma3.5",
}
FROM_HISTORIES = {
    "mt_conditional": "Mt",
    "mb_conditional": "Mb",
    "mbh": "Mbh",
    "mth_chao": "Mth Chao (LB)",
    "mth_poisson": "Mth Poisson2",
    "mth_darroch": "Mth Darroch",
    "mth_gamma": "Mth Gamma3.5",
}


def calls(study: PeerStudy) -> Iterator[Call]:
    if study.has_frequencies and study.offers("m0"):
        yield from _frequency_calls(study)
    models = FROM_HISTORIES if study.has_frequencies else {"m0_conditional": "M0"} | FROM_HISTORIES
    if offered := {method: name for method, name in models.items() if study.offers(method)}:
        saturated = saturated_loglik(study.rows[1]) if study.histories else math.nan
        checks = partial(_model_checks, study, offered, saturated)
        refusal = _table_too_large(study.occasions)
        yield Call(PACKAGE, "rcapture_histories", study.tabulated, checks, refusal)


def _table_too_large(occasions: int) -> str | None:
    cause = "builds a table of every possible history, and a matrix of that size squared"
    return over_limit(PACKAGE, occasions, _MAX_OCCASIONS_IN_TABLE, "occasions", cause)


def saturated_loglik(counts: np.ndarray) -> float:
    return float(xlogy(counts, counts / counts.sum()).sum())


def saturated_for(study: PeerStudy) -> float:
    """The best log-likelihood of Rcapture's table: of histories if we have them, else of counts."""
    return saturated_loglik(study.rows[1]) if study.histories else _saturated_by_frequency(study)


def _saturated_by_frequency(study: PeerStudy) -> float:
    t, times = study.occasions, np.arange(1, study.occasions + 1)
    patterns = gammaln(t + 1) - gammaln(times + 1) - gammaln(t - times + 1)
    return saturated_loglik(study.frequencies) - float(study.frequencies @ patterns)


def _frequency_calls(study: PeerStudy) -> Iterator[Call]:
    t, cause = study.occasions, "fits a parameter for every number of captures"
    refusal = over_limit(PACKAGE, t, _MAX_OCCASIONS, "occasions", cause)
    inputs = {"frequencies": study.frequencies}
    checks: dict[str, Judge] = {
        "frequencies": partial(_frequency_checks, study, _saturated_by_frequency(study)),
        "profile": partial(_m0_checks, study),
    }
    if study.offers("mh_chao"):
        checks["bias_corrected"] = partial(_bias_corrected_checks, study)
    for routine, judge in checks.items():
        yield Call(PACKAGE, f"rcapture_{routine}", lambda: inputs, judge, refusal)


def _frequency_checks(study: PeerStudy, saturated: float, answer: Answer) -> Iterator[Check]:
    if study.offers("mh_chao"):
        yield from _chao_checks(study, answer)
    yield from _model_checks(study, FROM_FREQUENCIES, saturated, answer)


def _model_checks(
    study: PeerStudy, models: dict[str, str], saturated: float, answer: Answer
) -> Iterator[Check]:
    for method, name in models.items():
        if study.offers(method):
            yield from fit_checks(study.ours(method), answer, f"{name}.", saturated)


def fit_checks(ours: Estimate, answer: Answer, prefix: str, saturated: float) -> Iterator[Check]:
    estimate, se, theirs = (answer[prefix + name] for name in ("estimate", "se", "deviance"))
    deviance = 2 * (saturated - ours.loglik) if isinstance(ours, LikelihoodEstimate) else math.nan
    tolerance = _DEVIANCE.at_least(_ROUNDING * abs(saturated))
    obstacle = _unsettled(answer, prefix)
    # No fit, however good, has a deviance below zero.
    if not (obstacle or deviance < -tolerance.absolute):
        obstacle = _other_maximum(ours, prefix, theirs - deviance)
    of_estimate, of_se = size_checks(
        ours,
        estimate,
        se,
        (FITTED, _SE),
        definitions=(None, _mbh_se(ours, answer) if prefix == "Mbh." else None),
        searched=True,
        obstacle=obstacle,
    )
    counted = getattr(ours, "n_parameters", math.nan)
    if "Chao" in prefix and not of_se.obstacle and abs(answer[f"{prefix}parameters"] - counted) > 0:
        tie = "A parameter lies exactly at zero, and only one of the two fits holds it there."
        of_se = replace(of_se, obstacle=tie)
    if prefix == "Mbh." and (np.abs(answer.numbered("coefficient", 4)[1:]) > _RUNAWAY).any():
        infinite = "One of Rcapture's coefficients is infinite, so its covariance means nothing."
        of_se = replace(of_se, obstacle=of_se.obstacle or infinite)
    yield from (of_estimate, of_se)
    if math.isfinite(deviance):
        obstacle = obstacle or ignored_losses(PACKAGE, ours)
        yield Check(ours.method, "deviance", deviance, theirs, tolerance, obstacle=obstacle)


def _other_maximum(ours: Estimate, prefix: str, excess: float) -> str | None:
    """``excess`` is Rcapture's deviance less ours."""
    if "Chao" in prefix and excess > _SAME_DEVIANCE:
        return (
            "Rcapture drops negative parameters one at a time, and here misses the best fit: "
            f"its deviance is {excess:.3g} above ours."
        )
    if ours.estimate == ours.seen and excess > -_DEVIANCE.absolute:
        return "The best fit has infinite coefficients, and Rcapture's size depends on their path."
    return None


def _mbh_se(ours: Estimate, answer: Answer) -> Definition:
    """The delta method, on Rcapture's own coefficients and their covariance."""
    size, later = answer["Mbh.estimate"], answer["occasions"] - 1
    covariance = np.reshape(answer.numbered("covariance", 16), (4, 4))
    with np.errstate(all="ignore"):
        missed_first, wait, recapture = np.exp(answer.numbered("coefficient", 4)[1:])
        # The size is exp(intercept) (1 + recapture)^later (1 + ratio).
        gap = 1 + recapture - wait
        ratio = missed_first * wait / gap
        share = ratio / (1 + ratio)
        by_recapture = recapture * (later / (1 + recapture) - share / gap)
        gradient = size * np.array([1, share, share * (1 + wait / gap), by_recapture])
        se = np.sqrt(gradient @ covariance @ gradient - size)
    reason = (
        "Rcapture's se omits a factor from one derivative of the size, "
        "so it was worked out again from Rcapture's own covariance."
    )
    return Definition(reason, ours.se, float(se))


def _unsettled(answer: Answer, prefix: str) -> str | None:
    if answer[f"{prefix}settled"] == 0:
        return "Rcapture's fit did not converge, or has more parameters than the data determine."
    if answer[f"{prefix}floored"] == 1:
        return "R's glm holds fitted counts above 2e-16, and this fit needs a smaller one."
    return None


def _chao_checks(study: PeerStudy, answer: Answer) -> list[Check]:
    ours, name = study.ours("chao"), "Mh Chao (LB)."
    reason = "Rcapture sets negative heterogeneity parameters to zero, unless neg = FALSE."
    estimate = Definition(reason, ours.estimate, answer[f"free.{name}estimate"])
    se = Definition(reason, ours.se, answer[f"free.{name}se"])
    obstacle = _unsettled(answer, name) or _unsettled(answer, f"free.{name}")
    if ours.status != "no_estimate" and not study.frequencies[1]:
        obstacle = f"{ours.note} Rcapture does not fall back on it."
    return size_checks(
        ours,
        answer[f"{name}estimate"],
        answer[f"{name}se"],
        (FITTED, FITTED_SE),
        definitions=(estimate, se),
        searched=True,
        obstacle=obstacle,
    )


def _bias_corrected_checks(study: PeerStudy, answer: Answer) -> list[Check]:
    return size_checks(study.ours("chao_bias_corrected"), answer["estimate"], None, (EXACT, EXACT))


def _m0_checks(study: PeerStudy, answer: Answer) -> list[Check]:
    ours = study.ours("m0")
    return profile_checks(ours, answer, {"estimate": "mode", "lower": "lower", "upper": "upper"})


def profile_checks(ours: Estimate, answer: Answer, names: dict[str, str]) -> list[Check]:
    """``names`` maps our quantities to Rcapture's."""
    tolerance, obstacle = _PROFILE, None
    # The widest gap that the obstacle can explain.
    reach = math.inf
    if ours.status == "no_estimate":
        obstacle = f"pycapture has no estimate: {ours.note}"
    elif ours.upper == math.inf:
        obstacle = ours.note
    elif ours.estimate > _LARGEST_PROFILED:
        obstacle = f"Rcapture's profile is lost in rounding past a size of {_LARGEST_PROFILED:g}."
        reach = ours.se * ours.estimate / _LARGEST_PROFILED
    elif _overflows(answer["upper"], ours.seen):
        obstacle = "Rcapture's profile overflows below a size of 100, and its search stops there."
    elif ours.estimate == ours.seen:
        obstacle = "The maximum is at the number seen, which Rcapture's search stops just short of."
    elif ours.upper > _STIRLING_FROM:
        tolerance = tolerance.at_least(5 * SAME_MAXIMUM * ours.se)
        if ours.lower - ours.seen < _STIRLING_NEEDS:
            obstacle = "Rcapture's profile uses Stirling's formula, which fails with few unseen."
            # The formula has a false peak at the number seen, where a search may be trapped.
            if answer["mode"] > ours.seen + _STIRLING_MOVES:
                reach = max(_STIRLING_MOVES, _STIRLING_MOVES_IN_SE * ours.se)
    checks = (
        Check(ours.method, name, getattr(ours, name), answer[theirs], tolerance, obstacle=obstacle)
        for name, theirs in names.items()
    )
    return [replace(c, obstacle=None) if abs(c.python - c.r) > reach else c for c in checks]


def _overflows(size: float, seen: int) -> bool:
    """Whether N^N (N - D)!, which Rcapture forms up to a size of 100, is at a double's limit."""
    if not seen <= size < _STIRLING_FROM + 0.01:
        return False
    log_product = size * math.log(size) + math.lgamma(size - seen + 1)
    return log_product > math.log(np.finfo(float).max) - 0.1
