"""The user's states and tables of chances, read from lists, mappings or data frames."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pycapture.data.naming import some_of
from pycapture.errors import DataError
from pycapture.fitting.hmm.likelihood import MAX_STATES
from pycapture.formulas.syntax import Node
from pycapture.models.declared.chances import REST, read_chance

UNSEEN, SEEN, FOUND_DEAD = "unseen", "seen", "found dead"
# What each kind of table calls its outcomes, in formulas and in predictions.
TO, SHOWS, STATE = "to", "shows", "state"
MAX_STEPS = 20
MAX_LABELS = 60
_COLUMNS = {TO: ("from", "to", "chance"), SHOWS: ("state", "shows", "chance")}


@dataclass(frozen=True, eq=False)
class ChanceTable:
    """For each state, the chance of each outcome. ``place`` names the table in messages."""

    place: str
    outcome: str
    rows: dict[str, dict[str, Node]]

    def entries(self) -> Iterator[tuple[str, str, Node]]:
        for source, row in self.rows.items():
            yield from ((source, target, node) for target, node in row.items())

    def place_of(self, source: str) -> str:
        return self.place if self.outcome == STATE else f'{self.place}, state "{source}"'


@dataclass(frozen=True, eq=False)
class Declaration:
    """``first`` has one row, which is filed under the first state."""

    states: tuple[str, ...]
    steps: tuple[ChanceTable, ...]
    observations: ChanceTable
    first: ChanceTable | None
    first_observations: ChanceTable | None

    @property
    def opening(self) -> tuple[ChanceTable, ...]:
        return tuple(table for table in (self.first, self.first_observations) if table)

    @property
    def tables(self) -> tuple[ChanceTable, ...]:
        return (*self.steps, self.observations, *self.opening)

    @property
    def labels(self) -> tuple[str, ...]:
        """All that can be observed."""
        shown = [table for table in self.tables if table.outcome == SHOWS]
        return tuple(dict.fromkeys(label for one in shown for _, label, _ in one.entries()))

    @property
    def has_deaths(self) -> bool:
        return FOUND_DEAD in self.labels

    @property
    def reads_states(self) -> bool:
        return bool(set(self.labels) - {UNSEEN, SEEN, FOUND_DEAD})


def read_declaration(
    states: Any, steps: Any, observations: Any, first: Any, first_observations: Any
) -> Declaration:
    names = _read_states(states)
    start = None
    if first is not None:
        row = first if isinstance(first, Mapping) else {_label(first, "first"): 1}
        start = _read_table({names[0]: row}, "first", STATE, names)
    elif first_observations is not None:
        raise DataError("first_observations: give first too, with the chance of each first state.")
    declared = Declaration(
        names,
        tuple(_read_table(table, place, TO, names) for place, table in _named_steps(steps)),
        _read_table(observations, "observations", SHOWS, names),
        start,
        None
        if first_observations is None
        else _read_table(first_observations, "first_observations", SHOWS, names),
    )
    _check_first_observations(declared)
    return declared


def _read_states(states: Any) -> tuple[str, ...]:
    if not _is_list(states) or len(states) == 0:
        raise DataError(
            f'states: found {states!r:.60}. List the hidden states, as in ["alive", "dead"].'
        )
    if len(states) > MAX_STATES:
        raise DataError(
            f"states: there are {len(states):,}, and the limit is {MAX_STATES}. Merge some."
        )
    names = [_label(state, "states") for state in states]
    if twice := [name for name in names if names.count(name) > 1]:
        raise DataError(f'states: "{twice[0]}" is listed twice. Give each state its own name.')
    return tuple(names)


def _named_steps(steps: Any) -> list[tuple[str, Any]]:
    if not (isinstance(steps, Mapping) or _is_list(steps)) or len(steps) == 0:
        raise DataError(
            f"steps: found {steps!r:.60}. Name a table for each step, as in "
            '{"survive": {"alive": {"alive": "survival^interval", "dead": "rest"}}}.'
        )
    if len(steps) > MAX_STEPS:
        raise DataError(
            f"steps: there are {len(steps):,}, and the limit is {MAX_STEPS}. Join some."
        )
    if isinstance(steps, Mapping):
        return [(f'step "{name}"', table) for name, table in steps.items()]
    return [(f"step {number}", table) for number, table in enumerate(steps, 1)]


def _read_table(given: Any, place: str, outcome: str, states: tuple[str, ...]) -> ChanceTable:
    table = ChanceTable(place, outcome, {})
    for source, target, chance in _triples(given, place, outcome):
        source, target = known_state(source, states, place), _label(target, place)
        where, row = table.place_of(source), table.rows.setdefault(source, {})
        if outcome != SHOWS:
            known_state(target, states, where)
        if target in row:
            raise DataError(f'{where}: "{target}" is given twice. Add its chances together.')
        row[target] = read_chance(chance, f'{where}, "{target}"')
        if list(row.values()).count(REST) > 1:
            raise DataError(f'{where}: only one outcome can be the "rest". Give the others.')
        if len({label for one in table.rows.values() for label in one}) > MAX_LABELS:
            raise DataError(f"{place}: the limit is {MAX_LABELS} labels. Merge some.")
    if not table.rows:
        raise DataError(f"{place}: the table is empty. Give the chances for at least one state.")
    return table


def _triples(given: Any, place: str, outcome: str) -> Iterator[Sequence[Any]]:
    columns = _COLUMNS.get(outcome, _COLUMNS[TO])
    wanted = (
        "A table gives each state a mapping (in R, a named list) from outcomes to chances, or has "
        f"rows with the three columns {', '.join(columns)}."
    )
    if isinstance(given, pd.DataFrame) and set(columns) <= set(given):
        yield from given[list(columns)].itertuples(index=False)
    elif isinstance(given, Mapping):
        for source, row in given.items():
            if not isinstance(row, Mapping) or not row:
                raise DataError(f'{place}, "{source}": found {row!r:.60}. {wanted}')
            yield from ((source, target, chance) for target, chance in row.items())
    elif _is_list(given) and all(_is_list(row) and len(row) == len(columns) for row in given):
        yield from given
    else:
        found = f"the columns {some_of([*map(str, given)])}" if hasattr(given, "columns") else None
        raise DataError(f"{place}: found {found or repr(given)[:60]}. {wanted}")


def _check_first_observations(declared: Declaration) -> None:
    if declared.first is None or declared.first_observations is None:
        return
    rows = declared.first_observations.rows
    for _, state, _ in declared.first.entries():
        if state not in rows:
            raise DataError(
                f'first_observations: an animal can start in "{state}", so give that state a row.'
            )
    for state, row in rows.items():
        if impossible := row.keys() & {UNSEEN, FOUND_DEAD}:
            raise DataError(
                f'first_observations, state "{state}": a first capture cannot be '
                f'"{min(impossible)}". Give the chances for an animal that was caught.'
            )


def known_state(given: Any, states: Collection[str], place: str) -> str:
    if (state := _label(given, place)) not in states:
        raise DataError(
            f'{place}: there is no state "{state}".{nearest(state, states)} The states are '
            f"{some_of(list(states))}."
        )
    return state


def nearest(word: str, known: Collection[str]) -> str:
    close = get_close_matches(word, known, n=1)
    return f' Did you mean "{close[0]}"?' if close else ""


def _label(given: Any, place: str) -> str:
    if isinstance(given, str) and given.strip():
        return given.strip()
    if isinstance(given, Real) and not isinstance(given, bool) and np.isfinite(float(given)):
        return f"{float(given):.15g}"
    raise DataError(f"{place}: found {given!r:.60}. A state or a label must be text or a number.")


def _is_list(given: Any) -> bool:
    return isinstance(given, list | tuple | range | pd.Series | pd.Index) or (
        isinstance(given, np.ndarray) and given.ndim > 0
    )
