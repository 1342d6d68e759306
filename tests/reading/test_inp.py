import pytest

from tests.reading.study import HISTORIES, is_the_study, read, refusal

PLAIN = "".join(f"{history} 1;\n" for history in HISTORIES)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("\n", " "),
        PLAIN.replace(" ", "\n"),
        PLAIN.replace(" ", "\t").replace(";", " ;", 3),
        PLAIN.replace(";", "", 5),
        PLAIN.replace(" ", "/* a;\nb */"),
        "proc title Grid 2;\nproc chmatrix occasions=5 groups=1;\n" + PLAIN,
        "\n".join(HISTORIES),
    ],
)
def test_forms_of_records(text):
    assert is_the_study(read(text, layout="inp"))


def test_groups_losses_covariates_and_tags():
    text = "/* a */ 101 2 0 1.5 0 1 1;\n/* b */ 011 0 -1 2.5 1 1 0;\n"
    data = read(text, groups=["male", "female"], covariates=["weight", "radio1..radio3"])
    assert data.counts.tolist() == [2, 1]
    assert data.lost.tolist() == [False, True]
    assert data.tags.tolist() == ["a", "b"]
    found = data.animal_covariates.to_dict("list")
    assert found == {"group": ["male", "female"], "weight": [1.5, 2.5]}
    assert data.varying_covariates["radio"].tolist() == [[0, 1, 1], [1, 1, 0]]


def test_statements_name_groups_and_give_intervals():
    data = read("glabel(1)=Old males;\nGLABEL(2)=Young;\ntime interval 1 0.5;\n1.1 2 -3;\n")
    assert data.animal_covariates["group"].tolist() == ["Old males", "Young"]
    assert data.counts.tolist() == [2, 3]
    assert data.sampled.tolist() == [True, False, True]
    assert data.intervals.tolist() == [1, 0.5]


@pytest.mark.parametrize(
    ("text", "options", "parts"),
    [
        ("101 1 0;\n", {}, ["2 numeric columns", "--groups", "--covariates"]),
        ("101 1 0 2;\n", {"groups": ["a", "b"]}, ["3 numeric columns", "2 counts"]),
        ("/* a\nb */\n101 1;\n011 1 2;\n110 1;\n", {}, ["line 4, column 3"]),
        ("101 1;\n011 1.5;\n", {}, ["line 2, column 2", "whole number"]),
        ("101 1;\n/* open\n011 1;\n", {}, ["line 2", "not closed"]),
        ("/* a */ 101 1;\n/* b 011 1;\n/* c */ 110 1;\n", {}, ["line 2", "not closed"]),
        ("102 1;\n", {}, ["--lost-code 2"]),
        ("/* nothing */\n", {}, ["no records"]),
        ('/* pycapture {"version": 99} */\n101 1;\n', {}, ["newer"]),
    ],
)
def test_faults_are_named(text, options, parts):
    message = refusal(text, **options)
    assert all(part in message for part in parts), message


def test_states_count_as_captures_only_when_told():
    assert read("A0B 1;\n0AA 2;\n", capture_codes="A,B").caught.tolist() == [1, 2, 3]


def test_a_file_that_runs_mark_is_read_as_far_as_its_model():
    text = (
        " proc title ; proc chmatrix occasions= 3 groups= 2 etype= Live icovar = 1\n NoHist hist=\n"
        " 2 ; time interval 1\n 2.5 ; icovariates weight ;\nglabel(1)=sexF;\nglabel(2)=sexM;\n"
        " 101 2 0 1.5;\n 011 0 {} 2.5;\nproc estimate link=Logit ;\nmodel={{ Phi(~1)p(~1) }};\n"
        "group=1 Phi rows=2 cols=2 Triang ;\n 1 2 ;\n 3 ;\nproc stop;\n"
    )
    data = read(text.format(3))
    assert (data.counts.tolist(), data.intervals.tolist()) == ([2, 3], [1, 2.5])
    found = data.animal_covariates.to_dict("list")
    assert found == {"group": ["sexF", "sexM"], "weight": [1.5, 2.5]}
    assert "line 8, column 3" in refusal(text.format(0.5))


@pytest.mark.parametrize("statement", ["proc chmatrix occasions=3 groups=1", "glabel(1)=all"])
def test_a_statement_with_no_semicolon_hides_no_record(statement):
    data = read(f"{statement}\n101 4;\n011 2;\n110 1;\nproc stop;\n", layout="inp")
    assert data.counts.tolist() == [4, 2, 1]


def test_intervals_with_no_semicolon_hide_no_record():
    text = "time interval 1 2\n101 4;\n011 2;\n110 1;\nproc stop;\n"
    assert "intervals" in refusal(text, layout="inp")
