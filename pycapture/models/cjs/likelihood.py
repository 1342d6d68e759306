"""The Cormack-Jolly-Seber likelihood.

Between its first and last captures an animal is known to be alive, and that part is two logistic
regressions on totals for each distinct design row. The rest is χ.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from pycapture.arrays import Floats, Indices, Mask
from pycapture.data.histories import CaptureHistories
from pycapture.fitting.design.basis import weighted_gram
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.design.variables import distinct_cells
from pycapture.fitting.solving.logistic import binomial_terms, chances
from pycapture.fitting.solving.newton import Likelihood, Point
from pycapture.formulas.columns import Column
from pycapture.models.cjs.never_seen_again import Futures, grow_futures, log_chi

# Histories in one tree of futures, which bounds the memory that an evaluation takes.
_HISTORIES_PER_TREE = 2048


class Spans(NamedTuple):
    """Each history's first and last capture, and the last occasion on which it could be caught."""

    first: Indices
    last: Indices
    end: Indices

    @classmethod
    def of(cls, data: CaptureHistories) -> "Spans":
        last = data.occasions - 1 - data.captures[:, ::-1].argmax(axis=1)
        end = np.where(data.lost, last, np.flatnonzero(data.sampled)[-1])
        return cls(data.captures.argmax(axis=1), last, end)


def modelled_cells(data: CaptureHistories) -> dict[str, Mask]:
    """The cells that the likelihood uses. Survival's are the occasions that start an interval."""
    first, _, end = (edge[:, None] for edge in Spans.of(data))
    occasion = np.arange(data.occasions)
    return {
        "survival": (occasion >= first) & (occasion < end),
        "capture": (occasion > first) & (occasion <= end) & data.sampled,
    }


def count_releases(data: CaptureHistories, counts: Floats) -> float:
    """Releases that could have led to a recapture."""
    spans = Spans.of(data)
    return float(counts @ (data.captures.sum(axis=1, dtype=float) - (spans.last == spans.end)))


class CJSLikelihood(Likelihood):
    def __init__(
        self, data: CaptureHistories, survival: DesignMatrix, capture: DesignMatrix
    ) -> None:
        self.data = data
        self.designs = (survival, capture)
        self._spans = Spans.of(data)
        released = np.flatnonzero(self._spans.last < self._spans.end)
        starts = range(0, len(released), _HISTORIES_PER_TREE)
        self._trees = [self._tree(released[at : at + _HISTORIES_PER_TREE]) for at in starts]
        self._tally(data.counts.astype(float))

    def _tree(self, histories: Indices) -> Futures:
        survival, capture = self.designs
        end = self._spans.end[histories[0]]
        return grow_futures(
            histories,
            self._spans.last[histories],
            survival.index[histories, :end],
            capture.index[histories, 1 : end + 1],
            self.data.intervals[:end],
        )

    def _tally(self, counts: Floats) -> None:
        survival, capture = self.designs
        occasion, last = np.arange(self.data.occasions), self._spans.last[:, None]
        durations = counts[:, None] * np.append(self.data.intervals, 0)
        caught = self.data.captures.astype(bool)
        alive = (capture.index >= 0) & (occasion <= last)
        self.counts = counts
        self._time_survived = survival.totals((survival.index >= 0) & (occasion < last), durations)
        self._caught = capture.totals(alive & caught, counts[:, None])
        self._missed = capture.totals(alive & ~caught, counts[:, None])
        self._releases = [tree.releases(counts) for tree in self._trees]

    def at(self, working: Floats) -> Point:
        survival, capture = (chances(design.logits(part)) for design, part in self.split(working))
        x, z = (design.matrix for design in self.designs)
        loglik, slopes, curvatures = binomial_terms(capture, self._caught, self._missed)
        loglik += float(self._time_survived @ survival.log_p)
        survival_slopes = self._time_survived * survival.q
        score = np.concatenate([x @ survival_slopes, z @ slopes])
        information = np.zeros((len(working), len(working)))
        information[: len(x), : len(x)] = weighted_gram(x, survival_slopes * survival.p)
        information[len(x) :, len(x) :] = weighted_gram(z, curvatures)
        for tree, releases in zip(self._trees, self._releases, strict=True):
            tail = log_chi(tree, releases, survival, capture, (x, z))
            loglik += tail.loglik
            score += tail.score
            information += tail.information
        return Point(loglik, score, information)

    def start(self) -> Floats:
        """Constant probabilities that match the gaps in the histories, and the rate of return."""
        recaptures = self._caught.sum()
        between = recaptures - self.counts @ (self._spans.last > self._spans.first)
        p = np.clip((between + 0.5) / (between + self._missed.sum() + 1), 0.02, 0.9)
        returned = recaptures / max(count_releases(self.data, self.counts), 1)
        phi = np.clip(returned / (p + returned * (1 - p)), 0.05, 0.95)
        log_survival = np.log(phi) / self.data.intervals.mean()
        survival_logit = log_survival - np.log(-np.expm1(log_survival))
        survival, capture = self.designs
        return np.concatenate([survival.constant(survival_logit), capture.constant(logit(p))])

    def structure(self) -> Floats:
        """JᵀJ, at an arbitrary point, for what recaptures can reveal.

        They reveal survival from one sampled occasion to the next, and capture there. For the
        last such stretch they reveal only the product (Catchpole and Morgan 1997).
        """
        survival, capture = self.designs
        x, z = survival.matrix, capture.matrix
        arbitrary = np.random.default_rng(0).normal
        deaths, misses = (
            expit(arbitrary(size=len(m)) @ m * np.sqrt(m.shape[1] / len(m))) for m in (x, z)
        )
        alone = [np.zeros(x.shape[1] + 1), np.zeros(z.shape[1] + 1)]
        gram = np.zeros((len(x) + len(z), len(x) + len(z)))
        sampled = np.flatnonzero(self.data.sampled).tolist()
        for start, stop in pairwise(sampled):
            final = stop == sampled[-1]
            if not final:
                alone[1][capture.index[:, stop]] = 1
            if not final and stop == start + 1:
                alone[0][survival.index[:, start]] = 1
                continue
            rows = self._distinct_stretches(start, stop)
            weights = self.data.intervals[start:stop] / self.data.intervals[start:stop].sum()
            by_survival = sum(
                weight * x[:, row] * deaths[row]
                for weight, row in zip(weights, survival.index[rows, start:stop].T, strict=True)
            )
            ending = capture.index[rows, stop]
            jacobian = np.vstack([by_survival, z[:, ending] * misses[ending] * final])
            gram += jacobian @ jacobian.T
        gram[: len(x), : len(x)] += weighted_gram(x, alone[0][:-1])
        gram[len(x) :, len(x) :] += weighted_gram(z, alone[1][:-1])
        return gram

    def _distinct_stretches(self, start: int, stop: int) -> Indices:
        """One history for each design that occurs between two sampled occasions."""
        survival, capture = self.designs
        rows = np.vstack([survival.index[:, start:stop].T, capture.index[:, stop]]).astype(float)
        at_risk = (rows[0] >= 0) & (self.counts > 0)
        return distinct_cells([Column(row[:, None]) for row in rows], at_risk[:, None])[1][0]
