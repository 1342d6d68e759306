"""``python -m benchmarks.recommendation`` prints the figures in docs/methods/averaging.md.

Name tables to print only those. All of them take about half an hour on one core.
"""

import sys
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import product
from zlib import crc32

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit, logit, ndtri

import pycapture as pc
from pycapture.arrays import Floats
from pycapture.data.base import Data
from pycapture.data.conversion import summarise
from pycapture.guidance.assumptions import open_population

_SEED = 2026
_NORMAL_SCORES = ndtri((np.arange(1000) + 0.5) / 1000)


@dataclass(frozen=True)
class Design:
    """``time`` is a standard deviation of logits, and ``response`` multiplies the odds."""

    size: int = 200
    occasions: int = 6
    capture: float | tuple[float, ...] = 0.2
    animals: str = "alike"
    spread: float = 0.0
    time: float = 0.0
    response: float = 1.0
    deaths: float = 0.0
    recruits: float = 0.0

    def draw(self, rng: np.random.Generator) -> pc.CaptureHistories:
        """A study with at least one recapture."""
        while True:
            captures = self._captures(rng)
            captures = captures[captures.any(axis=1)]
            if captures.sum() > len(captures):
                return pc.CaptureHistories(captures.astype(np.uint8))

    def _captures(self, rng: np.random.Generator) -> np.ndarray:
        arrivals = round(self.recruits * self.size)
        entry = np.repeat(range(self.occasions), [self.size] + [arrivals] * (self.occasions - 1))
        lifetime = rng.geometric(self.deaths, len(entry)) if self.deaths else self.occasions
        own = self._logits(rng, len(entry))
        shifts = logit(np.array(self.capture)) - logit(np.mean(self.capture))
        shifts = shifts + self.time * rng.normal(size=self.occasions)
        captures = np.zeros((len(entry), self.occasions), bool)
        for j, shift in enumerate(shifts):
            chance = expit(own + shift + np.log(self.response) * captures.any(axis=1))
            present = (entry <= j) & (j < entry + lifetime)
            captures[:, j] = present & (rng.random(len(entry)) < chance)
        return captures

    def _logits(self, rng: np.random.Generator, count: int) -> Floats:
        """``spread`` is a CV for the beta, a logit's sd, or the lower class's shortfall."""
        mean = float(np.mean(self.capture))
        if self.animals == "beta":
            total = (1 - mean) / (mean * self.spread**2) - 1
            return logit(rng.beta(mean * total, (1 - mean) * total, count))
        if self.animals == "two classes":
            elusive = rng.random(count) < 0.6
            return logit(mean * np.where(elusive, 1 - self.spread, 1 + 1.5 * self.spread))
        centre = brentq(lambda x: expit(x + self.spread * _NORMAL_SCORES).mean() - mean, -20, 20)
        return centre + self.spread * rng.normal(size=count)


def _studies(design: Design, count: int) -> Iterable[pc.CaptureHistories]:
    rng = np.random.default_rng([_SEED, crc32(repr(design).encode())])
    return (design.draw(rng) for _ in range(count))


def _averaged(study: Data) -> pc.Estimate:
    """The recommendation's numbers, without the time that its note takes."""
    return pc.estimate(study, "model_averaged")


def measure(
    designs: list[Design],
    count: int = 400,
    analyse: Callable[[pc.CaptureHistories], pc.Estimate] = _averaged,
) -> pd.DataFrame:
    """Every study counts, whatever its status."""
    rows = []
    for design in designs:
        results = [analyse(study) for study in _studies(design, count)]
        found = np.array([[one.estimate, one.lower, one.upper] for one in results])
        estimate, lower, upper = found.T / design.size
        ok = np.array([one.status == "ok" for one in results])
        covered = (lower <= 1) & (upper >= 1)
        rows.append(
            {
                "coverage": 100 * covered.mean(),
                "width": np.median(upper - lower),
                "rmse_of_log": np.sqrt(np.mean(np.log(estimate) ** 2)),
                "bias": 100 * (estimate.mean() - 1),
                "ok": 100 * ok.mean(),
                "missed_and_ok": 100 * (ok & ~covered).mean(),
            }
        )
        print(design, rows[-1]["coverage"], file=sys.stderr, flush=True)
    figures = pd.DataFrame(rows)
    summary = figures.agg(["mean", "min", "max"])
    settings = pd.DataFrame(designs).astype(str)
    table = pd.concat([settings.loc[:, settings.nunique() > 1], figures], axis=1)
    return pd.concat([table, summary])


