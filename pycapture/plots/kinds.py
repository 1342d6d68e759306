"""Which charts each result has. The first is its usual one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pycapture.catalog import find_method
from pycapture.closed.averaging.estimator import AveragedEstimate
from pycapture.closed.frequencies.jackknife import JackknifeEstimate
from pycapture.closed.lists.fitting import ListEstimate
from pycapture.closed.lists.search import ListSearch
from pycapture.cohorts.jolly_seber import JollySeber
from pycapture.data.base import Data
from pycapture.data.conversion import determines
from pycapture.data.summaries import Frequencies
from pycapture.errors import DataError
from pycapture.estimation import run_or_explain
from pycapture.fitting.fitted import FittedModel
from pycapture.fitting.ranking.ranking import CRITERIA, Ranking
from pycapture.fitting.summary import has_rows
from pycapture.guidance.recommendation import Recommendation
from pycapture.inference.options import Options
from pycapture.plots import closed_charts as closed
from pycapture.plots import paper_charts, planning_charts
from pycapture.plots.chart import Chart, finite, interval_name, label_text
from pycapture.plots.intervals import rows_chart, split, with_caption
from pycapture.plots.model_charts import Makers, abundance_chart, coefficients_chart, model_makers
from pycapture.plots.naming import JOINED, SIZE, quantity_named, row_name, short_names
from pycapture.plots.study_charts import catch_chart, frequencies_chart, lists_chart
from pycapture.plots.time_charts import covariates_of, estimates_chart, time_column
from pycapture.reading.coercion import as_data
from pycapture.results import Estimate, Table, profile_curve_of
from pycapture.studies.planning.design import Design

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
    if profile_curve_of(fit) and np.isfinite(getattr(fit, "loglik", np.nan)):
        makers["profile"] = partial(closed.profile_chart, fit)
    makers |= estimates
    if isinstance(result, AveragedEstimate) and len(result.models()) > 1:
        makers["models"] = partial(closed.averaging_chart, result)
    return makers | _for_data(result.data, fit)


def _for_model(fit: FittedModel) -> Makers:
    if isinstance(fit, Estimate):
        return _for_estimate(fit) | model_makers(fit)
    own = model_makers(fit)
    # A user's parameter may have the name of a chart of the data, and then it keeps it.
    return own | _for_data(fit.data, closed=False) | own


def _for_ranking(ranking: Ranking) -> Makers:
    names, best = short_names(ranking.fits), next(iter(ranking.fits.values()))
    makers: Makers = {}
    if isinstance(best, Estimate):
        makers["estimates"] = partial(closed.ranking_chart, ranking)
    elif has_rows(ranking.averaged):
        makers["abundance"] = partial(_averaged_chart, ranking)
    criterion = CRITERIA[ranking.criterion]
    models = ranking.table.assign(model=names)
    makers["weights"] = partial(closed.weights_chart, models, "model", criterion)
    return _with_those_of_best(makers, best, names[0])


def _averaged_chart(ranking: Ranking) -> Chart:
    chart = abundance_chart(ranking.averaged, ranking.confidence_level)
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
    tables = {name: getattr(result, name) for name in _QUANTITIES}
    makers: Makers = {
        name: partial(_table_chart, table, name, result.confidence_level, of_animals=True)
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
    ("sizes", "scenario method occasion size mean true_se", paper_charts.sizes_chart),
    ("errors", "scenario method occasion true_se estimated_se", paper_charts.errors_chart),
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
    # Jolly-Seber's recruitment is a number of animals, and a model's is a rate.
    make = partial(_table_chart, level=level, of_animals=column == "quantity")
    return {name: partial(make, part, name) for name, part in parts.items()}


def _table_chart(table: pd.DataFrame, name: str, level: float | None, of_animals: bool) -> Chart:
    rivals = [column for column in ("method", "model", "formula") if column in table][:1]
    if time_column(table) is not None or (name not in ("estimates", "abundance") and not rivals):
        joined = of_animals and name == "recruitment"
        return estimates_chart(table, JOINED if joined else quantity_named(name), level)
    labels = table[rivals or covariates_of(table)].to_dict("records") or [{}] * len(table)
    names = [label_text(row[rivals[0]]) if rivals else row_name(row) or "All" for row in labels]
    title, seen = f"Estimates with {interval_name(level)}", table.attrs.get("seen")
    return rows_chart(title, table, names, label=SIZE, seen=seen, rivals=bool(rivals))


def _for_design(design: Design) -> Makers:
    return {"precision": partial(planning_charts.design_chart, design.table, design)}


_MAKERS: tuple[tuple[type, Callable[[Any], Makers]], ...] = (
    (Data, _for_data),
    (FittedModel, _for_model),
    (Estimate, _for_estimate),
    (Ranking, _for_ranking),
    (ListSearch, _for_search),
    (JollySeber, _for_jolly_seber),
    (Design, _for_design),
    (pd.DataFrame, _for_table),
)
