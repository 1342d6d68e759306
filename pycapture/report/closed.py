"""The report on a closed population or a census."""

import math
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import pandas as pd

from pycapture.catalog import find_method, leading
from pycapture.census.estimators import CensusEstimate
from pycapture.closed.assumptions.closure import closure_verdict
from pycapture.data.base import Data
from pycapture.data.census import Census
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import Removals
from pycapture.errors import NoEstimateError
from pycapture.estimation import run_methods
from pycapture.guidance.assumptions import assumption_tests, assumption_warnings
from pycapture.guidance.choice import CENSUS
from pycapture.guidance.recommendation import Recommendation, recommend_with
from pycapture.inference.options import Options
from pycapture.method import NO_RECAPTURES
from pycapture.plots.chart import Chart
from pycapture.plots.closed_charts import estimate_chart
from pycapture.report import wording
from pycapture.report.blocks import Block, Section, Text, grid, texts
from pycapture.report.figures import charts_of, plots_section
from pycapture.report.run import Analysis, Run
from pycapture.results import Estimate, estimate_table, flagged, summary_line

_MODELS = {
    "M0": "every animal has the same capture probability on every occasion",
    "Mt": "capture probability may vary between occasions",
    "Mb": "capture probability may change after an animal's first capture",
    "Mh": "capture probability may vary between animals",
    "Mtb": "capture probability may vary between occasions and change after first capture",
    "Mth": "capture probability may vary between occasions and between animals",
    "Mbh": "capture probability may vary between animals and change after first capture",
}
_ASSUMED = (
    "Every estimate assumes that no animal arrived or left during the study, that marks were "
    "neither lost nor misread, and that animals were caught independently."
)
_ASSUMED_OF_CENSUS = (
    "Each sample is taken to be a simple random one, and any plants to be as easily caught as "
    "the other animals."
)
_KEY_TO_TESTS = (
    "A small p-value rejects constant capture probability (time_variation), a closed population "
    "(closure), the first of two models (against), or one model (fit). A final number k means "
    "the animals caught k times."
)
_QUOTED_TESTS = {
    "closure": "the test of closure (Otis et al. 1978) gave z = {statistic:.2f}",
    "closure_given_time": (
        "the test of closure (Otis et al. 1978), adjusted for time variation, gave "
        "z = {statistic:.2f}"
    ),
    "time_variation": (
        "the test of time variation (Burnham and Overton 1978) gave "
        "χ² = {statistic:.2f} on {df:.0f} df"
    ),
    "removal_fit": (
        "Pearson's test of a constant capture probability gave χ² = {statistic:.2f} on {df:.0f} df"
    ),
}


def closed_analysis(subject: Data | Estimate, run: Run) -> Analysis:
    data: Any = subject if isinstance(subject, Data) else subject.data
    known = [subject] if isinstance(subject, Estimate) else run.estimates or []
    options = run.options(known[0].confidence_level if known else 0.95)
    estimates = run.estimates or _with_own(run_methods(data, None, options), subject)
    try:
        lead: Estimate | str = _lead(subject, options, estimates)
    except NoEstimateError as error:
        lead = str(error)
    title = "Schnabel census" if isinstance(data, Census) else "Closed population"
    details = [
        _estimates_section(estimates, options.confidence_level),
        assumptions_section(data),
        plots_section(_charts(data, lead, estimates)),
    ]
    if isinstance(lead, str):
        answer = Section("No estimate is recommended", [Text(lead, "warning")])
        return Analysis(title, answer, details, "")
    return Analysis(title, answer_section(lead, _warnings(data)), details, _methods(lead, run))


def _with_own(estimates: list[Estimate], subject: Data | Estimate) -> list[Estimate]:
    if isinstance(subject, Data | Recommendation):
        return estimates
    return [subject if one.method == subject.method else one for one in estimates]


def _lead(subject: Any, options: Options, estimates: Sequence[Estimate]) -> Estimate:
    """The estimate that heads the page."""
    lead = recommend_with(subject, options, estimates) if isinstance(subject, Data) else subject
    if lead.status == "no_estimate":
        raise NoEstimateError(lead.note)
    if _is_recommended(lead) and isinstance(lead.data, Census):
        if lead.seen == lead.data.total_captures:
            raise NoEstimateError(getattr(subject, "note", None) or NO_RECAPTURES)
        if not isinstance(lead, Recommendation):
            return flagged(lead, "ok", CENSUS.reason)
    return lead


