"""Check and copy each part of a set of capture histories."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.data.checks import plural, read_only, whole_numbers
from pycapture.errors import DataError


@dataclass(frozen=True)
class Rows:
    """Everything that has an entry for each history."""

    captures: NDArray[np.uint8]
    counts: NDArray[np.int64]
    lost: NDArray[np.bool_]
    tags: NDArray[Any] | None
    covariates: pd.DataFrame | None
    varying: dict[str, NDArray[Any]]
    states: NDArray[Any] | None = None
    dead: NDArray[np.uint8] | None = None
    missed: NDArray[np.bool_] | None = None

    def select(self, keep: NDArray[Any], occasions: NDArray[np.intp] | None = None) -> "Rows":
        cells = keep if occasions is None else np.ix_(keep, occasions)
        grids = (self.states, self.dead, self.missed)
        return Rows(
            read_only(self.captures[cells]),
            read_only(self.counts[keep]),
            read_only(self.lost[keep]),
            None if self.tags is None else read_only(self.tags[keep]),
            None if self.covariates is None else self.covariates.iloc[keep].reset_index(drop=True),
            {name: read_only(values[cells]) for name, values in self.varying.items()},
            *(None if grid is None else read_only(grid[cells]) for grid in grids),
        )


def is_plain_matrix(captures: Any) -> bool:
    """Whether ``captures`` is an array of 0 and 1, which needs no reading."""
    if type(captures) is not np.ndarray or captures.ndim != 2 or captures.dtype.kind not in "biuf":
        return False
    if captures.dtype.kind == "f":
        return bool(((captures == 0) | (captures == 1)).all())
    return not captures.size or bool(captures.min() >= 0 and captures.max() <= 1)


def one_for_each(values: Any, name: str, length: int, entry: str) -> NDArray[Any]:
    try:
        array = np.array(
            values, dtype=object if isinstance(values, list | tuple) else None, ndmin=1
        )
    except ValueError:
        array = np.empty((0, 0))
    if array.shape != (length,):
        found = f"{len(array):,}" if array.ndim == 1 else "no flat list of"
        raise DataError(f"{name} has {found} values. Give {length:,}: one for each {entry}.")
    return array


def counts_of(counts: Any, rows: int) -> NDArray[np.int64]:
    if counts is None:
        return np.ones(rows, np.int64)
    return one_for_each(whole_numbers(counts, "counts", "row"), "counts", rows, "row")


def flags_of(flags: Any, name: str, length: int, entry: str, default: bool) -> NDArray[np.bool_]:
    if flags is None:
        return np.full(length, default)
    array = one_for_each(flags, name, length, entry)
    if array.dtype.kind != "b":
        for index in np.flatnonzero(~pd.Series(array, dtype=object).isin([0, 1, False, True]))[:1]:
            raise DataError(
                f"{name}, {entry} {index + 1}: found {array[index]}. It must be true or false, "
                "or 1 or 0."
            )
    return array.astype(bool)


def tags_of(tags: Any, rows: int) -> NDArray[Any] | None:
    return None if tags is None else read_only(one_for_each(tags, "tags", rows, "row"))


def names_of(names: Any, count: int, entry: str = "occasion") -> tuple[str, ...]:
    if names is None:
        return tuple(map(str, range(1, count + 1)))
    found = tuple(map(str, one_for_each(names, f"{entry}_names", count, entry)))
    _check_distinct(found, f"{entry}_names")
    return found


def _check_distinct(names: Any, what: str) -> None:
    if len(set(names)) < len(names):
        twice = Counter(names).most_common(1)[0][0]
        raise DataError(f'{what}: the name "{twice}" occurs twice. Rename one of them.')


def frame_of(covariates: Any, name: str, rows: int, entry: str) -> pd.DataFrame | None:
    """A copy, whose rows are matched by position."""
    if covariates is None or (isinstance(covariates, Mapping) and not covariates):
        return None
    if isinstance(covariates, pd.Series) and covariates.name is not None:
        covariates = covariates.to_frame()
    if not isinstance(covariates, Mapping | pd.DataFrame):
        covariates = _columns_of_other_frame(covariates)
    if isinstance(covariates, Mapping):
        columns = {
            key: values.array if isinstance(values, pd.Series) else values
            for key, values in covariates.items()
        }
        try:
            frame = pd.DataFrame(columns, copy=True)
        except (TypeError, ValueError):
            raise DataError(f"{name}: give each covariate one value for each {entry}.") from None
    elif isinstance(covariates, pd.DataFrame):
        frame = covariates.copy()
        frame.index = pd.RangeIndex(len(frame))
    else:
        raise DataError(
            f"{name}: found {type(covariates).__name__}. Pass a DataFrame with a row for each "
            f"{entry}."
        )
    if frame.shape[1] == 0:
        return None
    if len(frame) != rows:
        raise DataError(
            f"{name} has {plural(len(frame), 'row')}. Give {rows:,}: one for each {entry}."
        )
    if not all(isinstance(label, str) for label in frame.columns):
        frame.columns = pd.Index(list(map(str, frame.columns)))
    _check_distinct(frame.columns, name)
    return frame


def _columns_of_other_frame(given: Any) -> Any:
    """The columns of a frame from polars, Arrow or the like. Anything else is left as it is."""
    import narwhals as nw

    frame = nw.from_native(given, eager_only=True, pass_through=True)
    return frame.to_dict(as_series=False) if isinstance(frame, nw.DataFrame) else given


def matrices_of(covariates: Any, shape: tuple[int, ...]) -> dict[str, NDArray[Any]]:
    if covariates is None:
        return {}
    if not isinstance(covariates, Mapping):
        raise DataError(
            f"varying_covariates: found {type(covariates).__name__}. Pass a dictionary such as "
            '{"radio": matrix}, with a matrix of histories by occasions.'
        )
    return {str(name): _matrix(values, str(name), shape) for name, values in covariates.items()}


def _matrix(values: Any, name: str, shape: tuple[int, ...]) -> NDArray[Any]:
    try:
        matrix = np.array(values)
    except ValueError:
        matrix = np.empty(0)
    if matrix.shape != shape:
        raise DataError(
            f'varying_covariates, "{name}": its shape is {matrix.shape}. Give {shape[0]:,} '
            f"histories by {shape[1]:,} occasions, with missing values where there is none."
        )
    if matrix.dtype == object and pd.api.types.infer_dtype(matrix.ravel()) in _NUMERIC:
        matrix = np.where(pd.isna(matrix), np.nan, matrix).astype(float)
    return read_only(matrix)


_NUMERIC = ("integer", "floating", "mixed-integer-float", "boolean", "empty")


def check_covariate_names(*parts: Any) -> None:
    _check_distinct([name for part in parts if part is not None for name in part], "covariates")


def set_aside_notes(rows: Rows, kept: NDArray[np.bool_]) -> tuple[list[str], list[str]]:
    """Notes on the rows that hold animals never caught, and on those that hold no animal."""
    empty = int((rows.counts == 0).sum())
    uncaught = int((~kept).sum()) - empty
    return (
        [f"Set aside {plural(uncaught, 'row')} of animals never caught."] if uncaught else [],
        [f"Set aside {plural(empty, 'row')} with a count of 0."] if empty else [],
    )


def check_unsampled(captures: NDArray[np.uint8], sampled: NDArray[np.bool_]) -> str:
    skipped = np.flatnonzero(~sampled)
    for row, index in np.argwhere(captures[:, skipped])[:1]:
        raise DataError(
            f"captures, row {row + 1}, occasion {skipped[index] + 1}: there is a capture, but "
            "`sampled` says that nobody looked then. Correct one of the two."
        )
    shown = ", ".join(map(str, skipped[:10] + 1)) + (", ..." if len(skipped) > 10 else "")
    return f"Occasions not sampled: {shown}."
