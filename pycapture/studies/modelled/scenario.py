"""A model, its true values and a study's design."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any

import numpy as np

from pycapture.catalog import all_models
from pycapture.data.checks import MAX_OCCASIONS, choice, whole_number, whole_numbers
from pycapture.errors import DataError
from pycapture.fitting.fitted import FittedModel
from pycapture.studies.arguments import as_list, named, number, numbers
from pycapture.studies.modelled.from_fit import design_of_fit, values_of_fit
from pycapture.studies.modelled.plan import MAX_GROUPS, Plan
from pycapture.studies.modelled.truth import true_workings
from pycapture.studies.scenarios import Scenario, occasion_values


@dataclass(frozen=True, repr=False)
class ModelScenario(Scenario):
    """A study in which ``model``, such as "multistate" or "popan", is true.

    ``values`` gives each parameter as ``fixed=`` does: a number, or numbers by conditions such as
    ``"state == 'A'"``. A list has one for each time. ``spreads`` gives the standard deviation of a
    parameter's logit among animals. ``arguments`` are any others of the model, such as formulas
    or ``unobservable``.

    The study has ``occasions``, or ``sessions`` of several occasions each. Give ``releases``, the
    animals newly marked on each, or ``size`` for a whole population, which has an abundance. That
    is the number at the start, and by default ``recruits`` replace those lost. If the model says
    when animals enter, it is the superpopulation. All three may be given by state, and are
    otherwise shared equally among the ``states``. Covariates are as in ``OpenScenario``.

    ``model`` may instead be a fit, which supplies whatever is left out.

    >>> values = {"survival": 0.8, "capture": 0.4, "recruitment": 0.3}
    >>> data = pc.simulate(pc.ModelScenario("pradel", values, occasions=6, size=500), rng=1)
    >>> data.occasions, len(data.true_size)
    (6, 6)
    """

    model: Any
    values: Any = None
    _: KW_ONLY
    occasions: Any = None
    sessions: Any = None
    intervals: Any = None
    states: Any = None
    releases: Any = None
    size: Any = field(default=None, kw_only=True)
    recruits: Any = None
    spreads: Any = None
    animal_covariates: Any = None
    occasion_covariates: Any = None
    arguments: Any = None

    def __post_init__(self) -> None:
        fit = self.model if isinstance(self.model, FittedModel) else None
        if fit is not None:
            self._set(
                **design_of_fit(fit, {one.name: vars(self)[one.name] for one in fields(self)})
            )
        self._set(model=choice(str(self.model).replace("-", "_"), "model", all_models()))
        self._check_times()
        self._check_animals()
        spreads = named(self.spreads, "spreads")
        self._set(
            values={
                name: _true_value(one, f"values, {name}")
                for name, one in named(self.values, "values").items()
            },
            spreads={name: number(one, f"spreads, {name}", 0, 10) for name, one in spreads.items()},
            arguments=named(self.arguments, "arguments"),
            occasion_covariates=occasion_values(self.occasion_covariates, self.occasions),
        )
        if fit is not None:
            self._set(values=values_of_fit(fit, Plan.of(self).template) | self.values)
        true_workings(Plan.of(self))

    def _check_times(self) -> None:
        if self.sessions is not None:
            sizes = whole_numbers(as_list(self.sessions), "sessions", entry="session").tolist()
            total = sum(sizes) if self.occasions is None else self.occasions
            self._set(sessions=tuple(sizes), occasions=total)
        if self.occasions is None:
            raise DataError("Give the number of occasions, or sessions such as [4, 4, 4].")
        self._set(occasions=whole_number(self.occasions, "occasions", 2, MAX_OCCASIONS))
        if self.intervals is not None:
            self._set(intervals=numbers(self.intervals, "intervals", 0))

    def _check_animals(self) -> None:
        if (self.releases is None) == (self.size is None):
            raise DataError(
                "Give either releases, the animals newly marked on each occasion, or the size of "
                "the population."
            )
        if self.recruits is not None and self.size is None:
            raise DataError("recruits join a population, so give its size in place of releases.")
        if self.states is not None:
            self._set(states=tuple(str(one).strip() for one in as_list(self.states)))
            if len({*self.states} - {"", "0"}) < max(len(self.states), 1):
                raise DataError('states: give labels that differ, and are not "0" or empty.')
        for name in ("releases", "size", "recruits"):
            if (given := vars(self)[name]) is not None:
                self._set(**{name: _counts(given, name)})
        traits = named(self.animal_covariates, "animal_covariates")
        self._set(animal_covariates={name: _trait(one, name) for name, one in traits.items()})
        sizes = [
            len(set(as_list(one))) + np.isscalar(one) for one in self.animal_covariates.values()
        ]
        if math.prod(sizes) > MAX_GROUPS:
            raise DataError(
                f"animal_covariates make {math.prod(sizes):,} kinds of animal, and the limit is "
                f"{MAX_GROUPS}. Give fewer values. A fit's own simulate() keeps every animal's."
            )


def _true_value(given: Any, place: str) -> Any:
    if hasattr(given, "items") and not hasattr(given, "to_numpy"):
        return {str(rule): number(one, f'{place}, "{rule}"', 0) for rule, one in given.items()}
    values = numbers(given, place, 0)
    return values if len(values) > 1 else values[0]


def _counts(given: Any, place: str) -> Any:
    if isinstance(given, Mapping):
        return {str(state): _counts(one, f'{place}, "{state}"') for state, one in given.items()}
    counts = tuple(whole_number(one, place, 0) for one in numbers(given, place, 0))
    return counts if len(counts) > 1 else counts[0]


def _trait(given: Any, name: str) -> Any:
    values, place = as_list(given), f'animal_covariates, "{name}"'
    if values and all(isinstance(one, str) for one in values):
        return tuple(map(str, values))
    return numbers(values, place) if len(values) != 1 else number(values[0], place, 0, 1)
