import io
import subprocess
import sys

import pandas as pd
import pytest

import pycapture as pc
from tests.support import real_data, run_command, run_json


def estimates(document):
    return {row["method"]: row for row in document["estimates"]}


def test_hares():
    document = run_json("closed", real_data("hares.csv"))
    rows = estimates(document)
    assert [document["data"][key] for key in ("animals", "occasions", "captures")] == [68, 6, 145]
    assert document["recommended"]["estimate"] == pc.recommend(real_data("hares.csv")).estimate
    assert rows["coverage_adjusted_3"]["estimate"] == pytest.approx(88.1082, abs=1e-4)
    for method, expected in ("jackknife", (88.83, 6.18)), ("chao", (79.84, 6.37)):
        assert (rows[method]["estimate"], rows[method]["se"]) == pytest.approx(expected, abs=0.005)
    assert rows["jackknife"]["note"] is None


def test_rabbits_fit_a_screen_and_warn_of_time_variation():
    printed = run_command("closed", real_data("rabbits.inp")).stdout
    assert "55.5 on 17 df" in printed
    assert "142.25  15.17" in printed
    assert len(printed.splitlines()) <= 24
    assert max(map(len, printed.splitlines()[1:])) <= 80


def test_output_repeats_and_equals_pythons():
    printed = run_command("closed", "--example", "hares", "--format", "csv").stdout
    assert printed == run_command("closed", "--example", "hares", "--format", "csv").stdout
    expected = pc.compare(pc.datasets.load("hares"), rng=1)
    table = pd.read_csv(io.StringIO(printed))
    assert list(table.columns) == ["method", "estimate", "se", "lower", "upper", "status", "note"]
    assert list(table.se) == pytest.approx(list(expected.se), nan_ok=True)


def test_all_lists_every_method_and_test():
    printed = run_command("closed", "--example", "simulated_mice", "--all").stdout
    names = {line.split()[0] for line in printed.splitlines() if line}
    assert {*pc.compare(pc.datasets.load("simulated_mice")).method, "closure", "mt_fit"} <= names


def test_counts_by_occasion_report_the_response_and_tests():
    counts = "--caught", "37,54,58,65,69", "--new", "37,31,9,21,12"
    document = run_json("closed", *counts, "--method", "mtb")
    (row,) = document["estimates"]
    assert (row["estimate"], row["details"]["response"]) == pytest.approx((161.06, 3.19), abs=0.005)
    tests = {test["test"]: test["statistic"] for test in document["tests"]}
    assert tests["mt_against_mtb"] == pytest.approx(22.867806)


def test_removals():
    assert "mb: 265.26" in run_command("closed", "--removals", "90,60,40").stdout


def test_no_recaptures_is_done_but_recommends_nothing():
    document = run_json("closed", "--frequencies", "20,0,0,0,0", "--occasions", "5")
    assert document["recommended"] is None
    assert estimates(document)["m0"]["estimate"] is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Give the data in one way"),
        ("--example hares --removals 3,2", "Give the data in one way"),
        ("--example hare", "Choose from hares"),
        ("--frequencies 25,22", "needs --occasions"),
        ("--frequencies 25,2.5 --occasions 4", "entry 2"),
        ("--caught 5,4", "--caught and --new go together"),
        ("--example hares --groups a,b", "--groups says how to read a FILE"),
        ("--example hares --method chow", 'Did you mean "chao"'),
        ("--example hares --effects time,moon", 'effects: found "moon"'),
        ("--example hares --interval widest", "Choose from"),
        ("absent.csv", "absent.csv"),
        ("--example hares --method m0 choa", 'Did you mean "chao"?'),
        ("--method m0 absent.csv", "Cannot read absent.csv"),
        ("--frequencies 9,4 --occasions six", 'occasions: found "six"'),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    result = run_command("closed", *arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_the_command_loads_no_heavy_library():
    code = (
        "import sys; from pycapture.cli.main import main\n"
        "main(['closed', '--example', 'simulated_mice'], standalone_mode=False)\n"
        "heavy = {'statsmodels', 'matplotlib', 'rpy2', 'formulaic', 'scipy.stats', 'rbridge'}\n"
        "print(sorted(heavy & set(sys.modules)))"
    )
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert output.splitlines()[-1] == b"[]"
