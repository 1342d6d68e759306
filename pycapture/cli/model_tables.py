"""The tables that a model's command can print."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import permutations
from typing import NamedTuple

import pandas as pd

from pycapture.cli.fitting import Models
from pycapture.cli.model_study import Study
from pycapture.cli.output import print_notes
from pycapture.cohorts.jolly_seber import jolly_seber
from pycapture.cohorts.m_array import m_array
from pycapture.data.building import replaced
from pycapture.errors import DataError
from pycapture.fitting import summary
from pycapture.fitting.model import Derived, Model
from pycapture.fitting.parameter_tables import label_of
from pycapture.fitting.ranking.nesting import lr_test
from pycapture.fitting.ranking.ranking import CRITERIA
from pycapture.results import Table, titled

_RATIO_COLUMNS = ("smaller", "larger", "statistic", "df", "p_value", "note")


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
        "coefficients": Shown(_coefficients, usual=True),
        "probabilities": Shown(_probabilities, usual=True),
    }
    if model.abundance:
        tables["abundance"] = Shown(lambda study: study.abundance, usual=True)
        tables["averaged"] = Shown(_averaged, usual=True)
    tables["averaged-probabilities"] = Shown(lambda study: study.models.ranking.predict())
    for one in model.derived:
        tables.setdefault(one.name.replace("_", "-"), Shown(partial(_derived, one), usual=True))
    if model.fit_tests:
        tables["fit-tests"] = Shown(_fit_tests, needs_fit=False)
    else:
        tables["fit-tests"] = Shown(_simulated_fit, on_request=True)
    if model.fit_tests and not {"sessions", "dead"} & set(model.uses):
        tables["m-array"] = Shown(_m_array, needs_fit=False)
        if model.abundance and "states" not in model.uses:
            tables["jolly-seber"] = Shown(_jolly_seber, needs_fit=False)
    if model.fit_tests:
        tables["simulated-fit"] = Shown(_simulated_fit, on_request=True)
    tables["lr-tests"] = Shown(_ratio_tests, on_request=True)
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


def _coefficients(study: Study) -> Table:
    return summary.coefficient_table(study.models.best, study.given["interval"])


def _probabilities(study: Study) -> Table:
    return study.models.best.predict(interval=study.given["interval"])


def _averaged(study: Study) -> Table | None:
    averaged = study.models.ranking.averaged
    return titled(averaged, summary.AVERAGED) if summary.has_rows(averaged) else None


def _derived(derived: Derived, study: Study) -> Table:
    fit = study.models.best
    if derived in summary.derived_quantities(fit):
        return summary.derived_table(fit, derived, study.size_groups)
    table = fit.predict(derived.name, interval=study.given["interval"]).drop(columns="parameter")
    return titled(table, label_of(derived), fine=True)


def _fit_tests(study: Study) -> Table:
    assert study.model.fit_tests is not None
    tests = study.model.fit_tests(study.data, study.test_groups)
    study.details["estimated_c_hat"] = tests.c_hat
    found = [] if pd.isna(tests.c_hat) else [f"The fit tests give c-hat = {tests.c_hat:.3f}."]
    print_notes([*found, *([tests.note] if tests.note else [])])
    return titled(tests.to_frame(), "Goodness of fit")


def _simulated_fit(study: Study) -> Table:
    tests = study.simulated_fit(study.models.best)
    study.details["simulated_c_hat"] = tests.c_hat
    found = [] if pd.isna(tests.c_hat) else [f"Simulation gives c-hat = {tests.c_hat:.3f}."]
    print_notes([*found, str(tests.note)])
    return titled(tests.to_frame(), "Goodness of fit, by simulation")


def _ratio_tests(study: Study) -> Table:
    rows = []
    for (name, smaller), (other, larger) in permutations(study.models.ranking.fits.items(), 2):
        if smaller.n_parameters < larger.n_parameters:
            with suppress(DataError):
                test = lr_test(smaller, larger)
                rows.append((name, other, test.statistic, test.df, test.p_value, test.note))
    if not rows:
        raise DataError(
            "--show lr-tests: no model here is a special case of another. Repeat a formula's "
            'option, once with "~ 1" and once with the terms to test.'
        )
    table = pd.DataFrame(rows, columns=_RATIO_COLUMNS)
    table["note"] = pd.Series([row[-1] for row in rows], dtype=object)
    return titled(table, "Likelihood-ratio tests of the nested pairs")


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
