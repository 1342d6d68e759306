import pytest

import pycapture as pc
from tests.reading.study import INPUTS, is_the_study, notes, read
from tests.support import real_data, run_command, run_json

SAME = sorted((INPUTS / "same").iterdir())
REFUSED = {
    "code_two.csv": ['row 4, column "night1"', '"2"', "--lost-code 2", "lost_code=2"],
    "header_only.csv": ["no rows"],
    "missing_capture.csv": ['row 4, column "night1"', '"NA"', "missing"],
    "scientific_notation.csv": ['row 2, column "ch"', "scientific notation"],
    "uneven_histories.inp": ["line 5, column 1", "length of 6", "5 occasions"],
}


@pytest.mark.parametrize(
    "path",
    [*SAME, INPUTS / "unclear/totals_row.csv", INPUTS / "unclear/totals_column.csv"],
    ids=lambda path: path.name,
)
def test_every_form_of_the_study_gives_its_figures(path):
    assert is_the_study(read(path))
    found = run_json("closed", path, "--method", "jackknife_1", "--method", "chao")
    assert [found["data"][name] for name in ("animals", "occasions", "captures")] == [29, 5, 53]
    assert [row["estimate"] for row in found["estimates"]] == pytest.approx([40.2, 38.8])


@pytest.mark.parametrize("path", sorted((INPUTS / "refused").iterdir()), ids=lambda path: path.name)
def test_bad_files_are_refused_with_place_and_cause(path):
    result = run_command("closed", path)
    assert (result.exit_code, result.stdout) == (2, "")
    for part in [path.name, *REFUSED[path.name]]:
        assert part in result.stderr


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("same/never_caught_rows.csv", "1 row of animals never caught"),
        ("same/long_caught_twice_in_a_day.csv", "Merged 2 repeats"),
        ("same/workbook.xlsx", "1 row above the table"),
        ("unclear/totals_row.csv", "row 31, which holds totals"),
    ],
)
def test_what_is_dropped_gives_a_note_and_a_warning_at_the_callers_line(name, note):
    with pytest.warns(pc.DataWarning, match=note) as caught:
        data = pc.read(INPUTS / name)
    assert note in notes(data)
    assert caught[0].filename == __file__


def test_lost_zeros_are_put_back_only_when_the_occasions_are_given():
    path = INPUTS / "unclear/lost_leading_zeros.csv"
    result = run_command("closed", path)
    assert result.exit_code == 2
    assert "leading zeros" in result.stderr
    assert "--occasions 5" in result.stderr
    assert run_json("closed", path, "--occasions", 5)["data"]["captures"] == 53
    assert read(path, occasions=6).caught.tolist() == [0, 12, 12, 4, 14, 11]


def test_the_output_names_the_occasions_and_leaves_out_sex():
    result = run_command("closed", INPUTS / "same/binary_covariate.csv", "--method", "chao")
    assert "occasions: night1, night2, night3, night4, night5." in result.output


def test_real_studies_have_their_published_sizes():
    assert read(real_data("hares.csv")).frequencies.tolist() == [25, 22, 13, 5, 1, 2]
    assert read(real_data("hiv_lists.csv")).seen == 1896
    rabbits = read(real_data("rabbits.inp"))
    assert (rabbits.seen, rabbits.occasions, rabbits.tags[0]) == (76, 18, "557")
    dippers = read(real_data("dippers.inp"), groups=["male", "female"])
    assert dippers.animal_covariates["group"].value_counts().to_dict() == {
        "male": 141,
        "female": 153,
    }
    assert read(real_data("capsids.inp")).lost.any()
