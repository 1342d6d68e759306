"""Fit models to a chunk of studies simulated from a model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pycapture.catalog import all_models
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError, NoEstimateError
from pycapture.fitting.design.learning import learn_designs
from pycapture.fitting.fit import defaults, fit, setting_of
from pycapture.fitting.fitted import FittedModel, model_of
from pycapture.fitting.prediction import FIXED
from pycapture.inference.options import Options, draw_seed
from pycapture.results import Estimates
from pycapture.studies.evaluation.tally import StatusTally, Tally
from pycapture.studies.evaluation.user_functions import UserFunction
from pycapture.studies.modelled.drawing import Simulator
from pycapture.studies.modelled.targets import (
    ABUNDANCE,
    Target,
    number_targets,
    rate_targets,
    row_labels,
)
from pycapture.studies.modelled.truth import checked_arguments

TRUE_MODEL = "true_model"
_DATA_SETS_IN_CHUNK = 25
# An estimate, its standard error, its limits and its status.
Row = tuple[Any, ...]
_FAILED: Row = (*[np.nan] * 4, "no_estimate")


@dataclass(frozen=True)
class Refit:
    """The true model, with some arguments changed."""

    changes: dict[str, Any]

    def __str__(self) -> str:
        phrases = (
            f"{name} {value}" if str(value).startswith("~") else f"{name} = {value}"
            for name, value in self.changes.items()
        )
        return ", ".join(phrases) or TRUE_MODEL


def argument_names(scenarios: list[Any]) -> set[str]:
    return {name for one in scenarios for name in defaults(all_models()[one.model])}


def as_method(given: Any) -> Any:
    if isinstance(given, Mapping):
        return Refit(dict(given))
    if callable(given):
        return UserFunction(given)
    if not isinstance(given, str) or given != TRUE_MODEL:
        raise DataError(
            f'methods: found {given!r}. A ModelScenario takes "{TRUE_MODEL}", functions, or the '
            'arguments that differ from the true model, such as {"capture": "~ 1"}.'
        )
    return Refit({})


class _Answers:
    """One fit's tables, each made once."""

    def __init__(self, fitted: FittedModel, level: float) -> None:
        self.fit, self.level = fitted, level
        self._tables: dict[str, tuple[dict[str, list[str]], dict[int, Row]]] = {}

    def rows(self, target: Target) -> list[Row]:
        if target.table not in self._tables:
            self._tables[target.table] = self._read(target.table)
        labels, rows = self._tables[target.table]
        shared = [(labels[name], value) for name, value in target.labels.items() if name in labels]
        found = (row for at, row in rows.items() if all(own[at] == one for own, one in shared))
        return list({repr(row): row for row in found}.values())

    def _read(self, name: str) -> tuple[dict[str, list[str]], dict[int, Row]]:
        model, parameters = model_of(self.fit), list(self.fit.formulas)
        parameters += [one.split(":")[0] for one in self.fit.params.index]
        if name == ABUNDANCE and model.abundance:
            table = self.fit.abundance(confidence_level=self.level)
        elif name in parameters or name in (one.name for one in model.derived):
            table = self.fit.predict(name, confidence_level=self.level)
        else:
            return {}, {}
        status = table["status"].to_numpy(object)
        numbers = table[list(Estimates._fields)].to_numpy(float).tolist()
        estimated = np.flatnonzero(table["note"].to_numpy(object) != FIXED).tolist()
        return row_labels(table), {at: (*numbers[at], status[at]) for at in estimated}


@dataclass(frozen=True)
class ModelTrial:
    """One scenario and its methods. Each data set has a population of its own."""

    scenario: Any
    methods: tuple[Any, ...]
    options: Options
    chunk_size = _DATA_SETS_IN_CHUNK

    def __post_init__(self) -> None:
        for method in self.methods:
            checked_arguments(all_models()[self.scenario.model], _changes(method), "methods")

    def rows(self, label: str, method: Any) -> list[dict[str, Any]]:
        simulator = Simulator(self.scenario)
        numbers = number_targets(simulator, simulator.draw(np.random.default_rng(0)))
        return [
            {
                "method": label,
                "quantity": one.quantity,
                "where": ", ".join(f"{name} {value}" for name, value in one.labels.items()),
            }
            for one in (*rate_targets(simulator, _changes(method)), *numbers)
        ]

    def run(self, start: int, stop: int, streams: Callable[..., Any]) -> list[Tally]:
        simulator = Simulator(self.scenario)
        rates = [rate_targets(simulator, _changes(method)) for method in self.methods]
        studies = []
        for data_set in range(start, stop):
            rng = streams(data_set)
            draw, seed = simulator.draw(rng), draw_seed(rng)
            numbers, seen = [*number_targets(simulator, draw)], draw.data.seen if draw.data else 0
            fits = (self._answers(simulator, one, draw.data, seed) for one in self.methods)
            studies.append(
                [
                    (target.value, seen, answers and answers.rows(target))
                    for answers, own in zip(fits, rates, strict=True)
                    for target in (*own, *numbers)
                ]
            )
        return [_tally(records) for records in zip(*studies, strict=True)]

    def _answers(
        self, simulator: Simulator, method: Any, data: CaptureHistories | None, seed: int
    ) -> _Answers | None:
        if data is None:
            return None
        if isinstance(method, Refit):
            fitted = _refit(simulator, method, data)
        elif not isinstance(fitted := method(data, seed), FittedModel | None):
            raise DataError("For a ModelScenario, a method must return a fitted model.")
        return None if fitted is None else _Answers(fitted, self.options.confidence_level)


def _changes(method: Any) -> dict[str, Any]:
    return method.changes if isinstance(method, Refit) else {}


def _refit(simulator: Simulator, method: Refit, data: CaptureHistories) -> FittedModel | None:
    arguments = {**simulator.truth.arguments, "data": data}
    # A new formula also frees what the true model holds fixed.
    arguments["fixed"] = {
        name: held
        for name, held in (arguments["fixed"] or {}).items()
        if name not in method.changes
    }
    arguments |= method.changes
    try:
        return fit(simulator.plan.model, arguments)
    except NoEstimateError:
        return None
    except DataError:
        # The arguments are at fault if they also fail on a study that has every kind of animal.
        _check_arguments(simulator, arguments)
        return None


def _check_arguments(simulator: Simulator, arguments: dict[str, Any]) -> None:
    model, given = simulator.plan.model, arguments | {"data": simulator.plan.template}
    try:
        learn_designs(setting_of(model, defaults(model) | given))
    except NoEstimateError:
        return


def _tally(records: tuple[tuple[float, int, list[Row] | None], ...]) -> StatusTally:
    table = [(value, seen, *row) for value, seen, rows in records for row in rows or [_FAILED]]
    numbers = np.array([row[:-1] for row in table], float).T
    status = np.array([row[-1] for row in table])
    every, ok = (
        Tally.of(Estimates(*part[2:]), part[0], part[1])
        for part in (numbers, numbers[:, status == "ok"])
    )
    return StatusTally(
        **vars(every),
        ok=ok,
        boundary=int((status == "boundary").sum()),
        unreliable=int((status == "unreliable").sum()),
        studies=len(records),
        fitted=sum(rows is not None for *_, rows in records),
        listed=sum(bool(rows) for *_, rows in records),
    )
