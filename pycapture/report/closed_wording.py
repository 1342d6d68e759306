"""The closed report's findings, tests and models, in words."""

import re

from pycapture.closed.averaging.estimator import posterior_of
from pycapture.closed.averaging.priors import EFFECTS
from pycapture.data.checks import plural
from pycapture.guidance.evidence import NAMES, in_words
from pycapture.report import wording
from pycapture.results import Estimate

MODELS = {
    "M0": "every animal has the same capture probability on every occasion",
    "Mt": "capture probability may vary between occasions",
    "Mb": "capture probability may change after an animal's first capture",
    "Mh": "capture probability may vary between animals",
    "Mtb": "capture probability may vary between occasions and change after first capture",
    "Mth": "capture probability may vary between occasions and between animals",
    "Mbh": "capture probability may vary between animals and change after first capture",
    "Mtbh": "capture probability may vary between occasions, between animals and after capture",
}
_TESTS = {
    "time_variation": "Variation with time",
    "closure": "Arrivals or departures (Otis's test)",
    "closure_given_time": "Arrivals or departures, allowing for time",
    "deaths": "Deaths or departures",
    "recruits": "Births or arrivals",
    "m0_against_mt": "Variation with time, if animals are alike",
    "m0_against_mb": "A response to capture, if occasions and animals are alike",
    "m0_against_mtb": "Time or a response, if animals are alike",
    "mt_against_mtb": "A response to capture, allowing for time",
    "mb_against_mtb": "Variation with time, allowing for a response",
    "mt_fit": "Anything beyond time",
    "mtb_fit": "Anything beyond time and a response",
    "removal_fit": "Passes that differ in capture probability",
}


def name_of_test(code: str) -> str:
    if by_times := re.fullmatch(r"(\w+)_(\d+)", code):
        return f"{name_of_test(by_times[1])}, in animals with {plural(int(by_times[2]), 'capture')}"
    return _TESTS.get(code, code.replace("_", " ").capitalize())


def findings(result: Estimate) -> str:
    """The answer, in whole animals."""
    size = f"The population is estimated at {result.estimate:,.0f} animals"
    if result.upper < float("inf"):
        level = wording.percent(result.confidence_level)
        size += f", with a {level} interval of {result.lower:,.0f} to {result.upper:,.0f}"
    share = f", about {result.seen / result.estimate:.0%} of them" * (result.estimate > result.seen)
    return wording.sentences(
        f"{size}.",
        f"The study saw {result.seen:,}{share}.",
        "This estimate is unreliable, for the reason below." * (result.status == "unreliable"),
    )


def averaging_sentences(result: Estimate) -> str | None:
    """None if the estimate is no average over models."""
    if (posterior := posterior_of(result)) is None:
        return None
    allowed = [NAMES[effect] for effect in EFFECTS if posterior.allows(effect)]
    models = "under model M0 of Otis et al. (1978), with a constant capture probability"
    if allowed:
        models = (
            "by Bayesian averaging over the models of Otis et al. (1978) with and without "
            f"{in_words(allowed)}, on the logit scale"
        )
    forms = "Animals could differ along a continuum, or fall into two classes (Pledger 2000)."
    return wording.sentences(
        f"We treated the population as closed, and estimated its size {models}.",
        forms * posterior.allows("heterogeneity"),
        "The priors were pycapture's defaults, and the estimate is the posterior median.",
    )
