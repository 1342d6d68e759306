"""Conditions on cells, random intercepts and R's dot."""

import numpy as np
import pytest

import pycapture as pc
from pycapture.formulas.coding import factor_values
from pycapture.formulas.columns import LOGICAL, Column, as_column
from pycapture.formulas.conditions import parse_condition
from pycapture.formulas.parsing import parse_formula, update_formula

CELLS = {
    "time": Column(np.array([0.0, 1, 2, 3]), ("2", "3", "7", "10")),
    "state": as_column(["1", "2", "1", "U"]),
    "to": as_column(["2", "2", "U", "U"]),
    "sex": as_column(["f", "m", "f", "f"]),
    "radio": as_column([True, False, False, True]),
}


def picked(text):
    found = factor_values(parse_condition(text, "fixed"), CELLS, {}, "fixed")
    assert found.levels == LOGICAL
    return np.flatnonzero(found.values).tolist()


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("time == 7", [2]),
        ("time == '7'", [2]),
        ("time >= 3", [1, 2, 3]),
        ("7 > time", [0, 1]),
        ("time %% 2 == 0", [0, 3]),
        ("time %in% c(2, 3) & sex == 'f'", [0]),
        ("!time %in% 3:7", [0, 3]),
        ("state == 1", [0, 2]),
        ("state != 1", [1, 3]),
        ("state == 1 & to == 'U' | time == 3", [1, 2]),
        ("state == to", [1, 3]),
        ("radio", [0, 3]),
    ],
)
def test_a_condition_picks_cells_by_their_labels(text, cells):
    assert picked(text) == cells


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time = 7", "compare with =="),
        ("time", "not true or false"),
        ("state > 1", '"U" is not one'),
        ("TRUE", "names no covariate"),
        ("time == c(2, 3)", "can only follow %in%"),
        (7, "not a condition"),
    ],
)
def test_a_bad_condition_is_explained(text, message):
    with pytest.raises(pc.DataError, match=f"^fixed: .*{message}"):
        picked(text)


def test_a_random_intercept_is_set_apart():
    formula = parse_formula("~ sex + (1 | animal)", "capture", random=True)
    assert (formula.random, formula.terms) == (("animal",), ((), (0,)))
    assert formula.variables == ("sex",)


@pytest.mark.parametrize(
    "text", ["~ (x | animal)", "~ 1 | animal", "~ sex * (1 | animal)", "~ (1 | a:b)", "~ (a | b)"]
)
def test_other_bars_are_refused(text):
    with pytest.raises(pc.DataError, match="random effect"):
        parse_formula(text, "capture", random=True)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("~ 1", "~ . + sex", "~ sex"),
        ("~ sex", "~ . - sex", "~ 1"),
        ("~ a + b", "~ . * `body mass`", "~ a + b + `body mass` + a:`body mass` + b:`body mass`"),
        ("~ 0 + age.class", "~ . + I(x > .5)", "~ age.class + I(x > .5) - 1"),
        ("~ a + offset(z) + (1 | animal)", "~ . - offset(z)", "~ a + (1 | animal)"),
        ("~ a + (1 | animal)", "~ . - (1|animal)", "~ a"),
        ("~ a", "~ b * c", "~ b * c"),
    ],
)
def test_the_dot_stands_for_the_old_formula(old, new, expected):
    assert update_formula(old, new) == expected
