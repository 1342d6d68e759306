"""The report on overlapping lists."""

from typing import Any

from pycapture.closed.lists.fitting import ListEstimate
from pycapture.closed.lists.search import ListSearch
from pycapture.report import wording
from pycapture.report.blocks import Block, Section, Text, grid, texts
from pycapture.report.closed import answer_section
from pycapture.report.figures import charts_of, plots_section
from pycapture.report.run import Analysis, Run

_ASSUMED = (
    "The model assumes that the population is closed, that records are matched without error, and "
    "that there is no interaction of all the lists together. The data cannot test these."
)


def list_analysis(subject: ListEstimate | ListSearch, run: Run) -> Analysis:
    search = subject if isinstance(subject, ListSearch) else None
    best: Any = search.best if search else subject
    models = search.models if search else run.models
    tables: list[Block] = [grid("Coefficients", best._coefficients())]
    if models is not None:
        tables.insert(0, grid("Models", models))
    checks: list[Block] = [
        Text(_ASSUMED),
        Text(f"The deviance is {best.deviance:.3f} on {best.df} df."),
        grid("Observed and fitted counts", best.predict()),
    ]
    details = [
        Section("All estimates", tables),
        Section("Checks of assumptions", checks),
        plots_section(charts_of(subject)),
    ]
    answer = answer_section(best, texts([search.note] if search else []))
    tried = 1 if models is None else len(models)
    return Analysis("Overlapping lists", answer, details, _methods(best, search, tried, run))


def _methods(best: ListEstimate, search: ListSearch | None, tried: int, run: Run) -> str:
    choice = f"The model was {best.formula}."
    if tried > 1:
        how = "" if search is None else f" by {search.criterion.upper()}"
        how += ", in a stepwise search" if search and not search.exhaustive else ""
        choice = (
            f"Of {tried:,} models compared{how}, the best was {best.formula}. The interval does "
            "not allow for that choice."
        )
    return wording.sentences(
        f"We found {best.seen:,} individuals on {len(best.lists)} lists ({', '.join(best.lists)}),",
        "and estimated the number on no list with a Poisson log-linear model (Fienberg 1972).",
        choice,
        f"Its deviance was {best.deviance:.3f} on {best.df} df.",
        wording.uncertainty_sentences(best, run.seed),
        wording.result_sentence(best, best.confidence_level),
        wording.SOFTWARE,
    )
