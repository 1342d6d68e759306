"""Goodness-of-fit tests of the Cormack-Jolly-Seber and multistate models, and overdispersion."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from pycapture.cohorts.contingency import Independence, independence_test
from pycapture.cohorts.moves import has_states, moves_by_group
from pycapture.cohorts.multistate_tests import multistate_components
from pycapture.cohorts.releases import Counts, Releases, name_occasions, releases_by_group
from pycapture.data.histories import CaptureHistories
from pycapture.data.structure import ignored_structure
from pycapture.errors import DataError
from pycapture.inference.grouping import Grouping

_KEYS = ("group", "test", "occasion")
_LEVEL = 0.05
_SERIOUS_OVERDISPERSION = 3
_TOO_SPARSE = "The data are too sparse for this test."
# What a rejection means: in general, then when z is positive and when it is negative.
_MEANINGS = {
    "3.SR": (
        "New and marked animals differ in whether they are seen again.",
        "New animals are seen again less often than marked ones, as when some are transients.",
        "New animals are seen again more often than marked ones.",
    ),
    "3.Sm": ("New and marked animals differ in when they are seen again.",) * 3,
    "2.CT": (
        "Capture changes the chance of capture on the next occasion.",
        "Animals just caught are less likely to be caught next time (trap-shy).",
        "Animals just caught are more likely to be caught next time (trap-happy).",
    ),
    "2.CL": ("Capture changes when an animal is caught, beyond the next occasion.",) * 3,
    "overall": ("The model with survival and capture varying by time does not fit.",) * 3,
}
_MULTISTATE_MEANINGS = {
    "3G.SR": _MEANINGS["3.SR"],
    "3G.SM": ("An animal's past changes whether, when or where it is seen again.",) * 3,
    "WBWA": ("Where an animal is seen next depends on where it was seen before (memory).",) * 3,
    "M.ITEC": (_MEANINGS["2.CT"][0],) * 3,
    "M.LTEC": _MEANINGS["2.CL"],
    "overall": ("The model with everything varying by time and state does not fit.",) * 3,
}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GoodnessOfFit:
    """``tests`` sums the ``components``, one to an occasion or state. "all" sums the groups.

    ``c_hat`` is the overall statistic over its degrees of freedom, or NaN if there are none.
    """

    tests: pd.DataFrame
    components: pd.DataFrame
    c_hat: float
    note: str | None
    data: CaptureHistories = field(metadata={"input": True})

    @property
    def p_value(self) -> float:
        """That of the overall test."""
        return float(self.tests["p_value"].iloc[-1])

    def to_frame(self) -> pd.DataFrame:
        """The table of tests."""
        return self.tests.copy()

    def _remarks(self) -> list[str]:
        rejected = self.tests[self.tests["note"].notna() & (self.tests["df"] > 0)]
        return [
            *([] if math.isnan(self.c_hat) else [f"c-hat {self.c_hat:.3f}"]),
            *([self.note] if self.note else []),
            *(f"{row.test} ({row.group}): {row.note}" for row in rejected.itertuples()),
        ]

    def __repr__(self) -> str:
        table = self.tests.drop(columns="note").round(3).to_string(index=False, na_rep="-")
        return "\n".join(
            [table, *(fill(remark, 80, break_on_hyphens=False) for remark in self._remarks())]
        )

    def _repr_html_(self) -> str:
        table = self.tests.drop(columns="note").round(3).to_html(index=False, na_rep="")
        return table + "".join(f"<p>{escape(remark)}</p>" for remark in self._remarks())


def classical_tests(data: CaptureHistories, by: Grouping, *, use_states: bool) -> GoodnessOfFit:
    """A model that ignores the states needs the tests that ignore them too."""
    if data.sampled.sum() < 3:
        raise DataError(
            f"The fit tests need at least 3 occasions, and the study has {data.sampled.sum()}."
        )
    if by is None and data.animal_covariates is not None and "group" in data.animal_covariates:
        by = "group"
    multistate = use_states and has_states(data)
    groups, components = (_multistate if multistate else _single_state)(data, by)
    name_occasions(components, data)
    parts = [(group, components[components["group"] == group]) for group in groups]
    if groups != ["all"]:
        parts.append(("all", components))
    meanings = (_MULTISTATE_MEANINGS if multistate else _MEANINGS).items()
    tests = pd.DataFrame([_total(group, *test, part) for group, part in parts for test in meanings])
    tests["note"] = tests["note"].astype(object).where(tests["note"].notna(), None)
    statistic, df = components["statistic"].sum(), components["df"].sum()
    c_hat = float(statistic / df) if df else math.nan
    ignored = ignored_structure(data, ("states",) if use_states else (), "open")
    note = " ".join(filter(None, [advice(c_hat), ignored and ignored[1]])) or None
    return GoodnessOfFit(tests=tests, components=components, c_hat=c_hat, note=note, data=data)


def _single_state(data: CaptureHistories, by: Grouping) -> tuple[list[str], pd.DataFrame]:
    groups = releases_by_group(data, by)
    rows = [
        (group, test, releases.occasions[occasion], *independence_test(table))
        for group, releases in groups.items()
        for test, occasion, table in _tables(releases)
    ]
    return list(groups), pd.DataFrame(rows, columns=[*_KEYS, *Independence._fields])


def _multistate(data: CaptureHistories, by: Grouping) -> tuple[list[str], pd.DataFrame]:
    groups = moves_by_group(data, by)
    rows = [
        (group, test, moves.occasions[occasion], state, *result)
        for group, moves in groups.items()
        for test, occasion, state, result in multistate_components(moves)
    ]
    return list(groups), pd.DataFrame(rows, columns=[*_KEYS, "state", *Independence._fields])


def _tables(releases: Releases) -> Iterator[tuple[str, int, Counts]]:
    """Each test's table on each occasion. The first row is of the new, or of the missed."""
    recaptures = releases.recaptures
    last = len(recaptures) - 1
    released_before = np.cumsum(recaptures, axis=0) - recaptures
    for occasion in range(1, last):
        fates = releases.fates[:, occasion, occasion + 1 :]
        yield "3.SR", occasion, np.column_stack([fates[:, -1], fates[:, :-1].sum(axis=1)])
        later = np.stack([released_before[occasion], recaptures[occasion]])[:, occasion + 1 :]
        if occasion < last - 1:
            yield "3.Sm", occasion, fates[:, :-1]
            yield "2.CT", occasion, np.column_stack([later[:, 0], later[:, 1:].sum(axis=1)])
        if occasion < last - 2:
            yield "2.CL", occasion, later[:, 1:]


