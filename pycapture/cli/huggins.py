"""``pycapture huggins``: a closed population whose capture probability has covariates."""

from functools import cache, partial
from pathlib import Path
from typing import Any

import click
import pandas as pd

from pycapture.cli import fitting
from pycapture.cli.options import CommaList
from pycapture.cli.reading_options import reading_options
from pycapture.fitting.fitted import ClosedFit
from pycapture.models.huggins.fit import MODEL, huggins


@click.command("huggins")
@click.argument("file", required=False)
@click.option("--example", metavar="NAME", help="A built-in study that has capture histories.")
@click.option(
    "--capture",
    multiple=True,
    default=["~ 1"],
    metavar="FORMULA",
    help='Such as "~ sex + weight + recapture". Repeat it to rank several models.',
)
@click.option("--c-hat", type=float, default=1.0, help="Overdispersion, which widens intervals.")
@click.option("--by", type=CommaList(), help="Also give abundance for each value of these.")
@fitting.fitting_options(fitting.MODEL_TABLES, MODEL.variances)
@reading_options
def command(
    file: str | None,
    example: str | None,
    capture: tuple[str, ...],
    c_hat: float,
    by: list[str] | None,
    criterion: str | None,
    show: tuple[list[str], ...],
    confidence_level: float,
    seed: int,
    output_format: str,
    report: Path | None,
    reading: dict[str, Any],
    **abundance: Any,
) -> None:
    """Estimate a closed population with covariates (Huggins' conditional likelihood).

    The formula is written as in R, and defaults to "~ 1". It may use the data's covariates, and
    time, Time and recapture.
    """
    chosen = fitting.choose_tables(show, fitting.MODEL_TABLES, output_format)
    data = fitting.load_histories(file, example, reading)
    fit = partial(huggins, data, c_hat=c_hat, confidence_level=confidence_level)
    models = fitting.fit_models(fit, [{"capture": formula} for formula in capture], criterion)
    sizes = cache(partial(_abundance, models.best, by, rng=seed, **abundance))
    tables = models.tables(chosen, sizes)
    details = {"confidence_level": confidence_level, "variance": abundance["variance"]}
    if report:
        fitting.write_model_report(
            models, report, abundance, abundance=sizes(), seed=seed, source=file
        )
    title = file or str(example)
    fitting.print_results(
        title, data, models, tables, output_format, chosen=bool(chosen), details=details
    )


def _abundance(fit: ClosedFit, by: list[str] | None, **options: Any) -> pd.DataFrame:
    """The groups, if there are any, and then the total."""
    if not by:
        return fit.abundance(**options)
    groups, total = fit.abundance(by=by, **options), fit.abundance(**options)
    labels = [str(name) for name in groups if name not in total]
    rows = [groups.astype(dict.fromkeys(labels, str)), total.assign(**dict.fromkeys(labels, "all"))]
    return pd.concat(rows, ignore_index=True)
