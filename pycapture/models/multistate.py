"""The multistate model: survival, capture and movement between sites or conditions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from pycapture.cohorts.fit_tests import classical_tests
from pycapture.data.histories import CaptureHistories
from pycapture.data.structure import state_codes
from pycapture.errors import DataError
from pycapture.fitting.design.terms import interval_terms
from pycapture.fitting.fit import fit
from pycapture.fitting.fitted import FittedModel
from pycapture.fitting.hmm.process import Arc, Encounters, Observation, Process, Step, chance
from pycapture.fitting.horvitz_thompson import Sizes
from pycapture.fitting.links import Multinomial
from pycapture.fitting.model import Model, Option, Parameter
from pycapture.fitting.setting import Setting, labelled_axis
from pycapture.fitting.timing import INTERVALS
from pycapture.fitting.workings import Request, Workings
from pycapture.formulas.columns import Column
from pycapture.inference.grouping import Grouping, covariate_names
from pycapture.models import released
from pycapture.models.caught import caught_sizes

MAX_STATES = 12
# No label in the data can be this, since labels lose the spaces around them.
_DEAD = " dead"


def state_axes(data: CaptureHistories, options: Mapping[str, Any]) -> dict[str, Column]:
    """The states in the data, and then those that cannot be observed."""
    seen, hidden = state_codes(data)[0], options.get("unobservable")
    hidden = [] if hidden is None else [str(one) for one in np.ravel(hidden)]
    if both := [state for state in hidden if state in seen or hidden.count(state) > 1]:
        raise DataError(
            f'unobservable: "{both[0]}" is in the data, or is named twice. Give new labels, for '
            "states in which no animal can be caught."
        )
    if len(states := (*seen, *hidden)) > MAX_STATES:
        raise DataError(
            f"There are {len(states):,} states, and the limit is {MAX_STATES}. Merge some."
        )
    return dict.fromkeys(("state", "to"), labelled_axis(states))


def states_of(setting: Setting) -> tuple[str, ...]:
    return setting.axes["state"].levels or ()


def _observable(setting: Setting) -> Any:
    hidden = np.size(setting.options.get("unobservable") or ())
    seen = np.arange(len(states_of(setting))) < len(states_of(setting)) - hidden
    return seen[:, None, None] & released.chances_of_recapture(setting)


def move(states: Sequence[str]) -> Step:
    arcs = (Arc(one, to, chance("transition", one, to)) for one in states for to in states)
    return Step("move", tuple(arcs))


def _process(setting: Setting) -> Process:
    states, (seen, places) = states_of(setting), state_codes(setting.data)
    codes = places.astype(np.intp)
    first, _, end = released.Spans.of(setting.data)
    return Process(
        states=(*states, _DEAD),
        observations=tuple(Observation(state, state) for state in seen),
        steps=(
            released.survive({state: chance("survival", state) for state in states}, _DEAD),
            move(states),
            released.detect({state: chance("capture", state) for state in seen}),
        ),
        encounters=Encounters(codes + 1, first, end, codes[np.arange(len(first)), first]),
        names={_DEAD: released.DEAD},
    )


def _check(setting: Setting) -> None:
    if setting.data.states is None and not setting.options["unobservable"]:
        raise DataError(
            "The multistate model needs the state of each capture, and these data have none. Read "
            "them with states= (--states), or with state_column= (--state-column) for a long file."
        )
    released.check_recaptures(setting)


def _sizes_by_state(workings: Workings, request: Request) -> Sizes:
    by = ["state"] if request.by is None else covariate_names(request.by)
    return caught_sizes(workings, replace(request, by=by))


def _rare_move(setting: Setting) -> float:
    return 0.5 / len(states_of(setting))


TRANSITION = Parameter(
    "transition",
    Multinomial(along="to", against="state"),
    released.intervals_at_large,
    interval_terms,
    over=INTERVALS,
    by=("state", "to"),
    default="~ state:to",
    start=_rare_move,
    label="Transition probability",
    meaning="the chance that a survivor moves from one state to another between occasions",
)
MODEL = Model(
    name="multistate",
    title="Multistate model",
    parameters=(
        replace(released.SURVIVAL, by=("state",), default="~ state"),
        replace(released.CAPTURE, by=("state",), default="~ state", cells=_observable),
        TRANSITION,
    ),
    options=(Option("unobservable", None, "States in which no animal can be caught.", list),),
    axes=state_axes,
    process=_process,
    sample_size=released.releases,
    uses=("states", "missed"),
    ages=True,
    check=_check,
    cautions=released.recapture_caution,
    fit_tests=partial(classical_tests, use_states=True),
    abundance=_sizes_by_state,
    variances=("full", "bootstrap"),
    command="multistate",
    example="simulated_geese",
    question="Estimate survival in each state, and movement between the states.",
    description=(
        "We fitted a multistate model (Brownie et al. 1993), in which survival depends on the "
        "state that an animal leaves, and transitions are multinomial logits against staying."
    ),
    abundance_method=(
        "Abundance in each state was estimated as the sum of the reciprocal capture probabilities "
        "of the animals caught in it (McDonald and Amstrup 2001)."
    ),
    assumptions=(
        "Marks last, states are recorded without error, and where an animal goes next depends "
        "only on where it is now."
    ),
    references=(
        "Brownie, C., Hines, J. E., Nichols, J. D., Pollock, K. H. and Hestbeck, J. B. (1993). "
        "Capture-recapture studies for multiple strata including non-Markovian transitions. "
        "Biometrics 49, 1173-1187.",
    ),
)


def multistate(
    data: Any,
    survival: str = "~ state",
    capture: str = "~ state",
    transition: str = "~ state:to",
    *,
    unobservable: str | Sequence[str] | None = None,
    fixed: Any = None,
    initial_age: float | str | None = None,
    c_hat: float | Literal["estimate"] = 1.0,
    by: Grouping = None,
    confidence_level: float = 0.95,
) -> FittedModel:
    """Fit survival, capture and movement to histories that record a state at each capture.

    Formulas take the terms of ``pc.cjs``, and ``state``. ``transition`` also takes ``to``, and is
    a multinomial logit against staying. Survival depends on the state left, and is per unit of
    time; then the survivor moves, once in each interval (Brownie et al. 1993).

    An impossible move is fixed at 0, as in ``fixed={"transition": {"state == 'A' & to == 'C'":
    0}}``. ``unobservable`` names further states in which no animal can be caught. The other
    arguments are those of ``pc.cjs``. ``abundance()`` is by state, and ``by=[]`` gives the total.

    >>> fit = pc.multistate(pc.datasets.load("simulated_geese"))
    >>> fit.n_parameters, fit.status
    (12, 'ok')
    """
    return fit(MODEL, locals())
