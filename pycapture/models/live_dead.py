"""Burnham's model of live recaptures with dead recoveries, in one state or several."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pycapture.arrays import Mask
from pycapture.data.histories import CaptureHistories
from pycapture.data.structure import intervals_after, state_codes
from pycapture.errors import DataError
from pycapture.fitting.design.terms import interval_terms
from pycapture.fitting.fit import fit
from pycapture.fitting.fitted import FittedModel
from pycapture.fitting.hmm.process import Arc, Encounters, Observation, Process, Step, chance
from pycapture.fitting.links import LOGIT
from pycapture.fitting.model import Model, Parameter
from pycapture.fitting.setting import Setting
from pycapture.fitting.timing import INTERVALS, OCCASIONS
from pycapture.fitting.workings import Workings
from pycapture.formulas.columns import Column
from pycapture.models import deaths, multistate, released
from pycapture.models.deaths import DEAD, FOUND
from pycapture.results import Status

# Catching nobody is no accident if this many of the last occasion's catch were expected.
_SURELY_SOME = 10


def _axes(data: CaptureHistories, options: Mapping[str, Any]) -> dict[str, Column]:
    """An axis without labels is in no table."""
    if data.states is None:
        return {"state": Column(np.zeros(1))}
    return multistate.state_axes(data, options)


def _process(setting: Setting) -> Process:
    data, labels = setting.data, multistate.states_of(setting)
    here, codes = labels or ("here",), state_codes(data)[1]
    gone = [f" gone from {state}" if labels else " gone" for state in here]
    gone *= setting.fixed.get("fidelity") != 1
    survive, leave = [], []
    for at, state in [*enumerate(here), *enumerate(gone)]:
        rates = chance("survival", at), chance("reporting", at)
        survive += deaths.live_or_die(state, *rates, FOUND.label)
    for at, state in enumerate(gone):
        stay = chance("fidelity", at)
        leave += [Arc(here[at], here[at], stay), Arc(here[at], state, 1 - stay)]
    in_study = np.arange(data.occasions + 1) < data.occasions
    moves = [Step("leave", tuple(leave))] if gone else []
    moves += [multistate.move(here)] if "transition" in setting.formulas else []
    detect = released.detect({state: chance("capture", at) for at, state in enumerate(here)})
    first = data.captures.argmax(axis=1)
    return Process(
        states=(*here, *gone, FOUND.label, DEAD),
        names={state: state.strip() for state in gone}
        | dict.fromkeys((FOUND.label, DEAD), released.DEAD),
        observations=(*(Observation(state, state if labels else None) for state in here), FOUND),
        steps=(
            Step("survive", tuple(survive)),
            *(replace(step, when=in_study) for step in moves),
            replace(detect, arcs=(*detect.arcs, Arc(FOUND.label, DEAD, shows=FOUND.label))),
        ),
        encounters=Encounters(
            deaths.with_deaths(data, codes + 1, len(here) + 1),
            first,
            deaths.ends_of(data),
            codes[np.arange(len(first)), first],
        ),
    )


def _prepare(arguments: dict[str, Any]) -> dict[str, Any]:
    several = len(state_codes(arguments["data"])[0]) > 1
    if arguments["transition"] is None:
        return arguments | {"transition": multistate.TRANSITION.default if several else None}
    if not several:
        raise DataError(
            "transition: these data do not have several states. Read them with states= (--states), "
            "or leave transition out."
        )
    return arguments


def _chances_to_leave(setting: Setting) -> Mask:
    return deaths.intervals_survived(setting) & (intervals_after(setting.data) > 0)


def _cautions(workings: Workings) -> list[tuple[Status, str]]:
    """Recoveries often go on after the trapping has stopped."""
    data, cells = workings.data, workings.setting.cells("capture")
    capture = np.where(cells, workings.grid("capture")(workings.solution.working), 0)
    expected = np.append(0, data.caught[:-1]) * capture.max(axis=(0, 1))
    cautions = released.recapture_caution(workings)
    if len(empty := np.flatnonzero((data.caught == 0) & (expected >= _SURELY_SOME))):
        note = (
            f"No animal was caught alive {OCCASIONS.phrase(data, empty)}, though this fit expects "
            "many. If nobody looked then, say so with sampled=, or fix capture at 0."
        )
        cautions.append(("unreliable", note))
    return cautions


MODEL = Model(
    name="live_dead",
    title="Live-dead model",
    parameters=(
        replace(deaths.SURVIVAL, by=("state",)),
        replace(released.CAPTURE, by=("state",), cells=deaths.chances_of_recapture),
        replace(deaths.REPORTING, by=("state",)),
        Parameter(
            "fidelity",
            LOGIT,
            _chances_to_leave,
            interval_terms,
            over=INTERVALS,
            by=("state",),
            start=0.85,
            outside=1.0,
            label="Fidelity",
            meaning="the chance that a survivor does not leave for good between occasions",
        ),
        replace(multistate.TRANSITION, cells=deaths.intervals_survived, default=None),
    ),
    axes=_axes,
    prepare=_prepare,
    check=deaths.check_deaths,
    process=_process,
    sample_size=deaths.releases,
    uses=("dead", "states", "missed"),
    pairs="live_dead",
    ages=True,
    cautions=_cautions,
    command="live-dead",
    example="simulated_ducks",
    question="Tell death from leaving, with live recaptures and dead recoveries together.",
    description=(
        "We fitted the joint model of live recaptures and dead recoveries of Burnham (1993), in "
        "which animals may leave the study area for good, and the dead are reported from anywhere."
    ),
    assumptions=(
        "Marks last, and animals that have left survive, and are reported, like those that stay."
    ),
    references=(
        "Burnham, K. P. (1993). A theory for combined analysis of ring recovery and recapture "
        "data. In Lebreton, J.-D. and North, P. M. (eds), Marked Individuals in the Study of Bird "
        "Population, 199-213. Birkhäuser, Basel.",
    ),
)


def live_dead(
    data: Any,
    survival: str = "~ 1",
    capture: str = "~ 1",
    reporting: str = "~ 1",
    fidelity: str = "~ 1",
    transition: str | None = None,
    *,
    fixed: Any = None,
    initial_age: float | str | None = None,
    c_hat: float = 1.0,
    confidence_level: float = 0.95,
) -> FittedModel:
    """Estimate true survival from live recaptures and dead recoveries together (Burnham 1993).

    ``fidelity`` is the chance that a survivor does not leave for good, once in each interval.
    ``reporting`` is the chance that a death is reported, wherever it happens. A file or frame is
    read with ``layout="live_dead"``. Terms and other arguments are those of ``pc.cjs``.

    With states, every formula takes ``state``, and those who stay move by ``transition``, as in
    ``pc.multistate``. Those who leave keep the survival and reporting of the state that they left.
    ``fixed={"fidelity": 1}`` gives the multistate live-dead model of MARK and marked.

    >>> fit = pc.live_dead(pc.datasets.load("simulated_ducks"))
    >>> fit.n_parameters, fit.status
    (4, 'ok')
    """
    return fit(MODEL, locals())
