"""The fit tests of an open population, and the report on a Jolly-Seber analysis."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pycapture.cohorts.fit_tests import goodness_of_fit
from pycapture.cohorts.jolly_seber import JollySeber
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError
from pycapture.plots.chart import interval_name
from pycapture.report import wording
from pycapture.report.blocks import Block, Section, Text, grid, texts
from pycapture.report.figures import charts_of, plots_section
from pycapture.report.run import Analysis, Run

_ASSUMED = (
    "The model assumes that marks are neither lost nor misread, that animals which leave never "
    "return, and that fates are independent. Abundance also assumes that unmarked animals are as "
    "easily caught as marked ones, which the data cannot test."
)
_KEY_TO_TESTS = (
    "These test the model whose survival and capture vary by time and group. 3.SR and 3.Sm compare "
    "new animals with marked ones, and 2.CT and 2.CL the animals just caught with those missed."
)
_LEVEL = 0.05


def fit_checks(data: CaptureHistories, by: Sequence[str] | None) -> tuple[Section, str | None]:
    """The section, and a sentence for the methods paragraph."""
    title = "Checks of assumptions"
    try:
        fit = goodness_of_fit(data, by=by)
    except DataError as error:
        return Section(title, texts([_ASSUMED, f"The fit was not tested. {error}"])), None
    rejected = fit.tests[fit.tests["p_value"] < _LEVEL].itertuples()
    blocks: list[Block] = [
        Text(_ASSUMED),
        *texts([f"Warning: {row.test} ({row.group}): {row.note}" for row in rejected], "warning"),
        grid("Goodness of fit", fit.tests),
        Text(_KEY_TO_TESTS, "aside"),
    ]
    if math.isnan(fit.c_hat):
        return Section(title, [*blocks, *texts([fit.note])]), None
    overall: Any = fit.tests[fit.tests["test"] == "overall"].iloc[-1]
    p_value = wording.p_phrase(overall.p_value)
    sentence = (
        "The overall test of fit of the time-dependent model (Choquet et al. 2009) gave "
        f"χ² = {overall.statistic:.2f} on {overall.df:.0f} df ({p_value}; ĉ = {fit.c_hat:.3f})."
    )
    blocks += texts([f"The fit tests give c-hat = {fit.c_hat:.3f}.", fit.note])
    return Section(title, blocks), sentence


def range_sentence(abundance: pd.DataFrame, level: float) -> str:
    usable = abundance[np.isfinite(abundance["estimate"]) & (abundance["status"] != "unreliable")]
    if usable.empty:
        return "The data gave no reliable estimate of abundance."
    ordered = usable.sort_values("estimate")
    low, high = (
        f"{wording.estimate_phrase(row, level)} on occasion {row.occasion}"
        for row in (ordered.iloc[0], ordered.iloc[-1])
    )
    span = f"was {low}" if len(usable) == 1 else f"ranged from {low} to {high}"
    left_out = len(abundance) - len(usable)
    rest = f", leaving out {left_out} of {len(abundance)} estimates as missing or unreliable"
    return f"Estimated abundance {span}{rest * bool(left_out)}."


def jolly_seber_analysis(result: JollySeber, run: Run) -> Analysis:
    level = result.confidence_level
    groups = list(result.abundance.columns[: list(result.abundance).index("occasion")])
    checks, tested = fit_checks(result.data, groups)
    abundance = grid(f"Abundance, with {interval_name(level)}", result.abundance)
    tables = [
        grid("Survival probability", result.survival, fine=True),
        grid("Recruitment", result.recruitment),
        grid("Capture probability", result.capture, fine=True),
    ]
    methods = wording.sentences(
        wording.study_sentence(result.data),
        tested,
        "We estimated abundance, survival and recruitment on each occasion by the "
        f"{'bias-corrected ' * result.bias_corrected}Jolly-Seber method (Jolly 1965; Seber 1965), "
        "with the variances of Pollock et al. (1990).",
        f"Each group of {', '.join(groups)} was analysed alone."
        if groups
        else range_sentence(result.abundance, level),
        wording.SOFTWARE,
    )
    details = [Section("All estimates", tables), checks, plots_section(charts_of(result))]
    return Analysis(
        "Open population", Section("Estimated abundance", [abundance]), details, methods
    )
