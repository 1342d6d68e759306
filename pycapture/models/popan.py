"""POPAN: the Jolly-Seber model in terms of a superpopulation, and when its animals enter."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Literal

import numpy as np

from pycapture.arrays import Floats, Mask
from pycapture.cohorts.fit_tests import classical_tests
from pycapture.errors import DataError
from pycapture.fitting import fit as fitting
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.design.terms import time_terms
from pycapture.fitting.hmm.likelihood import HiddenMarkovLikelihood
from pycapture.fitting.hmm.process import Process, chance
from pycapture.fitting.latent import MIXTURE
from pycapture.fitting.links import ALONG_OCCASIONS, Multinomial
from pycapture.fitting.model import Model, Option, Parameter
from pycapture.fitting.setting import Setting
from pycapture.fitting.workings import Workings
from pycapture.inference.grouping import Grouping, covariate_names
from pycapture.models.entries import numbers, process
from pycapture.models.entries.unconditional import UnconditionalLikelihood

MAX_GROUPS = 20
SCHWARZ_ARNASON = (
    "Schwarz, C. J. and Arnason, A. N. (1996). A general methodology for the analysis of "
    "capture-recapture experiments in open populations. Biometrics 52, 860-873."
)


def _every_occasion(setting: Setting) -> Mask:
    return np.ones((1, setting.data.occasions), dtype=bool)


def _even_entry(setting: Setting) -> float:
    """Against the first occasion, so that as many enter later as were there at the start."""
    return min(1.0, 2 / setting.data.occasions)


def _process(setting: Setting) -> Process:
    return process.entering(setting, chance("entry"), chance("entry"))


def _entrants(workings: Workings, values: dict[str, Floats], lasting: Floats) -> Floats:
    return values["entry"]


def _groups(setting: Setting) -> list[str]:
    """The animal covariates whose values each have their own number never seen."""
    named = [*covariate_names(setting.options["by"])]
    for name, formula in setting.formulas.items():
        named += [*formula.variables, *setting.pins(name).variables]
    frame = setting.data.animal_covariates
    return sorted({name for name in named if frame is not None and name in frame})


def _check(setting: Setting) -> None:
    process.check_known_before_capture(setting)
    if setting.uses("entry", MIXTURE) or setting.formulas["entry"].random:
        raise DataError("entry: hidden differences can be in survival and capture, but not here.")
    frame, names = setting.data.animal_covariates, _groups(setting)
    if setting.options["fit"] == "conditional" or frame is None or not names:
        return
    groups = frame[names].drop_duplicates()
    measured = groups.select_dtypes("number").nunique().max() > MAX_GROUPS // 2
    if measured or len(groups) > MAX_GROUPS:
        raise DataError(
            f'fit="unconditional" estimates the number never seen in each of a few groups, and '
            f"{', '.join(names)} makes {len(groups):,}. A measurement cannot be known for animals "
            'never caught. Use fit="conditional".'
        )


def _engine(setting: Setting, designs: Mapping[str, DesignMatrix]) -> HiddenMarkovLikelihood:
    whole = setting.options["fit"] == "unconditional"
    return (UnconditionalLikelihood if whole else HiddenMarkovLikelihood)(setting, designs)


def _likelihood_name(setting: Setting) -> str:
    if setting.options["fit"] == "conditional":
        return "conditional Jolly-Seber"
    return f"full Jolly-Seber (by {', '.join(_groups(setting)) or 'no group'})"


ENTRY = Parameter(
    "entry",
    Multinomial(along=ALONG_OCCASIONS),
    _every_occasion,
    time_terms,
    default="~ time",
    start=_even_entry,
    label="Entry probability",
    meaning="the share of the superpopulation that is first present on an occasion",
)
MODEL = Model(
    name="popan",
    title="POPAN model",
    parameters=(process.SURVIVAL, process.CAPTURE, ENTRY),
    options=(
        Option(
            "fit",
            "conditional",
            "The likelihood: given being seen, or with the number never seen, as in MARK.",
            choices=("conditional", "unconditional"),
        ),
    ),
    process=_process,
    engine=_engine,
    likelihood_name=_likelihood_name,
    sample_size=process.captures,
    uses=("missed",),
    hidden_differences=True,
    check=_check,
    cautions=process.loss_caution,
    fit_tests=partial(classical_tests, use_states=False),
    abundance=partial(numbers.abundance, _entrants),
    derived=numbers.derived_numbers(_entrants),
    finish=numbers.with_superpopulation,
    command="popan",
    example="simulated_frogs",
    question="Estimate how many animals ever used a site, and when they arrived.",
    description=(
        "We fitted the POPAN form of the Jolly-Seber model (Schwarz and Arnason 1996), with entry "
        "as a multinomial logit against the first occasion."
    ),
    abundance_method=(
        "Abundance on each occasion was estimated as the superpopulation times the chance of "
        "having entered and survived until then."
    ),
    assumptions=(
        "Marks last, those who leave do not return, the study area stays the same, and marked and "
        "unmarked animals are equally catchable."
    ),
    references=(SCHWARZ_ARNASON,),
)


def popan(
    data: Any,
    survival: str = "~ 1",
    capture: str = "~ 1",
    entry: str = "~ time",
    fit: Literal["conditional", "unconditional"] = "conditional",
    *,
    fixed: Any = None,
    classes: int = 2,
    c_hat: float | Literal["estimate"] = 1.0,
    by: Grouping = None,
    confidence_level: float = 0.95,
) -> numbers.SuperpopulationFit:
    """Estimate the superpopulation of an open study, with its abundance and recruits.

    The superpopulation is every animal alive on at least one occasion. ``entry`` is the share
    first present on each occasion, as a multinomial logit against the first (Schwarz and Arnason
    1996). Formulas take ``time``, ``Time``, and covariates of animals or of occasions.

    The ``conditional`` fit is given being seen, and sums 1/P(seen) over the animals. The
    ``unconditional`` one is program MARK's: it estimates the number never seen in each group that
    the formulas or ``by`` make. The other arguments are those of ``pc.cjs``. ``derive`` gives
    ``"superpopulation"``, ``"recruits"``, ``"gross_recruits"`` and ``"gross_superpopulation"``.

    >>> fit = pc.popan(pc.datasets.load("simulated_frogs"))
    >>> fit.superpopulation.lower < 600 < fit.superpopulation.upper
    True
    """
    return fitting.fit(MODEL, locals())
