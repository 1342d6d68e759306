"""The removal likelihood when the passes differ in effort."""

import numpy as np
from scipy.special import xlogy

from pycapture.arrays import Floats
from pycapture.closed.behaviour.likelihoods import (
    MAX_EXPOSURE,
    BehaviouralResponse,
    marked_per_unmarked,
    variance_with_response,
)
from pycapture.data.base import Data
from pycapture.data.summaries import Removals
from pycapture.inference.roots import Rows, find_root


def unequal_effort(data: Data) -> Floats | None:
    """The effort of each pass, if the data are removals and it varies."""
    effort = data.effort if isinstance(data, Removals) else None
    return effort if effort is not None and np.ptp(effort) > 0 else None


def catches_decline(catches: Floats, effort: Floats) -> np.ndarray:
    """Whether the mean animal was caught before half the effort was spent, for each study."""
    spent = (np.cumsum(effort) - effort / 2) / effort.sum()
    return catches @ (0.5 - spent) > 1e-12 * catches.sum(axis=-1)


class RemovalWithEffort(BehaviouralResponse):
    """A pass of effort e catches each remaining animal with probability 1 - exp(-q e).

    The catchability q is the same on every pass. With equal effort this is Mb for removals.
    """

    def __init__(self, catches: Floats, effort: Floats) -> None:
        super().__init__(catches, catches, chances=np.zeros(len(catches)))
        self.effort = (effort / effort.mean())[:, None]
        self.estimable = catches_decline(catches, effort)

    def _effort_escaped(self, unseen: Floats, rows: Rows) -> Floats:
        """The effort that animals came through uncaught, summed over animals."""
        return (self.effort * (self.seen_later.take(rows, 1) + unseen)).sum(axis=0)

    def _catchability(self, unseen: Floats, rows: Rows) -> Floats:
        """The q at which Σ catch × e / (exp(q e) - 1) equals the effort escaped."""
        escaped, seen = self._effort_escaped(unseen, rows), self.seen[rows]
        weights = self.effort * self.new.take(rows, 1)

        def excess(log_q: Floats, at: Rows) -> Floats:
            total = (weights[:, at] / np.expm1(self.effort * np.exp(log_q))).sum(axis=0)
            return np.log(total / escaped[at])

        # Since 1/x - 1/2 < 1/(exp(x) - 1) < 1/x. The factors of 2 keep rounding from the ends.
        ends = seen / (escaped + weights.sum(axis=0) / 2) / 2, 2 * seen / escaped
        return np.exp(find_root(excess, *np.log(ends), tolerance=1e-14))

    def odds(self, unseen: Floats, rows: Rows) -> Floats:
        return np.expm1(np.minimum(self.effort * self._catchability(unseen, rows), MAX_EXPOSURE))

    def exposure(self, unseen: Floats, rows: Rows) -> Floats:
        return self.occasions * self._catchability(unseen, rows)

    def loglik(self, unseen: Floats, rows: Rows) -> Floats:
        q = self._catchability(unseen, rows)
        caught = xlogy(self.new.take(rows, 1), -np.expm1(-self.effort * q)).sum(axis=0)
        return caught - q * self._effort_escaped(unseen, rows)

    def variance(self, unseen: Floats, rows: Rows) -> Floats:
        odds = self.odds(unseen, rows)
        per_effort = odds * (1 + marked_per_unmarked(odds)) / self.effort
        return variance_with_response(
            self.seen[rows] + unseen, per_effort, self.effort / per_effort
        )
