"""The models that are averaged, and what is believed of them before the data are seen."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import expit, gammaln

from pycapture.arrays import Floats
from pycapture.closed.averaging.likelihood import Logits, evaluate
from pycapture.closed.averaging.tallies import Tallies

# Each effect's chance of being present.
CHANCES = {"time": 0.6, "behaviour": 0.8, "heterogeneity": 0.8}
EFFECTS = tuple(CHANCES)
_CHANCE_OF_CLASSES = 0.5
# Long studies are run where capture is rare, so the level's prior is centred on a total. It is
# Cauchy, or else a very low capture probability would be put down to trap-shy animals.
_USUAL_TOTAL_ODDS, _LEVEL_SCALE, _LEVEL_DF = 1.5, 1.1, 1
_RESPONSE_SD = 1.0
# Student's t, so that one occasion may stand far from the rest.
_TIME_SCALE, _TIME_DF = 0.4, 4
# The spread is ln(1 + exp(x)) for a normal x.
_SPREAD_SD = 0.7
# A continuum tends to trail off towards the elusive animals, as the beta distribution does.
_SKEW_MEAN, _SKEW_SD = -0.06, 0.15
_CLASS_SHARE_SD = 0.6
_MOST_LOGIT = 40.0
# A point's coordinates, each standardised by its prior. The time effects follow these.
SPREAD, SHAPE, RESPONSE, LEVEL, TIME = range(5)


class Model(NamedTuple):
    """``classes`` says whether heterogeneity is two classes of animal, or a continuum."""

    time: bool
    behaviour: bool
    heterogeneity: bool
    classes: bool

    @property
    def name(self) -> str:
        return "m" + ("t" * self.time + "b" * self.behaviour + "h" * self.heterogeneity or "0")

    @property
    def chance(self) -> float:
        chances = [p if getattr(self, effect) else 1 - p for effect, p in CHANCES.items()]
        form = _CHANCE_OF_CLASSES if self.classes else 1 - _CHANCE_OF_CLASSES
        return float(np.prod(chances)) * (form if self.heterogeneity else 1)


class Density(NamedTuple):
    """The log of likelihood times prior, its gradient, and the log odds of never being seen."""

    value: Floats
    gradient: Floats
    log_odds: Floats


@dataclass(frozen=True)
class Family:
    """Models whose animals fall into the same classes, so that they can be computed together.

    A class's logit is its ``node`` times the spread. Its share of the animals is in proportion
    to exp(``base`` + shape * ``tilt``). Points have the axes (model, point, coordinate), and a
    model ignores the coordinates of the effects that it lacks.
    """

    study: Tallies
    models: tuple[Model, ...]
    node: Floats
    base: Floats
    tilt: Floats

    @cached_property
    def used(self) -> Floats:
        """For each model, 1 for the coordinates that it has."""
        periods = len(self.study.caught) * any(model.time for model in self.models)
        rows = [[h, h, b, True, *[t] * periods] for t, b, h, _ in self.models]
        return np.array(rows, float)

    @cached_property
    def _usual_level(self) -> float:
        return float(np.log(_USUAL_TOTAL_ODDS / self.study.lengths.sum()))

    def start(self) -> Floats:
        """Each model at the capture probabilities that a rough size gives."""
        study = self.study
        captures = study.caught.sum()
        size = study.seen * captures / (captures - study.seen + 1) + study.seen / 10 + 1
        capture = (study.caught + 0.5) / (study.lengths * size + 1)
        logits = np.log(capture / (1 - capture))
        point = np.zeros(TIME + len(logits))
        point[LEVEL] = (logits.mean() - self._usual_level) / _LEVEL_SCALE
        point[TIME:] = (logits - logits.mean()) / _TIME_SCALE
        return self.used * point[: self.used.shape[1]]

    def density(self, points: Floats, with_gradient: bool = True) -> Density:
        x = np.ascontiguousarray(points.reshape(-1, points.shape[2]).T)
        used = np.repeat(self.used.T, points.shape[1], axis=1)
        value = evaluate(self.study, self._logits(x * used, used[SPREAD]), with_gradient)
        heavy = used[TIME:] > 0
        prior = -(x**2 + np.log(2 * np.pi)) / 2
        prior[TIME:] = np.where(heavy, _log_student(x[TIME:], _TIME_DF), prior[TIME:])
        prior[LEVEL] = _log_student(x[LEVEL], _LEVEL_DF)
        gradient = -x
        if value.score is not None:
            gradient[TIME:] *= np.where(heavy, (_TIME_DF + 1) / (_TIME_DF + x[TIME:] ** 2), 1)
            gradient[LEVEL] *= (_LEVEL_DF + 1) / (_LEVEL_DF + x[LEVEL] ** 2)
            gradient += used * self._chained(x, value.score)
        return Density(
            (value.loglik + prior.sum(axis=0)).reshape(points.shape[:2]),
            gradient.T.reshape(points.shape),
            value.log_odds.reshape(points.shape[:2]),
        )

    def _logits(self, x: Floats, differ: Floats) -> Logits:
        period = np.tile(self._usual_level + _LEVEL_SCALE * x[LEVEL], (len(self.study.caught), 1))
        if len(x) > TIME:
            period += _TIME_SCALE * (x[TIME:] - x[TIME:].mean(axis=0))
        spread = differ * np.logaddexp(0, _SPREAD_SD * x[SPREAD])
        log_share = self.base[:, None] + self.tilt[:, None] * x[SHAPE]
        log_share -= log_share.max(axis=0)
        log_share -= np.log(np.exp(log_share).sum(axis=0))
        logits = period, _RESPONSE_SD * x[RESPONSE], self.node[:, None] * spread
        period, response, offset = (one.clip(-_MOST_LOGIT, _MOST_LOGIT) for one in logits)
        return Logits(period, response, offset, log_share)

    def _chained(self, x: Floats, score: Logits) -> Floats:
        """The likelihood's gradient in the coordinates."""
        gradient = np.empty_like(x)
        slope = _SPREAD_SD * expit(_SPREAD_SD * x[SPREAD])
        gradient[SPREAD] = slope * (self.node @ score.offset)
        gradient[SHAPE] = self.tilt @ score.log_share
        gradient[RESPONSE] = _RESPONSE_SD * score.response
        gradient[LEVEL] = _LEVEL_SCALE * score.period.sum(axis=0)
        if len(x) > TIME:
            gradient[TIME:] = _TIME_SCALE * (score.period - score.period.mean(axis=0))
        return gradient


def families(study: Tallies, effects: frozenset[str]) -> list[Family]:
    """Every model that has only these effects."""
    choices = [(False, True) if effect in effects else (False,) for effect in EFFECTS]
    # Animals that are alike are two classes with no spread between them.
    models = tuple(Model(t, b, h, classes=True) for t, b, h in product(*choices))
    sides = np.array([-1.0, 1.0])
    found = [Family(study, models, sides, 0 * sides, _CLASS_SHARE_SD * sides / 2)]
    if "heterogeneity" in effects:
        smooth = tuple(model._replace(classes=False) for model in models if model.heterogeneity)
        # The more often an animal is caught, the more finely its captures place it.
        steps = int(np.clip(2 * np.sqrt(study.times.max()), 5, 20))
        node = np.linspace(-4, 4, 2 * steps + 1)
        skew = node * abs(node)
        found.append(Family(study, smooth, node, _SKEW_MEAN * skew - node**2 / 2, _SKEW_SD * skew))
    return found


def _log_student(x: Floats, df: float) -> Floats:
    constant = gammaln((df + 1) / 2) - gammaln(df / 2) - np.log(df * np.pi) / 2
    return constant - (df + 1) / 2 * np.log1p(x**2 / df)
