"""Findings and coefficients in words."""

import numpy as np
import pandas as pd
import pytest

import pycapture as pc
from pycapture.plots.kinds import chart_of
from pycapture.plots.naming import ABUNDANCE, quantity_named, term_name
from pycapture.report.findings import finding
from tests.report.pages import MICE, methods_paragraph, parse, section

pytestmark = pytest.mark.usefixtures("without_r", "charts")
GEESE = pc.datasets.load("simulated_geese")


def page_of(result, folder):
    pc.write_report(result, folder / "report.html")
    return parse(folder / "report.html")


@pytest.mark.parametrize(
    ("term", "words"),
    [
        ("I(Age < 1)[T.True]", "Age < 1"),
        ("sex[T.m]:weight", "sex m vs f × weight"),
        ("state[2]:to[1]", "2 to 1"),
        ("I(Time %in% 1:3)[False]:mixture[T.2]", "not (Time %in% 1:3) × class 2"),
        ("cut(w, 2)[T.(1,2]]", "cut(w, 2) (1,2]"),
        ("sd(animal)", "standard deviation between animals"),
    ],
)
def test_terms(term, words):
    assert term_name(term, {"sex": "f"}) == words


def test_a_range_leaves_out_what_is_unreliable_and_says_so():
    sizes = np.array([120, 80, 9000, 100, np.nan, 110])
    table = pd.DataFrame(
        {"occasion": range(1, 7), "occasion_name": [*map(str, range(1981, 1987))]}
        | {"estimate": sizes, "lower": sizes - 10, "upper": sizes + 20}
        | {"status": ["ok", "ok", "unreliable", "ok", "no_estimate", "ok"]}
    )
    assert finding("Abundance", table, ABUNDANCE, 0.9) == (
        "Abundance ranged from 80 (90% CI 70 to 100) on occasion 2 (1982) to 120 (110 to 140) on "
        "occasion 1 (1981), leaving out 2 of 6 estimates as missing or unreliable."
    )


def test_a_narrow_interval_gets_enough_decimals():
    row = {"estimate": 0.99712, "lower": 0.99651, "upper": 0.99764, "status": "ok"}
    said = finding("Survival", pd.DataFrame([row]), quantity_named("survival"), 0.95)
    assert said == "Survival was 0.9971 (95% CI 0.9965 to 0.9976)."


def test_each_kind_of_fit_test_has_its_own_key(tmp_path):
    by_state, plain = (page_of(model(GEESE), tmp_path) for model in (pc.multistate, pc.cjs))
    keys = [
        [one.text.split(":")[0] for one in section(page, "Checks").ul("li")]
        for page in (by_state, plain)
    ]
    assert keys == [
        ["3G.SR", "3G.SM", "WBWA", "M.ITEC", "M.LTEC"],
        ["3.SR", "3.Sm", "2.CT", "2.CL"],
    ]
    assert "Pradel, Wintrebert and Gimenez 2003" in methods_paragraph(by_state)


def test_notes_name_coefficients_in_words(tmp_path):
    fit = pc.cjs(MICE, "~ time")
    assert "survival:time[T.2]" in fit.note
    page = page_of(pc.rank([fit, pc.cjs(MICE)]), tmp_path)
    assert "survival (time 2 vs 1)" in page.text
    assert "[T." not in page.text


def test_models_go_by_the_formulas_in_which_they_differ():
    fits = [pc.multistate(GEESE, survival) for survival in ("~ state", "~ 1")]
    names = [
        chart_of(pc.rank(one), "weights").panels[0].y.tick_labels
        for one in (fits, dict(zip("ab", fits, strict=True)))
    ]
    assert names == [["survival ~ state", "survival ~ 1"], ["a", "b"]]


def test_jolly_seber_leads_with_survival(tmp_path):
    result = pc.jolly_seber(pc.datasets.load("simulated_frogs"))
    first = page_of(result, tmp_path).section
    assert f"ranged from {result.survival['estimate'].min():.2f}" in first.p.text.split(". ")[0]
    assert first.figure["aria-label"].startswith("Survival")


def test_moves_get_rows_if_steady_and_panels_if_not():
    steady = chart_of(pc.multistate(GEESE), "transition")
    assert steady.panels[0].y.tick_labels[:3] == ["staying in A", "A to B", "A to C"]
    changing = chart_of(pc.multistate(GEESE, transition="~ state:to + Time"), "transition")
    assert [panel.title for panel in changing.panels] == [f"From state {one}" for one in "ABC"]
    assert [layer.name for layer in changing.legend] == ["to A", "to B", "to C"]


def test_an_unreliable_fit_leads_with_no_number(tmp_path):
    with pytest.warns(pc.EstimateWarning):
        fit = pc.cjs(pc.datasets.load("simulated_voles"))
    lead = page_of(fit, tmp_path).select_one(".lead").get_text()
    assert "should not be published" in lead
    assert not any(map(str.isdigit, lead))
