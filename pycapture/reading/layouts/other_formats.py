"""Formats that hold no capture histories, which are refused by name rather than misread."""

import re

import numpy as np

from pycapture.errors import DataError
from pycapture.reading.cells.values import numbers
from pycapture.reading.study import NoLayoutError
from pycapture.reading.table import Table

_HISTORIES = "Give a history for each animal instead, in a CSV or MARK file."
_PAIRS = 'Give live-dead pairs such as 100100 instead, with --layout {0} (layout="{0}").'
_NESTS = "nest survival data", "pycapture has no nest survival model. RMark and MARK have one."
_TEXTS = (
    (rb"recovery +matrix +group", "a recovery matrix", _PAIRS.format("live_dead")),
    (rb"known +fate +group", "a summary of known fates", _PAIRS.format("known_fate")),
    (rb"nest +survival +group|proc +chmatrix[^;]*etype *= *nest", *_NESTS),
    (rb"task +read +(?:captures|population)", "input for program CAPTURE", _HISTORIES),
    (
        rb"(?:nyrs|nyears|nper(?:iods)?) *=|format *= *'?\(|(?:data ?)?type *= *(?:capt|b-?table|"
        rb"sum)",
        "input for program JOLLY",
        _HISTORIES,
    ),
)
_NEST_COLUMNS = {"firstfound", "lastpresent", "lastchecked", "lastactive", "lastalive"}
_MOST_RELEASES = 100


def _refusal(source: str, kind: str, remedy: str) -> DataError:
    return NoLayoutError(f"{source} is {kind}, which pycapture does not read. {remedy}")


def refuse_other_text(content: bytes, source: str) -> None:
    opening = re.sub(rb"(?s)/\*.*?\*/", b"", content[:20_000])
    for pattern, kind, remedy in _TEXTS:
        if re.search(rb"(?mi)^[ \t]*(?:" + pattern + b")", opening):
            raise _refusal(source, kind, remedy)


def refuse_other_tables(table: Table) -> None:
    if len(_NEST_COLUMNS.intersection(one.key for one in table.columns)) > 1:
        raise _refusal(table.source, *_NESTS)
    if 3 <= len(table) <= min(_MOST_RELEASES, len(table.columns) + 1) and _is_triangle(table):
        raise _refusal(table.source, "a recovery matrix or an m-array", _HISTORIES)


def _is_triangle(table: Table) -> bool:
    """Counts from the diagonal upwards, with a row for each release, and nothing below it."""
    cells = np.nan_to_num(
        np.column_stack([numbers(one) for one in table.columns[: 2 * _MOST_RELEASES]])
    )
    size = max(3, len(cells) - 1)
    for start in range(min(4, cells.shape[1] - size + 1)):
        square = cells[:size, start : start + size]
        counted = (square > 1).any(axis=0).sum() > 1 and len(np.unique(square)) > 4
        if counted and not np.tril(square, -1).any() and (square.diagonal() > 0).mean() > 0.7:
            return True
    return False
