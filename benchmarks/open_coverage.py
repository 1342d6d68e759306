"""``python -m benchmarks.open_coverage`` prints the tables of docs/open-coverage.md.

Give a model's name, ``near_one``, ``thorough``, ``unlike`` or ``correction`` to print only those.
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import pycapture as pc
from benchmarks import open_designs

_SEED = 2027
_STUDIES = 500
_STUDIES_OF_UNLIKE = 100
_COLUMNS = ["Bias", "Covered", "`ok`", "Bias if `ok`", "Covered if `ok`"]


def _pooled(rows: pd.DataFrame) -> list[str]:
    """A quantity's states and times together, as percentages."""

    def mean(name: str, weights: Any) -> float:
        return float((rows[name] * weights).sum() / weights.sum()) if weights.sum() else np.nan

    found, ok = 1 - rows["failure_rate"], rows["ok_rate"]
    shares = [
        mean("relative_bias", found),
        mean("coverage", found),
        ok.mean(),
        mean("ok_relative_bias", ok),
        mean("ok_coverage", ok),
    ]
    return [_percent(share) for share in shares]


def _percent(share: float) -> str:
    return "" if np.isnan(share) else f"{100 * share:z,.1f}".replace("-", "−")


def _print(title: str, heads: list[str], rows: Iterator[list[str]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(heads)} |\n|{' --- |' * len(heads)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def _measured(scenarios: Any, methods: Any, studies: int, by: list[str]) -> Iterator[list[str]]:
    table = pc.evaluate(scenarios, methods, data_sets=studies, rng=_SEED)
    # Staying is one less the moves.
    table = table[~table["where"].str.fullmatch(r"state (.+), to \1")]
    table = table if "quantity" in by else table[table["quantity"] == "abundance"]
    for names, rows in table.groupby(by, sort=False):
        yield [*(str(name).replace("_", " ") for name in names), *_pooled(rows)]


def model_table(model: str) -> None:
    rows = _measured(
        open_designs.scenarios(model), "true_model", _STUDIES, ["scenario", "quantity"]
    )
    _print(model, ["Design", "Quantity", *_COLUMNS], rows)


def near_one() -> None:
    methods = {"`~ 1`": "true_model", "`~ time`": {"survival": "~ time"}}
    rows = _measured(open_designs.long_lived(), methods, _STUDIES, ["scenario", "method"])
    _print("CJS abundance, with survival near 1", ["Design", "Survival", *_COLUMNS], rows)


def thorough() -> None:
    rows = (
        row
        for scenario in open_designs.thorough()
        for row in _measured(scenario, "true_model", _STUDIES, ["scenario", "quantity"])
        if row[1] == ("superpopulation" if row[0].startswith("popan") else "abundance")
    )
    _print("When nearly all are caught", ["Design", "Quantity", *_COLUMNS], rows)


def unlike() -> None:
    formulas = ("~ 1", "~ mixture", "~ (1 | animal)")
    methods = {"`" + one.replace("|", "\\|") + "`": {"capture": one} for one in formulas}
    rows = _measured(open_designs.unlike(), methods, _STUDIES_OF_UNLIKE, ["scenario", "method"])
    _print("CJS abundance, with unlike animals", ["Animals", "Capture", *_COLUMNS], rows)


def correction() -> None:
    methods = {"without": {"capture": "~ 1"}, "with": {"capture": "~ 1", "bias_correction": True}}
    table = pc.evaluate(open_designs.short_studies(), methods, data_sets=_STUDIES, rng=_SEED)
    table = table.assign(
        rmse=table["rmse"] / table["size"], error=table["bias_mcse"] / table["size"]
    )
    measures = ["relative_bias", "error", "rmse", "coverage"]
    means = table.groupby(["scenario", "method"], sort=False)[measures].mean()
    rows = ([*names, *map(_percent, row)] for names, *row in means.itertuples())
    heads = ["Study", "Correction", "Bias", "Its Monte Carlo error", "RMSE", "Covered"]
    _print("McDonald and Amstrup's bias correction", heads, rows)


def main(names: list[str]) -> None:
    others = {one.__name__: one for one in (near_one, thorough, unlike, correction)}
    for name in names or [*open_designs.DESIGNS, *others]:
        if name in others:
            others[name]()
        else:
            model_table(name)


if __name__ == "__main__":
    main(sys.argv[1:])
