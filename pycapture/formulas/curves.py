"""Scales, polynomials and splines, which learn from the fitted data. Arguments are R's."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pycapture.arrays import Floats
from pycapture.errors import DataError
from pycapture.formulas.values import FALSE, TRUE, Value

_MAX_COLUMNS = 50
_ONE, _THREE = Value.of_numbers(1), Value.of_numbers(3)


def scale(
    x: Value,
    center: Value = TRUE,
    scale: Value = TRUE,
    ddof: Value = _ONE,
    *,
    memory: dict[str, Any],
) -> Value:
    numbers = _covariate(x)
    if not memory:
        present = numbers[~np.isnan(numbers)]
        shift = _amount(center, "center", present.sum() / np.float64(len(present)), 0)
        spread = np.sqrt(((present - shift) ** 2).sum() / (len(present) - ddof.single("ddof")))
        memory.update(shift=shift, spread=_amount(scale, "scale", spread, 1))
    return Value((numbers - memory["shift"]) / memory["spread"])


def center(x: Value, *, memory: dict[str, Any]) -> Value:
    return scale(x, scale=FALSE, memory=memory)


def _amount(given: Value, what: str, if_true: float, if_false: float) -> float:
    if given.kind != "logical":
        return given.single(what)
    return if_true if given.flag(what) else if_false


def poly(x: Value, degree: Value = _ONE, raw: Value = FALSE, *, memory: dict[str, Any]) -> Value:
    numbers, powers = _covariate(x), degree.whole("its degree", _MAX_COLUMNS)
    if raw.flag("raw"):
        return Value(np.array([numbers**power for power in range(1, powers + 1)]), "curve")
    if not memory and len(np.unique(numbers[np.isfinite(numbers)])) <= powers:
        raise DataError("its degree must be less than the number of distinct values")
    return _curve(numbers, lambda present: _formulaic("poly")(present, powers, _state=memory).T)


def bs(
    x: Value,
    df: Value | None = None,
    knots: Value | None = None,
    degree: Value = _THREE,
    intercept: Value = FALSE,
    Boundary_knots: Value | None = None,
    *,
    memory: dict[str, Any],
    include_intercept: Value | None = None,
    lower_bound: Value | None = None,
    upper_bound: Value | None = None,
    extrapolation: Value | None = None,
) -> Value:
    """The arguments after ``memory`` are formulaic's names, which are accepted too."""
    numbers, order = _covariate(x), degree.whole("its degree", _MAX_COLUMNS)
    whole = (include_intercept or intercept).flag("intercept")
    if not memory:
        present = numbers[np.isfinite(numbers)]
        ends = Boundary_knots.listed("Boundary.knots").numbers() if Boundary_knots else present
        if not len(present) or (Boundary_knots and len(ends) != 2):
            raise DataError("it needs some finite values, and two boundary knots")
        low = lower_bound.single("lower_bound") if lower_bound else ends.min()
        high = upper_bound.single("upper_bound") if upper_bound else ends.max()
        inner = _knots(present[(low <= present) & (present <= high)], df, knots, order + whole)
        if not (low < high and ((low <= inner) & (inner < high)).all()):
            raise DataError(
                f"its knots must lie between {low:g} and {high:g}. Use fewer, or others"
            )
        memory.update(knots=inner.tolist(), lower_bound=low, upper_bound=high)

    def basis(present: Floats) -> Floats:
        beyond = extrapolation.texts()[0] if extrapolation else "extend"
        columns = _formulaic("bs")(
            present,
            degree=order,
            include_intercept=whole,
            extrapolation=beyond,
            _state={},
            **memory,
        )
        return np.array(list(columns.values()))

    return _curve(numbers, basis)


def _knots(inside: Floats, df: Value | None, knots: Value | None, least_df: int) -> Floats:
    if knots is not None:
        if len(listed := knots.listed("knots").numbers()) > _MAX_COLUMNS:
            raise DataError(f"it may have {_MAX_COLUMNS} knots")
        return np.sort(listed)
    if (count := df.whole("its df", _MAX_COLUMNS) - least_df if df else 0) < 0:
        raise DataError(f"its df must be at least {least_df}")
    return np.quantile(inside, np.linspace(0, 1, count + 2)[1:-1]) if len(inside) else np.empty(0)


def _covariate(x: Value) -> Floats:
    if x.constant:
        raise DataError("its first argument must be a covariate")
    return x.numbers()


def _formulaic(name: str) -> Callable[..., Any]:
    from formulaic.transforms import TRANSFORMS  # type: ignore[import-untyped, unused-ignore]

    return TRANSFORMS[name]


def _curve(numbers: Floats, basis: Callable[[Floats], Any]) -> Value:
    """The basis at the values that are present."""
    present = np.isfinite(numbers)
    table = np.asarray(basis(numbers[present] if present.any() else np.zeros(1)))
    result = np.full((len(table), *numbers.shape), np.nan)
    result[:, present] = table
    return Value(result, "curve")
