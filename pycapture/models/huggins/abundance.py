"""The size of a closed population, as the sum of 1/P(seen) over the animals seen."""

from functools import partial
from typing import Any

import numpy as np

from pycapture.arrays import Floats, Indices
from pycapture.data.histories import CaptureHistories
from pycapture.errors import NoEstimateError
from pycapture.fitting.hmm.blocks import NEVER, SEEN
from pycapture.fitting.horvitz_thompson import Resampler, Sizes, Totals, rescaled_counts
from pycapture.fitting.solving.estimability import EXTREME_LOGIT, Solution, solve
from pycapture.fitting.solving.logistic import chances
from pycapture.fitting.workings import Request, Workings
from pycapture.inference.grouping import group_animals
from pycapture.method import NO_RECAPTURES
from pycapture.models.huggins.likelihood import HugginsLikelihood
from pycapture.models.weighted import WeightedCatches

# The relative change in an animal's weight, along a flat direction, that is only rounding.
_STEADY = 1e-6
INFINITE = (
    "The chance of being caught is estimated as 0 for some animals, so the size is infinite. "
    "That happens when no animal of some kind was recaptured or, with a behavioural response, "
    "when first captures do not decline. Try fewer terms."
)
CONFOUNDED = (
    "The size is not estimable, because the chance of a first capture is confounded: different "
    "sizes fit equally well. With a behavioural response, first capture cannot have a free "
    "parameter for every occasion. Try fewer terms."
)


class Weights:
    """For each history, the odds against being seen, or NaN if they have no estimate."""

    def __init__(self, likelihood: HugginsLikelihood, solution: Solution) -> None:
        chance = chances(likelihood.design.logits(solution.working))
        log_never, gradients = likelihood.never_caught(chance)
        with np.errstate(all="ignore"):
            odds = 1 / np.expm1(-log_never)
            drift = np.abs(solution.flat.T @ gradients).max(axis=0, initial=0) * odds
        # A basis vector's entries shrink as the design grows.
        free = ~(drift * np.sqrt(len(chance.p)) < _STEADY * (1 + np.sqrt(len(chance.p))))
        self.infinite = bool((free & ~(odds < np.exp(EXTREME_LOGIT))).any())
        if solution.flat.size:
            odds[odds < 1e-8] = 0
        self.odds = np.where(free, np.nan, odds)[likelihood.profile]
        self._gradients, self._profile = gradients, likelihood.profile

    def totals(self, counts: Any, group: Indices, solution: Solution) -> Totals:
        """Huggins' (1989) variance: Σ (1 - P)/P² + dᵀVd, with d the gradient of the estimate."""
        spread = counts * self.odds * (1 + self.odds)
        slopes = np.array(
            [np.bincount(group, spread * row[self._profile]) for row in self._gradients], float
        ).reshape(-1, group.max() + 1)
        seen = np.bincount(group, counts).astype(float)
        largest = np.zeros(len(seen))
        np.maximum.at(largest, group, self.odds)
        return Totals(
            seen,
            seen + np.bincount(group, counts * self.odds),
            np.bincount(group, spread) + solution.variances(slopes),
            1 / (1 + largest),
            {},
        )


def closed_sizes(workings: Workings, request: Request) -> Sizes:
    data, solution = workings.data, workings.solution
    group, labels = group_animals(data, request.by)
    likelihood = workings.likelihood()
    if isinstance(likelihood, HugginsLikelihood):
        weights = Weights(likelihood, solution)
        if np.isnan(weights.odds).any():
            raise NoEstimateError(_why_no_size(data, weights.infinite))
        totals = weights.totals(likelihood.counts, group, solution)
        resampler: Resampler = partial(_resample, likelihood, solution, weights.odds, group)
    else:
        everyone = np.arange(len(group))
        odds = partial(_odds_over_kinds, likelihood)
        catches = WeightedCatches(workings, everyone, group, group.max() + 1, odds)
        totals, resampler = catches.totals({}), catches.resample
        if totals.reasons:
            raise NoEstimateError(
                _why_no_size(data, totals.smallest.min() < 1e-3 or _has_ghosts(workings))
            )
    labels = {f"{name}_covariate" if name == "seen" else name: labels[name] for name in labels}
    return Sizes(labels | {"seen": totals.seen.astype(np.int64)}, totals, resampler)


def _odds_over_kinds(engine: Any, working: Floats) -> Floats:
    logs = engine.terms(working).logs[:, engine.tracks.watch_of_history]
    return np.exp(logs[NEVER] - logs[SEEN])[None]


def _has_ghosts(workings: Workings) -> bool:
    """Whether some kind of animal is almost never caught."""
    return bool(np.nanmin(workings.grid("capture")(workings.solution.working)) < 1e-4)


def _why_no_size(data: CaptureHistories, infinite: bool) -> str:
    if data.total_captures == data.seen and not data.lost.any():
        return NO_RECAPTURES
    return INFINITE if infinite else CONFOUNDED


def _resample(
    likelihood: HugginsLikelihood,
    fitted: Solution,
    odds: Floats,
    group: Indices,
    rng: np.random.Generator,
) -> Floats:
    drawn = rng.poisson(likelihood.counts).astype(float)
    refitted = Weights(likelihood, solve(likelihood.with_counts(drawn), fitted.warm_start()))
    weights = rescaled_counts(likelihood.counts, drawn, odds)
    return np.bincount(group, weights * (1 + refitted.odds)).astype(float)
