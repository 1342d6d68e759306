"""Exact distributions and moments under a planned census, for choosing its samples and plants."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pycapture.arrays import Floats
from pycapture.census.arithmetic import round_half_up
from pycapture.census.distribution import (
    TRUSTED,
    CensusPlan,
    SeenDistribution,
    moments,
    seen_distribution,
    thinned,
)
from pycapture.census.fitting import estimator, estimator_moments
from pycapture.census.formulas import petersen
from pycapture.data.census import check_samples
from pycapture.data.checks import flag, whole_number, whole_numbers
from pycapture.errors import DataError
from pycapture.inference.factorials import log_falling
from pycapture.inference.progress import track
from pycapture.results import Table

MAX_JOINT_ROWS = 5_000_000
# Each outcome's bootstrap needs a distribution of its own, so beyond this a few stand for all.
_MOST_BOOTSTRAPS = 150
_MOMENTS = ("mean", "sd", "conditional_mean", "conditional_sd")
_COLUMNS = (
    *("plants", "method", "mean", "sd", "bias", "conditional_mean", "conditional_sd"),
    *("no_mle_probability", "mean_se_unbiased", "mean_se_bootstrap"),
)


def census_distribution(
    size: int, samples: ArrayLike, plants: int = 0, *, joint: bool = False
) -> pd.DataFrame:
    """The exact distribution of the number ``seen`` from a population of ``size``.

    With ``joint``, it is the distribution of ``total_seen``, which counts plants too, and
    ``seen``: W and X in Gormley and Goudie (2013). Outcomes under 1e-18 times as likely as the
    likeliest are left out.

    >>> pc.census_distribution(4, [2, 2]).round(4)
       seen  probability
    0     2       0.1667
    1     3       0.6667
    2     4       0.1667
    """
    population = _population(size, samples, plants)
    if not flag(joint, "joint"):
        seen, probability = population.bulk()
        return Table({"seen": seen.astype(np.int64), "probability": probability})
    seen, caught, probability = _joint(population, thin=False)
    table = Table(
        {
            "total_seen": (seen + caught).astype(np.int64),
            "seen": seen.astype(np.int64),
            "plants_seen": caught.astype(np.int64),
            "probability": probability,
        }
    )
    table = table[probability > TRUSTED * probability.max()]
    return table.sort_values(["total_seen", "seen"], ignore_index=True)


def census_properties(
    size: int, samples: ArrayLike, plants: ArrayLike = 0, *, rounded: bool = False
) -> pd.DataFrame:
    """Each estimator's exact mean, standard deviation and bias in a population of ``size``.

    ``plants`` is one number or several to compare. The conditional moments are given that some
    capture is of a marked individual (X < z), without which there is no MLE; the chance of that
    failing is ``no_mle_probability``. For ``pathak``, ``mean_se_unbiased`` and
    ``mean_se_bootstrap`` are the expected standard errors. ``rounded`` takes each estimate to the
    nearest whole number, as do the tables of Gormley and Goudie (2013).

    >>> table = pc.census_properties(100, [6, 6, 6], plants=[0, 20])
    >>> table.query("method == 'pathak'")[["plants", "mean", "sd", "no_mle_probability"]].round(2)
       plants   mean     sd  no_mle_probability
    0       0  74.54  36.07                0.31
    3      20  99.12  61.70                0.01
    """
    numbers = whole_numbers([plants] if np.isscalar(plants) else plants, "plants")
    if not len(numbers):
        raise DataError("plants is empty. Give one number or more, such as [0, 20, 40].")
    rounded, rows = flag(rounded, "rounded"), []
    for number in track(numbers.tolist(), len(numbers), "Summing over outcomes"):
        rows += _properties(_population(size, samples, number), rounded)
    return Table(rows, columns=_COLUMNS)


def _population(size: Any, samples: Any, plants: Any) -> SeenDistribution:
    size = whole_number(size, "size", minimum=1)
    design = CensusPlan.of(check_samples(samples), whole_number(plants, "plants"))
    if design.samples[0] > size + design.plants:
        raise DataError(
            f"samples: found one of {design.samples[0]:,}, but the population and its plants "
            f"number {size + design.plants:,}. A sample cannot hold more than there are."
        )
    return seen_distribution(design, float(size))


def _properties(population: SeenDistribution, rounded: bool) -> list[dict[str, Any]]:
    design, size = population.design, population.size
    finish = round_half_up if rounded else np.asarray
    outcomes = [thinned(*population.bulk(with_repeats=given)) for given in (False, True)]
    rows: dict[str, dict[str, float]] = {}
    for name in ("pathak", "conditionally_unbiased", "census_mle"):
        pairs = [moments(finish(estimator(name, population)(x)), p) for x, p in outcomes]
        rows[name] = dict(zip(_MOMENTS, (*pairs[0], *pairs[1]), strict=True))
    rows["pathak"].update(_mean_standard_errors(population))
    if design.plants:
        seen, caught, weights = _joint(population, thin=True)
        estimates = finish(petersen(design.plants, seen, caught))
        pairs = [moments(estimates, p) for p in (weights, weights * (seen < design.captures))]
        rows["plant_petersen"] = dict(zip(_MOMENTS, (*pairs[0], *pairs[1]), strict=True))
    no_mle = math.exp(design.log_likelihood(size, design.captures))
    if no_mle:
        rows["census_mle"].update(mean=math.nan, sd=math.nan)
    biases = {name: row["mean"] - size for name, row in rows.items()}
    if design.plants and not rounded:
        biases["plant_petersen"] = _petersen_bias(design, size)
    shared = {"no_mle_probability": min(no_mle, 1.0)}
    return [
        {"plants": design.plants, "method": name, "bias": biases[name], **shared, **row}
        for name, row in rows.items()
    ]


def _petersen_bias(design: CensusPlan, size: float) -> float:
    """-N A(N - 1, s, 0)/A(N, s, R), from the paper's appendix."""
    return 0 - size * math.exp(design.log_draws(size - 1) - design.log_draws(size + design.plants))


