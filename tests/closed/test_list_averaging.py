import json
from itertools import permutations, product

import numpy as np
import pytest

import pycapture as pc
from tests.support import run_command

PATTERNS = np.array(list(product((0, 1), repeat=3)))
# Lists 2 and 3 depend on each other.
COUNTS = [85, 260, 30, 900, 24, 70, 9]


def cell_probabilities(main, pairs):
    times = PATTERNS.sum(axis=1)
    weights = np.exp(main * times + pairs * times * (times - 1) / 2)
    return weights / weights.sum()


def limits(result):
    return result.estimate, result.se, result.lower, result.upper


def test_the_order_of_the_lists_changes_nothing():
    results = [
        limits(pc.loglinear_search(pc.CaptureHistories(PATTERNS[1:, order], COUNTS)).averaged)
        for order in map(list, permutations(range(3)))
    ]
    assert np.array(results) == pytest.approx(np.tile(results[0], (6, 1)), rel=1e-6)


def test_independent_lists_earn_a_narrower_interval_than_all_pairs():
    data = pc.CaptureHistories(PATTERNS[1:], np.round(500 * cell_probabilities(-1, 0)[1:]))
    averaged, pairs = pc.loglinear_search(data).averaged, pc.loglinear(data, "~ .^2")
    assert averaged.status == "ok"
    assert averaged.estimate == pytest.approx(500, rel=0.02)
    assert averaged.upper - averaged.lower < 0.85 * (pairs.upper - pairs.lower)


def test_the_interval_covers_where_the_best_model_s_does_not():
    covered = []
    for counts in np.random.default_rng(0).multinomial(1000, cell_probabilities(-1.3, 0.5), 80):
        data = pc.CaptureHistories(PATTERNS[1:], counts[1:])
        search = pc.loglinear_search(data, interval="log_normal")
        covered.append([one.lower <= 1000 <= one.upper for one in (search.averaged, search.best)])
    averaged, best = np.mean(covered, axis=0)
    assert averaged > 0.85 > 0.65 > best


def test_two_lists_give_the_lincoln_petersen_estimate():
    data = pc.CaptureHistories(["10", "01", "11"], [800, 600, 200])
    averaged = pc.loglinear_search(data).averaged
    expected = pc.estimate(data, "lincoln_petersen")
    assert limits(averaged) == pytest.approx(limits(expected), rel=0.005)


def test_a_list_that_holds_everyone_leaves_none_unseen():
    data = pc.CaptureHistories(["100", "110", "101", "111"], [30, 20, 10, 5])
    averaged = pc.loglinear_search(data).averaged
    assert (averaged.estimate, averaged.status) == (65, "boundary")


def test_the_command_and_the_report_lead_with_the_average(tmp_path):
    data = pc.CaptureHistories(PATTERNS[1:], COUNTS)
    file, page = tmp_path / "lists.csv", tmp_path / "lists.html"
    pc.write(data, file)
    search = pc.loglinear_search(data)
    shown, best = f"{search.averaged.estimate:.2f}", f"{search.best.estimate:.2f}"
    pc.write_report(search, page, crosscheck=False)
    html = page.read_text("utf-8")
    for text in run_command("loglinear", str(file)).stdout, html, repr(search):
        assert text.index(shown) < text.index(best)
    assert html.index("<svg") < html.index("<table")
    document = json.loads(run_command("loglinear", str(file), "--format", "json").stdout)
    assert document["averaged"]["upper"] == pytest.approx(search.averaged.upper)
