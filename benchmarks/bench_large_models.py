"""The memory that very large open studies take, and how their time grows with the animals."""

import time

import numpy as np
import pandas as pd

import pycapture as pc
from benchmarks.harness import Row, peak_megabytes, slow_down
from benchmarks.open_studies import simulate

_MOVES = np.full((4, 4), 0.1) + 0.6 * np.eye(4)


def _histories(study: dict, with_states: bool = False) -> pc.CaptureHistories:
    return pc.CaptureHistories(
        (study["states"] > 0).astype(np.uint8),
        animal_covariates=pd.DataFrame({"weight": study["weight"]}),
        states=np.array(["", *"ABCD"], dtype=object)[study["states"]] if with_states else None,
    )


def fit_multistate(animals: int) -> float:
    """The seconds of processor time that the fit takes."""
    rates = {"survival": (0.85, 0.8, 0.75, 0.7), "capture": (0.6, 0.5, 0.4, 0.3)}
    data = _histories(simulate(animals, 20, seed=1, moves=_MOVES, spread=0.3, **rates), True)
    start = time.process_time()
    fit = pc.multistate(data, "~ state + weight", "~ state + weight")
    seconds = time.process_time() - start
    assert abs(fit.params["capture:weight"] - 0.3) < 5 * fit.bse["capture:weight"]
    return seconds


def fit_a_year_of_days() -> None:
    study = simulate(6000, 365, seed=1, survival=(0.99,), capture=(0.1,), spread=0.3)
    fit = pc.cjs(_histories(study), "~ weight", "~ time + weight")
    assert abs(fit.params["capture:weight"] - 0.3) < 5 * fit.bse["capture:weight"]
    fit.abundance()


def _memory(work: str, call: str) -> Row:
    peak = peak_megabytes(f"import {__name__} as bench; bench.{call}")
    return Row(work, "none", f"{peak:.0f} MB", "under 2,000 MB", peak < 2000)


def rows() -> list[Row]:
    work = "Multistate: 100,000 animals, 20 occasions, 4 states, a continuous covariate"
    return [
        _memory("CJS: 6,000 animals, 365 occasions, time and weight", "fit_a_year_of_days()"),
        _memory(work, "fit_multistate(100_000)"),
        slow_down(work, "10,000 animals", fit_multistate(100_000), fit_multistate(10_000), 12),
    ]
