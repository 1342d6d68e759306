"""The lists of methods and of models, which comparisons, commands, simulations and R all read."""

from collections.abc import Sequence
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from pycapture.closed.method_hints import method_hint
from pycapture.errors import DataError
from pycapture.method import Method
from pycapture.results import Estimate

if TYPE_CHECKING:
    from pycapture.fitting.model import Model

# Each module has a tuple METHODS. Tables list them in this order.
_FAMILIES = (
    "closed.frequencies.coverage_adjusted",
    "closed.frequencies.jackknife",
    "closed.frequencies.chao",
    "closed.frequencies.coverage",
    "closed.frequencies.overton",
    "closed.behaviour.equal_catchability",
    "closed.behaviour.estimators",
    "closed.fisheries.depletion",
    "closed.fisheries.carle_strub",
    "closed.heterogeneity.estimators",
    "closed.mixtures.estimators",
    "closed.frequencies.coverage_time",
    "census.estimators",
    "census.classics",
    "closed.averaging.estimator",
)
# The best-known method of each model.
_LEADING = (
    *("coverage_adjusted_3", "jackknife", "chao", "sample_coverage_1"),
    *("m0", "mt", "mb", "mtb", "mh_darroch", "mth_chao"),
)
_FEW_METHODS = 15
# Each module of pycapture.models has a MODEL.
_MODELS = (
    *("cjs.fit", "huggins.fit", "multistate", "popan", "pradel", "robust.fit"),
    *("recoveries", "live_dead", "known_fate.fit"),
)
_added: dict[str, "Model"] = {}


def all_models() -> dict[str, "Model"]:
    declared = [import_module(f"pycapture.models.{module}").MODEL for module in _MODELS]
    return {model.name: model for model in declared} | _added


def register(model: "Model") -> None:
    """Add a model that is declared elsewhere."""
    _added[model.name] = model


def unregister(model: "Model") -> None:
    del _added[model.name]


@cache
def all_methods() -> dict[str, Method[Estimate]]:
    modules = [import_module(f"pycapture.{family}") for family in _FAMILIES]
    return {method.name: method for module in modules for method in module.METHODS}


def find_method(name: str) -> Method[Estimate]:
    methods = all_methods()
    if isinstance(name, str) and name in methods:
        return methods[name]
    hint = method_hint(name, methods)
    raise DataError(f'There is no method "{name}".{hint} The methods are {", ".join(methods)}.')


def leading(names: Sequence[str]) -> list[str]:
    """Those of the methods that a brief table or plot shows."""
    return [name for name in names if len(names) <= _FEW_METHODS or name in _LEADING]
