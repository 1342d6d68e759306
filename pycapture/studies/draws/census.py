"""Draw many Schnabel censuses at once."""

import numpy as np

from pycapture.data.batches import CensusBatch
from pycapture.data.census import Census
from pycapture.studies.scenarios import CensusScenario


def draw_censuses(
    scenario: CensusScenario, data_sets: int, rng: np.random.Generator
) -> CensusBatch:
    everyone = scenario.size + scenario.plants
    distinct = np.zeros(data_sets, np.int64)
    for sample in scenario.samples:
        distinct += rng.hypergeometric(everyone - distinct, distinct, sample)
    # Plants are as catchable as the rest, so those seen are a random subset of everyone.
    plants_seen = rng.hypergeometric(scenario.plants, scenario.size, distinct)
    samples = np.array(scenario.samples, np.int64)
    return CensusBatch(samples, scenario.plants, distinct - plants_seen, plants_seen)


def one_census(batch: CensusBatch, index: int) -> Census:
    plants_seen = int(batch.plants_seen[index]) if batch.plants else None
    return Census(batch.samples, int(batch.seen[index]), batch.plants, plants_seen)
