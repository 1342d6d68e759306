"""The Cormack-Jolly-Seber likelihood.

Between its first and last captures an animal is known to be alive, and that part is two logistic
regressions on totals for each distinct design row. The rest is χ.
"""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from scipy.linalg import block_diag
from scipy.special import expit, logit

from pycapture.arrays import Floats, Indices
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.design.variables import distinct_cells
from pycapture.fitting.links import FAR
from pycapture.fitting.setting import Setting
from pycapture.fitting.solving.logistic import binomial_terms, chances
from pycapture.fitting.solving.newton import Likelihood, Point
from pycapture.formulas.columns import Column
from pycapture.models.cjs.never_seen_again import add_derivatives, find_futures, tail_of
from pycapture.models.released import Spans, rough_rates


class CJSLikelihood(Likelihood):
    """Arrays over design rows have one more entry, for the cells outside the model."""

    def __init__(self, setting: Setting, designs: Mapping[str, DesignMatrix]) -> None:
        self.data = data = setting.data
        self.designs = tuple(design.spread(setting.cells(name)) for name, design in designs.items())
        self._spans = spans = Spans.of(data)
        self._released = released = np.flatnonzero(spans.last < spans.end)
        self._future, self._blocks = find_futures(
            self.designs, released, spans.last[released], data.intervals
        )
        self._basis = block_diag(*(design.stored_transform for design in self.designs))
        self._tally(data.counts.astype(float))

    def _tally(self, counts: Floats) -> None:
        survival, capture = self.designs
        occasion, last = np.arange(self.data.occasions), self._spans.last[:, None]
        durations = counts[:, None] * np.append(self.data.intervals, 0)
        caught = self.data.captures.astype(bool)
        alive = (capture.index >= 0) & (occasion <= last)
        self.counts = counts
        survived = survival.totals((survival.index >= 0) & (occasion < last), durations)
        self._time_survived = np.append(survived, 0)
        self._caught = np.append(capture.totals(alive & caught, counts[:, None]), 0)
        self._missed = np.append(capture.totals(alive & ~caught, counts[:, None]), 0)
        self._releases = np.bincount(self._future, counts[self._released]).astype(float)

    def at(self, working: Floats) -> Point:
        survival, capture = (
            chances(np.append(design.logits(part), outside))
            for (design, part), outside in zip(self.split(working), (FAR, -FAR), strict=True)
        )
        loglik, slopes, curvatures = binomial_terms(capture, self._caught, self._missed)
        loglik += float(self._time_survived @ survival.log_p)
        lasting = self._time_survived * survival.q
        score, half = np.zeros(len(self._basis)), np.zeros((len(self._basis),) * 2)
        for block in self._blocks:
            counts, tail = self._releases[block.futures], tail_of(block, survival, capture)
            loglik += float(counts @ np.where(counts > 0, tail.log_chi, 0))
            add_derivatives(block, tail, counts, score, half)
        (x, z), information = self.designs, self._basis.T @ -(half + half.T) @ self._basis
        information[: x.rank, : x.rank] += x.weighted_gram((lasting * survival.p)[:-1])
        information[x.rank :, x.rank :] += z.weighted_gram(curvatures[:-1])
        while_alive = np.concatenate([x.weighted_sum(lasting[:-1]), z.weighted_sum(slopes[:-1])])
        return Point(loglik, while_alive + score @ self._basis, information)

    def start(self) -> Floats:
        phi, p = rough_rates(self.data, self.counts)
        log_survival = np.log(phi) / (self.data.intervals.mean() or 1)
        survival_logit = log_survival - np.log(-np.expm1(log_survival))
        survival, capture = self.designs
        return np.concatenate([survival.constant(survival_logit), capture.constant(logit(p))])

    def structure(self) -> Floats:
        """JᵀJ, at an arbitrary point, for what recaptures can reveal.

        They reveal survival from one sampled occasion to the next, and capture there. For the
        last such stretch they reveal only the product (Catchpole and Morgan 1997).
        """
        survival, capture = self.designs
        moves = np.random.default_rng(0).normal(0, self.typical_moves())
        deaths, misses = (
            np.append(expit(design.logits(part) - design.offset), 0)
            for design, part in self.split(moves)
        )
        alone = [np.zeros(len(deaths)), np.zeros(len(misses))]
        gram = np.zeros((len(moves), len(moves)))
        sampled = np.flatnonzero(self.data.sampled).tolist()
        for start, stop in pairwise(sampled):
            final = stop == sampled[-1]
            if not final:
                alone[1][capture.index[:, stop]] = 1
            if not final and stop == start + 1:
                alone[0][survival.index[:, start]] = 1
                continue
            rows = self._distinct_stretches(start, stop)
            weights = self.data.intervals[start:stop] / (self.data.intervals[start:stop].sum() or 1)
            by_survival = sum(
                weight * survival.rows(row).T * deaths[row]
                for weight, row in zip(weights, survival.index[rows, start:stop].T, strict=True)
            )
            ending = capture.index[rows, stop]
            jacobian = np.vstack([by_survival, capture.rows(ending).T * misses[ending] * final])
            gram += jacobian @ jacobian.T
        return gram + block_diag(
            survival.weighted_gram(alone[0][:-1]), capture.weighted_gram(alone[1][:-1])
        )

    def _distinct_stretches(self, start: int, stop: int) -> Indices:
        """One history for each design that occurs between two sampled occasions."""
        survival, capture = self.designs
        rows = np.vstack([survival.index[:, start:stop].T, capture.index[:, stop]]).astype(float)
        at_risk = (self._spans.first <= start) & (start < self._spans.end) & (self.counts > 0)
        return distinct_cells([Column(row[:, None]) for row in rows], at_risk[:, None])[1][0]
