"""The likelihood in which the animals never seen are a parameter, as in program MARK.

With n seen and f never seen, a group adds f ln P(never seen) + ln (n + f)! - ln f! to the sum of
ln P(history). Each f is set to its best value at every point, so it needs no coefficient.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln, zeta

from pycapture.arrays import Floats, Indices
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.hmm.blocks import EITHER, NEVER, SEEN
from pycapture.fitting.hmm.likelihood import HiddenMarkovLikelihood
from pycapture.fitting.hmm.passes import Sweep
from pycapture.fitting.hmm.tracks import distinct_rows
from pycapture.fitting.setting import Setting
from pycapture.fitting.solving.newton import Point
from pycapture.inference.grouping import group_animals

_NEWTON_STEPS = 8


class Unseen(NamedTuple):
    """For each group: the number never seen, its gradient, and its variance if that were 0."""

    seen: Floats
    number: Floats
    gradient: Floats
    variance: Floats


class UnconditionalLikelihood(HiddenMarkovLikelihood):
    """A group is the animals that share their covariates in the formulas, and those ``by``."""

    def __init__(self, setting: Setting, designs: Mapping[str, DesignMatrix]) -> None:
        super().__init__(setting, designs)
        watches = np.asarray(self.tracks.watch_of_history)
        named = group_animals(setting.data, setting.options["by"])[0]
        examples, self.group = distinct_rows(np.column_stack([watches, named]))
        self._watches: Indices = watches[examples]
        self.profiled = len(examples)

    @np.errstate(all="ignore")
    def unseen(self, working: Floats, shared: Iterable[Sweep] = ()) -> Unseen:
        terms = self.terms(working, scores=True, shared=shared)
        seen = np.bincount(self.group, self.counts)
        logs, scores = terms.logs[:, self._watches], terms.scores[:, self._watches]
        rarity = np.logaddexp(0, logs[SEEN] - logs[NEVER])
        number = np.maximum(seen / np.expm1(rarity) - 0.5, 0)
        for _ in range(_NEWTON_STEPS):
            variance = 1 / (zeta(2, number + 1) - zeta(2, seen + number + 1))
            slope = digamma(seen + number + 1) - digamma(number + 1) - rarity
            number = np.maximum(number + slope * variance, 0)
        gradient = (scores[NEVER] - scores[EITHER]) * (variance * (number > 0))[:, None]
        return Unseen(seen.astype(float), number, gradient, variance)

    def at(self, working: Floats) -> Point:
        shared = self.shared_sweep(working)
        seen, number, gradient, variance = self.unseen(working, shared)
        counts = np.zeros((3, len(self.tracks.history)))
        counts[SEEN] = np.bincount(self.tracks.of_history, self.counts, counts.shape[1])
        counts[NEVER] = np.bincount(self._watches, number, counts.shape[1])
        counts[EITHER] = -np.bincount(self._watches, seen + number, counts.shape[1])
        loglik, score, information = self.weighted(working, counts, shared)
        orderings = (gammaln(seen + number + 1) - gammaln(number + 1)).sum()
        return Point(loglik + orderings, score, information - (gradient.T / variance) @ gradient)
