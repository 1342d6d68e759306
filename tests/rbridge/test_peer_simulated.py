"""Our results beside R's recorded answers, on simulated studies that ship. None of this needs R."""

import json
from functools import cache

import pytest

from rbridge import checks
from rbridge.peers.comparison import Answer
from tests.reference.simulated import ANSWERS, CASES

RECORDED = json.loads(ANSWERS.read_text(encoding="utf-8"))
FLAGS = ("settled", "restarted", "floored", "parameters", "occasions")
pytestmark = pytest.mark.filterwarnings("ignore::pycapture.EstimateWarning")


@cache
def calls(case):
    subject, package = CASES[case]
    return checks.plan(subject(), package)


def judged(case, factor=1):
    routines = [answer["routine"] for answer in RECORDED[case]]
    assert [call.routine for call in calls(case)] == routines, "See tests/reference/record.py."
    answers = [
        Answer(
            values={
                name: value * (1 if name.endswith(FLAGS) else factor)
                for name, value in answer["values"].items()
                if value is not None
            }
        )
        for answer in RECORDED[case]
    ]
    return checks.tabulate(calls(case), answers)


@pytest.mark.parametrize("case", CASES)
def test_everything_is_verified(case):
    table = judged(case)
    unverified = table[~table["verdict"].isin(["agrees", "differs_by_definition"])]
    assert len(table) >= 3
    assert unverified.to_dict("records") == []


@pytest.mark.parametrize("case", CASES)
def test_answers_that_are_two_per_cent_out_are_not_verified(case):
    verdicts = judged(case, factor=0.98)["verdict"]
    assert "disagrees" in set(verdicts)
    assert verdicts.isin(["agrees", "differs_by_definition"]).mean() < 0.25
