"""What R's verbs need of a fitted model, beyond its public methods."""

from typing import Any

import numpy as np
import pandas as pd

from pycapture.fitting.expectations import sighting_chances
from pycapture.fitting.fitted import FittedModel, workings_of


def expectations(fit: FittedModel) -> dict[str, Any]:
    """Matrices of histories by occasions, and what labels their rows and columns."""
    observed, fitted = sighting_chances(workings_of(fit))
    data = fit.data
    histories = pd.DataFrame({"history": np.arange(len(data.counts)) + 1, "count": data.counts})
    if data.tags is not None:
        histories.insert(1, "tag", data.tags)
    if (covariates := data.animal_covariates) is not None:
        taken = {name: f"{name}_covariate" for name in (*histories, "occasion")}
        named = covariates.reset_index(drop=True).rename(columns=taken)
        histories = pd.concat([histories, named], axis=1)
    return {
        "observed": observed,
        "fitted": fitted,
        "histories": histories,
        "occasions": [*data.occasion_names, "end"][: fitted.shape[1]],
    }
