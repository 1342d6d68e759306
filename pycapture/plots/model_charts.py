"""The charts of a fitted model, read from its declaration."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from pycapture.fitting.condensing import row_count, typical_values
from pycapture.fitting.fitted import FittedModel, model_of, workings_of
from pycapture.fitting.model import Derived
from pycapture.fitting.parameter_tables import MOST_PREDICTIONS, is_per_unit_time
from pycapture.fitting.summary import (
    derived_quantities,
    derived_table,
    quiet_abundance,
    scale_phrase,
)
from pycapture.plots.chart import Chart, interval_name
from pycapture.plots.intervals import rows_chart, with_caption
from pycapture.plots.naming import ABUNDANCE, quantity_of, term_name, term_names, with_trap_response
from pycapture.plots.time_charts import estimates_chart, is_crowded

Makers = dict[str, Callable[[], Chart]]


def model_makers(fit: FittedModel) -> Makers:
    """An open population's abundance is first, and otherwise the model's first parameter."""
    model, makers = model_of(fit), {}
    if model.abundance and model.population == "open":
        makers["abundance"] = lambda: abundance_chart(quiet_abundance(fit), fit.confidence_level)
    setting = workings_of(fit).setting
    for name in setting.parameters:
        if setting.cells(name).any():
            makers[name] = partial(parameter_chart, fit, name)
    for derived in derived_quantities(fit):
        makers[derived.name] = partial(_derived_chart, fit, derived)
    if len(fit.params):
        makers["coefficients"] = lambda: coefficients_chart(
            fit.coefficients, fit.confidence_level, term_names(fit), scale_phrase(fit)
        )
    return makers


def abundance_chart(table: pd.DataFrame, level: float | None) -> Chart:
    return estimates_chart(table, ABUNDANCE, level)


def parameter_chart(fit: FittedModel, name: str) -> Chart:
    workings, remarks = workings_of(fit), []
    table = fit.predict(name) if row_count(workings, name) <= MOST_PREDICTIONS else None
    if (table is None or is_crowded(table)) and (typical := typical_values([workings], name)):
        few = fit.predict(name, typical[0])
        if table is None or not is_crowded(few):
            table = few
            remarks.append(f"At the lowest, median and highest {' and '.join(typical[1])}.")
    shown = with_trap_response(fit, name, fit.predict(name) if table is None else table)
    quantity = quantity_of(fit, name)
    remarks += ["Values are per unit of time."] * is_per_unit_time(fit, name)
    remarks += ["For the median animal."] * (name in workings.setting.latent.random)
    return with_caption(estimates_chart(shown, quantity, fit.confidence_level), " ".join(remarks))


def _derived_chart(fit: FittedModel, derived: Derived) -> Chart:
    table = derived_table(fit, derived)
    return estimates_chart(table, quantity_of(fit, derived.name), fit.confidence_level)


def coefficients_chart(
    table: pd.DataFrame, level: float | None, terms: Sequence[str] = (), scale: str = ""
) -> Chart:
    terms = terms or [term_name(str(term)) for term in table["term"]]
    names = [
        f"{str(parameter).replace('_', ' ')}: {term}"
        for parameter, term in zip(table["parameter"], terms, strict=True)
    ]
    title = f"Coefficients with {interval_name(level)}"
    scale, _, exceptions = scale.partition(" (")
    label = f"Coefficient, {scale}" if scale and not exceptions else "Coefficient"
    chart = rows_chart(title, table, names, label=label, zero=True, rivals=False)
    return with_caption(chart, f"These are {scale} ({exceptions}." * bool(exceptions))
