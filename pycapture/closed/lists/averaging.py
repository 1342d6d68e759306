"""One estimate from many models for lists, whose interval allows for the choice among them.

Each model gives a log-normal distribution for the number unseen. The estimate is the median of
their weighted mixture, and the limits are its quantiles.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, softmax

from pycapture.closed.lists.estimator import fit_or_explain
from pycapture.closed.lists.fitting import ListEstimate, with_data_doubts
from pycapture.closed.lists.table import ListDesign, ListTable, Model, hierarchical_design
from pycapture.data.checks import plural
from pycapture.inference.doubts import flag_if_vague
from pycapture.results import Estimate, flagged

# What a term costs, in log-likelihood; AIC charges 1 for each. Lists commonly depend on each other
# in pairs, and leaving out such a term biases the size, so those come cheap.
_PAIR_COST, _HIGHER_COST = 0.5, 2.0
_REFITTED_WITH_HETEROGENEITY = 32
_NEGLIGIBLE_WEIGHT = 1e-9
_FEWEST_UNSEEN = 1e-9


def average_models(table: ListTable, tried: Mapping[Model, Estimate], level: float) -> Estimate:
    """``tried`` holds at least one fit."""
    fits = {model: fit for model, fit in tried.items() if isinstance(fit, ListEstimate)}
    support = {model: fit.loglik - _cost(model) for model, fit in fits.items()}
    weighted = [(fits[model], support[model]) for model in fits]
    # A search with no interactions was told that the lists are independent.
    for model in _worth_refitting(support, len(table.names)) if any(tried) else []:
        fit = fit_or_explain(table, _with_heterogeneity(table, model))
        if isinstance(fit, ListEstimate):
            weighted.append((fit, fit.loglik - _cost(model) - _PAIR_COST))
    tail = (1 - level) / 2
    lower, below, median, above, upper = table.data.seen + _unseen_quantiles(
        weighted, [tail, ndtr(-1), 0.5, ndtr(1), 1 - tail]
    )
    result = Estimate(
        method="loglinear_averaged",
        estimate=float(median),
        se=float(above - below) / 2,
        lower=float(lower),
        upper=float(upper),
        interval="model_averaged",
        confidence_level=level,
        seen=table.data.seen,
        data=table.data,
    )
    if math.isclose(median, result.seen, abs_tol=1e-6):
        result = flagged(result, "boundary", "The estimate equals the number seen.")
    if failed := len(tried) - len(fits):
        result = flagged(
            result,
            "ok",
            f"Empty overlaps leave {plural(failed, 'model')} with no estimate, so the interval "
            "does not allow for every way in which the lists could depend on each other.",
        )
    return flag_if_vague(with_data_doubts(result, table.data), result.seen)


def _cost(model: Model) -> float:
    return sum(_PAIR_COST if len(term) == 2 else _HIGHER_COST for term in model)


def _worth_refitting(support: Mapping[Model, float], lists: int) -> list[Model]:
    """Independence and the best models, unless their pairs already hold heterogeneity's term."""
    least = sorted(support.values(), reverse=True)[:_REFITTED_WITH_HETEROGENEITY][-1]
    return [
        model
        for model, value in support.items()
        if (value > least - 1e-6 or not model)
        and sum(len(term) == 2 for term in model) < math.comb(lists, 2)
    ]


def _with_heterogeneity(table: ListTable, model: Model) -> ListDesign:
    """People who differ in how easily any list finds them make every pair depend alike."""
    design = hierarchical_design(table, model)
    times = table.patterns.sum(axis=1)
    matrix = np.column_stack([design.matrix, times * (times - 1) / 2])
    return replace(design, names=(*design.names, "heterogeneity"), matrix=matrix)


def _unseen_quantiles(
    weighted: list[tuple[ListEstimate, float]], probabilities: list[float]
) -> np.ndarray:
    unseen, se, support = np.array([(f.estimate - f.seen, f.se, s) for f, s in weighted]).T
    weights = softmax(support)
    kept = weights > _NEGLIGIBLE_WEIGHT
    weights, unseen, se = weights[kept] / weights[kept].sum(), unseen[kept], se[kept]
    # The variance is the fitted count's, and the Poisson variance of the true count about it.
    some = np.maximum(unseen, _FEWEST_UNSEEN)
    variance = np.maximum((se / some) ** 2 - 1 / some, 0) + np.log1p(unseen / some**2)
    centres, spreads = np.log(some), np.sqrt(np.maximum(variance, 1e-12))
    ends = (centres - 10 * spreads).min(), (centres + 10 * spreads).max()

    def excess(log_unseen: float, probability: float) -> float:
        return float(weights @ ndtr((log_unseen - centres) / spreads)) - probability

    with np.errstate(over="ignore"):
        found = np.exp([brentq(excess, *ends, args=(each,)) for each in probabilities])
    return np.where(found > 2 * _FEWEST_UNSEEN, found, 0)
