"""States, deaths, sessions and missed cells: checking, splitting, pooling and ignoring them."""

import pickle

import numpy as np
import pandas as pd
import pytest

import pycapture as pc
from pycapture.data.building import build_histories, replaced
from pycapture.data.conversion import summarise
from pycapture.data.structure import (
    doubt,
    ignored_structure,
    intervals_after,
    looked_for,
    state_codes,
)
from pycapture.data.summaries import marked_before
from pycapture.fitting.ranking.comparability import same_study

HISTORIES = ["1101", "0110", "1000"]
STRUCTURE = {
    "states": ["AB0A", "0AB0", "B000"],
    "dead": ["0001", "0000", "0100"],
    "sessions": [2, 2],
    "missed": ["0010", "0000", "0000"],
}


def study(**parts):
    return pc.CaptureHistories(HISTORIES, tags=["a", "b", "c"], **parts)


def strings(matrix):
    return ["".join(map(str, row)) for row in matrix]


def test_structure_is_absent_unless_given_and_cannot_be_changed():
    assert all(getattr(study(), name) is None for name in STRUCTURE)
    data = pickle.loads(pickle.dumps(study(**STRUCTURE)))
    assert not any(getattr(data, name).flags.writeable for name in STRUCTURE)


def test_states_are_text_in_natural_order():
    data = study(states=[[10, 2.0, np.nan, "x"], [0, 2, 2, None], ["10", "", ".", "0"]])
    labels, codes = state_codes(data)
    assert labels == ("2", "10", "x")
    assert codes.tolist() == [[1, 0, -1, 2], [-1, 0, 0, -1], [1, -1, -1, -1]]


def test_a_state_without_a_capture_is_left_out_with_a_warning():
    with pytest.warns(pc.DataWarning, match="6 states"):
        assert strings(study(states=["AAAA"] * 3).states) == ["AAA", "AA", "A"]


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"dead": ["0100", "0000", "0000"]}, '"a" .* after occasion 2, but caught alive on .* 4'),
        ({"dead": ["0000", "0011", "0000"]}, '"b" .* dies once'),
        ({"dead": STRUCTURE["dead"], "lost": [0, 0, 1]}, '"c" .* not released'),
        ({"dead": ["0002", "0000", "0000"]}, "dead, row 1, occasion 4: found 2"),
        ({"dead": [0, 0, 1]}, "3 histories by 4 occasions"),
        ({"states": [["A", "", "", "A"]] * 3}, '"a", occasion 2: there is a capture but no state'),
        ({"missed": ["0000", "0100", "0000"]}, '"b", occasion 2: there is a capture'),
        ({"sessions": [2, 3]}, "add up to 5"),
        ({"sessions": [4, 0]}, "one of them is 0"),
        ({"sessions": [2, 2], "intervals": [0, 0, 0]}, "after occasion 2 is 0"),
        ({"sessions": [2, 2], "intervals": [1, 2]}, "or 1 for the gaps between sessions"),
        ({"intervals": [1, 1, 1, 1]}, "Give 3"),
        ({"session_names": ["may"]}, "no sessions"),
    ],
)
def test_bad_structure_is_named(parts, message):
    with pytest.raises(pc.DataError, match=message):
        study(**parts)


@pytest.mark.parametrize(
    ("parts", "sessions", "between"),
    [
        ({"intervals": [0, 3, 0]}, [2, 2], [3]),
        ({"sessions": [1, 3]}, [1, 3], [1]),
        ({"sessions": [1, 2, 1], "intervals": [2, 5]}, [1, 2, 1], [2, 5]),
        ({"sessions": [2, 2], "intervals": [1, 27, 1]}, [2, 2], [28]),
    ],
)
def test_sessions_and_the_times_between_them(parts, sessions, between):
    data = study(**parts)
    assert data.sessions.tolist() == sessions
    assert data.pool().intervals.tolist() == between


