"""Which charts each result has. The first is its usual one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pycapture.catalog import find_method
from pycapture.closed.frequencies.jackknife import JackknifeEstimate
from pycapture.closed.lists.fitting import ListEstimate
from pycapture.closed.lists.search import ListSearch
from pycapture.cohorts.jolly_seber import JollySeber
from pycapture.data.base import Data
from pycapture.data.conversion import determines
from pycapture.data.summaries import Frequencies
from pycapture.errors import DataError
from pycapture.estimation import run_or_explain
from pycapture.fitting.fitted import ClosedFit, FittedModel
from pycapture.fitting.ranking.ranking import CRITERIA, Ranking
from pycapture.guidance.recommendation import Recommendation
from pycapture.inference.options import Options
from pycapture.plots import closed_charts as closed
from pycapture.plots import paper_charts, planning_charts
from pycapture.plots.chart import Chart, finite, interval_name, label_text
from pycapture.plots.intervals import SIZE, rows_chart, split, with_caption
from pycapture.plots.study_charts import catch_chart, frequencies_chart, lists_chart
from pycapture.plots.time_charts import (
    coefficients_chart,
    covariates_of,
    probability_chart,
    quiet_abundance,
    time_chart,
)
from pycapture.reading.coercion import as_data
from pycapture.results import Estimate, Table
from pycapture.studies.planning.design import Design

Makers = dict[str, Callable[[], Chart]]
_QUANTITIES = ("abundance", "survival", "recruitment", "capture")


def chart_of(result: Any, kind: str | None = None) -> Chart:
    makers = chart_makers(result)
    if not makers and not isinstance(result, Table) and not hasattr(result, "__dataclass_fields__"):
        makers = chart_makers(as_data(result))
    if not makers:
        raise DataError(
            f"This {type(result).__name__} has no plot. Give data, an estimate, a fitted model, "
            "or a table of estimates or simulations with its rows and columns."
        )
    if kind is not None and not (isinstance(kind, str) and kind in makers):
        raise DataError(f'kind: found "{kind}". For this result, choose from {", ".join(makers)}.')
    return makers[kind or next(iter(makers))]()


def chart_makers(result: Any) -> Makers:
    for kind, makers in _MAKERS:
        if isinstance(result, kind):
            return makers(result)
    return {}


def own_fit(result: Estimate) -> Estimate:
    """A recommendation keeps only the common fields, so its method is fitted again."""
    if not isinstance(result, Recommendation) or result.data is None:
        return result
    return run_or_explain(find_method(result.method), result.data, Options(result.confidence_level))


def _for_data(data: Data | None, fit: Estimate | None = None, closed: bool = True) -> Makers:
    makers: Makers = {}
    if data is not None and not isinstance(data, Frequencies):
        listed = isinstance(fit, ListEstimate)
        makers["catch"] = partial(lists_chart if listed else catch_chart, data)
    if data is not None and determines(data, Frequencies):
        makers["frequencies"] = partial(frequencies_chart, data, fit, closed=closed)
    return makers


def _for_estimate(result: Estimate) -> Makers:
    fit, makers = own_fit(result), {}
    estimates: Makers = {"estimates": partial(closed.estimate_chart, result)}
    if isinstance(result, Recommendation):
        makers.update(estimates)
    if result.resampled is not None and len(finite(result.resampled)):
        makers["bootstrap"] = partial(closed.bootstrap_chart, result)
    if isinstance(fit, JackknifeEstimate):
        makers["orders"] = lambda: closed.orders_chart(fit.orders(), fit)
    if hasattr(fit, "_profile_curve") and np.isfinite(getattr(fit, "loglik", np.nan)):
        makers["profile"] = partial(_profile_chart, result, fit)
    return makers | estimates | _for_data(result.data, fit)


def _profile_chart(result: Estimate, fit: Estimate) -> Chart:
    chart = closed.profile_chart(fit)
    widened = isinstance(result, Recommendation) and result.interval == "robust"
    return with_caption(chart, "The recommended interval allows for other models too." * widened)


def _for_model(fit: Any, *parameters: str) -> Makers:
    makers: Makers = {name: partial(probability_chart, fit, name) for name in parameters}
    makers["coefficients"] = lambda: coefficients_chart(fit.coefficients, fit.confidence_level)
    return makers


def _for_huggins(fit: ClosedFit) -> Makers:
    return _for_estimate(fit) | _for_model(fit, "capture")


def _for_cjs(fit: FittedModel) -> Makers:
    level, names = fit.confidence_level, fit.data.occasion_names
    return {
        "abundance": lambda: time_chart(quiet_abundance(fit), "abundance", level, names),
        **_for_model(fit, "survival", "capture"),
        **_for_data(fit.data, closed=False),
    }


def _for_ranking(ranking: Ranking) -> Makers:
    name, best = next(iter(ranking.fits.items()))
    criterion = CRITERIA[ranking.criterion]
    makers: Makers = {"estimates": partial(closed.ranking_chart, ranking)}
    if isinstance(best, FittedModel) and not isinstance(best, ClosedFit):
        makers = {"abundance": partial(_averaged_chart, ranking, best.data.occasion_names)}
    makers["weights"] = partial(closed.weights_chart, ranking.table, "model", criterion)
    return _with_those_of_best(makers, best, name)


def _averaged_chart(ranking: Ranking, names: tuple[str, ...]) -> Chart:
    chart = time_chart(ranking.averaged, "abundance", ranking.confidence_level, names)
    return replace(chart, title=chart.title.replace("Abundance", "Model-averaged abundance"))


def _for_search(search: ListSearch) -> Makers:
    criterion = search.criterion.upper()
    makers: Makers = {
        "estimates": partial(closed.search_chart, search),
        "weights": partial(closed.weights_chart, search.models, "formula", criterion),
    }
    return _with_those_of_best(makers, search.best, search.best.formula)


def _with_those_of_best(makers: Makers, best: Any, name: str) -> Makers:
    def captioned(make: Callable[[], Chart]) -> Chart:
        return with_caption(make(), f"From the best model: {label_text(name)}")

    for kind, make in chart_makers(best).items():
        of_data = kind == "catch" or (kind == "frequencies" and isinstance(best, FittedModel))
        makers.setdefault(kind, make if of_data else partial(captioned, make))
    return makers


def _for_jolly_seber(result: JollySeber) -> Makers:
    level, names = result.confidence_level, result.data.occasion_names
    tables = {name: getattr(result, name) for name in _QUANTITIES}
    makers: Makers = {
        name: partial(time_chart, table, name, level, names)
        for name, table in tables.items()
        if len(table)
    }
    return makers | _for_data(result.data, closed=False)


def _for_table(table: pd.DataFrame) -> Makers:
    columns = set(table.columns) if len(table) and table.columns.is_unique else set()
    makers: Makers = {}
    for kind, needed, make in _BY_COLUMNS:
        if set(needed.split()) <= columns:
            makers[kind] = partial(make, table)
    if "performance" in makers:
        for measure in planning_charts.performance_measures(table):
            makers[measure] = partial(planning_charts.performance_chart, table, measure)
    if {"precision", "relative_bias"} <= columns and columns & set(planning_charts.LEVER_LABELS):
        makers["precision"] = partial(planning_charts.design_chart, table)
    if {"estimate", "lower", "upper"} <= columns:
        makers |= _for_table_of_estimates(table)
    return makers


_BY_COLUMNS: tuple[tuple[str, str, Callable[[Any], Chart]], ...] = (
    ("grid", "letter method capture cv size mean sd", paper_charts.grid_chart),
    (
        "robustness",
        "letter method occasions size absolute_relative_bias root_dispersion",
        paper_charts.robustness_chart,
    ),
    ("performance", "scenario method relative_bias", planning_charts.performance_chart),
    (
        "precision",
        "plants method mean sd bias conditional_mean conditional_sd",
        planning_charts.properties_chart,
    ),
    ("distribution", "seen probability", planning_charts.distribution_chart),
    ("orders", "order estimate se", closed.orders_chart),
)


def _for_table_of_estimates(table: pd.DataFrame) -> Makers:
    level = table.attrs.get("confidence_level")
    if {"parameter", "term"} <= set(table):
        return {"coefficients": partial(coefficients_chart, table, level)}
    column = next((name for name in ("parameter", "quantity") if name in table), None)
    parts = {table.attrs.get("quantity", "estimates"): table}
    if column is not None:
        parts = dict(split(table, [column]))
    timed = "occasion" in table and pd.api.types.is_numeric_dtype(table["occasion"])
    timed = timed and bool(table["occasion"].notna().all())
    make = time_chart if timed else _rows_of_table
    return {name: partial(make, part, name, level) for name, part in parts.items()}


def _rows_of_table(table: pd.DataFrame, quantity: str, level: float | None) -> Chart:
    naming = [name for name in ("method", "model", "formula") if name in table][:1]
    rivals = bool(naming)
    naming = naming or [name for name in covariates_of(table) if table[name].notna().any()]
    rows = table[naming].itertuples(index=False)
    names = [", ".join(map(label_text, row)) for row in rows] if naming else ["All"] * len(table)
    label = f"{quantity.capitalize()} probability" if quantity in ("survival", "capture") else SIZE
    title = f"Estimates with {interval_name(level)}"
    return rows_chart(title, table, names, label=label, seen=table.attrs.get("seen"), rivals=rivals)


def _for_design(design: Design) -> Makers:
    return {"precision": partial(planning_charts.design_chart, design.table, design)}


_MAKERS: tuple[tuple[type, Callable[[Any], Makers]], ...] = (
    (Data, _for_data),
    (ClosedFit, _for_huggins),
    (Estimate, _for_estimate),
    (FittedModel, _for_cjs),
    (Ranking, _for_ranking),
    (ListSearch, _for_search),
    (JollySeber, _for_jolly_seber),
    (Design, _for_design),
    (pd.DataFrame, _for_table),
)
