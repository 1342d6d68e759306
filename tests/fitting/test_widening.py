"""Intervals of unseen events near 0 and 1, with the profile likelihood as their judge."""

import numpy as np
import pytest
from scipy.special import expit, logit
from scipy.stats import norm

import pycapture as pc

Z = norm.ppf(0.975)
SPARSE = pc.ModelScenario(
    "pradel", {"survival": 0.7, "capture": 0.25, "recruitment": 0.25}, occasions=5, size=250
)


def on_the_logit_scale(row):
    margin = Z * row["se"] / (row["estimate"] * (1 - row["estimate"]))
    return expit(logit(row["estimate"]) + np.array([-margin, margin]))


@pytest.fixture(scope="module")
def fits():
    found = [pc.pradel(pc.simulate(SPARSE, rng=seed), recruitment="~ 1") for seed in range(8)]
    return [fit for fit in found if fit.status == "ok"]


def test_upper_limits_of_survival_come_nearer_to_the_profile(fits):
    gaps = []
    for fit in fits:
        row, profile = (fit.predict("survival", interval=i).iloc[0] for i in ("normal", "profile"))
        lower, upper = on_the_logit_scale(row)
        assert row["lower"] <= lower + 1e-9
        assert upper - 1e-9 <= row["upper"] <= 1
        gaps.append(np.abs([row["upper"], upper] - profile["upper"]))
    widened, plain = np.mean(gaps, axis=0)
    assert widened < plain / 2


def test_a_rate_is_widened_alike_with_a_formula_derived_or_averaged(fits):
    fit = max(fits, key=lambda one: one.bse.iloc[-1])
    own = fit.predict("recruitment").iloc[0]
    assert own["lower"] == pytest.approx(max(own["estimate"] - Z * own["se"], 0))
    assert own["status"] == "ok"
    assert "widened" in own["note"]
    for other in (pc.pradel(fit.data), pc.rank([fit])):
        row = other.predict("recruitment").iloc[0]
        assert [row["lower"], row["upper"]] == pytest.approx([own["lower"], own["upper"]], abs=1e-3)


def test_few_recruits_may_be_none():
    rows = pc.popan(pc.simulate(SPARSE, rng=0)).derive("recruits").dropna(subset="se")
    vague = rows[rows["estimate"] < Z * rows["se"]]
    assert len(vague) > 0
    np.testing.assert_allclose(vague["lower"], 0, atol=1e-9)


def test_capture_the_link_scale_and_cjs_keep_the_limits_that_mark_prints(fits):
    fit = fits[0]
    for row in (fit.predict("capture").iloc[0], pc.cjs(fit.data).predict("survival").iloc[0]):
        np.testing.assert_allclose([row["lower"], row["upper"]], on_the_logit_scale(row))
    linear = fit.predict("survival", scale="link").iloc[0]
    expected = on_the_logit_scale(fit.predict("survival").iloc[0])
    np.testing.assert_allclose(expit([linear["lower"], linear["upper"]]), expected)


def test_a_precise_estimate_is_left_alone():
    values = {"survival": 0.7, "capture": 0.5, "growth": 1.0}
    large = pc.ModelScenario("pradel", values, occasions=6, size=3000)
    row = pc.pradel(pc.simulate(large, rng=0)).predict("survival").iloc[0]
    np.testing.assert_allclose([row["lower"], row["upper"]], on_the_logit_scale(row))
    assert row["note"] is None
