"""The mixtures' likelihoods, worked out afresh to judge what secr's search returns."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import comb, expit, gammaln, logit, xlogy
from scipy.stats import betabinom, binom

from pycapture.arrays import Floats
from pycapture.closed.mixtures.estimators import MixtureEstimate
from rbridge.peers.study import PeerStudy

# For a Hessian, R's nlm moves each parameter by this share of it, and never by less than this.
_NLM_STEP = 1e-4


def reported_loglik(study: PeerStudy, ours: MixtureEstimate) -> float:
    """The likelihood at the size and parameters that we report."""
    t, params = study.occasions, ours.params
    if "share_low" in params:
        chances = _two_classes(t, *params[["share_low", "p_low", "p_high"]])
    elif math.isfinite(params["alpha"]):
        chances = betabinom.pmf(np.arange(t + 1), t, params["alpha"], params["beta"])
    else:
        chances = binom.pmf(np.arange(t + 1), t, params["mean"])
    return _loglik(study, ours.estimate - study.seen, chances)


def se_as_secr(study: PeerStudy, ours: MixtureEstimate) -> float:
    """f₀ √(exp(v²) − 1), where v is our variance of ln f₀ with the error of forward differences."""
    unseen = ours.estimate - study.seen
    with np.errstate(all="ignore"):
        variance = np.divide(ours.se, unseen) ** 2 * _forward_error(study, ours)
        return float(unseen * np.sqrt(np.expm1(variance**2)))


def _forward_error(study: PeerStudy, ours: MixtureEstimate) -> float:
    """The variance of ln f₀ by forward differences on secr's scales, over that by central ones."""
    t, params = study.occasions, ours.params
    if "share_low" in params:
        shape = logit(params[["share_low", "p_low", "p_high"]].to_numpy())
    else:
        mean = params["mean"]
        shape = np.log([mean, mean * (1 - mean) / (params["alpha"] + params["beta"] + 1)])

    def loglik(point: Floats) -> float:
        rest = point[1:]
        chances = _two_classes(t, *expit(rest)) if len(rest) == 3 else _beta(t, *np.exp(rest))
        return _loglik(study, np.exp(point[0]), chances)

    peak = np.append(np.log(ours.estimate - study.seen), shape)
    steps = _NLM_STEP * np.maximum(peak, 1)
    forward, backward = (_one_sided_hessian(loglik, peak, way * steps) for way in (1, -1))
    try:
        return np.linalg.inv(forward)[0, 0] / np.linalg.inv((forward + backward) / 2)[0, 0]
    except np.linalg.LinAlgError:
        return math.nan


def _one_sided_hessian(function: Callable[[Floats], float], point: Floats, steps: Floats) -> Floats:
    moves = np.diag(steps)
    once = np.array([function(point + move) for move in moves])
    twice = np.array([[function(point + first + second) for first in moves] for second in moves])
    return (twice - once - once[:, None] + function(point)) / np.outer(steps, steps)


def _two_classes(occasions: int, share: float, low: float, high: float) -> Floats:
    chances = binom.pmf(np.arange(occasions + 1), occasions, [[low], [high]])
    return np.array([share, 1 - share]) @ chances


def _beta(occasions: int, mean: float, variance: float) -> Floats:
    total = mean * (1 - mean) / variance - 1
    return betabinom.pmf(np.arange(occasions + 1), occasions, mean * total, (1 - mean) * total)


def _loglik(study: PeerStudy, unseen: float, chances: Floats) -> float:
    """``chances`` are those of being caught 0, 1, 2 and more times."""
    t = study.occasions
    orderings = gammaln(study.seen + unseen + 1) - gammaln(unseen + 1)
    counts = np.append(unseen, study.frequencies)
    return float(orderings + xlogy(counts, chances / comb(t, np.arange(t + 1))).sum())
