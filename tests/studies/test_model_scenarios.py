"""Studies simulated from the catalog's models, against what their true values imply."""

import json

import numpy as np
import pandas as pd
import pytest

import pycapture as pc
from pycapture.catalog import all_models

MOVES = {"state == 'A' & to == 'B'": 0.3, "state == 'B' & to == 'A'": 0.1}
SITES = {
    "survival": 0.8,
    "capture": {"state == 'A'": 0.5, "state == 'B'": 0.3},
    "transition": MOVES,
}
ALIKE = {"survival": 0.8, "capture": 0.4}
RINGED = {"survival": 0.6, "reporting": 0.2}
LARGE = {
    "cjs": (ALIKE, {"occasions": 4, "size": 4000}),
    "huggins": ({"capture": 0.3}, {"occasions": 4, "size": 4000}),
    "multistate": (SITES, {"occasions": 4, "states": ["A", "B"], "size": 4000}),
    "popan": (ALIKE | {"entry": [0.4, 0.3, 0.2, 0.1]}, {"occasions": 4, "size": 8000}),
    "pradel": (ALIKE | {"growth": 1.1}, {"occasions": 4, "size": 8000, "intervals": [1, 2, 0.5]}),
    "robust_design": (ALIKE | {"emigration": 0.2}, {"sessions": [3, 2, 3], "size": 3000}),
    "recoveries": (RINGED, {"occasions": 4, "releases": 3000}),
    "live_dead": (RINGED | {"capture": 0.4, "fidelity": 0.8}, {"occasions": 4, "releases": 2000}),
    "known_fate": ({"survival": [0.9, 0.7, 0.8]}, {"occasions": 3, "releases": [2000, 500, 0]}),
}


def large(model, **changes):
    values, design = LARGE[model]
    return pc.ModelScenario(model, changes.pop("values", values), **design | changes)


def by_quantity(table):
    return table.set_index(["quantity", "where"])


def near(count, total, chance):
    return abs(count - total * chance) < 4.5 * np.sqrt(total * chance * (1 - chance))


@pytest.mark.parametrize("model", all_models())
def test_every_model_recovers_its_true_values_from_a_large_study(model):
    table = pc.evaluate(large(model), "true_model", data_sets=1, rng=1)
    table = table[~table["quantity"].str.startswith("realised")]
    assert set(LARGE[model][0]) <= set(table["quantity"])
    assert ("abundance" in set(table["quantity"])) == ("size" in LARGE[model][1])
    assert (table["ok_rate"] == 1).all()
    assert (table["bias"].abs() < 4.5 * table["mean_se"]).all()


def test_recoveries_follow_sebers_cell_probabilities():
    data = pc.simulate(large("recoveries", releases=[20_000, 0, 0, 0]), rng=2)
    assert data.seen == 20_000
    assert data.true_size is None
    for year, found in enumerate(data.counts @ data.dead):
        assert near(found, 20_000, 0.6**year * 0.4 * 0.2)


def test_a_population_is_caught_from_the_first_occasion_and_keeps_its_size():
    data = pc.simulate(large("multistate", size={"A": 20_000}), rng=3)
    assert data.true_size[0] == 20_000
    assert np.abs(data.true_size - 20_000).max() < 400
    assert near(data.caught[0], 20_000, 0.5)
    assert near(data.counts @ (data.states[:, 1] == "B"), 20_000, 0.8 * 0.3 * 0.3)


def test_the_robust_design_counts_only_the_animals_present():
    data = pc.simulate(large("robust_design", size=20_000, recruits=0), rng=4)
    assert near(data.true_size[1], 20_000, 0.8 * 0.8)
    assert near(data.true_size[2], 20_000, 0.8**2 * 0.8)


def test_releases_in_a_robust_design_are_the_animals_marked_in_each_session():
    data = pc.simulate(large("robust_design", size=None, releases=[30, 20, 10]), rng=5)
    assert data.pool().new.tolist() == [30, 20, 10]


def test_popan_is_judged_against_both_expected_and_realised_numbers():
    table = by_quantity(pc.evaluate(large("popan", size=1000), "true_model", data_sets=1, rng=6))
    truth = table["true_value"]
    assert truth["superpopulation", ""] == 1000
    np.testing.assert_allclose(truth["abundance"], [400, 620, 696, 656.8])
    np.testing.assert_allclose(truth["recruits"], [300, 200, 100])
    assert truth["realised_abundance"].iloc[0] + truth["realised_recruits"].sum() == 1000


def test_derived_quantities_have_their_true_values():
    table = by_quantity(pc.evaluate(large("known_fate"), "true_model", data_sets=1, rng=7))
    np.testing.assert_allclose(table["true_value"]["survival_curve"], [0.9, 0.63, 0.504])


@pytest.mark.parametrize(
    ("changes", "both"),
    [
        (
            {
                "values": {
                    "capture": {"mixture == 1": 0.1, "mixture == 2": 0.7},
                    "mixture": [0.8, 0.2],
                }
            },
            0.8 * 0.1**2 + 0.2 * 0.7**2,
        ),
        (
            {"values": {"capture": 0.5}, "spreads": {"capture": 2}},
            np.mean(1 / (1 + np.exp(np.random.default_rng(0).normal(0, 2, 10**6))) ** 2),
        ),
        (
            {
                "values": {"capture": {"sex == 'f'": 0.1, "sex == 'm'": 0.7}},
                "animal_covariates": {"sex": ["f", "f", "f", "m"]},
            },
            0.75 * 0.1**2 + 0.25 * 0.7**2,
        ),
    ],
)
def test_animals_keep_their_differences_for_life(changes, both):
    data = pc.simulate(large("huggins", occasions=2, size=20_000, **changes), rng=8)
    assert near(data.counts @ data.captures.all(axis=1), 20_000, both)


