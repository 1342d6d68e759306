"""``pycapture crosscheck`` and ``pycapture doctor``."""

import math
from pathlib import Path
from typing import Any

import click
import pandas as pd

import pycapture
from pycapture.catalog import all_models
from pycapture.cli.options import CommaList, format_option, report_option, seed_option
from pycapture.cli.output import print_csv, print_json, print_notes, print_paragraph, print_table
from pycapture.cli.sources import gather, source_options
from pycapture.data.base import Data, headline
from pycapture.errors import DataError
from rbridge.errors import RError, RUnavailableError

_DISAGREES = 1
_CANNOT_RUN = 2


def _formula_options(command: Any) -> Any:
    """One option for each parameter that any model has."""
    names = dict.fromkeys(one.name for model in all_models().values() for one in model.parameters)
    for name in reversed([name for name in names if name not in ("survival", "capture")]):
        flag, help_ = f"--{name.replace('_', '-')}", f"With --fit, the formula for {name}."
        command = click.option(flag, f"formula_{name}", metavar="FORMULA", help=help_)(command)
    return command


@click.command()
@source_options
@click.option(
    "--fit",
    "kind",
    type=click.Choice([model.command for model in all_models().values()]),
    help="Check the model that this command fits.",
)
@click.option("--survival", metavar="FORMULA", help="Check this open model (CJS, without --fit).")
@click.option(
    "--capture",
    metavar="FORMULA",
    help="The open model's capture formula or, by itself, a Huggins model for VGAM.",
)
@_formula_options
@click.option(
    "--model", "formula", metavar="FORMULA", help="Check this model of lists against Rcapture."
)
@click.option("--packages", type=CommaList(), help="Only these R packages, such as vegan,secr.")
@seed_option
@format_option
@report_option
def crosscheck(
    kind: str | None,
    survival: str | None,
    capture: str | None,
    formula: str | None,
    packages: list[str] | None,
    seed: int,
    output_format: str,
    report: Path | None,
    **source: Any,
) -> None:
    """Check our results for a FILE against R's packages.

    The exit status is 1 if any result disagrees, and 2 if R cannot be started.
    """
    from rbridge import checks

    formulas = {"survival": survival, "capture": capture}
    for key in [key for key in source if key.startswith("formula_")]:
        formulas[key.removeprefix("formula_")] = source.pop(key)
    data = gather(**source)
    print_notes(data.notes)
    subject = _subject(data, kind, {k: v for k, v in formulas.items() if v is not None}, formula)
    try:
        table = checks.crosscheck(subject, packages)
    except (RUnavailableError, RError) as error:
        click.echo(f"Error: The cross-check needs R and rpy2. {error}", err=True)
        click.echo("`pycapture doctor` reports on the whole installation.", err=True)
        raise SystemExit(_CANNOT_RUN) from None
    if report:
        from pycapture.report.page import write_page

        write_page(subject, report, seed=seed, source=source["file"], crosscheck=lambda _: table)
    if output_format == "json":
        print_json({"data": data, "checks": table})
    elif output_format == "csv":
        print_csv(table)
    else:
        _print_checks(f"{source['file'] or source['example'] or 'Data'}: {headline(data)}", table)
    if (table["verdict"] == "not_run").all():
        print_notes(["No check could be run, so nothing has been verified."])
    if (table["verdict"] == "disagrees").any():
        raise SystemExit(_DISAGREES)


def _subject(data: Data, kind: str | None, formulas: dict[str, str], lists: str | None) -> Any:
    if lists is not None:
        if kind or formulas:
            raise DataError(
                "--model is a model of lists. Leave out --survival and --capture, and --fit."
            )
        return pycapture.loglinear(data, lists)
    if not kind and not formulas:
        return data
    model = all_models()["cjs" if "survival" in formulas else "huggins"]
    model = next((one for one in all_models().values() if one.command == kind), model)
    for name in formulas.keys() - {one.name for one in model.parameters}:
        able = (m.command for m in all_models().values() if name in {p.name for p in m.parameters})
        raise DataError(f"--{name.replace('_', '-')} needs --fit with one of: {', '.join(able)}.")
    return getattr(pycapture, model.name)(data, **formulas)


def _print_checks(title: str, table: pd.DataFrame) -> None:
    from pycapture.report.crosscheck import tally

    click.echo(title)
    for package, checks in table.groupby("package", sort=False):
        click.echo(f"\n{package} {checks['version'].iloc[0] or ''}".rstrip())
        _print_package(checks)
    click.echo(f"\n{tally(table)}")


def _print_package(checks: pd.DataFrame) -> None:
    """Notes go beneath the table, once each. A package that gave nothing has only its notes."""
    notes = list(checks["note"].dropna().unique())
    if checks["r"].isna().all():
        for note in notes:
            print_paragraph(f"not_run: {note}", indent="  ")
        return
    marks = {note: f" [{number}]" for number, note in enumerate(notes, start=1)}
    shown = checks[["method", "quantity"]].assign(
        python=checks["python"].map(_number),
        r=checks["r"].map(_number),
        verdict=checks["verdict"] + [marks.get(note, "") for note in checks["note"]],
    )
    print_table(shown)
    for note, mark in marks.items():
        print_paragraph(f"{mark.strip()} {note}", indent="  ")


def _number(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.7g}"


@click.command()
@format_option
def doctor(output_format: str) -> None:
    """Report on Python, R, rpy2 and R's packages, and how to mend each fault."""
    from rbridge import diagnosis

    table = diagnosis.doctor()
    if output_format == "json":
        print_json({"components": table})
    elif output_format == "csv":
        print_csv(table)
    else:
        print_table(table[["component", "status", "version"]])
        for fault in table[table["status"].isin(["missing", "broken"])].itertuples():
            click.echo()
            print_paragraph(f"{fault.component!s} is {fault.status!s}. {fault.note!s}")
            click.echo(f"  {fault.remedy!s}")
