"""Draw an open population's lives, then its captures (McDonald and Amstrup 2001, section 3)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import expit, logit

from pycapture.arrays import Floats
from pycapture.data.histories import CaptureHistories
from pycapture.studies.scenarios import OpenScenario


@dataclass(frozen=True)
class Population:
    """``alive`` is animals by occasions. ``traits`` are the animal covariates."""

    alive: NDArray[np.bool_]
    traits: dict[str, Floats]

    @property
    def sizes(self) -> NDArray[np.int64]:
        return self.alive.sum(axis=0)


def draw_population(scenario: OpenScenario, rng: np.random.Generator) -> Population:
    occasions = scenario.occasions
    room = scenario._most_animals + occasions
    traits = {
        name: rng.choice(values, room) if isinstance(values, tuple) else rng.random(room) < values
        for name, values in scenario.animal_covariates.items()
    }
    traits = {name: values.astype(float) for name, values in traits.items()}
    baseline = np.append(np.broadcast_to(scenario.survival, occasions - 1), 0)
    by_animal, by_occasion = _logits(scenario, baseline, scenario.survival_effects, traits, room)
    alive = np.zeros((room, occasions), bool)
    alive[: scenario.size, 0] = True
    born, owed = scenario.size, 0.0
    for interval in range(occasions - 1):
        living = np.flatnonzero(alive[:, interval])
        survival = expit(by_animal[living] + by_occasion[interval])
        alive[living, interval + 1] = rng.random(len(living)) < survival
        if scenario.recruits is not None:
            owed += np.broadcast_to(scenario.recruits, occasions - 1)[interval]
        else:
            owed += scenario.size * (1 - survival.mean() if len(living) else 1 - baseline[interval])
        # Fractions of a recruit carry over to the next interval.
        total = scenario.size + round(owed)
        alive[born:total, interval + 1] = True
        born = total
    return Population(alive[:born], {name: values[:born] for name, values in traits.items()})


def _logits(
    scenario: OpenScenario,
    baseline: Floats,
    effects: dict[str, float],
    traits: dict[str, Floats],
    animals: int,
) -> tuple[Floats, Floats]:
    """The animals' and the occasions' parts of a linear predictor."""
    by_animal, by_occasion = np.zeros(animals), logit(baseline)
    for name, coefficient in effects.items():
        if name in traits:
            by_animal += coefficient * traits[name]
        else:
            by_occasion += coefficient * np.array(scenario.occasion_covariates[name])
    return by_animal, by_occasion


def draw_histories(
    scenario: OpenScenario, population: Population, rng: np.random.Generator
) -> CaptureHistories | None:
    """One sampling of the population, or None if it catches nothing."""
    animals, occasions = population.alive.shape
    baseline = np.broadcast_to(scenario.capture, occasions)
    by_animal, by_occasion = _logits(
        scenario, baseline, scenario.capture_effects, population.traits, animals
    )
    logits = by_animal[:, None] + by_occasion
    luck = rng.random((animals, occasions))
    captures = population.alive & (luck < expit(logits))
    varying = {}
    if scenario.collars:
        since_first = np.arange(occasions) - captures.argmax(axis=1)[:, None]
        chosen = rng.random((animals, 1)) < scenario.collars
        collared = chosen & captures.any(axis=1, keepdims=True)
        radio = collared & (since_first > 0) & (since_first <= scenario.collar_life)
        finite = np.clip([baseline.mean(), scenario.collar_capture], 1e-12, 1 - 1e-12)
        tracked = population.alive & (luck < expit(logits + np.diff(logit(finite))))
        captures = np.where(radio, tracked, captures)
        varying["radio"] = radio.astype(float)
    seen = np.flatnonzero(captures.any(axis=1))
    if not len(seen):
        return None
    traits = {name: values[seen] for name, values in population.traits.items()}
    occasion_covariates = scenario.occasion_covariates
    return CaptureHistories(
        captures[seen].astype(np.uint8),
        animal_covariates=pd.DataFrame(traits) if traits else None,
        occasion_covariates=pd.DataFrame(occasion_covariates) if occasion_covariates else None,
        varying_covariates={name: values[seen] for name, values in varying.items()} or None,
    )
