"""``python -m benchmarks.list_coverage`` prints the table of coverage for overlapping lists."""

import sys
import warnings
from itertools import combinations, product

import numpy as np
import pandas as pd

import pycapture as pc

Interactions = dict[tuple[int, ...], float]


def _every_pair(lists: int, strength: float) -> Interactions:
    return dict.fromkeys(combinations(range(lists), 2), strength)


# The size, the number of lists, each list's main effect, and the interactions.
_DESIGNS: dict[str, tuple[int, int, float, Interactions]] = {
    "Independent": (500, 3, -1, {}),
    "One pair": (500, 3, -1, {(0, 1): 0.7}),
    "Two pairs": (500, 3, -1.2, {(0, 1): 0.7, (1, 2): 0.7}),
    "Every pair": (1000, 3, -1.3, _every_pair(3, 0.5)),
    "Small overlaps": (300, 3, -2.2, _every_pair(3, 0.4)),
}


def _study_results(data: pc.CaptureHistories, size: int) -> dict[str, float]:
    search = pc.loglinear_search(data)
    averaged, best = search.averaged, search.best
    every_pair = search.models.loc[search.models["n_parameters"].idxmax()]
    return {
        "averaged": 100 * (averaged.lower <= size <= averaged.upper),
        "best model": 100 * (best.lower <= size <= best.upper),
        "width ratio": (averaged.upper - averaged.lower) / (every_pair.upper - every_pair.lower),
    }


def list_coverage(studies: int = 400, seed: int = 14) -> pd.DataFrame:
    generator, rows = np.random.default_rng(seed), {}
    for name, (size, lists, main, interactions) in _DESIGNS.items():
        patterns = np.array(list(product((0, 1), repeat=lists)))
        logs = main * patterns.sum(axis=1)
        logs = logs + sum(v * patterns[:, term].prod(axis=1) for term, v in interactions.items())
        counts = generator.multinomial(size, np.exp(logs) / np.exp(logs).sum(), studies)
        results = pd.DataFrame(
            _study_results(pc.CaptureHistories(patterns[1:], each[1:]), size) for each in counts
        )
        rows[name] = results.agg(
            {"averaged": "mean", "best model": "mean", "width ratio": "median"}
        )
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(list_coverage(*map(int, sys.argv[1:])).round(2).to_string())
