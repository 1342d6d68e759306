"""Answers R's calls, whichever of the two is the host. It must never import rpy2.

An R result is a plain list, with a recipe: the call that made it, and that call's data. When
Python needs the result again, it takes it from a small cache or repeats the call.
"""

import hashlib
import warnings
from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, is_dataclass
from functools import partial, reduce
from importlib import import_module
from inspect import Parameter, Signature, signature
from typing import Any, NoReturn

import pycapture
from pycapture.data.base import Data
from pycapture.data.building import annotate
from pycapture.errors import DataError, DataWarning, EstimateWarning
from rbridge.conversion import wire
from rbridge.conversion.arguments import argument_from_r, arguments_from_r
from rbridge.conversion.replies import open_reply, pack_reply
from rbridge.conversion.results import RECIPE_VERSION, result_to_r
from rbridge.conversion.wire import RVector, parts_of
from rbridge.conversion.wording import PUBLIC_NAMES
from rbridge.seeds import LentSeed

_CACHED_RESULTS = 16
_results: OrderedDict[bytes, Any] = OrderedDict()


def answer(request: Any, call_back: Callable[[bytearray], Any]) -> bytearray:
    """The reply to a serialised call. ``call_back`` runs the R functions among its arguments."""
    value, error, running = None, None, _Request(call_back)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        warnings.simplefilter("always", EstimateWarning)
        try:
            value = result_to_r(running.run(wire.loads(request)))
        except (Exception, KeyboardInterrupt) as raised:
            error = raised
    distinct: dict[str, Any] = {str(one.message): one.message for one in caught}
    return pack_reply(value, distinct.values(), error, running.seed_used)


def version() -> str:
    return pycapture.__version__


def repeated(result: Any) -> Any:
    """Hands back the result that was computed from the recipe given."""
    return result


@dataclass
class _Request:
    call_back: Callable[[bytearray], Any]
    seed_used: bool = False

    def run(self, call: Any, saved: bool = False) -> Any:
        parts = parts_of(call)
        name = parts["name"].values[0]
        if parts["receiver"] is None:
            function = _find_function(name, saved)
        else:
            function = _find_method(self.revive(parts["receiver"]), name)
        positional, named = arguments_from_r(function, parts["arguments"], self.revive)
        if "lent_seed" in parts:
            result, call = self._with_lent_seed(partial(function, *positional, **named), parts)
        else:
            result = function(*positional, **named)
        if is_dataclass(result):
            _results[_fingerprint(call)] = result
            while len(_results) > _CACHED_RESULTS:
                _results.popitem(last=False)
        return result

    def _with_lent_seed(self, function: Callable[..., Any], parts: dict[str, Any]) -> Any:
        """The result, and the call as R will record it: with the seed only if that was used."""
        lent = parts.pop("lent_seed")
        seed = LentSeed(lent.values[0])
        try:
            result = function(rng=seed)
        finally:
            self.seed_used = seed.used
        if seed.used:
            arguments = parts["arguments"]
            arguments.values[arguments.attribute("names").index("rng")] = lent
        return result, wire.named_list(parts)

    def revive(self, reference: RVector) -> Any:
        parts = parts_of(reference)
        if "position" in parts:
            return RFunction(self, parts)
        if parts["version"].values[0] != RECIPE_VERSION:
            raise DataError("This object was saved by a later pycapture. Update the package.")
        return self._rebuild(parts) if "kind" in parts else self._repeat(parts)

    def _rebuild(self, parts: dict[str, Any]) -> Any:
        kind = _find_function(parts["kind"].values[0], saved=True)
        fields = parts_of(parts["fields"]) | parts_of(parts["given"])
        given = {name: fields[name] for name in signature(kind).parameters if name in fields}
        _, named = arguments_from_r(kind, wire.named_list(given), self.revive)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)
            rebuilt = kind(**named)
        if isinstance(rebuilt, Data):
            extra = (name for name in fields if not hasattr(rebuilt, name))
            attributes = {name: argument_from_r(fields[name], self.revive) for name in extra}
            annotate(rebuilt, fields["notes"].values, **attributes)
        return rebuilt

    def _repeat(self, parts: dict[str, Any]) -> Any:
        key = _fingerprint(parts["call"])
        if key in _results:
            _results.move_to_end(key)
            whole = _results[key]
        else:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                whole = self.run(parts["call"], saved=True)
        result = reduce(_step_into, parts["path"].values, whole)
        # A change of level marks the recipe as this release's, since its limits must differ.
        is_ours = parts["library"].values[0] == pycapture.__version__
        return result if is_ours or "saved" not in parts else _checked(result, parts)


def _checked(result: Any, recipe: dict[str, Any]) -> Any:
    """``result`` repeats one that another release saved. Warns if its numbers differ."""
    from rbridge.saved import as_saved, same_numbers

    if same_numbers(recipe["saved"], result_to_r(result)):
        return result
    if "to_plot" in recipe and (restored := as_saved(result, recipe["saved"])):
        return restored
    warnings.warn(
        f"This result was saved by pycapture {recipe['library'].values[0]}, and "
        f"{pycapture.__version__} has computed it again with different numbers. "
        "Repeat the analysis.",
        EstimateWarning,
        stacklevel=1,
    )
    return result


class RFunction:
    """An R function that was passed as an argument. It lasts as long as that call."""

    def __init__(self, request: _Request, parts: dict[str, Any]) -> None:
        self.request, self.position = request, parts["position"]
        self.essence = parts["essence"].values
        self.__name__ = "function"
        names = ["data", "rng"] if parts["takes_seed"].values[0] else ["data"]
        self.__signature__ = Signature(
            [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in names]
        )

    def __call__(self, *positional: Any, **named: Any) -> Any:
        values = [result_to_r(argument) for argument in (*positional, *named.values())]
        listed = RVector("list", values, {"names": wire.strings(*[""] * len(positional), *named)})
        sent = wire.dumps(wire.named_list({"position": self.position, "arguments": listed}))
        value = open_reply(self.request.call_back(sent))
        return argument_from_r(value, self.request.revive, Mapping | float)

    def __repr__(self) -> str:
        return "a function"

    def __reduce__(self) -> NoReturn:
        raise DataError("workers: an R function cannot run in other processes. Leave workers out.")


def _fingerprint(call: RVector) -> bytes:
    return hashlib.sha256(wire.dumps(call)).digest()


def _find_function(name: str, saved: bool) -> Any:
    """A public name, or ``module:function`` in rbridge. A saved recipe may only compute."""
    module, _, inner = name.rpartition(":")
    if module.startswith("rbridge.") and not saved:
        return getattr(import_module(module), inner)
    first, *rest = name.split(".")
    if first not in PUBLIC_NAMES or (saved and first.startswith("write")):
        raise DataError(f'pycapture {pycapture.__version__} has no function "{name}".')
    return reduce(_find_method, rest, getattr(pycapture, first))


def _find_method(owner: Any, name: str) -> Any:
    if name.startswith("_") or not callable(getattr(owner, name, None)):
        raise DataError(f"This {type(owner).__name__} has no {name}.")
    return getattr(owner, name)


def _step_into(whole: Any, step: str) -> Any:
    if isinstance(whole, Mapping):
        return {str(key): value for key, value in whole.items()}[step]
    return whole[int(step) - 1] if step.isdigit() else getattr(whole, step)
