"""Rcapture's ``closedpCI.t``, given our design for a model of lists."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from pycapture.closed.lists.fitting import ListEstimate, table_of_fit
from pycapture.closed.lists.table import formula_design
from rbridge.peers.comparison import Answer, Call, Check
from rbridge.peers.rcapture import PACKAGE, fit_checks, profile_checks, saturated_loglik

__all__ = ["PACKAGE", "checks", "checks_fit", "fit_calls"]


def checks_fit(subject: Any) -> bool:
    return isinstance(subject, ListEstimate)


def fit_calls(fit: ListEstimate) -> Iterator[Call]:
    yield Call(PACKAGE, "rcapture_lists", partial(_inputs, fit), partial(checks, fit))


def _inputs(fit: ListEstimate) -> dict[str, Any]:
    """Rcapture adds the intercept, and takes every other term to be zero for those on no list."""
    table = table_of_fit(fit)
    matrix = formula_design(table, fit.formula).matrix
    design = matrix[1:] - matrix[0]
    return {
        "captures": table.patterns[1:],
        "counts": table.counts,
        "design": design[:, design.any(axis=0)],
        "level": fit.confidence_level,
    }


def checks(fit: ListEstimate, answer: Answer) -> Iterator[Check]:
    yield from fit_checks(fit, answer, "", saturated_loglik(table_of_fit(fit).counts))
    if fit.interval == "profile":
        yield from profile_checks(fit, answer, {"lower": "lower", "upper": "upper"})
