"""Draw a study by a model's own steps, and count the animals that were really there."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pycapture.arrays import Floats, Indices
from pycapture.data.building import replaced
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError
from pycapture.fitting.hmm.paths import batches, chosen, draw_paths, state_chances, unobserved
from pycapture.fitting.hmm.process import NOTHING
from pycapture.fitting.simulation import recorded
from pycapture.studies.limits import check_cells
from pycapture.studies.modelled.plan import Plan
from pycapture.studies.modelled.truth import joins_by_itself, true_workings

_NO_COEFFICIENTS = np.empty(0)
_MOST_TRIES = 2000


class Draw(NamedTuple):
    """``numbers`` is occasions by hidden states. ``animals`` are the template's rows that began."""

    data: CaptureHistories | None
    numbers: Floats
    animals: Indices


class Simulator:
    def __init__(self, scenario: Any) -> None:
        self.plan = Plan.of(scenario)
        self.truth = true_workings(self.plan)
        self.engine = self.truth.engine()
        self.process = process = self.engine.process
        shown = {one.label: one.state for one in process.observations if not one.dead}
        # The hidden states that abundance counts, and the label under which it counts each.
        self.present = {
            process.states.index(arc.source): shown[arc.shows]
            for arc in process.steps[-1].arcs
            if arc.shows in shown
        }
        self.counts = self.plan.counts
        if self.plan.is_population:
            self._chances = self._state_chances()
            if scenario.recruits is None and not joins_by_itself(self.truth):
                self.counts = self._replacing_losses()
                check_cells(int(self.counts.sum()), scenario.occasions, "A model's scenario")

    def _state_chances(self) -> Floats:
        """The template's histories by occasions by hidden states."""
        seen, kinds = unobserved(self.process.encounters), self.truth.setting.latent.size
        parts = [
            state_chances(self.engine, _NO_COEFFICIENTS, rows, chosen(seen, rows)).sum(axis=1)
            for rows in batches(self.engine, len(seen.first), kinds)
        ]
        return np.nan_to_num(np.concatenate(parts))

    def _replacing_losses(self) -> Indices:
        plan, counts = self.plan, self.plan.counts.copy()
        present = self._chances[:, plan.starts][..., list(self.present)].sum(axis=-1)
        lasting = plan.shares @ present.reshape(counts.size, len(plan.shares), -1)
        for start in range(1, len(counts)):
            lost = max(1 - counts.ravel() @ lasting[:, start] / counts[0].sum(), 0)
            counts[start] = np.diff(np.rint(lost * counts[0].cumsum()), prepend=0)
        return counts

    def expected(self, draw: Draw) -> Floats:
        """The mean of ``draw.numbers``, for animals that begin as its own did."""
        begun = np.bincount(draw.animals, minlength=len(self._chances))
        return np.tensordot(begun, self._chances, 1)

    def draw(self, rng: np.random.Generator) -> Draw:
        animals = self.plan.animals(self.counts, rng)
        runs = [self._paths(animals[run], rng) for run in batches(self.engine, len(animals))]
        codes, states = (np.concatenate(parts) for parts in zip(*runs, strict=True))
        size = len(self.process.states) + 1
        numbers = np.array([np.bincount(one + 1, minlength=size)[1:] for one in states.T], float)
        # Without an opening step, an animal is marked as it begins.
        seen = (codes > NOTHING).any(axis=1) | (not self.process.opening)
        return Draw(
            self._study(animals[seen], codes[seen]) if seen.any() else None, numbers, animals
        )

    def _paths(self, animals: Indices, rng: np.random.Generator) -> tuple[Indices, Indices]:
        codes, states = draw_paths(self.engine, _NO_COEFFICIENTS, animals, rng)
        given, occasions = chosen(self.process.encounters, animals), np.arange(codes.shape[1])
        if not self.process.opening:
            first = occasions == given.first[:, None]
            codes[first] = given.codes[first]
        if self.plan.is_population or given.seen_by is None:
            return codes, states
        for _ in range(_MOST_TRIES):
            missed = ~((codes > NOTHING) & (occasions <= given.seen_by[:, None])).any(axis=1)
            if not missed.any():
                return codes, states
            again = draw_paths(self.engine, _NO_COEFFICIENTS, animals[missed], rng)
            codes[missed], states[missed] = again
        raise DataError(
            "releases: some animals have almost no chance of the capture that marks them."
        )

    def _study(self, animals: Indices, codes: Indices) -> CaptureHistories:
        study, process = replaced(self.plan.template, rows=animals), self.process
        if process.record is not None:
            process = self.plan.model.process(replace(self.truth.setting, data=study))
        return replaced(study, **recorded(process, codes, study))

    def study_and_size(self, rng: np.random.Generator) -> tuple[CaptureHistories | None, Any]:
        draw = self.draw(rng)
        if not self.plan.is_population:
            return draw.data, None
        sizes = draw.numbers[self.plan.starts][:, list(self.present)].sum(axis=1).astype(np.int64)
        return draw.data, sizes if self.plan.model.population == "open" else int(sizes[0])
