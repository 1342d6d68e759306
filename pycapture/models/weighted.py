"""Sums of 1/p over the animals caught, where p may depend on an animal's hidden kind.

Each animal then stands for the mean of 1/p over the kinds, given its whole history.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pycapture.arrays import Floats, Indices
from pycapture.fitting.delta import CONFOUNDED, linearise
from pycapture.fitting.hmm.likelihood import HiddenMarkovLikelihood
from pycapture.fitting.horvitz_thompson import Totals, rescaled_counts
from pycapture.fitting.solving.estimability import solve
from pycapture.fitting.workings import Workings


@dataclass(frozen=True)
class WeightedCatches:
    """Each catch is one of ``histories``, and counts in one of ``size`` rows, given by ``sums``.

    ``odds`` takes the working coefficients, and gives (1 - p)/p as hidden kinds by catches.
    """

    workings: Workings
    histories: Indices
    sums: Indices
    size: int
    odds: Callable[[Floats], Floats]

    @cached_property
    def _engine(self) -> HiddenMarkovLikelihood:
        return self.workings.engine()

    @np.errstate(all="ignore")
    def _mean_odds(self, working: Floats) -> Floats:
        if len(odds := self.odds(working)) == 1:
            return odds[0]
        kinds = self._engine.terms(working).kinds[self._engine.tracks.of_history[self.histories]]
        return np.where(kinds.T > 0, kinds.T * odds, 0).sum(axis=0)

    def _total(self, values: Floats) -> Floats:
        weights = self.workings.data.counts[self.histories] * values
        return np.bincount(self.sums, weights, self.size).astype(float)

    def totals(self, doubts: dict[int, str]) -> Totals:
        odds = self._mean_odds(self.workings.solution.working)
        seen = self._total(np.ones(len(odds)))
        found = linearise(self.workings, lambda working: self._total(1 + self._mean_odds(working)))
        certain = found.edge & (found.estimate - seen < 1e-4)
        largest = np.zeros(self.size)
        np.maximum.at(largest, self.sums, np.nan_to_num(odds))
        reasons = dict.fromkeys(np.flatnonzero(found.unknown).tolist(), CONFOUNDED)
        reasons |= dict.fromkeys(np.flatnonzero(seen == 0).tolist(), "No animal was caught then.")
        cases = [found.unknown | (seen == 0), certain]
        variance = self._total(odds * (1 + odds)) + found.variance
        return Totals(
            seen,
            np.select(cases, [np.nan, seen], found.estimate),
            np.select(cases, [np.nan, 0], variance),
            1 / (1 + largest),
            reasons,
            doubts=found.doubts(variance) | doubts,
        )

    def resample(self, rng: np.random.Generator) -> Floats:
        fitted, counts = self.workings.solution, self.workings.data.counts
        drawn = rng.poisson(counts).astype(float)
        refitted = solve(self._engine.with_counts(drawn), fitted.warm_start())
        odds, new_odds = (self._mean_odds(one.working) for one in (fitted, refitted))
        weights = rescaled_counts(counts[self.histories], drawn[self.histories], odds)
        return np.bincount(self.sums, weights * (1 + new_odds), self.size).astype(float)