def _grid(size: int) -> list[Design]:
    animals = ("alike", 0.0), ("beta", 0.6), ("two classes", 0.45), ("logit-normal", 0.8)
    return [
        Design(size, 6, 0.2, *kind, time, response)
        for kind, time, response in product(animals, (0.0, 0.5), (1.0, 0.45, 2.2))
    ]


def _table_iv() -> list[Design]:
    """Ashbridge and Goudie's (2000) designs."""
    cells = product((5, 10, 15, 20), (0.383, 0.550, 0.717), (0.067, 0.120, 0.173))
    return [Design(100, occasions, mean, "beta", cv) for occasions, cv, mean in cells]


def _marking_drives() -> list[Design]:
    return [Design(300, 4, (0.9, 0.1, 0.1, 0.1)), Design(500, 3, (0.6, 0.15, 0.15))]


def _hard_cases() -> list[Design]:
    return [
        Design(200, 6, 0.2, "beta", 1.0),
        Design(1500, 6, 0.2, "beta", 1.0),
        Design(200, 6, 0.2, "two classes", 0.8),
        Design(1500, 6, 0.2, "two classes", 0.8),
        Design(200, 6, 0.2, time=0.5, response=0.2),
        Design(200, 6, 0.1, "beta", 0.6, time=0.5, response=5),
        Design(200, 3, 0.3, "beta", 0.6, time=0.5, response=2.2),
        Design(5000, 5, 0.01),
        Design(1000, 4, 0.05, "beta", 0.6, time=0.5),
        Design(40, 6, 0.2, "beta", 0.6, time=0.5),
        Design(20_000, 6, 0.2, time=0.5),
        Design(20_000, 6, 0.2, "beta", 0.6, time=0.5, response=2.2),
    ]


def _two_occasions() -> list[Design]:
    alike = [Design(size, 2, capture) for size, capture in ((50, 0.9), (100, 0.5), (100, 0.2))]
    return [*alike, Design(500, 2, 0.3, "beta", 0.6)]


def _removals() -> list[Design]:
    return [Design(300, 5, 0.4), *(Design(size, 5, 0.4, "beta", 0.5) for size in (300, 2000))]


def open_populations() -> pd.DataFrame:
    changes = [{}, {"deaths": 0.1}, {"deaths": 0.2}, {"recruits": 0.2}]
    changes.append({"deaths": 0.2, "recruits": 0.2})
    designs = [replace(Design(capture=0.25), **change) for change in changes]
    flagged = [
        100 * np.mean([bool(open_population(study)) for study in _studies(design, 400)])
        for design in designs
    ]
    return pd.DataFrame(designs)[["deaths", "recruits"]].assign(found_open=flagged)


def _of_summary(kind: type[Data]) -> Callable[[pc.CaptureHistories], pc.Estimate]:
    return lambda study: pc.recommend(summarise(study, kind))


def _without_response(study: pc.CaptureHistories) -> pc.Estimate:
    return pc.recommend(study, effects=["time", "heterogeneity"])


TABLES: dict[str, Callable[[], pd.DataFrame]] = {
    "ordinary": lambda: measure(_grid(200), analyse=pc.recommend),
    "large": lambda: measure(_grid(1500)),
    "table_iv": lambda: measure(_table_iv()),
    "marking": lambda: measure(_marking_drives()),
    "open": open_populations,
    "frequencies": lambda: measure(_table_iv(), 100, _of_summary(pc.Frequencies)),
    "counts": lambda: measure(_grid(200)[:6], 200, _of_summary(pc.OccasionCounts)),
    "effects": lambda: measure(_grid(200)[::3], 100, _without_response),
    "two": lambda: measure(_two_occasions(), analyse=pc.recommend),
    "removals": lambda: measure(_removals(), analyse=_of_summary(pc.Removals)),
    "hard": lambda: measure(_hard_cases(), 200),
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(TABLES):
        sys.exit(f"Name no table, or any of: {', '.join(TABLES)}.")
    warnings.simplefilter("ignore", pc.EstimateWarning)
    for name in sys.argv[1:] or TABLES:
        print(f"{name}\n{TABLES[name]().round(3).to_string(na_rep='')}\n", flush=True)
