"""What fitted models with formulas have in common."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pycapture.data.base import Plottable
from pycapture.data.checks import choice, flag
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError
from pycapture.fitting.coefficients import Coefficients
from pycapture.fitting.derived import derive_table
from pycapture.fitting.horvitz_thompson import (
    Sizes,
    abundance_table,
    bias_corrected,
    bootstrap,
    check_variance,
    warn_of_unreliable_rows,
)
from pycapture.fitting.model import Model
from pycapture.fitting.prediction import FIXED, Predictions, stack_tables
from pycapture.fitting.probable_states import state_table
from pycapture.fitting.profiles import Profiler, coefficient_limits, prediction_limits
from pycapture.fitting.simulation import simulate_study
from pycapture.fitting.summary import brief_summary, full_summary
from pycapture.fitting.workings import Request, Workings
from pycapture.formulas.parsing import update_formula
from pycapture.inference.grouping import Grouping
from pycapture.inference.intervals import normal_quantile
from pycapture.inference.options import Rng, check_confidence_level, check_options, draw_seed
from pycapture.inference.parallel import Workers
from pycapture.results import FIT_IN_DOUBT, LikelihoodEstimate, Status, Summary, Table, flag_rows

_INTERVALS = ("normal", "profile")
_Fit = TypeVar("_Fit", bound="FittedModel")


def check_c_hat(c_hat: Any) -> float:
    if isinstance(c_hat, bool) or not isinstance(c_hat, Real) or not 1 <= float(c_hat) < math.inf:
        raise DataError(
            f"c_hat: found {c_hat!r}. It must be a number, 1 or more. If its estimate is below 1, "
            "use 1."
        )
    return float(c_hat)


def corrected_aic(loglik: float, n_parameters: int, sample_size: float) -> float:
    """AICc, which is infinite where the sample is too small for the model."""
    spare = sample_size - n_parameters - 1
    penalty = 2 * n_parameters * (n_parameters + 1) / spare if spare > 0 else math.inf
    return 2 * (n_parameters - loglik) + penalty


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FittedModel(Plottable):
    """A model whose parameters are linear in covariates, on the scale of their links.

    ``n_parameters`` counts what the data estimate. ``confounded`` and ``boundary`` name the
    coefficients that have no standard error. Variances are multiplied by ``c_hat``.
    ``sample_size`` is the one that AICc uses.
    """

    loglik: float
    n_parameters: int
    likelihood: str
    sample_size: int
    c_hat: float
    confidence_level: float
    status: Status
    note: str | None
    data: CaptureHistories = field(metadata={"input": True})
    _workings: Workings = field(metadata={"input": True})

    @property
    def _coefficients(self) -> Coefficients:
        return self._workings.coefficients

    @property
    def formulas(self) -> dict[str, str]:
        return {name: one.text for name, one in self._workings.setting.formulas.items()}

    @property
    def model(self) -> str:
        setting = self._workings.setting
        phrases = [
            _phrase(name, text, setting.fixed.get(name)) for name, text in self.formulas.items()
        ]
        classes = [f"{setting.latent.classes} classes"] * (setting.latent.classes > 2)
        return ", ".join([*phrases, *classes])

    @property
    def aic(self) -> float:
        return 2 * (self.n_parameters - self.loglik)

    @property
    def aicc(self) -> float:
        return corrected_aic(self.loglik, self.n_parameters, self.sample_size)

    @property
    def bic(self) -> float:
        return self.n_parameters * math.log(max(self.sample_size, 1)) - 2 * self.loglik

    @property
    def params(self) -> pd.Series:
        """The coefficients. Collinear ones are missing, and confounded ones are arbitrary."""
        return pd.Series(self._coefficients.values(), self._coefficients.names, name="estimate")

    @property
    def bse(self) -> pd.Series:
        variances = self.c_hat * np.diag(self._coefficients.covariance())
        return pd.Series(np.sqrt(variances), self._coefficients.names, name="se")

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided Wald tests that each coefficient is 0."""
        return pd.Series(2 * ndtr(-np.abs(self.params / self.bse)), name="p_value")

    @property
    def covariance(self) -> pd.DataFrame:
        names = self._coefficients.names
        return pd.DataFrame(self.c_hat * self._coefficients.covariance(), names, names)

    @property
    def confounded(self) -> tuple[str, ...]:
        return self._coefficients.named(self._coefficients.confounded | ~self._coefficients.kept)

    @property
    def boundary(self) -> tuple[str, ...]:
        return self._coefficients.named(self._coefficients.free & ~self._coefficients.confounded)

    @property
    def coefficients(self) -> Table:
        """The coefficients, with standard errors and normal intervals."""
        fitted = self._coefficients
        unknown = fitted.confounded | ~fitted.kept
        estimate, se = np.where(unknown, np.nan, fitted.values()), self.bse.to_numpy()
        margin = normal_quantile(self.confidence_level) * se
        table = Table(
            {
                "parameter": [parameter for parameter, _ in fitted.terms],
                "term": [term for _, term in fitted.terms],
                "estimate": estimate,
                "se": se,
                "lower": estimate - margin,
                "upper": estimate + margin,
                "status": np.select([unknown, fitted.free], ["no_estimate", "boundary"], "ok"),
            }
        )
        table.attrs.update(confidence_level=self.confidence_level)
        return with_doubt_of(self, table)

    def predict(
        self,
        parameter: str | None = None,
        newdata: Any = None,
        *,
        interval: str = "normal",
        scale: str = "response",
        confidence_level: float | None = None,
    ) -> Table:
        """Probabilities and rates, with their intervals.

        ``parameter`` is a formula's name, such as ``"survival"``, or a quantity that the model
        derives. The default is every formula. There is a row for each occasion and each set of
        covariates in the data, or for each row of ``newdata``. If that lacks a covariate of
        occasions, such as ``time``, the value comes from its column ``occasion``; without one,
        each row is repeated for every occasion. Survival is per unit of time, over the interval
        that starts on the occasion.

        Intervals are ``normal`` on the scale of the link, and widened near 0 or 1 where a row's
        note says so. Those from the ``profile`` likelihood also give a limit to a probability of
        0 or 1. ``scale="link"`` gives logits, whose intervals are never widened.
        """
        workings, level = self._workings, self._level(confidence_level)
        names = list(workings.setting.parameters)
        derived = [one.name for one in workings.setting.model.derived if one.name not in names]
        if parameter is not None and not (
            isinstance(parameter, str) and parameter in names + derived
        ):
            found = f'"{parameter}"' if isinstance(parameter, str) else type(parameter).__name__
            raise DataError(
                f"parameter: found {found}. Choose {' or '.join(names + derived)}, and pass new "
                "covariate values as newdata."
            )
        profiled = choice(interval, "interval", _INTERVALS) == "profile"
        linear = choice(scale, "scale", ("response", "link")) == "link"
        if parameter in derived:
            if profiled or linear:
                raise DataError(f"{parameter} has no formula, so no profile interval and no link.")
            table = self.derive(parameter, newdata, confidence_level=level)
            return stack_tables({parameter: {str(name): one for name, one in table.items()}}, level)
        profiler, parts = Profiler(workings, self.c_hat, level) if profiled else None, {}
        for name in names if parameter is None else [parameter]:
            rows = Predictions(workings, name, newdata)
            limits = prediction_limits(rows, profiler) if profiler else None
            parts[name] = rows.labels() | rows.results(
                self.c_hat, level, linear=linear, limits=limits
            )
        return with_doubt_of(self, stack_tables(parts, level))

    def conf_int(
        self, *, interval: str = "normal", confidence_level: float | None = None
    ) -> pd.DataFrame:
        """Each coefficient's ``lower`` and ``upper`` limit, ``normal`` or by ``profile``."""
        level = self._level(confidence_level)
        if choice(interval, "interval", _INTERVALS) == "profile":
            limits = coefficient_limits(self._workings, Profiler(self._workings, self.c_hat, level))
        else:
            limits = self.params.to_numpy() + np.outer([-1, 1], normal_quantile(level) * self.bse)
        return pd.DataFrame(limits.T, self._coefficients.names, ["lower", "upper"])

    def derive(
        self,
        function: Callable[[Mapping[str, Any]], Any] | str,
        newdata: Any = None,
        *,
        by: Grouping = None,
        confidence_level: float | None = None,
    ) -> Table:
        """Any function of the probabilities, with a standard error by the delta method.

        ``function`` is given each formula's estimates by name, in the order of the rows of
        ``predict``. So ``lambda p: -1 / np.log(p["survival"])`` is the mean lifespan. Or it is the
        name of a quantity that the model derives, which may take ``by``.
        """
        request = Request(self._level(confidence_level), self.c_hat, by, newdata)
        known = {one.name: one for one in self._workings.setting.model.derived}
        if callable(function) and by is None:
            return with_doubt_of(self, derive_table(function, self._workings, request))
        if not (isinstance(function, str) and function in known):
            names = f" Or name one of {', '.join(known)}, which may take by." if known else ""
            raise DataError(
                f"derive: found {function!r:.60}{'' if by is None else ', with by'}. Give a "
                f"function of the probabilities, and choose covariates with newdata.{names}"
            )
        table = known[function].table(self._workings, request)
        table.attrs.update(quantity=function, confidence_level=request.level)
        return with_doubt_of(self, table)

    def abundance(
        self,
        variance: str = "full",
        *,
        by: Grouping = None,
        confidence_level: float | None = None,
        resamples: int = 1000,
        rng: Rng = None,
        workers: Workers = None,
        bias_correction: bool = False,
    ) -> Table:
        """Population size, in all or for each value of the animal covariates named in ``by``.

        An open model has a row for each occasion or session. The ``full`` variance allows for the
        chance of who was caught, and for the uncertainty of every coefficient. Its intervals are
        log-normal in the number not caught. ``independent`` leaves out the covariance between
        animals, and ``bootstrap`` resamples histories for percentile intervals. Not every model
        has those two. ``bias_correction`` takes off the small upward bias that McDonald and
        Amstrup (2001) derive, in the Cormack-Jolly-Seber and multistate models.
        """
        options = check_options(self._level(confidence_level), None, resamples, rng)
        request = Request(options.confidence_level, self.c_hat, by, variance=variance)
        labels, totals, resampler = sizes_of(self, request)
        if variance == "bootstrap" and resampler is not None:
            totals = bootstrap(totals, resampler, options, workers)
        if flag(bias_correction, "bias_correction"):
            totals = bias_corrected(totals, self.c_hat)
        table = abundance_table(labels, totals, self.c_hat, request.level)
        warn_of_unreliable_rows(table)
        return with_doubt_of(self, table)

    def update(self, **changes: Any) -> "FittedModel":
        """Fit again, with some arguments changed. A dot in a formula stands for the old one."""
        from pycapture.fitting.fit import fit

        for name, old in self.formulas.items():
            if isinstance(changes.get(name), str):
                changes[name] = update_formula(old, changes[name], name)
        return fit(model_of(self), {**self._workings.arguments, **changes})

    def simulate(self, rng: Rng = None) -> CaptureHistories:
        """A study simulated from the fit, with the same animals, covariates and design.

        It is conditional on what the likelihood is: each animal's first capture, or its being
        seen at all. Captures are lost at the rate observed on each occasion.
        """
        return simulate_study(self._workings, np.random.default_rng(draw_seed(rng)))

    def probable_states(self) -> Table:
        """The chance that each history's animals were in each hidden state, on each occasion."""
        return state_table(self._workings)

    def summary(self) -> Summary:
        """The probabilities and rates, coefficients, abundance and derived quantities.

        It prints in full, and its ``tables`` are data frames by name. A value that is the same on
        every occasion has one row.
        """
        return full_summary(self)

    def to_frame(self) -> pd.DataFrame:
        """The table of coefficients."""
        return self.coefficients

    def _level(self, confidence_level: float | None) -> float:
        if confidence_level is None:
            return self.confidence_level
        return check_confidence_level(confidence_level)

    def __repr__(self) -> str:
        return repr(brief_summary(self))

    def _repr_html_(self) -> str:
        return brief_summary(self)._repr_html_()


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ClosedFit(FittedModel, LikelihoodEstimate):
    """A fitted model of a closed population, which is also its estimate of the size."""

    def to_frame(self) -> pd.DataFrame:
        """One row, with the columns of ``pc.compare``."""
        return LikelihoodEstimate.to_frame(self)


