"""The one function that fits any model."""

import warnings
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from pycapture.data.histories import CaptureHistories
from pycapture.data.structure import ignored_structure
from pycapture.errors import DataError, EstimateWarning
from pycapture.fitting.design.terms import initial_ages
from pycapture.fitting.fitted import FittedModel, check_c_hat
from pycapture.fitting.maximum import find_maximum
from pycapture.fitting.model import Model
from pycapture.fitting.setting import Setting, read_setting
from pycapture.fitting.workings import Workings
from pycapture.inference.options import check_confidence_level
from pycapture.inference.threads import one_thread
from pycapture.reading.coercion import as_histories
from pycapture.results import Status, gravest

# Only a coefficient for each of very many occasions makes matrices that are worth sharing out.
_OCCASIONS_FOR_THREADS = 150


def defaults(model: Model) -> dict[str, Any]:
    """Every argument that the model takes but the data, with its default."""
    return {
        **{one.name: one.default for one in model.parameters},
        **{one.name: one.default for one in model.options},
        "fixed": None,
        **({"initial_age": None} if model.ages else {}),
        **({"classes": 2} if model.hidden_differences else {}),
        "c_hat": 1.0,
        **({"by": None} if model.fit_tests else {}),
        "confidence_level": 0.95,
    }


def fit(model: Model, arguments: Mapping[str, Any]) -> Any:
    """Fit ``model``. ``arguments`` hold ``data``, and any of ``defaults(model)``."""
    given = _completed(model, arguments)
    level = check_confidence_level(given["confidence_level"])
    setting = setting_of(model, given)
    with one_thread() if setting.data.occasions < _OCCASIONS_FOR_THREADS else nullcontext():
        c_hat, inflation = overdispersion(model, setting.data, given["c_hat"], given.get("by"))
        workings, flags = find_maximum(setting, given)
        flags += model.cautions(workings) if model.cautions else []
        flags += [("ok", note) for note in inflation]
        named = [name for formula in setting.formulas.values() for name in formula.variables]
        if ignored := ignored_structure(
            setting.data, model.uses, model.population, covariates=named
        ):
            flags.append(ignored)
        result = _result(workings, flags, c_hat, level)
        result = model.finish(result) if model.finish else result
    result = replace(result, _workings=replace(workings, at_hand=None))
    if result.status == "unreliable":
        warnings.warn(f"{model.name}: {result.note}", EstimateWarning, stacklevel=3)
    return result


def setting_of(model: Model, given: Mapping[str, Any]) -> Setting:
    setting = read_setting(model, model.prepare(dict(given)) if model.prepare else given)
    initial_ages(setting.data, setting.options["initial_age"])
    if model.check:
        model.check(setting)
    return setting


def _completed(model: Model, arguments: Mapping[str, Any]) -> dict[str, Any]:
    known = defaults(model)
    for name in arguments:
        if name != "data" and name not in known:
            close = get_close_matches(name, known, n=1)
            hint = f' Did you mean "{close[0]}"?' if close else ""
            raise DataError(
                f'{model.name} has no argument "{name}".{hint} It takes {", ".join(known)}.'
            )
    data = as_histories(arguments["data"], model.title, model.pairs)
    return known | dict(arguments) | {"data": data}


def _result(
    workings: Workings, flags: list[tuple[Status, str]], c_hat: float, level: float
) -> FittedModel:
    setting, name = workings.setting, workings.setting.model.likelihood_name
    return FittedModel(
        loglik=workings.solution.loglik,
        n_parameters=workings.solution.n_parameters,
        likelihood=name(setting) if callable(name) else name or setting.model.name,
        sample_size=setting.model.sample_size(setting),
        c_hat=c_hat,
        confidence_level=level,
        status=gravest(status for status, _ in flags),
        note=" ".join(note for _, note in flags) or None,
        data=setting.data,
        _workings=workings,
    )


def overdispersion(
    model: Model, data: CaptureHistories, c_hat: Any, by: Any = None
) -> tuple[float, list[str]]:
    """The c-hat to use, with notes on where it came from."""
    if not isinstance(c_hat, str):
        return check_c_hat(c_hat), []
    if model.fit_tests is None:
        raise DataError(
            f"c_hat: found {c_hat!r}. This model has no classical fit tests, so it must be a "
            "number, 1 or more. pc.goodness_of_fit(fit) estimates it by simulation."
        )
    if c_hat != "estimate":
        raise DataError(f'c_hat: found {c_hat!r}. It must be a number, 1 or more, or "estimate".')
    tests = model.fit_tests(data, by)
    if np.isnan(tests.c_hat):
        return 1.0, ["The data are too sparse to estimate c-hat, so it is taken as 1."]
    found = f"The fit tests give c-hat = {tests.c_hat:.3f}"
    if tests.c_hat < 1:
        return 1.0, [f"{found}, which is taken as 1."]
    return tests.c_hat, [f"{found}.", *([tests.note] if tests.note else [])]
