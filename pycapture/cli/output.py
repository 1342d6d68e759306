"""Print results as a table, CSV or strict JSON. Notes go to standard error."""

import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from textwrap import fill
from typing import Any

import click
import numpy as np
import pandas as pd

from pycapture.data.base import Data
from pycapture.data.structure import structure_summary
from pycapture.errors import printable
from pycapture.reading.cells.escaping import as_spreadsheet_text
from pycapture.results import ESTIMATE_COLUMNS, Estimate, format_number

WIDTH = 80


@dataclass
class Printed:
    notes: list[str] = field(default_factory=list)
    document: dict[str, Any] | None = None


_collecting: ContextVar[Printed | None] = ContextVar("collecting", default=None)


@contextmanager
def collected() -> Iterator[Printed]:
    """Keep the notes and the JSON that a command prints, in place of printing them."""
    token = _collecting.set(printed := Printed())
    try:
        yield printed
    finally:
        _collecting.reset(token)


def print_notes(notes: Iterable[str]) -> None:
    if printed := _collecting.get():
        printed.notes += notes
        return
    for note in notes:
        click.echo(f"Note: {note}", err=True)


def print_paragraph(text: str, indent: str = "") -> None:
    click.echo(fill(text, WIDTH, initial_indent=indent, subsequent_indent=indent))


def print_table(frame: pd.DataFrame, *, fine: bool = False) -> None:
    """Numbers flush right, to two decimals or four if ``fine``, and text flush left and wrapped."""
    from rich.console import Console
    from rich.table import Table

    def cell(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.4f}" if fine and math.isfinite(value) else format_number(value)
        return "" if pd.isna(value) else _one_line(str(value))

    table = Table(box=None, pad_edge=False)
    for name, column in frame.items():
        numeric = pd.api.types.is_numeric_dtype(column)
        table.add_column(
            cell(str(name)), justify="right" if numeric else "left", no_wrap=name != "note"
        )
    for row in frame.itertuples(index=False):
        table.add_row(*map(cell, row))
    # Wide enough never to cut a number short, whatever the terminal.
    needed = sum(
        2 + (30 if name == "note" else max(map(len, [cell(str(name)), *map(cell, column)])))
        for name, column in frame.items()
    )
    console = Console(markup=False, emoji=False, highlight=False, width=max(WIDTH, needed))
    with console.capture() as captured:
        console.print(table)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


def _one_line(text: str) -> str:
    return printable(text).replace("\n", "\\n").replace("\t", "\\t")


def print_csv(frame: pd.DataFrame) -> None:
    safe = frame.astype(object).map(as_spreadsheet_text).rename(columns=as_spreadsheet_text)
    text = printable(safe.to_csv(index=False, lineterminator="\n"))
    # As bytes, since a program that reads CSV cannot know the console's code page.
    click.echo(text.encode(errors="replace") if hasattr(sys.stdout, "buffer") else text, nl=False)


def print_json(document: Mapping[str, Any]) -> None:
    """Frames become lists of records, estimates their table row, and NaN and infinity null."""
    if printed := _collecting.get():
        printed.document = as_plain(document)
    else:
        click.echo(json.dumps(as_plain(document), indent=2, allow_nan=False))


def as_plain(value: Any) -> Any:
    if isinstance(value, Data):
        return {
            "animals": value.seen,
            "occasions": value.occasions,
            "captures": value.total_captures,
            **structure_summary(value),
            "notes": list(value.notes),
        }
    if isinstance(value, Estimate):
        return {name: as_plain(getattr(value, name)) for name in (*ESTIMATE_COLUMNS, "interval")}
    if isinstance(value, pd.DataFrame):
        return as_plain(value.to_dict("records"))
    if isinstance(value, Mapping | pd.Series):
        return {str(key): as_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return as_plain(value.tolist())
    if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value
