"""secr's ``closedN`` and ``closure.test``."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import chdtri, chndtr

from pycapture.arrays import Floats
from pycapture.closed.assumptions.closure import closure_test
from pycapture.closed.frequencies.jackknife import JackknifeEstimate, order_weights
from pycapture.closed.mixtures.estimators import MixtureEstimate
from pycapture.data.conversion import summarise
from pycapture.data.summaries import OccasionCounts, Removals
from pycapture.results import Estimate, LikelihoodEstimate
from rbridge.peers.comparison import EXACT, Answer, Call, Check, Definition, Tolerance, over_limit
from rbridge.peers.mixtures import reported_loglik, se_as_secr
from rbridge.peers.species import chao_without_factor
from rbridge.peers.study import PeerStudy, ignored_losses, size_checks

PACKAGE = "secr"
_MAX_CELLS = 200_000
_LARGEST_SIZE = 10_000_000
# closedN rounds sizes to two decimals and log-likelihoods to three.
_ROUNDED = Tolerance(1e-9, 0.00501)
_SEARCHED = (Tolerance(1e-5, 0.0052), Tolerance(5e-3, 0.00501))
_MIXTURE, _MIXTURE_SE = Tolerance(1e-4, 0.0052), Tolerance(1e-2, 0.0052)
_CLEAR_OF_M0 = 0.01
_LOGLIK = Tolerance(1e-9, 6e-4)
# The 5% point of χ² on one degree of freedom, as program CAPTURE rounds it.
_CRITICAL = 3.84

_Comparer = Callable[[PeerStudy, str, Answer], list[Check]]


def calls(study: PeerStudy) -> Iterator[Call]:
    cells = study.seen * study.occasions
    refusal = over_limit(
        PACKAGE, cells, _MAX_CELLS, "animals times occasions", "needs a row for every animal"
    )
    for estimator, (method, judge) in _ESTIMATORS.items():
        if study.offers(method):
            inputs = partial(_inputs, study, estimator)
            yield Call(PACKAGE, "secr_closed", inputs, partial(judge, study, method), refusal)
    if study.histories and study.occasions > 2:
        yield Call(PACKAGE, "secr_closure", study.tabulated, partial(_closure, study), refusal)


def _inputs(study: PeerStudy, estimator: str) -> dict[str, object]:
    return study.tabulated() | {"estimator": estimator}


def _likelihood(study: PeerStudy, method: str, answer: Answer) -> list[Check]:
    ours, obstacle = study.ours(method), None
    if answer["estimate"] > 0.999 * _LARGEST_SIZE:
        obstacle = f"secr's search ran to its limit of {_LARGEST_SIZE:,}."
    elif method == "mb" and not _declines(study):
        obstacle = "secr reports a root of the likelihood equation even without a decline."
    checks = size_checks(
        ours, answer["estimate"], answer["se"], _SEARCHED, searched=True, obstacle=obstacle
    )
    if not obstacle and ours.estimate == study.seen:
        obstacle = "The maximum is at the number seen, which secr's search stops just short of."
    return checks + _loglik(study, method, answer, obstacle or ignored_losses(PACKAGE, ours))


def _declines(study: PeerStudy) -> bool:
    catches = summarise(study.data, Removals).catches
    return bool(catches @ np.arange(len(catches) - 1, -len(catches), -2) > 0)


def _loglik(
    study: PeerStudy, method: str, answer: Answer, obstacle: str | None = None
) -> list[Check]:
    ours = study.ours(method)
    if not isinstance(ours, LikelihoodEstimate):
        return []
    restated = Definition(
        "secr subtracts the log of the factorial of the number seen.",
        ours.loglik - math.lgamma(study.seen + 1),
    )
    return [Check(method, "loglik", ours.loglik, answer["loglik"], _LOGLIK, restated, obstacle)]


def _mixture(study: PeerStudy, method: str, answer: Answer) -> list[Check]:
    ours = study.ours(method)
    obstacle = _stopped_short(study, ours, answer)
    reason = (
        "secr's se squares the variance of the log of the number unseen, "
        "which it finds by forward differences."
    )
    restated = se_as_secr(study, ours) if isinstance(ours, MixtureEstimate) else math.nan
    estimate, se = size_checks(
        ours,
        answer["estimate"],
        answer["se"],
        (_MIXTURE, _MIXTURE_SE),
        definitions=(None, Definition(reason, restated)),
        searched=True,
        obstacle=obstacle,
    )
    if estimate.tolerance.accepts(estimate.python, estimate.r):
        flat = "The likelihood is too flat here for secr's numerical Hessian."
        se = replace(se, obstacle=None if _is_curved(study, ours) else flat)
    # secr's stopping short cannot excuse a log-likelihood that our own parameters do not give.
    if isinstance(ours, MixtureEstimate) and _misreports_loglik(study, ours):
        obstacle = None
    return [estimate, se, *_loglik(study, method, answer, obstacle)]


def _misreports_loglik(study: PeerStudy, ours: MixtureEstimate) -> bool:
    afresh = reported_loglik(study, ours)
    return math.isfinite(afresh) and not _LOGLIK.accepts(ours.loglik, afresh)


def _is_curved(study: PeerStudy, ours: Estimate) -> bool:
    """Whether a mixture's peak is well defined, and stands clear of M0's."""
    plain = study.ours("m0")
    if not (isinstance(ours, LikelihoodEstimate) and isinstance(plain, LikelihoodEstimate)):
        return False
    clear = ours.loglik - plain.loglik > _CLEAR_OF_M0
    return clear and ours.status == "ok" and ours.se < ours.estimate - study.seen


def _stopped_short(study: PeerStudy, ours: Estimate, answer: Answer) -> str | None:
    if not isinstance(ours, MixtureEstimate):
        return None if math.isnan(answer["estimate"]) else "secr reports where its search stopped."
    lead = reported_loglik(study, ours) - math.lgamma(study.seen + 1) - answer["loglik"]
    if lead > -_LOGLIK.absolute:
        height = f"{lead:.3f} below ours" if lead > _LOGLIK.absolute else "level with ours"
        return f"secr searches from one start, and stopped at a log-likelihood {height}."
    if not (answer["loglik"] < 0 < answer["se"]) or ours.params.get("alpha") == math.inf:
        return "secr's likelihood or its curvature is lost in rounding error here."
    return None


def _chao(study: PeerStudy, method: str, answer: Answer) -> list[Check]:
    reason = "secr leaves out the factor (t − 1)/t."
    estimate, se = (Definition(reason, value) for value in chao_without_factor(study))
    return size_checks(
        study.ours(method),
        answer["estimate"],
        answer["se"],
        (_ROUNDED, _ROUNDED),
        definitions=(estimate, se),
    )


def _coverage(study: PeerStudy, method: str, answer: Answer) -> list[Check]:
    ours = study.ours(method)
    checks = partial(size_checks, ours, answer["estimate"], answer["se"], (_ROUNDED, _SEARCHED[1]))
    once, twice = study.frequencies[:2]
    missed = (once - 2 * twice / (study.occasions - 1)) / study.data.total_captures
    if method == "mth_coverage_1" or missed > 0:
        return checks()
    reason = "secr lets the coverage exceed 1, and we cap it."
    uncapped = ours.estimate + _at_coverage(study, 1 - missed) - _at_coverage(study, 1)
    estimate, se = checks(definitions=(Definition(reason, uncapped), None))
    return [estimate, replace(se, obstacle=reason)]


def _at_coverage(study: PeerStudy, coverage: float) -> float:
    """Lee and Chao's (1994) estimate for model Mth."""
    caught = summarise(study.data, OccasionCounts).caught.astype(float)
    times = np.arange(1, study.occasions + 1)
    pairs = study.frequencies @ (times * (times - 1)) / (caught.sum() ** 2 - caught @ caught)
    squared_cv = max(study.seen / coverage * pairs - 1, 0)
    return (study.seen + study.frequencies[0] * squared_cv) / coverage


