"""The report on a study that was analysed part by part."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from pycapture import __version__
from pycapture.catalog import all_methods
from pycapture.data.checks import plural
from pycapture.plots.intervals import rows_chart
from pycapture.report.blocks import MOST_ROWS, Block, Items, Section, Text, grid
from pycapture.report.figures import plots_section
from pycapture.report.page import write_sections
from pycapture.report.run import Run

_SIZES = ("estimates", "abundance")


def write_parts(
    tables: Mapping[str, pd.DataFrame],
    by: Sequence[str],
    notes: Sequence[str],
    path: Path,
    *,
    source: str,
    seed: int | None,
    confidence_level: float | None,
) -> None:
    """Each table's first columns name the part, one for each of ``by``."""
    name, first = next(iter(tables.items()))
    labels = first.iloc[:, : len(by)].astype(str)
    parts = labels.drop_duplicates()
    split_by = " and ".join(by)
    blocks: list[Block] = [Text(f"{plural(len(parts), 'part')}, by {split_by}.", "lead")]
    if "status" in first:
        doubtful = labels[first["status"].isin(["unreliable", "no_estimate"])].drop_duplicates()
        if len(doubtful):
            words = f"Unreliable or missing estimates: {plural(len(doubtful), 'part')}."
            blocks.append(Text(f"{words} The notes below the table say why.", "warning"))
    for title, table in tables.items():
        blocks += _grids(title, table)
    charts = []
    if len(parts) == len(first) and name in _SIZES and first["estimate"].notna().any():
        names = labels.agg(", ".join, axis=1).tolist()
        charts.append(rows_chart(f"Estimates by {split_by}", first, names, rivals=False))
    sections = [
        Section("Results", blocks),
        plots_section(charts),
        Section("Data as read", [Items(notes)] * bool(notes)),
    ]
    methods = _methods(first, split_by, confidence_level)
    write_sections(f"Results by {split_by}", sections, methods, path, Run(seed=seed, source=source))


def _grids(title: str, table: pd.DataFrame) -> list[Block]:
    """A long table runs on in pieces, so that no part is left off the page."""
    starts = range(0, len(table), MOST_ROWS)
    return [
        grid(
            title.capitalize() + f", from row {start + 1:,}" * bool(start),
            table.iloc[start : start + MOST_ROWS],
            fine=title not in (*_SIZES, "models"),
            folded=bool(start),
        )
        for start in starts
    ]


def _methods(table: pd.DataFrame, split_by: str, confidence_level: float | None) -> str:
    sentences = [
        f"We split the data by {split_by}, and analysed each part on its own with pycapture "
        f"{__version__}."
    ]
    catalog = all_methods()
    used = table["method"].dropna().unique() if "method" in table else []
    if cited := [
        f"{catalog[one].title} ({catalog[one].citation})" for one in used if one in catalog
    ]:
        sentences.append(f"The estimators were: {'; '.join(cited)}.")
    if confidence_level is not None:
        sentences.append(f"Intervals are {100 * confidence_level:g}% confidence intervals.")
    return " ".join(sentences)
