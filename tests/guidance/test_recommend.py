import subprocess
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pycapture as pc
from tests.support import real_data, run_command, run_json

FIELD = Path(__file__).parent / "field"
MICE = pc.datasets.load("simulated_mice")
UNEVEN = [0.1, 0.3, 0.15, 0.35, 0.12, 0.25]
pytestmark = pytest.mark.filterwarnings("ignore::pycapture.DataWarning")
quietly = pytest.mark.filterwarnings("ignore::pycapture.EstimateWarning")


def numbers(result):
    return result.estimate, result.se, result.lower, result.upper


@pytest.mark.parametrize(
    ("data", "method"),
    [
        (MICE, "model_averaged"),
        (pc.Frequencies([25, 22, 13, 5, 1, 2], 20), "model_averaged"),
        (pc.OccasionCounts([37, 54, 58, 65, 69], [37, 31, 9, 21, 12]), "model_averaged"),
        (pc.Frequencies([25, 22], 2), "chao"),
        (pc.OccasionCounts([50, 60], [50, 40]), "chapman"),
        (pc.Removals([90, 60, 40]), "mb"),
        (pc.CaptureHistories(["100", "010", "001"], [90, 60, 40], [True] * 3), "mb"),
        (pc.Census([12] * 5, 40, 20, 8), "pathak"),
    ],
)
def test_each_kind_of_data_gets_its_method_whatever_the_seed(data, method):
    result = pc.recommend(data, rng=0)
    assert (result.method, result.status) == (method, "ok")
    assert numbers(result) == numbers(pc.estimate(data, method, rng=1))
    assert numbers(result) == numbers(pc.recommend(data, interval="robust"))
    assert len(result.models()) > 0 or method != "model_averaged"


@pytest.mark.parametrize(("name", "size"), [("taxicabs", 420), ("chipmunks", 82), ("rabbits", 135)])
def test_known_sizes_are_held(name, size):
    result = pc.recommend(pc.datasets.load(name))
    assert result.lower <= size <= result.upper


def test_the_rabbits_histories_hold_their_size():
    result = pc.recommend(real_data("rabbits.inp"))
    assert result.lower <= 135 <= result.upper


@quietly
@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"capture": UNEVEN}, "strong evidence of variation with time."),
        ({"capture": 0.2, "response": 2}, "strong evidence of a trap-happy response to capture."),
        ({"capture": 0.25, "response": 0.5}, "strong evidence of a trap-shy response to capture."),
        ({"capture": 0.2, "cv": 0.55}, "strong evidence of differences between animals."),
    ],
)
def test_large_studies_mostly_have_their_own_effect_named(design, words):
    studies = [pc.simulate(pc.ClosedScenario(3000, 6, **design), rng=seed) for seed in range(5)]
    assert sum(words in pc.recommend(study).note for study in studies) >= 3


@quietly
def test_the_note_never_denies_what_a_test_finds():
    scenario, mixed = pc.ClosedScenario(300, 6, 0.3, response=0.5), 0
    for study in (pc.simulate(scenario, rng=seed) for seed in range(12)):
        sentences = pc.recommend(study).note.split(". ")
        denials = " ".join(one for one in sentences if "little sign" in one or "neither" in one)
        if pc.time_variation_test(study).p_value[0] < 0.05:
            assert "with time" not in denials
            mixed += 1
    assert mixed >= 5


@pytest.mark.parametrize(
    "scenario",
    [
        pc.ClosedScenario(200, 6, UNEVEN, response=0.5),
        pc.ClosedScenario(1500, 6, UNEVEN, response=1.5, cv=0.55),
        pc.ClosedScenario(300, 4, [0.9, 0.1, 0.1, 0.1]),
        pc.ClosedScenario(5000, 5, 0.015, require_recapture=True),
    ],
)
def test_designs_that_mislead_a_single_model_are_covered(scenario):
    assert pc.evaluate(scenario, "recommended", data_sets=30, rng=0).coverage[0] >= 0.83


