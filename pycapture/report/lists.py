"""The report on overlapping lists."""

from pycapture.closed.lists.fitting import ListEstimate, coefficient_table
from pycapture.closed.lists.search import ListSearch
from pycapture.closed.lists.table import in_words
from pycapture.report import wording
from pycapture.report.blocks import Block, Section, Text, grid, texts
from pycapture.report.figures import charts_of, plots_section
from pycapture.report.run import Analysis, Run
from pycapture.results import Estimate

_ASSUMED = (
    "The model assumes that the population is closed, that records are matched without error, and "
    "that there is no interaction of all the lists together. The data cannot test these."
)
_AVERAGING = (
    "The estimate is the median of a weighted mixture of the models' log-normal distributions for "
    "the number on no list."
)


def list_analysis(subject: ListEstimate | ListSearch, run: Run) -> Analysis:
    search = subject if isinstance(subject, ListSearch) else None
    best = subject.best if isinstance(subject, ListSearch) else subject
    lead = search.averaged if search else best
    models = search.models if search else run.models
    tables: list[Block] = [grid(f"Coefficients of {best.formula}", coefficient_table(best))]
    if models is not None:
        tables = [*texts([search.note] if search else []), grid("Models", models), *tables]
    checks: list[Block] = [
        Text(_ASSUMED),
        Text(f"The deviance of {best.formula} is {best.deviance:.3f} on {best.df} df."),
        grid("Observed and fitted counts", best.predict()),
    ]
    main_figure, *other_figures = plots_section(charts_of(subject)).blocks
    details = [
        Section("All estimates", tables),
        Section("Checks of assumptions", checks),
        Section("Plots", other_figures),
    ]
    findings = [
        Text(_size_sentence(lead), "lead"),
        Text(wording.sentences(_seen_sentence(lead, best), _model_sentence(best, search))),
        *texts([lead.note], "plain" if lead.status == "ok" else "warning"),
    ]
    title = "Estimate" if lead.status == "ok" else f"Estimate ({lead.status})"
    tried = 1 if models is None else len(models)
    methods = _methods(lead, best, _choice_sentences(best, search, tried), run)
    return Analysis("Overlapping lists", Section(title, [*findings, main_figure]), details, methods)


def _size_sentence(lead: Estimate) -> str:
    return f"The population is estimated at {wording.estimate_phrase(lead, lead.confidence_level)}."


def _seen_sentence(lead: Estimate, best: ListEstimate) -> str:
    return (
        f"The lists {in_words(best.lists)} hold {lead.seen:,} individuals between them, so about "
        f"{lead.estimate - lead.seen:,.0f} are on none."
    )


def _model_sentence(best: ListEstimate, search: ListSearch | None) -> str:
    if search is None:
        return f"The interval takes the model {best.formula} to be right."
    if len(search.models) == 1:
        return "The estimate takes the lists to be independent."
    pairs = [term.split(":") for term in best.params.index if term.count(":") == 1]
    dependence = in_words([" with ".join(pair) for pair in pairs] or ["no list with another"])
    return (
        "The interval allows for not knowing which lists depend on each other; the best single "
        f"model links {dependence}, and gives {best.estimate:,.0f}."
    )


def _choice_sentences(best: ListEstimate, search: ListSearch | None, tried: int) -> str:
    fit = f"Its deviance was {best.deviance:.3f} on {best.df} df."
    if tried == 1:
        return f"The model was {best.formula}. {fit}"
    if search is None:
        return (
            f"Of {tried:,} models compared, the best was {best.formula}. {fit} The interval does "
            "not allow for that choice."
        )
    how = search.criterion.upper() + ("" if search.exhaustive else ", in a stepwise search")
    return (
        f"Of {tried:,} models compared by {how}, the best was {best.formula}. {fit} We averaged "
        "over these models, and over forms of them with a term for heterogeneity (Darroch, "
        f"Fienberg, Glonek and Junker 1993). {_AVERAGING}"
    )


def _methods(lead: Estimate, best: ListEstimate, choice: str, run: Run) -> str:
    return wording.sentences(
        f"We found {best.seen:,} individuals on {len(best.lists)} lists ({', '.join(best.lists)}),",
        "and estimated the number on no list with a Poisson log-linear model (Fienberg 1972).",
        choice,
        wording.uncertainty_sentences(lead, run.seed),
        wording.result_sentence(lead, lead.confidence_level),
        wording.SOFTWARE,
    )
