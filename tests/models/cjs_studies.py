"""Small simulated studies, and a likelihood written out from its definition."""

import numpy as np
import pandas as pd
from scipy.special import expit

import pycapture as pc


def simulate(seed=0, animals=300, occasions=6, *, awkward=False, survival=0.75, capture=0.55):
    """Every kind of covariate. ``awkward`` adds counts, losses, intervals and a missed occasion."""
    rng = np.random.default_rng(seed)
    born = rng.integers(-1, occasions, (animals, 1)).clip(0)
    present = np.arange(occasions) >= born
    dies = (rng.random((animals, occasions)) > survival) & present
    captures = present & (np.cumsum(dies, axis=1) == dies) & (rng.random(dies.shape) < capture)
    extras = {}
    if awkward:
        captures[:, 2] = False
        extras = {
            "counts": rng.integers(1, 4, animals),
            "lost": rng.random(animals) < 0.1,
            "intervals": rng.uniform(0.4, 2.5, occasions - 1),
            "sampled": np.arange(occasions) != 2,
        }
    seen = captures.any(axis=1)
    extras |= {name: extras[name][seen] for name in ("counts", "lost") if name in extras}
    covariates = {"sex": rng.choice(["f", "m"], animals), "weight": rng.normal(20, 4, animals)}
    return pc.CaptureHistories(
        captures[seen].astype(int),
        animal_covariates=pd.DataFrame(covariates)[seen].reset_index(drop=True),
        occasion_covariates=pd.DataFrame({"effort": rng.uniform(1, 3, occasions)}),
        varying_covariates={"radio": (rng.random(captures.shape) < 0.3)[seen].astype(float)},
        **extras,
    )


def remake(data, **changes):
    names = ["captures", "counts", "lost", "intervals", "sampled"]
    names += ["animal_covariates", "occasion_covariates", "varying_covariates"]
    return pc.CaptureHistories(**{name: getattr(data, name) for name in names} | changes)


def with_covariates(data, **columns):
    return remake(data, animal_covariates=data.animal_covariates.assign(**columns))


def sum_over_death_times(data, survival_logits, capture_logits):
    """The log-likelihood, summing over the last occasion on which each animal was alive."""
    shape = data.captures.shape
    phi = expit(np.broadcast_to(survival_logits, shape)[:, :-1]) ** data.intervals
    p = expit(np.broadcast_to(capture_logits, shape)) * data.sampled
    total = 0.0
    for row, history in enumerate(data.captures):
        first, last = np.flatnonzero(history)[[0, -1]]
        end = last if data.lost[row] else data.occasions - 1
        outcomes = np.where(history, p[row], 1 - p[row])
        chance = sum(
            phi[row, first:alive].prod()
            * outcomes[first + 1 : alive + 1].prod()
            * (1 - phi[row, alive] if alive < end else 1)
            for alive in range(last, end + 1)
        )
        total += data.counts[row] * np.log(chance)
    return total


def slopes(function, point, step=1e-5):
    """Central differences, a row for each coordinate."""
    shifts = step * np.eye(len(point))
    return np.array([function(point + one) - function(point - one) for one in shifts]) / (2 * step)
