"""The method ``model_averaged``."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd

from pycapture.closed.averaging import tallies
from pycapture.closed.averaging.list_names import named_as_lists
from pycapture.closed.averaging.posterior import Posterior, average
from pycapture.closed.averaging.priors import EFFECTS
from pycapture.data.base import Data
from pycapture.data.checks import plural, usual_spelling
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import Frequencies, OccasionCounts
from pycapture.errors import DataError, NoEstimateError
from pycapture.inference.intervals import WALD_INTERVALS, wald_limits
from pycapture.inference.options import Options
from pycapture.method import NO_RECAPTURES, Method, lost_early
from pycapture.results import Estimate, flagged

ROBUST = "robust"
MIN_OCCASIONS = 3
# The effects that a user allows. None leaves that to the data's form.
Effects = frozenset[str] | None
_OTHER_NAMES = {"behavior": "behaviour", "response": "behaviour"}
FEWEST_RECAPTURES = 5
_WIDEST_RATIO = 10


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class AveragedEstimate(Estimate):
    """An estimate that may be averaged over models."""

    _posterior: Posterior | None = field(default=None, repr=False)

    def models(self) -> pd.DataFrame:
        """The models that were averaged, best first, each with its weight and its own estimate.

        ``delta_aic`` is the distance from the best on AIC's scale: each weight is in proportion
        to exp(-delta_aic / 2). The table is empty if nothing was averaged.
        """
        if self._posterior is None:
            return pd.DataFrame(
                columns=["method", "delta_aic", "weight", "estimate", "se", "lower", "upper"]
            )
        return self._posterior.table(self.confidence_level)


def posterior_of(result: Estimate) -> Posterior | None:
    return result._posterior if isinstance(result, AveragedEstimate) else None


def check_effects(effects: Any) -> Effects:
    """Names in a list, or in text between commas. "none" allows no effect."""
    if effects is None:
        return None
    several = isinstance(effects, Iterable) and not isinstance(effects, str)
    given = list(effects) if several else str(effects).replace(",", " ").split() or [""]
    names = [_OTHER_NAMES.get(usual_spelling(one), usual_spelling(one)) for one in given]
    if names == ["none"]:
        return frozenset()
    for one, name in zip(given, names, strict=True):
        if name not in EFFECTS:
            raise DataError(
                f'effects: found "{one}". List those that your study may have, from '
                f'{", ".join(EFFECTS)}, or give "none" alone.'
            )
    return frozenset(names)


def taken_as_lists(data: Data, effects: Effects) -> bool:
    """Allowing a response by name says that the columns are in time order after all."""
    if not isinstance(data, CaptureHistories) or "behaviour" in (effects or ()):
        return False
    return named_as_lists(data.occasion_names) and not lost_early(data)


def occasions_with_captures(data: Data) -> int:
    if isinstance(data, CaptureHistories | OccasionCounts):
        return int((data.caught > 0).sum())
    return data.occasions


def weigh(data: Data, effects: Effects, as_lists: bool) -> Posterior:
    """Average over those of the effects that the data's form can show."""
    if isinstance(data, Frequencies):
        study, shown = tallies.tally_frequencies(data), {"heterogeneity"}
    elif isinstance(data, OccasionCounts):
        study, shown = tallies.tally_counts(data), {"time", "behaviour"}
    else:
        assert isinstance(data, CaptureHistories)
        study = tallies.tally_lists(data) if as_lists else tallies.tally_histories(data)
        shown = {"time", "heterogeneity"} if as_lists else set(EFFECTS)
    return average(study, frozenset(shown if effects is None else shown & effects))


def _fit(data: Data, options: Options, effects: Effects = None) -> AveragedEstimate:
    recaptures = data.total_captures - data.seen
    if not recaptures:
        raise NoEstimateError(NO_RECAPTURES)
    if (occasions := occasions_with_captures(data)) < MIN_OCCASIONS:
        raise NoEstimateError(
            f"This method needs captures on at least {MIN_OCCASIONS} occasions, and the study has "
            f"them on {occasions}."
        )
    posterior = weigh(data, effects, taken_as_lists(data, effects))
    found = posterior.summary(options.confidence_level)
    result = AveragedEstimate(method="", **found._asdict(), _posterior=posterior)
    if options.interval in WALD_INTERVALS:
        limits = wald_limits(options.interval, *found[:2], data.seen, options.confidence_level)
        result = replace(result, lower=float(limits[0]), upper=float(limits[1]))
    usual = posterior.summary(0.95)
    if recaptures < FEWEST_RECAPTURES:
        thin = f"With only {plural(recaptures, 'recapture')}, the data hardly bound the size"
    elif usual.upper > _WIDEST_RATIO * usual.lower:
        thin = "The data hardly bound the size"
    else:
        return result
    return flagged(result, "unreliable", f"{thin}, so the upper limit rests on the priors.")


MODEL_AVERAGED = Method(
    name="model_averaged",
    title="Average over the models from M0 to Mtbh",
    model="Mtbh",
    citation="Otis et al. (1978); Pledger (2000)",
    needs=(CaptureHistories, Frequencies, OccasionCounts),
    intervals=(ROBUST, *WALD_INTERVALS),
    fit=_fit,
    min_occasions=MIN_OCCASIONS,
    allows_losses=True,
)
METHODS = (MODEL_AVERAGED,)


def averaging_over(effects: Effects) -> Method[AveragedEstimate]:
    return replace(MODEL_AVERAGED, fit=partial(_fit, effects=effects))
