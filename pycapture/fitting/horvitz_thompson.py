"""What Horvitz-Thompson estimates of abundance share: their table, warnings and bootstrap."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pycapture.arrays import Floats
from pycapture.errors import DataError, EstimateWarning, NoEstimateError
from pycapture.inference.intervals import (
    SizeKind,
    bootstrap_limits,
    bootstrap_se,
    lower_for,
    wald_limits,
)
from pycapture.inference.options import Options
from pycapture.inference.parallel import Workers, run_tasks
from pycapture.inference.progress import track
from pycapture.results import Estimates, Status, Table, estimate_columns

_TINY_PROBABILITY = 0.01
_SMALL_PROBABILITY = 0.05
_LARGE_CV = 0.25
_TOLERABLE_FAILURES = 0.05
_RESAMPLES_PER_TASK = 25
Resampler = Callable[[np.random.Generator], Floats]


@dataclass(frozen=True)
class Totals:
    """Sums of 1/p over the animals ``seen`` on each occasion, or in each group.

    ``smallest`` is the least p in each sum. ``reasons`` says why an estimate is missing, and
    ``doubts`` why one should not be trusted. ``bias`` estimates each sum's, if the model can.
    """

    seen: Floats
    estimate: Floats
    variance: Floats
    smallest: Floats
    reasons: dict[int, str]
    resampled: Floats | None = None
    doubts: dict[int, str] = field(default_factory=dict)
    bias: Callable[[], Floats] | None = None
    kind: SizeKind = "count"


class Sizes(NamedTuple):
    """A model's abundance: the columns that name its rows, their totals, and how to resample."""

    labels: dict[str, Any]
    totals: Totals
    resampler: Resampler | None = None


def abundance_table(labels: dict[str, Any], totals: Totals, c_hat: float, level: float) -> Table:
    columns = abundance_columns(totals, c_hat, level)
    named = {f"{name}_covariate" if name in columns else name: labels[name] for name in labels}
    table = Table(named | columns)
    table.attrs.update(quantity="abundance", confidence_level=level)
    return table


def check_variance(variance: Any, choices: tuple[str, ...]) -> str:
    if not isinstance(variance, str) or variance not in choices:
        raise DataError(f"variance: found {variance!r}. Choose from {', '.join(choices)}.")
    return variance


def bias_corrected(totals: Totals, c_hat: float) -> Totals:
    """The estimates less their bias, to first order, in a form that stays above the number seen."""
    if totals.bias is None:
        raise DataError(
            "bias_correction is for the Cormack-Jolly-Seber and multistate models, without hidden "
            "differences. Leave it out."
        )
    unseen, bias = totals.estimate - totals.seen, c_hat * totals.bias()
    excess = np.divide(unseen * bias, unseen + bias, out=np.zeros(len(bias)), where=unseen > 0)
    resampled = None if totals.resampled is None else totals.resampled - excess[:, None]
    return replace(totals, estimate=totals.estimate - excess, resampled=resampled)


def rescaled_counts(counts: Any, drawn: Floats, odds_against: Floats) -> Floats:
    """A resample's counts, drawn towards the real ones by √(1 - p) (Rao and Wu 1988).

    The population is finite: an animal that was sure to be caught adds nothing to the variance.
    """
    return counts + np.sqrt(odds_against / (1 + odds_against)) * (drawn - counts)


def bootstrap(totals: Totals, resampler: Resampler, options: Options, workers: Workers) -> Totals:
    """Each resample has its own stream, so the result does not depend on ``workers``."""
    tasks = [
        range(start, min(start + _RESAMPLES_PER_TASK, options.resamples))
        for start in range(0, options.resamples, _RESAMPLES_PER_TASK)
    ]
    work = partial(_resample, resampler, options.seed, len(totals.seen))
    resampled = np.empty((len(totals.seen), options.resamples))
    for task, estimates in track(run_tasks(work, tasks, workers), len(tasks), "Bootstrap"):
        resampled[:, task.start : task.stop] = estimates.T
    resampled[np.isnan(totals.estimate)] = np.nan
    return replace(totals, variance=bootstrap_se(resampled) ** 2, resampled=resampled)


def _resample(resampler: Resampler, seed: int, size: int, task: range) -> Floats:
    estimates = np.full((len(task), size), np.nan)
    for row, number in enumerate(task):
        try:
            estimates[row] = resampler(np.random.default_rng([seed, number]))
        except NoEstimateError:
            continue
    return estimates


def abundance_columns(totals: Totals, c_hat: float, level: float) -> dict[str, Any]:
    """The columns from ``estimate`` to ``note``."""
    estimate, se = totals.estimate, np.sqrt(c_hat * totals.variance)
    if totals.resampled is None:
        lower, upper = wald_limits("log_normal", estimate, se, totals.seen, level)
    else:
        centre = estimate[:, None]
        widened = centre + np.sqrt(c_hat) * (totals.resampled - centre)
        lower, upper = bootstrap_limits("percentile", estimate, widened, totals.seen, level)
    lower = lower_for(totals.kind, lower, estimate, totals.seen, level)
    verdicts = [_verdict(totals, row, se[row]) for row in range(len(estimate))]
    return estimate_columns(Estimates(estimate, se, lower, upper), verdicts)


def _verdict(totals: Totals, row: int, se: float) -> tuple[Status, str | None]:
    if row in totals.reasons:
        return "no_estimate", totals.reasons[row]
    estimate, smallest = totals.estimate[row], totals.smallest[row]
    status: Status = "ok"
    notes = []
    if estimate == totals.seen[row]:
        status = "boundary"
        notes.append(
            "Capture is estimated to be certain, so the estimate is the number caught, and its "
            "uncertainty is understated."
        )
    elif smallest < (_SMALL_PROBABILITY if se > _LARGE_CV * estimate else _TINY_PROBABILITY):
        status = "unreliable"
        notes.append(
            f"Capture probabilities as small as {smallest:.2g} make the estimate unstable: "
            f"one animal stands for {1 / smallest:,.0f}."
        )
    elif se > estimate:
        status = "unreliable"
        notes.append("The standard error exceeds the estimate, so the data say little about it.")
    if row in totals.doubts:
        status = "unreliable"
        notes.append(totals.doubts[row])
    if totals.resampled is not None and (failed := np.isnan(totals.resampled[row])).any():
        notes.append(f"{failed.sum():,} of {len(failed):,} resamples had no estimate.")
        if failed.mean() > _TOLERABLE_FAILURES or not np.isfinite(se):
            status = "unreliable"
    return status, " ".join(notes) or None


def warn_of_unreliable_rows(table: pd.DataFrame) -> None:
    notes = table["note"].to_numpy()[table["status"].to_numpy() == "unreliable"]
    if len(notes):
        message = f"abundance is unreliable in {len(notes)} of {len(table)} rows. {notes[0]}"
        warnings.warn(message, EstimateWarning, stacklevel=3)
