"""Populations and sampling plans whose truth is known, to simulate from."""

from dataclasses import KW_ONLY, MISSING, dataclass, fields
from typing import Any

import numpy as np

from pycapture.arrays import Floats
from pycapture.data.batches import ClosedBatch
from pycapture.data.checks import (
    MAX_OCCASIONS,
    check_occasions,
    choice,
    flag,
    whole_number,
    whole_numbers,
)
from pycapture.errors import DataError
from pycapture.studies.arguments import as_list, named, number, numbers, one_or_each
from pycapture.studies.heterogeneity import KINDS, Beta, Classes, distribution
from pycapture.studies.limits import check_cells, check_some_capture

# numpy's limit for a hypergeometric draw.
_MAX_CENSUS = 10**9 - 1
_LONGEST_LIST_SHOWN = 8


@dataclass(frozen=True, repr=False)
class Scenario:
    """What every kind shares. ``name`` labels the scenario's rows in a table."""

    size: int
    _: KW_ONLY
    name: str | None = None

    def _set(self, **checked: Any) -> None:
        self.__dict__.update(checked)

    def _settings(self) -> str:
        """The arguments that differ from their defaults."""
        return ", ".join(
            f"{field.name}={_shown(value)}"
            for field in sorted(fields(self), key=lambda one: one.kw_only is True)
            if field.name != "name"
            and (value := getattr(self, field.name)) not in (None, {})
            and (field.default is MISSING or value != field.default)
        )

    def _label(self) -> str:
        return self._settings() if self.name is None else str(self.name)

    def __repr__(self) -> str:
        name = "" if self.name is None else f", name={self.name!r}"
        return f"{type(self).__name__}({self._settings()}{name})"


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_shown(item)}" for key, item in value.items()) + "}"
    if isinstance(value, tuple):
        rest = ", ..." if len(value) > _LONGEST_LIST_SHOWN else ""
        return f"[{', '.join(map(_shown, value[:_LONGEST_LIST_SHOWN]))}{rest}]"
    return f"{value:g}" if isinstance(value, float) else repr(value)


@dataclass(frozen=True, repr=False)
class ClosedScenario(Scenario):
    """A closed population, with any of heterogeneity, time variation and behaviour.

    ``capture`` is the mean probability of first capture: one value, or one for each occasion.
    Animals' probabilities vary about it with the coefficient of variation ``cv``, drawn afresh
    for each data set from the ``heterogeneity``: "beta", "logit_normal", or "two_class" with
    ``share`` of the animals in the more catchable class. ``heterogeneity`` may instead list the
    probabilities, for each animal or for equal classes; ``capture`` then only rescales them.
    Recapture is ``response`` times as likely as first capture. A product above 1 counts as 1.
    ``require_recapture`` replaces data sets in which no animal is caught twice.

    >>> pc.ClosedScenario(size=100, occasions=5, capture=0.12, cv=0.55)
    ClosedScenario(size=100, occasions=5, capture=0.12, cv=0.55)
    """

    occasions: int
    capture: Any = None
    _: KW_ONLY
    cv: float = 0.0
    heterogeneity: Any = "beta"
    share: float = 0.5
    response: float = 1.0
    require_recapture: bool = False

    def __post_init__(self) -> None:
        self._set(
            size=whole_number(self.size, "size", minimum=1),
            occasions=whole_number(self.occasions, "occasions", 1, MAX_OCCASIONS),
            cv=number(self.cv, "cv", 0),
            share=number(self.share, "share", 0.001, 0.999),
            response=number(self.response, "response", 0),
            require_recapture=flag(self.require_recapture, "require_recapture"),
        )
        if isinstance(self.heterogeneity, str):
            self._set(heterogeneity=choice(self.heterogeneity, "heterogeneity", KINDS))
        else:
            self._check_given_probabilities()
        if self.share != 0.5 and self.heterogeneity != "two_class":
            raise DataError("share applies to two classes. Set heterogeneity to two_class as well.")
        if self.capture is None:
            raise DataError("capture: give the probability of capture on an occasion, such as 0.2.")
        self._set(capture=one_or_each(self.capture, "capture", self.occasions, "occasions"))
        check_some_capture(self.capture)
        if self.response * self._captures[1:].max(initial=0) > 1 + 1e-9:
            raise DataError(
                f"response: found {self.response:g}, which makes the probability of recapture "
                "exceed 1. Lower it, or lower capture."
            )
        if isinstance(self.heterogeneity, str):
            distribution(self.heterogeneity, self._mean_capture, self.cv, self.share)
        if not self._has_exchangeable_counts:
            check_cells(self.size, self.occasions, "This mix of effects")

    def _check_given_probabilities(self) -> None:
        given = numbers(self.heterogeneity, "heterogeneity", 0, 1)
        if self.cv:
            raise DataError("cv: the probabilities in heterogeneity already fix it. Leave it out.")
        if len(given) > self.size or not any(given):
            raise DataError(
                f"heterogeneity has {len(given)} probabilities for {self.size} animals. Give one "
                "for each animal or for each of some equal classes, and not all 0."
            )
        self._set(heterogeneity=given)
        if self.capture is None:
            self._set(capture=float(np.mean(given)))

    @property
    def _captures(self) -> Floats:
        return np.broadcast_to(self.capture, self.occasions)

    @property
    def _mean_capture(self) -> float:
        return float(np.mean(self.capture))

    @property
    def _is_heterogeneous(self) -> bool:
        given = () if isinstance(self.heterogeneity, str) else self.heterogeneity
        return self.cv > 0 or len(set(given)) > 1

    @property
    def _has_exchangeable_counts(self) -> bool:
        """Whether an animal's number of captures is all that its past says of its future."""
        only_heterogeneity = isinstance(self.capture, float) and self.response == 1
        return isinstance(self.heterogeneity, str) and (self.cv == 0 or only_heterogeneity)

    def _distribution(self, rng: np.random.Generator, data_sets: int) -> Beta | Classes:
        return distribution(self.heterogeneity, self._mean_capture, self.cv, self.share)

    def _keeps(self, batch: ClosedBatch) -> Any:
        """Which data sets count. The rest are drawn again."""
        return batch.frequencies[:, 1:].any(axis=1) | (not self.require_recapture)


