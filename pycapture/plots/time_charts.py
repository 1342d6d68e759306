"""Charts of a table of estimates: over the occasions, against a covariate, or row by row."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pycapture.fitting.condensing import MANY_VALUES, condensed
from pycapture.fitting.timing import TIME_COLUMNS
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
    MOST_ROWS,
    interval_layers,
    rows_chart,
    series_panel,
    split,
    value_limits,
    with_status,
)
from pycapture.plots.naming import ABUNDANCE, AXES, Quantity, holds_moves, row_name
from pycapture.results import ESTIMATE_COLUMNS

_NOT_COVARIATES = {*ESTIMATE_COLUMNS, "parameter", "quantity", "seen", *TIME_COLUMNS} - {"method"}
_MOST_POINTS = 2000
_NARROW_RANGE = 0.25
_PANEL_HEIGHT = 2.2
_MOST_PANEL_ROWS = 4
_LONGEST_LABEL = 30


def covariates_of(table: pd.DataFrame) -> list[str]:
    known = [name for name in table.columns if table[name].notna().any()]
    of_animals = [name for name in ("session",) if name in known and not _counts(table, name)]
    return [name for name in known if name not in _NOT_COVARIATES or name in of_animals]


def _counts(table: pd.DataFrame, column: str) -> bool:
    if column not in table or not pd.api.types.is_numeric_dtype(table[column]):
        return False
    return bool(table[column].notna().all())


def time_column(table: pd.DataFrame) -> str | None:
    return next((name for name in ("occasion", "session") if _counts(table, name)), None)


def estimates_chart(table: pd.DataFrame, quantity: Quantity, level: float | None) -> Chart:
    """States, moves and classes that do not change with time get a row each."""
    table, time = with_status(table), time_column(table)
    title = f"{quantity.title}, with {interval_name(level)}"
    if time is None:
        return _rows(title, table, quantity)
    crowded = is_crowded(table)
    if crowded or set(AXES) & set(covariates_of(table)):
        short = condensed(table)
        measured = [name for name in covariates_of(short) if short[name].nunique() > MANY_VALUES]
        if time_column(short) is None and len(short) <= MOST_ROWS and not measured:
            return _rows(title, short, quantity)
    x, y = _time_axis(table, time, quantity), _value_axis(table, quantity)
    if crowded:
        return _cloud(table, time, x, y, quantity.title)
    panels = [
        replace(_panel(part, time, x, y, quantity), title=name) for name, part in _origins(table)
    ]
    if len(panels) == 1:
        return Chart(title, panels)
    columns = math.ceil(len(panels) / _MOST_PANEL_ROWS)
    return Chart(title, panels, columns=columns, panel_height=_PANEL_HEIGHT)


def _origins(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Moves have a panel for each state that is left."""
    if not holds_moves(table):
        return [("", table)]
    return [(f"From {name}", part) for name, part in split(table, ["state"])]


def _rows(title: str, table: pd.DataFrame, quantity: Quantity) -> Chart:
    labels = table[covariates_of(table)].to_dict("records") or [{}] * len(table)
    alone = quantity == ABUNDANCE and len(table) == 1 and "seen" in table
    seen = table["seen"].iloc[0] if alone else None
    names = [row_name(row) or "All" for row in labels]
    return rows_chart(title, table, names, label=quantity.label, seen=seen, rivals=False)


def _series_columns(table: pd.DataFrame, time: str) -> list[str]:
    at_once = table.groupby(time)
    return [name for name in covariates_of(table) if at_once[name].nunique().max() > 1]


def _few(table: pd.DataFrame, by: Sequence[str]) -> bool:
    return not by or len(table[list(by)].drop_duplicates()) <= MOST_SERIES


def is_crowded(table: pd.DataFrame) -> bool:
    """Whether there would be too many lines to tell apart."""
    time = time_column(table)
    return time is not None and any(
        not _few(part, by := _series_columns(part, time)) and _curves(part, by, time) is None
        for _, part in _origins(table)
    )


def _panel(table: pd.DataFrame, time: str, x: Axis, y: Axis, quantity: Quantity) -> Panel:
    by = _series_columns(table, time)
    if not _few(table, by) and (curves := _curves(table, by, time)):
        return _against_covariate(table, *curves, y)
    panel = series_panel(split(table, by), x, y, time)
    # Estimates by formula can pass 1 though they are probabilities.
    if quantity.scale == "probability" and y.limits[1] > 1.1:
        ceiling = Layer("rule", y=1, colour=GREY, dashed=True)
        return replace(panel, layers=[ceiling, *panel.layers])
    return panel


def _cloud(table: pd.DataFrame, time: str, x: Axis, y: Axis, title: str) -> Chart:
    points = table.drop_duplicates([time, "estimate"])
    points = points.iloc[:: 1 + len(points) // _MOST_POINTS]
    layer = Layer("points", points[time], points["estimate"], size=0.5)
    by = ", ".join(map(str, _series_columns(table, time)))
    return Chart(
        title, [Panel(x, y, [layer])], f"Each point is one combination of {label_text(by)}."
    )


def _time_axis(table: pd.DataFrame, time: str, quantity: Quantity) -> Axis:
    first, last = (int(one) for one in table[time].agg(["min", "max"]))
    names: list[str] = []
    if f"{time}_name" in table and table[f"{time}_name"].notna().all():
        known = dict(zip(table[time], table[f"{time}_name"], strict=True))
        names = [str(known.get(number, "")) for number in range(1, last + 1)]
    label = f"Interval that starts {'on' if time == 'occasion' else 'with'} {time}"
    return occasion_axis(label if quantity.between else time.capitalize(), first, last, names)


def _value_axis(table: pd.DataFrame, quantity: Quantity) -> Axis:
    label = quantity.label
    if len(label) > _LONGEST_LABEL:
        # The title has it in full.
        label = "Probability" if quantity.scale == "probability" else "Estimate"
    if quantity.scale == "probability":
        values = finite(table["estimate"], table["lower"], table["upper"])
        if len(values) and 0 < np.ptp(values) < _NARROW_RANGE:
            # On the whole scale, the points would hide their intervals.
            low, high = span(values, margin=0.5)
            return Axis(label, span(max(low, 0), min(high, max(1, *values)), margin=0.03))
        return Axis(label, span(0, min(finite(values, 1).max(), 2), margin=0.03))
    # A growing population is no outlier, so every sound estimate stays in view.
    sound = table["estimate"][table["status"] == "ok"]
    if quantity.scale == "rate":
        return Axis(label, value_limits(table, sound))
    low, high = value_limits(table, 0, sound)
    return Axis(label, (low if (table[["estimate", "lower"]] < 0).any(axis=None) else 0, high))


def _curves(table: pd.DataFrame, by: list[str], time: str) -> tuple[str, list[str]] | None:
    """The covariate with most values, and the others, if those make few enough curves along it."""
    numeric = [name for name in by if pd.api.types.is_numeric_dtype(table[name])]
    if not numeric:
        return None
    along = max(numeric, key=lambda name: table[name].nunique())
    others = [name for name in by if name != along]
    spread = table.groupby(by, observed=True)["estimate"].agg(["min", "max"])
    if not np.allclose(spread["min"], spread["max"], equal_nan=True):
        named = f"{time}_name"
        others.append(named if named in table and table[named].notna().all() else time)
    return (along, others) if _few(table, others) else None


def _against_covariate(table: pd.DataFrame, along: str, others: list[str], y: Axis) -> Panel:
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
