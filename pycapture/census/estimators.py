"""The four estimators of Gormley and Goudie (2013), for a census with or without plants."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pycapture.census.distribution import CensusPlan
from pycapture.census.fitting import (
    FEW_CAPTURES,
    INTERVALS,
    Fit,
    default_variance,
    fit_petersen,
    fit_seen,
)
from pycapture.census.inversion import likeliest_distribution, tails
from pycapture.data.base import Data
from pycapture.data.batches import CensusBatch
from pycapture.data.census import Census
from pycapture.data.checks import choice, plural
from pycapture.errors import DataError, NoEstimateError
from pycapture.inference.doubts import flag_if_off_centre
from pycapture.inference.options import Options, Rng, check_options
from pycapture.method import Method
from pycapture.results import Estimate, Estimates, flagged, format_number

VARIANCES = ("bootstrap", "unbiased")
HAVE_UNBIASED_VARIANCE = ("pathak", "plant_petersen")
_TITLES = {
    "pathak": "Pathak-type",
    "conditionally_unbiased": "Conditionally unbiased",
    "census_mle": "Maximum likelihood for fixed sample sizes",
    "plant_petersen": "Petersen-type, from the plants seen",
}
# The bias is about N exp(-r) when r repeats are expected, which is 5% at r = 3.
_FEW_REPEATS = 3
_PLAUSIBLE = 0.025


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CensusEstimate(Estimate):
    """``variance`` says which of ``se_bootstrap`` and ``se_unbiased`` is given as ``se``."""

    variance: str = "bootstrap"
    se_bootstrap: float = math.nan
    se_unbiased: float = math.nan

    def _details(self) -> list[str]:
        other = "unbiased" if self.variance == "bootstrap" else "bootstrap"
        line, value = f"se from the {self.variance} variance", getattr(self, f"se_{other}")
        return [line if math.isnan(value) else f"{line} ({other}: {format_number(value)})"]


def plant_capture(
    data: Any,
    method: str = "pathak",
    *,
    variance: str | None = None,
    confidence_level: float = 0.95,
    interval: str | None = None,
    resamples: int = 1000,
    rng: Rng = None,
) -> CensusEstimate:
    """Estimate the size N of a population, not counting its plants, from a Schnabel census.

    The population is closed, and each sample is a simple random one from it and its R plants.
    With x others and y plants seen, and a(x) as in Gormley and Goudie (2013), ``method`` is:

    - ``pathak``: x + a(x - 1)/a(x), which is unbiased if N is at most the number of captures.
    - ``conditionally_unbiased``: its counterpart for a constant chance of capture.
    - ``census_mle``: the whole number with the greatest likelihood.
    - ``plant_petersen``: (R + 1) x/(y + 1).

    ``variance`` is "bootstrap" or "unbiased". For ``pathak`` the default is the bootstrap, unless
    there are no plants and at most 25 captures. The bootstrap is summed over every outcome, so
    ``resamples`` and ``rng`` change nothing. The default interval inverts the distribution of x.

    >>> census = pc.Census(samples=[12] * 5, seen=40, plants=20, plants_seen=8)
    >>> pc.plant_capture(census)
    pathak: 90.84 (se 18.48), 95% exact interval 64.00 to 150.00
    se from the bootstrap variance (unbiased: 17.46)
    """
    options = check_options(confidence_level, interval, resamples, rng)
    return census_method(method, variance).estimate(data, options)


def census_method(name: str, variance: str | None) -> Method[CensusEstimate]:
    """The catalog's entry, set to use ``variance``."""
    methods = {method.name: method for method in METHODS}
    name = choice(name, "method", methods)
    variance = None if variance is None else choice(variance, "variance", VARIANCES)
    if variance == "unbiased" and name not in HAVE_UNBIASED_VARIANCE:
        raise DataError(f'variance: {name} has no unbiased variance. Use "bootstrap".')
    return replace(methods[name], fit=partial(_estimate, name, variance=variance))


def _fit(
    name: str, design: CensusPlan, seen: int, caught: int, variance: str, options: Options
) -> Fit:
    if name == "plant_petersen":
        if not design.plants:
            raise NoEstimateError("This method needs plants, and the study has none.")
        return fit_petersen(design.plants, seen, caught, variance, options)
    if len(design.samples) == 1 and not design.plants:
        raise NoEstimateError("With no plants this method needs at least 2 samples, not 1.")
    if name == "census_mle" and seen == design.captures:
        raise NoEstimateError(f"{_no_repeats(design)}, so the likelihood has no maximum.")
    return fit_seen(name, design, seen, variance, options)


