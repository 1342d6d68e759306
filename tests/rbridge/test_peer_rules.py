"""The rule that gives a verdict, and what peers are sent. None of this needs R."""

import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pycapture as pc
from rbridge import checks
from rbridge.peers.comparison import EXACT, Answer, Check, Definition, judge
from rbridge.peers.study import PeerStudy

NAN = math.nan
HARES = pc.Frequencies([25, 22, 13, 5, 1, 2], occasions=6)


@pytest.mark.parametrize(
    ("python", "r", "extras", "verdict", "words"),
    [
        (10, 10 + 5e-9, {}, "agrees", None),
        (10, 10 + 5e-8, {}, "disagrees", "differ by 5e-08"),
        (10, 12, {"definition": Definition("Why.", 12)}, "differs_by_definition", "Why."),
        (10, 12, {"definition": Definition("Why.", 10, r=10)}, "differs_by_definition", "10"),
        (10, 12, {"definition": Definition("Why.", 11)}, "disagrees", "pycapture gives 11"),
        (10, 12, {"definition": Definition("Why.", NAN)}, "disagrees", "differ by 2"),
        (10, 12, {"obstacle": "It stalled."}, "not_run", "It stalled."),
        (10, 10, {"obstacle": "It stalled."}, "agrees", None),
        (NAN, 12, {}, "disagrees", "pycapture gives no finite value"),
        (10, NAN, {}, "not_run", "peer gives no finite value"),
        (NAN, NAN, {}, "not_run", "Neither"),
        (math.inf, math.inf, {}, "not_run", "Neither"),
    ],
)
def test_verdicts(python, r, extras, verdict, words):
    found, note = judge(Check("chao", "estimate", python, r, EXACT, **extras), "peer", Answer())
    assert found == verdict
    assert words in note if words else note is None


def replying(data, reply):
    return checks.verdicts(data, [reply] * len(checks.requests(data)))


def test_an_absent_package_is_never_a_pass():
    table = replying(pc.datasets.load("simulated_mice"), {"installed": False})
    assert tuple(table.columns) == checks.COLUMNS
    assert set(table["package"]) == set(checks.PACKAGES) - {"marked", "openCR", "stats"}
    assert set(table["verdict"]) == {"not_run"}
    assert table["r"].isna().all()
    for package, note in zip(table["package"], table["note"], strict=True):
        assert f'install.packages("{package}")' in note


def test_a_failing_package_is_never_a_pass():
    reply = {"installed": True, "version": "1", "names": [], "values": [], "warning": ""}
    table = replying(HARES, reply | {"error": "out of\n memory"})
    assert set(table["verdict"]) == {"not_run"}
    assert table["note"].str.endswith("failed: out of memory").all()


def sent(data):
    return {request["routine"] for request in checks.requests(data) if "inputs" in request}


def test_huge_counts_go_only_to_packages_that_take_counts():
    routines = sent(pc.CaptureHistories(["110", "010", "001"], counts=[1e9, 3e9, 3e9]))
    assert {routine.split("_")[0] for routine in routines} == {
        "rcapture",
        "species",
        "fsa",
        "r2ucare",
    }


def test_rcaptures_table_of_histories_is_refused_for_many_occasions():
    data = pc.CaptureHistories(np.random.default_rng(1).random((40, 18)) < 0.2)
    assert "rcapture_frequencies" in sent(data)
    assert "rcapture_histories" not in sent(data)
    reply = {
        "installed": True,
        "version": "1",
        "names": [],
        "values": [],
        "warning": "",
        "error": "",
    }
    assert (
        "at most 11 occasions" in replying(data, reply).set_index("method")["note"]["mbh"].iloc[0]
    )


@given(st.integers(0, 10**6))
def test_stand_in_histories_have_the_summary_they_stand_for(seed):
    rng = np.random.default_rng(seed)
    captures = rng.random((rng.integers(1, 30), rng.integers(1, 12))) < rng.random()
    captures[0, -1] = True
    data = pc.CaptureHistories(captures[captures.any(axis=1)])

    def rebuilt(summary):
        return pc.CaptureHistories(*PeerStudy(summary).rows)

    by_frequency = rebuilt(pc.Frequencies(data.frequencies, data.occasions))
    assert list(by_frequency.frequencies) == list(data.frequencies)
    for summary in (data, pc.OccasionCounts(data.caught, data.new)):
        assert list(rebuilt(summary).caught) == list(data.caught)
        assert list(rebuilt(summary).new) == list(data.new)
    assert list(rebuilt(pc.Removals(data.new)).caught) == list(data.new)


