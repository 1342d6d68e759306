"""The likelihood of Mtb, in which recapture has φ times the probability of first capture.

On one occasion, let n animals be caught, and R unmarked and S marked ones be missed. Given N
and φ, the best p has odds a/R, where a is the root in [0, n] of

    (1 - φ) a² + (φ (n + S) + R - n) a - n R = 0.

This is equation 2.3 of Chao, Chu and Hsu (2000), in a form that still holds when p or φp is 1.
The best φ makes Σa equal the new animals caught once some were marked. The likelihood is
concave in ln p and ln φ, so Σa falls as φ rises, and that root is the only one.
"""

import numpy as np
from scipy.special import xlog1py, xlogy

from pycapture.arrays import Floats
from pycapture.closed.behaviour.likelihoods import (
    OccasionModel,
    marked_per_unmarked,
    probability,
    variance_with_response,
)
from pycapture.inference.roots import Rows, first_root

_NEWTON_STEPS = 6
# The last step is applied to a as well, which leaves an error of about its square.
_LAST_STEP = 1e-6
_MAX_LOG_RESPONSE = 90.0
_TINY = 1e-100


class TimeAndBehaviour(OccasionModel):
    """Mtb. ``all_at_once`` marks studies whose first catch held every animal seen.

    ``distinct_marked`` marks those in which the number marked differs among the later catches.
    In any other, every N solves the quasi-likelihood equation.
    """

    levels_off = True

    def __init__(self, caught: Floats, new: Floats) -> None:
        super().__init__(caught, new)
        self.estimable = (self.recaptures > 0) & ((self.caught > 0).sum(axis=0) >= 3)
        # The first catch says nothing of φ, so it is set apart from the rest.
        self._opening = (self.marked == 0) & (self.new > 0)
        self._first_catch = (self.new * self._opening).sum(axis=0)
        self._later = np.where(self._opening, 0, self.caught)[1:]
        self._reach = (self.marked + self.new)[1:]
        self._later_new = self.seen - self._first_catch
        self.all_at_once = self._later_new == 0
        self.distinct_marked = ((self._later > 0) & (self.marked[1:] > self._first_catch)).any(0)
        recaptured = self.caught - self.new
        pairs = (self.new * self.marked).sum(axis=0) + 0.5
        # Mantel and Haenszel's ratio of risks, which is linear in N, is a close first guess at φ.
        self._guess = ((recaptured * (self.seen - self.marked)).sum(axis=0) + 0.5) / pairs
        self._guess_slope = self.recaptures / pairs

    def _solve(self, unseen: Floats, rows: Rows) -> tuple[Floats, Floats]:
        """φ, and the odds of first capture from the second occasion on, with 0 at the opening."""
        missed = self.seen_later[1:].take(rows, 1) + unseen
        guess = self._guess[rows] + self._guess_slope[rows] * unseen
        caught, reach = self._later.take(rows, 1), self._reach.take(rows, 1)
        counts = caught, missed, reach, 4 * missed * (reach - caught) + _TINY
        response, shares = _best_response(guess, self._later_new[rows], *counts)
        return response, shares / missed

    def _opening_odds(self, unseen: Floats, rows: Rows) -> Floats:
        return self._first_catch[rows] / (self._later_new[rows] + unseen)

    def _parameters(self, unseen: Floats, rows: Rows) -> tuple[Floats, Floats]:
        response, later = self._solve(unseen, rows)
        odds = self._opening.take(rows, 1) * self._opening_odds(unseen, rows)
        odds[1:] += later
        return response, odds

    def odds(self, unseen: Floats, rows: Rows) -> Floats:
        return self._parameters(unseen, rows)[1]

    def exposure(self, unseen: Floats, rows: Rows) -> Floats:
        later = np.log1p(self._solve(unseen, rows)[1]).sum(axis=0)
        return later + np.log1p(self._opening_odds(unseen, rows))

    def response(self, unseen: Floats, rows: Rows) -> Floats:
        return np.where(self.all_at_once[rows], np.nan, self._solve(unseen, rows)[0])

    def _probabilities(self, unseen: Floats, rows: Rows) -> tuple[Floats, Floats]:
        """The odds of first capture, and the probability of recapture."""
        response, odds = self._parameters(unseen, rows)
        return odds, np.minimum(response * probability(odds), 1)

    def recapture(self, unseen: Floats, rows: Rows) -> Floats:
        return self._probabilities(unseen, rows)[1]

    def loglik(self, unseen: Floats, rows: Rows) -> Floats:
        odds, recapture = self._probabilities(unseen, rows)
        new, missed = self.new.take(rows, 1), self.seen_later.take(rows, 1) + unseen
        recaptured = self.caught.take(rows, 1) - new
        first = xlogy(new, probability(odds)) - missed * np.log1p(odds)
        escaped = self.marked.take(rows, 1) - recaptured
        return (first + xlogy(recaptured, recapture) + xlog1py(escaped, -recapture)).sum(axis=0)

    def variance(self, unseen: Floats, rows: Rows) -> Floats:
        odds, recapture = self._probabilities(unseen, rows)
        ratio = marked_per_unmarked(odds)
        # The information on ln p from unmarked and from marked animals, combined harmonically.
        weights = 1 / ((1 + ratio) * (1 / odds + (1 - recapture) / (ratio * recapture)))
        weights = np.where((ratio > 0) & (odds > 0), weights, 0)
        variance = variance_with_response(self.seen[rows] + unseen, ratio, weights)
        return np.where(self.all_at_once[rows], np.nan, variance)


