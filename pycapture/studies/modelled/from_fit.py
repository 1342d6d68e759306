"""A scenario's design and true values, taken from a fit."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pycapture.catalog import all_models
from pycapture.data.building import arguments_of
from pycapture.data.histories import CaptureHistories
from pycapture.data.structure import session_of_occasions, state_codes
from pycapture.errors import DataError
from pycapture.fitting.design.pins import axis_variable
from pycapture.fitting.fitted import FittedModel, model_of, workings_of
from pycapture.fitting.latent import SPREAD
from pycapture.fitting.links import ALONG_OCCASIONS
from pycapture.fitting.prediction import Predictions
from pycapture.fitting.workings import Workings
from pycapture.formulas.columns import LOGICAL, Column

_OWN_SIMULATION = "The fit's own simulate() repeats its study exactly."


def design_of_fit(fit: FittedModel, given: Mapping[str, Any]) -> dict[str, Any]:
    """The scenario's fields, but for its values. Those ``given`` are kept."""
    model, workings, data = model_of(fit), workings_of(fit), fit.data
    if model.name not in all_models():
        raise DataError(f"model: a scenario needs one of the named models. {_OWN_SIMULATION}")
    predictors = workings.coefficients.predictors.values()
    used = {name for one in predictors for name in one.variables(data)}
    for name in used & data.varying_covariates.keys():
        raise DataError(f'A scenario cannot draw the varying covariate "{name}". {_OWN_SIMULATION}')
    options = [one.name for one in model.options] + ["classes", "initial_age"]
    used |= {str(workings.arguments.get("initial_age"))}
    found: dict[str, Any] = {
        "states": state_codes(data)[0]
        if "states" in model.uses and data.states is not None
        else None,
        "animal_covariates": _columns(data.animal_covariates, used),
        "occasion_covariates": _columns(data.occasion_covariates, used),
        "spreads": {
            name: value
            for (name, term), value in zip(workings.coefficients.terms, fit.params, strict=True)
            if term == SPREAD
        },
    }
    if given["occasions"] is None and given["sessions"] is None:
        found |= {"occasions": data.occasions, "intervals": arguments_of(data)["intervals"]}
        found["sessions"] = data.sessions if "sessions" in model.uses else None
        found["intervals"] = found["intervals"][
            : None if "dead" in model.uses else data.occasions - 1
        ]
    if given["releases"] is None and given["size"] is None:
        found |= _animals(fit, found["states"])
    arguments = fit.formulas | {"fixed": dict(workings.setting.fixed) or None}
    arguments |= {name: workings.arguments.get(name) for name in options}
    arguments = {name: one for name, one in arguments.items() if one is not None}
    found |= {name: one for name, one in given.items() if one is not None}
    return found | {"model": model.name, "arguments": arguments | dict(given["arguments"] or {})}


def _columns(frame: Any, used: set[str]) -> dict[str, Any]:
    names = [] if frame is None else [name for name in frame if name in used]
    return {name: frame[name].dropna().tolist() for name in names}


def _animals(fit: FittedModel, states: tuple[str, ...] | None) -> dict[str, Any]:
    """The estimate of all the animals where a fit has one, and otherwise the numbers marked."""
    data, size = fit.data, getattr(getattr(fit, "superpopulation", fit), "estimate", None)
    if size is not None:
        if not np.isfinite(size):
            raise DataError("size: this fit has no estimate of it. Give one.")
        return {"size": round(size)}
    first = data.captures.argmax(axis=1)
    starts = np.arange(data.occasions)
    starts = session_of_occasions(data) if "sessions" in model_of(fit).uses else starts
    state = state_codes(data)[1][np.arange(len(first)), first] if states else 0 * first
    marked = [
        np.bincount(starts[first], data.counts * (state == one), starts[-1] + 1)
        for one in range(len(states or "1"))
    ]
    return {"releases": dict(zip(states, marked, strict=True)) if states else marked[0]}


def values_of_fit(fit: FittedModel, template: CaptureHistories) -> dict[str, Any]:
    """The estimates, for each combination of terms that the scenario's study has."""
    fitted = workings_of(fit)
    workings = replace(fitted, setting=replace(fitted.setting, data=template))
    return {name: _values(workings, name) for name in fitted.setting.parameters}


def _values(workings: Workings, name: str) -> Any:
    rows = Predictions(workings, name)
    values, fixed = (
        rows.values(workings.solution.working),
        rows.linear(workings.solution.working).fixed,
    )
    values = np.where(np.isnan(fixed), values, fixed)
    terms = {
        "time"
        if key == axis_variable(ALONG_OCCASIONS)
        else key.removeprefix(axis_variable("")): one
        for key, one in rows.rows.columns.items()
    }
    if np.isnan(values).any():
        raise DataError(f"values: the fit does not give {name} for this design. {_OWN_SIMULATION}")
    if not terms:
        return float(values[0])
    tests = zip(*(_tests(term, column) for term, column in terms.items()), strict=True)
    return dict(zip(map(" & ".join, tests), values.tolist(), strict=True))


def _tests(term: str, column: Column) -> list[str]:
    term = term if term.isidentifier() else f"`{term}`"
    if column.levels == LOGICAL:
        return [f"{term} == {int(one)}" for one in column.values]
    return [f"{term} == {one!r}" for one in column.shown().tolist()]
