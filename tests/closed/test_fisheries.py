"""Expected values marked FSA are what FSA 0.10.0 prints for these made-up catches."""

import json
from fractions import Fraction
from math import factorial

import numpy as np
import pytest

import pycapture as pc
from tests.support import run_command

pytestmark = pytest.mark.filterwarnings("ignore::pycapture.EstimateWarning")

EQUAL = pc.Removals([96, 55, 31, 20], [4, 4, 4, 4])
UNEQUAL = pc.Removals([212, 97, 168, 81, 44, 90, 39], [8, 4.5, 9, 5, 3, 8, 4])
# FSA's depletion(): the size, its se, its limits, and the catchability.
DEPLETION = [
    (EQUAL, "leslie", 227.0618528, 2.5344833, 216.1568511, 237.9668545, 0.1053735478),
    (EQUAL, "leslie_ricker", 227.0833333, 2.5353848, 216.1744528, 237.9922138, 0.1334801762),
    (EQUAL, "delury_ricker", 231.5974347, 5.6220479, 207.4077151, 255.7871544, 0.1319798434),
    (UNEQUAL, "leslie", 1123.935947, 48.81095544, 998.4633920, 1249.408503, 0.02363481187),
    (UNEQUAL, "leslie_ricker", 1095.134070, 34.61069241, 1006.164452, 1184.103687, 0.02664656286),
    (UNEQUAL, "delury", 1016.221634, 47.60723924, 893.8433294, 1138.599938, 0.02635190949),
    (UNEQUAL, "delury_ricker", 1079.481038, 30.79528579, 1000.319235, 1158.642840, 0.02755049712),
]
# FSA's removal(): the size and its se.
CARLE_STRUB = [
    ([96, 55, 31, 20], 226, 9.48217752),
    ([38, 26, 12], 91, 9.68704178),
    ([10, 10, 10], 58, 40.07114448),
    ([5, 7, 8], 44, 48.70402106),
    ([20, 0, 0], 20, 0),
    ([9, 4], 14, 2.39480548),
    ([3, 1, 1], 5, 0.78732564),
    ([45000, 31000, 22000], 148478, 967.0995962),
]
CAUGHT, RECAPTURED = np.array([30, 42, 38, 51, 44]), np.array([0, 5, 9, 16, 19])
SCHNABEL = pc.OccasionCounts(CAUGHT, CAUGHT - RECAPTURED, released=[28, 41, 35, 51, 0])


@pytest.mark.parametrize("case", DEPLETION)
def test_depletion_matches_fsa(case):
    data, method, *expected = case
    fit = pc.estimate(data, method)
    assert [fit.estimate, fit.se, fit.lower, fit.upper, fit.catchability] == pytest.approx(expected)


def test_delury_is_flagged_where_each_pass_takes_a_large_share():
    fit = pc.estimate(EQUAL, "delury")
    assert (fit.estimate, fit.se) == pytest.approx((177.8678720, 4.5579646))
    assert fit.status == "unreliable"
    assert "delury_ricker allows for that, and gives 232" in fit.note


@pytest.mark.parametrize(
    ("catches", "method", "reason"),
    [
        ([10, 10, 10], "leslie", "does not decline"),
        ([5, 7, 9], "delury", "does not decline"),
        ([7, 7, 7], "delury", "does not decline"),
        ([30, 9, 0], "delury", "Pass 3 caught nothing"),
        ([30, 9], "leslie", "at least 3 occasions"),
    ],
)
def test_depletion_says_why_it_has_no_estimate(catches, method, reason):
    with pytest.raises(pc.NoEstimateError, match=reason):
        pc.estimate(pc.Removals(catches), method)


@pytest.mark.parametrize(
    ("catches", "method", "reason"),
    [
        ([30, 12, 19], "leslie", "could be chance"),
        ([80, 40, 20], "leslie", "exactly on a line"),
        ([10, 10, 10], "carle_strub", "do not decline"),
        ([12, 11, 9], "carle_strub", "could be chance"),
    ],
)
def test_a_doubtful_decline_is_flagged(catches, method, reason):
    fit = pc.estimate(pc.Removals(catches), method)
    assert (fit.status, reason in fit.note) == ("unreliable", True)


@pytest.mark.parametrize(("catches", "size", "se"), CARLE_STRUB)
def test_carle_strub_matches_fsa(catches, size, se):
    fit = pc.estimate(pc.Removals(catches), "carle_strub")
    assert (fit.estimate, fit.se) == (size, pytest.approx(se))
    assert fit.lower <= size <= fit.upper


