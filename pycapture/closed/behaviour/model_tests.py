"""Tests between M0, Mt, Mb and Mtb, and of their fit."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from pycapture.arrays import Floats
from pycapture.closed.behaviour.batches import greatest_loglik
from pycapture.closed.behaviour.fit import is_removal, model_of, why_not_estimable
from pycapture.closed.behaviour.likelihoods import probability
from pycapture.closed.behaviour.solver import solve
from pycapture.data.base import Data
from pycapture.data.checks import plural
from pycapture.data.conversion import determines, sampled_captures, summarise
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import OccasionCounts, Removals
from pycapture.errors import DataError
from pycapture.inference.hypothesis_tests import (
    Outcome,
    chi_squared_outcome,
    noted,
    outcome_table,
    with_ignored_structure,
)
from pycapture.method import lost_early
from pycapture.reading.coercion import as_data

NESTED = ("m0_against_mt", "m0_against_mb", "m0_against_mtb", "mt_against_mtb", "mb_against_mtb")
# Leslie's conditions for the χ² approximation.
_LEAST_COHORT, _LEAST_LATER_OCCASIONS = 20, 3
_LEAST_EXPECTED_CATCH = 5
_SPIKE = "Mtb's likelihood has a spike at the number seen, so this test favours Mtb too much."


class ChiSquare(NamedTuple):
    """One test, for each study of a batch. It is NaN for a study that does not allow it."""

    statistic: Floats
    df: int
    p_value: Floats


def behaviour_tests(data: Any) -> pd.DataFrame:
    """Test for time variation and behavioural response, and test the models' fit.

    A row such as ``mt_against_mtb`` is a likelihood-ratio test, in which a small p-value rejects
    the first model for the second. Histories add ``mt_fit``, Leslie's (1958) test, and
    ``mtb_fit``, which is that less ``mt_against_mtb`` (Chao, Chu and Hsu 2000). Removals have only
    ``removal_fit``, Pearson's test of constant catchability. A test that the data do not allow
    keeps its row, with the reason.

    >>> mice = pc.OccasionCounts(caught=[37, 54, 58, 65, 69], new=[37, 31, 9, 21, 12])
    >>> pc.behaviour_tests(mice).drop(columns="note").tail(2).round(3)
                 test  statistic   df  p_value
    3  mt_against_mtb     22.868  1.0    0.000
    4  mb_against_mtb      1.553  4.0    0.817
    """
    data = as_data(data)
    if not determines(data, Removals):
        raise DataError(
            f"Tests of time and behaviour cannot be computed from {type(data).__name__}. "
            "They need CaptureHistories, OccasionCounts or Removals."
        )
    removal = isinstance(data, Removals) or (lost_early(data) and is_removal(model_of("mb", data)))
    outcomes = [_removal_fit(data)] if removal else _recapture_tests(data)
    return outcome_table(with_ignored_structure(outcomes, data, uses=("effort",)))


def likelihood_ratio_tests(
    caught: Floats, new: Floats, names: Iterable[str] = NESTED
) -> dict[str, ChiSquare]:
    """The named tests for a batch of counts, with a row to a study."""
    occasions = caught.shape[1]
    parameters = {"m0": 2, "mt": occasions + 1, "mb": 3, "mtb": occasions + 2}
    pairs = {name: name.split("_against_") for name in names}
    rows = np.flatnonzero(caught.sum(axis=1) > new.sum(axis=1))
    loglik = {model: np.full(len(caught), np.nan) for pair in pairs.values() for model in pair}
    for model, values in loglik.items():
        usable = rows[(caught[rows] > 0).sum(axis=1) >= 3] if model == "mtb" else rows
        values[usable] = greatest_loglik(model, caught[usable], new[usable])
    tests = {}
    for name, (null, alternative) in pairs.items():
        statistic = 2 * np.maximum(loglik[alternative] - loglik[null], 0)
        df = parameters[alternative] - parameters[null]
        tests[name] = ChiSquare(statistic, df, chdtrc(df, statistic))
    return tests


def _recapture_tests(data: Data) -> list[Outcome]:
    counts = summarise(data, OccasionCounts)
    ratios = likelihood_ratio_tests(
        counts.caught[None].astype(float), counts.new[None].astype(float)
    )
    reason = (
        "Mtb needs at least 3 occasions on which something was caught."
        if data.total_captures > data.seen
        else "No animal was caught more than once."
    )
    tests = {
        name: Outcome(name, note=reason)
        if np.isnan(statistic)
        else Outcome(name, statistic, df, p_value)
        for name, ((statistic,), df, (p_value,)) in ratios.items()
    }
    rows = list(tests.values())
    if isinstance(data, CaptureHistories):
        leslie = _leslie(data)
        rows += [leslie, _mtb_fit(leslie, tests["mt_against_mtb"])]
    mtb = model_of("mtb", counts)
    if mtb.estimable[0] and solve(mtb, "unconditional").clean_sweep()[0]:
        rows = [noted(row, _SPIKE) if "mtb" in row.test else row for row in rows]
    if lost := lost_early(data):
        doubt = f"The test does not allow for the {plural(lost, 'animal')} not released."
        rows = [noted(row, doubt) for row in rows]
    return rows


def _leslie(data: CaptureHistories) -> Outcome:
    """Compare the spread of recaptures among animals first caught together with Mt's."""
    captures = sampled_captures(data)
    first, times = captures.argmax(axis=1), captures.sum(axis=1, dtype=np.int64)
    sizes = np.bincount(first, data.counts, captures.shape[1])
    statistic = df = 0.0
    for occasion in np.flatnonzero(sizes[:-_LEAST_LATER_OCCASIONS] >= _LEAST_COHORT):
        cohort, size = first == occasion, sizes[occasion]
        counts = data.counts[cohort]
        shares = np.einsum("i,ij->j", counts, captures[cohort, occasion + 1 :]) / size
        if variance := shares @ (1 - shares):
            statistic += counts @ (times[cohort] - 1 - shares.sum()) ** 2 / variance
            df += size - 1
    if df:
        return chi_squared_outcome("mt_fit", statistic, int(df), "Leslie's test.")
    return Outcome(
        "mt_fit",
        note=f"Leslie's test needs {_LEAST_COHORT} animals first caught on one occasion, "
        f"{_LEAST_LATER_OCCASIONS} occasions after it, and some recaptures among them.",
    )


