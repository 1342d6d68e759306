"""A closed study as the peers need it, with our own estimates from it."""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycapture.arrays import Floats
from pycapture.catalog import all_methods
from pycapture.data.base import Data
from pycapture.data.conversion import determines, distinct_histories, summarise
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import Frequencies, OccasionCounts, Removals
from pycapture.errors import DataError
from pycapture.estimation import run_or_explain
from pycapture.inference.options import Options
from pycapture.method import lost_early
from pycapture.results import Estimate
from rbridge.peers.comparison import SAME_MAXIMUM, Check, Definition, Tolerance, sentences

_NONE_UNSEEN = 0.05
Rows = tuple[NDArray[np.uint8], NDArray[np.int64]]


class PeerStudy:
    """Peers read only histories, so a summary is given to them as histories that share it."""

    def __init__(self, data: Data) -> None:
        if not isinstance(data, CaptureHistories | Frequencies | OccasionCounts | Removals):
            raise DataError(
                f"None of the R packages has a method for a {type(data).__name__}. Give capture "
                "histories, Frequencies, OccasionCounts, Removals or a fitted model."
            )
        self.data = data
        self.seen = data.seen
        self.histories = data if isinstance(data, CaptureHistories) else None
        self.occasions = int(self.histories.sampled.sum()) if self.histories else data.occasions
        self.has_frequencies = determines(data, Frequencies)
        self._estimates: dict[str, Estimate] = {}

    def offers(self, method: str) -> bool:
        entry = all_methods()[method]
        return entry.applies(self.data) and self.occasions >= entry.min_occasions

    def ours(self, method: str) -> Estimate:
        if method not in self._estimates:
            self._estimates[method] = run_or_explain(all_methods()[method], self.data, Options())
        return self._estimates[method]

    def unequal_effort(self, peer: str) -> str | None:
        effort = self.data.effort if isinstance(self.data, Removals) else None
        if effort is None or not np.ptp(effort):
            return None
        return f"{peer} takes the effort to be the same in every pass."

    def beyond_histories(self, peer: str) -> str | None:
        """A refusal, if the study holds something that made-up histories would lose."""
        if isinstance(self.data, OccasionCounts) and lost_early(self.data):
            return f"{peer} takes every animal caught to have been released."
        return self.unequal_effort(peer)

    @cached_property
    def frequencies(self) -> Floats:
        return summarise(self.data, Frequencies).frequencies.astype(float)

    @cached_property
    def rows(self) -> Rows:
        """The distinct histories, and the animals that have each."""
        if self.histories:
            return distinct_histories(self.histories)
        if isinstance(self.data, Frequencies):
            return _rows_with_frequencies(self.data.frequencies)
        if isinstance(self.data, OccasionCounts):
            return _rows_with_counts(self.data.caught, self.data.new)
        catches = summarise(self.data, Removals).catches
        return _rows_with_counts(catches, catches)

    def tabulated(self) -> dict[str, Any]:
        captures, counts = self.rows
        return {"captures": captures.astype(float), "counts": counts.astype(float)}


def _rows_with_frequencies(frequencies: NDArray[np.int64]) -> Rows:
    present = np.flatnonzero(frequencies)
    captures = np.arange(len(frequencies)) <= present[:, None]
    return captures.astype(np.uint8), frequencies[present]


def _rows_with_counts(caught: NDArray[np.int64], new: NDArray[np.int64]) -> Rows:
    """Animals queue in order of marking, and each occasion recaptures the head of the queue."""
    marked, recaptured = np.cumsum(new), caught - new
    edges = np.unique(np.concatenate([[0], marked, recaptured]))
    place = edges[:-1, None]
    captures = (place < recaptured) | ((marked - new <= place) & (place < marked))
    return captures.astype(np.uint8), np.diff(edges)


def size_checks(
    ours: Estimate,
    estimate: float,
    se: float | None,
    tolerances: tuple[Tolerance, Tolerance],
    *,
    definitions: tuple[Definition | None, Definition | None] = (None, None),
    searched: bool = False,
    obstacle: str | None = None,
) -> list[Check]:
    """Checks of a population estimate and, unless it is None, of its standard error."""
    for_estimate, for_se = tolerances
    if searched and ours.se > 0:
        for_estimate = for_estimate.at_least(SAME_MAXIMUM * min(ours.se, ours.estimate))
    remark = None
    if ours.status == "no_estimate":
        remark = f"pycapture has no estimate: {ours.note}"
        if obstacle or _too_small(ours) or _is_degenerate(estimate, se, ours.seen):
            obstacle = sentences(remark, obstacle)
    check = partial(Check, ours.method, remark=remark)
    checks = [check("estimate", ours.estimate, estimate, for_estimate, definitions[0], obstacle)]
    if se is not None:
        obstacle = obstacle or _no_standard_error(ours, searched)
        checks.append(check("se", ours.se, se, for_se, definitions[1], obstacle))
    return checks


def ignored_losses(package: str, ours: Estimate) -> str | None:
    """Losses on capture leave model Mb's size alone, but change its chances of recapture."""
    if ours.method in ("mb", "mb_conditional") and ours.data and lost_early(ours.data):
        return f"{package} counts animals lost on capture as still at large."
    return None


def _too_small(ours: Estimate) -> bool:
    """Whether the study has too few animals or occasions for our method."""
    method = all_methods().get(ours.method)
    return ours.seen == 1 or bool(
        method and ours.data and not PeerStudy(ours.data).offers(method.name)
    )


def _is_degenerate(estimate: float, se: float | None, seen: int) -> bool:
    """Whether a peer's own numbers show that it has found no estimate either."""
    return not seen + _NONE_UNSEEN < estimate < math.inf or (
        se is not None and not 0 < se < estimate
    )


def _no_standard_error(ours: Estimate, searched: bool) -> str | None:
    undefined = ours.status != "ok" and not math.isfinite(ours.se)
    if undefined or (searched and ours.status == "boundary"):
        return f"A standard error is not defined here. {ours.note}"
    if searched and ours.se > ours.estimate:
        return "The likelihood is so flat that the se depends on just where a search ends."
    return None
