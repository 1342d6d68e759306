import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pycapture as pc
from pycapture.data.building import arguments_of, given_rows
from tests.reading.study import HISTORIES, LONG, WIDE, csv, read

pytestmark = pytest.mark.filterwarnings("ignore::pycapture.DataWarning")

EXAMPLES = 50
TAGS = ["A1", "=1+1", "007", "Émile", "a,b", 'say "x"', "*/ 1;", "50%2A", "NA", "'-", "Total", "1"]
COVARIATES = {
    "sex": [0, 1],
    "flag": [0, 1],
    "n": [1, 2, 30],
    "x1": [-1.5, 0.1, np.nan, 1e-30],
    "x2": [0.0, 1.0],
    "group": ["male", "female; old"],
    "id": ["north", "-south", None],
    "dead": [1, 0],
    "fate": ["alive", "dead"],
    "species": ["vole", "shrew"],
    "session": [1, 2],
    "state": ["A", "B"],
    "hours": [4, 2],
    "catch": [30, 9],
    "date": ["2024-06-11", "2024-06-12"],
}
NAMES = [None, list("abcdefg"), [f"night{n}" for n in range(7, 0, -1)], ["sex_", *"uvwxyz"]]


@st.composite
def studies(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    rows, occasions = rng.integers(1, 13), rng.integers(1, 8)

    def perhaps(value):
        return value if rng.random() < 0.4 else None

    sampled = rng.random(occasions) < 0.9
    sampled[0] = True
    captures = (rng.random((rows, occasions)) < 0.5) & sampled
    counts = rng.choice([0, 1, 1, 2, 1200, 3 * 10**9], rows)
    captures[0, 0], counts[0] = True, 2
    names = NAMES[rng.integers(len(NAMES))]
    return pc.CaptureHistories(
        captures,
        counts=perhaps(counts),
        lost=perhaps((rng.random(rows) < 0.3) & (counts > 0)),
        animal_covariates={
            name: [values[0], *(values[at] for at in rng.integers(len(values), size=rows - 1))]
            for name, values in COVARIATES.items()
            if rng.random() < 0.2
        },
        occasion_covariates=perhaps({"effort": rng.random(occasions)}) if occasions > 1 else None,
        varying_covariates=perhaps({"radio": rng.integers(2, size=captures.shape)})
        if occasions > 1
        else None,
        intervals=perhaps(rng.random(occasions - 1) + 0.1),
        tags=perhaps(rng.permutation(TAGS)[:rows]),
        occasion_names=names and names[:occasions],
        sampled=sampled,
    )


def test_occasions_keep_an_unusual_order(tmp_path):
    data = pc.CaptureHistories(["11"], occasion_names=["night2", "night1"])
    pc.write(data, tmp_path / "study.csv")
    assert read(tmp_path / "study.csv").occasion_names == ("night2", "night1")


def plain(values):
    if isinstance(values, pd.DataFrame | dict):
        return {name: plain(column) for name, column in values.items()}
    return values if values is None else np.where(pd.isna(values), None, values).tolist()


@pytest.mark.parametrize("layout", ["wide", "ch", "inp"])
@settings(max_examples=EXAMPLES)
@given(data=studies())
def test_a_written_study_reads_back_unchanged(data, layout, tmp_path_factory):
    pc.write(data, path := tmp_path_factory.getbasetemp() / f"study_{layout}.txt", layout)
    again = read(path)
    assert plain(vars(given_rows(again))) == plain(vars(given_rows(data)))
    for name in ("occasion_covariates", "intervals", "sampled"):
        assert plain(getattr(again, name)) == plain(getattr(data, name))
    if layout != "ch" and data.occasion_names[0] != "1":
        assert again.occasion_names == data.occasion_names


STATES = [
    list("AB"),
    list("12e"),
    ["1"],
    ["north", "Île Verte", "10"],
    ["x", "NA", "Total", "yes", "True"],
    ["+-", "=1", "0", ".", "a;b", '*/ "', " pad ", "007", "\x1b[0m"],
    [f"site{n}" for n in range(80)],
]


@st.composite
def structured_studies(draw):
    parts = arguments_of(draw(studies()), set_aside=True)
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    captures = parts["captures"]
    (rows, occasions), chosen = captures.shape, draw(st.sets(st.integers(0, 3), min_size=1))
    if 0 in chosen:
        labels = STATES[rng.integers(len(STATES))]
        parts["states"] = np.where(captures, rng.choice(labels, captures.shape), "")
    if 1 in chosen:
        last = occasions - 1 - captures[:, ::-1].argmax(axis=1)
        found = (rng.random(rows) < 0.5) & captures.any(axis=1) & ~parts["lost"]
        parts["dead"] = found[:, None] & (
            np.arange(occasions) == rng.integers(last, occasions)[:, None]
        )
        if rng.random() < 0.5:
            parts["intervals"] = [*parts["intervals"], 2.5]
    if 2 in chosen:
        ends = np.flatnonzero([*(rng.random(occasions - 1) < 0.4), True]) + 1
        parts["sessions"] = np.diff([0, *ends])
        parts["session_names"] = TAGS[: len(ends)] if rng.random() < 0.5 else None
        parts["intervals"] = parts["intervals"] if rng.random() < 0.5 else None
    if 3 in chosen:
        parts["missed"] = (rng.random(captures.shape) < 0.3) & (captures == 0)
    if rng.random() < 0.3:
        names = ["dead", "session", "species", "state", "pycapture", "dead_after", "lost", "ch"]
        parts["animal_covariates"] = {name: rng.integers(2, size=rows) for name in names}
    return pc.CaptureHistories(**parts)


@pytest.mark.parametrize("name", ["wide.csv", "wide.tsv", "ch.csv", "inp.inp"])
@settings(max_examples=EXAMPLES)
@given(data=structured_studies())
def test_states_deaths_sessions_and_missed_cells_read_back(data, name, tmp_path_factory):
    pc.write(data, path := tmp_path_factory.getbasetemp() / name, path.stem)
    expected, found = (plain(arguments_of(one, set_aside=True)) for one in (data, read(path)))
    if data.states is data.dead is data.sessions is data.missed is None:
        found["occasion_names"] = expected["occasion_names"]
    assert found == expected


@settings(max_examples=EXAMPLES)
@given(data=studies(), separator=st.sampled_from(",;\t"), header=st.booleans())
def test_bare_and_long_files_read_back_unchanged(data, separator, header):
    histories = ["".join(map(str, row)) for row in data.captures]
    assert np.array_equal(read("ch\n" * header + "\n".join(histories)).captures, data.captures)
    animal, occasion = np.nonzero(data.captures)
    days = pd.date_range("2024-06-27", periods=data.occasions)
    frame = pd.DataFrame({"tag": [f"A{number}" for number in animal], "date": days[occasion]})
    again = read(csv(frame, sep=separator, date_format="%d %b %Y"), occasions=days)
    assert np.array_equal(again.captures, data.captures)


PIECES = st.sampled_from(
    [
        *("0", "1", "2", "-1", "0110", "1.5", "1e9", "x", "NA", ".", "²", "٣", "é", "9" * 25),
        *(",", ",", ";", "\t", " ", "\n", "\n", "\r", '"', "/*", "*/", "\0", "\x85", "'"),
        *("tag", "ch", "freq", "date", "y1", "y2", "lost", "Total", "occasion", "occasion:"),
        *("2024-06-11", "01/02/03", "glabel(1)=", "time interval ", "pycapture {", "sep="),
    ]
)
SAMPLES = [csv(WIDE[:6]), csv(LONG[::6]), "".join(f"/* a */ {one} 1;\n" for one in HISTORIES[:4])]


@st.composite
def spoilt_files(draw):
    text = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(PIECES) + text[at + draw(st.integers(0, 6)) :]
    return text


@pytest.mark.parametrize("layout", [None, "wide", "ch", "long", "inp"])
@settings(max_examples=3 * EXAMPLES)
@given(content=st.text() | st.binary() | st.lists(PIECES).map("".join) | spoilt_files())
def test_any_text_gives_data_or_a_data_error(content, layout):
    with contextlib.suppress(pc.DataError):
        assert read(content, layout=layout).seen > 0
