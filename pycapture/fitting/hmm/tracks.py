"""Merge the histories that agree, and the stretches that different histories share.

Where an observation leaves no doubt of the state, a history's likelihood factorises. So it is cut
there into segments, and segments that begin alike share the nodes of one tree. Without individual
covariates the tree is about the size of the m-array, however many animals there are.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pycapture.arrays import Indices, Mask
from pycapture.fitting.design.variables import distinct_cells
from pycapture.fitting.hmm.process import NOTHING, SOMETHING, Encounters, Process
from pycapture.fitting.hmm.tables import Grids
from pycapture.formulas.columns import Column


def distinct_rows(table: Any) -> tuple[Indices, Indices]:
    """One example of each distinct row, and each row's number among them."""
    # Grouping by a hash is several times as quick as sorting rows, and is then checked.
    weights = np.random.default_rng(0).integers(2**62, size=table.shape[1])
    number, found = pd.factorize(np.einsum("ij,j->i", table, weights, dtype=np.int64))
    examples = np.empty(len(found), np.intp)
    examples[number[::-1]] = np.arange(len(number))[::-1]
    if np.array_equal(table[examples[number]], table):
        return examples, number
    _, examples, number = np.unique(table, axis=0, return_index=True, return_inverse=True)
    return examples, number.ravel()


class Tracks(NamedTuple):
    """Distinct histories, and then the distinct stretches in which an animal had to be seen.

    ``history`` is an example of each, and ``keys`` tells apart their designs on each occasion.
    ``of_history`` and ``watch_of_history`` give each history's tracks of the two kinds.
    """

    history: Indices
    keys: Indices
    encounters: Encounters
    watching: Mask
    of_history: Indices
    watch_of_history: Indices | None


def merge_tracks(process: Process, grids: Grids) -> Tracks:
    codes, first, last, state, seen_by = process.encounters
    occasions = np.arange(codes.shape[1])
    begun = occasions >= first[:, None] + (not process.opening)
    reach = last if seen_by is None else np.maximum(last, seen_by)
    keys = _design_keys(grids, begun & (occasions <= reach[:, None]))
    parts: list[tuple[Indices, Indices, Indices]] = []
    numbers = []
    for end, shown in [(last, codes), (seen_by, np.zeros_like(codes))][: 1 + (seen_by is not None)]:
        assert end is not None
        inside = begun & (occasions <= end[:, None])
        rows = np.where(inside, keys * (len(process.observations) + 3) + shown + 2, -1)
        examples, number = distinct_rows(np.column_stack([first, state, rows]))
        numbers.append(number + sum(len(part[0]) for part in parts))
        parts.append((examples, shown[examples], end[examples]))
    history, shown, end = (np.concatenate(columns) for columns in zip(*parts, strict=True))
    return Tracks(
        history,
        keys[history],
        Encounters(shown, first[history], end, state[history]),
        np.arange(len(history)) >= len(parts[0][0]),
        numbers[0],
        numbers[1] if seen_by is not None else None,
    )


def _design_keys(grids: Grids, used: Mask) -> Indices:
    """On each occasion, histories with the same key have the same value of every parameter."""
    columns = []
    for name, design in grids.designs.items():
        rows, cells = (
            grid.max(axis=tuple(range(grid.ndim - 2))) for grid in (design.index, grids.cells[name])
        )
        if max(len(rows), len(cells)) > 1:
            shape = grids.setting.data.captures.shape
            padded = np.full((shape[0], shape[1] + 2), -1)
            padded[:, 1:-1] = np.where(cells, rows, -1)
            start = 1 - grids.setting.parameters[name].over.lag
            columns.append(Column(padded[:, start : start + used.shape[1]]))  # type: ignore[arg-type]
    return distinct_cells(columns, used)[0]


class Level(NamedTuple):
    """The nodes of one occasion: their parents, and the history and code that each stands for."""

    occasion: int
    opening: bool
    parents: Indices
    histories: Indices
    codes: Indices


class Tree(NamedTuple):
    """The first nodes are the states themselves, and each level's nodes follow.

    A history is the product of its segments, which end at the ``leaves`` listed for its place
    among the tracks. A watch is a sum: of its ``sightings``, or of those and its leaf, in which
    the animal was never seen. Both are arrays of two rows, with the place and the node.
    """

    levels: list[Level]
    size: int
    leaves: Indices
    sightings: Indices


def grow_tree(process: Process, tracks: Tracks, chosen: Indices) -> Tree:
    codes, first, last, at = (part[chosen] for part in tracks.encounters[:4])  # type: ignore[index]
    keys, watching = tracks.keys[chosen], tracks.watching[chosen]
    size, width, variety = len(process.states), len(process.observations) + 3, keys.max() + 2
    levels = []
    leaves, sightings = [np.empty((2, 0), np.intp)], [np.empty((2, 0), np.intp)]
    stages = [(False, process.revealed(process.steps))]
    stages += [(True, process.revealed(process.opening))] * bool(process.opening)
    for occasion in range(codes.shape[1]):
        for opening, revealed in stages:
            begun = first == occasion if opening else first < occasion
            if not len(here := np.flatnonzero(begun & (occasion <= last))):
                continue
            watchers = here[watching[here]]
            both = np.append(here, watchers)
            shown = np.append(codes[here, occasion], np.full(len(watchers), SOMETHING))
            node, found = pd.factorize((at[both] * variety + keys[both, occasion]) * width + shown)
            example = np.empty(len(found), np.intp)
            example[node] = np.arange(len(node))
            track = both[example]
            levels.append(
                Level(occasion, opening, at[track], tracks.history[chosen[track]], shown[example])
            )
            node, seen = np.split(node + size, [len(here)])
            size += len(found)
            state = np.where(shown[: len(here)] > NOTHING, revealed[shown[: len(here)]], -1)
            ended = (state >= 0) | (last[here] == occasion)
            leaves.append(np.array([here[ended], node[ended]]))
            sightings.append(np.array([watchers, seen]))
            at[here] = np.where(state >= 0, state, node)
    return Tree(levels, size, np.hstack(leaves), np.hstack(sightings))
