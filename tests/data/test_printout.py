"""What a user checks after reading: the printout, and the report's account of the data."""

from pathlib import Path

import pandas as pd
import pytest

import pycapture as pc

LOG = Path(pc.__file__).parent / "datasets" / "simulated_trapping_log.csv"


@pytest.mark.parametrize(
    ("structure", "line"),
    [
        ({"states": [["B", "A", ""], ["", "A", ""]]}, "States: A, B."),
        ({"sessions": [1, 2]}, "The occasions make 2 sessions of 1 to 2 occasions."),
        ({"dead": [[0, 1, 0], [0, 0, 0]]}, "Found dead: 3 animals."),
    ],
)
def test_the_printout_gives_the_structure(structure, line):
    data = pc.CaptureHistories([[1, 1, 0], [0, 1, 0]], counts=[3, 1], **structure)
    assert repr(data) == f"CaptureHistories: 4 animals, 3 occasions, 7 captures\n  {line}"


def test_a_report_does_not_call_known_fates_captures(tmp_path):
    data = pc.CaptureHistories([[1, 1, 0], [1, 1, 1]], [3, 5], dead=[[0, 1, 0], [0, 0, 0]])
    pc.write_report(pc.known_fate(data), tmp_path / "fates.html")
    section = (tmp_path / "fates.html").read_text().split("<h2>Data as read")[1].split("<h2>")[0]
    assert "8 animals, 3 occasions. Found dead: 3 animals." in section
    assert "aptur" not in section
    assert "caught" not in section


def test_unequal_gaps_are_given_as_a_range_and_bouts_as_sessions():
    with pytest.warns(pc.DataWarning) as caught:
        pc.read(LOG)
    assert "from 1 to 25 days apart" in str(caught[0].message)
    assert "(sessions=[4, 4, 4, 4, 4])" in str(caught[0].message)


def test_gaps_that_make_no_bouts_suggest_no_sessions():
    days = ["2024-05-01", "2024-05-08", "2024-05-22", "2024-06-02"]
    with pytest.warns(pc.DataWarning, match="from 7 to 14 days apart") as caught:
        pc.read(pd.DataFrame({"tag": ["a", "b", "a", "b"], "date": days}))
    assert "sessions" not in str(caught[0].message)
