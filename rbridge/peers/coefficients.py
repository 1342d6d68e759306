"""Checks that every model with a formula shares."""

import math
from collections.abc import Iterator, Sequence

from pycapture.fitting.fitted import FittedModel
from rbridge.peers.comparison import FITTED_SE, SAME_MAXIMUM, Answer, Check, Tolerance

_COEFFICIENT = Tolerance(1e-5, 1e-12)


def fitted_names(fit: FittedModel) -> list[str]:
    """The coefficients that are not collinear with others."""
    return list(fit.params.dropna().index)


def coefficient_checks(
    method: str,
    fit: FittedModel,
    names: Sequence[str],
    answer: Answer,
    obstacle: str | None,
    reach: float = SAME_MAXIMUM,
) -> Iterator[Check]:
    """``names`` are the coefficients in the peer's order. Peers know nothing of ``c_hat``.

    The peer's search may have ended ``reach`` standard errors from the maximum.
    """
    params, errors = fit.params, fit.bse / math.sqrt(fit.c_hat)
    for position, name in enumerate(names, start=1):
        theirs, their_se = answer[f"coefficient{position}"], answer[f"coefficient_se{position}"]
        if name in (*fit.confounded, *fit.boundary):
            reason = "The data do not determine this coefficient, so any search may end anywhere."
            yield Check(method, name, math.nan, theirs, _COEFFICIENT, obstacle=reason)
            continue
        tolerance = _COEFFICIENT.at_least(reach * errors[name])
        yield Check(method, name, params[name], theirs, tolerance, obstacle=obstacle)
        yield Check(
            method,
            f"{name} se",
            errors[name],
            their_se,
            se_tolerance(reach)._replace(absolute=0),
            obstacle=obstacle or singular_covariance(fit),
            remark=without_c_hat(fit),
        )


def se_tolerance(reach: float) -> Tolerance:
    """The curvature, too, changes with the distance from the maximum."""
    return FITTED_SE._replace(relative=max(FITTED_SE.relative, reach / 2))


def singular_covariance(fit: FittedModel) -> str | None:
    if fit.bse[fit.params.notna()].isna().any():
        return (
            "Some coefficients are confounded or on a boundary, so the R package inverts a "
            "singular matrix for its standard errors."
        )
    return None


def without_c_hat(fit: FittedModel) -> str | None:
    return None if fit.c_hat == 1 else "This is before the adjustment for overdispersion."
