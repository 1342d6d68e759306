"""Mixture models of heterogeneity (Mh), by maximum likelihood with N real-valued.

The population is closed, and each animal keeps one capture probability p. That takes one of two
values (Pledger 2000), or follows a beta distribution (Dorazio and Royle 2003). With f_0 = N − D,

    log L = lnΓ(N + 1) − lnΓ(f_0 + 1) + Σ_{k=0..t} f_k ln E[p^k (1 − p)^(t − k)].

Mixtures that fit alike can give very different sizes (Link 2003), so each fit is also compared
with the best that an endless population can do.

>>> hares = pc.Frequencies([25, 22, 13, 5, 1, 2], occasions=6)
>>> round(pc.estimate(hares, "mh_beta_binomial").estimate, 1)
90.8
"""

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit

from pycapture.arrays import Floats
from pycapture.closed.mixtures.distributions import BETA, ONE_CLASS, TWO_CLASSES, Mixture
from pycapture.closed.mixtures.fitting import (
    FARTHEST,
    MixtureFit,
    fit_mixture,
    has_no_upper_limit,
    mixture_limits,
    size_profile,
)
from pycapture.data.batches import ClosedBatch
from pycapture.data.summaries import Frequencies
from pycapture.errors import NoEstimateError
from pycapture.inference.doubts import flag_if_vague
from pycapture.inference.factorials import log_binomials
from pycapture.inference.intervals import WALD_INTERVALS, Limits, wald_limits
from pycapture.inference.options import Options
from pycapture.method import NO_RECAPTURES, Method
from pycapture.results import Estimates, LikelihoodEstimate, flagged

_MODELS = {"mh_mixture": TWO_CLASSES, "mh_beta_binomial": BETA}
# The frequencies have t − 1 degrees of freedom, which must cover the mixture's parameters.
_MIN_OCCASIONS = {"mh_mixture": 4, "mh_beta_binomial": 3}
# The two-class likelihood is too skewed for an interval from the standard error.
_INTERVALS = {
    "mh_mixture": ("profile", *WALD_INTERVALS),
    "mh_beta_binomial": (*WALD_INTERVALS, "profile"),
}
_CERTAIN = 1 - 1e-6
_NO_UPPER_LIMIT = (
    "A far larger population, mostly of animals that are hardly ever caught, fits nearly as "
    "well, so the data set no upper limit under this model."
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MixtureEstimate(LikelihoodEstimate):
    """``params`` describes the capture probabilities.

    Two classes have ``share_low``, ``p_low`` and ``p_high``. The beta distribution has its
    ``mean`` and ``sd``, and the shapes ``alpha`` and ``beta``.
    """

    params: pd.Series
    _observed: Floats = field(metadata={"input": True})
    _frequencies: Floats = field(metadata={"input": True})

    def _fitted_frequencies(self) -> Floats:
        """The expected numbers caught once, twice, and so on."""
        return self._frequencies

    def _profile_curve(self) -> tuple[Floats, Floats]:
        """Sizes, and the log-likelihood at each."""
        profile = size_profile(_MODELS[self.method], self._observed)
        return profile.curve(self.estimate, self.lower, self.upper)

    def _details(self) -> list[str]:
        values = ", ".join(f"{name} {value:.3f}" for name, value in self.params.items())
        return [*super()._details(), values]


def _kernel(name: str, batch: ClosedBatch, options: Options) -> Estimates:
    size, occasions = batch.frequencies.shape
    if occasions < _MIN_OCCASIONS[name] or not size:
        return Estimates(*np.full((4, size), np.nan))
    fit = fit_mixture(_MODELS[name], batch.frequencies)
    return Estimates(fit.estimate, fit.se, *_limits(name, batch.frequencies, fit, options))


def _limits(name: str, frequencies: Floats, fit: MixtureFit, options: Options) -> Limits:
    kind, level = options.interval or _INTERVALS[name][0], options.confidence_level
    if kind == "profile":
        return mixture_limits(_MODELS[name], frequencies, fit, level)
    return wald_limits(kind, fit.estimate, fit.se, frequencies.sum(axis=1), level)


def _fit(name: str, data: Frequencies, options: Options) -> MixtureEstimate:
    if data.total_captures == data.seen:
        raise NoEstimateError(NO_RECAPTURES)
    model, level = _MODELS[name], options.confidence_level
    frequencies = data.frequencies.astype(float)
    fit = fit_mixture(model, frequencies[None])
    if not fit.converged[0]:
        raise NoEstimateError("The fit did not converge.")
    if math.isnan(fit.estimate[0]):
        raise NoEstimateError(
            f"The likelihood is highest past {FARTHEST:,.0f} times the number seen, with most "
            "animals hardly ever caught, so the estimate is taken to be infinite."
        )
    lower, upper = _limits(name, frequencies[None], fit, options)
    result = MixtureEstimate(
        method=name,
        estimate=fit.estimate[0],
        se=fit.se[0],
        lower=lower[0],
        upper=upper[0],
        loglik=float(fit.loglik[0]),
        n_parameters=1 + fit.parameters.shape[1],
        likelihood="full",
        params=_describe(model, fit),
        _observed=frequencies,
        _frequencies=_expected_frequencies(model, fit, data.occasions),
    )
    if fit.collapsed[0]:
        result = flagged(
            result, "boundary", "The fit finds no heterogeneity, so this is M0's estimate."
        )
    elif result.params.get("p_high", 0) > _CERTAIN:
        result = flagged(result, "boundary", "One class is caught with probability 1.")
    if has_no_upper_limit(fit, level)[0]:
        return flagged(result, "unreliable", _NO_UPPER_LIMIT)
    return flag_if_vague(result, data.seen)


def _describe(model: Mixture, fit: MixtureFit) -> pd.Series:
    collapsed, p = fit.collapsed[0], expit(fit.logit[0])
    if model is TWO_CLASSES:
        share, first, second = (1.0, p, p) if collapsed else expit(fit.parameters[0])
        values = (share, first, second) if first <= second else (1 - share, second, first)
        return pd.Series(values, ["share_low", "p_low", "p_high"])
    alpha, beta = (math.inf, math.inf) if collapsed else np.exp(fit.parameters[0])
    mean = p if collapsed else alpha / (alpha + beta)
    sd = math.sqrt(mean * (1 - mean) / (alpha + beta + 1))
    return pd.Series([mean, sd, alpha, beta], ["mean", "sd", "alpha", "beta"])


def _expected_frequencies(model: Mixture, fit: MixtureFit, occasions: int) -> Floats:
    if fit.collapsed[0]:
        logs = ONE_CLASS.log_probabilities(fit.logit[:, None], occasions)
    else:
        logs = model.log_probabilities(fit.parameters, occasions)
    return fit.estimate[0] * np.exp(logs[0] + log_binomials(occasions))[1:]


METHODS = tuple(
    Method(
        name=name,
        title=title,
        model="Mh",
        citation=citation,
        needs=(Frequencies,),
        intervals=_INTERVALS[name],
        fit=partial(_fit, name),
        kernel=partial(_kernel, name),
        min_occasions=_MIN_OCCASIONS[name],
    )
    for name, title, citation in (
        ("mh_mixture", "Two-class mixture", "Pledger (2000)"),
        ("mh_beta_binomial", "Beta-binomial mixture", "Dorazio and Royle (2003)"),
    )
)