def _estimate(
    name: str, census: Census, options: Options, variance: str | None = None
) -> CensusEstimate:
    if name == "plant_petersen" and census.plants and census.plants_seen is None:
        raise NoEstimateError("This method needs plants_seen, the number of different plants seen.")
    design = CensusPlan.of(census.samples, census.plants)
    variance = variance or default_variance(name, design)
    fit = _fit(name, design, census.seen, census.plants_seen or 0, variance, options)
    result = CensusEstimate(method=name, variance=variance, **fit._asdict())
    doubt = (
        _petersen_doubt(census) if name == "plant_petersen" else _bias_doubt(design, census.seen)
    )
    if doubt:
        result = flagged(result, "unreliable", doubt)
    if fit.se == 0 and fit.estimate > census.seen:
        reason = "The fitted population is seen in full by every resample, so the se is 0."
        result = flagged(result, "boundary", reason)
    if options.interval == "percentile":
        result = flag_if_off_centre(result)
    if name == "conditionally_unbiased" and _strays(fit, design, census.seen):
        result = flagged(
            result,
            "unreliable",
            "The samples differ too much in size for this method, which takes the chance of "
            "capture to be the same in each. Use pathak.",
        )
    return result


def _no_repeats(design: CensusPlan) -> str:
    return "No animal was caught more than once" + (" and no plant was seen" * bool(design.plants))


def _bias_doubt(design: CensusPlan, seen: int) -> str | None:
    repeats = design.captures - seen
    if not repeats:
        return f"{_no_repeats(design)}, so the data set no upper limit on the size."
    sparse = design.captures <= FEW_CAPTURES or repeats <= _FEW_REPEATS
    # A population no larger than the number of captures is estimated without bias.
    if sparse and tails(design, seen, np.array([design.captures + 1.0]))[0][0] > _PLAUSIBLE:
        return (
            f"The samples are very small: {plural(design.captures, 'capture')}, {repeats} of "
            "them of marked individuals. The estimate can then be strongly biased."
        )
    return None


def _petersen_doubt(census: Census) -> str | None:
    if not census.plants_seen:
        return "No plant was seen, so this method sets no upper limit on the size."
    if census.plants_seen <= _FEW_REPEATS and census.seen:
        return (
            f"The samples held only {plural(census.plants_seen, 'plant')}. "
            "The estimate can then be strongly biased."
        )
    return None


def _strays(fit: Fit, design: CensusPlan, seen: int) -> bool:
    """Whether an estimate is more than a standard error, and one animal, from the unbiased one."""
    likeliest = likeliest_distribution(design, seen)
    gap, se = abs(fit.estimate - float(likeliest.pathak(seen))), float(likeliest.unbiased_se(seen))
    return design.samples[0] > design.samples[-1] and gap > max(se, 1)


def _kernel(name: str, batch: CensusBatch, options: Options) -> Estimates:
    """Censuses of one design have few different outcomes, and each is fitted once."""
    design = CensusPlan.of(batch.samples, batch.plants)
    options = replace(options, interval=options.interval or INTERVALS[0])
    caught = batch.plants_seen if name == "plant_petersen" else np.zeros_like(batch.seen)
    outcomes, rows = np.unique(np.column_stack([batch.seen, caught]), axis=0, return_inverse=True)
    fits = np.full((len(outcomes), len(Estimates._fields)), np.nan)
    variance = default_variance(name, design)
    for index, (seen, plants_seen) in enumerate(outcomes.tolist()):
        try:
            fit = _fit(name, design, seen, plants_seen, variance, options)
        except NoEstimateError:
            continue
        fits[index] = fit.estimate, fit.se, fit.lower, fit.upper
    return Estimates(*fits[rows.ravel()].T)


def _has_plants(data: Data) -> bool:
    return isinstance(data, Census) and data.plants > 0


METHODS = tuple(
    Method(
        name=name,
        title=title,
        model="Mt",
        citation="Gormley and Goudie (2013)",
        needs=(Census,),
        intervals=INTERVALS,
        fit=partial(_estimate, name),
        kernel=partial(_kernel, name),
        min_occasions=1,
        needs_recaptures=False,
        suits=_has_plants if name == "plant_petersen" else None,
    )
    for name, title in _TITLES.items()
)
