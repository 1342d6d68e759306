"""The groups of animals that a ``by`` argument names."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pycapture.arrays import Indices
from pycapture.data.histories import CaptureHistories
from pycapture.data.naming import animal_name
from pycapture.errors import DataError

Grouping = str | Sequence[str] | None


def covariate_names(by: Grouping) -> list[Any]:
    names = [] if by is None else np.ravel(np.asarray(by, dtype=object)).tolist()
    if not all(isinstance(name, str) for name in names):
        raise DataError(f"by: found {by!r}. Give a covariate's name, or a list of names.")
    return list(dict.fromkeys(names))


def group_animals(data: CaptureHistories, by: Grouping) -> tuple[Indices, dict[str, Any]]:
    """Each history's group, and for each covariate its value in each group."""
    if not (names := covariate_names(by)):
        return np.zeros(len(data.counts), dtype=np.intp), {}
    frame = pd.DataFrame() if data.animal_covariates is None else data.animal_covariates
    for name in names:
        if name not in frame:
            known = ", ".join(map(str, frame.columns)) or "none"
            raise DataError(f'by: there is no animal covariate "{name}". The data have: {known}.')
        if (missing := frame[name].isna().to_numpy()).any():
            raise DataError(
                f'by: "{name}" is missing for {animal_name(data, int(missing.argmax()))}. '
                "Give every animal a group, if only one called unknown."
            )
    group = frame.groupby(names, observed=True).ngroup().to_numpy().astype(np.intp)
    examples = np.unique(group, return_index=True)[1]
    return group, {name: frame[name].to_numpy()[examples] for name in names}
