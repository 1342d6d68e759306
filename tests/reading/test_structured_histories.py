"""States, live-dead pairs and missed cells, and other programs' files."""

import numpy as np
import pandas as pd
import pytest

import pycapture as pc
from tests.reading.field import FIELD, frame, in_doubt, losses, remedy, size, text, warned
from tests.reading.study import INPUTS, csv, read, refusal
from tests.support import real_data

STATES = [["A", "", "B"], ["", "A", "A"], ["B", "B", ""], ["A", "A", "A"]]
FATES = text("known_fate.inp")
UCARE = pd.read_csv(FIELD / "ucare_losses.txt", sep=" ", dtype=str)


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("A0B 1;\n0AA 1;\nBB0 1;\nAAA 1;\n", {}),
        ("A0B\n0AA\nBB0\nAAA\n", {}),
        (["A0B", "0AA", "BB0", "AAA"], {}),
        ('ch,freq\n"A,0,B",1\n"0,A,A",1\n"B,B,0",1\n"A,A,A",1\n', {}),
        ("y1,y2,y3\nA,0,B\n0,A,A\nB,B,0\nA,A,A\n", {}),
        ("A,0,B\n0,A,A\nB,B,0\nA,A,A\n", {}),
        ("id,may,june,july\n1,a,,b\n2,,a,a\n3,b,b,\n4,a,a,a\n", {"states": "A,B"}),
        (
            "id,year,site\n1,1,A\n1,3,B\n2,2,A\n2,3,A\n3,1,B\n3,2,B\n4,1,A\n4,2,A\n4,3,A\n",
            {"state_column": "site"},
        ),
    ],
)
def test_states_in_every_layout(source, options):
    assert read(source, **options).states.tolist() == STATES


def test_a_first_row_without_zeros_is_no_header():
    assert read("AAA\nA0B\n0AA\nBB0\n").seen == read("A,A,A\nA,0,B\n0,A,A\nB,B,0\n").seen == 4


@pytest.mark.parametrize("source", ["102 1;\n033 2;\n", "y1,y2,y3,freq\n1,0,2,1\n0,3,3,2\n"])
def test_digits_are_states_or_counts_only_when_told(source):
    message = refusal(source)
    assert read(source, **remedy(message, "--states")).states[1].tolist() == ["", "3", "3"]
    counted = read(source, **remedy(message, "--capture-codes"))
    assert (counted.states, counted.total_captures) == (None, 6)


@pytest.mark.parametrize(
    ("source", "options", "part"),
    [
        ("ch\n0110\n1O10\n1011\n", {}, "row 3"),
        ("ch\nYNNY\nNYYN\n", {}, "--capture-codes"),
        ("102 1;\n033 2;\n", {"states": [1, 2]}, '"3"'),
        ("102 1;\n022 2;\n", {"states": [2]}, "no state"),
        ("id,year,site\n1,1,A\n1,2,\n", {"state_column": "site"}, "row 3"),
    ],
)
def test_a_slip_is_no_state(source, options, part):
    assert part in refusal(source, **options)


def test_labels_of_several_characters():
    data = read('"ch","freq"\n"++,--,0",2\n"0,++,+-",1\n')
    assert data.states.tolist() == [["++", "--", ""], ["", "++", "+-"]]


@pytest.mark.parametrize(
    "source", [FIELD / "state_e.inp", "ch,freq\n0E00,4\nG0G0,3\n0GE0,2\nE0E0,5\n"]
)
def test_the_state_e_is_no_exponent(source):
    data = read(source)
    assert (size(data), set(data.states.ravel())) == ((14, 4, 24), {"", "E", "G"})
    assert read(INPUTS / "multistate.inp").states is not None


@pytest.mark.parametrize(
    "source",
    [
        FIELD / "known_fate.inp",
        "ch,freq\n" + FATES.partition("\n")[2].replace(" ", ",").replace(";", ""),
    ],
)
def test_live_dead_pairs_are_noticed(source):
    data, warning = warned(source)
    assert pc.chao(data).status == "unreliable"
    data = read(source, **remedy(warning, "--layout"))
    assert (data.seen, data.occasions, in_doubt(data)) == (66, 4, False)
    assert (data.counts @ data.dead).tolist() == [12, 9, 8, 6]
    assert not in_doubt(read(source, **remedy(warning, "--layout", 2)))


