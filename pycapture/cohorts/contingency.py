"""Tests of independence in sparse tables."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, gammaln, logsumexp, ndtri_exp

from pycapture.arrays import Floats

_LEAST_EXPECTED = 2
# Fisher's test is used when a cell expects under 2, so larger counts there have no weight.
_FISHER_TERMS = 500


class Independence(NamedTuple):
    """``z`` is the signed root of a 2 by 2 table's statistic: positive if its diagonal is heavy."""

    statistic: float
    df: int
    p_value: float
    z: float
    method: str


UNTESTED = Independence(0.0, 0, math.nan, math.nan, "none")


def independence_test(counts: np.ndarray) -> Independence:
    """Test a table of two rows, after pooling sparse columns from the last."""
    table = counts[:, counts.any(axis=0)].astype(float)
    if table.shape[1] < 2 or not table.any(axis=1).all():
        return UNTESTED
    return _test(_pool(table))


def unordered_test(counts: np.ndarray) -> Independence:
    """Test a table of any size, whose rows and columns have no order to pool by."""
    table = counts[np.ix_(counts.any(axis=1), counts.any(axis=0))].astype(float)
    return _test(pool_sparsest(table))._replace(z=math.nan) if min(table.shape) > 1 else UNTESTED


def pool_sparsest(
    table: Floats, least_rows: int = 2, least_columns: int = 2, fixed_rows: int = 0
) -> Floats:
    """Merge the two smallest rows, or columns, until every cell expects enough animals.

    Whichever has the fewest animals for each cell goes first. The last ``fixed_rows`` stay whole.
    """
    while True:
        rows, columns = table.sum(axis=1), table.sum(axis=0)
        needed = _LEAST_EXPECTED * rows.sum() / columns.min()
        free = len(rows) - fixed_rows
        by_row = len(rows) > least_rows and rows[:free].min() < needed
        by_column = len(columns) > least_columns and rows.min() < needed
        if by_row and (
            not by_column or rows[:free].min() * len(rows) <= columns.min() * len(columns)
        ):
            table = _merge_smallest(table, rows[:free])
        elif by_column:
            table = _merge_smallest(table.T, columns).T
        else:
            return table


def _merge_smallest(table: Floats, totals: Floats) -> Floats:
    smallest, second = np.argsort(totals, kind="stable")[:2]
    merged = table.copy()
    merged[smallest] += table[second]
    return np.delete(merged, second, axis=0)


def _test(table: Floats) -> Independence:
    """Pearson's test, or Fisher's for a table that is pooled to 2 by 2 and is still sparse.

    Fisher's p-value is turned into the χ² on one degree of freedom that has the same p-value, so
    that statistics can be added.
    """
    expected = _expected(table)
    if table.size == 4 and expected.min() < _LEAST_EXPECTED:
        method, statistic = "fisher", float(ndtri_exp(_log_fisher(table) - math.log(2)) ** 2)
    else:
        method, statistic = "chi_square", float(((table - expected) ** 2 / expected).sum())
    df = (table.shape[0] - 1) * (table.shape[1] - 1)
    z = np.sign(table[0, 0] - expected[0, 0]) * math.sqrt(statistic) + 0.0 if df == 1 else math.nan
    return Independence(statistic, df, float(chdtrc(df, statistic)), float(z), method)


def _expected(table: Floats) -> Floats:
    return np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()


def _pool(table: Floats) -> Floats:
    while table.shape[1] > 2 and _expected(table).min() < _LEAST_EXPECTED:
        table = np.column_stack([table[:, :-2], table[:, -2:].sum(axis=1)])
    return table


def _log_fisher(table: Floats) -> float:
    """The log of the two-sided p-value: the chance of a table no more likely than this one."""
    rows, columns = table.sum(axis=1), table.sum(axis=0)
    observed = int(table[rows.argmin(), columns.argmin()])
    row, column, total = rows.min(), columns.min(), table.sum()
    cell = np.arange(min(row, column, observed + _FISHER_TERMS))
    steps = np.log((row - cell) * (column - cell) / (total - row - column + cell + 1))
    weights = np.append(0, np.cumsum(steps)) - gammaln(np.arange(len(cell) + 1) + 1)
    return min(0.0, logsumexp(weights[weights <= weights[observed] + 1e-7]) - logsumexp(weights))
