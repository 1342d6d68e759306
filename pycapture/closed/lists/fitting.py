"""Fit one model for lists as a Poisson GLM, on the cells that can be fitted."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from scipy.special import chdtrc, xlogy

from pycapture.arrays import Floats
from pycapture.closed.lists.profile import list_profile
from pycapture.closed.lists.sparsity import (
    Mask,
    check_none_unseen,
    describe_gaps,
    identified_columns,
    vanishing_cells,
)
from pycapture.closed.lists.table import ListDesign, ListTable, in_words
from pycapture.data.histories import CaptureHistories
from pycapture.data.structure import ignored_structure
from pycapture.errors import NoEstimateError
from pycapture.fitting.design.basis import find_basis
from pycapture.method import lost_early
from pycapture.results import Estimate, LikelihoodEstimate, Table, flagged

_Result = TypeVar("_Result", bound=Estimate)
_POOR_FIT = 0.01
# Below this mean count for a cell, the deviance is not near enough χ² to be tested.
_TESTABLE_COUNT = 5
# Keeps the square of an absurd extrapolation finite.
_LARGEST_LOG = 300


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ListEstimate(LikelihoodEstimate):
    """A log-linear model for lists.

    ``params``, ``bse`` and ``covariance`` are the Poisson regression's. A coefficient is −inf if
    its lists do not overlap, and NaN if the data do not determine it. ``n_parameters`` leaves
    out the intercept, as ``loglik`` is conditional.
    """

    formula: str
    lists: tuple[str, ...]
    params: pd.Series
    bse: pd.Series
    covariance: pd.DataFrame
    deviance: float
    df: int
    _table: ListTable = field(metadata={"input": True})
    _matrix: Floats = field(metadata={"input": True})
    _fitted: Floats = field(metadata={"input": True})

    def predict(self) -> pd.DataFrame:
        """The ``observed`` and ``fitted`` count of each pattern. The first is being on no list."""
        counts = {
            "observed": np.append(np.nan, self._table.counts),
            "fitted": np.append(self.estimate - self.seen, self._fitted),
        }
        patterns = pd.DataFrame(self._table.patterns.astype(int), columns=list(self.lists))
        return Table(pd.concat([patterns, pd.DataFrame(counts)], axis=1))

    def _fitted_frequencies(self) -> Floats:
        """The expected numbers on one list, on two, and so on."""
        times = self._table.patterns[1:].sum(axis=1).astype(int)
        return np.bincount(times - 1, self._fitted).astype(float)

    def _profile_curve(self) -> tuple[Floats, Floats]:
        """Sizes, and the full log-likelihood at each."""
        profile = list_profile([self._matrix], self._table.counts)
        return profile.curve(self.estimate, self.lower, self.upper)

    def _details(self) -> list[str]:
        return [self.formula, *super()._details(), f"deviance {self.deviance:.3f} on {self.df} df"]


def table_of_fit(fit: ListEstimate) -> ListTable:
    return fit._table


def coefficient_table(fit: ListEstimate) -> pd.DataFrame:
    return pd.DataFrame(
        {"term": fit.params.index, "estimate": fit.params.array, "se": fit.bse.array}
    )


def fit_lists(table: ListTable, design: ListDesign) -> ListEstimate:
    """The fit without its interval, or a NoEstimateError that names the lists at fault."""
    data, counts = table.data, table.counts
    if data.total_captures == data.seen:
        raise NoEstimateError(
            f"No one is on more than one of {in_words(table.names)}, so the data set no upper "
            "limit on the size."
        )
    kept = identified_columns(table, design)
    matrix = design.matrix[:, kept]
    fit = _fit_remaining_cells(table, matrix)
    names = pd.Index(design.names)
    covariance = pd.DataFrame(fit.covariance, names[kept], names[kept])
    covariance = covariance.reindex(index=names, columns=names)
    loglik = float(xlogy(counts, fit.counts / fit.counts.sum()).sum())
    result = ListEstimate(
        method="loglinear",
        estimate=data.seen + fit.unseen,
        se=fit.se,
        seen=data.seen,
        data=data,
        loglik=loglik,
        n_parameters=matrix.shape[1] - 1,
        formula=design.formula,
        lists=table.names,
        params=pd.Series(fit.coefficients, names[kept]).reindex(names),
        bse=pd.Series(np.sqrt(np.diag(covariance)), names),
        covariance=covariance,
        deviance=max(2 * float(xlogy(counts, counts / data.seen).sum() - loglik), 0.0),
        df=len(counts) - matrix.shape[1],
        _table=table,
        _matrix=matrix,
        _fitted=fit.counts,
    )
    return _with_notes(result, design, fit.vanishing, list(names[~kept]))


class _CellFit(NamedTuple):
    unseen: float
    se: float
    coefficients: Floats
    covariance: Floats
    counts: Floats
    vanishing: Mask


def _fit_remaining_cells(table: ListTable, matrix: Floats) -> _CellFit:
    """Set aside the cells whose fitted counts are zero, and fit the others."""
    scaled = matrix / abs(matrix).max(axis=0)
    vanishing = vanishing_cells(scaled, table.counts)
    remaining = matrix[1:][~vanishing]
    basis = find_basis(remaining.T)
    determined = basis.spans(matrix[:1].T)[0]
    if not determined:
        check_none_unseen(table, scaled, vanishing)
    fitted = np.zeros(len(table.counts))
    working, covariance, fitted[~vanishing] = _regress(
        remaining @ basis.transform, table.counts[~vanishing]
    )
    coefficients = basis.transform @ working
    covariance = basis.transform @ covariance @ basis.transform.T
    unseen = math.exp(min(matrix[0] @ coefficients, _LARGEST_LOG)) if determined else 0.0
    se = math.sqrt(unseen**2 * max(matrix[0] @ covariance @ matrix[0], 0) + unseen)
    known = basis.spans(np.eye(len(coefficients)))
    apart = ~remaining.any(axis=0) & (matrix >= 0).all(axis=0)
    coefficients = np.where(known, coefficients, np.where(apart, -np.inf, np.nan))
    covariance = np.where(np.outer(known, known), covariance, np.nan)
    return _CellFit(unseen, se, coefficients, covariance, fitted, vanishing)


def _regress(matrix: Floats, counts: Floats) -> tuple[Floats, Floats, Floats]:
    """Coefficients, their covariance and the fitted counts."""
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    root = np.sqrt(counts + 0.5)
    start = np.linalg.lstsq(matrix * root[:, None], root * np.log(counts + 0.5))[0]
    # statsmodels warns of a perfect fit, which is what a saturated model should give.
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        model = GLM(counts, matrix, family=Poisson(), hasconst=True)
        fit: Any = None
        for first in (None, start):
            try:
                fit = model.fit(first, tol_criterion="params", atol=1e-8, rtol=1e-9, maxiter=200)
            except (ValueError, np.linalg.LinAlgError):
                continue
            score = matrix.T @ (counts - fit.mu)
            if score @ fit.cov_params() @ score < 1e-6:
                return fit.params, fit.cov_params(), fit.mu
    raise NoEstimateError("The fit did not converge.")


def with_data_doubts(result: _Result, data: CaptureHistories) -> _Result:
    """Flag what the data hold that no model for lists allows for."""
    if lost := lost_early(data):
        reason = f"The model does not allow for losses on capture ({lost:,})."
        result = flagged(result, "unreliable", reason)
    ignored = ignored_structure(data)
    return flagged(result, *ignored) if ignored else result


def _with_notes(
    fit: ListEstimate, design: ListDesign, vanishing: Mask, repeated: list[str]
) -> ListEstimate:
    table = fit._table
    if fit.estimate == fit.seen:
        fit = flagged(fit, "boundary", "The estimate equals the number seen.")
    if vanishing.any():
        gaps = describe_gaps(table, vanishing)
        fit = flagged(fit, "ok", f"N{gaps[1:]}, and the model takes that to be impossible.")
    if repeated:
        fit = flagged(fit, "ok", f"Left out for repeating other terms: {in_words(repeated)}.")
    if absent := [name for name in table.names if not any(name in term for term in design.terms)]:
        fit = flagged(
            fit,
            "unreliable",
            f"The formula leaves out {in_words(absent)}, and so assumes that such a list holds "
            "half the population. Add it, or drop its column from the data.",
        )
    fit = with_data_doubts(fit, table.data)
    testable = fit.df > 0 and table.counts.mean() >= _TESTABLE_COUNT
    if testable and chdtrc(fit.df, fit.deviance) < _POOR_FIT:
        fit = flagged(fit, "ok", f"The model fits poorly (P < {_POOR_FIT}).")
    return fit
