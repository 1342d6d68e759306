"""What the models that observe deaths have in common.

A death in the interval after occasion j is the code on occasion j + 1, so their histories have one
more occasion than the data.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycapture.arrays import Indices, Mask
from pycapture.data.histories import CaptureHistories
from pycapture.data.naming import animal_name
from pycapture.data.structure import intervals_after
from pycapture.errors import DataError
from pycapture.fitting.design.terms import interval_terms
from pycapture.fitting.hmm.process import Arc, Chance, Observation
from pycapture.fitting.links import LOGIT
from pycapture.fitting.model import Parameter
from pycapture.fitting.setting import Setting
from pycapture.fitting.timing import INTERVALS
from pycapture.models import released

# No label in the data can be one of these, since labels lose the spaces around them.
DEAD = " dead"
FOUND = Observation(" found dead", dead=True)


def deaths_of(data: CaptureHistories) -> Mask:
    return np.zeros(data.captures.shape, bool) if data.dead is None else data.dead > 0


def ends_of(data: CaptureHistories) -> Indices:
    """The occasion that ends each history: of its loss, after its death, or after the last."""
    dead = deaths_of(data)
    followed = np.where(dead.any(axis=1), dead.argmax(axis=1) + 1, data.occasions)
    return np.where(data.lost, released.Spans.of(data).last, followed)


def with_deaths(data: CaptureHistories, live: NDArray[Any], code: int) -> Indices:
    """The codes of the ``live`` captures, with ``code`` on the occasion after each death."""
    codes = np.pad(live.astype(np.intp), ((0, 0), (0, 1)))
    codes[:, 1:][deaths_of(data)] = code
    return codes


def intervals_followed(setting: Setting) -> Mask:
    data, occasion = setting.data, np.arange(setting.data.occasions)
    return (occasion >= data.captures.argmax(axis=1)[:, None]) & (occasion < ends_of(data)[:, None])


def time_followed(setting: Setting) -> Mask:
    return intervals_followed(setting) & (intervals_after(setting.data) > 0)


def intervals_survived(setting: Setting) -> Mask:
    """Those at whose end the animal may be alive, and the study has an occasion."""
    data = setting.data
    last = np.where(data.lost, ends_of(data), ends_of(data) - 1)
    return intervals_followed(setting) & (np.arange(data.occasions) < last[:, None])


def chances_of_recapture(setting: Setting) -> Mask:
    alive = np.arange(setting.data.occasions) < (ends_of(setting.data) + setting.data.lost)[:, None]
    return released.chances_of_recapture(setting) & alive


def releases(setting: Setting) -> int:
    """Even a release on the last occasion can lead to a recovery."""
    return setting.data.total_captures - int(setting.data.counts @ setting.data.lost)


def _rough_survival(setting: Setting) -> float:
    """From the mean time between marking and death."""
    data = setting.data
    found = data.counts * deaths_of(data).any(axis=1)
    lived = found @ (ends_of(data) - data.captures.argmax(axis=1))
    return float(np.clip(1 - (found.sum() + 1) / (1.3 * lived + 2), 0.1, 0.95))


def _rough_reporting(setting: Setting) -> float:
    data = setting.data
    return float(np.clip(1.3 * (data.counts @ deaths_of(data).any(axis=1)) / data.seen, 0.01, 0.8))


SURVIVAL = replace(
    released.SURVIVAL,
    cells=time_followed,
    start=_rough_survival,
    meaning="the chance of surviving, anywhere, over one unit of time",
)
REPORTING = Parameter(
    "reporting",
    LOGIT,
    time_followed,
    interval_terms,
    over=INTERVALS,
    start=_rough_reporting,
    label="Reporting probability",
    meaning="the chance that an animal that dies is found and reported",
)


def live_or_die(
    state: str, survival: Chance, reporting: Chance, reported: str, shows: str | None = None
) -> list[Arc]:
    """A death that is reported leads to the state ``reported``."""
    lasting = survival.over_interval()
    return [
        Arc(state, state, lasting),
        Arc(state, reported, (1 - lasting) * reporting, shows),
        Arc(state, DEAD, (1 - lasting) * (1 - reporting)),
    ]


def check_deaths(setting: Setting) -> None:
    data, layout = setting.data, setting.model.pairs or "live_dead"
    if data.dead is None:
        raise DataError(
            f"{setting.model.title}: these data record no deaths. Read histories that have two "
            f'codes for each occasion with layout="{layout}" (--layout {layout}), or give dead= '
            "to pc.CaptureHistories."
        )
    for row, occasion in np.argwhere(deaths_of(data) & (intervals_after(data) == 0))[:1]:
        raise DataError(
            f"No time passes after occasion {occasion + 1}, yet {animal_name(data, row)} died "
            "then. Correct the intervals, or pool the sessions (--pool)."
        )
