"""Write our data in the shapes that R's capture-recapture packages read."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.data.checks import plural
from pycapture.data.conversion import sampled_captures
from pycapture.data.structure import intervals_after, structure_summary
from pycapture.errors import DataError, DataWarning
from pycapture.reading.coercion import as_histories
from pycapture.writing.description import has_structure, spelled_cells
from pycapture.writing.frames import bare_ch_frame

_MAX_CELLS = 200_000_000
_STRUCTURE = {
    "states": "states",
    "sessions": "sessions",
    "dead": "deaths",
    "missed": "missed cells",
}


def to_ch_frame(data: Any) -> pd.DataFrame:
    """Capture histories as RMark and marked take them: ``ch``, ``freq``, then covariates.

    A negative ``freq`` counts animals lost on capture. States are letters and deaths make
    live-dead pairs. Where ``pc.read`` needs more to restore the study, the column ``pycapture``
    describes it.

    >>> to_ch_frame(pc.CaptureHistories(["0110", "1010"], counts=[3, 1], lost=[False, True]))
         ch  freq
    0  0110     3
    1  1010    -1
    """
    return bare_ch_frame(as_histories(data, "to_ch_frame"))


def ch_frame_with_design(data: Any) -> dict[str, Any]:
    """For R: the frame, and the arguments of RMark's ``process.data`` that its structure needs."""
    histories = as_histories(data, "to_ch_frame")
    design: dict[str, Any] = {}
    if has_structure(histories):
        intervals = intervals_after(histories)
        if histories.sessions is not None:
            # MARK knows a session by its intervals of 0.
            ends = np.cumsum(histories.sessions)
            between = np.add.reduceat(intervals, ends - histories.sessions)
            intervals = np.bincount(ends - 1, between).astype(float)
        design["time.intervals"] = intervals[:-1] if histories.dead is None else intervals
    if histories.states is not None:
        design["strata.labels"] = list(spelled_cells(histories, words=False)[1])
    return {"frame": bare_ch_frame(histories), "design": design}


def to_matrix(data: Any, *, freq: bool = False) -> NDArray[np.int64]:
    """Capture histories as Rcapture and VGAM take them: a row to an animal, of 0 and 1.

    With ``freq=True`` there is a row to a history and a last column of counts, for Rcapture's
    ``dfreq = TRUE``. Occasions not sampled are left out, and so are covariates.

    >>> to_matrix(pc.CaptureHistories(["011", "101"], counts=[3, 1]), freq=True)
    array([[0, 1, 1, 3],
           [1, 0, 1, 1]])
    """
    histories = as_histories(data, "to_matrix")
    captures = sampled_captures(histories)
    if not freq and histories.seen * captures.shape[1] > _MAX_CELLS:
        raise DataError(
            f"A row for each of {plural(histories.seen, 'animal')} would pass the limit of "
            f"{_MAX_CELLS:,} cells. Set freq to true for a column of counts."
        )
    if lost := int(histories.counts[histories.lost].sum()):
        message = f"A matrix cannot show the loss on capture of {plural(lost, 'animal')}."
        warnings.warn(f"{message} A ch frame can.", DataWarning, stacklevel=2)
    if unshown := [_STRUCTURE[name] for name in structure_summary(histories)]:
        message = f"A matrix cannot show the study's {' or '.join(unshown)}. A ch frame can."
        warnings.warn(message, DataWarning, stacklevel=2)
    if freq:
        return np.column_stack([captures, histories.counts])
    return np.repeat(captures, histories.counts, axis=0).astype(np.int64)
