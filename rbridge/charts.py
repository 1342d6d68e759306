"""Charts as plain lists, for R's base graphics to draw."""

from dataclasses import asdict
from typing import Any

from pycapture.plots.kinds import chart_of


def describe(result: Any, kind: str | None = None) -> dict[str, Any]:
    chart = chart_of(result, kind)
    return asdict(chart) | {"legend": [*map(asdict, chart.legend)]}
