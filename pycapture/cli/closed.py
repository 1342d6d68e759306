"""``pycapture closed``: the recommended estimate of a closed population, and the alternatives."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from pycapture.cli.closed_printout import print_closed
from pycapture.cli.options import estimation_options, format_option, method_option, report_option
from pycapture.cli.output import print_csv, print_json, print_notes
from pycapture.cli.sources import gather, source_options
from pycapture.closed.averaging.estimator import ROBUST, Effects, averaging_over, check_effects
from pycapture.data.base import Data
from pycapture.errors import NoEstimateError
from pycapture.estimation import run_methods, run_or_explain
from pycapture.guidance.assumptions import assumption_tests
from pycapture.guidance.recommendation import Recommendation, recommend_with
from pycapture.inference.options import check_options
from pycapture.results import Estimate, LikelihoodEstimate, estimate_table


@click.command("closed")
@click.option(
    "--effects",
    metavar="A,B",
    help="What may make capture vary: any of time, behaviour and heterogeneity, or none. Leave "
    "out what your design rules out.  [default: all three]",
)
@method_option
@click.option("--all", "show_all", is_flag=True, help="Print every method and test in full.")
@estimation_options
@click.option(
    "--resample-cutoff",
    type=float,
    default=7,
    show_default=True,
    metavar="K",
    help="The bootstrap of M0, Mt, Mb and Mtb drops estimates over K times the number seen.",
)
@format_option
@report_option
@source_options
def command(
    effects: str | None,
    names: tuple[str, ...],
    show_all: bool,
    confidence_level: float,
    interval: str | None,
    resamples: int,
    seed: int,
    resample_cutoff: float,
    output_format: str,
    report: Path | None,
    **source: Any,
) -> None:
    """Estimate a closed population from a FILE of captures, or from published counts."""
    options = check_options(confidence_level, interval, resamples, seed, resample_cutoff)
    allowed = check_effects(effects)
    data = gather(**source)
    print_notes(data.notes)
    if options.interval == ROBUST:
        options = replace(options, interval=None)
    results = run_methods(data, names or None, options)
    if allowed is not None:
        limited = averaging_over(allowed)
        results = [
            run_or_explain(limited, data, options) if one.method == limited.name else one
            for one in results
        ]
    recommended: Recommendation | str
    try:
        recommended = recommend_with(data, options, results, allowed)
    except NoEstimateError as error:
        recommended = str(error)
    if report:
        from pycapture.report.page import write_page

        subject = data if isinstance(recommended, str) else recommended
        write_page(
            subject,
            report,
            seed=seed,
            source=source["file"],
            estimates=results,
            resamples=resamples,
        )
    if output_format == "csv":
        print_csv(estimate_table(results))
    elif output_format == "json":
        print_json(_document(data, recommended, results, allowed))
    else:
        title = source["file"] or source["example"] or "Data"
        print_closed(title, data, recommended, results, show_all=show_all, in_detail=bool(names))


def _document(
    data: Data, recommended: Recommendation | str, results: list[Estimate], effects: Effects
) -> dict[str, Any]:
    rows = estimate_table(results)
    rows["interval"] = pd.Series([result.interval for result in results], dtype=object)
    rows["details"] = pd.Series([_details(result) for result in results], dtype=object)
    return {
        "data": data,
        "recommended": None if isinstance(recommended, str) else recommended,
        "note": recommended if isinstance(recommended, str) else None,
        "estimates": rows,
        "models": [] if isinstance(recommended, str) else recommended.models(),
        "tests": assumption_tests(data, effects),
    }


def _details(result: Estimate) -> dict[str, Any]:
    """What a family reports beyond the common columns."""
    common = {field.name for field in fields(Estimate)}
    names = [f.name for f in fields(result) if f.name not in common and f.name[0] != "_"]
    if isinstance(result, LikelihoodEstimate):
        names.append("aic")
    values = {name: getattr(result, name) for name in names}
    plain = float | int | str | np.number | np.ndarray | pd.Series
    return {name: value for name, value in values.items() if isinstance(value, plain)}
