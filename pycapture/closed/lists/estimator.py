"""Multiple-list estimation, by log-linear models with interactions between the lists."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pycapture.closed.lists.fitting import ListEstimate, fit_lists
from pycapture.closed.lists.profile import list_profile
from pycapture.closed.lists.table import ListDesign, ListTable, formula_design, tabulate
from pycapture.data.checks import choice
from pycapture.errors import NoEstimateError
from pycapture.inference.doubts import flag_if_vague
from pycapture.inference.intervals import WALD_INTERVALS, wald_limits
from pycapture.inference.options import Options, check_confidence_level
from pycapture.method import warn_if_unreliable
from pycapture.results import Estimate, estimate_table

_INTERVALS = ("profile", *WALD_INTERVALS)


def loglinear(
    data: Any, formula: str = "~ .", *, confidence_level: float = 0.95, interval: str | None = None
) -> ListEstimate:
    """Estimate a population from up to 12 overlapping lists (Fienberg 1972).

    It assumes a closed population, exact matching between lists, and no dependence beyond the
    terms of ``formula``, whose variables are the lists' names and where ``.`` is all of them.
    The count of each pattern of lists is Poisson, with a logarithm that is linear in the terms.
    The estimate adds the fitted count of those on no list. The default interval is the
    multinomial profile likelihood's (Cormack 1992).

    Raises NoEstimateError, naming the lists, where empty overlaps leave no estimate or leave it
    unidentified (Chan, Silverman and Vincent 2021).

    >>> patterns = ["100", "010", "001", "110", "101", "011", "111"]
    >>> registers = pc.CaptureHistories(patterns, counts=[60, 49, 80, 42, 21, 17, 14])
    >>> pc.loglinear(registers, "~ c1*c2 + c3")
    loglinear: 515.31 (se 47.98), 95% profile interval 434.67 to 626.44
    ~ c1*c2 + c3
    log-likelihood -504.719 (conditional), 4 parameters, AIC 1017.44
    deviance 0.016 on 2 df
    """
    options = list_options(confidence_level, interval)
    table = tabulate(data, "a log-linear model")
    [fit] = with_intervals([fit_lists(table, formula_design(table, formula))], options)
    warn_if_unreliable(fit)
    return fit


def list_options(confidence_level: float, interval: str | None) -> Options:
    kind = _INTERVALS[0] if interval is None else choice(interval, "interval", _INTERVALS)
    return Options(check_confidence_level(confidence_level), kind)


def with_intervals(fits: Sequence[ListEstimate], options: Options) -> list[ListEstimate]:
    """Add the intervals to fits of one table, all at once."""
    if not fits:
        return []
    estimate, se = np.array([(fit.estimate, fit.se) for fit in fits]).T
    kind, level, seen = str(options.interval), options.confidence_level, fits[0].seen
    if kind == "profile":
        profile = list_profile([fit._matrix for fit in fits], fits[0]._table.counts)
        limits = profile.limits(profile.peaks(estimate), se, level)
    else:
        limits = wald_limits(kind, estimate, se, seen, level)
    return [
        flag_if_vague(
            replace(fit, lower=low, upper=high, interval=kind, confidence_level=level), seen
        )
        for fit, (low, high) in zip(fits, np.transpose(limits).tolist(), strict=True)
    ]


def fit_or_explain(table: ListTable, design: ListDesign) -> Estimate:
    """A fit without its interval, or a ``no_estimate`` row with the reason."""
    try:
        return fit_lists(table, design)
    except NoEstimateError as error:
        return Estimate(method="loglinear", estimate=np.nan, status="no_estimate", note=str(error))


def finish(results: Sequence[Estimate], options: Options) -> list[Estimate]:
    """Add the intervals to those of ``results`` that are fits."""
    done = iter(with_intervals([one for one in results if isinstance(one, ListEstimate)], options))
    return [next(done) if isinstance(one, ListEstimate) else one for one in results]


def model_table(
    designs: Sequence[ListDesign], results: Sequence[Estimate], seen: int
) -> pd.DataFrame:
    """The usual columns, with each model's formula and fit. The BIC counts those seen."""
    table = estimate_table(results)
    table.insert(0, "formula", [design.formula for design in designs])
    for name in ("deviance", "df", "n_parameters", "loglik", "aic"):
        table[name] = [getattr(result, name, np.nan) for result in results]
    table["bic"] = table["n_parameters"] * np.log(seen) - 2 * table["loglik"]
    return table