def test_states_in_live_dead_pairs():
    source = "ch\nA0B1\n00A0\nA001\n"
    data = read(source, **remedy(refusal(source), "--layout"))
    assert data.states.tolist() == [["A", "B"], ["", "A"], ["A", ""]]
    assert data.dead.tolist() == [[0, 1], [0, 0], [0, 1]]


def test_ordinary_histories_are_not_taken_for_pairs():
    rng = np.random.default_rng(8)
    for occasions in (4, 6, 8) * 30:
        histories = (rng.random((60, occasions)) < rng.uniform(0.15, 0.6)).astype(int)
        assert not in_doubt(read(histories))
        # One release, with few survivors seen again, comes nearest to the pattern.
        alive = np.cumprod(rng.random((60, occasions)) < 0.6, axis=1)
        histories = alive * (rng.random((60, occasions)) < 0.35)
        histories[:, 0] = 1
        assert not in_doubt(read(histories))


@pytest.mark.parametrize(
    "opening",
    [
        "proc chmatrix occasions=2 etype=Dead;",
        "PROC CHMATRIX groups=1 etype=Both mixtures=2;",
        "/* Encounter occasions=2, groups=1 */",
        "/* Mallards, 2 occasions */",
    ],
)
def test_a_mark_file_may_say_that_it_holds_pairs(opening):
    source = f"{opening}\n1000 20;\n1001 2;\n0011 3;\n"
    data, warning = warned(source)
    assert data.dead.tolist() == [[0, 0], [0, 1], [0, 1]]
    assert read(source, **remedy(warning, "--occasions")).occasions == 4


def test_what_a_mark_file_says_but_does_not_fit_is_a_doubt():
    assert in_doubt(read("proc chmatrix occasions=2 etype=Dead;\n1111 2;\n0100 1;\n"))
    source = "/* time intervals = 0 1 0 */\n1101 2;\n0110 1;\n"
    assert read(source, **remedy(warned(source)[1], "--intervals")).sessions.tolist() == [2, 2]


@pytest.mark.parametrize(
    "source",
    [
        ["101100", "001001", "100000"],
        "ch\n101100\n001001\n100000\n",
        "L1,D1,L2,D2,L3,D3\n1,0,1,1,0,0\n0,0,1,0,0,1\n1,0,0,0,0,0\n",
        "dead1,dead2,dead3,live1,live2,live3\n0,1,0,1,1,0\n0,0,1,0,1,0\n0,0,0,1,0,0\n",
        "1 0 1 1 0 0\n0 0 1 0 0 1\n1 0 0 0 0 0\n",
        "id,year,dead\na,1,0\na,2,0\na,2,1\nb,2,0\nb,3,1\nc,1,0\n",
    ],
)
def test_live_dead_in_every_shape(source):
    data = read(source, layout="live_dead")
    assert data.captures.tolist() == [[1, 1, 0], [0, 1, 0], [1, 0, 0]]
    assert data.dead.tolist() == [[0, 1, 0], [0, 0, 1], [0, 0, 0]]


@pytest.mark.parametrize(
    ("history", "layout", "part"),
    [
        ("10110", "live_dead", "odd"),
        ("1110", "live_dead", "follows the animal's death"),
        ("0110", "live_dead", "not marked"),
        ("1012", "live_dead", "Barker"),
        ("1001", "known_fate", "--layout live_dead"),
    ],
)
def test_impossible_pairs_are_refused(history, layout, part):
    assert part in refusal([history], layout=layout)


@pytest.mark.parametrize("filler", [".", "NA", ""])
def test_one_grid_stopped_early(filler):
    source = csv(frame("one_grid_stopped_early.csv").replace(".", filler))
    data = read(source)
    assert size(data) == (7, 4, 13)
    assert data.missed[:, 3].tolist() == [False] * 4 + [True] * 3
    estimate = pc.chao(data)
    assert (estimate.status, "--each" in estimate.note) == ("unreliable", True)
    assert read(source, where="grid=south").sampled.tolist() == [True, True, True, False]


