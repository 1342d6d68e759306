"""Simulate one data set."""

from typing import Any

import numpy as np

from pycapture.data.base import Data
from pycapture.data.building import annotate
from pycapture.errors import DataError
from pycapture.inference.options import Rng, draw_seed
from pycapture.studies.draws.census import draw_censuses, one_census
from pycapture.studies.draws.closed import draw_closed
from pycapture.studies.draws.open import draw_histories, draw_population
from pycapture.studies.scenarios import CensusScenario, ClosedScenario, OpenScenario, as_scenario


def simulate(scenario: Any, *, rng: Rng = None) -> Data:
    """One data set from a scenario: capture histories, or a Census from a CensusScenario.

    Its ``true_size`` is the size of the population, on each occasion if that is open. A
    ModelScenario gives it for each session if it has those, and has none if it has only releases.

    >>> data = pc.simulate(pc.ClosedScenario(size=50, occasions=4, capture=1), rng=1)
    >>> data.seen, data.total_captures, data.true_size
    (50, 200, 50)
    """
    scenario = as_scenario(scenario)
    generator = np.random.default_rng(draw_seed(rng))
    data: Data | None = None
    true_size: Any = scenario.size
    if isinstance(scenario, ClosedScenario):
        draws = draw_closed(scenario, 1, generator)
        data = draws.histories(0, generator) if draws.batch.new.any() else None
    elif isinstance(scenario, CensusScenario):
        batch = draw_censuses(scenario, 1, generator)
        data = one_census(batch, 0) if batch.seen.any() else None
    elif isinstance(scenario, OpenScenario):
        population = draw_population(scenario, generator)
        data, true_size = draw_histories(scenario, population, generator), population.sizes
    else:
        from pycapture.studies.modelled.drawing import Simulator

        data, true_size = Simulator(scenario).study_and_size(generator)
    if data is None:
        raise DataError(
            "This simulated study caught no animal. Try another seed, or a larger study."
        )
    return annotate(data, (f"Simulated: {scenario._label()}.", *data.notes), true_size=true_size)
