"""Conditions that pick cells of a model, such as ``time == 7``."""

from dataclasses import replace
from typing import Any

from pycapture.errors import DataError
from pycapture.formulas.parsing import Factor, explaining, factor_of
from pycapture.formulas.syntax import read_expression

_EXAMPLE = """Write it as in R, such as "time == 7" or "time >= 3 & sex == 'f'"."""


def parse_condition(text: Any, place: str) -> Factor:
    """A factor whose values are logical. In it, labels that are numbers act as those numbers."""
    with explaining(text, place, "condition", _EXAMPLE):
        factor = factor_of(read_expression(text))
        if not factor.variables:
            raise DataError("it names no covariate or built-in term")
    return replace(factor, condition=True, offset=False)
