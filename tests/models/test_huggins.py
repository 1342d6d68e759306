"""Huggins' model, against VGAM 1.1-7 and against its definition."""

import subprocess
from io import StringIO
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import pycapture as pc
from pycapture.fitting.design import additive
from pycapture.fitting.fitted import workings_of
from tests.models.cjs_studies import remake, simulate, slopes, with_covariates
from tests.support import R_PACKAGES, real_data

FORMULA = "~ weight + effort + radio + recapture"


def chances(data, beta):
    """Of a first capture, and of a recapture."""
    weight = data.animal_covariates["weight"].to_numpy()[:, None]
    logits = beta[0] + beta[1] * weight + beta[2] * data.occasion_covariates["effort"].to_numpy()
    logits = logits + beta[3] * data.varying_covariates["radio"]
    return expit(logits) * data.sampled, expit(logits + beta[4]) * data.sampled


def logliks(data, beta, captures):
    first, again = chances(data, beta)
    p = np.where(np.cumsum(captures, axis=1) > captures, again, first)
    removed = data.lost[:, None] & (np.cumsum(captures[:, ::-1], axis=1)[:, ::-1] == 0)
    outcomes = np.where(removed, 1, np.where(captures, p, 1 - p))
    return np.log(outcomes.prod(axis=1) / (1 - (1 - first).prod(axis=1)))


def check(fit, expected):
    assert (fit.estimate, fit.loglik) == pytest.approx(
        (expected["estimate"], expected["loglik"]), rel=1e-7
    )
    assert (fit.se, fit.status) == (pytest.approx(expected["se"], rel=1e-4), "ok")


@pytest.mark.parametrize(
    ("family", "formula"),
    [
        ("t(parallel.t = TRUE ~ 1)", "~ 1"),
        ("t", "~ 0 + time"),
        ("b", "~ recapture"),
        ("tb", "~ 0 + recapture + time"),
    ],
)
def test_hares(family, formula):
    expected = R_PACKAGES["hares.csv"]["VGAM"][f"posbernoulli.{family}"]
    fit = pc.huggins(pc.read(real_data("hares.csv")), formula)
    check(fit, expected)
    assert_allclose(sorted(fit.params), sorted(expected["coefficients"].values()), atol=1e-5)


@pytest.mark.r
def test_deer_mice():
    code = "write.csv(VGAM::deermice, row.names = FALSE)"
    text = subprocess.run(["Rscript", "-e", code], capture_output=True, text=True, check=True)
    mice = pd.read_csv(StringIO(text.stdout))
    data = pc.CaptureHistories(mice.iloc[:, :6], animal_covariates=mice.iloc[:, 6:])
    fit = pc.huggins(data, "~ sex + weight + recapture")
    expected = R_PACKAGES["VGAM::deermice"]["VGAM"]["posbernoulli.b ~ sex + weight"]
    check(fit, expected)
    assert_allclose(fit.params.iloc[[3, 0, 1, 2]], [*expected["coefficients"].values()], atol=1e-5)


@pytest.mark.parametrize("awkward", [False, True])
def test_fit_maximises_the_conditional_likelihood(awkward):
    data = simulate(1, awkward=awkward)
    fit = pc.huggins(data, FORMULA)
    beta = fit.params.to_numpy()

    def loglik(beta):
        return data.counts @ logliks(data, beta, data.captures)

    def size(beta):
        return data.counts @ (1 / (1 - (1 - chances(data, beta)[0]).prod(axis=1)))

    assert (fit.loglik, fit.estimate) == pytest.approx((loglik(beta), size(beta)))
    assert_allclose(slopes(loglik, beta), 0, atol=1e-3)
    seen = 1 - (1 - chances(data, beta)[0]).prod(axis=1)
    from_fit = slopes(size, beta) @ fit.covariance @ slopes(size, beta)
    assert fit.se**2 == pytest.approx(data.counts @ ((1 - seen) / seen**2) + from_fit, rel=1e-5)
    if awkward:
        hessian = slopes(lambda point: slopes(loglik, point, 1e-4), beta, 1e-4)
        assert_allclose(np.linalg.inv(fit.covariance), -hessian, rtol=1e-4)


@pytest.mark.filterwarnings("ignore::pycapture.errors.EstimateWarning")
def test_covariance_inverts_the_information_expected_over_all_histories():
    data = simulate(2, 200, 4)
    fit = pc.huggins(data, FORMULA)
    beta, information = fit.params.to_numpy(), 0
    for history in list(product([0, 1], repeat=4))[1:]:
        captures = np.tile(history, (data.seen, 1))
        scores = slopes(lambda point, captures=captures: logliks(data, point, captures), beta)
        information += (scores * np.exp(logliks(data, beta, captures))) @ scores.T
    assert_allclose(np.linalg.inv(fit.covariance), information, rtol=1e-5)


