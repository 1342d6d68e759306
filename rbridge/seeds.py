"""A seed that R lends to a call, and takes back if nothing random is done with it.

Whether a call resamples depends on its method, its interval and even its data, so R cannot know
beforehand. The seed itself notices being used.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np


def _noticed(name: str) -> Callable[..., Any]:
    def operate(self: "LentSeed", *others: Any) -> Any:
        self.touched = True
        return getattr(int, name)(self, *others)

    return operate


class LentSeed(int):
    """A whole number that records being computed with, copied or sent to another process."""

    touched = False

    # numpy takes a seed apart with &, into words of 32 bits.
    __and__, __int__, __hash__ = _noticed("__and__"), _noticed("__int__"), _noticed("__hash__")
    __add__, __radd__ = _noticed("__add__"), _noticed("__radd__")
    __mul__, __rmul__ = _noticed("__mul__"), _noticed("__rmul__")

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return int, (int(self),)

    @property
    def used(self) -> bool:
        return self.touched or not _numpy_is_noticed()


@cache
def _numpy_is_noticed() -> bool:
    """Under a numpy that read its seeds in some other way, every seed would count as used."""
    probe = LentSeed(1)
    np.random.default_rng(probe)
    return probe.touched
