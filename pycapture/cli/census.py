"""``pycapture census``: estimate from a Schnabel census, or plan one."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import click

from pycapture.catalog import find_method
from pycapture.census.classics import METHODS as CLASSICS
from pycapture.census.estimators import (
    HAVE_UNBIASED_VARIANCE,
    VARIANCES,
    CensusEstimate,
    census_method,
)
from pycapture.census.estimators import METHODS as ESTIMATORS
from pycapture.census.limits import check_size
from pycapture.cli.census_planning import print_plan
from pycapture.cli.options import (
    CommaList,
    estimation_options,
    format_option,
    method_option,
    report_option,
)
from pycapture.cli.output import print_csv, print_json, print_notes, print_paragraph, print_table
from pycapture.cli.reading_options import reading_options
from pycapture.cli.sources import read_study
from pycapture.data.base import Data
from pycapture.data.census import Census
from pycapture.data.conversion import summarise
from pycapture.data.structure import ignored_structure
from pycapture.data.summaries import Frequencies, OccasionCounts, Removals
from pycapture.errors import DataError
from pycapture.estimation import run_or_explain
from pycapture.guidance.choice import CENSUS
from pycapture.inference.options import Options, check_options
from pycapture.method import Method, lost_early
from pycapture.results import Estimate, details_of, estimate_table, flagged, summary_line


@click.command("census")
@click.argument("file", required=False)
@click.option("--plant-column", metavar="NAME", help="The column of FILE that marks the plants.")
@click.option("--samples", type=CommaList(), help="The size of each sample, plants included.")
@click.option("--seen", metavar="N", help="Different individuals seen, not counting plants.")
@click.option("--plants", type=CommaList(), metavar="N", help="Plants added; several, to plan.")
@click.option("--plants-seen", metavar="N", help="Different plants seen.")
@method_option
@click.option(
    "--variance",
    type=click.Choice(VARIANCES),
    help="For pathak and plant_petersen. The default suits the size of the study.",
)
@click.option("--size", metavar="N", help="Plan: each method's properties at this true size.")
@click.option("--rounded", is_flag=True, help="Plan for estimates rounded to whole numbers.")
@click.option(
    "--distribution",
    type=click.Choice(["seen", "joint"]),
    help="Plan: the distribution of the number seen, alone or with the plants seen.",
)
@estimation_options
@format_option
@report_option
@reading_options
def command(output_format: str, **given: Any) -> None:
    """Estimate from samples of fixed sizes, with or without planted individuals.

    Give a FILE of histories or counts, or --samples and --seen. To plan, give --samples and --size.
    """
    if given["size"] is None:
        _refuse(given, ("rounded", "distribution"), "is for planning, and needs --size")
        _estimate(output_format, given)
        return
    observed = ("file", "plant_column", "seen", "plants_seen", "names", "variance", "interval")
    _refuse(
        given, (*observed, "report", "reading"), "is for estimating, and --size is for planning"
    )
    if given["samples"] is None:
        raise DataError("--size needs --samples, the size of each sample planned.")
    plan = {name: given[name] for name in ("size", "samples", "rounded", "distribution")}
    print_plan(output_format, plants=given["plants"] or ["0"], **plan)


def _refuse(given: Mapping[str, Any], names: tuple[str, ...], reason: str) -> None:
    for name in filter(given.get, names):
        option = next(iter(given[name])) if name == "reading" else name
        flag = {"file": "FILE", "names": "--method"}.get(name, f"--{option.replace('_', '-')}")
        raise DataError(f"{flag} {reason}.")


def _estimate(output_format: str, given: Mapping[str, Any]) -> None:
    options = check_options(
        given["confidence_level"], given["interval"], given["resamples"], given["seed"]
    )
    census, study = _gather(given)
    print_notes(census.notes or study.notes)
    # Only the census tells plants from the rest.
    fullest = census if census.plants else study
    names = given["names"]
    if not names:
        check_size(census.samples.tolist())
    offered = (m for m in (*ESTIMATORS, *CLASSICS) if m.applies(census) or m.applies(fullest))
    methods = [*map(find_method, names)] or list(offered)
    if not any(options.interval in method.intervals for method in methods):
        methods[0].with_interval(options)
    run_one = partial(_run, census=census, study=study, variance=given["variance"], options=options)
    results = [run_one(method) for method in methods]
    recommended = run_one(find_method(CENSUS.method))
    if given["report"]:
        from pycapture.report.page import write_page

        run = {"seed": given["seed"], "source": given["file"], "resamples": given["resamples"]}
        write_page(recommended, given["report"], estimates=results, **run)
    if output_format == "csv":
        print_csv(estimate_table(results))
    elif output_format == "json":
        print_json(_document(census, recommended, results))
    else:
        _print(census, recommended, results)


def _gather(given: Mapping[str, Any]) -> tuple[Census, Data]:
    """The census, and the study that it summarises."""
    if len(given["plants"] or ()) > 1:
        raise DataError("--plants takes one number, with no commas, unless you plan with --size.")
    plants = given["plants"][0] if given["plants"] else None
    if given["file"] is None:
        _refuse(given, ("plant_column", "reading"), "says how to read a FILE, and none was given")
        if given["samples"] is None or given["seen"] is None:
            raise DataError("Give a FILE, or --samples and --seen. To plan, --samples and --size.")
        census = Census(given["samples"], given["seen"], plants or 0, given["plants_seen"])
        return census, census
    _refuse(given, ("samples", "seen", "plants_seen"), "is counted from FILE. Give only one")
    study = read_study(given["file"], given["reading"])
    if isinstance(study, Frequencies | Removals):
        raise DataError(
            f"{Path(given['file']).name} holds {type(study).__name__.lower()}, and a census needs "
            "each sample's catch and recaptures. Use pycapture closed."
        )
    if plants is None and given["plant_column"] is None and _is_table_or_has_losses(study):
        return summarise(summarise(study, OccasionCounts), Census), study
    try:
        census = Census.from_histories(study, given["plant_column"], plants)
    except DataError as error:
        raise DataError(f"{Path(given['file']).name}: {error}") from None
    return census, study


def _is_table_or_has_losses(study: Data) -> bool:
    """Studies that a Census cannot hold, though Schnabel's method and its kin can use them."""
    return isinstance(study, OccasionCounts) or lost_early(study) > 0


