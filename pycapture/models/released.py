"""What the models that follow animals from their first release have in common."""

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from pycapture.arrays import Floats, Indices, Mask
from pycapture.data.checks import read_only
from pycapture.data.histories import CaptureHistories
from pycapture.data.structure import looked_for
from pycapture.errors import NoEstimateError
from pycapture.fitting.design.terms import interval_terms, recapture_terms
from pycapture.fitting.design.variables import covariates
from pycapture.fitting.hmm.process import Arc, Chance, Step
from pycapture.fitting.links import LOGIT
from pycapture.fitting.model import Parameter
from pycapture.fitting.setting import Setting
from pycapture.fitting.timing import INTERVALS
from pycapture.fitting.workings import Workings
from pycapture.results import Status

ALIVE, DEAD, CAUGHT = "alive", "dead", "caught"


class Spans(NamedTuple):
    """Each history's first and last capture, and the last occasion on which it could be caught."""

    first: Indices
    last: Indices
    end: Indices

    @classmethod
    def of(cls, data: CaptureHistories) -> "Spans":
        if data not in _spans:
            _spans[data] = cls(*map(read_only, cls._find(data)))
        return _spans[data]

    @staticmethod
    def _find(data: CaptureHistories) -> tuple[Indices, ...]:
        last = data.occasions - 1 - data.captures[:, ::-1].argmax(axis=1)
        looks = data.sampled[None] if data.missed is None else looked_for(data)
        final = data.occasions - 1 - looks[:, ::-1].argmax(axis=1)
        return data.captures.argmax(axis=1), last, np.where(data.lost, last, final)


_spans: WeakKeyDictionary[CaptureHistories, Spans] = WeakKeyDictionary()


def intervals_at_large(setting: Setting) -> Mask:
    """The intervals, by the occasions that start them, from first release to the end."""
    first, _, end = (edge[:, None] for edge in Spans.of(setting.data))
    occasion = np.arange(setting.data.occasions)
    return (occasion >= first) & (occasion < end)


def time_at_large(setting: Setting) -> Mask:
    """The same, less the intervals in which no time passes."""
    return intervals_at_large(setting) & np.append(setting.data.intervals > 0, False)


def chances_of_recapture(setting: Setting) -> Mask:
    first, _, end = (edge[:, None] for edge in Spans.of(setting.data))
    occasion = np.arange(setting.data.occasions)
    return (occasion > first) & (occasion <= end) & looked_for(setting.data)


def count_releases(data: CaptureHistories, counts: Floats) -> float:
    """Releases that could have led to a recapture."""
    spans = Spans.of(data)
    return float(counts @ (data.captures.sum(axis=1, dtype=float) - (spans.last == spans.end)))


def releases(setting: Setting) -> int:
    return int(count_releases(setting.data, setting.data.counts.astype(float)))


def rough_rates(data: CaptureHistories, counts: Floats) -> tuple[float, float]:
    """Survival over an interval and capture, from the gaps in histories and the rate of return."""
    spans = Spans.of(data)
    recaptures = counts @ (data.captures.sum(axis=1, dtype=float) - 1)
    between = recaptures - counts @ (spans.last > spans.first)
    looks = np.cumsum(data.sampled)
    missed = counts @ (looks[spans.last] - looks[spans.first]) - recaptures
    capture = np.clip((between + 0.5) / (between + missed + 1), 0.02, 0.9)
    returned = recaptures / max(count_releases(data, counts), 1)
    return float(np.clip(returned / (capture + returned * (1 - capture)), 0.05, 0.95)), float(
        capture
    )


def rough_survival(setting: Setting) -> float:
    return rough_rates(setting.data, setting.data.counts.astype(float))[0]


def rough_capture(setting: Setting) -> float:
    return rough_rates(setting.data, setting.data.counts.astype(float))[1]


SURVIVAL = Parameter(
    "survival",
    LOGIT,
    time_at_large,
    interval_terms,
    over=INTERVALS,
    start=rough_survival,
    outside=1.0,
    per_unit_time=True,
    label="Survival probability",
    meaning="the chance of surviving, and not leaving for good, over one unit of time",
)
CAPTURE = Parameter(
    "capture",
    LOGIT,
    chances_of_recapture,
    recapture_terms,
    start=rough_capture,
    widened=False,
    label="Capture probability",
    meaning="the chance that a living animal is caught on an occasion",
)


def survive(chances: dict[str, Chance], dead: str = DEAD) -> Step:
    """``chances`` has each living state's survival for one unit of time."""
    arcs = []
    for state, survival in chances.items():
        lasting = survival.over_interval()
        arcs += [Arc(state, state, lasting), Arc(state, dead, 1 - lasting)]
    return Step("survive", tuple(arcs))


def detect(chances: dict[str, Chance], shows: Sequence[str] | None = None) -> Step:
    """``chances`` has each observable state's capture. By default it shows the state."""
    arcs = []
    for (state, capture), label in zip(chances.items(), shows or chances, strict=True):
        arcs += [Arc(state, state, capture, label), Arc(state, state, 1 - capture)]
    return Step("detect", tuple(arcs))


def check_recaptures(setting: Setting) -> None:
    if setting.data.total_captures == setting.data.seen:
        raise NoEstimateError(
            "No animal was caught more than once, so survival and capture cannot be estimated."
        )


def recapture_caution(workings: Workings) -> list[tuple[Status, str]]:
    named = "recapture" in workings.setting.formulas["capture"].variables
    if not named or "recapture" in covariates(workings.data):
        return []
    note = (
        'Every animal in an open model has been caught before, so "recapture" means caught on the '
        "previous sampled occasion."
    )
    return [("ok", note)]
