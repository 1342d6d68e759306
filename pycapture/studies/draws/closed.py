"""Draw many closed studies at once.

Where it is exact, only counts are drawn: on each occasion, how many of the animals with k
captures so far are caught again. That costs the same for any size of population, and histories
that match the counts are dealt out only for methods that ask for them.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycapture.data.batches import ClosedBatch
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError
from pycapture.studies.limits import MAX_CELLS, check_cells
from pycapture.studies.scenarios import ClosedScenario

_MAX_REDRAWS = 200
# numpy's limit. Among so many, drawing with replacement is nearly the same.
_MOST_FOR_HYPERGEOMETRIC = 10**9


@dataclass(frozen=True)
class ClosedDraws:
    """``detail`` is (data sets, occasions, animals) of captures, or else of counts by k."""

    scenario: ClosedScenario
    batch: ClosedBatch
    detail: NDArray[Any]

    def histories(self, index: int, rng: np.random.Generator) -> CaptureHistories:
        detail = self.detail[index]
        if detail.dtype != bool and detail[:, 0].sum() * len(detail) > MAX_CELLS:
            return _deal_merged(detail, rng)
        captures = detail if detail.dtype == bool else _deal_histories(detail, rng)
        return CaptureHistories(captures.T[captures.any(axis=0)].astype(np.uint8))


def closed_cells(scenario: ClosedScenario) -> int:
    """The size of one data set's ``detail``."""
    return scenario.occasions * (scenario.occasions if _by_counts(scenario) else scenario.size)


def _by_counts(scenario: ClosedScenario) -> bool:
    return scenario._has_exchangeable_counts and scenario.occasions <= scenario.size


def draw_closed(scenario: ClosedScenario, data_sets: int, rng: np.random.Generator) -> ClosedDraws:
    draw = _draw_counts if _by_counts(scenario) else _draw_animals
    parts, missing = [], data_sets
    for attempt in range(_MAX_REDRAWS):
        arrays = draw(scenario, min(data_sets, missing * (attempt + 1)), rng)
        kept = np.flatnonzero(scenario._keeps(ClosedBatch(*arrays[:3])))[:missing]
        if len(kept) == data_sets:
            return ClosedDraws(scenario, ClosedBatch(*arrays[:3]), arrays[3])
        parts.append([array[kept] for array in arrays])
        missing -= len(kept)
        if not missing:
            *counts, detail = map(np.concatenate, zip(*parts, strict=True))
            return ClosedDraws(scenario, ClosedBatch(*counts), detail)
    raise DataError(
        f"{scenario._label()}: almost no data set has a recapture. "
        "Raise capture or occasions, or leave out require_recapture."
    )


def _draw_counts(
    scenario: ClosedScenario, data_sets: int, rng: np.random.Generator
) -> tuple[NDArray[Any], ...]:
    occasions = scenario.occasions
    spread = scenario._distribution(rng, data_sets) if scenario.cv else None
    by_captures = np.zeros((data_sets, occasions + 1), np.int64)
    by_captures[:, 0] = scenario.size
    moves = np.zeros((data_sets, occasions, occasions), np.int64)
    width = 1
    for occasion, capture in enumerate(scenario._captures):
        if spread is None:
            chance = np.full(width, min(capture * scenario.response, 1))
            chance[0] = capture
        else:
            chance = spread.mean_given(np.arange(width, dtype=float), occasion)
        moved = rng.binomial(by_captures[:, :width], chance)
        by_captures[:, :width] -= moved
        by_captures[:, 1 : width + 1] += moved
        moves[:, occasion, :width] = moved
        width += bool(moved[:, -1].any())
    counts = by_captures[:, 1:], np.einsum("ijk->ij", moves), moves[:, :, 0]
    return *(count.astype(float) for count in counts), moves


def _draw_animals(
    scenario: ClosedScenario, data_sets: int, rng: np.random.Generator
) -> tuple[NDArray[Any], ...]:
    size, occasions = scenario.size, scenario.occasions
    if isinstance(scenario.heterogeneity, str):
        own = scenario._distribution(rng, data_sets).draw(rng, (data_sets, size))
        relative = own / scenario._mean_capture
    else:
        relative = np.resize(scenario.heterogeneity, size) / np.mean(scenario.heterogeneity)
    captures = np.empty((data_sets, occasions, size), bool)
    marked = np.zeros((data_sets, size), bool)
    seen = np.zeros((data_sets, occasions + 1))
    for occasion, capture in enumerate(scenario._captures):
        chance = relative * np.where(marked, capture * scenario.response, capture)
        captures[:, occasion] = rng.random((data_sets, size)) < chance
        marked |= captures[:, occasion]
        seen[:, occasion + 1] = marked.sum(axis=1)
    bins = captures.sum(axis=1) + (occasions + 1) * np.arange(data_sets)[:, None]
    tallies = np.bincount(bins.ravel(), minlength=data_sets * (occasions + 1))
    frequencies = tallies.reshape(data_sets, -1)[:, 1:].astype(float)
    return frequencies, captures.sum(axis=2).astype(float), np.diff(seen), captures


def _deal_histories(moves: NDArray[np.int64], rng: np.random.Generator) -> NDArray[np.bool_]:
    """On each occasion, catch the stated number at random from those with k captures."""
    seen, occasions = int(moves[:, 0].sum()), len(moves)
    check_cells(seen, occasions, "A set of capture histories")
    captures = np.zeros((occasions, seen), bool)
    so_far = np.zeros(seen, np.int16)
    for occasion, moved in enumerate(moves):
        shuffled = rng.permutation(seen)
        order = shuffled[np.argsort(so_far[shuffled], kind="stable")]
        group = so_far[order]
        rank = np.arange(seen) - np.searchsorted(group, group)
        captures[occasion, order] = rank < moved[group]
        so_far += captures[occasion]
    return captures


def _deal_merged(moves: NDArray[np.int64], rng: np.random.Generator) -> CaptureHistories:
    """The same deal for very many animals, with one row for all that share a history."""
    occasions = len(moves)
    histories, counts = np.zeros((1, occasions), np.uint8), moves[:, :1].sum(axis=0)
    for occasion, moved in enumerate(moves):
        so_far, caught = histories.sum(axis=1), np.zeros_like(counts)
        for times in np.flatnonzero(moved):
            group = counts[so_far == times]
            if group.sum() < _MOST_FOR_HYPERGEOMETRIC:
                dealt = rng.multivariate_hypergeometric(group, moved[times])
            else:
                dealt = np.minimum(rng.multinomial(moved[times], group / group.sum()), group)
            caught[so_far == times] = dealt
        check_cells(2 * len(histories), occasions, "A set of capture histories")
        counts = np.concatenate([counts - caught, caught])
        histories = np.concatenate([histories, histories | (np.arange(occasions) == occasion)])
        histories, counts = histories[counts > 0], counts[counts > 0]
    return CaptureHistories(histories, counts)
