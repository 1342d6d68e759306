"""The report on a fitted model or a ranking, read from the model's declaration."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import pandas as pd

from pycapture.fitting import summary
from pycapture.fitting.fitted import FittedModel, model_of, workings_of
from pycapture.fitting.parameter_tables import TOO_MANY, label_of
from pycapture.fitting.ranking.ranking import CRITERIA, Ranking
from pycapture.plots.chart import Chart, interval_name
from pycapture.plots.intervals import with_caption
from pycapture.plots.kinds import chart_makers
from pycapture.plots.model_charts import abundance_chart, coefficients_chart
from pycapture.plots.naming import quantity_of, term_names
from pycapture.plots.time_charts import estimates_chart
from pycapture.report import wording
from pycapture.report.blocks import MOST_ROWS, Block, Grid, Section, Text, grid, texts
from pycapture.report.closed import assumptions_section, tests_sentence
from pycapture.report.figures import plots_section
from pycapture.report.findings import MOST_SENTENCES, by_interest, model_findings
from pycapture.report.model_wording import (
    model_sentences,
    ranking_finding,
    ranking_sentences,
    study_sentence,
    translator,
)
from pycapture.report.open import Checks, fit_checks, rejection, with_simulated
from pycapture.report.run import Analysis, Run
from pycapture.results import Estimate, Table, details_of, titled

_OPEN_ROWS = 12


@dataclass(frozen=True)
class _Subject:
    """``best`` is a fitted model, or in a ranking it may be any estimate of a closed population."""

    best: Any
    ranking: Ranking | None
    run: Run

    @property
    def fitted(self) -> bool:
        return isinstance(self.best, FittedModel)

    @property
    def closed(self) -> bool:
        """Whether the result is itself an estimate of the population's size."""
        return isinstance(self.best, Estimate)

    @cached_property
    def in_words(self) -> Callable[[Any], Any]:
        return translator(self.ranking.fits.values() if self.ranking else [self.best])

    @cached_property
    def contents(self) -> tuple[dict[str, Table], dict[str, str]]:
        """The tables by name, with the abundance that a command printed, and what is left out."""
        best, sizes = self.best, self.run.abundance
        if not self.fitted:
            return {"abundance": titled(best.to_frame(), "Abundance")}, {}
        if sizes is None and model_of(best).abundance:
            sizes = summary.quiet_abundance(best)
        tables, missing = summary.fit_tables(best, sizes, MOST_ROWS, interval=self.run.interval)
        if "coefficients" in tables:
            tables["coefficients"]["term"] = term_names(best)
            tables["coefficients"]["parameter"] = best.coefficients["parameter"].str.replace(
                "_", " "
            )
        return tables, missing

    @property
    def tables(self) -> dict[str, Table]:
        return self.contents[0]

    @cached_property
    def order(self) -> list[str]:
        return by_interest(self.best, self.tables) if self.fitted else ["abundance"]

    def grid(self, table: pd.DataFrame, *, folded: bool | None = None) -> Grid:
        title, fine = table.attrs["title"], table.attrs["fine"]
        if "lower" in table and not title.startswith("Model-averaged"):
            title += f", with {interval_name(self.best.confidence_level)}"
        if "note" in table:
            table = table.assign(note=table["note"].map(self.in_words))
        if "status" in table and (table["status"] == "ok").all():
            table = table.drop(columns="status")
        return grid(title, table, fine=fine, folded=folded)


def model_analysis(result: FittedModel | Ranking, run: Run) -> Analysis:
    ranking = result if isinstance(result, Ranking) else None
    subject = _Subject(next(iter(ranking.fits.values())) if ranking else result, ranking, run)
    best, checks = subject.best, with_simulated(_checks(subject), run.simulated)
    methods = wording.sentences(
        study_sentence(best) if subject.fitted else wording.study_sentence(best.data),
        checks.sentence,
        model_sentences(best, run) if subject.fitted else None,
        ranking_sentences(ranking) if ranking else None,
        subject.in_words(_result_sentences(subject)),
        wording.SOFTWARE,
    )
    charts = _charts(subject)
    main = _main_chart(subject, charts)
    details = [
        Section("All estimates", _estimates(subject)),
        checks.section,
        plots_section(make() for kind, make in charts.items() if kind != main),
    ]
    is_open = subject.fitted and model_of(best).population == "open"
    return Analysis(
        "Open population" if is_open else "Closed population",
        _answer(subject, checks, charts[main]()),
        details,
        methods,
        (*(model_of(best).references if subject.fitted else ()), *checks.references),
    )


def _checks(subject: _Subject) -> Checks:
    best = subject.best
    if subject.closed:
        return Checks(assumptions_section(best.data), tests_sentence(best.data))
    model = model_of(best)
    return fit_checks(best.data, subject.run.by, model.fit_tests, model.assumptions)


def _findings(subject: _Subject, most: int) -> list[str]:
    if not subject.closed:
        return model_findings(subject.best, subject.tables, most)
    # The total comes after any groups.
    total, seen = subject.tables["abundance"].iloc[-1], subject.best.seen
    size = f"The population is estimated at {total.estimate:,.0f} animals"
    if total.upper < float("inf"):
        level = wording.percent(subject.best.confidence_level)
        size += f" ({level} CI {total.lower:,.0f} to {total.upper:,.0f})"
    others = {name: table for name, table in subject.tables.items() if name != "abundance"}
    rest = model_findings(subject.best, others, most - 1) if subject.fitted else []
    return [f"{size}, of which {seen:,} were seen.", *rest]


