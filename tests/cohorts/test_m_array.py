from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import pycapture as pc
from tests.support import real_data


def test_the_dippers_match_lebreton_and_others_1992():
    table = pc.m_array(pc.read(real_data("dippers.inp"), groups=["male", "female"]))
    assert table["released"].tolist() == [22, 60, 78, 80, 88, 98]
    assert np.diag(table.filter(like="next_")).tolist() == [11, 24, 34, 45, 51, 52]
    assert table["never"].tolist() == [9, 35, 42, 32, 37, 46]


@pytest.mark.filterwarnings("ignore::pycapture.DataWarning")
def test_against_a_count_of_each_animals_releases():
    rng = np.random.default_rng(1)
    data = pc.CaptureHistories(
        rng.random((80, 6)) < 0.4, rng.integers(1, 9, 80), lost=rng.random(80) < 0.2
    )
    expected = np.zeros((6, 7), dtype=int)
    for history, count, lost in zip(data.captures, data.counts, data.lost, strict=True):
        for release, fate in pairwise([*np.flatnonzero(history), *([] if lost else [6])]):
            expected[release, fate] += count
    table = pc.m_array(data)
    np.testing.assert_array_equal(table.filter(regex="next|never"), expected[:-1, 1:])
    np.testing.assert_array_equal(table["released"], expected[:-1].sum(axis=1))


def test_groups_and_occasions_not_sampled():
    data = pc.CaptureHistories(
        ["1010", "1001"],
        counts=[3 * 10**9, 2],
        animal_covariates=pd.DataFrame({"sex": ["f", "m"]}),
        sampled=[True, False, True, True],
    )
    table = pc.m_array(data, by="sex")
    assert list(table)[:5] == ["group", "occasion", "released", "next_3", "next_4"]
    assert table.iloc[0].tolist() == ["f", 1, 3 * 10**9, 3 * 10**9, 0, 3 * 10**9, 0]
    assert table.iloc[2].tolist() == ["m", 1, 2, 0, 2, 2, 0]


@pytest.mark.parametrize(
    ("sex", "by", "message"),
    [(["f", "m"], "age", 'no animal covariate "age"'), (["f", None], "sex", "animal 2")],
)
def test_bad_groups(sex, by, message):
    data = pc.CaptureHistories(["11", "10"], animal_covariates=pd.DataFrame({"sex": sex}))
    with pytest.raises(pc.DataError, match=message):
        pc.m_array(data, by=by)


@pytest.mark.parametrize("data", [pc.Removals([3, 2]), ["1", "1"], ["1" * 1001]])
def test_data_with_no_m_array(data):
    with pytest.raises(pc.DataError, match=r"histories|from 2 to 1,000"):
        pc.m_array(data)
