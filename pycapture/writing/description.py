"""How a written file spells its histories, and the JSON that describes what they cannot hold."""

import json
import re
import string
from collections.abc import Sequence
from itertools import chain, count, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycapture.data.building import arguments_of, given_rows
from pycapture.data.histories import CaptureHistories
from pycapture.data.structure import coded_states
from pycapture.reading.column import cell_text
from pycapture.reading.layouts.written import CAUGHT, MISSED, NOT_CAUGHT, STRUCTURE_VERSION

# A study with none of the later structure is written as the first release wrote it.
_PLAIN_VERSION = 1
_LETTERS = string.ascii_uppercase + string.ascii_lowercase + string.digits[1:]
_FIRST_IDEOGRAPH = 0x4E00
_ONE_CHARACTER = re.compile(r"[A-Za-z1-9]")
_PLAIN_WORD = re.compile(r"[1-9]\d{0,8}|[^\W\d_]\w*( \w+)*")


def has_structure(data: CaptureHistories) -> bool:
    return any(part is not None for part in (data.states, data.dead, data.sessions, data.missed))


def has_own_names(data: CaptureHistories) -> bool:
    return not _are_numbers(data.occasion_names)


def _are_numbers(names: Sequence[str]) -> bool:
    return list(names) == list(map(str, range(1, len(names) + 1)))


def spelled_cells(data: CaptureHistories, *, words: bool) -> tuple[NDArray[Any], dict[str, str]]:
    """A sign for each cell of every row given, and the state that each sign stands for.

    States keep their own labels where those fit: single characters or, with ``words``, plain words.
    """
    rows, legend = given_rows(data), {}
    codes: NDArray[Any] = rows.captures.astype(np.int8) - 1
    if rows.states is not None:
        labels, codes = coded_states(rows.states)
        fits = (_PLAIN_WORD if words else _ONE_CHARACTER).fullmatch
        spare = chain(_LETTERS, map(chr, count(_FIRST_IDEOGRAPH)))
        signs = labels if all(map(fits, labels)) else islice(spare, len(labels))
        legend = dict(zip(signs, labels, strict=True))
    cells = np.array([*(legend or [CAUGHT]), NOT_CAUGHT], object if words else "U1")[codes]
    cells[:, ~data.sampled] = MISSED
    if rows.missed is not None:
        cells[rows.missed] = MISSED
    return cells, legend


def history_strings(data: CaptureHistories) -> tuple[NDArray[Any], dict[str, str]]:
    """MARK's string for each row given, in live-dead pairs where there are deaths."""
    cells, legend = spelled_cells(data, words=False)
    if (dead := given_rows(data).dead) is not None:
        cells = np.stack([cells, np.where(dead, CAUGHT, NOT_CAUGHT)], 2).reshape(len(cells), -1)
    whole = np.ascontiguousarray(cells).view(f"U{cells.shape[1]}")
    return whole.ravel().astype(object), legend


def description(data: CaptureHistories, legend: dict[str, str], **columns: Any) -> str:
    """``columns`` are the entries that name a MARK file's columns."""
    by_occasion, intervals = data.occasion_covariates, arguments_of(data)["intervals"]
    usual = len(intervals) < data.occasions and (intervals == 1).all()
    entries = {
        "version": STRUCTURE_VERSION if has_structure(data) else _PLAIN_VERSION,
        "length": has_structure(data) and data.occasions,
        "states": legend,
        "dead": data.dead is not None,
        "sessions": data.sessions is not None and data.sessions.tolist(),
        "session_names": not _are_numbers(data.session_names or ()) and data.session_names,
        **columns,
        "occasions": has_own_names(data) and data.occasion_names,
        "intervals": (data.sessions is not None or not usual) and intervals.tolist(),
        "occasion_covariates": by_occasion is not None
        and by_occasion.astype(object).where(by_occasion.notna(), None).to_dict("list"),
    }
    return json.dumps({key: value for key, value in entries.items() if value}, default=cell_text)