def _jackknife(study: PeerStudy, method: str, answer: Answer) -> list[Check]:
    ours, obstacle = study.ours(method), None
    if not isinstance(ours, JackknifeEstimate):
        return size_checks(ours, answer["estimate"], answer["se"], (_ROUNDED, _ROUNDED))
    if np.count_nonzero(study.frequencies) == 1:
        obstacle = "Every animal was caught equally often, so the tests of order divide by zero."
    estimate, se = _as_capture(study, ours)
    definitions = (
        Definition("secr interpolates between orders on χ², as program CAPTURE does.", estimate),
        Definition("secr's se allows for the selection of an order.", se),
    )
    return size_checks(
        ours,
        answer["estimate"],
        answer["se"],
        (_ROUNDED, _ROUNDED._replace(relative=1e-3)),
        definitions=definitions,
        obstacle=obstacle,
    )


def _as_capture(study: PeerStudy, ours: JackknifeEstimate) -> tuple[float, float]:
    """Program CAPTURE's estimate and standard error, from our table of orders."""
    orders = ours.orders()
    sizes, once = orders["estimate"].to_numpy(), study.frequencies[0]
    statistics = orders["statistic"].to_numpy()[:-1] ** 2
    # The number seen stands as order 0, with a test of its own. The last order always stands.
    with np.errstate(all="ignore"):
        tests = np.concatenate([[sizes[0] * once / (sizes[0] - once)], statistics, [0]])
        kept = int((tests[1:] < _CRITICAL).argmax()) + 1
        pair = [kept, kept - 1]
        estimate = np.interp(_CRITICAL, tests[pair], np.append(study.seen, sizes)[pair])
    if not tests[kept - 1] >= _CRITICAL or estimate < study.seen:
        estimate = sizes[0]
    # Nothing, unless our estimate has strayed from our own table.
    strayed = ours.estimate - np.interp(ours.order, orders["order"], sizes)
    return float(estimate + strayed), _selection_se(study, sizes, statistics)


def _selection_se(study: PeerStudy, sizes: Floats, statistics: Floats) -> float:
    """The spread over the orders, each weighted by the chance that the tests select it."""
    variances = order_weights(study.occasions)[: len(sizes)] ** 2 @ study.frequencies - sizes
    stands = np.append(chndtr(chdtri(1, 0.05), 1, np.maximum(statistics - 1, 0)), 1.0)
    chance = stands * np.append(1.0, np.cumprod(1 - stands[:-1]))
    return math.sqrt(max(chance @ (variances + (sizes - chance @ sizes) ** 2), 0))


def _closure(study: PeerStudy, answer: Answer) -> list[Check]:
    ours = closure_test(study.data).iloc[0]
    return [
        Check("closure_test", name, ours[name], answer[name], EXACT)
        for name in ("statistic", "p_value")
    ]


_ESTIMATORS: dict[str, tuple[str, _Comparer]] = {
    "jackknife": ("jackknife", _jackknife),
    "chao": ("chao", _chao),
    "chao.th1": ("mth_coverage_1", _coverage),
    "chao.th2": ("mth_coverage_2", _coverage),
    "null": ("m0", _likelihood),
    "darroch": ("mt", _likelihood),
    "zippin": ("mb", _likelihood),
    "h2": ("mh_mixture", _mixture),
    "betabinomial": ("mh_beta_binomial", _mixture),
}
