"""The posterior of a population's size, averaged over models."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp, ndtr

from pycapture.arrays import Floats
from pycapture.closed.averaging.integration import integrate, unseen_at
from pycapture.closed.averaging.priors import CHANCES, Model, families
from pycapture.closed.averaging.tallies import Tallies
from pycapture.inference.threads import one_thread

# No number of animals reveals the form of their heterogeneity (Link 2003), yet a huge study would
# put all its weight on one form. So a larger study counts for no more than one of this size.
MOST_ANIMALS = 10_000
# The shares of the error rate tried in the lower tail, in the search for the shortest interval.
_LOWER_SHARES = np.linspace(0.04, 0.96, 24)


class Summary(NamedTuple):
    estimate: float
    se: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Posterior:
    """Weighted draws, by model and point. ``response`` is positive where animals are trap-happy."""

    models: tuple[Model, ...]
    log_weight: Floats
    size: Floats
    response: Floats

    def summary(self, level: float) -> Summary:
        """The median, half the span of the central 68%, and the shortest interval.

        The size is a whole number, so the limits are rounded outwards.
        """
        order = np.argsort(self.size, axis=None)
        sizes, weights = self.size.ravel()[order], self._weights().ravel()[order]
        below = np.cumsum(weights) - weights / 2
        low, median, high = np.interp(ndtr([-1, 0, 1]), below, sizes)
        tails = (1 - level) * _LOWER_SHARES
        lower, upper = np.interp([tails, tails + level], below, sizes)
        best = np.argmin(upper - lower)
        limits = np.floor(min(lower[best], median)), np.ceil(max(upper[best], median))
        return Summary(*map(float, (median, (high - low) / 2, *limits)))

    def allows(self, effect: str) -> bool:
        return any(getattr(model, effect) for model in self.models)

    def without(self, effect: str) -> "Posterior":
        return self._among([not getattr(model, effect) for model in self.models])

    def log_bayes_factor(self, effect: str) -> float:
        """How much likelier the data are with an effect than without it."""
        having = np.array([getattr(model, effect) for model in self.models])
        odds = logsumexp(self.log_weight[having]) - logsumexp(self.log_weight[~having])
        return float(odds - np.log(CHANCES[effect] / (1 - CHANCES[effect])))

    def is_trap_happy(self) -> bool:
        return bool((self._weights() * self.response).sum() > 0)

    def table(self, level: float) -> pd.DataFrame:
        """A row for each of M0 to Mtbh that was weighed, with both forms of heterogeneity in it."""
        rows = []
        for name in dict.fromkeys(model.name for model in self.models):
            own = self._among([model.name == name for model in self.models])
            rows.append((name, logsumexp(own.log_weight), *own.summary(level)))
        table = pd.DataFrame(rows, columns=["method", "delta_aic", *Summary._fields])
        support = table["delta_aic"].to_numpy()
        table["delta_aic"] = 2 * (support.max() - support)
        table.insert(2, "weight", np.exp(support - logsumexp(support)))
        return table.sort_values("delta_aic", ignore_index=True)

    def _weights(self) -> Floats:
        weights = np.exp(self.log_weight - self.log_weight.max())
        return weights / weights.sum()

    def _among(self, kept: Sequence[bool]) -> "Posterior":
        rows = np.flatnonzero(kept)
        arrays = {name: getattr(self, name)[rows] for name in ("log_weight", "size", "response")}
        return replace(self, models=tuple(self.models[row] for row in rows), **arrays)


@one_thread()
def average(study: Tallies, effects: frozenset[str]) -> Posterior:
    """Average over the models that have no effects but these."""
    weighed = study.scaled_to(MOST_ANIMALS) if "heterogeneity" in effects else study
    groups = families(weighed, effects)
    models = tuple(model for family in groups for model in family.models)
    log_weight, log_odds, response = np.concatenate([integrate(one) for one in groups], axis=1)
    log_weight += np.log([model.chance for model in models])[:, None]
    return Posterior(models, log_weight, study.seen + unseen_at(log_odds, study.seen), response)
