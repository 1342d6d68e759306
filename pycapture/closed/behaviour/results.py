"""What a fit of M0, Mt, Mb or Mtb returns, and the notes that qualify it."""

import math
from dataclasses import dataclass, field

import numpy as np

from pycapture.arrays import Floats
from pycapture.closed.behaviour.solver import SizeSolution, profile
from pycapture.inference.doubts import OPEN_PROFILE, flag_if_vague
from pycapture.inference.options import DIVERGENT
from pycapture.results import LikelihoodEstimate, flagged

_CLEAN_SWEEP = (
    "The fit has one occasion catching every unmarked animal, which is often an artefact of Mtb "
    "and far too low. Compare its conditional fit, Mt and Mb."
)
_SHORT_INTERVAL = "The profile interval has no upper limit, so this one may be too short."
_CURVE_POINTS = 200
_PROBABILITIES_SHOWN = 10


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BehaviourEstimate(LikelihoodEstimate):
    """A fit of M0, Mt, Mb or Mtb.

    ``capture`` and ``recapture`` give the probabilities of first capture and of recapture on each
    occasion sampled, and ``response`` is their ratio φ: above 1 if animals turn trap-happy. Each
    is NaN where the data say nothing of it. ``failed_resamples`` counts the bootstrap's resamples
    with no estimate. ``se`` is asymptotic, or the bootstrap's if one was run.
    """

    response: float
    capture: Floats
    recapture: Floats
    failed_resamples: int = 0
    _solution: SizeSolution = field(metadata={"input": True})

    def _details(self) -> list[str]:
        lines = [*super()._details(), f"first capture {_listed(self.capture)}"]
        if self._solution.model.levels_off and not math.isnan(self.response):
            lines.append(f"recapture {_listed(self.recapture)}, response {self.response:.2f}")
        return lines

    def _profile_curve(self) -> tuple[Floats, Floats]:
        """Sizes that span the interval, and the full log-likelihood maximised at each."""
        seen, reach = self.seen, np.fmin(self.upper, DIVERGENT * self.estimate) - self.estimate
        start = np.fmax(self.lower - (self.estimate - self.lower) / 2, seen)
        stop = self.estimate + 1.3 * max(reach, 1)
        # Evenly spaced in ln(1 + N - D), since the curve bends most near the number seen.
        unseen = np.geomspace(start - seen + 1, stop - seen + 1, _CURVE_POINTS) - 1
        rows = np.zeros(len(unseen), dtype=np.intp)
        return seen + unseen, profile(self._solution.model, "unconditional", unseen, rows)


def _listed(probabilities: Floats) -> str:
    known = probabilities[~np.isnan(probabilities)]
    if not len(known):
        return "-"
    if np.ptp(known) == 0 and not math.isnan(probabilities[-1]):
        return f"{known[0]:.3f}"
    if len(probabilities) > _PROBABILITIES_SHOWN:
        return f"{known.min():.3f} to {known.max():.3f}"
    return " ".join("-" if math.isnan(one) else f"{one:.3f}" for one in probabilities)


def with_notes(result: BehaviourEstimate, level: float) -> BehaviourEstimate:
    """Flag a result that has its interval, at the confidence ``level``."""
    result = _note_other_peaks(_flag_extremes(result))
    none_unseen = result.estimate == result.seen
    if result.upper == math.inf:
        return flagged(result, "boundary" if none_unseen else "unreliable", OPEN_PROFILE)
    if result.interval != "profile" and result._solution.is_unbounded(level)[0]:
        result = flagged(result, "ok", _SHORT_INTERVAL)
    if none_unseen and math.isnan(result.se):
        return flagged(result, "boundary", "The data give no standard error there.")
    return result if result.status == "unreliable" else flag_if_vague(result, result.seen)


def _flag_extremes(result: BehaviourEstimate) -> BehaviourEstimate:
    if result.estimate == result.seen:
        result = flagged(result, "boundary", "The estimate equals the number seen.")
        if result._solution.clean_sweep()[0]:
            return flagged(result, "boundary", _CLEAN_SWEEP)
        return result
    for kind, values in ("capture", result.capture), ("recapture", result.recapture):
        extremes = [str(edge) for edge in (0, 1) if (values == edge).any()]
        if extremes:
            reason = f"A probability of {kind} is estimated as {' or '.join(extremes)}"
            empty = ", since an occasion caught nothing" if kind == "capture" else ""
            result = flagged(result, "boundary", f"{reason}{empty}.")
            break
    if result.estimate > DIVERGENT * result.seen:
        reason = f"The estimate is over {DIVERGENT} times the number seen, so it rests on little."
        result = flagged(result, "unreliable", reason)
    return result


def _note_other_peaks(result: BehaviourEstimate) -> BehaviourEstimate:
    solution = result._solution
    peaks = solution.peaks[:, 0]
    others = peaks[(peaks > 0) & np.isfinite(peaks) & (peaks != solution.unseen[0])]
    if not len(others):
        return result
    sizes = " and ".join(f"{result.seen + unseen:.2f}" for unseen in others)
    return flagged(
        result, "ok", f"The equations also hold at {sizes}, where the likelihood is lower."
    )
