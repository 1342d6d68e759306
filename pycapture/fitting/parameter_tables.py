"""A short table of each parameter, for one fit or averaged over a ranking."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pycapture.data.structure import intervals_after
from pycapture.errors import DataError
from pycapture.fitting.condensing import MANY_VALUES, condensed, row_count, typical_values
from pycapture.fitting.model import Derived, Parameter
from pycapture.results import Table, titled

if TYPE_CHECKING:
    from pycapture.fitting.fitted import FittedModel

MOST_PREDICTIONS = 50_000
TOO_MANY = "are too many to list here."
# The tables by name, and a sentence on each that is left out.
Tables = tuple[dict[str, Table], dict[str, str]]


def label_of(quantity: Parameter | Derived) -> str:
    return quantity.label or quantity.name.replace("_", " ").capitalize()


def is_per_unit_time(fit: FittedModel, name: str) -> bool:
    """Whether that needs saying, because some interval is not one unit long."""
    parameter, intervals = fit._workings.setting.parameters[name], intervals_after(fit.data)
    is_rate = parameter.over.lag > 0 and parameter.link.ceiling > 1
    return (parameter.per_unit_time or is_rate) and not np.isin(intervals, (0, 1)).all()


def parameter_title(fit: FittedModel, name: str) -> str:
    setting = fit._workings.setting
    unit = ", per unit of time" * is_per_unit_time(fit, name)
    median = ", for the median animal" * (name in setting.latent.random)
    return f"{label_of(setting.parameters[name])}{unit}{median}"


def averaged_title(fit: FittedModel, name: str) -> str:
    title = parameter_title(fit, name)
    return f"Model-averaged {title[0].lower()}{title[1:]}"


def _few_rows(
    fits: Sequence[FittedModel], name: str, predict: Callable[[Any], Table], most_rows: int
) -> tuple[Table, Any, str] | None:
    """The table, its new data and words for those. A measurement is shown at three values."""
    workings = [fit._workings for fit in fits]
    table, newdata, remark = None, None, ""
    if max(row_count(one, name) for one in workings) <= MOST_PREDICTIONS // len(fits):
        table = condensed(predict(None))
    if (table is None or len(table) > MANY_VALUES) and (typical := typical_values(workings, name)):
        table, newdata = condensed(predict(typical[0])), typical[0]
        remark = f", at the lowest, median and highest {' and '.join(typical[1])}"
    return None if table is None or len(table) > most_rows else (Table(table), newdata, remark)


def parameter_tables(fit: FittedModel, most_rows: int, interval: str = "normal") -> Tables:
    tables, left_out = {}, {}
    for name in fit._workings.setting.parameters:
        found = _few_rows([fit], name, partial(fit.predict, name), most_rows)
        if found is None:
            left_out[name] = f"The values of {name} {TOO_MANY}"
        elif len(found[0]):
            short, newdata, remark = found
            table = (
                short
                if interval == "normal"
                else condensed(fit.predict(name, newdata, interval=interval))
            )
            tables[name] = titled(table, parameter_title(fit, name) + remark, fine=True)
    return tables, left_out


def with_formulas(ranking: Any) -> dict[str, list[FittedModel]]:
    """For each parameter that can be averaged, the fits that have a formula for it."""
    fits = list(ranking.fits.values())
    if not all(hasattr(fit, "formulas") for fit in fits):
        return {}
    names = dict.fromkeys(name for fit in fits for name in fit.formulas)
    return {name: [fit for fit in fits if name in fit.formulas] for name in names}


def averaged_tables(ranking: Any, most_rows: int) -> Tables:
    tables, left_out = {}, {}
    for name, fits in with_formulas(ranking).items():
        key = f"averaged_{name}"
        try:
            found = _few_rows(fits, name, partial(ranking.predict, name), most_rows)
        except DataError as error:
            left_out[key] = f"There is no average of {name} here. {error}"
            continue
        if found is None:
            left_out[key] = f"The averaged values of {name} {TOO_MANY}"
        elif len(found[0]):
            tables[key] = titled(found[0], averaged_title(fits[0], name) + found[2], fine=True)
    return tables, left_out
