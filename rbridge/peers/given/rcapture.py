"""Fits of Rcapture's ``closedp`` and ``closedpCI``."""

import math
from collections.abc import Iterator

import numpy as np

import pycapture as pc
from rbridge.peers import lists
from rbridge.peers.comparison import FITTED, Answer, Check
from rbridge.peers.given.description import Inputs, UnmatchedError, tabulated_histories, vector
from rbridge.peers.rcapture import (
    FROM_FREQUENCIES,
    FROM_HISTORIES,
    fit_checks,
    profile_checks,
    saturated_for,
)
from rbridge.peers.study import PeerStudy

_METHODS = {name: method for method, name in (FROM_FREQUENCIES | FROM_HISTORIES).items()}
_UNCONSTRAINED = "pycapture holds this model's heterogeneity parameters at zero or above."


def closedp(inputs: Inputs, answer: Answer) -> Iterator[Check]:
    study = _study(inputs)
    for name in vector(inputs["models"], str):
        method = _method(name, inputs)
        if method:
            yield from _checks(study, study.ours(method), answer, f"{name}.")
        else:
            theirs = answer[f"{name}.estimate"]
            yield Check(name, "estimate", math.nan, theirs, FITTED, obstacle=_UNCONSTRAINED)


def closedp_ci(inputs: Inputs, answer: Answer) -> Iterator[Check]:
    study, name, level = _study(inputs), inputs["name"], inputs["level"]
    if study.histories and (formula := _list_formula(inputs)):
        yield from lists.checks(pc.loglinear(study.data, formula, confidence_level=level), answer)
        return
    if name not in _METHODS:
        raise UnmatchedError(
            f'The model "{name}" is neither a model of lists nor one that closedp fits. If it is '
            "one of those under a name of your own, leave out mname."
        )
    if not (method := _method(name, inputs)):
        raise UnmatchedError(_UNCONSTRAINED)
    yield from _checks(study, study.ours(method), answer, "")
    if name == "M0":
        ours = pc.estimate(study.data, "m0", confidence_level=level)
        yield from profile_checks(ours, answer, {"lower": "lower", "upper": "upper"})


def _study(inputs: Inputs) -> PeerStudy:
    if "frequencies" in inputs:
        frequencies = vector(inputs["frequencies"])
        return PeerStudy(pc.Frequencies(frequencies, occasions=len(frequencies)))
    return PeerStudy(tabulated_histories(inputs))


def _method(name: str, inputs: Inputs) -> str | None:
    if "Chao" in name and not inputs["constrained"]:
        return "chao" if name.startswith("Mh ") else None
    return _METHODS[name]


def _checks(study: PeerStudy, ours: pc.Estimate, answer: Answer, prefix: str) -> Iterator[Check]:
    return fit_checks(ours, answer, prefix, saturated_for(study))


def _list_formula(inputs: Inputs) -> str | None:
    """The formula, if every column of the design is a product of lists."""
    patterns, terms = np.asarray(inputs["captures"]) == 1, []
    for column in np.asarray(inputs["design"]).T:
        involved = patterns[column == 1].all(axis=0)
        if not np.array_equal(column, patterns[:, involved].all(axis=1)):
            return None
        terms.append(":".join(f"c{at + 1}" for at in np.flatnonzero(involved)))
    return f"~ {' + '.join(terms)}"
