"""The m-array, which summarises an open study."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from pycapture.cohorts.moves import Moves, has_states, moves_by_group
from pycapture.cohorts.releases import Releases, releases_by_group, stack_groups
from pycapture.data.structure import ignored_structure
from pycapture.errors import DataWarning
from pycapture.inference.grouping import Grouping, covariate_names
from pycapture.reading.coercion import as_histories


def m_array(data: Any, *, by: Grouping = None) -> pd.DataFrame:
    """For each occasion, the animals released and when they were next caught.

    ``next_3`` counts those next caught on occasion 3. An animal that is caught again is counted
    anew among that occasion's releases, unless it was lost on capture. Occasions not sampled are
    left out. ``by`` names animal covariates, and gives an array for each group (Burnham,
    Anderson, White, Brownie and Pollock 1987).

    With states there is a row for each occasion and ``state`` of release, and ``next_3_A``
    counts those next caught on occasion 3 in state A.

    >>> pc.m_array(pc.CaptureHistories(["110", "101", "011", "100"], counts=[4, 2, 3, 5]))
       occasion  released  next_2  next_3  recaptured  never
    0         1        11       4       2           6      5
    1         2         7       0       3           3      4
    """
    data, labelled = as_histories(data, "The m-array"), bool(covariate_names(by))
    if has_states(data):
        table = stack_groups(data, moves_by_group(data, by), _tabulate_moves, labelled=labelled)
    else:
        table = stack_groups(data, releases_by_group(data, by), _tabulate, labelled=labelled)
    if ignored := ignored_structure(data, ("states",), "open"):
        warnings.warn(ignored[1], DataWarning, stacklevel=2)
    return table


def _tabulate(releases: Releases) -> pd.DataFrame:
    recaptures, released = releases.recaptures[:-1, 1:], releases.released[:-1]
    later = zip(releases.occasions[1:], recaptures.T, strict=True)
    return pd.DataFrame(
        {
            "occasion": releases.occasions[:-1],
            "released": released,
            **{f"next_{occasion}": column for occasion, column in later},
            "recaptured": recaptures.sum(axis=1),
            "never": released - recaptures.sum(axis=1),
        }
    )


def _tabulate_moves(moves: Moves) -> pd.DataFrame:
    counts = moves.m_array[:-1].reshape(-1, moves.places + 1)
    recaptures = counts[:, len(moves.states) : -1]
    later = (f"next_{one}_{state}" for one in moves.occasions[1:] for state in moves.states)
    return pd.DataFrame(
        {
            "occasion": np.repeat(moves.occasions[:-1], len(moves.states)),
            "state": list(moves.states) * (len(moves.occasions) - 1),
            "released": counts.sum(axis=1),
            **dict(zip(later, recaptures.T, strict=True)),
            "recaptured": recaptures.sum(axis=1),
            "never": counts[:, -1],
        }
    )
