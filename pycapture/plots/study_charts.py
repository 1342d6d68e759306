"""Charts of what was caught, and of what a model expects."""

from typing import Any

import numpy as np

from pycapture.arrays import Floats
from pycapture.catalog import find_method
from pycapture.closed.behaviour.results import BehaviourEstimate
from pycapture.closed.lists.fitting import ListEstimate
from pycapture.data.base import Data
from pycapture.data.census import Census
from pycapture.data.conversion import summarise
from pycapture.data.summaries import Frequencies, Removals
from pycapture.estimation import run_or_explain
from pycapture.inference.options import Options
from pycapture.plots.chart import (
    BLUE,
    GREY,
    ORANGE,
    SKY,
    VERMILION,
    Chart,
    Layer,
    Panel,
    bars,
    count_axis,
    occasion_axis,
    whole_axis,
)
from pycapture.results import Estimate, fitted_frequencies_of

_LEAST_DRAWN = 0.05


def catch_chart(data: Any) -> Chart:
    occasions = np.arange(1, data.occasions + 1)
    if isinstance(data, Census):
        unit, caught, layers = "Sample", data.samples, [bars(occasions, data.samples)]
    elif isinstance(data, Removals):
        unit, caught, layers = "Pass", data.catches, [bars(occasions, data.catches)]
    else:
        unit, caught = "Occasion", data.caught
        skipped = occasions[~data.sampled] if hasattr(data, "sampled") else occasions[:0]
        floor = np.full(len(skipped), 0.03 * caught.max())
        layers = [
            bars(occasions, data.new, colour=BLUE, name="First captures"),
            bars(occasions, caught, data.new, colour=ORANGE, name="Recaptures"),
            Layer("points", skipped, floor, colour=GREY, shape="plus", name="Not sampled"),
        ]
    x = occasion_axis(unit, 1, data.occasions, getattr(data, "occasion_names", ()))
    label = "Animals caught" + ", plants included" * bool(getattr(data, "plants", 0))
    panel = Panel(x, count_axis(label, caught), layers)
    return Chart(f"Catch by {unit.lower()}", [panel])


def lists_chart(data: Any) -> Chart:
    """Lists have no order, so none of their records is a recapture."""
    alone = (data.counts * (data.captures.sum(axis=1) == 1)) @ data.captures
    places = np.arange(1, data.occasions + 1)
    layers = [
        bars(places, alone, colour=BLUE, name="On this list alone"),
        bars(places, data.caught, alone, colour=ORANGE, name="On another too"),
    ]
    x = occasion_axis("List", 1, data.occasions, data.occasion_names)
    return Chart("Size of each list", [Panel(x, count_axis("Individuals", data.caught), layers)])


def frequencies_chart(data: Data, fit: Estimate | None = None, *, closed: bool = True) -> Chart:
    """The line is the fit's own, or else equal catchability, which heterogeneity departs from."""
    observed = summarise(data, Frequencies).frequencies
    fitted, name = _expected_frequencies(fit), f"Fitted by {fit.method}" if fit else ""
    if not len(fitted) and closed:
        fitted = _expected_frequencies(run_or_explain(find_method("m0"), data, Options()))
        name = "Expected with equal catchability (m0)"
    last = max([*np.flatnonzero(observed), *np.flatnonzero(fitted > _LEAST_DRAWN)]) + 1
    times = np.arange(1, min(last + 1, len(observed)) + 1)
    fitted, at = fitted[: len(times)], times[: len(fitted)]
    layers = [
        bars(times, observed[: len(times)], colour=SKY, name="Observed"),
        Layer("line", at, fitted, colour=VERMILION),
        Layer("points", at, fitted, colour=VERMILION, name=name),
    ]
    listed = isinstance(fit, ListEstimate)
    across, up = ("Number of lists", "Individuals") if listed else ("Times caught", "Animals")
    x, y = whole_axis(across, 1, len(times)), count_axis(up, observed, fitted)
    return Chart("Capture frequencies", [Panel(x, y, layers)])


def _expected_frequencies(fit: Any) -> Floats:
    """Empty if the method has no model of the frequencies."""
    if (fitted := fitted_frequencies_of(fit)) is not None:
        return np.asarray(fitted, float)
    if not isinstance(fit, BehaviourEstimate):
        return np.empty(0)
    # Follow the population through the occasions, by the number of times caught so far.
    animals = np.append(fit.estimate, np.zeros(len(fit.capture)))
    for first, again in np.nan_to_num(np.column_stack([fit.capture, fit.recapture])):
        caught = animals * again
        caught[0] = animals[0] * first
        animals += np.append(0, caught[:-1]) - caught
    return animals[1:]
