"""A column of cells that remember where they came from, whatever held them."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.errors import DataError
from pycapture.reading import vocabulary
from pycapture.reading.cells.dates import is_date, is_plainly_date, is_year
from pycapture.reading.cells.escaping import from_spreadsheet_text
from pycapture.reading.study import shortened
from pycapture.reading.vocabulary import Mark

_SAMPLE = 200
# A spreadsheet keeps 15 digits of a number, and a double little more.
_EXACT_BELOW = 1e15


def cell_text(value: Any) -> str:
    """A cell of any type, as it would be typed."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace").strip()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        if abs(float(value)) < _EXACT_BELOW:
            return str(int(value)) if value == int(value) else repr(float(value))
        return "" if np.isnan(value) else np.format_float_scientific(value, trim="0")
    if isinstance(value, datetime):
        return value.replace(tzinfo=None).isoformat(" ").removesuffix(" 00:00:00")
    return str(value)


@dataclass(frozen=True)
class Origin:
    """``rows`` holds each row's number as the user sees it. Cells of a file stand for text."""

    source: str
    rows: NDArray[np.int64]
    from_file: bool = True
    unit: str = "row"
    separator: str = ""
    # Where several tables were stacked, the name of each row's own.
    sources: NDArray[Any] | None = None

    def place(self, row: Any) -> str:
        source = self.source if self.sources is None else self.sources[row]
        return f"{source}, {self.unit} {self.rows[row]}"

    def select(self, rows: Any) -> "Origin":
        sources = None if self.sources is None else self.sources[rows]
        return replace(self, rows=self.rows[rows], sources=sources)


