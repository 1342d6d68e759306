"""Charts of simulation studies, study designs and planned censuses."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pycapture.plots.chart import (
    GREY,
    MOST_SERIES,
    VERMILION,
    Axis,
    Chart,
    Layer,
    Panel,
    bars,
    from_zero,
    row_axis,
    rows_height,
    series_style,
    span,
    whole_axis,
    whole_ticks,
)
from pycapture.plots.intervals import split
from pycapture.studies.planning.search import MEASURES

LEVER_LABELS = {
    "occasions": "Occasions",
    "effort": "Effort, as a multiple of the present",
    "plants": "Plants added",
}
_MEASURE_LABELS = {
    "bias": "Bias (% of the truth)",
    "error": "RMSE (% of the truth)",
    "coverage": "Coverage (%)",
}
_FEW_FAILURES = 0.01
_MOST_BARS = 200


def design_chart(table: pd.DataFrame, design: Any = None) -> Chart:
    vary = next(name for name in LEVER_LABELS if name in table)
    known = table.attrs if design is None else vars(design)
    measure = MEASURES.get(known.get("measure", ""), "precision")
    target = [100 * known["target"]] if "target" in known else []
    levels, precision = table[vary].astype(float), 100 * table["precision"].astype(float)
    bias = 100 * table["relative_bias"].astype(float).abs()
    layers = [
        Layer("rule", y=target, colour=GREY, dashed=True, name="Target"),
        *_joined(levels, precision, measure[0].upper() + measure[1:], 0),
        *_joined(levels, bias, "Size of the bias", 2),
    ]
    if design is not None:
        look: dict[str, Any] = {"colour": VERMILION, "shape": "diamond", "size": 1.5}
        name = f"Required: {design.required:g}"
        layers.append(Layer("points", design.required, 100 * design.precision, name=name, **look))
    x = Axis(LEVER_LABELS[vary], span(levels))
    y = from_zero("Per cent", precision, bias, target)
    title = f"Precision against {vary}" + ("" if design is None else f", by {design.method}")
    panel = Panel(x if vary == "effort" else whole_ticks(x), y, layers)
    early = design is not None and bool((precision[levels < design.required] <= target[0]).any())
    caption = "Lower levels under the target are too close to it, or too often give no estimate."
    return Chart(title, [panel], caption * early)


def _joined(x: Any, y: Any, name: str, position: int, size: float = 1.0) -> list[Layer]:
    style: dict[str, Any] = series_style(position) | {"size": size}
    return [Layer("line", x, y, **style), Layer("points", x, y, name=name, **style)]


def performance_measures(table: pd.DataFrame) -> dict[str, Any]:
    """Those that the table has, as percentages."""
    found = {"bias": table["relative_bias"]}
    for truth in {"size", "true_value"} & set(table) if "rmse" in table else ():
        found["error"] = table["rmse"] / table[truth]
    if "coverage" in table and table["coverage"].notna().any():
        found["coverage"] = table["coverage"]
    return {name: 100 * values.astype(float) for name, values in found.items()}


def performance_chart(table: pd.DataFrame, only: str | None = None) -> Chart:
    level = table.attrs.get("confidence_level")
    ideals = {"bias": [0], "error": [], "coverage": [] if level is None else [100 * level]}
    table = pd.DataFrame(table).reset_index(drop=True)
    measures = performance_measures(table)
    measures = {only: measures[only]} if only else measures
    over_time = "occasion" in table and table["occasion"].nunique() > 1
    draw = _panel_over_time if over_time else _panel_of_methods
    panels = [
        draw(table.assign(value=values), _MEASURE_LABELS[name], ideals[name])
        for name, values in measures.items()
    ]
    failures = table["failure_rate"].max() if "failure_rate" in table else 0
    captions = [
        "Dashed lines mark the ideal." * any(ideals[name] for name in measures),
        "Each point is a scenario." * (table["scenario"].nunique() > MOST_SERIES),
        "A quantity has a point for each state or time." * ("quantity" in table),
        f"Up to {failures:.0%} of data sets gave no estimate." * bool(failures > _FEW_FAILURES),
    ]
    chart = Chart("Performance on simulated data", panels, " ".join(filter(None, captions)))
    if over_time:
        return replace(chart, panel_height=3.4 if only else 2.0)
    spacing = 1 if table["scenario"].nunique() < 3 else 1.5
    height = rows_height(round(spacing * len(panels[0].y.ticks)))
    return replace(chart, columns=len(panels), panel_height=height, share_rows=True)


def _panel_of_methods(table: pd.DataFrame, label: str, ideal: list[float]) -> Panel:
    naming = [name for name in ("quantity", "method", "variance", "interval") if name in table]
    if "quantity" in naming and table["method"].nunique() == 1:
        naming.remove("method")
    labels = table[naming].apply(lambda row: ", ".join(row.dropna().astype(str)), axis="columns")
    rows, names = pd.factorize(labels)
    series = split(table.assign(row=rows), ["scenario"])
    layers = [Layer("rule", ideal, colour=GREY, dashed=True)]
    for position, (name, part) in enumerate(series):
        places = part["row"] + 0.45 * ((position + 0.5) / len(series) - 0.5)
        few = len(series) <= MOST_SERIES
        look = {"name": name, **series_style(position)} if few else {"size": 0.6}
        layers.append(Layer("points", part["value"], places, **look))
    x = Axis(label, span(table["value"], _held(label, ideal), margin=0.08))
    return Panel(x, row_axis(list(names)), layers)


def _held(label: str, ideal: list[float]) -> list[float]:
    return ideal or [0] * (label == _MEASURE_LABELS["error"])


def _panel_over_time(table: pd.DataFrame, label: str, ideal: list[float]) -> Panel:
    by = [name for name in ("method", "scenario") if table[name].nunique() > 1] or ["method"]
    series = split(table, by)
    layers = [Layer("rule", y=ideal, colour=GREY, dashed=True)]
    for position, (name, part) in enumerate(series):
        look = (name, position) if len(series) <= MOST_SERIES else ("", 0)
        layers += _joined(part["occasion"], part["value"], *look)
    x = whole_axis("Occasion", table["occasion"].min(), table["occasion"].max())
    return Panel(x, Axis(label, span(table["value"], _held(label, ideal), margin=0.08)), layers)


def properties_chart(table: pd.DataFrame) -> Chart:
    """An estimator that may not exist has moments only given that it does."""
    size = (table["mean"] - table["bias"]).median()
    may_fail = table["sd"].isna().groupby(table["method"]).transform("any")
    table = pd.DataFrame(table).assign(
        method=table["method"].where(~may_fail, table["method"] + ", when it exists"),
        sd=table["sd"].where(~may_fail, table["conditional_sd"]),
        bias=table["bias"].where(~may_fail, table["conditional_mean"] - size),
    )
    x = Axis(LEVER_LABELS["plants"], span(table["plants"]))
    if table["plants"].nunique() <= MOST_SERIES:
        ticks = sorted(map(float, table["plants"].unique()))
        x = replace(x, ticks=ticks, tick_labels=[f"{tick:,.0f}" for tick in ticks])
    panels = []
    for column, label in (("sd", "Standard deviation"), ("bias", "Bias")):
        layers = [Layer("rule", y=[0] * (column == "bias"), colour=GREY, dashed=True)]
        for position, (name, part) in enumerate(split(table.sort_values("plants"), ["method"])):
            # The first is largest, so that it shows from under those that coincide with it.
            layers += _joined(
                part["plants"], part[column], name, position, 0.8 if position else 1.6
            )
        panels.append(Panel(x, Axis(f"{label} (animals)", span(table[column], 0)), layers))
    return Chart("Precision and bias of a census", panels, columns=2)


def distribution_chart(table: pd.DataFrame) -> Chart:
    chances = table.groupby("seen")["probability"].sum()
    chances = chances[chances > 1e-4 * chances.max()]
    seen, step = chances.index.to_numpy(float), 1 + len(chances) // _MOST_BARS
    layer = bars(seen[::step], chances.to_numpy()[::step], width=0.8 * step)
    x = whole_axis("Animals seen, not counting plants", np.min(seen), np.max(seen))
    panel = Panel(x, from_zero("Probability", chances), [layer])
    return Chart("Distribution of the number seen", [panel])