def test_deaths_have_an_interval_after_the_last_occasion():
    data = study(dead=STRUCTURE["dead"], intervals=[1, 2, 3, 4])
    assert (data.intervals.tolist(), intervals_after(data).tolist()) == ([1, 2, 3], [1, 2, 3, 4])
    assert intervals_after(study(dead=STRUCTURE["dead"], intervals=[7] * 3)).tolist() == [7] * 4


def test_an_occasion_missed_for_every_animal_was_not_sampled():
    data = pc.CaptureHistories(["100", "101"], missed=["011", "010"])
    assert data.sampled.tolist() == [True, False, True]
    assert strings(looked_for(data).astype(int)) == ["100", "101"]


def test_pooling_keeps_deaths_and_first_states():
    with pytest.warns(pc.DataWarning, match="1 animal changed state"):
        pooled = study(**STRUCTURE, session_names=["may", "june"]).pool()
    assert strings(pooled.captures) == ["11", "11", "10"]
    assert strings(pooled.states) == ["AA", "AB", "B"]
    assert strings(pooled.dead) == ["01", "00", "10"]
    assert (pooled.occasion_names, pooled.sessions, pooled.missed) == (("may", "june"), None, None)


def test_pooling_keeps_the_covariates_that_describe_a_session():
    data = study(
        sessions=[2, 2],
        occasion_covariates={"year": [1, 1, 2, 2], "rain": [0, 1, 0, 0]},
        varying_covariates={"mass": np.arange(12).reshape(3, 4)},
    )
    with pytest.warns(pc.DataWarning, match="rain"):
        pooled = data.pool()
    assert pooled.occasion_covariates.to_dict("list") == {"year": [1, 2]}
    assert pooled.varying_covariates["mass"].tolist() == [[0, 3], [5, 6], [8, 10]]


def test_a_loss_belongs_to_the_session_of_the_last_capture():
    first, second = study(sessions=[2, 2], lost=[1, 0, 1]).split("session").values()
    assert (first.lost.tolist(), second.lost.tolist()) == ([False, False, True], [True, False])
    assert (second.tags.tolist(), second.occasion_names) == (["a", "b"], ("3", "4"))
    assert ignored_structure(first) is None


def test_splitting_loses_no_animal_and_frees_a_site_of_its_missed_cells():
    parts = study(animal_covariates={"site": ["9", "10", None]}, **STRUCTURE).split("site")
    assert list(parts) == ["9", "10", "(missing)"]
    assert (parts["9"].missed, parts["9"].sampled.tolist()) == (None, [True, True, False, True])


def test_an_empty_part_is_left_out_with_a_warning():
    with pytest.warns(pc.DataWarning, match="session 2"):
        assert list(pc.CaptureHistories(["101"], sessions=[1, 1, 1]).split("session")) == ["1", "3"]


@pytest.mark.parametrize(("by", "message"), [("session", "--sessions"), ("sx", "Choose from sex")])
def test_splitting_by_what_is_absent_is_refused(by, message):
    with pytest.raises(pc.DataError, match=message):
        study(animal_covariates={"sex": list("ffm")}).split(by)


@pytest.mark.parametrize("seed", range(10))
def test_parts_and_pools_agree_with_the_table_of_captures(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 4, size=4)
    captures = rng.random((60, sizes.sum())) < 0.5
    captures[:, 0] |= ~captures.any(axis=1)
    group = rng.choice(list("abc"), 60)
    data = pc.CaptureHistories(captures, animal_covariates={"g": group}, sessions=sizes)
    animal, occasion = np.nonzero(captures)
    log = pd.DataFrame({"animal": animal, "session": np.repeat(range(4), sizes)[occasion]})
    for label, part in data.split("g").items():
        expected = log[group[animal] == label].groupby("session")["animal"]
        sessions = part.split("session").values()
        assert [one.total_captures for one in sessions] == expected.size().tolist()
        assert part.pool().caught.tolist() == expected.nunique().tolist()


