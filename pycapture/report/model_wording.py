"""A fitted model in words, for its report's methods paragraph."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from pycapture.data.checks import plural
from pycapture.fitting.fitted import FittedModel, model_of, sizes_of, workings_of
from pycapture.fitting.latent import MIXTURE
from pycapture.fitting.parameter_tables import label_of
from pycapture.fitting.ranking.ranking import CRITERIA, Ranking
from pycapture.fitting.summary import scale_phrase
from pycapture.fitting.workings import Request
from pycapture.plots.naming import contested, term_names
from pycapture.report import wording
from pycapture.report.findings import listed
from pycapture.report.run import Run

_INTERVALS = {
    "normal": "were transformed from normal ones",
    "profile": "came from the profile likelihood",
}
_WIDENED = ", and widened towards 0 or 1 for imprecise estimates of unobserved events"
_BUILT_IN_TERMS = {
    "Time": "a trend over time",
    "Age": "age",
    "age": "age class",
    "Cohort": "a trend over cohorts",
    "to": "destination",
    "recapture": "earlier capture",
    MIXTURE: "hidden class",
}


def study_sentence(fit: FittedModel) -> str:
    """Where deaths are the data, a mark in a history need not be a capture."""
    data = fit.data
    if data.dead is None or "dead" not in model_of(fit).uses:
        return wording.study_sentence(data)
    return (
        f"The study had {plural(data.seen, 'marked animal')} and "
        f"{plural(data.occasions, 'occasion')}, and recorded "
        f"{plural(int(data.counts @ data.dead.any(axis=1)), 'death')}."
    )


def formula_clause(fit: FittedModel, name: str, *, code: bool = False) -> str:
    """Such as "survival probability varied with sex", and with ``code`` the formula too."""
    setting = workings_of(fit).setting
    label, formula = label_of(setting.parameters[name]), setting.formulas[name]
    label, fixed = label[0].lower() + label[1:], setting.fixed.get(name)
    if fixed is not None and not isinstance(fixed, Mapping):
        return f"{label} was fixed at {fixed:g}"
    terms = [
        _BUILT_IN_TERMS.get(term, term) if setting.uses(name, term) else term
        for term in formula.variables
    ]
    terms += ["a normal random effect of the animal"] * bool(formula.random)
    said = f"varied with {listed(list(dict.fromkeys(terms)))}" if terms else "was constant"
    if not code:
        return f"{label} {said}"
    rules = [f"at {value:g} where {condition}" for condition, value in (fixed or {}).items()]
    pinned = f", but was fixed {listed(rules)}" * bool(rules)
    return f"{label} {said}{f' ({formula.text})' * bool(terms)}{pinned}"


def formulas_phrase(fit: FittedModel, names: Iterable[str], *, code: bool = False) -> str:
    *clauses, last = [formula_clause(fit, name, code=code) for name in names]
    sign = "; " if code and len(clauses) > 1 else ", "
    return sign.join([*clauses, f"{'and ' * bool(clauses)}{last}"])


def model_sentences(fit: FittedModel, run: Run) -> str:
    model, setting = model_of(fit), workings_of(fit).setting
    level, age = wording.percent(fit.confidence_level), setting.options.get("initial_age")
    chosen = [
        f"{one.name.replace('_', ' ')} = {_shown(setting.options[one.name])}"
        for one in model.options
        if _shown(setting.options.get(one.name, one.default)) != _shown(one.default)
    ]
    classes = setting.latent.classes
    widens = run.interval == "normal" and any(one.widened for one in setting.parameters.values())
    return wording.sentences(
        model.description,
        f"In this model, {formulas_phrase(fit, fit.formulas, code=True)}."
        if fit.formulas
        else None,
        f"Each animal belonged for life to one of {classes} hidden classes (Pledger 2000)."
        * (classes > 1),
        f"Age at first capture was {'given by ' * isinstance(age, str)}{age}." * (age is not None),
        f"It was fitted with {listed(chosen)}." * bool(chosen),
        f"Coefficients were estimated by maximum likelihood {scale_phrase(fit)}, and {level} "
        f"intervals of probabilities and rates {_INTERVALS[run.interval]}{_WIDENED * widens}."
        if len(fit.params)
        else None,
        *((model.abundance_method, _variance_sentence(fit, run)) if model.abundance else ()),
        "We applied the first-order bias correction that McDonald and Amstrup (2001) suggest."
        * run.bias_correction,
        f"Variances were multiplied by an overdispersion of ĉ = {fit.c_hat:.3f}."
        * (fit.c_hat != 1),
    )


def _shown(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _variance_sentence(fit: FittedModel, run: Run) -> str:
    level = wording.percent(fit.confidence_level)
    if run.variance == "bootstrap":
        resamples = run.options(fit.confidence_level).resamples
        return (
            f"Its standard errors and {level} percentile intervals come from a bootstrap of the "
            f"histories ({resamples:,} resamples, seed {run.seed})."
        )
    intervals = "are log-normal"
    if sizes_of(fit, Request()).totals.seen.any():
        intervals = "take the number unseen to be log-normal (Chao 1987)"
    variances = "include the uncertainty of all the coefficients"
    if run.variance == "independent":
        variances = "leave out the covariance between animals"
    return f"Its variances {variances}, and its {level} intervals {intervals}."


def ranking_sentences(ranking: Ranking) -> str:
    widened = f", with ĉ = {ranking.c_hat:.3f}" if ranking.c_hat != 1 else ""
    return (
        f"We ranked {plural(len(ranking.fits), 'model')} by {CRITERIA[ranking.criterion]}{widened} "
        f"(Burnham and Anderson 2004). The best, {next(iter(ranking.fits))}, had a weight of "
        f"{ranking.table['weight'].iloc[0]:.3f}, and results are from that model unless they are "
        "called model-averaged."
    )


def ranking_finding(ranking: Ranking) -> str:
    name, best = next(iter(ranking.fits.items()))
    formulas = getattr(best, "formulas", {})
    telling = [one for one in contested(ranking.fits) if one in formulas] or list(formulas)
    which = f"in which {formulas_phrase(best, telling)}" if telling else name
    return (
        f"That is from the best of {plural(len(ranking.fits), 'model')}, {which}; it had "
        f"{ranking.table['weight'].iloc[0]:.0%} of the {CRITERIA[ranking.criterion]} weight."
    )


def translator(fits: Iterable[Any]) -> Callable[[Any], Any]:
    """Puts the coefficients that a note names into words."""
    words = {
        name: f"{parameter.replace('_', ' ')} ({term})"
        for fit in fits
        if isinstance(fit, FittedModel)
        for (parameter, _), name, term in zip(
            workings_of(fit).coefficients.terms, fit.params.index, term_names(fit), strict=True
        )
    }
    pattern = re.compile("|".join(map(re.escape, sorted(words, key=len, reverse=True))))

    def translate(note: Any) -> Any:
        return (
            pattern.sub(lambda found: words[found[0]], note)
            if words and isinstance(note, str)
            else note
        )

    return translate
