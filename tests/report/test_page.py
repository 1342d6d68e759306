"""A report says what its command printed, and harms no file."""

import re
import sys

import pandas as pd
import pytest

import pycapture as pc
from pycapture.report import crosscheck, wording
from pycapture.report.page import write_page
from pycapture.report.references import REFERENCES, references_in
from tests.report.pages import (
    CENSUS,
    MICE,
    NUMBERS,
    methods_paragraph,
    parse,
    report_of,
    rows,
    section,
)
from tests.support import run_command, run_json

pytestmark = pytest.mark.usefixtures("without_r", "charts")
HARES = pc.datasets.load("hares")
LISTS = "a,b,c,count\n1,0,0,60\n0,1,0,49\n0,0,1,80\n1,1,0,42\n1,0,1,21\n0,1,1,17\n1,1,1,14\n"


def printed_and_page(folder, *arguments):
    printed = run_json(*arguments, "--report", folder / "report.html")
    return printed, parse(folder / "report.html")


def assert_same_numbers(shown, printed):
    assert len(shown) == len(printed) > 0
    for row, record in zip(shown, printed, strict=True):
        for name in NUMBERS:
            expected = ("-", "inf") if record[name] is None else (f"{record[name]:.2f}",)
            assert row[name] in expected, (name, record)


def assert_cites_its_references(page):
    cited = re.findall(r"[a-z.] \(?((?:19|20)\d\d)[);]", methods_paragraph(page))
    listed = re.findall(r"\((\d{4})\)\.", section(page, "Methods").ul.text)
    assert set(cited) == set(listed) != set()


def write(folder, result, **options):
    pc.write_report(result, folder / "report.html", **options)
    return parse(folder / "report.html")


@pytest.mark.parametrize(
    "arguments",
    [
        ("closed", MICE, "--seed", 9, "--resamples", 50, "--confidence-level", 0.8),
        ("closed", "--example", "deer_mice", "--interval", "percentile", "--resamples", 50),
        ("closed", "--example", "hares", "--method", "chao,jackknife_2"),
        ("closed", "--example", "removals"),
        (*CENSUS, "--variance", "unbiased", "--interval", "log_normal"),
    ],
)
def test_estimates_are_those_printed(tmp_path, arguments):
    printed, page = printed_and_page(tmp_path, *arguments)
    shown = {row["method"]: row for row in rows(section(page, "All estimates"), "")}
    assert len(shown) == len(printed["estimates"])
    assert_same_numbers(
        [shown[one["method"]] for one in printed["estimates"]], printed["estimates"]
    )
    for name in NUMBERS:
        number = f"{printed['recommended'][name]:.2f}"
        assert number in section(page, "Recommended estimate").text
        assert number in methods_paragraph(page)
    assert_cites_its_references(page)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("open", "--capture", "~ sex", "--variance", "independent"), "leave out the covariance"),
        (("open", "--capture", "~ 1", "--capture", "~ sex", "--c-hat", 1.5), "2 models by QAICc"),
        (
            ("huggins", "--by", "sex", "--variance", "bootstrap", "--resamples", 20, "--seed", 4),
            "20 resamples, seed 4",
        ),
    ],
)
def test_abundance_is_that_printed_and_drawn(tmp_path, charts, arguments, words):
    printed, page = printed_and_page(tmp_path, *arguments, MICE)
    assert_same_numbers(rows(page, "Abundance"), printed["abundance"])
    layers = charts["Abundance, with 95% intervals"].panels[0].layers
    ends = [[*one.x_end, *one.y_end] for one in layers if one.mark == "segments"]
    assert {row["upper"] for row in printed["abundance"]} <= {end for one in ends for end in one}
    assert words in methods_paragraph(page)
    assert_cites_its_references(page)


@pytest.mark.parametrize("models", [(), ("--model", "~ a*b + c", "--model", "~ a + b + c")])
def test_models_of_lists_are_those_printed(tmp_path, models):
    (tmp_path / "lists.csv").write_text(LISTS)
    printed, page = printed_and_page(tmp_path, "loglinear", tmp_path / "lists.csv", *models)
    assert_same_numbers(rows(page, "Models"), printed["estimates"])
    assert f"the best was {printed['best']['formula']}." in methods_paragraph(page)


def test_a_design_and_a_simulation_are_those_printed(tmp_path):
    study = ("--size", 100, "--capture", 0.3, "--data-sets", 100, "--method", "m0", "--seed", 3)
    printed, page = printed_and_page(tmp_path, "design", *study)
    shown = [row["precision %"] for row in rows(page, "Precision")]
    assert shown == [f"{100 * row['precision']:.2f}" for row in printed["table"]]
    printed, page = printed_and_page(tmp_path, "simulate", *study, "--occasions", 4)
    assert rows(page, "size=100")[0]["rmse"] == f"{printed['results'][0]['rmse']:.2f}"
    assert "100 data sets (seed 3)" in methods_paragraph(page)


def test_the_data_are_shown_as_read(tmp_path):
    page, frame = write(tmp_path, MICE), pd.read_csv(MICE)
    caught = frame.filter(like="night").sum()
    assert {row["name"]: int(row["caught"]) for row in rows(page, "Catch")} == caught.to_dict()
    assert [one.text for one in section(page, "Data as read")("li")] == list(pc.read(MICE).notes)
    assert page.h1.text.endswith(MICE.name)
    assert str(MICE.parent) not in page.text


