"""marked's ``crm``, given our design matrices."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from string import ascii_uppercase
from typing import Any

import numpy as np
from scipy.special import gammaln

from pycapture.data.structure import looked_for
from pycapture.fitting.fitted import FittedModel, model_of, workings_of
from rbridge.peers import cells
from rbridge.peers.comparison import Answer, Call, Check, Definition, over_limit
from rbridge.peers.marked_models import RESTATE, Restated
from rbridge.peers.opencr import groups_of

PACKAGE = "marked"
# marked keeps a row of a data frame for each, and TMB a tape of every operation on them.
_MAX_ROWS = 1_000_000
FACTORIALS = "marked subtracts the log of the factorial of each occasion's new animals."
_LOSSES = "marked's POPAN is wrong with losses on capture, which it subtracts from those seen."
_FIRST_DAY = (
    "marked's likelihood starts on the day of first capture, and ours with its session. So the "
    "chance of that day was added to marked's, and the sum maximised in R."
)


def checks_fit(subject: Any) -> bool:
    return isinstance(subject, FittedModel) and model_of(subject).name in RESTATE


def fit_calls(fit: FittedModel) -> Iterator[Call]:
    setting = workings_of(fit).setting
    states = len(setting.axes["state"].values) if "state" in setting.axes else 2
    refusal = cells.general_refusal(PACKAGE, fit, states) or _other_model(fit)
    if refusal:
        loglik = partial(cells.maximum_checks, model_of(fit).name, PACKAGE, fit, [])
        yield Call(PACKAGE, "marked", dict, loglik, refusal)
        return
    restated = RESTATE[model_of(fit).name](fit)
    arrays: list[Any] = [array for one, _ in restated.parameters.values() for array in one]
    arrays += [restated.seen, fit.data.lost, *(restated.first_day or {}).values()]
    arrays += [fit.data.dead] if restated.model == "MSLD" else []
    arrays += [groups_of(fit)] if restated.model == "JS" else []
    rows, counts = cells.merged_rows(fit, arrays)
    size, cause = len(rows) * fit.data.occasions * states**2, "is slow"
    yield Call(
        PACKAGE,
        "marked",
        partial(_inputs, fit, restated, rows, counts),
        partial(_checks, fit, restated),
        _fixed_moves(fit, restated)
        or over_limit(PACKAGE, size, _MAX_ROWS, "histories × occasions × states²", cause),
    )


def _other_model(fit: FittedModel) -> str | None:
    setting = workings_of(fit).setting
    if setting.latent.classes > 1:
        return "marked has no hidden classes."
    if setting.model.name == "popan":
        if setting.options["fit"] == "conditional":
            return 'marked fits POPAN only in the form that fit="unconditional" gives.'
        if fit.data.lost.any():
            return _LOSSES
        if setting.fixed or not looked_for(fit.data).all():
            return "marked's POPAN does not hold fixed values in all of its likelihood."
    both = {"transition", "fidelity"} <= set(fit.formulas)
    if both and setting.fixed.get("fidelity") != 1:
        return "marked's model of live and dead has states or a fidelity below 1, but not both."
    return None


def _fixed_moves(fit: FittedModel, restated: Restated) -> str | None:
    if "Psi" not in restated.parameters:
        return None
    fixed = restated.parameters["Psi"][0].fixed
    stays = np.diagonal(fixed, axis1=2, axis2=3)
    inexact = "transition" in fit.formulas and ((fixed > 0).any() or (stays == 0).any())
    if inexact or np.isinf(fixed).any():
        return "marked fixes a move by its odds against staying, so it cannot fix these."
    return None


def _inputs(fit: FittedModel, restated: Restated, rows: Any, counts: Any) -> dict[str, Any]:
    popan, parameters = restated.model == "JS", restated.parameters
    states = 0 if popan else parameters["Psi"][0].fixed.shape[2]
    codes = np.array(["0", *("1" if popan else ascii_uppercase)])[restated.seen[rows]]
    if restated.model == "MSLD":
        codes = np.char.add(codes, np.asarray(fit.data.dead)[rows].astype(int).astype(str))
    inputs = {
        "model": restated.model,
        "histories": ["".join(row) for row in codes],
        "counts": counts,
        "labels": list(ascii_uppercase[:states]),
        "intervals": restated.intervals,
        "parameters": {name: _selected(one, rows) for name, (one, _) in parameters.items()},
        "starts": {name: cells.start_of(fit, ours) for name, (_, ours) in parameters.items()},
        "floor": cells.floor_of(fit.loglik - factorials(fit) if popan else fit.loglik),
    }
    if popan:
        inputs["groups"] = groups_of(fit)[rows] * 1.0
    if restated.first_day:
        inputs["first_day"] = {name: one[rows] * 1.0 for name, one in restated.first_day.items()}
        inputs["first_day"]["counts"], inputs["floor"] = counts, -np.inf
    return inputs


def _selected(whole: cells.Cells, rows: Any) -> dict[str, Any]:
    """With no coefficients, marked needs a value even in the cells that nothing uses."""
    design, fixed = whole.design[rows], whole.fixed[rows]
    return {"design": design, "fixed": fixed if design.size else np.nan_to_num(fixed)}


def factorials(fit: FittedModel) -> float:
    cohorts = groups_of(fit) * fit.data.occasions + fit.data.captures.argmax(axis=1)
    return float(gammaln(np.bincount(cohorts, fit.data.counts) + 1).sum())


def _checks(fit: FittedModel, restated: Restated, answer: Answer) -> Iterator[Check]:
    method = model_of(fit).name
    names = cells.names_of(fit, [one for _, ours in restated.parameters.values() for one in ours])
    checks = partial(cells.maximum_checks, method, PACKAGE, fit, names)
    if restated.model == "JS":
        definition = Definition(FACTORIALS, fit.loglik - factorials(fit))
        loglik, *others = checks(answer, popan_fault(fit.data), definition)
        yield from (loglik, *others)
        yield cells.superpopulation_check(method, fit, answer, loglik.obstacle)
    elif restated.first_day:
        summed = answer.part("given_session.")
        for check, again in zip(checks(answer), checks(summed), strict=True):
            definition = Definition(_FIRST_DAY, check.python, again.r)
            yield replace(check, definition=definition, obstacle=again.obstacle)
    else:
        yield from checks(answer)


def popan_fault(data: Any) -> str | None:
    if (data.intervals != 1).any():
        return (
            "marked's POPAN is wrong where an interval is not 1: before first capture, it does not "
            "raise survival to the interval's length."
        )
    return _LOSSES if data.lost.any() else None
