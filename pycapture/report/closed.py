"""The report on a closed population or a census."""

import math
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import pandas as pd

from pycapture.catalog import find_method, leading
from pycapture.census.estimators import CensusEstimate
from pycapture.closed.averaging.estimator import AveragedEstimate, Effects, posterior_of
from pycapture.data.base import Data
from pycapture.data.census import Census
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import Removals
from pycapture.errors import NoEstimateError
from pycapture.estimation import run_methods
from pycapture.guidance.assumptions import assumption_tests, open_population, variation_warnings
from pycapture.guidance.choice import CENSUS
from pycapture.guidance.evidence import in_words
from pycapture.guidance.recommendation import Recommendation, effects_allowed, recommend_with
from pycapture.inference.options import Options
from pycapture.method import NO_RECAPTURES
from pycapture.plots.chart import Chart
from pycapture.plots.closed_charts import averaging_chart, estimate_chart
from pycapture.report import wording
from pycapture.report.blocks import Block, Section, Text, grid, texts
from pycapture.report.closed_wording import MODELS, averaging_sentences, findings, name_of_test
from pycapture.report.figures import charts_of, plots_section
from pycapture.report.run import Analysis, Run
from pycapture.results import Estimate, details_of, estimate_table, flagged

_ASSUMED = (
    "Every estimate assumes that no animal arrived or left during the study, that marks were "
    "neither lost nor misread, and that animals were caught independently."
)
_ASSUMED_OF_CENSUS = (
    "Each sample is taken to be a simple random one, and any plants to be as easily caught as "
    "the other animals."
)
_KEY_TO_TESTS = (
    "A small p-value is evidence of what the test looks for. The verdict on closure rests on the "
    "tests for deaths and for births, since time or a response can mislead Otis's test."
)
_QUOTED_TESTS = {
    "deaths": "the test for deaths gave z = {statistic:.2f}",
    "recruits": "the test for recruits gave z = {statistic:.2f}",
    "time_variation": (
        "the test of time variation (Burnham and Overton 1978) gave "
        "χ² = {statistic:.2f} on {df:.0f} df"
    ),
    "removal_fit": (
        "the test of a constant capture probability gave χ² = {statistic:.2f} on {df:.0f} df"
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
        assumptions_section(data, None if isinstance(lead, str) else effects_allowed(lead)),
        plots_section(_charts(data, lead, estimates)),
    ]
    if isinstance(lead, str):
        answer = Section("No estimate is recommended", [Text(lead, "warning")])
        return Analysis(title, answer, details, "")
    return Analysis(title, _answer_section(lead), details, _methods(lead, run))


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


def _answer_section(result: Estimate) -> Section:
    """The findings and the main figure, then the exact numbers."""
    data: Any = result.data
    title = "Recommended estimate" if _is_recommended(result) else "Estimate"
    doubt = "" if result.status == "ok" else f" ({result.status})"
    blocks: list[Block] = [
        Text(findings(result), "lead"),
        *texts([result.note], "warning" if doubt else "plain"),
    ]
    if not isinstance(result, Recommendation):
        blocks += _warnings(data, None)
    elif posterior_of(result) is None:
        blocks += _variation_warnings(data, effects_allowed(result))
    if isinstance(result, AveragedEstimate) and len(result.models()) > 1:
        blocks += plots_section([averaging_chart(result)]).blocks
    exact = f"In full: {wording.estimate_phrase(result, result.confidence_level)}."
    return Section(title + doubt, [*blocks, *texts([exact, *details_of(result)], "aside")])


def _warnings(data: Data, effects: Effects) -> list[Text]:
    not_closed = texts([open_population(data, effects)], "warning")
    return [*not_closed, *_variation_warnings(data, effects)]


def _variation_warnings(data: Data, effects: Effects) -> list[Text]:
    return texts([f"Warning: {one}" for one in variation_warnings(data, effects)], "warning")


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


def assumptions_section(data: Data, effects: Effects = None) -> Section:
    blocks: list[Block] = [*texts([_ASSUMED, _ASSUMED_OF_CENSUS * isinstance(data, Census)])]
    tests = assumption_tests(data, effects)
    if len(tests):
        named = tests.assign(test=tests["test"].map(name_of_test))
        table = grid("Tests", named.rename(columns={"test": "looks for"}))
        blocks += [*_warnings(data, effects), table, Text(_KEY_TO_TESTS, "aside")]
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
    return [estimate_chart(marked, rivals), *charts_of(lead, leave_out=["estimates", "models"])]


def _methods(result: Estimate, run: Run) -> str:
    data: Any = result.data
    return wording.sentences(
        wording.study_sentence(data),
        _quoted_tests(assumption_tests(data, effects_allowed(result))),
        averaging_sentences(result) or _estimator_sentences(result),
        wording.uncertainty_sentences(result, run.seed),
        wording.result_sentence(result, result.confidence_level),
        wording.SOFTWARE,
    )


def _estimator_sentences(result: Estimate) -> str:
    method = find_method(result.method)
    model = f"model {method.model} (Otis et al. 1978), in which {MODELS[method.model]}"
    if isinstance(result.data, Census):
        model = "the assumption that each sample was a simple random one"
    elif isinstance(result.data, Removals):
        model = "the assumption that every animal had the same capture probability on every pass"
        model += " of equal effort" * (result.data.effort is not None)
    return wording.sentences(
        f"We treated the population as closed, and estimated its size under {model}.",
        f"The estimator was “{method.title}” {wording.in_brackets(method.citation)}.",
        f"Its standard error comes from the {result.variance} variance."
        if isinstance(result, CensusEstimate)
        else None,
    )


def tests_sentence(data: Data) -> str | None:
    return _quoted_tests(assumption_tests(data))


def _quoted_tests(tests: pd.DataFrame) -> str | None:
    tests = tests.set_index("test")
    quoted = []
    for name, words in _QUOTED_TESTS.items():
        row: Any = tests.loc[name] if name in tests.index else None
        if row is not None and not math.isnan(row["p_value"]):
            quoted.append(f"{words.format(**row)} ({wording.p_phrase(row['p_value'])})")
    return f"T{in_words(quoted)[1:]}." if quoted else None
