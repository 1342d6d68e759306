"""An open population's size on each occasion: Σ 1/p over the animals caught.

The estimator is that of McDonald and Amstrup (2001).
"""

from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pycapture.arrays import Floats, Mask
from pycapture.data.naming import animal_name
from pycapture.data.structure import looked_for, state_codes
from pycapture.fitting.boundary_pull import LEANS, leaning
from pycapture.fitting.design.terms import SINCE_MARKING
from pycapture.fitting.horvitz_thompson import Sizes, Totals, rescaled_counts
from pycapture.fitting.solving.estimability import Solution, solve
from pycapture.fitting.solving.newton import Likelihood
from pycapture.fitting.timing import numbered
from pycapture.fitting.workings import Request, Workings
from pycapture.inference.grouping import Grouping, covariate_names, group_animals
from pycapture.models.weighted import WeightedCatches

NOT_LOOKED_FOR = "Some animals were not looked for then, and those like them are left out."
_SURVIVAL_ON_BOUNDARY = (
    "Survival around this occasion is estimated as exactly 1, and the interval takes that to be "
    "known. So it is too narrow, and the estimate tends to be too high."
)


def marked_only(workings: Workings) -> list[str]:
    """A caution, if capture depends on terms that date from an animal's marking."""
    terms = [term for term in sorted(SINCE_MARKING) if workings.setting.uses("capture", term)]
    note = (
        f"Capture depends on {' and '.join(terms)}, which unmarked animals do not have, so do not "
        "rely on this model's abundance."
    )
    return [note] * bool(terms)


