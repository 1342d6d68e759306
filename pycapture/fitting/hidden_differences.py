"""Settle a fit that has hidden kinds: its quadrature, the order of its classes, its boundaries."""

from dataclasses import replace
from itertools import combinations, permutations

import numpy as np

from pycapture.arrays import Floats, Indices, Mask
from pycapture.errors import NoEstimateError
from pycapture.fitting.coefficients import Coefficients
from pycapture.fitting.design.learning import learn_designs
from pycapture.fitting.latent import MIXTURE, SPREAD
from pycapture.fitting.solving.estimability import null_space, solve
from pycapture.fitting.workings import Workings, likelihood_of
from pycapture.results import Status

# The change in log-likelihood, on taking closer nodes, that counts as none.
_QUADRATURE_ERROR = 2e-5
_CLOSER = 1.6
_MOST_KINDS = 1500
_NO_SPREAD = 1e-3
_NO_LIMIT = 12.0
_SAME_LOGIT = 0.02
_NO_SHARE = 1e-4
Flags = list[tuple[Status, str]]


def settle(workings: Workings) -> tuple[Workings, Flags]:
    flags: Flags = []
    if workings.setting.latent.random:
        workings, flags = _refined(workings)
        workings = _with_positive_spreads(workings)
    if workings.setting.latent.classes > 1:
        workings = _in_order(_merged(workings))
        if vanished := _vanished_classes(workings):
            workings, flags = _counted_by_design(workings), flags + vanished
    for position in np.flatnonzero(_spreads(workings)).tolist():
        if abs(workings.coefficients.values()[position]) < _NO_SPREAD:
            workings = _held(workings, position)
            name = workings.coefficients.terms[position][0]
            note = f"The spread of {name} between animals is 0, as if it had no random effect."
            flags.append(("boundary", note))
    return workings, flags


def _spreads(workings: Workings) -> Mask:
    return np.array([term == SPREAD for _, term in workings.coefficients.terms], dtype=bool)


def _solved_from(workings: Workings, start: Floats) -> Workings:
    solution = replace(solve(workings.likelihood(), start), rivals=workings.solution.rivals)
    return replace(workings, coefficients=replace(workings.coefficients, solution=solution))


def _refined(workings: Workings) -> tuple[Workings, Flags]:
    """Take closer nodes until that changes nothing. Large spreads and long studies need more."""
    while True:
        if np.abs(workings.coefficients.values()[_spreads(workings)]).max() > _NO_LIMIT:
            note = (
                "The spread between animals has no useful limit: each is given a chance close to 0 "
                "or 1. Leave out (1 | animal), or try two hidden classes."
            )
            return workings, [("unreliable", note)]
        latent = replace(workings.setting.latent, spacing=workings.setting.latent.spacing / _CLOSER)
        setting = replace(workings.setting, latent=latent)
        predictors, designs = learn_designs(setting)
        finer = replace(
            workings, setting=setting, coefficients=Coefficients(predictors, workings.solution)
        )
        start = finer.coefficients.working_of(
            workings.coefficients.values()[finer.coefficients.kept]
        )
        error = abs(likelihood_of(setting, designs).at(start).loglik - workings.solution.loglik)
        if error < _QUADRATURE_ERROR:
            return workings, []
        if latent.size > _MOST_KINDS:
            note = (
                "The spread between animals is too large to integrate exactly: the log-likelihood "
                f"may be out by {error:.1g}. Two hidden classes may suit these data better."
            )
            return workings, [("unreliable" if error > 0.01 else "ok", note)]
        workings = _solved_from(finer, start)


def _with_positive_spreads(workings: Workings) -> Workings:
    fitted, values = workings.coefficients, workings.coefficients.values()
    if not (values[_spreads(workings)] < 0).any():
        return workings
    values = np.where(_spreads(workings), np.abs(values), values)
    return _solved_from(workings, fitted.working_of(values[fitted.kept]))


