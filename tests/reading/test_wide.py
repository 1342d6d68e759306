import numpy as np
import pandas as pd
import pytest

from tests.reading.study import (
    HISTORIES,
    MATRIX,
    NIGHTS,
    PATTERNS,
    WIDE,
    ZERO_ONE,
    csv,
    is_the_study,
    marked,
    named,
    notes,
    read,
    refusal,
)


def series(stem, numbers=range(1, 6)):
    return {f"{stem}{number}": np.roll(ZERO_ONE, number) for number in numbers}


@pytest.mark.parametrize(
    "names",
    [
        "Night 1,Night 2,night3,NIGHT_4,night.5",
        "2001,2002,2003,2004,2005",
        "Mon,Tue,Wed,Thu,Fri",
        "29/06/2024,30/06/2024,01/07/2024,02/07/2024,03/07/2024",
        "X2024.06.11,X2024.06.12,X2024.06.13,X2024.06.14,X2024.06.15",
        "Dec 30,Dec 31,Jan 1,Jan 2,Jan 3",
        "y98,y99,y00,y01,y02",
        "day1_am,day1_pm,day2_am,day2_pm,day3_am",
        "ночь1,ночь2,ночь3,ночь4,ночь5",
        "hospital,death_certificates,police,gp,lab",
    ],
)
def test_occasions_keep_their_names_and_sex_is_not_one(names):
    frame = named(names).assign(Sex=ZERO_ONE)
    for data in (read(frame), read(csv(frame)), read(csv(frame.drop(columns="tag")))):
        assert is_the_study(data)
        assert data.occasion_names == tuple(names.split(","))
        assert data.animal_covariates["Sex"].tolist() == ZERO_ONE


@pytest.mark.parametrize("name", ["sex", "is_female", "flag", "x2", "PIT"])
@pytest.mark.parametrize("place", [1, 6])
def test_a_lone_binary_column_beside_a_series_is_a_covariate(name, place):
    (frame := WIDE.copy()).insert(place, name, ZERO_ONE)
    assert is_the_study(data := read(csv(frame)))
    assert list(data.animal_covariates) == [name]


def test_columns_out_of_order_are_sorted():
    assert is_the_study(data := read(WIDE.iloc[:, ::-1]))
    assert "order" in notes(data)


@pytest.mark.parametrize(
    ("yes", "no"),
    [("X", ""), ("✓", "✗"), ("Y", "N"), ("1", ""), ("oui", "non"), ("x", "-"), ("1,0", "0,0")],
)
def test_spellings_of_caught_and_not_caught(yes, no):
    frame = marked(yes, no)
    assert is_the_study(read(csv(frame)))
    assert is_the_study(read(csv(frame, header=False, sep=";")))


@pytest.mark.parametrize(
    "frame",
    [
        named("night1,night2,night3,night4,nigth5"),
        named("night1,night2,extra,night3,night4"),
        named("night1,night2,night3,visit4,visit5"),
        named("mark,recap1,recap2,recap3,recap4"),
        named("hospital,police,gp,lab,treatment"),
        named("a,b,c,d,e").assign(weight=20.5, flag=ZERO_ONE),
        WIDE.assign(**series("day")),
    ],
)
def test_doubtful_columns_are_refused_until_listed(frame):
    assert "--occasions" in refusal(csv(frame))
    assert is_the_study(read(csv(frame), occasions=list(frame.columns[1:6])))
    assert is_the_study(read(csv(frame), occasions="2..6"))


def test_a_range_is_of_numbered_names_or_else_of_all_columns_between():
    frame = named("night1,night2,extra,night3,night4")
    assert "extra" in read(frame, occasions="night1..night4").animal_covariates
    assert read(frame, occasions="night1..extra").occasions == 3
    assert "--occasions night1,night2,extra,night3,night4" in refusal(frame)


def test_a_transposed_table_and_a_repeated_tag_are_refused():
    assert "Transpose" in refusal(WIDE.set_index("tag").T.to_csv())
    twice = csv(WIDE) + "A001,1,0,0,0,0\n"
    assert 'row 31, column "tag"' in refusal(twice)
    assert read(twice, tag_column="none").seen == 30


@pytest.mark.parametrize("name", ["freq", "Count", "N", "n_animals"])
def test_counts(name):
    assert is_the_study(read(csv(PATTERNS.rename(columns={"freq": name}))))


def test_a_doubtful_count_is_refused_until_named():
    frame = PATTERNS.rename(columns={"freq": "how_many"})
    assert "--count-column how_many" in refusal(frame)
    assert is_the_study(read(frame, count_column="how_many"))
    assert read(frame, count_column="none").seen == len(frame)
    assert "--count-column" in refusal(WIDE[NIGHTS].assign(n=MATRIX.sum(axis=1)))
    assert is_the_study(read(WIDE.assign(n=MATRIX.sum(axis=1))))


@pytest.mark.parametrize("count", ["2.5", "", "NA", "many", "inf", "1e30", '"1,200"'])
def test_a_bad_count_is_named(count):
    assert 'row 3, column "freq"' in refusal(f"ch,freq\n011,2\n101,{count}\n")


