"""``pycapture simulate``: judge methods on simulated studies, or write one such study."""

import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
import pandas as pd

from pycapture.cli.options import (
    CommaList,
    combine,
    format_option,
    method_names,
    report_option,
    seed_option,
    workers_option,
)
from pycapture.cli.output import print_csv, print_json, print_notes, print_paragraph, print_table
from pycapture.cli.simulate_models import model_options, print_of_models, with_true_model
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError, EstimateWarning
from pycapture.studies.arguments import as_list
from pycapture.studies.evaluation.runner import evaluate
from pycapture.studies.presets.named import PRESETS, run_preset
from pycapture.studies.scenarios import (
    CensusScenario,
    ClosedScenario,
    OpenScenario,
    Scenario,
    as_scenario,
)
from pycapture.studies.simulation import simulate

_FILE = click.Path(dir_okay=False, path_type=Path)
_USUAL_METHODS: dict[type, Any] = {
    ClosedScenario: "recommended",
    CensusScenario: "pathak",
    OpenScenario: {"survival": "~ 1", "capture": "~ 1"},
}
# The columns that fit a terminal. CSV and JSON have them all.
_SHOWN = (
    *("method", "variance", "occasion", "mean", "bias", "relative_bias", "cv", "sd", "rmse"),
    *(
        "true_se",
        "estimated_se",
        "mean_se",
        "bootstrap_se",
        "variance_bias",
        "coverage",
        "failure_rate",
    ),
)
_SHARES = (
    *("ok_rate", "ok_coverage"),
    *("cv", "coverage", "failure_rate", "relative_bias", "variance_bias"),
    *("share_seen", "precision", "precision_mcse"),
)

scenario_options = combine(
    click.option("--size", metavar="N", help="Animals in the population."),
    click.option(
        "--capture", type=CommaList(), help="Mean capture probability, or one for each occasion."
    ),
    click.option("--cv", metavar="CV", help="How much capture probability varies among animals."),
    click.option(
        "--heterogeneity",
        metavar="KIND",
        help="beta (the default), two_class, logit_normal, or a list of probabilities.",
    ),
    click.option("--share", metavar="P", help="Share of the more catchable of two classes."),
    click.option("--response", metavar="R", help="Recapture over first-capture probability."),
    click.option("--samples", type=CommaList(), help="Sample sizes, which make it a census."),
    click.option("--plants", metavar="N", help="Marked individuals added before a census."),
)


def given_settings(settings: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in settings.items() if value is not None}
    if "," in given.get("heterogeneity", ""):
        given["heterogeneity"] = given["heterogeneity"].split(",")
    return given


@click.command()
@click.option("--preset", type=click.Choice(list(PRESETS)), help="Repeat a paper's study.")
@click.option("--scenarios", type=_FILE, metavar="FILE.json", help="A list of scenarios.")
@click.option("--occasions", metavar="T", help="Number of occasions.")
@scenario_options
@click.option("--require-recapture", is_flag=True, default=None, help="Redraw data with none.")
@click.option("--survival", type=CommaList(), help="Survival, which makes the population open.")
@click.option("--recruits", type=CommaList(), help="Recruits in each interval.")
@click.option("--collars", metavar="P", help="Share of animals given a radio collar.")
@model_options
@click.option(
    "--method",
    "methods",
    metavar="NAME ...",
    multiple=True,
    callback=method_names,
    help="The methods to judge.",
)
@click.option(
    "--model",
    "models",
    nargs=2,
    multiple=True,
    metavar="SURVIVAL CAPTURE",
    help='An open model to judge, such as "~ 1" "~ radio". May be repeated.',
)
@click.option("--data-sets", type=int, help="For each scenario.  [default: 1000, or the paper's]")
@click.option("--confidence-level", type=float, help="Level of the intervals.  [default: 0.95]")
@click.option("--interval", metavar="KIND", help="Such as log_normal, profile or percentile.")
@click.option("--resamples", type=int, help="Size of each bootstrap; 0 for none.  [default: 1000]")
@click.option(
    "--resample-cutoff",
    type=float,
    metavar="K",
    help="Mtb and its kin drop resamples over K times the number seen.  [default: 7]",
)
@click.option("--checkpoint", type=_FILE, help="Save progress here, and resume from it.")
@click.option("--write", "output", type=_FILE, help="Write one data set here, and judge nothing.")
@seed_option
@workers_option
@format_option
@report_option
def command(
    preset: str | None,
    scenarios: Path | None,
    methods: tuple[str, ...],
    models: tuple[tuple[str, str], ...],
    formulas: tuple[tuple[str, str], ...],
    output: Path | None,
    checkpoint: Path | None,
    seed: int,
    workers: int,
    output_format: str,
    report: Path | None,
    **settings: Any,
) -> None:
    """Judge estimators on simulated studies.

    \b
    pycapture simulate --size 100 --occasions 5 --capture 0.12 --cv 0.55 --method chao
    pycapture simulate --preset table_iv --workers 2 --checkpoint table_iv.jsonl
    pycapture simulate --true-model recoveries --occasions 8 --releases 300 \\
        --value survival=0.6 --value reporting=0.2
    """
    settings = with_true_model(given_settings(settings))
    options = {
        name: settings.pop(name)
        for name in ("data_sets", "confidence_level", "interval", "resamples", "resample_cutoff")
        if name in settings
    }
    if sum(map(bool, (preset, scenarios, settings))) != 1:
        raise DataError(
            "Give one of --preset, --scenarios, or a scenario such as "
            "--size 100 --occasions 5 --capture 0.2."
        )
    chosen = [*methods, *({"survival": one, "capture": other} for one, other in models)]
    chosen += [dict(formulas)] * bool(formulas)
    plans = [] if preset else _read_scenarios(scenarios) if scenarios else [as_scenario(settings)]
    if output is not None:
        if chosen or options or checkpoint or report:
            raise DataError("--write judges nothing, so it takes only a scenario and --seed.")
        _write_one(plans, output, scenarios, seed)
        return
    running: dict[str, Any] = {"rng": seed, "workers": workers, "checkpoint": checkpoint}
    for name in options.keys() & {"confidence_level", "interval"} if preset else ():
        raise DataError(f"--{name.replace('_', '-')}: a preset has the paper's own.")
    with _notes_on_run(checkpoint):
        if preset:
            table = run_preset(preset, methods=chosen or None, **options, **running)
        else:
            usual = _USUAL_METHODS.get(type(plans[0]), "true_model")
            table = evaluate(plans, chosen or usual, **options, **running)
    _print(table, output_format)
    if report is not None:
        from pycapture.report.page import write_report

        write_report(table, report, seed=seed, source=scenarios)


