"""Survival, capture and the like, averaged over models."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pycapture.arrays import Floats
from pycapture.errors import DataError
from pycapture.fitting.delta import limits_on_scale
from pycapture.fitting.fitted import FittedModel, model_of, workings_of
from pycapture.fitting.latent import DEVIATE
from pycapture.fitting.prediction import Predictions, stack_tables
from pycapture.fitting.ranking.averaging import average_of
from pycapture.formulas.columns import Column
from pycapture.results import Estimates, Table, estimate_columns


def average_predictions(
    fits: Sequence[Any], weights: Floats, c_hat: float, parameter: Any, newdata: Any, level: float
) -> Table:
    if not all(isinstance(fit, FittedModel) for fit in fits):
        raise DataError("Only models fitted with formulas have probabilities to average.")
    names = list(dict.fromkeys(name for fit in fits for name in fit.formulas))
    if parameter is not None and not (isinstance(parameter, str) and parameter in names):
        raise DataError(
            f"parameter: found {parameter!r:.40}. Choose {' or '.join(names)}, and pass new "
            "covariate values as newdata."
        )
    fits = [replace(fit, c_hat=c_hat) for fit in fits]
    chosen = names if parameter is None else [parameter]
    return stack_tables(
        {one: _averaged(fits, weights, one, newdata, level) for one in chosen}, level
    )


def _averaged(
    fits: Sequence[FittedModel], weights: Floats, name: str, newdata: Any, level: float
) -> dict[str, Any]:
    leader = next(fit for fit in fits if name in fit.formulas)
    rows = Predictions(workings_of(leader), name, newdata, _variables(fits, name, newdata is None))
    labels = rows.labels()
    frame = pd.DataFrame(labels, index=range(rows.rows.size))
    mean, se, verdicts = average_of([_predicted(fit, name, frame) for fit in fits], weights)
    limits = limits_on_scale(mean, se, level, rows.link)
    return labels | rows.finished(estimate_columns(Estimates(mean, se, *limits), verdicts), level)


def _sources(fit: FittedModel, name: str) -> list[str]:
    """The formulas on which ``name`` depends in this fit."""
    if name in fit.formulas:
        return [name]
    own = workings_of(fit).setting.parameters
    like = [one.over for one in model_of(fit).parameters if one.name == name]
    return [other for other in fit.formulas if own[other].over in like]


def _variables(fits: Sequence[FittedModel], name: str, observed: bool) -> dict[str, Column]:
    """Every model's covariates, so that each row is one set of all of them."""
    found: dict[str, Column] = {}
    for fit in fits:
        for source in _sources(fit, name):
            own = workings_of(fit).coefficients.predictors[source].variables(fit.data)
            own.pop(DEVIATE, None)
            for variable, column in own.items():
                known = found.setdefault(variable, column)
                ordered = np.array_equal(fit.data.captures, fits[0].data.captures)
                same = np.array_equal(known.values, column.values, equal_nan=True)
                if observed and not (same and (ordered or column.values.shape[-2] == 1)):
                    raise DataError(
                        f'{name}: "{variable}" differs between these models or their data. Give '
                        "its values as newdata."
                    )
    return found


def _predicted(fit: FittedModel, name: str, frame: pd.DataFrame) -> pd.DataFrame:
    model = model_of(fit)
    if name in fit.formulas or name in [one.name for one in model.derived]:
        return fit.predict(name, frame)
    otherwise = next((one.otherwise for one in model.parameters if one.name == name), None)
    if isinstance(otherwise, str):
        return _predicted(fit, otherwise, frame)
    value = np.nan if otherwise is None else otherwise
    return pd.DataFrame({"estimate": value, "se": 0.0, "status": "ok"}, index=frame.index)
