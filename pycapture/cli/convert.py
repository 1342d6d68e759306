"""``pycapture convert``: write any readable file in a standard layout."""

from pathlib import Path
from typing import Any

import click

from pycapture.cli.output import print_notes
from pycapture.cli.reading_options import input_files, reading_options
from pycapture.cli.sources import read_study
from pycapture.data.base import headline
from pycapture.reading.coercion import as_histories
from pycapture.writing.files import LAYOUTS, write_file


@click.command("convert")
@click.argument("file", type=click.Path(path_type=Path))
@click.argument("output", type=click.Path(path_type=Path))
@click.option(
    "--to",
    type=click.Choice(LAYOUTS, case_sensitive=False),
    help="The layout to write.  [default: inp for OUTPUT.inp, otherwise wide]",
)
@reading_options
def command(file: Path, output: Path, to: str | None, reading: dict[str, Any]) -> None:
    """Write FILE as wide CSV, a ch frame or a MARK file.

    Counts, losses, tags, covariates, states, deaths, sessions and rows never caught are all kept.
    OUTPUT is written whole or not at all, and never over the input.
    """
    data = as_histories(read_study(file, reading), "convert")
    print_notes(data.notes)
    print_notes(write_file(data, output, to, input_files(file, reading)))
    click.echo(f"Wrote {output}: {headline(data)}.")
