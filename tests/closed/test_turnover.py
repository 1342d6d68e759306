import numpy as np
import pytest
from scipy.special import expit

import pycapture as pc
from pycapture.closed.assumptions.turnover import turnover_failures, turnover_outcomes

pytestmark = pytest.mark.filterwarnings("ignore::pycapture.DataWarning")


def study(generator, *, deaths=0.0, recruits=0.0, spread=0.0, time=0.0, response=1.0, size=200):
    """Six occasions, on which an ordinary animal is caught with probability 0.25."""
    arrives = np.repeat(range(6), [size, *[int(recruits * size)] * 5])
    stays = generator.geometric(deaths, len(arrives)) if deaths else 6
    logits = np.log(1 / 3) + spread * generator.normal(size=len(arrives))
    captures = np.zeros((len(arrives), 6), dtype=np.uint8)
    for j in range(6):
        effect = time * generator.normal() + np.log(response) * captures.any(axis=1)
        present = (arrives <= j) & (j < arrives + stays)
        captures[:, j] = present & (generator.random(len(arrives)) < expit(logits + effect))
    return pc.CaptureHistories(captures)


def share_flagged(studies=300, **design):
    generator = np.random.default_rng(0)
    return np.mean([bool(turnover_failures(study(generator, **design))) for _ in range(studies)])


def test_three_occasions_give_the_statistic_of_a_two_by_two_table():
    # Of the animals caught once in two occasions, 5 of 40 from the first and 15 of 30 return.
    data = pc.CaptureHistories(["101", "100", "011", "010", "110"], counts=[5, 35, 15, 15, 9])
    expected = (5 - 40 * 20 / 70) / np.sqrt(40 * 30 * 20 * 50 / (70**2 * 69))
    table = pc.closure_test(data).set_index("test")
    assert table.statistic["deaths"] == pytest.approx(expected)


def test_recruits_are_deaths_with_time_run_backwards():
    data = study(np.random.default_rng(0), deaths=0.1, recruits=0.3)
    deaths, recruits = turnover_outcomes(data)
    backwards = turnover_outcomes(pc.CaptureHistories(data.captures[:, ::-1]))
    assert [each.statistic for each in backwards] == pytest.approx(
        [recruits.statistic, deaths.statistic]
    )


def test_both_statistics_are_standard_normal_under_time_and_heterogeneity():
    generator = np.random.default_rng(0)
    studies = (study(generator, spread=1.0, time=0.5) for _ in range(300))
    statistics = np.array([[each.statistic for each in turnover_outcomes(s)] for s in studies])
    assert statistics.mean(axis=0) == pytest.approx(0, abs=4 / np.sqrt(300))
    assert statistics.std(axis=0) == pytest.approx(1, abs=4 / np.sqrt(600))


@pytest.mark.parametrize("response", [0.45, 2.2])
def test_a_lasting_response_seldom_looks_like_an_open_population(response):
    assert share_flagged(response=response, time=0.5) < 0.15


def test_deaths_and_recruits_are_found():
    assert share_flagged(deaths=0.2) > 0.7
    assert share_flagged(deaths=0.2, recruits=0.2) > 0.85
    assert share_flagged(20, recruits=0.4, size=1000) > 0.9


def test_ruling_out_a_response_lets_recruits_count():
    data = study(np.random.default_rng(0), response=1.8, size=20_000)
    assert "Trap-happy" in turnover_outcomes(data)[1].note
    assert "recruits" not in [each.test for each in turnover_failures(data)]
    assert "recruits" in [each.test for each in turnover_failures(data, response_possible=False)]


def test_animals_not_released_are_not_taken_for_deaths():
    histories, counts = ["101", "100", "011", "010"], [10, 30, 10, 30]
    with_losses = pc.CaptureHistories([*histories, "100"], [*counts, 50], lost=[0, 0, 0, 0, 1])
    assert turnover_outcomes(with_losses)[0].statistic == pytest.approx(0)


@pytest.mark.parametrize("histories", [["11", "10", "01"], ["100", "010", "001"], ["1", "1"]])
def test_too_little_to_test_gives_a_reason(histories):
    data = pc.CaptureHistories(histories)
    assert all(np.isnan(each.p_value) and each.note for each in turnover_outcomes(data))
    assert turnover_failures(data) == []
