from itertools import product

import numpy as np
import pandas as pd
import pytest

import pycapture as pc
from tests.support import real_data

HISTORIES = ["111", "110", "101", "100", "011", "010", "001"]


def test_the_capsids_match_rcapture():
    # From openp(neg = FALSE) in Rcapture 1.4-4, which takes every animal to be released.
    capsids = pc.read(real_data("capsids.inp"))
    fit = pc.jolly_seber(
        pc.CaptureHistories(capsids.captures, capsids.counts), bias_corrected=False
    )
    expected = {
        "abundance": ([493.76385, 743.19321, 959.60387], [142.810783, 119.947678, 140.464097]),
        "capture": ([0.2916374, 0.2233605, 0.2115456], [0.08679381, 0.039153, 0.0336552]),
    }
    for quantity, (estimates, errors) in expected.items():
        table = getattr(fit, quantity).head(3)
        assert table["estimate"].tolist() == pytest.approx(estimates, rel=1e-6)
        assert table["se"].tolist() == pytest.approx(errors, rel=1e-4)
    survival = fit.survival.iloc[[0, 2, 10]]
    assert survival["estimate"].tolist() == pytest.approx([0.6349844, 0.8776968, 0.781002])
    assert survival["se"].tolist() == pytest.approx([0.10698801, 0.10862494, 0.130208], rel=1e-4)
    assert fit.recruitment["estimate"][[0, 6]].tolist() == pytest.approx([230.896686, -27.168392])
    assert fit.survival.loc[1, "estimate"] == pytest.approx(1.0375335)
    assert "above 1" in fit.survival.loc[1, "note"]
    assert fit.survival.loc[1, "status"] == fit.recruitment.loc[6, "status"] == "unreliable"


def test_the_bias_correction_and_losses_by_hand():
    lost = [False] * 7 + [True]
    data = pc.CaptureHistories([*HISTORIES, "010"], [10, 10, 15, 65, 30, 30, 50, 7], lost)
    fit = pc.jolly_seber(data)
    assert fit.statistics.iloc[1, :6].tolist() == [2, 87, 20, 80, 40, 15]
    marked = 20 + 81 * 15 / 41
    assert fit.abundance["estimate"].tolist() == [pytest.approx(88 * marked / 21)]
    assert fit.survival["estimate"].tolist() == [pytest.approx(marked / 100)]
    assert fit.recruitment.empty


def test_standard_errors_and_intervals_hold_in_simulation():
    rng, truths, fits = np.random.default_rng(1), [], []
    entry = np.repeat(np.arange(5), [1500, 400, 400, 400, 400])[:, None]
    for _ in range(200):
        alive = (entry <= np.arange(5)) & (np.arange(5) < entry + rng.geometric(0.25, entry.shape))
        captures = alive & (rng.random(alive.shape) < 0.4)
        frame = pc.jolly_seber(captures[captures.any(axis=1)]).to_frame()
        fits.append(frame.loc[frame.occasion == 2, ["estimate", "se", "lower", "upper"]])
        truths.append([alive[:, 1].sum(), 0.75, 400, 0.4])
    estimate, se, lower, upper = np.transpose(fits, (2, 0, 1))
    errors = estimate - truths
    # Three standard errors of a mean, an sd and a proportion from 200 studies.
    assert (abs(errors.mean(axis=0)) < 3 * errors.std(axis=0) / np.sqrt(200)).all()
    np.testing.assert_allclose(se.mean(axis=0), errors.std(axis=0), rtol=0.15)
    assert (((lower < truths) & (upper > truths)).mean(axis=0) > 0.9).all()


def test_an_occasion_whose_releases_are_never_seen_again():
    data = pc.CaptureHistories(["11010", "10100", "01011", "10001", "01000"], [5, 4, 6, 3, 9])
    frame = pc.jolly_seber(data).to_frame().set_index(["quantity", "occasion"])
    missing = frame[frame["status"] == "no_estimate"]
    assert {("abundance", 3), ("survival", 2), ("survival", 3)} <= set(missing.index)
    assert set(missing["note"]) == {"No animal released on occasion 3 was seen again."}
    assert missing[["estimate", "se", "lower", "upper"]].isna().all(axis=None)
    assert np.isfinite(frame.loc[("abundance", 2), "se"])


def test_an_occasion_not_sampled_is_bridged():
    histories = ["".join(marks) for marks in product("01", repeat=4)][1:]
    counts = np.arange(30, 15, -1)
    plain = pc.jolly_seber(pc.CaptureHistories(histories, counts))
    spaced = [f"{history[:2]}0{history[2:]}" for history in histories]
    gap = pc.jolly_seber(pc.CaptureHistories(spaced, counts, sampled=[1, 1, 0, 1, 1]))
    assert gap.abundance["occasion"].tolist() == [2, 3, 4]
    assert gap.abundance.loc[1, "note"] == "Occasion 3 was not sampled."
    assert gap.abundance["estimate"].dropna().tolist() == plain.abundance["estimate"].tolist()
    assert gap.statistics["interval"].tolist()[:3] == [1, 2, 1]


def test_each_group_is_analysed_alone():
    counts = [10, 10, 15, 65, 30, 30, 50]
    groups = pd.DataFrame({"site": ["east"] * 7 + ["west"] * 7})
    data = pc.CaptureHistories(HISTORIES * 2, counts + [3 * n for n in counts], None, groups)
    table = pc.jolly_seber(data, by="site", bias_corrected=False).abundance
    assert dict(zip(table["group"], table["estimate"], strict=True)) == {"east": 200, "west": 600}


@pytest.mark.parametrize("seed", range(30))
def test_thin_data_give_finite_numbers_or_a_reason(seed):
    rng = np.random.default_rng(seed)
    captures = rng.random((12, 6)) < rng.uniform(0.1, 0.95)
    fit = pc.jolly_seber(
        pc.CaptureHistories(captures[captures.any(axis=1)]), bias_corrected=seed % 2
    )
    frame = fit.to_frame()
    given = frame[frame["status"] != "no_estimate"]
    assert np.isfinite(given[["estimate", "se", "lower", "upper"]]).all(axis=None)
    assert (given["lower"] - 1e-9 <= given["estimate"]).all()
    assert (given["estimate"] <= given["upper"] + 1e-9).all()
    assert (frame["note"].isna() == (frame["status"] == "ok")).all()
    assert "Jolly-Seber" in repr(fit)


def test_two_occasions_are_too_few():
    with pytest.raises(pc.DataError, match="at least 3 occasions"):
        pc.jolly_seber(["11", "10"])
