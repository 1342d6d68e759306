"""Draw a chart with matplotlib. rbridge/rpackage/R/plot-drawing.R does the same in R."""

import math
from collections.abc import Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator, NullLocator, StrMethodFormatter

from pycapture.plots.chart import GREY, Axis, Chart, Layer, Panel

WIDTH = 7.0
_MARKERS = {
    "circle": "o",
    "square": "s",
    "triangle": "^",
    "diamond": "D",
    "cross": "x",
    "plus": "+",
}
# Characters of small text to the inch, and inches to a line of it.
_CHARACTERS, _LINE = 15, 0.19


def draw_figure(chart: Chart, figure: Figure, width: float = WIDTH) -> None:
    """Size and fill an empty figure."""
    rows = math.ceil(len(chart.panels) / chart.columns)
    caption = fill(chart.caption, int(width * _CHARACTERS))
    keys, columns = chart.legend, _legend_columns(chart, width)
    caption_height = _LINE * 0.85 * len(caption.splitlines())
    foot = caption_height + (_LINE * math.ceil(len(keys) / columns) + 0.15) * bool(keys) + 0.05
    height = rows * chart.panel_height + foot + 0.35
    figure.set_size_inches(width, height)
    figure.set_layout_engine(
        "constrained", w_pad=0.08, rect=(0, foot / height, 1, 1 - foot / height)
    )
    axes = [figure.add_subplot(rows, chart.columns, at + 1) for at in range(len(chart.panels))]
    _draw_panels(chart, axes, width / chart.columns)
    figure.suptitle(fill(chart.title, int(width * 11)), fontsize="large")
    if keys:
        anchor = (0.5, caption_height / height)
        _legend(figure, chart, loc="lower center", bbox_to_anchor=anchor, ncols=columns)
    if caption:
        figure.text(0.5, 0.05 / height, caption, ha="center", va="bottom", size="small", color=GREY)
    _keep_literal(figure)


def draw_on(chart: Chart, axes: Sequence[Axes]) -> None:
    """Draw among the user's own panels, and leave the layout to them."""
    width = axes[0].bbox.width / axes[0].figure.dpi
    _draw_panels(chart, axes, width)
    if len(axes) == 1:
        axes[0].set_title(fill(chart.title, max(int(width * 12), 20)))
    if chart.legend:
        _legend(axes[0], chart, loc="best", frameon=True)
    if chart.caption:
        caption = fill(chart.caption, max(int(width * _CHARACTERS), 20))
        place: dict[str, Any] = {"xycoords": axes[-1].xaxis.label, "textcoords": "offset points"}
        look: dict[str, Any] = {"ha": "center", "va": "top", "size": "small", "color": GREY}
        axes[-1].annotate(caption, (0.5, 0), (0, -4), **place, **look)
    for ax in axes:
        _keep_literal(ax)


def _keep_literal(artist: Any) -> None:
    """A dollar sign in a name must not start a formula."""
    for text in artist.findobj(Text):
        text.set_parse_math(False)


def _legend_columns(chart: Chart, width: float) -> int:
    lengths = sorted((len(layer.name) + 7 for layer in chart.legend), reverse=True)
    fitting = int((np.cumsum(lengths) <= width * _CHARACTERS).sum())
    return max(fitting, 1)


def _legend(owner: Any, chart: Chart, **options: Any) -> None:
    keys = chart.legend
    # Names are set afterwards, since matplotlib drops those that start with an underscore.
    options = {"frameon": False, "fontsize": "small", "columnspacing": 1.2} | options
    legend: Legend = owner.legend([*map(_key, keys)], ["name"] * len(keys), **options)
    for text, layer in zip(legend.get_texts(), keys, strict=True):
        text.set_text(layer.name)


def _key(layer: Layer) -> Any:
    if layer.mark in ("bars", "ribbon"):
        return Patch(color=layer.colour)
    if layer.mark in ("points", "arrows"):
        return Line2D([], [], **_point_style(layer))
    return Line2D([], [], **_line_style(layer))


def _draw_panels(chart: Chart, axes: Sequence[Axes], width: float) -> None:
    for position, (panel, ax) in enumerate(zip(chart.panels, axes, strict=True)):
        _draw_panel(panel, ax, width)
        inner = position % chart.columns > 0
        if inner and chart.share_rows:
            ax.tick_params(labelleft=False)
        if panel.title and inner:
            ax.set_ylabel("")
        if panel.title and position < len(axes) - chart.columns:
            ax.set_xlabel("")


