"""The built-in terms of an open model, defined as in RMark."""

from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from pycapture.arrays import Floats
from pycapture.data.histories import CaptureHistories
from pycapture.data.naming import animal_name
from pycapture.errors import DataError
from pycapture.fitting.design.variables import BuiltIns, occasion_times, time_factor, time_trend
from pycapture.fitting.setting import Setting
from pycapture.formulas.columns import Column, as_column, as_factor

SINCE_MARKING = ("age", "Age", "cohort", "Cohort")


def initial_ages(data: CaptureHistories, initial_age: Any) -> Floats:
    """Each history's age at first capture, from one number or an animal covariate's name."""
    if initial_age is None:
        return np.zeros(len(data.counts))
    frame = data.animal_covariates
    if isinstance(initial_age, Real) and not isinstance(initial_age, bool):
        ages = np.full(len(data.counts), float(initial_age))
    elif isinstance(initial_age, str) and frame is not None and initial_age in frame:
        column = as_column(frame[initial_age])
        if column.levels is not None:
            raise DataError(
                f'initial_age: "{initial_age}" holds text. It must hold ages, as numbers in the '
                "units of the intervals."
            )
        ages = column.values
    else:
        known = ", ".join(map(str, [] if frame is None else frame.columns)) or "none"
        raise DataError(
            f"initial_age: found {initial_age!r}. Give a number, or the name of an animal "
            f"covariate. The data have: {known}."
        )
    if (bad := ~((ages >= 0) & np.isfinite(ages))).any():
        row = int(bad.argmax())
        raise DataError(
            f"initial_age: found {ages[row]:g} for {animal_name(data, row)}. "
            "It must be a number, 0 or more."
        )
    return ages


def ages_at(
    data: CaptureHistories, times: Floats, initial_age: Any = None, factor: bool = False
) -> Column:
    """The time since first capture, plus the age then. ``times`` are the occasions'."""
    births = times[data.captures.argmax(axis=1)] + 1j * initial_ages(data, initial_age)
    cohorts, cohort = np.unique(births, return_inverse=True)
    # Rounded, so that sums of intervals such as 0.1 make one level for each age.
    digits = 9 - int(np.log10(times[-1] or 1))
    since = np.maximum(times - cohorts.real[:, None], 0)
    ages = Column((since + cohorts.imag[:, None]).round(digits))
    ages = as_factor(ages) if factor else ages
    return Column(ages.values[cohort], ages.levels)


def _ages(data: CaptureHistories, initial_age: Any, factor: bool) -> Column:
    return ages_at(data, occasion_times(data), initial_age, factor)


def _cohort_factor(data: CaptureHistories) -> Column:
    return Column(data.captures.argmax(axis=1)[:, None].astype(float), time_factor(data).levels)


def _cohort_trend(data: CaptureHistories) -> Column:
    return Column(occasion_times(data)[data.captures.argmax(axis=1), None])


def _caught_last_time(data: CaptureHistories) -> Column:
    sampled = np.flatnonzero(data.sampled)
    caught = np.zeros(data.captures.shape)
    caught[:, sampled[1:]] = data.captures[:, sampled[:-1]]
    return Column(caught)


def time_terms(setting: Setting) -> BuiltIns:
    """The terms that apply to animals not yet marked too."""
    return {"time": time_factor, "Time": time_trend}


def interval_terms(setting: Setting) -> BuiltIns:
    ages = partial(_ages, initial_age=setting.options.get("initial_age"))
    return {
        **time_terms(setting),
        "age": partial(ages, factor=True),
        "Age": partial(ages, factor=False),
        "cohort": _cohort_factor,
        "Cohort": _cohort_trend,
    }


def recapture_terms(setting: Setting) -> BuiltIns:
    """For capture after the first, whose trend starts on the second occasion."""
    later: BuiltIns = {"Time": partial(time_trend, origin=1), "recapture": _caught_last_time}
    return {**interval_terms(setting), **later}