def with_doubt_of(fit: FittedModel, table: Table) -> Table:
    """Rows are saved and read apart from their fit, so none of an unreliable fit may say ok."""
    if fit.status != "unreliable":
        return table
    rows = table["status"].isin(["ok", "boundary"])
    if "note" in table:
        rows &= table["note"] != FIXED
    flag_rows(table, rows, "unreliable", FIT_IN_DOUBT)
    return table


def workings_of(fit: FittedModel) -> Workings:
    return fit._workings


def model_of(fit: FittedModel) -> Model:
    return fit._workings.setting.model


def extended(fit: FittedModel, kind: type[_Fit], **more: Any) -> _Fit:
    """The fit as a subclass that has ``more`` fields."""
    return kind(**{one.name: getattr(fit, one.name) for one in fields(fit)} | more)


def sizes_of(fit: FittedModel, request: Request) -> Sizes:
    model = model_of(fit)
    if model.abundance is None:
        raise DataError(
            f"{model.title}: this follows only the marked animals, so it has no abundance."
        )
    check_variance(request.variance, model.variances)
    return model.abundance(fit._workings, request)


def _phrase(name: str, formula: str, fixed: Any) -> str:
    if not isinstance(fixed, Mapping):
        return f"{name} {formula}" if fixed is None else f"{name} = {fixed:g}"
    rules = "; ".join(f"{value:g} where {condition}" for condition, value in fixed.items())
    return f"{name} {formula} ({rules})" if rules else f"{name} {formula}"
