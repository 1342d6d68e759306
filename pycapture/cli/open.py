"""``pycapture open``: survival and abundance in an open population."""

from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import click
import pandas as pd

from pycapture.cli import fitting
from pycapture.cli.options import CommaList
from pycapture.cli.output import print_notes
from pycapture.cli.reading_options import reading_options
from pycapture.cohorts.fit_tests import goodness_of_fit
from pycapture.cohorts.jolly_seber import jolly_seber
from pycapture.cohorts.m_array import m_array
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError
from pycapture.fitting.fit import overdispersion
from pycapture.models.cjs.fit import MODEL, cjs

_DATA_TABLES = ("fit-tests", "m-array", "jolly-seber")
_TABLES = (*fitting.MODEL_TABLES, *_DATA_TABLES)
_formula_option = partial(click.option, multiple=True, default=["~ 1"], metavar="FORMULA")


@click.command("open")
@click.argument("file", required=False)
@click.option("--example", metavar="NAME", help="A built-in study, such as simulated_bears.")
@_formula_option("--survival", help='Such as "~ time". Repeat it to rank several models.')
@_formula_option("--capture", help='Such as "~ group + effort". Every pairing is fitted.')
@click.option(
    "--c-hat",
    default="1",
    metavar="NUMBER|estimate",
    help="Overdispersion, which widens intervals. The fit tests can estimate it.",
)
@click.option(
    "--by",
    type=CommaList(),
    help="Covariates that make groups for the fit tests, m-array and Jolly-Seber estimates.",
)
@fitting.fitting_options(_TABLES, MODEL.variances)
@reading_options
def command(
    file: str | None,
    example: str | None,
    survival: tuple[str, ...],
    capture: tuple[str, ...],
    c_hat: str,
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
    """Estimate survival and abundance in an open population (Cormack-Jolly-Seber).

    Formulas are written as in R, and default to "~ 1". They may use the data's covariates, and
    time, Time, age, Age, cohort and Cohort.
    """
    chosen = fitting.choose_tables(show, _TABLES, output_format)
    if by and c_hat != "estimate" and not (report or set(chosen) & set(_DATA_TABLES)):
        raise DataError(f"--by groups only these tables: {', '.join(_DATA_TABLES)}. Add --show.")
    data = fitting.load_histories(file, example, reading)
    models, tables, details = None, {}, {"confidence_level": confidence_level}
    if report or not chosen or set(chosen) - set(_DATA_TABLES):
        inflation, notes = overdispersion(MODEL, data, _number(c_hat), by)
        print_notes(notes)
        fit = partial(cjs, data, c_hat=inflation, confidence_level=confidence_level)
        pairs = [{"survival": one, "capture": other} for one, other in product(survival, capture)]
        models = fitting.fit_models(fit, pairs, criterion)
        sizes = cache(partial(models.best.abundance, rng=seed, **abundance))
        tables = models.tables(chosen, sizes)
        details["variance"] = abundance["variance"]
        if report:
            fitting.write_model_report(
                models, report, abundance, abundance=sizes(), seed=seed, source=file, by=by
            )
    for name in chosen:
        if name in _DATA_TABLES:
            tables[name] = _data_table(name, data, by, confidence_level, details)
    title = file or str(example)
    fitting.print_results(
        title, data, models, tables, output_format, chosen=bool(chosen), details=details
    )


def _number(c_hat: str) -> float | str:
    try:
        return float(c_hat)
    except ValueError:
        return c_hat


def _data_table(
    name: str, data: CaptureHistories, by: list[str] | None, level: float, details: dict[str, Any]
) -> pd.DataFrame:
    if name == "m-array":
        return m_array(data, by=by)
    if name == "jolly-seber":
        return jolly_seber(data, by=by, confidence_level=level).to_frame()
    tests = goodness_of_fit(data, by=by)
    details["estimated_c_hat"] = tests.c_hat
    found = [] if pd.isna(tests.c_hat) else [f"The fit tests give c-hat = {tests.c_hat:.3f}."]
    print_notes([*found, *([tests.note] if tests.note else [])])
    return tests.to_frame()
