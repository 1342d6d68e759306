"""Charts of the estimates of a closed population."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pycapture.catalog import all_methods, leading
from pycapture.closed.averaging.estimator import AveragedEstimate
from pycapture.closed.lists.search import ListSearch
from pycapture.data.base import Data
from pycapture.data.census import Census
from pycapture.estimation import run_or_explain
from pycapture.fitting.ranking.ranking import CRITERIA, Ranking
from pycapture.guidance.evidence import model_in_words
from pycapture.guidance.recommendation import Recommendation
from pycapture.inference.intervals import normal_quantile
from pycapture.inference.options import Options
from pycapture.plots.chart import (
    GREY,
    SKY,
    VERMILION,
    Axis,
    Chart,
    Layer,
    Panel,
    count_axis,
    finite,
    interval_name,
    log_axis,
    row_axis,
    rows_height,
    span,
    whole_axis,
)
from pycapture.plots.intervals import (
    MOST_ROWS,
    SIZE,
    rows_chart,
    series_panel,
    value_limits,
    with_caption,
    with_status,
)
from pycapture.results import Estimate, estimate_table, profile_curve_of

_MODELS_DRAWN = 15
_BINS = 40


def _rivals(data: Data, level: float) -> list[Estimate]:
    methods = {name: one for name, one in all_methods().items() if one.applies(data)}
    return [run_or_explain(methods[name], data, Options(level)) for name in leading([*methods])]


def estimate_chart(result: Estimate, rivals: Sequence[Estimate] | None = None) -> Chart:
    """The result above the leading methods for its data."""
    if rivals is None:
        rivals = [] if result.data is None else _rivals(result.data, result.confidence_level)
    others = [rival for rival in rivals if rival.method != result.method]
    table = estimate_table([result, *others])
    lead = "Recommended" if isinstance(result, Recommendation) else "This estimate"
    title = f"Estimates with {interval_name(result.confidence_level)}"
    chart = rows_chart(title, table, list(table["method"]), seen=result.seen, lead=lead)
    planted = isinstance(result.data, Census) and result.data.plants
    return with_caption(chart, "Plants are not counted." if planted else "")


def averaging_chart(result: AveragedEstimate) -> Chart:
    """The average above the models that it weighs, which are named in words."""
    models = result.models()
    table = pd.concat([estimate_table([result]), models.assign(status="ok")], ignore_index=True)
    weighted = zip(models["method"], models["weight"], strict=True)
    names = ["Average", *(f"{model_in_words(name)} ({weight:.0%})" for name, weight in weighted)]
    title = f"The average and its models, with {interval_name(result.confidence_level)}"
    chart = rows_chart(title, table, names, seen=result.seen, lead="Average")
    return with_caption(
        chart, "Each model is named for what makes capture vary. Its weight is in brackets."
    )


def search_chart(search: ListSearch) -> Chart:
    models, criterion = search.models.head(_MODELS_DRAWN), search.criterion.upper()
    names = [
        f"{row.formula}" + (f" (+{row.delta:.1f})" if pd.notna(row.delta) else "")
        for row in models.itertuples()
    ]
    title = f"Estimates with {interval_name(search.best.confidence_level)}"
    table, lead = pd.concat([search.averaged.to_frame(), models]), "Model average"
    chart = rows_chart(title, table, [lead, *names], seen=search.data.seen, lead=lead)
    shown = f"The best {len(models)} of {len(search.models):,} models"
    shown = shown if len(models) < len(search.models) else "Every model tried"
    return with_caption(chart, f"{shown}, with the distance in {criterion} from the best.")


def ranking_chart(ranking: Ranking) -> Chart:
    table = pd.concat([ranking.averaged, estimate_table(ranking.fits.values())])
    weighted = zip(ranking.fits, ranking.table["weight"], strict=False)
    names = ["Model average", *(f"{name} ({weight:.0%})" for name, weight in weighted)]
    title = f"Estimates with {interval_name(ranking.confidence_level)}"
    chart = rows_chart(title, table, names, seen=ranking.data.seen, lead="Model average")
    weights = f"{CRITERIA[ranking.criterion]} weights are in brackets."
    return with_caption(chart, f"{weights} Each model has the interval of its own fit.")


def weights_chart(models: pd.DataFrame, column: str, criterion: str) -> Chart:
    shown = models.head(MOST_ROWS if column == "model" else _MODELS_DRAWN)
    rows, weights = np.arange(len(shown)), shown["weight"].astype(float).fillna(0)
    layer = Layer("bars", 0 * rows, rows - 0.35, weights, rows + 0.35)
    panel = Panel(Axis(f"{criterion} weight", (0, 1)), row_axis(list(shown[column])), [layer])
    caption = f"The best {len(shown)} of {len(models):,} models." * (len(shown) < len(models))
    return Chart("Support for each model", [panel], caption, panel_height=rows_height(len(rows)))


def orders_chart(orders: pd.DataFrame, result: Any = None) -> Chart:
    estimate, se = orders["estimate"].astype(float), orders["se"].astype(float)
    table = with_status(orders.assign(lower=estimate - se, upper=estimate + se))
    seen, reported = ([], []) if result is None else ([result.seen], [result.estimate])
    y = Axis(SIZE, value_limits(table, seen, reported))
    x = whole_axis("Order of the jackknife", 1, table["order"].max())
    panel = series_panel([("Estimate and one standard error", table)], x, y, "order")
    order = [] if result is None else [result.order]
    look: dict[str, Any] = {"colour": VERMILION, "shape": "diamond", "size": 1.3}
    layers = [
        Layer("rule", y=seen, colour=GREY, dashed=True, name="Animals seen"),
        *panel.layers,
        Layer("points", order, reported, name="Reported", **look),
    ]
    return Chart("Jackknife estimates by order", [replace(panel, layers=layers)])


def profile_chart(result: Any) -> Chart:
    curve = profile_curve_of(result)
    assert curve is not None
    sizes, loglik = curve()
    known = np.isfinite(sizes) & np.isfinite(loglik)
    sizes, drop = sizes[known], loglik[known] - finite(loglik, -np.inf).max(initial=-np.inf)
    cutoff = -(normal_quantile(result.confidence_level) ** 2) / 2
    limits = span(sizes, result.estimate, margin=0.02)
    x = Axis(SIZE, limits)
    if len(sizes) and sizes.max() > 20 * sizes.min() > 0:
        x = log_axis(SIZE, sizes.min() / 1.05, sizes.max() * 1.05)
    y = Axis("Log-likelihood, less its maximum", span(0, 2.5 * cutoff))
    ends = finite(result.lower, result.upper) if result.interval == "profile" else np.empty(0)
    level = f"{100 * result.confidence_level:g}%"
    layers = [
        Layer("rule", y=cutoff, colour=GREY, dashed=True, name=f"Cut-off for a {level} interval"),
        Layer("rule", result.estimate, colour=VERMILION, name="Estimate"),
        Layer("line", sizes, drop, size=1.3),
        Layer("points", *_on_curve(ends, sizes, drop), name="Limits"),
    ]
    captions = [
        _right_edge_remark(result, drop, cutoff),
        "The curve is the full likelihood, which peaks a little below this conditional estimate."
        * result.likelihood.startswith("conditional"),
    ]
    title = f"Profile likelihood of {result.method}"
    return Chart(title, [Panel(x, y, layers)], " ".join(filter(None, captions)))


def _right_edge_remark(result: Estimate, drop: Any, cutoff: float) -> str:
    if result.interval == "profile" and np.isposinf(result.upper):
        return "The curve never falls to the cut-off, so there is no upper limit."
    above = len(drop) > 0 and bool(drop[-1] > cutoff)
    return "The curve is still above the cut-off at the right edge." * above


def _on_curve(places: Any, sizes: Any, drop: Any) -> tuple[Any, Any]:
    if not len(sizes):
        return (), ()
    places = places[places <= sizes.max()]
    return places, np.interp(places, sizes, drop)


def bootstrap_chart(result: Estimate) -> Chart:
    assert result.resampled is not None
    draws = finite(result.resampled)
    first, third = np.quantile(draws, [0.25, 0.75])
    marks = finite(result.estimate, result.lower, result.upper)
    # A long tail would leave the bulk in one bar.
    top = max(min(draws.max(), third + 6 * (third - first)), *marks)
    low, high = span(draws.min(), top, marks, margin=0.001)
    counts, edges = np.histogram(draws, min(_BINS, len(np.unique(draws)) + 1), (low, high))
    interval = f"{100 * result.confidence_level:g}% {result.interval} interval".replace("_", "-")
    layers = [
        Layer("bars", edges[:-1], 0 * counts, edges[1:], counts, colour=SKY),
        Layer("rule", result.estimate, colour=VERMILION, name="Estimate"),
        Layer("rule", finite(result.lower, result.upper), colour=GREY, dashed=True, name=interval),
    ]
    panel = Panel(Axis(SIZE, span(low, high)), count_axis("Resamples", counts), layers)
    beyond = int((draws > high).sum())
    failed = max(len(result.resampled) - len(draws), getattr(result, "failed_resamples", 0))
    captions = [
        f"Resamples beyond the right edge: {beyond:,}, up to {draws.max():,.0f}." * bool(beyond),
        f"Resamples with no finite estimate: {failed:,}." * bool(failed),
    ]
    title = f"Bootstrap distribution of {result.method}"
    return Chart(title, [panel], " ".join(filter(None, captions)))
