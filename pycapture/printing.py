"""Numbers and tables as text, alike in a terminal, a notebook and a report."""

import math
from html import escape
from textwrap import fill
from typing import Any

import pandas as pd

from pycapture.data.naming import some_of

WIDTH = 80
INTERVAL_COLUMNS = ("estimate", "se", "lower", "upper")
_TWO_DECIMALS = ("loglik", "aic", "aicc", "qaic", "qaicc", "bic", "delta", "z")
_WHOLE = ("df", "n_parameters", "occasion", "session", "data_sets")
# The first of these that a table has says which rows a note is about.
_SUBJECTS = {
    "model": "",
    "larger": "Against ",
    "test": "",
    "occasion": "Occasion ",
    "session": "Session ",
}


def format_number(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.2f}"


def format_coefficient(value: float) -> str:
    """Four decimals, unless a covariate's units make that too few or too many."""
    if math.isnan(value):
        return "-"
    return f"{value:.4f}" if value == 0 or 1e-3 <= abs(value) < 1e6 else f"{value:.2e}"


def format_p_value(value: float) -> str:
    if math.isnan(value):
        return "-"
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def format_cell(value: Any, column: str, fine: bool) -> str:
    """``fine`` is for probabilities and coefficients, and otherwise numbers are of animals."""
    if not isinstance(value, float):
        return "-" if value is None or value is pd.NA else str(value)
    if math.isnan(value):
        return "-"
    if column == "p_value":
        return format_p_value(value)
    if column in INTERVAL_COLUMNS:
        return format_coefficient(value) if fine else format_number(value)
    if column in ("weight", "statistic") and not fine:
        return f"{value:.3f}"
    if column == "probability":
        return f"{value:.4f}"
    if column in _WHOLE:
        return f"{round(value, 2):g}"
    return f"{value:g}" if fine and column not in _TWO_DECIMALS else format_number(value)


def paragraph(text: str, indent: str = "") -> str:
    return fill(
        text, WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )


def _columns(table: pd.DataFrame, fine: bool) -> list[tuple[list[str], bool]]:
    """Each column's heading and cells, and whether it holds numbers."""
    hidden = ["note"] * ("note" in table)
    if "status" in table and (table["status"] == "ok").all():
        hidden.append("status")
    return [
        (
            [str(name), *(format_cell(value, str(name), fine) for value in column)],
            pd.api.types.is_numeric_dtype(column),
        )
        for name, column in table.drop(columns=hidden).items()
    ]


def _notes(table: pd.DataFrame) -> list[str]:
    if "note" not in table:
        return []
    name = next((name for name in _SUBJECTS if name in table), None)
    notes = []
    for note, rows in table.groupby("note", sort=False):
        known = [] if name is None else rows[name].dropna().unique()
        named = [format_cell(value, str(name), True) for value in known]
        subject = f"{_SUBJECTS[str(name)]}{some_of(named)}" if named else ""
        if not named or table[name].isin(known).sum() > len(rows):
            subject = _some_rows(table, rows) or subject
        notes.append(f"{subject}: {note}" if subject else str(note))
    return notes


def _some_rows(table: pd.DataFrame, rows: pd.DataFrame) -> str:
    """Such as "For state 1 to 3", by the columns before the estimate. Empty for all the rows."""
    if len(rows) == len(table) or "estimate" not in table:
        return ""
    labels = rows.iloc[:, : list(table).index("estimate")].to_dict("records")
    named = [
        " ".join(f"{name} {format_cell(value, str(name), True)}" for name, value in row.items())
        for row in labels
    ]
    return f"For {some_of(named)}" if any(named) else ""


def table_text(table: pd.DataFrame, fine: bool) -> str:
    """Notes go under the table, once each, and a column of statuses that are all ok is left out."""
    columns = []
    for cells, numeric in _columns(table, fine):
        width = max(map(len, cells))
        columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    rows = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    return "\n".join([*rows, *(paragraph(note, "  ") for note in _notes(table))])


def paragraphs_html(lines: Any) -> str:
    return "".join(f"<p>{escape(line)}</p>" for line in lines)


def table_html(table: pd.DataFrame, fine: bool) -> str:
    head, *body = zip(*(cells for cells, _ in _columns(table, fine)), strict=True)

    def row(cells: tuple[str, ...], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    rows = "".join(row(cells, "td") for cells in body)
    html = f'<table class="dataframe"><thead>{row(head, "th")}</thead><tbody>{rows}</tbody></table>'
    return html + paragraphs_html(_notes(table))
