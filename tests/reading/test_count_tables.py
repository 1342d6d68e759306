"""Schnabel, removal and frequency tables."""

import numpy as np
import pandas as pd
import pytest

import pycapture as pc
from pycapture.reading.pipeline import read_parts
from tests.reading.field import FIELD, in_doubt, size, warned, xlsx
from tests.reading.study import WIDE, csv, is_the_study, read, refusal
from tests.support import run_json

CAUGHT = np.array([12, 9, 12, 15, 9, 15])
AGAIN = np.array([0, 1, 3, 5, 4, 8])
DIED = np.array([0, 2, 0, 1, 0, 0])
DAYS = np.arange(1, 7)


def at_large(died):
    return np.cumsum(CAUGHT - AGAIN - died) - (CAUGHT - AGAIN - died)


def table(**columns):
    return csv(pd.DataFrame(columns))


@pytest.mark.parametrize(
    "source",
    [
        FIELD / "schnabel_table.csv",
        table(day=DAYS, Caught=CAUGHT, Recaptures=["", *AGAIN[1:]]),
        pd.DataFrame({"catch": CAUGHT, "recaps": AGAIN}).to_csv(sep=";"),
        table(t=DAYS, Ct=CAUGHT, Rt=AGAIN, Ut=CAUGHT - AGAIN, Mt=at_large(0)),
        table(sample=DAYS, M=at_large(0), C=CAUGHT, R=AGAIN) + "Total,,72,21\n",
        pd.DataFrame({"day": DAYS, "caught": CAUGHT, "recaptured": AGAIN}).T.to_csv(header=False),
        table(unmarked=CAUGHT - AGAIN, marked=AGAIN),
        table(night=DAYS, captures=CAUGHT, new=CAUGHT - AGAIN),
        pd.DataFrame({"occasion": DAYS, "n": CAUGHT, "m": AGAIN})[::-1],
    ],
)
def test_schnabel_tables(source):
    data = read(source)
    assert (type(data), size(data), data.released) == (pc.OccasionCounts, (51, 6, 72), None)
    assert (data.caught - data.new).tolist() == AGAIN.tolist()


@pytest.mark.parametrize(
    "columns",
    [
        {"m": AGAIN, "R": CAUGHT - DIED},
        {"recaptured": AGAIN, "returned": [*(CAUGHT - DIED)[:-1], ""]},
        {"recaptured": AGAIN, "deaths": DIED},
        {"R": AGAIN, "newly marked": CAUGHT - AGAIN - DIED},
        {"R": AGAIN, "M": at_large(DIED)},
    ],
)
def test_fewer_released_than_caught(columns):
    assert read(table(n=CAUGHT, **columns)).released.tolist() == (CAUGHT - DIED).tolist()


def test_marks_made_before_the_first_row():
    data = read("marked,caught,recaptured\n109,177,7\n")
    assert (data.caught.tolist(), data.new.tolist()) == ([109, 177], [109, 170])


@pytest.mark.parametrize(
    ("source", "part"),
    [
        ("n,recaps\n5,0\n4,6\n", 'row 3, column "recaps"'),
        ("n,recaps\n5,0\n9,6\n", "only 5 were marked"),
        ("n,recaps\n5,0\n,1\n7,2\n", 'row 3, column "n"'),
        ("n,recaps,released,at large\n5,0,5,0\n6,1,6,4\n", "leave 5 marks"),
        ("pass,catch,effort\n1,9,2\n2,5,0\n", 'row 3, column "effort"'),
    ],
)
def test_counts_that_cannot_be_are_named(source, part):
    assert part in refusal(source)


def test_unknown_names_need_the_layout_and_never_a_tag_column():
    source = table(Datum=pd.date_range("2031-03-02", periods=6), Fang=CAUGHT, davon=AGAIN)
    message = refusal(source)
    assert "--layout" in message
    assert "--tag-column" not in message
    assert size(read(source, layout="occasion_counts")) == (51, 6, 72)
    assert in_doubt(read(source, tag_column="Fang"))
    assert read("96\n55\n31\n", layout="removals").catches.tolist() == [96, 55, 31]
    assert size(read("1 58\n2 21\n", layout="frequencies", occasions=6)) == (79, 6, 100)


@pytest.mark.parametrize(
    "source",
    [
        FIELD / "removal_table.csv",
        "t,Ct,ft\n1,96,4\n2,55,4\n3,31,4\n4,20,4\n",
        "Pass;Number caught;Hours\n1;96;4,0\n2;55;4,0\n3;31;4,0\n4;20;4,0\nTotal;202;16\n",
        "site,pass1,pass2,pass3,pass4,pass5,effort1,effort2,effort3,effort4\nA,96,55,31,20,,4,4,4,4\n",
    ],
)
def test_removal_tables(source):
    data = read(source)
    assert (type(data), size(data), data.effort.tolist()) == (pc.Removals, (202, 4, 202), [4] * 4)


