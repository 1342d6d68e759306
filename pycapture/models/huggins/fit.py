"""Huggins' closed-population model, with covariates."""

from typing import Any

import numpy as np

from pycapture.errors import NoEstimateError
from pycapture.fitting.design.terms import time_terms
from pycapture.fitting.fit import fit
from pycapture.fitting.fitted import ClosedFit, FittedModel, extended, sizes_of
from pycapture.fitting.hmm.process import Arc, Encounters, Observation, Process, Step, chance
from pycapture.fitting.horvitz_thompson import abundance_columns
from pycapture.fitting.links import LOGIT
from pycapture.fitting.model import Model, Parameter
from pycapture.fitting.setting import Setting
from pycapture.fitting.workings import Request
from pycapture.formulas.columns import Column
from pycapture.models.huggins.abundance import closed_sizes
from pycapture.models.huggins.likelihood import HugginsLikelihood, modelled_cells
from pycapture.models.released import CAUGHT, Spans
from pycapture.results import flagged

UNMARKED, MARKED = "unmarked", "marked"


def response_axis(data: Any, options: Any) -> dict[str, Column]:
    return {"recapture": Column(np.array([0.0, 1.0]))}


def detect_with_response() -> Step:
    first, again = chance("capture", 0), chance("capture", 1)
    return Step(
        "detect",
        (
            Arc(UNMARKED, MARKED, first, CAUGHT),
            Arc(UNMARKED, UNMARKED, 1 - first),
            Arc(MARKED, MARKED, again, CAUGHT),
            Arc(MARKED, MARKED, 1 - again),
        ),
    )


def _process(setting: Setting) -> Process:
    detect = detect_with_response()
    data, end = setting.data, Spans.of(setting.data).end
    start, final = 0 * end, np.full_like(end, data.occasions - 1)
    return Process(
        states=(UNMARKED, MARKED),
        observations=(Observation(CAUGHT),),
        opening=(detect,),
        steps=(detect,),
        encounters=Encounters(data.captures.astype(np.intp), start, end, start, seen_by=final),
    )


def _check(setting: Setting) -> None:
    if setting.data.sampled.sum() < 2:
        raise NoEstimateError("Huggins' model needs at least 2 occasions, and the study has 1.")


def _trials(setting: Setting) -> int:
    return setting.data.seen * int(setting.data.sampled.sum())


def _with_size(fitted: FittedModel) -> ClosedFit:
    totals = sizes_of(fitted, Request()).totals
    columns = abundance_columns(totals, fitted.c_hat, fitted.confidence_level)
    size = {name: float(columns[name][0]) for name in ("estimate", "se", "lower", "upper")}
    result = extended(
        fitted, ClosedFit, method="huggins", interval="log_normal", seen=fitted.data.seen, **size
    )
    note = columns["note"][0]
    return flagged(result, columns["status"][0], note) if note else result


CAPTURE = Parameter(
    "capture",
    LOGIT,
    modelled_cells,
    time_terms,
    by=("recapture",),
    start=0.2,
    widened=False,
    label="Capture probability",
    meaning="the chance that an animal is caught on an occasion",
)
MODEL = Model(
    name="huggins",
    title="Huggins' model",
    population="closed",
    parameters=(CAPTURE,),
    axes=response_axis,
    process=_process,
    likelihood=HugginsLikelihood,
    likelihood_name="conditional",
    additive_designs=True,
    hidden_differences=True,
    sample_size=_trials,
    check=_check,
    finish=_with_size,
    abundance=closed_sizes,
    variances=("full", "bootstrap"),
    command="huggins",
    example="simulated_mice",
    question="Estimate a closed population whose capture probability depends on covariates.",
    description=(
        "We treated the population as closed, and fitted the conditional likelihood of Huggins "
        "(1989)."
    ),
    abundance_method=(
        "Population size was estimated as the sum, over the animals seen, of the reciprocal "
        "probability of being seen at all."
    ),
    assumptions="The population is closed, marks last, and the model explains how animals differ.",
)


def huggins(
    data: Any,
    capture: str = "~ 1",
    *,
    fixed: Any = None,
    classes: int = 2,
    c_hat: float = 1.0,
    confidence_level: float = 0.95,
) -> ClosedFit:
    """Estimate a closed population whose capture probability depends on covariates.

    The probability is logit-linear in the terms of an R formula: covariates of the data, ``time``,
    ``Time`` or ``recapture``, which is 1 after an animal's first capture. Animals never caught
    have no covariates, so each history's likelihood is divided by P = 1 - Π_j (1 - p_j), the
    chance of being caught at all, and the size is Σ 1/P (Huggins 1989, 1991). The population must
    be closed, marks must last, and the covariates must explain how animals differ.

    ``fixed`` holds values that are not to be estimated, as in ``{"capture": {"time == 1": 0.2}}``.
    The term ``mixture`` gives ``classes`` hidden classes, and ``(1 | animal)`` a normal random
    effect. ``c_hat`` multiplies all variances. A fit that does not converge, or has no finite
    size, raises NoEstimateError.

    With two occasions, ``time`` gives the Lincoln-Petersen estimate, 60 × 50 / 20:

    >>> data = pc.CaptureHistories(["11", "10", "01"], counts=[20, 40, 30])
    >>> fit = pc.huggins(data, "~ time")
    >>> round(fit.estimate, 2), round(fit.se, 2)
    (150.0, 21.21)
    """
    return fit(MODEL, locals())
