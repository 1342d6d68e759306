"""The classical Jolly-Seber analysis of an open population."""

from dataclasses import dataclass, field
from functools import partial
from html import escape
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from pycapture.arrays import Floats
from pycapture.cohorts.jolly_seber_formulas import (
    Statistics,
    estimates_and_variances,
    statistics_of,
)
from pycapture.cohorts.releases import Releases, releases_by_group, stack_groups
from pycapture.data.base import Plottable
from pycapture.data.histories import CaptureHistories
from pycapture.data.structure import ignored_structure
from pycapture.errors import DataError
from pycapture.inference.grouping import Grouping, covariate_names
from pycapture.inference.intervals import Limits, normal_quantile, wald_limits
from pycapture.inference.options import check_confidence_level
from pycapture.reading.coercion import as_histories
from pycapture.results import Table, flag_rows

# The sampled occasions on which each quantity can be estimated.
_SPANS = {
    "abundance": slice(1, -1),
    "survival": slice(0, -2),
    "recruitment": slice(1, -2),
    "capture": slice(1, -1),
}
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class JollySeber(Plottable):
    """Four tables of estimates by occasion, and the counts that they come from.

    ``survival`` and ``recruitment`` cover the whole time from an occasion to the next that was
    sampled, which ``statistics`` gives as ``interval``.
    """

    abundance: pd.DataFrame
    survival: pd.DataFrame
    recruitment: pd.DataFrame
    capture: pd.DataFrame
    statistics: pd.DataFrame
    bias_corrected: bool
    confidence_level: float
    data: CaptureHistories = field(metadata={"input": True})

    def to_frame(self) -> pd.DataFrame:
        """The four tables in one, after a column ``quantity``."""
        tables = {quantity: getattr(self, quantity) for quantity in _SPANS}
        return pd.concat(tables, names=["quantity"]).reset_index("quantity").reset_index(drop=True)

    def _title(self) -> str:
        form = "bias-corrected " if self.bias_corrected else ""
        return f"Jolly-Seber: {form}estimates with {100 * self.confidence_level:g}% intervals"

    def __repr__(self) -> str:
        frame = self.to_frame()
        table = frame.drop(columns="note").round(3).to_string(index=False, na_rep="-")
        notes = [fill(note, 80) for note in frame["note"].dropna().unique()]
        return "\n".join([self._title(), table, *notes])

    def _repr_html_(self) -> str:
        table = self.to_frame().round(3).fillna({"note": ""}).to_html(index=False, na_rep="")
        return f"<p>{escape(self._title())}</p>{table}"


def jolly_seber(
    data: Any, *, by: Grouping = None, bias_corrected: bool = True, confidence_level: float = 0.95
) -> JollySeber:
    """Estimate abundance, survival, recruitment and capture probability on each occasion.

    All animals alive on an occasion share one chance of capture and one of survival, marks are
    kept, and emigration is permanent. Of n caught, m are marked. Of R released, r are seen again.
    z are missed, but seen before and after. The marked animals alive number M = m + R z / r,
    abundance is N = n M / m, and survival is the next M over M - m + R (Jolly 1965; Seber 1965).
    ``bias_corrected`` adds 1 to R, r, n and m in those ratios (Seber 1982). ``by`` names animal
    covariates, and gives estimates for each group.

    >>> histories = ["111", "110", "101", "100", "011", "010", "001"]
    >>> data = pc.CaptureHistories(histories, counts=[10, 10, 15, 65, 30, 30, 50])
    >>> fit = pc.jolly_seber(data, bias_corrected=False)
    >>> fit.abundance[["occasion", "estimate", "se", "status"]].round(1)
       occasion  estimate    se status
    0         2     200.0  39.5     ok
    """
    data = as_histories(data, "The Jolly-Seber model")
    if bias_corrected not in (True, False):
        raise DataError(f"bias_corrected: found {bias_corrected!r}. It must be True or False.")
    level = check_confidence_level(confidence_level)
    if data.sampled.sum() < 3:
        raise DataError(
            "The Jolly-Seber model needs at least 3 occasions, and the study has "
            f"{data.sampled.sum()}. For two, use the closed-population method chapman."
        )
    groups = releases_by_group(data, by)
    stack = partial(stack_groups, data, groups, labelled=bool(covariate_names(by)))
    ignored = ignored_structure(data, population="open")
    tables: dict[str, Any] = {
        quantity: stack(partial(_estimates, quantity, bool(bias_corrected), level))
        for quantity in _SPANS
    }
    for quantity, table in tables.items():
        table.attrs.update(quantity=quantity, confidence_level=level)
        if ignored:
            flag_rows(table, table["status"] != "no_estimate", *ignored)
    return JollySeber(
        **tables,
        statistics=stack(partial(_statistics, data.intervals)),
        bias_corrected=bool(bias_corrected),
        confidence_level=level,
        data=data,
    )


