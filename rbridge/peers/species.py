"""SPECIES' ``jackknife`` and ``chao1984``, which are ours for unlimited occasions, rounded."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from pycapture.closed.frequencies.jackknife import order_weights
from pycapture.results import Estimate
from rbridge.peers.comparison import EXACT, Answer, Call, Check, Definition, Tolerance
from rbridge.peers.study import PeerStudy, size_checks

PACKAGE = "SPECIES"
_HIGHEST_ORDER = 5
_ROUNDED = Tolerance(1e-9, 0.5 + 1e-9)
_LIMIT = "SPECIES takes the limit as the occasions grow without end"


def calls(study: PeerStudy) -> Iterator[Call]:
    if not study.has_frequencies:
        return
    inputs = {"frequencies": study.frequencies}
    yield Call(PACKAGE, "species_chao", lambda: inputs, partial(_chao_checks, study))
    yield Call(PACKAGE, "species_jackknife", lambda: inputs, partial(_jackknife_checks, study))


def chao_without_factor(study: PeerStudy) -> tuple[float, float]:
    """Our Chao estimate and se with (t − 1)/t taken out, which is Chao's (1984) form."""
    ours = study.ours("chao")
    if ours.status == "no_estimate" or not study.frequencies[1]:
        return math.nan, math.nan
    k = 1 - 1 / study.occasions
    once, twice = study.frequencies[:2]
    # Taking billions seen from our estimate would leave too few digits for the variance.
    unseen = once**2 / (2 * twice)
    # One term of the variance is k times the unseen, and the others have the factor k².
    variance = unseen + (ours.se**2 - k * unseen) / k**2
    return study.seen + (ours.estimate - study.seen) / k, math.sqrt(max(variance, 0))


def _chao_checks(study: PeerStudy, answer: Answer) -> list[Check]:
    limit = chao_without_factor(study)
    return _limit_checks(study.ours("chao"), answer["estimate"], answer["se"], limit)


def _jackknife_checks(study: PeerStudy, answer: Answer) -> Iterator[Check]:
    """SPECIES gives no order above the one that its own test selects."""
    for order in range(1, min(_HIGHEST_ORDER, max(study.occasions - 1, 1)) + 1):
        if order == 1 or f"estimate{order}" in answer.values:
            ours = study.ours(f"jackknife_{order}")
            limit = _jackknife_limit(study, ours, order)
            yield from _limit_checks(ours, answer[f"estimate{order}"], answer[f"se{order}"], limit)


def _jackknife_limit(study: PeerStudy, ours: Estimate, order: int) -> tuple[float, float]:
    """Our results, moved by the change of weights, which tend to 1 − (−1)^j C(order, j)."""
    finite = order_weights(study.occasions)[order - 1]
    limit = np.ones(study.occasions)
    limit[:order] -= [(-1) ** j * math.comb(order, j) for j in range(1, order + 1)]
    shift = (limit - finite) @ study.frequencies
    variance = ours.se**2 + (limit**2 - finite**2) @ study.frequencies - shift
    return ours.estimate + shift, math.sqrt(max(variance, 0))


def _limit_checks(
    ours: Estimate, estimate: float, se: float, limit: tuple[float, float]
) -> list[Check]:
    definitions = (
        Definition(f"{_LIMIT}, and rounds.", limit[0], tolerance=_ROUNDED),
        Definition(f"{_LIMIT}.", limit[1]),
    )
    return size_checks(ours, estimate, se, (EXACT, EXACT), definitions=definitions)
