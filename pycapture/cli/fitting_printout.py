"""The tables of ``open`` and ``huggins``, laid out for a terminal."""

from collections.abc import Mapping

import click
import pandas as pd

from pycapture.cli.fitting import Models
from pycapture.cli.output import print_paragraph
from pycapture.data.naming import some_of
from pycapture.fitting.ranking.ranking import CRITERIA
from pycapture.fitting.summary import fit_lines, fit_notes
from pycapture.printing import format_coefficient
from pycapture.results import format_number, format_p_value

_MAX_PROBABILITY_ROWS = 70
_NUMBERS = ("estimate", "se", "lower", "upper")
_TITLES = {
    "coefficients": "Coefficients, on the logit scale",
    "abundance": "Abundance",
    "averaged": "Model-averaged abundance, with unconditional standard errors",
    "fit-tests": "Goodness of fit",
    "m-array": "Releases, and when they were next caught",
    "jolly-seber": "Jolly-Seber estimates",
}


def print_tables(
    title: str, models: Models | None, tables: Mapping[str, pd.DataFrame | None], chosen: bool
) -> None:
    click.echo(title)
    tables = dict(tables)
    if models:
        ranked = tables.pop("models", None)
        if ranked is not None and (chosen or models.several):
            _print_ranking(ranked, models)
        if not (chosen or models.several):
            del tables["averaged"]
        click.echo("\nBest model" if models.several else "")
        for line in [*fit_lines(models.best), *fit_notes(models.best)]:
            print_paragraph(line)
    for name, table in tables.items():
        if name == "probabilities":
            _print_probabilities(table, chosen)
        elif table is not None:
            _print(_TITLES[name], table, fine=name in ("coefficients", "jolly-seber"))


def _print_ranking(table: pd.DataFrame, models: Models) -> None:
    criterion = models.ranking.criterion
    table = table.drop(columns=[name for name in CRITERIA if name != criterion])
    table = table.rename(columns={"n_parameters": "K"})
    # Long formulas go last, where they push no number out of line.
    _print(f"Models by {CRITERIA[criterion]}", table[[*table.columns[1:], "model"]])


def _print_probabilities(table: pd.DataFrame | None, chosen: bool) -> None:
    too_many = "\nThe probabilities are too many to list here. Add --show probabilities."
    if table is None:
        click.echo(too_many)
        return
    parts = {}
    for parameter, rows in table.groupby("parameter", sort=False):
        unused = [name for name in rows if rows[name].isna().all()]
        rows = rows.drop(columns=["parameter", *set(unused) - {*_NUMBERS, "note"}])
        described = [name for name in rows if name not in ("occasion", *_NUMBERS, "note")]
        distinct = rows.drop(columns="occasion").drop_duplicates(described)
        parts[str(parameter)] = distinct if len(distinct) < len(rows) or "time" in rows else rows
    if not chosen and max(map(len, parts.values())) > _MAX_PROBABILITY_ROWS:
        click.echo(too_many)
        return
    for parameter, rows in parts.items():
        _print(f"{parameter.capitalize()} probability", rows, fine=True)


def _print(title: str, table: pd.DataFrame, fine: bool = False) -> None:
    """Notes go under the table, once each, and a column of statuses that are all ok is left out."""
    hidden = ["note"] * ("note" in table)
    if "status" in table and (table["status"] == "ok").all():
        hidden.append("status")
    columns = []
    for name, column in table.drop(columns=hidden).items():
        cells = [str(name), *(_cell(value, str(name), fine) for value in column)]
        width = max(map(len, cells))
        numeric = pd.api.types.is_numeric_dtype(column)
        columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    click.echo(f"\n{title}")
    for row in zip(*columns, strict=True):
        click.echo("  ".join(row).rstrip())
    for note, rows in table.groupby("note", sort=False) if "note" in table else ():
        print_paragraph(f"{_subject(rows)}{note}", indent="  ")


def _cell(value: object, column: str, fine: bool) -> str:
    if not isinstance(value, float):
        return "-" if value is None or value is pd.NA else str(value)
    if column == "p_value":
        return format_p_value(value)
    if column in _NUMBERS:
        return format_coefficient(value) if fine else format_number(value)
    if fine:
        return f"{value:g}"
    return (
        f"{value:.3f}"
        if column in ("weight", "statistic") and value == value
        else format_number(value)
    )


def _subject(rows: pd.DataFrame) -> str:
    for name in ("model", "test", "occasion", "time"):
        if name in rows:
            prefix = "" if name in ("model", "test") else "Occasion "
            return f"{prefix}{some_of([str(value) for value in rows[name].unique()])}: "
    return ""
