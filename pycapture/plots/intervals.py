"""Estimates with their intervals, in rows or over time, with every doubt left visible."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pycapture.plots.chart import (
    BLUE,
    GREY,
    VERMILION,
    Axis,
    Chart,
    Layer,
    Panel,
    finite,
    row_axis,
    rows_height,
    series_style,
    span,
)
from pycapture.plots.naming import SIZE as SIZE
from pycapture.plots.naming import level_name
from pycapture.results import format_number

MOST_ROWS = 60
# The axis runs this many times as far as the typical interval does, and arrows mark the rest.
_REACH = 3.0
_DOUBTS = {"unreliable": "Unreliable", "boundary": "On the boundary"}
_DODGE = 0.5


def with_status(table: pd.DataFrame) -> pd.DataFrame:
    """Plain numbers and a status for each row, whatever the user has dropped or R has changed."""
    numbers = {name: table[name].astype(float) for name in ("estimate", "lower", "upper")}
    status = table["status"].astype(str) if "status" in table else "ok"
    return pd.DataFrame(table).assign(**numbers, status=status).reset_index(drop=True)


def value_limits(table: pd.DataFrame, *held: Any) -> tuple[float, float]:
    """Limits that hold ``held`` and the typical interval, so that a wild one hides no other."""
    trusted = table[table["status"] == "ok"]
    typical = trusted if len(trusted) else table
    tops = finite(typical["upper"].where(np.isfinite(typical["upper"]), typical["estimate"]))
    bottoms = finite(typical["lower"].where(np.isfinite(typical["lower"]), typical["estimate"]))
    values = finite(table["estimate"], table["lower"], table["upper"])
    if len(tops) and len(bottoms):
        low, high = float(finite(np.median(bottoms), *held).min()), float(np.median(tops))
        room = (_REACH - 1) * (high - low if high > low else abs(high))
        values = values.clip(low - room, high + room)
    low, high = span(values, *held)
    # An endless interval needs room to be seen leaving.
    return low, high + 0.25 * (high - low) * bool(np.isposinf(table["upper"]).any())


def interval_layers(
    table: pd.DataFrame, places: Any, limits: tuple[float, float], name: str = "", **style: Any
) -> list[Layer]:
    """Upright intervals at ``places``. Transpose the layers to lay them down."""
    low, high = limits
    places = np.asarray(places, float)
    estimate, lower, upper = (table[part].to_numpy() for part in ("estimate", "lower", "upper"))
    status, colour = table["status"].to_numpy(), style.get("colour", BLUE)
    known, shown = np.isfinite(estimate), (estimate >= low) & (estimate <= high)
    start, end = np.fmin(lower, estimate), np.fmax(upper, estimate)
    at, step = places[known], 0.03 * (high - low)
    ends = start[known].clip(low, high), end[known].clip(low, high)
    layers = [Layer("segments", at, ends[0], at, ends[1], colour=colour)]
    for beyond, edge, tail in ((end > high, high, high - step), (start < low, low, low + step)):
        for endless, words in ((True, "No limit"), (False, "Runs off the scale")):
            at = places[known & beyond & (np.isinf(end if edge == high else start) == endless)]
            tails, heads = np.full(len(at), tail), np.full(len(at), edge)
            arrow = {"colour": colour, "hollow": not endless, "name": words}
            layers.append(Layer("arrows", at, tails, at, heads, **arrow))  # type: ignore[arg-type]
    sound = shown & ~np.isin(status, list(_DOUBTS))
    layers.append(Layer("points", places[sound], estimate[sound], name=name, **style))
    for doubt, words in _DOUBTS.items():
        rows = shown & (status == doubt)
        look = style | ({"shape": "cross"} if doubt == "unreliable" else {"hollow": True})
        layers.append(Layer("points", places[rows], estimate[rows], name=words, **look))
    return layers


def rows_chart(
    title: str,
    table: pd.DataFrame,
    names: Sequence[Any],
    *,
    label: str = SIZE,
    seen: float | None = None,
    zero: bool = False,
    lead: str | None = None,
    rivals: bool = True,
) -> Chart:
    """A row for each estimate. With ``lead``, the first row stands out under that name.

    Rows that are not ``rivals`` estimate different things, so a large one is no outlier.
    """
    caption = f"The first {MOST_ROWS} of {len(table):,} rows." if len(table) > MOST_ROWS else ""
    table, names = with_status(table.head(MOST_ROWS)), list(names)[:MOST_ROWS]
    rows, first = np.arange(len(table)), int(lead is not None)
    marked = [] if seen is None else [seen]
    held = table[["estimate", "lower", "upper"]].head(first).to_numpy().ravel()
    if not rivals:
        held = table.loc[table["status"] == "ok", ["lower", "upper"]].to_numpy().ravel()
    limits = value_limits(table, marked, held, [0] * zero)
    upright = [
        *interval_layers(table[:first], rows[:first], limits, lead or "", **_LEADING_STYLE),
        *interval_layers(table[first:], rows[first:], limits),
    ]
    layers = [
        Layer("rule", marked, colour=GREY, dashed=True, name="Animals seen"),
        Layer("rule", [0] * zero, colour=GREY, dashed=True),
        *(layer.transposed() for layer in upright),
        *_row_remarks(table, limits, marked),
    ]
    panel = Panel(Axis(label, limits), row_axis(names), layers)
    return Chart(title, [panel], caption, panel_height=rows_height(len(table)))


_LEADING_STYLE: dict[str, Any] = {"colour": VERMILION, "shape": "diamond", "size": 1.3}


def _row_remarks(table: pd.DataFrame, limits: tuple[float, float], seen: Any) -> list[Layer]:
    """Words in place of the points that cannot be drawn."""
    low, high = limits
    estimate, step = table["estimate"].to_numpy(), 0.02 * (high - low)
    missing = np.flatnonzero(~np.isfinite(estimate))
    start = np.full(len(missing), max([low, *seen]) + step)
    layers = [
        Layer("labels", start, missing, text=["no estimate"] * len(missing), colour=GREY, align=0)
    ]
    for beyond, place, align in ((estimate > high, high, 1), (estimate < low, low, 0)):
        rows = np.flatnonzero(beyond & np.isfinite(estimate))
        doubts = ["" if status == "ok" else f" ({status})" for status in table["status"][rows]]
        text = [_short(one) + doubt for one, doubt in zip(estimate[rows], doubts, strict=True)]
        places = np.full(len(rows), place + (2 - 4 * align) * step)
        layers.append(Layer("labels", places, rows, text=text, colour=GREY, align=align))
    return layers


def _short(value: float) -> str:
    return format_number(value) if abs(value) < 1e7 else f"{value:.3g}"


def split(table: pd.DataFrame, by: Sequence[str]) -> list[tuple[str, pd.DataFrame]]:
    """The table's series, each with its name."""
    if not by:
        return [("", table)]
    groups = table.groupby(list(by), sort=False, observed=True, dropna=False)
    return [(", ".join(map(level_name, by, key)), part) for key, part in groups]


