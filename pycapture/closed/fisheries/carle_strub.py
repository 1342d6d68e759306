"""Carle and Strub's (1978) removal estimator.

It is the whole number N with the greatest removal likelihood, once that is averaged over every
capture probability from 0 to 1. With D animals removed in t passes, and F escapes by those animals
before they were caught, that average is N!/(N - D)! × B(D + 1, F + t (N - D) + 1).

>>> pc.estimate(pc.Removals([38, 26, 12]), "carle_strub").estimate
91.0
"""

import numpy as np
from scipy.special import betaln

from pycapture.arrays import Floats
from pycapture.closed.behaviour.effort import catches_decline
from pycapture.closed.behaviour.fit import model_of
from pycapture.closed.behaviour.solver import solve
from pycapture.closed.fisheries.depletion import are_removals
from pycapture.data.batches import ClosedBatch
from pycapture.data.summaries import Removals
from pycapture.inference.doubts import flag_if_vague
from pycapture.inference.intervals import WALD_INTERVALS, wald_limits
from pycapture.inference.options import Options
from pycapture.inference.profile import profile_limits
from pycapture.inference.roots import Rows, first_root
from pycapture.method import Method
from pycapture.results import Estimate, Estimates, flagged

# The search ends at this many unseen animals for each one seen.
_FARTHEST = 1e6


def _estimates(catches: Floats, options: Options) -> Estimates:
    passes, seen = catches.shape[1], catches.sum(axis=1)
    escapes = catches @ np.arange(passes)
    unseen = _likeliest_unseen(seen, escapes, passes)
    size = seen + unseen
    se = _zippin_se(size, seen / (seen + escapes + passes * unseen), passes)

    def loglik(sizes: Floats, rows: Rows) -> Floats:
        removed, left = seen[rows], sizes - seen[rows]
        ways = -betaln(removed, left + 1)
        return ways + betaln(removed + 1, escapes[rows] + passes * left + 1)

    level = options.confidence_level
    if options.interval in WALD_INTERVALS:
        return Estimates(size, se, *wald_limits(options.interval, size, se, seen, level))
    return Estimates(size, se, *profile_limits(loglik, size, se, seen, level))


def _likeliest_unseen(seen: Floats, escapes: Floats, passes: int) -> Floats:
    """The fewest unseen animals at which one more does not raise the likelihood."""

    def log_ratio(unseen: Floats, rows: Rows) -> Floats:
        misses = (escapes[rows] + passes * unseen)[:, None] + np.arange(1, passes + 1)
        fall = np.log1p((seen[rows, None] + 1) / misses).sum(axis=1)
        return np.log1p(seen[rows] / (unseen + 1)) - fall

    none = np.zeros(len(seen))
    at_none = log_ratio(none, np.arange(len(seen)))
    root = first_root(log_ratio, none, seen / 4, _FARTHEST * seen, value=at_none)
    # A root that is a whole number is a tie, which rounding must not break upwards.
    return np.where(at_none > 1e-12, np.ceil(root - 1e-9 * (1 + root)), 0)


def _zippin_se(size: Floats, p: Floats, passes: int) -> Floats:
    missed = (1 - p) ** passes
    divisor = (1 - missed) ** 2 - (passes * p) ** 2 * (1 - p) ** (passes - 1)
    return np.sqrt(size * missed * (1 - missed) / divisor)


def _kernel(batch: ClosedBatch, options: Options) -> Estimates:
    answers, rows = np.full((4, len(batch.new)), np.nan), batch.new.any(axis=1)
    if batch.new.shape[1] > 1 and rows.any():
        with np.errstate(all="ignore"):
            answers[:, rows] = _estimates(batch.new[rows], options)
    return Estimates(*answers)


def _fit(data: Removals, options: Options) -> Estimate:
    catches = data.catches.astype(float)
    with np.errstate(all="ignore"):
        size, se, lower, upper = (float(one[0]) for one in _estimates(catches[None], options))
    result = Estimate(method="carle_strub", estimate=size, se=se, lower=lower, upper=upper)
    if not catches_decline(catches, np.ones(data.occasions)):
        reason = "The catches do not decline, so the estimate comes from the method, not the data."
        return flagged(result, "unreliable", reason)
    plain = solve(model_of("mb", Removals(catches)), "unconditional")
    if size > data.seen and plain.is_unbounded(options.confidence_level)[0]:
        reason = (
            "The decline in the catches could be chance, so the upper limit comes from the "
            "method, not the data."
        )
        return flagged(result, "unreliable", reason)
    return flag_if_vague(result, data.seen)


METHODS = (
    Method(
        name="carle_strub",
        title="Carle and Strub's weighted removal estimator",
        model="Mb",
        citation="Carle and Strub (1978)",
        needs=(Removals,),
        intervals=("profile", *WALD_INTERVALS),
        fit=_fit,
        kernel=_kernel,
        needs_recaptures=False,
        allows_losses=True,
        suits=are_removals,
    ),
)