def _is_recommended(result: Estimate) -> bool:
    return isinstance(result, Recommendation) or result.method == CENSUS.method


def answer_section(result: Estimate, warnings: Sequence[Text] = ()) -> Section:
    title = "Recommended estimate" if _is_recommended(result) else "Estimate"
    doubt = "" if result.status == "ok" else f" ({result.status})"
    note = texts([result.note], "warning" if doubt else "plain")
    lines = [Text(summary_line(result), "lead"), *texts(result._details(), "aside")]
    return Section(title + doubt, [*lines, *note, *warnings])


def _warnings(data: Data) -> list[Text]:
    return texts([f"Warning: {warning}" for warning in assumption_warnings(data)], "warning")


def _estimates_section(estimates: Sequence[Estimate], level: float) -> Section:
    table = estimate_table(estimates)
    intervals: Any = [one.interval for one in estimates]
    table.insert(5, "interval", intervals)
    if isinstance(estimates[0].data, Census):
        table.insert(6, "variance", [getattr(one, "variance", "-") for one in estimates])
    first = table["method"].isin(leading(list(table["method"])))
    remark = (
        f"Each method has its own {wording.percent(level)} interval, which holds only if its "
        "model is right. Choose a method by its assumptions, never by its result."
    )
    blocks: list[Block] = [Text(remark)]
    if first.all() or not first.any():
        return Section("All estimates", [*blocks, grid("Population size", table)])
    blocks.append(grid("The best-known method of each model", table[first]))
    blocks.append(grid("The other methods", table[~first], folded=True))
    return Section("All estimates", blocks)


def assumptions_section(data: Data) -> Section:
    blocks: list[Block] = [*texts([_ASSUMED, _ASSUMED_OF_CENSUS * isinstance(data, Census)])]
    tests = assumption_tests(data)
    if len(tests):
        blocks += [*_warnings(data), grid("Tests", tests), Text(_KEY_TO_TESTS, "aside")]
    if not isinstance(data, CaptureHistories):
        untested = "Closure and differences between animals were not tested: that needs histories."
        blocks.append(Text(untested))
    return Section("Checks of assumptions", blocks)


def _charts(data: Data, lead: Estimate | str, estimates: Sequence[Estimate]) -> list[Chart]:
    if isinstance(lead, str):
        return charts_of(data)
    shown = leading([one.method for one in estimates])
    rivals = [one for one in estimates if one.method in shown]
    marked = lead
    if _is_recommended(lead):
        marked = Recommendation(
            **{part.name: getattr(lead, part.name) for part in fields(Estimate)}
        )
    return [estimate_chart(marked, rivals), *charts_of(lead, leave_out=["estimates"])]


def _methods(result: Estimate, run: Run) -> str:
    data: Any = result.data
    method = find_method(result.method)
    model = f"model {method.model} (Otis et al. 1978), in which {_MODELS[method.model]}"
    if isinstance(data, Census):
        model = "the assumption that each sample was a simple random one"
    elif isinstance(data, Removals):
        model = "the assumption that every animal had the same capture probability on every pass"
    chosen = isinstance(result, Recommendation) and result._evidence is not None
    return wording.sentences(
        wording.study_sentence(data),
        tests_sentence(data),
        f"We treated the population as closed, and estimated its size under {model}.",
        "The model was chosen from the data, by pycapture's rule of tests and AIC." * chosen,
        f"The estimator was “{method.title}” {wording.in_brackets(method.citation)}.",
        f"Its standard error comes from the {result.variance} variance."
        if isinstance(result, CensusEstimate)
        else None,
        wording.uncertainty_sentences(result, run.seed),
        wording.result_sentence(result, result.confidence_level),
        wording.SOFTWARE,
    )


def tests_sentence(data: Data) -> str | None:
    tests: pd.DataFrame = assumption_tests(data).set_index("test")
    if isinstance(data, CaptureHistories):
        # Only the test of closure that the warnings rest on is quoted.
        unused = {"closure", "closure_given_time"} - {closure_verdict(data).test}
        tests = tests.drop(index=list(unused), errors="ignore")
    quoted = []
    for name, words in _QUOTED_TESTS.items():
        row: Any = tests.loc[name] if name in tests.index else None
        if row is not None and not math.isnan(row["p_value"]):
            quoted.append(f"{words.format(**row)} ({wording.p_phrase(row['p_value'])})")
    sentence = ", and ".join(quoted)
    return f"{sentence[0].upper()}{sentence[1:]}." if quoted else None
