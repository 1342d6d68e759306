"""Log-linear models for heterogeneity, without (Mh) and with (Mth) an effect of time.

The population is closed, and an animal's captures are independent given its catchability. A
history w with k captures has the expected count exp(a + Σ β_j w_j + ψ(k)), where β_j is one value
under Mh. The estimate is D + exp(a), with variance exp(2a) var(a) + exp(a). The forms of ψ are
θ (2^k − 1) (Poisson), θ k²/2 (Darroch), −θ ln(1 + k/3.5) (Gamma), and any convex function that is
zero up to k = 2 (Chao's lower bound). See Rivest and Baillargeon (2007).

>>> pc.estimate(pc.Frequencies([25, 22, 13, 5, 1, 2], occasions=6), "mh_darroch")
mh_darroch: 90.40 (se 11.63), 95% log-normal interval 76.60 to 126.34
log-likelihood -256.110 (conditional), 2 parameters, AIC 516.22
deviance 3.577 on 3 df
"""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from pycapture.arrays import Floats
from pycapture.closed.heterogeneity.cells import heterogeneity_columns
from pycapture.closed.heterogeneity.fitting import fit_batch, size_profile
from pycapture.closed.heterogeneity.mbh import MBH
from pycapture.closed.heterogeneity.profile import SizeProfile
from pycapture.closed.heterogeneity.results import CountModelEstimate
from pycapture.data.batches import ClosedBatch
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import Frequencies
from pycapture.errors import NoEstimateError
from pycapture.inference.doubts import flag_if_vague
from pycapture.inference.intervals import WALD_INTERVALS, wald_limits
from pycapture.inference.options import Options
from pycapture.method import NO_RECAPTURES, Method
from pycapture.results import Estimates, flagged

# Models with about as many coefficients as occasions cost the cube of that number.
MAX_COEFFICIENTS = 500
_FORMS = {
    "chao": ("Chao's lower bound", "Rivest and Baillargeon (2007)"),
    "poisson": ("Poisson heterogeneity", "Rivest and Baillargeon (2007)"),
    "darroch": ("Darroch's heterogeneity", "Darroch, Fienberg, Glonek and Junker (1993)"),
    "gamma": ("gamma heterogeneity", "Rivest and Baillargeon (2007)"),
}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class HeterogeneityEstimate(CountModelEstimate):
    """A log-linear fit of Mh or Mth."""

    _statistics: tuple[str, Floats, Floats | None] = field(metadata={"input": True})

    def _profile(self) -> SizeProfile:
        return size_profile(*self._statistics)

    def _profile_curve(self) -> tuple[Floats, Floats]:
        """Sizes, and the full log-likelihood at each."""
        return self._profile().curve(self.estimate, self.lower, self.upper)


def _kernel(form: str, timed: bool, batch: ClosedBatch, options: Options) -> Estimates:
    fit = fit_batch(form, batch.frequencies, batch.caught if timed else None)
    kind = options.interval if options.interval in WALD_INTERVALS else "log_normal"
    seen = batch.frequencies.sum(axis=1)
    with np.errstate(all="ignore"):
        limits = wald_limits(kind, fit.estimate, fit.se, seen, options.confidence_level)
    return Estimates(fit.estimate, fit.se, *limits)


def _fit(
    form: str, data: Frequencies | CaptureHistories, options: Options
) -> HeterogeneityEstimate:
    frequencies, caught = data.frequencies.astype(float), None
    if isinstance(data, CaptureHistories):
        caught = data.caught[data.sampled].astype(float)
        frequencies = frequencies[: len(caught)]
    _check_fittable(form, frequencies, caught)
    fit = fit_batch(form, frequencies[None], None if caught is None else caught[None])
    estimate, se = float(fit.estimate[0]), float(fit.se[0])
    if not math.isfinite(estimate):
        raise NoEstimateError(_why_no_estimate(form, frequencies, math.isfinite(fit.loglik[0])))
    result = HeterogeneityEstimate(
        method=form,
        estimate=estimate,
        se=se,
        loglik=float(fit.loglik[0]),
        n_parameters=int(fit.n_parameters[0]),
        _frequencies=fit.frequencies[0],
        _statistics=(form, frequencies, caught),
    )
    level = options.confidence_level
    if options.interval == "profile":
        profile = result._profile()
        lower, upper = profile.limits(profile.peaks(estimate), se, level)
    else:
        lower, upper = wald_limits(str(options.interval), fit.estimate, se, data.seen, level)
    result = flag_if_vague(replace(result, lower=lower[0], upper=upper[0]), data.seen)
    if _rests_on_unseen_tail(form, fit.frequencies[0], frequencies):
        return flagged(
            result,
            "ok",
            "The fit is governed by rare animals caught far more often than any that was seen. "
            "This form suits fewer occasions.",
        )
    return result


def _check_fittable(form: str, frequencies: Floats, caught: Floats | None) -> None:
    if not frequencies[1:].any():
        raise NoEstimateError(NO_RECAPTURES)
    if caught is not None and (used := np.count_nonzero(caught)) > MAX_COEFFICIENTS:
        raise NoEstimateError(
            f"The limit for this model is {MAX_COEFFICIENTS} occasions with a catch, and the "
            f"study has {used:,}. Pool them into longer periods."
        )
    if form == "chao" and frequencies[MAX_COEFFICIENTS:].any():
        raise NoEstimateError(
            f"The limit for this model is {MAX_COEFFICIENTS} captures of one animal. "
            'Use "chao", or pool the occasions.'
        )


def _why_no_estimate(form: str, frequencies: Floats, converged: bool) -> str:
    if form != "chao" and not frequencies[2:].any():
        return "No animal was caught more than twice, so heterogeneity cannot be measured."
    if not frequencies[1:-1].any():
        return "Every animal was caught once or every time, so the estimate is infinite."
    if converged:
        return "The recaptures are too few to separate heterogeneity from the number unseen."
    return "The fit did not converge."


def _rests_on_unseen_tail(form: str, fitted: Floats, frequencies: Floats) -> bool:
    """Whether most of the information on θ comes from two or more captures past any seen."""
    if form == "chao":
        return False
    most = np.flatnonzero(frequencies)[-1] + 1
    column = heterogeneity_columns(form, len(fitted), np.array([most], float))[0, 1:, 0]
    information = fitted * column**2
    return bool(information[most + 1 :].sum() > information.sum() / 2)


def _method(model: str, form: str) -> Method[HeterogeneityEstimate]:
    timed = model == "Mth"
    title, citation = _FORMS[form]
    return Method(
        name=f"{model.lower()}_{form}",
        title=f"Log-linear {model}, {title}",
        model=model,
        citation=citation,
        needs=(CaptureHistories,) if timed else (Frequencies,),
        intervals=(*WALD_INTERVALS, "profile"),
        fit=partial(_fit, form),
        kernel=partial(_kernel, form, timed),
        min_occasions=3,
    )


METHODS = (*(_method(model, form) for model in ("Mh", "Mth") for form in _FORMS), MBH)
