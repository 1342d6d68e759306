"""The table in which tests of assumptions are reported."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

import pandas as pd
from scipy.special import chdtrc

from pycapture.data.base import Data
from pycapture.data.structure import ignored_structure


class Outcome(NamedTuple):
    test: str
    statistic: float = math.nan
    df: float = math.nan
    p_value: float = math.nan
    note: str | None = None


def chi_squared_outcome(test: str, statistic: float, df: int, note: str | None = None) -> Outcome:
    return Outcome(test, statistic, df, float(chdtrc(df, statistic)), note)


def noted(row: Outcome, doubt: str) -> Outcome:
    """Add ``doubt`` to the note of a test that was made."""
    if math.isnan(row.statistic):
        return row
    return row._replace(note=f"{row.note} {doubt}" if row.note else doubt)


def with_ignored_structure(
    outcomes: list[Outcome], data: Data, uses: Collection[str] = ()
) -> list[Outcome]:
    """Say on each test of a closed study what it ignores."""
    ignored = ignored_structure(data, uses)
    return [noted(row, ignored[1]) for row in outcomes] if ignored else outcomes


def outcome_table(outcomes: Iterable[Outcome]) -> pd.DataFrame:
    table = pd.DataFrame(outcomes, columns=Outcome._fields, dtype=object)
    return table.astype({"test": str, "statistic": float, "df": float, "p_value": float})