def _statistics(intervals: Floats, releases: Releases) -> pd.DataFrame:
    times = np.append(0, np.cumsum(intervals))[releases.occasions - 1]
    return pd.DataFrame(
        {
            "occasion": releases.occasions,
            **statistics_of(releases)._asdict(),
            "interval": np.append(np.diff(times), np.nan),
        }
    )


def _estimates(quantity: str, corrected: bool, level: float, releases: Releases) -> Table:
    statistics = statistics_of(releases)
    estimate, variance = estimates_and_variances(statistics, corrected)[quantity]
    with np.errstate(invalid="ignore"):
        se = np.sqrt(np.maximum(variance, 0))
        lower, upper = _limits(quantity, estimate, se, statistics, level)
    indices = range(len(estimate))[_SPANS[quantity]]
    rows = {}
    for index in indices:
        verdict = _verdict(quantity, estimate[index], se[index], statistics.caught[index])
        row = (estimate[index], se[index], lower[index], upper[index], *verdict)
        obstacle = _obstacle(quantity, index, statistics, releases)
        rows[releases.occasions[index]] = _missing(obstacle) if obstacle else row
    occasions = np.arange(min(rows, default=1), max(rows, default=0) + 1)
    filled = [rows.get(one) or _missing(f"Occasion {one} was not sampled.") for one in occasions]
    numbers = ["estimate", "se", "lower", "upper"]
    table = Table(filled, columns=[*numbers, "status", "note"], dtype=object)
    table.insert(0, "occasion", occasions)
    return table.astype(dict.fromkeys(numbers, float))


def _missing(reason: str) -> tuple[Any, ...]:
    return (np.nan, np.nan, np.nan, np.nan, "no_estimate", reason)


def _limits(
    quantity: str, estimate: Floats, se: Floats, statistics: Statistics, level: float
) -> Limits:
    if quantity == "abundance":
        return wald_limits("log_normal", estimate, se, statistics.caught, level)
    margin = normal_quantile(level) * se
    ceiling = np.inf if quantity == "recruitment" else 1
    # An impossible estimate keeps its whole interval, which then still contains it.
    return (
        np.maximum(estimate - margin, np.where(estimate < 0, -np.inf, 0)),
        np.minimum(estimate + margin, np.where(estimate > ceiling, np.inf, ceiling)),
    )


def _obstacle(quantity: str, index: int, statistics: Statistics, releases: Releases) -> str | None:
    """Why there is no estimate, if there is none."""
    spans_interval = quantity in ("survival", "recruitment")
    for needed in range(index, index + 1 + spans_interval):
        occasion = releases.occasions[needed]
        if not statistics.released[needed]:
            return f"No animal was released on occasion {occasion}."
        if not statistics.recaptured[needed]:
            return f"No animal released on occasion {occasion} was seen again."
        if quantity != "survival" and not statistics.marked[needed]:
            return f"No marked animal was caught on occasion {occasion}."
    return None


def _verdict(quantity: str, estimate: float, se: float, caught: int) -> tuple[str, str | None]:
    if quantity == "abundance" and estimate <= caught * (1 + _ROUNDING):
        return "boundary", "The estimate of abundance equals the number caught."
    if quantity == "recruitment" and estimate < -_ROUNDING:
        return "unreliable", "Recruitment is negative, from sampling error or a poor fit."
    if quantity == "survival" and estimate > 1 + _ROUNDING:
        return "unreliable", "Survival is above 1, from sampling error or a poor fit."
    if quantity in ("survival", "capture") and estimate >= 1 - _ROUNDING:
        return "boundary", f"The estimate of {quantity} is 1."
    if se == 0:
        return "boundary", "No marked animal was missed, so the standard error is 0."
    return "ok", None
