"""What to suggest for a method's name that the catalog does not have."""

import re
from collections.abc import Collection
from difflib import get_close_matches

_TWO_SAMPLES = ("lincoln_petersen", "chapman")
_REMOVAL = ("mb", "carle_strub")
# What other programs and textbooks call our methods, in lower-case letters and digits only.
_OTHER_NAMES = {
    **dict.fromkeys(
        ["petersen", "peterson", "lincoln", "lincolnindex", "petersenlincoln", "lp"], _TWO_SAMPLES
    ),
    **dict.fromkeys(["bailey", "chapmanpetersen"], _TWO_SAMPLES[::-1]),
    **dict.fromkeys(["zippin", "moran", "moranzippin", "removal", "kpass"], _REMOVAL),
    **dict.fromkeys(["seber2", "seber3", "seberlecren"], ("mb_conditional",)),
    **dict.fromkeys(["schnute", "generalizedremoval", "generalisedremoval"], ("mbh",)),
    **dict.fromkeys(["depletion", "catcheffort"], ("leslie", "delury", "mb")),
    **dict.fromkeys(["schumacher", "eschmeyer"], ("schumacher_eschmeyer",)),
    **dict.fromkeys(["h2", "pledger", "mixture"], ("mh_mixture",)),
    **dict.fromkeys(["mh", "burnhamoverton"], ("jackknife",)),
    "burnham": ("jackknife", "mb"),
    "ricker": ("leslie_ricker", "delury_ricker", "chapman"),
    "null": ("m0",),
    "darroch": ("mt", "mh_darroch"),
    "betabinomial": ("mh_beta_binomial",),
    "mth": ("mth_chao", "mth_coverage_1"),
    "mtbh": ("model_averaged",),
}
# Analyses that are functions of their own, and not methods of the catalog.
_FUNCTIONS = {
    **dict.fromkeys(["jolly", "jollyseber"], "jolly_seber"),
    **dict.fromkeys(["cjs", "cormackjollyseber"], "cjs"),
    "huggins": "huggins",
    "loglinear": "loglinear",
}


def method_hint(name: object, methods: Collection[str]) -> str:
    """A sentence that begins with a space, or nothing."""
    others = {_bare(method): (method,) for method in methods} | _OTHER_NAMES
    close = get_close_matches(_bare(name), [*others, *_FUNCTIONS], n=1)
    if not close:
        return ""
    if close[0] in _FUNCTIONS:
        return f" That analysis is the function pc.{_FUNCTIONS[close[0]]}."
    meant = " or ".join(f'"{method}"' for method in others[close[0]] if method in methods)
    return f" Did you mean {meant}?" if meant else ""


def _bare(name: object) -> str:
    return re.sub(r"[\W_]", "", str(name).lower())
