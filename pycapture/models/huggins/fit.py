"""Huggins' closed-population model, with covariates."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pycapture.arrays import Floats, Mask
from pycapture.data.histories import CaptureHistories
from pycapture.errors import NoEstimateError
from pycapture.fitting.coefficients import Coefficients
from pycapture.fitting.design.additive import learn_compactly
from pycapture.fitting.fitted import FittedModel, check_c_hat
from pycapture.fitting.horvitz_thompson import (
    abundance_columns,
    bootstrap,
    check_variance,
    warn_of_unreliable_rows,
)
from pycapture.fitting.solving.estimability import solve
from pycapture.formulas.parsing import parse_formula
from pycapture.inference.grouping import Grouping, group_animals
from pycapture.inference.options import Rng, check_confidence_level, check_options
from pycapture.inference.parallel import Workers
from pycapture.method import NO_RECAPTURES, warn_if_unreliable
from pycapture.models.huggins.abundance import (
    CONFOUNDED,
    INFINITE,
    Weights,
    resample_size,
)
from pycapture.models.huggins.likelihood import (
    BUILT_IN,
    HugginsLikelihood,
    marked_before,
    modelled_cells,
)
from pycapture.reading.coercion import as_histories
from pycapture.results import LikelihoodEstimate, Table, flagged, summary_line

VARIANCES = ("full", "bootstrap")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class HugginsFit(FittedModel, LikelihoodEstimate):
    """A fitted Huggins model, and its estimate of population size. See ``pc.huggins``."""

    def abundance(
        self,
        variance: str = "full",
        *,
        by: Grouping = None,
        confidence_level: float | None = None,
        resamples: int = 1000,
        rng: Rng = None,
        workers: Workers = None,
    ) -> Table:
        """Population size in all, or for each value of the animal covariates named in ``by``.

        The ``full`` variance gives log-normal intervals. ``bootstrap`` resamples histories, and
        gives percentile intervals.
        """
        check_variance(variance, VARIANCES)
        options = check_options(self._level(confidence_level), None, resamples, rng)
        group, labels = group_animals(self.data, by)
        design = self._coefficients.predictors["capture"].design(
            self.data, self._cells()["capture"]
        )
        likelihood, solution = HugginsLikelihood(self.data, design), self._coefficients.solution
        weights = Weights(likelihood, solution)
        totals = weights.totals(likelihood.counts, group, solution)
        if variance == "bootstrap":
            resampler = partial(resample_size, likelihood, solution, weights.odds, group)
            totals = bootstrap(totals, resampler, options, workers)
        columns = abundance_columns(totals, self.c_hat, options.confidence_level)
        columns = {"seen": totals.seen.astype(np.int64), **columns}
        labels = {f"{name}_covariate" if name in columns else name: labels[name] for name in labels}
        table = Table({**labels, **columns})
        table.attrs.update(quantity="abundance", confidence_level=options.confidence_level)
        warn_of_unreliable_rows(table)
        return table

    def _cells(self) -> dict[str, Mask]:
        return {"capture": modelled_cells(self.data)}

    def _design_arrays(self) -> dict[str, tuple[list[str], Floats]]:
        predictor = self._coefficients.predictors["capture"]
        names, (first, again) = predictor.raw_array(self.data, (2, *self.data.captures.shape))
        observed = np.where(marked_before(self.data)[..., None], again, first)
        arrays = {"capture": observed, "first_capture": first, "recapture": again}
        return {key: (names, array) for key, array in arrays.items()}

    def _heading(self) -> list[str]:
        return [summary_line(self), *super()._heading()]


def huggins(
    data: Any, capture: str = "~ 1", *, c_hat: float = 1.0, confidence_level: float = 0.95
) -> HugginsFit:
    """Estimate a closed population whose capture probability depends on covariates.

    The probability is logit-linear in the terms of an R formula: covariates of the data, ``time``,
    ``Time`` or ``recapture``, which is 1 after an animal's first capture. Animals never caught
    have no covariates, so each history's likelihood is divided by P = 1 - Π_j (1 - p_j), the
    chance of being caught at all, and the size is Σ 1/P (Huggins 1989, 1991). The population must
    be closed, marks must last, and the covariates must explain how animals differ.

    ``c_hat`` multiplies all variances. A fit that does not converge, or has no finite size,
    raises NoEstimateError. Formulas are code: never take them from a source that you do not trust.

    With two occasions, ``time`` gives the Lincoln-Petersen estimate, 60 × 50 / 20:

    >>> data = pc.CaptureHistories(["11", "10", "01"], counts=[20, 40, 30])
    >>> fit = pc.huggins(data, "~ time")
    >>> round(fit.estimate, 2), round(fit.se, 2)
    (150.0, 21.21)
    """
    formula = parse_formula(capture, "capture")
    level, c_hat = check_confidence_level(confidence_level), check_c_hat(c_hat)
    histories = as_histories(data, "Huggins' model")
    if (occasions := int(histories.sampled.sum())) < 2:
        raise NoEstimateError("Huggins' model needs at least 2 occasions, and the study has 1.")
    cells = modelled_cells(histories)
    predictor, design = learn_compactly("capture", formula, histories, BUILT_IN, cells)
    likelihood = HugginsLikelihood(histories, design)
    solution = solve(likelihood)
    weights = Weights(likelihood, solution)
    if np.isnan(weights.odds).any():
        raise NoEstimateError(_why_no_size(histories, weights))
    totals = weights.totals(likelihood.counts, group_animals(histories, None)[0], solution)
    size = {name: column[0] for name, column in abundance_columns(totals, c_hat, level).items()}
    coefficients = Coefficients({"capture": predictor}, solution)
    status, notes = coefficients.verdict(likelihood)
    fit = HugginsFit(
        method="huggins",
        estimate=float(size["estimate"]),
        se=float(size["se"]),
        lower=float(size["lower"]),
        upper=float(size["upper"]),
        status=status,
        note=" ".join(notes) or None,
        interval="log_normal",
        confidence_level=level,
        seen=histories.seen,
        data=histories,
        loglik=solution.loglik,
        n_parameters=solution.n_parameters,
        sample_size=histories.seen * occasions,
        c_hat=c_hat,
        _coefficients=coefficients,
    )
    if size["note"]:
        fit = flagged(fit, size["status"], size["note"])
    warn_if_unreliable(fit)
    return fit


def _why_no_size(data: CaptureHistories, weights: Weights) -> str:
    if data.total_captures == data.seen and not data.lost.any():
        return NO_RECAPTURES
    return INFINITE if weights.infinite else CONFOUNDED
