"""Fits with formulas, made by VGAM, mra or marked."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pycapture as pc
from pycapture.fitting.fitted import FittedModel
from pycapture.fitting.raw_designs import loglik_at
from rbridge.peers import marked
from rbridge.peers.cells import superpopulation_check
from rbridge.peers.coefficients import coefficient_checks, se_tolerance, singular_covariance
from rbridge.peers.comparison import FITTED, LOGLIK, Answer, Check, Definition
from rbridge.peers.given.description import Inputs, UnmatchedError, vector
from rbridge.peers.given.designs import (
    Restated,
    restate_by_group,
    restate_huggins,
    restate_released,
    unobservable_states,
)
from rbridge.peers.given.mra import observed_errors, restated_errors

# A search that ends this far below the maximum is within a tenth of a standard error of it.
_NEAR_ENOUGH = 0.005
_VARIANCES = {1: "full", 3: "independent"}


class Ending(NamedTuple):
    """Where the peer's search ended: within ``reach`` standard errors, unless an ``obstacle``."""

    reach: float = math.sqrt(2 * LOGLIK.absolute)
    obstacle: str | None = None
    remark: str | None = None


def huggins(package: str, inputs: Inputs, answer: Answer) -> Iterator[Check]:
    restated = restate_huggins(inputs)
    data = pc.CaptureHistories(inputs["captures"], varying_covariates=restated.covariates)
    fit = pc.huggins(data, **restated.arguments())
    ending = _ending(package, fit, answer)

    def checks(answer: Answer) -> list[Check]:
        return [
            *_size_checks(fit, ("estimate", "se"), (fit.estimate, fit.se), answer, ending),
            *_maximum_checks("huggins", fit, restated, answer, ending),
        ]

    if package != "mra":
        return iter(checks(answer))
    observed = observed_errors(inputs, fit.params.fillna(0).to_numpy())
    return restated_errors(checks, answer, observed=observed)


def cjs(package: str, inputs: Inputs, answer: Answer) -> Iterator[Check]:
    restated = restate_released(inputs)
    fit = pc.cjs(_histories(inputs, restated), **restated.arguments())
    ending = _ending(package, fit, answer)

    def checks(answer: Answer) -> list[Check]:
        return [
            *_maximum_checks("cjs", fit, restated, answer, ending),
            *(_abundance_checks(fit, inputs, answer, ending) if package == "mra" else ()),
        ]

    if package != "mra":
        return iter(checks(answer))
    return restated_errors(checks, answer, inputs["c_hat"])


def multistate(package: str, inputs: Inputs, answer: Answer) -> Iterator[Check]:
    if vector(inputs["lost"], bool).any():
        raise UnmatchedError("marked's multistate models treat a lost animal as if released.")
    restated, codes = restate_released(inputs), np.asarray(inputs["states"], dtype=int)
    labels = np.array([None, *map(str, range(1, codes.max() + 1))])
    data = _histories(inputs, restated, states=labels[codes])
    hidden = [str(state) for state in unobservable_states(inputs)]
    fit = pc.multistate(data, **restated.arguments(), unobservable=hidden or None)
    return _maximum_checks("multistate", fit, restated, answer, _ending(package, fit, answer))


def popan(package: str, inputs: Inputs, answer: Answer) -> Iterator[Check]:
    counts, unseen = vector(inputs["counts"]), np.atleast_2d(inputs["unseen"])
    if np.linalg.matrix_rank(unseen) < len(unseen):
        raise UnmatchedError(
            "This fit's groups share the number never seen, and pycapture gives each its own. "
            "Fit it with N = list(formula = ~ group)."
        )
    # The rows with no animals are marked's stand-ins for those never seen.
    rows = counts > 0
    groups = vector(inputs["groups"], int)[rows]
    restated = restate_by_group(inputs, rows, groups)
    data = pc.CaptureHistories(
        np.asarray(inputs["captures"])[rows],
        counts[rows],
        vector(inputs["lost"], bool)[rows],
        pd.DataFrame({"group": groups}),
        pd.DataFrame(restated.covariates),
        intervals=vector(inputs["intervals"]),
    )
    fit = pc.popan(data, **restated.arguments(), fit="unconditional", by="group")
    constant = marked.factorials(fit)
    theirs = replace(answer, values={**answer.values, "loglik": answer["loglik"] + constant})
    fault = marked.popan_fault(data)
    ending = Ending(obstacle=fault) if fault else _ending(package, fit, theirs)
    loglik, *others = _maximum_checks("popan", fit, restated, answer, ending)
    yield replace(loglik, definition=Definition(marked.FACTORIALS, fit.loglik - constant))
    yield from others
    yield superpopulation_check("popan", fit, answer, ending.obstacle, ending.reach)


