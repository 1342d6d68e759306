"""Simulated multistate studies, and the size of the tests of fit on them.

``python -m tests.cohorts.multistate_studies STUDIES SEED`` prints how often each test rejects a
true model at the 5% level.
"""

import sys

import numpy as np
import pandas as pd

import pycapture as pc

DESIGNS = {
    "large": {"marked": 600, "occasions": 6, "states": 3, "capture": 0.5},
    "medium": {"marked": 120, "occasions": 7, "states": 2, "capture": 0.5},
    "sparse": {"marked": 40, "occasions": 6, "states": 3, "capture": 0.35},
    "rarely moving": {"marked": 300, "occasions": 8, "states": 3, "capture": 0.4, "stay": 0.97},
}


def simulate(
    rng, marked, occasions, states, capture, stay=0.7, transients=0.0, memory=0.0, trap_happy=0.0
):
    """``marked`` new animals are released on each occasion but the last."""
    first = np.repeat(np.arange(occasions - 1), marked)
    state = before = rng.integers(states, size=len(first))
    alive = rng.random(len(first)) >= transients
    caught = np.zeros((len(first), occasions), dtype=bool)
    where = np.zeros(caught.shape, dtype=int)
    for occasion in range(occasions):
        old = first < occasion
        alive &= ~old | (rng.random(len(first)) < np.linspace(0.85, 0.7, states)[state])
        elsewhere = (state + rng.integers(1, states, size=len(first))) % states
        moved = np.where(rng.random(len(first)) < stay, state, elsewhere)
        moved = np.where(rng.random(len(first)) < memory, before, moved)
        before, state = state, np.where(old, moved, state)
        chance = capture + np.linspace(-0.1, 0.1, states)[state] + 0.05 * (-1) ** occasion
        chance += trap_happy * caught[:, occasion - 1]
        caught[:, occasion] = (first == occasion) | (
            old & alive & (rng.random(len(first)) < chance)
        )
        where[:, occasion] = state
    labels = np.where(caught, np.array(list("ABCDEFGH"))[where], "")
    return pc.CaptureHistories(caught.astype(int), states=labels)


def rejection_rates(studies, seed, **design):
    rng = np.random.default_rng(seed)
    fits = [pc.goodness_of_fit(simulate(rng, **design)) for _ in range(studies)]
    tests = pd.concat(fit.tests for fit in fits)
    rates = (tests["p_value"] < 0.05).groupby(tests["test"], sort=False).mean()
    return {**rates, "mean c-hat": np.nanmean([fit.c_hat for fit in fits])}


if __name__ == "__main__":
    studies, seed = map(int, sys.argv[1:])
    table = {name: rejection_rates(studies, seed, **design) for name, design in DESIGNS.items()}
    print(pd.DataFrame(table).T.round(3).to_string())
