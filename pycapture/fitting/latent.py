"""Differences between animals that no covariate records: classes, and normal random effects.

Both give each animal a hidden kind for life. The kinds make one more axis, before a parameter's
others. A random effect is the term z σ, at each node z of a quadrature.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pycapture.arrays import Floats, Indices, Mask
from pycapture.data.checks import whole_number
from pycapture.errors import DataError
from pycapture.fitting.links import Multinomial
from pycapture.fitting.model import Parameter
from pycapture.fitting.timing import WHOLE_STUDY
from pycapture.formulas.columns import Column
from pycapture.formulas.parsing import Formula, parse_formula

MIXTURE = "mixture"
DEVIATE = ".deviate"
SPREAD = "sd(animal)"
MAX_CLASSES = 5
_FIRST_SPACING = 0.4
_FURTHEST_NODE = 6.0


@dataclass(frozen=True)
class Latent:
    """``random`` names the parameters with a random effect. The effects are independent.

    Nodes are evenly spaced. Unlike Gauss-Hermite's, they stay close in the tails, where an animal
    caught every time puts its weight.
    """

    classes: int = 1
    random: tuple[str, ...] = ()
    spacing: float = _FIRST_SPACING

    @cached_property
    def nodes(self) -> Floats:
        reach = np.ceil(_FURTHEST_NODE / self.spacing)
        return np.arange(-reach, reach + 1) * self.spacing

    @cached_property
    def _places(self) -> Indices:
        shape = (self.classes, *[len(self.nodes)] * len(self.random))
        places = np.indices(shape).reshape(len(shape), -1)
        radius = np.linalg.norm(self.nodes[places[1:]], axis=0)
        return places[:, radius <= self.nodes[-1]]

    @property
    def size(self) -> int:
        return self._places.shape[1]

    @property
    def class_of_kind(self) -> Indices:
        return self._places[0]

    def deviates(self, parameter: str) -> Floats:
        return self.nodes[self._places[1 + self.random.index(parameter)]]

    @cached_property
    def log_weights(self) -> Floats:
        """The log of each kind's share of its class."""
        weights = np.exp(-(self.nodes[self._places[1:]] ** 2).sum(axis=0) / 2)
        return np.log(weights * self.classes / weights.sum())

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(map(str, range(1, self.classes + 1)))

    def columns(self, parameter: str) -> dict[str, Column]:
        """The variables that run along the axis of kinds."""
        columns = {MIXTURE: Column(self.class_of_kind.astype(float), self.labels)}
        if parameter in self.random:
            columns[DEVIATE] = Column(self.deviates(parameter))
        return columns


def find_latent(formulas: Mapping[str, Formula], covariates: Any, classes: Any) -> Latent:
    classes = whole_number(classes, "classes", 2, MAX_CLASSES)
    mixed = MIXTURE not in covariates and any(MIXTURE in one.variables for one in formulas.values())
    if classes != 2 and not mixed:
        raise DataError('classes: no formula has the term mixture. Add it, as in "~ mixture".')
    for name, formula in formulas.items():
        if set(formula.random) - {"animal"}:
            raise DataError(
                f'{name}: "{formula.text}" has a random effect of {formula.random[-1]}. The only '
                "one is (1 | animal). Give other groupings as ordinary terms."
            )
    random = tuple(name for name, formula in formulas.items() if formula.random)
    if len(random) > 2:
        raise DataError(f"(1 | animal) is in {len(random)} formulas, and the limit is 2.")
    return Latent(classes if mixed else 1, random, _FIRST_SPACING * (1.5 if len(random) > 1 else 1))


def with_spread(formula: Formula) -> Formula:
    """The formula with a last term whose coefficient is the random effect's standard deviation."""
    if not formula.random:
        return formula
    deviate = replace(parse_formula(f"~ `{DEVIATE}`", "").factors[0], label=SPREAD)
    terms = (*formula.terms, (len(formula.factors),))
    return replace(formula, factors=(*formula.factors, deviate), terms=terms)


def _one_for_each_class(setting: Any) -> Mask:
    return np.ones((setting.latent.classes, 1, 1), dtype=bool)


def _no_terms(setting: Any) -> dict[str, Any]:
    return {}


SHARES = Parameter(
    MIXTURE,
    Multinomial(along=MIXTURE),
    _one_for_each_class,
    _no_terms,
    over=WHOLE_STUDY,
    by=(MIXTURE,),
    default=f"~ 0 + {MIXTURE}",
    start=1.0,
    label="Share of the animals in each class",
)
