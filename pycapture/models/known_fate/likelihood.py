"""Known fates as a binomial regression, which is quicker than following each history."""

from collections.abc import Mapping

import numpy as np

from pycapture.arrays import Floats, Indices
from pycapture.data.structure import intervals_after
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.setting import Setting
from pycapture.fitting.solving.logistic import chances
from pycapture.fitting.solving.newton import Likelihood, Point
from pycapture.fitting.starts import starting_values
from pycapture.models.deaths import deaths_of


class KnownFateLikelihood(Likelihood):
    """The sum of t ln S for each interval survived, and ln(1 - S^t) for each death.

    Both are concave in the logit of S, for any length t.
    """

    peaks = "one"

    def __init__(self, setting: Setting, designs: Mapping[str, DesignMatrix]) -> None:
        self._setting, self.designs = setting, (designs["survival"],)
        data, cells = setting.data, setting.cells("survival")
        self._index = np.broadcast_to(self.designs[0].index, cells.shape)
        self._lengths = intervals_after(data)
        self._survived = np.nonzero(cells & ~deaths_of(data))
        self._died = np.nonzero(cells & deaths_of(data))
        self._tally(data.counts.astype(float))

    def _by_row(self, rows: Indices, values: Floats) -> Floats:
        return np.bincount(rows, values, len(self.designs[0].offset)).astype(float)

    def _tally(self, counts: Floats) -> None:
        self.counts, (histories, occasions) = counts, self._survived
        time = counts[histories] * self._lengths[occasions]
        self._time_survived = self._by_row(self._index[self._survived], time)

    def at(self, working: Floats) -> Point:
        design, rows = self.designs[0], self._index[self._died]
        deaths, length = self.counts[self._died[0]], self._lengths[self._died[1]]
        chance = chances(design.logits(working))
        dying = -np.expm1(length * chance.log_p[rows])
        loglik = self._time_survived @ chance.log_p + deaths @ np.log(dying)
        # Minus the slope of ln(1 - S^t) in the logit.
        fall = length * chance.q[rows] * (1 - dying) / dying
        bend = fall * (length * chance.q[rows] + fall - chance.p[rows])
        slopes = self._time_survived * chance.q - self._by_row(rows, deaths * fall)
        curvatures = self._time_survived * chance.p * chance.q + self._by_row(rows, deaths * bend)
        return Point(float(loglik), design.weighted_sum(slopes), design.weighted_gram(curvatures))

    def start(self) -> Floats:
        return starting_values(self._setting, {"survival": self.designs[0]})

    def structure(self) -> Floats:
        return np.eye(self.designs[0].rank)
