"""The report on fitted models: Cormack-Jolly-Seber, Huggins', or a ranking of any."""

from dataclasses import replace
from typing import Any

import pandas as pd

from pycapture.data.checks import plural
from pycapture.fitting.fitted import ClosedFit, FittedModel
from pycapture.fitting.ranking.ranking import CRITERIA, Ranking
from pycapture.fitting.summary import fit_lines
from pycapture.plots.chart import Chart, interval_name
from pycapture.plots.intervals import rows_chart, with_caption
from pycapture.plots.time_charts import quiet_abundance, time_chart
from pycapture.report import wording
from pycapture.report.blocks import Block, Section, Text, grid, texts
from pycapture.report.closed import assumptions_section, tests_sentence
from pycapture.report.figures import charts_of, plots_section
from pycapture.report.open import fit_checks, range_sentence
from pycapture.report.run import Analysis, Run

_REJECTED = "Warning: the data reject an assumption. See the checks of assumptions below."


def model_analysis(subject: FittedModel | Ranking, run: Run) -> Analysis:
    ranking = subject if isinstance(subject, Ranking) else None
    best: Any
    name, best = next(iter(ranking.fits.items())) if ranking else ("", subject)
    if run.abundance is None:
        own = quiet_abundance(best) if isinstance(best, FittedModel) else best.to_frame()
        run = replace(run, abundance=own, variance="full")
    is_open = isinstance(best, FittedModel) and not isinstance(best, ClosedFit)
    if is_open:
        checks, tested = fit_checks(best.data, run.by)
    else:
        checks, tested = assumptions_section(best.data), tests_sentence(best.data)
    methods = wording.sentences(
        wording.study_sentence(best.data),
        tested,
        _model_sentences(best, run) if isinstance(best, FittedModel) else None,
        _ranking_sentences(ranking, name) if ranking else None,
        _result_sentences(best, ranking, run),
        wording.SOFTWARE,
    )
    details = [
        Section("All estimates", _tables(best, ranking, run)),
        checks,
        plots_section(_charts(best, ranking, run)),
    ]
    title = "Open population" if is_open else "Closed population"
    return Analysis(title, _answer(best, name, checks, run), details, methods)


def _answer(best: Any, name: str, checks: Section, run: Run) -> Section:
    assert run.abundance is not None
    fitted = isinstance(best, FittedModel)
    model = name or best.model
    rejected = any(isinstance(one, Text) and one.style == "warning" for one in checks.blocks)
    blocks: list[Block] = [
        Text(f"{'Best model' if name else 'Model'}: {model}", "lead"),
        *texts(fit_lines(best)[-1:] if fitted else best._details(), "aside"),
        *texts([best.note], "plain" if best.status == "ok" else "warning"),
        *texts([_REJECTED * rejected], "warning"),
        grid(f"Abundance, with {interval_name(best.confidence_level)}", run.abundance),
    ]
    doubt = "" if best.status == "ok" else f" ({best.status})"
    return Section(f"Estimated abundance{doubt}", blocks)


def _tables(best: Any, ranking: Ranking | None, run: Run) -> list[Block]:
    tables: list[Block] = []
    if ranking:
        models = ranking.table if run.models is None else run.models
        hidden = [name for name in CRITERIA if name != ranking.criterion]
        tables += [
            grid(f"Models by {CRITERIA[ranking.criterion]}", models.drop(columns=hidden)),
            grid("Model-averaged abundance, with unconditional standard errors", ranking.averaged),
        ]
    if isinstance(best, FittedModel):
        tables.append(grid("Coefficients, on the logit scale", best.coefficients, fine=True))
        for parameter in best.formulas:
            table = best.predict(parameter).drop(columns="parameter")
            tables.append(
                grid(f"{parameter.capitalize()} probability", table, fine=True, folded=True)
            )
    return tables


def _charts(best: Any, ranking: Ranking | None, run: Run) -> list[Chart]:
    """Abundance is drawn from the table on the page, whose variance the user chose."""
    table: Any = run.abundance
    level = best.confidence_level
    if isinstance(best, FittedModel) and not isinstance(best, ClosedFit):
        first = time_chart(table, "abundance", level, best.data.occasion_names)
    else:
        groups = table.iloc[:, : list(table).index("seen" if "seen" in table else "estimate")]
        names = [", ".join(map(str, row)) or "All" for row in groups.to_numpy()]
        first = rows_chart(f"Abundance, with {interval_name(level)}", table, names, rivals=False)
    if ranking:
        return [with_caption(first, "From the best model."), *charts_of(ranking)]
    return [first, *charts_of(best, leave_out=["abundance", "estimates"])]


def _model_sentences(best: Any, run: Run) -> str:
    formulas = " and ".join(f"{name} {text}" for name, text in best.formulas.items())
    if isinstance(best, FittedModel) and not isinstance(best, ClosedFit):
        model = (
            "We fitted a Cormack-Jolly-Seber model (Lebreton et al. 1992) by maximum likelihood, "
            f"with logit-linear probabilities: {formulas}. Abundance on each occasion was "
            "estimated as the sum of the reciprocal capture probabilities of the animals caught "
            "(McDonald and Amstrup 2001)."
        )
    else:
        model = (
            "We treated the population as closed, and fitted the conditional likelihood of Huggins "
            f"(1989), with a logit-linear probability: {formulas}. Population size was estimated "
            "as the sum, over the animals seen, of the reciprocal probability of being seen at all."
        )
    level = wording.percent(best.confidence_level)
    log_normal = f"and {level} intervals take the number unseen to be log-normal (Chao 1987)"
    resamples = run.options(best.confidence_level).resamples
    variance = {
        "full": f"Variances include the uncertainty of all the coefficients, {log_normal}.",
        "independent": f"Variances leave out the covariance between animals, {log_normal}.",
        "bootstrap": (
            f"Standard errors and {level} percentile intervals come from a bootstrap of the "
            f"histories ({resamples:,} resamples, seed {run.seed})."
        ),
    }[run.variance]
    widened = f"Variances were multiplied by an overdispersion of ĉ = {best.c_hat:.3f}."
    return wording.sentences(model, variance, widened * (best.c_hat != 1))


def _ranking_sentences(ranking: Ranking, name: str) -> str:
    widened = f", with ĉ = {ranking.c_hat:.3f}" if ranking.c_hat != 1 else ""
    return (
        f"We ranked {plural(len(ranking.fits), 'model')} by {CRITERIA[ranking.criterion]}{widened} "
        f"(Burnham and Anderson 2004). The best, {name}, had a weight of "
        f"{ranking.table['weight'].iloc[0]:.3f}, and results are from that model unless they are "
        "called model-averaged."
    )


def _result_sentences(best: Any, ranking: Ranking | None, run: Run) -> str:
    table: pd.DataFrame = run.abundance  # type: ignore[assignment]
    if isinstance(best, FittedModel) and not isinstance(best, ClosedFit):
        return wording.sentences(
            range_sentence(table, best.confidence_level), wording.doubt_sentence(best)
        )
    # The total comes after any groups.
    total = wording.result_sentence(table.iloc[-1], best.confidence_level)
    if ranking is None:
        return total
    row = ranking.averaged.iloc[0]
    averaged = wording.estimate_phrase(row, ranking.confidence_level)
    return wording.sentences(
        total, f"The model-averaged size was {averaged}.", wording.doubt_sentence(row)
    )
