"""The Cormack-Jolly-Seber model with covariates."""

from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from pycapture.cohorts.fit_tests import classical_tests
from pycapture.fitting.fit import fit
from pycapture.fitting.fitted import FittedModel
from pycapture.fitting.hmm.process import Encounters, Observation, Process, chance
from pycapture.fitting.model import Model
from pycapture.fitting.setting import Setting
from pycapture.fitting.workings import Workings
from pycapture.inference.grouping import Grouping
from pycapture.models import released
from pycapture.models.caught import caught_sizes, marked_only
from pycapture.models.cjs.likelihood import CJSLikelihood
from pycapture.models.released import ALIVE, CAUGHT, DEAD
from pycapture.results import Status


def _process(setting: Setting) -> Process:
    first, _, end = released.Spans.of(setting.data)
    return Process(
        states=(ALIVE, DEAD),
        observations=(Observation(CAUGHT),),
        steps=(
            released.survive({ALIVE: chance("survival")}),
            released.detect({ALIVE: chance("capture")}, [CAUGHT]),
        ),
        encounters=Encounters(setting.data.captures.astype(np.intp), first, end, 0 * first),
    )


def _cautions(workings: Workings) -> list[tuple[Status, str]]:
    doubts: list[tuple[Status, str]] = [("ok", note) for note in marked_only(workings)]
    return released.recapture_caution(workings) + doubts


MODEL = Model(
    name="cjs",
    title="Cormack-Jolly-Seber model",
    # Users check this model against MARK and mra, so its limits stay the same as theirs.
    parameters=(replace(released.SURVIVAL, widened=False), released.CAPTURE),
    process=_process,
    likelihood=CJSLikelihood,
    sample_size=released.releases,
    uses=("missed",),
    ages=True,
    hidden_differences=True,
    check=released.check_recaptures,
    cautions=_cautions,
    fit_tests=partial(classical_tests, use_states=False),
    abundance=caught_sizes,
    variances=("full", "independent", "bootstrap"),
    command="open",
    example="simulated_bears",
    question="Estimate survival and abundance in an open population (Cormack-Jolly-Seber).",
    description="We fitted a Cormack-Jolly-Seber model (Lebreton et al. 1992).",
    abundance_method=(
        "Abundance on each occasion was estimated as the sum of the reciprocal capture "
        "probabilities of the animals caught (McDonald and Amstrup 2001)."
    ),
    assumptions=(
        "Marks last, animals are independent, and those who leave do not return. Abundance also "
        "assumes that marked and unmarked animals with the same covariates are equally catchable."
    ),
)


def cjs(
    data: Any,
    survival: str = "~ 1",
    capture: str = "~ 1",
    *,
    fixed: Any = None,
    initial_age: float | str | None = None,
    classes: int = 2,
    c_hat: float | Literal["estimate"] = 1.0,
    by: Grouping = None,
    confidence_level: float = 0.95,
) -> FittedModel:
    """Fit survival and capture probabilities to the histories of an open population.

    Both are logit-linear in the terms of an R formula: covariates of the data, or ``time``,
    ``Time``, ``age``, ``Age``, ``cohort``, ``Cohort`` and, for capture, ``recapture``. With
    survival φ and capture p, an animal first caught on occasion F and last on L contributes

        Σ_{F ≤ j < L} ln φ_j + Σ_{F < j ≤ L} [I_j ln p_j + (1 - I_j) ln(1 - p_j)] + ln χ_L,

    where χ_j = 1 - φ_j + φ_j (1 - p_{j+1}) χ_{j+1}, and χ is 1 on the last occasion or after a
    loss on capture (Lebreton et al. 1992; McDonald and Amstrup 2001). Marks must last, animals
    must be independent, and those who leave must not return. Abundance also assumes that marked
    and unmarked animals with the same covariates are equally catchable.

    ``fixed`` holds values that are not to be estimated, as in ``{"capture": {"time == 7": 1}}``.
    ``initial_age`` is the age at first capture, or the animal covariate that holds it. The term
    ``mixture`` gives ``classes`` hidden classes, and ``(1 | animal)`` a normal random effect.
    ``c_hat`` multiplies all variances; ``"estimate"`` takes it from ``pc.goodness_of_fit``, within
    the groups ``by``. A fit that does not converge raises NoEstimateError.

    >>> data = pc.CaptureHistories(
    ...     ["111", "110", "101", "100", "011", "010", "001"], counts=[12, 18, 6, 44, 20, 40, 50]
    ... )
    >>> fit = pc.cjs(data, survival="~ 1", capture="~ 1")
    >>> fit.n_parameters, round(fit.loglik, 2)
    (2, -129.88)
    >>> fit.abundance()[["occasion", "estimate", "se"]].round(1)
       occasion  estimate    se
    0         2     141.6  25.5
    1         3     138.4  25.0
    """
    return fit(MODEL, locals())
