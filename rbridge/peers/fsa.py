"""FSA's ``depletion``, ``removal`` and ``mrClosed``."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pycapture.data.conversion import determines, summarise
from pycapture.data.summaries import OccasionCounts, Removals
from pycapture.results import Estimate
from rbridge.peers.comparison import (
    EXACT,
    FITTED,
    Answer,
    Call,
    Check,
    Definition,
    Judge,
    over_limit,
)
from rbridge.peers.study import PeerStudy, size_checks

PACKAGE = "FSA"
# FSA's search for Moran's estimate ends at this many times the catch, and scans all the way.
_REACH = 10
_MAX_REMOVED = 20_000
# FSA finds the Poisson limits of the recaptures by uniroot, to within this.
_ROOT = 1.3e-4
_DEPLETION = {"leslie": "Leslie", "delury": "DeLury"}
_TWO_SAMPLES = {"lincoln_petersen": "Petersen", "chapman": "Chapman"}
_SAMPLES = {"schnabel": "Schnabel", "schumacher_eschmeyer": "SchumacherEschmeyer"}


def calls(study: PeerStudy) -> Iterator[Call]:
    if isinstance(study.data, Removals):
        yield from _removal_calls(study, study.data)
    elif determines(study.data, OccasionCounts):
        yield from _marking_calls(study, summarise(study.data, OccasionCounts))


def _call(routine: str, checks: Judge, **inputs: Any) -> Call:
    return Call(PACKAGE, f"fsa_{routine}", lambda: inputs, checks)


def _removal_calls(study: PeerStudy, data: Removals) -> Iterator[Call]:
    catches = data.catches.astype(float)
    effort = np.ones(data.occasions) if data.effort is None else data.effort
    for name, theirs in _DEPLETION.items():
        for method in filter(study.offers, (name, f"{name}_ricker")):
            checks = partial(_depletion_checks, study, method)
            options = {"method": theirs, "ricker": method != name}
            yield _call("depletion", checks, catches=catches, effort=effort, **options)
    refusal = study.unequal_effort(PACKAGE + "'s removal") or over_limit(
        PACKAGE, data.seen, _MAX_REMOVED, "animals", "tries every size in turn"
    )
    judges: dict[str, Judge] = {}
    if study.offers("carle_strub"):
        judges["CarleStrub"] = partial(_exact_checks, study, "carle_strub")
    if data.occasions > 2:
        judges["Moran"] = partial(_moran_checks, study)
    for method, judge in judges.items():
        call = _call("removal", judge, catches=catches, method=method, reach=_REACH)
        yield replace(call, refusal=refusal)


def _marking_calls(study: PeerStudy, data: OccasionCounts) -> Iterator[Call]:
    caught, recaptured = data.caught.astype(float), (data.caught - data.new).astype(float)
    released = caught if data.released is None else data.released.astype(float)
    for method in filter(study.offers, _TWO_SAMPLES):
        sample = {"marked": released[0], "caught": caught[1], "recaptured": recaptured[1]}
        checks = partial(_two_sample_checks, study, method, released[0], recaptured[1])
        yield _call("two_samples", checks, method=_TWO_SAMPLES[method], **sample)
    # A sample that caught nothing would make FSA divide by zero.
    used = caught > 0
    samples = {"caught": caught[used], "recaptured": recaptured[used], "released": released[used]}
    for method in filter(study.offers, _SAMPLES if used.sum() > 1 else ()):
        checks = partial(_limit_checks, study, method, with_se=False)
        yield _call("samples", checks, method=_SAMPLES[method], **samples)


def _exact_checks(
    study: PeerStudy, method: str, answer: Answer, with_se: bool = True
) -> list[Check]:
    ours = study.ours(method)
    checks = size_checks(
        ours,
        answer["estimate"],
        answer["se"] if with_se else None,
        (EXACT, EXACT._replace(absolute=1e-6)),
        obstacle="FSA reports what its formula gives." if ours.status == "no_estimate" else None,
    )
    return [_raised(check, ours) if check.quantity == "estimate" else check for check in checks]


def _limit_checks(study: PeerStudy, method: str, answer: Answer, with_se: bool) -> list[Check]:
    ours = study.ours(method)
    checks = _exact_checks(study, method, answer, with_se)
    for name in ("lower", "upper") if ours.status != "no_estimate" else ():
        limit, tolerance = getattr(ours, name), EXACT.at_least(1e-6)
        if method == "schnabel":
            recaptures = study.data.total_captures - study.seen
            tolerance = tolerance.at_least(_ROOT * limit**2 / (ours.estimate * recaptures))
        check = Check(method, name, limit, answer[name], tolerance)
        if check.python == math.inf and check.r < 0:
            check = replace(check, obstacle="There is no upper limit, where FSA's is negative.")
        checks.append(_raised(check, ours))
    return checks


def _raised(check: Check, ours: Estimate) -> Check:
    if not check.r < ours.seen:
        return check
    reason = "FSA's value is below the number seen, to which ours is raised."
    return replace(check, definition=Definition(reason, check.python, ours.seen))


def _depletion_checks(study: PeerStudy, method: str, answer: Answer) -> Iterator[Check]:
    yield from _limit_checks(study, method, answer, with_se=True)
    for name in ("catchability", "catchability_se"):
        if hasattr(ours := study.ours(method), name):
            yield Check(method, name, getattr(ours, name), answer[name], EXACT)


def _moran_checks(study: PeerStudy, answer: Answer) -> list[Check]:
    obstacle = None
    if answer["estimate"] > 0.999 * _REACH * study.seen:
        obstacle = f"FSA's search ran to its limit of {_REACH} times the catch."
    elif study.ours("mb").status == "no_estimate":
        obstacle = "FSA reports where its search stopped."
    tolerances = (FITTED.at_least(1e-3), FITTED)
    return size_checks(
        study.ours("mb"), answer["estimate"], None, tolerances, searched=True, obstacle=obstacle
    )


def _two_sample_checks(
    study: PeerStudy, method: str, marked: float, recaptured: float, answer: Answer
) -> list[Check]:
    estimate, se = _exact_checks(study, method, answer)
    if method == "lincoln_petersen" and marked:
        reason = "FSA's se takes the second sample with replacement, and ours without."
        restated = Definition(reason, se.python, se.r * math.sqrt(1 - recaptured / marked))
        se = replace(se, definition=restated)
    return [estimate, se]
