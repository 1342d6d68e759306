"""The command of each model in the catalog, built from its declaration."""

from collections.abc import Mapping
from typing import Any

import click

from pycapture.cli import options
from pycapture.cli.fitting import load_histories
from pycapture.cli.model_options import model_options
from pycapture.cli.model_printout import print_results
from pycapture.cli.model_study import Study
from pycapture.cli.model_tables import Shown, choose_tables, csv_table, tables_of
from pycapture.cli.options import CommaList, Decorator
from pycapture.cli.reading_options import given_reading, reading_options
from pycapture.cli.sources import Loaded
from pycapture.errors import DataError
from pycapture.fitting.model import Model
from pycapture.fitting.ranking.ranking import CRITERIA
from pycapture.reading.coercion import read_as_pairs

_FIT_TESTS = ("fit-tests", "simulated-fit")
_FORMULAS = (
    'Formulas are written as in R, such as "~ time + sex". They may use the data\'s covariates and '
    "built-in terms such as time; the error for an unknown term lists them all. Repeat a formula's "
    "option to fit every pairing and rank the models."
)


class _ModelCommand(click.Command):
    """Settles the layout first, since ``--each`` and ``--pool`` read the file for the command."""

    def __init__(self, *arguments: Any, pairs: str | None, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.pairs = pairs

    def invoke(self, ctx: click.Context) -> Any:
        if self.pairs and (file := ctx.params["file"]):
            data = read_as_pairs(file, self.pairs, given_reading(ctx.params))
            if data is not None:
                ctx.params |= {"file": Loaded(file, data), "layout": self.pairs}
        return super().invoke(ctx)


def model_command(model: Model) -> click.Command:
    tables = tables_of(model)

    def run(**given: Any) -> None:
        _run(model, tables, given)

    decorate = options.combine(
        click.command(
            model.command, _ModelCommand, pairs=model.pairs, help=f"{model.question}\n\n{_FORMULAS}"
        ),
        click.argument("file", required=False),
        click.option(
            "--example", metavar="NAME", help=f"A built-in study, such as {model.example}."
        ),
        *model_options(model),
        *_grouping_options(model, tables),
        *_output_options(model, tables),
        reading_options,
    )
    return decorate(run)  # type: ignore[return-value]


def _of_data(tables: Mapping[str, Shown]) -> list[str]:
    return [name for name, one in tables.items() if not one.needs_fit]


def _grouping_options(model: Model, tables: Mapping[str, Shown]) -> list[Decorator]:
    """``--by`` groups the fit tests of a model that has them, and otherwise its numbers."""
    about = []
    if model.fit_tests:
        about.append(f"Covariates that make groups for c-hat, {', '.join(_of_data(tables))}.")
    grouped = ["abundance"] * (model.abundance is not None)
    grouped += [one.name.replace("_", "-") for one in model.derived if one.grouped]
    if grouped:
        about.append(f"Covariates for each value of which to give {', '.join(grouped)}.")
    return [
        click.option(flag, type=CommaList(), help=words)
        for flag, words in zip(("--by", "--abundance-by"), about, strict=False)
    ]


def _output_options(model: Model, tables: Mapping[str, Shown]) -> list[Decorator]:
    variance = click.option(
        "--variance",
        type=click.Choice(model.variances),
        default=model.variances[0],
        show_default=True,
        help="How to estimate the variance of abundance.",
    )
    correction = click.option(
        "--bias-correction",
        is_flag=True,
        help="Take off the small upward bias of abundance (McDonald and Amstrup 2001).",
    )
    # It is for sums over the animals caught, in models that follow them from their release.
    correctable = model.abundance is not None and model.ages and "sessions" not in model.uses
    common = [name for name, one in tables.items() if not one.on_request]
    rare = [name for name, one in tables.items() if one.on_request]
    return [
        *[variance] * (model.abundance is not None),
        *[correction] * correctable,
        click.option(
            "--criterion",
            type=click.Choice(list(CRITERIA), case_sensitive=False),
            help="What ranks several models.  [default: aicc, or qaicc with --c-hat]",
        ),
        click.option(
            "--show",
            type=CommaList(),
            multiple=True,
            help=f"Print only these tables: {', '.join(common)}; all of those; or "
            f"{', '.join(rare)}. CSV holds one, which is {csv_table(tables)} by default.",
        ),
        options.level_option,
        click.option(
            "--interval",
            type=click.Choice(["normal", "profile"], case_sensitive=False),
            default="normal",
            show_default=True,
            help="For the best model's parameters and coefficients. A profile interval also suits "
            "a probability of 0 or 1.",
        ),
        click.option(
            "--resamples", type=int, default=1000, show_default=True, help="Size of a bootstrap."
        ),
        click.option(
            "--simulations",
            type=int,
            default=200,
            show_default=True,
            help="Studies for a test of fit by simulation.",
        ),
        options.seed_option,
        options.workers_option,
        options.format_option,
        options.report_option,
    ]


def _run(model: Model, tables: Mapping[str, Shown], given: dict[str, Any]) -> None:
    chosen = choose_tables(given["show"], tables, given["output_format"])
    # Where the kind of likelihood depends on the options, groups may be part of the fit.
    fitted_by = given["c_hat"] == "estimate" or callable(model.likelihood_name)
    if model.fit_tests and given["by"] and not (fitted_by or given["report"]):
        _check_grouped(model, _of_data(tables), chosen)
    study = Study(model, load_histories(given["file"], given["example"], given["reading"]), given)
    if given["report"]:
        if any(name in chosen and tables[name].needs_fit for name in _FIT_TESTS):
            study.simulated_fit(study.models.best)
        _write_report(study)
    print_results(study, given["file"] or given["example"], tables, chosen)


def _check_grouped(model: Model, grouped: list[str], chosen: list[str]) -> None:
    if not set(chosen) & {*grouped, *_FIT_TESTS}:
        other = " For abundance, use --abundance-by." * (model.abundance is not None)
        raise DataError(f"--by groups only these tables: {', '.join(grouped)}. Add --show.{other}")


def _write_report(study: Study) -> None:
    from pycapture.report.page import write_page

    models, given = study.models, study.given
    run = {
        name: given[name]
        for name in ("seed", "resamples", "variance", "bias_correction", "interval")
        if name in given
    }
    write_page(
        models.ranking if models.several else models.best,
        given["report"],
        models=models.table(),
        abundance=study.abundance if study.model.abundance else None,
        source=given["file"],
        by=study.test_groups,
        simulated=study.simulated,
        **run,
    )
