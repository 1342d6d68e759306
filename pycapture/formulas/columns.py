"""A variable in a formula: numbers, or the codes of a factor's levels."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pycapture.arrays import Floats

LOGICAL = ("False", "True")
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")


class Column(NamedTuple):
    """``values`` are numbers, or positions in ``levels``. NaN is missing."""

    values: Floats
    levels: tuple[str, ...] | None = None

    def codes_in(self, levels: tuple[str, ...]) -> Floats:
        """Each value's position among other ``levels``, and NaN where it is not one of them."""
        own = as_factor(self)
        if own.levels == levels:
            return own.values
        position = {level: code for code, level in enumerate(levels)}
        recoded = np.array([*(position.get(level, np.nan) for level in own.levels or ()), np.nan])
        return recoded[np.nan_to_num(own.values, nan=-1).astype(np.intp)]

    def shown(self) -> Any:
        """The values as a user would write them."""
        if self.levels is None:
            return self.values
        codes = np.nan_to_num(self.values, nan=-1).astype(np.intp)
        if self.levels == LOGICAL:
            return codes == 1
        return np.array([*self.levels, None], dtype=object)[codes]


def label(value: Any) -> str:
    return f"{value + 0.0:.15g}" if isinstance(value, float | np.floating) else str(value)


def alphabetical(levels: Iterable[str]) -> tuple[str, ...]:
    """Whatever the case, as R orders levels."""
    return tuple(sorted(set(levels), key=lambda text: (text.casefold(), text)))


def as_factor(column: Column) -> Column:
    if column.levels is not None:
        return column
    codes, numbers = pd.factorize(column.values.ravel(), sort=True)
    # Numbers that agree to 15 digits are one level, as in R.
    merged, levels = pd.factorize(np.array([label(number) for number in numbers], dtype=object))
    return _factor(np.append(merged, -1)[codes].reshape(column.values.shape), levels)


def as_column(values: Any) -> Column:
    """Numbers stay numbers and dates become days. Text, logicals and categories are factors."""
    if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        categorical = pd.Categorical(values)
        return _factor(categorical.codes, categorical.categories)
    array = np.asarray(values)
    if array.dtype.kind in "iufb":
        return Column(array.astype(float, copy=False), LOGICAL if array.dtype == bool else None)
    if array.dtype.kind in "mM":
        elapsed = array - np.datetime64(0, "D") if array.dtype.kind == "M" else array
        return Column(elapsed / np.timedelta64(1, "D"))
    flat_codes, distinct = pd.factorize(array.ravel().astype(object))
    kind = pd.api.types.infer_dtype(distinct)
    codes = flat_codes.reshape(array.shape)
    if kind in ("date", "datetime"):
        days = as_column(pd.to_datetime(distinct, utc=True).tz_localize(None)).values
        return Column(np.append(days, np.nan)[codes])
    if kind in (*_NUMBERS, "boolean"):
        numbers = np.append(distinct.astype(float), np.nan)[codes]
        return Column(numbers, LOGICAL if kind == "boolean" else None)
    found = _factor(codes, distinct)
    levels = alphabetical(found.levels or ())
    return Column(found.codes_in(levels), levels)


def _factor(codes: Any, levels: Any) -> Column:
    return Column(np.where(codes < 0, np.nan, codes).astype(float), tuple(map(label, levels)))