@pytest.mark.parametrize(
    "source",
    [
        FIELD / "ucare_losses.txt",
        csv(UCARE.assign(**{"RC:": -1 * (UCARE["S:"] == "-1"), "S:": 1}), sep="\t"),
    ],
)
def test_ucare_losses(source):
    data = read(source)
    assert (size(data), losses(data), list(data.animal_covariates)) == ((48, 4, 90), 7, ["sex"])


def test_ucare_groups():
    data = read("H: H: S:male S:female\n1 0 2 3\n1 1 0 -1\n")
    assert (data.counts.tolist(), losses(data)) == ([2, 3, 1], 1)
    assert data.animal_covariates["group"].tolist() == ["male", "female", "female"]


@pytest.mark.parametrize(
    ("name", "change", "expected"),
    [
        (
            "ucare_spaced_with_comments.txt",
            lambda text: "/* a\nb */\n" + text.replace(" ", "\t"),
            (49, 4, 88),
        ),
        (
            "headed_table.inp",
            lambda text: "/* ducks */\n" + text.replace("\t", " ").replace("\n", ";\n"),
            (49, 4, 88),
        ),
        ("header_spaces_body_tabs.txt", lambda text: text.replace("\t", ";"), (19, 4, 30)),
        ("secr_no_header.txt", lambda text: text.replace(" ", ","), (19, 4, 30)),
        ("secr_no_header.txt", lambda text: "# Session ID Occasion X Y\n" + text, (19, 4, 30)),
    ],
)
def test_other_programs_files(name, change, expected):
    assert size(read(FIELD / name)) == size(read(change(text(name)))) == expected


def test_secrs_negative_occasion_is_a_death():
    data = read("# Session ID Occasion Detector\ns 1 1 A1\ns 1 -2 A2\ns 2 2 A1\n")
    assert (data.occasions, data.lost.tolist()) == (2, [True, False])


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("TITLE=Voles\nNYRS=4\nFORMAT=(4I1,I3)\n1010  4\n0110  2\n", "JOLLY"),
        ("title='x'\ntask read captures x matrix occasions=3\n1 101\n", "CAPTURE"),
        ("recovery matrix group=1;\n10 13 6;\n58 21;\n54;\n231 649 885;\n", "recovery matrix"),
        (
            "year,banded,r1,r2,r3\n1963,231,10,13,6\n1964,649,,58,21\n1965,885,,,54\n",
            "recovery matrix",
        ),
        ("known fate group=1;\n48 1;\n47 2;\n", "known fates"),
        ("Nest Survival Group=1;\n/* a */ 1 12 12 0 1;\n", "nest survival"),
        (
            "FirstFound,LastPresent,LastChecked,Fate,Freq\n1,35,35,0,1\n3,9,12,1,1\n",
            "nest survival",
        ),
        ("n,m,R,r,z\n54,0,54,24,0\n146,10,143,80,14\n169,37,164,70,57\n", "Jolly-Seber"),
    ],
)
def test_formats_that_are_not_read_are_refused_by_name(source, name):
    assert name in refusal(source)


@pytest.mark.parametrize(
    ("name", "options", "occasions", "states"),
    [
        ("blckduck.inp", {"layout": "known_fate", "covariates": "adult,weight,wing,fat"}, 8, ""),
        ("brownie.inp", {"layout": "live_dead"}, 9, ""),
        ("geese.inp", {"states": [1, 2, 3]}, 6, "1 2 3"),
        ("grouse.csv", {"layout": "known_fate"}, 8, ""),
        ("ld1.inp", {"layout": "live_dead", "groups": "young,adults"}, 8, ""),
        ("mssurv.inp", {}, 4, "A B C"),
        ("robust.inp", {"sessions": [2, 2, 4, 5, 2]}, 15, ""),
        ("roe_deer.csv", {"states": "1,2"}, 20, "1 2"),
        ("shelducks.csv", {"layout": "live_dead"}, 6, "A B C"),
        ("tagloss.csv", {}, 6, "++ +- -+ --"),
    ],
)
def test_real_studies(name, options, occasions, states):
    data = read(path := real_data(name), **options)
    assert (data.occasions, in_doubt(data)) == (occasions, False)
    assert set(() if data.states is None else data.states.ravel()) - {""} == set(states.split())
    if name.endswith(".csv"):
        assert data.seen == pd.read_csv(path)["freq"].abs().sum()
