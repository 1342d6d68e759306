"""Running totals of an estimator's errors, whose size does not grow with the data sets.

The Monte Carlo errors are the usual large-sample ones. Those of the standard deviation and the
RMSE use the fourth moment, because estimates of size are far from normal.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pycapture.arrays import Floats
from pycapture.results import Estimates

# Widths are counted in bins this far apart in the logarithm, so a median is within 0.1%.
_BIN = 0.002
_NARROWEST, _WIDEST = 1e-6, 1e30
# Past this, fourth powers would overflow. No such estimate means anything.
_LARGEST_ESTIMATE = 1e50


@dataclass(frozen=True)
class Moments:
    """A count, a mean, and the sums of squares, cubes and fourth powers about the mean."""

    count: int = 0
    mean: float = 0.0
    squares: float = 0.0
    cubes: float = 0.0
    fourths: float = 0.0

    @classmethod
    def of(cls, values: Floats) -> "Moments":
        if not len(values):
            return cls()
        mean = float(values.mean())
        centred = values - mean
        squared = centred * centred
        sums = squared.sum(), (squared * centred).sum(), (squared * squared).sum()
        return cls(len(values), mean, *map(float, sums))

    def about(self, centre: float) -> tuple[float, float, float]:
        """The three sums, taken about ``centre``."""
        shift, count = self.mean - centre, self.count
        return (
            self.squares + count * shift**2,
            self.cubes + 3 * shift * self.squares + count * shift**3,
            self.fourths + 4 * shift * self.cubes + 6 * shift**2 * self.squares + count * shift**4,
        )

    def __add__(self, other: "Moments") -> "Moments":
        if not (self.count and other.count):
            return self if self.count else other
        count = self.count + other.count
        mean = self.mean + (other.mean - self.mean) * other.count / count
        pairs = zip(self.about(mean), other.about(mean), strict=True)
        return Moments(count, mean, *map(sum, pairs))

    def mean_with_error(self) -> tuple[float, float]:
        sd = self.root_mean_square(self.mean, self.count - 1)[0]
        return (self.mean, sd / math.sqrt(self.count)) if self.count else (math.nan, math.nan)

    def root_mean_square(self, centre: float, divisor: int) -> tuple[float, float]:
        if divisor < 1:
            return math.nan, math.nan
        squares, _, fourths = self.about(centre)
        root = math.sqrt(squares / divisor)
        if self.count < 2:
            return root, math.nan
        spread = math.sqrt(max(fourths - squares**2 / self.count, 0)) / divisor
        return root, spread / (2 * root) if root else 0.0


@dataclass(frozen=True)
class Tally:
    """One method's record for one true value. ``widths`` has rows of bins and of counts."""

    data_sets: int
    total_size: float
    total_seen: float
    covered: int
    errors: Moments
    standard_errors: Moments
    widths: NDArray[np.int64]

    @classmethod
    def of(cls, estimates: Estimates, size: ArrayLike, seen: Floats) -> "Tally":
        estimate, se, lower, upper = estimates
        size = np.broadcast_to(np.asarray(size, float), estimate.shape)
        found = np.abs(estimate) < _LARGEST_ESTIMATE
        bounded = found & np.isfinite(lower) & ~np.isnan(upper)
        widths = np.clip(upper[bounded] - lower[bounded], _NARROWEST, _WIDEST)
        bins = np.rint(np.log(widths) / _BIN).astype(np.int64)
        return cls(
            len(estimate),
            float(size.sum()),
            float(seen.sum()),
            int((bounded & (lower <= size) & (size <= upper)).sum()),
            Moments.of((estimate - size)[found]),
            Moments.of(se[found & (np.abs(se) < _LARGEST_ESTIMATE)]),
            np.array(np.unique(bins, return_counts=True)),
        )

    def __add__(self, other: "Tally") -> "Tally":
        bins, counts = np.concatenate([self.widths, other.widths], axis=1)
        bins, places = np.unique(bins, return_inverse=True)
        return Tally(
            self.data_sets + other.data_sets,
            self.total_size + other.total_size,
            self.total_seen + other.total_seen,
            self.covered + other.covered,
            self.errors + other.errors,
            self.standard_errors + other.standard_errors,
            np.array([bins, np.bincount(places, counts).astype(np.int64)]),
        )

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Tally":
        moments = {name: Moments(**plain[name]) for name in ("errors", "standard_errors")}
        parts: dict[str, Any] = {**plain, **moments, "widths": np.array(plain["widths"], np.int64)}
        return cls(**parts)

    @property
    def applies(self) -> bool:
        return True

    def summary(self) -> dict[str, float]:
        errors = self.errors
        size = self.total_size / self.data_sets
        with_interval = errors.count if self.widths.size else 0
        measures = {
            "bias": errors.mean_with_error(),
            "sd": errors.root_mean_square(errors.mean, errors.count - 1),
            "rmse": errors.root_mean_square(0, errors.count),
            "mean_se": self.standard_errors.mean_with_error(),
            "coverage": _proportion(self.covered, with_interval),
            "failure_rate": _proportion(self.data_sets - errors.count, self.data_sets),
        }
        return {
            "size": size,
            "data_sets": self.data_sets,
            "mean_seen": self.total_seen / self.data_sets,
            "mean": size + measures["bias"][0],
            "relative_bias": measures["bias"][0] / size if size else math.nan,
            **{name: value for name, (value, _) in measures.items()},
            "median_width": self._median_width(),
            **{f"{name}_mcse": error for name, (_, error) in measures.items()},
        }

    def _median_width(self) -> float:
        if not self.widths.size:
            return math.nan
        bins, running = self.widths[0], self.widths[1].cumsum()
        middle = np.searchsorted(running, [(running[-1] + 1) // 2, running[-1] // 2 + 1])
        width = float(np.exp(bins[middle] * _BIN).mean())
        return 0.0 if width < 2 * _NARROWEST else math.inf if width > _WIDEST / 4 else width


@dataclass(frozen=True)
class StatusTally(Tally):
    """The same, with a record of the estimates that were ``ok``, and counts of the other statuses.

    ``listed`` counts the ``studies`` whose fit had a row for this value, of those ``fitted``. A fit
    may have several, and ``data_sets`` counts them all.
    """

    ok: Tally
    boundary: int
    unreliable: int
    studies: int
    fitted: int
    listed: int

    def __add__(self, other: Any) -> "StatusTally":
        shared = vars(super().__add__(other))
        own = {
            name: one + vars(other)[name] for name, one in vars(self).items() if name not in shared
        }
        return StatusTally(**shared, **own)

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Tally:
        return super().from_plain(plain | {"ok": Tally.from_plain(plain["ok"])})

    @property
    def applies(self) -> bool:
        """Not if the method never estimates this value."""
        return self.listed > 0 or not self.fitted

    def summary(self) -> dict[str, float]:
        usual = super().summary()
        coverage, error = _proportion(self.ok.covered, self.ok.data_sets)
        bias = self.ok.summary()["relative_bias"] if self.ok.data_sets else math.nan
        return {
            "true_value": usual.pop("size"),
            **usual,
            "data_sets": self.studies,
            "ok_rate": self.ok.data_sets / self.data_sets,
            "boundary_rate": self.boundary / self.data_sets,
            "unreliable_rate": self.unreliable / self.data_sets,
            "ok_relative_bias": bias,
            "ok_coverage": coverage,
            "ok_coverage_mcse": error,
        }


def _proportion(count: int, total: int) -> tuple[float, float]:
    if not total:
        return math.nan, math.nan
    share = count / total
    return share, math.sqrt(share * (1 - share) / total)
