import os

import pandas as pd
import pytest

import pycapture as pc
from tests.reading.study import INPUTS, is_the_study, read
from tests.support import run_command

pytestmark = pytest.mark.filterwarnings("ignore::pycapture.DataWarning")


@pytest.mark.parametrize("path", sorted((INPUTS / "same").iterdir()), ids=lambda path: path.name)
def test_convert_writes_every_sample_in_every_layout(path, tmp_path):
    for name, options in [("a.csv", []), ("b.csv", ["--to", "ch"]), ("c.inp", [])]:
        assert run_command("convert", path, tmp_path / name, *options).exit_code == 0
        assert is_the_study(read(tmp_path / name))


def test_the_files_are_what_other_programs_expect(tmp_path):
    groups = pd.DataFrame({"group": ["f", "m"], "weight": [1.5, 2]})
    data = pc.CaptureHistories(["011", "110"], [2, 3], [False, True], groups)
    for layout in ("wide", "ch", "inp"):
        pc.write(data, tmp_path / layout, layout)
    assert (tmp_path / "wide").read_text().splitlines() == [
        "occasion1,occasion2,occasion3,freq,lost,group,weight",
        "0,1,1,2,0,f,1.5",
        "1,1,0,3,1,m,2.0",
    ]
    assert (tmp_path / "ch").read_text().splitlines()[2] == '"110",-3,"m",2.0'
    assert (tmp_path / "inp").read_text().splitlines()[1:] == ["011 2 0 1.5;", "110 0 -3 2.0;"]


def test_rows_never_caught_survive(tmp_path):
    run_command("convert", INPUTS / "same/never_caught_rows.csv", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().endswith("B001,0,0,0,0,0\n")


def test_formulas_stay_text_and_come_back(tmp_path):
    tags = ["=1+1", "@a", "'-b"]
    data = pc.CaptureHistories(["01", "10", "11"], animal_covariates={"=c": tags}, tags=tags)
    pc.write(data, path := tmp_path / "out.csv")
    cells = pd.read_csv(path, header=None).to_numpy().ravel()
    assert not any(cell.startswith(("=", "@", "-")) for cell in cells)
    assert read(path).tags.tolist() == read(path).animal_covariates["=c"].tolist() == tags


def test_no_input_is_written_over(tmp_path):
    (source := tmp_path / "in.csv").write_text("y1,y2\n1,1\n")
    (effort := tmp_path / "effort.csv").write_text("effort\n3\n4\n")
    (link := tmp_path / "link.csv").symlink_to(source)
    for output in (source, link, effort):
        result = run_command("convert", source, output, "--occasion-covariates", effort)
        assert result.exit_code == 2
        assert "is the input" in result.stderr
    with pytest.raises(pc.DataError, match="is the input"):
        pc.write(source, source)
    assert source.read_text() == "y1,y2\n1,1\n"


def test_a_failure_leaves_nothing_behind(tmp_path):
    (old := tmp_path / "old.csv").write_text("kept")
    (tmp_path / "folder").mkdir()
    wide = INPUTS / "same/wide.csv"
    assert run_command("convert", INPUTS / "refused/code_two.csv", old).exit_code == 2
    for output in ("folder", "absent/out.csv", "out.xlsx"):
        assert run_command("convert", wide, tmp_path / output).exit_code == 2
    assert old.read_text() == "kept"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["folder", "old.csv"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and Unix permissions")
def test_rewriting_a_file_keeps_its_link_and_permissions(tmp_path):
    private, link = tmp_path / "private.csv", tmp_path / "link.csv"
    private.write_text("old")
    private.chmod(0o600)
    link.symlink_to(private)
    pc.write(INPUTS / "same" / "wide.csv", link)
    assert link.is_symlink()
    assert private.stat().st_mode & 0o777 == 0o600
    assert is_the_study(pc.read(private))


@pytest.mark.skipif(os.name != "posix", reason="needs named pipes")
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        pc.write(INPUTS / "same" / "wide.csv", pipe)
        assert is_the_study(read(reader.read()))
    assert pipe.is_fifo()


@pytest.mark.parametrize(
    ("layout", "old", "new", "message"),
    [
        ("ch", '"00B1"', '"B1"', "leading zeros"),
        ("ch", '"00B1"', '"00C1"', "codes are ., 0, A, B"),
        ("ch", '""version"": 2', '""version"": 3', "newer pycapture"),
        ("inp", '"version": 2', '"version": 3', "newer pycapture"),
        ("wide", '"0","south"', '"0","west"', "codes are ., 0, north, south"),
        ("wide", "dead_after", "later", "added or removed"),
    ],
)
def test_a_spoilt_file_with_structure_is_refused(layout, old, new, message, tmp_path):
    states = [["north", "south"], ["", "south"]]
    data = pc.CaptureHistories(["11", "01"], states=states, dead=["00", "01"])
    pc.write(data, path := tmp_path / "study.txt", layout)
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(pc.DataError, match=message):
        pc.read(path)


def test_a_mark_file_has_letters_pairs_and_dots(tmp_path):
    data = pc.CaptureHistories(
        ["101", "010"], states=["A0B", "0B0"], dead=["000", "010"], missed=["010", "000"]
    )
    pc.write(data, path := tmp_path / "study.inp")
    assert path.read_text(encoding="utf-8").splitlines()[1:] == ["A0.0B0 1;", "00B100 1;"]
