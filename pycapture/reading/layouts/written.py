"""The files that ``pc.write`` makes of studies with states, deaths, sessions or missed cells.

They describe themselves in JSON, so nothing is guessed. A MARK file has the description in its
first comment. A table repeats it in every row, so that it outlasts sorting and filtering.
"""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycapture.reading.cells.values import numbers, signed_counts
from pycapture.reading.column import Column
from pycapture.reading.columns.covariates import take_covariates
from pycapture.reading.containers.inp_records import DESCRIPTION
from pycapture.reading.options import Options
from pycapture.reading.study import FoundStudy, Notes, listed
from pycapture.reading.table import Table
from pycapture.reading.vocabulary import OCCASION_PREFIX

STRUCTURE_VERSION = 2
NOT_CAUGHT, CAUGHT, MISSED = "0", "1", "."
DEAD_AFTER = "dead_after"
_KINDS = {
    "length": int,
    "states": dict,
    "dead": bool,
    "sessions": list,
    "session_names": list,
    "occasions": list,
    "intervals": list,
    "occasion_covariates": dict,
}


def is_written(table: Table) -> bool:
    column = _named(table, DESCRIPTION)
    return column is not None and len(table) > 0 and column.text(0).startswith("{")


def study_of_written(table: Table, options: Options, notes: Notes) -> FoundStudy:
    options.refuse_unused(
        "a file that pycapture wrote, which describes itself",
        *("tag_column", "count_column", "history_column", "occasion_column", "capture_column"),
        *("lost_column", "lost_code", "capture_codes", "not_sampled"),
    )
    described = next(one for one in table.columns if one.name == DESCRIPTION)
    table.take(described)
    description = _description(described)
    if history := _taken(table, "ch"):
        study = study_of_histories(history, description)
    else:
        study = _study_of_columns(table, described, description)
    if tags := _taken(table, "tag"):
        study.tags = np.array(tags.texts, object) if table.origin.from_file else tags.values
    if counts := _taken(table, "freq"):
        signed = signed_counts(counts, ".")
        study.counts, study.lost = abs(signed), signed < 0
    if lost := _taken(table, "lost"):
        study.add_losses(_numbers_up_to(lost, 1, "A loss on capture must be 0 or 1.") == 1)
    take_covariates(table, study, options, notes)
    study.occasion_covariates |= description.get("occasion_covariates", {})
    return study


def study_of_histories(column: Column, description: dict[str, Any]) -> FoundStudy:
    """From strings as MARK has them: a letter for each state, and a pair where deaths count."""
    _check(description, column)
    width = description["length"] * (2 if description.get("dead") else 1)
    codes, texts = column.distinct
    for index in np.flatnonzero(np.array(list(map(len, texts))) != width)[:1]:
        raise column.error(
            column.first_row(index),
            f"Each history in this file has {width} characters. A spreadsheet drops leading "
            "zeros, so go back to the file as it was written, or use the wide layout.",
        )
    letters = np.array(texts, f"U{width}").view("U1").reshape(len(texts), width)
    live = letters[:, ::2] if description.get("dead") else letters
    cells = _cell_codes(live, description)
    wrong = (cells < 0).any(axis=1)
    if description.get("dead"):
        wrong |= ~np.isin(letters[:, 1::2], [NOT_CAUGHT, CAUGHT, MISSED]).all(axis=1)
    for index in np.flatnonzero(wrong)[:1]:
        raise column.error(column.first_row(index), _allowed(description))
    study = _study(cells[codes], description)
    if description.get("dead"):
        study.dead = (letters[:, 1::2] == CAUGHT)[codes]
    return study


def _study_of_columns(table: Table, described: Column, description: dict[str, Any]) -> FoundStudy:
    columns = [one for one in table.columns if one.name.startswith(OCCASION_PREFIX)]
    table.take(*columns)
    deaths = _taken(table, DEAD_AFTER) if description.get("dead") else None
    if len(columns) != description["length"] or (description.get("dead") and not deaths):
        raise described.whole_error(
            "columns were added or removed since the file was written. Go back to that file, or "
            "remove this column and say how to read the rest."
        )
    cells = []
    for column in columns:
        distinct = _cell_codes(np.array(column.distinct[1]), description)
        for index in np.flatnonzero(distinct < 0)[:1]:
            raise column.error(column.first_row(index), _allowed(description))
        cells.append(column.spread(distinct))
    study = _study(np.column_stack(cells), description)
    if deaths:
        fault = f"Give the number of an occasion, up to {len(columns)}, or 0 if not found dead."
        after = _numbers_up_to(deaths, len(columns), fault)
        study.dead = after[:, None] == np.arange(1, len(columns) + 1)
    return study


def _signs(description: dict[str, Any]) -> list[str]:
    return [MISSED, NOT_CAUGHT, *description.get("states", [CAUGHT])]


def _allowed(description: dict[str, Any]) -> str:
    return f"This file's codes are {listed(_signs(description), 12)}. Correct the cell."


def _cell_codes(cells: NDArray[np.str_], description: dict[str, Any]) -> NDArray[np.int32]:
    """Each cell's place among the signs, or -1."""
    places = {sign: place for place, sign in enumerate(_signs(description))}
    found, which = np.unique(cells, return_inverse=True)
    return np.array([places.get(one, -1) for one in found], np.int32)[which].reshape(cells.shape)


def _study(cells: NDArray[np.int32], description: dict[str, Any]) -> FoundStudy:
    study = FoundStudy((cells > 1).astype(np.uint8))
    study.missed = cells == 0
    if "states" in description:
        study.states = np.array(["", "", *description["states"].values()], object)[cells]
    study.sessions = description.get("sessions")
    study.session_names = description.get("session_names")
    study.occasion_names = description.get("occasions")
    study.intervals = description.get("intervals")
    return study


def _description(column: Column) -> dict[str, Any]:
    texts = column.distinct[1]
    if len(texts) > 1:
        raise column.error(
            column.first_row(1 if column.distinct[0][0] == 0 else 0),
            "The rows of one study all have the same description. Copy it from the first row, "
            "or read each study from a file of its own.",
        )
    try:
        description = json.loads(texts[0])
    except (ValueError, RecursionError):
        description = {}
    _check(description, column)
    return dict(description)


def _check(description: dict[str, Any], column: Column) -> None:
    valid = (
        description.get("version") == STRUCTURE_VERSION
        and all(isinstance(description.get(name, kind()), kind) for name, kind in _KINDS.items())
        and description.get("length", 0) > 0
        and all(isinstance(one, str) for one in description.get("states", {}).values())
        and all(isinstance(o, list) for o in description.get("occasion_covariates", {}).values())
    )
    if not valid:
        raise column.whole_error(
            "the description of the study is damaged, or comes from a newer pycapture. Upgrade "
            "pycapture, or go back to the file as it was written."
        )


def _named(table: Table, name: str) -> Column | None:
    return next((column for column in table.columns if column.name == name), None)


def _taken(table: Table, name: str) -> Column | None:
    if column := _named(table, name):
        table.take(column)
    return column


def _numbers_up_to(column: Column, most: int, fault: str) -> NDArray[np.float64]:
    found = numbers(column)
    for row in np.flatnonzero(~np.isin(found, np.arange(most + 1)))[:1]:
        raise column.error(row, fault)
    return found
