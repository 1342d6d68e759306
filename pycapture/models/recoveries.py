"""Dead recoveries in Seber's form: survival, and the chance that a death is reported."""

from typing import Any

import numpy as np

from pycapture.arrays import Floats
from pycapture.data.structure import intervals_after
from pycapture.errors import DataError, NoEstimateError
from pycapture.fitting.delta import delta_columns, linearise
from pycapture.fitting.fit import fit
from pycapture.fitting.fitted import FittedModel
from pycapture.fitting.hmm.process import Encounters, Observation, Process, Step, chance
from pycapture.fitting.links import LOGIT
from pycapture.fitting.model import Derived, Model
from pycapture.fitting.prediction import Predictions
from pycapture.fitting.setting import Setting
from pycapture.fitting.timing import INTERVALS
from pycapture.fitting.workings import Request, Workings
from pycapture.models import deaths, released
from pycapture.models.deaths import DEAD, FOUND
from pycapture.results import Status, Table


def _process(setting: Setting) -> Process:
    data, first = setting.data, setting.data.captures.argmax(axis=1)
    marked = np.arange(data.occasions) == first[:, None]
    rates = chance("survival"), chance("reporting")
    return Process(
        states=(released.ALIVE, DEAD),
        names={DEAD: released.DEAD},
        observations=(Observation("marked"), FOUND),
        steps=(Step("survive", (*deaths.live_or_die(released.ALIVE, *rates, DEAD, FOUND.label),)),),
        encounters=Encounters(
            deaths.with_deaths(data, marked, 2), first, deaths.ends_of(data), 0 * first
        ),
    )


def _check(setting: Setting) -> None:
    deaths.check_deaths(setting)
    if not deaths.deaths_of(setting.data).any():
        raise NoEstimateError("No animal was found dead, so survival cannot be estimated.")


def _marked(setting: Setting) -> int:
    return int(setting.data.counts @ deaths.intervals_followed(setting).any(axis=1))


def _cautions(workings: Workings) -> list[tuple[Status, str]]:
    again = workings.data.captures.sum(axis=1) > 1
    ignored = "The live recaptures are ignored. The live-dead model uses them too."
    if (again & workings.data.lost).any():
        return [("unreliable", f"{ignored} Only it allows for the animals lost on recapture.")]
    return [("ok", ignored)] if again.any() else []


def _recovery(workings: Workings, request: Request) -> Table:
    """Brownie's f = (1 - S) r, where S is survival over the whole interval."""
    if request.by is not None:
        raise DataError("by: recovery is given for each set of covariates. Leave by out.")
    predictors, lengths = workings.coefficients.predictors, intervals_after(workings.data)
    both = predictors["survival"].variables(workings.data)
    both |= predictors["reporting"].variables(workings.data)
    survival, reporting = (Predictions(workings, one, request.newdata, both) for one in predictors)
    labels, occasions = survival.labels(), survival.rows.occasions
    rows = np.arange(survival.rows.size)
    if occasions is None and np.ptp(lengths) > 0:
        rows, occasions = np.divmod(np.arange(len(rows) * len(lengths)), len(lengths))
        labels = INTERVALS.columns(workings.data, occasions) | {
            name: np.asarray(values)[rows] for name, values in labels.items()
        }
    length = lengths[0 if occasions is None else occasions]

    def rates(working: Floats) -> Floats:
        return (1 - survival.values(working)[rows] ** length) * reporting.values(working)[rows]

    return Table(labels | delta_columns(linearise(workings, rates), request, LOGIT))


MODEL = Model(
    name="recoveries",
    title="Dead-recovery model",
    parameters=(deaths.SURVIVAL, deaths.REPORTING),
    process=_process,
    sample_size=_marked,
    uses=("dead", "missed"),
    pairs="live_dead",
    ages=True,
    check=_check,
    cautions=_cautions,
    derived=(Derived("recovery", "Recovery rate", _recovery, is_probability=True, over=INTERVALS),),
    command="recoveries",
    example="simulated_teal",
    question="Estimate survival from marked animals that are reported dead.",
    description=(
        "We fitted a dead-recovery model in the form of Seber (1970), with probabilities of "
        "survival and of a death being reported."
    ),
    assumptions=(
        "Marks last, the marked animals are typical, and each death is reported for the interval "
        "in which it happened."
    ),
    references=(
        "Seber, G. A. F. (1970). Estimating time-specific survival and reporting rates for adult "
        "birds from band returns. Biometrika 57, 313-318.",
    ),
)


def recoveries(
    data: Any,
    survival: str = "~ 1",
    reporting: str = "~ 1",
    *,
    fixed: Any = None,
    initial_age: float | str | None = None,
    c_hat: float = 1.0,
    confidence_level: float = 0.95,
) -> FittedModel:
    """Estimate survival S from the marked animals that are reported dead (Seber 1970).

    ``reporting`` is the chance r that a death is reported. ``predict("recovery")`` gives Brownie's
    recovery rate, (1 - S) r. Both formulas take the terms of survival in ``pc.cjs``, whose other
    arguments these are. A file or frame is read with ``layout="live_dead"``. Only each animal's
    marking and death are used.

    >>> fit = pc.recoveries(pc.datasets.load("simulated_teal"))
    >>> fit.n_parameters, fit.status
    (2, 'ok')
    """
    return fit(MODEL, locals())
