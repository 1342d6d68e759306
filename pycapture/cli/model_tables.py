"""The tables that a model's command can print."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import pandas as pd

from pycapture.cli.fitting import Models, fit_models
from pycapture.cli.model_options import candidates, number_or_text
from pycapture.cli.output import print_notes
from pycapture.cohorts.jolly_seber import jolly_seber
from pycapture.cohorts.m_array import m_array
from pycapture.data.building import replaced
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError
from pycapture.fitting import summary
from pycapture.fitting.fit import overdispersion
from pycapture.fitting.model import Derived, Model
from pycapture.fitting.ranking.ranking import CRITERIA
from pycapture.results import Table, titled


@dataclass(frozen=True)
class Study:
    """One run of a command. ``given`` has its options, and ``details`` gathers fields for JSON."""

    model: Model
    data: CaptureHistories
    given: Mapping[str, Any]
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def test_groups(self) -> list[str] | None:
        return self.given.get("by") if self.model.fit_tests else None

    @property
    def size_groups(self) -> list[str] | None:
        return self.given.get("abundance_by" if self.model.fit_tests else "by")

    @cached_property
    def models(self) -> Models:
        given, c_hat = self.given, number_or_text(self.given["c_hat"])
        fits = candidates(self.model, given)
        c_hat, notes = overdispersion(self.model, self.data, c_hat, self.test_groups)
        print_notes(notes)
        shared = {"data": self.data, "c_hat": c_hat, "confidence_level": given["confidence_level"]}
        shared |= {"by": self.test_groups} if self.model.fit_tests else {}
        return fit_models(self.model, shared, fits, given["criterion"])

    @cached_property
    def abundance(self) -> Table:
        """A closed population's groups, if there are any, are followed by their total."""
        options = {name: self.given[name] for name in ("variance", "resamples", "workers")}
        sizes = partial(self.models.best.abundance, rng=self.given["seed"], **options)
        table = sizes(by=self.size_groups)
        if self.size_groups and self.model.population == "closed":
            total = sizes()
            labels = [str(name) for name in table if name not in total]
            groups = table.astype(dict.fromkeys(labels, str))
            table = pd.concat([groups, total.assign(**dict.fromkeys(labels, "all"))])
        return titled(table.reset_index(drop=True), "Abundance")


class Shown(NamedTuple):
    """``make`` gives None if this fit has no such table.

    A ``usual`` table is printed unasked. One ``on_request`` is slow or long, and not among "all".
    """

    make: Callable[[Study], Table | None]
    usual: bool = False
    needs_fit: bool = True
    on_request: bool = False


def tables_of(model: Model) -> dict[str, Shown]:
    """By the names that ``--show`` takes, in the order in which they are printed."""
    tables = {
        "models": Shown(lambda study: titled(study.models.table(), ""), usual=True),
        "coefficients": Shown(lambda study: summary.coefficient_table(study.models.best), True),
        "probabilities": Shown(lambda study: study.models.best.predict(), usual=True),
    }
    if model.abundance:
        tables["abundance"] = Shown(lambda study: study.abundance, usual=True)
        tables["averaged"] = Shown(_averaged, usual=True)
    for one in model.derived:
        tables.setdefault(one.name.replace("_", "-"), Shown(partial(_derived, one), usual=True))
    if model.fit_tests:
        tables["fit-tests"] = Shown(_fit_tests, needs_fit=False)
    if model.fit_tests and not {"sessions", "dead"} & set(model.uses):
        tables["m-array"] = Shown(_m_array, needs_fit=False)
        if model.abundance and "states" not in model.uses:
            tables["jolly-seber"] = Shown(_jolly_seber, needs_fit=False)
    tables["probable-states"] = Shown(_probable_states, on_request=True)
    return tables


def choose_tables(
    show: Sequence[list[str]], tables: Mapping[str, Shown], output_format: str
) -> list[str]:
    """The tables asked for by name. None means the usual ones."""
    names = [name.lower().replace("_", "-") for option in show for name in option]
    if unknown := [name for name in names if name not in (*tables, "all")]:
        raise DataError(
            f'--show: there is no table "{unknown[0]}". Choose from {", ".join(tables)}.'
        )
    every = "all" in names
    chosen = [
        name for name, one in tables.items() if name in names or (every and not one.on_request)
    ]
    if output_format == "csv" and len(chosen) > 1:
        raise DataError("--show: CSV holds one table. Name just one, or use --format json.")
    return chosen or [csv_table(tables)] * (output_format == "csv")


def csv_table(tables: Mapping[str, Shown]) -> str:
    return "abundance" if "abundance" in tables else "probabilities"


def ranked(models: Models) -> Table:
    """The table of models, laid out for a terminal."""
    ranking = models.ranking
    return summary.ranking_table(models.table(), CRITERIA, ranking.criterion, ranking.c_hat)


def _averaged(study: Study) -> Table | None:
    averaged = study.models.ranking.averaged
    return titled(averaged, summary.AVERAGED) if summary.has_rows(averaged) else None


def _derived(derived: Derived, study: Study) -> Table:
    fit = study.models.best
    if derived in summary.derived_quantities(fit):
        return summary.derived_table(fit, derived, study.size_groups)
    table = fit.predict(derived.name).drop(columns="parameter")
    return titled(table, summary.label_of(derived), fine=True)


def _fit_tests(study: Study) -> Table:
    assert study.model.fit_tests is not None
    tests = study.model.fit_tests(study.data, study.test_groups)
    study.details["estimated_c_hat"] = tests.c_hat
    found = [] if pd.isna(tests.c_hat) else [f"The fit tests give c-hat = {tests.c_hat:.3f}."]
    print_notes([*found, *([tests.note] if tests.note else [])])
    return titled(tests.to_frame(), "Goodness of fit")


def _m_array(study: Study) -> Table:
    data = study.data
    if data.states is not None and "states" not in study.model.uses:
        data = replaced(data, states=None)
    return titled(m_array(data, by=study.test_groups), "Releases, and when they were next caught")


def _jolly_seber(study: Study) -> Table:
    level = study.given["confidence_level"]
    table = jolly_seber(study.data, by=study.test_groups, confidence_level=level).to_frame()
    return titled(table, "Jolly-Seber estimates", fine=True)


def _probable_states(study: Study) -> Table:
    return titled(study.models.best.probable_states(), "Probable states", fine=True)
