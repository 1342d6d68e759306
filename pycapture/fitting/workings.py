"""The inside of a fit, from which predictions and derived quantities are computed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from pycapture.arrays import Floats, Mask
from pycapture.data.histories import CaptureHistories
from pycapture.fitting.coefficients import Coefficients
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.design.pins import axis_variable
from pycapture.fitting.hmm.likelihood import HiddenMarkovLikelihood
from pycapture.fitting.links import Link, Multinomial, multinomial
from pycapture.fitting.setting import Setting
from pycapture.fitting.solving.estimability import Solution
from pycapture.fitting.solving.newton import Likelihood
from pycapture.inference.grouping import Grouping


@dataclass(frozen=True)
class Request:
    """What the user asked of a derived quantity."""

    level: float = 0.95
    c_hat: float = 1.0
    by: Grouping = None
    newdata: Any = None
    variance: str = "full"


@dataclass(frozen=True, eq=False)
class Workings:
    """``arguments`` made the fit. Designs are not kept, since they are as large as the data.

    Only while the fit is being made is its likelihood ``at_hand``.
    """

    setting: Setting
    coefficients: Coefficients
    arguments: Mapping[str, Any]
    at_hand: Likelihood | None = field(default=None, kw_only=True)

    @property
    def data(self) -> CaptureHistories:
        return self.setting.data

    @property
    def solution(self) -> Solution:
        return self.coefficients.solution

    def design(self, name: str, cells: Mask | None = None) -> DesignMatrix:
        cells = self.setting.cells(name) if cells is None else cells
        return self.coefficients.predictors[name].design(self.data, cells)

    def designs(self) -> dict[str, DesignMatrix]:
        return {name: self.design(name) for name in self.setting.parameters}

    def likelihood(self) -> Likelihood:
        return self.at_hand or likelihood_of(self.setting, self.designs())

    def engine(self) -> HiddenMarkovLikelihood:
        """The general likelihood, even where the model has a quicker one."""
        return HiddenMarkovLikelihood(self.setting, self.designs())

    def grid(self, name: str, cells: Mask | None = None) -> Callable[[Floats], Floats]:
        """The parameter's values as a function of all the working coefficients.

        They broadcast over its grid, after the axis of hidden kinds if they vary along that.
        """
        link, axis = self.setting.parameters[name].link, None
        if isinstance(link, Multinomial):
            along = self.coefficients.predictors[name].variables(self.data)
            values = along[axis_variable(link.along)].values
            axis = int(np.argmax(values.shape)) - values.ndim
        design = self.design(name, cells)
        return partial(_values, design, self.coefficients.positions[name], link, axis)


def _values(
    design: DesignMatrix, positions: slice, link: Link, axis: int | None, working: Floats
) -> Floats:
    linear = design.logits(working[positions])
    if axis is None:
        return np.append(link.natural(linear), np.nan)[design.index]
    grids = (np.append(values, np.nan)[design.index] for values in (linear, design.fixed))
    return multinomial(*grids, axis)  # type: ignore[call-arg,arg-type]


def likelihood_of(setting: Setting, designs: Mapping[str, DesignMatrix]) -> Likelihood:
    quick = setting.model.likelihood
    if quick is not None and setting.latent.size == 1:
        return quick(setting, designs)
    engine = (setting.model.engine or HiddenMarkovLikelihood)(setting, designs)
    engine.check_size()
    return engine
