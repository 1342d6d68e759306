"""What a fit expects of each history, one occasion ahead: the basis of its residuals."""

import numpy as np

from pycapture.arrays import Floats, Indices
from pycapture.fitting.hmm.likelihood import HiddenMarkovLikelihood
from pycapture.fitting.hmm.paths import Move, batches, chosen, moves_of, unobserved
from pycapture.fitting.hmm.process import NOTHING, UNKNOWN, Encounters
from pycapture.fitting.workings import Workings


def sighting_chances(workings: Workings) -> tuple[Floats, Floats]:
    """Whether each history was seen on each occasion, and the chance of that given its past.

    A death that is reported counts as a sighting on the occasion that ends its interval. Both are
    NaN where the likelihood takes the outcome as given, or no sighting was possible.
    """
    engine = workings.engine()
    seen = engine.process.encounters
    parts = [
        _ahead(engine, workings.solution.working, some, chosen(seen, some))
        for some in batches(engine, len(seen.first), workings.setting.latent.size)
    ]
    chances = np.concatenate(parts)
    chances[chances == 0] = np.nan
    return np.where(np.isnan(chances), np.nan, seen.codes > NOTHING), chances


def _carried(values: Floats, move: Move, arcs: Floats | bool, start: int) -> Floats:
    ends, values = np.eye(values.shape[1])[move.arcs[1 - start]], values.copy()
    values[move.animals] = (values[move.animals][:, move.arcs[start]] * move.chances * arcs) @ ends
    return values


@np.errstate(all="ignore")
def _ahead(
    engine: HiddenMarkovLikelihood, working: Floats, histories: Indices, seen: Encounters
) -> Floats:
    shares = np.exp(engine.kinds(working).logs)
    animal, kinds = np.divmod(np.arange(len(histories) * len(shares)), len(shares))
    seen = chosen(seen, animal)
    window = seen.first - 1 if seen.seen_by is None else seen.seen_by
    wider = unobserved(seen)._replace(last=np.maximum(seen.last, window))
    moves = moves_of(engine, working, histories[animal], kinds, wider)
    # The weight of every future, and of those in which the animal would have gone unrecorded.
    anything = [np.tile(engine.process.final, (len(animal), 1))]
    unrecorded = [anything[0]]
    for move in reversed(moves):
        quiet = (move.arcs[2] == NOTHING) | (move.occasion > window[move.animals, None])
        anything.append(_carried(anything[-1], move, True, 1))
        unrecorded.append(_carried(unrecorded[-1], move, quiet, 1))

    def total(values: Floats) -> Floats:
        return np.bincount(animal, values.sum(axis=1)).astype(float)[animal]

    current = np.eye(len(engine.process.states))[seen.state] * shares[kinds, None]
    unseen, chances = window >= seen.first, np.full(seen.codes.shape, np.nan)
    for move in moves:
        before, never, agrees = anything.pop(), unrecorded.pop(), True
        if move.arcs[2].any():
            possible = total(current * (before - never * unseen[:, None]))
            sighted = total(_carried(current, move, move.arcs[2] > NOTHING, 0) * anything[-1])
            chances[move.animals, move.occasion] = (sighted / possible)[move.animals]
            codes = seen.codes[move.animals, move.occasion, None]
            agrees = (codes == move.arcs[2]) | (codes == UNKNOWN)
            unseen[move.animals] &= codes[:, 0] <= NOTHING
        current = _carried(current, move, agrees, 0)
        current /= total(current)[:, None]
    chances[(np.arange(seen.codes.shape[1]) > seen.last[:, None]) | (seen.codes == UNKNOWN)] = (
        np.nan
    )
    return chances[:: len(shares)]
