from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import minimize

import pycapture as pc
from pycapture.closed.assumptions.spans import span_moments
from tests.support import real_data

pytestmark = pytest.mark.filterwarnings("ignore::pycapture.DataWarning")


def test_time_variation_in_the_rabbits():
    overall = pc.time_variation_test(real_data("rabbits.inp")).iloc[0]
    assert (round(overall.statistic, 1), overall.df) == (55.5, 17)


def test_time_variation_by_frequency_by_hand():
    data = pc.CaptureHistories(["100", "010", "001", "110", "011"], counts=[6, 2, 1, 5, 1])
    table = pc.time_variation_test(data).set_index("test")
    assert table.statistic["time_variation_1"] == pytest.approx((9 + 1 + 4) / 3)
    assert table.statistic["time_variation_2"] == pytest.approx((1 + 4 + 9) / 4 * 2)


def test_the_permutation_test_matches_an_enumeration():
    histories = ["1000", "1000", "1100", "1010", "1000", "1101"]
    data = pc.CaptureHistories(histories)
    patterns = np.array(list(product((0, 1), repeat=4)))
    choices = [patterns[patterns.sum(axis=1) == one.count("1")] for one in histories]
    squares = np.array([(sum(rows) ** 2).sum() for rows in product(*choices)])
    exact = np.mean(squares >= data.caught @ data.caught)
    from_counts = pc.time_variation_test(pc.Frequencies(data.frequencies, 4), data.caught)
    for table in pc.time_variation_test(data), from_counts:
        row = table.set_index("test").loc["time_variation_permutation"]
        assert row.p_value == pytest.approx(exact, abs=4 * np.sqrt(exact * (1 - exact) / 9999))


def test_tests_say_that_they_ignore_sessions():
    captures = np.random.default_rng(0).random((80, 6)) < 0.5
    data = pc.CaptureHistories(captures, sessions=[3, 3])
    for test in pc.time_variation_test, pc.closure_test, pc.behaviour_tests:
        assert "2 sessions" in test(data).note[0]


def test_catches_must_match_the_frequencies():
    with pytest.raises(pc.DataError, match="call for 6 that add up to 145"):
        pc.time_variation_test(pc.datasets.load("hares"), [1, 2, 3])


def test_tests_keep_their_size_under_heterogeneity():
    generator = np.random.default_rng(0)
    time, closure = [], []
    for _ in range(200):
        captures = generator.random((200, 6)) < generator.beta(2, 4, (200, 1))
        time.append(pc.time_variation_test(captures).statistic[0])
        closure.append(pc.closure_test(captures).statistic[0])
    # Four standard errors, for a χ² on 5 degrees of freedom and a standard normal.
    assert np.mean(time) == pytest.approx(5, abs=4 * np.sqrt(10 / 200))
    assert np.mean(closure) == pytest.approx(0, abs=4 / np.sqrt(200))
    assert np.std(closure) == pytest.approx(1, abs=4 / np.sqrt(400))


def test_span_moments_match_an_enumeration():
    frequencies, caught = np.array([30.0, 14, 6, 0, 0]), np.array([8.0, 25, 12, 21, 10])
    subsets = [np.array(list(combinations(range(5), k))) for k in (1, 2, 3)]

    def minus_loglik(effects):
        totals = [np.exp(effects[chosen].sum(axis=1)).sum() for chosen in subsets]
        return frequencies[:3] @ np.log(totals) - caught @ effects

    effects = minimize(minus_loglik, np.zeros(5)).x
    means, variances = span_moments(frequencies, caught)
    for index, chosen in enumerate(subsets):
        weights, spans = np.exp(effects[chosen].sum(axis=1)), chosen[:, -1] - chosen[:, 0]
        mean = np.average(spans, weights=weights)
        variance = np.average((spans - mean) ** 2, weights=weights)
        assert (means[index], variances[index]) == pytest.approx((mean, variance), abs=1e-3)


def test_closure_given_time_is_not_fooled_by_a_busy_middle():
    probabilities = [0.05, 0.1, 0.5, 0.5, 0.1, 0.05]
    captures = np.random.default_rng(0).random((2000, 6)) < probabilities
    p_values = pc.closure_test(captures).set_index("test").p_value
    assert p_values["closure"] < 1e-6
    assert p_values["closure_given_time"] > 0.001


def test_closure_fails_for_the_dippers():
    table = pc.closure_test(pc.read(real_data("dippers.inp"), groups=["male", "female"]))
    assert (table.p_value[:2] < 1e-10).all()
