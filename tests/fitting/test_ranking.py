"""Information criteria, weights and averages, against their definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pycapture as pc
from tests.models.cjs_studies import remake, simulate


@pytest.fixture(scope="module")
def data():
    return simulate(1, 400)


@pytest.fixture(scope="module")
def fits(data):
    return [pc.cjs(data, "~ time"), pc.cjs(data), pc.cjs(data, capture="~ effort")]


@pytest.mark.parametrize(("c_hat", "criterion"), [(1, "aicc"), (2.5, "qaicc")])
def test_criteria_weights_and_average(data, fits, c_hat, criterion):
    ranking = pc.rank(fits, c_hat=c_hat)
    assert ranking.criterion == criterion
    assert ranking.table[criterion].is_monotonic_increasing
    table = ranking.table.set_index("model").loc[[fit.model for fit in fits]]
    loglik, k = np.array([[fit.loglik, fit.n_parameters] for fit in fits]).T
    correction = 2 * k * (k + 1) / (data.caught[:-1].sum() - k - 1)
    for name, inflation in [("aic", 1), ("qaic", c_hat)]:
        assert_allclose(table[name], -2 * loglik / inflation + 2 * k)
        assert_allclose(table[f"{name}c"], table[name] + correction)
    weights = np.exp(-(table[criterion] - table[criterion].min()).to_numpy() / 2)
    weights /= weights.sum()
    assert_allclose(table["weight"], weights)
    sizes, ses = (np.array([fit.abundance()[name] for fit in fits]) for name in ("estimate", "se"))
    assert_allclose(ranking.averaged["estimate"], weights @ sizes)
    variance = weights @ (c_hat * ses**2 + (sizes - weights @ sizes) ** 2)
    assert_allclose(ranking.averaged["se"], np.sqrt(variance))


def test_the_fits_own_c_hat_is_used_once(data):
    for fit in (pc.cjs(data, c_hat=2), pc.huggins(data, c_hat=2)):
        assert_allclose(pc.rank([fit]).averaged["se"], fit.abundance()["se"])
    with pytest.raises(pc.DataError, match="share one value"):
        pc.rank([pc.cjs(data, c_hat=2), pc.cjs(data, "~ sex")])


def test_models_without_an_estimate_leave_the_average_with_a_note(data):
    general = pc.cjs(data, "~ time", "~ time")
    assert pc.rank([general]).averaged["status"].iloc[-1] == "no_estimate"
    rivals = [general, pc.cjs(data, "~ time", "~ sex + effort + weight")]
    last = pc.rank(rivals, c_hat=50).averaged.iloc[-1]
    assert last["estimate"] == pytest.approx(rivals[1].abundance()["estimate"].iloc[-1])
    assert "have no estimate" in last["note"]


def test_one_model_by_three_routes_has_one_likelihood():
    data = pc.CaptureHistories(simulate(2, 300, 3, survival=1).captures)
    routes = {
        "huggins": pc.huggins(data, "~ time"),
        "catalog": pc.estimate(pc.OccasionCounts(data.caught, data.new), "mt_conditional"),
        "lists": pc.loglinear(data, "~ c1 + c2 + c3"),
    }
    ranking = pc.rank(routes)
    assert set(ranking.table["model"]) == set(routes)
    assert_allclose(ranking.table["weight"], 1 / 3, rtol=1e-5)
    assert ranking.averaged.loc[0, "estimate"] == pytest.approx(routes["huggins"].estimate)


def test_the_order_of_animals_does_not_make_data_different(data, fits):
    ranking = pc.rank([fits[1], pc.cjs(data.captures[::-1])])
    assert_allclose(ranking.table["weight"], 0.5)
    assert ranking.table["model"].is_unique


def test_different_data_are_refused(data, fits):
    swapped = data.captures[:, [1, 0, 2, 3, 4, 5]]
    lost = remake(data, lost=np.arange(data.seen) < 20)
    for other in (data.captures[1:], swapped, lost):
        with pytest.raises(pc.DataError, match='"a" and "b" were fitted to different data'):
            pc.rank({"a": fits[0], "b": pc.cjs(other)})


def test_incomparable_likelihoods_are_refused_by_name(data, fits):
    with pytest.raises(pc.DataError, match='conditional likelihood and "mt" has a full one'):
        pc.rank([pc.huggins(data), pc.estimate(data, "mt")])
    with pytest.raises(pc.DataError, match="Cormack-Jolly-Seber likelihood"):
        pc.rank([fits[0], pc.huggins(data)])
    with pytest.raises(pc.DataError, match='"chao" has no likelihood'):
        pc.rank([pc.huggins(data), pc.estimate(data, "chao")])


@pytest.mark.parametrize("given", [[], ["mt"], 3, "mt"])
def test_other_things_are_refused(given):
    with pytest.raises(pc.DataError, match=r"^fits"):
        pc.rank(given)


def test_printouts(fits):
    ranking = pc.rank({"<i>": fits[0], "plain": fits[1]}, criterion="AIC")
    assert repr(ranking).startswith("Models by AIC\n")
    assert "&lt;i&gt;" in ranking._repr_html_()


@pytest.mark.filterwarnings("ignore::pycapture.errors.EstimateWarning")
def test_a_likelihood_that_ignores_losses_is_not_ranked_with_huggins():
    data = simulate(survival=1)
    data = remake(data, lost=np.arange(len(data.counts)) % 5 == 0)
    with pytest.raises(pc.DataError, match='"mh_darroch" does not'):
        pc.rank([pc.huggins(data), pc.estimate(data, "mh_darroch")])