def _mean_standard_errors(population: SeenDistribution) -> dict[str, float]:
    seen, weights = population.bulk()
    unbiased = moments(population.unbiased_se(seen), weights)[0]
    seen, weights = population.bulk(floor=1e-10)
    if len(seen) > _MOST_BOOTSTRAPS:
        seen, weights = thinned(seen, weights, per_sd=1.5)
    sizes = round_half_up(population.pathak(seen)).tolist()
    fitted = (seen_distribution(population.design, size) for size in sizes)
    errors = np.array([estimator_moments("pathak", one)[1] for one in fitted])
    return {"mean_se_unbiased": unbiased, "mean_se_bootstrap": moments(errors, weights)[0]}


def _joint(population: SeenDistribution, *, thin: bool) -> tuple[Floats, Floats, Floats]:
    """Others seen, plants seen, and their probability. Given the total, they are hypergeometric."""
    design, size, plants = population.design, population.size, population.design.plants
    total, weights = seen_distribution(CensusPlan(design.samples, 0), size + plants).bulk()
    # The smaller of the two classes is the less tied to the total, so it makes the better grid.
    few, many = sorted((size, float(plants)))
    part, part_weights = seen_distribution(CensusPlan(design.samples, int(many)), few).bulk()
    if thin:
        (total, weights), (part, _) = thinned(total, weights), thinned(part, part_weights)
    elif len(total) * len(part) > MAX_JOINT_ROWS:
        raise DataError(
            f"The joint distribution has {len(total) * len(part):,} outcomes, and the limit is "
            f"{MAX_JOINT_ROWS:,}. Ask for the distribution of the number seen alone."
        )
    rest = total[:, None] - part
    possible = (rest >= 0) & (rest <= many)
    rows, columns = np.nonzero(possible)
    part, rest = part[columns], rest[possible]
    logs = _log_choose(few, part) + _log_choose(many, rest) - _log_choose(few + many, total)[rows]
    probability = weights[rows] * np.exp(logs)
    seen, caught = (part, rest) if size <= plants else (rest, part)
    return seen, caught, probability / probability.sum()


def _log_choose(n: float, k: Floats) -> Floats:
    return log_falling(n, k) - log_falling(k, k)
