"""Whether a declaration's chances are probabilities, whatever its coefficients."""

import numpy as np

from pycapture.arrays import Floats, Indices
from pycapture.errors import DataError
from pycapture.fitting.hmm.likelihood import HiddenMarkovLikelihood
from pycapture.fitting.hmm.process import Step

_TRIALS = 24
_LOGIT_SPREAD = 2.5
_MOST_PLACES = 5000
_ROUNDING = 1e-9


class CheckedLikelihood(HiddenMarkovLikelihood):
    def check_possible(self) -> None:
        start, rng = self.start(), np.random.default_rng(0)
        shifts = rng.normal(0, _LOGIT_SPREAD * self.typical_moves(), (_TRIALS, len(start)))
        trials = [self.grids.predictors(start + shift) for shift in (0, *shifts)]
        for step, table in self.tables.items():
            histories, occasions = self._places(step)
            rows = table.rows(0 * histories, histories, occasions)
            for predictors in trials if len(occasions) else ():
                with np.errstate(all="ignore"):
                    found = table.chances(predictors, rows, occasions, False)
                for state, own in zip(self.process.states, found, strict=True):
                    values = np.array([one.value + 0.0 * occasions for one in own])
                    _check_row(values, occasions, step, state)
        super().check_possible()

    def _places(self, step: Step) -> tuple[Indices, Indices]:
        """A history and an occasion for each set of covariates with which a step happens."""
        tracks = self.tracks
        first, last = tracks.encounters.first[:, None], tracks.encounters.last[:, None]
        occasion = np.arange(tracks.keys.shape[1])
        happens = (occasion > first) & (occasion <= last)
        happens = occasion == first if step in self.process.opening else happens
        track, occasions = np.nonzero(
            happens if step.when is None else happens & step.when[occasion]
        )
        keys = tracks.keys[track, occasions] * len(occasion) + occasions
        chosen = np.unique(keys, return_index=True)[1]
        chosen = chosen[:: 1 + len(chosen) // _MOST_PLACES]
        return tracks.history[track[chosen]], occasions[chosen]


def _check_row(values: Floats, occasions: Indices, step: Step, state: str) -> None:
    """``values`` is outcomes by places."""
    place = step.name if step.name == "first" else f'{step.name}, state "{state}"'
    totals = values.sum(axis=0)
    if (wrong := ~(np.abs(totals - 1) < _ROUNDING)).any():
        when = "" if wrong.all() else f" on occasion {occasions[wrong].min() + 1}"
        raise DataError(
            f"{place}: the chances must add to 1, and can add to {totals[wrong][0]:.6g}{when}. "
            'Correct them, or give one outcome the chance "rest".'
        )
    if values.min() < -_ROUNDING:
        raise DataError(
            f"{place}: for some values of the parameters a chance is {values.min():.3g}, which is "
            'below 0. For outcomes that compete, use one parameter with the link "multinomial".'
        )
