"""Rank models by an information criterion, and average their estimates."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pycapture.arrays import Floats
from pycapture.data.base import Data, Plottable
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError
from pycapture.fitting.fitted import FittedModel, check_c_hat, corrected_aic
from pycapture.fitting.ranking.averaged_predictions import average_predictions
from pycapture.fitting.ranking.averaging import average_abundance
from pycapture.fitting.ranking.comparability import check_comparable
from pycapture.fitting.summary import ranking_summary
from pycapture.inference.options import check_confidence_level
from pycapture.results import Estimate, Summary, Table

CRITERIA = {"aic": "AIC", "aicc": "AICc", "qaic": "QAIC", "qaicc": "QAICc"}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Ranking(Plottable):
    """Models from best to worst by ``criterion``, and their ``averaged`` abundance.

    ``fits`` maps the names in ``table`` to the fits, in the same order. ``averaged`` has no rows
    if the models have no abundance.
    """

    table: pd.DataFrame
    averaged: pd.DataFrame
    criterion: str
    c_hat: float
    sample_size: int
    confidence_level: float
    data: Data = field(metadata={"input": True})
    fits: dict[str, Any] = field(metadata={"input": True})

    def to_frame(self) -> pd.DataFrame:
        """The table of models."""
        return self.table.copy()

    def predict(
        self,
        parameter: str | None = None,
        newdata: Any = None,
        *,
        confidence_level: float | None = None,
    ) -> Table:
        """Probabilities averaged by weight, with unconditional standard errors.

        The arguments are those of a fit's ``predict``. Rows tell apart every model's covariates.
        """
        level = self.confidence_level if confidence_level is None else confidence_level
        models = (list(self.fits.values()), self.table["weight"].to_numpy(), self.c_hat)
        return average_predictions(*models, parameter, newdata, check_confidence_level(level))

    def summary(self) -> Summary:
        """The table of models, and their averaged abundance if they have one."""
        return ranking_summary(self, CRITERIA)

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def rank(
    fits: Iterable[Any] | Mapping[str, Any],
    *,
    criterion: str | None = None,
    c_hat: float | None = None,
    confidence_level: float | None = None,
) -> Ranking:
    """Rank fits of the same data, and average their abundance by Akaike weight.

    With log-likelihood L, K parameters and sample size n, QAIC is -2L/ĉ + 2K, and QAICc adds
    2K(K + 1)/(n - K - 1). AIC and AICc are those with ĉ = 1. A model that is Δ behind the best has
    weight w ∝ exp(-Δ/2). The average is N = Σ w N_i, and its unconditional variance is
    Σ w [var(N_i) + (N_i - N)²] (Burnham and Anderson 2004).

    ``fits`` is a list, or a dict that names them. ``criterion`` is ``aic``, ``aicc``, ``qaic`` or
    ``qaicc``: by default AICc, or QAICc if ``c_hat`` exceeds 1. ``c_hat`` and ``confidence_level``
    default to the fits' own. Fits of different data, or with different kinds of likelihood, are
    refused.

    >>> data = pc.CaptureHistories(["11", "10", "01"], counts=[20, 40, 30])
    >>> ranking = pc.rank([pc.huggins(data, "~ time"), pc.huggins(data, "~ 1")])
    >>> ranking.table[["model", "aicc", "weight", "estimate"]].round(2)
                model    aicc  weight  estimate
    0     capture ~ 1  194.41    0.58    151.25
    1  capture ~ time  195.02    0.42    150.00
    """
    named = _name(fits)
    check_comparable(named)
    first = next(iter(named.values()))
    inflation = _common_c_hat(named) if c_hat is None else check_c_hat(c_hat)
    criterion = check_criterion(criterion, inflation)
    level = first.confidence_level if confidence_level is None else confidence_level
    level = check_confidence_level(level)
    sample_size = _sample_size(first)
    scores = {
        name: _scores(named.values(), inflation if name[0] == "q" else 1, sample_size, name)
        for name in CRITERIA
    }
    if np.isinf(scores[criterion]).all():
        raise DataError(
            f"criterion: a sample of {sample_size} is too small for the {CRITERIA[criterion]} of "
            f"any of these models. Use {criterion[:-1]}."
        )
    order = np.argsort(scores[criterion], kind="stable")
    ordered = dict(list(named.items())[position] for position in order)
    delta = scores[criterion][order] - scores[criterion].min()
    weights = np.exp(-delta / 2) / np.exp(-delta / 2).sum()
    columns = {name: values[order] for name, values in scores.items()}
    return Ranking(
        table=_table(ordered, {**columns, "delta": delta, "weight": weights}, inflation),
        averaged=average_abundance(ordered, weights, inflation, level),
        criterion=criterion,
        c_hat=inflation,
        sample_size=sample_size,
        confidence_level=level,
        data=first.data,
        fits=ordered,
    )


def check_criterion(criterion: Any, c_hat: float) -> str:
    if criterion is None:
        return "qaicc" if c_hat > 1 else "aicc"
    if str(criterion).lower() not in CRITERIA:
        raise DataError(f"criterion: found {criterion!r}. Choose from {', '.join(CRITERIA)}.")
    return str(criterion).lower()


def _name(fits: Any) -> dict[str, Any]:
    if isinstance(fits, Estimate | FittedModel):
        fits = [fits]
    if isinstance(fits, str | pd.DataFrame) or not isinstance(fits, Iterable):
        raise DataError(f"fits must be a list of fitted models, not a {type(fits).__name__}.")
    pairs = list(fits.items()) if isinstance(fits, Mapping) else [("", fit) for fit in fits]
    if not pairs:
        raise DataError("fits is empty. Give a list of fitted models.")
    named: dict[str, Any] = {}
    for position, (given, fit) in enumerate(pairs, start=1):
        if not isinstance(fit, Estimate | FittedModel):
            raise DataError(
                f"fits, entry {position}: found a {type(fit).__name__}. Give what pc.cjs, "
                "pc.huggins, pc.loglinear or pc.estimate returned."
            )
        name = str(given) or _default_name(fit)
        named[f"{name} ({position})" if name in named else name] = fit
    return named


def _default_name(fit: Estimate | FittedModel) -> str:
    if isinstance(fit, FittedModel):
        return fit.model
    return f"{fit.method} {getattr(fit, 'formula', '')}".strip()


def _common_c_hat(fits: Mapping[str, Any]) -> float:
    values = {getattr(fit, "c_hat", 1.0): name for name, fit in fits.items()}
    if len(values) > 1:
        found = " and ".join(f'{value:g} for "{name}"' for value, name in values.items())
        raise DataError(f"c_hat: found {found}. Models share one value: pass it as c_hat.")
    return next(iter(values))


def _sample_size(fit: Any) -> int:
    """As in MARK: releases for an open model, and animals times occasions for a closed one."""
    if isinstance(fit, FittedModel):
        return fit.sample_size
    data = fit.data
    occasions = data.sampled.sum() if isinstance(data, CaptureHistories) else data.occasions
    return data.seen * int(occasions)


def _scores(fits: Iterable[Any], c_hat: float, sample_size: int, criterion: str) -> Floats:
    size = sample_size if criterion.endswith("cc") else np.inf
    return np.array([corrected_aic(fit.loglik / c_hat, fit.n_parameters, size) for fit in fits])


def _table(fits: Mapping[str, Any], scores: Mapping[str, Floats], c_hat: float) -> Table:
    models = list(fits.values())
    sizes = {}
    if isinstance(models[0], Estimate):
        sizes["estimate"] = [fit.estimate for fit in models]
        sizes["se"] = [fit.se * (c_hat / getattr(fit, "c_hat", 1.0)) ** 0.5 for fit in models]
    return Table(
        {
            "model": list(fits),
            "n_parameters": [fit.n_parameters for fit in models],
            "loglik": [fit.loglik for fit in models],
            **scores,
            **sizes,
            "status": [fit.status for fit in models],
            "note": pd.Series([fit.note for fit in models], dtype=object),
        }
    )
