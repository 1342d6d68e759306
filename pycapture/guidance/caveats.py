"""What the reader of a recommendation should know besides its reason."""

import math

import numpy as np
from scipy.special import chdtrc

from pycapture.closed.assumptions.closure import closure_verdict
from pycapture.data.base import Data
from pycapture.data.census import Census
from pycapture.data.checks import plural
from pycapture.data.histories import CaptureHistories
from pycapture.guidance.assumptions import WARNING_LEVEL
from pycapture.guidance.evidence import Evidence
from pycapture.guidance.scores import response_score_given_time

_WELL_FITTING_AIC = 4.0
_WIDE_DISAGREEMENT = 1.5
_CLOSURE_LEVEL = 0.001
_RESPONSE_LEVEL = 0.01
_FEW_RECAPTURES = 10


def caveats_for(data: Data, evidence: Evidence | None) -> tuple[str | None, bool]:
    """One sentence on what else the reader should know, and whether it voids the estimate."""
    caveats, doubtful = [], False
    closure_p = closure_verdict(data).p_value if isinstance(data, CaptureHistories) else math.nan
    if closure_p < WARNING_LEVEL:
        # A trap-happy response also bunches an animal's captures.
        explained = evidence is not None and evidence.behaviour[0]
        doubtful = closure_p < _CLOSURE_LEVEL and not explained
        cause = "as a response can make it do" if explained else "so an open model may suit better"
        caveats.append(f"the test of closure fails, {cause}")
    if evidence is not None and evidence.unmeasured_response[0]:
        caveats.append("a response to capture fits better, and then the size could be far larger")
        doubtful = True
    if _has_every_effect(data, evidence):
        caveats.append(
            "animals seem to respond to capture as well, and no model allows for all three effects"
        )
        doubtful = True
    low, high = _well_fitting_range(evidence)
    if high > _WIDE_DISAGREEMENT * low:
        caveats.append(
            f"models that fit about equally well disagree widely, from {low:,.0f} to {high:,.0f}"
        )
    recaptures = data.total_captures - data.seen
    if 0 < recaptures < _FEW_RECAPTURES and not isinstance(data, Census):
        caveats.append(f"all this rests on only {plural(recaptures, 'recapture')}")
    return (f"Take care: {'; '.join(caveats)}." if caveats else None), doubtful


def _has_every_effect(data: Data, evidence: Evidence | None) -> bool:
    if evidence is None or not isinstance(data, CaptureHistories):
        return False
    if evidence.behaviour[0] or not (evidence.time[0] and evidence.heterogeneity[0]):
        return False
    score = response_score_given_time(*np.array([data.frequencies, data.caught, data.new], float))
    return bool(chdtrc(1, score**2) < _RESPONSE_LEVEL)


def _well_fitting_range(evidence: Evidence | None) -> tuple[float, float]:
    if evidence is None:
        return math.nan, math.nan
    best = np.fmin.reduce([aic[0] for aic in evidence.aic.values()])
    estimates = [
        estimate[0]
        for name, estimate in evidence.estimates.items()
        if evidence.aic[name][0] <= best + _WELL_FITTING_AIC
        and np.isfinite(estimate[0])
        # A response parameter costs only 2, so Mb and Mtb are nearly always within reach.
        and (evidence.behaviour[0] or name not in ("mb", "mtb"))
    ]
    return min(estimates, default=math.nan), max(estimates, default=math.nan)
