"""Wider intervals for estimates that lie a few standard errors from the edge of their range.

A link puts 0 and 1 infinitely far away, so a limit made on its scale stops short of them. The
likelihood of an unseen event, such as survival or entry, runs on to the edge. Its profile is then
close to normal on the log scale towards 1, and on the estimate's own scale towards 0.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pycapture.arrays import Floats
from pycapture.inference.intervals import normal_quantile

WIDENED = "The interval is widened, because the estimate is near the edge of its range."
# In standard errors from the edge: where the widening is whole, and where it has faded out.
_NEAR, _FAR = 4.0, 6.0
# A move of less than this share of the interval's width needs no note.
_SLIGHT = 0.01


@np.errstate(all="ignore")
def widened(
    columns: Mapping[str, Any] | pd.DataFrame, ceiling: float, level: float
) -> dict[str, Any]:
    """The columns ``lower``, ``upper`` and ``note``, for values between 0 and ``ceiling``."""
    estimate, se, lower, upper = (
        np.asarray(columns[name], float) for name in ("estimate", "se", "lower", "upper")
    )
    margin, inside = normal_quantile(level) * se, (estimate > 0) & (estimate < ceiling) & (se > 0)
    lowest = np.maximum(estimate - margin, 0)
    highest = np.minimum(estimate * np.exp(margin / estimate), ceiling)
    down = np.where(inside, _share(estimate / se) * np.maximum(lower - lowest, 0), 0)
    up = _share((ceiling - estimate) / se)
    up = np.where(inside & (up > 0), up * np.maximum(highest - upper, 0), 0)
    notes = pd.Series(np.array(columns["note"], object), dtype=object)
    notes[notes.isna() & (down + up > _SLIGHT * (upper - lower))] = WIDENED
    return {"lower": lower - down, "upper": upper + up, "note": notes}


def _share(distance: Floats) -> Floats:
    return np.clip((_FAR - distance) / (_FAR - _NEAR), 0, 1)
