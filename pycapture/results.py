"""What estimators return."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from textwrap import fill
from typing import Any, Literal, NamedTuple, TypeVar

import pandas as pd

from pycapture.arrays import Floats
from pycapture.data.base import Data, Plottable
from pycapture.errors import printable
from pycapture.printing import format_number as format_number
from pycapture.printing import format_p_value as format_p_value
from pycapture.printing import paragraph, paragraphs_html, table_html, table_text

Status = Literal["ok", "boundary", "unreliable", "no_estimate"]
ESTIMATE_COLUMNS = ("method", "estimate", "se", "lower", "upper", "status", "note")
FIT_IN_DOUBT = "The whole fit is unreliable, for the reason in its note."
_SEVERITY = {"ok": 0, "boundary": 1, "unreliable": 2, "no_estimate": 3}


class Estimates(NamedTuple):
    """A kernel's answer for a batch. A data set with no estimate has NaN."""

    estimate: Floats
    se: Floats
    lower: Floats
    upper: Floats


class _TablePlot(pd.plotting.PlotAccessor):
    _parent: Any

    def __call__(self, *args: Any, **options: Any) -> Any:  # type: ignore[override]
        from pycapture.plots.figure import plot, plot_kinds

        kind = args[0] if args else options.get("kind")
        ours = len(args) <= 1 and options.keys() <= {"kind", "ax"}
        kinds = plot_kinds(self._parent)
        if ours and kinds and (kind is None or kind in kinds):
            return plot(self._parent, kind, ax=options.get("ax"))
        return super().__call__(*args, **options)


class Table(pd.DataFrame):
    """A DataFrame whose bare ``plot()`` draws the figure that suits its columns."""

    @property
    def _constructor(self) -> type["Table"]:
        return Table

    @property
    def plot(self) -> Any:  # type: ignore[override]
        return _TablePlot(self)


def titled(table: pd.DataFrame, title: str, *, fine: bool = False) -> Table:
    """The table, ready for a ``Summary``. ``fine`` gives its estimates four decimals."""
    ready = Table(table)
    ready.attrs = {**table.attrs, "title": title, "fine": fine}
    return ready


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Summary:
    """A result as it is printed: lines of ``heading``, ``tables`` by name, and ``notes``.

    Each table has its title in ``attrs``.
    """

    heading: tuple[str, ...]
    tables: dict[str, Table]
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        lines = [*self.heading]
        for table in self.tables.values():
            title = table.attrs.get("title")
            lines += ["", title] if title else []
            lines.append(table_text(table, table.attrs.get("fine", False)))
        spaced = self.notes and any(table.attrs.get("title") for table in self.tables.values())
        lines += [*[""] * bool(spaced), *map(paragraph, self.notes)]
        return printable("\n".join(lines).lstrip("\n"))

    def _repr_html_(self) -> str:
        tables = [
            paragraphs_html(filter(None, [table.attrs.get("title")]))
            + table_html(table, table.attrs.get("fine", False))
            for table in self.tables.values()
        ]
        return "".join([paragraphs_html(self.heading), *tables, paragraphs_html(self.notes)])


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Estimate(Plottable):
    """An estimate of population size, with its uncertainty.

    ``status`` is ``ok``, ``boundary``, ``unreliable`` or ``no_estimate``. An ``ok`` result is
    finite throughout, and any other has a ``note`` that gives the reason. ``interval`` names
    the kind of interval, ``seen`` is the number of animals seen, and ``data`` is what the
    method was given. ``resampled`` holds the bootstrap's estimates, if one was run.
    """

    method: str
    estimate: float
    se: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    status: Status = "ok"
    note: str | None = None
    interval: str | None = None
    confidence_level: float = 0.95
    seen: int = 0
    resampled: Floats | None = None
    data: Data | None = field(default=None, metadata={"input": True})

    def to_frame(self) -> pd.DataFrame:
        """One row, with the columns of ``pc.compare``."""
        return estimate_table([self])

    def _profile_curve(self) -> tuple[Floats, Floats]:
        raise NotImplementedError

    def _fitted_frequencies(self) -> Floats | None:
        return None

    def _details(self) -> list[str]:
        """Lines that a family adds to the printout."""
        return []

    def __repr__(self) -> str:
        lines = [summary_line(self), *self._details()]
        if self.note:
            prefix = "" if self.status == "ok" else f"{self.status}: "
            lines.append(fill(prefix + self.note, 80))
        return printable("\n".join(lines))

    def _repr_html_(self) -> str:
        table = self.to_frame().drop(columns="note")
        html = table.to_html(index=False, float_format=format_number, na_rep="")
        interval = [f"{_interval_name(self)}."] if self.interval else []
        lines = [*interval, *self._details(), *([self.note] if self.note else [])]
        return html + paragraphs_html(lines)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class LikelihoodEstimate(Estimate):
    """An estimate from a fitted model. Fits compare only if ``likelihood`` is the same."""

    loglik: float = math.nan
    n_parameters: int = 0
    likelihood: str = "conditional"

    @property
    def aic(self) -> float:
        return 2 * (self.n_parameters - self.loglik)

    def _details(self) -> list[str]:
        if math.isnan(self.loglik):
            return []
        return [
            f"log-likelihood {self.loglik:.3f} ({self.likelihood}), "
            f"{self.n_parameters} parameters, AIC {self.aic:.2f}"
        ]


