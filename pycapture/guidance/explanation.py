"""The note on an average over models: what it found, and what to beware of."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from pycapture.closed.assumptions.occasion_weights import fit_weights
from pycapture.closed.averaging.estimator import FEWEST_RECAPTURES, Effects, taken_as_lists, weigh
from pycapture.closed.averaging.posterior import MOST_ANIMALS, Posterior
from pycapture.closed.averaging.priors import EFFECTS
from pycapture.data.base import Data
from pycapture.data.conversion import distinct_histories
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import Frequencies, OccasionCounts
from pycapture.guidance import evidence
from pycapture.guidance.assumptions import WARNING_LEVEL, assumption_outcomes, p_text

_MUCH_NARROWER = 0.8
_FEW_RECAPTURES = 10
_MOST_LISTS_TESTED = 8
_CLOSURE_TESTS = ("closure", "closure_given_time", "recruits")
_LISTS = (
    "The columns are named as lists, so their order is ignored. This estimate does not let one "
    "list depend on another: use pc.loglinear_search (pycapture loglinear) for that."
)
_UNSHOWN: dict[type[Data], str] = {
    Frequencies: "Frequencies alone cannot show effects of time or behaviour, so none is assumed.",
    OccasionCounts: (
        "These counts cannot show whether animals differ, which would make the estimate too low."
    ),
}


class Explanation(NamedTuple):
    """``doubts`` make the estimate unreliable, and ``remarks`` do not."""

    doubts: list[str]
    remarks: list[str]


def explain(data: Data, posterior: Posterior, effects: Effects, level: float) -> Explanation:
    as_lists = taken_as_lists(data, effects)
    p_values = {one.test: one.p_value for one in assumption_outcomes(data, effects)}
    names = evidence.LIST_NAMES if as_lists else evidence.NAMES
    doubts: list[str | None] = []
    count = len({model.name for model in posterior.models})
    remarks = [
        f"This averages {count} models, weighted by their support." if count > 1 else None,
        evidence.describe_evidence(posterior, p_values, names),
        _LISTS if as_lists else _UNSHOWN.get(type(data)),
    ]
    if effects is not None and (excluded := [one for one in names if one not in effects]):
        remarks.append(f"You ruled out {evidence.in_words([names[one] for one in excluded])}.")
        everything = weigh(data, None, as_lists)
        doubts += [
            f"The data give strong evidence of {names[one]}, which you ruled out."
            for one in excluded
            if everything.allows(one) and everything.log_bayes_factor(one) > evidence.STRONG
        ]
    if as_lists and isinstance(data, CaptureHistories):
        doubts.append(_uneven_overlaps(data))
    remarks += [_cost_of_response(posterior, level), _size_remark(data, posterior)]
    if any(p_values.get(test, 1) < WARNING_LEVEL for test in _CLOSURE_TESTS):
        remarks.append(
            "Take care: one test of closure rejects, though time or a response can make it do so."
        )
    return Explanation([*filter(None, doubts)], [*filter(None, remarks)])


def _cost_of_response(posterior: Posterior, level: float) -> str | None:
    """Say when a response that the data do not establish is what makes the interval wide."""
    if (
        not posterior.allows("behaviour")
        or posterior.log_bayes_factor("behaviour") > evidence.STRONG
    ):
        return None
    now, without = posterior.summary(level), posterior.without("behaviour").summary(level)
    if without.upper - without.lower >= _MUCH_NARROWER * (now.upper - now.lower):
        return None
    others = [one for one in EFFECTS if one != "behaviour" and posterior.allows(one)] or ["none"]
    quoted = ", ".join(f'"{one}"' for one in others)
    return (
        "A possible response makes the interval wide. If your design rules one out, say so with "
        f"--effects {','.join(others)} (effects=[{quoted}])."
    )


def _size_remark(data: Data, posterior: Posterior) -> str | None:
    recaptures = data.total_captures - data.seen
    if FEWEST_RECAPTURES <= recaptures < _FEW_RECAPTURES:
        return f"Take care: all this rests on only {recaptures} recaptures."
    if data.seen > MOST_ANIMALS and posterior.allows("heterogeneity"):
        return (
            "More data cannot show the form of any heterogeneity, so the interval is as wide as "
            f"if {MOST_ANIMALS:,} had been seen."
        )
    return None


def _uneven_overlaps(data: CaptureHistories) -> str | None:
    """Pearson's test of model Mth, which holds for heterogeneity of any form."""
    histories, observed = distinct_histories(data)
    histories = histories[:, histories.any(axis=0)]
    lists = histories.shape[1]
    if lists > _MOST_LISTS_TESTED:
        return None
    frequencies = np.trim_zeros(data.frequencies.astype(float), "b")
    with np.errstate(all="ignore"):
        weights = fit_weights(frequencies, 1.0 * observed @ histories)
        times = histories.sum(axis=1, dtype=np.intp)
        # The polynomial's coefficients sum the weights' products over each number of lists.
        shares = np.exp(histories @ np.log(weights)) / np.poly(-weights)[times]
        statistic = (observed**2.0 / (frequencies[times - 1] * shares)).sum() - data.seen
    cells = np.poly(-np.ones(lists))[np.flatnonzero(frequencies) + 1]
    df = (cells - 1).sum() - (lists - 1)
    if not (df > 0 and (p_value := chdtrc(df, statistic)) < WARNING_LEVEL):
        return None
    return f"Some pairs of lists overlap more than these models allow ({p_text(p_value)})."
