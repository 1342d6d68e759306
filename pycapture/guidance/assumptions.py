"""The tests of assumptions that a closed study allows, and the warnings that they call for."""

import math

import pandas as pd

from pycapture.closed.assumptions.closure import closure_test
from pycapture.closed.assumptions.time_variation import overall_outcome, time_variation_test
from pycapture.closed.assumptions.turnover import turnover_failures
from pycapture.closed.averaging.estimator import Effects, taken_as_lists
from pycapture.closed.behaviour.model_tests import behaviour_tests
from pycapture.data.base import Data
from pycapture.data.conversion import determines
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import Removals
from pycapture.guidance.seasons import count_seasons
from pycapture.inference.hypothesis_tests import Outcome, outcome_table
from pycapture.results import format_p_value

WARNING_LEVEL = 0.05


def assumption_tests(data: Data, effects: Effects = None) -> pd.DataFrame:
    return outcome_table(assumption_outcomes(data, effects))


def assumption_outcomes(data: Data, effects: Effects) -> list[Outcome]:
    """Lists get only the tests that do not depend on their order."""
    ordered, tables = not taken_as_lists(data, effects), []
    if isinstance(data, CaptureHistories):
        tables += [time_variation_test(data), *([closure_test(data)] if ordered else [])]
    if determines(data, Removals) and ordered:
        tables.append(behaviour_tests(data))
    rows = [Outcome(*row) for table in tables for row in table.to_numpy(object)]
    return [row._replace(df=math.nan if pd.isna(row.df) else float(row.df)) for row in rows]


def open_population(data: Data, effects: Effects = None) -> str | None:
    """Why the population is not closed, and what to use instead."""
    if not isinstance(data, CaptureHistories) or taken_as_lists(data, effects):
        return None
    if (seasons := count_seasons(data)) > 1:
        return (
            f"The study spans {seasons:,} separate seasons, and animals come and go between them, "
            "so the population is not closed. Use an open model: pc.robust_design, pc.popan or "
            "pc.cjs. --sessions (sessions=) groups the occasions into seasons, and --each session "
            "then estimates each alone."
        )
    failures = turnover_failures(data, effects is None or "behaviour" in effects)
    if not failures:
        return None
    found = " and ".join(f"{one.test} ({p_text(one.p_value)})" for one in failures)
    return (
        f"The tests of closure find {found}, so the population seems to be open. Use an open "
        "model: pc.popan for its size, or pc.cjs (pycapture open) for survival."
    )


def uneven_removals(data: Data) -> str | None:
    """Why removals that fail their test of fit give no size to publish."""
    if (fit := _failed_removal_fit(data)) is None:
        return None
    return f"The catch does not fall as the removal model expects ({p_text(fit.p_value)})."


def variation_warnings(data: Data, effects: Effects = None) -> list[str]:
    """A sentence if the occasions or passes differ at 5%, which some methods do not allow."""
    if isinstance(data, CaptureHistories) and not taken_as_lists(data, effects):
        time = overall_outcome(data)
        if time.p_value < WARNING_LEVEL:
            return [
                f"the catch varies with time, {_chi_squared(time)}. Methods for M0 and Mh, such "
                "as the jackknife, assume that it does not."
            ]
    elif isinstance(data, Removals) and (fit := _failed_removal_fit(data)):
        return [f"the passes differ in capture probability, {_chi_squared(fit)}."]
    return []


def _failed_removal_fit(data: Data) -> Outcome | None:
    fit = Outcome(*behaviour_tests(data).to_numpy(object)[0])
    return fit if fit.test == "removal_fit" and fit.p_value < WARNING_LEVEL else None


def _chi_squared(outcome: Outcome) -> str:
    return f"χ² = {outcome.statistic:.1f} on {outcome.df:.0f} df ({p_text(outcome.p_value)})"


def p_text(p_value: float) -> str:
    shown = format_p_value(p_value)
    return f"p < {shown[1:]}" if shown.startswith("<") else f"p = {shown}"
