"""Several tables as one study: logs one below the other, and histories by their tags."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pycapture.errors import DataError
from pycapture.reading import vocabulary as words
from pycapture.reading.cells.tags import first_rows, loose_tags
from pycapture.reading.column import Column, Origin, cell_text
from pycapture.reading.columns.long_columns import time_columns
from pycapture.reading.columns.row_columns import named_tag
from pycapture.reading.limits import check_size
from pycapture.reading.options import Options, flag
from pycapture.reading.study import BY_HISTORY, FoundStudy, Notes, listed, nested_name
from pycapture.reading.table import Table, table_of


def stacked_tables(
    tables: list[Table], labels: list[str], kind: str, logs: bool, options: Options, notes: Notes
) -> Table:
    """Columns are matched by name, and the tags and the dates of ``logs`` whatever their names.

    A further column, named ``kind``, holds each row's label for the options to use.
    """
    keyed = [_keyed(table, logs, options) for table in tables]
    names = {key: column.name for columns in reversed(keyed) for key, column in columns.items()}
    keys = list(dict.fromkeys(key for columns in keyed for key in columns))
    for table, columns in zip(tables, keyed, strict=True):
        if logs and (
            absent := [names[key] for key in keys if key[0] == "<" and key not in columns]
        ):
            raise DataError(
                f'{table.source} has no column like "{absent[0]}", which the other tables have. '
                "Give each the same names for the tag and the date."
            )
    lengths = list(map(len, tables))
    source = " and ".join(table.source for table in tables[:2]) + ", ..." * (len(tables) > 2)
    check_size(source, sum(lengths), len(keys))
    sources = np.repeat(np.array([table.source for table in tables], object), lengths)
    origin = Origin(
        source,
        np.concatenate([one.origin.rows for one in tables]),
        sources=sources,
        separator=tables[0].origin.separator,
    )
    arrays = [
        np.concatenate(
            [
                np.array(one[key].texts if key in one else [""] * length, object)
                for one, length in zip(keyed, lengths, strict=True)
            ]
        )
        for key in keys
    ]
    whole = table_of(origin, [names[key] for key in keys] if tables[0].has_header else None, arrays)
    if whole.find(kind) is None:
        whole.take(whole.added(kind, np.repeat(np.array(labels, object), lengths)))
    if logs and options.sessions is None and kind not in (options.where or ()):
        _doubt_restarts([columns.get("<time>") for columns in keyed], kind, notes)
    return whole


def _keyed(table: Table, logs: bool, options: Options) -> dict[str, Column]:
    roles = {}
    if logs and table.has_header:
        tag = table.find(cell_text(options.tag_column)) or named_tag(table, Options())
        tag = tag or next(iter(table.named(words.ANIMALS)), None)
        times = list(
            filter(None, [table.find(cell_text(options.occasion_column))])
        ) or time_columns(table)
        dated = [one for one in times if one.has_dates]
        roles = {tag: "<tag>"} | {
            one: "<time>" for one in dated or times if len(dated or times) == 1
        }
    found: dict[str, Column] = {}
    for column in table.columns:
        key = roles.get(column) or column.key or f"#{column.position}"
        found[key if key not in found else f"{key}#{column.position}"] = column
    return found


def _doubt_restarts(times: list[Column | None], kind: str, notes: Notes) -> None:
    """Recaptures cannot be on the first occasion, so tables that share it count afresh."""
    firsts = {one.text(0) for one in times if one is not None and not one.has_dates}
    if len(firsts) == 1 and all(one is not None for one in times):
        notes.doubt(
            f'Each "{kind}" starts at occasion {firsts.pop()}, and those were read as one '
            "occasion. "
            f"If each is a session, pass {flag('sessions', kind)}, and otherwise "
            f"{flag('sessions', 'none')}."
        )


def stacked(studies: list[FoundStudy], source: str) -> FoundStudy:
    """Different animals on the same occasions."""
    first, lengths = studies[0], [len(one.captures) for one in studies]
    blanks: dict[str, Any] = {"counts": 1, "lost": False, "tags": "", "dead": False}
    for study in studies:
        if study.sampled is not None:
            study.missed = np.broadcast_to(~study.sampled, study.captures.shape) | (
                False if study.missed is None else study.missed
            )
    for name in BY_HISTORY:
        parts = [getattr(one, name) for one in studies]
        if (model := next((part for part in parts if part is not None), None)) is not None:
            if name not in blanks and any(part is None for part in parts):
                raise DataError(f"{source}: only some of the tables have {name}. Give them in all.")
            filled = [
                np.full((length, *model.shape[1:]), blanks[name]) if part is None else part
                for part, length in zip(parts, lengths, strict=True)
            ]
            setattr(first, name, np.concatenate(filled))
    first.animal_covariates, first.sampled = _covariates(studies, lengths), None
    shared = [
        name
        for name in first.varying_covariates
        if all(name in one.varying_covariates for one in studies)
    ]
    first.varying_covariates = {
        name: np.concatenate([one.varying_covariates[name] for one in studies]) for name in shared
    }
    return first


def _covariates(studies: Sequence[FoundStudy], lengths: list[int]) -> dict[str, Any]:
    frames = [
        pd.DataFrame(one.animal_covariates, pd.RangeIndex(length))
        for one, length in zip(studies, lengths, strict=True)
    ]
    return {
        str(name): values.array for name, values in pd.concat(frames, ignore_index=True).items()
    }


def side_by_side(
    studies: list[FoundStudy], labels: list[str], source: str, as_sessions: bool, notes: Notes
) -> FoundStudy:
    """The same animals on different occasions, matched by tag, and by species if there is one."""
    for study, label in zip(studies, labels, strict=True):
        if (
            study.tags is None
            or not all(map(cell_text, study.tags))
            or (study.counts is not None and (study.counts != 1).any())
        ):
            raise DataError(
                f'{source}: animals are matched by tag, and "{label}" does not give each its own. '
                "Add a column named tag, with one row for each animal."
            )
    lengths, sizes = [len(one.captures) for one in studies], [one.occasions for one in studies]
    frame = pd.DataFrame(_covariates(studies, lengths), pd.RangeIndex(sum(lengths)))
    tags = np.concatenate([np.asarray(one.tags, object) for one in studies])
    keys = [np.array(loose_tags(list(map(cell_text, tags))), object)]
    keys += [
        frame[name].to_numpy(object)
        for name in frame
        if words.names_species(str(name)) and frame[name].notna().all()
    ]
    animal = pd.MultiIndex.from_arrays(keys).factorize()[0]
    shape = animal.max() + 1, sum(sizes)
    check_size(source, *shape)
    rows, starts = np.split(animal, np.cumsum(lengths)[:-1]), np.cumsum([0, *sizes])

    def grid(parts: list[Any], blank: Any, dtype: Any) -> Any:
        whole = np.full(shape, blank, dtype)
        for part, places, start, end in zip(parts, rows, starts, starts[1:], strict=False):
            if part is not None:
                whole[places, start:end] = part
        return whole if any(part is not None for part in parts) else None

    found = FoundStudy(
        grid([one.captures for one in studies], 0, np.uint8),
        tags=tags[first_rows(animal, shape[0])],
    )
    found.states = grid([one.states for one in studies], "", object)
    found.dead = grid([one.dead for one in studies], False, bool)
    found.missed = grid([one.missed for one in studies], False, bool)
    for name in dict.fromkeys(name for one in studies for name in one.varying_covariates):
        found.varying_covariates[name] = grid(
            [one.varying_covariates.get(name) for one in studies], None, object
        )
    found.lost = np.zeros(shape[0], bool)
    for study, places, end in zip(studies, rows, starts[1:], strict=True):
        for row in places[study.lost] if study.lost is not None else ():
            if found.captures[row, end:].any():
                raise DataError(
                    f'{source}: animal "{found.tags[row]}" was not released, but is caught later. '
                    "Correct one of the two."
                )
            found.lost[row] = True
    by_animal = frame.groupby(animal)
    found.animal_covariates = {
        str(name): values.array for name, values in by_animal.first().items()
    }
    if changing := [name for name, most in by_animal.nunique().max().items() if most > 1]:
        notes.change(
            f"An animal's first value was kept where it has several, in {listed(changing)}."
        )
    found.sampled = np.concatenate(
        [np.ones(one.occasions, bool) if one.sampled is None else one.sampled for one in studies]
    )
    names = [name for one in studies for name in one.names]
    labelled = [
        nested_name(label, name)
        for one, label in zip(studies, labels, strict=True)
        for name in one.names
    ]
    found.occasion_names = names if len(set(names)) == len(names) else labelled
    if as_sessions:
        found.sessions, found.session_names = sizes, labels
    return found
