"""The parts of a page, as plain text. Only the template turns them into HTML."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from pycapture.printing import format_cell

MOST_ROWS = 500
_OPEN_ROWS = 40
_HEADINGS = {
    "n_parameters": "parameters",
    "loglik": "log-likelihood",
    "p_value": "p-value",
    "aic": "AIC",
    "aicc": "AICc",
    "qaic": "QAIC",
    "qaicc": "QAICc",
    "mixture": "class",
}
_DOUBTS = ("unreliable", "no_estimate", "disagrees")


class Text(NamedTuple):
    """``style`` is plain, lead, warning, aside or quotable."""

    words: str
    style: str = "plain"


class Items(NamedTuple):
    entries: Sequence[str]


class Figure(NamedTuple):
    """SVG for a wide screen and, unless the figure has to scroll there, for a narrow one."""

    title: str
    wide: str
    narrow: str | None


class Row(NamedTuple):
    cells: Sequence[str]
    note: int | None
    doubtful: bool


class Grid(NamedTuple):
    """A table whose rows point to its ``notes``, which count from 1."""

    title: str
    headings: Sequence[str]
    numeric: Sequence[bool]
    rows: Sequence[Row]
    notes: Sequence[str]
    folded: bool


Block = Text | Items | Figure | Grid


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def grid(
    title: str, table: pd.DataFrame, *, fine: bool = False, folded: bool | None = None
) -> Grid:
    """Numbers are rounded as the commands round them. ``fine`` is for probabilities."""
    if len(table) > MOST_ROWS:
        title = f"{title} (the first {MOST_ROWS} of {len(table):,} rows)"
    table = _with_names_joined(pd.DataFrame(table).head(MOST_ROWS))
    remarks: list[Any] = [None] * len(table)
    if "note" in table:
        remarks = [None if pd.isna(note) else note for note in table["note"]]
        table = table.drop(columns="note")
    notes = list(dict.fromkeys(filter(None, remarks)))
    columns = [(str(name), column) for name, column in table.items()]
    cells = zip(
        *([_cell(one, name, fine) for one in column] for name, column in columns), strict=True
    )
    verdicts = table.get("status", table.get("verdict", [""] * len(table)))
    rows = [
        Row(row, notes.index(remark) + 1 if remark else None, str(verdict) in _DOUBTS)
        for row, remark, verdict in zip(cells, remarks, verdicts, strict=True)
    ]
    numeric = [pd.api.types.is_numeric_dtype(column) for _, column in columns]
    folded = len(rows) > _OPEN_ROWS if folded is None else folded
    return Grid(
        title, [_HEADINGS.get(name, name) for name, _ in columns], numeric, rows, notes, folded
    )


def _with_names_joined(table: pd.DataFrame) -> pd.DataFrame:
    """An occasion's number and name share a cell, which leaves a narrow screen more room."""
    for time in ("session", "occasion"):
        if {time, f"{time}_name"} <= set(table):
            pairs = zip(table[time], table[f"{time}_name"], strict=True)
            cells = [
                format_cell(number, time, True) + ("" if pd.isna(name) else f" ({name})")
                for number, name in pairs
            ]
            table = table.assign(**{time: cells}).drop(columns=f"{time}_name")
    return table


def _cell(value: Any, column: str, fine: bool) -> str:
    if column in ("python", "r") and isinstance(value, float) and pd.notna(value):
        return f"{value:.7g}"
    if column in ("status", "verdict") and isinstance(value, str):
        return value.replace("_", " ")
    return format_cell(value, column, fine)


def texts(lines: Sequence[str | None], style: str = "plain") -> list[Text]:
    return [Text(line, style) for line in lines if line]
