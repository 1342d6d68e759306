"""Plots of data and results."""

from typing import TYPE_CHECKING, Any

import numpy as np

from pycapture.errors import DataError
from pycapture.plots.kinds import chart_makers, chart_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(result: Any, kind: str | None = None, *, ax: Any = None) -> "Figure":
    """Draw data, a result or a table of results, and return the matplotlib figure.

    ``kind`` chooses among the result's plots, such as ``"estimates"``, ``"frequencies"``,
    ``"catch"``, ``"profile"``, ``"abundance"`` or ``"survival"``. The error for a kind that it
    lacks lists those that it has. ``ax`` is the Axes to draw on, or one for each panel.

    >>> figure = pc.plot(pc.jackknife(pc.datasets.load("hares")))
    >>> figure.get_suptitle()
    'Jackknife estimates by order'
    """
    from matplotlib.axes import Axes

    from pycapture.plots.drawing import draw_figure, draw_on

    chart = chart_of(result, kind)
    if ax is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
        draw_figure(chart, figure)
        return figure
    axes = list(np.array(ax, dtype=object).ravel())
    if len(axes) != len(chart.panels) or not all(isinstance(one, Axes) for one in axes):
        raise DataError(
            f"ax: this plot needs {len(chart.panels)} matplotlib Axes, one for each panel. "
            "Give that many, or leave ax out."
        )
    draw_on(chart, axes)
    return axes[0].figure.figure


def plot_kinds(result: Any) -> tuple[str, ...]:
    """The plots that a result has, with its usual one first."""
    return tuple(chart_makers(result))
