"""The superpopulation, and how many of it are expected to be alive or new on each occasion.

The superpopulation is every animal that was alive on at least one occasion. Each animal seen
stands for 1/P(seen) of them, or for its group's estimated number over the number seen.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pycapture.arrays import Floats, Indices
from pycapture.fitting.delta import CONFOUNDED, Linearised, assess, linearise
from pycapture.fitting.fitted import FittedModel, extended, workings_of
from pycapture.fitting.hmm.blocks import NEVER, SEEN
from pycapture.fitting.horvitz_thompson import Sizes, Totals, abundance_table
from pycapture.fitting.model import Derived
from pycapture.fitting.timing import INTERVALS, numbered
from pycapture.fitting.widening import widened
from pycapture.fitting.workings import Request, Workings
from pycapture.inference.grouping import Grouping, group_animals
from pycapture.models.entries.unconditional import UnconditionalLikelihood
from pycapture.results import Estimate, Table

# From each parameter's grid, and survival over each interval: the weight of each occasion's entry.
Entrants = Callable[[Workings, dict[str, Floats], Floats], Floats]
# From the shares entering on each occasion, and survival over each interval: what to count.
Measure = Callable[[Floats, Floats], Floats]
_BELOW_CATCH = "The model expects fewer animals than were caught, so it does not fit this occasion."


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SuperpopulationFit(FittedModel):
    """A fitted model of entry. ``superpopulation`` counts all that were alive on any occasion."""

    superpopulation: Estimate


class _Seen:
    """The animals seen, in sets that share their chances, and how many each stands for."""

    def __init__(self, workings: Workings, by: Grouping) -> None:
        self.workings, self.engine = workings, workings.likelihood()
        engine: Any = self.engine
        working = workings.solution.working
        if isinstance(engine, UnconditionalLikelihood):
            seen, unseen, gradient, variance = engine.unseen(working)
            sets, self.odds = engine.group, unseen / seen
            self.gradient, self.variance = gradient / seen[:, None], variance / seen * (unseen > 0)
        else:
            watches, sets = np.unique(engine.tracks.watch_of_history, return_inverse=True)
            logs, scores = (part[:, watches] for part in engine.terms(working, scores=True)[:2])
            self.odds = np.exp(logs[NEVER] - logs[SEEN])
            self.gradient = (scores[NEVER] - scores[SEEN]) * self.odds[:, None]
            self.variance = self.odds * (1 + self.odds)
        self.examples: Indices = np.unique(sets, return_index=True)[1]
        self.group, self.labels = group_animals(workings.data, by)
        self.animals = csr_array((workings.data.counts.astype(float), (self.group, sets)))

    def totals(self, found: Linearised, shares: Floats, seen: Floats) -> Totals:
        """``shares`` is sets by the rows of each group."""
        variance = found.variance + (self.animals @ (self.variance[:, None] * shares**2)).ravel()
        largest = (self.animals > 0).multiply(self.odds).max(axis=1).toarray().ravel()
        settled = found.edge & (np.abs(found.estimate - seen) < 1e-4)
        return Totals(
            seen,
            np.select([found.unknown, settled], [np.nan, seen], found.estimate),
            np.select([found.unknown, settled], [np.nan, 0], variance),
            np.repeat(1 / (1 + largest), shares.shape[1]),
            dict.fromkeys(np.flatnonzero(found.unknown).tolist(), CONFOUNDED),
            doubts=found.doubts(variance),
        )

    def everyone(self) -> Sizes:
        seen = self.animals.sum(axis=1)
        found = assess(
            self.workings, seen + self.animals @ self.odds, (self.animals @ self.gradient).T
        )
        totals = self.totals(found, np.ones((len(self.odds), 1)), seen)
        labels = {**self.labels, "seen": seen.astype(np.int64)}
        return Sizes(labels, replace(totals, kind="whole"))

    def expected(self, entrants: Entrants, measure: Measure, timed: bool) -> Sizes:
        workings, data = self.workings, self.workings.data
        grids = {name: workings.grid(name) for name in workings.setting.formulas}
        del grids["capture"]

        def shares(working: Floats) -> Floats:
            values = {name: self._of_sets(grid(working)) for name, grid in grids.items()}
            lasting = (
                np.where(data.intervals > 0, values["survival"][..., :-1], 1) ** data.intervals
            )
            weights = entrants(workings, values, lasting)
            kinds = np.exp(self.engine.kinds(working).logs)[:, None, None]  # type: ignore[attr-defined]
            return (kinds * measure(weights / weights.sum(axis=-1, keepdims=True), lasting)).sum(
                axis=0
            )

        def numbers(working: Floats) -> Floats:
            odds = self.odds + self.gradient @ (working - workings.solution.working)
            return (self.animals @ ((1 + odds[:, None]) * shares(working))).ravel()

        found, fitted = linearise(workings, numbers), shares(workings.solution.working)
        each = fitted.shape[1]
        labels = {name: np.repeat(values, each) for name, values in self.labels.items()}
        if timed:
            labels |= numbered(
                "occasion", data.occasion_names, np.arange(len(found.estimate)) % each
            )
        totals = self.totals(found, fitted, np.zeros(len(found.estimate)))
        return Sizes(labels, replace(totals, kind="expected"))

    def _of_sets(self, grid: Floats) -> Floats:
        rows = self.examples if grid.shape[-2] > 1 else 0 * self.examples
        shape = (*grid.shape[:-2], len(rows), self.workings.data.occasions)
        return np.broadcast_to(grid[..., rows, :], shape)


def _alive(entering: Floats, lasting: Floats) -> Floats:
    alive = entering + np.zeros_like(lasting[..., :1])
    for occasion in range(1, alive.shape[-1]):
        alive[..., occasion] += alive[..., occasion - 1] * lasting[..., occasion - 1]
    return alive


def _recruits(entering: Floats, lasting: Floats) -> Floats:
    return entering[..., 1:]


def _gross_recruits(entering: Floats, lasting: Floats) -> Floats:
    """With those that died before the next occasion, if entry is even (Schwarz et al. 1993)."""
    sure = lasting == 1
    return entering[..., 1:] * np.where(sure, 1, np.log(lasting) / np.where(sure, 1, lasting - 1))


def _gross_total(entering: Floats, lasting: Floats) -> Floats:
    return entering[..., :1] + _gross_recruits(entering, lasting).sum(axis=-1, keepdims=True)


def abundance(entrants: Entrants, workings: Workings, request: Request) -> Sizes:
    data, seen = workings.data, _Seen(workings, request.by)
    sizes = seen.expected(entrants, _alive, timed=True)
    by_group = csr_array((data.counts.astype(float), (seen.group, np.arange(len(data.counts)))))
    short = sizes.totals.estimate < (by_group @ data.captures).ravel() * (1 - 1e-6)
    sizes.totals.doubts.update(dict.fromkeys(np.flatnonzero(short).tolist(), _BELOW_CATCH))
    return sizes


def _table(
    entrants: Entrants, measure: Measure, timed: bool, workings: Workings, request: Request
) -> Table:
    labels, totals, _ = _Seen(workings, request.by).expected(entrants, measure, timed)
    table = abundance_table(labels, totals, request.c_hat, request.level)
    table.loc[table["estimate"] == 0, "note"] = "The estimate is on the boundary, at none."
    # There may be no recruits at all, which a log-normal interval rules out.
    return table.assign(**widened(table, np.inf, request.level)) if timed else table


def _superpopulation(workings: Workings, request: Request) -> Table:
    labels, totals, _ = _Seen(workings, request.by).everyone()
    return abundance_table(labels, totals, request.c_hat, request.level)


def derived_numbers(entrants: Entrants) -> tuple[Derived, ...]:
    number = partial(Derived, grouped=True)
    return (
        number("superpopulation", "Animals alive on any occasion", _superpopulation),
        number("recruits", "Recruits", partial(_table, entrants, _recruits, True), over=INTERVALS),
        number(
            "gross_recruits",
            "Recruits, with those that died before the next occasion",
            partial(_table, entrants, _gross_recruits, True),
            over=INTERVALS,
        ),
        number(
            "gross_superpopulation",
            "Animals alive at any time",
            partial(_table, entrants, _gross_total, False),
        ),
    )


def with_superpopulation(fit: FittedModel) -> SuperpopulationFit:
    row = _superpopulation(workings_of(fit), Request(fit.confidence_level, fit.c_hat)).iloc[0]
    doubtful = fit.status == "unreliable" and row["status"] != "no_estimate"
    size = Estimate(
        method="superpopulation",
        **{name: float(row[name]) for name in ("estimate", "se", "lower", "upper")},  # type: ignore[arg-type]
        status=fit.status if doubtful else row["status"],
        note=" ".join(filter(None, [row["note"], fit.note if doubtful else None])) or None,
        interval="log_normal",
        confidence_level=fit.confidence_level,
        seen=fit.data.seen,
        data=fit.data,
    )
    return extended(fit, SuperpopulationFit, superpopulation=size)
