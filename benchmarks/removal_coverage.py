"""``python -m benchmarks.removal_coverage`` prints the table of coverage for removal methods."""

import sys

import numpy as np
import pandas as pd

import pycapture as pc

_METHODS = ["mb", "carle_strub", "leslie", "leslie_ricker", "delury", "delury_ricker"]
# The size, each pass's effort, and the share that one unit of effort catches.
_DESIGNS = {
    "3 passes": (100, [1] * 3, 0.5),
    "5 passes": (500, [1] * 5, 0.3),
    "10 passes": (2000, [1] * 10, 0.1),
    "7 passes, unequal": (1000, [2, 1, 2, 1, 0.5, 2, 1], 0.12),
}


def removal_coverage(studies: int = 400, seed: int = 15) -> pd.DataFrame:
    """Percentages: covered among the studies with an estimate, `ok`, and covered among those."""
    generator, tables = np.random.default_rng(seed), []
    for name, (size, effort, share) in _DESIGNS.items():
        left = np.append(1, (1 - share) ** np.cumsum(effort))
        for catches in generator.multinomial(size, [*-np.diff(left), left[-1]], studies):
            table = pc.compare(pc.Removals(catches[:-1], effort), _METHODS).dropna(
                subset="estimate"
            )
            covered, ok = (table.lower <= size) & (size <= table.upper), table.status == "ok"
            if_ok = covered.astype(float).where(ok)
            tables.append(table.assign(design=name, covered=covered, ok=ok, covered_if_ok=if_ok))
    groups = pd.concat(tables).groupby(["design", "method"], sort=False)
    return 100 * groups[["covered", "ok", "covered_if_ok"]].mean()


if __name__ == "__main__":
    print(removal_coverage(*map(int, sys.argv[1:])).round(1).to_string())
