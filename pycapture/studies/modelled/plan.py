"""A scenario's design, as a study with one history for each way that an animal can start."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pycapture.arrays import Floats, Indices
from pycapture.catalog import all_models
from pycapture.data.building import build_histories
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError
from pycapture.fitting.model import Model
from pycapture.studies.limits import check_cells

MAX_GROUPS = 50


@dataclass(frozen=True, eq=False)
class Plan:
    """An animal joins at a start, which is an occasion or a session, and in one of the states.

    ``starts`` are their first occasions, and ``counts`` is starts by states. The ``template`` has a
    history for each of the ``cells`` of that table and each group, whose ``shares`` add to 1. Its
    animals are caught every time, so that no parameter's cells end early.
    """

    scenario: Any
    model: Model
    starts: Indices
    counts: Indices
    cells: tuple[Indices, ...]
    shares: Floats
    template: CaptureHistories

    @classmethod
    def of(cls, scenario: Any) -> "Plan":
        model = all_models()[scenario.model]
        for part in ("states", "sessions"):
            if getattr(scenario, part) is not None and part not in model.uses:
                raise DataError(f"{part}: the model {model.name} has none. Leave them out.")
        sizes = scenario.sessions or (1,) * scenario.occasions
        if sum(sizes) != scenario.occasions or min(sizes) < 1:
            raise DataError(
                f"sessions: each needs an occasion, and they must add to {scenario.occasions}."
            )
        starts = np.cumsum([0, *sizes[:-1]])
        counts = _joining(scenario, len(starts))
        if not counts.any():
            raise DataError("The scenario has no animals. Give some releases, or a size.")
        check_cells(int(counts.sum()), scenario.occasions, "A model's scenario")
        needed = (counts > 0) | (scenario.size is not None)
        needed[-1] |= ~needed.any(axis=0)
        cells = np.nonzero(needed)
        traits, shares = _groups(scenario.animal_covariates)
        start, state = (np.repeat(places, len(shares)) for places in cells)
        captures = np.arange(scenario.occasions) >= starts[start, None]
        by_occasion = scenario.occasion_covariates
        parts = {
            "captures": captures,
            "intervals": _intervals(scenario, len(starts)),
            "sessions": scenario.sessions,
            "dead": 0 * captures if "dead" in model.uses else None,
            "occasion_covariates": pd.DataFrame(by_occasion) if by_occasion else None,
        }
        if scenario.animal_covariates:
            parts["animal_covariates"] = pd.concat([traits] * len(cells[0]), ignore_index=True)
        if scenario.states:
            parts["states"] = np.where(captures, np.array(scenario.states, object)[state, None], "")
        return cls(scenario, model, starts, counts, cells, shares, build_histories(parts)[0])

    @property
    def is_population(self) -> bool:
        return self.scenario.size is not None

    def animals(self, counts: Indices, rng: np.random.Generator) -> Indices:
        """The template's history for each animal, given how many join in each way."""
        by_group = rng.multinomial(counts[self.cells], self.shares).ravel()
        return np.repeat(np.arange(len(by_group)), by_group)


def _intervals(scenario: Any, starts: int) -> Any:
    given = scenario.intervals
    if given is None or len(given) > 1:
        return given
    return given * (starts - ("dead" not in all_models()[scenario.model].uses))


def _joining(scenario: Any, starts: int) -> Indices:
    unit = "occasion" if scenario.sessions is None else "session"
    if scenario.size is None:
        return _by_state(scenario.releases, "releases", scenario.states, starts, unit)
    first = _by_state(scenario.size, "size", scenario.states, 1, "population")
    recruits = scenario.recruits or 0
    return np.vstack(
        [first, _by_state(recruits, "recruits", scenario.states, starts - 1, "interval")]
    )


def _by_state(given: Any, name: str, states: Any, length: int, unit: str) -> Indices:
    if not isinstance(given, Mapping):
        count = len(states or "1")
        return (_each(given, name, length, unit)[:, None] + np.arange(count)[::-1]) // count
    for state in given:
        if state not in (states or ()):
            raise DataError(f'{name}: there is no state "{state}". Name it in states.')
    return np.column_stack([_each(given.get(one, 0), name, length, unit) for one in states or "1"])


def _each(given: Any, name: str, length: int, unit: str) -> Indices:
    if isinstance(given, Mapping) or np.size(given) not in (1, length):
        others = f", or one for each of the {length} {unit}s" * (length > 1)
        raise DataError(f"{name}: found {given}. Give one number{others}.")
    return np.broadcast_to(given, length)


def _groups(covariates: Mapping[str, Any]) -> tuple[pd.DataFrame, Floats]:
    """Every combination of the animal covariates, which are independent, and its share."""
    weights = [
        Counter(given) if isinstance(given, tuple) else {0.0: 1 - given, 1.0: given}
        for given in covariates.values()
    ]
    shares = np.array([np.prod(one) for one in product(*(own.values() for own in weights))])
    return pd.DataFrame(product(*weights), columns=list(covariates)), shares / shares.sum()
