"""The two-class and beta-binomial mixtures."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import comb, expit, gammaln
from scipy.stats import betabinom, binom

import pycapture as pc
from tests.support import R_PACKAGES

pytestmark = pytest.mark.filterwarnings("ignore::pycapture.errors.EstimateWarning")
HARES = pc.Frequencies([25, 22, 13, 5, 1, 2], occasions=6)
IN_SECR = {"mh_mixture": "closedN h2", "mh_beta_binomial": "closedN betabinomial"}


def cell_probabilities(params, occasions):
    k = np.arange(occasions + 1)
    if len(params) == 2:
        return betabinom.pmf(k, occasions, *params)
    share, low, high = params
    return share * binom.pmf(k, occasions, low) + (1 - share) * binom.pmf(k, occasions, high)


def loglik(data, unseen, probabilities):
    histories = comb(data.occasions, np.arange(data.occasions + 1))
    arrangements = gammaln(unseen + data.seen + 1) - gammaln(unseen + 1)
    return arrangements + np.append(unseen, data.frequencies) @ np.log(probabilities / histories)


@pytest.mark.parametrize("name", IN_SECR)
def test_agrees_with_secr(name):
    expected = R_PACKAGES["hares.csv"]["secr"][IN_SECR[name]]
    result = pc.estimate(HARES, name)
    assert (result.estimate, result.status) == (pytest.approx(expected["estimate"], 1e-5), "ok")
    # secr's se is what comes of taking the variance of ln(unseen) for its standard deviation.
    unseen = result.estimate - 68
    mistaken = unseen * math.sqrt(math.expm1((result.se / unseen) ** 4))
    assert mistaken == pytest.approx(expected["se"], rel=0.005)


@pytest.mark.parametrize("name", IN_SECR)
def test_the_fit_is_the_likelihood_of_its_parameters(name):
    result = pc.estimate(HARES, name)
    params = result.params if name == "mh_mixture" else result.params[["alpha", "beta"]]
    probabilities = cell_probabilities(params, 6)
    assert result.loglik == pytest.approx(loglik(HARES, result.estimate - 68, probabilities))
    assert result._fitted_frequencies() == pytest.approx(result.estimate * probabilities[1:])
    assert (result.likelihood, result.n_parameters) == ("full", len(params) + 1)


@pytest.mark.parametrize("name", IN_SECR)
def test_the_standard_error_is_the_curvature_of_the_profile(name):
    result = pc.estimate(HARES, name, interval="profile", confidence_level=0.0797)
    # At this level the limits are a tenth of a standard error either side.
    assert (result.upper - result.lower) / 0.2 == pytest.approx(result.se, rel=0.01)
    sizes, logliks = result._profile_curve()
    assert sizes[logliks.argmax()] == pytest.approx(result.estimate, abs=0.1)


@pytest.mark.parametrize(
    "frequencies", [[6, 6, 1, 1, 0], [29, 32, 21, 4, 1, 1, 0, 0, 0, 0], [30, 9, 2, 6, 7, 1]]
)
def test_no_random_start_finds_a_higher_likelihood(frequencies):
    data = pc.Frequencies(frequencies, len(frequencies))
    k = np.arange(data.occasions + 1)

    def loss(point):
        share, low, high = expit(point[1:])
        classes = [comb(k[-1], k) * p**k * (1 - p) ** k[::-1] for p in (low, high)]
        return -loglik(data, np.exp(point[0]), share * classes[0] + (1 - share) * classes[1])

    starts = np.random.default_rng(0).normal(0, 2, (6, 4))
    best = min(minimize(loss, start, bounds=[(-12, 12)] * 4).fun for start in starts)
    assert pc.estimate(data, "mh_mixture").loglik >= -best - 1e-6


@pytest.mark.parametrize(
    ("name", "truth"), [("mh_mixture", [0.7, 0.1, 0.5]), ("mh_beta_binomial", [1.5, 4.0])]
)
def test_expected_frequencies_give_back_billions(name, truth):
    frequencies = np.round(3e9 * cell_probabilities(truth, 8))[1:]
    result = pc.estimate(pc.Frequencies(frequencies, 8), name)
    assert (result.estimate, result.status) == (pytest.approx(3e9, rel=1e-6), "ok")
    assert result.params.iloc[-len(truth) :].to_numpy() == pytest.approx(truth, rel=1e-5)


@pytest.mark.parametrize("name", IN_SECR)
def test_without_heterogeneity_the_fit_is_m0_and_says_so(name):
    data = pc.Frequencies([20, 45, 40, 12, 1], 5)
    result, plain = pc.estimate(data, name), pc.estimate(data, "m0")
    assert (result.estimate, result.loglik) == pytest.approx((plain.estimate, plain.loglik), 1e-5)
    assert result.status != "ok"
    assert "no heterogeneity" in result.note


def test_a_class_that_is_always_caught_is_a_boundary():
    result = pc.estimate(pc.Frequencies([90, 110, 60, 14, 1, 9], 6), "mh_mixture")
    assert result.status == "boundary"
    assert "probability 1" in result.note


def test_an_open_profile_is_unreliable_under_either_interval():
    voles = pc.Frequencies([18, 15, 8, 6, 5], 5)
    result = pc.estimate(voles, "mh_beta_binomial")
    assert result.status == "unreliable"
    assert "no upper limit" in result.note
    assert pc.estimate(voles, "mh_beta_binomial", interval="profile").upper == math.inf


@pytest.mark.parametrize(
    ("frequencies", "name", "reason"),
    [
        ([20, 0, 0, 0, 0], "mh_mixture", "more than once"),
        ([10, 0, 2, 1, 0, 0], "mh_mixture", "infinite"),
        ([10, 0, 2, 1, 0, 0], "mh_beta_binomial", "infinite"),
        ([20, 9, 4], "mh_mixture", "at least 4 occasions"),
        ([20, 9], "mh_beta_binomial", "at least 3 occasions"),
    ],
)
def test_no_estimate_gives_the_reason(frequencies, name, reason):
    with pytest.raises(pc.NoEstimateError, match=reason):
        pc.estimate(pc.Frequencies(frequencies, len(frequencies)), name)


def test_the_default_interval_of_two_classes_covers_under_its_own_model():
    scenario = pc.ClosedScenario(1000, 6, 0.2, cv=0.55, heterogeneity="two_class")
    table = pc.evaluate(scenario, "mh_mixture", data_sets=150, rng=0)
    assert table["coverage"].item() > 0.9