@pytest.mark.parametrize(
    ("data", "packages", "words"),
    [
        (HARES, "Vgam", "VGAM cannot check these data"),
        (HARES, ["vegan", "RMark"], 'found "RMark". Choose from vegan'),
        (HARES, [], "Choose from vegan"),
        (pc.Census([5, 5], seen=8), None, "has a method for a Census"),
    ],
)
def test_what_cannot_be_checked_is_refused(data, packages, words):
    with pytest.raises(pc.DataError, match=words):
        checks.plan(data, packages)


def test_an_estimate_stands_for_its_data():
    assert sent(pc.chao(HARES)) == sent(HARES)


def test_the_half_that_r_imports_leaves_rpy2_alone():
    code = "import sys, rbridge.checks, rbridge.diagnosis; sys.exit('rpy2' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def verdict_of(data, package, routine, values, method, quantity):
    """The verdict when ``routine`` returns ``values``."""
    reply = {"installed": True, "version": "1", "warning": "", "error": ""}
    reply |= {"names": list(values), "values": list(values.values())}
    replies = [
        reply if routine in (one["routine"], one["inputs"].get("estimator")) else {"installed": 0}
        for one in checks.requests(data, package)
    ]
    table = checks.verdicts(data, replies, package)
    return table.set_index(["method", "quantity"]).sort_index().loc[(method, quantity), "verdict"]


@pytest.mark.parametrize(("upper", "verdict"), [(98.42653, "not_run"), (97, "disagrees")])
def test_rcaptures_profile_is_excused_only_where_it_overflows(upper, verdict):
    values = {"mode": 39.5164, "lower": 24.93105, "upper": upper}
    data = pc.Frequencies([18, 4], 2)
    assert verdict_of(data, "Rcapture", "rcapture_profile", values, "m0", "upper") == verdict


@pytest.mark.parametrize(("se", "verdict"), [(156.21, "differs_by_definition"), (158, "disagrees")])
def test_a_mixtures_standard_error_is_restated_with_forward_differences(se, verdict):
    # secr 5.4.1 gives the first. An exact Hessian would give 158.4.
    values = {"estimate": 743.36, "se": se, "loglik": -1096.923}
    data = pc.Frequencies([161, 76, 33, 16, 5, 3, 0], 7)
    assert verdict_of(data, "secr", "betabinomial", values, "mh_beta_binomial", "se") == verdict


@pytest.mark.parametrize(("upper", "verdict"), [(117.3, "not_run"), (115.2, "disagrees")])
def test_stirlings_formula_excuses_only_a_fraction_of_an_animal(upper, verdict):
    values = {"mode": 105.6321, "lower": 97.46539, "upper": upper}
    data = pc.datasets.load("simulated_mice")
    assert verdict_of(data, "Rcapture", "rcapture_profile", values, "m0", "upper") == verdict


@pytest.mark.parametrize(("mode", "verdict"), [(7.6117e9, "agrees"), (7.46e9, "disagrees")])
def test_rounding_in_a_huge_profile_does_not_excuse_two_per_cent(mode, verdict):
    data = pc.Frequencies([3e9, 2e9, 9e8, 2e8, 1e7], 5)
    found = verdict_of(data, "Rcapture", "rcapture_profile", {"mode": mode}, "m0", "estimate")
    assert found == verdict


def test_species_standard_error_is_restated_in_full_among_billions():
    # Chao's (1984) variance, with f1 = 7 and f2 = 3.
    ratio = 7 / 3
    values = {"se": math.sqrt(3 * (ratio**4 / 4 + ratio**3 + ratio**2 / 2))}
    data = pc.Frequencies([7, 3, 3e11], 3)
    found = verdict_of(data, "SPECIES", "species_chao", values, "chao", "se")
    assert found == "differs_by_definition"


def test_one_animal_is_not_checked():
    values = {"estimate": 1.8, "se": 1.2}
    data = pc.CaptureHistories(["10100"])
    assert verdict_of(data, "secr", "jackknife", values, "jackknife", "estimate") == "not_run"