@dataclass(frozen=True, repr=False)
class CensusScenario(Scenario):
    """A Schnabel census: ``samples`` of fixed sizes from ``size`` animals and the ``plants``.

    >>> pc.CensusScenario(size=100, samples=[12] * 5, plants=20)
    CensusScenario(size=100, samples=[12, 12, 12, 12, 12], plants=20)
    """

    samples: Any
    plants: int = 0

    def __post_init__(self) -> None:
        samples = whole_numbers(as_list(self.samples), "samples", entry="sample")
        size = whole_number(self.size, "size", 1, _MAX_CENSUS)
        plants = whole_number(self.plants, "plants", 0, _MAX_CENSUS - size)
        check_occasions(len(samples))
        if not len(samples) or samples.min() < 1 or samples.max() > size + plants:
            raise DataError(
                f"samples: each must hold from 1 to {size + plants:,} animals, "
                "which is the size and the plants together."
            )
        self._set(size=size, plants=plants, samples=tuple(samples.tolist()))


@dataclass(frozen=True, repr=False)
class OpenScenario(Scenario):
    """An open population that starts with ``size`` animals.

    ``survival`` and ``recruits`` have one value, or one for each interval; ``capture`` has one,
    or one for each occasion. By default, recruits replace the deaths expected.
    ``animal_covariates`` gives, for each name, the share of animals that have a 1 rather than
    a 0, or a list of values to draw from. ``occasion_covariates`` gives a value for each
    occasion. ``survival_effects`` and ``capture_effects`` give the covariates' coefficients on
    the logit scale, so ``survival`` and ``capture`` hold where every covariate is 0.

    The share ``collars`` of animals get a radio collar when first caught. It works for the next
    ``collar_life`` occasions, on which the covariate ``radio`` is 1, and adds to the logit what
    raises the mean of ``capture`` to ``collar_capture``.

    >>> pc.OpenScenario(size=300, occasions=32, survival=0.93, capture=0.1)
    OpenScenario(size=300, occasions=32, survival=0.93, capture=0.1)
    """

    occasions: int
    survival: Any
    capture: Any
    _: KW_ONLY
    recruits: Any = None
    animal_covariates: Any = None
    occasion_covariates: Any = None
    survival_effects: Any = None
    capture_effects: Any = None
    collars: float = 0.0
    collar_life: int = 5
    collar_capture: float = 0.99

    def __post_init__(self) -> None:
        occasions = whole_number(self.occasions, "occasions", 2, MAX_OCCASIONS)
        self._set(
            size=whole_number(self.size, "size", minimum=1),
            occasions=occasions,
            survival=one_or_each(self.survival, "survival", occasions - 1, "intervals"),
            capture=one_or_each(self.capture, "capture", occasions, "occasions"),
            collars=number(self.collars, "collars", 0, 1),
            collar_life=whole_number(self.collar_life, "collar_life", minimum=1),
            collar_capture=number(self.collar_capture, "collar_capture", 0.001, 1),
        )
        check_some_capture(self.capture)
        if self.recruits is not None:
            recruits = one_or_each(self.recruits, "recruits", occasions - 1, "intervals", np.inf)
            self._set(recruits=recruits)
        self._check_covariates()
        self._set(
            survival_effects=self._effects("survival_effects"),
            capture_effects=self._effects("capture_effects"),
        )
        check_cells(self._most_animals, occasions, "An open population")

    @property
    def _most_animals(self) -> int:
        """A bound on the animals that ever live."""
        recruits = self.recruits
        if recruits is None:
            recruits = self.size * (1 if self.survival_effects else 1 - np.array(self.survival))
        return self.size + int(np.broadcast_to(recruits, self.occasions - 1).sum())

    def _check_covariates(self) -> None:
        animal = named(self.animal_covariates, "animal_covariates")
        occasion = occasion_values(self.occasion_covariates, self.occasions)
        for name, values in animal.items():
            place = f'animal_covariates, "{name}"'
            given = numbers(values, place)
            animal[name] = given if len(given) > 1 else number(given[0], place, 0, 1)
        names = [*animal, *occasion, *(["radio"] if self.collars else [])]
        for name in names:
            if names.count(name) > 1:
                raise DataError(f'Two covariates are called "{name}". Rename one.')
        self._set(animal_covariates=animal, occasion_covariates=occasion)

    def _effects(self, argument: str) -> dict[str, float]:
        effects = named(getattr(self, argument), argument)
        for name, coefficient in effects.items():
            if name not in self.animal_covariates and name not in self.occasion_covariates:
                raise DataError(
                    f'{argument}: there is no covariate "{name}". '
                    "Add it to animal_covariates or occasion_covariates."
                )
            effects[name] = number(coefficient, f'{argument}, "{name}"')
        return effects


