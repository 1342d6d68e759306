"""The one estimate to report."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from pycapture.catalog import all_methods, find_method
from pycapture.closed.averaging.estimator import (
    ROBUST,
    AveragedEstimate,
    Effects,
    averaging_over,
    check_effects,
    posterior_of,
)
from pycapture.data.base import Data
from pycapture.data.census import Census
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import Frequencies, OccasionCounts, Removals
from pycapture.errors import NoEstimateError
from pycapture.estimation import check_interval, run_or_explain
from pycapture.guidance.assumptions import open_population, uneven_removals
from pycapture.guidance.choice import REMOVAL, Choice, single_method
from pycapture.guidance.evidence import SOME
from pycapture.guidance.explanation import Explanation, explain
from pycapture.inference.intervals import lower_for
from pycapture.inference.options import Options, Rng, check_options
from pycapture.method import Method, warn_if_unreliable
from pycapture.reading.coercion import as_data
from pycapture.results import Estimate


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Recommendation(AveragedEstimate):
    """The recommended estimate. Its ``note`` says what the data show, and what to beware of."""

    _effects: Effects = None


def recommend(
    data: Any,
    *,
    confidence_level: float = 0.95,
    interval: str | None = None,
    resamples: int = 1000,
    rng: Rng = None,
    effects: str | Sequence[str] | None = None,
) -> Recommendation:
    """The one estimate of a closed population to report, with the reason in its ``note``.

    It averages the models from M0 to Mtbh, so its ``robust`` interval allows for time variation,
    a response to capture and differences between animals, whether or not the data prove them.
    ``models()`` gives the weights. A population that seems open is ``unreliable``. Removals, a
    census and two occasions each get the one method that suits them. Raises NoEstimateError if
    no estimate can be recommended, as when no animal was recaptured.

    ``effects`` lists those that the study may have, from "time", "behaviour" and
    "heterogeneity". Leave one out only if the design rules it out. The average draws no random
    numbers, so ``resamples`` and ``rng`` do not change it.

    >>> pc.recommend(pc.datasets.load("hares"))
    model_averaged: ...
    """
    options = check_options(confidence_level, interval, resamples, rng)
    check_interval(options, [RECOMMENDED, *all_methods().values()])
    result = recommend_with(as_data(data), options, effects=check_effects(effects))
    warn_if_unreliable(result)
    return result


def recommend_with(
    data: Data, options: Options, known: Sequence[Estimate] = (), effects: Effects = None
) -> Recommendation:
    """``known`` are results already computed with these options, which need no second fit."""
    choice = single_method(data)
    result = _estimate(data, options, choice, known, effects)
    posterior = posterior_of(result)
    if not_closed := open_population(data, effects):
        # Deaths and recruits mimic the effects, so the evidence for those would mislead.
        doubts, remarks = Explanation([not_closed], [])
    elif choice:
        misfit = uneven_removals(data) if choice is REMOVAL else None
        doubts, remarks = Explanation([misfit] if misfit else [], [choice.reason])
    else:
        assert posterior is not None
        doubts, remarks = explain(data, posterior, effects, options.confidence_level)
    own = [result.note] if result.note else []
    notes = [*doubts, *remarks, *own] if choice or result.status == "ok" else doubts + own + remarks
    common = {part.name: getattr(result, part.name) for part in fields(Estimate)}
    common |= {"note": " ".join(notes), "status": "unreliable" if doubts else result.status}
    return Recommendation(**common, _posterior=posterior, _effects=effects)


def effects_allowed(result: Estimate) -> Effects:
    return result._effects if isinstance(result, Recommendation) else None


def shows_response(result: Estimate) -> bool:
    """Whether the data behind a recommendation give some evidence of a response to capture."""
    if (posterior := posterior_of(result)) is None:
        return "b" in find_method(result.method).model
    return posterior.allows("behaviour") and posterior.log_bayes_factor("behaviour") > SOME


def _estimate(
    data: Data, options: Options, choice: Choice | None, known: Sequence[Estimate], effects: Effects
) -> Estimate:
    method: Method[Estimate] = find_method(choice.method) if choice else averaging_over(effects)
    if options.interval == ROBUST:
        options = replace(options, interval=None)
    # Several sessions get the fuller note of `open_population`.
    has_sessions = getattr(data, "sessions", None) is not None
    method = replace(method, uses=(*method.uses, "sessions"))
    reusable = known if effects is None and not has_sessions else ()
    result = next((one for one in reusable if one.method == method.name), None)
    result = result or run_or_explain(method, data, options)
    if result.status == "no_estimate":
        reason = f"{choice.reason} But here it has no estimate. " if choice else ""
        raise NoEstimateError(f"{reason}{result.note}")
    if options.interval is None and result.interval == "log_normal":
        return _with_none_missed(result)
    return result


def _with_none_missed(result: Estimate) -> Estimate:
    """A log-normal interval that reaches the number seen, if that may well be the size."""
    lower, estimate, seen = np.array([result.lower, result.estimate, result.seen])
    return replace(
        result, lower=float(lower_for("count", lower, estimate, seen, result.confidence_level))
    )


def _without_explanation(data: Data, options: Options) -> Estimate:
    return _estimate(data, options, single_method(data), (), None)


# Not in the catalog, which it reads; simulations take it by the name "recommended".
RECOMMENDED: Method[Estimate] = Method(
    name="recommended",
    title="The recommended estimate",
    model="chosen from the data",
    citation="",
    needs=(CaptureHistories, Census, Frequencies, OccasionCounts, Removals),
    intervals=(ROBUST,),
    fit=_without_explanation,
    needs_recaptures=False,
    allows_losses=True,
)
