"""The parts of a likelihood that are a logistic regression."""

from typing import NamedTuple

import numpy as np

from pycapture.arrays import Floats


class Chances(NamedTuple):
    """Probabilities p and q = 1 - p, with their logarithms, all accurate close to 0 and 1."""

    p: Floats
    q: Floats
    log_p: Floats
    log_q: Floats


def chances(logits: Floats) -> Chances:
    # In place, because fresh memory costs more than this arithmetic.
    p, q, log_p, log_q = np.empty((4, len(logits)))
    np.minimum(logits, 0, out=log_p)
    np.subtract(log_p, logits, out=log_q)
    shared = np.log1p(np.exp(np.add(log_p, log_q, out=p), out=p), out=p)
    log_p -= shared
    log_q -= shared
    return Chances(np.exp(log_p, out=p), np.exp(log_q, out=q), log_p, log_q)


def binomial_terms(chance: Chances, hits: Floats, misses: Floats) -> tuple[float, Floats, Floats]:
    """The log-likelihood, with its slope and minus its curvature in each logit."""
    slopes, scratch = hits * chance.q, misses * chance.p
    slopes -= scratch
    curvatures = np.add(hits, misses, out=scratch)
    curvatures *= chance.p
    curvatures *= chance.q
    return float(hits @ chance.log_p + misses @ chance.log_q), slopes, curvatures