def test_a_huge_scenario_is_judged_on_its_histories():
    scenario = pc.ClosedScenario(10**10, 5, 0.2, cv=0.5)
    table = pc.evaluate(scenario, ["recommended", "m0"], data_sets=2, rng=0)
    assert abs(table.relative_bias[0]) < 0.06 < -table.relative_bias[1]


def test_ruling_out_a_response_narrows_the_interval_as_the_note_says():
    data = pc.read(FIELD / "big_first_marking.csv")
    wide, narrow = pc.recommend(data), pc.recommend(data, effects=["time", "heterogeneity"])
    assert "A possible response makes the interval wide" in wide.note
    assert narrow.upper - narrow.lower < 0.8 * (wide.upper - wide.lower)
    assert set(narrow.models().method) == {"m0", "mt", "mh", "mth"}
    assert "You ruled out a response to capture." in narrow.note
    printed = run_json("closed", FIELD / "big_first_marking.csv", "--effects", "time,heterogeneity")
    assert printed["recommended"]["upper"] == narrow.upper
    rows = {row["method"]: row for row in printed["estimates"]}
    assert rows["model_averaged"]["upper"] == narrow.upper
    assert [row["weight"] for row in printed["models"]] == list(narrow.models().weight)


def test_ruling_out_what_the_data_show_is_unreliable():
    with pytest.warns(pc.EstimateWarning, match="variation with time, which you ruled out"):
        pc.recommend(FIELD / "big_first_marking.csv", effects="heterogeneity")


@pytest.mark.parametrize("effects", [["time", "weather"], "", ["none", "time"], 3])
def test_unknown_effects_are_refused(effects):
    with pytest.raises(pc.DataError, match=r"effects: found .* time, behaviour, heterogeneity"):
        pc.recommend(MICE, effects=effects)


def test_a_large_first_marking_is_covered():
    result = pc.recommend(FIELD / "big_first_marking.csv")
    assert result.lower < 289.7 < 300 < 327.7 < result.upper


def test_few_singles_leave_room_above():
    assert pc.recommend(FIELD / "ten_nights_few_singles.csv").upper >= 165


@quietly
def test_lists_give_one_answer_in_any_order():
    frame = pd.read_csv(FIELD / "three_lists.csv")
    orders = (["list1", "list2", "list3"], ["list3", "list2", "list1"], ["list2", "list3", "list1"])
    results = [pc.recommend(frame[[*order, "count"]]) for order in orders]
    assert len({(*numbers(one), one.status, one.note) for one in results}) == 1
    assert "loglinear" in results[0].note
    assert "response" not in results[0].note
    assert pc.estimate(frame, "model_averaged").estimate == results[0].estimate
    assert "\nmb " not in run_command("closed", FIELD / "three_lists.csv").stdout


@quietly
@pytest.mark.parametrize(("pair", "status"), [(1, "ok"), (3, "unreliable")])
def test_lists_that_depend_on_each_other_are_unreliable(pair, status):
    # 1,000 people, each on each list with probability 0.2, but for the first pair's overlap.
    patterns = ["100", "010", "001", "110", "101", "011", "111"]
    counts = [128, 128, 128, 32 * pair, 32, 32, 8 * pair]
    data = pc.CaptureHistories(patterns, counts, occasion_names=["clinic", "police", "courts"])
    assert pc.recommend(data).status == status


def test_five_summers_are_no_closed_population():
    with pytest.warns(pc.EstimateWarning, match="5 separate seasons.*pc.robust_design.*--sessions"):
        pc.recommend(FIELD / "five_summers_long.csv")


