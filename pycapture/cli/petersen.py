"""``pycapture petersen``: a population's size from two samples."""

from pathlib import Path
from typing import Any

import click

from pycapture.census.two_samples import PETERSEN_METHODS, petersen
from pycapture.cli.options import format_option, level_option, report_option, seed_option
from pycapture.cli.output import print_csv, print_json


@click.command("petersen")
@click.option("--marked", metavar="N", required=True, help="Animals marked and released.")
@click.option("--caught", metavar="N", required=True, help="All animals in the second sample.")
@click.option("--recaptured", metavar="N", required=True, help="Those of them that had marks.")
@click.option("--method", type=click.Choice(PETERSEN_METHODS), default="chapman", show_default=True)
@level_option
@click.option("--interval", metavar="KIND", help="log_normal (the default), normal or exact.")
@seed_option
@format_option
@report_option
def command(seed: int, output_format: str, report: Path | None, **given: Any) -> None:
    """Estimate a closed population from one marking sample and one of recaptures."""
    result = petersen(**given)
    if report:
        from pycapture.report.page import write_page

        write_page(result, report, seed=seed)
    if output_format == "csv":
        print_csv(result.to_frame())
    elif output_format == "json":
        rows = result.to_frame().assign(interval=result.interval)
        print_json({"data": result.data, "estimates": rows})
    else:
        click.echo(repr(result))