def test_thousands_and_huge_counts():
    assert read("ch;freq\n011;1.200\n", decimal=",").seen == 1200
    assert read("a,b,freq\n1,1,3000000000\n0,0,NA\n").total_captures == 6_000_000_000


def test_a_code_is_a_loss_or_a_capture_only_when_told():
    text = "y1,y2,y3\n1,2,0\n0,1,1\n"
    assert read(text, lost_code=2).lost.tolist() == [True, False]
    assert read(text, capture_codes=[2]).lost.tolist() == [False, False]
    assert read(["120", "011"], lost_code=2).captures.tolist() == [[1, 1, 0], [0, 1, 1]]
    assert "caught again on occasion 3" in refusal("y1,y2,y3\n1,2,1\n0,1,1\n", lost_code=2)


def test_occasions_not_sampled():
    assert read("y1,y2,y3\n1,.,0\n0,.,1\n").sampled.tolist() == [True, False, True]
    assert read(["1.0", "0.1"]).sampled.tolist() == [True, False, True]
    empty = "y1,y2,y3\n1,,0\n0,,1\n"
    assert "--not-sampled y2" in refusal(empty)
    assert read(empty, not_sampled=["y2"]).sampled.tolist() == [True, False, True]
    assert read(["1.0", "011"]).missed.tolist() == [[False, True, False], [False] * 3]


@pytest.mark.parametrize("stem", ["radio", "td"])
def test_a_varying_covariate_is_never_the_occasions(stem):
    columns = series(stem)
    before = pd.DataFrame(columns).join(WIDE)
    for frame in (before, pd.DataFrame({"ch": HISTORIES, **columns})):
        assert is_the_study(data := read(csv(frame)))
        assert np.array_equal(data.varying_covariates[stem], pd.DataFrame(columns))
    assert list(read(before, varying=[]).animal_covariates) == list(columns)


def test_rmarks_covariates_may_leave_out_the_first_or_last_occasion():
    data = read(WIDE.assign(**series("phi", range(1, 5)), **series("td", range(2, 6))))
    missing = {
        name: np.isnan(values[0]).tolist() for name, values in data.varying_covariates.items()
    }
    assert missing == {"phi": [False] * 4 + [True], "td": [True] + [False] * 4}


def test_covariates_get_their_types():
    text = "y1;y2;w;sex;code;ok\n1;0;20,5;M;01;TRUE\n0;1;NA;m;02;FALSE\n1;1;19;;01;true\n"
    found = read(text).animal_covariates
    np.testing.assert_array_equal(found["w"], [20.5, np.nan, 19])
    assert found["sex"].fillna("?").tolist() == ["M", "M", "?"]
    assert found["code"].tolist() == ["01", "02", "01"]
    assert found["ok"].tolist() == [True, False, True]


def test_covariates_from_second_files_are_matched_by_tag_and_name(tmp_path):
    animals = pd.DataFrame({"ID": WIDE["tag"], "weight": range(29)})[::-1]
    (tmp_path / "animals.csv").write_text(csv(animals))
    (tmp_path / "nights.csv").write_text(
        csv(pd.DataFrame({"occasion": NIGHTS, "t": range(5)})[::-1])
    )
    data = read(
        WIDE,
        animal_covariates=tmp_path / "animals.csv",
        occasion_covariates=tmp_path / "nights.csv",
        intervals=[1, 1, 2, 0.5],
    )
    assert data.animal_covariates.to_dict("list") == {"weight": list(range(29))}
    assert data.occasion_covariates.to_dict("list") == {"t": list(range(5))}
    assert data.intervals.tolist() == [1, 1, 2, 0.5]
    assert '"A029" has no row' in refusal(WIDE, animal_covariates=animals[1:])
    assert "4 rows" in refusal(WIDE, occasion_covariates={"t": [1, 2, 3, 4]})


@pytest.mark.parametrize(
    "options",
    [{"layout": "tall"}, {"groups": ["a"]}, {"sheet": 1}, {"occasions": 4}, {"tag_column": "z"}],
)
def test_an_option_that_does_not_fit_is_refused_by_name(options):
    assert f"--{next(iter(options)).replace('_', '-')}" in refusal(csv(WIDE), **options)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Apr Jul Jun May", "Apr May Jun Jul"),
        ("Dec Feb Jan Nov", "Nov Dec Jan Feb"),
        ("Fri Thu Tue Wed", "Tue Wed Thu Fri"),
        ("Apr Aug Dec Feb", "Apr Aug Dec Feb"),
        ("Jun May Jul Apr", "Jun May Jul Apr"),
    ],
)
def test_months_that_a_pivot_table_sorted_by_their_letters(header, expected):
    captures = pd.DataFrame(np.tri(4, dtype=int), columns=header.split())
    data = read(csv(captures))
    assert data.occasion_names == tuple(expected.split())
    np.testing.assert_array_equal(data.captures, captures[expected.split()])
