"""The likelihood of any declared process."""

from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pycapture.arrays import Floats, Mask
from pycapture.data.naming import animal_name
from pycapture.errors import DataError
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.hmm.blocks import SEEN, Block, Kinds, make_blocks
from pycapture.fitting.hmm.passes import Sweep
from pycapture.fitting.hmm.paths import batches, draw_paths
from pycapture.fitting.hmm.tables import Grids, StepTable
from pycapture.fitting.hmm.tracks import Tracks, merge_tracks
from pycapture.fitting.latent import MIXTURE
from pycapture.fitting.links import multinomial, shares
from pycapture.fitting.setting import Setting
from pycapture.fitting.solving.estimability import null_space
from pycapture.fitting.solving.newton import Likelihood, Point
from pycapture.fitting.starts import starting_values

MAX_STATES = 30
MAX_COEFFICIENTS = 500
_HISTORIES_PER_COEFFICIENT = 5
# Animals drawn for each coefficient, in at most so many copies of the study.
_DRAWN, _MOST_DRAWS = 30, 20


class Terms(NamedTuple):
    """Arrays of the three terms (``SEEN``, ``NEVER``, ``EITHER``) by tracks.

    ``kinds`` is the chance of each hidden kind, for each track that is a history.
    """

    logs: Floats
    scores: Floats
    kinds: Floats


