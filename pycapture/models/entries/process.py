"""The hidden steps of a population that animals enter, given that each was seen at some time.

Entry is by weights, not probabilities. Their total cancels on dividing by the chance of being seen.
"""

from dataclasses import replace

import numpy as np

from pycapture.arrays import Mask
from pycapture.data.structure import looked_for
from pycapture.errors import DataError
from pycapture.fitting.design.terms import SINCE_MARKING, time_terms
from pycapture.fitting.design.variables import covariates
from pycapture.fitting.hmm.process import (
    Arc,
    Chance,
    Encounters,
    Observation,
    Process,
    Step,
    chance,
)
from pycapture.fitting.setting import Setting
from pycapture.fitting.workings import Workings
from pycapture.method import lost_early
from pycapture.models import released
from pycapture.models.released import ALIVE, CAUGHT, DEAD
from pycapture.results import Status

WAITING = "not yet entered"


def every_interval(setting: Setting) -> Mask:
    return np.append(setting.data.intervals > 0, False)[None]


def _every_look(setting: Setting) -> Mask:
    return setting.data.sampled[None] if setting.data.missed is None else looked_for(setting.data)


SURVIVAL = replace(released.SURVIVAL, cells=every_interval, terms=time_terms)
CAPTURE = replace(released.CAPTURE, cells=_every_look, terms=time_terms)


def entering(
    setting: Setting, first: Chance | float, later: Chance, waiting: Chance | float = 1.0
) -> Process:
    """``first`` and ``later`` weigh entry then, and ``waiting`` weighs all those still to come."""
    data, end = setting.data, released.Spans.of(setting.data).end
    start, final = 0 * end, np.full_like(end, data.occasions - 1)
    detect = released.detect({ALIVE: chance("capture")}, [CAUGHT])
    return Process(
        states=(WAITING, ALIVE, DEAD),
        unreal=(WAITING,),
        observations=(Observation(CAUGHT),),
        opening=(Step("enter", (Arc(WAITING, ALIVE, first), Arc(WAITING, WAITING))), detect),
        steps=(
            released.survive({ALIVE: chance("survival")}),
            Step("enter", (Arc(WAITING, ALIVE, later), Arc(WAITING, WAITING, waiting))),
            detect,
        ),
        encounters=Encounters(data.captures.astype(np.intp), start, end, start, seen_by=final),
    )


def captures(setting: Setting) -> int:
    return setting.data.total_captures


def check_known_before_capture(setting: Setting) -> None:
    """The likelihood runs from the first occasion, and includes animals that were never caught."""
    own = covariates(setting.data)
    since_marking = {*SINCE_MARKING, "recapture"} - set(own)
    for name, formula in setting.formulas.items():
        for variable in (*formula.variables, *setting.pins(name).variables):
            if variable in setting.data.varying_covariates or variable in since_marking:
                raise DataError(
                    f'{name}: "{variable}" cannot be known before an animal\'s first capture, and '
                    "this model needs it from the first occasion on. Leave it out, or fit pc.cjs "
                    "(pycapture open), which starts at each animal's first capture."
                )
    released.check_recaptures(setting)


def loss_caution(workings: Workings) -> list[tuple[Status, str]]:
    note = (
        "A history stops at a loss on capture. Abundance and growth are those that the population "
        "would have had with no losses."
    )
    return [("ok", note)] if lost_early(workings.data) else []
