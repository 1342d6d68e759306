"""The one-screen printout of ``pycapture closed``."""

from collections import defaultdict
from textwrap import fill

import click
import pandas as pd

from pycapture.catalog import find_method
from pycapture.cli.output import WIDTH, print_paragraph, print_table
from pycapture.closed.averaging.estimator import taken_as_lists
from pycapture.data.base import Data, headline
from pycapture.guidance.assumptions import assumption_tests, variation_warnings
from pycapture.guidance.recommendation import Recommendation, effects_allowed
from pycapture.results import Estimate, estimate_table, format_p_value, summary_line

# The first few of these that apply to the data are shown.
_ALTERNATIVES = (
    *("m0", "mt", "mb", "jackknife", "chao", "mth_chao"),
    *("coverage_adjusted_3", "mtb", "schnabel", "carle_strub", "leslie"),
)
_FOR_LISTS = ("mt", "mth_chao", "mth_darroch")
_MOST_ALTERNATIVES = 6


def print_closed(
    title: str,
    data: Data,
    recommended: Recommendation | str,
    results: list[Estimate],
    *,
    show_all: bool,
    in_detail: bool,
) -> None:
    """``recommended`` is the reason, if there is no recommendation."""
    click.echo(f"{title}: {headline(data)}\n")
    if in_detail and not show_all:
        click.echo("\n\n".join(map(repr, results)))
        return
    effects = None if isinstance(recommended, str) else effects_allowed(recommended)
    if isinstance(recommended, str):
        print_paragraph(f"No estimate is recommended. {recommended}")
    else:
        doubt = "" if recommended.status == "ok" else f" ({recommended.status})"
        click.echo(f"Recommended{doubt}:")
        for paragraph in (summary_line(recommended), recommended.note or ""):
            print_paragraph(paragraph, indent="  ")
    for warning in variation_warnings(data, effects):
        print_paragraph(f"Warning: {warning}")
    click.echo()
    if not show_all:
        _print_alternatives(results, taken_as_lists(data, effects))
        return
    if not isinstance(recommended, str) and len(models := recommended.models()):
        print_table(models.drop(columns="delta_aic").rename(columns={"method": "averaged"}))
        click.echo()
    print_table(estimate_table(results).drop(columns="note"))
    _print_reasons(results)
    _print_tests(assumption_tests(data, effects))


def _print_alternatives(results: list[Estimate], as_lists: bool) -> None:
    wanted = _FOR_LISTS if as_lists else _ALTERNATIVES
    rows = [result for name in wanted for result in results if result.method == name]
    shown = (rows if len(rows) > 1 else results)[:_MOST_ALTERNATIVES]
    table = estimate_table(shown).drop(columns="note")
    table.insert(1, "model", [find_method(result.method).model for result in shown])
    print_table(table)
    print_paragraph("Each holds only if its model is right. --all gives every method and test.")


def _print_reasons(results: list[Estimate]) -> None:
    methods_by_note = defaultdict(list)
    for result in results:
        if result.note:
            methods_by_note[result.note].append(result.method)
    for note, methods in methods_by_note.items():
        click.echo(fill(f"{', '.join(methods)}: {note}", WIDTH, subsequent_indent="  "))


def _print_tests(tests: pd.DataFrame) -> None:
    if len(tests):
        click.echo()
        print_table(
            tests.assign(
                df=tests["df"].astype("Int64"), p_value=tests["p_value"].map(format_p_value)
            )
        )
