"""pycapture's results, as R lists with S3 classes."""

import dataclasses
from functools import cache, cached_property
from inspect import get_annotations
from typing import Any

import numpy as np
import pandas as pd

from pycapture.data.base import Data
from pycapture.data.building import unshown_arguments
from pycapture.errors import printable
from pycapture.results import Estimate, Table
from rbridge.conversion.classes import r_classes, travels_by_value
from rbridge.conversion.columns import column_to_r
from rbridge.conversion.frames import frame_to_r, is_automatic
from rbridge.conversion.values import value_to_r
from rbridge.conversion.wire import NA_REAL, RVector, named_list, strings
from rbridge.conversion.wording import advice_in_r_terms, in_r_terms, printout_in_r_terms

RECIPE_VERSION = 1
# The fields of results that hold the library's sentences, and not the user's labels.
_SENTENCES = frozenset({"note", "notes"})


def result_to_r(value: Any) -> RVector | None:
    """pycapture marks a missing number with NaN, and R users expect NA, so NA is what they get."""
    if isinstance(value, pd.DataFrame):
        return _table_to_r(_advised(value) if isinstance(value, Table) else value)
    if isinstance(value, Data) or dataclasses.is_dataclass(value):
        return _object_to_r(value)
    if isinstance(value, tuple) and not value:
        return strings()
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        value = value._asdict()
    return _with_na(value_to_r(value, result_to_r))


@cache
def public_fields(kind: type) -> tuple[str, ...]:
    if dataclasses.is_dataclass(kind):
        names = [one.name for one in dataclasses.fields(kind) if not one.metadata.get("input")]
    else:
        names = [name for base in reversed(kind.__mro__) for name in get_annotations(base)]
    for base in reversed(kind.__mro__):
        members = vars(base).items()
        names += [name for name, one in members if isinstance(one, property | cached_property)]
    return tuple(name for name in dict.fromkeys(names) if not name.startswith("_"))


def _object_to_r(value: Any) -> RVector:
    kind: Any = type(value)
    names = public_fields(kind)
    if isinstance(value, Data):
        # A simulated study also knows its true size.
        names += tuple(name for name in vars(value) if name[0] != "_" and name not in names)
    fields = {name: getattr(value, name) for name in names}
    if isinstance(value, Data):
        fields["notes"] = tuple(map(in_r_terms, value.notes))
    else:
        fields |= {
            name: _advised(field)
            for name, field in fields.items()
            if name in _SENTENCES or isinstance(field, pd.DataFrame)
        }
    vector = named_list({name: result_to_r(field) for name, field in fields.items()})
    vector.attributes["class"] = strings(*r_classes(value))
    printout = printable(repr(value))
    vector.attributes["printout"] = strings(printout_in_r_terms(printout))
    if travels_by_value(kind):
        vector.attributes["printout"] = strings(in_r_terms(printout))
        given = unshown_arguments(value) if isinstance(value, Data) else {}
        recipe = {"version": RECIPE_VERSION, "kind": kind.__name__, "given": given}
        vector.attributes["recipe"] = named_list(
            {key: result_to_r(one) for key, one in recipe.items()}
        )
    elif getattr(kind, "to_frame", Estimate.to_frame) is not Estimate.to_frame:
        vector.attributes["table"] = _table_to_r(_advised(value.to_frame()))
    return vector


def _advised(said: Any) -> Any:
    """Sentences, or a result's table, with the options that they name spelt as in R."""
    if isinstance(said, tuple | list):
        return tuple(map(_advised, said))
    if isinstance(said, pd.DataFrame):
        table = said.copy(deep=False)
        if "note" in table.columns and len(table):
            table["note"] = table["note"].map(_advised).astype(table["note"].dtype)
        table.attrs |= {name: _advised(said.attrs[name]) for name in _SENTENCES & said.attrs.keys()}
        return table
    return advice_in_r_terms(said) if isinstance(said, str) else said


def _table_to_r(frame: pd.DataFrame) -> RVector:
    shown = frame
    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        shown = frame.reset_index()
    elif not is_automatic(frame.index) and (
        frame.index.dtype.kind in "iu" or not frame.index.is_unique
    ):
        shown = frame.reset_index(drop=True)
    vector = frame_to_r(shown, _table_column_to_r)
    if isinstance(frame, Table) or "note" in frame.columns:
        vector.attributes["class"] = strings("pc_table", "data.frame")
        vector.attributes["details"] = named_list(
            {str(name): result_to_r(value) for name, value in frame.attrs.items()}
        )
    return vector


def _table_column_to_r(values: Any, hint: str | None) -> RVector:
    vector = column_to_r(values, hint)
    _with_na(vector)
    return vector


def _with_na(vector: RVector | None) -> RVector | None:
    if vector is not None and vector.type == "double":
        vector.values = np.where(np.isnan(vector.values), NA_REAL, vector.values)
    return vector
