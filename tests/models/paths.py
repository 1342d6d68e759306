"""Likelihoods written as sums over every hidden path, for studies small enough to list them."""

from itertools import product

import numpy as np


def multistate_chance(history, lost, survival, capture, moves, intervals):
    """``history`` has states from 1, and 0 for a miss. The arrays are by occasion, then state."""
    first, last = np.flatnonzero(history)[[0, -1]]
    end, dead = (last if lost else len(history) - 1), survival.shape[1]
    total = 0.0
    for later in product(range(dead + 1), repeat=end - first):
        chance, state = 1.0, history[first] - 1
        for occasion, following in enumerate(later, start=first + 1):
            lasting = (
                0 if state == dead else survival[occasion - 1, state] ** intervals[occasion - 1]
            )
            if following == dead:
                chance *= (1 - lasting) * (history[occasion] == 0)
            elif lasting:
                p, seen = capture[occasion, following], history[occasion]
                chance *= lasting * moves[occasion - 1, state, following]
                chance *= p * (seen == following + 1) if seen else 1 - p
            else:
                chance = 0
            state = following
        total += chance
    return total


def entry_chance(history, lost, survival, capture, entry, intervals):
    """Not given being seen: a sum over the occasions of entry and of last being alive."""
    occasions, seen = len(history), np.flatnonzero(history)
    end, lasting = (seen[-1] if lost else occasions - 1), survival[:-1] ** intervals
    outcomes, total = np.where(history, capture, 1 - capture), 0.0
    for start, stop in product(range(occasions), range(end + 1)):
        if start <= stop and all(start <= one <= stop for one in seen):
            ending = 1 - lasting[stop] if stop < end else 1
            total += (
                entry[start]
                * lasting[start:stop].prod()
                * outcomes[start : stop + 1].prod()
                * ending
            )
    return total


def robust_chance(sessions, survival, first, again, leave, stay, intervals):
    """``sessions`` is the history cut into sessions. ``first`` and ``again`` are by session."""

    def within(number):
        days = np.asarray(sessions[number])
        p = np.where(np.cumsum(days) - days > 0, again[number], first[number])
        return np.where(days, p, 1 - p).prod()

    start = next(number for number, days in enumerate(sessions) if any(days))
    total = 0.0
    for later in product(["here", "away", "dead"], repeat=len(sessions) - 1 - start):
        chance, state = within(start), "here"
        for number, following in enumerate(later, start=start + 1):
            lasting = 0 if state == "dead" else survival ** intervals[number - 1]
            away = stay if state == "away" else leave
            chance *= {"here": lasting * (1 - away), "away": lasting * away, "dead": 1 - lasting}[
                following
            ]
            chance *= within(number) if following == "here" else not any(sessions[number])
            state = following
        total += chance
    return total / (1 - (1 - first[start]) ** len(sessions[start]))