def test_an_impossible_move_is_fixed_in_the_true_model():
    values = SITES | {"transition": MOVES | {"state == 'B' & to == 'A'": 0}}
    table = by_quantity(pc.evaluate(large("multistate", values=values), "true_model", data_sets=1))
    assert list(table.loc["transition"].index) == ["state A, to A", "state A, to B"]


def test_other_formulas_and_functions_are_judged_against_the_same_truth():
    methods = {"by time": {"capture": "~ time"}, "own": pc.cjs, "true": "true_model"}
    table = pc.evaluate(large("cjs", size=300), methods, data_sets=3, rng=9)
    rows = {name: by_quantity(part) for name, part in table.groupby("method")}
    assert list(rows["by time"].loc["capture"].index) == ["time 2", "time 3", "time 4"]
    pd.testing.assert_series_equal(rows["own"]["mean"], rows["true"]["mean"])


def test_statuses_are_counted():
    scenario = pc.ModelScenario("known_fate", {"survival": 0.9}, occasions=2, releases=[5, 0])
    row = pc.evaluate(scenario, "true_model", data_sets=100, rng=10).iloc[0]
    assert near(100 * row["boundary_rate"], 100, 0.9**10)
    assert row["ok_rate"] + row["boundary_rate"] + row["unreliable_rate"] == pytest.approx(1)
    assert row["coverage"] == pytest.approx(row["ok_rate"] * row["ok_coverage"])


def test_checkpoints_and_workers_do_not_change_the_table(tmp_path):
    scenario, path = large("known_fate", releases=10), tmp_path / "run.jsonl"
    run = {"data_sets": 30, "rng": 11}
    whole = pc.evaluate(scenario, "true_model", checkpoint=path, **run)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:2]))
    resumed = pc.evaluate(scenario, "true_model", checkpoint=path, workers=2, **run)
    pd.testing.assert_frame_equal(whole, resumed)
    with pytest.raises(pc.DataError, match="another study"):
        pc.evaluate(large("known_fate", releases=11), "true_model", checkpoint=path, **run)


@pytest.mark.parametrize("model", all_models())
def test_a_fit_gives_a_scenario_of_its_own_estimates(model):
    fit = getattr(pc, model)(pc.datasets.load(all_models()[model].example))
    scenario = pc.ModelScenario(fit)
    stored = json.loads(json.dumps(vars(scenario)))
    table = pc.evaluate(stored, "true_model", data_sets=1, rng=12)
    for name in fit.formulas:
        truth = table.loc[table["quantity"] == name, "true_value"].to_numpy()
        gaps = np.abs(truth[:, None] - fit.predict(name)["estimate"].to_numpy())
        assert len(truth)
        assert gaps.min(axis=1).max() < 1e-6
    if scenario.releases is not None:
        assert pc.simulate(scenario, rng=12).seen == fit.data.seen


@pytest.mark.parametrize(
    ("model", "changes", "message"),
    [
        ("cjs", {"values": {"survival": 0.8}}, 'give "capture"'),
        ("cjs", {"values": ALIKE | {"growth": 1}}, 'no "growth"'),
        ("cjs", {"values": ALIKE | {"capture": 1.2}}, "values, capture: found 1.2"),
        ("cjs", {"values": ALIKE | {"survival": [0.5, 0.6]}}, "each time from 1 to 3"),
        ("cjs", {"values": ALIKE | {"survival": {"time == 1": 0.5}}}, "without a value"),
        ("cjs", {"values": ALIKE | {"survival": {"Age >= 0": 0.5}}}, "Give releases"),
        ("cjs", {"values": ALIKE | {"capture": {"recapture >= 0": 0.5}}}, "own simulate"),
        ("cjs", {"releases": 10}, "either releases"),
        ("cjs", {"states": ["A"]}, "has none"),
        ("cjs", {"size": 10**9}, "limit"),
        ("cjs", {"arguments": {"entry": "~ 1"}}, 'no "entry"'),
        ("multistate", {"size": {"C": 5}}, 'no state "C"'),
        ("multistate", {"states": None}, "state"),
        ("multistate", {"spreads": {"capture": 1}}, "no random effect"),
        ("popan", {"values": ALIKE | {"entry": 0.5}}, "add to 1"),
        ("popan", {"size": None, "releases": 10}, "Give only size"),
        ("pradel", {"values": ALIKE | {"growth": 0.5}}, "negative"),
        ("recoveries", {"size": 10, "releases": None}, "only marked animals"),
        ("robust_design", {"sessions": None, "occasions": 6}, "sessions"),
    ],
)
def test_a_scenario_that_cannot_be_simulated_says_why(model, changes, message):
    with pytest.raises(pc.DataError, match=message):
        large(model, **changes)


@pytest.mark.parametrize(
    ("methods", "message"),
    [("chao", "true_model"), ({"capture": "~ sex"}, "sex"), (len, "fitted model")],
)
def test_a_method_that_cannot_apply_says_why(methods, message):
    methods = (lambda data: data.seen) if methods is len else methods
    with pytest.raises(pc.DataError, match=message):
        pc.evaluate(large("cjs", size=100), methods, data_sets=1)
