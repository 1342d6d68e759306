"""Small versions of the papers' studies agree with the printed figures."""

from pathlib import Path

import numpy as np
import pytest

import pycapture as pc
from pycapture.plots.kinds import chart_of
from pycapture.studies.presets.bears import scenarios_and_models
from pycapture.studies.presets.behaviour import trial_captures


def assert_near_printed(table, name, error, printed_data_sets, rounding):
    """Within four Monte Carlo errors of the difference, the paper's run having one too."""
    spread = table[error] * np.sqrt(1 + table["data_sets"] / printed_data_sets)
    assert ((table[name] - table[f"printed_{name}"]).abs() <= 4 * spread + rounding).all()


def test_the_corner_of_the_grid():
    table = pc.run_preset("grid", data_sets=4000, rng=1)
    assert len(table) == 9 * 15
    corner = table.dropna(subset="printed_mean")
    assert corner.set_index("letter")["printed_mean"].to_dict() == {"J": 66, "R": 98.2, "W": 101.9}
    assert_near_printed(corner, "mean", "bias_mcse", 10_000, 0.05)
    assert_near_printed(corner, "sd", "sd_mcse", 10_000, 0.05)


def test_table_iv():
    table = pc.run_preset("table_iv", data_sets=100, resamples=50, rng=1)
    assert len(table) == 36
    assert_near_printed(table, "mean_se", "mean_se_mcse", 1000, 0.05)
    assert np.corrcoef(table["coverage"], table["printed_coverage"])[0, 1] > 0.8


def test_robustness_shows_the_biases_that_the_paper_lists():
    table = pc.run_preset("robustness", data_sets=500, rng=1)
    bias = table[table["size"] == 200].pivot(index="occasions", columns="letter")["relative_bias"]
    assert (bias["L"] < -0.05).all()
    assert (bias.loc[:15, "V"] < bias.loc[:15, "Q"]).all()
    assert (bias.loc[20:, "U"] > 0.05).all()
    assert bias.loc[:20].abs().max()[["Y", "I", "J", "K", "L", "Q", "R", "U", "V"]].idxmin() == "Y"
    np.testing.assert_allclose(table["root_dispersion"] ** 2, table["sd"] ** 2 / table["mean"])


def test_the_trials_catch_what_the_paper_s_did():
    assert 400 * (1 - np.prod(1 - np.array(trial_captures(203)))) == pytest.approx(203, abs=0.1)
    table = pc.run_preset("trap_happy", data_sets=200, resamples=0, rng=1)
    assert (table["failure_rate"] == 0).all()
    assert_near_printed(table[table["scenario"] == "trial 8"], "mean", "bias_mcse", 1000, 0.5)
    means = table.pivot(index="scenario", columns="method", values="mean")
    assert (means["mtb"] < means["mtb_conditional"]).all()
    divergence = table.groupby("scenario")["divergence_rate"].mean()
    assert divergence["trial 1"] > divergence["trial 3"] > divergence["trial 8"] == 0


def test_a_cutoff_of_three_gives_the_printed_means_of_trials_2_and_3():
    table = pc.run_preset("trap_happy", data_sets=400, resamples=0, rng=1, resample_cutoff=3)
    rows = table[table["scenario"].isin(["trial 2", "trial 3"])]
    assert (abs(rows["mean"] - rows["printed_mean"]) < 4 * rows["sd"] / 400**0.5).all()
    with pytest.raises(pc.DataError, match="is for trap_happy and trap_shy"):
        pc.run_preset("grid", resample_cutoff=3)


def test_the_trials_give_both_standard_errors():
    table = pc.run_preset("trap_shy", methods="mtb", data_sets=2, resamples=20, rng=1)
    assert (table["bootstrap_se"] > 0).all()
    assert (table["bootstrap_se"] != table["mean_se"]).all()


def test_scenario_a():
    table = pc.run_preset("bears_a", data_sets=30, rng=1).dropna(subset="printed_cv")
    assert list(table["printed_cv"]) == [0.182, 0.138]
    assert_near_printed(table, "relative_bias", "relative_bias_mcse", 1250, 0)
    assert_near_printed(table, "cv", "cv_mcse", 1250, 0.01)


def test_scenario_c_reports_three_variances():
    table = pc.run_preset("bears_c", data_sets=10, rng=1)
    bias = table[table["method"] == "best by AIC"].set_index("variance")["variance_bias"]
    assert bias["independent"] < bias["full"]
    assert np.isfinite(bias["bootstrap"])


def test_the_bears_grow_as_the_paper_describes():
    (scenario,), models = scenarios_and_models("C")
    assert len(models) == 10
    sizes = np.mean([pc.simulate(scenario, rng=seed).true_size for seed in range(20)], axis=0)
    assert (sizes[-1] / sizes[0]) ** (1 / 31) == pytest.approx(1.013, abs=0.001)


def test_the_simulated_bears_file_fits_its_scenario():
    folder = Path(pc.datasets.__file__).parent
    occasions = folder / "simulated_bears_occasions.csv"
    data = pc.read(folder / "simulated_bears.csv", occasion_covariates=occasions)
    fit = pc.cjs(data, "~ sigmoid_year + age_class", "~ radio + year + effort + group_size")
    abundance, truth = fit.abundance(), data.occasion_covariates["true_size"].to_numpy()[1:]
    assert (abs(abundance["estimate"] - truth) < 3 * abundance["se"]).all()


def test_bad_requests_are_refused():
    with pytest.raises(pc.DataError, match="Choose from grid"):
        pc.run_preset("table_v")
    with pytest.raises(pc.DataError, match="paper's own"):
        pc.run_preset("bears_a", methods="chao")


def test_the_bears_by_occasion_give_the_papers_two_figures():
    table = pc.run_preset("bears_by_occasion", data_sets=10, rng=1)
    plain, corrected = (rows for _, rows in table.groupby("method"))
    assert plain["occasion"].tolist() == [*range(2, 33)] * 3
    assert (corrected["mean"].to_numpy() < plain["mean"].to_numpy()).all()
    # With p known, the standard error in scenario A would be √(N (1 - p)/p).
    first = plain[plain["scenario"].str.startswith("A")]
    assert first["estimated_se"].mean() == pytest.approx((300 * 0.85 / 0.15) ** 0.5, rel=0.1)
    for kind, column in (("sizes", "size"), ("errors", "true_se")):
        panels = chart_of(table, kind).panels
        assert [y for one in panels for y in one.layers[0].y] == plain[column].tolist()
