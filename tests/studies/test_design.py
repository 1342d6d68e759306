"""A design's promise, confirmed by simulations that share no code with the package's."""

import numpy as np
import pytest
from scipy import stats

import pycapture as pc

REPEATS = 6000


def chao_by_hand(probabilities, occasions, rng):
    times = rng.binomial(occasions, probabilities)
    once, twice = (times == 1).sum(axis=1), (times == 2).sum(axis=1)
    return (times > 0).sum(axis=1) + (occasions - 1) / occasions * once**2 / (2 * twice)


def beta_animals(rng, size, mean, cv):
    alpha = (1 - mean) / cv**2 - mean
    return rng.beta(alpha, alpha * (1 - mean) / mean, (REPEATS, size))


def test_the_occasions_promised_suffice_and_two_fewer_do_not():
    plan = pc.design(size=200, capture=0.1, cv=0.5, precision=0.1, method="chao", rng=1)
    rng = np.random.default_rng(2)
    animals = beta_animals(rng, 200, 0.1, 0.5)
    estimates = chao_by_hand(animals, plan.required, rng)
    assert stats.variation(estimates) <= 0.1
    assert stats.variation(estimates) == pytest.approx(plan.precision, rel=0.06)
    assert estimates.mean() / 200 - 1 == pytest.approx(plan.relative_bias, abs=0.007)
    assert stats.variation(chao_by_hand(animals, plan.required - 2, rng)) > 0.1


def test_the_default_method_gives_the_precision_promised():
    plan = pc.design(size=200, capture=0.1, cv=0.5, rng=1)
    rng, t = np.random.default_rng(2), plan.required
    times = rng.binomial(t, beta_animals(rng, 200, 0.1, 0.5))
    f1, f2, f3 = ((times == k).sum(axis=1) for k in (1, 2, 3))
    # Ashbridge and Goudie's (2000) equation (6), and their estimator Y.
    uncovered = (f1 - 2 * f2 / (t - 1) + 6 * f3 / ((t - 1) * (t - 2))) / times.sum(axis=1)
    chance_seen = 1 - (1 - times * np.minimum(1 - uncovered, 1)[:, None] / t) ** t
    estimates = (1 / np.where(times > 0, chance_seen, np.inf)).sum(axis=1)
    assert plan.method == "coverage_adjusted_3"
    assert stats.variation(estimates) <= 0.1
    assert stats.variation(estimates) == pytest.approx(plan.precision, rel=0.06)
    assert estimates.mean() / 200 - 1 == pytest.approx(plan.relative_bias, abs=0.007)


def test_the_effort_promised_suffices_when_each_animal_s_hazard_is_scaled():
    guesses = {"size": 200, "capture": 0.1, "cv": 0.5, "occasions": 5}
    plan = pc.design(**guesses, vary="effort", measure="rmse", precision=0.12, method="chao", rng=1)
    rng = np.random.default_rng(2)
    animals = 1 - (1 - beta_animals(rng, 200, 0.1, 0.5)) ** plan.required
    assert plan.scenario["capture"] == pytest.approx(animals.mean(), rel=0.005)
    assert plan.scenario["cv"] == pytest.approx(stats.variation(animals, axis=None), rel=0.005)
    rmse = np.sqrt(np.mean((chao_by_hand(animals, 5, rng) / 200 - 1) ** 2))
    assert 0.11 < rmse <= 0.12


def test_the_plants_promised_suffice_by_the_exact_distribution():
    options = {"measure": "rmse", "method": "plant_petersen", "data_sets": 2500, "rng": 1}
    plan = pc.design(size=100, samples=[60], precision=0.25, **options)

    def exact_rmse(plants):
        caught = np.arange(min(plants, 59) + 1)
        chances = stats.hypergeom.pmf(caught, 100 + plants, plants, 60)
        estimates = (plants + 1) * (60 - caught) / (caught + 1)
        return np.sqrt(chances @ (estimates / 100 - 1) ** 2)

    with pytest.raises(pc.DataError, match="out of reach"):
        pc.design(size=100, samples=[30], precision=0.1, data_sets=500, rng=1)
    assert plan.vary == "plants"
    assert exact_rmse(plan.required) <= 0.25
    # The design keeps two Monte Carlo errors in hand, and its figure has an error of its own.
    error = plan.table.set_index("plants").loc[plan.required, "precision_mcse"]
    assert exact_rmse(plan.required - 1) > 0.25 - (2 + 3) * error


