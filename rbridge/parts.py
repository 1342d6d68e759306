"""Prepare studies for R: split, pool or read them. Its half is R/parts.R and R/arguments.R."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pycapture.data.histories import CaptureHistories
from pycapture.data.splitting import split_further
from pycapture.errors import DataError
from pycapture.reading.coercion import as_histories
from rbridge.conversion.wording import in_r_terms


def split(source: Any, by: list[str], options: Mapping[str, Any]) -> dict[str, Any]:
    """Each part's labels and data. One with no data has an empty list, and a reason."""
    from pycapture.reading.pipeline import read_parts

    if isinstance(source, CaptureHistories) and not options:
        parts = list(split_further((), source, by))
    else:
        parts = list(read_parts(source, by, **options))
    labels = pd.DataFrame([labels for labels, _ in parts], columns=by, dtype=object)
    for name, column in labels.items():
        mixed = pd.api.types.infer_dtype(column).startswith("mixed")
        labels[name] = column.map(str, na_action="ignore") if mixed else column.infer_objects()
    return {
        "labels": labels,
        "studies": {n: [] if isinstance(p, DataError) else p for n, (_, p) in enumerate(parts)},
        "failures": [in_r_terms(str(part)) for _, part in parts if isinstance(part, DataError)],
    }


def pool(data: Any) -> CaptureHistories:
    return as_histories(data, "pc_pool").pool()


def read_for_deaths(source: Any, layout: str) -> CaptureHistories:
    """R reads a file before it calls a model, and so must read it as that model would."""
    return as_histories(source, "A model of deaths", layout)
