"""A column's text as numbers, counts or a covariate."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.data.checks import MAX_ANIMALS
from pycapture.reading import vocabulary as words
from pycapture.reading.column import Column
from pycapture.reading.options import flag
from pycapture.reading.study import Notes

_ABSENT = words.MISSING | words.ERRORS | {"", ".", "-", "?"}
_NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf|infinity)")
_GROUPED = re.compile(r"-?[1-9]\d{0,2}([,. '])\d{3}(?:\1\d{3})*")


def number(text: str, decimal: str | None = None) -> float:
    text = words.folded(text).replace("−", "-")
    if decimal and _GROUPED.fullmatch(text.partition(decimal)[0]):
        text = re.sub("[. ']" if decimal == "," else "[, ']", "", text)
    if decimal != ".":
        text = text.replace(",", ".")
    return float(text) if len(text) < 400 and _NUMBER.fullmatch(text) else np.nan


def _distinct_numbers(column: Column, decimal: str | None) -> NDArray[np.float64]:
    texts = column.distinct[1]
    if decimal != "," and "_" not in "".join(texts):
        try:
            return np.array(texts, dtype=float)
        except ValueError:
            pass
    return np.array([number(text, decimal) for text in texts])


def _is_numeric(column: Column) -> bool:
    return isinstance(column.values, np.ndarray) and column.values.dtype.kind in "iuf"


def numbers(column: Column, decimal: str | None = None) -> NDArray[np.float64]:
    """NaN where a cell is not a number."""
    if _is_numeric(column):
        return column.values.astype(float)
    return column.spread(_distinct_numbers(column, decimal))


def shape_of(text: str) -> str:
    """A001 and B17 are both "a9"."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", text))


def is_whole(column: Column) -> bool:
    if not all(number(text).is_integer() for text in column.sample[:20]):
        return False
    found = numbers(column)
    return bool(np.isfinite(found).all() and (found == np.floor(found)).all())


def counts_rows(column: Column) -> bool:
    """Whether the column is 1, 2, 3, ... or 0, 1, 2, ..."""
    if column.text(0) not in ("0", "1", "0.0", "1.0"):
        return False
    found = numbers(column)
    return bool((found == found[0] + np.arange(len(found))).all())


def signed_counts(column: Column, decimal: str | None, unseen: Any = None) -> NDArray[np.int64]:
    """Numbers of animals, negative for losses. The count of the ``unseen`` rows may be absent."""
    if decimal is None and not _is_numeric(column):
        for index, text in enumerate(column.distinct[1]):
            if _GROUPED.fullmatch(text) and not re.fullmatch(r"-?\d\.000", text):
                thousands = flag("decimal", "," if "." in text else ".")
                raise column.error(
                    column.first_row(index),
                    f"A count must be a whole number. If this marks thousands, pass {thousands}.",
                )
    found = numbers(column, decimal)
    if unseen is not None and np.isnan(found).any():
        absent = column.spread([words.folded(text) in _ABSENT for text in column.distinct[1]])
        found[absent & unseen()] = 0
    for row in np.flatnonzero(~((abs(found) <= MAX_ANIMALS) & (found == np.floor(found))))[:1]:
        raise column.error(
            row,
            f"A count of animals must be a whole number, at most {MAX_ANIMALS:,}, and negative "
            "only for losses on capture. Correct the cell.",
        )
    return found.astype(np.int64)


def covariate(column: Column, decimal: str | None, notes: Notes) -> Any:
    """Numbers where every filled cell is one, otherwise text. A frame's columns stay as typed."""
    if not column.origin.from_file or _is_numeric(column):
        return column.values
    texts = column.distinct[1]
    joined = "\n".join(["", *texts, ""])
    guess = None if decimal else _decimal_mark(joined, column.origin.separator)
    found = _distinct_numbers(column, decimal or guess)
    unread = np.flatnonzero(np.isnan(found))
    worded = [index for index in unread if words.folded(texts[index]) not in _ABSENT]
    if not worded and not re.search(r"\n0\d", joined):  # 007 is a code, not a number
        if guess:
            mark, other = ("commas", ".") if guess == "," else ("points", ",")
            notes.guess(f"Numbers read with decimal {mark}; {flag('decimal', other)} changes that.")
        exact = ((abs(found) < 2**53) & (found == np.floor(found))).all()
        whole = exact and not re.search(f"[eE{decimal or guess or '.'}]", joined)
        return column.spread(found.astype(np.int64) if whole else found)
    if 0 < 2 * len(worded) < len(texts) - len(unread):
        row = column.origin.rows[column.first_row(worded[0])]
        notes.change(f"Read {column.title} as text, because row {row} is not a number.")
    if len(texts) < 10 and {text.lower() for text in texts} <= {"true", "false"}:
        return column.spread([text.lower() == "true" for text in texts])
    labels = _one_spelling(column, texts, notes) if len(texts) < 100 else texts
    absent = {texts[index] for index in unread if texts[index].lower() in words.MISSING} | {""}
    return column.spread([None if text in absent else text for text in labels], object)


def _decimal_mark(lines: str, separator: str) -> str | None:
    """The mark that a column's cells point to, or None if they are plain numbers."""
    hundreds = re.search(r"\n-?[1-9]\d\d\n", lines)
    if "," in lines:
        if re.search(r",\d{3}[.,]\d", lines):
            return "."
        cells = [line for line in lines.split("\n") if "," in line]
        thousands = all(map(_GROUPED.fullmatch, cells)) and (hundreds or separator == ",")
        return "." if thousands else ","
    if separator == ";" and "." in lines:
        cells = [line for line in lines.split("\n") if "." in line]
        if all(map(_GROUPED.fullmatch, cells)):
            return "," if hundreds else "."
    return "." if re.search(r"[ '\u202f]\d{3}\b", lines) else None


def _one_spelling(column: Column, texts: list[str], notes: Notes) -> list[str]:
    """M, m and m. are one sex, but Aa and AA are two genotypes."""
    plain = [unicodedata.normalize("NFKC", text).casefold().rstrip(".") for text in texts]
    spelling: dict[str, str] = {}
    for index in np.argsort(-np.bincount(column.distinct[0]), kind="stable"):
        spelling.setdefault(plain[index], texts[index])
    for text, word in zip(texts, plain, strict=True):
        if (usual := spelling[word]) != text:
            if column.key in ("sex", "gender", "age", "species", "site", "group", "stage"):
                notes.change(f'In {column.title}, "{text}" was read as "{usual}".')
                return [spelling[word] for word in plain]
            notes.guess(f'In {column.title}, "{text}" and "{usual}" were kept as two values.')
            break
    return texts


def side_by_side(columns: list[Any]) -> NDArray[Any]:
    """Covariate columns as one matrix: of floats if they are all numbers, otherwise of objects."""
    series = [pd.Series(column) for column in columns]
    if all(pd.api.types.is_numeric_dtype(one) or one.isna().all() for one in series):
        return np.column_stack([one.to_numpy(float, na_value=np.nan) for one in series])
    cells = np.column_stack([one.to_numpy(object) for one in series])
    cells[pd.isna(cells)] = None
    return cells
