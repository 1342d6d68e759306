"""Write capture histories as wide CSV, a ``ch`` frame or a MARK file."""

import csv
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pycapture.data.building import given_rows
from pycapture.data.histories import CaptureHistories, warn_of
from pycapture.errors import DataError
from pycapture.reading.cells.escaping import as_spreadsheet_text
from pycapture.reading.coercion import as_histories
from pycapture.reading.column import cell_text
from pycapture.reading.containers.inp_records import DESCRIPTION
from pycapture.reading.layouts.inp import GROUP
from pycapture.writing import frames
from pycapture.writing.description import description, has_own_names, has_structure, history_strings
from pycapture.writing.output_file import write_whole

LAYOUTS = ("wide", "ch", "inp")
_MOST_GROUPS = 100
_TAG_ESCAPES = {ord(sign): f"%{ord(sign):02X}" for sign in "%*\n\r"}


def write(data: Any, path: str | os.PathLike[str], layout: str | None = None) -> None:
    """Write histories with their counts, losses, tags, covariates and the rows set aside.

    States, deaths, sessions and missed cells are kept too. The file is written whole or not at
    all, in UTF-8, and ``pc.read`` reads it with no options.

    Parameters
    ----------
    data
        Capture histories, or anything that ``pc.read`` takes.
    path
        The file to write.
    layout
        "wide" or "ch" for CSV, or "inp" for MARK. The default is "inp" for a path that ends in
        .inp, and otherwise "wide".
    """
    inputs = [os.fspath(data)] if isinstance(data, str | os.PathLike) else []
    warn_of(write_file(as_histories(data, "Writing a file"), Path(path), layout, inputs))


def write_file(
    data: CaptureHistories, path: Path, layout: str | None, inputs: Iterable[str | Path]
) -> list[str]:
    """Write the file, and return notes on what its layout has no place for."""
    suffix = path.suffix.lower()
    layout = layout or ("inp" if suffix == ".inp" else "wide")
    if layout not in LAYOUTS:
        raise DataError(f'layout: found "{layout}". It must be "wide", "ch" or "inp".')
    if suffix in (".xlsx", ".xls", ".ods") or (suffix == ".inp" and layout != "inp"):
        raise DataError(f"{path}: the layout {layout} is no {suffix} file. Choose another name.")
    notes: list[str] = []
    if layout == "inp":
        text = _inp_text(data, notes)
    else:
        frame = frames.wide_frame(data) if layout == "wide" else frames.ch_frame(data)
        text = _csv_text(frame, "\t" if suffix == ".tsv" else ",", quote=layout == "ch")
        if layout == "ch" and has_own_names(data) and not has_structure(data):
            notes.append("A ch frame numbers the occasions. The other layouts keep their names.")
    # The byte-order mark tells Excel that the text is UTF-8.
    encoding = "utf-8" if layout == "inp" or text.isascii() else "utf-8-sig"
    write_whole(path, text.encode(encoding, "replace"), inputs)
    return notes


def _csv_text(frame: pd.DataFrame, separator: str, quote: bool) -> str:
    safe = frame.rename(columns=as_spreadsheet_text)
    for index, (_, column) in enumerate(frame.items()):
        if not pd.api.types.is_numeric_dtype(column):
            safe.isetitem(index, column.astype(object).map(as_spreadsheet_text).to_numpy())
    # Quoting keeps a history text, and a semicolon in a cell from looking like the separator.
    quoting: Any = csv.QUOTE_NONNUMERIC if quote else csv.QUOTE_MINIMAL
    text = safe.to_csv(index=False, sep=separator, lineterminator="\n", quoting=quoting)
    if not quote and any(sign in text for sign in ";|\t ".replace(separator, "")):
        return _csv_text(frame, separator, quote=True)
    return text


def _inp_text(data: CaptureHistories, notes: list[str]) -> str:
    rows = given_rows(data)
    by_animal = {} if rows.covariates is None else dict(rows.covariates.items())
    groups, counts = _group_counts(by_animal, frames.signed_counts(data))
    columns = frames.animal_columns(by_animal) + frames.varying_columns(data)
    levels: dict[str, list[str]] = {}
    histories, legend = history_strings(data)
    fields = [histories, *(map(str, one.tolist()) for one in counts.T)]
    fields += [_numbers(name, pd.Series(values), levels) for name, values in columns]
    if any(pd.isna(values).any() for _, values in columns):
        notes.append("Missing covariates were written as dots, which MARK itself does not accept.")
    records = [" ".join(record) + ";" for record in zip(*fields, strict=True)]
    if rows.tags is not None:
        tags = (cell_text(tag).translate(_TAG_ESCAPES) for tag in rows.tags)
        records = [f"/* {tag} */ {record}" for tag, record in zip(tags, records, strict=True)]
    names = [name for name, _ in columns]
    text = description(data, legend, groups=groups, covariates=names, levels=levels)
    text = text.replace("*", "\\u002a").replace(";", "\\u003b")
    return "\n".join([f"/* {DESCRIPTION} {text} */", *records, ""])


def _group_counts(by_animal: dict[Any, pd.Series], counts: np.ndarray) -> tuple[list[str], Any]:
    """Take the covariate ``group`` out, as a column of counts for each of its values."""
    group = by_animal.get(GROUP)
    if group is None or pd.api.types.is_numeric_dtype(group) or group.isna().any():
        return [], counts[:, None]
    labels = pd.Categorical(group)
    if len(labels.categories) > _MOST_GROUPS or not counts.all():
        return [], counts[:, None]
    del by_animal[GROUP]
    member = labels.codes[:, None] == np.arange(len(labels.categories))
    return list(map(str, labels.categories)), counts[:, None] * member


def _numbers(name: str, values: pd.Series, levels: dict[str, list[str]]) -> list[str]:
    """MARK takes only numbers, so text is numbered from 0 and its ``levels`` recorded."""
    if pd.api.types.is_bool_dtype(values) or not pd.api.types.is_numeric_dtype(values):
        labels = pd.Categorical(values)
        levels[name] = list(map(cell_text, labels.categories))
        return [str(code) if code >= 0 else "." for code in labels.codes.tolist()]
    return ["." if pd.isna(value) else repr(value) for value in values.tolist()]
