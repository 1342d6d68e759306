"""Many data sets of one design, as arrays with a leading batch axis. Kernels take these."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pycapture.arrays import Floats


@dataclass(frozen=True)
class ClosedBatch:
    """Closed studies. Each array has the shape (data sets, occasions)."""

    frequencies: Floats
    caught: Floats
    new: Floats

    def take(self, rows: NDArray[np.bool_]) -> "ClosedBatch":
        return ClosedBatch(self.frequencies[rows], self.caught[rows], self.new[rows])


@dataclass(frozen=True)
class CensusBatch:
    """Censuses that share their sample sizes and plants."""

    samples: NDArray[np.int64]
    plants: int
    seen: NDArray[np.int64]
    plants_seen: NDArray[np.int64]
