"""mra's ``F.cjs.estim``, given our design matrices."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from pycapture.arrays import Floats
from pycapture.data.structure import looked_for
from pycapture.errors import EstimateWarning, NoEstimateError
from pycapture.fitting.fitted import FittedModel, model_of, workings_of
from pycapture.fitting.raw_designs import raw_design
from pycapture.models.cjs.fit import cjs
from rbridge.peers.cells import floor_of
from rbridge.peers.coefficients import (
    coefficient_checks,
    fitted_names,
    singular_covariance,
    without_c_hat,
)
from rbridge.peers.comparison import (
    FITTED,
    FITTED_SE,
    LOGLIK,
    SAME_MAXIMUM,
    Answer,
    Call,
    Check,
    no_estimate_call,
    over_limit,
)
from rbridge.peers.study import PeerStudy

PACKAGE = "mra"
_MAX_CELLS = 2_500_000
# mra's full variance sums over pairs of the animals caught on an occasion.
_MAX_ANIMALS = 10_000
_LOSS_CODE = 2


def calls(study: PeerStudy) -> Iterator[Call]:
    """With no model given, the one with constant survival and capture."""
    if not study.histories or study.occasions < 3:
        return
    try:
        yield _call(cjs(study.histories), with_abundance=False)
    except NoEstimateError as error:
        yield no_estimate_call(PACKAGE, "cjs", "loglik", error)


def checks_fit(subject: Any) -> bool:
    return isinstance(subject, FittedModel) and model_of(subject).name == "cjs"


def fit_calls(fit: FittedModel) -> Iterator[Call]:
    yield _call(fit, with_abundance=True)


def _call(fit: FittedModel, with_abundance: bool) -> Call:
    checks = partial(_checks, fit, with_abundance)
    return Call(PACKAGE, "mra_cjs", partial(_inputs, fit), checks, _refusal(fit))


def _refusal(fit: FittedModel) -> str | None:
    data, cause = fit.data, "needs a matrix of animals by occasions for every coefficient"
    setting = workings_of(fit).setting
    if not looked_for(data).all():
        return "mra cannot leave out an occasion that was not sampled."
    if setting.fixed or setting.latent.size > 1:
        return "mra has no fixed values, hidden classes or random effects."
    if {name.partition(":")[0] for name in fitted_names(fit)} != {"survival", "capture"}:
        return "mra needs a coefficient in each formula."
    if any("offset(" in formula for formula in fit.formulas.values()):
        return "mra takes no offsets."
    cells = data.seen * data.occasions * len(fitted_names(fit))
    return over_limit(PACKAGE, data.seen, _MAX_ANIMALS, "animals", cause) or over_limit(
        PACKAGE, cells, _MAX_CELLS, "cells in those", cause
    )


def _inputs(fit: FittedModel) -> dict[str, Any]:
    data = fit.data
    captures = data.captures.astype(float)
    last = data.occasions - 1 - data.captures[:, ::-1].argmax(axis=1)
    captures[np.flatnonzero(data.lost), last[data.lost]] = _LOSS_CODE
    designs = {name: raw_design(fit, name).matrix for name in fit.formulas}
    scalings = {name: _standardising(design) for name, design in designs.items()}
    return {
        "captures": captures,
        "counts": data.counts.astype(float),
        **{name: design @ scalings[name] for name, design in designs.items()},
        "intervals": data.intervals,
        "start": np.linalg.solve(block_diag(*scalings.values()), fit.params.dropna()),
        "floor": floor_of(fit.loglik),
    }


def _standardising(design: Floats) -> Floats:
    """The matrix that centres and scales continuous covariates, for mra's numerical Hessian."""
    columns = design.reshape(-1, design.shape[-1]).T
    intercepts = np.flatnonzero((columns == 1).all(axis=1))[:1]
    scaling = np.eye(len(columns))
    for position, column in enumerate(columns):
        if not np.isin(column, (0, 1)).all() and (spread := column.std()) > 0:
            scaling[position, position] = 1 / spread
            scaling[intercepts, position] = -column.mean() / spread
    return scaling


def _in_our_units(fit: FittedModel, answer: Answer) -> Answer:
    scaling = block_diag(*(_standardising(raw_design(fit, name).matrix) for name in fit.formulas))
    size = len(scaling)
    coefficients = scaling @ answer.numbered("coefficient", size)
    covariance = np.reshape(answer.numbered("covariance", size**2), (size, size))
    with np.errstate(invalid="ignore"):
        errors = np.sqrt(np.diag(scaling @ covariance @ scaling.T))
    values = dict(answer.values)
    for position, pair in enumerate(zip(coefficients, errors, strict=True), start=1):
        values[f"coefficient{position}"], values[f"coefficient_se{position}"] = pair
    return replace(answer, values=values)


def _checks(fit: FittedModel, with_abundance: bool, answer: Answer) -> Iterator[Check]:
    if "covariance1" in answer.values:
        answer = _in_our_units(fit, answer)
    obstacle = None
    if answer["settled"] == 0:
        obstacle = "mra's search did not converge."
    remark = None
    if answer["restarted"] == 1:
        remark = "From its own start mra stopped lower, so it searched again from our coefficients."
    yield Check("cjs", "loglik", fit.loglik, answer["loglik"], LOGLIK, None, obstacle, remark)
    yield from coefficient_checks("cjs", fit, fitted_names(fit), answer, obstacle)
    if with_abundance:
        yield from _abundance_checks(fit, answer, obstacle)


def _abundance_checks(fit: FittedModel, answer: Answer, obstacle: str | None) -> Iterator[Check]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EstimateWarning)
        tables = {variance: fit.abundance(variance) for variance in ("full", "independent")}
    for row, ours in enumerate(tables["full"].to_dict("records")):
        occasion = ours["occasion"]
        name, theirs = f"abundance {occasion}", answer[f"abundance{occasion}"]
        if ours["status"] == "no_estimate":
            reason = f"pycapture has no estimate: {ours['note']}"
            yield Check("cjs", name, math.nan, theirs, FITTED, obstacle=reason)
            continue
        tolerance = FITTED.at_least(SAME_MAXIMUM * ours["se"])
        yield Check("cjs", name, ours["estimate"], theirs, tolerance, obstacle=obstacle)
        for variance, table in tables.items():
            yield Check(
                "cjs",
                f"{name} se ({variance})",
                table["se"].iloc[row] / math.sqrt(fit.c_hat),
                answer[f"{variance}{occasion}"],
                FITTED_SE,
                obstacle=obstacle or singular_covariance(fit),
                remark=without_c_hat(fit),
            )
