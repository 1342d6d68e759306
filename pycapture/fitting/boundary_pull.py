"""Which estimates lean on a value that is estimated as exactly 0 or 1.

Standard errors take such a value as known. So each is pulled inwards as far as the data allow,
while the other coefficients follow, to see what moves with it.
"""

from collections.abc import Callable, Iterator
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy.linalg import null_space, qr

from pycapture.arrays import Floats, Mask
from pycapture.fitting.solving.estimability import EXTREME_LOGIT, Solution
from pycapture.fitting.solving.newton import Likelihood
from pycapture.fitting.workings import Workings

LEANS = (
    "The interval takes a value that is estimated as 0 or 1 to be known, and this estimate "
    "depends on it, so the interval is too narrow. Try a simpler model."
)
# The fall in log-likelihood at the edge of a 95% interval.
_FALL = 1.92
_LOGITS = (4.0, 2.5, 1.5, 0.7, 0.0, -0.7, -1.4, -2.1, -3.0)
# A move of one standard error means that it is a ninth too small, and an interval covers 92%.
_TOLERABLE_MOVE = 1.0
_MOST_ROWS = 2000
_pulls: WeakKeyDictionary[Workings, list[tuple[Floats, float]]] = WeakKeyDictionary()


@np.errstate(all="ignore")
def leaning(workings: Workings, function: Callable[[Floats], Any], variance: Floats) -> Mask:
    """``function`` takes the working coefficients, and gives values that have this ``variance``."""
    if workings not in _pulls:
        _pulls[workings] = _find_pulls(workings)
    if not _pulls[workings]:
        return np.zeros(len(variance), dtype=bool)
    estimate = function(workings.solution.working)
    moves = sum((share * (function(point) - estimate)) ** 2 for point, share in _pulls[workings])
    return np.asarray(moves > _TOLERABLE_MOVE**2 * variance) & (variance > 0)


def _find_pulls(workings: Workings) -> list[tuple[Floats, float]]:
    solution = workings.solution
    if solution.flat.shape[1] <= solution.ridges.shape[1]:
        return []
    likelihood = workings.likelihood()
    return [_pull(likelihood, solution, *way) for way in _ways_inwards(likelihood, solution)]


def _ways_inwards(likelihood: Likelihood, solution: Solution) -> Iterator[tuple[Floats, float]]:
    """For each separate value on a boundary, a step that takes 1 off its logit, and that logit."""
    outward = solution.flat - solution.ridges @ (solution.ridges.T @ solution.flat)
    rows, logits = [], []
    for (design, part), (_, ways) in zip(
        likelihood.split(solution.working), likelihood.split(outward), strict=True
    ):
        own = np.where(np.isnan(design.fixed), design.logits(part), 0)
        extreme = np.flatnonzero(np.abs(own) >= EXTREME_LOGIT)
        extreme = extreme[np.argsort(np.abs(own[extreme]))[:_MOST_ROWS]]
        rows.append(design.rows(extreme) @ ways * np.sign(own[extreme, None]))
        logits.append(np.abs(own[extreme]))
    slopes, sizes = np.concatenate(rows), np.concatenate(logits)
    if not slopes.size:
        return
    # Pivoting finds rows that move apart from each other, and takes those nearest the inside first.
    triangle, order = qr((slopes / sizes[:, None]).T, mode="r", pivoting=True)
    for row in order[: (np.abs(np.diag(triangle)) > 1e-6).sum()]:
        yield -outward @ slopes[row] / (slopes[row] @ slopes[row]), sizes[row]


def _pull(
    likelihood: Likelihood, solution: Solution, inwards: Floats, logit: float
) -> tuple[Floats, float]:
    """A point near the edge of the value's interval, and the share of the way to it that is inside.

    The other coefficients take one Newton step at each stage.
    """
    curved, working = null_space(solution.flat.T), solution.working
    for target in _LOGITS:
        trial = working + (logit - target) * inwards
        point = likelihood.at(trial)
        if not np.isfinite(point.loglik + point.information.sum()):
            break
        information, score = curved.T @ point.information @ curved, curved.T @ point.score
        step = solution.covariance @ point.score
        if (np.linalg.eigvalsh(information) > 0).all():
            step = curved @ np.linalg.solve(information, score)
        working, logit = trial + step, target
        fall = solution.loglik - point.loglik - point.score @ step / 2
        if fall > _FALL:
            return working, float(np.sqrt(_FALL / fall))
    return working, 1.0
