"""The S3 classes of results in R.

Users' scripts and saved results hold these names, so they are written out here. A private
Python class may be renamed if its key is renamed with it, and the R names never change.
"""

from functools import cache
from typing import Any

from pycapture.fitting.fitted import FittedModel, model_of
from pycapture.results import Estimate
from rbridge.conversion.wording import PUBLIC_NAMES, snake_case

_R_NAMES = {
    "BehaviourEstimate": "behaviour_estimate",
    "CensusEstimate": "census_estimate",
    "CountModelEstimate": "count_model_estimate",
    "CoverageEstimate": "coverage_estimate",
    "Data": "data",
    "Design": "design",
    "GoodnessOfFit": "goodness_of_fit",
    "HeterogeneityEstimate": "heterogeneity_estimate",
    "JackknifeEstimate": "jackknife_estimate",
    "JollySeber": "jolly_seber",
    "LikelihoodEstimate": "likelihood_estimate",
    "ListEstimate": "list_estimate",
    "ListSearch": "list_search",
    "MixtureEstimate": "mixture_estimate",
    "Ranking": "ranking",
    "RatioTest": "ratio_test",
    "Recommendation": "recommendation",
    "Scenario": "scenario",
}


def r_classes(value: Any) -> tuple[str, ...]:
    """A fit is named for its model. An unlisted class takes the names of its listed bases."""
    kind: Any = type(value)
    names = _inherited_names(kind)
    if isinstance(value, FittedModel):
        sized = ("likelihood_estimate",) if isinstance(value, Estimate) else ()
        names = (f"{model_of(value).name.replace('-', '_')}_fit", "fitted_model", *sized, *names)
    return tuple(f"pc_{name}" for name in dict.fromkeys(names))


@cache
def travels_by_value(kind: type) -> bool:
    """Data and scenarios are rebuilt from their fields, and results by repeating their call."""
    return kind.__name__ in PUBLIC_NAMES and not issubclass(kind, Estimate)


@cache
def _inherited_names(kind: type) -> tuple[str, ...]:
    bases = [base.__name__ for base in kind.__mro__ if base.__module__.startswith("pycapture.")]
    names = [snake_case(name) if name in PUBLIC_NAMES else _R_NAMES.get(name) for name in bases]
    last = ["object"] if travels_by_value(kind) else ["result", "object"]
    return (*filter(None, names), *last)
