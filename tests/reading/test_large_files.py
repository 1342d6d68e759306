"""Long files parse by quicker routes, which must give what the plain one does."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pycapture as pc
from pycapture.reading.cells.tags import integer_texts
from pycapture.reading.containers import delimited, parsing
from pycapture.reading.containers.header import FIRST_ROWS

pytestmark = pytest.mark.filterwarnings("ignore::pycapture.DataWarning")
CELLS = ["0", "1", "2", "02", "007", "1.50", "1e3", "", " 1", "-1", "x", "TRUE", "NA", "257"]
USUAL = [
    ["0", "1"],
    ["1"],
    ["01", "02"],
    ["1.50", "2.25"],
    ["", "1"],
    ["3", "12"],
    ["a", "07"],
    ["TRUE", "false"],
]


def outcome(text):
    try:
        data = pc.read(io.StringIO(text))
    except pc.DataError as error:
        return str(error)
    covariates = data.animal_covariates
    tags = None if data.tags is None else data.tags.tolist()
    return data.captures.tolist(), tags, covariates is None or covariates.to_csv(), data.notes


def by_both_routes(text, block_bytes):
    plain = outcome(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_MANY_ROWS", 0)
        patch.setattr(parsing, "_BLOCK_BYTES", block_bytes)
        return outcome(text), plain


@settings(max_examples=150)
@given(st.sampled_from(USUAL), st.sampled_from(CELLS), st.integers(0, 3), st.integers(1, 9))
def test_one_odd_cell_far_down_is_read_as_in_a_short_file(usual, odd, column, from_end):
    rows = [[str(n + 1), "1", str(n % 2), usual[n % len(usual)]] for n in range(FIRST_ROWS + 12)]
    rows[-from_end][column] = odd
    text = "id,y1,y2,site\n" + "".join(",".join(row) + "\n" for row in rows)
    quick, plain = by_both_routes(text, block_bytes=300)
    assert quick == plain


@pytest.mark.parametrize("row", ["1,0,1", "1", "", "1,0,", '1,"0\n"', '1,"0'])
@pytest.mark.parametrize("shift", [-1, 0, 1])
def test_a_ragged_row_where_blocks_meet(row, shift):
    rows = ["1,0", "0,1"] * FIRST_ROWS
    rows[FIRST_ROWS + 10 + shift] = row
    quick, plain = by_both_routes("y1,y2\n" + "\n".join(rows), 4 * (FIRST_ROWS + 10) - 1)
    assert quick == plain


def test_a_few_distinct_histories_keep_their_zeros():
    frame = pd.DataFrame({"ch": ["011", "001", "101"] * 3000})
    assert pc.read(io.StringIO(frame.to_csv(index=False))).caught.tolist() == [3000, 3000, 9000]


def test_a_tag_keeps_its_zeros_after_an_unusual_separator():
    tags = [*map(str, range(8, 6008)), "007"]
    text = "y1:y2:id\n" + "".join(f"1:0:{tag}\n" for tag in tags)
    assert pc.read(io.StringIO(text), separator=":").tags.tolist() == tags


@given(st.lists(st.integers(-2, 300) | st.integers(0, 2**63 - 1)))
def test_integers_become_their_text(values):
    assert integer_texts(np.array(values, np.int64)).tolist() == list(map(str, values))
