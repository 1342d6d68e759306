"""Say in plain words how strong the evidence is for each effect."""

import math
from collections.abc import Mapping

from pycapture.closed.averaging.posterior import Posterior
from pycapture.closed.averaging.priors import EFFECTS
from pycapture.guidance.assumptions import WARNING_LEVEL

# Bayes factors, on the scale of Kass and Raftery (1995).
SOME, STRONG = math.log(3), math.log(20)
NAMES = {
    "time": "variation with time",
    "behaviour": "a response to capture",
    "heterogeneity": "differences between animals",
}
LIST_NAMES = {"time": "differences between lists", "heterogeneity": "differences between people"}
# Each test takes some of the other effects to be absent, so it can mistake them for its own.
_TESTS = {
    "time": ("time_variation", "m0_against_mt", "mb_against_mtb"),
    "behaviour": ("m0_against_mb", "mt_against_mtb"),
    "heterogeneity": ("mt_fit", "mtb_fit"),
}
_FRAMES = {
    "strong": "There is strong evidence of {}.",
    "some": "There is some evidence of {}.",
    "mixed": "The evidence of {} is mixed: a test finds it, but the weights leave it in doubt.",
    "open": "The data neither show nor rule out {}.",
    "little": "There is little sign of {}.",
}


def describe_evidence(
    posterior: Posterior, p_values: Mapping[str, float], names: Mapping[str, str] = NAMES
) -> str:
    """A sentence for each strength of evidence, strongest first."""
    found: dict[str, list[str]] = {strength: [] for strength in _FRAMES}
    for effect in filter(posterior.allows, EFFECTS):
        strength, name = _strength(posterior, effect, p_values), names[effect]
        if effect == "behaviour" and strength in ("strong", "some"):
            name = f"a trap-{'happy' if posterior.is_trap_happy() else 'shy'} response to capture"
        found[strength].append(name)
    return " ".join(
        _FRAMES[strength].format(in_words(named, "or" if strength in ("open", "little") else "and"))
        for strength, named in found.items()
        if named
    )


def _strength(posterior: Posterior, effect: str, p_values: Mapping[str, float]) -> str:
    factor = posterior.log_bayes_factor(effect)
    if factor > SOME:
        return "strong" if factor > STRONG else "some"
    if any(p_values.get(test, 1) < WARNING_LEVEL for test in _TESTS[effect]):
        return "mixed"
    return "little" if factor < -SOME else "open"


def in_words(items: list[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def model_in_words(name: str) -> str:
    """Turns mtb into "Time, response"."""
    words = {"0": "nothing", "t": "time", "b": "response", "h": "animal"}
    return ", ".join(words[letter] for letter in name[1:]).capitalize()
