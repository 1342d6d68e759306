"""The fit tests of an open population, and the report on a Jolly-Seber analysis."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from pycapture.cohorts.fit_tests import classical_tests
from pycapture.cohorts.jolly_seber import JollySeber
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError
from pycapture.plots.chart import interval_name
from pycapture.plots.kinds import chart_makers
from pycapture.plots.naming import ABUNDANCE, JOINED, quantity_named
from pycapture.report import wording
from pycapture.report.blocks import Block, Items, Section, Text, grid, texts
from pycapture.report.figures import plots_section
from pycapture.report.findings import finding
from pycapture.report.run import Analysis, Run

_TITLE = "Checks of assumptions"
_LEVEL = 0.05
_JOLLY_SEBER_ASSUMES = (
    "Marks are neither lost nor misread, animals that leave never return, and fates are "
    "independent. Abundance also assumes that unmarked animals are as easily caught as marked "
    "ones, which the data cannot test."
)
_UNTESTED = (
    "No classical test applies to this model, so its fit was not tested here. "
    "--show fit-tests, or pc.goodness_of_fit(fit), tests it by simulation."
)
_KEY_TO_SIMULATION = (
    "These compare the real study with studies simulated from the fit: on when animals were first "
    "seen, when they were next seen, and how often. Here df is the simulated statistics' mean."
)
_REJECTED = "Warning: the data reject an assumption. See the checks of assumptions below."
_TRANSIENCE = "are new animals seen again as often as marked ones? Transients are not."
_TRAP_RESPONSE = "are animals just caught as likely to be caught next time as those missed?"
_QUESTIONS = {
    "3.SR": _TRANSIENCE,
    "3.Sm": "are new and marked animals that are seen again seen as soon?",
    "2.CT": _TRAP_RESPONSE,
    "2.CL": "of the animals missed next time, are those just caught seen as soon as the rest?",
    "3G.SR": _TRANSIENCE,
    "3G.SM": "does an animal's past change when, or in which state, it is next seen?",
    "WBWA": "does the state where an animal is next seen depend on where it was before (memory)?",
    "M.ITEC": _TRAP_RESPONSE,
    "M.LTEC": "does capture change when, or in which state, an animal is seen after the next time?",
}
_PRADEL_2003 = (
    "Pradel, R., Wintrebert, C. M. A. and Gimenez, O. (2003). A proposal for a goodness-of-fit "
    "test to the Arnason-Schwarz multisite capture-recapture model. Biometrics 59, 43–53."
)


class Checks(NamedTuple):
    """The section, with a sentence for the methods paragraph and the works that it cites."""

    section: Section
    sentence: str | None = None
    references: tuple[str, ...] = ()


def fit_checks(
    data: CaptureHistories,
    by: Sequence[str] | None,
    fit_tests: Callable[..., Any] | None,
    assumptions: str,
) -> Checks:
    assumed = texts([f"What the model assumes: {assumptions}" * bool(assumptions)])
    if fit_tests is None:
        return Checks(Section(_TITLE, [*assumed, Text(_UNTESTED)]))
    try:
        fit = fit_tests(data, by)
    except DataError as error:
        return Checks(Section(_TITLE, [*assumed, Text(f"The fit was not tested. {error}")]))
    tests, by_state = fit.tests, "state" in fit.components
    varies = "time, state and group" if by_state else "time and group"
    rejected = tests[tests["p_value"] < _LEVEL].itertuples()
    alone = (tests["group"] == "all").all()
    warnings = [
        f"Warning, from test {row.test}{f' ({row.group})' * (not alone)}: {row.note}"
        for row in rejected
    ]
    pooled = ", with each session as one occasion" * (fit.data.occasions < data.occasions)
    blocks: list[Block] = [
        *assumed,
        *texts(warnings, "warning"),
        grid("Goodness of fit", tests.drop(columns=["group"] * bool(alone))),
        Text(
            f"These test the model in which everything varies by {varies}{pooled}. A small p-value "
            "is evidence against it, though the fitted model may allow for what a test finds. "
            "Each test asks:"
        ),
        Items(
            [f"{test}: {asks}" for test, asks in _QUESTIONS.items() if test in set(tests["test"])]
        ),
    ]
    if math.isnan(fit.c_hat):
        return Checks(Section(_TITLE, [*blocks, *texts([fit.note])]))
    overall = tests[tests["test"] == "overall"].iloc[-1]
    tested = "time-dependent model (Choquet et al. 2009)"
    if by_state:
        tested = "time-dependent multistate model (Pradel, Wintrebert and Gimenez 2003)"
    sentence = (
        f"The overall test of fit of the {tested}{pooled}{',' * bool(pooled)} gave "
        f"χ² = {overall.statistic:.2f} on {overall.df:.0f} df "
        f"({wording.p_phrase(overall.p_value)}; ĉ = {fit.c_hat:.3f})."
    )
    blocks += texts([f"The fit tests give c-hat = {fit.c_hat:.3f}.", fit.note])
    return Checks(Section(_TITLE, blocks), sentence, (_PRADEL_2003,) * by_state)


def with_simulated(checks: Checks, simulated: Mapping[str, Any]) -> Checks:
    """``simulated`` has tests of fit by simulation, by the names of their models."""
    if not simulated:
        return checks
    blocks = [one for one in checks.section.blocks if one != Text(_UNTESTED)]
    sentences = [checks.sentence]
    for name, fit in simulated.items():
        rejected = fit.tests[fit.tests["p_value"] < _LEVEL]
        blocks += texts([f"Warning, by simulation: {note}" for note in rejected["note"]], "warning")
        blocks += [
            grid(f"Fit by simulation, of {name}", fit.tests.drop(columns="group")),
            Text(fit.note),
        ]
        if not math.isnan(fit.c_hat):
            p_value = wording.p_phrase(fit.tests["p_value"].iloc[-1])
            sentences.append(
                f"The fit of the model {name} was tested against studies simulated from it "
                f"({p_value}; ĉ = {fit.c_hat:.3f})."
            )
    section = Section(checks.section.title, [*blocks, Text(_KEY_TO_SIMULATION, "aside")])
    return checks._replace(section=section, sentence=wording.sentences(*sentences))


def rejection(checks: Section) -> list[Text]:
    """A warning for the top of the page, if the checks hold one."""
    rejected = any(isinstance(one, Text) and one.style == "warning" for one in checks.blocks)
    return texts([_REJECTED * rejected], "warning")


def jolly_seber_analysis(result: JollySeber, run: Run) -> Analysis:
    level = result.confidence_level
    groups = list(result.abundance.columns[: list(result.abundance).index("occasion")])
    tests = partial(classical_tests, use_states=False)
    checks = fit_checks(result.data, groups, tests, _JOLLY_SEBER_ASSUMES)
    survival = quantity_named("survival")
    quantities = [
        ("Survival to the next occasion", result.survival, survival),
        ("Abundance", result.abundance, ABUNDANCE),
        ("Recruitment", result.recruitment, JOINED),
    ]
    found = [finding(*one, level) for one in quantities if len(one[1])]
    charts = [make() for make in _survival_first(chart_makers(result))]
    intervals = interval_name(level)
    tables = [
        grid(f"Survival probability, with {intervals}", result.survival, fine=True),
        grid(f"Abundance, with {intervals}", result.abundance),
        grid(f"Recruitment, with {intervals}", result.recruitment),
        grid(f"Capture probability, with {intervals}", result.capture, fine=True),
    ]
    methods = wording.sentences(
        wording.study_sentence(result.data),
        checks.sentence,
        "We estimated abundance, survival and recruitment on each occasion by the "
        f"{'bias-corrected ' * result.bias_corrected}Jolly-Seber method (Jolly 1965; Seber 1965), "
        "with the variances of Pollock et al. (1990).",
        f"Each group of {', '.join(groups)} was analysed alone." * bool(groups),
        *found,
        wording.SOFTWARE,
    )
    answer: list[Block] = [
        Text(" ".join(found), "lead"),
        *rejection(checks.section),
        *plots_section(charts[:1]).blocks,
    ]
    details = [Section("All estimates", tables), checks.section, plots_section(charts[1:])]
    return Analysis("Open population", Section("Findings", answer), details, methods)


def _survival_first(makers: dict[str, Any]) -> list[Any]:
    return [makers[kind] for kind in sorted(makers, key=lambda kind: kind != "survival")]
