"""Values that carry their first and second derivatives through arithmetic."""

from typing import Any, NamedTuple

import numpy as np

from pycapture.arrays import Floats


class Jet(NamedTuple):
    """``value`` has n entries, ``slope`` m by n and ``bend`` m by m by n, for m variables.

    Both are None for a constant. ``rest`` is 1 - value, where that is known more exactly.
    """

    value: Any
    slope: Any = None
    bend: Any = None
    rest: Any = None


def chained(inner: Jet, value: Floats, first: Floats, second: Floats, rest: Any = None) -> Jet:
    """A function of ``inner``, from its own value and derivatives."""
    if inner.slope is None:
        return Jet(value, rest=rest)
    bend = inner.bend * first + inner.slope * (inner.slope * second)[:, None]
    return Jet(value, inner.slope * first, bend, rest)


def complement(one: Jet) -> Jet:
    rest = 1 - one.value if one.rest is None else one.rest
    if one.slope is None:
        return Jet(rest, rest=one.value)
    return Jet(rest, -one.slope, -one.bend, one.value)


def added(one: Jet, other: Jet) -> Jet:
    if one.slope is None:
        return Jet(one.value + other.value, other.slope, other.bend)
    if other.slope is None:
        return added(other, one)
    return Jet(one.value + other.value, one.slope + other.slope, one.bend + other.bend)


def subtracted(one: Jet, other: Jet) -> Jet:
    return added(one, multiplied(Jet(-1.0), other))


def multiplied(one: Jet, other: Jet) -> Jet:
    value = one.value * other.value
    if one.slope is None and other.slope is None:
        return Jet(value)
    if one.slope is None:
        return Jet(value, other.slope * one.value, other.bend * one.value)
    if other.slope is None:
        return multiplied(other, one)
    cross = one.slope * other.slope[:, None]
    return Jet(
        value,
        one.slope * other.value + other.slope * one.value,
        one.bend * other.value + other.bend * one.value + cross + cross.swapaxes(0, 1),
    )


def divided(one: Jet, other: Jet) -> Jet:
    """Nothing out of nothing is 0, as for the share of an outcome in a state never reached."""
    inverse = 1 / np.where(other.value == 0, np.inf, other.value)
    return multiplied(one, chained(other, inverse, -(inverse**2), 2 * inverse**3))


def raised(base: Jet, power: Floats) -> Jet:
    safe = np.where(base.value == 0, 1.0, base.value)
    log = np.log(safe)
    if base.rest is not None:
        log = np.where(base.rest < 0.5, np.log1p(-np.minimum(base.rest, 0.5)), log)
    log = np.where((base.value == 0) & (power > 0), -np.inf, power * log)
    value = np.exp(log)
    first = power * value / safe
    return chained(base, value, first, (power - 1) * first / safe, -np.expm1(log))
