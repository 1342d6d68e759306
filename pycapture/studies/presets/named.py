"""The papers' simulation studies, by name."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from pycapture.data.checks import choice
from pycapture.errors import DataError
from pycapture.inference.options import Rng
from pycapture.inference.parallel import Workers
from pycapture.studies.presets import closed as closed_presets
from pycapture.studies.presets.bears import bears
from pycapture.studies.presets.bears_by_occasion import bears_by_occasion
from pycapture.studies.presets.behaviour import trials

PRESETS: dict[str, Callable[..., pd.DataFrame]] = {
    "grid": closed_presets.grid,
    "table_iv": closed_presets.table_iv,
    "robustness": closed_presets.robustness,
    "trap_happy": partial(trials, 1.5),
    "trap_shy": partial(trials, 0.8),
    "bears_a": partial(bears, "A"),
    "bears_b": partial(bears, "B"),
    "bears_c": partial(bears, "C"),
    "bears_by_occasion": bears_by_occasion,
}


def run_preset(
    name: str,
    *,
    methods: Any = None,
    data_sets: int | None = None,
    resamples: int | None = None,
    rng: Rng = None,
    workers: Workers = None,
    checkpoint: Any = None,
    resample_cutoff: float | None = None,
) -> pd.DataFrame:
    """Repeat a paper's simulation study. Columns named ``printed_`` hold the paper's figures.

    - Ashbridge and Goudie (2000): "grid" (Figure 1), "table_iv" and "robustness" (Figure 2).
    - Chao, Chu and Hsu (2000): "trap_happy" and "trap_shy". ``resample_cutoff`` is the multiple of
      the number seen above which a data set or resample is dropped. The paper states 7, the
      default, and its figures are reproduced with 3.
    - McDonald and Amstrup (2001): "bears_a", "bears_b" and "bears_c" (Table 2), and
      "bears_by_occasion" (Figures 1 and 2), which also gives their bias correction.

    ``methods``, ``data_sets`` and ``resamples`` default to the paper's, and most studies then
    take minutes. The other arguments are those of ``pc.evaluate``.

    >>> table = pc.run_preset("grid", methods="jackknife_selected", rng=1)
    >>> table.dropna(subset="printed_mean")[["letter", "mean", "printed_mean"]].round()
      letter  mean  printed_mean
    6      J  66.0          66.0
    """
    name = choice(name, "preset", PRESETS)
    if resample_cutoff is not None and not name.startswith("trap_"):
        raise DataError(f"resample_cutoff is for trap_happy and trap_shy. Leave it out of {name}.")
    given = {"methods": methods, "data_sets": data_sets, "resamples": resamples}
    given["resample_cutoff"] = resample_cutoff
    given = {argument: value for argument, value in given.items() if value is not None}
    return PRESETS[name](**given, rng=rng, workers=workers, checkpoint=checkpoint)
