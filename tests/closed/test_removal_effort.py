import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import gammaln
from scipy.stats import chi2

import pycapture as pc

pytestmark = pytest.mark.filterwarnings("ignore::pycapture.EstimateWarning")

CATCHES, EFFORT = np.array([212, 97, 168, 81, 44, 90, 39]), np.array([8, 4.5, 9, 5, 3, 8, 4])
STUDY = pc.Removals(CATCHES, EFFORT)


def cell_shares(log_q):
    return -np.diff(np.exp(-np.exp(log_q) * np.append(0, np.cumsum(EFFORT))))


def loglik(size, log_q):
    shares, unseen = cell_shares(log_q), size - CATCHES.sum()
    ways = gammaln(size + 1) - gammaln(unseen + 1)
    return ways + CATCHES @ np.log(shares) + unseen * np.log(1 - shares.sum())


def maximise(function, start):
    options = {"xatol": 1e-8, "fatol": 1e-12, "maxiter": 2000}
    found = minimize(lambda x: -function(*x), start, method="Nelder-Mead", options=options)
    return found.x, -found.fun


def test_the_fit_and_its_limits_are_those_of_the_multinomial_likelihood():
    (size, _), top = maximise(loglik, [1000, -3.5])
    fit = pc.estimate(STUDY, "mb")
    assert (fit.status, fit.note) == ("ok", None)
    assert (fit.estimate, fit.loglik) == pytest.approx((size, top), rel=1e-6)
    for limit in fit.lower, fit.upper:
        _, value = maximise(lambda log_q, limit=limit: loglik(limit, log_q), [-3.5])
        assert 2 * (top - value) == pytest.approx(chi2.ppf(0.95, 1), abs=1e-5)


def test_the_conditional_fit_and_its_test_of_fit():
    def conditional(log_q):
        return CATCHES @ np.log(cell_shares(log_q) / cell_shares(log_q).sum())

    [log_q], _ = maximise(conditional, [-3.5])
    size = CATCHES.sum() / cell_shares(log_q).sum()
    assert pc.estimate(STUDY, "mb_conditional").estimate == pytest.approx(size, rel=1e-6)
    expected = size * cell_shares(log_q)
    pearson = ((CATCHES - expected) ** 2 / expected).sum()
    assert pc.behaviour_tests(STUDY).statistic[0] == pytest.approx(pearson, rel=1e-5)


@pytest.mark.parametrize("method", ["mb", "mb_conditional", "mb_quasi"])
@pytest.mark.parametrize("catches", [[96, 55, 31, 20], [20, 1, 0, 0], [9, 9, 8, 7], [7, 0, 0, 0]])
def test_nearly_equal_effort_gives_the_plain_removal_fit(method, catches):
    plain, near = (
        pc.estimate(pc.Removals(catches, effort), method) for effort in (None, [3, 3, 3, 3 + 1e-9])
    )
    for name in "estimate", "se", "lower", "upper":
        expected = pytest.approx(getattr(plain, name), rel=1e-4, abs=1e-4, nan_ok=True)
        assert getattr(near, name) == expected
    assert near.status == plain.status


def test_the_unit_of_effort_changes_nothing():
    hours, seconds = (pc.estimate(pc.Removals(CATCHES, EFFORT * k), "mb") for k in (1, 3600))
    assert (seconds.estimate, seconds.se) == pytest.approx((hours.estimate, hours.se))


def test_the_bootstrap_uses_the_effort_and_agrees_with_the_asymptotic_se():
    fit = pc.estimate(STUDY, "mb")
    resampled = pc.estimate(STUDY, "mb", interval="percentile", rng=0)
    assert np.median(resampled.resampled) == pytest.approx(fit.estimate, rel=0.02)
    assert resampled.se == pytest.approx(fit.se, rel=0.2)


def test_a_decline_that_only_follows_the_effort_gives_no_estimate():
    with pytest.raises(pc.NoEstimateError, match="per unit effort do not decline"):
        pc.estimate(pc.Removals([80, 40, 20], effort=[4, 2, 1]), "mb")


def test_animals_not_released_lower_the_chances_of_recapture():
    counts = pc.OccasionCounts([40, 35, 30], [40, 25, 10], released=[30, 35, 30])
    assert pc.behaviour(counts, "mb").recapture[-1] == pytest.approx(30 / (30 + 55))
