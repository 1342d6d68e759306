"""A reply in either direction: a value, or an error in its place, with any warnings.

rpy2 swallows an exception raised in a callback, so errors travel as values and are raised
again on arrival. R/replies.R is the other half.
"""

import warnings
from collections.abc import Iterable
from typing import Any

from pycapture.errors import DataError, DataWarning, EstimateWarning, NoEstimateError
from rbridge.conversion import wire
from rbridge.conversion.wire import RVector, named_list, strings
from rbridge.conversion.wording import in_r_terms
from rbridge.errors import RError, RWarning


def pack_reply(
    value: RVector | None, doubts: Iterable[Warning], error: BaseException | None, seed_used: bool
) -> bytearray:
    reply = {
        "value": value,
        "warnings": RVector("list", [_condition(doubt) for doubt in doubts]),
        "error": None if error is None else _condition(error),
        "seed_used": RVector("logical", [seed_used]),
    }
    return wire.dumps(named_list(reply))


def open_reply(buffer: Any) -> RVector | None:
    """The value in a reply from R, after raising its warnings and its error."""
    value, doubts, error = wire.loads(buffer).values  # type: ignore[union-attr]
    for doubt in doubts.values:
        warnings.warn(_problem(doubt, (DataWarning, EstimateWarning), RWarning), stacklevel=4)
    if error is not None:
        raise _problem(error, (DataError, NoEstimateError, KeyboardInterrupt), RError)
    return value


def _problem(condition: RVector, ours: tuple[type, ...], otherwise: type) -> Any:
    message, classes = (part.values for part in condition.values)
    return next((kind for kind in ours if kind.__name__ in classes), otherwise)(message[0])


def _condition(problem: BaseException) -> RVector:
    message = str(problem) or type(problem).__name__
    if isinstance(problem, DataError | NoEstimateError | DataWarning | EstimateWarning):
        message = in_r_terms(message, is_error=isinstance(problem, DataError))
    printable = message.encode(errors="backslashreplace").decode().replace("\0", "\\0")
    classes = [kind.__name__ for kind in type(problem).__mro__[:-3]] or [type(problem).__name__]
    return named_list({"message": strings(printable), "classes": strings(*classes)})
