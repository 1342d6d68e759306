"""A model applied to one study: its formulas, options and fixed values, read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property, partial
from typing import Any

import numpy as np

from pycapture.arrays import Mask
from pycapture.data.checks import choice, flag
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError
from pycapture.fitting.design.pins import Pins, axis_variable, read_rules
from pycapture.fitting.design.variables import BuiltIns, covariates, reserved, time_factor
from pycapture.fitting.latent import MIXTURE, SHARES, Latent, find_latent
from pycapture.fitting.links import ALONG_OCCASIONS, Multinomial
from pycapture.fitting.model import Model, Option, Parameter
from pycapture.formulas.columns import Column
from pycapture.formulas.parsing import Formula, parse_formula


@dataclass(frozen=True, eq=False)
class Setting:
    """``options`` holds the model's own, ``initial_age`` and ``by``. ``fixed`` is as given."""

    model: Model
    data: CaptureHistories
    formulas: Mapping[str, Formula]
    options: Mapping[str, Any] = field(default_factory=dict)
    fixed: Mapping[str, Any] = field(default_factory=dict)
    latent: Latent = field(default_factory=Latent)

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Those in use, in the order of their coefficients."""
        used = [one for one in self.model.parameters if one.name in self.formulas]
        return {one.name: one for one in (*used, *[SHARES] * (self.latent.classes > 1))}

    @cached_property
    def axes(self) -> dict[str, Column]:
        own = self.model.axes(self.data, self.options) if self.model.axes else {}
        return {**own, MIXTURE: labelled_axis(self.latent.labels)}

    def formula(self, name: str) -> Formula:
        return self.formulas.get(name) or parse_formula(self.parameters[name].default, name)

    def cells(self, name: str) -> Mask:
        """The parameter's cells, with all its axes but that of the hidden kinds."""
        parameter = self.parameters[name]
        cells = np.asarray(parameter.cells(self))
        return cells.reshape((1,) * (len(parameter.by) + 2 - cells.ndim) + cells.shape)

    def uses(self, name: str, term: str) -> bool:
        """Whether a parameter depends on a built-in term, which no covariate hides."""
        named = (*self.formula(name).variables, *self.pins(name).variables)
        return term in named and term not in covariates(self.data, self.built_ins(name))

    def built_ins(self, name: str) -> BuiltIns:
        parameter = self.parameters[name]
        terms = dict(parameter.terms(self))
        depth = len(parameter.by) + 2
        for place, axis in enumerate(parameter.by):
            column = partial(_along, self.axes[axis], depth - place)
            terms |= {axis: column, axis_variable(axis): column}
            if self.axes[axis].levels:
                terms[reserved(axis)] = column
        if self.model.hidden_differences and name != MIXTURE:
            for term, values in self.latent.columns(name).items():
                terms[term] = partial(_along, values, depth + 1)
        return terms | {axis_variable(ALONG_OCCASIONS): time_factor}

    def pins(self, name: str) -> Pins:
        link, by = self.parameters[name].link, self.parameters[name].by
        axes = tuple(axis for axis in by if self.axes[axis].levels)
        if isinstance(link, Multinomial) and link.along == ALONG_OCCASIONS:
            axes += (ALONG_OCCASIONS,)
        rules = read_rules(self.fixed[name], name, link) if name in self.fixed else ()
        return Pins(link, rules, axes)


def labelled_axis(labels: tuple[str, ...]) -> Column:
    """An axis whose labels tables always show, such as the states."""
    return Column(np.arange(len(labels), dtype=float), labels)


def _along(column: Column, depth: int, data: CaptureHistories) -> Column:
    return column._replace(values=column.values.reshape(-1, *[1] * (depth - 1)))


def read_setting(model: Model, arguments: Mapping[str, Any]) -> Setting:
    """``arguments`` are complete, and hold the data as histories."""
    data = arguments["data"]
    formulas = {
        one.name: parse_formula(arguments[one.name], one.name, random=model.hidden_differences)
        for one in model.parameters
        if arguments[one.name] is not None or one.default is not None
    }
    options = {one.name: _option(one, arguments[one.name]) for one in model.options}
    options |= {name: arguments.get(name) for name in ("initial_age", "by")}
    latent = Latent()
    if model.hidden_differences:
        latent = find_latent(formulas, covariates(data), arguments["classes"])
    names = [*formulas, *[MIXTURE] * (latent.classes > 1)]
    return Setting(model, data, formulas, options, _fixed(arguments["fixed"], names), latent)


def _option(option: Option, value: Any) -> Any:
    if option.choices:
        return choice(value, option.name, option.choices)
    return flag(value, option.name) if option.kind is bool else value


def _fixed(fixed: Any, names: list[str]) -> Mapping[str, Any]:
    if fixed is None:
        return {}
    if not isinstance(fixed, Mapping):
        raise DataError(
            f"fixed: found {fixed!r}. Name the parameter, as in "
            f'{{"{names[-1]}": 1}} or {{"{names[-1]}": {{"time == 7": 1}}}}.'
        )
    for name in fixed:
        if name not in names:
            close = get_close_matches(str(name), names, n=1)
            hint = f' Did you mean "{close[0]}"?' if close else ""
            raise DataError(
                f'fixed: there is no parameter "{name}".{hint} This model has {", ".join(names)}.'
            )
    return {name: dict(one) if isinstance(one, Mapping) else one for name, one in fixed.items()}
