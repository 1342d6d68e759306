"""A figure described as plain marks, which matplotlib and R's base graphics both draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from pycapture.arrays import Floats

# Okabe and Ito's palette. Shapes repeat what colours say, so that grey print loses nothing.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
SKY, PURPLE, BLACK, GREY = "#56B4E9", "#CC79A7", "#000000", "#666666"
_COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK, GREY)
_SHAPES = ("circle", "square", "triangle", "diamond")
MOST_SERIES = len(_COLOURS)
_MOST_NAMED = 12
_LONGEST_LABEL = 48
_LONGEST_OCCASION = 20

Mark = Literal["points", "segments", "arrows", "bars", "line", "ribbon", "rule", "labels"]


@dataclass(frozen=True)
class Layer:
    """Marks of one kind and style. A layer with a ``name`` has an entry in the legend.

    Segments, arrows and bars run from (x, y) to (x_end, y_end), and a ribbon from y to y_end.
    A rule crosses the panel at each x, or else at each y. ``align`` is 0 for labels that start
    at their place, and 1 for those that end there.
    """

    mark: Mark
    x: Any = ()
    y: Any = ()
    x_end: Any = ()
    y_end: Any = ()
    text: Sequence[str] = ()
    colour: str = BLUE
    shape: str = "circle"
    size: float = 1.0
    hollow: bool = False
    dashed: bool = False
    align: float = 0.5
    name: str = ""

    def __post_init__(self) -> None:
        for part in ("x", "y", "x_end", "y_end"):
            object.__setattr__(self, part, np.array(getattr(self, part), float, ndmin=1))
        object.__setattr__(self, "name", label_text(self.name))

    def transposed(self) -> "Layer":
        return replace(self, x=self.y, y=self.x, x_end=self.y_end, y_end=self.x_end)


@dataclass(frozen=True)
class Axis:
    """With no ``ticks``, the graphics system chooses them."""

    label: str
    limits: tuple[float, float]
    ticks: Sequence[float] = ()
    tick_labels: Sequence[str] = ()
    log: bool = False


@dataclass(frozen=True)
class Panel:
    x: Axis
    y: Axis
    layers: Sequence[Layer]
    title: str = ""


@dataclass(frozen=True)
class Chart:
    """``panel_height`` is in inches. Panels that ``share_rows`` name them only on the left."""

    title: str
    panels: Sequence[Panel]
    caption: str = ""
    columns: int = 1
    panel_height: float = 3.4
    share_rows: bool = False

    @property
    def legend(self) -> list[Layer]:
        """The first layer drawn under each name."""
        named: dict[str, Layer] = {}
        for layer in (layer for panel in self.panels for layer in panel.layers):
            if layer.name and len(layer.x) + len(layer.y):
                named.setdefault(layer.name, layer)
        return list(named.values())


def series_style(position: int) -> dict[str, Any]:
    return {"colour": _COLOURS[position % MOST_SERIES], "shape": _SHAPES[position % len(_SHAPES)]}


def label_text(value: Any, longest: int = _LONGEST_LABEL) -> str:
    """One printable line, short enough to leave room for the plot."""
    text = f"{value:g}" if isinstance(value, float) else str(value)
    text = "".join(character if character.isprintable() else " " for character in text)
    if len(text) <= longest:
        return text
    # Models' names tend to differ at their ends.
    kept = (longest - 3) // 2
    return f"{text[:kept]}...{text[-kept:]}"


def finite(*values: Any) -> Floats:
    joined = np.concatenate([np.array(one, float, ndmin=1) for one in values])
    return joined[np.isfinite(joined)]


def span(*values: Any, margin: float = 0.05) -> tuple[float, float]:
    """Limits that hold all the finite values, with a margin on each side."""
    shown = finite(*values)
    low, high = (float(shown.min()), float(shown.max())) if len(shown) else (0.0, 1.0)
    room = margin * (high - low) if high - low > 1e-9 * abs(high) else 0.05 * abs(high) or 1.0
    return low - room, high + room


def from_zero(label: str, *values: Any) -> Axis:
    return Axis(label, (0.0, span(0, *values)[1]))


def count_axis(label: str, *counts: Any) -> Axis:
    return whole_ticks(from_zero(label, *counts))


def whole_axis(label: str, first: float, last: float) -> Axis:
    return whole_ticks(Axis(label, (first - 0.6, last + 0.6)))


def whole_ticks(axis: Axis) -> Axis:
    """Keeps ticks off fractions. A long axis gets round numbers anyway."""
    low, high = axis.limits
    if high - low > 21:
        return axis
    step = 1 if high - low < 13 else 2
    ticks = range(step * math.ceil(low / step), math.floor(high) + 1, step)
    return replace(axis, ticks=[*map(float, ticks)], tick_labels=[f"{one:,}" for one in ticks])


def occasion_axis(label: str, first: int, last: int, names: Sequence[str] = ()) -> Axis:
    """Occasions count from 1, and go by the user's names, as many of them as fit."""
    axis = whole_axis(label, first, last)
    shown = [label_text(name, _LONGEST_OCCASION) for name in names[first - 1 : last]]
    places = range(first, last + 1)
    if len(shown) != len(places):
        return axis
    step = math.ceil(len(shown) / _MOST_NAMED)
    stems = {name.removesuffix(str(place)) for name, place in zip(shown, places, strict=True)}
    if stems == {""} or (len(stems) == 1 and step > 1):
        return axis
    return replace(axis, ticks=[*map(float, places[::step])], tick_labels=shown[::step])


def row_axis(names: Sequence[Any]) -> Axis:
    """Rows 0, 1, ... from the top down."""
    ticks = [*map(float, range(len(names)))]
    return Axis("", (len(names) - 0.4, -0.6), ticks, [*map(label_text, names)])


def rows_height(rows: int) -> float:
    return 0.9 + 0.21 * max(rows, 3)


def log_axis(label: str, low: float, high: float) -> Axis:
    multiples = (1, 2, 5) if high < 300 * low else (1,)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ticks = [one * 10.0**power for power in powers for one in multiples]
    ticks = [tick for tick in ticks if low <= tick <= high]
    ticks = ticks[:: math.ceil(len(ticks) / 8)]
    labels = [f"{tick:,.12g}" for tick in ticks]
    return Axis(f"{label} (log scale)", (low, high), ticks, labels, log=True)


def bars(x: Any, top: Any, bottom: Any = 0, width: float = 0.8, **style: Any) -> Layer:
    x, top, bottom = np.broadcast_arrays(np.asarray(x, float), top, bottom)
    return Layer("bars", x - width / 2, bottom, x + width / 2, top, **style)


def interval_name(level: float | None) -> str:
    return "intervals" if level is None else f"{100 * level:g}% intervals"
