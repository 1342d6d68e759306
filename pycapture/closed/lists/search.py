"""Search the hierarchical log-linear models for a set of lists."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from html import escape
from itertools import combinations
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from pycapture.closed.lists.averaging import average_models
from pycapture.closed.lists.estimator import finish, fit_or_explain, list_options, model_table
from pycapture.closed.lists.fitting import ListEstimate
from pycapture.closed.lists.table import Interaction, Model, hierarchical_design, tabulate
from pycapture.data.base import Plottable
from pycapture.data.checks import choice, plural, whole_number
from pycapture.data.histories import CaptureHistories
from pycapture.errors import NoEstimateError
from pycapture.inference.progress import track
from pycapture.method import warn_if_unreliable
from pycapture.results import Estimate, flagged, format_number

MAX_SEARCHED_LISTS = 8
MODELS_SHOWN = 10
CRITERIA = ("aic", "bic")
# Up to this many possible interactions, every model is fitted.
_MOST_FOR_EXHAUSTIVE = 10
_MAX_MODELS = 1500
_WELL_FITTING = 4.0
_WIDE_DISAGREEMENT = 1.5


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ListSearch(Plottable):
    """``averaged`` is the estimate to report, as its interval allows for the choice of model.

    ``models`` has a row for each model tried, the best first, and ``best`` is that fit.
    ``delta`` is a model's distance from the best by the ``criterion``, and ``weight`` its Akaike
    weight. ``exhaustive`` is false for a stepwise search, and ``note`` says how far the models
    that fit well agree.
    """

    best: ListEstimate
    models: pd.DataFrame
    criterion: str
    exhaustive: bool
    note: str
    averaged: Estimate
    data: CaptureHistories = field(metadata={"input": True})

    def to_frame(self) -> pd.DataFrame:
        """The table of models."""
        return self.models.copy()

    def _leading(self) -> pd.DataFrame:
        columns = ["formula", "estimate", "lower", "upper", "delta", "status"]
        return self.models[columns].head(MODELS_SHOWN)

    def __repr__(self) -> str:
        table = self._leading().to_string(index=False, float_format=format_number, na_rep="-")
        return f"{self.averaged!r}\n\n{table}\n{fill(self.note, 80)}"

    def _repr_html_(self) -> str:
        table = self._leading().to_html(index=False, float_format=format_number, na_rep="")
        return f"{self.averaged._repr_html_()}{table}<p>{escape(self.note)}</p>"


def loglinear_search(
    data: Any,
    *,
    max_order: int | None = None,
    criterion: str = "aic",
    confidence_level: float = 0.95,
    interval: str | None = None,
) -> ListSearch:
    """Rank hierarchical log-linear models for up to 8 lists, by ``"aic"`` or ``"bic"``.

    Every model has each list's main effect. ``max_order`` is the most lists in an interaction:
    by default all but one for up to four lists, and else two. With up to ten possible
    interactions every model is fitted, and with more the search is stepwise from independence.
    A model with no estimate keeps its row. The assumptions are those of ``pc.loglinear``.

    Report ``averaged``, which weighs all the models, and also allows for people who differ in how
    easily the lists find them. Each model's own ``interval`` takes that model to be right.

    >>> patterns = ["100", "010", "001", "110", "101", "011", "111"]
    >>> registers = pc.CaptureHistories(patterns, counts=[60, 49, 80, 42, 21, 17, 14])
    >>> search = pc.loglinear_search(registers)
    >>> search.best.formula, len(search.models)
    ('~ c1*c2 + c3', 8)
    >>> search.averaged
    loglinear_averaged: 509.84 (se 82.72), 95% model-averaged interval 374.97 to 788.91
    """
    options = list_options(confidence_level, interval)
    criterion = choice(criterion, "criterion", CRITERIA)
    table = tabulate(data, "a search of models", MAX_SEARCHED_LISTS)
    seen, candidates = table.data.seen, _interactions(len(table.names), max_order)
    penalty = 2 if criterion == "aic" else math.log(seen)
    tried: dict[Model, Estimate] = {}

    def score(model: Model) -> float:
        if model not in tried:
            tried[model] = fit_or_explain(table, hierarchical_design(table, model))
        fit = tried[model]
        if not isinstance(fit, ListEstimate):
            return math.inf
        # Rounded, so that models that fit alike keep the order in which they were tried.
        return round(penalty * fit.n_parameters - 2 * fit.loglik, 6)

    if exhaustive := len(candidates) <= _MOST_FOR_EXHAUSTIVE:
        _lowest(list(_hierarchical_models(candidates)), score)
    else:
        _search_stepwise(candidates, score)
    ranked = sorted(tried, key=score)
    results = finish([tried[model] for model in ranked], options)
    best = results[0]
    if not isinstance(best, ListEstimate):
        raise NoEstimateError(best.note)
    models = model_table([hierarchical_design(table, model) for model in ranked], results, seen)
    models["delta"] = (models[criterion] - models[criterion].min()).round(9)
    models["weight"] = np.exp(-models["delta"] / 2) / np.exp(-models["delta"] / 2).sum()
    agreement, wide = _agreement(models, criterion)
    best = flagged(best, "ok", agreement) if wide else best
    averaged = average_models(table, tried, options.confidence_level)
    warn_if_unreliable(best if best.status == "unreliable" else averaged)
    note = f"{_scope(models, exhaustive)} {agreement}"
    return ListSearch(
        best=best,
        models=models,
        criterion=criterion,
        exhaustive=exhaustive,
        note=note,
        averaged=averaged,
        data=table.data,
    )


def _interactions(lists: int, max_order: int | None) -> list[Interaction]:
    """The interaction of all the lists is never offered, as it cannot be identified."""
    if max_order is None:
        max_order = lists if lists <= 4 else 2
    highest = min(whole_number(max_order, "max_order", minimum=1), lists - 1)
    return [one for size in range(2, highest + 1) for one in combinations(range(lists), size)]


def _is_hierarchical(model: Model) -> bool:
    margins = (combinations(term, len(term) - 1) for term in model if len(term) > 2)
    return all(model.issuperset(each) for each in margins)


def _hierarchical_models(candidates: list[Interaction]) -> Iterator[Model]:
    for size in range(len(candidates) + 1):
        yield from filter(_is_hierarchical, map(frozenset, combinations(candidates, size)))


def _lowest(models: list[Model], score: Callable[[Model], float]) -> Model:
    return min(track(models, len(models), "Fitting models"), key=score)


def _search_stepwise(candidates: Iterable[Interaction], score: Callable[[Model], float]) -> None:
    """Add or drop one interaction at a time, for as long as that lowers the score."""
    current: Model = frozenset()
    fitted = 0
    while fitted < _MAX_MODELS:
        neighbours = list(filter(_is_hierarchical, (current ^ {one} for one in candidates)))
        fitted += len(neighbours)
        best = _lowest([current, *neighbours], score)
        if best == current:
            break
        current = best


def _scope(models: pd.DataFrame, exhaustive: bool) -> str:
    search = "The search" if exhaustive else "A stepwise search"
    failed = int(models["estimate"].isna().sum())
    without = f", {failed:,} of them with no estimate" if failed else ""
    return f"{search} tried {plural(len(models), 'model')}{without}."


def _agreement(models: pd.DataFrame, criterion: str) -> tuple[str, bool]:
    """What the well-fitting models say, and whether they disagree widely."""
    close = models.loc[models["delta"] <= _WELL_FITTING, "estimate"]
    within = f"within {_WELL_FITTING:g} of the best {criterion.upper()}"
    if len(models) == 1:
        return "It takes the lists to be independent, which was not tested.", False
    if len(close) == 1:
        return f"No other is {within}.", False
    span = f"from {close.min():,.0f} to {close.max():,.0f}"
    if close.max() <= _WIDE_DISAGREEMENT * close.min():
        return f"The {len(close)} {within} give estimates {span}.", False
    return (
        f"The {len(close)} models {within} disagree widely, {span}, so any one interval "
        "understates the uncertainty. Report the average, or choose by how the lists are made."
    ), True
