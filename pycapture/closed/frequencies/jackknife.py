"""The jackknife estimators of Burnham and Overton (1978)."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache, partial
from math import comb, factorial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr

from pycapture.arrays import Floats
from pycapture.closed.frequencies.frequency_method import (
    as_batch,
    first_row,
    frequency_method,
    linear_estimate,
    with_wald_limits,
)
from pycapture.data.checks import flag, read_only, whole_number
from pycapture.data.summaries import Frequencies
from pycapture.errors import DataError
from pycapture.inference.options import Options, Rng, check_options
from pycapture.method import Method
from pycapture.results import Estimate

_HIGHEST_ORDER = 5
_TEST_LEVEL = 0.05
_CITATION = "Burnham and Overton (1978)"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class JackknifeEstimate(Estimate):
    """``order`` is fractional when the estimate is interpolated between two orders.

    ``weights`` are what the animals caught once, twice and so on each count for in the estimate.
    """

    order: float
    weights: Floats
    _frequencies: Floats = field(repr=False)

    def orders(self) -> pd.DataFrame:
        """Each order's estimate and standard error, and its test against the next order."""
        occasions = self._frequencies.shape[-1]
        estimate, se = linear_estimate(order_weights(occasions), self._frequencies)
        statistic, p_value = (np.append(row, np.nan) for row in _order_tests(self._frequencies))
        table = pd.DataFrame(
            {
                "order": np.arange(1, _HIGHEST_ORDER + 1),
                "estimate": estimate,
                "se": se,
                "statistic": statistic,
                "p_value": p_value,
            }
        )
        return table.head(occasions)

    def _details(self) -> list[str]:
        return [f"order {self.order:.3g}"]


def jackknife(
    data: Any,
    order: int | None = None,
    *,
    interpolate: bool = True,
    fallback_order: int = 1,
    confidence_level: float = 0.95,
    interval: str | None = None,
    resamples: int = 1000,
    rng: Rng = None,
) -> JackknifeEstimate:
    """Burnham and Overton's (1978) jackknife, for animals that differ in catchability.

    It assumes a closed population, and that each animal's capture probability is the same on
    every occasion. The estimate is Σ a_j f_j, where f_j animals were caught j times; order 1 is
    seen + f_1 (t − 1)/t for t occasions.

    With ``order=None``, orders 1 to 4 are tested in turn against the next at 5%. The first that
    stands is taken and, if ``interpolate``, blended with the order below it. If all are
    rejected, ``fallback_order`` is used: 1 or 5 (Ashbridge and Goudie 2000).

    >>> pc.jackknife(pc.datasets.load("rabbits"))
    jackknife: 142.25 (se 15.17), 95% log-normal interval 118.53 to 179.20
    order 2.05
    """
    if not isinstance(fallback_order, Real) or fallback_order not in (1, _HIGHEST_ORDER):
        raise DataError(f"fallback_order: found {fallback_order!r}. It must be 1 or 5.")
    if order is None:
        name = _selection_name(flag(interpolate, "interpolate"), int(fallback_order))
    else:
        name = f"jackknife_{whole_number(order, 'order', 1, _HIGHEST_ORDER)}"
    return _BY_NAME[name].estimate(data, check_options(confidence_level, interval, resamples, rng))


@lru_cache(maxsize=64)
def order_weights(occasions: int) -> Floats:
    """The weights a_j, a row to an order. Orders above ``occasions`` repeat the highest."""
    weights = np.ones((_HIGHEST_ORDER, occasions))
    for row in range(_HIGHEST_ORDER):
        order = min(row + 1, occasions)
        weights[row, :order] = [_weight(order, occasions, j) for j in range(1, order + 1)]
    return read_only(weights)


def _weight(order: int, occasions: int, times: int) -> Fraction:
    """The paper's (5) put into its (4), in fractions because the terms cancel."""
    correction = sum(
        (-1) ** dropped
        * comb(order, dropped)
        * (occasions - dropped) ** order
        * Fraction(comb(occasions - times, dropped - times), comb(occasions, dropped))
        for dropped in range(times, order + 1)
    )
    return 1 - Fraction(correction, factorial(order))