class HiddenMarkovLikelihood(Likelihood):
    """The sum of ln P(history), less ln P(seen) where the process is conditional on that."""

    peaks = "several"

    def __init__(self, setting: Setting, designs: Mapping[str, DesignMatrix]) -> None:
        self.setting, self.designs = setting, tuple(designs.values())
        self.width = sum(design.rank for design in self.designs)
        self.process = process = setting.model.process(setting)
        self.grids = Grids(setting, designs)
        steps = dict.fromkeys((*process.opening, *process.steps))
        self.tables = {step: StepTable(step, process, self.grids) for step in steps}
        self.counts = setting.data.counts.astype(float)

    @cached_property
    def tracks(self) -> Tracks:
        return merge_tracks(self.process, self.grids)

    @cached_property
    def _blocks(self) -> list[Block]:
        kinds = self.setting.latent.size
        return make_blocks(self.process, self.tracks, self.tables, kinds, self.width)

    @cached_property
    def term_counts(self) -> Floats:
        tracks = self.tracks
        counts = np.zeros((3, len(tracks.history)))
        counts[SEEN] = np.bincount(tracks.of_history, self.counts, counts.shape[1])
        if tracks.watch_of_history is not None:
            counts[SEEN] -= np.bincount(tracks.watch_of_history, self.counts, counts.shape[1])
        return counts

    def _tally(self, counts: Floats) -> None:
        self.counts = counts
        vars(self).pop("term_counts", None)

    def at(self, working: Floats) -> Point:
        return self.weighted(working, self.term_counts)

    def _sweeps(self, working: Floats, width: int) -> Iterator[Sweep]:
        predictors = self.grids.predictors(working)
        return (Sweep(block.plan, block.leaves, predictors, width) for block in self._blocks)

    @np.errstate(all="ignore")
    def shared_sweep(self, working: Floats) -> list[Sweep]:
        """A pass that can serve both ``terms`` and ``weighted``, unless it is too large to keep."""
        return list(self._sweeps(working, self.width)) if len(self._blocks) == 1 else []

    @np.errstate(all="ignore")
    def weighted(self, working: Floats, counts: Floats, shared: Iterable[Sweep] = ()) -> Point:
        """The sum of the terms' logs, each times its entry in ``counts``."""
        kinds, sweeps = self.kinds(working), iter(shared or self._sweeps(working, self.width))
        parts = [block.weighted(next(sweeps), kinds, counts.ravel()) for block in self._blocks]
        loglik, score, hessian = (np.sum(values, axis=0) for values in zip(*parts, strict=True))
        return Point(loglik, score, -hessian)

    @np.errstate(all="ignore")
    def terms(
        self, working: Floats, *, scores: bool = False, shared: Iterable[Sweep] = ()
    ) -> Terms:
        kinds, count, width = self.kinds(working), len(self.tracks.history), self.width * scores
        logs, slopes = np.zeros(3 * count), np.zeros((3 * count, width))
        chances = np.zeros((count, len(kinds.logs)))
        for block, sweep in zip(self._blocks, shared or self._sweeps(working, width), strict=True):
            for sums in block.sums():
                mixed = sums.mix(sweep, kinds)
                logs[sums.terms], slopes[sums.terms] = mixed.logs, mixed.scores
                if sums is block.histories:
                    chances[sums.terms] = mixed.shares
        return Terms(logs.reshape(3, count), slopes.reshape(3, count, width), chances)

    @np.errstate(divide="ignore")
    def kinds(self, working: Floats) -> Kinds:
        latent = self.setting.latent
        logs, scores = np.zeros(latent.classes), np.zeros((latent.classes, self.width))
        bend = np.zeros((self.width, self.width))
        free = np.zeros(latent.classes, dtype=bool)
        if latent.classes > 1:
            design, span = self.grids.designs[MIXTURE], self.grids.positions[MIXTURE]
            rows = design.index.ravel()
            linear, fixed = design.logits(working[span])[rows], design.fixed[rows]
            logs, share = np.log(multinomial(linear, fixed, 0)), shares(linear, fixed, 0)[0]
            free = np.isnan(fixed)
            scores[:, span] = (design.rows(rows) - share @ design.rows(rows)) * free[:, None]
            bend = -(scores.T * share) @ scores
        of_kind = latent.class_of_kind
        return Kinds(
            logs[of_kind] + latent.log_weights, scores[of_kind], free[of_kind, None, None] * bend
        )

    def start(self) -> Floats:
        return starting_values(self.setting, self.grids.designs)

    def arbitrary(self) -> Floats:
        """A point at which nothing is equal by accident."""
        start, shift = self.start(), np.random.default_rng(0).normal(0, 0.4 * self.typical_moves())
        # Some models have values, such as growth below survival, at which chances are negative.
        while np.isnan(self.terms(start + shift).logs).any() and np.abs(shift).max() > 1e-6:
            shift /= 2
        return start + shift

    def structure(self) -> Floats:
        """A direction that changes no history's chance, at an arbitrary point, is confounded.

        A few histories would make a boundary look so too. Others that might have occurred are
        then drawn as well.
        """
        point, rng = self.arbitrary(), np.random.default_rng(0)
        gram, everyone = self._outer_scores(point, self.counts > 0), np.arange(len(self.counts))
        few = (~self.tracks.watching).sum() < _HISTORIES_PER_COEFFICIENT * self.width
        for _ in range(min(-(-_DRAWN * self.width // len(everyone)), _MOST_DRAWS) if few else 0):
            if not null_space(gram).size:
                break
            drawn = [draw_paths(self, point, some, rng)[0] for some in batches(self, len(everyone))]
            seen = self.process.encounters._replace(codes=np.concatenate(drawn))
            other = copy(self)
            other.process = replace(self.process, encounters=seen)
            del other.tracks, other._blocks
            gram += other._outer_scores(point, seen.recorded())
        return gram

    def _outer_scores(self, working: Floats, histories: Mask) -> Floats:
        tracks, scores = self.tracks, self.terms(working, scores=True).scores[SEEN]
        own = scores[tracks.of_history[histories]]
        if tracks.watch_of_history is not None:
            own -= scores[tracks.watch_of_history[histories]]
        own = np.nan_to_num(own)
        return own.T @ own

    def check_possible(self) -> None:
        logs = self.terms(self.start()).logs[SEEN][self.tracks.of_history]
        if np.isneginf(logs).any():
            animal = animal_name(self.setting.data, int(np.isneginf(logs).argmax()))
            cause = "with these fixed values" if self.setting.fixed else "under this model"
            remedy = "the fixed values" if self.setting.fixed else "the model"
            raise DataError(
                f"The history of {animal} is impossible {cause}. Correct the history, or change "
                f"{remedy}."
            )

    def check_size(self) -> None:
        if (states := len(self.process.states)) > MAX_STATES:
            raise DataError(
                f"This model has {states:,} hidden states, and the limit is {MAX_STATES}. "
                "Merge some."
            )
        if self.width > MAX_COEFFICIENTS:
            raise DataError(
                f"This model has {self.width:,} coefficients, and the limit is "
                f"{MAX_COEFFICIENTS}. Use fewer terms, such as a trend in place of time."
            )
