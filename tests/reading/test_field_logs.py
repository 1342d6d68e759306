"""Logs with several species, sessions, untagged and dead animals. Sizes are the simulations'."""

import numpy as np
import pandas as pd
import pytest

import pycapture as pc
from pycapture.reading.pipeline import read_parts
from tests.reading.field import FIELD, frame, in_doubt, losses, remedy, size, text, warned
from tests.reading.study import LONG, NUMBER, WIDE, csv, is_the_study, notes, read, refusal
from tests.support import run_json

SPECIES = frame("two_species_shared_tags.csv")
PLACEHOLDERS = frame("placeholder_tag_zero.csv")
SUMMERS = frame("five_summers_long.csv")
DEATHS = frame("dead_column.csv")
UNEVEN = frame("uneven_dates_long.csv")
UNTAGGED = frame("rows_without_tag.csv")
NESTED = pd.read_csv(
    FIELD / "sessions_and_occasions.txt", sep=" ", skiprows=1, names=["year", "id", "night", "trap"]
)
NESTED_DATES = NESTED["year"].astype(str) + "-07-0" + NESTED["night"].astype(str)


def respelt(table, spelling):
    return table.assign(date=pd.to_datetime(table["date"]).dt.strftime(spelling))


def widened(table, index, columns):
    return pd.crosstab([table[name] for name in index], table[columns]).clip(upper=1).reset_index()


@pytest.mark.parametrize(
    ("source", "name"),
    [
        (FIELD / "two_species_shared_tags.csv", "species"),
        (csv(respelt(SPECIES, "%d %b %Y").rename(columns={"species": "Taxon"}), sep=";"), "Taxon"),
        (widened(SPECIES, ["species", "tag"], "date"), "species"),
    ],
)
def test_species_are_kept_apart(source, name):
    data, warning = warned(source)
    assert f"--each {name}" in warning
    assert pc.chao(data).status == "unreliable"
    expected = {"shrew": (17, 4, 26), "vole": (20, 4, 36)}
    assert {label: size(part) for label, part in data.split(name).items()} == expected
    shrews = read(source, **remedy(warning, "--where"))
    assert (size(shrews), pc.chao(shrews).status) == (expected["shrew"], "ok")
    both = read(source, where={name: ["Vole", "shrew"]})
    assert (size(both), in_doubt(both)) == ((37, 4, 62), False)


def test_each_species_on_the_command_line():
    found = run_json("closed", FIELD / "two_species_shared_tags.csv", "--where", "species=vole")
    assert [found["data"][name] for name in ("animals", "occasions", "captures")] == [20, 4, 36]


def test_a_species_keeps_the_nights_on_which_only_others_were_caught_but_a_site_does_not():
    log = SPECIES[(SPECIES["species"] == "vole") | (SPECIES["date"] != "2031-05-14")]
    assert read(log, where="species=shrew").caught[-1] == 0
    assert read(log.rename(columns={"species": "grid"}), where="grid=shrew").occasions == 3
    parts = {labels: data.occasions for labels, data in read_parts(log, ["species"])}
    assert parts == {("shrew",): 4, ("vole",): 4}


def test_a_value_written_only_at_first_capture_holds_for_the_recaptures():
    sex = np.where(LONG["tag"].str[-1].isin(list("02468")), "F", "M")
    log = LONG.assign(sex=np.where(LONG.duplicated("tag"), "", sex))
    assert read(csv(log), where={"sex": "F"}).total_captures == (sex == "F").sum()


@pytest.mark.parametrize(
    ("where", "part"),
    [
        ("species=mole", "shrew, vole"),
        ("kind=vole", '"kind"'),
        ("species", "species=vole"),
        ("species!=vole", "species=vole"),
        (["species=vole", "tag=none"], "no row"),
    ],
)
@pytest.mark.filterwarnings("ignore::pycapture.DataWarning")
def test_a_condition_that_fits_nothing_is_refused(where, part):
    assert part in refusal(SPECIES, where=where)


