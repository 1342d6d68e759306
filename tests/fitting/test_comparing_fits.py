"""Profile intervals, likelihood-ratio tests, averaged predictions and the test of fit."""

import numpy as np
import pytest
from scipy.stats import chi2

import pycapture as pc
from tests.models.cjs_studies import remake, simulate

DATA = simulate(1, 400)
VOLES, GEESE = pc.datasets.load("simulated_voles"), pc.datasets.load("simulated_geese")
CUT = chi2.ppf(0.95, 1) / 2


@pytest.mark.parametrize("c_hat", [1, 2])
def test_at_a_profile_limit_the_likelihood_has_fallen_by_the_cut(c_hat):
    fit = pc.cjs(DATA, "~ time", "~ sex", c_hat=c_hat)
    for limit in fit.predict("survival", interval="profile").loc[1, ["lower", "upper"]]:
        held = fit.update(fixed={"survival": {"time == 2": limit}})
        assert fit.loglik - held.loglik == pytest.approx(c_hat * CUT, abs=1e-3)


def test_a_transition_has_its_own_profile():
    fit = pc.multistate(GEESE)
    row = fit.predict("transition", {"state": "A", "to": "C"}, interval="profile").iloc[0]
    for limit in row[["lower", "upper"]]:
        held = fit.update(fixed={"transition": {"state == 'A' & to == 'C'": limit}})
        assert fit.loglik - held.loglik == pytest.approx(CUT, abs=1e-3)


def test_a_probability_on_the_boundary_gets_a_one_sided_limit():
    fit = pc.cjs(pc.CaptureHistories(["11"], counts=[20]), fixed={"capture": 1})
    row = fit.predict("survival", interval="profile").iloc[0]
    assert (row["status"], row["estimate"], row["upper"]) == ("boundary", 1, 1)
    assert row["lower"] == pytest.approx(np.exp(-CUT / 20), abs=1e-5)
    assert fit.conf_int(interval="profile")["upper"].tolist() == [np.inf]


def test_a_coefficients_profile_is_that_of_its_offset():
    fit = pc.cjs(DATA, "~ weight")
    np.testing.assert_allclose(fit.conf_int(), fit.coefficients[["lower", "upper"]])
    for limit in fit.conf_int(interval="profile").loc["survival:weight"]:
        held = fit.update(survival=f"~ offset({limit} * weight)")
        assert fit.loglik - held.loglik == pytest.approx(CUT, abs=1e-3)
    link = fit.predict("survival", {"weight": 0}, scale="link")
    assert link.loc[0, ["estimate", "se"]].tolist() == pytest.approx(
        [fit.params.iloc[0], fit.bse.iloc[0]]
    )


@pytest.mark.parametrize(
    ("model", "data", "smaller", "larger", "df", "on_edge"),
    [
        (pc.cjs, DATA, {"survival": "~ Time"}, {"survival": "~ time"}, 3, False),
        (pc.cjs, DATA, {"capture": "~ effort"}, {"capture": "~ time + sex"}, 4, False),
        (pc.cjs, DATA, {"fixed": {"capture": 0.5}}, {}, 1, False),
        (pc.huggins, DATA, {}, {"capture": "~ (1 | animal)"}, 1, True),
        (pc.multistate, GEESE, {"transition": "~ 1"}, {}, 5, False),
        (pc.robust_design, VOLES, {}, {"emigration": "~ 1"}, 1, True),
        (
            pc.robust_design,
            VOLES,
            {"emigration": "~ 1"},
            {"emigration": "~ 1", "stay_away": "~ 1"},
            1,
            False,
        ),
    ],
)
def test_nested_models_are_tested(model, data, smaller, larger, df, on_edge):
    one, other = model(data, **smaller), model(data, **larger)
    test = pc.lr_test(one, other)
    assert (test.df, test.note is not None) == (df, on_edge)
    assert test.p_value == pytest.approx(chi2.sf(max(2 * (other.loglik - one.loglik), 0), df))
    with pytest.raises(pc.DataError, match="not nested in that order"):
        pc.lr_test(other, one)


@pytest.mark.parametrize(
    ("smaller", "larger"),
    [
        ({"survival": "~ sex"}, {"survival": "~ time"}),
        ({"survival": "~ weight"}, {"capture": "~ time"}),
        ({}, {"survival": "~ time", "fixed": {"capture": {"time == 3": 0.5}}}),
        ({"fixed": {"capture": {"time == 3": 0.5}}}, {"capture": "~ sex"}),
        ({}, {}),
    ],
)
def test_models_that_are_not_nested_are_refused(smaller, larger):
    with pytest.raises(pc.DataError, match="not nested"):
        pc.lr_test(pc.cjs(DATA, **smaller), pc.cjs(DATA, **larger))


def test_averaged_survival_is_the_weighted_sum():
    fits = [pc.cjs(DATA, formula) for formula in ("~ 1", "~ sex", "~ Time")]
    table = pc.rank(fits, c_hat=1.5).predict("survival")
    scores = np.array(
        [
            2
            * fit.n_parameters
            * (1 + (fit.n_parameters + 1) / (fit.sample_size - fit.n_parameters - 1))
            - 2 * fit.loglik / 1.5
            for fit in fits
        ]
    )
    weights = np.exp((scores.min() - scores) / 2) / np.exp((scores.min() - scores) / 2).sum()
    each = [fit.predict("survival", table[["sex", "Time"]]) for fit in fits]
    estimates, errors = (np.array([one[name] for one in each]) for name in ("estimate", "se"))
    assert len(table) == 10
    np.testing.assert_allclose(table["estimate"], weights @ estimates)
    np.testing.assert_allclose(
        table["se"] ** 2, weights @ (1.5 * errors**2 + (estimates - weights @ estimates) ** 2)
    )
    assert len(pc.rank(fits).predict("survival", {"sex": "f"})) == 5


def test_a_model_without_emigration_counts_as_zero_in_the_average():
    fits = {"none": pc.robust_design(VOLES), "random": pc.robust_design(VOLES, emigration="~ 1")}
    ranking = pc.rank(fits)
    weight = ranking.table.set_index("model").loc["random", "weight"]
    expected = weight * fits["random"].predict("emigration")["estimate"]
    np.testing.assert_allclose(ranking.predict("emigration")["estimate"], expected)


def test_growth_is_averaged_over_pradels_forms():
    frogs = pc.datasets.load("simulated_frogs")
    fits = [pc.pradel(frogs), pc.pradel(frogs, recruitment="~ 1")]
    table = pc.rank(fits).predict("growth")
    np.testing.assert_allclose(
        table[["estimate", "se"]], fits[0].predict("growth")[["estimate", "se"]], rtol=1e-4
    )


def test_the_test_by_simulation_finds_animals_counted_three_times():
    tripled = remake(DATA, counts=np.full(len(DATA.counts), 3))
    sound, spoilt = (
        pc.goodness_of_fit(pc.cjs(one), resamples=60, rng=1) for one in (DATA, tripled)
    )
    assert sound.p_value > 0.05 > spoilt.p_value
    assert spoilt.c_hat / sound.c_hat == pytest.approx(3, rel=0.25)
    assert sound.tests["test"].tolist() == ["next sightings", "times seen", "overall"]
