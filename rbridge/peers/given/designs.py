"""A peer's design matrices, restated as covariates and formulas of ours."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pycapture.arrays import Floats, Indices
from rbridge.peers.given.description import Inputs, UnmatchedError, vector


@dataclass
class Restated:
    """``labels`` has the peer's name for each of our coefficients, in the peer's order."""

    covariates: dict[str, Floats] = field(default_factory=dict)
    formulas: dict[str, str] = field(default_factory=dict)
    fixed: dict[str, dict[str, float]] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)

    def covariate(self, values: Floats) -> str:
        """The name of a covariate that varies by animal and occasion."""
        name = f"x{len(self.covariates) + 1}"
        self.covariates[name] = values
        return name

    def add(self, parameter: str, terms: Iterable[str], labels: Any) -> None:
        self.formulas[parameter] = " + ".join(["~ 0", *terms])
        self.labels += [f"{parameter}:{label}" for label in vector(labels, str)]

    def arguments(self) -> dict[str, Any]:
        return self.formulas | ({"fixed": self.fixed} if self.fixed else {})


def restate_huggins(inputs: Inputs) -> Restated:
    restated = Restated()
    terms = []
    for first, again in zip(*(_columns(inputs[name]) for name in ("first", "again")), strict=True):
        term = restated.covariate(first)
        if not np.array_equal(first[:, 1:], again[:, 1:]):
            term = f"I({term} * (1 - recapture) + {restated.covariate(again)} * recapture)"
        terms.append(term)
    restated.add("capture", terms, inputs["labels"])
    return restated


def restate_released(inputs: Inputs) -> Restated:
    """For models that are given first capture. States are labelled by position, from "1"."""
    restated = Restated()
    for parameter, cells in inputs["parameters"].items():
        terms = [_term(restated, column) for column in _columns(cells["design"])]
        restated.add(parameter, terms, cells["labels"])
        fixed = _fixed_in_use(parameter, np.array(cells["fixed"], dtype=float), inputs)
        for value in np.unique(fixed[~np.isnan(fixed)]):
            condition = f"{_term(restated, (fixed == value) * 1.0)} == 1"
            restated.fixed.setdefault(parameter, {})[condition] = float(value)
    return restated


def restate_by_group(inputs: Inputs, rows: Any, groups: Indices) -> Restated:
    """For POPAN, whose covariates are of occasions, or the animal covariate ``group``."""
    restated = Restated()
    _, examples, index = np.unique(groups, return_index=True, return_inverse=True)
    for parameter, cells in inputs["parameters"].items():
        design = np.asarray(cells["design"], dtype=float)[rows, :, 0, 0]
        if not np.array_equal(design, design[examples][index]):
            raise UnmatchedError(
                "marked gives the animals never seen the mean of each covariate. pycapture's "
                "unconditional fit takes only groups."
            )
        if not np.isnan(np.asarray(cells["fixed"], dtype=float)).all():
            raise UnmatchedError("marked's POPAN does not hold fixed values in all its likelihood.")
        terms = (
            " + ".join(f"{restated.covariate(x[at])} * (group == {groups[at]})" for at in examples)
            for x in _columns(design)
        )
        restated.add(parameter, [f"I({term})" for term in terms], cells["labels"])
    return restated


def unobservable_states(inputs: Inputs) -> list[int]:
    return sorted({*range(1, len(inputs["labels"]) + 1)} - {*np.unique(inputs["states"])})


def _fixed_in_use(parameter: str, fixed: Floats, inputs: Inputs) -> Floats:
    """Without the values that marked fixes where our likelihood has no cell."""
    captures = np.asarray(inputs["captures"])
    caught = np.cumsum(captures, axis=1)
    fixed[caught == (captures if parameter == "capture" else 0)] = np.nan
    if parameter == "capture" and "states" in inputs:
        hidden = np.array(unobservable_states(inputs), dtype=int) - 1
        if (fixed[caught > captures][:, hidden] != 0).any():
            raise UnmatchedError("A state has no captures, so pycapture fixes its capture at 0.")
        fixed[:, :, hidden] = np.nan
    if parameter == "transition":
        stays = np.broadcast_to(np.eye(fixed.shape[-1], dtype=bool), fixed.shape)
        used = (caught > 0)[:, :-1]
        if (fixed[~stays] > 0).any() or (np.einsum("htii->hti", fixed)[:, :-1][used] != 1).any():
            raise UnmatchedError("pycapture takes moves against staying, and marked here does not.")
        fixed[stays] = np.nan
    if parameter == "survival" and inputs.get("fixed_over_interval"):
        fixed[:, :-1] **= 1 / vector(inputs["intervals"])[:, None, None]
    return fixed


def _columns(design: Any) -> Iterator[Floats]:
    return iter(np.moveaxis(np.asarray(design, dtype=float), -1, 0))


def _term(restated: Restated, column: Floats) -> str:
    """``column`` is histories by occasions by states by destinations."""
    if (column == column[:, :, :1, :1]).all():
        return restated.covariate(column[:, :, 0, 0])
    parts = []
    for state, to in np.argwhere(column.any(axis=(0, 1))):
        where = f'(state == "{state + 1}")'
        if column.shape[3] > 1:
            where += f' * (to == "{to + 1}")'
        parts.append(f"{restated.covariate(column[:, :, state, to])} * {where}")
    return f"I({' + '.join(parts)})"
