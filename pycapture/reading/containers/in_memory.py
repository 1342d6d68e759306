"""Frames, arrays and lists of histories as tables, so that they are read as files are."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.errors import DataError
from pycapture.reading.column import Origin, cell_text
from pycapture.reading.limits import check_size
from pycapture.reading.study import FoundStudy, Notes
from pycapture.reading.table import Table, table_of

SOURCE = "data"


def as_array(source: Any) -> NDArray[Any]:
    if isinstance(source, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(source), "NA", source.data.astype(object))
    if hasattr(source, "toarray"):
        check_size(SOURCE, *source.shape)
        return source.toarray()
    if isinstance(source, list | tuple) and source and isinstance(source[0], str):
        return np.fromiter(source, object, len(source))
    try:
        array = np.asarray(source)
    except ValueError:
        lengths = [len(row) if hasattr(row, "__len__") else 1 for row in source]
        row = next((at for at, length in enumerate(lengths) if length != lengths[0]), 0)
        raise DataError(
            f"{SOURCE}, row {row + 1}: it has {lengths[row]} entries, and row 1 has {lengths[0]}. "
            "Give every row one entry for each occasion."
        ) from None
    if not 1 <= array.ndim <= 3:
        raise DataError(
            f"Cannot read captures from this {type(source).__name__}. Pass a file's path, a "
            'DataFrame, a matrix of 0 and 1, or histories such as ["0110", "1010"].'
        )
    return array


def array_table(array: NDArray[Any]) -> Table:
    origin = Origin(SOURCE, np.arange(len(array)) + 1, from_file=False)
    if array.ndim == 2:
        check_size(SOURCE, *array.shape)
        return table_of(origin, None, list(array.T))
    return table_of(origin, None, [array])


def check_not_counts(array: NDArray[Any]) -> None:
    """A flat list of numbers is far more often a summary than histories without their zeros."""
    if array.ndim == 1 and array.size and array.dtype.kind in "biuf":
        raise DataError(
            "A flat list of numbers could be several things. Pass pc.Frequencies or pc.Removals, "
            'or give histories as text, such as ["0110", "1010"].'
        )


def as_frame(source: Any) -> pd.DataFrame | None:
    if isinstance(source, pd.DataFrame):
        return source
    has_fields = isinstance(source, np.ndarray) and source.dtype.names
    is_records = isinstance(source, list) and source and isinstance(source[0], Mapping)
    if not (isinstance(source, Mapping) or has_fields or is_records):
        plain = isinstance(source, np.ndarray | list | tuple | pd.Series | str)
        return None if plain else _other_frame(source)
    try:
        return pd.DataFrame(source)
    except (ValueError, TypeError, AttributeError) as error:
        raise DataError(f"{SOURCE} is not a table: {error}. Pass columns of one length.") from None


def _other_frame(source: Any) -> pd.DataFrame | None:
    """A frame of polars, Arrow, DuckDB and the like, column by column, which needs no pyarrow."""
    import narwhals as nw

    frame = nw.from_native(source, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        return None
    check_size(SOURCE, *frame.shape)
    columns = {}
    for column in frame.iter_columns():
        if column.dtype == nw.Enum:
            values: Any = pd.Categorical(
                column.to_list(), column.cat.get_categories().to_list(), ordered=True
            )
        elif column.dtype.is_integer() or column.dtype.is_float():
            values = column.to_numpy()
        else:
            values = pd.Series(column.to_list())
        columns[column.name] = values
    return pd.DataFrame(columns)


def frame_table(frame: pd.DataFrame, source: str = SOURCE) -> Table:
    check_size(source, *frame.shape)
    names = [_name(name) for name in frame.columns]
    arrays = [
        column.to_numpy() if _is_plain(column.dtype) else column.array
        for _, column in frame.items()
    ]
    index = frame.index
    if any(name is not None for name in index.names) or not _numbers_rows(index):
        levels = [
            level for level in range(index.nlevels) if index.names[level] not in frame.columns
        ]
        names = [_name(index.names[level]) for level in levels] + names
        arrays = [np.asarray(index.get_level_values(level)) for level in levels] + arrays
    unnamed = names == [str(position) for position in range(len(names))]
    origin = Origin(source, np.arange(len(frame)) + 1, from_file=False)
    return table_of(origin, None if unnamed else names, arrays)


def _numbers_rows(index: pd.Index) -> bool:
    """R keeps its row numbers as text."""
    return index.dtype.kind in "iu" or all(label == str(at) for at, label in enumerate(index, 1))


def _is_plain(dtype: Any) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind not in "mM"


def _name(label: Any) -> str:
    return " ".join(map(cell_text, label)).strip() if type(label) is tuple else cell_text(label)


def study_of_traps(array: NDArray[Any], notes: Notes) -> FoundStudy:
    """An array of animals by occasions by traps, as in secr, where a death is negative."""
    if array.dtype.kind not in "biuf":
        raise DataError("An array of animals by occasions by traps must hold numbers.")
    for animal, occasion, trap in np.argwhere(~np.isfinite(array) | (array != np.floor(array)))[:1]:
        raise DataError(
            f"{SOURCE}, animal {animal + 1}, occasion {occasion + 1}, trap {trap + 1}: found "
            f"{array[animal, occasion, trap]}. Detections must be whole numbers."
        )
    captures, died = (array != 0).any(axis=2), np.asarray((array < 0).any(axis=2))
    for animal, occasion in np.argwhere(captures & (np.cumsum(died, axis=1) > died))[:1]:
        raise DataError(
            f"{SOURCE}, animal {animal + 1}, occasion {occasion + 1}: it is caught after a "
            "negative entry, which marks a death. Correct one of the two."
        )
    notes.guess(f"Read as animals by occasions by traps, and pooled over {array.shape[2]} traps.")
    if died.any():
        notes.guess("Negative entries read as losses on capture.")
    return FoundStudy(np.asarray(captures), lost=died.any(axis=1))