def test_a_copy_can_have_new_histories_for_the_same_animals():
    data = study(counts=[2, 1, 1], animal_covariates={"sex": list("ffm")}, sessions=[2, 2])
    captures = np.array([[1, 0, 0, 0], [0, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 1]])
    copy = replaced(data, rows=[0, 0, 1, 2], captures=captures, counts=None)
    assert (copy.animal_covariates["sex"].tolist(), copy.notes) == (list("ffm"), ())
    assert copy.sessions.tolist() == [2, 2]


@pytest.mark.parametrize(
    ("name", "status", "word"),
    [
        ("states", "ok", "states"),
        ("dead", "unreliable", "not closed"),
        ("sessions", "unreliable", "--each session"),
        ("missed", "unreliable", "--each"),
    ],
)
def test_every_closed_method_says_what_it_ignores(name, status, word):
    data = study(counts=[20, 30, 40], **{name: STRUCTURE[name]})
    table = pc.compare(data, resamples=20, rng=1).query("status != 'no_estimate'")
    assert table["note"].str.contains(word).all()
    assert set(table["status"]) == {status} or status == "ok"
    assert ignored_structure(data, uses=[name]) is None


def test_a_readers_doubt_holds_until_a_split_settles_it():
    mice = pc.datasets.load("simulated_mice")
    arguments = {"captures": mice.captures, "animal_covariates": mice.animal_covariates}
    data, _ = build_histories(arguments, [doubt('Column "sex" is odd.'), doubt("Gaps.", "open")])
    with pytest.warns(pc.EstimateWarning, match="is odd"):
        assert pc.chao(data).status == "unreliable"
    assert ignored_structure(data, covariates=["sex"]) is None
    for part in data.split("sex").values():
        assert ignored_structure(part) is None
        assert ignored_structure(part, population="open") == ("unreliable", "Gaps.")


@pytest.mark.parametrize(
    "change",
    [
        {"states": ["AB0B", "0AB0", "B000"]},
        {"dead": ["0001", "0000", "0010"]},
        {"sessions": [1, 3]},
        {"missed": ["0010", "0001", "0000"]},
        *({name: None} for name in STRUCTURE),
    ],
)
def test_studies_that_differ_only_in_structure_are_different(change):
    data = study(**STRUCTURE)
    assert same_study(data, replaced(data, rows=[2, 0, 1]))
    assert not same_study(data, study(**STRUCTURE | change))


def test_counts_know_the_animals_not_released():
    counts = summarise(study(lost=[0, 1, 1]), pc.OccasionCounts)
    assert counts.released.tolist() == [1, 2, 0, 1]
    assert marked_before(counts).tolist() == [0, 1, 2, 1]
    with pytest.raises(pc.DataError, match="only 2 were marked before it and released"):
        pc.OccasionCounts([9, 8], [9, 5], released=[2, 8])
    with pytest.raises(pc.DataError, match="10 animals were released"):
        pc.OccasionCounts([9, 8], [9, 5], released=[10, 8])


@pytest.mark.parametrize("effort", [[1, 2], [1, 0, 1], [1, "x", 1], [1, np.inf, 1]])
def test_effort_is_a_positive_number_for_each_pass(effort):
    with pytest.raises(pc.DataError, match="effort"):
        pc.Removals([9, 5, 2], effort=effort)


def test_labels_cannot_drive_a_terminal():
    data = study(animal_covariates={"site": ["\x1b[2J"] * 3})
    assert r"\x1b[2J" in repr(data.split("site")["\x1b[2J"])
    with pytest.raises(pc.DataError, match=r"\\x1b"):
        data.split("\x1b[2J")


def test_covariates_may_be_any_data_frame():
    columns = {"sex": list("ffm"), "mass": [1.5, 2.0, 3.0]}
    frame = pytest.importorskip("polars").DataFrame(columns)
    assert study(animal_covariates=frame).animal_covariates.to_dict("list") == columns
