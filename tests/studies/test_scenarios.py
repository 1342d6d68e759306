"""Scenarios refuse bad settings, and simulate the populations that they describe."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pycapture as pc
from pycapture.studies.draws.census import draw_censuses
from pycapture.studies.draws.closed import draw_closed
from pycapture.studies.heterogeneity import KINDS, distribution

CLOSED = {"size": 100, "occasions": 5, "capture": 0.2}
OPEN = {"size": 100, "occasions": 4, "survival": 0.8, "capture": 0.3}


def assert_mean(values, expected):
    error = np.std(values, axis=0, ddof=1) / np.sqrt(len(values))
    assert (np.abs(np.mean(values, axis=0) - expected) <= 4 * error + 1e-9).all()


def draw(scenario, data_sets=4000):
    return draw_closed(scenario, data_sets, np.random.default_rng(1))


def history_probabilities(classes, capture, response):
    """Each history's probability, from the definition, for equal classes of catchability."""
    chances = {}
    for history in itertools.product((0, 1), repeat=len(capture)):
        marked = np.cumsum((0, *history[:-1])) > 0
        p = np.outer(classes, capture) * np.where(marked, response, 1)
        chances[history] = np.where(history, p, 1 - p).prod(axis=1).mean()
    return chances


@pytest.mark.parametrize(
    ("settings", "classes"),
    [
        ({"capture": [0.1, 0.4, 0.25], "response": 1.5}, [1]),
        ({"capture": [0.3] * 3, "cv": 0.6, "heterogeneity": "two_class"}, [0.4, 1.6]),
        (
            {"capture": [0.1, 0.4, 0.25], "cv": 0.5, "heterogeneity": "two_class", "response": 0.5},
            [0.5, 1.5],
        ),
        ({"capture": [0.1, 0.4, 0.25], "heterogeneity": [0.1, 0.2, 0.3]}, [0.5, 1, 1.5]),
    ],
)
def test_histories_and_counts_follow_the_model(settings, classes):
    chances = history_probabilities(classes, settings["capture"], settings.get("response", 1))
    histories, expected = np.array(list(chances))[1:], np.array(list(chances.values()))

    data = pc.simulate(pc.ClosedScenario(30_000, 3, **settings), rng=1)
    observed = np.bincount(data.captures @ [4, 2, 1], data.counts)
    observed[0] = 30_000 - data.seen
    assert stats.chisquare(observed, 30_000 * expected).pvalue > 1e-4

    batch, animals = draw(pc.ClosedScenario(60, 3, **settings)).batch, 60 * expected[1:]
    assert_mean(batch.caught, animals @ histories)
    assert_mean(batch.new, np.bincount(histories.argmax(axis=1), animals))
    assert_mean(batch.frequencies, np.bincount(histories.sum(axis=1), animals)[1:])


def test_beta_heterogeneity_gives_multinomial_beta_binomial_frequencies():
    mean, cv = 0.173, 0.717
    alpha = -mean + (1 - mean) / cv**2
    chances = stats.betabinom.pmf(range(1, 6), 5, alpha, alpha * (1 - mean) / mean)
    frequencies = draw(pc.ClosedScenario(100, 5, mean, cv=cv), 20_000).batch.frequencies
    assert_mean(frequencies, 100 * chances)
    assert_mean((frequencies - 100 * chances) ** 2, 100 * chances * (1 - chances))


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_heterogeneity_has_the_mean_and_cv_asked_for(kind):
    drawn = distribution(kind, 0.12, 0.7, 0.3).draw(np.random.default_rng(1), (100_000, 1))
    assert_mean(drawn, 0.12)
    assert_mean(drawn**2, 0.12**2 * (1 + 0.7**2))
    share = {"share": 0.3} if kind == "two_class" else {}
    batch = draw(pc.ClosedScenario(100, 6, 0.12, cv=0.7, heterogeneity=kind, **share)).batch
    assert_mean(batch.caught, 12)
    assert_mean(batch.frequencies @ [0, 2, 6, 12, 20, 30], 100 * 30 * 0.12**2 * (1 + 0.7**2))


@given(
    st.integers(1, 40), st.integers(1, 12), st.floats(0.05, 0.6), st.sampled_from([0, 0.6]),
    st.sampled_from([0, 1, 1.5]), st.sampled_from(KINDS),
)  # fmt: skip
def test_histories_match_the_counts_that_kernels_see(size, occasions, capture, cv, response, kind):
    settings = {"cv": cv, "response": response, "heterogeneity": kind}
    draws = draw(pc.ClosedScenario(size, occasions, capture, **settings), 3)
    for index in np.flatnonzero(draws.batch.new.any(axis=1)):
        data = draws.histories(index, np.random.default_rng(0))
        assert data.seen <= size
        for name in ("frequencies", "caught", "new"):
            assert (getattr(data, name) == getattr(draws.batch, name)[index]).all()


def test_data_sets_with_no_recapture_are_replaced_on_request():
    # Two animals, each caught twice with probability 1/4, given that at least one is.
    twice = draw(pc.ClosedScenario(2, 2, 0.5, require_recapture=True)).batch.frequencies[:, 1]
    assert twice.min() == 1
    assert_mean(twice, 0.5 / (1 - 0.75**2))
    with pytest.raises(pc.DataError, match="almost no data set has a recapture"):
        pc.simulate(pc.ClosedScenario(**CLOSED, response=0, require_recapture=True))


