"""Pool each session's occasions into one."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.data.building import arguments_of, build_histories, given_rows
from pycapture.data.checks import plural
from pycapture.data.histories import CaptureHistories, notes_on_input, warn_of
from pycapture.data.naming import some_of
from pycapture.data.splitting import NO_SESSIONS
from pycapture.data.structure import intervals_after, session_of_occasions
from pycapture.errors import DataError


def pool(data: CaptureHistories) -> CaptureHistories:
    if data.sessions is None:
        raise DataError(NO_SESSIONS)
    rows, starts = given_rows(data), np.cumsum(data.sessions) - data.sessions
    spans = [slice(start, start + size) for start, size in zip(starts, data.sessions, strict=True)]
    caught, changes = rows.captures == 1, []
    gaps = np.add.reduceat(intervals_after(data), starts)
    pooled = arguments_of(data, set_aside=True) | {
        "captures": np.maximum.reduceat(rows.captures, starts, axis=1),
        "intervals": gaps[:-1] if rows.dead is None else gaps,
        "occasion_names": data.session_names,
        "sampled": np.logical_or.reduceat(data.sampled, starts),
        "sessions": None,
        "session_names": None,
        "varying_covariates": {
            name: _first(values, ~pd.isna(values) * (1 + rows.captures), spans)
            for name, values in rows.varying.items()
        },
    }
    if rows.dead is not None:
        pooled["dead"] = np.maximum.reduceat(rows.dead, starts, axis=1)
    if rows.missed is not None:
        pooled["missed"] = np.logical_and.reduceat(rows.missed | ~data.sampled, starts, axis=1)
    if rows.states is not None:
        pooled["states"] = states = _first(rows.states, caught, spans)
        moved = (caught & (rows.states != states[:, session_of_occasions(data)])).any(axis=1)
        if count := int(rows.counts @ moved):
            changes.append(
                f"{plural(count, 'animal')} changed state within a session. Each keeps the "
                "state of its first capture in that session."
            )
    if (by_occasion := data.occasion_covariates) is not None:
        steady = by_occasion.groupby(session_of_occasions(data)).nunique(dropna=False).max() == 1
        pooled["occasion_covariates"] = by_occasion.iloc[starts].loc[:, steady]
        if dropped := list(by_occasion.columns[~steady]):
            changes.append(f"Left out, since they change within a session: {some_of(dropped)}.")
    summary = f"Pooled {plural(data.occasions, 'occasion')} into {plural(len(starts), 'session')}."
    notes = [*notes_on_input(data), summary, *changes]
    warn_of(changes)
    return build_histories(pooled, notes)[0]


def _first(values: NDArray[Any], merit: NDArray[Any], spans: list[slice]) -> NDArray[Any]:
    """In each span of occasions, each animal's first value among those of most merit."""
    best = np.column_stack([span.start + merit[:, span].argmax(axis=1) for span in spans])
    return np.take_along_axis(values, best, axis=1)
