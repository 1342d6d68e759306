"""Declared parameters that share a row's chance among several outcomes."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pycapture.errors import DataError
from pycapture.fitting.links import Multinomial
from pycapture.fitting.model import Parameter
from pycapture.fitting.setting import labelled_axis
from pycapture.formulas.columns import Column
from pycapture.models.declared.chances import REST
from pycapture.models.declared.parameters import Cells, Use, terms_of
from pycapture.models.declared.tables import STATE, ChanceTable, Declaration


def outcomes_of(name: str, uses: list[Use]) -> dict[str, list[str]]:
    """For each state, the outcomes that share a multinomial, with the reference first."""
    rows: dict[tuple[ChanceTable, str], list[str]] = {}
    for use in uses:
        if use.mention.state is not None or use.table.outcome != uses[0].table.outcome:
            raise DataError(
                f'{use.table.place_of(use.source)}: "{name}" is a multinomial, so it takes its '
                "state from its row, and belongs to one kind of table."
            )
        rows.setdefault((use.table, use.source), []).append(use.target)
    found: dict[str, list[str]] = {}
    for (table, source), named in rows.items():
        rest = [target for target, node in table.rows[source].items() if node == REST]
        staying = [source] * (source in named and table.outcome != STATE)
        reference = rest if rest and is_whole_row(table, source, name) else staying
        own = list(dict.fromkeys([*reference, *named]))
        if len(own) < 2 or set(found.setdefault(source, own)) != set(own):
            raise DataError(
                f'{table.place_of(source)}: "{name}" is a multinomial, so it must be the chance of '
                "two or more outcomes, and of the same ones wherever this state uses it."
            )
    return found


def is_whole_row(table: ChanceTable, source: str, name: str) -> bool:
    """Whether a parameter is every chance in a row, but for any rest."""
    return all(node in (REST, replace(REST, value=name)) for node in table.rows[source].values())


def shared_axes(declared: Declaration, multinomials: Mapping[str, list[Use]]) -> dict[str, Column]:
    """The states and outcomes that some multinomial has."""
    used: dict[str, set[str]] = {}
    for name, uses in multinomials.items():
        along = uses[0].table.outcome
        for source, targets in outcomes_of(name, uses).items():
            used.setdefault(along, set()).update(targets)
            used.setdefault(STATE, set()).update([source] * (along != STATE))
    order = dict.fromkeys((*declared.states, *declared.labels))
    return {
        axis: labelled_axis(tuple(label for label in order if label in labels))
        for axis, labels in used.items()
    }


def as_multinomial(
    parameter: Parameter, entry: Mapping[str, Any], uses: list[Use], axes: Mapping[str, Column]
) -> Parameter:
    along, found = uses[0].table.outcome, outcomes_of(parameter.name, uses)
    by = (STATE,) if along == STATE else (STATE, along)
    targets, sources = axes[along].levels or (), axes[STATE].levels or ()
    rows = found.values() if along == STATE else [found.get(state, []) for state in sources]
    outcomes = tuple(tuple(map(targets.index, row)) for row in rows)
    possible = np.array([np.isin(np.arange(len(targets)), row) for row in outcomes])
    assert isinstance(parameter.cells, Cells)
    return replace(
        parameter,
        link=Multinomial(along=along, against=None if along == STATE else STATE, outcomes=outcomes),
        cells=replace(parameter.cells, outcomes=possible, needs_time=False),
        terms=partial(terms_of, over_intervals=parameter.cells.intervals, states=()),
        by=by,
        default=entry.get("formula", f"~ {':'.join(by) if len(found) > 1 else along}"),
        start=entry.get("start", 1 / max(map(len, outcomes))),
        per_unit_time=False,
    )
