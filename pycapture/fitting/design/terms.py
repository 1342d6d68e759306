"""The built-in terms of an open model, defined as in RMark."""

from functools import partial

import numpy as np

from pycapture.data.histories import CaptureHistories
from pycapture.fitting.design.variables import (
    BuiltIns,
    occasion_times,
    time_factor,
    time_trend,
)
from pycapture.formulas.columns import Column, as_factor


def _ages(data: CaptureHistories, factor: bool) -> Column:
    """Time since first capture."""
    times = occasion_times(data)
    cohorts, cohort = np.unique(data.captures.argmax(axis=1), return_inverse=True)
    # Rounded, so that sums of intervals such as 0.1 make one level for each age.
    digits = 9 - int(np.log10(times[-1]))
    ages = Column(np.maximum(times - times[cohorts, None], 0).round(digits))
    ages = as_factor(ages) if factor else ages
    return Column(ages.values[cohort], ages.levels)


def _cohort_factor(data: CaptureHistories) -> Column:
    return Column(data.captures.argmax(axis=1)[:, None].astype(float), time_factor(data).levels)


def _cohort_trend(data: CaptureHistories) -> Column:
    return Column(occasion_times(data)[data.captures.argmax(axis=1), None])


def _caught_last_time(data: CaptureHistories) -> Column:
    sampled = np.flatnonzero(data.sampled)
    caught = np.zeros(data.captures.shape)
    caught[:, sampled[1:]] = data.captures[:, sampled[:-1]]
    return Column(caught)


_SURVIVAL: BuiltIns = {
    "time": time_factor,
    "Time": time_trend,
    "age": partial(_ages, factor=True),
    "Age": partial(_ages, factor=False),
    "cohort": _cohort_factor,
    "Cohort": _cohort_trend,
}
BUILT_IN: dict[str, BuiltIns] = {
    "survival": _SURVIVAL,
    "capture": {**_SURVIVAL, "Time": partial(time_trend, origin=1), "recapture": _caught_last_time},
}
