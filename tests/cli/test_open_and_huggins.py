"""The commands give what the functions give."""

from io import StringIO

import pandas as pd
import pytest

import pycapture as pc
from tests.models.cjs_studies import simulate
from tests.support import run_command, run_json


@pytest.fixture(scope="module")
def data():
    return simulate(1, 400)


@pytest.fixture(scope="module")
def file(data, tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "study.csv"
    histories = ["".join(map(str, row)) for row in data.captures]
    data.animal_covariates.assign(ch=histories).to_csv(path, index=False)
    return path


def column(rows, name):
    return [row[name] for row in rows]


def test_open_as_json(file, data):
    found = run_json("open", file, "--survival", "~ time", "--capture", "~ sex", "--c-hat", 2)
    fit = pc.cjs(data, "~ time", "~ sex", c_hat=2)
    assert found["data"]["animals"] == data.seen
    assert found["model"]["loglik"] == pytest.approx(fit.loglik)
    assert column(found["coefficients"], "se") == pytest.approx(fit.bse.tolist())
    assert column(found["abundance"], "upper") == pytest.approx(fit.abundance()["upper"].tolist())
    assert column(found["probabilities"], "se") == pytest.approx(fit.predict()["se"].tolist())


def test_repeated_formulas_rank_every_pairing(file, data):
    flags = ["--survival", "~ 1", "--survival", "~ time", "--capture", "~ 1", "--capture", "~ time"]
    found = run_json("open", file, *flags)
    ranking = pc.rank([pc.cjs(data, s, c) for s in ("~ 1", "~ time") for c in ("~ 1", "~ time")])
    assert column(found["models"], "model") == ranking.table["model"].tolist()
    assert column(found["averaged"], "se") == pytest.approx(ranking.averaged["se"].tolist())
    printed = run_command("open", file, *flags).stdout
    for heading in ("Models by AICc", "Confounded", "Survival probability", "Model-averaged"):
        assert heading in printed


def test_csv_holds_one_table_and_a_bootstrap_repeats(file):
    flags = ["--variance", "bootstrap", "--resamples", 20, "--format", "csv"]
    first, second = (run_command("open", file, *flags).stdout for _ in range(2))
    assert first == second
    assert pd.read_csv(StringIO(first))["occasion"].tolist() == [2, 3, 4, 5, 6]


def test_tables_that_need_no_model(file, data):
    found = run_json("open", file, "--show", "fit-tests,m-array,jolly-seber", "--by", "sex")
    assert "model" not in found
    assert found["estimated_c_hat"] == pytest.approx(pc.goodness_of_fit(data, by="sex").c_hat)
    assert sum(column(found["m_array"], "released")) == data.caught[:-1].sum()
    assert "Jolly-Seber" in run_command("open", file, "--show", "all").stdout


def test_huggins_by_group_keeps_the_row_of_a_failed_model(file, data):
    flags = ["--capture", "~ sex + time", "--capture", "~ time * recapture", "--by", "sex"]
    found = run_json("huggins", file, *flags)
    assert column(found["models"], "status") == ["ok", "no_estimate"]
    assert column(found["abundance"], "sex") == ["f", "m", "all"]
    assert found["abundance"][-1]["se"] == pytest.approx(pc.huggins(data, "~ sex + time").se)
    assert "no_estimate" in run_command("huggins", file, *flags).stdout


def test_the_example_study():
    found = run_json("open", "--example", "simulated_bears", "--capture", "~ radio")
    assert len(found["abundance"]) == 31


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["open", "--survival", "~ colour"], 'no term "colour"'),
        (["open", "--c-hat", "big"], "c_hat: found 'big'"),
        (["open", "--show", "nothing"], 'no table "nothing"'),
        (["open", "--show", "all", "--format", "csv"], "CSV holds one table"),
        (["open", "--example", "hares"], "in one way"),
        (["open", "--by", "sex"], "--by groups only"),
        (["huggins", "--capture", "~ time * recapture"], "not estimable"),
        (["huggins", "--by", "colour"], 'no animal covariate "colour"'),
    ],
)
def test_bad_input_exits_with_a_message(file, arguments, message):
    result = run_command(*arguments, file)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
