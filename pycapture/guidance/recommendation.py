"""The one estimate to report."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from pycapture.arrays import Floats
from pycapture.catalog import all_methods, find_method, run_kernel
from pycapture.data.base import Data
from pycapture.data.batches import ClosedBatch
from pycapture.data.census import Census
from pycapture.data.conversion import summarise
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import Frequencies, OccasionCounts, Removals
from pycapture.errors import NoEstimateError
from pycapture.estimation import check_interval, run_or_explain
from pycapture.guidance import choice as choices
from pycapture.guidance.caveats import caveats_for
from pycapture.guidance.choice import Choice
from pycapture.guidance.evidence import (
    Evidence,
    adjusted_overshoots,
    weigh_histories,
    weigh_occasion_counts,
)
from pycapture.guidance.robust_interval import raised_upper, robust_limits
from pycapture.inference.intervals import Limits
from pycapture.inference.options import Options, Rng, check_options
from pycapture.method import NO_RECAPTURES, Method, lost_early, warn_if_unreliable
from pycapture.reading.coercion import as_data
from pycapture.results import Estimate, Estimates

ROBUST = "robust"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Recommendation(Estimate):
    """The recommended method's estimate. Its ``note`` gives the reason for the choice."""

    _evidence: Evidence | None = field(default=None, repr=False)

    def models(self) -> pd.DataFrame:
        """The models that were weighed, best first, with their distance in AIC from the best."""
        scores = self._evidence.aic if self._evidence else {}
        aic = pd.Series({name: values[0] for name, values in scores.items()}, dtype=float)
        distance = (aic - aic.min()).dropna().sort_values()
        return pd.DataFrame({"method": distance.index, "delta_aic": distance.to_numpy()})


def recommend(
    data: Any,
    *,
    confidence_level: float = 0.95,
    interval: str | None = None,
    resamples: int = 1000,
    rng: Rng = None,
) -> Recommendation:
    """The one estimate of a closed population to report, with the reason in its ``note``.

    Given histories, it weighs the evidence for time variation, a response to capture,
    differences between animals and lack of closure. A summary gets the best method that it
    allows. Where heterogeneity may be hiding animals, the default is the ``robust`` interval,
    which covers far more often than any method's own. Raises NoEstimateError if no estimate can
    be recommended, as when no animal was recaptured.

    >>> pc.recommend(pc.datasets.load("hares"), rng=1)
    coverage_adjusted_3: 88.11 (se 6.58), 95% robust interval ...
    Frequencies alone cannot show effects of time or behaviour, so none is assumed. ...
    """
    options = check_options(confidence_level, interval, resamples, rng)
    check_interval(options, [RECOMMENDED, *all_methods().values()])
    result = recommend_with(as_data(data), options)
    warn_if_unreliable(result)
    return result


def recommend_with(data: Data, options: Options, known: Sequence[Estimate] = ()) -> Recommendation:
    """``known`` are results already computed with these options, which need no second fit."""
    choice, evidence = _choose(data)
    wants_robust = options.interval in (None, ROBUST)
    own = replace(options, interval=None) if wants_robust else options
    result = next((result for result in known if result.method == choice.method), None)
    result = result or run_or_explain(find_method(choice.method), data, own)
    if result.status == "no_estimate":
        raise NoEstimateError(f"{choice.reason} But here it has no estimate. {result.note}")
    if choice.robust and wants_robust:
        limits = _limits(choice, _batch_of(data), result.estimate, options.confidence_level)
        result = replace(result, lower=limits[0].item(), upper=limits[1].item(), interval=ROBUST)
    caveats, doubtful = caveats_for(data, evidence)
    plain = result.status == "ok" and own.interval in (None, result.interval)
    notes = [choice.reason, caveats, None if plain else result.note]
    common = {part.name: getattr(result, part.name) for part in fields(Estimate)}
    common["note"] = " ".join(filter(None, notes))
    common["status"] = "unreliable" if doubtful else result.status
    return Recommendation(**common, _evidence=evidence)