@contextmanager
def _notes_on_run(checkpoint: Path | None) -> Iterator[None]:
    """Print a run's warnings as notes, or how to resume it if it is interrupted."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", EstimateWarning)
        try:
            yield
        except KeyboardInterrupt:
            saved = f"The finished work is in {checkpoint}. Repeat the command to resume."
            print_notes([saved if checkpoint else "With --checkpoint FILE, a run can be resumed."])
            raise
    print_notes([str(warning.message) for warning in caught])


def _read_scenarios(path: Path) -> list[Scenario]:
    try:
        entries = as_list(json.loads(path.read_bytes()))
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise DataError(f"{path} is not JSON: {error}.") from None
    if not entries:
        raise DataError(f"{path} lists no scenario. Give at least one.")
    scenarios = []
    for place, entry in enumerate(entries, start=1):
        try:
            scenarios.append(as_scenario(entry))
        except DataError as error:
            raise DataError(f"{path}, scenario {place}: {error}") from None
    return scenarios


def _write_one(plans: list[Scenario], output: Path, source: Path | None, seed: int) -> None:
    from pycapture.writing.files import write_file

    data = simulate(plans[0], rng=seed) if len(plans) == 1 else None
    if not isinstance(data, CaptureHistories):
        raise DataError("--write needs one scenario, of a closed or an open population.")
    notes = write_file(data, output, None, [source] if source else [])
    print_notes([*data.notes, *notes, f"Wrote {data.seen:,} animals to {output}."])


def _print(table: pd.DataFrame, output_format: str) -> None:
    if output_format == "json":
        print_json(
            {name: table.attrs[name] for name in ("seed", "confidence_level")} | {"results": table}
        )
    elif output_format == "csv":
        print_csv(table)
    elif "quantity" in table:
        print_of_models(as_percentages(table))
    else:
        # The bears' paper reports shares. Elsewhere cv is a setting, not a result.
        hidden = ("bias",) if "variance_bias" in table else ("cv", "relative_bias")
        shown = [name for name in _SHOWN if name in table and name not in hidden]
        shown += [name for name in table.columns if name.startswith("printed_")]
        for place, (scenario, rows) in enumerate(table.groupby("scenario", sort=False)):
            click.echo("\n" if place else "", nl=False)
            print_paragraph(f"{scenario}: {rows['data_sets'].iloc[0]:,} simulated data sets")
            print_table(as_percentages(rows[shown].dropna(axis="columns", how="all")))
        print_notes(["--format csv or json adds the Monte Carlo errors and interval widths."])


def as_percentages(table: pd.DataFrame) -> pd.DataFrame:
    names = [name for name in table.columns if name.removeprefix("printed_") in _SHARES]
    scaled = table.assign(**{name: 100 * table[name] for name in names})
    return scaled.rename(columns={name: f"{name} %" for name in names})
