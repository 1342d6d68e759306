"""The engine's process, from a declaration and the data."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial, reduce
from operator import add

import numpy as np

from pycapture.arrays import Indices
from pycapture.data.histories import CaptureHistories
from pycapture.data.naming import animal_name, some_of
from pycapture.data.structure import state_codes
from pycapture.errors import DataError
from pycapture.fitting.hmm.process import (
    NOTHING,
    UNKNOWN,
    Arc,
    Chance,
    Encounters,
    Observation,
    Process,
    Step,
    as_chance,
    chance,
)
from pycapture.fitting.setting import Setting
from pycapture.models import deaths
from pycapture.models.declared.chances import REST, Mention, as_declared
from pycapture.models.declared.multinomials import is_whole_row
from pycapture.models.declared.parameters import Use, ends
from pycapture.models.declared.tables import (
    FOUND_DEAD,
    SEEN,
    SHOWS,
    STATE,
    UNSEEN,
    ChanceTable,
    Declaration,
    nearest,
)

# The states that each parameter has a value for. A multinomial has no entry.
Owners = Mapping[str, tuple[str, ...]]


def declared_process(declared: Declaration, owners: Owners, setting: Setting) -> Process:
    data, first = setting.data, setting.data.captures.argmax(axis=1)
    recorded, cells = _recorded(declared, data)
    labels = [label for label in dict.fromkeys((*recorded, *declared.labels)) if label != UNSEEN]
    codes, at_first = cells + 1, cells[np.arange(len(first)), first]
    _check_labels(declared, data, recorded, cells)
    if declared.has_deaths:
        codes = deaths.with_deaths(data, codes, 1 + labels.index(FOUND_DEAD))
    elif data.missed is not None:
        codes = np.where(data.missed & (codes == NOTHING), UNKNOWN, codes)
    looking = np.append(data.sampled, False)
    observe = _step(declared.observations, owners, setting)
    return Process(
        states=declared.states,
        observations=tuple(_observation(declared, label) for label in labels),
        opening=_opening(declared, owners, setting, [recorded[at] for at in np.unique(at_first)]),
        steps=(
            *(_step(table, owners, setting) for table in declared.steps),
            *[replace(_only_deaths(observe), when=~looking)] * declared.has_deaths,
            replace(observe, when=looking),
        ),
        encounters=Encounters(
            codes,
            first,
            ends(data, declared.has_deaths),
            0 * first if declared.first else _first_states(declared, data, recorded, at_first),
        ),
    )


def _recorded(declared: Declaration, data: CaptureHistories) -> tuple[tuple[str, ...], Indices]:
    """The labels in the data, and each cell's place among them, or -1."""
    if declared.reads_states:
        labels, cells = state_codes(data)
        return labels, cells.astype(np.intp)
    return (SEEN,), data.captures.astype(np.intp) - 1


def _observation(declared: Declaration, label: str) -> Observation:
    dead = label == FOUND_DEAD
    return Observation(label, label if declared.reads_states and not dead else None, dead)


def _step(table: ChanceTable, owners: Owners, setting: Setting) -> Step:
    arcs = []
    for source, row in table.rows.items():
        chances = {}
        for target, node in row.items():
            if node != REST:
                chances[target] = as_declared(node, partial(_value, owners, table, source, target))
        for target in row.keys() - chances.keys():
            shared = [name for name in setting.formulas if name not in owners]
            whole = [name for name in shared if chances and is_whole_row(table, source, name)]
            chances[target] = (
                _value(owners, table, source, target, Mention(whole[0]))
                if whole
                else 1 - reduce(add, chances.values() or [as_chance(0)])
            )
        for target, value in chances.items():
            shows = target if target != UNSEEN else None
            arcs.append(
                Arc(source, source, value, shows)
                if table.outcome == SHOWS
                else Arc(source, target, value)
            )
    return Step(table.place, tuple(arcs))


def _value(owners: Owners, table: ChanceTable, source: str, target: str, one: Mention) -> Chance:
    if one.name in owners:
        return chance(one.name, owners[one.name].index(Use(table, source, target, one).state))
    return chance(one.name, *[source] * (table.outcome != STATE), target)


def _only_deaths(observe: Step) -> Step:
    """Deaths are still reported when nobody looks for the living."""
    found = [arc for arc in observe.arcs if arc.shows == FOUND_DEAD]
    missed = [arc._replace(chance=1 - as_chance(arc.chance), shows=None) for arc in found]
    return Step(observe.name, (*found, *missed))


def _opening(
    declared: Declaration, owners: Owners, setting: Setting, labels: list[str]
) -> tuple[Step, ...]:
    steps = tuple(_step(table, owners, setting) for table in declared.opening)
    if declared.first is None or declared.first_observations is not None:
        return steps
    if len(labels) > 1:
        raise DataError(
            f"first: the first captures are recorded as {some_of(labels)}. Give "
            "first_observations, with the chance of each of these labels in each state."
        )
    return (*steps, Step("first", tuple(Arc(one, one, 1, labels[0]) for one in declared.states)))


def _first_states(
    declared: Declaration, data: CaptureHistories, recorded: tuple[str, ...], at_first: Indices
) -> Indices:
    """The one state that shows each label, or else the state of that name."""
    states = np.zeros(len(recorded), np.intp)
    for at in np.unique(at_first):
        label, rows = recorded[at], declared.observations.rows
        showing = [state for state, row in rows.items() if label in row]
        showing = showing or [label] * (label in declared.states)
        if len(showing) != 1:
            doubt = f"may mean any of {some_of(showing)}" if showing else "no state shows"
            raise DataError(
                f"The first capture of {animal_name(data, int((at_first == at).argmax()))} is "
                f'recorded as "{label}", which {doubt}. Say which state animals start in, or give '
                "the chance of each, with first=."
            )
        states[at] = declared.states.index(showing[0])
    return states[at_first]


def _check_labels(
    declared: Declaration, data: CaptureHistories, recorded: tuple[str, ...], cells: Indices
) -> None:
    if declared.reads_states and data.states is None:
        raise DataError(
            f'observations: these data have no states, so a capture is just "{SEEN}". Use that '
            "label, or read the data with states=."
        )
    first = np.arange(data.occasions) == data.captures.argmax(axis=1)[:, None]
    for table, where in ((declared.observations, ~first), (declared.first_observations, first)):
        if table is None:
            continue
        shown = {label for _, label, _ in table.entries()} - {UNSEEN, FOUND_DEAD}
        for at, label in enumerate(recorded):
            if label not in shown and (found := (where & (cells == at)).any(axis=1)).any():
                raise DataError(
                    f"{table.place}: {animal_name(data, int(found.argmax()))} is recorded as "
                    f'"{label}", which no living animal shows.{nearest(label, shown)} Correct the '
                    "history, or give that label a chance."
                )
