"""A peer's design matrices, restated as covariates and formulas of ours."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pycapture.arrays import Floats
from rbridge.peers.given.description import Inputs, vector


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


def restate(inputs: Inputs, rows: Any = slice(None)) -> Restated:
    """States are labelled by their positions, from "1"."""
    restated = Restated()
    captures = np.asarray(inputs["captures"])[rows]
    unused = (np.cumsum(captures, axis=1) == captures) & ("unseen" not in inputs)
    for parameter, cells in inputs["parameters"].items():
        fixed = np.asarray(cells["fixed"], dtype=float)[rows]
        if parameter == "capture":
            # marked also fixes capture up to the first, which is no part of the likelihood.
            fixed = np.where(unused[:, :, None, None], np.nan, fixed)
        if parameter == "transition":
            # A multinomial logit holds its reference, staying, by itself.
            stays = np.eye(fixed.shape[-1], dtype=bool)
            fixed = np.where(stays & (fixed == 1), np.nan, fixed)
        terms = [_term(restated, column) for column in _columns(np.asarray(cells["design"])[rows])]
        restated.add(parameter, terms, cells["labels"])
        for value in np.unique(fixed[~np.isnan(fixed)]):
            condition = f"{_term(restated, (fixed == value) * 1.0)} == 1"
            restated.fixed.setdefault(parameter, {})[condition] = float(value)
    return restated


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
