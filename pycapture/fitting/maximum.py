"""From a setting to its highest maximum."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pycapture.errors import NoEstimateError
from pycapture.fitting.coefficients import Coefficients
from pycapture.fitting.design.learning import learn_designs
from pycapture.fitting.hidden_differences import settle
from pycapture.fitting.hmm.likelihood import HiddenMarkovLikelihood
from pycapture.fitting.setting import Setting
from pycapture.fitting.solving.restarts import solve_thoroughly
from pycapture.fitting.verdict import verdicts
from pycapture.fitting.workings import Workings, likelihood_of
from pycapture.results import Status


def find_maximum(
    setting: Setting, arguments: Mapping[str, Any]
) -> tuple[Workings, list[tuple[Status, str]]]:
    """The fit, and what is wrong with it."""
    predictors, designs = learn_designs(setting)
    likelihood = likelihood_of(setting, designs)
    if isinstance(likelihood, HiddenMarkovLikelihood):
        likelihood.check_possible()
    elif any(np.isin(design.fixed, (0, 1)).any() for design in designs.values()):
        HiddenMarkovLikelihood(setting, designs).check_possible()
    try:
        solution = solve_thoroughly(likelihood)
    except NoEstimateError as error:
        raise NoEstimateError(f"{error} {setting.model.if_stuck}".strip()) from None
    workings = Workings(setting, Coefficients(predictors, solution), arguments)
    if setting.latent.size == 1:
        return replace(workings, at_hand=likelihood), verdicts(workings, designs)
    workings, flags = settle(workings)
    return workings, flags + verdicts(workings, workings.designs(), bool(flags))
