"""R's own ``glm``, for known fates: a binomial regression with a row for each interval at risk."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pycapture.data.structure import intervals_after
from pycapture.fitting.fitted import FittedModel, model_of, workings_of
from pycapture.fitting.raw_designs import raw_design
from rbridge.peers.cells import maximum_checks
from rbridge.peers.coefficients import fitted_names
from rbridge.peers.comparison import Call, over_limit

PACKAGE = "stats"
_MAX_CELLS = 20_000_000


def checks_fit(subject: Any) -> bool:
    return isinstance(subject, FittedModel) and model_of(subject).name == "known_fate"


def fit_calls(fit: FittedModel) -> Iterator[Call]:
    size, cause = fit.data.captures.size * len(fit.params), "needs the whole design"
    refusal = over_limit("glm", size, _MAX_CELLS, "cells of it", cause)
    if workings_of(fit).setting.fixed:
        refusal = "glm has no fixed values."
    checks = partial(maximum_checks, "known_fate", "glm", fit, fitted_names(fit))
    yield Call(PACKAGE, "glm_fates", partial(_inputs, fit), checks, refusal)


def _inputs(fit: FittedModel) -> dict[str, Any]:
    data, raw, lengths = fit.data, raw_design(fit, "survival"), intervals_after(fit.data)
    rows, intervals = np.nonzero((data.captures == 1) & (lengths > 0))
    dead = np.zeros(data.captures.shape) if data.dead is None else data.dead
    return {
        "design": raw.matrix[rows, intervals],
        "offset": raw.offset[rows, intervals],
        "lengths": lengths[intervals],
        "survived": 1.0 - dead[rows, intervals],
        "counts": data.counts[rows].astype(float),
    }