def _shares(
    response: Floats, caught: Floats, missed: Floats, reach: Floats, cross: Floats
) -> tuple[Floats, Floats]:
    """a on each occasion, and its rate of fall with ln φ. ``reach`` is n + S, ``cross`` 4RS."""
    surplus = response * reach - caught
    root = np.sqrt((surplus - missed) ** 2 + response * cross)
    linear = surplus + missed
    shares = 2 * caught * missed / (linear + root)
    if linear.min() <= 0:
        # The same root without cancellation. Only φ < 1 leads here.
        shares = np.where(linear > 0, shares, (root - linear) / (2 - 2 * response))
    return shares, response * shares * (reach - shares) / root


def _best_response(guess: Floats, target: Floats, *counts: Floats) -> tuple[Floats, Floats]:
    """The φ at which Σa is ``target``, and a. Newton's method runs on 1/Σa, nearly linear in φ."""
    response, rows = guess, np.arange(len(guess))
    best, best_shares = np.empty(len(guess)), np.empty(counts[0].shape)
    for _ in range(_NEWTON_STEPS):
        shares, fall = _shares(response, *counts)
        total = shares.sum(axis=0)
        step = (total - target) / fall.sum(axis=0)
        response = response * np.fmin(np.fmax(1 + step * total / target, 0.2), 5)
        settled = abs(step) < _LAST_STEP
        if 2 * np.count_nonzero(settled) < len(rows):
            continue
        # Where a nearly jumps, a short step in φ is still a long one in a.
        change = fall * step
        going = np.flatnonzero(~(settled & (abs(change) <= 10 * _LAST_STEP * shares).all(axis=0)))
        if len(rows) == len(best):
            best, best_shares = response, shares - change
        else:
            best[rows], best_shares[:, rows] = response, shares - change
        if not len(going):
            return best, best_shares
        rows, response, target = rows[going], response[going], target[going]
        counts = tuple(one.take(going, 1) for one in counts)
    best[rows] = _bracketed_response(response, target, *counts)
    best_shares[:, rows] = _shares(best[rows], *counts)[0]
    return best, best_shares


def _bracketed_response(guess: Floats, target: Floats, *counts: Floats) -> Floats:
    """The same root where Newton's method stalls: at a kink, or when φ is 0 or infinite."""

    def excess(log_response: Floats, rows: Rows) -> Floats:
        shares = _shares(np.exp(log_response), *(one.take(rows, 1) for one in counts))[0]
        return shares.sum(axis=0) - target[rows]

    start = np.log(guess)
    value = excess(start, np.arange(len(start)))
    limit = np.copysign(_MAX_LOG_RESPONSE, value)
    root = first_root(excess, start, 0.25, limit, value=value, tolerance=1e-15)
    return np.exp(np.where(np.isnan(root), limit, root))
