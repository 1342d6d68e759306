"""Sums over hidden kinds and first sightings, a block of tracks at a time so memory is bounded."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pycapture.arrays import Floats, Indices
from pycapture.fitting.hmm.passes import Plan, Sweep
from pycapture.fitting.hmm.process import Process
from pycapture.fitting.hmm.tables import StepTable
from pycapture.fitting.hmm.tracks import Tracks, Tree, grow_tree

# A track has up to three terms. A history has only the first, and a watch has the chances of
# being seen, of never being seen, and of either.
SEEN, NEVER, EITHER = range(3)
# Entries in a block's largest array: what suits the processor's cache, and the most allowed.
_QUICK_ENTRIES = 2**19
_MOST_ENTRIES = 2**23


class Kinds(NamedTuple):
    """The log of each hidden kind's share of the animals, with its gradient and Hessian."""

    logs: Floats
    scores: Floats
    bends: Floats


class Mixed(NamedTuple):
    """Each term's log and score. For each way and kind, its share and its score less the term's."""

    logs: Floats
    scores: Floats
    shares: Floats
    departures: Floats


class Sums:
    """Terms, each a sum over ways and kinds. A way is a product of segments.

    ``terms`` are positions in the flattened array of three terms by tracks.
    """

    def __init__(self, term_of_way: Indices, ways: Indices, segments: Indices, count: int) -> None:
        order = np.argsort(term_of_way, kind="stable")
        self.terms, self.starts, self.term_of_way = np.unique(
            term_of_way[order], return_index=True, return_inverse=True
        )
        at = (np.argsort(order)[ways], segments)
        self.products: Any = csr_array((np.ones(len(ways)), at), (len(order), count))
        self.uses = self.products.T.tocsr()

    def mix(self, sweep: Sweep, kinds: Kinds) -> Mixed:
        shape = (self.products.shape[1], len(kinds.logs))
        logs = self.products @ sweep.logs.reshape(shape) + kinds.logs
        peaks = np.maximum.reduceat(logs.max(axis=1), self.starts)
        peaks[np.isneginf(peaks)] = 0
        shares = np.exp(logs - peaks[self.term_of_way, None])
        totals = np.add.reduceat(shares.sum(axis=1), self.starts)
        shares /= np.where(totals == 0, 1, totals)[self.term_of_way, None]
        width = sweep.scores.shape[1]
        scores = self.products @ sweep.scores.reshape(shape[0], shape[1] * width)
        scores = scores.reshape(*logs.shape, width) + kinds.scores[:, :width]
        means = np.add.reduceat(np.einsum("wc,wck->wk", shares, scores), self.starts)
        scores -= means[self.term_of_way, None]
        return Mixed(peaks + np.log(totals), means, shares, scores)


class Block:
    def __init__(self, plan: Plan, tree: Tree, tracks: Tracks, chosen: Indices) -> None:
        self.plan = plan
        nodes, segment = np.unique(
            np.append(tree.leaves[1], tree.sightings[1]), return_inverse=True
        )
        self.leaves = plan.copies(nodes)
        ends, sightings = np.split(segment, [tree.leaves.shape[1]])
        watching, count = tracks.watching[chosen], len(tracks.history)
        unseen = watching[tree.leaves[0]]
        way = np.cumsum(~watching) - 1
        self.histories = Sums(
            chosen[~watching], way[tree.leaves[0, ~unseen]], ends[~unseen], len(nodes)
        )
        seen, never = chosen[tree.sightings[0]], chosen[tree.leaves[0, unseen]]
        terms = [seen, never + NEVER * count, seen + EITHER * count, never + EITHER * count]
        segments = np.tile(np.append(sightings, ends[unseen]), 2)
        self.watches = Sums(np.concatenate(terms), np.arange(len(segments)), segments, len(nodes))

    def sums(self) -> list[Sums]:
        return [one for one in (self.histories, self.watches) if len(one.terms)]

    def weighted(self, sweep: Sweep, kinds: Kinds, counts: Floats) -> tuple[float, Floats, Floats]:
        """The sum of each term's log times its count, with the gradient and Hessian."""
        width = kinds.scores.shape[1]
        loglik, score, hessian = 0.0, np.zeros(width), np.zeros((width, width))
        weights = np.zeros(len(self.leaves))
        for sums in self.sums():
            own = counts[sums.terms]
            if sums is self.histories and len(kinds.logs) == 1:
                # A plain product of segments, so the animals need not be taken one by one.
                uses = sums.uses @ own
                loglik += float(uses @ np.where(uses != 0, sweep.logs, 0))
                score += uses @ sweep.scores
                weights += uses
                continue
            mixed = sums.mix(sweep, kinds)
            expected = mixed.shares * own[sums.term_of_way, None]
            loglik += float(own @ np.where(own != 0, mixed.logs, 0))
            score += own @ mixed.scores
            weights += (sums.uses @ expected).ravel()
            departures = mixed.departures.reshape(expected.size, width)
            hessian += (departures.T * expected.ravel()) @ departures
            hessian += np.tensordot(expected.sum(axis=0), kinds.bends, 1)
        return loglik, score, hessian + (sweep.curvature(weights) if width else 0)


def make_blocks(
    process: Process, tracks: Tracks, tables: Mapping[Any, StepTable], kinds: int, width: int
) -> list[Block]:
    """``width`` is the number of coefficients."""
    widths = [
        len(one.slots) * (one.coefficients.stop - one.coefficients.start) for one in tables.values()
    ]
    per_node = kinds * max(len(process.states) * max(width, len(process.states)), *widths)
    order = np.argsort(tracks.keys.max(axis=1), kind="stable")
    parts = list(_divided(process, tracks, order, per_node, kinds * width * (kinds > 1)))
    keep = sum(tree.size for tree, _ in parts) * per_node <= _MOST_ENTRIES
    return [
        Block(Plan(tree, process, tables, kinds, keep), tree, tracks, chosen)
        for tree, chosen in parts
    ]


def _divided(
    process: Process, tracks: Tracks, chosen: Indices, per_node: int, per_track: int
) -> Iterator[tuple[Tree, Indices]]:
    tree = grow_tree(process, tracks, chosen)
    entries = max(tree.size * per_node, len(chosen) * per_track)
    pieces = np.array_split(chosen, min(1 + entries // _QUICK_ENTRIES, len(chosen)))
    # Small blocks are quicker, unless each would repeat the nodes that they now share.
    if (
        len(pieces) > 1
        and grow_tree(process, tracks, pieces[0]).size * len(pieces) < 1.5 * tree.size
    ):
        yield from ((grow_tree(process, tracks, piece), piece) for piece in pieces)
    elif entries > _MOST_ENTRIES and len(chosen) > 1:
        for half in np.array_split(chosen, 2):
            yield from _divided(process, tracks, half, per_node, per_track)
    else:
        yield tree, chosen
