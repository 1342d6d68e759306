"""The reports on a study's design and on a simulation."""

import pandas as pd

from pycapture.data.checks import plural
from pycapture.report import wording
from pycapture.report.blocks import Block, Section, Text, grid, texts
from pycapture.report.figures import charts_of, plots_section
from pycapture.report.run import Analysis, Run
from pycapture.studies.planning.design import Design, paragraphs

_SHARES = (
    *("cv", "coverage", "failure_rate", "relative_bias", "variance_bias", "share_seen"),
    *("precision", "absolute_relative_bias", "ok_relative_bias", "ok_coverage"),
    *("ok_rate", "boundary_rate", "unreliable_rate"),
)
_MOST_NAMED = 8


def _as_percentages(table: pd.DataFrame) -> pd.DataFrame:
    shares = [
        n for n in table.columns if n.removeprefix("printed_").removesuffix("_mcse") in _SHARES
    ]
    scaled = table.assign(**{name: 100 * table[name] for name in shares})
    return scaled.rename(columns={name: f"{name} %" for name in shares})


def _seed_phrase(seed: int | None) -> str:
    return "" if seed is None else f" (seed {seed})"


def design_analysis(design: Design, run: Run) -> Analysis:
    answer, *notes = paragraphs(design)
    details = [
        Section("All levels tried", [grid("Precision and bias", _as_percentages(design.table))]),
        plots_section(charts_of(design)),
    ]
    methods = wording.sentences(
        f"We chose the study's {design.vary} by simulation{_seed_phrase(run.seed)}.",
        answer,
        *notes,
        wording.SOFTWARE,
    )
    blocks = [Text(answer, "lead"), *texts(notes)]
    return Analysis("Study design", Section("Recommended design", blocks), details, methods)


def simulation_analysis(table: pd.DataFrame, run: Run) -> Analysis:
    errors = [name for name in table.columns if name.endswith("_mcse")]
    naming = [
        name for name in ("method", "quantity", "where", "variance", "occasion") if name in table
    ]
    blocks: list[Block] = []
    for scenario, rows in table.groupby("scenario", sort=False):
        title = f"{scenario}: {rows['data_sets'].iloc[0]:,} simulated data sets"
        shown = rows.drop(columns=["scenario", "data_sets", *errors]).dropna(axis=1, how="all")
        blocks.append(grid(title, _as_percentages(shown)))
    precision = grid(
        "Monte Carlo standard errors",
        _as_percentages(table[["scenario", *naming, *errors]]),
        folded=True,
    )
    methods, scenarios = table["method"].unique(), table["scenario"].unique()
    low, high = table["data_sets"].agg(["min", "max"])
    level = table.attrs.get("confidence_level")
    paragraph = wording.sentences(
        f"We simulated {low:,}{f' to {high:,}' * bool(high > low)} data sets"
        f"{_seed_phrase(run.seed)} under {'each of ' * (len(scenarios) > 1)}"
        f"{_listed(list(scenarios), 'scenario')}, and applied {_listed(list(methods), 'method')}.",
        None if level is None else f"Coverage is that of {wording.percent(level)} intervals.",
        wording.SOFTWARE,
    )
    charts = charts_of(table, leave_out=["bias", "error", "coverage"])
    answer = Section("Performance", [*blocks, precision])
    return Analysis("Simulation study", answer, [plots_section(charts)], paragraph)


def _listed(names: list[str], noun: str) -> str:
    return plural(len(names), noun) + f" ({'; '.join(names)})" * (len(names) <= _MOST_NAMED)
