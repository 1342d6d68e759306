"""R2ucare's tests of fit, occasion by occasion, with the groups pooled."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pycapture as pc
from rbridge.peers.comparison import EXACT, Answer, Call, Check, Tolerance, over_limit
from rbridge.peers.study import PeerStudy

PACKAGE = "R2ucare"
_MAX_CELLS = 200_000
# R2ucare rounds each occasion's statistic to three decimals.
_ROUNDED = Tolerance(1e-9, 0.000501)
# Our name for each test, R2ucare's, and the fewest occasions that it runs on.
_ONE_STATE = (("3.SR", "test3sr", 3), ("3.Sm", "test3sm", 4), ("2.CT", "test2ct", 4))
_ONE_STATE += (("2.CL", "test2cl", 5),)


def calls(study: PeerStudy) -> Iterator[Call]:
    data = study.histories
    if data is None or study.occasions < 3:
        return
    components = pc.goodness_of_fit(data, by=[]).components
    cells = len(study.rows[1]) * study.occasions
    refusal = over_limit(PACKAGE, cells, _MAX_CELLS, "histories times occasions", "loops in R")
    for test, routine, least in _ONE_STATE:
        if study.occasions >= least:
            checks = partial(_checks, data, test, components[components["test"] == test])
            yield Call(PACKAGE, "r2ucare_test", partial(_inputs, data, routine), checks, refusal)


def _inputs(data: pc.CaptureHistories, routine: str) -> dict[str, Any]:
    rows = np.column_stack([data.captures[:, data.sampled], data.lost]).astype(float)
    distinct, index = np.unique(rows, axis=0, return_inverse=True)
    counts = np.bincount(index, data.counts) * (1 - 2 * distinct[:, -1])
    return {"states": distinct[:, :-1], "counts": counts, "test": routine}


def _checks(
    data: pc.CaptureHistories, test: str, components: pd.DataFrame, answer: Answer
) -> Iterator[Check]:
    positions = np.cumsum(data.sampled)
    for occasion, parts in components.groupby("occasion"):
        at = positions[occasion - 1]
        df, their_df = parts["df"].sum(), answer[f"df.{at}"]
        obstacle = None
        if max(df, their_df) < _unpooled_df(test, positions[-1] - at):
            obstacle = "The table is sparse, and the two pool its columns in different orders."
        check = partial(Check, "goodness_of_fit", obstacle=obstacle)
        name = f"{test} occasion {occasion}"
        yield check(name, parts["statistic"].sum(), answer[f"statistic.{at}"], _ROUNDED)
        yield check(f"{name} df", df, their_df, EXACT)


def _unpooled_df(test: str, later_occasions: int) -> int:
    """0 for the tests that never pool."""
    return {"3.Sm": later_occasions - 1, "2.CL": later_occasions - 2}.get(test, 0)
