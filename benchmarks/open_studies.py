"""Simulated studies for comparisons with R. They owe nothing to the library's own simulation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import expit, logit


def simulate(
    seen: int,
    sessions: int,
    *,
    seed: int,
    survival: Sequence[float] = (0.75,),
    capture: Sequence[float] = (0.4,),
    moves: Sequence[Sequence[float]] | None = None,
    days: int = 1,
    intervals: Sequence[float] | None = None,
    founders: float = 0.35,
    spread: float = 0.0,
    response: float = 0.0,
    reporting: float = 0.0,
    losses: float = 0.0,
) -> dict[str, Any]:
    """Arrays with a row for each of ``seen`` animals, caught on the ``days`` of each session.

    ``survival`` and ``capture`` have a value for each state. On the logit scale, capture varies
    by day, rises by ``spread`` with each unit of ``weight``, and changes by ``response`` once an
    animal has been caught in the session. ``states`` counts from 1, and is 0 where not caught.
    """
    rng = np.random.default_rng(seed)
    size, kinds = 4 * seen, len(survival)
    onward = np.cumsum(np.eye(kinds) if moves is None else moves, axis=1)
    lengths = np.ones(sessions) if intervals is None else np.append(intervals, 1.0)
    enters = np.where(rng.random(size) < founders, 0, rng.integers(1, max(sessions, 2), size))
    state, weight = rng.integers(kinds, size=size), rng.normal(size=size)
    alive, lost = np.zeros((2, size), dtype=bool)
    states = np.zeros((size, sessions, days), dtype=int)
    dead = np.zeros((size, sessions), dtype=int)
    for session in range(sessions):
        alive |= enters == session
        for day in range(days):
            again = states[:, session].any(axis=1)
            shift = rng.normal(0, 0.25) + spread * weight + response * again
            caught = alive & (rng.random(size) < expit(logit(capture)[state] + shift))
            states[caught, session, day] = state[caught] + 1
            lost |= caught & (rng.random(size) < losses)
            alive &= ~lost
        dies = alive & (rng.random(size) > np.array(survival)[state] ** lengths[session])
        dead[:, session] = dies & states.any(axis=(1, 2)) & (rng.random(size) < reporting)
        alive &= ~dies
        state = (rng.random((size, 1)) > onward[state, :-1]).sum(axis=1)
    kept = np.flatnonzero(states.any(axis=(1, 2)))[:seen]
    return {
        "states": states[kept].reshape(seen, -1),
        "dead": dead[kept],
        "lost": lost[kept],
        "weight": weight[kept],
        "sex": rng.choice(["female", "male"], seen),
    }
