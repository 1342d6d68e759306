"""Charts of abundance, survival and capture over the occasions of a study."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pycapture.errors import EstimateWarning
from pycapture.plots.chart import (
    GREY,
    MOST_SERIES,
    Axis,
    Chart,
    Layer,
    Panel,
    finite,
    interval_name,
    label_text,
    occasion_axis,
    series_style,
    span,
)
from pycapture.plots.intervals import (
    SIZE,
    interval_layers,
    rows_chart,
    series_panel,
    split,
    value_limits,
    with_status,
)
from pycapture.results import ESTIMATE_COLUMNS

# For each quantity: the title, the label of its values, and that of time.
_WORDS = {
    "abundance": ("Abundance", SIZE, "Occasion"),
    "survival": ("Survival", "Survival probability", "Interval that starts on occasion"),
    "capture": ("Capture probability", "Capture probability", "Occasion"),
    "recruitment": ("Recruitment", "Animals that joined", "Interval that starts on occasion"),
    "": ("Estimates", "Estimate", "Occasion"),
}
_NOT_COVARIATES = {*ESTIMATE_COLUMNS, "parameter", "quantity", "occasion", "seen"} - {"method"}
_MOST_POINTS = 2000
_NARROW_RANGE = 0.25


def covariates_of(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns if name not in _NOT_COVARIATES]


def quiet_abundance(fit: Any) -> pd.DataFrame:
    """Without the warning of unreliable rows, for callers that show each row's status."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EstimateWarning)
        return fit.abundance()


def time_chart(
    table: pd.DataFrame, quantity: str, level: float | None, names: Sequence[str] = ()
) -> Chart:
    """``names`` are the occasions'."""
    table = with_status(table)
    title, label, time = _WORDS.get(quantity, _WORDS[""])
    y = _value_axis(table, quantity, label)
    first, last = (int(one) for one in table["occasion"].agg(["min", "max"]))
    x = occasion_axis(time, first, last, names)
    by_occasion = table.groupby("occasion")
    by = [name for name in covariates_of(table) if by_occasion[name].nunique().max() > 1]
    title = f"{title}, with {interval_name(level)}"
    if not by or len(table[by].drop_duplicates()) <= MOST_SERIES:
        panel = series_panel(split(table, by), x, y)
        if quantity == "survival" and y.limits[1] > 1.1:
            ceiling = Layer("rule", y=1, colour=GREY, dashed=True)
            panel = replace(panel, layers=[ceiling, *panel.layers])
        return Chart(title, [panel])
    if against := _against_covariate(table, by, y):
        return Chart(title, [against])
    points = table.drop_duplicates(["occasion", "estimate"])
    points = points.iloc[:: 1 + len(points) // _MOST_POINTS]
    layer = Layer("points", points["occasion"], points["estimate"], size=0.5)
    caption = f"Each point is one combination of {label_text(', '.join(map(str, by)))}."
    return Chart(title.split(",")[0], [Panel(x, y, [layer])], caption)


def _value_axis(table: pd.DataFrame, quantity: str, label: str) -> Axis:
    if quantity in ("survival", "capture"):
        values = finite(table["estimate"], table["lower"], table["upper"])
        if len(values) and 0 < np.ptp(values) < _NARROW_RANGE:
            # On the whole scale, the points would hide their intervals.
            low, high = span(values, margin=0.5)
            return Axis(label, span(max(low, 0), min(high, max(1, *values)), margin=0.03))
        return Axis(label, span(0, min(finite(values, 1).max(), 2), margin=0.03))
    # A growing population is no outlier, so every sound estimate stays in view.
    low, high = value_limits(table, 0, table["estimate"][table["status"] == "ok"])
    return Axis(label, (low if (table["lower"] < 0).any() else 0, high))


def _against_covariate(table: pd.DataFrame, by: list[str], y: Axis) -> Panel | None:
    """Curves along the covariate with most values, if the others make few enough of them."""
    numeric = [name for name in by if pd.api.types.is_numeric_dtype(table[name])]
    if not numeric:
        return None
    along = max(numeric, key=lambda name: table[name].nunique())
    others = [name for name in by if name != along]
    spread = table.groupby(by, observed=True)["estimate"].agg(["min", "max"])
    if not np.allclose(spread["min"], spread["max"], equal_nan=True):
        others.append("occasion")
    if others and len(table[others].drop_duplicates()) > MOST_SERIES:
        return None
    layers = []
    for position, (name, part) in enumerate(split(table, others)):
        part = part.drop_duplicates(along).sort_values(along)
        part = part.iloc[:: 1 + len(part) // _MOST_POINTS]
        style, bounded = series_style(position), part.dropna(subset=["lower", "upper"])
        line: dict[str, Any] = style | {"dashed": position % 2 == 1}
        doubtful = part[part["status"] != "ok"]
        layers += [
            Layer("ribbon", bounded[along], bounded["lower"], y_end=bounded["upper"], **style),
            Layer("line", part[along], part["estimate"], name=name, size=1.3, **line),
            *interval_layers(doubtful, doubtful[along], y.limits, **style),
        ]
    return Panel(Axis(label_text(along), span(table[along], margin=0.02)), y, layers)


def probability_chart(fit: Any, parameter: str) -> Chart:
    table = fit.predict(parameter)
    chart = time_chart(table, parameter, fit.confidence_level, fit.data.occasion_names)
    if parameter == "survival" and (fit.data.intervals != 1).any():
        return replace(chart, caption=f"{chart.caption} Survival is per unit of time.".strip())
    return chart


def coefficients_chart(table: pd.DataFrame, level: float | None) -> Chart:
    names = [f"{row.parameter}: {row.term}" for row in table.itertuples()]
    title = f"Coefficients with {interval_name(level)}"
    return rows_chart(
        title, table, names, label="Coefficient, on the logit scale", zero=True, rivals=False
    )