def series_panel(
    series: Sequence[tuple[str, pd.DataFrame]], x: Axis, y: Axis, column: str = "occasion"
) -> Panel:
    """Each series joined along ``column``, and set a little apart from the others."""
    layers = []
    low, high = y.limits
    for position, (name, table) in enumerate(series):
        style = series_style(position)
        table = table.sort_values(column)
        shift = _DODGE * ((position + 0.5) / len(series) - 0.5)
        places, estimate = table[column].to_numpy(float) + shift, table["estimate"].to_numpy()
        joined = np.where((estimate >= low) & (estimate <= high), estimate, np.nan)
        size = 1.0 if len(table) * len(series) <= 40 else 0.7
        missing = places[~np.isfinite(estimate)]
        floor = np.full(len(missing), low + 0.03 * (high - low))
        # A series with no sound point would otherwise be missing from the legend.
        unmarked = name * bool((table["status"].isin(list(_DOUBTS)) | np.isnan(joined)).all())
        layers += [
            Layer("line", places, joined, colour=style["colour"], size=0.5, name=unmarked),
            *interval_layers(table, places, y.limits, name, size=size, **style),
            Layer("points", missing, floor, colour=GREY, shape="plus", name="No estimate"),
        ]
    return Panel(x, y, layers)


def with_caption(chart: Chart, caption: str) -> Chart:
    return replace(chart, caption=f"{chart.caption} {caption}".strip())
