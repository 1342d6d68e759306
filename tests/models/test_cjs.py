"""The likelihood, its derivatives, abundance and predictions, against their definitions."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import pycapture as pc
from pycapture.fitting.design import coded
from pycapture.fitting.fitted import workings_of
from pycapture.models.cjs import never_seen_again
from tests.models.cjs_studies import (
    remake,
    simulate,
    slopes,
    sum_over_death_times,
    with_covariates,
)

SURVIVAL, CAPTURE = "~ weight + Age", "~ radio + effort"


def logits(data, beta):
    times = np.append(0, np.cumsum(data.intervals))
    age = times - times[data.captures.argmax(axis=1), None]
    weight = data.animal_covariates["weight"].to_numpy()[:, None]
    effort = data.occasion_covariates["effort"].to_numpy()
    return (
        beta[0] + beta[1] * weight + beta[2] * age,
        beta[3] + beta[4] * data.varying_covariates["radio"] + beta[5] * effort,
    )


@pytest.mark.parametrize("awkward", [False, True])
def test_fit_maximises_the_sum_over_death_times(awkward):
    data = simulate(1, 150, awkward=awkward)
    fit = pc.cjs(data, SURVIVAL, CAPTURE)

    def loglik(beta):
        return sum_over_death_times(data, *logits(data, beta))

    assert fit.loglik == pytest.approx(loglik(fit.params.to_numpy()), abs=1e-8)
    assert_allclose(slopes(loglik, fit.params.to_numpy()), 0, atol=1e-4)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("formulas", [(SURVIVAL, CAPTURE), ("~ sex * Time", "~ time + recapture")])
def test_derivatives_away_from_the_maximum(seed, formulas, monkeypatch):
    monkeypatch.setattr(never_seen_again, "_FUTURES_IN_BLOCK", 20)
    if seed > 1:
        monkeypatch.setattr(coded, "_DENSE_ENTRIES", 0)
        monkeypatch.setattr(coded, "_SPARSITY", 0)
    likelihood = workings_of(pc.cjs(simulate(seed, awkward=seed % 2), *formulas)).likelihood()
    working = np.random.default_rng(seed).normal(likelihood.start(), 2)
    point = likelihood.at(working)
    assert_allclose(point.score, slopes(lambda x: likelihood.at(x).loglik, working), atol=1e-6)
    hessian = slopes(lambda x: likelihood.at(x).score, working)
    assert_allclose(point.information, -hessian, atol=1e-6)


def test_abundance_and_both_variances_follow_their_formulas():
    data = simulate(2, awkward=True)
    fit = pc.cjs(data, SURVIVAL, CAPTURE)
    beta, covariance = fit.params.to_numpy(), fit.covariance.to_numpy()
    caught = (data.captures * data.counts[:, None])[:, 1:]

    def p(beta):
        return expit(logits(data, beta)[1])[:, 1:]

    def size(beta):
        return (caught / p(beta)).sum(axis=0)

    binomial = (caught * (1 - p(beta)) / p(beta) ** 2).sum(axis=0)
    full = np.einsum("aj,ab,bj->j", slopes(size, beta), covariance, slopes(size, beta))
    var_p = np.einsum("aij,ab,bij->ij", slopes(p, beta), covariance, slopes(p, beta))
    independent = (caught * var_p / p(beta) ** 4).sum(axis=0)
    sampled = data.sampled[1:]
    for variance, extra in [("full", full), ("independent", independent)]:
        table = fit.abundance(variance)
        assert_allclose(table["estimate"][sampled], size(beta)[sampled])
        assert_allclose(table["se"][sampled], np.sqrt(binomial + extra)[sampled], rtol=1e-6)
        assert (table["lower"][sampled] >= caught.sum(axis=0)[sampled]).all()
    assert table["occasion"].tolist() == [2, 3, 4, 5, 6]
    assert table.loc[1, "note"] == "This occasion was not sampled."


def test_counts_equal_repeated_rows():
    data = simulate(3, awkward=True)
    rows = np.repeat(np.arange(len(data.counts)), data.counts)
    repeated = remake(
        data,
        captures=data.captures[rows],
        counts=None,
        lost=data.lost[rows],
        animal_covariates=data.animal_covariates.iloc[rows].reset_index(drop=True),
        varying_covariates={"radio": data.varying_covariates["radio"][rows]},
    )
    one, other = (pc.cjs(study, SURVIVAL, CAPTURE) for study in (data, repeated))
    assert_allclose(one.params, other.params, atol=1e-7)
    assert_allclose(one.abundance()["se"], other.abundance()["se"], rtol=1e-5)


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 0), (1, 2000), (100, 1.7e9)])
def test_a_covariates_units_change_nothing(scale, shift):
    data = simulate(4)
    rescaled = with_covariates(data, weight=data.animal_covariates["weight"] * scale + shift)
    one, other = (pc.cjs(study, "~ weight", "~ weight") for study in (data, rescaled))
    assert (other.loglik, other.n_parameters) == (pytest.approx(one.loglik, abs=1e-6), 4)
    assert other.bse["capture:weight"] * scale == pytest.approx(one.bse["capture:weight"], rel=1e-4)
    assert_allclose(other.abundance()["se"], one.abundance()["se"], rtol=1e-4)


@pytest.mark.parametrize("interval", [0.01, 365, 3.15e7])
def test_the_unit_of_time_changes_only_the_scale_of_survival(interval):
    data = simulate(5)
    one, other = pc.cjs(data), pc.cjs(remake(data, intervals=np.full(5, interval)))
    assert (other.status, other.loglik) == ("ok", pytest.approx(one.loglik, abs=1e-7))
    per_interval = other.predict("survival")["estimate"] ** interval
    assert_allclose(per_interval, one.predict("survival")["estimate"], rtol=1e-5)


def test_billions_of_animals():
    data = simulate(5)
    one = pc.cjs(data, "~ time", "~ time")
    other = pc.cjs(remake(data, counts=data.counts * 10**8), "~ time", "~ time")
    assert other.n_parameters == one.n_parameters == 9
    assert_allclose(other.abundance()["estimate"], 1e8 * one.abundance()["estimate"], rtol=1e-6)


def test_built_in_terms_match_covariates_made_by_hand():
    data = simulate(6, 500, awkward=True)
    times = np.append(0, np.cumsum(data.intervals))
    first = data.captures.argmax(axis=1)
    by_hand = remake(
        data,
        animal_covariates=pd.DataFrame({"marked": times[first]}),
        occasion_covariates=pd.DataFrame({"start": times, "end": times - times[1]}),
        varying_covariates={"before": data.captures[:, [0, 0, 1, 1, 3, 4]]},
    )
    built_in = pc.cjs(data, "~ Time + Cohort", "~ Time + recapture")
    assert_allclose(built_in.params, pc.cjs(by_hand, "~ start + marked", "~ end + before").params)
    assert "previous sampled occasion" in built_in.note
    even = simulate(6, 500)
    for factor, trend in [("age", "Age"), ("cohort", "Cohort")]:
        same = pc.cjs(even, f"~ factor({trend})")
        assert_allclose(pc.cjs(even, f"~ {factor}").params, same.params)


def test_c_hat_widens_every_standard_error():
    data = simulate(7)
    plain, wide = pc.cjs(data, "~ sex"), pc.cjs(data, "~ sex", c_hat=4)
    assert_allclose(wide.bse, 2 * plain.bse)
    for table in (lambda fit: fit.abundance(), lambda fit: fit.predict()):
        assert_allclose(table(wide)["estimate"], table(plain)["estimate"])
        assert_allclose(table(wide)["se"], 2 * table(plain)["se"])
    with pytest.raises(pc.DataError, match=r"c_hat: found 0\.5"):
        pc.cjs(data, c_hat=0.5)


def test_bootstrap_agrees_with_the_full_variance():
    fit = pc.cjs(simulate(8, 1500, capture=0.7), "~ 1", "~ sex")
    table = fit.abundance("bootstrap", resamples=300, rng=1)
    assert_allclose(table["se"], fit.abundance()["se"], rtol=0.2)
    assert ((table["lower"] < table["estimate"]) & (table["estimate"] < table["upper"])).all()


def test_bootstrap_does_not_depend_on_workers_and_survives_pickling():
    fit = pc.cjs(simulate(8), "~ scale(weight)")
    alone = fit.abundance("bootstrap", resamples=30, rng=1)
    with ThreadPoolExecutor(2) as pool:
        copied = pickle.loads(pickle.dumps(fit))
        shared = copied.abundance("bootstrap", resamples=30, rng=1, workers=pool)
    pd.testing.assert_frame_equal(alone, shared)


def test_predictions_for_new_values_are_logit_normal():
    fit = pc.cjs(simulate(9), "~ sex + weight", "~ effort")
    table = fit.predict("survival", {"sex": ["m"], "weight": [25]}, confidence_level=0.9)
    x = np.array([1, 1, 25, 0, 0])
    logit, se = x @ fit.params, np.sqrt(x @ fit.covariance @ x)
    expected = expit([logit, logit - 1.6448536 * se, logit + 1.6448536 * se])
    assert_allclose(table.loc[0, ["estimate", "lower", "upper"]].astype(float), expected)
    assert table.loc[0, "se"] == pytest.approx(expected[0] * (1 - expected[0]) * se)


def test_new_values_take_occasion_covariates_from_the_study():
    fit = pc.cjs(simulate(9), "~ time", "~ effort + sex")
    known = fit.predict("capture").query("sex == 'm'")
    assert_allclose(fit.predict("capture", {"sex": "m"})["estimate"], known["estimate"])
    third = fit.predict("capture", {"sex": "m", "occasion": 3})
    assert_allclose(third["estimate"], known.query("occasion == 3")["estimate"])
    assert fit.predict("survival", {"time": [2, 6]})["status"].tolist() == ["ok", "no_estimate"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("size",), "Choose survival or capture"),
        (("survival", {"weight": [1]}), "needs a column for sex"),
        (("survival", {"sex": ["x"], "weight": [1]}), 'row 1, column "sex": found "x"'),
        (("survival", {"sex": ["m"], "weight": ["big"]}), "must be a number"),
        (("capture", {"occasion": [9]}), "no occasion 9"),
        (("capture", 3), "must be a table"),
    ],
)
def test_bad_new_values_are_named(arguments, message):
    with pytest.raises(pc.DataError, match=message):
        pc.cjs(simulate(9), "~ sex + weight").predict(*arguments)


def test_printouts_keep_user_text_as_text():
    data = simulate(9)
    data = with_covariates(data, sex=data.animal_covariates["sex"].replace("m", "<b>"))
    fit = pc.cjs(data, "~ sex")
    assert "survival:sex[T.f]" in repr(fit)
    assert "<b>" not in pc.cjs(data, "~ 0 + sex")._repr_html_()
