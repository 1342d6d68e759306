import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.stats import chi2_contingency, fisher_exact

import pycapture as pc
from pycapture.cohorts.contingency import independence_test
from tests.support import R_PACKAGES, real_data

TESTS = ["3.SR", "3.Sm", "2.CT", "2.CL", "overall"]


@pytest.mark.parametrize("sex", ["male", "female"])
@pytest.mark.parametrize("test", TESTS)
def test_the_dippers_match_r2ucare(sex, test):
    fit = pc.goodness_of_fit(pc.read(real_data("dippers.inp"), groups=["male", "female"]))
    expected = R_PACKAGES["dippers.inp"]["R2ucare"][f"{sex}s"][test]
    row = fit.tests.set_index(["group", "test"]).loc[sex, test]
    parts = fit.components.query(
        "group == @sex" + ("" if test == "overall" else " and test == @test")
    )
    # R2ucare rounds each component to three decimals before adding.
    assert parts["statistic"].round(3).sum() == pytest.approx(expected["statistic"], abs=1e-9)
    assert row["statistic"] == pytest.approx(parts["statistic"].sum())
    assert (row["df"], round(row["p_value"], 3)) == (expected["df"], round(expected["p"], 3))
    assert fit.c_hat == pytest.approx((11.062 + 10.276) / 21, abs=1e-4)


def test_the_capsids_with_losses_and_pooling_match_r2ucare():
    # From R2ucare 1.0.2, which pools the first table of 2.CL differently.
    fit = pc.goodness_of_fit(pc.read(real_data("capsids.inp")))
    parts = fit.components.round(3).query("test != '2.CL' or occasion > 2")
    sums = parts.groupby("test")["statistic"].sum()[TESTS[:4]]
    assert sums.tolist() == pytest.approx([15.863, 17.423, 12.219, 30.145 - 0.251])
    assert fit.tests["df"].tolist() == [11, 26, 10, 29, 76]


@given(st.lists(st.integers(0, 30), min_size=4, max_size=4))
def test_two_by_two_tables_match_scipy(cells):
    table = np.reshape(cells, (2, 2))
    assume(table.any(axis=0).all() and table.any(axis=1).all())
    pearson = chi2_contingency(table, correction=False)
    expected = fisher_exact(table) if pearson.expected_freq.min() < 2 else pearson
    assert independence_test(table).p_value == pytest.approx(expected.pvalue)


def test_an_extreme_sparse_table_has_a_finite_statistic():
    result = independence_test(np.array([[400, 0], [0, 3 * 10**9]]))
    assert result.method == "fisher"
    assert 10_000 < result.statistic < np.inf


def simulated(rng, transients=0.0, after_capture=0.5, animals=1500, occasions=7):
    entry = rng.integers(0, occasions - 1, animals)
    stay = np.where(rng.random(animals) < transients, 1, rng.geometric(0.2, animals))
    captures = np.zeros((animals, occasions), dtype=bool)
    for occasion in range(occasions):
        chance = np.where(captures[:, occasion - 1], after_capture, 0.5)
        present = (entry <= occasion) & (occasion < entry + stay)
        captures[:, occasion] = present & (rng.random(animals) < chance)
    return captures[captures.any(axis=1)]


def test_c_hat_is_near_one_when_the_model_holds():
    rng = np.random.default_rng(1)
    values = [pc.goodness_of_fit(simulated(rng)).c_hat for _ in range(40)]
    assert abs(np.mean(values) - 1) < 3 * np.std(values) / np.sqrt(40)


@pytest.mark.parametrize(
    ("fault", "test", "word"),
    [
        ({"transients": 0.5}, "3.SR", "transients"),
        ({"after_capture": 0.8}, "2.CT", "trap-happy"),
        ({"after_capture": 0.2}, "2.CT", "trap-shy"),
    ],
)
def test_faults_are_named(fault, test, word):
    fit = pc.goodness_of_fit(simulated(np.random.default_rng(1), **fault))
    assert word in fit.tests.set_index("test").loc[test, "note"]
    assert word in repr(fit)


def test_sparse_data():
    fit = pc.goodness_of_fit(["1000", "0100"])
    assert np.isnan(fit.c_hat)
    assert fit.tests["note"].str.contains("too sparse").all()
    with pytest.raises(pc.DataError, match="at least 3 occasions"):
        pc.goodness_of_fit(["11", "10"])


def test_a_steady_weak_effect_is_found_by_the_signed_test():
    tests = pc.goodness_of_fit(real_data("capsids.inp")).tests.set_index("test")
    assert tests.loc["2.CT", "p_value"] > 0.05
    assert "trap-happy). Only the signed test" in tests.loc["2.CT", "note"]
