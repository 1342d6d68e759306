"""The size of an open population on each occasion (McDonald and Amstrup 2001)."""

import numpy as np
from scipy.sparse import csr_array

from pycapture.arrays import Floats, Mask
from pycapture.data.histories import CaptureHistories
from pycapture.data.naming import animal_name
from pycapture.fitting.design.predictor import Predictor
from pycapture.fitting.design.variables import covariates
from pycapture.fitting.horvitz_thompson import Totals, rescaled_counts
from pycapture.fitting.solving.estimability import Solution, solve
from pycapture.models.cjs.likelihood import CJSLikelihood


def marked_only(data: CaptureHistories, capture: Predictor) -> str | None:
    """A caution, if capture depends on terms that date from an animal's marking."""
    terms = {"age", "Age", "cohort", "Cohort"} & set(capture.formula.variables)
    if not terms or not (terms := terms - set(covariates(data))):
        return None
    return (
        f"Capture depends on {' and '.join(sorted(terms))}, which unmarked animals do not have, "
        "so do not rely on this model's abundance."
    )


class Catches:
    """Every capture after the first occasion, with its design. ``occasions`` count from there."""

    def __init__(self, data: CaptureHistories, capture: Predictor) -> None:
        cells = data.captures.astype(bool)
        cells[:, 0] = False
        self.data, self.predictor = data, capture
        self.design = capture.design(data, cells)
        self.occasions, self.histories = np.nonzero(cells.T[1:])
        self.rows = self.design.index[self.histories, self.occasions + 1]

    def _sum(self, values: Floats) -> Floats:
        return np.bincount(self.occasions, values, self.data.occasions - 1).astype(float)

    def _odds_against(self, solution: Solution) -> tuple[Floats, Mask]:
        """(1 - p)/p for each design row, and where p is estimated as 0. NaN if it has none."""
        logits = self.design.logits(solution.working)
        unknown, edge = solution.classify(self.design.matrix, logits)
        zero = (edge & (logits < 0)) | (logits < -100)
        odds = np.where(edge, 0, np.exp(-np.maximum(logits, -100)))
        return np.where(unknown | zero, np.nan, odds), zero

    def resampled(self, fitted: Solution, refitted: Solution, drawn: Floats) -> Floats:
        odds, new_odds = (self._odds_against(one)[0][self.rows] for one in (fitted, refitted))
        weights = rescaled_counts(self.data.counts[self.histories], drawn[self.histories], odds)
        return self._sum(weights * (1 + new_odds))

    def totals(self, solution: Solution, variance: str) -> Totals:
        weights = self.data.counts[self.histories].astype(float)
        by_row, zero = self._odds_against(solution)
        odds = by_row[self.rows]
        seen = self._sum(weights)
        estimate = np.where(seen > 0, seen + self._sum(weights * odds), np.nan)
        if variance == "independent":
            logit_variances = solution.variances(self.design.matrix)[self.rows]
            from_fit = self._sum(weights * odds**2 * logit_variances)
        else:
            starts = np.searchsorted(self.occasions, np.arange(self.data.occasions))
            slopes = csr_array((weights * odds, self.rows, starts), (len(seen), len(by_row)))
            from_fit = solution.variances((slopes @ self.design.matrix.T).T)
        total = np.where(
            np.isnan(estimate), np.nan, self._sum(weights * odds * (1 + odds)) + from_fit
        )
        largest = np.zeros(len(seen))
        np.maximum.at(largest, self.occasions, np.nan_to_num(odds))
        missing = np.flatnonzero(np.isnan(estimate)).tolist()
        reasons = {occasion: self._reason(occasion, zero) for occasion in missing}
        doubt = marked_only(self.data, self.predictor)
        return Totals(seen, estimate, total, 1 / (1 + largest), reasons, doubt=doubt)

    def _reason(self, occasion: int, zero: Mask) -> str:
        here = self.occasions == occasion
        if not self.data.sampled[occasion + 1]:
            return "This occasion was not sampled."
        if not here.any():
            return "No animal was caught on this occasion."
        uncovered = self.histories[here][np.isnan(self.design.offset[self.rows[here]])]
        if len(uncovered):
            return self._not_covered(int(uncovered[0]), occasion + 1)
        if zero[self.rows[here]].any():
            return (
                "Capture probability is estimated as 0 for some of the animals caught, because no "
                "marked animal like them was recaptured."
            )
        return "Capture probability on this occasion is confounded, so it is not estimable."

    def _not_covered(self, history: int, occasion: int) -> str:
        animal = animal_name(self.data, history)
        for name, column in self.predictor.variables(self.data).items():
            if np.isnan(
                np.broadcast_to(column.values, self.data.captures.shape)[history, occasion]
            ):
                return f'The covariate "{name}" is missing for {animal} on this occasion.'
        return (
            f"Capture probability is not estimable for {animal}: no marked animal had its values "
            f"of {', '.join(self.predictor.formula.variables)}."
        )


def resample_abundance(
    likelihood: CJSLikelihood, catches: Catches, fitted: Solution, rng: np.random.Generator
) -> Floats:
    drawn = rng.poisson(likelihood.counts).astype(float)
    refitted = solve(likelihood.with_counts(drawn), fitted.warm_start())
    capture = slice(len(likelihood.designs[0].matrix), None)
    return catches.resampled(fitted.part(capture), refitted.part(capture), drawn)
