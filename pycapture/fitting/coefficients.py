"""A maximum in terms of the formulas' own coefficients, and what is wrong with any of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from pycapture.arrays import Floats, Mask
from pycapture.data.naming import some_of
from pycapture.fitting.design.predictor import Predictor
from pycapture.fitting.solving.estimability import Solution, moves_along
from pycapture.fitting.solving.newton import Likelihood
from pycapture.results import Status


@dataclass(frozen=True)
class Coefficients:
    predictors: Mapping[str, Predictor]
    solution: Solution

    def part(self, parameter: str) -> Solution:
        sizes = {name: one.basis.transform.shape[1] for name, one in self.predictors.items()}
        start = sum(list(sizes.values())[: list(sizes).index(parameter)])
        return self.solution.part(slice(start, start + sizes[parameter]))

    @cached_property
    def terms(self) -> list[tuple[str, str]]:
        return [(name, term) for name, one in self.predictors.items() for term in one.coding.names]

    @cached_property
    def names(self) -> list[str]:
        return [f"{parameter}:{term}" for parameter, term in self.terms]

    @cached_property
    def transform(self) -> Floats:
        return block_diag(*(one.basis.transform for one in self.predictors.values()))

    @cached_property
    def kept(self) -> Mask:
        return np.concatenate([one.basis.kept for one in self.predictors.values()])

    @cached_property
    def free(self) -> Mask:
        """Coefficients that the likelihood does not pin down."""
        return moves_along(self.transform.T, self.solution.flat)

    @cached_property
    def confounded(self) -> Mask:
        directions = np.hstack([self.solution.ridges, self.solution.redundant])
        return moves_along(self.transform.T, directions)

    def named(self, which: Mask) -> tuple[str, ...]:
        return tuple(self.names[position] for position in np.flatnonzero(which))

    def values(self) -> Floats:
        return np.where(self.kept, self.transform @ self.solution.working, np.nan)

    def covariance(self) -> Floats:
        known = self.kept & ~self.free
        with np.errstate(all="ignore"):
            covariance = self.transform @ self.solution.covariance @ self.transform.T
        return np.where(np.outer(known, known), covariance, np.nan)

    def verdict(self, likelihood: Likelihood) -> tuple[Status, list[str]]:
        """The fit's status, with notes that name what was dropped or could not be estimated."""
        notes = list(dict.fromkeys(n for one in self.predictors.values() for n in one.notes))
        if not self.kept.all():
            notes.append(f"Left out as collinear or without data: {self._aliases()}.")
        if not self.solution.flat.size:
            return "ok", notes
        unknown, edges = self._unusual_probabilities(likelihood)
        if self.confounded.any():
            notes.append(
                f"Confounded, so not separately estimable: {some_of(self.named(self.confounded))}."
                + (f" That leaves no estimate of {' or '.join(unknown)}." if unknown else "")
            )
        if (outward := self.free & ~self.confounded).any() or edges:
            names = self.named(outward if outward.any() else self.free)
            notes += [f"{edge.capitalize()}." for edge in edges]
            notes.append(f"On a boundary, with no standard error: {some_of(names, 4)}.")
            if len(names) > 4:
                notes.append("The other probabilities may still have one: see the predictions.")
        return "boundary" if edges else "ok", notes

    def _aliases(self) -> str:
        phrases = []
        for parameter, one in self.predictors.items():
            names = np.array([f"{parameter}:{term}" for term in one.coding.names])
            for name, alias in zip(names[~one.basis.kept], one.basis.aliases.T, strict=True):
                partners = names[one.basis.kept & (np.abs(alias) > 1e-7)].tolist()
                phrases.append(f"{name} (with {some_of(partners, 4)})" if partners else str(name))
        return some_of(phrases)

    def _unusual_probabilities(self, likelihood: Likelihood) -> tuple[list[str], list[str]]:
        unknowns, edges = [], []
        for parameter, design in zip(self.predictors, likelihood.designs, strict=True):
            part = self.part(parameter)
            logits = design.logits(part.working)
            unknown, edge = part.classify(design.matrix, logits)
            if unknown.any():
                unknowns.append(f"{parameter} {_where(parameter, design.index, unknown)}")
            for value, rows in enumerate([edge & (logits < 0), edge & (logits > 0)]):
                if rows.any():
                    edges.append(f"{parameter} is {value} {_where(parameter, design.index, rows)}")
        return unknowns, edges


def _where(parameter: str, index: Any, rows: Mask) -> str:
    cells = np.append(rows, False)[index].reshape(-1, index.shape[-1])
    occasions = cells.any(axis=0)
    everyone = (cells == (index >= 0).reshape(cells.shape))[:, occasions].all()
    numbers = [str(number) for number in np.flatnonzero(occasions) + 1]
    return (
        f"{'' if everyone else 'for some animals '}{'after' if parameter == 'survival' else 'on'} "
        f"occasion{'s' if len(numbers) > 1 else ''} {some_of(numbers)}"
    )
