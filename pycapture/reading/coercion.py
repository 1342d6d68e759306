"""Accept a file, frame, matrix or list of histories wherever a data object is expected."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pycapture.data.base import Data
from pycapture.data.histories import CaptureHistories, warn_of
from pycapture.errors import DataError, DataWarning
from pycapture.reading.doubts import doubts_about_matrix


def as_data(source: Any) -> Data:
    if isinstance(source, Data):
        return source
    if isinstance(source, np.ndarray):
        data = CaptureHistories(source)
        if not data.notes:
            warn_of(doubts_about_matrix(data.captures))
        return data
    from pycapture.reading.pipeline import read

    return read(source)


def read_as_pairs(source: Any, layout: str, options: Mapping[str, Any]) -> CaptureHistories | None:
    """The source in ``layout``, if no other was given and it reads so, with a death in it.

    A model of deaths takes nothing but such pairs, so asking for the model says as much.
    """
    from pycapture.reading.pipeline import read
    from pycapture.reading.sources import is_file

    # A stream or a pipe could not be read again in another layout.
    once = is_file(source) and (hasattr(source, "read") or not Path(source).is_file())
    if options.get("layout") or isinstance(source, Data) or once:
        return None
    try:
        with warnings.catch_warnings(record=True) as held:
            warnings.simplefilter("always", DataWarning)
            data: CaptureHistories = read(source, **options, layout=layout)
    except DataError:
        return None
    if data.dead is None or not data.dead.any():
        return None
    warn_of([str(one.message) for one in held if one.category is DataWarning])
    return data


def as_histories(source: Any, purpose: str, pairs: str | None = None) -> CaptureHistories:
    """Histories, or an error that ``purpose`` needs them. It may take the layout ``pairs``."""
    if pairs and (paired := read_as_pairs(source, pairs, {})) is not None:
        return paired
    data = as_data(source)
    if not isinstance(data, CaptureHistories):
        raise DataError(
            f"{purpose} needs capture histories, and {type(data).__name__} is only a summary."
        )
    return data