def _mtb_fit(leslie: Outcome, response: Outcome) -> Outcome:
    for part in leslie, response:
        if math.isnan(part.statistic):
            return Outcome("mtb_fit", note=part.note)
    if leslie.statistic < response.statistic:
        return Outcome("mtb_fit", note="Leslie's statistic is below that of mt_against_mtb.")
    return chi_squared_outcome("mtb_fit", leslie.statistic - response.statistic, int(leslie.df) - 1)


def _removal_fit(data: Data) -> Outcome:
    removals = summarise(data, Removals)
    if removals.occasions < 3:
        return Outcome("removal_fit", note="The test needs at least 3 occasions.")
    model = model_of("mb", removals)
    if not model.estimable[0]:
        return Outcome("removal_fit", note=why_not_estimable(model))
    p = probability(model.odds(*solve(model, "conditional").point))[:, 0]
    shares = np.maximum(p * np.cumprod(np.append(1, 1 - p[:-1])), 1e-200)
    expected = removals.seen * shares / shares.sum()
    statistic = ((removals.catches - expected) ** 2 / expected).sum()
    sparse = f"An expected catch is below {_LEAST_EXPECTED_CATCH}, so the p-value is rough."
    note = sparse if expected.min() < _LEAST_EXPECTED_CATCH else None
    return chi_squared_outcome("removal_fit", statistic, removals.occasions - 2, note)
