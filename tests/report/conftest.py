import matplotlib
import pytest
from matplotlib import pyplot

from pycapture.report import crosscheck, figures

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def without_r(monkeypatch):
    monkeypatch.setattr(crosscheck, "entry_points", lambda group: [])


@pytest.fixture
def charts(monkeypatch):
    """The charts that reports ask for. They are not drawn, which is most of a report's time."""
    asked = {}

    def note(chart, width):
        asked.setdefault(chart.title, chart)
        return "<svg></svg>"

    monkeypatch.setattr(figures, "_svg", note)
    return asked
