"""Print results as a table, CSV or strict JSON. Notes go to standard error."""

import json
import math
from collections.abc import Iterable, Mapping
from textwrap import fill
from typing import Any

import click
import numpy as np
import pandas as pd

from pycapture.data.base import Data
from pycapture.reading.cells.escaping import as_spreadsheet_text
from pycapture.results import ESTIMATE_COLUMNS, Estimate, format_number

WIDTH = 80


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"Note: {note}", err=True)


def print_paragraph(text: str, indent: str = "") -> None:
    click.echo(fill(text, WIDTH, initial_indent=indent, subsequent_indent=indent))


def print_table(frame: pd.DataFrame) -> None:
    """Numbers to two decimals and flush right, text flush left and wrapped."""
    from rich.console import Console
    from rich.table import Table

    table = Table(box=None, pad_edge=False)
    for name, column in frame.items():
        numeric = pd.api.types.is_numeric_dtype(column)
        table.add_column(str(name), justify="right" if numeric else "left", no_wrap=name != "note")
    for row in frame.itertuples(index=False):
        table.add_row(*map(_cell, row))
    # Wide enough never to cut a number short, whatever the terminal.
    needed = sum(
        2 + (30 if name == "note" else max(map(len, [str(name), *map(_cell, column)])))
        for name, column in frame.items()
    )
    console = Console(markup=False, emoji=False, highlight=False, width=max(WIDTH, needed))
    with console.capture() as captured:
        console.print(table)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return format_number(value)
    return "" if pd.isna(value) else str(value)


def print_csv(frame: pd.DataFrame) -> None:
    safe = frame.astype(object).map(as_spreadsheet_text).rename(columns=as_spreadsheet_text)
    click.echo(safe.to_csv(index=False, lineterminator="\n"), nl=False)


def print_json(document: Mapping[str, Any]) -> None:
    """Frames become lists of records, estimates their table row, and NaN and infinity null."""
    click.echo(json.dumps(_plain(document), indent=2, allow_nan=False))


def _plain(value: Any) -> Any:
    if isinstance(value, Data):
        return {
            "animals": value.seen,
            "occasions": value.occasions,
            "captures": value.total_captures,
            "notes": list(value.notes),
        }
    if isinstance(value, Estimate):
        return {name: _plain(getattr(value, name)) for name in (*ESTIMATE_COLUMNS, "interval")}
    if isinstance(value, pd.DataFrame):
        return _plain(value.to_dict("records"))
    if isinstance(value, Mapping | pd.Series):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value
