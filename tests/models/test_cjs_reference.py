"""Agreement with mra 2.16.11 and marked 1.2.8 on real studies."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pycapture as pc
from tests.models.cjs_studies import remake
from tests.support import R_PACKAGES, real_data

FLOOD = "survival ~ flood, capture ~ male (flood: intervals 2 and 3)"


@pytest.fixture(scope="module")
def dippers():
    data = pc.read(real_data("dippers.inp"), groups=["male", "female"])
    animals = data.animal_covariates.assign(male=(data.animal_covariates["group"] == "male") * 1)
    floods = pd.DataFrame({"flood": [0, 1, 1, 0, 0, 0, np.nan]})
    return remake(data, animal_covariates=animals, occasion_covariates=floods)


def check(fit, expected):
    assert fit.loglik == pytest.approx(expected["loglik"], abs=1e-5)
    assert fit.n_parameters == expected["parameters"]
    both = ("survival", "capture")
    coefficients = np.hstack([expected[f"{name}_coefficients"] for name in both])
    assert_allclose(fit.params, coefficients, atol=1e-4, rtol=0)
    assert_allclose(fit.bse, np.hstack([expected[f"{name}_se"] for name in both]), rtol=5e-3)
    for variance in ("full", "independent"):
        table = fit.abundance(variance)
        assert_allclose(table["estimate"], expected["abundance"], rtol=1e-6)
        assert_allclose(table["se"], expected[f"se_{variance}"], rtol=5e-3)
        assert (table["status"] == "ok").all()


@pytest.mark.parametrize(
    ("survival", "capture"), [("1", "1"), ("time", "1"), ("1", "time"), ("flood", "male")]
)
def test_dippers(dippers, survival, capture):
    key = FLOOD if survival == "flood" else f"survival ~ {survival}, capture ~ {capture}"
    check(pc.cjs(dippers, f"~ {survival}", f"~ {capture}"), R_PACKAGES["dippers.inp"]["mra"][key])


def test_capsids_with_losses_on_capture():
    fit = pc.cjs(pc.read(real_data("capsids.inp")))
    check(fit, R_PACKAGES["capsids.inp"]["mra"]["survival ~ 1, capture ~ 1"])


def test_time_in_both_formulas_has_eleven_parameters_and_no_last_abundance(dippers):
    fit = pc.cjs(dippers, "~ time", "~ time")
    expected = R_PACKAGES["dippers.inp"]["marked"]["survival ~ time, capture ~ time"]
    assert fit.loglik == pytest.approx(expected["loglik"], abs=1e-5)
    assert (fit.n_parameters, len(fit.params)) == (11, 12)
    assert fit.confounded == ("survival:time[T.6]", "capture:time[T.7]")
    table = fit.abundance()
    assert table["status"].tolist() == ["ok"] * 5 + ["no_estimate"]
    assert "confounded" in table["note"].iloc[-1]


def test_the_general_model_counts_its_boundary_parameter(dippers):
    fit = pc.cjs(dippers, "~ group * time", "~ group * time")
    assert (fit.n_parameters, fit.status) == (2 * 11, "boundary")
    assert "Capture is 1 for some animals on occasion 3" in fit.note


def test_c_hat_comes_from_the_fit_tests(dippers):
    overall = [R_PACKAGES["dippers.inp"]["R2ucare"][sex]["overall"] for sex in ("males", "females")]
    expected = sum(one["statistic"] for one in overall) / sum(one["df"] for one in overall)
    assert pc.cjs(dippers, c_hat="estimate").c_hat == pytest.approx(expected, abs=1e-4)
