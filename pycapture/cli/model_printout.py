"""Print a model command's tables: for a terminal, as CSV or as JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

from pycapture.cli.model_study import Study
from pycapture.cli.model_tables import Shown, ranked
from pycapture.cli.output import print_csv, print_json, print_notes
from pycapture.data.base import headline
from pycapture.errors import DataError
from pycapture.fitting import summary
from pycapture.fitting.condensing import condensed, row_count
from pycapture.fitting.fitted import FittedModel, workings_of
from pycapture.fitting.parameter_tables import averaged_title, parameter_title, with_formulas
from pycapture.fitting.ranking.ranking import Ranking
from pycapture.printing import paragraph
from pycapture.results import Summary, Table, titled

_MOST_PROBABILITIES = 2000
_RECORDED = ("interval", "variance", "bias_correction")
_CORRECTED = "Its abundance is corrected for bias."
_PROFILED = "Intervals of its parameters and coefficients are from the profile likelihood."


def as_text(study: Study, title: str, tables: Mapping[str, Shown], chosen: Sequence[str]) -> str:
    blocks = [f"{title}: {headline(study.data)}"]
    if uses_fit(tables, chosen):
        models = study.models
        if "models" in chosen or (models.several and not chosen):
            blocks.append(repr(Summary(heading=(), tables={"models": ranked(models)})))
        lines = [*summary.fit_lines(models.best), *summary.fit_notes(models.best)]
        lines += [_PROFILED] * (study.given["interval"] == "profile")
        lines += [_CORRECTED] * study.given.get("bias_correction", False)
        blocks.append("\n".join(["Best model"] * models.several + [*map(paragraph, lines)]))
    shown, notes = _chosen_tables(study, tables, chosen) if chosen else _usual_tables(study)
    blocks.append(repr(Summary(heading=(), tables=shown, notes=tuple(notes))))
    return "\n\n".join(filter(None, blocks))


def uses_fit(tables: Mapping[str, Shown], chosen: Sequence[str]) -> bool:
    return not chosen or any(tables[name].needs_fit for name in chosen)


def _usual_tables(study: Study) -> tuple[dict[str, Table], list[str]]:
    """The fit's summary, with the abundance that the options ask for."""
    models = study.models
    sizes = study.abundance if study.model.abundance else None
    most, interval = summary.MOST_PRINTED_ROWS, study.given["interval"]
    shown, missing = summary.fit_tables(models.best, sizes, most, study.size_groups, interval)
    parameters = workings_of(models.best).setting.parameters
    notes = [
        f"{note} See --show {'probabilities' if name in parameters else name.replace('_', '-')}."
        for name, note in missing.items()
    ]
    if models.several:
        averages, missing = summary.ranking_averages(models.ranking, most)
        shown |= averages
        notes += [f"{note} See --show averaged-probabilities." for note in missing.values()]
    return shown, notes


def _chosen_tables(
    study: Study, tables: Mapping[str, Shown], chosen: Sequence[str]
) -> tuple[dict[str, Table], list[str]]:
    shown: dict[str, Table] = {}
    for name in chosen:
        if name == "probabilities":
            shown |= _every_probability(study.models.best, study.given["interval"])
        elif name == "averaged-probabilities":
            shown |= _every_average(study.models.ranking)
        elif name != "models" and (table := tables[name].make(study)) is not None and len(table):
            shown[name] = table
    return shown, []


def _every_probability(fit: FittedModel, interval: str) -> dict[str, Table]:
    return {
        name: titled(
            condensed(fit.predict(name, interval=interval)), parameter_title(fit, name), fine=True
        )
        for name in workings_of(fit).setting.parameters
    }


def _every_average(ranking: Ranking) -> dict[str, Table]:
    return {
        f"averaged_{name}": titled(
            condensed(ranking.predict(name)), averaged_title(fits[0], name), fine=True
        )
        for name, fits in with_formulas(ranking).items()
    }


def print_as_csv(study: Study, name: str, shown: Shown) -> None:
    table = shown.make(study)
    if table is None:
        raise DataError(f"--show: this fit has no table of {name}.")
    if shown.needs_fit:
        models = study.models
        print_notes([models.best.note] if models.best.note else [])
        if models.several and not name.startswith(("models", "averaged", "lr-")):
            print_notes([f"This is the best model's {name}: {models.best.model}."])
    print_csv(table)


def as_document(study: Study, tables: Mapping[str, Shown], chosen: Sequence[str]) -> dict[str, Any]:
    made = {}
    for name in chosen or [name for name, one in tables.items() if one.usual]:
        too_long = name == "probabilities" and not chosen and _has_many_values(study.models.best)
        made[name.replace("-", "_")] = None if too_long else tables[name].make(study)
    fitted: dict[str, Any] = {}
    if uses_fit(tables, chosen):
        models = study.models
        print_notes([models.best.note] if models.best.note else [])
        fitted = {"model": models.fields(), "criterion": models.ranking.criterion}
        fitted |= {name: study.given[name] for name in _RECORDED if name in study.given}
    level = {"confidence_level": study.given["confidence_level"]}
    return {"data": study.data, **fitted, **level, **study.details, **made}


def _has_many_values(fit: FittedModel) -> bool:
    workings = workings_of(fit)
    return any(
        row_count(workings, one) > _MOST_PROBABILITIES for one in workings.setting.parameters
    )


def print_results(
    study: Study, title: str, tables: Mapping[str, Shown], chosen: Sequence[str]
) -> None:
    if study.given["output_format"] == "table":
        click.echo(as_text(study, title, tables, chosen))
    elif study.given["output_format"] == "csv":
        print_as_csv(study, chosen[0], tables[chosen[0]])
    else:
        print_json(as_document(study, tables, chosen))
