"""The column of a long table that holds each capture's state."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycapture.data.checks import plural
from pycapture.reading import vocabulary as words
from pycapture.reading.cells.states import state_labels
from pycapture.reading.cells.tags import Indices
from pycapture.reading.column import Column
from pycapture.reading.limits import check_size
from pycapture.reading.options import Options, flag
from pycapture.reading.study import Notes
from pycapture.reading.table import Table


def take_states(
    table: Table,
    cell: Indices,
    caught: NDArray[np.bool_],
    shape: tuple[int, ...],
    options: Options,
    notes: Notes,
) -> NDArray[Any] | None:
    """Animals by occasions. ``cell`` is each row's place there, and ``caught`` the rows to use."""
    column = _state_column(table, options, notes)
    if column is None:
        return None
    table.take(column)
    check_size(table.source, shape[0], 8 * shape[1])
    texts = column.distinct[1]
    labels = {text: text for text in texts if text.lower() not in words.MISSING | {"", "."}}
    fault = 'Each capture needs its state. Enter it, or a label such as "unknown".'
    if options.states:
        labels = state_labels(texts, options, any_text=True)
        fault = f"It is not among those of {flag('states')}. Add it, or correct the row."
    found = column.spread([labels.get(text, "") for text in texts], object)
    for row in np.flatnonzero(caught & (found == ""))[:1]:
        raise column.error(row, fault)
    states = np.full(shape[0] * shape[1], "", object)
    states[cell[caught][::-1]] = found[caught][::-1]
    if others := int((states[cell[caught]] != found[caught]).sum()):
        notes.change(
            f"An animal is in two states on one occasion in {plural(others, 'row')}. The first "
            "row's state was kept."
        )
    return states.reshape(shape)


def _state_column(table: Table, options: Options, notes: Notes) -> Column | None:
    if options.state_column is not None:
        return table.chosen("state_column", options.state_column)
    named = table.named(words.STATE)
    if named and not options.states:
        notes.guess(
            f"If {named[0].title} holds states, pass {flag('state_column', named[0].name)}."
        )
    elif options.states and not named:
        options.refuse_unused(f"a long table without {flag('state_column')}", "states")
    return named[0] if named and options.states else None
