"""Workbooks in three formats, what their cells hide, and studies spread over several tables."""

import datetime
import io
import zipfile

import pandas as pd
import pytest

from tests.reading.field import FIELD, in_doubt, remedy, rows_of, size, warned, xlsx
from tests.reading.study import LONG, NIGHTS, NUMBER, WIDE, csv, is_the_study, marked, read, refusal
from tests.support import run_json

TICKS = rows_of(marked("x", ""))
ODS_ERROR = '<table:table-cell table:formula="of:=NA()"><text:p>#N/A</text:p></table:table-cell>'
FIRST = ~LONG.duplicated("tag")
RINGED = LONG[FIRST].set_axis(["Ring", "Ringing date"], axis=1).assign(sex="F")
RETRAPS = LONG[~FIRST].set_axis(["Ring no", "Date"], axis=1).iloc[:, ::-1]


def xls(rows, change=None):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    sheet = book.add_sheet("A", cell_overwrite_ok=True)
    dated = xlwt.easyxf(num_format_str="DD/MM/YY")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, *[dated] * isinstance(cell, datetime.date))
    if change:
        change(sheet)
    book.save(content := io.BytesIO())
    return content.getvalue()


def ods_cell(cell):
    if isinstance(cell, datetime.date):
        return f'<table:table-cell office:value-type="date" office:date-value="{cell:%Y-%m-%d}"/>'
    if isinstance(cell, int):
        return f'<table:table-cell office:value-type="float" office:value="{cell}"/>'
    if cell.startswith("<"):
        return cell
    return f"<table:table-cell>{f'<text:p>{cell}</text:p>' if cell else ''}</table:table-cell>"


