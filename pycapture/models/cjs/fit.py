"""The Cormack-Jolly-Seber model with covariates."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np

from pycapture.arrays import Floats, Mask
from pycapture.cohorts.fit_tests import goodness_of_fit
from pycapture.data.base import Plottable, headline
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError, NoEstimateError
from pycapture.fitting.coefficients import Coefficients
from pycapture.fitting.design.predictor import Predictor, learn_predictor
from pycapture.fitting.design.terms import BUILT_IN
from pycapture.fitting.design.variables import covariates
from pycapture.fitting.fitted import FittedModel, check_c_hat
from pycapture.fitting.horvitz_thompson import (
    Totals,
    abundance_columns,
    bootstrap,
    check_variance,
    warn_of_unreliable_rows,
)
from pycapture.fitting.solving.restarts import solve_thoroughly
from pycapture.formulas.parsing import parse_formula
from pycapture.inference.options import Rng, check_confidence_level, check_options
from pycapture.inference.parallel import Workers
from pycapture.models.cjs.abundance import Catches, marked_only, resample_abundance
from pycapture.models.cjs.likelihood import CJSLikelihood, count_releases, modelled_cells
from pycapture.reading.coercion import as_histories
from pycapture.results import Table

VARIANCES = ("full", "independent", "bootstrap")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CJSFit(FittedModel, Plottable):
    """A fitted Cormack-Jolly-Seber model. See ``pc.cjs``."""

    likelihood: str = "cjs"

    def abundance(
        self,
        variance: str = "full",
        *,
        confidence_level: float | None = None,
        resamples: int = 1000,
        rng: Rng = None,
        workers: Workers = None,
    ) -> Table:
        """Population size on each occasion but the first: the sum of 1/p over those caught.

        The ``full`` variance is Σ (1 - p)/p² + gᵀVg, where g = Σ x (1 - p)/p and V is the capture
        coefficients' covariance. ``independent`` is Σ [(1 - p)/p² + var(p)/p⁴], which leaves out
        the covariance between animals. Both give log-normal intervals. ``bootstrap`` resamples
        histories, and gives percentile intervals.
        """
        check_variance(variance, VARIANCES)
        level = self._level(confidence_level)
        options = check_options(level, None, resamples, rng)
        totals = self._totals(variance)
        if variance == "bootstrap":
            solution = self._coefficients.solution
            resampler = partial(resample_abundance, self._likelihood(), self._catches, solution)
            totals = bootstrap(totals, resampler, options, workers)
        occasions = np.arange(2, self.data.occasions + 1)
        table = Table({"occasion": occasions, **abundance_columns(totals, self.c_hat, level)})
        table.attrs.update(quantity="abundance", confidence_level=level)
        warn_of_unreliable_rows(table)
        return table

    def to_frame(self) -> Table:
        """The table of coefficients."""
        return self.coefficients

    @cached_property
    def _catches(self) -> Catches:
        return Catches(self.data, self._coefficients.predictors["capture"])

    def _totals(self, variance: str) -> Totals:
        return self._catches.totals(self._coefficients.part("capture"), variance)

    def _cells(self) -> dict[str, Mask]:
        return modelled_cells(self.data)

    def _likelihood(self) -> CJSLikelihood:
        predictors = self._coefficients.predictors
        designs = [predictors[name].design(self.data, at) for name, at in self._cells().items()]
        return CJSLikelihood(self.data, *designs)

    def _design_arrays(self) -> dict[str, tuple[list[str], Floats]]:
        return {
            name: predictor.raw_array(self.data, self.data.captures.shape)
            for name, predictor in self._coefficients.predictors.items()
        }

    def _heading(self) -> list[str]:
        return [f"Cormack-Jolly-Seber model: {headline(self.data)}", *super()._heading()]


def cjs(
    data: Any,
    survival: str = "~ 1",
    capture: str = "~ 1",
    *,
    c_hat: float | Literal["estimate"] = 1.0,
    confidence_level: float = 0.95,
) -> CJSFit:
    """Fit survival and capture probabilities to the histories of an open population.

    Both are logit-linear in the terms of an R formula: covariates of the data, or ``time``,
    ``Time``, ``age``, ``Age``, ``cohort``, ``Cohort`` and, for capture, ``recapture``. With
    survival φ and capture p, an animal first caught on occasion F and last on L contributes

        Σ_{F ≤ j < L} ln φ_j + Σ_{F < j ≤ L} [I_j ln p_j + (1 - I_j) ln(1 - p_j)] + ln χ_L,

    where χ_j = 1 - φ_j + φ_j (1 - p_{j+1}) χ_{j+1}, and χ is 1 on the last occasion or after a
    loss on capture (Lebreton et al. 1992; McDonald and Amstrup 2001). Marks must last, animals
    must be independent, and those who leave must not return. Abundance also assumes that marked
    and unmarked animals with the same covariates are equally catchable.

    ``c_hat`` multiplies all variances; ``"estimate"`` takes it from ``pc.goodness_of_fit``.
    A fit that does not converge raises NoEstimateError. Formulas are code: never take them from
    a source that you do not trust.

    >>> data = pc.CaptureHistories(
    ...     ["111", "110", "101", "100", "011", "010", "001"], counts=[12, 18, 6, 44, 20, 40, 50]
    ... )
    >>> fit = pc.cjs(data, survival="~ 1", capture="~ 1")
    >>> fit.n_parameters, round(fit.loglik, 2)
    (2, -129.88)
    >>> fit.abundance()[["occasion", "estimate", "se"]].round(1)
       occasion  estimate    se
    0         2     141.6  25.5
    1         3     138.4  25.0
    """
    formulas = {"survival": parse_formula(survival, "survival")}
    formulas["capture"] = parse_formula(capture, "capture")
    level = check_confidence_level(confidence_level)
    histories = as_histories(data, "The Cormack-Jolly-Seber model")
    if histories.total_captures == histories.seen:
        raise NoEstimateError(
            "No animal was caught more than once, so survival and capture cannot be estimated."
        )
    inflation, inflation_notes = overdispersion(histories, c_hat)
    predictors, designs = {}, []
    for name, cells in modelled_cells(histories).items():
        predictors[name], design = learn_predictor(
            name, formulas[name], histories, BUILT_IN[name], cells
        )
        designs.append(design)
    likelihood = CJSLikelihood(histories, *designs)
    coefficients = Coefficients(predictors, solve_thoroughly(likelihood))
    status, notes = coefficients.verdict(likelihood)
    notes += [*_cautions(histories, predictors["capture"]), *inflation_notes]
    return CJSFit(
        loglik=coefficients.solution.loglik,
        n_parameters=coefficients.solution.n_parameters,
        sample_size=int(count_releases(histories, likelihood.counts)),
        c_hat=inflation,
        confidence_level=level,
        status=status,
        note=" ".join(notes) or None,
        data=histories,
        _coefficients=coefficients,
    )


def overdispersion(data: CaptureHistories, c_hat: Any, by: Any = None) -> tuple[float, list[str]]:
    """The c-hat to use, with notes on where it came from."""
    if not isinstance(c_hat, str):
        return check_c_hat(c_hat), []
    if c_hat != "estimate":
        raise DataError(f'c_hat: found {c_hat!r}. It must be a number, 1 or more, or "estimate".')
    tests = goodness_of_fit(data, by=by)
    if np.isnan(tests.c_hat):
        return 1.0, ["The data are too sparse to estimate c-hat, so it is taken as 1."]
    found = f"The fit tests give c-hat = {tests.c_hat:.3f}"
    if tests.c_hat < 1:
        return 1.0, [f"{found}, which is taken as 1."]
    return tests.c_hat, [f"{found}.", *([tests.note] if tests.note else [])]


def _cautions(data: CaptureHistories, capture: Predictor) -> list[str]:
    notes = []
    if "recapture" in capture.formula.variables and "recapture" not in covariates(data):
        notes.append(
            'Every animal in an open model has been caught before, so "recapture" means caught '
            "on the previous sampled occasion."
        )
    if doubt := marked_only(data, capture):
        notes.append(doubt)
    return notes