def _choose(data: Data) -> tuple[Choice, Evidence | None]:
    if isinstance(data, Census):
        return choices.CENSUS, None
    recaptured = data.total_captures > data.seen
    if isinstance(data, Removals) or (lost_early(data) and not recaptured):
        return choices.REMOVAL, None
    if not recaptured:
        raise NoEstimateError(NO_RECAPTURES)
    if isinstance(data, Frequencies):
        overshoot = adjusted_overshoots(_batch_of(data).frequencies)[0]
        return choices.for_frequencies(data.occasions, overshoot), None
    counts = summarise(data, OccasionCounts)
    if counts.occasions == 2:
        return choices.TWO_OCCASIONS, None
    if isinstance(data, CaptureHistories):
        batch = _batch_of(data)
        evidence = weigh_histories(batch)
        return _choice_for(_findings(batch, evidence)[0], counts.occasions), evidence
    evidence = weigh_occasion_counts(_row(counts.caught), _row(counts.new))
    return choices.for_occasion_counts(evidence.time[0], evidence.behaviour[0]), evidence


def _batch_of(data: Data) -> ClosedBatch:
    frequencies = _row(summarise(data, Frequencies).frequencies)
    if isinstance(data, Frequencies):
        return ClosedBatch(frequencies, *np.full((2, *frequencies.shape), np.nan))
    counts = summarise(data, OccasionCounts)
    return ClosedBatch(frequencies, _row(counts.caught), _row(counts.new))


def _row(counts: np.ndarray) -> Floats:
    return counts[None].astype(float)


def _findings(batch: ClosedBatch, evidence: Evidence) -> np.ndarray:
    effects = [evidence.time, evidence.behaviour, evidence.heterogeneity, evidence.close_call]
    return np.column_stack([*effects, adjusted_overshoots(batch.frequencies)])


def _choice_for(findings: np.ndarray, occasions: int) -> Choice:
    time, behaviour, heterogeneity, close_call, overshoot = map(bool, findings)
    return choices.for_histories(time, behaviour, heterogeneity, close_call, occasions, overshoot)


def _limits(choice: Choice, batch: ClosedBatch, estimate: Floats | float, level: float) -> Limits:
    caught = batch.caught if choice.timed else None
    lower, upper = robust_limits(batch.frequencies, caught, estimate, level)
    if choice.also is None:
        return lower, upper
    response = run_kernel(choice.also, batch, Options(level))
    if choice.also == choice.method:
        upper = np.fmax(upper, response.upper)
    if choice.falls_short:
        upper = np.fmax(upper, raised_upper(response, batch.frequencies.sum(axis=1)))
    return np.fmin(lower, response.lower), upper


def _recommend_batch(batch: ClosedBatch, options: Options) -> Estimates:
    """``recommend`` for many studies with histories, each choice run once on its share."""
    size, occasions = batch.frequencies.shape
    results = np.full((4, size), np.nan)
    recaptured = batch.frequencies[:, 1:].any(axis=1)
    findings = np.zeros((size, 1), bool)
    if occasions > 2:
        findings = _findings(batch, weigh_histories(batch))
    for found in np.unique(findings[recaptured], axis=0):
        choice = _choice_for(found, occasions) if occasions > 2 else choices.TWO_OCCASIONS
        rows = recaptured & (findings == found).all(axis=1)
        share = batch.take(rows)
        results[:, rows] = run_kernel(choice.method, share, replace(options, interval=None))
        if choice.robust:
            results[2:, rows] = _limits(choice, share, results[0, rows], options.confidence_level)
    return Estimates(*results)


# Not in the catalog, which it reads; simulations take it by the name "recommended".
RECOMMENDED: Method[Estimate] = Method(
    name="recommended",
    title="The recommended estimate",
    model="chosen from the data",
    citation="",
    needs=(CaptureHistories, Census, Frequencies, OccasionCounts, Removals),
    intervals=(ROBUST,),
    fit=recommend_with,
    kernel=_recommend_batch,
    needs_recaptures=False,
    allows_losses=True,
)