def _order_tests(frequencies: Floats) -> tuple[Floats, Floats]:
    """Statistics and p-values of orders 1 to 4, each against the next."""
    steps = np.diff(order_weights(frequencies.shape[-1]), axis=0).T
    seen = frequencies.sum(axis=-1, keepdims=True)
    change = frequencies @ steps
    with np.errstate(all="ignore"):
        spread = np.maximum(frequencies @ steps**2 - change**2 / seen, 0)
        statistic = change / np.sqrt(spread * seen / (seen - 1))
    # Orders that coincide give 0/0, and so does a single animal: no evidence either way.
    statistic = np.where(np.isnan(statistic) | (seen < 2), 0.0, statistic)
    return statistic, 2 * ndtr(-np.abs(statistic))


def _select_order(
    frequencies: Floats, interpolate: bool, fallback_order: int
) -> tuple[Floats, NDArray[np.bool_]]:
    """The order for each data set, and whether every test was rejected."""
    p_values = np.pad(_order_tests(frequencies)[1], ((0, 0), (0, 1)), constant_values=1.0)
    chosen = (p_values > _TEST_LEVEL).argmax(axis=-1)
    order = chosen + 1.0
    if interpolate:
        rows = np.flatnonzero(chosen)
        kept, rejected = p_values[rows, chosen[rows]], p_values[rows, chosen[rows] - 1]
        # The paper prints another weight, but its own example uses this one.
        order[rows] += (_TEST_LEVEL - rejected) / (kept - rejected) - 1
    all_rejected = chosen == _HIGHEST_ORDER - 1
    if fallback_order == 1:
        order[all_rejected] = 1
    return order, all_rejected


def _blended_weights(occasions: int, order: Floats) -> Floats:
    weights = order_weights(occasions)
    below, above = weights[np.floor(order).astype(int) - 1], weights[np.ceil(order).astype(int) - 1]
    return below + (order % 1)[..., None] * (above - below)


def _at_order(frequencies: Floats, order: Floats) -> tuple[Floats, Floats]:
    return linear_estimate(_blended_weights(frequencies.shape[-1], order), frequencies)


def _result(
    frequencies: Floats, order: Floats, options: Options, note: str | None = None
) -> JackknifeEstimate:
    estimates = with_wald_limits(*_at_order(frequencies, order), frequencies, options)
    return JackknifeEstimate(
        **first_row(estimates),
        note=note,
        order=float(order[0]),
        weights=_blended_weights(frequencies.shape[-1], order)[0],
        _frequencies=frequencies,
    )


def _fixed_method(order: int) -> Method[JackknifeEstimate]:
    orders = np.array([float(order)])
    return frequency_method(
        f"jackknife_{order}",
        f"Jackknife of order {order}",
        _CITATION,
        kernel=partial(_at_order, order=orders),
        fit=lambda data, options: _result(as_batch(data), orders, options),
        min_occasions=max(order, 2),
    )


def _selection_name(interpolate: bool, fallback_order: int) -> str:
    name = "jackknife" if interpolate else "jackknife_selected"
    return name if fallback_order == 1 else f"{name}_fallback_{fallback_order}"


def _selecting_method(interpolate: bool, fallback_order: int) -> Method[JackknifeEstimate]:
    def kernel(frequencies: Floats) -> tuple[Floats, Floats]:
        return _at_order(frequencies, _select_order(frequencies, interpolate, fallback_order)[0])

    def fit(data: Frequencies, options: Options) -> JackknifeEstimate:
        frequencies = as_batch(data)
        order, all_rejected = _select_order(frequencies, interpolate, fallback_order)
        note = f"Orders 1 to 4 were all rejected, so this falls back on order {order[0]:.3g}."
        return _result(frequencies, order, options, note if all_rejected[0] else None)

    title = "Interpolated jackknife" if interpolate else "Jackknife of the selected order"
    if fallback_order != 1:
        title += f", falling back on order {fallback_order}"
    name = _selection_name(interpolate, fallback_order)
    return frequency_method(name, title, _CITATION, kernel, fit)


METHODS = (
    *(_selecting_method(blend, fallback) for fallback in (1, 5) for blend in (True, False)),
    *(_fixed_method(order) for order in range(1, _HIGHEST_ORDER + 1)),
)
_BY_NAME = {method.name: method for method in METHODS}
