"""A row that says ok can be published on its own."""

import numpy as np
import pytest

import pycapture as pc
from tests.support import run_json

pytestmark = pytest.mark.filterwarnings("ignore::pycapture.EstimateWarning")
VOLES = pc.datasets.load("simulated_voles")


def tables_of(fit):
    ranking = pc.rank([fit, fit.update(survival="~ Time")])
    return [
        fit.coefficients,
        fit.predict(),
        fit.predict("survival", interval="profile"),
        fit.derive(lambda p: p["survival"] ** 2),
        fit.abundance(),
        ranking.predict("survival"),
        ranking.averaged,
    ]


@pytest.mark.parametrize("model", [pc.cjs, pc.popan])
def test_no_row_of_a_fit_that_ignores_sessions_is_ok(model):
    for table in tables_of(model(VOLES)):
        assert set(table["status"]) == {"unreliable"}
        assert "note" not in table or table["note"].str.len().min() > 0
    for table in tables_of(model(VOLES.pool())):
        assert "ok" in set(table["status"])


def test_a_fixed_value_is_in_no_doubt():
    table = pc.cjs(VOLES, fixed={"survival": 0.9}).predict()
    assert table.groupby("parameter")["status"].unique().map(list).to_dict() == {
        "survival": ["ok"],
        "capture": ["unreliable"],
    }


def test_the_command_gives_the_rows_the_same_status():
    document = run_json("open", "--example", "simulated_voles")
    rows = document["abundance"] + document["probabilities"]
    assert {row["status"] for row in rows} == {"unreliable"}


@pytest.mark.parametrize(("each", "reaches_seen"), [(1, True), (8, True), (9, False), (60, False)])
def test_the_lower_limit_is_the_number_seen_if_none_may_have_been_missed(each, reaches_seen):
    # With two occasions and time, the number unseen is exactly each² / 20.
    data = pc.CaptureHistories(["11", "10", "01"], counts=[20, each, each])
    fit = pc.huggins(data, "~ time")
    assert fit.estimate - data.seen == pytest.approx(each**2 / 20)
    assert (np.exp(-(each**2) / 20) > 0.025) == reaches_seen
    assert (fit.lower == data.seen) == reaches_seen
    averaged = pc.rank([fit, fit.update(capture="~ 1")]).averaged
    assert (averaged["lower"].item() == data.seen) == reaches_seen


@pytest.mark.parametrize("capture", [0.6, 0.5, 0.35])
def test_sessions_that_miss_few_animals_are_covered(capture):
    rng, held = np.random.default_rng(7), []
    for _ in range(25):
        caught = rng.random((60, 40)) < capture
        data = pc.CaptureHistories(caught[caught.any(axis=1)], sessions=[5] * 8)
        table = pc.robust_design(data, fixed={"survival": 1}).abundance()
        held += list((table["lower"] <= 60) & (table["upper"] >= 60))
    assert np.mean(held) >= 0.92


def test_a_note_names_the_rows_that_it_is_about():
    data = pc.CaptureHistories(
        ["11", "11", "10"], counts=[20, 5, 5], animal_covariates={"sex": ["f", "m", "m"]}
    )
    printed = repr(pc.cjs(data, "~ sex", fixed={"capture": 1}).summary())
    assert "For occasion 1 sex f: The estimate is on the boundary" in printed
