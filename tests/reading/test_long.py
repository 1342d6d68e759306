import numpy as np
import pandas as pd
import pytest

import pycapture as pc
from tests.reading.study import LONG, NUMBER, WIDE, csv, is_the_study, notes, read, refusal


@pytest.mark.parametrize(
    "spelling",
    [
        *("%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y %H:%M", "%d-%b-%y", "%B %d, %Y", "%a %d %b %Y"),
        *("%Y%m%d", "%Y/%m/%d", "%y-%m-%d", "%Y-%m-%dT%H:%M:%SZ", "%d %b", "%m/%d/%Y %I:%M %p"),
    ],
)
def test_spellings_of_dates(spelling):
    shuffled = LONG.sample(frac=1, random_state=1)
    assert is_the_study(read(csv(shuffled, date_format=spelling)))


@pytest.mark.parametrize(
    "frame",
    [
        LONG,
        LONG.assign(date=45453 + NUMBER),
        LONG.assign(date=NUMBER.map(lambda day: f"{day} juin 2024")),
        LONG.set_axis(["Tier", "Fangtag"], axis=1),
        LONG.assign(id=range(100, 153), occasion=NUMBER, year=2024, time="06:30"),
        pd.DataFrame({"Animal ID": LONG["tag"], "sampling_occasion": NUMBER}),
        pd.DataFrame({"id": LONG["tag"], "night": "n" + (NUMBER + 7).astype(str)})[::-1],
        WIDE.melt("tag", var_name="occasion", value_name="caught"),
    ],
)
def test_forms_of_long_tables(frame):
    assert is_the_study(read(frame))
    assert is_the_study(read(csv(frame)))


def test_dates_are_refused_only_where_swapping_changes_the_result():
    assert read("tag,date\nA,01/06/2024\nA,02/06/2024\nB,02/06/2024\n").caught.tolist() == [1, 2]
    text = "tag,date\nA,01/02/2024\nA,02/01/2024\nB,02/01/2024\n"
    assert "--date-order" in refusal(text)
    assert read(text, date_order="dmy").caught.tolist() == [2, 1]
    assert read(text, date_order="mdy").caught.tolist() == [1, 2]


def test_a_gap_gets_a_note_and_the_occasions_can_be_listed():
    frame = LONG[NUMBER != 3]
    assert "gap after 2024-06-12" in notes(read(frame))
    assert "gap" not in notes(read(LONG))
    for occasions in (5, "2024-06-11..2024-06-15", pd.date_range("2024-06-11", periods=5)):
        assert read(frame, occasions=occasions).caught.tolist() == [12, 12, 0, 14, 11]
    assert "not among" in refusal(frame, occasions="2024-06-11..2024-06-14")
    assert "unclear" in refusal(frame, occasions=6)


@pytest.mark.parametrize(
    ("row", "column"),
    [("A1,2024-06-31", "date"), ("A1,", "date"), ("new,2024-06-11", "tag")],
)
def test_a_bad_row_is_named(row, column):
    assert f'row 55, column "{column}"' in refusal(f"{csv(LONG)}{row}\n")


def test_tags_that_differ_only_in_case():
    text = csv(LONG).replace("A003", "a003 ", 1)
    assert is_the_study(data := read(text))
    assert "--tag-match" in notes(data)
    assert read(text, tag_match="exact").seen == 30
    rings = "tag,occasion\nRwB,1\nRWb,2\n"
    assert "--tag-match" in refusal(rings)
    assert read(rings, tag_match="loose").seen == 1


def test_doubtful_columns_are_refused_until_named():
    two_clocks = LONG.assign(visit=1 + NUMBER // 4)
    assert "--occasion-column" in refusal(two_clocks)
    assert read(two_clocks, occasion_column="visit").occasions == 2
    complete = WIDE.melt("tag", var_name="occasion", value_name="z")[1:]
    assert "--capture-column z" in refusal(complete)
    assert is_the_study(read(complete, capture_column="z"))
    assert "--tag-column" in refusal("day,trap,toes\n1,a,7\n1,b,8\n2,a,7\n2,b,9\n")


def test_covariates_go_to_the_animal_the_occasion_or_both():
    data = read("id,occasion,sex,rain,mass,lost\nA,1,f,3,20,0\nA,2,,0,21,1\nB,2,m,0,19,0\n")
    assert data.animal_covariates["sex"].tolist() == ["f", "m"]
    assert data.occasion_covariates["rain"].tolist() == [3, 0]
    np.testing.assert_array_equal(data.varying_covariates["mass"], [[20, 21], [np.nan, 19]])
    assert data.lost.tolist() == [True, False]


def test_time_stamps_are_pooled_by_day_and_a_bad_one_is_quoted():
    stamps = LONG["date"] + pd.to_timedelta(np.arange(len(LONG)) * 977, "s")
    texts = stamps.dt.strftime("%d/%m/%Y %H:%M:%S").to_numpy(object)
    data = read(csv(LONG.assign(date=texts)))
    assert is_the_study(data)
    assert "pooled by calendar day" in notes(data)
    texts[[20, 30]] = "31/06/2024 08:15", "31/06/2024 07:00"
    assert 'row 22, column "date": found "31/06/2024 08:15"' in refusal(
        csv(LONG.assign(date=texts))
    )


def test_a_log_whose_tags_have_an_unknown_name_is_told_how_to_name_them():
    rows = ["7,2031-05-01,1,a,0", "8,2031-05-01,0,b,1", "7,2031-05-02,1,c,0", "9,2031-05-02,1,d,1"]
    text = "\n".join(["Number,Date,Basking,Pool,Scarred", *rows])
    assert "--tag-column (tag_column=), and pass --occasion-column Date" in refusal(text)
    data = read(text, tag_column="Number", occasion_column="Date")
    assert (data.seen, data.caught.tolist()) == (3, [2, 2])


@pytest.mark.parametrize("name", ["Number", "Notch"])
def test_a_log_is_not_taken_for_lists_in_silence(name):
    tags = [1, 2, 3, 4, 1, 5, 6, 7, 2, 8, 9, 5]
    rows = [f"{tag},2031-05-0{1 + row // 4},{row % 2},{tag % 2}" for row, tag in enumerate(tags)]
    text = "\n".join([f"{name},Date,Basking,Scarred", *rows])
    assert f"--tag-column {name}" in " ".join(read(text).notes)
    with pytest.warns(pc.EstimateWarning, match="may be a capture"):
        pc.chao(read(text))
    assert read(text, tag_column=name, occasion_column="Date").caught.tolist() == [4, 4, 4]
    assert "Doubtful" not in " ".join(read(text, layout="wide").notes)


def test_lists_with_dates_and_places_are_in_no_doubt():
    rows = [f"{'ab'[row % 2]},2031-05-0{1 + row % 3},1,{row % 2}" for row in range(24)]
    assert "Doubtful" not in " ".join(read("\n".join(["ward,date,hospital,police", *rows])).notes)