class Catches:
    """Every capture after the first occasion, with its design row and its row of the table.

    The table runs through the occasions for each group, and for each state if ``by`` names it.
    """

    def __init__(self, workings: Workings, by: Grouping) -> None:
        self.workings, self.data = workings, (data := workings.data)
        cells = data.captures.astype(bool)
        cells[:, 0] = False
        place: Any = np.nonzero(cells)
        self.histories, self.occasions = place
        names = covariate_names(by)
        layered = "state" in workings.setting.parameters["capture"].by
        apart = layered and "state" in names
        group, labels = group_animals(
            data, [one for one in names if not (apart and one == "state")]
        )
        group, groups = group[self.histories], group.max() + 1
        if layered:
            states, codes = state_codes(data)
            cells = cells & (
                codes == np.arange(len(workings.setting.axes["state"].values))[:, None, None]
            )
            place = (codes[place], *place)
        if apart:
            labels = {name: np.repeat(one, len(states)) for name, one in labels.items()}
            labels["state"] = np.tile(np.array(states, dtype=object), groups)
            group, groups = group * len(states) + place[0], groups * len(states)
        self.design = workings.design("capture", cells)
        kinds = self.design.index.shape[0] if self.design.index.ndim > cells.ndim else 1
        index: Any = np.broadcast_to(self.design.index, (kinds, *cells.shape))
        self.rows_by_kind = index[:, *place]
        self.rows = self.rows_by_kind[0]
        later = data.occasions - 1
        self.sums, self.size = group * later + self.occasions - 1, groups * later
        self.occasion_of_sum = np.arange(self.size) % later + 1
        self.labels = {
            f"{name}_covariate" if name == "occasion" else name: np.repeat(one, later)
            for name, one in labels.items()
        } | numbered("occasion", data.occasion_names, self.occasion_of_sum)

    def total(self, values: Any) -> Floats:
        return np.bincount(self.sums, values, self.size).astype(float)

    def odds_against(self, solution: Solution) -> tuple[Floats, Mask]:
        """(1 - p)/p for each design row, and where p is estimated as 0. NaN if it has none."""
        solution = solution.part(self.workings.coefficients.positions["capture"])
        logits = self.design.logits(solution.working)
        unknown, edge = solution.classify(self.design)
        zero = (edge & (logits < 0)) | (logits < -100)
        odds = np.where(edge, 0, np.exp(-np.maximum(logits, -100)))
        return np.where(unknown | zero, np.nan, odds), zero

    def odds_by_kind(self, working: Floats) -> Floats:
        logits = self.design.logits(working[self.workings.coefficients.positions["capture"]])
        return np.exp(-logits)[self.rows_by_kind]

    def totals(self, variance: str) -> Totals:
        solution = self.workings.coefficients.part("capture")
        weights = self.data.counts[self.histories].astype(float)
        by_row, zero = self.odds_against(self.workings.solution)
        odds, seen = by_row[self.rows], self.total(weights)
        estimate = np.where(seen > 0, seen + self.total(weights * odds), np.nan)
        if variance == "independent":
            from_fit = self.total(
                weights * odds**2 * solution.row_variances(self.design)[self.rows]
            )
        else:
            slopes = csr_array((weights * odds, (self.rows, self.sums)), (len(by_row), self.size))
            from_fit = solution.variances(self.design.weighted_sums(slopes))
        total = np.where(
            np.isnan(estimate), np.nan, self.total(weights * odds * (1 + odds)) + from_fit
        )
        largest = np.zeros(len(seen))
        np.maximum.at(largest, self.sums, np.nan_to_num(odds))
        missing = np.flatnonzero(np.isnan(estimate)).tolist()
        reasons = {row: self.reason(row, zero) for row in missing}
        smallest, bias = 1 / (1 + largest), partial(self.bias, odds)
        leans = leaning(self.workings, self._unseen, total) & (estimate > seen)
        doubts = dict.fromkeys(np.flatnonzero(leans).tolist(), LEANS) | self.doubts()
        return Totals(seen, estimate, total, smallest, reasons, doubts=doubts, bias=bias)

    def _unseen(self, working: Floats) -> Floats:
        return self.total(self.data.counts[self.histories] * self.odds_by_kind(working)[0])

    def bias(self, odds: Floats) -> Floats:
        """The paper's Σ (var p̂ - cov(I, p̂))/p² over the living, estimated from those caught.

        To first order that covariance is var p̂ for a marked animal, whose capture is part of the
        likelihood, and 0 for an unmarked one. So only first captures add to the sum.
        """
        is_new = self.data.captures.argmax(axis=1)[self.histories] == self.occasions
        of_logit = self.workings.coefficients.part("capture").row_variances(self.design)[self.rows]
        weights = self.data.counts[self.histories] * is_new
        return self.total(weights * of_logit * odds**2 / (1 + odds))

    def doubts(self) -> dict[int, str]:
        workings, data = self.workings, self.data
        everywhere = marked_only(workings)
        notes = [[*everywhere] for _ in range(self.size)]
        if workings.solution.flat.size:
            design, part = workings.design("survival"), workings.coefficients.part("survival")
            certain = part.classify(design)[1] & (design.logits(part.working) > 0)
            cells = np.append(certain, False)[design.index] & workings.setting.cells("survival")
            after = cells.reshape(-1, data.occasions).any(axis=0)
            for row in np.flatnonzero(
                after[self.occasion_of_sum] | after[self.occasion_of_sum - 1]
            ):
                notes[row].append(_SURVIVAL_ON_BOUNDARY)
        partial_search = ~np.asarray(looked_for(data).all(axis=0))
        for row in np.flatnonzero(partial_search[self.occasion_of_sum]):
            notes[row].append(NOT_LOOKED_FOR)
        return {row: " ".join(own) for row, own in enumerate(notes) if own}

    def reason(self, row: int, zero: Mask) -> str:
        here, occasion = self.sums == row, int(self.occasion_of_sum[row])
        if not self.data.sampled[occasion]:
            return "This occasion was not sampled."
        if not here.any():
            return "No animal was caught on this occasion."
        uncovered = self.histories[here][np.isnan(self.design.offset[self.rows[here]])]
        if len(uncovered):
            return self._not_covered(int(uncovered[0]), occasion)
        if zero[self.rows[here]].any():
            return (
                "Capture probability is estimated as 0 for some of the animals caught, because no "
                "marked animal like them was recaptured."
            )
        return "Capture probability on this occasion is confounded, so it is not estimable."

    def _not_covered(self, history: int, occasion: int) -> str:
        animal = animal_name(self.data, history)
        predictor = self.workings.coefficients.predictors["capture"]
        for name, column in predictor.variables(self.data).items():
            grid = column.values if column.values.ndim == 2 else np.zeros((1, 1))
            if np.isnan(np.broadcast_to(grid, self.data.captures.shape)[history, occasion]):
                return f'The covariate "{name}" is missing for {animal} on this occasion.'
        return (
            f"Capture probability is not estimable for {animal}: no marked animal had its values "
            f"of {', '.join(predictor.formula.variables)}."
        )


def caught_sizes(workings: Workings, request: Request) -> Sizes:
    catches = Catches(workings, request.by)
    if len(catches.rows_by_kind) > 1:
        parts = (catches.histories, catches.sums, catches.size, catches.odds_by_kind)
        weighted = WeightedCatches(workings, *parts)
        return Sizes(catches.labels, weighted.totals(catches.doubts()), weighted.resample)
    resampler = None
    if request.variance == "bootstrap":
        resampler = partial(_resample, workings.likelihood(), catches)
    return Sizes(catches.labels, catches.totals(request.variance), resampler)


def _resample(likelihood: Likelihood, catches: Catches, rng: np.random.Generator) -> Floats:
    fitted, drawn = catches.workings.solution, rng.poisson(likelihood.counts).astype(float)
    refitted = solve(likelihood.with_counts(drawn), fitted.warm_start())
    odds, new_odds = (catches.odds_against(one)[0][catches.rows] for one in (fitted, refitted))
    counts = catches.data.counts[catches.histories]
    return catches.total(rescaled_counts(counts, drawn[catches.histories], odds) * (1 + new_odds))
