"""The options and printout of ``pycapture simulate`` for a study in which a model is true."""

from typing import Any

import click
import pandas as pd

from pycapture.cli.options import CommaList, combine
from pycapture.cli.output import print_notes, print_paragraph, print_table
from pycapture.errors import DataError

_OF_MODELS = {"releases", "states", "sessions", "intervals"}
_SHOWN_OF_MODELS = {
    **{"quantity": "quantity", "where": "where", "true_value": "truth", "mean": "mean", "sd": "sd"},
    **{"coverage %": "cover %", "ok_rate %": "ok %", "ok_coverage %": "if ok %"},
}

model_options = combine(
    click.option("--true-model", metavar="NAME", help="Simulate this model, such as multistate."),
    click.option(
        "--value",
        "values",
        multiple=True,
        metavar="NAME[:CONDITION]=VALUE",
        help="""Such as reporting=0.2 or "survival:state == 'A'=0.8". May be repeated.""",
    ),
    click.option("--releases", type=CommaList(), help="Animals newly marked on each occasion."),
    click.option("--states", type=CommaList(), help="Labels of the true model's states."),
    click.option("--sessions", type=CommaList(), help="Occasions in each session, such as 4,4,4."),
    click.option("--intervals", type=CommaList(), help="Times between the true model's occasions."),
    click.option(
        "--formula",
        "formulas",
        nargs=2,
        multiple=True,
        metavar="PARAMETER FORMULA",
        help="Fit this in place of the true model's formula. May be repeated.",
    ),
)


def with_true_model(settings: dict[str, Any]) -> dict[str, Any]:
    """--survival and --capture are short for --value."""
    texts, values = settings.pop("values"), dict[str, Any]()
    if "true_model" not in settings:
        for name in ("value",) * bool(texts) or settings.keys() & _OF_MODELS:
            raise DataError(f"--{name} describes a model's study. Name that with --true-model.")
        return settings
    values |= {name: settings.pop(name) for name in ("survival", "capture") if name in settings}
    for text in texts:
        place, _, value = text.rpartition("=")
        name, _, condition = map(str.strip, place.partition(":"))
        if not name:
            raise DataError(f'--value: found "{text}". Write it as in survival=0.8.')
        if name in values and not (condition and isinstance(values[name], dict)):
            raise DataError(f"--value: {name} is given twice. Give each of its values a condition.")
        values[name] = values.get(name, {}) | {condition: value} if condition else value.split(",")
    return {"model": settings.pop("true_model"), "values": values, **settings}


def print_of_models(table: pd.DataFrame) -> None:
    """``table`` has its shares as percentages."""
    parts: Any = table.groupby(["scenario", "method"], sort=False)
    for place, ((scenario, method), rows) in enumerate(parts):
        click.echo("\n" if place else "", nl=False)
        count = rows["data_sets"].iloc[0]
        print_paragraph(f"{scenario}: {count:,} simulated data sets, fitted by {method}")
        print_table(rows[list(_SHOWN_OF_MODELS)].rename(columns=_SHOWN_OF_MODELS))
    print_notes(
        [
            "The last two columns are the share of estimates with the status ok, and the "
            "coverage of those. --format csv or json adds the other statuses, and Monte Carlo "
            "errors."
        ]
    )
