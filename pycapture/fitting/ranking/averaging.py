"""Abundance averaged over models, with a standard error that allows for the choice among them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pycapture.arrays import Floats
from pycapture.fitting.fitted import model_of, sizes_of, with_doubt_of
from pycapture.fitting.horvitz_thompson import abundance_columns
from pycapture.fitting.workings import Request
from pycapture.inference.intervals import lower_for, wald_limits
from pycapture.results import Estimate, Estimates, Status, Table, estimate_columns

# Models with less weight than this in all do not cast doubt on the average.
_MINOR_WEIGHT = 0.1
_NEGLIGIBLE_WEIGHT = 0.005
_Verdict = tuple[Status, str | None]
_COLUMNS = ["seen", "estimate", "se", "status"]


def _sizes(fit: Any, c_hat: float) -> pd.DataFrame | None:
    """One model's abundance, with the columns that name its rows before ``_COLUMNS``."""
    if isinstance(fit, Estimate):
        se = fit.se * (c_hat / getattr(fit, "c_hat", 1.0)) ** 0.5
        return pd.DataFrame([(fit.seen, fit.estimate, se, fit.status)], columns=_COLUMNS)
    if model_of(fit).abundance is None:
        return None
    labels, totals, _ = sizes_of(fit, Request())
    columns = abundance_columns(totals, c_hat, fit.confidence_level) | {"seen": totals.seen}
    named = {name: values for name, values in labels.items() if name not in _COLUMNS}
    table = Table(named | {name: columns[name] for name in _COLUMNS})
    table.attrs["kind"] = totals.kind
    return with_doubt_of(fit, table)


def _aligned(sizes: pd.DataFrame | None, labels: pd.DataFrame) -> pd.DataFrame:
    """The rows that ``labels`` name, which are blank where this model has no such row."""
    if sizes is None or set(sizes) != {*labels, *_COLUMNS}:
        return pd.DataFrame(np.nan, labels.index, _COLUMNS)
    return labels.merge(sizes, how="left") if len(labels.columns) else sizes


def average_abundance(
    fits: Mapping[str, Any], weights: Floats, c_hat: float, level: float
) -> Table:
    """Where some models have no estimate, the others share their weight, and a note says so.

    The rows are those of the best model that has an abundance. If none has, there are no rows.
    """
    each = [_sizes(fit, c_hat) for fit in fits.values()]
    first = next((sizes for sizes in each if sizes is not None), None)
    if first is None:
        return Table(estimate_columns(Estimates(*np.empty((4, 0))), []))
    labels, seen = first.drop(columns=_COLUMNS), first["seen"].to_numpy()
    mean, se, verdicts = average_of([_aligned(sizes, labels) for sizes in each], weights)
    lower, upper = wald_limits("log_normal", mean, se, seen, level)
    lower = lower_for(first.attrs.get("kind", "count"), lower, mean, seen, level)
    verdicts = [*map(_size_verdict, verdicts, mean, se, seen)]
    table = Table(
        dict(labels.items()) | estimate_columns(Estimates(mean, se, lower, upper), verdicts)
    )
    table.attrs.update(quantity="abundance", confidence_level=level)
    return table


def average_of(
    tables: Sequence[pd.DataFrame], weights: Floats
) -> tuple[Floats, Floats, list[_Verdict]]:
    """Each row's weighted mean, its unconditional standard error, and its status and note."""
    estimates, ses = (np.array([one[name] for one in tables], float) for name in ("estimate", "se"))
    statuses = np.array([one["status"] for one in tables], object)
    present = np.isfinite(estimates)
    shares = weights[:, None] * present
    covered = shares.sum(axis=0)
    with np.errstate(all="ignore"):
        shares /= np.where(covered >= 0.5, covered, np.nan)
        mean = (shares * np.where(present, estimates, 0)).sum(axis=0)
        spreads = np.where(np.isfinite(ses), ses**2, 0) + (estimates - mean) ** 2
        se = np.sqrt((shares * np.where(present, spreads, 0)).sum(axis=0))
    doubtful = (shares * ((statuses == "unreliable") | ~np.isfinite(ses))).sum(axis=0)
    return mean, se, [*map(_verdict, 1 - covered, doubtful, mean)]


def _verdict(missing: float, doubtful: float, mean: float) -> _Verdict:
    absent = f"Models with {missing:.0%} of the weight have no estimate"
    if np.isnan(mean):
        return "no_estimate", f"{absent}."
    status: Status = "unreliable" if max(missing, doubtful) > _MINOR_WEIGHT else "ok"
    notes = []
    if missing > _NEGLIGIBLE_WEIGHT:
        notes.append(f"{absent}, and the average is over the others.")
    if doubtful > _NEGLIGIBLE_WEIGHT:
        share = "over" if doubtful > _MINOR_WEIGHT else "at most"
        notes.append(
            f"Models with {share} {_MINOR_WEIGHT:.0%} of the weight are unreliable or have no "
            "standard error."
        )
    return status, " ".join(notes) or None


def _size_verdict(verdict: _Verdict, mean: float, se: float, seen: float) -> _Verdict:
    status, notes = verdict[0], [*filter(None, verdict[1:])]
    if se > mean:
        status = "unreliable"
        notes.append("The standard error exceeds the estimate.")
    if status == "ok" and np.isclose(mean, seen, rtol=1e-12):
        status = "boundary"
        notes.append("The estimate equals the number seen.")
    return status, " ".join(notes) or None