@quietly
@pytest.mark.parametrize(
    ("timing", "seasons"),
    [
        ({"occasion_names": [f"2031-06-0{day}" for day in range(1, 8)]}, 1),
        ({"occasion_names": [f"2031-0{month}-01" for month in range(1, 8)]}, 1),
        ({"occasion_names": [f"2031-0{6 + day // 5 * 3}-0{day}" for day in range(1, 8)]}, 2),
        ({"occasion_names": [str(year) for year in range(2020, 2027)]}, 7),
        ({"intervals": [1, 1, 90, 1, 1, 90]}, 3),
        ({"intervals": [1, 1, 3, 1, 1, 3]}, 1),
        ({"sessions": [3, 4]}, 2),
    ],
)
def test_seasons_are_found_in_dates_intervals_and_sessions(timing, seasons):
    note = pc.recommend(pc.CaptureHistories(MICE.captures, **timing)).note
    assert f"{seasons} separate seasons" in note if seasons > 1 else "seasons" not in note


def test_the_dippers_are_open_and_no_response_is_blamed():
    with pytest.warns(pc.EstimateWarning, match=r"closure find deaths.*pc\.popan"):
        result = pc.recommend(pc.read(real_data("dippers.inp"), groups=["male", "female"]))
    assert "response" not in result.note


def test_thin_data_get_no_number_from_the_priors_alone():
    for data in pc.Frequencies([20], 5), pc.CaptureHistories(["100", "010", "001"], [9, 8, 7]):
        with pytest.raises(pc.NoEstimateError, match="more than once"):
            pc.estimate(data, "model_averaged")
    with pytest.warns(pc.EstimateWarning, match="only 1 recapture"):
        pc.recommend(pc.Frequencies([20, 1], 5))
    assert pc.recommend(pc.CaptureHistories(["101", "100", "001"], [5, 9, 9])).method == "mt"


def test_removals_that_do_not_decline_get_no_recommendation():
    with pytest.raises(pc.NoEstimateError, match="decline"):
        pc.recommend(pc.Removals([10, 10, 10]))


def test_the_interval_widens_with_the_level():
    hares = pc.datasets.load("hares")
    results = [pc.recommend(hares, confidence_level=c) for c in (0.1, 0.5, 0.9, 0.99)]
    assert np.all(np.diff([result.upper - result.lower for result in results]) > 0)
    assert all(result.lower <= result.estimate <= result.upper for result in results)


def test_an_interval_that_the_method_lacks_is_replaced_openly():
    result = pc.recommend(pc.Removals([90, 60, 40]), interval="exact")
    assert result.interval == "profile"
    assert "not exact" in result.note
    assert pc.recommend(MICE, interval="log_normal").interval == "log_normal"
    with pytest.raises(pc.DataError, match="robust, log_normal"):
        pc.recommend(pc.Removals([90, 60, 40]), interval="wide")


@pytest.mark.r
def test_the_trap_happy_deer_mice_are_mostly_given_a_response():
    code = "data(deermice, package = 'VGAM'); write.csv(deermice)"
    table = subprocess.run(["Rscript", "-e", code], capture_output=True, text=True, check=True)
    result = pc.recommend(pd.read_csv(StringIO(table.stdout), index_col=0))
    assert result.models().query("method.str.contains('b')").weight.sum() > 0.8
    assert "strong evidence of differences between animals" in result.note


def test_removals_that_fail_their_test_of_fit_are_unreliable():
    # Half the animals are caught with chance 0.7 on each pass, and half with chance 0.1.
    catches = [round(1000 * (0.7 * 0.3**k + 0.1 * 0.9**k)) for k in range(5)]
    with pytest.warns(pc.EstimateWarning, match="does not fall as the removal model expects"):
        result = pc.recommend(pc.Removals(catches))
    assert (result.status, result.upper < 2000) == ("unreliable", True)
    assert pc.recommend(pc.Removals([800, 400, 200, 100])).status == "ok"


@pytest.mark.parametrize(
    "data", [pc.OccasionCounts([45, 45], [45, 5]), pc.Frequencies([10, 40], 2)]
)
def test_two_thorough_samples_may_have_missed_nobody(data):
    assert pc.recommend(data).lower == 50
    assert pc.recommend(data, interval="log_normal").lower > 50
