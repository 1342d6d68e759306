"""The values inside an expression, with the types that R tells apart."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pycapture.arrays import Floats
from pycapture.errors import DataError
from pycapture.formulas.columns import LOGICAL, Column, alphabetical, as_factor

Kind = Literal["number", "logical", "text", "factor", "curve"]


@dataclass(frozen=True)
class Value:
    """A column of cells, or if ``constant`` a list. A curve has a row for each of its columns.

    Text and factors hold positions in ``levels``. ``spellings`` are those levels as R writes
    them, where that differs. With ``by_label``, levels that are numbers act as those numbers.
    """

    values: Floats
    kind: Kind = "number"
    levels: tuple[str, ...] = ()
    spellings: tuple[str, ...] = ()
    constant: bool = False
    by_label: bool = False

    @classmethod
    def of_column(cls, column: Column, by_label: bool = False) -> "Value":
        if column.levels is None or column.levels == LOGICAL:
            return cls(column.values, "number" if column.levels is None else "logical")
        return cls(column.values, "text", column.levels, by_label=by_label)

    @classmethod
    def of_numbers(cls, numbers: ArrayLike, kind: Kind = "number") -> "Value":
        return cls(np.atleast_1d(np.asarray(numbers, dtype=float)), kind, constant=True)

    @classmethod
    def of_texts(cls, texts: Sequence[str]) -> "Value":
        levels = alphabetical(texts)
        return cls(np.array([levels.index(one) for one in texts], float), "text", levels, (), True)

    @property
    def has_levels(self) -> bool:
        return self.kind in ("text", "factor")

    def column(self) -> Column:
        levels = LOGICAL if self.kind == "logical" else self.levels if self.has_levels else None
        return Column(self.values, levels)

    def numbers(self, curves: bool = False) -> Floats:
        if self.kind == "curve" and not curves:
            raise DataError("poly() and bs() give several columns, where one is needed")
        if not self.has_levels:
            return self.values
        if not self.by_label:
            raise DataError(
                "it does arithmetic on a factor or on text (the numeric forms of time, age and "
                "cohort are Time, Age and Cohort)"
            )
        if np.isnan(numbers := self.level_numbers()).any():
            word = self.levels[np.isnan(numbers).argmax()]
            raise DataError(f'it needs numbers, and "{word}" is not one (use == or %in%)')
        return self.looked_up(numbers)

    def level_numbers(self) -> Floats:
        return pd.to_numeric(pd.Series(self.levels, dtype=object), errors="coerce").to_numpy(float)

    def looked_up(self, by_level: ArrayLike) -> Floats:
        """Each cell's entry in a table that has one for each level."""
        table = np.append(np.asarray(by_level, dtype=float), np.nan)
        return table[np.nan_to_num(self.values, nan=-1).astype(np.intp)]

    def labelled(self) -> "Value":
        """Numbers and logicals as a factor. Text and factors are as they were."""
        if self.has_levels:
            return self
        if self.kind == "logical":
            return replace(self, kind="factor", levels=LOGICAL, spellings=("FALSE", "TRUE"))
        codes, levels = as_factor(Column(self.numbers()))
        return replace(self, values=codes, kind="factor", levels=levels or ())

    def texts(self) -> list[str]:
        """A list's entries as R would write them."""
        own = self.listed("a list of values").labelled()
        if np.isnan(own.values).any():
            raise DataError("a list has a value that is not a number")
        return [(own.spellings or own.levels)[int(code)] for code in own.values]

    def listed(self, what: str) -> "Value":
        if not self.constant:
            raise DataError(f"{what} cannot be a covariate")
        return self

    def single(self, what: str) -> float:
        numbers = self.listed(what).numbers()
        if len(numbers) != 1 or np.isnan(numbers[0]):
            raise DataError(f"{what} must be one number")
        return float(numbers[0])

    def whole(self, what: str, most: int) -> int:
        if not (number := self.single(what)).is_integer() or not 1 <= number <= most:
            raise DataError(f"{what} must be a whole number from 1 to {most:,}")
        return int(number)

    def flag(self, what: str) -> bool:
        if self.kind != "logical" or not self.constant:
            raise DataError(f"{what} must be TRUE or FALSE")
        return bool(self.single(what))


TRUE, FALSE = Value.of_numbers(1, "logical"), Value.of_numbers(0, "logical")


def cell_by_cell(result: ArrayLike, kind: Kind, *operands: Value) -> Value:
    return Value(np.asarray(result, float), kind, constant=all(one.constant for one in operands))


def check_lengths(*operands: Value) -> None:
    """R would repeat a list along the rows, whose order means nothing here."""
    lengths = {len(one.values) if one.constant else None for one in operands} - {1}
    if len(lengths) > 1:
        raise DataError("a list of values can only follow %in%, or be an argument such as breaks")
