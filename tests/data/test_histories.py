import copy
import pickle

import numpy as np
import pandas as pd
import pytest

import pycapture as pc

HISTORIES = ["0110", "1010", "0001"]


def test_summaries_weigh_each_row_by_its_count():
    data = pc.CaptureHistories(HISTORIES, counts=[3, 1, 3_000_000_000])
    assert (data.seen, data.occasions, data.total_captures) == (3_000_000_004, 4, 3_000_000_008)
    assert data.frequencies.tolist() == [3_000_000_000, 4, 0, 0]
    assert data.caught.tolist() == [1, 3, 4, 3_000_000_000]
    assert data.new.tolist() == [1, 3, 0, 3_000_000_000]


def test_more_captures_than_a_byte_holds():
    data = pc.CaptureHistories(np.ones((2, 256), bool))
    assert (data.total_captures, data.frequencies[-1]) == (512, 2)


def test_later_changes_to_the_arguments_change_nothing():
    captures, counts, radio = np.eye(2, dtype=np.uint8), np.array([1, 2]), np.zeros((2, 2))
    frame = pd.DataFrame({"weight": [1.0, 2.0]}, index=[7, 3])
    data = pc.CaptureHistories(captures, counts, None, frame, None, {"radio": radio})
    captures[:], counts[:], radio[:], frame.iloc[0, 0] = 1, 9, 9, 9
    assert data.captures.tolist() == [[1, 0], [0, 1]]
    assert data.counts.tolist() == [1, 2]
    assert not data.varying_covariates["radio"].any()
    assert data.animal_covariates["weight"].to_dict() == {0: 1, 1: 2}


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_nothing_can_be_changed(clone):
    covariates = {"animal_covariates": {"w": [1]}, "varying_covariates": {"r": [[0, 0]]}}
    data = clone(pc.CaptureHistories(["01"], tags=["a"], **covariates))
    arrays = ("captures", "counts", "lost", "intervals", "sampled", "tags", "caught", "new")
    assert not any(getattr(data, name).flags.writeable for name in arrays)
    assert not data.varying_covariates["r"].flags.writeable
    with pytest.raises(AttributeError):
        data.seen = 2
    with pytest.raises(AttributeError):
        del data.seen
    with pytest.raises(TypeError):
        data.varying_covariates["s"] = 1
    frame = data.animal_covariates
    frame["w"] = 5
    assert data.animal_covariates["w"].tolist() == [1]


def test_rows_without_an_animal_seen_are_set_aside_with_all_their_parts():
    with pytest.warns(pc.DataWarning, match="1 row of animals never caught"):
        data = pc.CaptureHistories(
            ["00", "01", "11"],
            counts=[4, 1, 0],
            animal_covariates=pd.DataFrame({"plant": [1, 0, 0]}),
            varying_covariates={"radio": [[1, 1], [2, 2], [3, 3]]},
            tags=["a", "b", "c"],
        )
    assert (data.seen, data.tags.tolist()) == (1, ["b"])
    assert data.varying_covariates["radio"].tolist() == [[2, 2]]
    assert data._uncaught_counts.tolist() == [4, 0]
    assert data._uncaught_covariates["plant"].tolist() == [1, 0]


def test_a_frames_other_columns_join_the_covariates_given():
    frame = pd.DataFrame({"y1": [1, 0], "y2": [1, 1], "sex": [0, 1]})
    data = pc.CaptureHistories(frame, animal_covariates=pd.DataFrame({"weight": [3, 4]}))
    assert data.occasion_names == ("y1", "y2")
    assert data.animal_covariates.to_dict("list") == {"sex": [0, 1], "weight": [3, 4]}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"captures": [[0, 1], [2, 1]]}, "row 2, column 1"),
        ({"captures": np.array([[0, 1], [0.5, 1]])}, "row 2, column 1"),
        ({"captures": ["011", "01", "110"]}, "row 2"),
        ({"captures": "hares.csv"}, "pc.read"),
        ({"captures": np.zeros((2, 3))}, "No animal"),
        ({"captures": np.zeros((0, 3))}, "No animal"),
        ({"captures": np.zeros((3, 0))}, "No animal"),
        ({"captures": np.ones((1, 5001))}, "limit"),
        ({"counts": [1, -1, 1]}, "counts, row 2"),
        ({"counts": [1, 1.5, 1]}, "counts, row 2"),
        ({"counts": [1, 1]}, "counts has 2 values"),
        ({"lost": [0, None, 1]}, "lost, row 2"),
        ({"lost": [0, 1, "no"]}, "lost, row 3"),
        ({"intervals": [1, -1, 1]}, "intervals, entry 2"),
        ({"intervals": [1, 1, 1, 1]}, "Give 3"),
        ({"sampled": [1, 0, 1, 1]}, "row 1, occasion 2"),
        ({"tags": ["a"]}, "tags has 1"),
        ({"occasion_names": list("abca")}, '"a" occurs twice'),
        ({"animal_covariates": pd.DataFrame({"w": [1]})}, "animal_covariates has 1 row"),
        ({"animal_covariates": [1, 2, 3]}, "Pass a DataFrame"),
        ({"occasion_covariates": pd.DataFrame({"w": [1]})}, "Give 4"),
        ({"varying_covariates": {"radio": np.ones((4, 3))}}, "3 histories by 4 occasions"),
        (
            {"animal_covariates": {"w": [1] * 3}, "occasion_covariates": {"w": [1] * 4}},
            '"w" occurs twice',
        ),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(pc.DataError, match=message):
        pc.CaptureHistories(**{"captures": HISTORIES, **arguments})
