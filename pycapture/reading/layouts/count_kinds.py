"""Recognise a table that holds only counts, and its kind, without mistaking histories for one."""

import re

import numpy as np

from pycapture.reading import vocabulary as words
from pycapture.reading.cells.dates import ORDINALS
from pycapture.reading.cells.values import counts_rows, number, numbers
from pycapture.reading.column import Column, Origin
from pycapture.reading.columns.count_roles import Role, role_of, roles_of, with_role
from pycapture.reading.columns.occasion_columns import declared
from pycapture.reading.columns.series import Series, find_series
from pycapture.reading.layouts.strings import starts_with_zero
from pycapture.reading.options import Options
from pycapture.reading.table import Table, table_of

PASSES = frozenset(("pass", "removal", "run", "sweep", "haul", "depletion"))
_PASS_STEMS = PASSES | {"catch"}
_MARKING = (Role.RECAPTURED, Role.NEW, Role.MARKED)
# These say that the rows are animals or histories.
_OTHER_OPTIONS = (
    "tag_column",
    "history_column",
    "occasion_list",
    "count_column",
    "capture_codes",
    "lost_code",
    "states",
)
_MOST_ROWS = 100_000
_MOST_KINDS_OF_COUNT = 8


def kind_of_counts(table: Table, options: Options) -> str | None:
    """The layout of a table whose header shows that it holds counts."""
    told = options.paired or any(getattr(options, name) is not None for name in _OTHER_OPTIONS)
    if told or not table.has_header or len(table) > _MOST_ROWS:
        return None
    roles, across = roles_of(table), _across(table)
    if not (roles or across) or _holds_animals(table, roles):
        return None
    if across:
        return "frequencies" if across.stem == "f" else "removals"
    found = set(roles.values())
    large = {role for column, role in roles.items() if (numbers(column) > 1).any()}
    marking = found.intersection(_MARKING)
    if (marking and Role.CAUGHT in large) or (Role.NEW in large and len(marking) > 1):
        return "occasion_counts"
    if Role.TIMES in found and large & {Role.CAUGHT, Role.ANIMALS}:
        return "frequencies"
    passes = any(re.sub("(number|no)$", "", one.key) in PASSES for one in table.columns)
    catches = any(re.search("catch|remov", one.key) for one in with_role(roles, Role.CAUGHT))
    return (
        "removals" if Role.CAUGHT in large and (passes or catches or Role.EFFORT in found) else None
    )


def _holds_animals(table: Table, roles: dict[Column, Role]) -> bool:
    if table.named(words.HISTORY) or declared(table) or any(map(starts_with_zero, table.columns)):
        return True
    if len(table) == 1:
        return False
    marks = [
        one for one in table.columns if one.mark_share == 1 and roles.get(one) is not Role.DIED
    ]
    # A column called "fish" counts them if each pass has one row, and otherwise numbers them.
    repeated = any(words.names_time(one.name) and not one.is_unique for one in table.columns)
    tags = [
        one
        for one in table.named(words.TAG | words.PERHAPS_TAG)
        if (one in roles and one.key in words.ANIMALS and repeated)
        or (one not in roles and not (counts_rows(one) and roles))
    ]
    return bool(tags) or len(marks) > 1


def names_passes(series: Series) -> bool:
    return series.stem in _PASS_STEMS or all(one.key in ORDINALS for one in series.columns)


def _across(table: Table) -> Series | None:
    """Counts side by side, under pass1, pass2, ... or first, second, ... or f1, f2, ..."""
    for series in find_series(table.columns):
        alone = len(series) + 2 >= len(table.columns)
        if names_passes(series) or (series.numbers and series.stem == "f" and alone):
            cells = np.column_stack([numbers(one) for one in series.columns])
            if (cells > 2).any() and 2 * (cells > 1).sum() > (cells > 0).sum():
                return series
    return None


def upright(table: Table) -> Table:
    """Books often print a row for each kind of count, and a column for each occasion."""
    if len(table) > _MOST_KINDS_OF_COUNT or len(table.columns) < 3:
        return table
    first, *rest = table.columns
    if table.named(words.TAG | words.HISTORY) or declared(table):
        return table
    names = [first.name] * table.has_header + first.texts
    roles = [role_of(name) for name in first.texts]
    if not {Role.CAUGHT, Role.ANIMALS}.intersection(roles) or 2 * roles.count(None) > len(roles):
        return table
    rows = [[one.name] * table.has_header + one.texts for one in rest]
    if not any(number(cell) > 2 for one in rest for cell in one.texts):
        return table
    origin = Origin(table.source, np.array([one.position for one in rest]), unit="column")
    return table_of(origin, names, [np.array(cells, object) for cells in zip(*rows, strict=True)])
