"""The cells of a parameter that are not estimated: fixed values, and a multinomial's reference."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from pycapture.arrays import Floats, Mask
from pycapture.errors import DataError
from pycapture.fitting.links import LOGIT, Link, Multinomial
from pycapture.formulas.coding import factor_values
from pycapture.formulas.columns import Column
from pycapture.formulas.conditions import parse_condition
from pycapture.formulas.parsing import Factor


def axis_variable(axis: str) -> str:
    """An axis under a name that no covariate hides, and that no table shows."""
    return f".axis {axis}"


@dataclass(frozen=True)
class Pins:
    """Each of ``rules`` is a condition, or None for every cell, and a value. The last one wins.

    The cells are told apart along ``axes`` too, whether or not the formula names them.
    """

    link: Link = LOGIT
    rules: tuple[tuple[Factor | None, float], ...] = ()
    axes: tuple[str, ...] = ()

    @property
    def variables(self) -> tuple[str, ...]:
        named = [name for rule, _ in self.rules if rule for name in rule.variables]
        return (*named, *map(axis_variable, self.axes))

    def fixed(
        self, columns: Mapping[str, Column], rows: int, parameter: str, *, check: bool = False
    ) -> Floats:
        """Each row's value, or NaN. ``check`` refuses a condition that no row meets."""
        values = np.full(rows, np.nan)
        for rule, value in self.rules:
            met: Any = slice(None)
            if rule is not None:
                met = factor_values(rule, columns, {}, f"fixed, {parameter}").values == 1
                if check and not met.any():
                    raise DataError(_unmet(rule, columns, parameter))
            values[met] = value
        if isinstance(self.link, Multinomial) and self.link.outcomes:
            values[_ranks(self.link, columns) < 0] = 0
        return values

    def free(self, columns: Mapping[str, Column], fixed: Floats) -> Mask:
        """The rows that the formula describes."""
        if not isinstance(self.link, Multinomial):
            return np.isnan(fixed)
        if self.link.outcomes:
            return np.isnan(fixed) & (_ranks(self.link, columns) > 0)
        outcome = columns[axis_variable(self.link.along)]
        if self.link.against is None:
            return np.isnan(fixed) & (outcome.values != 0)
        origin = columns[axis_variable(self.link.against)].codes_in(outcome.levels or ())
        return np.isnan(fixed) & (outcome.values != origin)


def _ranks(link: Multinomial, columns: Mapping[str, Column]) -> Any:
    """Each row's place among the outcomes that can happen, or -1."""
    outcome = columns[axis_variable(link.along)]
    ranks = np.full((len(link.outcomes), len(outcome.levels or ())), -1)
    for row, possible in zip(ranks, link.outcomes, strict=True):
        row[list(possible)] = range(len(possible))
    origin = columns[axis_variable(link.against)].values.astype(int) if link.against else 0
    return ranks[origin, outcome.values.astype(int)]


def read_rules(given: Any, parameter: str, link: Link) -> tuple[tuple[Factor | None, float], ...]:
    """``given`` is one value for every cell, or a mapping from conditions to values."""
    place = f"fixed, {parameter}"
    if not isinstance(given, Mapping):
        return ((None, _value(given, place, link)),)
    rules = []
    for text, value in given.items():
        rule = parse_condition(text, place)
        if rule.learns:
            raise DataError(f'{place}: "{text}" summarises the data. Write the number instead.')
        rules.append((rule, _value(value, f'{place}, "{text}"', link)))
    return tuple(rules)


def _value(value: Any, place: str, link: Link) -> float:
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else np.nan
    if not (0 <= number <= link.ceiling and np.isfinite(number)):
        rule = "a probability, from 0 to 1" if link.ceiling == 1 else "a number, 0 or more"
        raise DataError(f"{place}: found {value!r}, which is out of range. It must be {rule}.")
    return number


def _unmet(rule: Factor, columns: Mapping[str, Column], parameter: str) -> str:
    ranges = []
    for name in rule.variables:
        order = np.unique(columns[name].values)
        order = order[~np.isnan(order)]
        shown = columns[name]._replace(values=order).shown()
        words = [f"{one:g}" if isinstance(one, float) else str(one) for one in shown]
        found = ", ".join(words) if len(words) <= 8 else f"from {words[0]} to {words[-1]}"
        ranges.append(f"{name} is {found}")
    return (
        f'fixed, {parameter}: the condition "{rule.label}" matches no cell of the model. '
        f"For {parameter}, {'; '.join(ranges)}."
    )
