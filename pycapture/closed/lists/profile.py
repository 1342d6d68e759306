"""Profile likelihoods of models for lists.

A profile needs dozens of fits and a search has hundreds of models, so these refits share one
batched Newton iteration instead of each building a GLM.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import xlogy

from pycapture.arrays import Floats
from pycapture.closed.heterogeneity.profile import SizeProfile
from pycapture.inference.roots import Rows

_MAX_STEPS = 200
_MAX_HALVINGS = 40
_VALUES_PER_CHUNK = 1_000_000


def list_profile(matrices: Sequence[Floats], counts: Floats) -> SizeProfile:
    """The profiles of the models with these design matrices, whose first row is the unseen's."""
    seen = counts.sum()
    bases = [np.linalg.qr(matrix)[0] for matrix in matrices]
    cells, width = len(counts) + 1, max(basis.shape[1] for basis in bases)

    def refit_chunk(sizes: Floats, rows: Rows) -> tuple[Floats, Floats]:
        designs = np.zeros((len(rows), cells, width))
        for design, row in zip(designs, rows, strict=True):
            design[:, : bases[row].shape[1]] = bases[row]
        filled = np.column_stack([sizes - seen, np.broadcast_to(counts, (len(rows), cells - 1))])
        logs = _fit_log_counts(designs, filled)
        seen_logs = logs[:, 1:] - np.logaddexp.reduce(logs[:, 1:], axis=1, keepdims=True)
        # The odds of being seen keep their digits when nearly everyone is unseen.
        log_odds = (logs[:, 1] - seen_logs[:, 0]) - logs[:, 0]
        log_missed = -np.logaddexp(0, log_odds)
        return seen_logs @ counts + seen * log_odds + sizes * log_missed, log_missed

    def refit(sizes: Floats, rows: Rows) -> tuple[Floats, Floats]:
        step = max(1, _VALUES_PER_CHUNK // (cells * width))
        parts = [
            refit_chunk(sizes[at : at + step], rows[at : at + step])
            for at in range(0, len(rows), step)
        ]
        loglik, log_missed = np.concatenate(parts, axis=1)
        return loglik, log_missed

    return SizeProfile(refit, seen)


def _fit_log_counts(designs: Floats, counts: Floats) -> Floats:
    """Poisson regressions, from a weighted fit to the logarithms of the counts."""
    logs = _project(designs, counts + 0.5, (counts + 0.5) * np.log(counts + 0.5))
    logs -= np.maximum(logs.max(axis=1) - np.log(counts.sum(axis=1)), 0)[:, None]
    rows = np.arange(len(counts))
    for _ in range(_MAX_STEPS):
        observed, expected = counts[rows], np.exp(logs[rows])
        change = _project(designs[rows], expected, observed - expected)
        going = ((observed - expected) * change).sum(axis=1) > 1e-11
        before = _deviance(observed, logs[rows])
        for _ in range(_MAX_HALVINGS):
            worse = going & ~(_deviance(observed, logs[rows] + change) <= before)
            if not worse.any():
                break
            change[worse] /= 2
        logs[rows] += change
        rows = rows[going & (_deviance(observed, logs[rows]) < before)]
        if not len(rows):
            break
    return logs


def _project(designs: Floats, weights: Floats, residuals: Floats) -> Floats:
    """X (XᵀWX)⁻¹ Xᵀ r. A slight ridge covers the padding, and cells on their way to zero."""
    transposed = designs.transpose(0, 2, 1)
    information = transposed @ (designs * weights[..., None])
    diagonal = np.einsum("rii->ri", information)
    diagonal += 1e-15 * diagonal.max(axis=1, keepdims=True)
    return (designs @ np.linalg.solve(information, transposed @ residuals[..., None]))[..., 0]


def _deviance(counts: Floats, logs: Floats) -> Floats:
    """Half the deviance, in a form that keeps its digits for a huge cell that fits well."""
    excess = logs - xlogy(counts > 0, counts)
    return np.where(counts > 0, counts * (np.expm1(excess) - excess), np.exp(logs)).sum(axis=1)
