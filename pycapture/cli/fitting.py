"""What ``open`` and ``huggins`` share: their data, fitting several models, and their tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import pandas as pd

from pycapture.cli.options import (
    CommaList,
    Decorator,
    combine,
    format_option,
    level_option,
    report_option,
    seed_option,
    workers_option,
)
from pycapture.cli.output import print_csv, print_json, print_notes
from pycapture.cli.sources import read_study
from pycapture.data.base import headline
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError, NoEstimateError
from pycapture.fitting.fitted import workings_of
from pycapture.fitting.prediction_rows import observed_rows
from pycapture.fitting.ranking.ranking import CRITERIA, Ranking, rank
from pycapture.inference.progress import track
from pycapture.reading.coercion import as_histories

MODEL_TABLES = ("models", "coefficients", "probabilities", "abundance", "averaged")
_MAX_PROBABILITIES = 2000


def fitting_options(tables: Sequence[str], variances: Sequence[str]) -> Decorator:
    return combine(
        click.option(
            "--variance",
            type=click.Choice(variances),
            default="full",
            show_default=True,
            help="How to estimate the variance of abundance.",
        ),
        click.option(
            "--criterion",
            type=click.Choice(list(CRITERIA), case_sensitive=False),
            help="What ranks several models.  [default: aicc, or qaicc with --c-hat]",
        ),
        click.option(
            "--show",
            type=CommaList(),
            multiple=True,
            help=f"Print only these tables: {', '.join(tables)}; or all. CSV holds one, which "
            "is abundance by default.",
        ),
        level_option,
        click.option(
            "--resamples", type=int, default=1000, show_default=True, help="Size of a bootstrap."
        ),
        seed_option,
        workers_option,
        format_option,
        report_option,
    )


def load_histories(file: str | None, example: str | None, reading: Any) -> CaptureHistories:
    if (file is None) == (example is None):
        raise DataError("Give the data in one way: a FILE, or --example NAME.")
    if file is not None:
        data = read_study(file, reading)
    elif reading:
        flag = next(iter(reading)).replace("_", "-")
        raise DataError(f"--{flag} says how to read a FILE, and none was given. Leave it out.")
    else:
        from pycapture.datasets import load

        data = load(str(example))
    print_notes(data.notes)
    return as_histories(data, "This command")


def choose_tables(
    show: Sequence[list[str]], tables: Sequence[str], output_format: str
) -> list[str]:
    """The tables asked for by name. None means the usual ones."""
    names = [name.lower().replace("_", "-") for option in show for name in option]
    if unknown := [name for name in names if name not in (*tables, "all")]:
        raise DataError(
            f'--show: there is no table "{unknown[0]}". Choose from {", ".join(tables)}.'
        )
    chosen = [name for name in tables if name in names or "all" in names]
    if output_format == "csv" and len(chosen) > 1:
        raise DataError("--show: CSV holds one table. Name just one, or use --format json.")
    return chosen or ["abundance"] * (output_format == "csv")


@dataclass(frozen=True)
class Models:
    """Ranked fits, and the reasons why other models could not be fitted."""

    ranking: Ranking
    failures: dict[str, str]

    @property
    def best(self) -> Any:
        return next(iter(self.ranking.fits.values()))

    @property
    def several(self) -> bool:
        return len(self.ranking.fits) + len(self.failures) > 1

    def summary(self) -> dict[str, Any]:
        names = ["formulas", "loglik", "n_parameters", "aic", "aicc", "sample_size", "c_hat"]
        names += ["status", "note", "confounded", "boundary"]
        return {name: getattr(self.best, name) for name in names}

    def tables(
        self, chosen: Sequence[str], abundance: Callable[[], pd.DataFrame]
    ) -> dict[str, pd.DataFrame | None]:
        makers: dict[str, Callable[[], pd.DataFrame | None]] = {
            "models": self._ranked,
            "coefficients": lambda: self.best.coefficients,
            "probabilities": self.best.predict if chosen else self._few_probabilities,
            "abundance": abundance,
            "averaged": lambda: self.ranking.averaged,
        }
        return {name: make() for name, make in makers.items() if name in (chosen or makers)}

    def _ranked(self) -> pd.DataFrame:
        if not self.failures:
            return self.ranking.table
        failed = pd.DataFrame(
            {"model": list(self.failures), "status": "no_estimate", "note": self.failures.values()}
        )
        table = pd.concat([self.ranking.table, failed], ignore_index=True)
        return table.astype({"n_parameters": "Int64"})

    def _few_probabilities(self) -> pd.DataFrame | None:
        fit = self.best
        workings = workings_of(fit)
        for name, predictor in workings.coefficients.predictors.items():
            rows = observed_rows(predictor.variables(fit.data), workings.setting.cells(name))
            if rows.size > _MAX_PROBABILITIES:
                return None
        return fit.predict()


def fit_models(
    fit: Callable[..., Any], candidates: list[dict[str, str]], criterion: str | None
) -> Models:
    """A model that cannot be fitted keeps its row, unless none can."""
    fits, failures = {}, {}
    for formulas in track(candidates, len(candidates), "Fitting"):
        try:
            fitted = fit(**formulas)
            fits[fitted.model] = fitted
        except NoEstimateError as error:
            failures[", ".join(map(" ".join, formulas.items()))] = str(error)
    if not fits:
        raise NoEstimateError(" ".join(dict.fromkeys(failures.values())))
    if len(candidates) == 1 and criterion is None and fitted.aicc == float("inf"):
        criterion = "aic"
    return Models(rank(fits, criterion=criterion), failures)


def write_model_report(models: Models, path: Path, options: Mapping[str, Any], **run: Any) -> None:
    """``options`` are those of abundance, and ``run`` is what else the report should record."""
    from pycapture.report.page import write_page

    subject = models.ranking if models.several else models.best
    run |= {name: options[name] for name in ("variance", "resamples")}
    write_page(subject, path, models=models._ranked(), **run)


def print_results(
    title: str,
    data: CaptureHistories,
    models: Models | None,
    tables: Mapping[str, pd.DataFrame | None],
    output_format: str,
    *,
    chosen: bool,
    details: Mapping[str, Any],
) -> None:
    if output_format == "table":
        from pycapture.cli.fitting_printout import print_tables

        print_tables(f"{title}: {headline(data)}", models, tables, chosen)
        return
    if models and models.best.note:
        print_notes([models.best.note])
    if output_format == "csv":
        if models and models.several and "abundance" in tables:
            print_notes([f"This is the best model's abundance: {models.best.model}."])
        print_csv(next(table for table in tables.values() if table is not None))
        return
    fitted = {"model": models.summary(), "criterion": models.ranking.criterion} if models else {}
    named = {name.replace("-", "_"): table for name, table in tables.items()}
    print_json({"data": data, **fitted, **details, **named})
