"""VGAM's positive-Bernoulli families, which are Huggins' model."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import sqrt
from typing import Any

import numpy as np

from pycapture.data.conversion import sampled_captures
from pycapture.data.histories import CaptureHistories
from pycapture.errors import EstimateWarning, NoEstimateError
from pycapture.fitting.fitted import ClosedFit, model_of, workings_of
from pycapture.fitting.raw_designs import raw_design
from pycapture.method import lost_early
from pycapture.models.huggins.fit import huggins
from rbridge.peers.coefficients import coefficient_checks, singular_covariance
from rbridge.peers.comparison import (
    FITTED,
    FITTED_SE,
    LOGLIK,
    Answer,
    Call,
    Check,
    no_estimate_call,
    over_limit,
)
from rbridge.peers.study import PeerStudy, size_checks

PACKAGE = "VGAM"
_MAX_OCCASIONS = 40
_MAX_CELLS = 2_000_000
_RUNAWAY = 1e9
# Each formula, and the ending of its family's name.
_FAMILIES = {"~ 1": "0", "~ time": "t", "~ recapture": "b", "~ time + recapture": "tb"}


def calls(study: PeerStudy) -> Iterator[Call]:
    """With no model given, the four without covariates."""
    if not study.histories or study.occasions < 2:
        return
    for formula, family in _FAMILIES.items():
        method = f"huggins {formula}"
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", EstimateWarning)
                fit = huggins(study.histories, formula)
        except NoEstimateError as error:
            yield no_estimate_call(PACKAGE, method, "estimate", error)
            continue
        inputs = partial(_family_inputs, study, family)
        checks = partial(_size_checks, method, fit)
        yield Call(PACKAGE, "vgam_family", inputs, checks, _refusal(fit.data))


def checks_fit(subject: Any) -> bool:
    return isinstance(subject, ClosedFit) and model_of(subject).name == "huggins"


def fit_calls(fit: ClosedFit) -> Iterator[Call]:
    refusal = _refusal(fit.data)
    if "offset(" in fit.model or fit.params.isna().all():
        refusal = "The cross-check gives VGAM only terms that have a coefficient, and no offsets."
    setting = workings_of(fit).setting
    if setting.fixed or setting.latent.size > 1:
        refusal = "VGAM has no fixed values, hidden classes or random effects."
    yield Call(PACKAGE, "vgam_design", partial(_inputs, fit), partial(_checks, fit), refusal)


def _refusal(data: CaptureHistories) -> str | None:
    if lost_early(data):
        return "VGAM does not allow for animals lost on capture."
    if data.missed is not None:
        return "VGAM cannot leave out an occasion for only some animals."
    t, cause = int(data.sampled.sum()), "keeps a matrix of occasions by occasions for every animal"
    return over_limit(PACKAGE, t, _MAX_OCCASIONS, "occasions", cause) or over_limit(
        PACKAGE, data.seen * t**2, _MAX_CELLS, "cells of those", cause
    )


def _family_inputs(study: PeerStudy, family: str) -> dict[str, Any]:
    return study.tabulated() | {"family": family}


def _inputs(fit: ClosedFit) -> dict[str, Any]:
    first, again = raw_design(fit, "capture").matrix[:, :, fit.data.sampled]
    responds = not np.array_equal(first[:, 1:], again[:, 1:])
    return {
        "captures": sampled_captures(fit.data).astype(float),
        "counts": fit.data.counts.astype(float),
        "design": np.concatenate([first, again[:, 1:]], axis=1) if responds else first,
    }


def _checks(fit: ClosedFit, answer: Answer) -> Iterator[Check]:
    yield from _size_checks("huggins", fit, answer)
    names = list(fit.params.dropna().index)
    yield from coefficient_checks("huggins", fit, names, answer, _unsettled(fit, answer))


def _size_checks(method: str, fit: ClosedFit, answer: Answer) -> list[Check]:
    obstacle = _unsettled(fit, answer)
    estimate, se = size_checks(
        replace(fit, method=method, se=fit.se / sqrt(fit.c_hat)),
        answer["estimate"],
        answer["se"],
        (FITTED, FITTED_SE),
        searched=True,
        obstacle=obstacle,
    )
    return [
        estimate,
        replace(se, obstacle=se.obstacle or singular_covariance(fit)),
        Check(method, "loglik", fit.loglik, answer["loglik"], LOGLIK, obstacle=obstacle),
    ]


def _stalled(fit: ClosedFit, answer: Answer) -> bool:
    below = answer["loglik"] < fit.loglik - LOGLIK.absolute
    return below and "half-step" in (answer.warning or "")


def _unsettled(fit: ClosedFit, answer: Answer) -> str | None:
    if answer["estimate"] > _RUNAWAY * fit.seen:
        return "VGAM's search ran off to chances of capture too small for its arithmetic."
    if answer["loglik"] > fit.loglik + LOGLIK.absolute:
        return None
    if answer["settled"] == 0 or _stalled(fit, answer):
        return "VGAM's search did not converge."
    if fit.boundary:
        return "The maximum has a probability of 0 or 1, which VGAM's search stops short of."
    return None
