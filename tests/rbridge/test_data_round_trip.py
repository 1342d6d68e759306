"""Data that went to R as a list come back whole."""

import warnings

import numpy as np
import pytest

import pycapture as pc
from pycapture.data.building import arguments_of
from rbridge import service
from rbridge.conversion import wire
from rbridge.conversion.results import result_to_r

CAPTURES = np.array([[1, 0, 1, 0], [0, 1, 1, 1], [1, 0, 0, 0]])
STATES = np.array([["1", "", "+-", ""], ["", "NA", "1", "1"], ["01", "", "", ""]])
DEAD = np.array([[0, 0, 0, 1], [0, 0, 0, 0], [0, 1, 0, 0]])
MISSED = np.array([[0, 1, 0, 0], [0, 0, 0, 0], [0, 0, 1, 0]], bool)
HISTORIES = {
    "states": {"states": STATES},
    "one state": {"states": np.where(CAPTURES, "1", "")},
    "dead": {"dead": DEAD, "intervals": [1, 2, 0.5, 3]},
    "sessions": {"sessions": [2, 2], "session_names": ["2001", "2002"]},
    "one session": {"sessions": [4], "session_names": ["May"]},
    "missed": {"missed": MISSED},
    "rows set aside": {"states": STATES, "dead": DEAD, "missed": MISSED, "counts": [2, 0, 1]},
}


def through_r(data):
    """What R's reference_to() sends back, from the bytes that R received."""
    received = wire.loads(wire.dumps(result_to_r(data)))
    recipe = wire.parts_of(received.attributes["recipe"])
    fields = wire.named_list(wire.parts_of(received))
    return service._Request(None).revive(wire.named_list(recipe | {"fields": fields}))


@pytest.mark.parametrize("structure", HISTORIES.values(), ids=HISTORIES)
def test_histories_keep_their_structure(structure):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.DataWarning)
        data = pc.CaptureHistories(CAPTURES, **structure)
    before, after = (arguments_of(one, set_aside=True) for one in (data, through_r(data)))
    for name in (*structure, "captures"):
        np.testing.assert_array_equal(after[name], before[name], err_msg=name)


def test_counts_keep_their_effort_and_releases():
    assert list(through_r(pc.Removals([96, 55, 31], effort=[4, 4, 2.5])).effort) == [4, 4, 2.5]
    counts = pc.OccasionCounts([9, 8, 7], [9, 4, 2], released=[8, 8, 7])
    assert list(through_r(counts).released) == [8, 8, 7]
    assert through_r(pc.Removals([96, 55, 31])).effort is None
