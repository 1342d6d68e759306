"""A maximum, in terms of the formulas' own coefficients."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from pycapture.arrays import Floats, Mask
from pycapture.fitting.design.predictor import Predictor
from pycapture.fitting.solving.estimability import Solution, moves_along
from pycapture.fitting.solving.newton import positions_of


@dataclass(frozen=True)
class Coefficients:
    predictors: Mapping[str, Predictor]
    solution: Solution

    @cached_property
    def positions(self) -> dict[str, slice]:
        """Each parameter's share of the working coefficients."""
        return positions_of(
            {name: one.basis.transform.shape[1] for name, one in self.predictors.items()}
        )

    def part(self, parameter: str) -> Solution:
        return self.solution.part(self.positions[parameter])

    @cached_property
    def longest_rows(self) -> Floats:
        """For each working coefficient, a bound on how far a step of 1 moves a logit."""
        predictors = self.predictors.values()
        sizes = [one.basis.transform.shape[1] for one in predictors]
        return np.repeat([one.longest_row for one in predictors], sizes)

    def working_of(self, values: Floats) -> Floats:
        """The working coefficients, from ``values`` of those that are kept."""
        return np.linalg.solve(self.transform[self.kept], values).astype(float)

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
