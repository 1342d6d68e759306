"""The types in which a long file's columns parse quickest, with their values unchanged.

A type is guessed from the first rows. A column that belies the guess is parsed again.
"""

from enum import Enum, auto
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import union_categoricals

_FEW_VALUES = 12
_NOT_A_CHARACTER = "\ufffe"
# A zero after one of these is inside a tag, a date, a time or a decimal.
_INSIDE = np.array([chr(code).isalpha() or chr(code) in "-/.:_" for code in range(256)])
# Small enough for the processor's cache.
_BLOCK = 2**16


class CellType(Enum):
    BITS = auto()
    INTEGERS = auto()
    FEW_VALUES = auto()
    TEXT = auto()


# Integers are left for pandas to infer: told to read them, it would also take 1.0 and 1e3.
PANDAS_TYPES: dict[CellType, Any] = {CellType.FEW_VALUES: "category", CellType.TEXT: object}
FALLBACKS = {CellType.BITS: CellType.FEW_VALUES, CellType.INTEGERS: CellType.TEXT}


def quickest_types(
    body: list[list[str]], width: int, content: bytes, separator: str
) -> list[CellType]:
    types = [_type_of({row[at] for row in body if at < len(row)}) for at in range(width)]
    # Among zeros and ones, 01 can only mean 1, so tags such as 007 need not slow those columns.
    if CellType.INTEGERS in types and _has_leading_zeros(content, separator):
        return [CellType.TEXT if kind is CellType.INTEGERS else kind for kind in types]
    return types


def _type_of(cells: set[str]) -> CellType:
    if cells <= {"0", "1"}:
        return CellType.BITS
    if len(cells) <= _FEW_VALUES:
        return CellType.FEW_VALUES
    return CellType.INTEGERS if all(map(str.isdigit, cells)) else CellType.TEXT


def _has_leading_zeros(content: bytes, separator: str) -> bool:
    inside = _INSIDE & (np.arange(256) != ord(separator))
    whole = np.frombuffer(content, np.uint8)
    for start in range(0, len(whole), _BLOCK):
        letters = whole[start : start + _BLOCK + 2]
        digit = letters - np.uint8(ord("0")) < 10
        leading = (letters[1:-1] == ord("0")) & digit[2:] & ~digit[:-2]
        if leading.any() and not inside[letters[:-2][leading]].all():
            return True
    return content.startswith(b"0") and content[1:2].isdigit()


def lead_cell(kind: CellType) -> str:
    """A cell for the row that is put first, where it fixes the table's width.

    It also stops pandas, from version 3.1, turning categories such as 011 into numbers.
    """
    return _NOT_A_CHARACTER if kind is CellType.FEW_VALUES else "0"


def checked(column: pd.Series, kind: CellType) -> Any:
    """A parsed column without its lead cell, or None if its type has changed its values."""
    if kind is CellType.FEW_VALUES:
        codes, texts = column.cat.codes.to_numpy(), column.cat.categories.tolist()
        del texts[codes[0]]
        return _categorical(codes[1:] - (codes[1:] > codes[0]), texts)
    values = column.to_numpy()[1:]
    if kind is not CellType.TEXT and values.dtype != np.int64:
        return None
    if kind is CellType.BITS:
        return values.astype(np.int8) if values.view(np.uint64).max() <= 1 else None
    return values


def joined(parts: list[Any], kind: CellType) -> Any:
    if any(part is None for part in parts):
        return None
    if kind is CellType.FEW_VALUES:
        return union_categoricals(parts, sort_categories=True)
    values = np.concatenate(parts)
    if kind is not CellType.BITS:
        return values
    low, high = int(values.min()), int(values.max())
    return _categorical(values - low, ["0", "1"][low : high + 1])


def _categorical(codes: NDArray[Any], texts: list[str]) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, pd.Index(texts, dtype=object), validate=False)
