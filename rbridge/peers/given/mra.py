"""The standard errors of a fit made by mra, restated so that they can be compared."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.special import expit, log_expit
from statsmodels.tools.numdiff import approx_hess

from pycapture.arrays import Floats
from rbridge.peers.comparison import Answer, Check, Definition
from rbridge.peers.given.description import Inputs

_INEXACT = (
    "mra's numerical Hessian is inexact with large covariates, so it searched again from its own "
    "coefficients, with the covariates standardised."
)
_WIDENED = (
    "mra's standard errors include its overdispersion of {:.4g}, so it searched again without "
    "that, from its own coefficients and with the covariates standardised."
)
_OBSERVED = (
    "mra takes standard errors from the observed information. pycapture, like VGAM, takes the "
    "expected information, so the observed was worked out at pycapture's coefficients."
)


def restated_errors(
    checks: Callable[[Answer], list[Check]],
    answer: Answer,
    c_hat: float = 1,
    observed: Answer | None = None,
) -> Iterator[Check]:
    """``observed`` has our standard errors as mra defines them, where ours are otherwise."""
    reason = _OBSERVED if observed else _INEXACT if c_hat == 1 else _WIDENED.format(c_hat)
    theirs = checks(answer)
    ours = [check.r for check in checks(observed)] if observed else [c.python for c in theirs]
    for check, value, again in zip(theirs, ours, checks(answer.part("again.")), strict=True):
        if check.quantity.rpartition(" ")[2] == "se":
            check = replace(check, definition=Definition(reason, value, again.r))
        yield check


def observed_errors(inputs: Inputs, coefficients: Floats) -> Answer:
    """The standard errors of Huggins' model, from the curvature of its log-likelihood."""
    captures, first = np.asarray(inputs["captures"]), np.asarray(inputs["first"], dtype=float)
    marked = np.cumsum(captures, axis=1) > captures
    design = np.where(marked[:, :, None], inputs["again"], first)
    scales = np.maximum(np.abs(design).max(axis=(0, 1)), np.finfo(float).tiny)

    def seen(values: Floats) -> Floats:
        return -np.expm1(log_expit(-first @ values).sum(axis=1))

    def loglik(scaled: Floats) -> float:
        values = scaled / scales
        return log_expit((2 * captures - 1) * (design @ values)).sum() - np.log(seen(values)).sum()

    hessian = approx_hess(coefficients * scales, loglik) * np.outer(scales, scales)
    covariance, chance = np.linalg.pinv(-hessian), seen(coefficients)
    spread = (1 - chance) / chance**2
    slope = np.einsum("i,ij,ijk->k", spread, expit(first @ coefficients), first)
    with np.errstate(invalid="ignore"):
        errors = np.sqrt([spread.sum() + slope @ covariance @ slope, *np.diag(covariance)])
    names = ["se", *(f"coefficient_se{at + 1}" for at in range(len(coefficients)))]
    return Answer(values=dict(zip(names, errors, strict=True)))
