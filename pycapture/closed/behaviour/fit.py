"""One fit of M0, Mt, Mb or Mtb: its result, and its entry in the catalog."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from pycapture.arrays import Floats
from pycapture.closed.behaviour.batches import (
    analytic_limits,
    blocks,
    build_model,
    kernel,
    refit,
)
from pycapture.closed.behaviour.bootstrap import resampler
from pycapture.closed.behaviour.effort import RemovalWithEffort, unequal_effort
from pycapture.closed.behaviour.likelihoods import (
    BehaviouralResponse,
    EqualCatchability,
    Model,
    probability,
)
from pycapture.closed.behaviour.mtb import TimeAndBehaviour
from pycapture.closed.behaviour.results import BehaviourEstimate, with_notes
from pycapture.closed.behaviour.solver import SizeSolution, solve
from pycapture.data.base import Data
from pycapture.data.conversion import summarise
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import Frequencies, OccasionCounts, Removals, marked_before
from pycapture.errors import NoEstimateError
from pycapture.inference.doubts import flag_if_off_centre
from pycapture.inference.intervals import (
    BOOTSTRAP_INTERVALS,
    WALD_INTERVALS,
    bootstrap_limits,
    bootstrap_se,
)
from pycapture.inference.options import Options
from pycapture.inference.progress import track
from pycapture.method import NO_RECAPTURES, Method
from pycapture.results import flagged

_TITLES = {
    "m0": "Equal catchability",
    "mt": "Time variation",
    "mb": "Behavioural response or removal",
    "mtb": "Time and behavioural response",
}
_FIT_TITLES = {
    "unconditional": "maximum likelihood",
    "conditional": "conditional likelihood",
    "quasi": "quasi-likelihood",
}
_NEEDS: dict[str, tuple[type[Data], ...]] = {
    "m0": (Frequencies, OccasionCounts),
    "mt": (CaptureHistories, OccasionCounts),
    "mb": (CaptureHistories, OccasionCounts, Removals),
    "mtb": (CaptureHistories, OccasionCounts),
}
_TOLERABLE_FAILURES = 0.2


def _method_name(model: str, fit: str) -> str:
    return model if fit == "unconditional" else f"{model}_{fit}"


def catalog_entry(model: str, fit: str) -> Method[BehaviourEstimate]:
    return Method(
        name=_method_name(model, fit),
        title=f"{_TITLES[model]}, {_FIT_TITLES[fit]}",
        model=model.capitalize(),
        citation="Otis et al. (1978)" if model == "m0" else "Chao, Chu and Hsu (2000)",
        needs=_NEEDS[model],
        intervals=(
            *(() if fit == "quasi" else ("profile",)),
            *WALD_INTERVALS,
            *BOOTSTRAP_INTERVALS,
        ),
        fit=partial(_fit, model, fit),
        kernel=partial(kernel, model, fit),
        min_occasions=3 if model == "mtb" else 2,
        needs_recaptures=model != "mb",
        allows_losses=model == "mb",
        uses=("effort",) if model == "mb" else (),
    )


def model_of(name: str, data: Data) -> Model:
    """The model of one study, as a batch of one."""
    if isinstance(data, Frequencies):
        seen, captures = np.array([[data.seen], [data.total_captures]], dtype=float)
        return EqualCatchability(seen, captures, data.occasions)
    if isinstance(data, Removals):
        catches = data.catches[None].astype(float)
        if (effort := unequal_effort(data)) is not None:
            return RemovalWithEffort(catches, effort)
        return BehaviouralResponse(catches, catches, chances=np.zeros(1))
    counts = summarise(data, OccasionCounts)
    caught, new = counts.caught[None].astype(float), counts.new[None].astype(float)
    if name == "mb":
        chances = np.array([marked_before(counts).sum()], dtype=float)
        return BehaviouralResponse(caught, new, chances)
    return build_model(name, caught, new)


def is_removal(model: Model) -> bool:
    return isinstance(model, BehaviouralResponse) and model.chances[0] == 0


def _fit(name: str, fit: str, data: Data, options: Options) -> BehaviourEstimate:
    model = model_of(name, data)
    if not model.estimable[0]:
        raise NoEstimateError(why_not_estimable(model))
    solution = solve(model, fit)
    if np.isnan(solution.estimate[0]):
        raise NoEstimateError(_why_unsolved(solution))
    result = replace(_point_estimate(name, solution), interval=options.interval)
    if options.interval in BOOTSTRAP_INTERVALS:
        result = _with_bootstrap(result, name, data, options)
    else:
        lower, upper = analytic_limits(solution, np.array([result.se]), options)
        result = replace(result, lower=float(lower[0]), upper=float(upper[0]))
    return with_notes(result, options.confidence_level)


def why_not_estimable(model: Model) -> str:
    if isinstance(model, BehaviouralResponse):
        catches = "catches" if is_removal(model) else "catches of new animals"
        catches += " per unit effort" * isinstance(model, RemovalWithEffort)
        return f"The {catches} do not decline, so the data set no upper limit on the size."
    if isinstance(model, TimeAndBehaviour) and model.recaptures[0] > 0:
        return "Mtb needs at least 3 occasions on which something was caught."
    return NO_RECAPTURES


def _why_unsolved(solution: SizeSolution) -> str:
    if np.isnan(solution.unseen[0]):
        return (
            "Between the first catch and the last no new animal was caught, so every size solves "
            "the quasi-likelihood equation. Try the unconditional fit."
        )
    symptom = (
        "The quasi-likelihood equation has no finite solution"
        if solution.fit == "quasi"
        else "The likelihood keeps rising as the size grows"
    )
    if isinstance(solution.model, TimeAndBehaviour):
        return f"{symptom}: the share of new animals in the catch does not fall fast enough."
    return f"{symptom}: the catches of new animals do not decline enough."


def _point_estimate(name: str, solution: SizeSolution) -> BehaviourEstimate:
    model, fit = solution.model, solution.fit
    with np.errstate(all="ignore"):
        capture = probability(model.odds(*solution.point))[:, 0]
        recapture = model.recapture(*solution.point)[:, 0]
        response = float(model.response(*solution.point)[0])
    # Nothing can be recaptured until something has been caught.
    recapture[: np.argmax(capture > 0) + 1] = np.nan
    if isinstance(model, TimeAndBehaviour) and model.all_at_once[0]:
        capture[~np.isnan(recapture)] = np.nan
    likelihood = {"unconditional": "full"}.get(fit, fit)
    if is_removal(model) and fit != "quasi":
        likelihood = "removal" if fit == "unconditional" else "conditional removal"
    probabilities = {"m0": 1, "mt": model.occasions, "mb": 2, "mtb": model.occasions + 1}[name]
    return BehaviourEstimate(
        method=_method_name(name, fit),
        estimate=float(solution.estimate[0]),
        se=float(solution.se()[0]),
        seen=int(model.seen[0]),
        loglik=math.nan if fit == "quasi" else float(solution.loglik()[0]),
        n_parameters=probabilities - int(is_removal(model)) + (fit != "conditional"),
        likelihood=likelihood,
        response=response,
        capture=_snapped(capture),
        recapture=_snapped(recapture),
        _solution=solution,
    )


def _snapped(probabilities: Floats) -> Floats:
    """Probabilities that miss 1 only by rounding are 1."""
    return np.where(probabilities > 1 - 1e-9, 1, probabilities)


def _with_bootstrap(
    result: BehaviourEstimate, name: str, data: Data, options: Options
) -> BehaviourEstimate:
    solution, total = result._solution, options.resamples
    draw = resampler(data, solution, total, options.generator())
    sizes = [block.stop - block.start for block in blocks(total, solution.model.occasions)]
    effort, cutoff = unequal_effort(data), options.resample_cutoff
    resampled = np.concatenate(
        [
            refit(name, solution.fit, *draw(size), cutoff=cutoff, effort=effort)
            for size in track(sizes, len(sizes), "Resampling")
        ]
    )
    lower, upper = bootstrap_limits(
        str(options.interval), result.estimate, resampled, result.seen, options.confidence_level
    )
    failed = int(np.isnan(resampled).sum())
    result = replace(
        result,
        se=float(bootstrap_se(resampled)),
        lower=float(lower),
        upper=float(upper),
        resampled=resampled,
        failed_resamples=failed,
    )
    result = flag_if_off_centre(result)
    if not failed:
        return result
    reason = (
        f"{failed:,} of {total:,} resamples had no estimate, or one over {cutoff:g} times the "
        "number seen, and were left out."
    )
    if failed > total * (1 - options.confidence_level) / 2:
        reason += " The upper limit may therefore be too low."
    return flagged(result, "unreliable" if failed > _TOLERABLE_FAILURES * total else "ok", reason)
