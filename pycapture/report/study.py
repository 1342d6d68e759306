"""The data as they were read. No tag appears, since a report is made to be shared."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pycapture.data.base import Data, headline
from pycapture.data.census import Census
from pycapture.data.checks import plural
from pycapture.data.histories import CaptureHistories
from pycapture.data.structure import session_of_occasions, structure_sentences
from pycapture.data.summaries import Frequencies, OccasionCounts, Removals
from pycapture.report.blocks import Block, Items, Section, Text, grid

_KINDS = {
    CaptureHistories: "Capture histories",
    Frequencies: "Capture frequencies",
    OccasionCounts: "Counts by occasion",
    Removals: "Removals",
    Census: "Samples of fixed sizes",
}
_MOST_LEVELS = 8
_OPEN_OCCASIONS = 12


def data_section(data: Data, source: str | Path | None) -> Section:
    kind = next(words for kind, words in _KINDS.items() if isinstance(data, kind))
    size, catch = headline(data), "Catch"
    frequencies, times = "Capture frequencies", "times caught"
    if _records_deaths(data):
        kind, catch = "Histories of lives and deaths", "Animals"
        size = f"{plural(data.seen, 'animal')}, {plural(data.occasions, 'occasion')}"
        frequencies, times = "Records of each animal", "times recorded alive"
    origin = "" if source is None else f" from {Path(source).name}"
    blocks: list[Block] = [Text(f"{kind}{origin}: {size}. {_remark(data)}".strip())]
    if data.notes:
        blocks.append(Items(data.notes))
    if not isinstance(data, Frequencies):
        table, folded = _by_occasion(data), data.occasions > _OPEN_OCCASIONS
        blocks.append(grid(f"{catch} by {table.columns[0]}", table, fine=True, folded=folded))
    if isinstance(data, Frequencies | CaptureHistories):
        counts = np.trim_zeros(data.frequencies, "b")
        table = pd.DataFrame({times: np.arange(len(counts)) + 1, "animals": counts})
        blocks.append(grid(frequencies, table, folded=len(table) > _OPEN_OCCASIONS))
    if isinstance(data, CaptureHistories) and len(covariates := _covariates(data)):
        blocks.append(grid("Covariates", covariates))
    return Section("Data as read", blocks)


def _records_deaths(data: Data) -> bool:
    """With deaths, a 1 in a history need not be a capture: for known fates it means at risk."""
    return isinstance(data, CaptureHistories) and data.dead is not None


def _remark(data: Data) -> str:
    if isinstance(data, Census) and data.plants:
        caught = "" if data.plants_seen is None else f", {data.plants_seen:,} of them seen"
        return f"Added: {plural(data.plants, 'plant')}{caught}. Captures include the plants."
    if isinstance(data, CaptureHistories) and data.lost.any():
        lost = plural(int(data.counts[data.lost].sum()), "animal")
        return f"Not released: {lost}. {structure_sentences(data)}"
    return structure_sentences(data)


def _by_occasion(data: Any) -> pd.DataFrame:
    numbers = np.arange(data.occasions) + 1
    if isinstance(data, Census):
        return pd.DataFrame({"sample": numbers, "caught": data.samples})
    if isinstance(data, Removals):
        effort = {} if data.effort is None else {"effort": data.effort}
        return pd.DataFrame({"pass": numbers, "caught": data.catches, **effort})
    columns: dict[str, Any] = {"occasion": numbers}
    names = list(getattr(data, "occasion_names", ()))
    if names and names != [*map(str, numbers)]:
        columns["name"] = names
    if isinstance(data, CaptureHistories) and data.session_names is not None:
        columns["session"] = np.array(data.session_names)[session_of_occasions(data)]
    every, again = (
        ("recorded alive", "not new") if _records_deaths(data) else ("caught", "recaptured")
    )
    columns |= {every: data.caught, "new": data.new, again: data.caught - data.new}
    if isinstance(data, OccasionCounts) and data.released is not None:
        columns["released"] = data.released
    if isinstance(data, CaptureHistories) and data.dead is not None:
        columns["found dead after"] = data.counts @ data.dead
    if isinstance(data, CaptureHistories) and not data.sampled.all():
        columns["sampled"] = np.where(data.sampled, "yes", "no")
    if isinstance(data, CaptureHistories) and (data.intervals != 1).any():
        columns["time to next"] = np.append(data.intervals, np.nan)
    return pd.DataFrame(columns)


def _covariates(data: CaptureHistories) -> pd.DataFrame:
    owners: dict[str, Any] = {
        "animal": data.animal_covariates,
        "occasion": data.occasion_covariates,
        "animal and occasion": {
            name: pd.Series(values.ravel()) for name, values in data.varying_covariates.items()
        },
    }
    rows = [
        (str(name), owner, _describe(values))
        for owner, columns in owners.items()
        if columns is not None
        for name, values in columns.items()
    ]
    return pd.DataFrame(rows, columns=["covariate", "varies by", "read as"])


def _describe(values: pd.Series) -> str:
    known = values.dropna()
    gaps = ", with some missing" if len(known) < len(values) else ""
    if known.empty:
        return "all missing"
    if pd.api.types.is_numeric_dtype(known) and not pd.api.types.is_bool_dtype(known):
        return f"numbers from {known.min():g} to {known.max():g}{gaps}"
    levels = sorted(map(str, known.unique()))
    if len(levels) > _MOST_LEVELS:
        return f"{len(levels):,} categories{gaps}"
    return f"categories {', '.join(levels)}{gaps}"
