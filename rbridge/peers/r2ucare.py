"""R2ucare's tests of fit, occasion by occasion, with the groups pooled."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import pycapture as pc
from pycapture.data.structure import state_codes
from rbridge.peers.comparison import (
    EXACT,
    Answer,
    Call,
    Check,
    Tolerance,
    no_estimate_call,
    over_limit,
)
from rbridge.peers.study import PeerStudy

PACKAGE = "R2ucare"
_MAX_CELLS = 200_000
# R2ucare rounds each occasion's statistic to three decimals.
_ROUNDED = Tolerance(1e-9, 0.000501)
# Its tests of mixtures search from random starts, and stop early.
_SEARCHED = Tolerance(1e-2, 0.01)
_MAX_STATES = 4
# R2ucare's name for each test, and the fewest occasions that it runs on.
_TESTS = {
    "3.SR": ("test3sr", 3),
    "3.Sm": ("test3sm", 4),
    "2.CT": ("test2ct", 4),
    "2.CL": ("test2cl", 5),
    "3G.SR": ("test3Gsr", 3),
    "3G.SM": ("test3Gsm", 3),
    "WBWA": ("test3Gwbwa", 3),
    "M.ITEC": ("testMitec", 4),
    "M.LTEC": ("testMltec", 5),
}


def calls(study: PeerStudy) -> Iterator[Call]:
    data = study.histories
    if data is None or study.occasions < 3 or data.dead is not None or data.sessions is not None:
        return
    try:
        components = pc.goodness_of_fit(data, by=[]).components
    except (pc.DataError, pc.NoEstimateError) as error:
        yield no_estimate_call(PACKAGE, "goodness_of_fit", "statistic", error)
        return
    codes = data.captures if data.states is None else state_codes(data)[1] + 1
    rows = np.column_stack([codes[:, data.sampled], data.lost]).astype(float)
    distinct, index = np.unique(rows, axis=0, return_inverse=True)
    counts = np.bincount(index, data.counts) * (1 - 2 * distinct[:, -1])
    states, cause = int(codes.max()), "is slow"
    refusal = over_limit(PACKAGE, distinct.size, _MAX_CELLS, "histories times occasions", cause)
    for test, parts in components.groupby("test", sort=False):
        routine, least = _TESTS[str(test)]
        if study.occasions < least:
            continue
        too_many = over_limit(PACKAGE, states, _MAX_STATES, "states", f"{cause} at {test}")
        yield Call(
            PACKAGE,
            "r2ucare_test",
            partial(dict, states=distinct[:, :-1], counts=counts, test=routine),
            partial(_checks, data, states, str(test), parts),
            refusal or (too_many if routine.startswith("testM") else None),
        )


def _checks(
    data: pc.CaptureHistories, states: int, test: str, components: pd.DataFrame, answer: Answer
) -> Iterator[Check]:
    positions = np.cumsum(data.sampled)
    for occasion, parts in components.groupby("occasion"):
        at = positions[int(str(occasion)) - 1]
        df, their_df = parts["df"].sum(), answer[f"df.{at}"]
        obstacle = None
        if df < _unpooled_df(test, states, positions[-1] - at):
            obstacle = "The table is sparse, and the two pool it in different ways."
        check = partial(Check, "goodness_of_fit", obstacle=obstacle)
        name = f"{test} occasion {occasion}"
        tolerance = _SEARCHED if test.startswith("M.") else _ROUNDED
        yield check(name, parts["statistic"].sum(), answer[f"statistic.{at}"], tolerance)
        yield check(f"{name} df", df, their_df, EXACT)


def _unpooled_df(test: str, states: int, later: int) -> int:
    """The degrees of freedom of full tables, with ``later`` occasions to come. 0 if none pools."""
    return {
        "3.Sm": later - 1,
        "2.CL": later - 2,
        "3G.SR": states,
        "3G.SM": states * (states * later - 1 + (states - 1) * (1 + states * (later - 1))),
        "WBWA": states * (states - 1) ** 2,
        "M.ITEC": states**2,
        "M.LTEC": states**2 * (later - 2),
    }.get(test, 0)
