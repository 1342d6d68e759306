"""Abundance averaged over models, with a standard error that allows for the choice among them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pycapture.arrays import Floats
from pycapture.fitting.fitted import sizes_of
from pycapture.fitting.horvitz_thompson import abundance_columns
from pycapture.fitting.workings import Request
from pycapture.inference.intervals import wald_limits
from pycapture.results import Estimate, Estimates, Status, Table, estimate_columns

# Models with less weight than this in all do not cast doubt on the average.
_MINOR_WEIGHT = 0.1
_NEGLIGIBLE_WEIGHT = 0.005


class _Sizes(NamedTuple):
    """One model's abundance: an entry for each occasion, or just one if it is closed."""

    seen: Any
    estimate: Any
    se: Any
    status: Any


def _sizes(fit: Any, c_hat: float) -> _Sizes:
    if isinstance(fit, Estimate):
        se = fit.se * (c_hat / getattr(fit, "c_hat", 1.0)) ** 0.5
        return _Sizes([fit.seen], [fit.estimate], [se], [fit.status])
    totals = sizes_of(fit, Request()).totals
    columns = abundance_columns(totals, c_hat, fit.confidence_level)
    return _Sizes(totals.seen, columns["estimate"], columns["se"], columns["status"])


def average_abundance(
    fits: Mapping[str, Any], weights: Floats, c_hat: float, level: float
) -> Table:
    """Where some models have no estimate, the others share their weight, and a note says so."""
    each = [_sizes(fit, c_hat) for fit in fits.values()]
    seen, estimates, ses, statuses = (np.array(part) for part in zip(*each, strict=True))
    present = np.isfinite(estimates)
    shares = weights[:, None] * present
    covered = shares.sum(axis=0)
    with np.errstate(all="ignore"):
        shares /= np.where(covered >= 0.5, covered, np.nan)
        mean = (shares * np.where(present, estimates, 0)).sum(axis=0)
        spreads = np.where(np.isfinite(ses), ses**2, 0) + (estimates - mean) ** 2
        se = np.sqrt((shares * np.where(present, spreads, 0)).sum(axis=0))
    doubtful = (shares * ((statuses == "unreliable") | ~np.isfinite(ses))).sum(axis=0)
    lower, upper = wald_limits("log_normal", mean, se, seen[0], level)
    verdicts = [*map(_verdict, 1 - covered, doubtful, mean, se, seen[0])]
    closed = isinstance(next(iter(fits.values())), Estimate)
    occasions = {} if closed else {"occasion": np.arange(len(mean)) + 2}
    table = Table(occasions | estimate_columns(Estimates(mean, se, lower, upper), verdicts))
    table.attrs.update(quantity="abundance", confidence_level=level)
    return table


def _verdict(
    missing: float, doubtful: float, mean: float, se: float, seen: float
) -> tuple[Status, str | None]:
    absent = f"Models with {missing:.0%} of the weight have no estimate"
    if np.isnan(mean):
        return "no_estimate", f"{absent}."
    status: Status = "unreliable" if max(missing, doubtful) > _MINOR_WEIGHT or se > mean else "ok"
    notes = []
    if missing > _NEGLIGIBLE_WEIGHT:
        notes.append(f"{absent}, and the average is over the others.")
    if doubtful > _NEGLIGIBLE_WEIGHT:
        share = "over" if doubtful > _MINOR_WEIGHT else "at most"
        notes.append(
            f"Models with {share} {_MINOR_WEIGHT:.0%} of the weight are unreliable or have no "
            "standard error."
        )
    if se > mean:
        notes.append("The standard error exceeds the estimate.")
    if status == "ok" and np.isclose(mean, seen, rtol=1e-12):
        status = "boundary"
        notes.append("The estimate equals the number seen.")
    return status, " ".join(notes) or None