def test_where_chooses_groups_years_and_sessions():
    groups = "110 2 0;\n011 1 3;\n"
    assert read(groups, groups="m,f", where="group=f").seen == 3
    first = (SUMMERS["date"] < "2032").sum()
    assert read(SUMMERS, where={"year": 2031}).total_captures == first
    assert read(SUMMERS, sessions="year", where={"session": 2031}).total_captures == first


@pytest.mark.filterwarnings("ignore::pycapture.DataWarning")
def test_parts_are_what_filtering_first_would_give():
    rng = np.random.default_rng(3)
    log = NESTED.assign(species=rng.choice(["a", "b"], len(NESTED)), grid=NESTED["trap"] < "T4")
    parts = dict(read_parts(log.drop(columns="trap"), ["session", "species", "grid"]))
    for (year, species, grid), rows in log.groupby(["year", "species", "grid"]):
        part = parts.pop((str(year), species, str(grid)))
        assert (part.seen, part.total_captures) == (rows["id"].nunique(), len(rows))
    assert not parts


@pytest.mark.parametrize(
    "source",
    [
        FIELD / "placeholder_tag_zero.csv",
        csv(PLACEHOLDERS.replace({"tag": {"0": "9999", "-1": "XXX"}}), sep="\t"),
        csv(PLACEHOLDERS.replace({"tag": {"0": "escaped", "-1": "000"}})),
        csv(PLACEHOLDERS.replace("-1", "−1")),
        PLACEHOLDERS.astype({"tag": int}),
    ],
)
def test_placeholder_tags(source):
    data, warning = warned(source)
    assert pc.chao(data).status == "unreliable"
    settled = read(source, **remedy(warning, "--skip-tags"))
    assert (size(settled), in_doubt(settled)) == ((19, 4, 37), False)
    assert not in_doubt(read(source, **remedy(warning, "--skip-tags", 1)))


def test_a_word_among_numbered_tags_may_be_a_placeholder():
    log = csv(LONG) + "".join(f"NT,2024-06-1{day}\n" for day in range(1, 5))
    assert is_the_study(read(log, **remedy(warned(log)[1], "--skip-tags")))


def test_tags_numbered_from_zero_or_past_99_are_no_placeholders():
    number = LONG["tag"].str[1:].astype(int)
    for start in (-1, 80):
        assert not in_doubt(read(csv(LONG.assign(tag=number + start))))


def test_placeholders_in_a_wide_table():
    table = csv(WIDE) + "0,1,0,0,0,0\n0,0,1,0,0,0\n"
    assert is_the_study(read(table, **remedy(refusal(table), "--skip-tags")))


@pytest.mark.parametrize(
    "source",
    [
        FIELD / "rows_without_tag.csv",
        csv(UNTAGGED.replace("", "NA"), sep=";"),
        csv(UNTAGGED.replace({"tag": {"": "unmarked"}})) + ",,vole,\n2031-05-14 Total,7,,\n",
        UNTAGGED.replace("", None),
    ],
)
def test_rows_without_a_tag(source):
    data, warning = warned(source)
    assert size(data) == (19, 4, 33)
    assert "12 rows have no tag" in warning


@pytest.mark.filterwarnings("ignore::pycapture.DataWarning")
def test_empty_traps_show_a_night_with_no_capture_and_make_no_part():
    log = text("rows_without_tag.csv") + "2031-05-15,1,,\n"
    assert read(log).caught[-1] == 0
    assert [labels for labels, _ in read_parts(UNTAGGED, ["species"])] == [("vole",)]


def test_blanks_that_may_mean_ditto_are_refused():
    log = LONG.sort_values("tag")
    message = refusal(blanks := csv(log.assign(tag=log["tag"].mask(log.duplicated("tag"), ""))))
    assert size(read(blanks, **remedy(message, "--skip-tags")))[::2] == (29, 29)


@pytest.mark.parametrize(
    "source",
    [
        FIELD / "sessions_and_occasions.txt",
        csv(NESTED.sample(frac=1, random_state=1)),
        csv(
            NESTED.assign(year=NESTED["year"] - 2030).set_axis(
                ["Primary", "Ring", "Secondary", "x"], axis=1
            )
        ),
        csv(NESTED.rename(columns={"year": "session"}).assign(date=NESTED_DATES)),
        csv(NESTED, header=False, sep=" "),
    ],
)
def test_occasions_within_sessions(source):
    data, warning = warned(source)
    assert (size(data), data.sessions.tolist()) == ((30, 12, 119), [4, 4, 4])
    assert "--sessions" in warning
    assert size(next(iter(data.split("session").values()))) == (27, 4, 42)
    assert read(source, **remedy(warning, "--occasion-column")).occasions == 3