def test_pilot_data_give_the_guesses_and_a_cautious_answer():
    plan = pc.design(pc.datasets.load("hares"), precision=0.07, data_sets=500, rng=1)
    size = round(pc.recommend(pc.datasets.load("hares")).estimate)
    assert plan.scenario["size"] == size
    assert plan.scenario["capture"] == pytest.approx(145 / (6 * size))
    # Σ j(j - 1) f_j = 44 + 78 + 60 + 20 + 60.
    assert plan.scenario["cv"] ** 2 == pytest.approx(size * 6 * 262 / (5 * 145**2) - 1)
    assert plan.method == "coverage_adjusted_3"
    assert "At its upper limit" in plan.note
    chosen = plan.to_frame().set_index("occasions").loc[plan.required]
    assert chosen["meets_target"]
    assert chosen["precision"] == plan.precision
    assert pc.simulate(plan.scenario, rng=1).occasions == plan.required


def test_a_removal_pilot_is_planned_as_removals():
    plan = pc.design(pc.Removals([90, 60, 40]), precision=0.05, data_sets=500, rng=1)
    assert (plan.method, plan.scenario["response"], plan.scenario["size"]) == ("mb", 0, 265)
    assert plan.scenario["capture"] == pytest.approx(190 / (3 * 265 - 90 - 150))


def test_precision_that_hides_a_large_bias_is_flagged():
    with pytest.warns(pc.EstimateWarning, match="bias is larger than the target"):
        plan = pc.design(size=2000, capture=0.05, method="jackknife_1", data_sets=200, rng=1)
    assert plan.relative_bias < -0.5
    assert "bias of -8" in repr(plan).replace("\n", " ")


@pytest.mark.parametrize(
    "settings",
    [
        {"capture": [0.1, 0.3, 0.2], "response": 2},
        {"capture": 0.3, "cv": 0.9, "heterogeneity": "two_class"},
        {"capture": [0.1, 0.3, 0.2], "cv": 0.8, "heterogeneity": "logit_normal", "response": 0.5},
        {"heterogeneity": [0.05, 0.6]},
    ],
)
def test_every_level_of_effort_is_a_valid_scenario(settings):
    from pycapture.studies.planning.levers import adjusted, ladder

    scenario = pc.ClosedScenario(100, 3, **settings)
    means = [
        np.mean(adjusted(scenario, "effort", level).capture)
        for level in ladder(scenario, "effort")[::12]
    ]
    assert (np.diff(means) >= 0).all()
    assert adjusted(scenario, "effort", 1).capture == pytest.approx(scenario.capture)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"capture": 0.1}, "Give pilot data, or guesses"),
        ({"size": 100}, "capture: give"),
        ({"size": 100, "capture": 0.1, "precision": 10}, "precision: found 10"),
        ({"size": 100, "capture": 0.1, "vary": "plants"}, "needs a census"),
        ({"size": 100, "capture": 0.1, "vary": "effort"}, 'needs "occasions"'),
        ({"pilot": pc.Frequencies([20], 5)}, "pilot study gives no estimate"),
        ({"pilot": pc.Frequencies([20, 5], 5), "size": 10}, "saw 25 animals"),
        ({"pilot": pc.OpenScenario(90, 3, 0.9, 0.5)}, "with pc.evaluate"),
    ],
)
def test_bad_requests_are_refused(arguments, message):
    with pytest.raises(pc.DataError, match=message):
        pc.design(**arguments)


def test_a_design_says_what_the_recommended_analysis_delivers():
    plan = pc.design(size=100, capture=0.2, cv=0.5, precision=0.15, data_sets=500, rng=1)
    found = pc.evaluate(plan.scenario, "recommended", data_sets=40, rng=1).iloc[0]
    assert plan.recommended["relative_bias"] == found["relative_bias"] != plan.relative_bias
    assert plan.recommended["precision"] == pytest.approx(found["sd"] / found["mean"])
    assert f"true size {found['coverage']:.0%} of the time" in " ".join(repr(plan).split())
