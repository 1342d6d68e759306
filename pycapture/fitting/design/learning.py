"""Learn the design of each of a setting's parameters."""

import numpy as np

from pycapture.errors import DataError, NoEstimateError
from pycapture.fitting.design.additive import learn_additively
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.design.predictor import Predictor, learn_predictor
from pycapture.fitting.latent import with_spread
from pycapture.fitting.links import ALONG_OCCASIONS, Multinomial
from pycapture.fitting.setting import Setting

_ROUNDING = 1e-9


def learn_designs(setting: Setting) -> tuple[dict[str, Predictor], dict[str, DesignMatrix]]:
    predictors, designs = {}, {}
    for name in setting.parameters:
        if not setting.cells(name).any() and name not in setting.fixed:
            raise NoEstimateError(
                f"{name}: no animal was followed for long enough to say anything of it. Use a "
                "simpler model, or fix its value."
            )
        formula, pins = with_spread(setting.formula(name)), setting.pins(name)
        place = (name, formula, setting.data, setting.built_ins(name), setting.cells(name))
        plain = setting.model.additive_designs and setting.latent.size == 1 and not pins.rules
        learnt = learn_additively(*place) if plain else None
        predictors[name], designs[name] = learnt or learn_predictor(*place, pins)
        _check_fixed_shares(setting, name, designs[name])
    return predictors, designs


def _check_fixed_shares(setting: Setting, name: str, design: DesignMatrix) -> None:
    link, by = setting.parameters[name].link, setting.parameters[name].by
    if not isinstance(link, Multinomial) or name not in setting.fixed:
        return
    fixed = np.append(design.fixed, np.nan)[design.index]
    if link.along == ALONG_OCCASIONS and np.nansum(fixed):
        raise DataError(f"fixed, {name}: it can be fixed only at 0, on the occasions with none.")
    axis = -1 if link.along == ALONG_OCCASIONS else by.index(link.along) - len(by) - 2
    totals = np.nansum(fixed, axis=axis)
    wrong = (totals > 1 + _ROUNDING) | (~np.isnan(fixed).any(axis=axis) & (totals < 1 - _ROUNDING))
    if wrong.any():
        raise DataError(
            f"fixed, {name}: these probabilities add to 1 over {link.along}, and the fixed values "
            f"add to {totals[wrong][0]:g}. Fix fewer of them, or change their values."
        )
