"""MARK's .inp files: a history, a count for each group, then covariates."""

import re
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from pycapture.data.checks import plural
from pycapture.errors import DataError
from pycapture.reading.cells.values import signed_counts
from pycapture.reading.column import Column, Origin, cell_text
from pycapture.reading.columns.covariates import take_covariates
from pycapture.reading.containers.inp_records import Records, split_records
from pycapture.reading.doubts import doubt_pairs
from pycapture.reading.layouts import written
from pycapture.reading.layouts.inp_settings import settings_of, study_as_set
from pycapture.reading.limits import check_size
from pycapture.reading.options import Options, flag
from pycapture.reading.study import FoundStudy, Notes, listed
from pycapture.reading.table import Table, table_of

GROUP = "group"
_RECORD = re.compile(
    rb"(?m)^[ \t]*[0-9A-Za-z.]{2,}(?:[ \t]+[-+.\de]+)+[ \t]*;+[ \t]*(?:$|[01]{2,} -?\d)"
)


def looks_like_inp(content: bytes) -> bool:
    start = content[:5000]
    return bool(re.search(rb"(?mi)^[ \t]*(/\*|glabel ?\()|; */\*", start) or _RECORD.search(start))


def study_of_inp(text: str, source: str, options: Options, notes: Notes) -> FoundStudy:
    options.refuse_unused(
        "a MARK file",
        *("tag_column", "count_column", "history_column", "occasion_column"),
        *("capture_column", "lost_column", "state_column", "header_row", "separator"),
    )
    records = split_records(text, source)
    table = table_of(Origin(source, records.lines, unit="line"), None, records.columns)
    history, *numeric = table.columns
    described = records.description or {}
    if described.get("version") == written.STRUCTURE_VERSION:
        study = written.study_of_histories(history, described)
    else:
        study = study_as_set(history, settings_of("" if described else text), options, notes)
    study.described = bool(described)
    groups = _groups(records, source, options)
    covariates = _covariate_names(records, len(numeric), len(groups), source, options)
    counts = [signed_counts(column, ".") for column in numeric[: len(groups) or 1]]
    table.take(*table.columns[: 1 + len(counts)])
    for column, name in zip(table.columns, covariates, strict=True):
        column.name = name
    if records.description:
        _decode_levels(table, records.description.get("levels", {}))
    take_covariates(table, study, options, notes)
    _add_comments(study, records)
    if counts:
        _one_row_to_a_group(study, np.column_stack(counts), groups, source, notes)
    if records.description:
        _add_description(study, records.description, options)
    elif records.intervals:
        study.intervals = records.intervals
    if options.layout is None and not (described or study.dead is not None):
        doubt_pairs(study, "inp", notes)
    return study


def _groups(records: Records, source: str, options: Options) -> pd.DataFrame:
    """The covariates of each group, with no rows if the one count has no name."""
    groups = options.groups or (records.description or {}).get("groups") or records.groups
    if isinstance(groups, dict):
        return pd.DataFrame({name: values.array for name, values in groups.items()})
    if len(set(groups)) < len(groups):
        raise DataError(f"{source}: two groups have one name. Correct it, or {flag('groups')}.")
    return pd.DataFrame({GROUP: pd.Categorical(groups, pd.Index(groups))})


def _covariate_names(
    records: Records, columns: int, groups: int, source: str, options: Options
) -> list[str]:
    described = (records.description or {}).get("covariates")
    covariates = options.covariates or described or records.covariates
    if columns == max(1, groups) + len(covariates) or not (columns or groups or covariates):
        return covariates
    found = f"{source}, line {records.lines[0]}: the history is followed by "
    found += plural(columns, "numeric column")
    if groups or covariates:
        found += (
            f", but the names are for {plural(max(1, groups), 'count')} and "
            f"{plural(len(covariates), 'covariate')}"
        )
    raise DataError(
        f"{found}. A MARK file does not say which are the groups' counts and which are "
        f"covariates. Name them all, as in {flag('groups', ['male', 'female'])} and "
        f"{flag('covariates', ['weight'])}."
    )


def _add_comments(study: FoundStudy, records: Records) -> None:
    """Comments are the animals' tags if no two are the same."""
    comments = records.comments
    filled = list(filter(None, comments))
    if records.description and filled:
        study.tags = np.array([unquote(one) for one in comments], object)
    elif 2 * len(filled) > len(comments) and len(set(filled)) == len(filled):
        study.tags = np.array(comments, object)
    elif filled:
        study.animal_covariates["comment"] = np.array([one or None for one in comments], object)


def _one_row_to_a_group(
    study: FoundStudy, counts: np.ndarray, groups: pd.DataFrame, source: str, notes: Notes
) -> None:
    present = counts != 0
    present[:, 0] |= ~present.any(axis=1)
    rows, group = np.nonzero(present)
    if len(rows) > len(counts):
        check_size(source, len(rows), study.occasions)
        study.keep_rows(rows)
        if study.tags is not None:
            # A comment on animals of several groups is no one animal's tag.
            study.animal_covariates["comment"], study.tags = study.tags, None
    signed = counts[rows, group]
    study.counts = abs(signed)
    if (signed < 0).any():
        study.add_losses(signed < 0)
        notes.guess("Negative counts read as losses on capture.")
    if len(groups):
        for name in groups.columns.intersection(list(study.animal_covariates)):
            raise DataError(f'{source}: "{name}" names the groups. Call the covariate otherwise.')
        labels = {str(name): values.iloc[group].values for name, values in groups.items()}
        study.animal_covariates = labels | study.animal_covariates
        by = "" if list(groups) == [GROUP] else f" by {' and '.join(map(str, groups))}"
        names = [" ".join(map(cell_text, row)) for row in groups.itertuples(index=False)]
        notes.guess(f"Groups{by}: {listed(names)}.")


def _decode_levels(table: Table, levels: dict[str, list[str]]) -> None:
    """``pc.write`` gives MARK the number of each text value, from 0."""
    for index, column in enumerate(table.columns):
        if column.name in levels:
            labels = {str(code): label for code, label in enumerate(levels[column.name])}
            values = np.array([labels.get(text, "") for text in column.texts], object)
            table.columns[index] = Column(column.name, column.position, values, column.origin)


def _add_description(study: FoundStudy, description: dict[str, Any], options: Options) -> None:
    if not options.occasion_list:
        study.occasion_names = description.get("occasions")
    study.intervals = description.get("intervals")
    study.occasion_covariates |= description.get("occasion_covariates", {})
