"""``pycapture loglinear``: a population's size from overlapping lists."""

from pathlib import Path
from typing import Any

import click
import pandas as pd

from pycapture.cli.options import format_option, level_option, report_option, seed_option
from pycapture.cli.output import print_csv, print_json, print_notes, print_paragraph, print_table
from pycapture.cli.reading_options import reading_options
from pycapture.cli.sources import read_study
from pycapture.closed.lists.estimator import finish, fit_or_explain, list_options, model_table
from pycapture.closed.lists.fitting import ListEstimate, coefficient_table
from pycapture.closed.lists.search import CRITERIA, MODELS_SHOWN, loglinear_search
from pycapture.closed.lists.table import formula_design, tabulate
from pycapture.data.base import Data
from pycapture.errors import DataError, NoEstimateError
from pycapture.results import Estimate, summary_line

_SHOWN = ["formula", "estimate", "se", "lower", "upper", "deviance", "df"]


@click.command("loglinear")
@click.argument("file")
@click.option(
    "--model",
    "formulas",
    metavar="FORMULA",
    multiple=True,
    help='A model to fit, such as "~ a*b + c". Repeat it for more, or leave it out to search.',
)
@click.option("--max-order", type=int, help="The most lists in an interaction, for the search.")
@click.option(
    "--criterion",
    type=click.Choice(CRITERIA, case_sensitive=False),
    default="aic",
    show_default=True,
    help="What picks the best model.",
)
@level_option
@click.option("--interval", metavar="KIND", help="profile (the default), log_normal or normal.")
@seed_option
@format_option
@report_option
@reading_options
def command(
    file: str,
    formulas: tuple[str, ...],
    max_order: int | None,
    criterion: str,
    seed: int,
    output_format: str,
    report: Path | None,
    reading: dict[str, Any],
    **intervals: Any,
) -> None:
    """Estimate a population from a FILE of overlapping lists, by log-linear models."""
    if formulas and max_order is not None:
        raise DataError("--max-order limits the search, which --model replaces. Give only one.")
    data = read_study(file, reading)
    print_notes(data.notes)
    if formulas:
        best, models = _fit_given(data, formulas, criterion, intervals)
        note = averaged = None
    else:
        search = loglinear_search(data, max_order=max_order, criterion=criterion, **intervals)
        best, models, note, averaged = search.best, search.models, search.note, search.averaged
    if report:
        from pycapture.report.page import write_page

        write_page(best if formulas else search, report, seed=seed, source=file, models=models)
    if output_format == "csv":
        print_notes([*_averaged_lines(averaged), *([note] if note else [])])
        print_csv(models)
    elif output_format == "json":
        print_json(_document(data, averaged, best, models, note))
    else:
        print_paragraph(f"{file}: {best.seen:,} seen on the lists {', '.join(best.lists)}")
        click.echo()
        if averaged:
            for line in _averaged_lines(averaged):
                print_paragraph(line)
            click.echo()
        _print_fit(best, criterion if len(models) > 1 else None)
        _print_models(models if formulas else models.head(MODELS_SHOWN), criterion, note)


def _fit_given(
    data: Data, formulas: tuple[str, ...], criterion: str, intervals: dict[str, Any]
) -> tuple[ListEstimate, pd.DataFrame]:
    options = list_options(**intervals)
    table = tabulate(data, "a log-linear model")
    designs = [formula_design(table, formula) for formula in formulas]
    results = finish([fit_or_explain(table, design) for design in designs], options)
    models = model_table(designs, results, data.seen)
    best = results[models[criterion].fillna(float("inf")).to_numpy().argmin()]
    if not isinstance(best, ListEstimate):
        raise NoEstimateError("\n".join(models["formula"] + ": " + models["note"]))
    return best, models


def _document(
    data: Data,
    averaged: Estimate | None,
    best: ListEstimate,
    models: pd.DataFrame,
    note: str | None,
) -> dict[str, Any]:
    return {
        "data": data,
        "lists": best.lists,
        "averaged": averaged and _row(averaged),
        "best": {"formula": best.formula, **_row(best), "coefficients": coefficient_table(best)},
        "note": note,
        "estimates": models,
    }


def _row(result: Estimate) -> dict[Any, Any]:
    return {**result.to_frame().iloc[0].to_dict(), "interval": result.interval}


def _averaged_lines(averaged: Estimate | None) -> list[str]:
    if averaged is None:
        return []
    lines = [summary_line(averaged).replace(averaged.method, "Estimate over all models", 1)]
    prefix = "" if averaged.status == "ok" else f"{averaged.status}: "
    return [*lines, prefix + averaged.note] if averaged.note else lines


def _print_fit(best: ListEstimate, criterion: str | None) -> None:
    print_paragraph(f"{f'Best by {criterion.upper()}' if criterion else 'Model'}: {best.formula}")
    print_paragraph(summary_line(best).replace(best.method, "Estimate", 1))
    click.echo()
    print_table(coefficient_table(best))


def _print_models(models: pd.DataFrame, criterion: str, note: str | None) -> None:
    click.echo()
    print_table(models[[*_SHOWN, criterion, "status"]].astype({"df": "Int64"}))
    remarks = [
        f"{formula}: {remark}"
        for formula, remark in zip(models["formula"], models["note"], strict=True)
        if remark
    ]
    for paragraphs in (remarks, [note] if note else []):
        if paragraphs:
            click.echo()
        for paragraph in paragraphs:
            print_paragraph(paragraph)