def _held(workings: Workings, position: int) -> Workings:
    """The likelihood is even in a spread, so at 0 its curvature gives no standard error."""
    fitted, solution = workings.coefficients, workings.solution
    direction = fitted.working_of((np.arange(len(fitted.kept)) == position)[fitted.kept] * 1.0)
    direction /= np.linalg.norm(direction)
    across = np.eye(len(direction)) - np.outer(direction, direction)
    already = np.linalg.norm(solution.flat.T @ direction) > 0.5
    solution = replace(
        solution,
        working=across @ solution.working,
        covariance=across @ solution.covariance @ across,
        flat=solution.flat if already else np.column_stack([solution.flat, direction]),
    )
    return replace(workings, coefficients=replace(fitted, solution=solution))


def _class_logits(workings: Workings) -> list[Floats]:
    """Classes by cells, for each parameter that differs between them."""
    parts = []
    for name in workings.setting.formulas:
        if workings.setting.uses(name, MIXTURE):
            design = workings.design(name)
            rows = design.index.reshape(workings.setting.latent.classes, -1)
            parts.append(
                design.logits(workings.coefficients.part(name).working)[rows[:, rows[0] >= 0]]
            )
    return parts


def _in_order(workings: Workings) -> Workings:
    """Classes rise in the first parameter that has them, unless fixed values tell them apart."""
    order = np.argsort(_class_logits(workings)[0].mean(axis=1), kind="stable")
    return workings if (np.diff(order) > 0).all() else _as_good(workings, order) or workings


def _merged(workings: Workings) -> Workings:
    """A class that is never caught can fit just as well as one that repeats another.

    Nothing in the data then speaks for its animals, so the second is the fit to give.
    """
    classes = np.arange(workings.setting.latent.classes)
    if workings.solution.flat.size and not _alike_classes(workings):
        for spare, other in permutations(classes, 2):
            merged = _as_good(workings, np.where(classes == spare, other, classes))
            if merged is not None and _alike_classes(merged):
                return merged
    return workings


def _as_good(workings: Workings, order: Indices) -> Workings | None:
    """The maximum near these classes, taken in this ``order``, unless it is a lower one."""
    parts = [_relabelled(workings, name, order) for name in workings.setting.parameters]
    try:
        found = _solved_from(workings, np.concatenate(parts))
    except NoEstimateError:
        return None
    return found if found.solution.loglik > workings.solution.loglik - 1e-6 else None


def _relabelled(workings: Workings, name: str, order: Indices) -> Floats:
    design, working = workings.design(name), workings.coefficients.part(name).working
    if name != MIXTURE and not workings.setting.uses(name, MIXTURE):
        return working
    logits, rows = np.append(design.logits(working), 0), design.index.reshape(len(order), -1)
    logits[rows] = logits[rows[order]] - (logits[rows[order[0]]] if name == MIXTURE else 0)
    return design.constant(logits[:-1])


def _counted_by_design(workings: Workings) -> Workings:
    """The data estimated that a class is not needed, so its parameters count."""
    likelihood = workings.likelihood()
    count = len(workings.solution.working) - null_space(likelihood.structure()).shape[1]
    solution = replace(workings.solution, n_parameters=count + likelihood.profiled)
    return replace(workings, coefficients=replace(workings.coefficients, solution=solution))


def _alike_classes(workings: Workings) -> list[tuple[int, int]]:
    logits = np.hstack(_class_logits(workings))
    pairs = combinations(range(len(logits)), 2)
    return [(a, b) for a, b in pairs if np.abs(logits[a] - logits[b]).max() < _SAME_LOGIT]


def _vanished_classes(workings: Workings) -> Flags:
    advice = "The data support fewer classes."
    for one, other in _alike_classes(workings):
        return [("boundary", f"Classes {one + 1} and {other + 1} do not differ. {advice}")]
    shares = workings.grid(MIXTURE)(workings.solution.working).ravel()
    if shares.min() < _NO_SHARE:
        return [("boundary", f"Class {shares.argmin() + 1} has no animals. {advice}")]
    return []
