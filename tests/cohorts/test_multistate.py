"""The m-array and the tests of fit for data with states, and the data's other structure."""

import json
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.special import softmax, xlogy

import pycapture as pc
from pycapture.cohorts.fit_tests import classical_tests
from pycapture.cohorts.mixture import fit_mixtures, mixture_test
from tests.cohorts.multistate_studies import DESIGNS, rejection_rates, simulate
from tests.support import real_data

RECORDED = json.loads(Path(__file__).with_name("simulated_multistate.json").read_text())
# R2ucare 1.0.2. The mixtures of the last two are fitted to convergence, which its optimiser is not.
GEESE = {
    "3G.SR": (117.75269977, 12),
    "3G.SM": (302.76897696, 119),
    "WBWA": (472.8548638, 20),
    "M.ITEC": (68.177716302, 27),
    "M.LTEC": (20.988195657, 19),
    "overall": (982.54245249, 197),
}


def study(histories, counts=None, **others):
    cells = np.array([list(history) for history in histories])
    states = np.where(cells == "0", "", cells)
    return pc.CaptureHistories((cells != "0") * 1, counts=counts, states=states, **others)


def recorded_study(**others):
    return study(RECORDED["histories"], list(RECORDED["histories"].values()), **others)


def by_test(data, **options):
    return pc.goodness_of_fit(data, **options).tests.set_index("test")


def test_the_geese_agree_with_r2ucare():
    rows = [
        line.split() for line in real_data("geese.inp").read_text().splitlines() if line.strip()
    ]
    fit = pc.goodness_of_fit(study([row[0] for row in rows], [int(row[1]) for row in rows]))
    assert fit.tests["test"].tolist() == list(GEESE)
    assert_allclose(fit.tests[["statistic", "df"]], list(GEESE.values()), atol=1e-5)
    assert fit.c_hat == pytest.approx(982.54245249 / 197)


@pytest.mark.parametrize("test", RECORDED["R2ucare"])
def test_a_simulated_study_agrees_with_r2ucare(test):
    found = by_test(recorded_study()).loc[test, ["statistic", "df"]].tolist()
    assert found == pytest.approx(RECORDED["R2ucare"][test], rel=1e-2 if "TEC" in test else 1e-7)


def test_the_m_array_counts_each_release_and_its_next_capture():
    histories, counts = list(RECORDED["histories"]), list(RECORDED["histories"].values())
    lost = np.arange(len(counts)) % 4 == 0
    expected = Counter()
    for history, count, gone in zip(histories, counts, lost, strict=True):
        seen = [(at, state) for at, state in enumerate(history, 1) if state != "0"]
        for here, (occasion, state) in pairwise(seen):
            expected[here, f"next_{occasion}_{state}"] += count
        expected[seen[-1], "never"] += 0 if gone else count
    table = pc.m_array(recorded_study(lost=lost)).set_index(["occasion", "state"])
    cells = table.drop(columns=["released", "recaptured"])
    assert cells.shape == (8, 9)
    assert all(
        count == expected[place, name] for name in cells for place, count in cells[name].items()
    )
    assert (table["released"] == cells.sum(axis=1)).all()


def test_groups_are_tested_apart_and_summed():
    histories, counts = list(RECORDED["histories"]), list(RECORDED["histories"].values())
    sexes = {"sex": np.repeat(["f", "m"], len(counts))}
    tests = pc.goodness_of_fit(study(histories * 2, counts * 2, animal_covariates=sexes), by="sex")
    alone = by_test(recorded_study())["statistic"].to_numpy()
    assert_allclose(tests.tests["statistic"], np.concatenate([alone, alone, 2 * alone]))


def test_an_occasion_not_sampled_changes_only_the_numbering():
    gapped = [f"{history[:2]}0{history[2:]}" for history in RECORDED["histories"]]
    data = study(gapped, list(RECORDED["histories"].values()), sampled=[1, 1, 0, 1, 1, 1])
    pd.testing.assert_frame_equal(by_test(data), by_test(recorded_study()))
    assert set(pc.goodness_of_fit(data).components["occasion"]) == {2, 4, 5}