_Result = TypeVar("_Result", bound=Estimate)


def details_of(result: Estimate) -> list[str]:
    return result._details()


def profile_curve_of(result: Estimate) -> Callable[[], tuple[Floats, Floats]] | None:
    """What computes sizes and their profile log-likelihood, if the estimate's family has it."""
    has_profile = type(result)._profile_curve is not Estimate._profile_curve
    return result._profile_curve if has_profile else None


def fitted_frequencies_of(result: Estimate | None) -> Floats | None:
    """The numbers expected to be caught once, twice and so on, if the family models them."""
    return None if result is None else result._fitted_frequencies()


def gravest(statuses: Iterable[Status]) -> Status:
    return max(statuses, key=_SEVERITY.__getitem__, default="ok")


def flagged(result: _Result, status: Status, reason: str) -> _Result:
    """A copy that adds ``reason`` to the note, and keeps the graver of the two statuses."""
    graver = gravest([result.status, status])
    return replace(result, status=graver, note=f"{result.note} {reason}" if result.note else reason)


def flag_rows(table: pd.DataFrame, rows: pd.Series, status: Status, reason: str) -> None:
    """As ``flagged``, in place, for those ``rows`` of a table. It may have no notes."""
    if "note" in table:
        notes = [f"{note} {reason}".strip() for note in table.loc[rows, "note"].fillna("")]
        table.loc[rows, "note"] = pd.Series(notes, table.index[rows], object)
    table.loc[rows, "status"] = [gravest([own, status]) for own in table.loc[rows, "status"]]


def _interval_name(result: Estimate) -> str:
    kind = (result.interval or "").replace("_", "-")
    return f"{100 * result.confidence_level:g}% {kind} interval"


def summary_line(result: Estimate) -> str:
    line = f"{result.method}: {format_number(result.estimate)} (se {format_number(result.se)})"
    if math.isnan(result.lower):
        return line
    limits = f"{format_number(result.lower)} to {format_number(result.upper)}"
    return f"{line}, {_interval_name(result)} {limits}"


def estimate_columns(
    estimates: Estimates, verdicts: Sequence[tuple[Status, str | None]]
) -> dict[str, Any]:
    """A table's columns from ``estimate`` to ``note``."""
    return estimates._asdict() | {
        "status": [status for status, _ in verdicts],
        "note": pd.Series([note for _, note in verdicts], dtype=object),
    }


def estimate_table(results: Iterable[Estimate]) -> Table:
    results = list(results)
    columns: dict[str, Any] = {
        name: [getattr(result, name) for result in results] for name in ESTIMATE_COLUMNS
    }
    # As objects, so that a missing note is None under every version of pandas.
    columns["note"] = pd.Series(columns["note"], dtype=object)
    return Table(columns)
