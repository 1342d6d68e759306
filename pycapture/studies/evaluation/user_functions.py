"""Call a user's own estimator, and recognise it again in a checkpoint."""

import hashlib
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from pycapture.arrays import Floats
from pycapture.data.base import Data
from pycapture.errors import DataError, NoEstimateError
from pycapture.results import Estimates

_DEEPEST = 6


@dataclass(frozen=True)
class UserFunction:
    """``function(data)``, which is also given a seed if it has an argument ``rng`` left unset."""

    function: Callable[..., Any]

    def __call__(self, data: Data, seed: int) -> Any:
        try:
            return self.function(data, **({"rng": seed} if self._takes_seed() else {}))
        except NoEstimateError:
            return None

    def _takes_seed(self) -> bool:
        try:
            parameter = inspect.signature(self.function).parameters.get("rng")
        except (TypeError, ValueError):
            return False
        return parameter is not None and parameter.default in (None, parameter.empty)

    def describe(self) -> str:
        return hashlib.sha256(repr(_essence(self.function, _DEEPEST)).encode()).hexdigest()[:16]


def as_numbers(answer: Any) -> Floats:
    """The estimate, se, lower and upper limit, of which a function may give the first few."""
    if isinstance(answer, pd.DataFrame) and len(answer) == 1:
        answer = answer.iloc[0]
    parts: Any = answer
    if isinstance(answer, Mapping | pd.Series):
        parts = [answer.get(name) for name in Estimates._fields] if "estimate" in answer else []
    elif hasattr(answer, "estimate"):
        parts = [getattr(answer, name, None) for name in Estimates._fields]
    try:
        given = np.atleast_1d(np.asarray(parts, dtype=float))
    except (TypeError, ValueError):
        given = np.empty(0)
    if given.shape not in ((1,), (2,), (4,)):
        is_table = isinstance(answer, pd.DataFrame)
        shown = f"a table of {len(answer)} rows" if is_table else f"{answer!r:.60}"
        raise DataError(
            f"A method returned {shown}. It must return an estimate, (estimate, se), "
            "(estimate, se, lower, upper), or something with those names."
        )
    if len(given) == 4 and given[2] > given[3]:
        raise DataError(
            f"A method returned the lower limit {given[2]:g} and the upper limit {given[3]:g}. "
            "The order is (estimate, se, lower, upper)."
        )
    return np.append(given, np.full(4 - len(given), np.nan))


def _essence(value: Any, depth: int) -> Any:
    """Code and the values it uses, without the addresses and line numbers that vary by run."""
    if value is None or isinstance(value, str | bytes | int | float | np.generic):
        return value
    if isinstance(value, ModuleType | type):
        return value.__name__
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, set | frozenset):
        return sorted(repr(_essence(item, depth)) for item in value)
    return [type(value).__name__, *(_essence(part, depth - 1) for part in _parts(value) if depth)]


def _parts(value: Any) -> list[Any]:
    if isinstance(value, CodeType):
        return [value.co_code, *value.co_names, *value.co_consts]
    if isinstance(value, FunctionType):
        if (value.__module__ or "").partition(".")[0] in ("pycapture", "numpy", "scipy", "pandas"):
            return [value.__module__, value.__qualname__]
        closure = [cell.cell_contents for cell in value.__closure__ or ()]
        used = [value.__globals__.get(name) for name in _names(value.__code__)]
        # Lists and dicts outside a function are often its log or cache, and change as it runs.
        fixed = [one for one in (*closure, *used) if not isinstance(one, list | dict | set)]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, *fixed]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, dict):
        return [*value, *value.values()]
    if isinstance(value, list | tuple):
        return list(value)
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    return [type(value).__call__, getattr(value, "__dict__", None)] if callable(value) else []


def _names(code: CodeType) -> list[str]:
    inner = (one for one in code.co_consts if isinstance(one, CodeType))
    return [*code.co_names, *(name for one in inner for name in _names(one))]
