"""What fitted models with formulas have in common."""

import math
from dataclasses import dataclass, field
from html import escape
from numbers import Real
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from pycapture.arrays import Mask
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError
from pycapture.fitting.coefficients import Coefficients
from pycapture.fitting.prediction import predict_probabilities
from pycapture.inference.intervals import normal_quantile
from pycapture.inference.options import check_confidence_level
from pycapture.results import Status, Table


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
class FittedModel:
    """A model whose probabilities are logit-linear in covariates.

    ``n_parameters`` counts what the data estimate. ``confounded`` and ``boundary`` name the
    coefficients that have no standard error. Variances are multiplied by ``c_hat``.
    ``sample_size`` is the one that AICc uses.
    """

    loglik: float
    n_parameters: int
    sample_size: int
    c_hat: float
    confidence_level: float
    status: Status
    note: str | None
    data: CaptureHistories = field(metadata={"input": True})
    _coefficients: Coefficients = field(metadata={"input": True})

    @property
    def formulas(self) -> dict[str, str]:
        return {name: one.formula.text for name, one in self._coefficients.predictors.items()}

    @property
    def model(self) -> str:
        return ", ".join(f"{name} {text}" for name, text in self.formulas.items())

    @property
    def aic(self) -> float:
        return 2 * (self.n_parameters - self.loglik)

    @property
    def aicc(self) -> float:
        return corrected_aic(self.loglik, self.n_parameters, self.sample_size)

    @property
    def params(self) -> pd.Series:
        """Logit coefficients. Collinear ones are missing, and confounded ones are arbitrary."""
        return pd.Series(self._coefficients.values(), self._coefficients.names, name="estimate")

    @property
    def bse(self) -> pd.Series:
        variances = self.c_hat * np.diag(self._coefficients.covariance())
        return pd.Series(np.sqrt(variances), self._coefficients.names, name="se")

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
        return table

    def predict(
        self,
        parameter: str | None = None,
        newdata: Any = None,
        *,
        confidence_level: float | None = None,
    ) -> Table:
        """Probabilities, with intervals that are normal on the logit scale.

        ``parameter`` is ``"survival"`` or ``"capture"``; the default is all that the model has.
        There is a row for each occasion and each set of covariates in the data, or for each row
        of ``newdata``. If that lacks a covariate of occasions, such as ``time``, the value comes
        from its column ``occasion``; without one, each row is repeated for every occasion.
        Survival is per unit of time, over the interval that starts on the occasion.
        """
        predictors = self._coefficients.predictors
        if parameter is not None and not (isinstance(parameter, str) and parameter in predictors):
            found = f'"{parameter}"' if isinstance(parameter, str) else type(parameter).__name__
            raise DataError(
                f"parameter: found {found}. Choose {' or '.join(predictors)}, and pass new "
                "covariate values as newdata."
            )
        return predict_probabilities(
            [
                (predictors[name], self._coefficients.part(name), cells)
                for name, cells in self._cells().items()
                if parameter in (None, name)
            ],
            self.data,
            newdata,
            self.c_hat,
            self._level(confidence_level),
        )

    def _cells(self) -> dict[str, Mask]:
        """For each parameter, the cells that the likelihood uses."""
        raise NotImplementedError

    def _level(self, confidence_level: float | None) -> float:
        if confidence_level is None:
            return self.confidence_level
        return check_confidence_level(confidence_level)

    def _heading(self) -> list[str]:
        widened = f", c-hat {self.c_hat:.3f}" if self.c_hat != 1 else ""
        return [
            self.model,
            f"log-likelihood {self.loglik:.3f}, {self.n_parameters} parameters, "
            f"AIC {self.aic:.2f}, AICc {self.aicc:.2f}{widened}",
        ]

    def _printed(self) -> pd.DataFrame:
        table = self.coefficients[["estimate", "se", "lower", "upper"]]
        return pd.DataFrame(table.to_numpy(), self._coefficients.names, table.columns)

    def _closing(self) -> list[str]:
        prefix = "" if self.status == "ok" else f"{self.status}: "
        return [prefix + self.note] if self.note else []

    def __repr__(self) -> str:
        table = self._printed().to_string(float_format=format_coefficient, na_rep="-")
        closing = [fill(line, 80, break_on_hyphens=False) for line in self._closing()]
        return "\n".join([*self._heading(), table, *closing])

    def _repr_html_(self) -> str:
        before, after = (
            "".join(f"<p>{escape(line)}</p>" for line in lines)
            for lines in (self._heading(), self._closing())
        )
        return before + self._printed().to_html(float_format=format_coefficient, na_rep="") + after


def format_coefficient(value: float) -> str:
    """Four decimals, unless a covariate's units make that too few or too many."""
    if math.isnan(value):
        return "-"
    return f"{value:.4f}" if value == 0 or 1e-3 <= abs(value) < 1e6 else f"{value:.2e}"
