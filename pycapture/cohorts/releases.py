"""When released animals were next caught: the counts behind the classical open analyses."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError
from pycapture.fitting.timing import numbered
from pycapture.inference.grouping import Grouping, group_animals
from pycapture.results import Table

Counts = NDArray[np.int64]
Rows = NDArray[np.intp] | slice
_Group = TypeVar("_Group")
MAX_OCCASIONS = 1000
MAX_GROUPS = 200


@dataclass(frozen=True)
class Releases:
    """Counts over the occasions that were sampled, whose numbers from 1 are ``occasions``.

    ``fates[marked, i, j]`` counts the animals released on i and next caught on j, apart for
    those new on i (0) and those marked before (1). The last column holds those never seen again.
    """

    occasions: Counts
    caught: Counts
    fates: Counts

    @property
    def recaptures(self) -> Counts:
        """The m-array, square, with zeros on and below the diagonal."""
        return self.fates[:, :, :-1].sum(axis=0)

    @property
    def released(self) -> Counts:
        return self.fates.sum(axis=(0, 2))


def releases_by_group(data: CaptureHistories, by: Grouping) -> dict[str, Releases]:
    """The counts for each combination of the covariates ``by``, or for "all" if there are none."""
    check_occasions(data)
    return {name: _tally(data, rows) for name, rows in group_rows(data, by).items()}


def check_occasions(data: CaptureHistories) -> None:
    occasions = int(data.sampled.sum())
    if not 2 <= occasions <= MAX_OCCASIONS:
        raise DataError(
            f"This analysis takes from 2 to {MAX_OCCASIONS:,} occasions, "
            f"and the study has {occasions:,}."
        )


def stack_groups(
    data: CaptureHistories,
    groups: dict[str, _Group],
    tabulate: Callable[[_Group], pd.DataFrame],
    *,
    labelled: bool,
) -> Table:
    """Each group's table, one below another, after a column ``group`` if ``labelled``."""
    tables = {name: tabulate(releases) for name, releases in groups.items()}
    stacked = pd.concat(tables, names=["group"]).reset_index("group", drop=not labelled)
    table = Table(stacked.reset_index(drop=True))
    name_occasions(table, data)
    return table


def name_occasions(table: pd.DataFrame, data: CaptureHistories) -> None:
    """Add the column ``occasion_name``, unless the names are just the numbers."""
    labels = numbered("occasion", data.occasion_names, table["occasion"].to_numpy(int) - 1)
    if "occasion_name" in labels:
        table.insert(list(table).index("occasion") + 1, "occasion_name", labels["occasion_name"])


def group_rows(data: CaptureHistories, by: Grouping) -> dict[str, Rows]:
    group, labels = group_animals(data, by)
    if not labels:
        return {"all": slice(None)}
    if (count := int(group.max()) + 1) > MAX_GROUPS:
        raise DataError(
            f"by: {', '.join(labels)} makes {count:,} groups, and the limit is {MAX_GROUPS}. "
            "Cut a measurement into a few classes first."
        )
    return {
        ", ".join(map(str, values)): np.flatnonzero(group == number)
        for number, values in enumerate(zip(*labels.values(), strict=True))
    }


def _tally(data: CaptureHistories, rows: Rows) -> Releases:
    captures = data.captures[rows].T[data.sampled]
    counts, lost = data.counts[rows], data.lost[rows]
    never = len(captures)
    first = captures.argmax(axis=0)
    following = np.full(len(counts), never)
    caught = np.zeros(never, dtype=np.int64)
    fates = np.zeros((2, never, never + 1), dtype=np.int64)
    for occasion in reversed(range(never)):
        here = np.flatnonzero(captures[occasion])
        caught[occasion] = counts[here].sum()
        freed = here[~lost[here] | (following[here] < never)]
        cells = (first[freed] < occasion) * (never + 1) + following[freed]
        fates[:, occasion] = np.bincount(cells, counts[freed], 2 * (never + 1)).reshape(2, -1)
        following[here] = occasion
    return Releases(np.flatnonzero(data.sampled) + 1, caught, fates)