def _answer(subject: _Subject, checks: Checks, chart: Chart) -> Section:
    best, ranking = subject.best, subject.ranking
    found = _findings(subject, MOST_SENTENCES - bool(ranking))
    found += [ranking_finding(ranking)] if ranking else []
    note = texts([subject.in_words(best.note)], "warning" if best.status != "ok" else "plain")
    named = f"{model_of(best).title}: {best.model}" if subject.fitted else best.method
    about = summary.fit_lines(best)[1:] if subject.fitted else details_of(best)
    # What makes the findings unsafe comes before the figure, and lesser remarks after it.
    grave = best.status == "unreliable"
    blocks: list[Block] = [
        Text(" ".join(found), "lead"),
        *(note if grave else []),
        *rejection(checks.section),
        *plots_section([chart]).blocks,
        *([] if grave else note),
        *texts([_meaning(subject)], "aside"),
        Text("; ".join([named, *about]) + ".", "aside"),
    ]
    return Section("Findings" + f" ({best.status})" * (best.status != "ok"), blocks)


def _meaning(subject: _Subject) -> str | None:
    """What the first finding is about, since models mean different things by survival."""
    declared = model_of(subject.best).parameters if subject.fitted else ()
    first = next((one for one in declared if one.name == subject.order[0] and one.meaning), None)
    return f"{label_of(first)} here is {first.meaning}." if first else None


def _estimates(subject: _Subject) -> list[Block]:
    """The tables that the findings come from are open, and other long ones are folded."""
    ranking, (tables, missing) = subject.ranking, subject.contents
    blocks: list[Block] = []
    if ranking:
        models = ranking.table if subject.run.models is None else subject.run.models
        ranked = summary.ranking_table(models, CRITERIA, ranking.criterion, ranking.c_hat)
        ranked = ranked.rename(columns={"K": "parameters"})
        blocks.append(subject.grid(ranked[["model", *ranked.columns[:-1]]]))
    for place, name in enumerate([*subject.order, *["coefficients"] * ("coefficients" in tables)]):
        minor = place >= MOST_SENTENCES and len(tables[name]) > _OPEN_ROWS
        blocks.append(subject.grid(tables[name], folded=minor or None))
    if ranking:
        averages, unaveraged = summary.ranking_averages(ranking, MOST_ROWS)
        blocks += [subject.grid(one, folded=len(one) > _OPEN_ROWS) for one in averages.values()]
        missing = missing | unaveraged
    return [*blocks, *texts(list(missing.values()), "aside")]


def _charts(subject: _Subject) -> dict[str, Callable[[], Chart]]:
    """Abundance is drawn from the table on the page, whose variance the user chose."""
    charts, tables = chart_makers(subject.ranking or subject.best), subject.tables
    if "abundance" in tables:
        table = tables["abundance"].drop(columns="method", errors="ignore")
        chart = abundance_chart(table, subject.best.confidence_level)
        chart = with_caption(chart, "From the best model." * bool(subject.ranking))
        averaged = (
            charts.pop("abundance", None) if subject.ranking else charts.pop("estimates", None)
        )
        charts |= {"averaged": averaged} if averaged and subject.ranking else {}
        charts["abundance"] = lambda: chart
    if subject.run.interval != "normal":
        charts |= _charts_of_tables(subject)
    # One number needs no picture, unless it is the answer, and what has no table has no chart.
    idle = [name for name in tables if len(tables[name]) == 1 and name != subject.order[0]]
    idle += [name for name, why in subject.contents[1].items() if TOO_MANY not in why]
    uses = model_of(subject.best).uses if subject.fitted else ()
    if "dead" in uses and "capture" not in subject.best.formulas:
        idle += [name for name in ("catch", "frequencies") if name not in tables]
    first = [name for name in subject.order if name in charts]
    return {name: charts[name] for name in (*first, *charts) if name not in idle}


def _charts_of_tables(subject: _Subject) -> dict[str, Callable[[], Chart]]:
    """For intervals that the fit's own charts would not show."""
    best, tables, level = subject.best, subject.tables, subject.best.confidence_level
    charts: dict[str, Callable[[], Chart]] = {
        name: partial(estimates_chart, tables[name], quantity_of(best, name), level)
        for name in workings_of(best).setting.parameters
        if name in tables
    }
    if "coefficients" in tables:
        named = term_names(best), summary.scale_phrase(best)
        charts["coefficients"] = partial(coefficients_chart, tables["coefficients"], level, *named)
    return charts


def _main_chart(subject: _Subject, charts: Mapping[str, Any]) -> str:
    """That of the first finding that is more than one number."""
    if subject.closed:
        return "estimates" if subject.ranking else "abundance"
    found = [name for name in subject.order[:MOST_SENTENCES] if name in charts]
    return next(iter([*(name for name in found if len(subject.tables[name]) > 1), *charts]))


def _result_sentences(subject: _Subject) -> str:
    best, ranking = subject.best, subject.ranking
    if not subject.closed:
        return wording.sentences(*_findings(subject, MOST_SENTENCES), wording.doubt_sentence(best))
    total = wording.result_sentence(subject.tables["abundance"].iloc[-1], best.confidence_level)
    if ranking is None:
        return total
    row = ranking.averaged.iloc[0]
    averaged = wording.estimate_phrase(row, ranking.confidence_level)
    return wording.sentences(
        total, f"The model-averaged size was {averaged}.", wording.doubt_sentence(row)
    )
