"""The tests of assumptions that a closed study allows, and the warnings that they call for."""

import pandas as pd

from pycapture.closed.assumptions.closure import closure_test, closure_verdict
from pycapture.closed.assumptions.time_variation import overall_outcome, time_variation_test
from pycapture.closed.behaviour.model_tests import behaviour_tests
from pycapture.data.base import Data
from pycapture.data.conversion import determines
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import Removals
from pycapture.guidance.evidence import TIME_LEVEL
from pycapture.inference.hypothesis_tests import Outcome, outcome_table
from pycapture.results import format_p_value

WARNING_LEVEL = 0.05


def assumption_tests(data: Data) -> pd.DataFrame:
    tables = []
    if isinstance(data, CaptureHistories):
        tables += [time_variation_test(data), closure_test(data)]
    if determines(data, Removals):
        tables.append(behaviour_tests(data).astype({"df": float}))
    return outcome_table(Outcome(*row) for table in tables for row in table.itertuples(index=False))


def assumption_warnings(data: Data) -> list[str]:
    """A sentence for each assumption that the data reject at 5%."""
    warnings = []
    if isinstance(data, CaptureHistories):
        time, closure = overall_outcome(data), closure_verdict(data)
        if time.p_value < WARNING_LEVEL:
            # The recommendation calls it clear only at the stricter level.
            doubt = "" if time.p_value < TIME_LEVEL else "possible "
            warnings.append(
                f"{doubt}time variation, {_chi_squared(time)}. Methods for M0 and Mh, such as the "
                "jackknife, assume there is none."
            )
        if closure.p_value < WARNING_LEVEL:
            warnings.append(
                f"the test of closure fails, z = {closure.statistic:.2f} ({_p(closure)}). Animals "
                "may have come or gone, or they may be trap-happy."
            )
    elif isinstance(data, Removals):
        fit = Outcome(*assumption_tests(data).iloc[0])
        if fit.p_value < WARNING_LEVEL:
            warnings.append(f"the passes differ in capture probability, {_chi_squared(fit)}.")
    return warnings


def _chi_squared(outcome: Outcome) -> str:
    return f"χ² = {outcome.statistic:.1f} on {outcome.df:.0f} df ({_p(outcome)})"


def _p(outcome: Outcome) -> str:
    shown = format_p_value(outcome.p_value)
    return f"p < {shown[1:]}" if shown.startswith("<") else f"p = {shown}"
