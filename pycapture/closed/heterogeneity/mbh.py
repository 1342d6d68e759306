"""Model Mbh: a response to capture, in a population whose first catch may be unusually easy.

The animals of the first occasion are set aside. The rest are first caught with one probability
p, and all are recaptured with another, c. So the estimate is u_1 plus the conditional removal
estimate from u_2..u_t, which is the log-linear Mbh of Baillargeon and Rivest (2007). With
s = t − 1, q = 1 − p and R the removal estimate, the variance is
R (1 − q^s) q^s / ((1 − q^s)² − (s p)² q^(s − 1)).

>>> pc.estimate(pc.OccasionCounts(caught=[16, 28, 20, 26, 23, 32], new=[16, 24, 9, 9, 6, 4]), "mbh")
mbh: 74.18 (se 4.65), 95% log-normal interval 69.66 to 90.96
log-likelihood -256.938 (conditional), 3 parameters, AIC 519.88
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import xlog1py, xlogy

from pycapture.arrays import Floats
from pycapture.closed.heterogeneity.results import CountModelEstimate
from pycapture.data.batches import ClosedBatch
from pycapture.data.summaries import OccasionCounts
from pycapture.errors import NoEstimateError
from pycapture.inference.doubts import flag_if_vague
from pycapture.inference.intervals import WALD_INTERVALS, wald_limits
from pycapture.inference.options import Options
from pycapture.inference.roots import Rows, find_root
from pycapture.method import Method
from pycapture.results import Estimates

# The range searched for ln(−ln q).
_LOG_RATES = (-35.0, 4.0)


class _Removal(NamedTuple):
    """``shares`` are the fitted proportions of first captures on the second and later occasions."""

    unseen: Floats
    se: Floats
    shares: Floats


def _shares(rate: Floats, passes: int) -> Floats:
    weights = np.exp(-rate[:, None] * np.arange(passes))
    return weights / weights.sum(axis=1, keepdims=True)


def _fit_removal(catches: Floats) -> _Removal:
    passes = catches.shape[1]
    waits = np.arange(passes)
    total = catches.sum(axis=1)
    mean_wait = catches @ waits / total

    def excess_wait(log_rate: Floats, rows: Rows) -> Floats:
        return _shares(np.exp(log_rate), passes) @ waits - mean_wait[rows]

    rate = np.exp(find_root(excess_wait, np.full(len(total), _LOG_RATES[0]), _LOG_RATES[1]))
    rate[catches @ (passes - 1 - 2 * waits) <= 0] = np.nan
    shares = _shares(rate, passes)
    unseen = total / np.expm1(passes * rate)
    # The same variance as above, in a form that does not cancel as p nears 0.
    information = total * (shares * (waits - mean_wait[:, None]) ** 2).sum(axis=1)
    inflation = unseen * (total + unseen) / total
    se = np.sqrt(inflation + (passes * inflation) ** 2 / information)
    exhausted = mean_wait == 0
    unseen[exhausted], se[exhausted], shares[exhausted] = 0, 0, waits == 0
    return _Removal(unseen, se, shares)


def _estimates(new: Floats, options: Options) -> tuple[Estimates, Floats]:
    seen = new.sum(axis=1)
    with np.errstate(all="ignore"):
        unseen, se, shares = _fit_removal(new[:, 1:])
        kind = options.interval if options.interval in WALD_INTERVALS else "log_normal"
        limits = wald_limits(kind, seen + unseen, se, seen, options.confidence_level)
    return Estimates(seen + unseen, se, *limits), shares


def _kernel(batch: ClosedBatch, options: Options) -> Estimates:
    return _estimates(batch.new, options)[0]


def _fit(data: OccasionCounts, options: Options) -> CountModelEstimate:
    new = data.new.astype(float)
    estimates, shares = _estimates(new[None], options)
    estimate, se, lower, upper = (float(values[0]) for values in estimates)
    if not new[1:].any():
        raise NoEstimateError("No new animal was caught after the first occasion.")
    if not math.isfinite(estimate):
        raise NoEstimateError("The catches of new animals do not decline from the second occasion.")
    first_caught = np.append(new[0], new[1:].sum() * shares[0])
    chances, recaptures = np.cumsum(new)[:-1].sum(), data.total_captures - data.seen
    recapture = recaptures / max(chances, 1)
    loglik = xlogy(new, first_caught / data.seen).sum()
    loglik += xlogy(recaptures, recapture) + xlog1py(chances - recaptures, -recapture)
    result = CountModelEstimate(
        method="mbh",
        estimate=estimate,
        se=se,
        lower=lower,
        upper=upper,
        loglik=float(loglik),
        n_parameters=3,
        _frequencies=_fitted_frequencies(first_caught, recapture),
    )
    return flag_if_vague(result, data.seen)


def _fitted_frequencies(first_caught: Floats, recapture: float) -> Floats:
    frequencies = np.zeros(len(first_caught))
    for new in first_caught:
        recaught = recapture * frequencies
        frequencies += np.append(new, recaught[:-1]) - recaught
    return frequencies


MBH = Method(
    name="mbh",
    title="Log-linear Mbh, removal after the first occasion",
    model="Mbh",
    citation="Baillargeon and Rivest (2007)",
    needs=(OccasionCounts,),
    intervals=WALD_INTERVALS,
    fit=_fit,
    kernel=_kernel,
    min_occasions=3,
    needs_recaptures=False,
)
