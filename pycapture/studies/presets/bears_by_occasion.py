"""Figures 1 and 2 of McDonald and Amstrup (2001), with and without their bias correction."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pycapture.arrays import Floats
from pycapture.inference.options import Rng
from pycapture.inference.parallel import Workers
from pycapture.results import Table
from pycapture.studies.evaluation.chunks import run_study
from pycapture.studies.evaluation.open_trials import OpenModel
from pycapture.studies.presets.bears import (
    SAMPLINGS,
    NestedStudy,
    count_populations,
    scenarios_and_models,
    with_errors,
)


def bears_by_occasion(
    *,
    data_sets: int = 1250,
    rng: Rng = None,
    workers: Workers = None,
    checkpoint: Any = None,
    **unsupported: Any,
) -> pd.DataFrame:
    """``true_se`` and ``estimated_se`` are the roots of the mean variances in equation (3.2)."""
    # The figures show scenario A only at the higher of its capture probabilities.
    scenarios, models = zip(*map(scenarios_and_models, "ABC"), strict=True)
    best = [("best by AIC", OpenModel(tuple(one), variance="independent")) for one in models]
    populations = count_populations(data_sets, unsupported)
    study = _ByOccasion([one[-1] for one in scenarios], best, populations, 0)
    results: list[Floats] = []
    seed = run_study(study, lambda _, result: results.append(result), rng, workers, checkpoint)
    table = Table(study.rows(np.array(results)))
    table.attrs.update(seed=seed, confidence_level=0.95)
    return table


@dataclass(frozen=True)
class _ByOccasion(NestedStudy):
    """``methods`` has one for each scenario."""

    def methods_for(self, scenario: int) -> list[tuple[str, OpenModel]]:
        label, model = self.methods[scenario]
        return [(label, model), (f"{label}, bias corrected", replace(model, bias_correction=True))]

    def rows(self, results: Floats) -> list[dict[str, Any]]:
        return [
            {
                "scenario": self.scenarios[index].name,
                "method": label,
                "occasion": column + 2,
                "data_sets": self.populations * SAMPLINGS,
                **_on_occasion(populations[:, place, :, column, None]),
            }
            for index, populations in enumerate(np.split(results, len(self.scenarios)))
            for place, (label, _) in enumerate(self.methods_for(index))
            for column in range(results.shape[-1])
        ]


def _on_occasion(populations: Floats) -> dict[str, Any]:
    measures = with_errors(populations)
    mean = measures["size"] + measures["bias"]
    true_se = measures["cv"] * mean
    estimated_se = true_se * np.sqrt(1 + measures["variance_bias"])
    shown = {"size": measures["size"], "mean": mean, "true_se": true_se}
    return shown | {"estimated_se": float(estimated_se)} | measures
