"""The options that model commands take from a declaration mean what the arguments mean."""

import subprocess
import sys

import pytest

import pycapture as pc
from pycapture.cli import fitting
from pycapture.cli.model_options import read_fixed
from pycapture.report import crosscheck, figures
from tests.report.pages import methods_paragraph, parse, rows
from tests.support import run_command, run_json

FROGS = ("--example", "simulated_frogs")
GEESE = ("--example", "simulated_geese")
frogs = pc.datasets.load("simulated_frogs")


def column(rows, name):
    return [row[name] for row in rows]


@pytest.mark.parametrize(
    ("rules", "fixed"),
    [
        (["capture=1"], {"capture": 1}),
        (["stay-away = 0.5"], {"stay_away": 0.5}),
        (["capture: time == 7 = 1"], {"capture": {"time == 7": 1}}),
        (
            ["capture:time>=7=0", "capture: age != 1 = .5"],
            {"capture": {"time>=7": 0, "age != 1": 0.5}},
        ),
        (["survival: time %in% 1:3 = 1e-1"], {"survival": {"time %in% 1:3": 0.1}}),
        (["transition: to == 'a=b' = 0"], {"transition": {"to == 'a=b'": 0}}),
    ],
)
def test_the_syntax_of_fixed(rules, fixed):
    assert read_fixed(rules) == fixed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--fixed", "capture: time == 7"], "put a condition between them"),
        (["--fixed", "capture: time >= 7"], "put a condition between them"),
        (["--fixed", "capture=high"], 'found "capture=high"'),
        (["--fixed", "capture=1", "--fixed", "capture: time == 2 = 0"], "given twice"),
        (["--fixed", "capture=2"], "out of range"),
        (["--fixed", "captrue=1"], 'Did you mean "capture"'),
        (["--fixed", "capture: time == 70 = 1"], "matches no cell"),
        (["--show", "lr-tests"], "no model here is a special case"),
        (["--classes", 3], "no formula has the term mixture"),
        (["--initial-age", "sex"], "holds text"),
    ],
)
def test_bad_options_are_explained(arguments, message):
    result = run_command("open", *FROGS, *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_fixed_values_and_ages_reach_the_fit():
    flags = ["--survival", "~ I(Age < 2)", "--capture", "~ time", "--initial-age", 1]
    found = run_json("open", *FROGS, *flags, "--fixed", "capture: time == 7 = 0.4")
    fixed = {"capture": {"time == 7": 0.4}}
    fit = pc.cjs(frogs, "~ I(Age < 2)", "~ time", fixed=fixed, initial_age=1)
    assert column(found["coefficients"], "estimate") == pytest.approx(fit.params.tolist())


def test_a_parameter_that_only_some_models_have_is_fixed_in_those():
    flags = ["--emigration", "none", "--emigration", "~ 1", "--fixed", "emigration=0.2"]
    found = run_json("robust-design", "--example", "simulated_voles", *flags, "--show", "models")
    assert sorted(column(found["models"], "model")) == [
        "survival ~ 1, capture ~ session",
        "survival ~ 1, capture ~ session, emigration = 0.2",
    ]


def test_a_model_that_ignores_states_gets_the_tests_and_array_that_do():
    tables = ("--show", "fit-tests,m-array")
    plain, by_state = (run_json(one, *GEESE, *tables) for one in ("open", "multistate"))
    assert column(plain["fit_tests"], "test")[:2] == ["3.SR", "3.Sm"]
    assert column(by_state["fit_tests"], "test")[:2] == ["3G.SR", "3G.SM"]
    assert "state" in by_state["m_array"][0].keys() - plain["m_array"][0].keys()


def test_abundance_and_derived_numbers_by_group():
    found = run_json("popan", *FROGS, "--abundance-by", "sex")
    fit = pc.popan(frogs)
    for name, table in (
        ("abundance", fit.abundance(by="sex")),
        ("superpopulation", fit.derive("superpopulation", by="sex")),
    ):
        assert column(found[name], "estimate") == pytest.approx(table["estimate"].tolist())


def test_the_bias_correction_is_applied_and_recorded():
    found = run_json("open", *FROGS, "--bias-correction")
    corrected = pc.cjs(frogs).abundance(bias_correction=True)["estimate"].tolist()
    assert column(found["abundance"], "estimate") == pytest.approx(corrected)
    assert found["bias_correction"] is True


def test_by_makes_the_groups_of_an_unconditional_fit():
    found = run_json("popan", *FROGS, "--fit", "unconditional", "--by", "sex")
    fit = pc.popan(frogs, fit="unconditional", by="sex")
    assert found["model"]["loglik"] == pytest.approx(fit.loglik)


def test_probable_states_are_given_only_on_request():
    assert "probable_states" not in run_json("open", *FROGS, "--show", "all")
    found = run_json("open", *FROGS, "--show", "probable-states")["probable_states"]
    expected = pc.cjs(frogs).probable_states()["probability"]
    assert column(found, "probability") == pytest.approx(expected.tolist())


def test_profile_intervals_reach_the_tables_and_the_report(tmp_path, monkeypatch):
    drawn = {}
    monkeypatch.setattr(
        figures, "_svg", lambda chart, width: drawn.update({chart.title: chart}) or ""
    )
    monkeypatch.setattr(crosscheck, "entry_points", lambda group: [])
    flags = ["--survival", "~ sex", "--interval", "profile", "--report", tmp_path / "report.html"]
    found, fit = run_json("open", *FROGS, *flags), pc.cjs(frogs, "~ sex")
    upper = fit.predict(interval="profile")["upper"].tolist()
    assert column(found["probabilities"], "upper") == pytest.approx(upper)
    lower = fit.conf_int(interval="profile")["lower"].tolist()
    assert column(found["coefficients"], "lower") == pytest.approx(lower)
    page = parse(tmp_path / "report.html")
    assert rows(page, "Survival")[0]["upper"] == f"{upper[0]:.4f}"
    assert "came from the profile likelihood" in methods_paragraph(page)
    layers = drawn["Survival, with 95% intervals"].panels[0].layers
    assert pytest.approx(upper[0]) in [end for one in layers for end in one.x_end]
    assert f"{upper[0]:.4f}" in run_command("open", *FROGS, *flags[:4]).stdout


def test_averaged_probabilities_and_the_nested_pairs():
    formulas = ("~ 1", "~ sex", "~ Time")
    flags = [word for one in formulas for word in ("--survival", one)]
    found = run_json("open", *FROGS, *flags, "--show", "averaged-probabilities,lr-tests")
    fits = [pc.cjs(frogs, one) for one in formulas]
    averaged = pc.rank(fits).predict()["estimate"].tolist()
    assert column(found["averaged_probabilities"], "estimate") == pytest.approx(averaged)
    gains = {(fits[0].model, one.model): 2 * (one.loglik - fits[0].loglik) for one in fits[1:]}
    tests = {(row["smaller"], row["larger"]): row["statistic"] for row in found["lr_tests"]}
    assert tests == pytest.approx(gains)
    for text in run_command("open", *FROGS, *flags).stdout, repr(pc.rank(fits)):
        assert f"{averaged[0]:.4f}" in text.partition("Model-averaged survival")[2]


def test_a_model_with_no_classical_tests_takes_c_hat_from_simulation(tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "_svg", lambda chart, width: "")
    monkeypatch.setattr(crosscheck, "entry_points", lambda group: [])
    flags = ["--c-hat", "estimate", "--simulations", 30, "--seed", 3, "--show", "fit-tests"]
    report = ["--report", tmp_path / "report.html"]
    found = run_json("huggins", "--example", "simulated_bears", *flags, *report)
    fit = pc.huggins(pc.datasets.load("simulated_bears"))
    tests = pc.goodness_of_fit(fit, resamples=30, rng=3)
    assert found["model"]["c_hat"] == found["simulated_c_hat"] == pytest.approx(tests.c_hat)
    assert column(found["fit_tests"], "p_value") == tests.tests["p_value"].tolist()
    assert f"ĉ = {tests.c_hat:.3f})" in methods_paragraph(parse(tmp_path / "report.html"))


def test_each_part_gets_its_own_fit():
    found = run_json("pradel", *FROGS, "--each", "sex", "--show", "growth")["growth"]
    for sex, part in frogs.split("sex").items():
        growth = pc.pradel(part).predict("growth")["estimate"].tolist()
        assert [row["estimate"] for row in found if row["sex"] == sex] == pytest.approx(growth)


def test_running_out_of_memory_gives_a_message(monkeypatch):
    def too_large(*arguments):
        raise MemoryError

    monkeypatch.setattr(fitting, "fit", too_large)
    result = run_command("open", *FROGS)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "not enough memory" in result.stderr


def test_the_closed_command_loads_no_model():
    script = (
        "import sys; from pycapture.cli.main import main; main.get_command(None, 'closed'); "
        "print([name for name in sys.modules if name.startswith('pycapture.models')])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