def test_groups_with_their_own_parameters_equal_separate_studies():
    data = simulate(3)
    fit = pc.huggins(data, "~ sex * time")
    table = fit.abundance(by="sex").set_index("sex")
    assert table["estimate"].sum() == pytest.approx(fit.estimate)
    for sex in "fm":
        alone = pc.huggins(data.captures[data.animal_covariates["sex"] == sex], "~ time")
        expected = [alone.seen, alone.estimate, alone.se, alone.lower]
        assert table.loc[sex, ["seen", "estimate", "se", "lower"]].tolist() == pytest.approx(
            expected
        )
    with pytest.raises(pc.DataError, match="The data have: sex, weight"):
        fit.abundance(by="effort")


def test_animals_lost_at_first_capture_are_a_removal_study():
    fit = pc.huggins(pc.CaptureHistories(np.eye(3), counts=[90, 60, 40], lost=[True] * 3))
    # The catches fall by exactly a third, so 90 is a third of the population.
    assert fit.estimate == pytest.approx(270)


def test_bootstrap_agrees_with_the_formula():
    fit = pc.huggins(simulate(4, 1000, survival=1, capture=0.3), "~ sex + time")
    table = fit.abundance("bootstrap", by="sex", resamples=300, rng=1)
    assert_allclose(table["se"], fit.abundance(by="sex")["se"], rtol=0.2)


def test_certain_capture_is_a_boundary():
    fit = pc.huggins(pc.CaptureHistories(["111", "110", "101"], counts=[5, 3, 2]), "~ time")
    assert (fit.estimate, fit.lower, fit.status, fit.n_parameters) == (10, 10, "boundary", 3)


def test_one_recapture_among_many_is_unreliable():
    data = pc.CaptureHistories(["11", "10", "01"], counts=[1, 300, 300])
    with pytest.warns(pc.EstimateWarning, match="unstable"):
        assert pc.huggins(data, "~ time").estimate == pytest.approx(301**2)


@pytest.mark.parametrize(
    ("histories", "counts", "formula", "reason"),
    [
        (["100", "010", "001"], [5, 6, 7], "~ 1", "more than once"),
        (["110", "010", "001"], [5, 16, 37], "~ recapture", "infinite"),
        (["110", "011", "001", "101", "010"], [20, 9, 7, 5, 4], "~ time * recapture", "confounded"),
        (["1"], [5], "~ 1", "at least 2 occasions"),
    ],
)
def test_no_estimate(histories, counts, formula, reason):
    with pytest.raises(pc.NoEstimateError, match=reason):
        pc.huggins(pc.CaptureHistories(histories, counts), formula)


def test_a_group_with_no_recapture_has_no_finite_size():
    data = simulate(5)
    once = (data.captures.sum(axis=1) == 1) & (np.arange(data.seen) < 30)
    with pytest.raises(pc.NoEstimateError, match="infinite"):
        pc.huggins(with_covariates(data, once=once), "~ once")


def test_a_covariate_is_needed_before_first_capture_too():
    data = simulate(5)
    radio = data.varying_covariates["radio"].copy()
    radio[np.flatnonzero(data.captures[:, 0] == 0)[0], 0] = np.nan
    with pytest.raises(pc.DataError, match=r"missing for animal .* on occasion 1"):
        pc.huggins(remake(data, varying_covariates={"radio": radio}), "~ radio")


def test_summaries_are_refused():
    with pytest.raises(pc.DataError, match="needs capture histories"):
        pc.huggins(pc.Frequencies([5, 3], occasions=3))


@pytest.mark.parametrize(
    "formula",
    [
        "~ time + recapture + sex * weight",
        "~ 0 + sex + poly(weight, 2) + scale(effort) + offset(weight / 50) + offset(Time / 9)",
        "~ weight + I(2 * weight) + time + effort",
        "~ weight + recapture + sex:Time",
    ],
)
def test_the_additive_shortcut_changes_nothing(formula, monkeypatch):
    data = simulate(animals=200, awkward=True)
    captures = (np.random.default_rng(0).random(data.captures.shape) < 0.35) & data.sampled
    captures[~captures.any(axis=1), 0] = True
    data = with_covariates(data, weight=data.animal_covariates["weight"].round())
    data = remake(data, captures=captures.astype(int), lost=None)
    plain = pc.huggins(data, formula)
    monkeypatch.setattr(additive, "_MANY_ANIMALS", 2)
    quick = pc.huggins(data, formula)
    assert (quick.n_parameters, quick.note) == (plain.n_parameters, plain.note)
    assert_allclose([quick.loglik, quick.se], [plain.loglik, plain.se], rtol=1e-6)
    pd.testing.assert_frame_equal(quick.coefficients, plain.coefficients, rtol=1e-5)
    pd.testing.assert_frame_equal(quick.abundance(by="sex"), plain.abundance(by="sex"), rtol=1e-5)


def test_separated_recaptures_leave_the_other_variances_positive():
    data = pc.CaptureHistories(["111", "110", "011", "001"], [1, 6, 1, 2])
    fit = pc.huggins(data, "~ recapture * Time")
    assert fit.status == "boundary"
    assert (fit.bse.dropna() > 0).all()
    assert np.linalg.eigvalsh(workings_of(fit).solution.covariance).min() > -1e-9
