"""Pradel's model: survival with the population's growth, recruitment or seniority."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Literal

import numpy as np

from pycapture.arrays import Floats
from pycapture.cohorts.fit_tests import classical_tests
from pycapture.errors import DataError
from pycapture.fitting.derived import derive_table
from pycapture.fitting.design.terms import time_terms
from pycapture.fitting.fit import fit
from pycapture.fitting.hmm.process import Process, chance
from pycapture.fitting.links import LOG, LOGIT
from pycapture.fitting.model import Derived, Model, Parameter
from pycapture.fitting.setting import Setting
from pycapture.fitting.timing import INTERVALS
from pycapture.fitting.widening import widened
from pycapture.fitting.workings import Request, Workings
from pycapture.inference.grouping import Grouping
from pycapture.models import released
from pycapture.models.entries import numbers, process
from pycapture.results import Status, Table

_NEGATIVE = (
    "Growth is below survival, which needs a negative number of recruits. Fit the model by "
    "recruitment, which cannot be negative."
)


def _replacing_deaths(setting: Setting) -> float:
    return 1 - released.rough_survival(setting) ** (1 / setting.data.intervals.mean())


_rate = partial(
    Parameter, cells=process.every_interval, terms=time_terms, over=INTERVALS, default=None
)
FORMS = (
    _rate(
        "growth",
        LOG,
        start=1.0,
        outside=1.0,
        label="Growth rate",
        meaning="the factor by which the population grows in one unit of time (the default form)",
    ),
    _rate(
        "recruitment",
        LOG,
        start=_replacing_deaths,
        label="Recruits for each animal",
        meaning="the recruits in one unit of time for each animal present, in place of growth",
    ),
    _rate(
        "seniority",
        LOGIT,
        start=released.rough_survival,
        per_unit_time=True,
        outside=1.0,
        label="Seniority probability",
        meaning="the chance that an animal was there one unit of time before, in place of growth",
    ),
)


def _growth(values: Mapping[str, Any]) -> Any:
    if "recruitment" in values:
        return values["survival"] + values["recruitment"]
    return values["growth"] if "growth" in values else values["survival"] / values["seniority"]


def _in_form(form: str, values: Mapping[str, Any]) -> Any:
    growth, survival = _growth(values), values["survival"]
    return {"growth": growth, "recruitment": growth - survival, "seniority": survival / growth}[
        form
    ]


def _one_form(arguments: dict[str, Any]) -> dict[str, Any]:
    given = [one.name for one in FORMS if arguments[one.name] is not None]
    if len(given) > 1:
        raise DataError(
            f"Give a formula for only one of {' and '.join(given)}. With survival, each of growth, "
            "recruitment and seniority determines the other two."
        )
    return arguments if given else arguments | {"growth": "~ 1"}


def _process(setting: Setting) -> Process:
    """The weight still waiting is the population's size, relative to that at the start."""
    growth = _growth({name: chance(name) for name in setting.formulas}).over_interval()
    return process.entering(setting, 1.0, growth - chance("survival").over_interval(), growth)


def _entrants(workings: Workings, values: dict[str, Floats], lasting: Floats) -> Floats:
    intervals = workings.data.intervals
    growth = np.where(intervals > 0, _growth(values)[:, :-1], 1) ** intervals
    sizes = np.cumprod(np.insert(growth, 0, 1, axis=1), axis=1)
    return np.insert(sizes[:, :-1] * (growth - lasting), 0, 1, axis=1)


def _form_table(form: Parameter, workings: Workings, request: Request) -> Table:
    if request.by is not None:
        raise DataError(f"by: {form.name} is given for each set of covariates. Leave by out.")
    together = [name for name in workings.setting.formulas if name != "capture"]
    table = derive_table(partial(_in_form, form.name), workings, request, form.link, together)
    impossible = (table["estimate"] < 0) | (table["estimate"] > form.link.ceiling)
    table.loc[impossible, ["status", "note"]] = "unreliable", _NEGATIVE
    return table.assign(**widened(table, form.link.ceiling, request.level))


def _cautions(workings: Workings) -> list[tuple[Status, str]]:
    cautions = process.loss_caution(workings)
    if "growth" in workings.setting.formulas:
        growth, survival = (
            workings.grid(name)(workings.solution.working) for name in ("growth", "survival")
        )
        cautions += [("unreliable", _NEGATIVE)] * bool((growth < survival).any())
    return cautions


MODEL = Model(
    name="pradel",
    title="Pradel model",
    parameters=(process.SURVIVAL, process.CAPTURE, *FORMS),
    prepare=_one_form,
    process=_process,
    likelihood_name="conditional Jolly-Seber",
    sample_size=process.captures,
    uses=("missed",),
    check=process.check_known_before_capture,
    cautions=_cautions,
    if_stuck=(
        "An occasion with few new animals can drive growth below survival. A formula for "
        "recruitment, in place of growth, prevents that."
    ),
    fit_tests=partial(classical_tests, use_states=False),
    abundance=partial(numbers.abundance, _entrants),
    derived=(
        *(
            Derived(one.name, one.label, partial(_form_table, one), one.link is LOGIT, one.over)
            for one in FORMS
        ),
        *numbers.derived_numbers(_entrants),
    ),
    finish=numbers.with_superpopulation,
    command="pradel",
    example="simulated_frogs",
    question="Estimate whether a population is growing, and how much of that is recruitment.",
    description=(
        "We fitted the model of Pradel (1996) for survival and population growth, by the "
        "likelihood of each history given that the animal was seen."
    ),
    abundance_method=(
        "Abundance on each occasion was estimated as the superpopulation times the chance of "
        "having entered and survived until then."
    ),
    assumptions=(
        "Marks last, those who leave do not return, the study area stays the same, and being "
        "caught does not change the chance of being caught again."
    ),
    references=(
        "Pradel, R. (1996). Utilization of capture-mark-recapture for the study of recruitment "
        "and population growth rate. Biometrics 52, 703-709.",
    ),
)


def pradel(
    data: Any,
    survival: str = "~ 1",
    capture: str = "~ 1",
    growth: str | None = None,
    *,
    recruitment: str | None = None,
    seniority: str | None = None,
    fixed: Any = None,
    c_hat: float | Literal["estimate"] = 1.0,
    by: Grouping = None,
    confidence_level: float = 0.95,
) -> numbers.SuperpopulationFit:
    """Estimate survival φ and the population's growth λ, both for one unit of time (Pradel 1996).

    Give a formula for one of ``growth`` (λ), ``recruitment`` (λ - φ) and ``seniority`` (φ/λ). The
    default is ``growth="~ 1"``. ``predict`` gives all three. Formulas take ``time``, ``Time``, and
    covariates of animals or of occasions. The other arguments are those of ``pc.cjs``.

    The likelihood is that of ``pc.popan``, with entry following from growth. So with losses on
    capture, growth is what it would have been without them.

    >>> fit = pc.pradel(pc.datasets.load("simulated_frogs"), recruitment="~ 1")
    >>> list(fit.predict("growth"))[:3]
    ['parameter', 'occasion', 'occasion_name']
    """
    return fit(MODEL, locals())
