"""An open model's designs as arrays that a peer can index, and the checks of its maximum."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pycapture.arrays import Floats, Indices
from pycapture.fitting.fitted import FittedModel, workings_of
from pycapture.fitting.raw_designs import raw_design
from rbridge.peers.coefficients import coefficient_checks, fitted_names
from rbridge.peers.comparison import (
    FITTED,
    LOGLIK,
    SAME_MAXIMUM,
    Answer,
    Check,
    Definition,
    over_limit,
)

_MAX_CELLS = 20_000_000
# Past this on the logit scale, a peer's search has no slope to follow.
_FURTHEST_START = 20


class Cells(NamedTuple):
    """``design`` is histories by occasions by two more axes, such as states, by coefficients.

    ``fixed`` lacks the last axis, and is NaN where the value is estimated.
    """

    design: Floats
    fixed: Floats

    def held(self, where: np.ndarray, value: float) -> "Cells":
        """``where`` runs along the first axes."""
        where = where.reshape(where.shape + (1,) * (4 - where.ndim))
        return self._replace(fixed=np.where(where, value, self.fixed))


def cells_of(fit: FittedModel, name: str) -> Cells:
    raw = raw_design(fit, name)
    shape = (*fit.data.captures.shape, *(*raw.fixed.shape[:-2], 1, 1)[:2])
    design = np.moveaxis(raw.matrix, (-3, -2), (0, 1)).reshape(*shape, len(raw.names))
    return Cells(design, np.moveaxis(raw.fixed, (-2, -1), (0, 1)).reshape(shape))


def names_of(fit: FittedModel, parameters: Sequence[str]) -> list[str]:
    """The coefficients of these parameters, in their order."""
    return [name for one in parameters for name in fitted_names(fit) if name.startswith(f"{one}:")]


def start_of(fit: FittedModel, parameters: Sequence[str]) -> Floats:
    values = fit.params[names_of(fit, parameters)]
    runaway = values.index.isin(fit.boundary)
    return np.where(runaway, values.clip(-_FURTHEST_START, _FURTHEST_START), values)


def merged_rows(fit: FittedModel, arrays: Sequence[np.ndarray]) -> tuple[Indices, Floats]:
    """One history for each set that share all these ``arrays``, and the animals in the set."""
    rows = len(fit.data.counts)
    table = np.hstack([np.nan_to_num(one * 1.0, nan=-1).reshape(rows, -1) for one in arrays])
    as_bytes = np.ascontiguousarray(table + 0.0).view(f"V{table.itemsize * table.shape[1]}")
    _, examples, index = np.unique(as_bytes.ravel(), return_index=True, return_inverse=True)
    return examples, np.bincount(index, fit.data.counts).astype(float)


def general_refusal(package: str, fit: FittedModel, states: int = 1) -> str | None:
    if workings_of(fit).setting.latent.random:
        if package != "marked":
            return f"{package} has no random effects."
        return (
            "marked fits a random effect by Laplace's approximation, which can be far from the "
            "likelihood that pycapture finds by quadrature."
        )
    if any("offset(" in formula for formula in fit.formulas.values()):
        return f"{package} takes no offsets."
    cells = fit.data.captures.size * states**2 * len(fit.params)
    cause = "needs the design of every history on every occasion"
    return over_limit(package, cells, _MAX_CELLS, "cells of that", cause)


def floor_of(loglik: float) -> float:
    """Less what a search loses by ending SAME_MAXIMUM standard errors from the top."""
    return loglik - SAME_MAXIMUM**2 / 2


def maximum_checks(
    method: str,
    package: str,
    fit: FittedModel,
    names: Sequence[str],
    answer: Answer,
    obstacle: str | None = None,
    definition: Definition | None = None,
) -> Iterator[Check]:
    """``definition`` restates the log-likelihood."""
    ours = definition.python if definition else fit.loglik
    if not obstacle and answer["settled"] == 0 and not answer["loglik"] > ours + LOGLIK.absolute:
        obstacle = f"{package}'s search did not converge."
    remark = None
    if answer["restarted"] == 1:
        remark = f"After its own start, {package} searched again from our coefficients."
    yield Check(
        method, "loglik", fit.loglik, answer["loglik"], LOGLIK, definition, obstacle, remark
    )
    yield from coefficient_checks(method, fit, names, answer, obstacle)


def superpopulation_check(
    method: str, fit: FittedModel, answer: Answer, obstacle: str | None, reach: float = SAME_MAXIMUM
) -> Check:
    ours = fit.superpopulation  # type: ignore[attr-defined]
    if not math.isfinite(ours.se):
        obstacle = obstacle or "The data do not determine the superpopulation."
    tolerance = FITTED.at_least(reach * ours.se)
    theirs = answer["superpopulation"]
    return Check(method, "superpopulation", ours.estimate, theirs, tolerance, obstacle=obstacle)
