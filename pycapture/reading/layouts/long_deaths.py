"""Deaths in a long table: losses on capture, or with a live-dead layout, recoveries."""

import numpy as np
from numpy.typing import NDArray

from pycapture.data.checks import plural
from pycapture.errors import DataError
from pycapture.reading.cells.tags import Indices
from pycapture.reading.columns.losses import note_deaths, take_deaths
from pycapture.reading.options import Options
from pycapture.reading.study import FoundStudy, Notes
from pycapture.reading.table import Table


def last_deaths(
    table: Table,
    marks: NDArray[np.uint8],
    animal: Indices,
    occasion: Indices,
    options: Options,
    notes: Notes,
) -> NDArray[np.bool_] | None:
    """The rows on which an animal died in hand. Only its last capture can be one."""
    if (dead := take_deaths(table, options, notes)) is None:
        return None
    column = table.taken[-1]
    note_deaths(column, notes)
    caught, last = marks > 0, np.zeros(animal.max() + 1, np.intp)
    np.maximum.at(last, animal[caught], occasion[caught])
    died = dead & caught & (occasion == last[animal])
    if (revived := dead & caught & ~np.isin(animal, animal[died])).any():
        notes.change(
            f"In {column.title}, animals die but are caught again: "
            f"{plural(int(revived.sum()), 'row')} from row {table.origin.rows[revived.argmax()]} "
            "on. Those were read as released. Check whether a tag was used again."
        )
    return died


def add_recoveries(
    study: FoundStudy, cell: Indices, dead: NDArray[np.bool_] | None, source: str
) -> None:
    """A row of a death dates it to the interval after its occasion."""
    if dead is None:
        raise DataError(
            f"{source}: a long table of live and dead records needs to say which are which. Add a "
            "column named dead, with 1 for a death in the interval after that row's occasion."
        )
    study.dead = np.zeros(study.captures.shape, bool)
    study.dead.ravel()[cell[dead]] = True
