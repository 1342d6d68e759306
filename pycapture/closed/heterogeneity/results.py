"""What a model of the counts of histories returns."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import xlogy

from pycapture.arrays import Floats
from pycapture.data.conversion import distinct_histories
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import Frequencies
from pycapture.inference.factorials import log_binomials
from pycapture.results import LikelihoodEstimate

# A double holds 2^t exactly, but not 2^t less a few, past this.
_EXACT_OCCASIONS = 53


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CountModelEstimate(LikelihoodEstimate):
    """A fit with a ``deviance`` on ``df`` degrees of freedom.

    They are over the 2^t − 1 histories, or over the t frequencies if only those were given, and
    NaN for other summaries.
    """

    _frequencies: Floats = field(metadata={"input": True})

    @cached_property
    def deviance(self) -> float:
        if isinstance(self.data, CaptureHistories):
            counts, log_histories = distinct_histories(self.data)[1].astype(float), 0.0
        elif isinstance(self.data, Frequencies):
            counts = self.data.frequencies.astype(float)
            log_histories = float(counts @ log_binomials(len(counts))[1:])
        else:
            return math.nan
        saturated = xlogy(counts, counts / self.seen).sum() - log_histories
        return max(2 * float(saturated - self.loglik), 0.0)

    @property
    def df(self) -> float:
        occasions = len(self._frequencies)
        if isinstance(self.data, Frequencies):
            return occasions - 1 - self.n_parameters
        if not isinstance(self.data, CaptureHistories):
            return math.nan
        if occasions <= _EXACT_OCCASIONS:
            return 2**occasions - 2 - self.n_parameters
        return 2.0**occasions if occasions < np.finfo(float).maxexp else math.inf

    def _fitted_frequencies(self) -> Floats:
        """The expected numbers caught once, twice, and so on."""
        return self._frequencies

    def _details(self) -> list[str]:
        if math.isnan(self.df):
            return super()._details()
        return [*super()._details(), f"deviance {self.deviance:.3f} on {self.df:.15g} df"]
