"""Estimates that depend on a value of exactly 0 or 1, and McDonald and Amstrup's correction."""

import numpy as np
import pytest

import pycapture as pc


def test_an_estimate_that_does_not_depend_on_the_boundary_stays_ok():
    # Each interval of a known-fate model is a binomial of its own.
    data = pc.CaptureHistories(["11", "11"], counts=[14, 6], dead=[[0, 0], [0, 1]])
    assert pc.known_fate(data, "~ time").predict()["status"].tolist() == ["boundary", "ok"]


def test_capture_leans_on_a_survival_of_one_where_its_profile_is_much_wider():
    data = pc.CaptureHistories(
        ["100", "110", "101", "111", "010", "011"], counts=[30, 5, 7, 1, 25, 6]
    )
    fit = pc.cjs(data)
    normal, profile = (
        fit.predict("capture", interval=one).iloc[0] for one in ("normal", "profile")
    )
    assert fit.status == "boundary"
    assert profile["upper"] - profile["estimate"] > 1.3 * (normal["upper"] - normal["estimate"])
    assert (normal["status"], profile["status"]) == ("unreliable", "ok")
    assert fit.derive(lambda p: 1 / p["capture"])["status"].iloc[0] == "unreliable"
    with pytest.warns(pc.EstimateWarning, match="too narrow"):
        assert set(fit.abundance()["status"]) == {"unreliable"}


def test_the_bias_correction_is_the_papers_sum_over_first_captures():
    data = pc.simulate(pc.OpenScenario(400, 5, 0.8, 0.3), rng=1)
    fit = pc.cjs(data, capture="~ Time")
    capture = fit.predict("capture")
    bias = data.new[1:] * capture["se"] ** 2 / capture["estimate"] ** 3
    plain, corrected = fit.abundance(), fit.abundance(bias_correction=True)
    unseen = plain["estimate"] - data.caught[1:]
    np.testing.assert_allclose(
        corrected["estimate"] - data.caught[1:], unseen / (1 + bias / unseen)
    )
    np.testing.assert_allclose(corrected["se"], plain["se"])


def test_a_model_without_the_correction_says_so():
    with pytest.raises(pc.DataError, match="bias_correction"):
        pc.popan(pc.datasets.load("simulated_frogs")).abundance(bias_correction=True)