def test_billions_of_animals_are_drawn_as_counts_or_as_merged_histories():
    scenario = pc.ClosedScenario(3e9, 5, 0.2)
    assert abs(pc.evaluate(scenario, "chao", data_sets=50, rng=1)["relative_bias"][0]) < 1e-4
    resampled = pc.evaluate(scenario, "mt", data_sets=2, interval="percentile", resamples=9, rng=1)
    assert abs(resampled["relative_bias"][0]) < 1e-3
    study = pc.simulate(scenario, rng=1)
    assert len(study.counts) == 2**5 - 1
    assert study.seen == pytest.approx(3e9 * (1 - 0.8**5), rel=1e-4)


def test_a_census_sees_wild_animals_and_plants_alike():
    scenario = pc.CensusScenario(100, [22, 17, 12], plants=20)
    batch = draw_censuses(scenario, 5000, np.random.default_rng(1))
    chance = 1 - np.prod(1 - np.array([22, 17, 12]) / 120)
    assert_mean(batch.seen, 100 * chance)
    assert_mean(batch.plants_seen, 20 * chance)
    assert pc.simulate(scenario, rng=1).plants == 20


def test_recruits_replace_the_deaths_expected_unless_they_are_given():
    def sizes(**settings):
        scenario = pc.OpenScenario(**OPEN, **settings)
        return [pc.simulate(scenario, rng=seed).true_size for seed in range(100)]

    assert_mean(sizes(), 100)
    assert_mean(sizes(recruits=[0, 50, 10]), [100, 80, 114, 101.2])


def test_a_fit_recovers_an_open_scenario_s_coefficients():
    scenario = pc.OpenScenario(
        5000, 6, 0.7, 0.2, collars=0.4, collar_life=2, collar_capture=0.9,
        animal_covariates={"adult": 0.4, "weight": [-1, 0, 2]},
        occasion_covariates={"effort": [0, 1, 3, 0, 2, 1], "cold": [1, 0, 0, 1, 0, 0]},
        survival_effects={"adult": 0.8, "cold": -0.6},
        capture_effects={"effort": 0.3, "weight": 0.2},
    )  # fmt: skip
    data = pc.simulate(scenario, rng=1)
    fit = pc.cjs(data, "~ adult + cold", "~ effort + weight + radio")
    truth = [np.log(7 / 3), 0.8, -0.6, np.log(1 / 4), 0.3, 0.2, np.log(36)]
    assert (abs(fit.params - truth) < 4 * fit.bse).all()
    abundance = fit.abundance()
    assert (abs(abundance["estimate"] - data.true_size[1:]) < 4 * abundance["se"]).all()

    since_first = np.arange(6) - data.captures.argmax(axis=1)[:, None]
    assert set(since_first[data.varying_covariates["radio"] == 1]) == {1, 2}


def test_a_seed_fixes_the_data_and_a_dict_stands_for_a_scenario():
    first = pc.simulate(pc.ClosedScenario(**CLOSED), rng=3)
    assert np.array_equal(first.captures, pc.simulate(CLOSED, rng=3).captures)
    assert first.notes[0].startswith("Simulated")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (CLOSED | {"size": 0}, "size: found 0"),
        (CLOSED | {"capture": 1.2}, "capture: found 1.2"),
        (CLOSED | {"capture": [0.1, float("nan")]}, "capture, entry 2"),
        (CLOSED | {"capture": [0.1, 0.2]}, "2 entries, and the study has 5 occasions"),
        (CLOSED | {"capture": 0}, "no animal would be caught"),
        (CLOSED | {"capture": 1e-9}, "caught no animal"),
        (CLOSED | {"cv": 2.5}, "must be below 2"),
        (CLOSED | {"cv": 1.1, "heterogeneity": "two_class"}, "must be below 1"),
        (CLOSED | {"heterogeneity": "gamma"}, "Choose from beta"),
        (CLOSED | {"heterogeneity": [0.1, 0.2], "cv": 0.3}, "already fix it"),
        (CLOSED | {"cv": 0.5, "share": 0.2}, "share applies to two classes"),
        (CLOSED | {"require_recapture": "no"}, "True or False"),
        (CLOSED | {"capture": {0.1, 0.2, 0.3, 0.4, 0.5}}, "has no order"),
        (CLOSED | {"response": 6}, "recapture exceed 1"),
        (CLOSED | {"size": 1e9, "cv": 0.5, "response": 2}, "limit of 50,000,000"),
        (CLOSED | {"plants": 3}, 'closed scenario has no "plants"'),
        ({"size": 10, "capture": 0.1}, 'needs "occasions"'),
        ({"size": 10, "samples": [5, 14], "plants": 3}, "from 1 to 13"),
        (OPEN | {"capture_effects": {"sex": 1}}, 'no covariate "sex"'),
        (OPEN | {"occasion_covariates": {"effort": [1, 2]}}, "each of the 4 occasions"),
        (OPEN | {"collars": 0.5, "animal_covariates": {"radio": 0.5}}, "Two covariates"),
        (OPEN | {"recruits": 1e30}, "limit of 50,000,000"),
        ("hares", "where a scenario belongs"),
    ],
)
def test_bad_settings_are_refused_by_name(settings, message):
    with pytest.raises(pc.DataError, match=message):
        pc.simulate(settings, rng=1)
