"""Each census estimator's estimate, standard errors and interval, for one number seen."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from pycapture.arrays import Floats
from pycapture.census import formulas
from pycapture.census.distribution import CensusPlan, SeenDistribution, moments, thinned
from pycapture.census.inversion import exact_limits, fitted_distribution, likeliest_distribution
from pycapture.census.limits import too_large
from pycapture.inference.intervals import WALD_INTERVALS, wald_limits
from pycapture.inference.options import Options

INTERVALS = ("exact", *WALD_INTERVALS, "percentile")
# With no plants and no more captures than this, the paper finds the estimators and the
# bootstrap's standard error biased low.
FEW_CAPTURES = 25


class Fit(NamedTuple):
    estimate: float
    se: float
    lower: float
    upper: float
    se_bootstrap: float
    se_unbiased: float


def default_variance(name: str, design: CensusPlan) -> str:
    few = not design.plants and design.captures <= FEW_CAPTURES
    return "unbiased" if name == "plant_petersen" or (name == "pathak" and few) else "bootstrap"


def estimator(name: str, known: SeenDistribution) -> Callable[[Floats], Floats]:
    """The estimate as a function of the number seen, over the values that ``known`` covers."""
    if name == "census_mle":
        return partial(formulas.maximum_likelihood, known.design)
    if name == "conditionally_unbiased":
        return partial(formulas.conditionally_unbiased, known.design)
    return known.pathak


def estimator_moments(name: str, population: SeenDistribution) -> tuple[float, float]:
    """The mean and standard deviation in a population; for the MLE, given that it exists."""
    values, weights = thinned(*population.bulk(with_repeats=name == "census_mle"))
    return moments(estimator(name, population)(values), weights)


def fit_seen(name: str, design: CensusPlan, seen: int, variance: str, options: Options) -> Fit:
    """For every estimator but the Petersen-type, which needs the plants seen too."""
    likeliest = likeliest_distribution(design, seen)
    estimate = float(estimator(name, likeliest)(np.array([float(seen)]))[0])
    population = likeliest if name == "census_mle" else fitted_distribution(design, seen)
    se_bootstrap = estimator_moments(name, population)[1]
    se_unbiased = float(likeliest.unbiased_se(seen)) if name == "pathak" else math.nan
    se, level = se_bootstrap if variance == "bootstrap" else se_unbiased, options.confidence_level
    if options.interval == "exact":
        lower, upper = exact_limits(design, seen, level)
        # The exact limits know nothing of the estimator, whose value may fall just outside them.
        lower, upper = min(lower, estimate), max(upper, estimate)
    elif options.interval == "percentile":
        lower, upper = _percentiles(name, population, level)
    else:
        lower, upper = map(float, wald_limits(str(options.interval), estimate, se, seen, level))
    return Fit(estimate, se, max(lower, seen), max(upper, seen), se_bootstrap, se_unbiased)


def fit_petersen(plants: int, seen: int, plants_seen: int, variance: str, options: Options) -> Fit:
    """Given the number of distinct individuals, the samples are as one sample of that size.

    The Petersen-type estimator is the Pathak-type estimator for that one sample.
    """
    counts = np.array([plants, seen, plants_seen], dtype=float)
    estimate, se = float(formulas.petersen(*counts)), float(formulas.petersen_se(*counts))
    design = CensusPlan((seen + plants_seen,), plants)
    if options.interval in WALD_INTERVALS and variance == "unbiased" and too_large(design.samples):
        limits = wald_limits(options.interval, estimate, se, seen, options.confidence_level)
        return Fit(estimate, se, float(limits[0]), float(limits[1]), math.nan, se)
    fit = fit_seen("pathak", design, seen, variance, options)
    return fit._replace(
        estimate=estimate, lower=min(fit.lower, estimate), upper=max(fit.upper, estimate)
    )


def _percentiles(name: str, population: SeenDistribution, level: float) -> Floats:
    """Every estimator rises with the number seen, so its percentiles are at that number's."""
    values, weights = population.bulk(with_repeats=name == "census_mle")
    ranks = np.searchsorted(np.cumsum(weights), [(1 - level) / 2, (1 + level) / 2])
    return estimator(name, population)(values[np.minimum(ranks, len(values) - 1)])
