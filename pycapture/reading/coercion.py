"""Accept a file, frame, matrix or list of histories wherever a data object is expected."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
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


def pairs_option(source: Any, layout: str, options: Mapping[str, Any]) -> dict[str, str]:
    """``layout`` as an option, if none was given and the source reads so, with a death in it.

    A model of deaths takes nothing but such pairs, so asking for the model says as much.
    """
    from pycapture.reading.pipeline import read
    from pycapture.reading.sources import is_file

    # A stream or a pipe can be read only once.
    once = is_file(source) and (hasattr(source, "read") or not Path(source).is_file())
    if options.get("layout") or isinstance(source, Data) or once:
        return {}
    with warnings.catch_warnings(), suppress(DataError):
        warnings.simplefilter("ignore", DataWarning)
        dead = read(source, **{**options, "layout": layout}).dead
        if dead is not None and dead.any():
            return {"layout": layout}
    return {}


def as_histories(source: Any, purpose: str, pairs: str | None = None) -> CaptureHistories:
    """Histories, or an error that ``purpose`` needs them. It may take the layout ``pairs``."""
    if pairs and (option := pairs_option(source, pairs, {})):
        from pycapture.reading.pipeline import read

        source = read(source, layout=option["layout"])
    data = as_data(source)
    if not isinstance(data, CaptureHistories):
        raise DataError(
            f"{purpose} needs capture histories, and {type(data).__name__} is only a summary."
        )
    return data