@dataclass(eq=False)
class Column:
    """One column. Most work is done once for each distinct value, which keeps big files quick."""

    name: str
    position: int
    values: Any
    origin: Origin

    @property
    def key(self) -> str:
        return vocabulary.key(self.name)

    @property
    def label(self) -> str:
        return self.name or f"column{self.position}"

    @property
    def title(self) -> str:
        return f'column "{shortened(self.name)}"' if self.name else f"column {self.position}"

    def text(self, row: int) -> str:
        return cell_text(self.values[row])

    def error(self, row: Any, fault: str) -> DataError:
        found = f'"{shortened(text)}"' if (text := self.text(int(row))) else "an empty cell"
        return DataError(f"{self.origin.place(row)}, {self.title}: found {found}. {fault}")

    def rewrite(self, values: Any) -> None:
        """Hold other cells, and forget what was cached from the old ones."""
        self.__dict__ = vars(Column(self.name, self.position, values, self.origin))

    def select(self, rows: Any, origin: Origin) -> "Column":
        values = self.values[rows]
        if isinstance(values, pd.Categorical) and origin.from_file:
            used = np.bincount(values.codes, minlength=len(values.categories)) > 0
            values = values if used.all() else values.remove_unused_categories()
        return Column(self.name, self.position, values, origin)

    def whole_error(self, fault: str) -> DataError:
        return DataError(f"{self.origin.source}, {self.title}: {fault}")

    @cached_property
    def sample(self) -> list[str]:
        """Cells from all along the column, enough to tell what kind it is."""
        step = max(1, len(self.values) // _SAMPLE)
        return [cell_text(value) for value in self.values[::step].tolist()]

    @cached_property
    def _distinct_values(self) -> tuple[NDArray[Any], list[Any]]:
        if isinstance(self.values, pd.Categorical) and self.origin.from_file:
            return self.values.codes, self.values.categories.tolist()
        try:
            codes, found = pd.factorize(self.values, use_na_sentinel=self.origin.from_file)
        except TypeError:
            raise self.whole_error("each cell must hold one value, not a list.") from None
        return codes, found.tolist()

    @cached_property
    def distinct(self) -> tuple[NDArray[Any], list[str]]:
        """Each row's index into a list of texts, all of which occur."""
        codes, values = self._distinct_values
        return codes, self._cleaned(values)

    def equal_texts(self) -> NDArray[np.intp]:
        """A number for each text of ``distinct``, shared by those that cleaning made equal."""
        texts, values = self.distinct[1], self._distinct_values[1]
        if len(texts) == len(values) and all(map(operator.is_, texts, values)):
            return np.arange(len(texts))
        return pd.factorize(np.array(texts, object))[0]

    @cached_property
    def texts(self) -> list[str]:
        if isinstance(self.values, np.ndarray) and self.values.dtype.kind in "Oi":
            return self._cleaned(self.values.tolist())
        return self.spread(self.distinct[1], object).tolist()

    @property
    def holds_integers(self) -> bool:
        return isinstance(self.values, np.ndarray) and self.values.dtype.kind == "i"

    def _cleaned(self, values: list[Any]) -> list[str]:
        if self.holds_integers:
            return list(map(repr, values))
        try:
            texts = list(map(str.strip, values))
        except TypeError:
            texts = list(map(cell_text, values))
        if self.origin.from_file and "'" in "".join(texts):
            return list(map(from_spreadsheet_text, texts))
        return texts

    def spread(self, per_distinct: Any, dtype: Any = None) -> NDArray[Any]:
        """One value for each distinct text, as one for each row."""
        codes = self.distinct[0]
        if dtype is np.uint8 and codes.itemsize == 1:  # several times quicker than indexing
            return np.frombuffer(codes.tobytes().translate(bytes(per_distinct).ljust(256)), dtype)
        return np.asarray(per_distinct, dtype)[codes]

    def pooled(self, key: Callable[[str], str]) -> "Column":
        """The same cells, whose ``distinct`` keeps only the first of the texts that share a key."""
        codes, texts = self.distinct
        pools = pd.factorize(np.array(list(map(key, texts)), object))[0]
        firsts = np.unique(pools, return_index=True)[1]
        column = replace(self)
        column.distinct = pools[codes], [texts[index] for index in firsts]
        return column

    def first_row(self, distinct_index: int | np.intp) -> int:
        return int(np.argmax(self.distinct[0] == distinct_index))

    @cached_property
    def _has_many_values(self) -> bool:
        return len(self.values) > _SAMPLE and len(set(self.sample)) > 20

    @cached_property
    def is_empty(self) -> bool:
        return not self._has_many_values and not any(self.distinct[1])

    @cached_property
    def mark_share(self) -> float:
        """The share of filled cells that say yes or no. NaN if none is filled."""
        if self._has_many_values:
            return 0.0
        codes, texts = self.distinct
        marks = np.array([vocabulary.mark_of(text) for text in texts])
        is_mark, is_other = marks < Mark.BLANK, marks == Mark.OTHER
        if not is_other.any():
            return 1.0 if is_mark.any() else float("nan")
        if {texts[at].lower() for at in np.flatnonzero(is_mark)} in ({"f"}, {"j"}, {"n"}):
            return 0.0  # female among males, juvenile among adults, new among recaptures
        tally = np.bincount(codes, minlength=len(texts))
        return float(tally[is_mark].sum() / tally[is_mark | is_other].sum())

    @property
    def has_marks(self) -> bool:
        """Lenient, so that one bad cell is reported instead of making its column a covariate."""
        return self.mark_share >= 0.5

    @cached_property
    def has_dates(self) -> bool:
        filled = list(filter(None, self.sample))[:10]
        # Under such a name, a spreadsheet's serial number is a date too.
        named = "date" in re.findall("[a-z]+", vocabulary.folded(self.name))
        return 2 * sum(
            is_plainly_date(cell) or (named and cell.isdigit() and is_date(cell)) for cell in filled
        ) > len(filled)

    @property
    def holds_years(self) -> bool:
        return all(map(is_year, filter(None, self.sample))) and any(self.sample)

    @property
    def caught(self) -> NDArray[np.bool_]:
        """Where the column says yes."""
        return self.spread(
            [vocabulary.mark_of(one) in vocabulary.CAUGHT for one in self.distinct[1]]
        )

    @cached_property
    def is_unique(self) -> bool:
        if self.holds_integers:
            return pd.Index(self.values).is_unique
        start = list(map(cell_text, self.values[: 10 * _SAMPLE].tolist()))
        return len(set(start)) == len(start) and len(set(self.texts)) == len(self.values)
