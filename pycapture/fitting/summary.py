"""What a fit or a ranking shows, read from its model's declaration."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import pandas as pd

from pycapture.data.base import headline
from pycapture.data.checks import plural
from pycapture.errors import DataError, EstimateWarning, NoEstimateError
from pycapture.fitting.condensing import (
    condensed,
)
from pycapture.fitting.model import Derived
from pycapture.fitting.parameter_tables import (
    TOO_MANY,
    Tables,
    averaged_tables,
    label_of,
    parameter_tables,
)
from pycapture.inference.grouping import Grouping
from pycapture.printing import INTERVAL_COLUMNS
from pycapture.results import Estimate, Summary, Table, summary_line, titled

if TYPE_CHECKING:
    from pycapture.fitting.fitted import FittedModel

MOST_PRINTED_ROWS = 70
AVERAGED = "Model-averaged abundance, with unconditional standard errors"
# Derived values this large are numbers of animals, or the like, and need no four decimals.
_LARGE = 20


def fit_lines(fit: FittedModel) -> tuple[str, str]:
    """The formulas, and how well they fit."""
    widened = f", c-hat {fit.c_hat:.3f}" if fit.c_hat != 1 else ""
    return (
        fit.model,
        f"log-likelihood {fit.loglik:.3f}, {plural(fit.n_parameters, 'parameter')}, "
        f"AIC {fit.aic:.2f}, AICc {fit.aicc:.2f}{widened}",
    )


def fit_notes(fit: FittedModel) -> tuple[str, ...]:
    prefix = "" if fit.status == "ok" else f"{fit.status}: "
    return (prefix + fit.note,) if fit.note else ()


def _title(fit: FittedModel) -> str:
    return f"{fit._workings.setting.model.title}: {headline(fit.data)}"


def brief_summary(fit: FittedModel) -> Summary:
    """What a fit prints, which takes no computing. Coefficients go by their names in ``params``."""
    table = fit.coefficients[list(INTERVAL_COLUMNS)]
    table.insert(0, "", fit.params.index)
    return Summary(
        heading=(summary_line(fit) if isinstance(fit, Estimate) else _title(fit), *fit_lines(fit)),
        tables={"coefficients": titled(table, "", fine=True)} if len(table) else {},
        notes=fit_notes(fit),
    )


def full_summary(fit: FittedModel) -> Summary:
    sizes = quiet_abundance(fit) if fit._workings.setting.model.abundance else None
    tables, missing = fit_tables(fit, sizes, MOST_PRINTED_ROWS)
    notes = [f'{note} See predict("{name}").' for name, note in missing.items()]
    return Summary(
        heading=(_title(fit), *fit_lines(fit)), tables=tables, notes=(*fit_notes(fit), *notes)
    )


def fit_tables(
    fit: FittedModel,
    abundance: pd.DataFrame | None,
    most_rows: int,
    by: Grouping = None,
    interval: str = "normal",
) -> Tables:
    """``by`` groups derived numbers, and ``interval`` is that of parameters and coefficients."""
    tables, missing = parameter_tables(fit, most_rows, interval)
    if len(fit.params):
        tables["coefficients"] = coefficient_table(fit, interval)
    if abundance is not None:
        tables["abundance"] = titled(abundance, "Abundance")
    derived, underived = derived_tables(fit, most_rows, by)
    return tables | derived, missing | underived


def coefficient_table(fit: FittedModel, interval: str = "normal") -> Table:
    table = fit.coefficients
    if interval != "normal" and len(table):
        table[["lower", "upper"]] = fit.conf_int(interval=interval).to_numpy()
    return titled(table, f"Coefficients, {scale_phrase(fit)}", fine=True)


def scale_phrase(fit: FittedModel) -> str:
    """Such as "on the logit scale (log for growth)"."""
    estimated = set(fit.coefficients["parameter"])
    scales: dict[str, list[str]] = {}
    for name, parameter in fit._workings.setting.parameters.items():
        if name in estimated:
            scales.setdefault(parameter.link.name, []).append(name.replace("_", " "))
    first, *others = scales or ["logit"]
    exceptions = [f"{scale} for {' and '.join(scales[scale])}" for scale in others]
    return f"on the {first} scale" + f" ({'; '.join(exceptions)})" * bool(others)


def quiet_abundance(fit: FittedModel) -> Table:
    """Without the warning of unreliable rows, for callers that show each row's status."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EstimateWarning)
        return fit.abundance()


def derived_quantities(fit: FittedModel) -> list[Derived]:
    """Those that are not also parameters of this fit."""
    setting = fit._workings.setting
    return [one for one in setting.model.derived if one.name not in setting.parameters]


def _is_rate(fit: FittedModel, derived: Derived) -> bool:
    """Whether it is like a parameter, and not a number of animals."""
    declared = [one.name for one in fit._workings.setting.model.parameters]
    return derived.is_probability or derived.name in declared


def derived_table(fit: FittedModel, derived: Derived, by: Grouping = None) -> Table:
    rate = _is_rate(fit, derived)
    by = by if derived.grouped else None
    # The fit's own estimate carries the fit's doubts too.
    if not by and isinstance(own := getattr(fit, derived.name, None), Estimate):
        return titled(own.to_frame().drop(columns="method"), label_of(derived))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EstimateWarning)
        table = fit.derive(derived.name, by=by)
    large = (table["estimate"].abs() >= _LARGE).any()
    return titled(table, label_of(derived), fine=rate or not large)


def derived_tables(fit: FittedModel, most_rows: int, by: Grouping = None) -> Tables:
    tables, left_out = {}, {}
    for derived in derived_quantities(fit):
        try:
            table = derived_table(fit, derived, by)
        except (DataError, NoEstimateError) as error:
            if by:
                raise
            left_out[derived.name] = f"{label_of(derived)}: {error}"
            continue
        short = condensed(table) if _is_rate(fit, derived) else table
        if len(short) > most_rows:
            left_out[derived.name] = f"The values of {derived.name} {TOO_MANY}"
        elif len(short):
            tables[derived.name] = titled(short, table.attrs["title"], fine=table.attrs["fine"])
    return tables, left_out


def ranking_table(
    models: pd.DataFrame, criteria: dict[str, str], criterion: str, c_hat: float
) -> Table:
    """Long formulas go last, where they push no number out of line."""
    hidden = [name for name in criteria if name != criterion]
    shown = [name for name in models if name not in (*hidden, "model")]
    widened = f", with c-hat {c_hat:.3f}" if c_hat != 1 else ""
    table = models[[*shown, "model"]].rename(columns={"n_parameters": "K"})
    return titled(table, f"Models by {criteria[criterion]}{widened}")


def has_rows(table: pd.DataFrame | None) -> bool:
    return table is not None and len(table) > 0


def ranking_averages(ranking: Any, most_rows: int) -> Tables:
    tables, missing = averaged_tables(ranking, most_rows)
    if has_rows(ranking.averaged):
        tables["averaged"] = titled(ranking.averaged, AVERAGED)
    return tables, missing


def ranking_summary(ranking: Any, criteria: dict[str, str]) -> Summary:
    tables = {"models": ranking_table(ranking.table, criteria, ranking.criterion, ranking.c_hat)}
    averages, missing = ranking_averages(ranking, MOST_PRINTED_ROWS)
    return Summary(heading=(), tables=tables | averages, notes=tuple(missing.values()))
