"""Likelihood-ratio tests, between models of which one is a special case of the other."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from pycapture.arrays import Floats, Mask
from pycapture.errors import DataError
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.fitted import FittedModel, model_of, workings_of
from pycapture.fitting.hmm.tracks import distinct_rows
from pycapture.fitting.latent import Latent
from pycapture.fitting.ranking.comparability import check_comparable
from pycapture.fitting.workings import Workings
from pycapture.printing import format_p_value, paragraph

_INFINITE = 30.0
_ON_THE_EDGE = (
    "The smaller model lies on the edge of the larger, so the chi-squared P is only a guide. For "
    "one probability or spread it is about twice too large."
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RatioTest:
    """Twice the gain in log-likelihood, over c-hat, against chi-squared on ``df`` degrees."""

    statistic: float
    df: int
    p_value: float
    note: str | None

    def to_frame(self) -> pd.DataFrame:
        """One row."""
        return pd.DataFrame([vars(self)])

    def __repr__(self) -> str:
        p_value = format_p_value(self.p_value)
        line = f"Likelihood ratio {self.statistic:.3f} on {self.df} df, P {p_value}"
        return "\n".join([line, *map(paragraph, filter(None, [self.note]))])


def lr_test(smaller: Any, larger: Any) -> RatioTest:
    """Test a fitted model against a ``larger`` one of which it is a special case.

    A small P says that the larger model's further terms are needed. The statistic is divided by
    the fits' ``c_hat``. Models that are not nested are refused: compare those with ``pc.rank``.

    >>> bears = pc.datasets.load("simulated_bears")
    >>> test = pc.lr_test(pc.cjs(bears), pc.cjs(bears, "~ age_class"))
    >>> test.df, test.p_value < 0.001
    (1, True)
    """
    for name, fit in (("smaller", smaller), ("larger", larger)):
        if not isinstance(fit, FittedModel):
            raise DataError(
                f"{name}: found a {type(fit).__name__}. Give a model fitted with formulas, such as "
                "pc.cjs returns. For M0, Mt, Mb and Mtb, use pc.behaviour_tests."
            )
    check_comparable({"smaller": smaller, "larger": larger})
    if smaller.c_hat != larger.c_hat:
        raise DataError(
            f"c_hat: found {smaller.c_hat:g} and {larger.c_hat:g}. Give both fits one value."
        )
    df = larger.n_parameters - smaller.n_parameters
    obstacle, on_edge = _obstacle(smaller, larger)
    if obstacle is not None and _obstacle(larger, smaller)[0] is None:
        raise DataError("The models are not nested in that order. Give the smaller one first.")
    if obstacle is not None or df < 1:
        raise DataError(
            f"The models are not nested: {obstacle or 'the second has no more parameters'}. "
            "Compare them with pc.rank."
        )
    gain = 2 * (larger.loglik - smaller.loglik) / larger.c_hat
    notes = [_ON_THE_EDGE] * on_edge
    if gain < -1e-3:
        notes.append("The larger model stopped at a lower maximum, so this test says nothing.")
    statistic = max(gain, 0.0)
    return RatioTest(
        statistic=statistic,
        df=df,
        p_value=float(chdtrc(df, statistic)),
        note=" ".join(notes) or None,
    )


def _obstacle(smaller: FittedModel, larger: FittedModel) -> tuple[str | None, bool]:
    """Why one is not a special case of the other, and whether it is so only at a boundary."""
    small, large = workings_of(smaller), workings_of(larger)
    inner, outer = small.setting.latent, large.setting.latent
    axes = [
        {name: one.levels for name, one in fit.setting.axes.items() if name != "mixture"}
        for fit in (small, large)
    ]
    if model_of(smaller).name != model_of(larger).name or axes[0] != axes[1]:
        return "they are different kinds of model", False
    if not np.array_equal(smaller.data.captures, larger.data.captures):
        return "their histories are not in the same order", False
    if inner.classes > outer.classes or set(inner.random) - set(outer.random):
        return "the first has hidden differences that the second lacks", False
    if missing := [name for name in smaller.formulas if name not in larger.formulas]:
        return f"only the first has a formula for {missing[0]}", False
    kinds = Latent(inner.classes, outer.random, spacing=3.0)
    on_edge = (inner.classes, inner.random) != (outer.classes, outer.random)
    for name in larger.formulas:
        cells = large.setting.cells(name)
        own, other = _stand_in(small, name, kinds, cells), _design(large, name, kinds, cells)
        within, edge = _lies_within(own, other, cells) if own is not None else (False, False)
        if not within:
            return f"the first's {name} is not a special case of the second's", False
        on_edge |= edge
    return None, on_edge


def _design(workings: Workings, name: str, kinds: Latent, cells: Mask) -> DesignMatrix:
    terms = replace(workings.setting, latent=kinds).built_ins(name)
    return replace(workings.coefficients.predictors[name], built_in=terms).design(
        workings.data, cells
    )


def _stand_in(workings: Workings, name: str, kinds: Latent, cells: Mask) -> DesignMatrix | None:
    """The parameter's design, or that of what the model takes for it when it is left out."""
    if name in workings.setting.formulas:
        return _design(workings, name, kinds, cells)
    parameter = next(one for one in workings.setting.model.parameters if one.name == name)
    if isinstance(parameter.otherwise, str):
        return _stand_in(workings, parameter.otherwise, kinds, cells)
    if parameter.otherwise is None:
        return None
    value = np.array([parameter.otherwise])
    return DesignMatrix(
        np.empty((0, 1)), parameter.link.linear(value), np.zeros((1, 1), int), value
    )


def _lies_within(inner: DesignMatrix, outer: DesignMatrix, cells: Mask) -> tuple[bool, bool]:
    """Whether ``outer`` can give the values that ``inner`` has at an arbitrary point."""
    *indexes, cells = np.broadcast_arrays(inner.index, outer.index, cells)
    pairs = np.column_stack([index[cells] for index in indexes])
    own, other = pairs[distinct_rows(pairs)[0]].T
    pinned = ~np.isnan(outer.fixed[other])
    if not np.array_equal(inner.fixed[own[pinned]], outer.fixed[other[pinned]]):
        return False, False
    own, other = own[~pinned], other[~pinned]
    logits: Floats = inner.logits(np.random.default_rng(0).normal(size=inner.rank))[own]
    extreme = ~np.isnan(inner.fixed[own]) & (np.abs(logits) > _INFINITE)
    wanted = outer.offset.copy()
    wanted[other] = logits = np.where(extreme, np.sign(logits) * _INFINITE, logits)
    covered = np.bincount(other, minlength=len(wanted)) > 0
    gram, sums = (
        outer.weighted_gram(covered.astype(float)),
        outer.weighted_sum(np.where(covered, wanted - outer.offset, 0)),
    )
    closest = outer.logits(np.linalg.lstsq(gram, sums)[0].astype(float))[other]
    return bool(np.allclose(closest, logits, rtol=0, atol=1e-7)), bool(extreme.any())
