"""A Schnabel table: each occasion's catch, its recaptures, and how many were put back marked.

Textbooks give M and R different senses, so the numbers decide: nothing is recaptured on the first
occasion, and the marks at large add up from the releases.
"""

import numpy as np
from numpy.typing import NDArray

from pycapture.data.summaries import OccasionCounts
from pycapture.errors import DataError
from pycapture.reading.cells.values import numbers
from pycapture.reading.column import Column
from pycapture.reading.columns.count_roles import (
    Role,
    columns_in_order,
    counts_in,
    roles_of,
    with_role,
)
from pycapture.reading.options import Options
from pycapture.reading.study import NoLayoutError, Notes
from pycapture.reading.table import Table

Counts = NDArray[np.int64]
_NAMES = "Name the columns caught, recaptured and, if some were not put back, released."
_MEANINGS = {
    Role.CAUGHT: "the catch",
    Role.RECAPTURED: "recaptures",
    Role.NEW: "unmarked animals",
    Role.RELEASED: "animals released",
    Role.NEWLY_MARKED: "new marks",
    Role.DIED: "deaths",
    Role.AT_LARGE: "marks at large",
}


def occasion_counts(table: Table, options: Options, notes: Notes) -> OccasionCounts:
    if table.named(frozenset(("z", "zi", "zt"))):
        raise NoLayoutError(
            f"{table.source} is a Jolly-Seber summary table, which pycapture does not read. "
            "Give a history for each animal instead."
        )
    columns = _columns(table)
    last = len(table) - 1
    fillers = {
        Role.RECAPTURED: {0: 0},
        Role.AT_LARGE: {0: 0},
        Role.DIED: dict.fromkeys(range(len(table)), 0),
        Role.NEWLY_MARKED: {last: 0},
        Role.RELEASED: {last: 0},
    }
    found = {role: counts_in(one, options, fillers.get(role)) for role, one in columns.items()}
    caught = (
        found[Role.CAUGHT] if Role.CAUGHT in found else found[Role.NEW] + found[Role.RECAPTURED]
    )
    new = caught - found[Role.RECAPTURED] if Role.RECAPTURED in found else found[Role.NEW]
    for row in np.flatnonzero(new < 0)[:1]:
        raise columns[Role.RECAPTURED].error(
            row, f"Only {caught[row]} were caught. Correct one of the two."
        )
    for row in np.flatnonzero(found.get(Role.NEW, new) != new)[:1]:
        raise columns[Role.NEW].error(
            row, f"The catch less the recaptures is {new[row]}. Correct one of the three."
        )
    released = _released(found, columns, caught, new)
    notes.guess(
        "Read as counts by occasion: "
        + ", ".join(f"{_MEANINGS[role]} in {one.title}" for role, one in columns.items())
        + "."
    )
    if before := int(found.get(Role.AT_LARGE, [0])[0]):
        notes.change(
            f"The {before:,} animals marked before the first row were made an occasion of their "
            "own."
        )
        caught, new, released = (np.append(before, one) for one in (caught, new, released))
    return OccasionCounts(caught, new, None if (released == caught).all() else released)


def _columns(table: Table) -> dict[Role, Column]:
    roles = {
        one: role
        for one, role in roles_of(table).items()
        if role in _MEANINGS or role is Role.MARKED
    }
    found: dict[Role, Column] = {}
    for column, role in roles.items():
        if role is not Role.MARKED and found.setdefault(role, column) is not column:
            raise column.whole_error(
                f"both this and {found[role].title} could be {_MEANINGS[role]}. {_NAMES}"
            )
    _settle_marked(with_role(roles, Role.MARKED), found)
    if len(found.keys() & {Role.CAUGHT, Role.NEW, Role.RECAPTURED}) > 1:
        return found
    if roles.keys() - set(with_role(roles, Role.CAUGHT)):
        raise DataError(
            f"{table.source}: the table seems to count the animals of each occasion, and it is "
            f"unclear how. {_NAMES}"
        )
    ordered = columns_in_order(
        table, "occasion_counts", "caught, recaptured and perhaps released", 2, 3
    )
    return dict(zip((Role.CAUGHT, Role.RECAPTURED, Role.RELEASED), ordered, strict=False))


def _settle_marked(columns: list[Column], found: dict[Role, Column]) -> None:
    """Give a part to each column whose name leaves it open, the smallest numbers first."""
    values = {one: np.nan_to_num(numbers(one)) for one in columns}
    caught = numbers(found[Role.CAUGHT]) if Role.CAUGHT in found else np.inf
    for column in sorted(columns, key=lambda one: (values[one][0] > 0, values[one].sum())):
        cells = values[column]
        within = not (cells > caught).any()
        # With marks made beforehand, the first row has recaptures too.
        premarked = (
            len(columns) > 1
            and column.key.startswith("r")
            and all((cells < values[one]).all() for one in columns if one is not column)
        )
        if Role.RECAPTURED not in found and within and (cells[0] == 0 or premarked):
            role = Role.RECAPTURED
        elif (
            cells[0] == 0
            or not within
            or (Role.RECAPTURED in found and np.nan_to_num(numbers(found[Role.RECAPTURED]))[0] > 0)
        ):
            role = Role.AT_LARGE
        else:
            role = Role.RELEASED if column.key.startswith("r") else Role.NEWLY_MARKED
        if found.setdefault(role, column) is not column:
            raise column.whole_error(
                f"both this and {found[role].title} could be {_MEANINGS[role]}. {_NAMES}"
            )


def _released(
    found: dict[Role, Counts], columns: dict[Role, Column], caught: Counts, new: Counts
) -> Counts:
    """From the first column that tells, and checked against the marks at large."""
    recaptured = caught - new
    ways = {
        Role.RELEASED: lambda counts: counts,
        Role.NEWLY_MARKED: lambda counts: counts + recaptured,
        Role.DIED: lambda counts: caught - counts,
        Role.AT_LARGE: lambda counts: np.append(np.diff(counts) + recaptured[:-1], caught[-1]),
    }
    role = next((one for one in ways if one in found), None)
    if role is None:
        return caught
    released = ways[role](found[role])
    if role is Role.NEWLY_MARKED and (released > caught).any() and (found[role] <= caught).all():
        released = found[role]  # the column counts all that went back with a mark
    if not columns[role].text(len(caught) - 1).isdigit():
        released = np.append(released[:-1], caught[-1])
    for row in np.flatnonzero((released < 0) | (released > caught))[:1]:
        raise columns[role].error(
            row + (role is Role.AT_LARGE),
            f"That makes {released[row]} released from a catch of {caught[row]}. Correct it. "
            f"{_NAMES}",
        )
    if Role.AT_LARGE in found:
        added = released - recaptured
        expected = found[Role.AT_LARGE][0] + np.cumsum(added) - added
        for row in np.flatnonzero(found[Role.AT_LARGE] != expected)[:1]:
            raise columns[Role.AT_LARGE].error(
                row,
                f"The earlier rows leave {expected[row]} marks at large. Correct them, or remove "
                "this column.",
            )
    return np.asarray(released)
