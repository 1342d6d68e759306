"""The cells and built-in terms of a study whose occasions fall into sessions."""

from functools import partial
from typing import Any

import numpy as np

from pycapture.arrays import Floats, Indices, Mask
from pycapture.data.building import replaced
from pycapture.data.histories import CaptureHistories
from pycapture.data.structure import looked_for, session_of_occasions
from pycapture.fitting.design.terms import ages_at
from pycapture.fitting.design.variables import BuiltIns, occasion_times, reserved
from pycapture.fitting.setting import Setting
from pycapture.fitting.timing import Timing, numbered
from pycapture.formulas.columns import Column
from pycapture.models.released import Spans


def session_columns(data: CaptureHistories, sessions: Indices) -> dict[str, Any]:
    return numbered("session", data.session_names or (), sessions)


class _BySession(Timing):
    def columns(self, data: CaptureHistories, positions: Indices) -> dict[str, Any]:
        within = {} if self.lag else super().columns(data, positions)
        return session_columns(data, session_of_occasions(data)[positions]) | within


WITHIN_SESSIONS = _BySession(0, "in")
# The cell of an interval between sessions is the last occasion of the earlier one.
BETWEEN_SESSIONS = _BySession(1, "after")


def opens_session(data: CaptureHistories) -> Mask:
    return np.diff(session_of_occasions(data), prepend=-1) > 0


def session_times(data: CaptureHistories) -> Floats:
    """For each occasion, when its session began."""
    return occasion_times(data)[opens_session(data)][session_of_occasions(data)]


def pooled(data: CaptureHistories) -> CaptureHistories:
    """One occasion for each session, with only the animals' own covariates."""
    return replaced(data, occasion_covariates=None, varying_covariates=None, states=None).pool()


def session_spans(data: CaptureHistories) -> tuple[Indices, Indices]:
    """Each history's first session, and the last in which it could be caught."""
    spans, session = Spans.of(data), session_of_occasions(data)
    return session[spans.first], session[spans.end]


def gaps_at_large(setting: Setting, skipped: int = 0) -> Mask:
    first, last = (edge[:, None] for edge in session_spans(setting.data))
    session = session_of_occasions(setting.data)
    return (
        (session >= first + skipped) & (session < last) & np.roll(opens_session(setting.data), -1)
    )


def looks_at_large(setting: Setting) -> Mask:
    """Whole sessions, since the chance of being caught at all in one needs all its occasions."""
    data, session = setting.data, session_of_occasions(setting.data)
    first, last = (edge[:, None] for edge in session_spans(data))
    cells = (session >= first) & (session <= last) & looked_for(data)
    return np.stack([cells, cells & ~opens_session(data)])


def _factor(values: Indices) -> Column:
    return Column(values.astype(float), tuple(map(str, range(1, values.max() + 2))))


def _session(data: CaptureHistories) -> Column:
    return _factor(session_of_occasions(data)[None])


def _session_trend(data: CaptureHistories) -> Column:
    return Column(session_times(data)[None])


def _place_in_session(data: CaptureHistories) -> Indices:
    starts = np.flatnonzero(opens_session(data))
    return (np.arange(data.occasions) - starts[session_of_occasions(data)])[None]


def _day(data: CaptureHistories) -> Column:
    return _factor(_place_in_session(data))


def _day_trend(data: CaptureHistories) -> Column:
    return Column(_place_in_session(data).astype(float))


def _cohort(data: CaptureHistories) -> Column:
    return _factor(session_spans(data)[0][:, None])


def _cohort_trend(data: CaptureHistories) -> Column:
    return Column(session_times(data)[data.captures.argmax(axis=1), None])


def _ages(data: CaptureHistories, initial_age: Any, factor: bool) -> Column:
    return ages_at(data, session_times(data), initial_age, factor)


def terms_between(setting: Setting) -> BuiltIns:
    ages = partial(_ages, initial_age=setting.options["initial_age"])
    return {
        "session": _session,
        reserved("session"): _session,
        "Session": _session_trend,
        "time": _session,
        "Time": _session_trend,
        "age": partial(ages, factor=True),
        "Age": partial(ages, factor=False),
        "cohort": _cohort,
        "Cohort": _cohort_trend,
    }


def terms_within(setting: Setting) -> BuiltIns:
    """As in RMark, time is here the occasion's place in its session."""
    return {**terms_between(setting), "time": _day, "Time": _day_trend}