def _draw_panel(panel: Panel, ax: Axes, width: float) -> None:
    ax.set(xscale="log" if panel.x.log else "linear", xlim=panel.x.limits, ylim=panel.y.limits)
    room = width - max(map(len, panel.y.tick_labels), default=0) / _CHARACTERS
    digits = len(f"{max(map(abs, panel.x.limits)):,.0f}")
    _set_axis(ax.xaxis, panel.x, bins=int(np.clip(room * 12 / (digits + 3), 4, 8)))
    _set_axis(ax.yaxis, panel.y, bins=7)
    if sum(len(label) + 1 for label in panel.x.tick_labels) > room * _CHARACTERS * 0.8:
        for label in ax.get_xticklabels():
            label.set(rotation=45, ha="right", rotation_mode="anchor")
    ax.set_title(panel.title, fontsize="medium")
    ax.tick_params(labelsize="small")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color="#EBEBEB")
    ax.set_axisbelow(True)
    for layer in panel.layers:
        if len(layer.x) + len(layer.y):
            _MARKS[layer.mark](ax, layer)


def _set_axis(drawn: Any, axis: Axis, bins: int) -> None:
    drawn.set_label_text(axis.label)
    drawn.set_minor_locator(NullLocator())
    if axis.ticks:
        drawn.set_ticks(axis.ticks, axis.tick_labels, parse_math=False)
    else:
        drawn.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5, 10]))
        drawn.set_major_formatter(StrMethodFormatter("{x:,.12g}"))


def _line_style(layer: Layer) -> dict[str, Any]:
    dashes = "--" if layer.dashed else "-"
    return {"color": layer.colour, "linewidth": 1.3 * layer.size, "linestyle": dashes}


def _point_style(layer: Layer) -> dict[str, Any]:
    return {
        "linestyle": "none",
        "marker": _arrowhead(layer) if layer.mark == "arrows" else _MARKERS[layer.shape],
        "markersize": (7 if layer.shape in ("cross", "plus") else 5.5) * layer.size,
        "markeredgewidth": 1.8 if layer.shape == "cross" else 1.1,
        "color": layer.colour,
        "markerfacecolor": "white" if layer.hollow else layer.colour,
    }


def _arrowhead(layer: Layer) -> str:
    if layer.x_end[0] != layer.x[0]:
        return ">" if layer.x_end[0] > layer.x[0] else "<"
    return "^" if layer.y_end[0] > layer.y[0] else "v"


def _points(ax: Axes, layer: Layer) -> None:
    ax.plot(layer.x, layer.y, clip_on=False, zorder=3, **_point_style(layer))


def _line(ax: Axes, layer: Layer) -> None:
    ax.plot(layer.x, layer.y, **_line_style(layer))


def _segments(ax: Axes, layer: Layer) -> None:
    gaps = np.full(len(layer.x), np.nan)
    x = np.column_stack([layer.x, layer.x_end, gaps]).ravel()
    y = np.column_stack([layer.y, layer.y_end, gaps]).ravel()
    ax.plot(x, y, **_line_style(layer))


def _arrows(ax: Axes, layer: Layer) -> None:
    _segments(ax, layer)
    ax.plot(layer.x_end, layer.y_end, clip_on=False, zorder=3, **_point_style(layer))


def _bars(ax: Axes, layer: Layer) -> None:
    x = np.column_stack([layer.x, layer.x_end, layer.x_end, layer.x])
    y = np.column_stack([layer.y, layer.y, layer.y_end, layer.y_end])
    corners: Any = np.stack([x, y], axis=-1)
    ax.add_collection(PolyCollection(corners, facecolors=layer.colour, linewidths=0))


def _ribbon(ax: Axes, layer: Layer) -> None:
    ax.fill_between(layer.x, layer.y, layer.y_end, color=layer.colour, alpha=0.18, linewidth=0)


def _rule(ax: Axes, layer: Layer) -> None:
    for x in layer.x:
        ax.axvline(x, **_line_style(layer))
    for y in layer.y:
        ax.axhline(y, **_line_style(layer))


def _labels(ax: Axes, layer: Layer) -> None:
    side = {0: "left", 0.5: "center", 1: "right"}[layer.align]
    # Words on a row would otherwise be struck through by its interval.
    backing = None if side == "center" else {"color": "white", "pad": 0.5}
    for x, y, text in zip(layer.x, layer.y, layer.text, strict=True):
        ax.text(x, y, text, ha=side, va="center", size="small", color=layer.colour, bbox=backing)


_MARKS = {
    "points": _points,
    "line": _line,
    "segments": _segments,
    "arrows": _arrows,
    "bars": _bars,
    "ribbon": _ribbon,
    "rule": _rule,
    "labels": _labels,
}
