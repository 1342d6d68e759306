"""Data that leave part of a model unknown."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pycapture as pc
from pycapture.fitting.fitted import workings_of
from pycapture.fitting.solving import newton
from pycapture.fitting.solving.estimability import solve
from tests.models.cjs_studies import remake, simulate, sum_over_death_times, with_covariates


def test_animals_first_caught_at_the_end_count_only_in_the_last_abundance():
    histories, counts = ["111", "110", "101", "100", "011", "010"], [12, 18, 6, 44, 20, 40]
    without = pc.cjs(pc.CaptureHistories(histories, counts))
    fit = pc.cjs(pc.CaptureHistories([*histories, "001"], [*counts, 50]))
    assert (fit.loglik, fit.aicc) == pytest.approx((without.loglik, without.aicc))
    gain = fit.abundance()["estimate"] - without.abundance()["estimate"]
    assert_allclose(gain, [0, 50 / fit.predict("capture")["estimate"][0]], atol=1e-6)


def test_a_level_with_no_animals_is_dropped_with_a_note():
    data = simulate()
    sex = pd.Categorical(data.animal_covariates["sex"], ["unknown", "f", "m"])
    fit = pc.cjs(with_covariates(data, sex=sex), "~ sex")
    pd.testing.assert_series_equal(fit.params, pc.cjs(data, "~ sex").params)
    assert "sex is unknown, so that level was dropped" in fit.note


def test_a_level_seen_only_at_the_end_spoils_only_the_last_abundance():
    data = simulate()
    late = data.captures.argmax(axis=1) == 5
    fit = pc.cjs(with_covariates(data, sex=np.where(late, "late", "early")), capture="~ sex")
    assert fit.n_parameters == 2
    assert fit.abundance()["status"].tolist() == ["ok"] * 4 + ["no_estimate"]


def test_a_missing_covariate_names_the_animal_and_occasion():
    data = simulate()
    row = int(np.flatnonzero(data.captures[:, 0])[3])
    radio = data.varying_covariates["radio"].copy()
    radio[row, 2] = np.nan
    tags = [f"B{number}" for number in range(len(radio))]
    with pytest.raises(pc.DataError, match=f'"radio" is missing for animal "B{row}" on occasion 3'):
        pc.cjs(remake(data, varying_covariates={"radio": radio}, tags=tags), capture="~ radio")


def test_cells_that_the_model_never_uses_may_be_missing():
    data = simulate(awkward=True)
    occasion = np.arange(6)
    last = 5 - data.captures[:, ::-1].argmax(axis=1)[:, None]
    unused = (occasion < data.captures.argmax(axis=1)[:, None]) | (occasion == 2)
    unused |= data.lost[:, None] & (occasion > last)
    radio = np.where(unused, np.nan, data.varying_covariates["radio"])
    holed = pc.cjs(remake(data, varying_covariates={"radio": radio}), capture="~ radio")
    pd.testing.assert_frame_equal(holed.abundance(), pc.cjs(data, capture="~ radio").abundance())


def test_a_covariate_missing_at_first_capture_costs_that_abundance():
    data = simulate()
    radio = data.varying_covariates["radio"].copy()
    radio[np.flatnonzero(data.captures.argmax(axis=1) == 3)[0], 3] = np.nan
    table = pc.cjs(remake(data, varying_covariates={"radio": radio}), capture="~ radio").abundance()
    assert table["estimate"].isna().tolist() == [False, False, True, False, False]
    assert '"radio" is missing for animal' in table.loc[2, "note"]


def test_collinear_terms_are_named_and_not_counted():
    data = simulate()
    data = with_covariates(data, pounds=2.2 * data.animal_covariates["weight"])
    fit = pc.cjs(data, "~ weight + pounds", "~ time + effort")
    plain = pc.cjs(data, "~ weight", "~ time")
    assert (fit.n_parameters, fit.loglik) == (7, pytest.approx(plain.loglik))
    assert fit.confounded == ("survival:pounds", "capture:effort")
    assert "survival:pounds (with survival:weight)" in fit.note
    assert_allclose(fit.abundance()["se"], plain.abundance()["se"], rtol=1e-6)
    table = fit.predict("survival", {"weight": [10, 10], "pounds": [22, 30]})
    assert table["status"].tolist() == ["ok", "no_estimate"]


def test_certain_capture_is_a_boundary_that_counts():
    data = simulate(capture=1)
    fit = pc.cjs(data)
    assert (fit.status, fit.boundary, fit.n_parameters) == ("boundary", ("capture:Intercept",), 2)
    released, survived = data.caught[:-1].sum(), (data.caught - data.new).sum()
    survival = fit.predict("survival").iloc[0]
    assert survival["estimate"] == pytest.approx(survived / released)
    assert survival["se"] == pytest.approx(np.sqrt(survived * (released - survived) / released**3))
    table = fit.abundance()
    assert table["estimate"].tolist() == data.caught[1:].tolist()
    assert set(table["status"]) == {"boundary"}


def test_an_occasion_with_no_recapture_has_no_abundance():
    data = simulate()
    captures = data.captures.copy()
    captures[captures[:, :3].any(axis=1), 3] = 0
    fit = pc.cjs(remake(data, captures=captures), capture="~ time")
    assert (fit.boundary, fit.n_parameters) == (("capture:time[T.4]",), 6)
    assert "Capture is 0 on occasion 4" in fit.note
    assert fit.abundance()["status"].tolist() == ["ok", "ok", "no_estimate", "ok", "ok"]


def test_survival_either_side_of_an_unsampled_occasion_is_confounded():
    fit = pc.cjs(simulate(1, 900, awkward=True), "~ 0 + time")
    assert fit.confounded == ("survival:time[2]", "survival:time[3]")
    assert fit.n_parameters == 5


def test_a_confounded_pair_on_the_boundary_is_one_parameter():
    data = pc.CaptureHistories(["111", "101", "100", "011"], counts=[10, 10, 10, 10])
    fit = pc.cjs(data, "~ time", "~ time")
    assert fit.n_parameters <= 3
    assert fit.abundance()["status"].iloc[-1] == "no_estimate"


def test_two_occasions_give_only_a_product():
    fit = pc.cjs(pc.CaptureHistories(["11", "10", "01"], counts=[30, 70, 20]))
    assert fit.n_parameters == 1
    assert fit.loglik == pytest.approx(30 * np.log(0.3) + 70 * np.log(0.7))
    assert fit.predict()["estimate"].isna().all()


def test_small_capture_probabilities_warn():
    fit = pc.cjs(simulate(3, 40_000, survival=0.9, capture=0.006))
    with pytest.warns(pc.EstimateWarning, match="unstable"):
        assert set(fit.abundance()["status"]) == {"unreliable"}


def test_capture_by_age_has_no_probability_for_new_animals():
    fit = pc.cjs(simulate(), capture="~ age")
    assert "do not rely" in fit.note
    assert set(fit.abundance()["status"]) == {"no_estimate"}


@pytest.mark.parametrize("histories", [["100", "010", "001"], ["1", "1"], ["010"]])
def test_no_recaptures(histories):
    with pytest.raises(pc.NoEstimateError, match="more than once"):
        pc.cjs(pc.CaptureHistories(histories))


def test_a_fit_that_does_not_converge_is_not_returned(monkeypatch):
    monkeypatch.setattr(newton, "MAX_ITERATIONS", 1)
    with pytest.raises(pc.NoEstimateError, match="did not converge"):
        pc.cjs(simulate(), "~ time")


@pytest.mark.filterwarnings("ignore::pycapture.errors.EstimateWarning")
@pytest.mark.parametrize("seed", range(20))
def test_sparse_studies_give_finite_rows_or_reasons(seed):
    data = simulate(seed, 40, 5, awkward=seed % 2)
    formulas = ["~ 1", "~ time", "~ sex * time", "~ weight + Time", "~ radio + sex"]
    fit = pc.cjs(data, *np.random.default_rng(seed).choice(formulas, 2).tolist())
    assert fit.loglik >= pc.cjs(data).loglik - 1e-6
    for table in (fit.abundance(), fit.predict()):
        ok = table["status"] == "ok"
        assert np.isfinite(table.loc[ok, ["estimate", "se", "lower", "upper"]]).all(axis=None)
        assert table.loc[~ok, "note"].notna().all()


def test_capture_by_terms_that_need_a_mark_makes_abundance_unreliable():
    fit = pc.cjs(simulate(), capture="~ Age")
    with pytest.warns(pc.EstimateWarning, match="unmarked animals do not have"):
        assert set(fit.abundance()["status"]) == {"unreliable"}
    assert set(pc.rank([fit]).averaged["status"]) == {"unreliable"}


def test_a_group_never_seen_again_has_two_parameters_and_neither_is_known():
    data = simulate()
    once = data.captures.sum(axis=1) == 1
    data = with_covariates(data, gone=once & (np.arange(len(once)) % 4 == 0))
    fit = pc.cjs(data, "~ gone", "~ gone")
    assert fit.confounded == ("survival:gone[T.True]", "capture:gone[T.True]")
    table = fit.predict(newdata={"gone": [False, True]})
    assert table["status"].tolist() == ["ok", "no_estimate"] * 2
    likelihood = workings_of(fit).likelihood()
    starts = likelihood.start() + np.random.default_rng(0).normal(0, 2, (6, 4))
    assert {fit.n_parameters, *(solve(likelihood, one).n_parameters for one in starts)} == {4}


def test_absurd_new_values_have_no_prediction():
    table = pc.cjs(simulate(), "~ weight").predict("survival", {"weight": [20, 1e308]})
    assert table["status"].tolist() == ["ok", "no_estimate"]


def test_a_small_study_with_two_maxima_gets_the_higher():
    data = simulate(19, 30, 4)
    fit = pc.cjs(data, "~ Age", "~ weight")
    nearest = solve(workings_of(fit).likelihood())
    age = np.arange(4) - data.captures.argmax(axis=1)[:, None]
    weight = data.animal_covariates[["weight"]].to_numpy()
    a, b, c, d = fit.params
    assert sum_over_death_times(data, a + b * age, c + d * weight) > nearest.loglik + 0.1
