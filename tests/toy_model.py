"""A model that is declared here and nowhere else: Cormack-Jolly-Seber, by the odds of dying."""

import numpy as np

from pycapture.fitting.derived import derive_table
from pycapture.fitting.design.terms import interval_terms
from pycapture.fitting.hmm.process import Encounters, Observation, Process, as_chance, chance
from pycapture.fitting.links import LOG
from pycapture.fitting.model import Derived, Model, Option, Parameter
from pycapture.fitting.timing import INTERVALS
from pycapture.models import released
from pycapture.models.released import ALIVE, CAUGHT, DEAD


def _process(setting):
    first, _, end = released.Spans.of(setting.data)
    odds = chance("death_odds") * (0.01 if setting.options["per_cent"] else 1)
    return Process(
        states=(ALIVE, DEAD),
        observations=(Observation(CAUGHT),),
        steps=(
            released.survive({ALIVE: as_chance(1) / (1 + odds)}),
            released.detect({ALIVE: chance("capture")}, [CAUGHT]),
        ),
        encounters=Encounters(setting.data.captures.astype(np.intp), first, end, 0 * first),
    )


def _intervals_lived(workings, request):
    return derive_table(lambda values: 1 / values["death_odds"], workings, request)


MODEL = Model(
    name="toy",
    title="Toy model",
    parameters=(
        Parameter(
            "death_odds",
            LOG,
            released.time_at_large,
            interval_terms,
            over=INTERVALS,
            label="Chance of dying against living",
            meaning="the odds of dying in an interval",
        ),
        released.CAPTURE,
    ),
    options=(Option("per_cent", False, "Give the odds per cent.", bool),),
    process=_process,
    sample_size=released.releases,
    derived=(Derived("intervals_lived", "Intervals lived", _intervals_lived),),
    command="toy-model",
    example="simulated_frogs",
    question="Estimate the odds of dying.",
    description="We fitted a toy model (Cormack 1964).",
    assumptions="Toys do not break.",
    references=(
        "Cormack, R. M. (1964). Estimates of survival from the sighting of marked animals. "
        "Biometrika 51, 429-438.",
    ),
)
