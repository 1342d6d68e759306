"""The figures of Ashbridge and Goudie (2000) and McDonald and Amstrup (2001), from the presets."""

from typing import Any

import numpy as np
import pandas as pd

from pycapture.plots.chart import (
    BLACK,
    BLUE,
    GREY,
    VERMILION,
    Axis,
    Chart,
    Layer,
    Panel,
    label_text,
    span,
    whole_axis,
)

# As in the paper, estimators with a large bias are left out of Figure 2.
_LARGEST_BIAS = 15.0
# A letter's width and height as shares of a panel, and the places beside a point that it may take.
_LETTER = np.array([0.055, 0.08])
_HALF_PANEL = 0.5 / _LETTER - 0.5
_TURNS = np.radians([90, 0, 180, 270, 45, 135, 315, 225])
_OFFSETS = np.concatenate(
    [reach * np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]) for reach in (0.9, 1.5, 2.2)]
)


def grid_chart(table: pd.DataFrame) -> Chart:
    panels = []
    for (cv, capture), cell in table.groupby(["cv", "capture"]):
        size = cell["size"].iloc[0]
        x = Axis("Mean estimate", span(cell["mean"], size, margin=0.12))
        y = Axis("Standard deviation", span(cell["sd"], margin=0.14))
        truth = Layer("rule", size, colour=GREY, dashed=True, name="True size")
        layers = [truth, *_lettered(cell, cell["mean"], cell["sd"], x, y)]
        panels.append(Panel(x, y, layers, f"Capture {capture:g}, CV {cv:g}"))
    title = "Standard deviation against mean of each estimator"
    return Chart(title, panels, _key(table), table["capture"].nunique(), panel_height=2.3)


def robustness_chart(table: pd.DataFrame) -> Chart:
    panels = []
    for (occasions, size), cell in table.groupby(["occasions", "size"]):
        cell = cell[100 * cell["absolute_relative_bias"] <= _LARGEST_BIAS]
        bias, dispersion = 100 * cell["absolute_relative_bias"], cell["root_dispersion"]
        x = Axis("Absolute bias (%)", span(0, _LARGEST_BIAS, margin=0.07))
        y = Axis("SD / sqrt(mean)", span(dispersion, margin=0.16))
        title = f"{occasions:g} occasions, size {size:g}"
        panels.append(Panel(x, y, _lettered(cell, bias, dispersion, x, y), title))
    caption = f"A panel leaves out estimators with a bias over {_LARGEST_BIAS:g}%. {_key(table)}"
    title = "Dispersion against bias of each estimator"
    return Chart(title, panels, caption, table["size"].nunique(), panel_height=2.1)


def sizes_chart(table: pd.DataFrame) -> Chart:
    panels = _by_occasion(table, "Animals", ("size", "True size"), ("mean", "Mean estimate"))
    return Chart("True size and mean estimate", panels, _first_method(table), panel_height=2.0)


def errors_chart(table: pd.DataFrame) -> Chart:
    series = ("true_se", "True"), ("estimated_se", "Estimated by the paper's variance")
    panels = _by_occasion(table, "Standard error", *series)
    return Chart(
        "True and estimated standard error", panels, _first_method(table), panel_height=2.0
    )


def _first_method(table: pd.DataFrame) -> str:
    return f"Model: {label_text(table['method'].iloc[0])}."


def _by_occasion(
    table: pd.DataFrame, label: str, true: tuple[str, str], estimated: tuple[str, str]
) -> list[Panel]:
    panels, table = [], table[table["method"] == table["method"].iloc[0]]
    for scenario, rows in table.groupby("scenario", sort=False):
        occasions, truth, estimate = rows["occasion"], rows[true[0]], rows[estimated[0]]
        layers = [
            Layer("line", occasions, truth, colour=BLACK, name=true[1]),
            Layer("line", occasions, estimate, colour=VERMILION, size=0.5),
            Layer("points", occasions, estimate, colour=VERMILION, size=0.7, name=estimated[1]),
        ]
        x = whole_axis("Occasion", occasions.min(), occasions.max())
        y = Axis(label, span(truth, estimate, margin=0.15))
        panels.append(Panel(x, y, layers, f"Scenario {label_text(scenario)}"))
    return panels


def _key(table: pd.DataFrame) -> str:
    pairs = table[["letter", "method"]].drop_duplicates().itertuples(index=False)
    named = [f"{letter}={method}" for letter, method in pairs if letter != method]
    return f"{', '.join(named)}." if named else ""


def _lettered(cell: pd.DataFrame, across: Any, up: Any, x: Axis, y: Axis) -> list[Layer]:
    points = np.column_stack([across, up]).astype(float)
    known = np.isfinite(points).all(axis=1)
    points, cell = points[known], cell[known]
    unit = _LETTER * [np.ptp(x.limits), np.ptp(y.limits)]
    places = _label_places(points / unit, np.column_stack([x.limits, y.limits]) / unit) * unit
    adjusted = cell["method"].str.startswith("coverage_adjusted").to_numpy(bool)
    (across, up), (stem_x, stem_y) = points.T, (points + 0.6 * (places - points)).T
    letters = [*map(label_text, cell["letter"])]
    return [
        Layer("segments", across, up, stem_x, stem_y, colour=GREY, size=0.4),
        Layer(
            "points",
            across[~adjusted],
            up[~adjusted],
            colour=BLUE,
            size=0.55,
            name="Other estimators",
        ),
        Layer(
            "points",
            across[adjusted],
            up[adjusted],
            colour=VERMILION,
            shape="diamond",
            size=0.7,
            name="Coverage-adjusted",
        ),
        Layer("labels", places[:, 0], places[:, 1], text=letters, colour=BLACK),
    ]


def _label_places(points: Any, corners: Any) -> Any:
    """For each point in turn, the nearest place that is clear. The unit is a letter's size."""
    taken = points
    for position, point in enumerate(points):
        others = np.delete(taken, position, axis=0)
        gaps = np.abs(point + _OFFSETS[:, None] - others).max(axis=2).min(axis=1, initial=1)
        inside = (np.abs(point + _OFFSETS - corners.mean(axis=0)) < _HALF_PANEL).all(axis=1)
        taken = np.vstack([taken, point + _OFFSETS[np.where(inside, gaps, -1).argmax()]])
    return taken[len(points) :]
