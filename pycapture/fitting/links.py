"""The scales on which a parameter is linear in its formula's terms."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from pycapture.arrays import Floats

# Stands for infinity in a fixed cell. Its exponential underflows to exactly 0.
FAR = 750.0
ALONG_OCCASIONS = "occasion"


@dataclass(frozen=True)
class Link:
    """The logit, for a probability, or the logarithm, for a positive rate."""

    name: str
    ceiling: float

    def linear(self, values: Any) -> Floats:
        with np.errstate(divide="ignore"):
            return np.clip(logit(values) if self.ceiling == 1 else np.log(values), -FAR, FAR)

    def natural(self, linear: Any) -> Floats:
        with np.errstate(over="ignore"):
            return expit(linear) if self.ceiling == 1 else np.exp(linear)

    def slope(self, linear: Any) -> Floats:
        """The derivative of ``natural``."""
        return expit(linear) * expit(-linear) if self.ceiling == 1 else self.natural(linear)


LOGIT = Link("logit", 1.0)
LOG = Link("log", np.inf)


@dataclass(frozen=True)
class Multinomial(Link):
    """Probabilities that add to one along an axis, each a log odds against a reference.

    ``along`` is one of the parameter's axes, or ``ALONG_OCCASIONS``. The reference is the outcome
    with the same label as the axis ``against``, such as staying in a state, or else the first.
    Intervals are made on the logit of each probability.

    Where only some can happen, ``outcomes`` has their positions for each label of ``against``, with
    the reference first.
    """

    name: str = "multinomial logit"
    ceiling: float = 1.0
    along: str = "to"
    against: str | None = None
    outcomes: tuple[tuple[int, ...], ...] = ()


def shares(linear: Floats, fixed: Floats, axis: int) -> tuple[Floats, Floats]:
    """The free outcomes' shares of what the ``fixed`` ones leave, and how much they leave."""
    free = np.isnan(fixed)
    linear = np.where(free, linear, -FAR)
    weights = np.exp(linear - linear.max(axis=axis, keepdims=True)) * free
    total = weights.sum(axis=axis, keepdims=True)
    left = np.maximum(1 - np.where(free, 0, fixed).sum(axis=axis, keepdims=True), 0)
    return weights / np.where(total == 0, 1, total), left


def multinomial(linear: Floats, fixed: Floats, axis: int) -> Floats:
    free_shares, left = shares(linear, fixed, axis)
    return np.where(np.isnan(fixed), free_shares * left, fixed)
