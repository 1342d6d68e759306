"""A table of columns, from which a layout takes those that it uses."""

from dataclasses import dataclass, field, replace
from typing import Any

from pycapture.errors import DataError
from pycapture.reading import vocabulary
from pycapture.reading.column import Column, Origin, cell_text
from pycapture.reading.options import flag
from pycapture.reading.study import listed


@dataclass
class Table:
    """A layout takes out the columns it uses. What is left describes the animals."""

    columns: list[Column]
    origin: Origin
    has_header: bool = True
    taken: list[Column] = field(default_factory=list)
    # Whether these are only some of the rows that were given.
    is_part: bool = False

    def __len__(self) -> int:
        return len(self.origin.rows)

    @property
    def source(self) -> str:
        return self.origin.source

    def take(self, *columns: Column) -> None:
        gone = set(columns)
        self.taken += columns
        self.columns = [column for column in self.columns if column not in gone]

    def keep_rows(self, rows: Any) -> None:
        self.origin = self.origin.select(rows)
        for column in self.columns + self.taken:
            # Start afresh, without what was cached from the old rows.
            column.__dict__ = vars(column.select(rows, self.origin))

    def added(self, name: str, values: Any) -> Column:
        """A new last column."""
        position = 1 + max(one.position for one in self.columns + self.taken)
        self.columns.append(Column(name, position, values, self.origin))
        return self.columns[-1]

    def copy(self) -> "Table":
        """The same columns, to be taken out without loss to this table."""
        return replace(self, columns=list(self.columns), taken=list(self.taken))

    def select(self, rows: Any) -> "Table":
        """Some of the rows, in columns of their own."""
        origin = self.origin.select(rows)
        columns, taken = (
            [one.select(rows, origin) for one in both] for both in (self.columns, self.taken)
        )
        return Table(columns, origin, self.has_header, taken, is_part=True)

    def counterpart(self, column: Column) -> Column:
        """What became of another table's column, in this selection from it."""
        return next(one for one in self.taken + self.columns if one.position == column.position)

    def find(self, name: str) -> Column | None:
        """The one column of this name, if there is one."""
        found = self._called(name)
        return found[0] if len(found) == 1 else None

    def _called(self, name: str) -> list[Column]:
        columns = self.columns + self.taken
        return [one for one in columns if one.label == name] or [
            one
            for one in columns
            if one.key
            and vocabulary.key(name)
            in (one.key, vocabulary.key(one.name.removeprefix(vocabulary.ANIMAL_PREFIX)))
        ]

    def named(self, keys: frozenset[str]) -> list[Column]:
        return [column for column in self.columns if column.key in keys]

    def chosen(self, keyword: str, given: Any) -> Column | None:
        """The column that an option names, by name or by position from 1. "none" names none."""
        wanted = cell_text(given)
        columns = self.columns + self.taken
        matches = self._called(wanted) or [
            one for one in columns if wanted in (str(one.position), f"column{one.position}")
        ]
        if len(matches) == 1:
            return matches[0]
        if not matches and (given is False or wanted.lower() == "none"):
            return None
        raise DataError(
            f'{self.source}: {flag(keyword)} names "{wanted}", and there is '
            f"{'more than one' if matches else 'no'} such column. Give a position from 1, or one "
            f"of {listed([column.label for column in columns], 20)}."
        )


def table_of(origin: Origin, names: list[str] | None, arrays: list[Any]) -> Table:
    padded = (names or []) + [""] * len(arrays)
    columns = [Column(padded[at], at + 1, values, origin) for at, values in enumerate(arrays)]
    return Table(columns, origin, has_header=names is not None)