def _run(
    method: Method[Any], census: Census, study: Data, variance: str | None, options: Options
) -> Estimate:
    if method.name in HAVE_UNBIASED_VARIANCE:
        method = census_method(method.name, variance)
    # A method that is given the study itself flags whatever in it goes unused.
    ignored = ignored_structure(study)
    if not census.plants and (ignored or lost_early(study) or not method.applies(census)):
        return run_or_explain(method, study, options)
    result = run_or_explain(method, census, options)
    return flagged(result, *ignored) if ignored else result


def _recommendation(result: Estimate) -> Estimate | None:
    """Pathak's estimate with the reason for choosing it, unless the data give no upper limit."""
    if result.status == "no_estimate" or result.seen == getattr(result.data, "total_captures", 0):
        return None
    return flagged(result, "ok", CENSUS.reason)


def _document(census: Census, pathak: Estimate, results: list[Estimate]) -> dict[str, Any]:
    recommended = _recommendation(pathak)
    details: Any = [
        {name: getattr(result, name) for name in ("variance", "se_bootstrap", "se_unbiased")}
        if isinstance(result, CensusEstimate)
        else {}
        for result in results
    ]
    intervals: Any = [result.interval for result in results]
    return {
        "data": {
            "animals": census.seen,
            "occasions": census.occasions,
            "captures": census.total_captures,
            "samples": census.samples,
            "plants": census.plants,
            "plants_seen": census.plants_seen,
            "notes": census.notes,
        },
        "recommended": recommended,
        "note": None if recommended else pathak.note,
        "estimates": estimate_table(results).assign(interval=intervals, details=details),
    }


def _print(census: Census, pathak: Estimate, results: list[Estimate]) -> None:
    click.echo(f"{repr(census).splitlines()[0]}\n")
    if recommended := _recommendation(pathak):
        doubt = "" if recommended.status == "ok" else f" ({recommended.status})"
        click.echo(f"Recommended{doubt}:")
        for line in (summary_line(recommended), *details_of(recommended), recommended.note or ""):
            print_paragraph(line, indent="  ")
    else:
        print_paragraph(f"No estimate is recommended. {pathak.note}")
    click.echo()
    variances = [getattr(result, "variance", "") for result in results]
    print_table(estimate_table(results).drop(columns="note").assign(variance=variances))
    for note in dict.fromkeys(result.note for result in results if result.note):
        print_paragraph(f"{', '.join(r.method for r in results if r.note == note)}: {note}")
