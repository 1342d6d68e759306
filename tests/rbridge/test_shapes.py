"""Our data in the shapes that R's packages read."""

import pandas as pd
import pytest

import pycapture as pc
import rbridge

STUDY = pc.CaptureHistories(
    ["0110", "1000"],
    counts=[2, 1],
    lost=[False, True],
    animal_covariates=pd.DataFrame({"weight": [1.5, 2.5]}),
)


def test_a_ch_frame_is_rmarks_and_reads_back():
    frame = rbridge.to_ch_frame(STUDY)
    assert frame.to_dict("list") == {"ch": ["0110", "1000"], "freq": [2, -1], "weight": [1.5, 2.5]}
    again = pc.read(frame)
    assert (again.seen, list(again.lost)) == (3, [False, True])


def test_a_matrix_has_a_row_for_each_animal_and_warns_of_what_it_cannot_show():
    with pytest.warns(pc.DataWarning, match="loss on capture of 1 animal"):
        matrix = rbridge.to_matrix(STUDY)
    assert matrix.tolist() == [[0, 1, 1, 0], [0, 1, 1, 0], [1, 0, 0, 0]]


def test_a_matrix_leaves_out_occasions_not_sampled():
    data = pc.CaptureHistories(["101", "100"], sampled=[True, False, True])
    assert rbridge.to_matrix(data).tolist() == [[1, 1], [1, 0]]


def test_huge_counts_need_a_column_of_counts():
    data = pc.CaptureHistories(["11", "10"], counts=[3e9, 1])
    assert rbridge.to_matrix(data, freq=True).tolist() == [[1, 1, 3_000_000_000], [1, 0, 1]]
    with pytest.raises(pc.DataError, match="freq"):
        rbridge.to_matrix(data)


@pytest.mark.parametrize("write", [rbridge.to_ch_frame, rbridge.to_matrix])
def test_a_summary_is_refused(write):
    with pytest.raises(pc.DataError, match="needs capture histories"):
        write(pc.Frequencies([3, 1], occasions=2))


@pytest.mark.parametrize(
    ("labels", "more", "described"),
    [
        (("A", "B"), {}, False),
        (("north", "south"), {}, True),
        (("A", "B"), {"intervals": [1, 3]}, True),
        (("A", "B"), {"sessions": [2, 1]}, True),
    ],
)
def test_a_ch_frame_describes_only_what_its_histories_cannot_hold(labels, more, described):
    one, other = labels
    states = [[one, "", other], ["", other, one]]
    data = pc.CaptureHistories(["101", "011"], [3, 2], states=states, **more)
    frame = rbridge.to_ch_frame(data)
    assert list(frame) == ["ch", "freq", *["pycapture"] * described]
    again = pc.read(frame)
    assert again.states.tolist() == data.states.tolist()
    assert again.intervals.tolist() == data.intervals.tolist()