def test_a_site_not_visited_is_no_sign_of_trap_dependence():
    data = simulate(np.random.default_rng(0), **DESIGNS["large"])
    states = data.states.copy()
    states[states[:, 2] == "C", 2] = ""
    seen = (states != "").any(axis=1)
    fit = pc.goodness_of_fit(pc.CaptureHistories(states[seen] != "", states=states[seen]))
    assert fit.components.query("test == 'M.ITEC'")["df"].gt(0).tolist() == [True, False, True]


def test_exact_mixtures_fit_perfectly():
    bases = np.array([[60, 20, 10, 10], [10, 10, 30, 50]])
    result = mixture_test(np.array([[1, 3], [2, 0]]) @ bases, bases)
    assert (result.statistic, result.df) == (pytest.approx(0, abs=1e-5), 4)


@pytest.mark.parametrize("seed", range(3))
def test_no_optimiser_finds_a_better_mixture(seed):
    rng = np.random.default_rng(seed)
    table = rng.poisson(rng.exponential(12, (4, 5))) + 0.0

    def loss(free):
        profiles = softmax(free[4:].reshape(2, 5), axis=1)
        weights = softmax(free[:4].reshape(2, 2), axis=1)
        return -xlogy(table, np.vstack([weights @ profiles, profiles])).sum()

    best = min(minimize(loss, rng.normal(size=14)).fun for _ in range(3))
    ours = -xlogy(table, fit_mixtures(table, 2) / table.sum(axis=1, keepdims=True)).sum()
    assert ours <= best + 1e-6


@pytest.mark.parametrize(
    ("fault", "test"), [("transients", "3G.SR"), ("memory", "WBWA"), ("trap_happy", "M.ITEC")]
)
def test_each_fault_is_found_by_its_own_test(fault, test):
    design = DESIGNS["large"] | {"marked": 2000, fault: 0.3}
    tests = by_test(simulate(np.random.default_rng(1), **design))
    assert tests["p_value"].drop("overall").idxmin() == test
    assert tests.loc[test, "p_value"] < 1e-4


def test_c_hat_is_near_one_for_a_true_model():
    rates = rejection_rates(40, 0, marked=500, occasions=5, states=2, capture=0.5)
    assert rates["mean c-hat"] == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("histories", [["AB0"], ["A00", "0B0"], ["ABABA", "B000A"]])
def test_thin_data_give_no_c_hat(histories):
    assert np.isnan(pc.goodness_of_fit(study(histories)).c_hat)


def test_too_many_states_are_refused():
    states = np.repeat(np.arange(60).astype(str), 3).reshape(60, 3)
    with pytest.raises(pc.DataError, match="60 states and 3 occasions"):
        pc.m_array(pc.CaptureHistories(np.ones((60, 3)), states=states))


def test_analyses_that_ignore_the_states_say_so():
    data = recorded_study()
    plain = pc.CaptureHistories(data.captures, counts=data.counts)
    ignoring, abundance = (
        classical_tests(data, None, use_states=False),
        pc.jolly_seber(data).abundance,
    )
    assert ignoring.c_hat == pc.goodness_of_fit(plain).c_hat
    assert "states are ignored" in ignoring.note
    assert_allclose(abundance["estimate"], pc.jolly_seber(plain).abundance["estimate"])
    assert abundance["note"].str.contains("states are ignored").all()
    assert (abundance["status"] == "ok").all()


def test_sessions_are_flagged():
    data = recorded_study(sessions=[2, 3])
    assert set(pc.jolly_seber(data).to_frame()["status"]) == {"unreliable"}
    assert "2 sessions" in pc.goodness_of_fit(data).note
    with pytest.warns(pc.DataWarning, match="2 sessions"):
        pc.m_array(data)


def test_occasions_show_their_own_names():
    named = recorded_study(occasion_names=[str(year) for year in range(2001, 2006)])
    for tabulate in (
        pc.m_array,
        lambda data: pc.goodness_of_fit(data).components,
        lambda data: pc.jolly_seber(data).to_frame(),
        lambda data: pc.jolly_seber(data).statistics,
    ):
        table = tabulate(named)
        assert (table["occasion_name"].astype(int) == table["occasion"] + 2000).all()
        assert "occasion_name" not in tabulate(recorded_study())
