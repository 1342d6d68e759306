import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pytest

from pycapture.reading import limits
from pycapture.reading.containers import decoding, workbook
from tests.reading.study import NIGHTS, WIDE, csv, is_the_study, notes, read, refusal

TEXT = csv(WIDE)
ROWS = [list(WIDE.columns), *WIDE.to_numpy().tolist()]


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end):
    data = read(TEXT.replace("A001", "Émile").replace("\n", line_end).encode(encoding))
    assert is_the_study(data)
    assert data.tags[0] == "Émile"


def test_a_guessed_encoding_is_shown_and_can_be_named():
    content = TEXT.replace("A001", "Мышь").encode("koi8-r")
    assert "--encoding" in notes(read(content))
    assert read(content, encoding="koi8-r").tags[0] == "Мышь"
    assert "line 2" in refusal(content, encoding="utf-8")
    assert "unknown" in refusal(content, encoding="klingon")


@pytest.mark.parametrize(
    "text",
    [
        *(csv(WIDE, sep=separator) for separator in ";\t| "),
        csv(WIDE, quoting=1),
        TEXT.replace(",", " , "),
        TEXT.replace("\n", ",\n") + ",,,,,,\n",
        "sep=;\n" + csv(WIDE, sep=";"),
        "Grid 2, June,,,,,\n,,,,,\n" + TEXT,
        "# Exported: 2024-07-01\n# By: the field team\n" + csv(WIDE, header=False),
        "Animal,Captures,,,,\n" + TEXT,
        TEXT.replace("A001", ",(0/1),(0/1),(0/1),(0/1),(0/1)\nA001"),
        TEXT.replace("A010", "\n  \nA010"),
        TEXT + ",12,12,4,14,11\n",
        TEXT + "\nSource: the notebook for June\n",
        f"```csv\n{TEXT}```\n",
        "Grille 2, juin\nSite A, parcelle 3\n" + csv(WIDE.assign(w=20.5), sep=";", decimal=","),
        csv(WIDE.assign(notes="torn ear; thin,\nreleased")),
        WIDE.to_csv(),
        WIDE.to_csv(sep=" ", index_label=False, quoting=2),
        WIDE.to_string(),
        csv(WIDE[NIGHTS], header=False, sep=" "),
        csv(WIDE[NIGHTS].set_axis(range(5), axis=1)),
    ],
)
def test_the_table_is_found(text):
    assert is_the_study(read(text))


@pytest.mark.parametrize(
    ("content", "parts"),
    [
        ("", ["empty"]),
        (TEXT.replace("A003,1", "A003,1,0"), ["row 4, column 7", "more cells"]),
        (TEXT.replace("A003,1,0,0,1,0", "A003,1,0"), ['row 4, column "night3"', "missing"]),
        ("Title\n\n" + TEXT.replace("A003,1", "\nA003,?"), ['row 7, column "night1"']),
        (TEXT.replace("A003", '"A003'), ["row 4", "quote"]),
        (TEXT.replace("A003", '"A003').replace("A005", 'A005"'), ["row 4", "quote"]),
        ("tag n1 n2 n3\nA x x x\nB x\n", ["row 3", "spaces"]),
        ("?,?,1,0,0\n" + csv(WIDE[NIGHTS], header=False), ["row 1, column 1"]),
        (b"\xd0\xcf\x11\xe0 old", ["old", "xlsx"]),
        (b"PK\x03\x04 cut short", ["damaged"]),
        (bytes(range(256)), ["not text"]),
    ],
)
def test_broken_files_are_refused(content, parts):
    message = refusal(content)
    assert all(part in message for part in parts), message


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    assert "No such file" in refusal(tmp_path / "absent.csv")
    assert "Cannot read" in refusal(tmp_path)


def test_the_header_and_separator_can_be_given():
    assert read("1,0\n1,1\n0,1\n", header_row=1).seen == 2
    assert is_the_study(read(csv(WIDE, sep=":"), separator=":"))


def test_a_large_file_is_read_as_a_small_one_is():
    rng = np.random.default_rng(1)
    frame = WIDE.sample(6000, replace=True, random_state=rng).assign(tag=range(6000))
    frame["site"] = ["north"] * 5999 + ["south"]
    text = csv(frame) + "\nTotal,9,9,9,9,9,\n"
    data = read(text)
    assert np.array_equal(data.captures, frame[NIGHTS])
    assert data.animal_covariates["site"].tolist() == frame["site"].tolist()
    assert "row 5002" in refusal(text.replace("\n5000,", "\n5000,2"))
    assert "row 5002" in refusal(text.replace("\n5000,", "\n5000,1,"))


@pytest.mark.parametrize("last", ["6000", "007", "1e3", "B1"])
def test_a_large_files_numeric_tags_keep_their_text(last):
    tags = [*map(str, range(1, 6000)), last]
    assert read("id,y1,y2\n" + "".join(f"{tag},1,0\n" for tag in tags)).tags.tolist() == tags
    long = "id,occasion\n" + "".join(f"{tag},1\n" for tag in tags)
    assert read(long, tag_match="exact").tags.tolist() == tags


def test_the_one_sheet_of_captures_is_found():
    content = xlsx(About=[["Notes on the grid"], ["Traps", 40]], June=[[], *ROWS])
    assert is_the_study(data := read(content))
    assert '"June"' in notes(data)


def test_several_sheets_of_captures_need_a_choice_even_if_one_is_faulty():
    content = xlsx(June=ROWS, July=[*ROWS, ["B", 2, 0, 0, 0, 0]])
    assert "--sheet June" in refusal(content)
    assert is_the_study(read(content, sheet="june"))
    assert 'sheet "July", row 31' in refusal(content, sheet=2)
    assert "June, July" in refusal(content, sheet="May")


def test_a_workbooks_dates_and_rounded_histories():
    days = [datetime.date(2024, 6, day) for day in range(11, 16)]
    assert read(xlsx(A=[["tag", *days], *ROWS[1:]])).occasion_names[0] == "2024-06-11"
    assert "scientific" in refusal(xlsx(A=[["ch"], [10101010101010100000]]))


def test_size_limits(tmp_path, monkeypatch):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert "500 MB" in refusal(path)
    assert "limit is 10,000,000" in refusal(b"1\n" * (limits.MAX_ROWS + 2))
    assert "limit is 5,000" in refusal("01" * 2501)
    assert "limit is 20,000" in refusal("0,1," * 10_001)
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 10**6)
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * (10**6 + 1))
    assert "unpacks" in refusal(content.getvalue())
    monkeypatch.setattr(decoding, "MAX_FILE_BYTES", 10)
    (path := tmp_path / "small.csv").write_text(TEXT)
    assert "larger" in refusal(path)


def test_one_far_cell_does_not_fill_the_memory():
    book = openpyxl.Workbook()
    book.active["XFD20000"] = 1
    book.save(content := io.BytesIO())
    assert "limit" in refusal(content.getvalue())