def ods(rows, hidden=()):
    """As LibreOffice saves it, with empty cells repeated to the sheet's edges."""
    rest = '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
    shown = {False: "", True: ' table:visibility="collapse"'}
    body = "".join(
        f"<table:table-row{shown[at in hidden]}>{''.join(map(ods_cell, row))}{rest}"
        for at, row in enumerate(rows)
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="A">{body}'
            f'<table:table-row table:number-rows-repeated="1048000">{rest}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()


def with_cell(rows, row, column, *cells):
    changed = [list(one) for one in rows]
    changed[row][column : column + len(cells)] = cells
    return changed


@pytest.mark.parametrize("save", [xls, ods])
@pytest.mark.parametrize("rows", [rows_of(WIDE), [["Voles"], [], *TICKS], rows_of(LONG)])
def test_xls_and_ods(save, rows):
    assert is_the_study(read(save(rows)))


@pytest.mark.parametrize(
    "save",
    [
        lambda: xlsx(A=with_cell(TICKS, 2, 2, "#N/A")),
        lambda: xlsx(A=[TICKS[0], ["A", *"xxxxx"], ["B", "x", "#N/A", *"xxx"]]),
        lambda: xls(TICKS, lambda sheet: sheet.row(2).set_cell_error(2, "#N/A!")),
        lambda: ods(with_cell(TICKS, 2, 2, ODS_ERROR)),
    ],
)
def test_an_error_cell_never_means_not_caught(save):
    message = refusal(save())
    assert "cell C3" in message
    assert "#N/A" in message


@pytest.mark.parametrize(
    "source",
    [
        FIELD / "unsaved_formula.xlsx",
        xlsx(A=with_cell(TICKS, 1, 2, '=IF(B2="x","x","")')),
        ods(with_cell(TICKS, 1, 2, '<table:table-cell table:formula="of:=1"/>')),
    ],
)
def test_a_formula_with_no_saved_value_is_refused(source):
    message = refusal(source)
    assert "cell C2" in message
    assert "no saved value" in message


def test_formulas_and_errors_that_change_no_capture_are_let_be():
    rows = rows_of(WIDE.assign(total="=SUM(B2:F2)", weight=["#DIV/0!", *range(28)]))
    data, warning = warned(xlsx(A=[*rows, ["Total", *["=SUM(B2:B30)"] * 5]]))
    assert is_the_study(data)
    assert "G2" in warning
    assert data.animal_covariates["weight"].isna().sum() == 1


def test_merged_marks():
    rows = [
        ["tag", "n1", "n2", "n3"],
        ["A", "x", "", ""],
        ["B", "x", "", "x"],
        ["C", "", "x", ""],
        ["D", "", "", "x"],
    ]
    spanned = (
        '<table:table-cell table:number-columns-spanned="3"><text:p>x</text:p></table:table-cell>'
    )
    for source in (
        FIELD / "merged_marks.xlsx",
        xls(rows, lambda sheet: sheet.write_merge(1, 1, 1, 3, "x")),
        ods(with_cell(rows, 1, 1, spanned, *["<table:covered-table-cell/>"] * 2)),
    ):
        data, warning = warned(source)
        assert (size(data), "B2:D2" in warning) == ((4, 3, 7), True)


def test_a_date_merged_down_holds_for_each_row():
    log = LONG.sort_values("date").reset_index(drop=True)

    def merge(sheet):
        for rows in log.groupby("date").indices.values():
            sheet.merge_cells(f"B{rows[0] + 2}:B{rows[-1] + 2}")

    assert is_the_study(read(xlsx(merge, A=log)))


def test_hidden_rows_and_columns_are_read_with_a_warning():
    def hide(sheet):
        sheet.row_dimensions[4].hidden = sheet.column_dimensions["C"].hidden = True

    def hide_old(sheet):
        sheet.row(3).hidden = sheet.col(2).hidden = True

    for source in (xlsx(hide, A=WIDE), xls(TICKS, hide_old)):
        data, warning = warned(source)
        assert is_the_study(data)
        assert "1 hidden row with the rest: 4." in warning
        assert "1 hidden column with the rest: C." in warning
    assert "hidden row with the rest: 4." in warned(ods(TICKS, hidden=[3]))[1]


def test_rows_filled_down_past_the_table_and_subtotals():
    data, warning = warned(FIELD / "filled_down_past_the_table.xlsx")
    assert (size(data), "no tag and no marks" in warning) == ((18, 4, 34), True)
    for label in ("Subtotal", "Grid A total", ""):
        blocks = [WIDE[:10].assign(grid="A"), WIDE[10:].assign(grid="B")]
        text = "".join(
            csv(block, header=not at) + ",".join([label, *map(str, block[NIGHTS].sum()), "\n"])
            for at, block in enumerate(blocks)
        )
        data, warning = warned(text + ",,,,,,B\n" * 40)
        assert is_the_study(data)
        assert "subtotals" in warning


def test_ringing_and_recaptures_on_two_sheets():
    book = xlsx(About=[["Notes on the site"]], Ringing=RINGED, Retraps=RETRAPS)
    for options in (remedy(refusal(book), "--sheet", 1), {"sheet": ["Ringing", 3]}):
        data = read(book, **options)
        assert is_the_study(data)
        assert set(data.animal_covariates["sex"]) == {"F"}
    spoilt = xlsx(Ringing=RINGED, Retraps=with_cell(rows_of(RETRAPS), 3, 0, "31 June 2024"))
    assert 'sheet "Retraps", row 4' in refusal(spoilt, sheet="all")


def test_several_files_or_frames(tmp_path):
    paths = [tmp_path / "ringing.csv", tmp_path / "retraps.txt"]
    paths[0].write_text(csv(RINGED))
    paths[1].write_text(csv(RETRAPS, sep="\t"))
    assert is_the_study(read(list(map(str, paths))))
    assert is_the_study(read([RINGED, RETRAPS]))
    assert run_json("closed", paths[0], "--also", paths[1])["data"]["captures"] == 53
    assert read(paths, where="file=ringing").total_captures == 29
    assert "one layout" in refusal([RINGED, WIDE])


def test_histories_on_several_sheets():
    assert is_the_study(read(xlsx(North=WIDE[:9], South=WIDE[9:]), sheet="all"))
    early, late = WIDE[["tag", *NIGHTS[:2]]], WIDE[["tag", *NIGHTS[2:]]]
    assert is_the_study(
        read(xlsx(A=early, B=late[late[NIGHTS[2:]].any(axis=1)][::-1]), sheet="all")
    )
    assert read([io.StringIO("101 2;\n"), io.StringIO("1.1 3;\n")]).missed.sum() == 1


@pytest.mark.parametrize("year", [WIDE, pd.DataFrame({"tag": LONG["tag"], "night": NUMBER})])
def test_a_sheet_for_each_session(year):
    book = xlsx(**{"2030": year, "2031": year})
    message = refusal(book, sheet="all") if year is WIDE else warned(book, sheet="all")[1]
    data = read(book, sheet="all", **remedy(message, "--sessions"))
    assert (size(data), data.session_names) == ((29, 10, 106), ("2030", "2031"))
    assert not in_doubt(data)


def test_any_data_frame_reads_like_pandas():
    polars = pytest.importorskip("polars")
    wide = WIDE.assign(sex=[0, 1] * 14 + [1], weight=[None, *range(28)])
    for given in (wide, LONG):
        table = polars.DataFrame(
            {name: list(values) for name, values in given.items()}, strict=False
        )
        for source in (table, table.lazy()):
            data, expected = read(source), read(given)
            assert is_the_study(data)
            assert data.notes == expected.notes
    weights = polars.DataFrame({"tag": list(WIDE["tag"]), "weight": range(29)})
    assert read(WIDE, animal_covariates=weights).animal_covariates["weight"].sum() == 406
