"""Where a search for the maximum begins."""

from collections.abc import Mapping

import numpy as np

from pycapture.arrays import Floats
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.latent import MIXTURE
from pycapture.fitting.links import LOG, Multinomial
from pycapture.fitting.setting import Setting


def starting_values(setting: Setting, designs: Mapping[str, DesignMatrix]) -> Floats:
    """Each parameter's typical value. Hidden kinds start apart, since alike they stay alike."""
    parts = []
    for name, design in designs.items():
        parameter, latent = setting.parameters[name], setting.latent
        value = parameter.start(setting) if callable(parameter.start) else parameter.start
        if parameter.per_unit_time and len(
            gaps := setting.data.intervals[setting.data.intervals > 0]
        ):
            value **= 1 / gaps.mean()
        link = LOG if isinstance(parameter.link, Multinomial) else parameter.link
        logits = np.full(len(design.offset) + 1, link.linear(value))
        if name != MIXTURE and design.index.ndim > len(parameter.by) + 2:
            shifts = np.linspace(-1, 1, latent.classes)[latent.class_of_kind] * (latent.classes > 1)
            shifts = shifts * setting.uses(name, MIXTURE)
            shifts += latent.deviates(name) if name in latent.random else 0
            logits[design.index] += shifts.reshape(-1, *[1] * (design.index.ndim - 1))
        parts.append(design.constant(logits[:-1]))
    return np.concatenate(parts)