def _histories(inputs: Inputs, restated: Restated, states: Any = None) -> pc.CaptureHistories:
    return pc.CaptureHistories(
        inputs["captures"],
        vector(inputs["counts"]) if "counts" in inputs else None,
        vector(inputs["lost"], bool),
        varying_covariates=restated.covariates,
        intervals=vector(inputs["intervals"]),
        states=states,
    )


def _ending(package: str, fit: FittedModel, answer: Answer) -> Ending:
    """A user's fit keeps the package's usual tolerance, so it may lie a little below ours."""
    shortfall = fit.loglik - answer["loglik"]
    if answer["settled"] == 0 and not abs(shortfall) <= LOGLIK.absolute:
        return Ending(obstacle=f"{package}'s search did not converge.")
    if not shortfall > LOGLIK.absolute:
        return Ending()
    if fit.params.isna().any():
        return Ending(obstacle=f"{package}'s search stopped lower, and its terms are collinear.")
    ours_there = loglik_at(fit, np.array(answer.numbered("coefficient", len(fit.params))))
    if not LOGLIK.accepts(ours_there, answer["loglik"]):
        return Ending()
    evidence = (
        f"{package}'s search stopped {shortfall:.2g} below the maximum. At its coefficients, both "
        "give the same log-likelihood."
    )
    if shortfall > _NEAR_ENOUGH:
        return Ending(obstacle=evidence)
    return Ending(math.sqrt(2 * (shortfall + LOGLIK.absolute)), remark=evidence)


def _maximum_checks(
    method: str, fit: FittedModel, restated: Restated, answer: Answer, ending: Ending
) -> Iterator[Check]:
    tolerance = LOGLIK.at_least(ending.reach**2 / 2)
    yield Check(
        method,
        "loglik",
        fit.loglik,
        answer["loglik"],
        tolerance,
        obstacle=ending.obstacle,
        remark=ending.remark,
    )
    names = list(fit.params.index)
    labels = dict(zip(names, restated.labels, strict=False))
    labels |= {f"{name} se": f"{label} se" for name, label in labels.items()}
    # marked computes no standard errors unless it is asked to.
    has_errors = "coefficient_se1" in answer.values
    for check in coefficient_checks(
        method, fit, names[: len(restated.labels)], answer, ending.obstacle, ending.reach
    ):
        if has_errors or check.quantity in names:
            yield replace(check, quantity=labels[check.quantity])


def _size_checks(
    fit: Any,
    names: tuple[str, str],
    ours: tuple[float, float],
    answer: Answer,
    ending: Ending,
    keys: tuple[str, str] = ("estimate", "se"),
) -> list[Check]:
    method = "huggins" if isinstance(fit, pc.Estimate) else "cjs"
    tolerances = (FITTED.at_least(ending.reach * ours[1]), se_tolerance(ending.reach))
    obstacles = (ending.obstacle, ending.obstacle or singular_covariance(fit))
    return [
        Check(method, name, value, answer[key], tolerance, obstacle=obstacle)
        for name, value, key, tolerance, obstacle in zip(
            names, ours, keys, tolerances, obstacles, strict=True
        )
    ]


def _abundance_checks(fit: Any, inputs: Inputs, answer: Answer, ending: Ending) -> Iterator[Check]:
    variance = _VARIANCES.get(inputs["variance"])
    for row in fit.abundance(variance or "full").to_dict("records"):
        at = row["occasion"]
        no_estimate = row["status"] == "no_estimate"
        estimate, se = _size_checks(
            fit,
            (f"abundance {at}", f"abundance {at} se"),
            (row["estimate"], row["se"]),
            answer,
            Ending(obstacle=f"pycapture has no estimate: {row['note']}") if no_estimate else ending,
            (f"abundance{at}", f"abundance_se{at}"),
        )
        yield estimate
        if variance is None:
            se = replace(se, python=math.nan, obstacle="pycapture has no nhat.v.meth = 2.")
        yield se