def occasion_values(given: Any, occasions: int) -> dict[str, tuple[float, ...]]:
    covariates = named(given, "occasion_covariates")
    for name, values in covariates.items():
        covariates[name] = numbers(values, f'occasion_covariates, "{name}"')
        if len(covariates[name]) != occasions:
            raise DataError(
                f'occasion_covariates, "{name}": found {len(covariates[name])} values. '
                f"Give one for each of the {occasions} occasions."
            )
    return covariates


def _kind_of(given: dict[str, Any]) -> tuple[str, type[Scenario]]:
    if "model" in given:
        from pycapture.studies.modelled.scenario import ModelScenario

        return "model", ModelScenario
    if "samples" in given:
        return "census", CensusScenario
    return ("open", OpenScenario) if "survival" in given else ("closed", ClosedScenario)


def as_scenario(source: Any) -> Scenario:
    """A scenario, or one made from its arguments by name, which tell the kind."""
    if isinstance(source, Scenario):
        return source
    if not hasattr(source, "items"):
        raise DataError(
            f"Found {type(source).__name__} where a scenario belongs. "
            "Give a ClosedScenario, a CensusScenario, an OpenScenario or a ModelScenario."
        )
    given = dict(source.items())
    kind, make = _kind_of(given)
    known = {field.name: field.default is MISSING for field in fields(make)}
    for name in given:
        if name not in known:
            raise DataError(f'The {kind} scenario has no "{name}". It has {", ".join(known)}.')
    for name, required in known.items():
        if required and name not in given:
            raise DataError(f'The {kind} scenario needs "{name}".')
    return make(**given)
