import numpy as np
import pytest

import pycapture as pc
from pycapture.closed.behaviour import bootstrap as behaviour_bootstrap

MICE = pc.OccasionCounts([37, 54, 58, 65, 69], [37, 31, 9, 21, 12])
HISTORIES = ["100", "010", "001", "110", "101", "011", "111"]
COUNTS = np.array([40, 30, 20, 25, 15, 10, 8])
STUDY = pc.CaptureHistories(HISTORIES, counts=COUNTS)


def draw(data, model):
    result, rng = pc.behaviour(data, model), np.random.default_rng(1)
    return result, *behaviour_bootstrap.resampler(data, result._solution, 20_000, rng)(20_000)


@pytest.mark.parametrize("cells", [10**6, 50_000])
def test_histories_are_a_multinomial_with_a_cell_for_the_unseen(cells, monkeypatch):
    monkeypatch.setattr(behaviour_bootstrap, "_CELLS_AT_ONCE", cells)
    result, caught, new = draw(STUDY, "mt")
    for drawn, observed in (caught, STUDY.caught), (new, STUDY.new):
        size, share = round(result.estimate), observed / result.estimate
        assert drawn.mean(axis=0) == pytest.approx(size * share, rel=0.005)
        assert drawn.var(axis=0) == pytest.approx(size * share * (1 - share), rel=0.04)


def test_counts_are_simulated_from_the_fitted_model():
    result, caught, new = draw(MICE, "mtb")
    unmarked = 161 * np.cumprod([1, *(1 - result.capture[:-1])])
    assert new.mean(axis=0) == pytest.approx(unmarked * result.capture, rel=0.01)
    recaptured = np.nan_to_num((161 - unmarked) * result.recapture)
    assert (caught - new).mean(axis=0) == pytest.approx(recaptured, rel=0.01)


def test_resamples_without_an_estimate_are_counted_and_left_out():
    result = pc.behaviour(MICE, interval="percentile", resamples=2000, rng=1)
    kept = result.resampled[np.isfinite(result.resampled)]
    assert 0 < result.failed_resamples == 2000 - len(kept)
    assert result.note.startswith(f"{result.failed_resamples} of 2,000 resamples")
    assert result.se == pytest.approx(kept.std(ddof=1))
    limits = np.quantile(kept, [0.025, 0.975], method="weibull")
    assert (result.lower, result.upper) == pytest.approx(limits)
    assert kept.max() <= 7 * 161


def test_a_bootstrap_that_often_fails_is_unreliable():
    with pytest.warns(pc.EstimateWarning, match="resamples had no estimate"):
        pc.estimate(pc.Removals([12, 10, 9]), "mb_conditional", interval="percentile", rng=1)


def test_a_seed_fixes_the_result_however_the_rows_are_arranged():
    rows = np.random.default_rng(1).permutation(np.repeat(HISTORIES, COUNTS)).tolist()
    first, second = (
        pc.behaviour(data, "mt", interval="percentile", resamples=200, rng=5).resampled
        for data in (STUDY, pc.CaptureHistories(rows))
    )
    np.testing.assert_array_equal(first, second)


def test_billions_of_animals_need_no_large_array():
    removals = pc.Removals([3e9, 1.5e9, 0.75e9])
    result = pc.estimate(removals, "mb", interval="percentile", rng=1)
    assert result.se == pytest.approx(pc.estimate(removals, "mb").se, rel=0.1)


def test_too_many_draws_are_refused():
    data = pc.CaptureHistories(np.random.default_rng(1).random((3000, 30)) < 0.3)
    with pytest.raises(pc.DataError, match="Ask for fewer"):
        pc.behaviour(data, "mt", interval="percentile", resamples=10**6)


def test_a_cutoff_of_three_gives_the_paper_s_bootstrap_of_the_deer_mice():
    # The paper resamples histories, but prints only counts. These histories have those counts.
    counts, generator = pc.datasets.load("deer_mice"), np.random.default_rng(0)
    mice = np.repeat(np.eye(5, dtype=int), counts.new, axis=0)
    for j in range(1, 5):
        marked, recaptured = counts.new[:j].sum(), counts.caught[j] - counts.new[j]
        mice[generator.choice(marked, recaptured, replace=False), j] = 1
    fit = pc.behaviour(mice, interval="percentile", resamples=10_000, rng=0, resample_cutoff=3)
    assert (fit.se, fit.lower, fit.upper) == pytest.approx((42.79, 121, 283), rel=0.05)
    assert "over 3 times" in fit.note


@pytest.mark.parametrize("cutoff", [1, -3, float("nan"), "three"])
def test_a_cutoff_must_be_above_one(cutoff):
    with pytest.raises(pc.DataError, match="resample_cutoff"):
        pc.behaviour(pc.datasets.load("deer_mice"), resample_cutoff=cutoff)
