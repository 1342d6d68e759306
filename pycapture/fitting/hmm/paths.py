"""Whole paths through the hidden states: their probabilities, and draws from them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pycapture.arrays import Floats, Indices, Mask
from pycapture.fitting.hmm.process import NOTHING, UNKNOWN, Encounters

if TYPE_CHECKING:
    from pycapture.fitting.hmm.likelihood import HiddenMarkovLikelihood

_BLOCK_ENTRIES = 2**22


class Move(NamedTuple):
    """One step on one occasion. ``arcs`` has each arc's source, target and code, in three rows.

    ``chances`` is animals by arcs. It is 0 where an arc disagrees with what was observed.
    """

    occasion: int
    animals: Mask
    arcs: Indices
    chances: Floats


def batches(engine: HiddenMarkovLikelihood, count: int, copies: int = 1) -> Iterator[Indices]:
    """Runs of animals whose moves fit in memory."""
    arcs = sum(len(one.arcs) + 2 for table in engine.tables.values() for one in table.sources)
    width = max(_BLOCK_ENTRIES // (arcs * engine.process.encounters.codes.shape[1] * copies), 1)
    return (np.arange(start, min(start + width, count)) for start in range(0, count, width))


@np.errstate(all="ignore")
def moves_of(
    engine: HiddenMarkovLikelihood,
    working: Floats,
    histories: Indices,
    kinds: Indices,
    seen: Encounters,
) -> list[Move]:
    """``seen`` describes the same animals as ``histories`` and ``kinds``."""
    process, predictors = engine.process, engine.grids.predictors(working)
    moves = []
    for occasion in range(seen.codes.shape[1]):
        later = (seen.first < occasion) & (occasion <= seen.last)
        stages = [(step, later) for step in process.steps]
        for step, animals in stages + [(step, seen.first == occasion) for step in process.opening]:
            if not animals.any() or (step.when is not None and not step.when[occasion]):
                continue
            table, occasions = engine.tables[step], np.full(animals.sum(), occasion)
            rows = table.rows(kinds[animals], histories[animals], occasions)
            jets = [one for own in table.chances(predictors, rows, occasions, False) for one in own]
            arcs = np.array([(one.state, *arc[:2]) for one in table.sources for arc in one.arcs]).T
            chances = np.empty((len(occasions), len(jets)))
            for column, (jet, code) in enumerate(zip(jets, arcs[2], strict=True)):
                chances[:, column] = jet.value * table.matches(code, seen.codes[animals, occasion])
            moves.append(Move(occasion, animals, arcs, chances))
    return moves


def _carried(values: Floats, move: Move, start: int) -> tuple[Floats, Floats]:
    """One step along the arcs from their row ``start``, scaled to add to 1, and the scales."""
    ends = np.eye(values.shape[1])[move.arcs[1 - start]]
    moved = (values[move.animals][:, move.arcs[start]] * move.chances) @ ends
    scales = np.abs(moved).sum(axis=1, keepdims=True)
    values = values.copy()
    values[move.animals] = moved / np.where(scales == 0, 1, scales)
    return values, scales[:, 0]


def _futures(engine: HiddenMarkovLikelihood, moves: list[Move], count: int) -> list[Floats]:
    """Before the first move and after each, the weight of all that follows from each state."""
    futures = [np.tile(engine.process.final, (count, 1))]
    for move in reversed(moves):
        futures.append(_carried(futures[-1], move, 1)[0])
    return futures[::-1]


@np.errstate(all="ignore")
def state_chances(
    engine: HiddenMarkovLikelihood, working: Floats, histories: Indices, seen: Encounters
) -> Floats:
    """Histories by hidden kinds by occasions by states, given what ``seen`` records of each.

    They add to 1 over kinds and states. Where every code is ``UNKNOWN``, they are the chances for
    any animal like that one. They are NaN outside a history's occasions.
    """
    log_kinds, states = engine.kinds(working).logs, len(engine.process.states)
    copies, length = len(log_kinds), seen.codes.shape[1]
    animal, kinds = np.divmod(np.arange(len(histories) * copies), copies)
    seen = chosen(seen, animal)
    moves = moves_of(engine, working, histories[animal], kinds, seen)
    current, logs = np.eye(states)[seen.state], log_kinds[kinds]
    joint = np.repeat(current[:, None], length, axis=1)
    for move, future in zip(moves, _futures(engine, moves, len(animal))[1:], strict=True):
        current, scales = _carried(current, move, 0)
        logs[move.animals] += np.log(scales)
        joint[move.animals, move.occasion] = (current * future)[move.animals]
    logs = (logs + np.log(current @ engine.process.final)).reshape(-1, copies)
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    totals = joint.sum(axis=2, keepdims=True)
    joint *= weights.reshape(-1, 1, 1) / np.where(totals == 0, 1, totals)
    occasions = np.arange(length)
    joint[(occasions < seen.first[:, None]) | (occasions > seen.last[:, None])] = np.nan
    return joint.reshape(len(histories), copies, length, states)


def chosen(seen: Encounters, rows: Indices) -> Encounters:
    return Encounters(*(None if part is None else part[rows] for part in seen))  # type: ignore[arg-type]


def unobserved(seen: Encounters) -> Encounters:
    return seen._replace(codes=np.full_like(seen.codes, UNKNOWN))


def draw_paths(
    engine: HiddenMarkovLikelihood, working: Floats, histories: Indices, rng: np.random.Generator
) -> tuple[Indices, Indices]:
    """The codes shown and the states, on each occasion, of a new animal like each history.

    The animal starts as that history does, and may never be seen. States are -1 before then.
    """
    seen = unobserved(chosen(engine.process.encounters, histories))
    shares = np.exp(engine.kinds(working).logs)
    kinds = rng.choice(len(shares), len(histories), p=shares / shares.sum())
    moves = moves_of(engine, working, histories, kinds, seen)
    state, codes = seen.state.copy(), np.full_like(seen.codes, NOTHING)
    states = np.where(np.arange(codes.shape[1]) == seen.first[:, None], state[:, None], -1)
    for move, future in zip(moves, _futures(engine, moves, len(state))[1:], strict=True):
        sources, targets, shown = move.arcs
        open_arcs = sources == state[move.animals, None]
        weights = np.maximum(move.chances * future[move.animals][:, targets], 0) * open_arcs
        totals = weights.cumsum(axis=1)
        arc = (totals > rng.random((len(totals), 1)) * totals[:, -1:]).argmax(axis=1)
        state[move.animals] = states[move.animals, move.occasion] = targets[arc]
        codes[move.animals, move.occasion] = shown[arc]
    return codes, states
