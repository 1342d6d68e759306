"""Holds a result that an earlier release saved in R against the same call repeated now."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from pycapture.guidance.recommendation import Recommendation
from pycapture.results import Estimate
from rbridge.conversion.columns import as_floats
from rbridge.conversion.values import value_from_r
from rbridge.conversion.wire import RVector, parts_of

# Two optimisers stop this close to one maximum, and printouts show no finer difference.
_RELATIVE, _ABSOLUTE = 1e-3, 1e-4


def same_numbers(saved: RVector | None, now: RVector | None) -> bool:
    """Text is ignored, and so are fields and columns that only one of the two has."""
    if saved is None or now is None:
        return True
    if saved.type == now.type == "list":
        return _same_lists(saved, now)
    if not (_is_numeric(saved) and _is_numeric(now)):
        return True
    return _close(as_floats(saved), as_floats(now))


def as_saved(result: Any, saved: RVector) -> Recommendation | None:
    """A recommendation as it stood, though the choice of method may since have changed.

    Other results have private parts that were never stored, so they give None.
    """
    if not isinstance(result, Recommendation):
        return None
    stored = parts_of(saved)
    names = [one.name for one in fields(Estimate) if one.name in stored]
    values = {name: value_from_r(stored[name]) for name in names}
    for name in ("estimate", "se", "lower", "upper"):
        values[name] = float(as_floats(stored[name])[0])
    if stored["resampled"] is not None:
        values["resampled"] = as_floats(stored["resampled"])
    return replace(result, **values)


def _same_lists(saved: RVector, now: RVector) -> bool:
    before, after = parts_of(saved), parts_of(now)
    if not (before and after):
        pairs = zip(saved.values, now.values, strict=False)
        return len(saved.values) == len(now.values) and all(same_numbers(*pair) for pair in pairs)
    shared = before.keys() & after.keys()
    # A confounded coefficient, or one on a boundary, is wherever the optimiser left it.
    if "coefficients" in shared:
        shared.discard("params")
    if {"term", "status"} <= shared and before["status"].values == after["status"].values:
        settled = np.array(before["status"].values) == "ok"
        return all(
            _close(as_floats(before[name])[settled], as_floats(after[name])[settled])
            for name in shared
            if _is_numeric(before[name]) and _is_numeric(after[name])
        )
    return all(same_numbers(before[name], after[name]) for name in shared)


def _is_numeric(vector: RVector) -> bool:
    return vector.type in ("double", "integer") and not vector.inherits("factor")


def _close(saved: np.ndarray, now: np.ndarray) -> bool:
    return saved.shape == now.shape and np.allclose(saved, now, _RELATIVE, _ABSOLUTE, True)