def test_carle_strub_is_the_first_maximum_of_the_exact_weighted_likelihood():
    generator = np.random.default_rng(0)
    for _ in range(60):
        catches = generator.integers(0, 7, generator.integers(2, 5))
        catches[0] += 2
        seen, escapes = int(catches.sum()), int(catches @ np.arange(len(catches)))
        weighted = [
            Fraction(factorial(seen + unseen) * factorial(misses), factorial(unseen))
            / factorial(seen + misses + 1)
            for unseen in range(120)
            for misses in [escapes + len(catches) * unseen]
        ]
        expected = seen + weighted.index(max(weighted))
        assert pc.estimate(pc.Removals(catches), "carle_strub").estimate == expected


def test_carle_strub_says_that_it_ignores_unequal_effort():
    fit = pc.estimate(UNEQUAL, "carle_strub")
    assert (fit.status, "effort" in fit.note) == ("unreliable", True)


def test_only_removals_are_compared_by_the_fisheries_methods():
    assert {"leslie", "delury", "carle_strub", "mb"} <= set(pc.compare(EQUAL).method)
    assert "leslie" not in set(pc.compare(SCHNABEL).method)


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("schnabel", (279.5510204, 211.452204, 377.870978)),
        ("schumacher_eschmeyer", (284.5235047, 264.824739, 307.388328)),
    ],
)
def test_fish_not_released_match_fsa(method, expected):
    fit = pc.estimate(SCHNABEL, method)
    assert (fit.estimate, fit.lower, fit.upper) == pytest.approx(expected)
    assert (fit.status, "6 animals not released" in fit.note) == ("ok", True)


@pytest.mark.parametrize("method", ["mt", "mtb", "m0", "pathak"])
def test_other_methods_say_that_they_ignore_fish_not_released(method):
    fit = pc.estimate(SCHNABEL, method)
    assert (fit.status, "not been released" in fit.note) == ("unreliable", True)


@pytest.mark.parametrize("method", ["chapman", "lincoln_petersen"])
def test_two_samples_count_only_the_fish_released(method):
    fit = pc.estimate(
        pc.OccasionCounts([115, 177], [115, 150], [109, 177]), method, interval="exact"
    )
    same = pc.petersen(109, 177, 27, method=method, interval="exact")
    assert (fit.estimate, fit.se, fit.lower) == (same.estimate, same.se, same.lower)


def test_petersen_matches_fsa():
    fit = pc.petersen(marked=109, caught=177, recaptured=7, interval="normal")
    expected = 2446.5, 767.7496879, 941.738262, 3951.261738
    assert (fit.estimate, fit.se, fit.lower, fit.upper) == pytest.approx(expected)
    assert pc.petersen(109, 177, 7, method="lincoln_petersen").estimate == pytest.approx(
        2756.142857
    )


@pytest.mark.parametrize(
    ("counts", "message"),
    [((5, 20, 7), "marked is 5"), ((20, 5, 7), "caught is 5"), ((0, 5, 0), "marked")],
)
def test_petersen_refuses_impossible_counts(counts, message):
    with pytest.raises(pc.DataError, match=message):
        pc.petersen(*counts)


def test_the_commands():
    counts = "--marked", "109", "--caught", "177", "--recaptured", "7"
    printed = run_command("petersen", *counts, "--format", "json").stdout
    assert json.loads(printed)["estimates"][0]["estimate"] == 2446.5
    passes = "--removals", "96,55,31,20", "--effort", "4,4,4,4"
    assert "227.06" in run_command("closed", *passes, "--method", "leslie").stdout


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("petersen", '"lincoln_petersen" or "chapman"'),
        ("Peterson", '"lincoln_petersen"'),
        ("lincoln", '"lincoln_petersen"'),
        ("zippin", '"mb"'),
        ("CarleStrub", '"carle_strub"'),
        ("SchumacherEschmeyer", '"schumacher_eschmeyer"'),
        ("jacknife", '"jackknife"'),
    ],
)
def test_another_program_s_name_gets_the_right_hint(name, meant):
    with pytest.raises(pc.DataError, match=f"Did you mean {meant}"):
        pc.estimate(EQUAL, name)


def test_the_census_command_takes_a_table_with_fish_not_released(tmp_path):
    table = tmp_path / "fish.csv"
    rows = zip(CAUGHT, RECAPTURED, SCHNABEL.released, strict=True)
    table.write_text("caught,recaptured,released\n" + "".join(f"{n},{m},{r}\n" for n, m, r in rows))
    printed = run_command("census", str(table), "--format", "json").stdout
    estimates = {row["method"]: row for row in json.loads(printed)["estimates"]}
    assert estimates["schnabel"]["estimate"] == pytest.approx(279.5510204)
    assert estimates["pathak"]["status"] == "unreliable"
