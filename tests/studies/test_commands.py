"""pycapture simulate and pycapture design."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import pycapture as pc
from pycapture.cli import design, simulate
from tests.support import run_command, run_json

CLOSED = ("--size", 100, "--occasions", 5, "--capture", 0.2)


def test_simulate_gives_the_library_s_table_in_each_format():
    arguments = ("simulate", *CLOSED, "--cv", 0.5, "--method", "chao", "--seed", 4)
    expected = pc.evaluate(pc.ClosedScenario(100, 5, 0.2, cv=0.5), "chao", rng=4)
    document = run_json(*arguments)
    assert (document["seed"], document["results"]) == (4, expected.to_dict("records"))
    table = pd.read_csv(io.StringIO(run_command(*arguments, "--format", "csv").stdout))
    assert table["rmse"][0] == pytest.approx(expected["rmse"][0])
    printed = run_command(*arguments).stdout
    assert f"{100 * expected['coverage'][0]:.2f}" in printed
    assert max(map(len, printed.splitlines())) <= 80


@pytest.mark.parametrize(
    ("arguments", "method"),
    [
        ((*CLOSED, "--heterogeneity", "0.1,0.3", "--resamples", 0), "recommended"),
        (("--size", 50, "--samples", "9,9,9", "--plants", 5), "pathak"),
        ((*CLOSED, "--survival", 0.9, "--model", "~ 1", "~ Time"), "survival ~ 1, capture ~ Time"),
        (("--preset", "grid"), "sample_coverage_1"),
    ],
)
def test_simulate_takes_each_kind_of_study(arguments, method):
    first = run_json("simulate", *arguments, "--data-sets", 3)["results"][0]
    assert (first["method"], first["data_sets"]) == (method, 3)


def test_simulate_says_why_a_method_always_fails():
    result = run_command("simulate", *CLOSED, "--method", "chapman", "--data-sets", 20)
    assert "chapman has no estimate in any data set" in result.stderr


def test_an_interrupted_run_says_how_to_resume(tmp_path, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(simulate, "evaluate", interrupted)
    result = run_command("simulate", *CLOSED, "--checkpoint", tmp_path / "run.jsonl")
    assert result.exit_code != 0
    assert "Repeat the command to resume" in " ".join(result.stderr.split())


def test_scenarios_come_from_a_file(tmp_path):
    path = tmp_path / "plans.json"
    good = {"size": 50, "occasions": 4, "capture": 0.3, "name": "=short"}
    path.write_text(json.dumps([good, good | {"occasions": 8, "name": "[long]"}]))
    arguments = ("simulate", "--scenarios", path, "--method", "chao")
    assert [row["scenario"] for row in run_json(*arguments)["results"]] == ["=short", "[long]"]
    assert "\n'=short," in run_command(*arguments, "--format", "csv").stdout
    path.write_text(json.dumps([good, good | {"capture": 3}]))
    assert "plans.json, scenario 2: capture: found 3" in run_command(*arguments).stderr


def test_one_data_set_is_written_and_read_back(tmp_path):
    assert run_command("simulate", *CLOSED, "--write", tmp_path / "one.csv").exit_code == 0
    expected = pc.simulate(pc.ClosedScenario(100, 5, 0.2), rng=1)
    assert np.array_equal(pc.read(tmp_path / "one.csv").frequencies, expected.frequencies)


def test_design_gives_the_library_s_answer():
    guesses = {"size": 100, "occasions": 5, "capture": 0.2}
    expected = pc.design(**guesses, vary="effort", data_sets=200, rng=1)
    arguments = ("design", *CLOSED, "--vary", "effort", "--data-sets", 200)
    document = run_json(*arguments)
    assert (document["required"], document["precision"]) == (expected.required, expected.precision)
    assert document["table"] == expected.table.to_dict("records")
    assert run_command(*arguments).stdout.startswith(f"{expected.required:g} times the effort")


def test_design_reads_a_pilot_file(tmp_path):
    path = tmp_path / "pilot.txt"
    path.write_text("1100\n0101\n1000\n0010\n0011\n0001\n" * 6)
    document = run_json("design", path, "--size", 60, "--cv", 0.3, "--data-sets", 200)
    assert document["scenario"]["capture"] == pytest.approx(54 / (4 * 60))
    assert document["scenario"]["cv"] == 0.3


@pytest.mark.parametrize("module", [simulate, design])
def test_no_two_options_share_a_name(module):
    names = [parameter.name for parameter in module.command.params]
    assert len(names) == len(set(names))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("simulate",), "Give one of --preset"),
        (("simulate", "--preset", "grid", "--size", 5), "Give one of --preset"),
        (("simulate", "--preset", "grid", "--interval", "normal"), "paper's own"),
        (("simulate", *CLOSED, "--cv", "high"), 'cv: found "high"'),
        (("simulate", "--scenarios", "absent.json"), "Cannot read absent.json"),
        (("simulate", "--preset", "grid", "--write", "one.csv"), "needs one scenario"),
        (("simulate", *CLOSED, "--write", "one.csv", "--method", "chao"), "judges nothing"),
        (("design",), "Give a pilot study's file, or guesses"),
        (("design", "--example", "hares", "--response", 2), "beside a pilot"),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    result = run_command(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_simulate_takes_a_true_model_and_other_formulas(tmp_path):
    study = ("simulate", "--true-model", "known-fate", "--occasions", 3, "--releases", "40,0,0")
    values = ("--value", "survival:time >= 1=0.8", "--value", "survival:time == 2=0.6")
    arguments = (*study, *values, "--formula", "survival", "~ 1", "--data-sets", 5, "--seed", 4)
    truth = {"survival": {"time >= 1": 0.8, "time == 2": 0.6}}
    scenario = pc.ModelScenario("known_fate", truth, occasions=3, releases=[40, 0, 0])
    expected = pc.evaluate(scenario, {"survival": "~ 1"}, data_sets=5, rng=4)
    results = run_json(*arguments)["results"]
    assert [row["true_value"] for row in results[:3]] == pytest.approx([0.8, 0.6, 0.8])
    assert [row["mean"] for row in results] == expected["mean"].tolist()
    printed = run_command(*arguments, "--report", tmp_path / "report.html").stdout
    assert "if ok %" in printed
    assert max(map(len, printed.splitlines())) <= 80
    assert run_command(*study, *values, "--write", tmp_path / "fates.csv").exit_code == 0
    assert pc.read(tmp_path / "fates.csv").dead.any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*CLOSED, "--releases", 5), "--true-model"),
        (("--true-model", "cjs", *CLOSED, "--value", "survival"), "survival=0.8"),
        (("--true-model", "cjs", *CLOSED, "--value", "capture=0.3"), "twice"),
    ],
)
def test_a_true_model_s_options_are_checked(arguments, message):
    result = run_command("simulate", *arguments)
    assert result.exit_code != 0
    assert message in result.stderr
