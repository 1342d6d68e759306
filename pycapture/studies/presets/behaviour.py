"""The eight trials of Chao, Chu and Hsu (2000), with time variation and behavioural response.

The trials' capture probabilities here share one pattern, scaled to give the paper's catches.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from pycapture.closed.behaviour.batches import refit
from pycapture.data.batches import ClosedBatch
from pycapture.inference.options import DIVERGENT, check_cutoff
from pycapture.studies.draws.closed import draw_closed
from pycapture.studies.evaluation.chunks import stream
from pycapture.studies.evaluation.runner import evaluate
from pycapture.studies.presets import printed
from pycapture.studies.scenarios import ClosedScenario

_SIZE = 400
_PATTERN = np.array([1.0, 1.2, 0.8, 1.1, 0.9])
_FITS = {"mtb": "unconditional", "mtb_conditional": "conditional", "mtb_quasi": "quasi"}
_DATA_SETS_FOR_DIVERGENCE = 1000


def _diverges(batch: ClosedBatch, cutoff: float) -> dict[str, Any]:
    return {
        method: np.isnan(refit("mtb", fit, batch.caught, batch.new, cutoff=cutoff))
        for method, fit in _FITS.items()
    }


@dataclass(frozen=True, repr=False)
class ConvergentScenario(ClosedScenario):
    """As in the paper, a data set is replaced if any of the three fits diverges."""

    def _keeps(self, batch: ClosedBatch) -> Any:
        cutoff = getattr(self, "cutoff", DIVERGENT)
        return ~np.any(list(_diverges(batch, cutoff).values()), axis=0)


@dataclass(frozen=True, repr=False)
class CutoffScenario(ConvergentScenario):
    """A class of its own, since checkpoints of the usual trials record no cut-off."""

    cutoff: float = DIVERGENT


def trial_captures(seen: float) -> list[float]:
    """Probabilities of first capture under which that many animals are expected to be seen."""
    scale = brentq(lambda scale: _SIZE * (1 - np.prod(1 - scale * _PATTERN)) - seen, 0, 0.8)
    return (scale * _PATTERN).round(4).tolist()


def trials(response: float, resample_cutoff: float = DIVERGENT, **given: Any) -> pd.DataFrame:
    """Table 1. ``mean_se`` is asymptotic, and ``coverage`` is the percentile interval's."""
    settings: dict[str, Any] = {
        f"trial {number}": {"occasions": 5, "capture": trial_captures(seen), "response": response}
        for number, seen in enumerate(printed.TRIALS_SEEN, start=1)
    }
    cutoff = check_cutoff(resample_cutoff)
    kind = ConvergentScenario if cutoff == DIVERGENT else partial(CutoffScenario, cutoff=cutoff)
    scenarios = [kind(_SIZE, **one, name=name) for name, one in settings.items()]
    options: dict[str, Any] = {"methods": list(_FITS), "data_sets": 1000, "resamples": 500, **given}
    options["resample_cutoff"] = cutoff
    table = evaluate(scenarios, **options, interval="percentile" if options["resamples"] else None)
    seed = table.attrs["seed"]
    if options["resamples"]:
        same_data: dict[str, Any] = options | {"rng": seed, "checkpoint": None}
        asymptotic = evaluate(scenarios, **same_data, interval="normal")
        for suffix in ("", "_mcse"):
            table[f"bootstrap_se{suffix}"] = table[f"mean_se{suffix}"]
            table[f"mean_se{suffix}"] = asymptotic[f"mean_se{suffix}"]
    rates: dict[tuple[str, str], float] = {}
    for index, (name, one) in enumerate(settings.items()):
        plain = ClosedScenario(_SIZE, **one)
        batch = draw_closed(plain, _DATA_SETS_FOR_DIVERGENCE, stream(seed, index)).batch
        rates |= {(name, method): rows.mean() for method, rows in _diverges(batch, cutoff).items()}
    keys = zip(table["scenario"], table["method"], strict=True)
    table["divergence_rate"] = [rates.get(key, np.nan) for key in keys]
    if response < 1:
        return table
    cells = {
        (name, method): (*row[:-1], row[-1] / 100)
        for method, rows in printed.TRAP_HAPPY.items()
        for name, row in zip(settings, rows, strict=True)
    }
    columns = ["mean", "sd", "mean_se", "bootstrap_se", "rmse", "coverage"]
    return printed.with_printed(table, ["scenario", "method"], columns, cells)
