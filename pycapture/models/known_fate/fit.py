"""The known-fate model, with staggered entry, censoring and gaps."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pycapture.arrays import Indices, Mask
from pycapture.data.histories import CaptureHistories
from pycapture.data.naming import animal_name
from pycapture.data.structure import looked_for
from pycapture.errors import DataError, NoEstimateError
from pycapture.fitting.fit import fit
from pycapture.fitting.fitted import FittedModel
from pycapture.fitting.hmm.process import NOTHING, Arc, Encounters, Process, Step, chance
from pycapture.fitting.model import Derived, Model
from pycapture.fitting.setting import Setting
from pycapture.fitting.timing import INTERVALS
from pycapture.models import deaths
from pycapture.models.deaths import FOUND
from pycapture.models.known_fate.curve import survival_curve
from pycapture.models.known_fate.likelihood import KnownFateLikelihood
from pycapture.models.released import ALIVE, DEAD, Spans


def _at_risk(setting: Setting) -> Mask:
    return deaths.time_followed(setting) & (setting.data.captures > 0)


def _intervals_at_risk(setting: Setting) -> int:
    return int(setting.data.counts @ _at_risk(setting).sum(axis=1))


def _rough_survival(setting: Setting) -> float:
    died = setting.data.counts @ deaths.deaths_of(setting.data).any(axis=1)
    return float(1 - (died + 0.5) / (_intervals_at_risk(setting) + 1))


def _process(setting: Setting) -> Process:
    """Survival is 1 outside its cells, so a gap in a history says nothing."""
    data, lasting = setting.data, chance("survival").over_interval()
    first, last, _ = Spans.of(data)
    arcs = Arc(ALIVE, ALIVE, lasting), Arc(ALIVE, DEAD, 1 - lasting, FOUND.label)
    codes = deaths.with_deaths(data, 0 * data.captures, 1)
    return Process(
        states=(ALIVE, DEAD),
        observations=(FOUND,),
        steps=(Step("survive", arcs),),
        encounters=Encounters(codes, first, last + ~data.lost, 0 * first),
        record=partial(_record, data),
        planned=partial(_planned, setting),
    )


def _planned(setting: Setting) -> dict[str, Any]:
    """An animal that died would have been followed for as long as any, if its covariates were."""
    data = setting.data
    ended = deaths.deaths_of(data).any(axis=1) | data.lost
    later = ended[:, None] & (np.arange(data.occasions) > Spans.of(data).last[:, None])
    later &= (data.caught > 0) & looked_for(data)
    for name in data.varying_covariates.keys() & set(setting.formula("survival").variables):
        later &= ~pd.isna(data.varying_covariates[name])
    return {"captures": data.captures | later, "states": None}


def _record(plan: CaptureHistories, codes: Indices) -> dict[str, Any]:
    died = codes > NOTHING
    return {"captures": plan.captures * (died.cumsum(axis=1)[:, :-1] == 0), "dead": died[:, 1:]}


def _check(setting: Setting) -> None:
    data = setting.data
    deaths.check_deaths(setting)
    for row, occasion in np.argwhere(deaths.deaths_of(data) & (data.captures == 0))[:1]:
        raise DataError(
            f"After occasion {occasion + 1}, {animal_name(data, row)} died while it was not being "
            "followed. Mark it as at risk then, or fit dead recoveries with the live-dead model."
        )
    if not _at_risk(setting).any():
        raise NoEstimateError("No animal was followed through an interval.")


MODEL = Model(
    name="known_fate",
    title="Known-fate model",
    parameters=(replace(deaths.SURVIVAL, cells=_at_risk, start=_rough_survival, widened=False),),
    process=_process,
    likelihood=KnownFateLikelihood,
    sample_size=_intervals_at_risk,
    uses=("dead", "missed"),
    pairs="known_fate",
    ages=True,
    check=_check,
    derived=(
        Derived(
            "survival_curve",
            "Survival from the start to the end of each interval",
            survival_curve,
            is_probability=True,
            over=INTERVALS,
            grouped=True,
        ),
    ),
    command="known-fate",
    example="simulated_quail",
    question="Estimate survival from animals whose fates are known, as with radio tags.",
    description=(
        "We fitted a known-fate model with staggered entry and censoring (Pollock et al. 1989), "
        "as a binomial regression on the intervals for which each animal was at risk."
    ),
    assumptions=(
        "Tags do not change survival, fates are independent, and losing track of an animal has "
        "nothing to do with its fate."
    ),
    references=(
        "Pollock, K. H., Winterstein, S. R., Bunck, C. M. and Curtis, P. D. (1989). Survival "
        "analysis in telemetry studies: the staggered entry design. Journal of Wildlife "
        "Management 53, 7-15.",
    ),
)


def known_fate(
    data: Any,
    survival: str = "~ 1",
    *,
    fixed: Any = None,
    initial_age: float | str | None = None,
    c_hat: float = 1.0,
    confidence_level: float = 0.95,
) -> FittedModel:
    """Estimate survival from animals whose every death is seen, as with radio tags.

    A file or frame is read with ``layout="known_fate"``. An animal counts only in the intervals for
    which it was at risk, so it may enter late, drop out and return (Pollock et al. 1989). Terms and
    other arguments are those of ``pc.cjs``.

    ``derive("survival_curve")`` gives the chance of living from the start to the end of each
    interval, for the groups in the formula, those named in ``by``, or the rows of ``newdata``.
    With ``survival="~ time"`` it is the Kaplan-Meier curve, with Greenwood's standard error.

    >>> fit = pc.known_fate(pc.datasets.load("simulated_quail"), "~ age_class")
    >>> list(fit.derive("survival_curve"))[:3]
    ['occasion', 'age_class', 'estimate']
    """
    return fit(MODEL, locals())
