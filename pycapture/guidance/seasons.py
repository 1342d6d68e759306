"""Whether a study's timing shows separate seasons, between which animals come and go."""

import numpy as np

from pycapture.arrays import Floats
from pycapture.data.histories import CaptureHistories
from pycapture.reading.cells.dates import is_plainly_date, is_season, is_year, readings

# A gap ends a season if it is very long, or if it is long and far above the usual gap.
_VERY_LONG_DAYS, _LONG_DAYS, _TIMES_USUAL = 150, 28, 7


def count_seasons(data: CaptureHistories) -> int:
    if data.sessions is not None:
        return len(data.sessions)
    days = _days_between([*np.array(data.occasion_names, object)[data.sampled]])
    if days is None:
        # The unit is unknown, so the usual gap is taken for a day.
        gaps = data.intervals
        return 1 + int((gaps >= _LONG_DAYS * _usual(gaps)).sum())
    long = days >= max(_LONG_DAYS, _TIMES_USUAL * _usual(days))
    return 1 + int((long | (days >= _VERY_LONG_DAYS)).sum())


def _days_between(names: list[str]) -> Floats | None:
    """None unless the occasions are named by dates or years."""
    if all(is_year(name) or is_season(name) for name in names):
        return 365.0 * np.diff(sorted(int(name[:4]) for name in names))
    if all(map(is_plainly_date, names)):
        for dates in readings(names, None).values():
            return 1.0 * np.diff(sorted(day.toordinal() for day in dates))
    return None


def _usual(gaps: Floats) -> float:
    positive = gaps[gaps > 0]
    return float(np.quantile(positive, 0.25, method="lower")) if len(positive) else np.inf
