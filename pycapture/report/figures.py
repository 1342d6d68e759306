"""Charts as inline SVG."""

import hashlib
import io
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from textwrap import fill
from typing import Any

from pycapture.plots.chart import Chart
from pycapture.plots.kinds import chart_makers
from pycapture.report.blocks import Figure, Section

_WIDE, _NARROW = 7.0, 4.1
_LONGEST_NARROW_NAME = 28
# Text stays text, so that the browser finds a font for any script.
_STYLE = {"svg.fonttype": "none"}
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])


def charts_of(result: Any, leave_out: Iterable[str] = ()) -> list[Chart]:
    return [make() for kind, make in chart_makers(result).items() if kind not in leave_out]


def plots_section(charts: Iterable[Chart]) -> Section:
    return Section("Plots", [_figure(chart) for chart in charts])


def _figure(chart: Chart) -> Figure:
    narrow = _svg(_with_names_wrapped(chart), _NARROW) if chart.columns == 1 else None
    return Figure(chart.title, _svg(chart, _WIDE), narrow)


def _with_names_wrapped(chart: Chart) -> Chart:
    """Long names of rows would leave a narrow screen no room for the plot."""
    panels, lines = [], 1
    for panel in chart.panels:
        names = [fill(name, _LONGEST_NARROW_NAME) for name in panel.y.tick_labels]
        lines = max([lines, *(name.count("\n") + 1 for name in names)])
        panels.append(replace(panel, y=replace(panel.y, tick_labels=names)))
    return replace(chart, panels=panels, panel_height=chart.panel_height * (0.3 + 0.7 * lines))


def _svg(chart: Chart, width: float) -> str:
    import matplotlib.figure
    import matplotlib.style

    from pycapture.plots.drawing import draw_figure

    # Ids must repeat from run to run, and differ between the figures of one page.
    salt = hashlib.sha256(repr((chart, width)).encode(errors="replace")).hexdigest()
    drawn = io.StringIO()
    style: Any = ["default", _STYLE | {"svg.hashsalt": salt}]
    with matplotlib.style.context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure = matplotlib.figure.Figure()
        draw_figure(chart, figure, width)
        figure.savefig(drawn, format="svg", metadata=_NO_METADATA)
    # Users' text has no "<" left in it, so these patterns find only matplotlib's own tags.
    found = re.search(r'<svg [^>]*(viewBox="[^"]*")[^>]*>(.*)', drawn.getvalue(), re.DOTALL)
    assert found
    body = re.sub(r'<g id="[^"]*"', "<g", found[2])
    return f"<svg {found[1]}>" + re.sub(r">\s*\n\s*<", "><", body)
