"""What the columns of a table of counts hold, as far as their names tell."""

import re
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from pycapture.errors import DataError
from pycapture.reading import vocabulary as words
from pycapture.reading.cells.values import counts_rows, number, numbers, signed_counts
from pycapture.reading.column import Column
from pycapture.reading.options import Options, flag
from pycapture.reading.study import listed
from pycapture.reading.table import Table


class Role(Enum):
    """MARKED stands for names such as M, R or "marked", whose sense differs between textbooks."""

    TIMES = auto()
    AT_LARGE = auto()
    NEWLY_MARKED = auto()
    NEW = auto()
    RECAPTURED = auto()
    RELEASED = auto()
    DIED = auto()
    MARKED = auto()
    EFFORT = auto()
    ANIMALS = auto()
    CAUGHT = auto()


# The first pattern that is found in a name decides. Sums and rates have no part.
_DERIVED = re.compile("cpue|per|rate|prop|ratio|mean|cum(?!.*mark)")
_PATTERNS = {
    Role.TIMES: (
        r"^(nbcaps?|n?captures|ncaps|times|[ijk]|(nb|no|num|number)(of)?(captures|times.*))$|"
        r"timesc|timess|capturefreq"
    ),
    Role.AT_LARGE: (
        r"atlarge|atrisk|(prev|prior|cum|total|already).*(mark|tag)|(mark|tag).*(prev|prior|before|"
        r"inpop|avail)"
    ),
    Role.NEWLY_MARKED: r"new.*(mark|tag)",
    Role.NEW: r"new|unmarked|untagged|^u[tij]?$",
    Role.RECAPTURED: (
        r"recap|retrap|recaught|wiederf|withmark|withtag|(marked|tagged)(caught|incatch|insample)"
    ),
    Role.DIED: r"dead|death|died|mort|loss|lost|notreleased|killed",
    Role.RELEASED: r"releas|return",
    Role.MARKED: r"mark|tagged|^[mr][tij]?$",
    Role.EFFORT: (
        r"effort|hours|minutes|seconds|trapnights|^(no|n|number)?(of)?(traps|nets|pots|hooks)|^e$"
    ),
    Role.ANIMALS: r"^(f[ijk]?|freq|frequency|frequencies)$",
    Role.CAUGHT: r"catch|caught|captured|remov|samplesize|^([nc][tij]?|total|fish)$",
}
_ROLES = {role: re.compile(pattern) for role, pattern in _PATTERNS.items()}


def role_of(name: str) -> Role | None:
    key = words.key(name)
    if name.startswith(words.ANIMAL_PREFIX) or _DERIVED.search(key):
        return None
    role = next((role for role, pattern in _ROLES.items() if pattern.search(key)), None)
    return role or (Role.CAUGHT if key in words.COUNT else None)


def roles_of(table: Table) -> dict[Column, Role]:
    """The columns of numbers whose names give them a part."""
    found = {
        one: role
        for one in table.columns
        if (role := role_of(one.name))
        and _holds_numbers(one)
        and not (one.key == "removal" and counts_rows(one))
    }
    timed = any(
        words.names_time(one.name) or one.has_dates for one in table.columns if one not in found
    )
    if not timed and _is_tally(table):
        return dict(zip(table.columns, (Role.TIMES, Role.ANIMALS), strict=True))
    # Beside a column of occasions or of recaptures, "captures" is the catch, and "i" the occasion.
    if timed or {Role.RECAPTURED, Role.NEW, Role.MARKED, Role.EFFORT}.intersection(found.values()):
        for column in with_role(found, Role.TIMES):
            if "capture" in column.key:
                found[column] = Role.CAUGHT
            else:
                del found[column]
    if with_role(found, Role.CAUGHT) and not with_role(found, Role.TIMES):
        # Fisheries texts write f for effort.
        found |= {one: Role.EFFORT for one in table.columns if one.key in ("f", "ft", "fi")}
    return found


def _is_tally(table: Table) -> bool:
    """Two columns: 1, 2, 3, ... under any name, and how many animals had that number."""
    if len(table.columns) != 2 or len(table) < 2 or table.columns[1].key not in words.COUNT | {"f"}:
        return False
    steps = np.diff(numbers(table.columns[0]), prepend=-1)
    rising = bool((steps[:2] <= 2).all() and (steps > 0).all() and (steps % 1 == 0).all())
    return (
        rising and table.columns[0].key not in ("t", "sample") and table.columns[0].mark_share != 1
    )


def _holds_numbers(column: Column) -> bool:
    filled = [cell for cell in column.sample if words.mark_of(cell) not in words.FILLERS]
    return 2 * sum(not np.isnan(number(cell.replace(",", ""))) for cell in filled) > len(filled)


def with_role(roles: dict[Column, Role], *wanted: Role) -> list[Column]:
    return [column for column, role in roles.items() if role in wanted]


def counts_in(
    column: Column, options: Options, fillers: dict[int, int] | None = None
) -> NDArray[np.int64]:
    """``fillers`` gives the value of rows that may be left empty, as the first one's recaptures."""
    empty = {
        row: value
        for row, value in (fillers or {}).items()
        if words.mark_of(column.text(row)) in words.FILLERS
    }
    if empty:
        cells = np.array(column.texts, object)
        cells[list(empty)] = list(map(str, empty.values()))
        column = Column(column.name, column.position, cells, column.origin)
    counts = signed_counts(column, options.decimal)
    for row in np.flatnonzero(counts < 0)[:1]:
        raise column.error(row, "A count of animals cannot be negative. Correct the cell.")
    return counts


def columns_in_order(table: Table, layout: str, holds: str, fewest: int, most: int) -> list[Column]:
    """Where the names do not tell, the columns of numbers in order, after one of occasions."""
    found = [one for one in table.columns if not one.has_dates and np.isfinite(numbers(one)).any()]
    if (
        layout != "frequencies"
        and len(found) > fewest
        and (counts_rows(found[0]) or words.names_time(found[0].name))
    ):
        found = found[1:]
    if not fewest <= len(found) <= most:
        raise DataError(
            f"{table.source}: {flag('layout', layout)} needs the columns {holds}, by those names "
            "or "
            f"alone in that order. It has {listed([one.label for one in table.columns])}."
        )
    return found
