"""Known fates, and the survival curve."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import pycapture as pc
from pycapture.data.building import replaced
from pycapture.fitting.fitted import workings_of
from tests.models.death_studies import (
    REFERENCE,
    assert_agrees,
    assert_refits,
    assert_rows,
    history_chances,
)
from tests.support import real_data

DUCKS, GROUSE = REFERENCE["blckduck.inp"]["stats::glm"], REFERENCE["grouse.csv"]["MARK"]
LENGTHS = np.array([1, 0.5, 3, 2, 1, 7])


def tracked(size=300, seed=0):
    """Staggered entry, gaps, censoring and unequal intervals, with a covariate of each kind."""
    rng, occasions = np.random.default_rng(seed), np.arange(len(LENGTHS))
    weight, cover = rng.normal(size=size), rng.normal(size=(size, len(LENGTHS)))
    dies = rng.random(cover.shape) > expit(2.5 + 0.5 * weight[:, None] + cover / 2) ** LENGTHS
    entry = rng.integers(0, 3, size)[:, None]
    dies &= occasions >= entry
    followed = (occasions == entry) | ((occasions > entry) & (rng.random(cover.shape) < 0.9))
    followed &= dies.cumsum(axis=1) <= dies
    return pc.CaptureHistories(
        followed.astype(int),
        dead=dies & followed,
        intervals=LENGTHS,
        animal_covariates={"weight": weight, "sex": rng.choice(["f", "m"], size)},
        occasion_covariates={"snow": rng.normal(size=len(LENGTHS))},
        varying_covariates={"cover": cover},
    )


@pytest.mark.parametrize("name", DUCKS)
def test_black_ducks(name):
    covariates = ["adult", "weight", "wing", "condition"]
    ducks = pc.read(real_data("blckduck.inp"), layout="known_fate", covariates=covariates)
    fit = pc.known_fate(ducks, name[name.index("~") : -1])
    assert_agrees(fit, DUCKS[name])
    assert fit.sample_size == DUCKS[name]["at_risk"]
    # Nobody died in the last week, where glm stops at an arbitrary logit.
    assert fit.boundary == ("survival:time[8]",) * ("time" in name)
    assert_rows(fit.coefficients.head(7), list(DUCKS[name]["beta"].values())[:7])


@pytest.mark.parametrize(
    ("name", "formula"), [("S(.)", "~1"), ("S(time)", "~time"), ("S(sex)", "~sex")]
)
def test_grouse(name, formula):
    fit = pc.known_fate(pc.read(real_data("grouse.csv"), layout="known_fate"), formula)
    entry = GROUSE[f"Known {name}"]
    assert_agrees(fit, entry)
    assert fit.aicc == pytest.approx(entry["AICc"], abs=1e-3)
    rows = fit.predict("survival")
    assert_rows(
        rows if "time" in formula else rows.query("occasion == 1"), [*entry["real"].values()]
    )
    assert_rows(fit.derive("survival_curve").query("occasion == 8"), entry["whole_study"])


def test_the_likelihood_is_a_product_over_the_intervals_at_risk():
    data = tracked()
    fit = pc.known_fate(data, "~ weight + snow + cover")
    intercept, weight, snow, cover = fit.params
    logits = intercept + weight * data.animal_covariates[["weight"]].to_numpy()
    logits = logits + snow * data.occasion_covariates["snow"].to_numpy()
    lasting = expit(logits + cover * data.varying_covariates["cover"]) ** LENGTHS
    expected = np.where(data.dead, 1 - lasting, lasting).prod(axis=1, where=data.captures > 0)
    assert history_chances(fit) == pytest.approx(expected)
    assert fit.loglik == pytest.approx(np.log(expected).sum())
    workings = workings_of(fit)
    away = workings.solution.working + 1
    for quick, general in zip(
        workings.likelihood().at(away), workings.engine().at(away), strict=True
    ):
        assert quick == pytest.approx(general)


def test_the_chances_of_all_fates_add_to_one():
    data = pc.read(
        ["110000", "101100", "101011", "101010"], layout="known_fate", intervals=[1, 2, 3]
    )
    assert history_chances(pc.known_fate(data, "~ Time")).sum() == pytest.approx(1)


def test_with_time_the_curve_is_kaplan_meier_with_greenwoods_error():
    data = tracked()
    curves = pc.known_fate(data, "~ time * sex").derive("survival_curve")
    for sex, part in data.split("sex").items():
        at_risk, died = part.caught, part.counts @ part.dead
        curve = np.cumprod(1 - died / at_risk)
        errors = curve * np.sqrt(np.cumsum(died / (at_risk * (at_risk - died))))
        assert_rows(curves[curves["sex"] == sex], np.column_stack([curve, errors]))


def test_a_curve_for_new_animals_is_survival_to_the_power_of_time():
    fit = pc.known_fate(tracked(), "~ weight")
    curves = fit.derive("survival_curve", {"weight": [-1, 1]})
    rate, time = fit.predict("survival", {"weight": [-1, 1]}), LENGTHS.cumsum()
    estimate, se = (rate[[name]].to_numpy() for name in ("estimate", "se"))
    assert_rows(curves, np.stack([estimate**time, time * estimate ** (time - 1) * se], axis=2))
    assert curves["weight"].tolist() == [-1] * 6 + [1] * 6


def test_a_curve_follows_covariates_that_change():
    fit = pc.known_fate(tracked(), "~ Age + cover")
    path = pd.DataFrame({"occasion": [2, 3, 4], "Age": [0, 0.5, 3.5], "cover": [1, 0, -1]})
    expected = np.cumprod(fit.predict("survival", path)["estimate"] ** LENGTHS[1:4])
    assert fit.derive("survival_curve", path)["estimate"].tolist() == pytest.approx(
        expected.tolist()
    )
    with pytest.raises(pc.DataError, match="Age changes along a curve"):
        fit.derive("survival_curve", {"Age": 0, "cover": 1})


def test_a_group_takes_the_mean_survival_of_its_animals_at_risk():
    data = tracked()
    fit = pc.known_fate(data, "~ weight")
    lasting = expit(fit.params @ np.array([np.ones(300), data.animal_covariates["weight"]]))
    males = (data.animal_covariates[["sex"]].to_numpy() == "m") & (data.captures > 0)
    expected = np.mean(lasting[:, None] ** LENGTHS, axis=0, where=males).cumprod()
    curves = fit.derive("survival_curve", by="sex")
    assert curves.query("sex == 'm'")["estimate"].to_numpy() == pytest.approx(expected)


def test_a_curve_crosses_an_empty_interval_only_if_the_model_does():
    data = pc.read(["100010", "110000", "100011", "100010"], layout="known_fate")
    steady = pc.known_fate(data).derive("survival_curve")
    assert steady["estimate"].to_numpy() == pytest.approx((5 / 7) ** np.arange(1, 4))
    free = pc.known_fate(data, "~ time").derive("survival_curve")
    assert free["status"].tolist() == ["ok", "no_estimate"]


def test_a_curve_is_on_a_boundary_until_the_first_death():
    data = pc.read(["101010", "101100", "101011", "101010"], layout="known_fate")
    curve = pc.known_fate(data, "~ time").derive("survival_curve")
    assert curve["estimate"].tolist() == pytest.approx([1, 3 / 4, 1 / 2])
    assert curve["status"].tolist() == ["boundary", "ok", "ok"]


def test_a_loss_ends_a_history_before_its_interval():
    data = pc.read(["101010", "110000", "101000"], layout="known_fate")
    fit = pc.known_fate(replaced(data, lost=[False, False, True]))
    assert fit.predict("survival")["estimate"][0] == pytest.approx(4 / 5)


def test_fixed_values():
    quail = pc.datasets.load("simulated_quail")
    died = quail.dead.sum()
    expected = died * np.log(0.1) + (quail.total_captures - died) * np.log(0.9)
    assert pc.known_fate(quail, fixed={"survival": 0.9}).loglik == pytest.approx(expected)
    with pytest.raises(pc.DataError, match="impossible with these fixed values"):
        pc.known_fate(quail, fixed={"survival": 1})
    data = pc.read(["101010", "101100", "101011", "101010"], layout="known_fate")
    fit = pc.known_fate(data, fixed={"survival": {"time == 1": 1}})
    assert fit.derive("survival_curve")["estimate"].tolist() == pytest.approx([1, 5 / 7, 25 / 49])


def test_a_simulation_keeps_the_design_and_follows_the_dead_on():
    data = tracked(3000)
    fit = pc.known_fate(data, "~ weight + cover")
    assert_refits(fit, rng=1)
    again = fit.simulate(rng=1)
    survivors = ~data.dead.any(axis=1)
    assert (again.captures[survivors] <= data.captures[survivors]).all()
    assert again.total_captures == pytest.approx(data.total_captures, rel=0.03)


def test_a_death_while_not_followed_is_refused():
    data = pc.CaptureHistories([[1, 0], [1, 1]], dead=[[0, 1], [0, 0]], tags=["Q1", "Q2"])
    with pytest.raises(pc.DataError, match=r"Q1.* died while it was not being followed"):
        pc.known_fate(data)