@pytest.mark.parametrize(
    "source",
    [
        {"site": list("AAABBB"), "pass": [1, 2, 3] * 2, "catch": [30, 12, 5, 9, 4, 1]},
        {"site": list("AB"), "pass1": [30, 9], "pass2": [12, 4], "pass3": [5, 1]},
    ],
)
def test_removals_at_several_sites(source):
    assert "--each site" in refusal(source)
    found = {labels: data.catches.tolist() for labels, data in read_parts(source, ["site"])}
    assert found == {("A",): [30, 12, 5], ("B",): [9, 4, 1]}


@pytest.mark.parametrize(
    "source",
    [
        FIELD / "frequency_table.csv",
        "Times caught\tAnimals\n0\tNA\n4\t2\n3\t7\n2\t21\n1\t58\n",
        "f1,f2,f3,f4\n58,21,7,2\n",
        "x,freq\n1,58\n2,21\n3,7\n4,2\n",
        '"","Var1","Freq"\n"1","1",58\n"2","2",21\n"3","3",7\n"4","4",2\n',
    ],
)
def test_frequency_tables(source):
    assert "--occasions" in refusal(source)
    assert "4 or more" in refusal(source, occasions=3)
    data = read(source, occasions=6)
    assert (type(data), size(data)) == (pc.Frequencies, (88, 6, 129))


def test_count_tables_on_the_command_line():
    found = run_json("closed", FIELD / "frequency_table.csv", "--occasions", 6, "--method", "chao")
    assert found["data"]["captures"] == 129
    assert run_json("closed", FIELD / "removal_table.csv")["data"]["animals"] == 202


def test_histories_are_not_taken_for_counts():
    assert size(read("marked,recaptured,n\n1,0,40\n0,1,30\n1,1,10\n", occasions="1,2")) == (
        80,
        2,
        90,
    )
    assert size(read("c,m,r,n\n1,0,0,40\n0,1,1,30\n1,1,0,10\n")) == (80, 3, 120)
    assert size(read("fish,pass\n7,1\n8,1\n7,2\n9,2\n")) == (3, 2, 4)
    assert size(read("pattern,n,marked\n011,40,1\n110,30,0\n")) == (70, 3, 140)
    summary = pd.DataFrame({"n": CAUGHT, "m": AGAIN})
    assert is_the_study(read(xlsx(Summary=summary, Animals=WIDE)))
    assert "--intervals" in refusal(summary, intervals="days")


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (table(day=DAYS, caught=CAUGHT, recaptured=AGAIN) + ",72,21\n", (51, 6, 72)),
        (table(day=DAYS, caught=CAUGHT, recaptured=AGAIN) + "All,72,21\n", (51, 6, 72)),
        (table(caught=CAUGHT, recaptured=AGAIN) + "72,21\n", (51, 6, 72)),
        ("pass,catch\n1,50\n2,22\n3,9\n,81\n", (81, 3, 81)),
    ],
)
def test_sums_below_a_table_are_no_occasion(source, expected):
    data, warning = warned(source)
    assert size(data) == expected
    assert "holds totals" in warning


def test_a_numbered_occasion_may_equal_the_sum_of_those_before():
    assert size(read("day,caught,recaptured\n1,5,0\n2,6,2\n3,11,2\n")) == (18, 3, 22)


def test_a_pass_with_no_row_is_pointed_out():
    assert "no row for pass 3" in warned("pass,catch\n1,50\n2,22\n4,5\n")[1]
    assert not warned("day,catch\n1,50\n2,22\n4,5\n")[1]


def test_passes_may_be_named_in_words():
    text = "stream,first,second,third,fourth\nOak,68,17,5,NA\nElm,55,11,9,2\n"
    assert "--each stream" in refusal(text)
    assert read(text, where={"stream": "Oak"}).catches.tolist() == [68, 17, 5]
    assert read("third,second,first\n5,17,68\n").catches.tolist() == [68, 17, 5]
    assert read("first,second\n1,1\n1,0\n0,1\n").caught.tolist() == [2, 2]


def test_one_species_is_chosen_from_a_table_of_several():
    down = "day,effort,trout,char\n1,2,98,12\n2,2,61,7\n3,1,20,4\n"
    across = "reach,trout1,trout2,trout3,char1,char2,char3\nupper,98,61,20,12,7,4\n"
    assert "--count-column" in refusal(down, layout="removals")
    assert "--occasions" in refusal(across, layout="removals")
    char = read(down, layout="removals", count_column="char")
    assert (char.catches.tolist(), char.effort.tolist()) == ([12, 7, 4], [2, 2, 1])
    assert read(across, layout="removals", occasions="char1..char3").catches.tolist() == [12, 7, 4]
