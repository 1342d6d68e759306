"""A catalog entry, and the rules that every method's result obeys."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from pycapture.data.base import Data
from pycapture.data.census import Census
from pycapture.data.checks import plural
from pycapture.data.conversion import determines, summarise
from pycapture.data.histories import CaptureHistories
from pycapture.data.structure import ignored_structure
from pycapture.data.summaries import OccasionCounts, Removals, not_released
from pycapture.errors import DataError, EstimateWarning, NoEstimateError
from pycapture.inference.options import Options
from pycapture.reading.coercion import as_data
from pycapture.results import Estimate, Estimates, flagged

_Result = TypeVar("_Result", bound=Estimate, covariant=True)
NO_RECAPTURES = "No animal was caught more than once, so the data set no upper limit on the size."


@dataclass(frozen=True, kw_only=True)
class Method(Generic[_Result]):
    """One estimator of a closed population's size.

    ``fit`` is given the first kind in ``needs`` that the data determine, and options whose
    ``interval`` is one of ``intervals`` (the first, by default). It raises NoEstimateError with
    the reason, or returns a result, which ``run`` then holds to the rules of ``status``.
    ``kernel`` does the same arithmetic on a ClosedBatch or a CensusBatch, for simulations.
    """

    name: str
    title: str
    model: str
    citation: str
    needs: tuple[type[Data], ...]
    intervals: tuple[str, ...]
    fit: Callable[[Any, Options], _Result]
    kernel: Callable[[Any, Options], Estimates] | None = None
    min_occasions: int = 2
    # Whether a result from data with no recapture is flagged, unless they are removals.
    needs_recaptures: bool = True
    # Whether the estimate is sound when some animals were not released.
    allows_losses: bool = False
    # The structure that the method allows for, as `ignored_structure` names it.
    uses: tuple[str, ...] = ()
    # Leaves the method out of comparisons that it does not suit, beyond what `needs` says.
    suits: Callable[[Data], bool] | None = None

    def applies(self, data: Data) -> bool:
        determined = any(determines(data, kind) for kind in self.needs)
        return determined and (self.suits is None or self.suits(data))

    def estimate(self, source: Any, options: Options) -> _Result:
        """The single call behind a public function, which warns of an unreliable result."""
        result = self.run(as_data(source), options)
        warn_if_unreliable(result, stacklevel=4)
        return result

    def run(self, data: Data, options: Options) -> _Result:
        summary = self._summary(data)
        options = self.with_interval(options)
        if summary.occasions < self.min_occasions:
            raise NoEstimateError(
                f"This method needs at least {self.min_occasions} occasions, "
                f"and the study has {summary.occasions}."
            )
        if data.seen == 1 and not isinstance(data, Census):
            raise NoEstimateError("Only one animal was seen, which is too few to estimate from.")
        result = self.fit(summary, options)
        if not math.isfinite(result.estimate):
            raise NoEstimateError("The estimate is infinite for these data.")
        # So that rounding does not decide the status.
        none_unseen = math.isclose(result.estimate, data.seen, rel_tol=1e-14, abs_tol=1e-6)
        result = replace(
            result,
            method=self.name,
            estimate=float(max(result.estimate, data.seen) if none_unseen else result.estimate),
            se=float(result.se),
            lower=max(float(result.lower), float(data.seen)),
            upper=max(float(result.upper), float(data.seen)),
            interval=result.interval or options.interval,
            confidence_level=options.confidence_level,
            seen=data.seen,
            data=data,
        )
        for reason in self._doubts(result, data):
            result = flagged(result, "unreliable", reason)
        if ignored := ignored_structure(data, self.uses):
            result = flagged(result, *ignored)
        if result.status == "ok" and none_unseen:
            result = flagged(result, "boundary", "The estimate equals the number seen.")
        if result.status == "ok" and not math.isfinite(result.se + result.lower + result.upper):
            result = flagged(result, "unreliable", "These data give no finite se or interval.")
        return result

    def with_interval(self, options: Options) -> Options:
        """``options`` with the default interval filled in."""
        if options.interval is None:
            return replace(options, interval=self.intervals[0])
        if options.interval not in self.intervals:
            raise DataError(
                f'interval: {self.name} has no "{options.interval}" interval. '
                f"Choose from {', '.join(self.intervals)}."
            )
        return options

    def _summary(self, data: Data) -> Data:
        for kind in self.needs:
            if determines(data, kind):
                return summarise(data, kind)
        kinds = dict.fromkeys([CaptureHistories.__name__, *(kind.__name__ for kind in self.needs)])
        raise DataError(
            f"{self.name} cannot be computed from {type(data).__name__}. "
            f"It needs {' or '.join(kinds)}."
        )

    def _doubts(self, result: Estimate, data: Data) -> list[str]:
        doubts = []
        if result.estimate < data.seen:
            doubts.append(f"The estimate is below the {plural(data.seen, 'animal')} seen.")
        recaptured = data.total_captures > data.seen or isinstance(data, Removals)
        if self.needs_recaptures and not recaptured:
            doubts.append(NO_RECAPTURES)
        if not self.allows_losses and (lost := lost_early(data)):
            doubts.append(
                f"{plural(lost, 'animal')} could not be caught again, having not been "
                "released, and this method does not allow for that."
            )
        return doubts


def lost_early(data: Data) -> int:
    """Animals removed before the last occasion, which a closed model takes to be at large."""
    if isinstance(data, OccasionCounts):
        return int(not_released(data)[:-1].sum())
    if not isinstance(data, CaptureHistories) or not data.lost.any():
        return 0
    return int(data.counts[data.lost & (data.captures[:, -1] == 0)].sum())


def warn_if_unreliable(result: Estimate, stacklevel: int = 3) -> None:
    if result.status == "unreliable":
        warnings.warn(f"{result.method}: {result.note}", EstimateWarning, stacklevel=stacklevel)
