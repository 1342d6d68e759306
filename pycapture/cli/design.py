"""``pycapture design``: the occasions, effort or plants that a study needs."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from pycapture.cli.options import format_option, report_option, seed_option, workers_option
from pycapture.cli.output import print_csv, print_json, print_notes, print_paragraph, print_table
from pycapture.cli.reading_options import reading_options
from pycapture.cli.simulate import as_percentages, given_settings, scenario_options
from pycapture.data.base import Data
from pycapture.datasets import load
from pycapture.errors import DataError
from pycapture.reading.pipeline import read
from pycapture.studies.planning.design import Design, answers, design, design_notes, paragraphs
from pycapture.studies.planning.levers import LEVERS

_OPTIONS = ("precision", "measure", "vary", "method", "data_sets", "workers")
_GUESSES_BESIDE_PILOT = {"size", "capture", "cv", "occasions", "samples"}


@click.command()
@click.argument("file", required=False, type=click.Path(path_type=Path))
@click.option("--example", metavar="NAME", help="Take a published study as the pilot.")
@scenario_options
@click.option(
    "--precision", type=float, default=0.1, show_default=True, help="The target for --measure."
)
@click.option(
    "--measure",
    type=click.Choice(["cv", "rmse"]),
    default="cv",
    show_default=True,
    help="The estimate's coefficient of variation, or its RMSE over the true size.",
)
@click.option("--vary", type=click.Choice(LEVERS), help="[default: occasions; plants for a census]")
@click.option("--method", help="Such as recommended.  [default: one that suits the guesses]")
@click.option(
    "--data-sets",
    type=int,
    help="For each level.  [default: 5000; 50000 for a census; 200 for recommended]",
)
@seed_option
@workers_option
@format_option
@report_option
@reading_options
def command(
    file: Path | None,
    example: str | None,
    reading: dict[str, Any],
    seed: int,
    output_format: str,
    report: Path | None,
    **settings: Any,
) -> None:
    """Find the occasions, effort or plants needed for a target precision.

    FILE is a pilot study. Without one, give guesses.

    \b
    pycapture design --size 200 --capture 0.1 --cv 0.5 --precision 0.1
    pycapture design pilot.csv --vary effort
    """
    settings = given_settings(settings)
    options = {name: settings.pop(name) for name in _OPTIONS if name in settings}
    if file is None and "occasions" in reading:
        settings["occasions"] = reading.pop("occasions")
    pilot = _pilot(file, example, reading)
    if pilot is None:
        if "size" not in settings:
            raise DataError("Give a pilot study's file, or guesses: --size 200 --capture 0.1.")
        result = design(settings, rng=seed, **options)
    else:
        for name in settings.keys() - _GUESSES_BESIDE_PILOT:
            raise DataError(f"--{name} cannot be set beside a pilot study. Leave one of them out.")
        print_notes(pilot.notes)
        result = design(pilot, **settings, rng=seed, **options)
    _print(result, output_format)
    if report is not None:
        from pycapture.report.page import write_report

        write_report(result, report, seed=seed, source=file)


def _pilot(file: Path | None, example: str | None, reading: dict[str, Any]) -> Data | None:
    if file is not None and example is not None:
        raise DataError("Give a pilot study's file or --example, not both.")
    if file is not None:
        return read(file, **reading)
    for name in reading:
        raise DataError(f"--{name.replace('_', '-')} says how to read a file, and none is named.")
    return None if example is None else load(example)


def _print(result: Design, output_format: str) -> None:
    if output_format == "json":
        print_json({field.name: getattr(result, field.name) for field in fields(result)})
    elif output_format == "csv":
        print_csv(result.table)
        print_notes(paragraphs(result))
    else:
        for answer in answers(result):
            print_paragraph(answer)
        click.echo()
        print_table(as_percentages(result.table.drop(columns=["precision_mcse", "meets_target"])))
        print_notes(design_notes(result))
