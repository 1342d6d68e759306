"""Which package checks each open model, and the live calls to those that need no compiler."""

import pytest

import pycapture as pc
import rbridge
from rbridge import checks
from tests.rbridge.test_crosscheck import needs
from tests.reference.simulated import CASES, study
from tests.support import run_command

pytestmark = pytest.mark.filterwarnings("ignore::pycapture.EstimateWarning")


def planned(subject, packages=None):
    return {call.package: call.refusal for call in checks.plan(subject, packages)}


@pytest.mark.parametrize(
    "case",
    [
        *("cjs by time", "cjs with fixed values", "cjs with classes", "popan", "recoveries"),
        *("popan, unconditional", "popan, unconditional by group", "robust design", "known fates"),
    ],
)
def test_the_default_is_the_first_package_that_can_fit_the_model(case):
    subject, package = CASES[case]
    assert planned(subject()) == {package: None}


def test_every_package_named_is_run():
    fit = pc.cjs(study("open"))
    assert planned(fit, ["marked", "opencr", "vegan"]) == {"openCR": None, "marked": None}
    with pytest.raises(pc.DataError, match="checked by mra or openCR or marked"):
        planned(fit, "vegan")


def test_a_random_effect_is_not_checked_by_laplaces_approximation():
    reasons = planned(pc.cjs(study("unlike"), capture="~ (1 | animal)"))
    assert all(reasons.values())
    assert "Laplace" in reasons["marked"]


def test_a_move_fixed_above_zero_is_not_given_to_marked():
    fixed = {"transition": {"state == '1' & to == '2'": 0.4}}
    assert "odds" in planned(pc.multistate(study("many_states"), fixed=fixed))["marked"]


@pytest.mark.parametrize(
    "data", [pc.Removals([96, 55, 31], [4, 4, 2]), pc.OccasionCounts([40, 50], [40, 40], [30, 50])]
)
def test_effort_and_losses_in_counts_go_only_to_fsa(data):
    assert {call.package for call in checks.plan(data) if not call.refusal} == {"FSA"}


def test_a_test_of_fit_goes_to_r2ucare():
    assert planned(pc.goodness_of_fit(study("open"))) == {"R2ucare": None}


@pytest.mark.r
@pytest.mark.parametrize(
    "case", ["pradel by growth", "popan, unconditional by group", "known fates", "removals"]
)
def test_live_packages_verify_everything(case):
    subject, package = CASES[case]
    needs(package)
    verdicts = rbridge.crosscheck(subject(), package)["verdict"]
    assert set(verdicts) <= {"agrees", "differs_by_definition"}


@pytest.mark.r
def test_markeds_popan_is_excused_where_it_is_known_to_be_wrong():
    needs("marked")
    data = study("uneven")
    with_losses = pc.popan(data, fit="unconditional")
    assert "wrong with losses" in planned(with_losses, "marked")["marked"]
    released = pc.CaptureHistories(data.captures, intervals=data.intervals)
    fit = pc.popan(released, entry="~ 1", fit="unconditional")
    loglik = rbridge.crosscheck(fit, "marked").iloc[0]
    assert loglik["verdict"] == "not_run"
    assert "wrong where an interval is not 1" in loglik["note"]


@pytest.mark.r
def test_the_command_fits_any_model():
    frogs = ("crosscheck", "--example", "simulated_frogs")
    printed = run_command(*frogs, "--fit", "pradel", "--recruitment", "~ 1", "--format", "csv")
    assert "pradel,openCR," in printed.stdout
    assert "recruitment:Intercept" in printed.stdout
    refused = run_command(*frogs, "--entry", "~ 1")
    assert refused.exit_code == 2
    assert "--entry needs --fit with one of: popan" in refused.stderr