def test_naming_the_nights_column_does_not_merge_the_years():
    assert read(NESTED, occasion_column="night").occasions == 12
    assert read(NESTED, occasion_column="night", sessions="none").occasions == 4
    trips = NESTED.rename(columns={"year": "outing"})
    assert read(trips, sessions="outing").session_names == ("2031", "2032", "2033")


def test_sessions_within_years():
    julys = NESTED.assign(month=np.where(NESTED["year"] == 2033, 8, 7))
    assert read(julys, sessions="month").sessions.tolist() == [4, 4, 4]
    winters = NESTED.assign(session=NESTED["year"], year=NESTED["year"] + (NESTED["night"] > 2))
    assert read(winters).sessions.tolist() == [4, 4, 4]
    assert '"outing"' in refusal(NESTED, sessions="outing")


def test_a_night_with_no_capture_can_be_listed_for_every_session():
    log = NESTED[(NESTED["year"] != 2032) | (NESTED["night"] != 2)]
    assert "gap before 2032 occasion 3" in notes(read(log))
    assert read(log, occasions=4).caught[4:8].tolist() == [11, 0, 14, 12]


def test_wide_tables_with_sessions():
    stacked = widened(
        NESTED.assign(night="n" + NESTED["night"].astype(str)), ["id", "year"], "night"
    )
    data = read(stacked, **remedy(refusal(stacked), "--sessions"))
    assert (size(data), data.sessions.tolist()) == ((30, 12, 119), [4, 4, 4])
    names = "s" + (NESTED["year"] - 2030).astype(str) + "n" + NESTED["night"].astype(str)
    data, warning = warned(wide := widened(NESTED.assign(when=names), ["id"], "when"))
    assert in_doubt(data)
    data = read(wide, **remedy(warning, "--sessions"))
    assert (data.sessions.tolist(), in_doubt(data)) == ([4, 4, 4], False)


@pytest.mark.parametrize(
    "source", [FIELD / "five_summers_long.csv", csv(respelt(SUMMERS, "%d.%m.%Y"), sep=";")]
)
def test_five_summers_are_five_sessions(source):
    data, warning = warned(source)
    assert (size(data), data.sessions.tolist()) == ((106, 20, 618), [4] * 5)
    assert "--sessions" in warning
    assert pc.estimate(data, "mb").status == "unreliable"
    assert read(source, sessions="year").session_names == tuple(map(str, range(2031, 2036)))
    assert "gap" not in notes(data)
    assert read(source, sessions="none").sessions is None


def test_sessions_by_month_and_by_zeros():
    assert read(UNEVEN, sessions="month").sessions.tolist() == [2, 2, 2]
    assert read(UNEVEN, intervals=[0, 1, 0, 4, 0]).sessions.tolist() == [2, 2, 2]
    assert read(UNEVEN, sessions="month", intervals="days").pool().intervals.tolist() == [30, 123]
    assert "dates" in refusal(WIDE, sessions="month")
    assert '"outing"' in refusal(WIDE, sessions="outing")


@pytest.mark.parametrize(
    "source",
    [
        FIELD / "uneven_dates_long.csv",
        csv(respelt(UNEVEN, "%d %B %Y").assign(visit=UNEVEN["date"].factorize()[0] + 1)),
        widened(UNEVEN, ["tag"], "date"),
    ],
)
def test_uneven_dates(source):
    data, warning = warned(source)
    assert (pc.cjs(data).status, pc.chao(data).status) == ("unreliable", "ok")
    data = read(source, **remedy(warning, "--intervals"))
    assert (data.intervals.tolist(), in_doubt(data)) == ([1, 29, 1, 122, 1], False)
    assert read(source, intervals="weeks").intervals == pytest.approx(data.intervals / 7)


