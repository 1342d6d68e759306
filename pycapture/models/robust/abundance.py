"""The animals present in each session: Σ 1/P(caught in it), as in Huggins' model."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from pycapture.arrays import Floats, Indices, Mask
from pycapture.data.structure import looked_for
from pycapture.fitting.horvitz_thompson import Sizes
from pycapture.fitting.workings import Request, Workings
from pycapture.inference.grouping import group_animals
from pycapture.models.caught import NOT_LOOKED_FOR, marked_only
from pycapture.models.robust.sessions import opens_session, session_columns
from pycapture.models.weighted import WeightedCatches


@np.errstate(all="ignore")
def _odds_of_missing(
    capture: Callable[[Floats], Floats],
    looks: Mask,
    starts: Indices,
    catches: tuple[Indices, Indices],
    working: Floats,
) -> Floats:
    first = capture(working)[..., 0, :, :]
    misses = np.where(looks, np.log1p(-first), 0)
    log_missed = np.add.reduceat(misses.reshape(-1, *misses.shape[-2:]), starts, axis=2)
    rows = catches[0] if log_missed.shape[1] > 1 else 0 * catches[0]
    return 1 / np.expm1(-log_missed[:, rows, catches[1]])


def session_sizes(workings: Workings, request: Request) -> Sizes:
    data = workings.data
    starts = np.flatnonzero(opens_session(data))
    histories, sessions = np.nonzero(np.maximum.reduceat(data.captures, starts, axis=1))
    group, labels = group_animals(data, request.by)
    size = (group.max() + 1) * len(starts)
    session_of_row = np.arange(size) % len(starts)
    looks = data.sampled[None] if data.missed is None else looked_for(data)
    odds = partial(_odds_of_missing, workings.grid("capture"), looks, starts, (histories, sessions))
    catches = WeightedCatches(
        workings, histories, group[histories] * len(starts) + sessions, size, odds
    )
    unsought = ~np.asarray(np.logical_or.reduceat(looks, starts, axis=1).all(axis=0))
    notes = [
        marked_only(workings) + [NOT_LOOKED_FOR] * int(unsought[one]) for one in session_of_row
    ]
    totals = catches.totals({row: " ".join(own) for row, own in enumerate(notes) if own})
    named = {
        f"{name}_covariate" if name in ("session", "seen") else name: np.repeat(values, len(starts))
        for name, values in labels.items()
    }
    named |= session_columns(data, session_of_row) | {"seen": totals.seen.astype(np.int64)}
    return Sizes(named, replace(totals, kind="whole"), catches.resample)
