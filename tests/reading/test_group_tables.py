"""A MARK file's groups, given as a table of covariates."""

import pandas as pd
import pytest

import pycapture as pc

CROSSED = {"sex": ["male", "male", "female"], "age": [1, 2, 1]}


@pytest.fixture
def inp(tmp_path):
    path = tmp_path / "birds.inp"
    path.write_text("110 4 0 2 7.5;\n011 0 3 0 8.5;\n")
    return path


@pytest.mark.parametrize("groups", [CROSSED, pd.DataFrame(CROSSED, index=[9, 3, 5])])
def test_each_column_becomes_a_covariate(inp, groups):
    data = pc.read(inp, groups=groups, covariates=["mass"])
    assert data.counts.tolist() == [4, 2, 3]
    assert data.animal_covariates.to_dict("list") == {
        "sex": ["male", "female", "male"],
        "age": [1, 1, 2],
        "mass": [7.5, 7.5, 8.5],
    }
    assert "Groups by sex and age: male 1, male 2, female 1." in data.notes


def test_a_factor_keeps_its_levels_and_text_its_order(inp):
    groups = {"site": pd.Categorical(["b", "a", "c"], ["c", "b", "a"]), "sex": CROSSED["sex"]}
    found = pc.read(inp, groups=groups, covariates=["mass"]).animal_covariates
    assert list(found["site"].cat.categories) == ["c", "b", "a"]
    assert list(found["sex"].cat.categories) == ["male", "female"]


@pytest.mark.parametrize(
    ("groups", "fault"),
    [
        ({"sex": ["m", "f", "f"], "age": [1, 2]}, '3 in "sex", 2 in "age"'),
        ({"sex": ["m", None, "f"]}, 'column "sex": give one label'),
        ({"sex": []}, '0 in "sex"'),
        ({"sex": ["m", "f"]}, "names are for 2 counts"),
        ({"mass": [1, 2, 3]}, '"mass" names the groups'),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "a name of its own"),
    ],
)
def test_faulty_tables_are_refused(inp, groups, fault):
    with pytest.raises(pc.DataError, match=fault):
        pc.read(inp, groups=groups, covariates=["mass"])
