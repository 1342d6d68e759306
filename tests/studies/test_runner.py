"""The runner's table, against direct arithmetic and exact distributions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pycapture as pc
from pycapture.studies.evaluation.tally import Moments

SCENARIO = pc.ClosedScenario(100, 5, 0.2, cv=0.5)
MEASURES = ["mean", "sd", "rmse", "mean_se", "coverage", "failure_rate", "median_width"]


def test_the_table_equals_direct_arithmetic_on_the_same_answers():
    answers = []

    def fussy(data):
        if data.seen % 5 == 0:
            raise pc.NoEstimateError("A multiple of five.")
        result = pc.chao(data)
        answers.append([result.estimate, result.se, result.lower, result.upper])
        return result

    row = pc.evaluate(SCENARIO, fussy, data_sets=350, rng=1).iloc[0]
    estimate, se, lower, upper = np.array(answers).T
    count, squared = len(estimate), (estimate - 100) ** 2
    covered = ((lower <= 100) & (upper >= 100)).mean()
    expected = {
        "mean": estimate.mean(),
        "bias": estimate.mean() - 100,
        "relative_bias": estimate.mean() / 100 - 1,
        "sd": estimate.std(ddof=1),
        "rmse": np.sqrt(squared.mean()),
        "mean_se": se.mean(),
        "coverage": covered,
        "failure_rate": 1 - count / 350,
        "bias_mcse": stats.sem(estimate),
        "mean_se_mcse": stats.sem(se),
        "rmse_mcse": stats.sem(squared, ddof=0) / (2 * np.sqrt(squared.mean())),
        "coverage_mcse": np.sqrt(covered * (1 - covered) / count),
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected)
    assert row["median_width"] == pytest.approx(np.median(upper - lower), rel=0.001)
    assert row["method"] == "fussy"


def test_monte_carlo_errors_match_the_spread_between_repeats():
    table = pc.evaluate([SCENARIO] * 150, "jackknife_2", data_sets=200, rng=1)
    for name in ("bias", "sd", "rmse", "mean_se", "coverage"):
        # 150 repeats give a standard deviation to about 6%.
        assert table[name].std() == pytest.approx(table[f"{name}_mcse"].mean(), rel=0.2)


@given(st.lists(st.floats(-100, 100), min_size=2, max_size=30), st.integers(0, 30))
def test_moments_merge_even_far_from_zero(values, cut):
    values = np.array(values)
    merged = Moments.of(values[:cut] + 3e9) + Moments.of(values[cut:] + 3e9)
    for power, total in enumerate([merged.squares, merged.cubes, merged.fourths], start=2):
        expected = ((values - values.mean()) ** power).sum()
        assert total == pytest.approx(expected, abs=1e-4 * 200 ** (power - 1))


def test_a_census_agrees_with_its_exact_distribution():
    # Chapman's estimator is unbiased when the two samples together are as large as the population.
    scenario = pc.CensusScenario(30, [15, 16])
    marked = np.arange(1, 16)
    squared_errors = (16 * 17 / (marked + 1) - 1 - 30) ** 2
    sd = np.sqrt(stats.hypergeom.pmf(marked, 30, 15, 16) @ squared_errors)
    row = pc.evaluate(scenario, "chapman", data_sets=10_000, rng=1).iloc[0]
    assert abs(row["bias"]) < 4 * row["bias_mcse"]
    assert abs(row["sd"] - sd) < 4 * row["sd_mcse"]


@pytest.mark.parametrize(
    ("scenario", "method", "interval"),
    [
        (SCENARIO, "jackknife", None),
        (SCENARIO, "chao", "normal"),
        (SCENARIO, "mtb", None),
        (SCENARIO, "mh_poisson", "profile"),
        (SCENARIO, "pathak", None),
        (pc.ClosedScenario(12, 2, 0.1), "m0", None),
        (pc.ClosedScenario(50, 2, 0.3), "sample_coverage_3", None),
        (pc.CensusScenario(100, [12] * 5, 20), "pathak", None),
        (pc.CensusScenario(100, [4] * 3, 20), "census_mle", None),
    ],
)
@pytest.mark.filterwarnings("ignore:sample_coverage_3 has no estimate")
def test_a_batch_gives_what_single_calls_give(scenario, method, interval):
    methods = [method, lambda data: pc.estimate(data, method, interval=interval)]
    table = pc.evaluate(scenario, methods, data_sets=25, interval=interval, rng=1)
    np.testing.assert_allclose(*table[MEASURES].to_numpy(), rtol=1e-4)


@pytest.mark.parametrize("scenario", [SCENARIO, pc.CensusScenario(100, [40, 40], 20)])
def test_every_kernel_gives_the_normal_interval_on_request(scenario):
    catalog = pc.methods()
    chosen = catalog["intervals"].str.contains(r"\bnormal")
    if isinstance(scenario, pc.CensusScenario):
        chosen &= catalog["needs"].str.contains("Census")
    options = {"interval": "normal", "confidence_level": 0.1, "resamples": 20, "rng": 1}
    table = pc.evaluate(scenario, catalog["method"][chosen], data_sets=1, **options)
    width = 2 * stats.norm.ppf(0.55) * table["mean_se"]
    np.testing.assert_allclose(table["median_width"], width, rtol=0.0011)


def test_a_bootstrap_interval_is_never_swapped_for_a_kernel_s_default():
    options = {"data_sets": 5, "resamples": 30, "rng": 1}
    default, resampled = (
        pc.evaluate(SCENARIO, "m0", interval=kind, **options).iloc[0]
        for kind in (None, "percentile")
    )
    assert default["mean"] == pytest.approx(resampled["mean"])
    assert default["mean_se"] != pytest.approx(resampled["mean_se"])


def test_a_method_meets_the_same_data_alone_as_beside_others():
    alone = pc.evaluate(SCENARIO, "chao", data_sets=300, rng=1)
    others = ["chao", "coverage_adjusted_3"]
    beside = pc.evaluate(SCENARIO, others, data_sets=300, resamples=10, rng=1)
    np.testing.assert_allclose(alone[MEASURES].iloc[0], beside[MEASURES].iloc[0])


def test_no_resamples_gives_estimates_without_intervals():
    row = pc.evaluate(SCENARIO, "coverage_adjusted_3", resamples=0, rng=1).iloc[0]
    assert np.isfinite(row["sd"])
    assert row[["mean_se", "coverage", "median_width"]].isna().all()


def test_the_recommendation_is_judged_on_closed_studies_and_censuses():
    scenarios = [SCENARIO, pc.CensusScenario(100, [20] * 4, 10)]
    table = pc.evaluate(scenarios, ["recommended", "pathak"], data_sets=20, resamples=0, rng=1)
    assert (table["coverage"][[0, 2]] > 0.7).all()
    assert table["mean"][2] == pytest.approx(table["mean"][3])


def test_functions_may_answer_in_several_forms_and_are_given_seeds():
    methods = {
        "number": lambda data: 90,
        "pair": lambda data: (90, 5),
        "names": lambda data: {"estimate": 90, "lower": 80, "upper": np.inf},
        "nothing": lambda data: None,
        "some intervals": lambda data: (90, 5, 80, 120) if data.seen % 2 else 90,
        "random": lambda data, rng: np.random.default_rng(rng).normal(90),
    }
    first, second = (pc.evaluate(SCENARIO, methods, data_sets=60, rng=1) for _ in range(2))
    pd.testing.assert_frame_equal(first, second)
    table = first.set_index("method")
    assert list(table["bias"][:3]) == [-10] * 3
    assert table.loc["pair", "mean_se"] == 5
    assert list(table.loc["names", ["coverage", "median_width"]]) == [1, np.inf]
    assert table.loc["nothing", "failure_rate"] == 1
    assert 0.2 < table.loc["some intervals", "coverage"] < 0.8
    assert 0.6 < table.loc["random", "sd"] < 1.4


def test_a_study_that_catches_nothing_is_a_failure():
    row = pc.evaluate(pc.ClosedScenario(1, 2, 0.5), lambda data: 1, data_sets=400, rng=1).iloc[0]
    assert abs(row["failure_rate"] - 0.25) < 4 * row["failure_rate_mcse"]


def test_a_method_that_never_has_an_estimate_says_why():
    with pytest.warns(pc.EstimateWarning, match="mtb has no estimate in any.*at least 3 occasions"):
        table = pc.evaluate(pc.ClosedScenario(100, 2, 0.3), ["mtb", "mt"], data_sets=20, rng=1)
    assert list(table["failure_rate"]) == [1, 0]


def test_no_resamples_skips_an_open_model_s_bootstrap():
    methods = [{"variance": "bootstrap"}, {"capture": "~ 1"}]
    table = pc.evaluate(pc.OpenScenario(90, 3, 0.9, 0.5), methods, data_sets=2, resamples=0, rng=1)
    assert list(table["mean"][:2]) == list(table["mean"][2:])
    assert list(table["mean_se"].isna()) == [True, True, False, False]


def test_repeated_labels_are_numbered():
    table = pc.evaluate([replace(SCENARIO, name="a")] * 2, [lambda _: 1, lambda _: 2], data_sets=2)
    assert list(table["scenario"]) == ["a", "a", "a (2)", "a (2)"]
    assert list(table["method"]) == ["lambda", "lambda (2)"] * 2


def test_scenarios_may_be_the_rows_of_a_frame():
    frame = pd.DataFrame({"size": [50, 80], "occasions": 5, "capture": 0.2, "cv": [np.nan, 0.5]})
    objects = [pc.ClosedScenario(50, 5, 0.2), replace(SCENARIO, size=80)]
    pd.testing.assert_frame_equal(*(pc.evaluate(one, "chao", rng=1) for one in (frame, objects)))


def test_open_models_are_judged_on_each_occasion():
    scenario = pc.OpenScenario(300, 5, 0.8, 0.25, collars=0.5, recruits=100)
    right, wrong = {"capture": "~ radio"}, {"capture": "~ 1"}
    methods = {
        "right": right,
        "wrong": wrong,
        "selected": {"models": [wrong, right], "select": "qaic"},
        "function": lambda data: pc.cjs(data, **right),
        "classic": "jolly_seber",
    }
    table = pc.evaluate(scenario, methods, data_sets=15, rng=1)
    rows = {name: group.set_index("occasion") for name, group in table.groupby("method")}
    assert list(rows["right"].index) == [2, 3, 4, 5]
    assert list(rows["right"]["size"]) == pytest.approx([340, 372, 397.6, 418.1], rel=0.03)
    assert (rows["right"]["bias"].abs() < 4 * rows["right"]["bias_mcse"]).all()
    assert (rows["wrong"]["relative_bias"] < -0.2).all()
    for name in ("selected", "function"):
        pd.testing.assert_frame_equal(rows[name][MEASURES], rows["right"][MEASURES])
    assert list(rows["classic"]["failure_rate"]) == [0, 0, 0, 1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"methods": "chaos"}, 'Did you mean "chao"'),
        ({"methods": []}, "methods is empty"),
        ({"methods": [3]}, "methods: found 3"),
        ({"methods": {"capture": "~ 1"}}, "takes names"),
        ({"methods": lambda data: "many"}, "must return an estimate"),
        ({"methods": lambda data: (90, 5, 120, 80)}, "lower limit 120"),
        ({"methods": pc.compare}, r"a table of \d+ rows"),
        ({"methods": {"variance": "full"}}, "takes names"),
        ({"methods": {"models": [{"variance": "full"}]}}, "in the list of models"),
        ({"scenarios": []}, "scenarios is empty"),
        ({"scenarios": pc.CensusScenario(9, [3, 3])}, "chao cannot be computed from a census"),
        ({"scenarios": pc.OpenScenario(90, 3, 0.9, 0.5)}, "An open population takes"),
        ({"methods": {"capture": "~ 1", "p": "~ 1"}}, 'has no "p"'),
        ({"data_sets": 0}, "data_sets: found 0"),
        ({"workers": 0}, "workers: found 0"),
        ({"interval": "exact"}, "Choose from log_normal"),
        ({"methods": "m0", "interval": "percentile", "resamples": 0}, "needs some"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(pc.DataError, match=message):
        pc.evaluate(**{"scenarios": SCENARIO, "methods": "chao"} | arguments)
