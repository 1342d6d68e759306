"""Capture that varies with time, with earlier capture, or with both: Mt, Mb and Mtb."""

from typing import Any

from pycapture.closed.behaviour.fit import catalog_entry
from pycapture.closed.behaviour.results import BehaviourEstimate
from pycapture.data.checks import choice
from pycapture.errors import DataError
from pycapture.inference.options import DIVERGENT, Rng, check_options

_MODELS = ("m0", "mt", "mb", "mtb")
_FITS = ("unconditional", "conditional", "quasi")
METHODS = tuple(catalog_entry(model, fit) for model in _MODELS[1:] for fit in _FITS)


def behaviour(
    data: Any,
    model: str = "mtb",
    fit: str = "unconditional",
    *,
    confidence_level: float = 0.95,
    interval: str | None = None,
    resamples: int = 1000,
    rng: Rng = None,
    resample_cutoff: float = DIVERGENT,
) -> BehaviourEstimate:
    """Fit time variation and behavioural response, after Chao, Chu and Hsu (2000).

    The population is closed and its animals are alike. On occasion j an unmarked animal is caught
    with probability p_j, and a marked one with φ p_j. ``model="mtb"`` estimates all of these,
    ``"mt"`` sets φ = 1, ``"mb"`` has one p and also serves removals, and ``"m0"`` does both.
    For removals with unequal effort e, Mb has p_j = 1 - exp(-q e_j).

    With D animals seen, u_j new and M_j already marked, the size N solves the equation of ``fit``:

        unconditional   ψ(N + 1) - ψ(N - D + 1) + Σ ln(1 - p_j) = 0
        conditional     1 - D/N = Π (1 - p_j)
        quasi           Σ (u_j - (N - M_j) p_j) / ((N - M_j)(1 - p_j)) = 0

    ``interval`` is ``profile`` (the default, which quasi fits lack), ``log_normal``, ``normal``,
    or the bootstrap's ``percentile``, ``bias_corrected`` or ``non_central``. The bootstrap drops
    a resample whose estimate is over ``resample_cutoff`` times the number that it saw. The paper
    states 7, and its figures are reproduced with 3. Raises NoEstimateError if
    the data give no finite estimate.

    >>> mice = pc.OccasionCounts(caught=[37, 54, 58, 65, 69], new=[37, 31, 9, 21, 12])
    >>> pc.behaviour(mice)
    mtb: 161.06 (se 41.72), 95% profile interval 122.11 to 2657.23
    log-likelihood 53.602 (full), 7 parameters, AIC -93.20
    first capture 0.230 0.212 0.206 0.190 0.183
    recapture - 0.674 0.656 0.604 0.584, response 3.19
    """
    model, fit = choice(model, "model", _MODELS), choice(fit, "fit", _FITS)
    if (model, fit) == ("m0", "quasi"):
        raise DataError("fit: m0 has no quasi fit. Choose unconditional or conditional.")
    options = check_options(confidence_level, interval, resamples, rng, resample_cutoff)
    return catalog_entry(model, fit).estimate(data, options)
