"""What a study's designer can change, and what each change does to a scenario."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pycapture.errors import DataError
from pycapture.studies.heterogeneity import distribution, largest_cv
from pycapture.studies.scenarios import CensusScenario, ClosedScenario

Plan = ClosedScenario | CensusScenario
LEVERS = ("occasions", "effort", "plants")
_MOST_OCCASIONS = 200
_EFFORT_RANGE = 0.01, 100
_MOST_PLANTS_PER_ANIMAL = 20
_STEP = 1.02


def ladder(scenario: Plan, vary: str) -> list[Any]:
    """The levels worth trying, from the least: about 2% apart, or every whole number."""
    if vary == "occasions":
        least = 1 if isinstance(scenario, CensusScenario) and scenario.plants else 2
        return list(range(least, _MOST_OCCASIONS + 1))
    if vary == "effort":
        return sorted({round(level, 2) for level in _geometric(*_EFFORT_RANGE)})
    if not isinstance(scenario, CensusScenario):
        raise DataError('vary: "plants" needs a census. Give the sizes of its samples.')
    most = _MOST_PLANTS_PER_ANIMAL * scenario.size
    levels = sorted({0, *map(round, _geometric(1, most))})
    return [level for level in levels if level + scenario.size >= max(scenario.samples)]


def _geometric(least: float, most: float) -> list[float]:
    return np.geomspace(least, most, math.ceil(math.log(most / least, _STEP)) + 1).tolist()


def adjusted(scenario: Plan, vary: str, level: Any) -> Plan:
    """The scenario at a level. Added occasions repeat the pattern of those it has."""
    scenario = replace(scenario, name=None)
    if isinstance(scenario, ClosedScenario):
        if vary == "effort":
            return _with_effort(scenario, level)
        return replace(scenario, occasions=level, capture=np.resize(scenario.capture, level))
    if vary == "plants":
        return replace(scenario, plants=level)
    if vary == "occasions":
        return replace(scenario, samples=np.resize(scenario.samples, level))
    samples = np.rint(level * np.array(scenario.samples))
    return replace(scenario, samples=np.clip(samples, 1, scenario.size + scenario.plants))


def _with_effort(scenario: ClosedScenario, effort: float) -> ClosedScenario:
    """Each animal's chance of escape, 1 − p, is raised to the power of the effort."""

    def raised(probability: Any, power: float = effort) -> Any:
        return 1 - (1 - np.minimum(probability, 1)) ** power

    before = scenario._mean_capture
    changes: dict[str, Any] = {}
    if isinstance(scenario.heterogeneity, str):
        spread = distribution(scenario.heterogeneity, before, scenario.cv, scenario.share)
        after = 1 - spread.mean_miss(effort)
        variance = spread.mean_miss(2 * effort) - (1 - after) ** 2
        changes["cv"] = math.sqrt(max(variance, 0)) / after if scenario.cv else 0.0
    else:
        given = np.array(scenario.heterogeneity)
        changes["heterogeneity"] = raised(given * before / given.mean())
        after = changes["heterogeneity"].mean()
    power = math.log1p(-after) / math.log1p(-before) if max(before, after) < 1 else effort
    capture = raised(scenario._captures, power)
    if "cv" in changes:
        # Rounding and time variation can carry it just past what the distribution allows.
        largest = largest_cv(scenario.heterogeneity, float(capture.mean()), scenario.share)
        changes["cv"] = min(changes["cv"], 0.999 * largest)
    response = raised(before * scenario.response, power) / raised(before, power)
    return replace(scenario, capture=capture, response=min(response, 1 / capture.max()), **changes)
