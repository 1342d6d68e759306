"""Huggins' likelihood of closed histories, given that each animal was caught at least once.

The grid of cells has two layers: the chances of a first capture, and those of a recapture.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import logit

from pycapture.arrays import Floats, Indices, Mask
from pycapture.data.histories import CaptureHistories
from pycapture.fitting.design.basis import weighted_gram
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.design.variables import distinct_cells
from pycapture.fitting.setting import Setting
from pycapture.fitting.solving.logistic import Chances, binomial_terms, chances
from pycapture.fitting.solving.newton import Likelihood, Point
from pycapture.formulas.columns import Column
from pycapture.method import lost_early


def marked_before(data: CaptureHistories) -> Mask:
    return np.arange(data.occasions) > data.captures.argmax(axis=1)[:, None]


def modelled_cells(setting: Setting) -> Mask:
    """The chance of being seen at all needs every occasion, even those after a loss.

    The expected information also needs the recaptures that an earlier capture would have allowed.
    """
    data = setting.data
    cells = np.broadcast_to(data.sampled, (2, *data.captures.shape)).copy()
    cells[1, :, data.sampled.argmax()] = False
    if lost_early(data):
        cells[1] &= _marked_and_at_large(data)
    return cells


def _marked_and_at_large(data: CaptureHistories) -> Mask:
    captures_to_come = np.logical_or.accumulate(data.captures[:, ::-1], axis=1)[:, ::-1]
    return marked_before(data) & (captures_to_come | ~data.lost[:, None])


def _profiles(paths: Indices) -> tuple[Indices, Indices]:
    """Each history's group by its column of ``paths``, and one history of each group."""
    everyone = np.ones((paths.shape[1], 1), dtype=bool)
    # The first occasion alone tells animals apart, unless a covariate varies by both.
    for telling in (paths[:1], paths):
        index, (examples, _) = distinct_cells([Column(rows[:, None]) for rows in telling], everyone)
        if np.array_equal(paths.take(examples[index[:, 0]], axis=1), paths):
            break
    return index[:, 0], examples


class HugginsLikelihood(Likelihood):
    """Animals with the same first-capture design on every occasion share a ``profile``."""

    peaks = "one"

    def __init__(self, setting: Setting, designs: Mapping[str, DesignMatrix]) -> None:
        data, design = setting.data, designs["capture"].spread(setting.cells("capture"))
        self.data, self.design = data, design
        self.designs = (design,)
        paths = design.index[0].T[data.sampled]
        self.profile, examples = _profiles(paths)
        self._paths = paths.take(examples, axis=1)
        self._tally(data.counts.astype(float))

    def _tally(self, counts: Floats) -> None:
        marked, caught = marked_before(self.data), self.data.captures.astype(bool)
        lived = np.stack([~marked, marked]) & (self.design.index >= 0)
        self.counts = counts
        self._caught = self.design.totals(lived & caught, counts[:, None])
        self._missed = self.design.totals(lived & ~caught, counts[:, None])
        self._animals = np.bincount(self.profile, counts).astype(float)

    def never_caught(self, chance: Chances) -> tuple[Floats, Floats]:
        """For each profile, the log of the chance of never being caught, and minus its gradient."""
        slopes = self.design.sums_along(self._paths, chance.p[self._paths])
        return chance.log_q[self._paths].sum(axis=0), slopes

    def at(self, working: Floats) -> Point:
        chance = chances(self.design.logits(working))
        loglik, slopes, curvatures = binomial_terms(chance, self._caught, self._missed)
        log_never, gradients = self.never_caught(chance)
        seen = -np.expm1(log_never)
        unseen = self._animals * np.exp(log_never) / seen
        extra: Any = np.bincount(self._paths.ravel(), np.tile(unseen, len(self._paths)))
        first_captures = slice(len(extra))
        extra *= chance.p[first_captures]
        extra *= chance.q[first_captures]
        curvatures[first_captures] += extra
        return Point(
            loglik - float(self._animals @ np.log(seen)),
            self.design.weighted_sum(slopes) - gradients @ unseen,
            self.design.weighted_gram(curvatures) - weighted_gram(gradients, unseen / seen),
        )

    def structure(self) -> Floats:
        """The data say nothing of a recapture that no marked animal had the chance of."""
        tried = self._caught + self._missed > 0
        tried[self._paths] = True
        return self.design.weighted_gram(tried.astype(float))

    def expected_information(self, working: Floats, observed: Floats) -> Floats:
        """Huggins' choice. It differs from the observed only in how many trials are recaptures.

        The model does not say when animals are lost, so with losses this is the observed one.
        """
        first, again = (layer.T[self.data.sampled] for layer in self.design.index)
        if lost_early(self.data) or np.array_equal(first[1:], again[1:]):
            return observed
        chance = chances(self.design.logits(working))
        caught_by = -np.expm1(np.cumsum(chance.log_q[first], axis=0))
        marked = marked_before(self.data).T[self.data.sampled][1:]
        surplus = (self.counts * (caught_by[:-1] / caught_by[-1] - marked)).ravel()
        trials = np.bincount(again[1:].ravel(), surplus, len(chance.p))
        trials = trials - np.bincount(first[1:].ravel(), surplus, len(chance.p))
        return observed + self.design.weighted_gram(trials * chance.p * chance.q)

    def start(self) -> Floats:
        """A constant probability, a little below the share of trials that were captures."""
        share = self._caught.sum() / max(self._caught.sum() + self._missed.sum(), 1)
        seen = 1 - (1 - share) ** len(self._paths)
        return self.design.constant(logit(np.clip(share * seen, 1e-4, 0.9)))
