"""The true values that a fit's tables are judged against."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pycapture.arrays import Floats
from pycapture.fitting.prediction import RESULT_COLUMNS, Predictions
from pycapture.fitting.workings import Request
from pycapture.formulas.columns import label
from pycapture.studies.modelled.drawing import Draw, Simulator
from pycapture.studies.modelled.truth import true_workings

ABUNDANCE = "abundance"
_TIMES = ("occasion", "session")
Labels = dict[str, str]


class Target(NamedTuple):
    """A ``quantity`` that the rows with these ``labels`` in a fit's ``table`` estimate."""

    quantity: str
    table: str
    labels: Labels
    value: float


def row_labels(columns: Any) -> dict[str, list[str]]:
    unsaid = (*RESULT_COLUMNS, "parameter", "seen", "occasion_name", "session_name")
    return {name: [*map(label, columns[name])] for name in columns if name not in unsaid}


def rate_targets(simulator: Simulator, rival: Mapping[str, Any]) -> list[Target]:
    """The parameters, and the quantities that follow from them alone."""
    truth, found = true_workings(simulator.plan, rival), []
    for name in truth.setting.parameters:
        rows = Predictions(truth, name)
        values = rows.results(1.0, 0.95)["estimate"]
        found += _distinct(name, rows.labels(), values, truth.setting.formula(name).variables)
    for one in truth.setting.model.derived:
        is_rate = one.is_probability or not one.grouped
        if is_rate and one.name not in truth.setting.parameters:
            table = one.table(truth, Request())
            found += _distinct(one.name, table, table["estimate"].to_numpy(), ())
    return found


def _distinct(name: str, columns: Any, values: Floats, named: tuple[str, ...]) -> list[Target]:
    """A value that is the same on every occasion is one target."""
    frame = pd.DataFrame(row_labels(columns), index=range(len(values)))
    keys = [str(key) for key in frame]
    for time in (one for one in _TIMES if one in frame and one not in named):
        others = [key for key in keys if key != time]
        groups = pd.Series(values).groupby([np.zeros(len(values)), *map(frame.get, others)])
        if (groups.max() - groups.min()).max() < 1e-12:
            keys = others
    rows = {tuple(row): value for row, value in zip(frame[keys].to_numpy(), values, strict=True)}
    return [Target(name, name, dict(zip(keys, row, strict=True)), rows[row]) for row in rows]


def number_targets(simulator: Simulator, draw: Draw) -> Iterator[Target]:
    """Numbers of animals, which differ from one simulated population to the next.

    A model of entry estimates the numbers to be expected of its superpopulation, so it is judged
    against those, and against the "realised" ones as well.
    """
    if not simulator.plan.is_population:
        return
    if not simulator.process.unreal:
        yield from _abundance(simulator, ABUNDANCE, draw.numbers)
        return
    derived = {one.name for one in simulator.plan.model.derived}
    if "superpopulation" in derived:
        yield Target("superpopulation", "superpopulation", {}, len(draw.animals))
    for prefix, numbers in (("", simulator.expected(draw)), ("realised_", draw.numbers)):
        yield from _abundance(simulator, prefix + ABUNDANCE, numbers)
        recruits = np.diff(numbers @ simulator.process.final) if "recruits" in derived else ()
        for occasion, value in enumerate(recruits, start=1):
            yield Target(f"{prefix}recruits", "recruits", {"occasion": str(occasion)}, value)


def _abundance(simulator: Simulator, quantity: str, numbers: Floats) -> Iterator[Target]:
    plan = simulator.plan
    time = "occasion" if plan.scenario.sessions is None else "session"
    is_open = plan.model.population == "open"
    for state in dict.fromkeys(simulator.present.values()):
        counted = [hidden for hidden, shown in simulator.present.items() if shown == state]
        for place, start in enumerate(plan.starts[: None if is_open else 1], start=1):
            labels = ({"state": state} if state else {}) | ({time: str(place)} if is_open else {})
            yield Target(quantity, ABUNDANCE, labels, numbers[start, counted].sum())