def test_the_test_of_closure_quoted_is_the_one_that_warnings_rest_on(tmp_path):
    test = pc.closure_test(MICE).set_index("test").loc["deaths"]
    quoted = f"test for deaths gave z = {test.statistic:.2f} (p = {test.p_value:.3f})"
    assert quoted in methods_paragraph(write(tmp_path, MICE))


def test_jolly_seber_has_its_own_tables(tmp_path):
    fit = pc.jolly_seber(MICE)
    assert_same_numbers(rows(write(tmp_path, fit), "Abundance"), fit.abundance.to_dict("records"))


@pytest.mark.parametrize(
    "arguments",
    [("closed", "--frequencies", 5, "--occasions", 3), ("census", "--samples", "3,3", "--seen", 6)],
)
def test_no_recapture_gives_no_estimate_and_no_paragraph(tmp_path, arguments):
    page = report_of(tmp_path, *arguments)
    assert "no upper limit" in section(page, "No estimate is recommended").text
    assert not page.select(".quotable, .lead")


def test_doubts_reach_the_top_and_the_paragraph(tmp_path):
    bears = pc.datasets.load("simulated_bears")
    assert "reject an assumption" in write(tmp_path, pc.cjs(bears)).section.text
    with pytest.warns(pc.EstimateWarning):
        result = pc.estimate(pc.Frequencies([9], 3), "jackknife_1")
    page = write(tmp_path, result)
    assert page.section.h2.text == "Estimate (unreliable)"
    assert f"unreliable. {result.note}" in methods_paragraph(page)


def test_every_method_and_interval_has_its_words():
    methods = pc.methods()
    for citation in methods["citation"].unique():
        year = citation[-6:]
        assert any(year in one for one in references_in(citation)), citation
    assert set(", ".join(methods["intervals"]).split(", ")) <= wording._INTERVALS.keys()
    assert all(f"({name[-4:]})" in reference for name, reference in REFERENCES.items())


def test_the_seed_and_versions_are_given(tmp_path):
    text = section(write(tmp_path, HARES, seed=12), "Versions").text
    assert f"pycapture {pc.__version__}" in text
    assert "Seed: 12." in text
    assert "Seed: not given" in write(tmp_path, pc.chao(HARES)).text


def test_r_absent_or_failing_verifies_nothing(tmp_path):
    def failing(subject):
        raise RuntimeError("R fell over")

    assert "verified nothing" in section(write(tmp_path, HARES), "Cross-check").text
    write_page(HARES, tmp_path / "report.html", crosscheck=failing)
    text = section(parse(tmp_path / "report.html"), "Cross-check").text
    assert "verified nothing here. R fell over" in text
    assert "agree" not in text


def test_a_disagreement_with_r_is_announced_at_the_top(tmp_path):
    row = {"method": "chao", "package": "vegan", "version": "2", "quantity": "estimate"}
    table = pd.DataFrame([row | {"python": 1.0, "r": 2.0, "verdict": "disagrees", "note": None}])
    write_page(HARES, tmp_path / "report.html", crosscheck=lambda _: table)
    assert "disagrees with R" in parse(tmp_path / "report.html").section.text


@pytest.mark.r
def test_the_cross_check_is_found_and_is_that_printed(tmp_path, monkeypatch):
    from importlib.metadata import entry_points

    monkeypatch.setattr(crosscheck, "entry_points", entry_points)
    assert {row["verdict"] for row in rows(write(tmp_path, HARES), "vegan")} >= {"agrees"}
    printed, page = printed_and_page(tmp_path, "crosscheck", MICE, "--packages", "vegan")
    shown = [row["r"] for row in rows(section(page, "Cross-check"), "")]
    assert shown == [f"{check['r']:.7g}" for check in printed["checks"]]


@pytest.mark.parametrize("name", ["study.csv", "study.html"])
def test_the_input_is_never_replaced(tmp_path, name):
    study = tmp_path / name
    study.write_text(LISTS)
    result = run_command("closed", study, "--report", study)
    assert (result.exit_code, study.read_text()) == (2, LISTS)
    assert "is the input file" in result.stderr


def test_only_a_page_is_replaced(tmp_path):
    other, former = tmp_path / "covariates.csv", tmp_path / "report"
    other.write_text(LISTS)
    with pytest.raises(pc.DataError, match="left alone"):
        pc.write_report(HARES, other)
    assert other.read_text() == LISTS
    for seed in (1, 2):
        pc.write_report(HARES, former, seed=seed)
    assert "Seed: 2." in parse(former).text


def test_a_failure_leaves_the_former_report(tmp_path, monkeypatch):
    former = str(write(tmp_path, HARES))
    monkeypatch.setitem(sys.modules, "jinja2", None)
    with pytest.raises(ImportError):
        write(tmp_path, HARES, seed=2)
    assert [str(parse(path)) for path in tmp_path.iterdir()] == [former]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"result": pc.compare(HARES, "chao")}, "no report on this Table"),
        ({"result": pc.Estimate(method="mine", estimate=9.0)}, "no report on this Estimate"),
        ({"path": "."}, "is a folder"),
        ({"path": None}, "path: found"),
        ({"path": "absent/report.html"}, "Cannot write"),
        ({"seed": -1}, "seed"),
        ({"crosscheck": "no"}, "crosscheck"),
    ],
)
def test_bad_arguments_are_explained(tmp_path, monkeypatch, given, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(pc.DataError, match=message):
        pc.write_report(**{"result": HARES, "path": "report.html"} | given)
    assert not list(tmp_path.iterdir())