def test_intervals_from_years_months_and_a_second_table():
    years = WIDE.set_axis(["tag", "y2001", "y2002", "y2004", "y2005", "y2008"], axis=1)
    assert read(years, **remedy(warned(years)[1], "--intervals")).intervals.tolist() == [1, 2, 1, 3]
    months = LONG.assign(date=NUMBER.map(lambda month: f"2024-0{month}-15"))
    assert not in_doubt(read(months))
    assert read(months, intervals="months").intervals == pytest.approx([1] * 4)
    nights = {"date": ["2024-06-01", "2024-06-02", "2024-06-09", "2024-06-10", "2024-07-10"]}
    assert read(WIDE, occasion_covariates=nights, intervals="days").intervals[-1] == 30
    assert "needs the occasions' dates" in refusal(WIDE, intervals="days")
    assert "weeks" in refusal(LONG, intervals="fortnights")


def test_dates_that_can_be_swapped_give_no_intervals():
    log = "tag,date\nA,01/02/2024\nA,01/03/2024\nB,01/03/2024\n"
    order = remedy(refusal(log, intervals="days"), "--date-order")
    assert read(log, intervals="days", **order).intervals.tolist() == [29]


@pytest.mark.parametrize(
    "source",
    [
        FIELD / "dead_column.csv",
        csv(DEATHS.replace({"Dead": {"0": "", "1": "Y"}}).rename(columns={"Dead": "trap_death"})),
        csv(
            DEATHS.replace({"Dead": {"0": "released", "1": "Died"}}).rename(
                columns={"Dead": "Fate"}
            )
        ),
        csv(DEATHS.replace({"Dead": {"0": "yes", "1": "no"}}).rename(columns={"Dead": "alive"})),
        DEATHS.assign(Dead=DEATHS.groupby("tag")["Dead"].transform("max")),
        widened(DEATHS, ["tag"], "occasion").assign(died=DEATHS.groupby("tag")["Dead"].max().array),
    ],
)
def test_a_column_of_deaths(source):
    data, warning = warned(source)
    assert (size(data), losses(data)) == ((70, 5, 139), 23)
    assert pc.cjs(data).predict("survival")["estimate"].iloc[0] == pytest.approx(0.8623, abs=5e-5)
    assert losses(read(source, **remedy(warning, "--lost-column"))) == 0


def test_deaths_in_the_remarks_are_read_only_when_told():
    log = LONG.assign(notes=["not dead", *[""] * 51, "found dead in trap"])
    data, warning = warned(log)
    assert (losses(data), losses(read(log, **remedy(warning, "--lost-column")))) == (0, 1)


def test_among_lists_a_death_is_an_outcome():
    data = read("patient,source,died\nA,gp,1\nA,lab,1\nB,lab,0\n")
    assert (losses(data), data.animal_covariates["died"].tolist()) == (0, [1, 0])


def test_a_death_before_a_recapture_is_reported():
    data, warning = warned("tag,night,dead\nA,1,1\nA,2,0\nB,2,1\n")
    assert data.lost.tolist() == [False, True]
    assert "row 2" in warning


@pytest.mark.parametrize(
    ("name", "change", "expected"),
    [
        (
            "date_and_time_columns.csv",
            lambda log: log.assign(Time=log["Time"].str[:-2] + "h" + log["Time"].str[-2:]),
            (23, 4, 49),
        ),
        (
            "month_day_year_period.csv",
            lambda log: log.set_axis(["mo", "dy", "yr", "period", "tag"], axis=1),
            (17, 4, 25),
        ),
        (
            "year_taken_for_history.csv",
            lambda log: log.set_axis(["ring", "seen on", "cohort"], axis=1).assign(cohort="2001"),
            (20, 4, 37),
        ),
    ],
)
def test_other_columns_of_time_are_no_rivals_to_the_date(name, change, expected):
    assert size(read(FIELD / name)) == size(read(csv(change(frame(name))))) == expected


