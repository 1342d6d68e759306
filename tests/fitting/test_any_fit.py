"""Fixed values, ages, updates and derived quantities, which every model shares."""

from pathlib import Path

import numpy as np
import pytest
from scipy.special import logit
from scipy.stats import norm

import pycapture as pc
from pycapture.fitting.design import coded
from tests.models.cjs_studies import remake, simulate, sum_over_death_times, with_covariates
from tests.models.reference import study

DATA = simulate(1, 400)


@pytest.mark.parametrize("source", ["dippers.inp", DATA])
def test_fixing_the_last_capture_removes_the_confounding_at_no_cost(source):
    data = study(source) if isinstance(source, str) else source
    free = pc.cjs(data, "~ time", "~ time")
    fit = free.update(fixed={"capture": {f"time == {data.occasions}": 1}})
    assert (fit.loglik, fit.n_parameters) == (pytest.approx(free.loglik), free.n_parameters)
    assert free.confounded
    assert (fit.confounded, fit.note) == ((), None)
    assert fit.predict("capture").iloc[-1][["estimate", "se"]].tolist() == [1, 0]


def test_fixed_values_enter_the_likelihood_as_given():
    rules = {"sex == 'f'": 0.6, "sex == 'f' & time >= 4": 0.9}
    fit = pc.cjs(DATA, "~ weight", fixed={"survival": rules, "capture": 0.5})
    female = (DATA.animal_covariates[["sex"]] == "f").to_numpy()
    estimated = (
        fit.params.iloc[0] + fit.params.iloc[1] * DATA.animal_covariates[["weight"]].to_numpy()
    )
    survival = np.where(female, logit(np.where(np.arange(6) >= 3, 0.9, 0.6)), estimated)
    assert fit.n_parameters == 2
    assert fit.loglik == pytest.approx(sum_over_death_times(DATA, survival, 0.0))
    new = fit.predict("survival", {"sex": "f", "weight": 3, "occasion": 5})
    assert new["estimate"].tolist() == [0.9]


@pytest.mark.parametrize(
    ("fixed", "message"),
    [
        ({"capture": 1.5}, "out of range"),
        ({"capture": {"time == 2": float("nan")}}, "out of range"),
        ({"capture": {"time == 1": 0.5}}, "matches no cell.*time is 2, 3"),
        ({"capture": {"sex == 'x'": 0.5}}, "matches no cell"),
        ({"captur": 1}, 'Did you mean "capture"'),
        (1, "Name the parameter"),
        ({"capture": 1}, "history of animal .* is impossible"),
        ({"survival": {"time == 2": 0}}, "is impossible"),
    ],
)
def test_bad_fixed_values_are_explained(fixed, message):
    with pytest.raises(pc.DataError, match=message):
        pc.cjs(DATA, fixed=fixed)


def test_initial_age_shifts_each_animals_age():
    ages = np.arange(len(DATA.counts)) % 3
    lived = np.arange(6) - DATA.captures.argmax(axis=1)[:, None] + ages[:, None]
    data = remake(with_covariates(DATA, marked_at=ages), varying_covariates={"lived": lived})
    fit = pc.cjs(data, "~ I(Age < 1) + Age", initial_age="marked_at")
    np.testing.assert_allclose(fit.params, pc.cjs(data, "~ I(lived < 1) + lived").params)
    with pytest.raises(pc.DataError, match='"sex" holds text'):
        pc.cjs(data, initial_age="sex")


def test_c_hat_is_estimated_within_the_groups_named():
    data = remake(DATA, counts=np.full(len(DATA.counts), 3))
    assert (
        pc.cjs(data, c_hat="estimate", by="sex").c_hat == pc.goodness_of_fit(data, by="sex").c_hat
    )


def test_update_keeps_the_other_arguments_and_reads_the_dot():
    fit = pc.cjs(DATA, "~ sex", "~ effort", c_hat=1.5).update(survival="~ . + weight")
    np.testing.assert_allclose(fit.bse, pc.cjs(DATA, "~ sex + weight", "~ effort", c_hat=1.5).bse)
    with pytest.raises(pc.DataError, match=r'no argument "survivl"\. Did you mean "survival"'):
        fit.update(survivl="~ 1")


def test_derive_is_the_delta_method():
    fit = pc.cjs(DATA, "~ sex", c_hat=2)
    survival, table = fit.predict("survival"), fit.derive(lambda p: -1 / np.log(p["survival"]))
    phi = survival["estimate"]
    assert table["sex"].tolist() == survival["sex"].tolist()
    np.testing.assert_allclose(table["se"], survival["se"] / (phi * np.log(phi) ** 2), rtol=1e-6)
    np.testing.assert_allclose(fit.pvalues, 2 * norm.sf(abs(fit.params / fit.bse)))
    assert fit.bic == pytest.approx(3 * np.log(fit.sample_size) - 2 * fit.loglik)


def test_a_product_of_confounded_values_is_estimable_and_its_parts_are_not():
    fit = pc.cjs(DATA, "~ time", "~ time")
    table = fit.derive(lambda p: [p["survival"][-1] * p["capture"][-1], p["survival"][-1]])
    known = fit.update(fixed={"capture": {"time == 6": 1}}).predict("survival").iloc[-1]
    assert table["status"].tolist() == ["ok", "no_estimate"]
    assert table.loc[0, ["estimate", "se"]].tolist() == pytest.approx(
        [known["estimate"], known["se"]], rel=1e-5
    )


def test_tables_show_the_occasions_own_names():
    fit = pc.cjs(remake(DATA, occasion_names=[str(year) for year in range(2001, 2007)]))
    assert fit.predict("survival")["occasion_name"].tolist()[:2] == ["2001", "2002"]
    assert fit.abundance()["occasion_name"].tolist()[:2] == ["2002", "2003"]


@pytest.mark.parametrize("model", [pc.cjs, pc.huggins, pc.popan])
def test_a_sparse_design_gives_the_same_fit(model, monkeypatch):
    formula = {"capture": "~ time + weight + effort", "fixed": {"capture": {"time == 3": 0.5}}}
    data = simulate(1, 120)
    dense = model(data, **formula)
    monkeypatch.setattr(coded, "_DENSE_ENTRIES", 0)
    monkeypatch.setattr(coded, "_SPARSITY", 0)
    sparse = model(data, **formula)
    assert sparse.note == dense.note
    for table in (
        lambda fit: fit.coefficients.query("status == 'ok'"),
        lambda fit: fit.abundance(),
        lambda fit: fit.predict(),
    ):
        np.testing.assert_allclose(
            *(table(fit)[["estimate", "se"]] for fit in (sparse, dense)), rtol=1e-5
        )


def test_a_higher_maximum_far_out_on_a_boundary_is_found():
    fit = pc.cjs(pc.read(Path(__file__).with_name("two_maxima.csv")), "~ w", "~ w")
    assert (round(fit.loglik, 3), fit.status) == (-24.387, "boundary")


def test_abundance_is_unreliable_where_survival_is_estimated_as_one():
    fit = pc.cjs(
        pc.CaptureHistories(["111", "101", "011", "001"], counts=[10, 12, 9, 5]), "~ 1", "~ 1"
    )
    with pytest.warns(pc.EstimateWarning, match="estimated as exactly 1"):
        assert set(fit.abundance()["status"]) == {"unreliable"}
