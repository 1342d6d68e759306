"""--each and --pool, and output that stays text."""

import io
import os
import subprocess
import sys

import pandas as pd
import pytest

import pycapture as pc
from tests.support import ROOT, run_command, run_json

pytestmark = pytest.mark.filterwarnings("ignore::pycapture.DataWarning")

LOG = ROOT / "pycapture/datasets/simulated_trapping_log.csv"
MICE = ROOT / "pycapture/datasets/simulated_mice.csv"
BY_MONTH = ("--sessions", "month")
HOSTILE = "\x1b[31mŽába\x07"


def run_csv(*arguments):
    result = run_command(*arguments, "--format", "csv")
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


@pytest.fixture
def thin_log(tmp_path):
    """Voles, shrews that carry the voles' tags, and one weasel."""
    log = pd.read_csv(LOG).query("date < '2024-06'")[["date", "tag", "species"]]
    log["tag"] = log.groupby("species")["tag"].transform(lambda tags: pd.factorize(tags)[0] + 11)
    log.loc[len(log)] = ["2024-05-21", 11, "weasel"]
    log.to_csv(tmp_path / "log.csv", index=False)
    return tmp_path / "log.csv"


def test_each_species_and_session_gets_the_estimate_from_its_own_rows():
    each = ("--each", "species", "--each", "session")
    table = run_csv("closed", LOG, *BY_MONTH, *each, "--method", "chao")
    log = pd.read_csv(LOG)
    groups = log.groupby(["species", log["date"].str[:7]])
    assert table["species"].tolist() == ["shrew"] * 5 + ["vole"] * 5
    assert table["animals"].tolist() == groups["tag"].nunique().tolist()
    expected = [pc.chao(pc.read(rows[["tag", "date"]])).estimate for _, rows in groups]
    assert table["estimate"].tolist() == pytest.approx(expected)


def test_a_part_that_fails_keeps_its_row_in_every_output(thin_log, tmp_path):
    command = ("closed", thin_log, "--each", "species")
    table = run_csv(*command, "--report", tmp_path / "report.html")
    assert (
        table["animals"].tolist() == pd.read_csv(thin_log).groupby("species").tag.nunique().tolist()
    )
    assert table["status"].tolist() == ["ok", "ok", "no_estimate"]
    reason = table["note"][2]
    assert reason in " ".join(run_command(*command).stdout.split())
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(word in page for word in ("weasel", f"{table['estimate'][1]:.2f}", "<svg"))
    document = run_json(*command)
    assert document["estimates"][2]["estimate"] is None
    assert [part["part"]["species"] for part in document["parts"]] == list(table["species"])
    assert document["parts"][1]["recommended"]["estimate"] == pytest.approx(table["estimate"][1])


@pytest.mark.parametrize(
    "command",
    [
        ("closed", "--method", "m0"),
        ("census", "--method", "pathak"),
        ("loglinear", "--model", "~ ."),
        ("huggins",),
        ("open",),
        ("open", "--show", "probabilities"),
    ],
)
def test_each_command_gives_what_it_gives_on_a_part_alone(command, tmp_path):
    name, *options = command
    table = run_csv(name, MICE, "--each", "sex", *options)
    for sex, part in pc.read(MICE).split("sex").items():
        pc.write(part, tmp_path / "part.csv")
        alone = run_csv(name, tmp_path / "part.csv", *options)["estimate"]
        found = table.loc[table["sex"] == sex, "estimate"]
        assert found.tolist() == pytest.approx(alone.tolist(), nan_ok=True)


def test_pooling_fits_the_sessions(tmp_path):
    voles = (LOG, "--where", "species=vole", *BY_MONTH, "--pool")
    log = pd.read_csv(LOG).query("species == 'vole'")
    by_month = (pd.crosstab(log["tag"], log["date"].str[:7]) > 0).to_numpy()
    assert run_json("open", *voles)["model"]["loglik"] == pytest.approx(pc.cjs(by_month).loglik)
    run_command("convert", voles[0], tmp_path / "pooled.inp", *voles[1:])
    assert pc.read(tmp_path / "pooled.inp").caught.tolist() == by_month.sum(axis=0).tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("closed", MICE, "--each", "colour"), "colour"),
        (("closed", MICE, "--each", "session"), "--sessions"),
        (("closed", MICE, "--pool"), "--sessions"),
        (("closed", LOG, *BY_MONTH, "--each", "session", "--pool"), "only one"),
        (("closed", "--removals", "9,5,2", "--each", "site"), "FILE"),
        (("closed", MICE, "--each", "sex", "--method", "chau"), "Did you mean"),
        (("huggins", MICE, "--each", "sex", "--capture", "~ wieght"), "wieght"),
        (("open", MICE, "--each", "sex", "--show", "all", "--format", "csv"), "one table"),
    ],
)
def test_a_fault_of_the_command_is_an_error_and_no_table(arguments, message):
    result = run_command(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.fixture
def hostile_labels(tmp_path):
    mice = pd.read_csv(MICE)
    mice["site"] = [HOSTILE, "=1+1"] * (len(mice) // 2)
    mice.to_csv(tmp_path / "mice.csv", index=False)
    return tmp_path / "mice.csv"


@pytest.mark.parametrize(
    "command",
    [
        ("closed", "--each", "site", "--method", "m0"),
        ("huggins", "--by", "site", "--capture", "~ site"),
        ("huggins", "--by", "site", "--format", "csv"),
        ("huggins", "--capture", "~ 1", "--by", HOSTILE),
    ],
)
def test_control_characters_are_shown_escaped(command, hostile_labels):
    result = run_command(command[0], hostile_labels, *command[1:])
    printed = result.stdout + result.stderr
    assert r"\x1b[31mŽába\x07" in printed
    assert "\x1b" not in printed


def test_csv_is_utf_8_whatever_the_code_page(hostile_labels):
    command = ["huggins", hostile_labels, "--each", "site", "--format", "csv"]
    done = subprocess.run(
        [sys.executable, "-m", "pycapture", *command],
        env=os.environ | {"PYTHONIOENCODING": "cp437"},
        capture_output=True,
        check=True,
    )
    sites = pd.read_csv(io.BytesIO(done.stdout))["site"]
    assert sorted(sites) == ["'=1+1", r"\x1b[31mŽába\x07"]