def test_dates_as_serial_numbers_and_their_parts_as_decimals():
    log = frame("year_taken_for_history.csv")
    log["Recapture Date"] = 40663 + log["Recapture Date"].str[-2:].astype(int)
    assert size(read(csv(log))) == (20, 4, 37)
    parts = pd.read_csv(FIELD / "month_day_year_period.csv", dtype={"month": float, "day": float})
    assert read(csv(parts)).occasion_names[-1] == "2032-07-04"


@pytest.mark.parametrize("part", ["year", "month", "day"])
@pytest.mark.parametrize("gap", ["", "?"])
def test_a_date_in_parts_needs_each_of_them(part, gap):
    log = frame("month_day_year_period.csv")
    log.loc[0, part] = gap
    assert f'row 2, column "{part}"' in refusal(csv(log))


@pytest.mark.parametrize("order", [None, "dmy", "mdy"])
def test_a_year_of_two_digits_in_its_own_column_is_never_the_day(order):
    log = "tag,year,month,day\nA,9,7,10\nB,9,7,10\nA,12,7,11\nB,13,7,10\nC,13,7,10\n"
    data, _ = warned(log, date_order=order)
    assert data.occasion_names == ("2009-07-10", "2012-07-11", "2013-07-10")


@pytest.mark.parametrize("partial", ["2031-05", "May 2031", "2031-05-??", "??/05/2031"])
def test_an_incomplete_date_among_whole_ones_puts_the_answer_in_doubt(partial):
    log = frame("year_taken_for_history.csv").drop(columns="Recapture Year")
    log.loc[0, "Recapture Date"] = partial
    data, warning = warned(csv(log))
    assert "incomplete" in warning
    assert pc.chao(data).status == "unreliable"
    assert not in_doubt(read(csv(log[1:])))


@pytest.mark.parametrize(
    "days", [("2031-05", "2031-06-01"), ("Jun 2031", "Jul 2031"), ("45444.5", "45445.5")]
)
def test_months_alone_and_serial_numbers_are_whole_dates(days):
    data, _ = warned("tag,date\nA,{0}\nB,{0}\nA,{1}\nC,{1}\n".format(*days))
    assert (size(data), in_doubt(data)) == ((3, 2, 4), False)


ACROSS_MONTHS = pd.DataFrame(
    {"tag": list("ABACCB"), "date": ["2019-06-29", "2019-06-30", "2019-07-01"] * 2}
)


@pytest.mark.parametrize("lost_zero", [False, True])
def test_dates_with_no_separators_are_not_silently_sorted_as_numbers(lost_zero):
    log = respelt(ACROSS_MONTHS, "%d%m%y")
    log = csv(log.astype({"date": int}) if lost_zero else log)
    data, warning = warned(log)
    assert in_doubt(data)
    data = read(log, **remedy(warning, "--date-order"))
    assert data.occasion_names == ("2019-06-29", "2019-06-30", "2019-07-01")
    assert not in_doubt(data)
    assert not in_doubt(read(csv(respelt(ACROSS_MONTHS, "%y%m%d"))))


def test_months_in_roman_numerals():
    data, _ = warned("tag,date\nA,1.x.2019\nB,30.IX.2019\nA,30 ix 2019\nB,2-X-19\n")
    assert data.occasion_names == ("2019-09-30", "2019-10-01", "2019-10-02")
    assert not in_doubt(data)


@pytest.mark.parametrize("tag", ["A?", "A (dead)", "A*", "?A"])
def test_a_tag_with_a_remark_is_pointed_out(tag):
    log = ACROSS_MONTHS.assign(tag=["A", "B", tag, "C", "C", "B"])
    assert f"animals of their own: {tag}." in warned(csv(log))[1]
    assert not warned(csv(log.replace({"A": "D"})))[1]


def test_a_covariate_in_scientific_notation_is_no_history():
    log = UNTAGGED.assign(trap=UNTAGGED["trap"].astype(float).map("{:.1E}".format))
    assert size(warned(csv(log))[0]) == (19, 4, 33)


def test_two_columns_that_could_be_the_occasion():
    log = LONG.assign(visit=1 + NUMBER // 4)
    message = refusal(log)
    options = remedy(message, "--occasion-column")
    assert is_the_study(read(log, **options))
    assert read(log, **options, **remedy(message, "--sessions")).sessions.tolist() == [3, 2]