def _total(
    group: str, test: str, meanings: tuple[str, ...], components: pd.DataFrame
) -> dict[str, Any]:
    if test != "overall":
        components = components[components["test"] == test]
    statistic, df = float(components["statistic"].sum()), int(components["df"].sum())
    p_value = float(chdtrc(df, statistic)) if df else 1.0
    z = math.nan
    if df and test in ("3.SR", "3G.SR", "2.CT"):
        z = components["z"].sum() / math.sqrt(df)
    note = None if df else _TOO_SPARSE
    if (directed := chdtrc(1, z**2)) < _LEVEL:
        note = meanings[1 if z > 0 else 2]
        if p_value >= _LEVEL:
            note += f" Only the signed test, z, finds this (p = {directed:.2g})."
    elif p_value < _LEVEL:
        note = meanings[0]
    return {
        "group": group,
        "test": test,
        "statistic": statistic,
        "df": df,
        "p_value": p_value,
        "z": z,
        "note": note,
    }


def advice(c_hat: float) -> str | None:
    if math.isnan(c_hat):
        return "The data are too sparse to test the fit or to estimate c-hat."
    if c_hat < 1:
        return "c-hat is below 1, which is usual in sparse data. Use 1."
    if c_hat > _SERIOUS_OVERDISPERSION:
        return (
            f"c-hat is above {_SERIOUS_OVERDISPERSION}, which points to a fault in the model "
            "that wider intervals will not mend."
        )
    return None
