"""The model of a scenario with every value known, and the arguments that would fit it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pycapture.arrays import Mask
from pycapture.errors import DataError
from pycapture.fitting.coefficients import Coefficients
from pycapture.fitting.design.learning import learn_designs
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.design.predictor import learn_predictor
from pycapture.fitting.design.terms import SINCE_MARKING
from pycapture.fitting.fit import defaults
from pycapture.fitting.hmm.paths import batches, chosen, moves_of, unobserved
from pycapture.fitting.hmm.process import Process
from pycapture.fitting.latent import MIXTURE, SHARES
from pycapture.fitting.links import ALONG_OCCASIONS, Multinomial
from pycapture.fitting.model import Model, Parameter
from pycapture.fitting.setting import Setting, read_setting
from pycapture.fitting.solving.estimability import Solution
from pycapture.fitting.workings import Workings
from pycapture.formulas.conditions import parse_condition
from pycapture.formulas.parsing import parse_formula
from pycapture.studies.modelled.plan import Plan

_NOTHING_ESTIMATED = Solution(np.empty(0), 0.0, 0, *np.empty((4, 0, 0)))
_RANDOM = " + (1 | animal)"


@dataclass(frozen=True, eq=False)
class Truth(Workings):
    """Every cell is fixed. ``arguments`` are those that fit the true model to a study."""

    spreads: Mapping[str, float]

    def design(self, name: str, cells: Mask | None = None) -> DesignMatrix:
        """Adds what a fit's fixed values cannot be: shares of the occasions, and random effects."""
        design = super().design(name, cells)
        if _along_occasions(self.setting.parameters[name]):
            design.offset = self.setting.parameters[name].link.linear(0 * design.fixed)
            np.log(design.fixed, out=design.offset, where=design.fixed > 0)
        if name in self.spreads:
            for rows, deviate in zip(design.index, self.setting.latent.deviates(name), strict=True):
                design.offset[np.unique(rows[rows >= 0])] += self.spreads[name] * deviate
        return design


def true_workings(plan: Plan, rival: Mapping[str, Any] | None = None) -> Truth:
    """Its predictions also tell apart whatever the ``rival`` arguments' formulas do."""
    scenario, model = plan.scenario, plan.model
    given = _true_formulas(plan) | checked_arguments(model, scenario.arguments, "arguments")
    arguments = defaults(model) | given | {"data": plan.template, "fixed": None}
    setting = read_setting(model, model.prepare(arguments) if model.prepare else arguments)
    _check_names(setting, scenario.values, scenario.spreads)
    setting = _with_unmarked(setting) if plan.is_population else setting
    rules = {name: _as_rules(setting, name, one) for name, one in scenario.values.items()}
    formulas = {
        name: _telling_apart(setting, name, rules[name], (rival or {}).get(name))
        for name in setting.formulas
    }
    named = [name for formula in formulas.values() for name in formula.variables]
    latent = replace(
        setting.latent,
        classes=setting.latent.classes if MIXTURE in named else 1,
        random=tuple(scenario.spreads),
    )
    for name in scenario.spreads:
        formulas[name] = replace(formulas[name], random=("animal",))
    setting = replace(setting, formulas=formulas, fixed=rules, latent=latent)
    coefficients = Coefficients(_predictors(setting), _NOTHING_ESTIMATED)
    certain = {name: _certain(setting, name, one) for name, one in rules.items()}
    certain = {name: held for name, held in certain.items() if held != {}}
    truth = Truth(setting, coefficients, {"fixed": certain} | given, scenario.spreads)
    _check_complete(truth)
    _check_design(plan, truth)
    _check_chances(truth)
    return truth


def checked_arguments(model: Model, given: Mapping[str, Any], place: str) -> dict[str, Any]:
    for name in given:
        if name not in defaults(model):
            raise DataError(
                f'{place}: {model.name} has no "{name}". It takes {", ".join(defaults(model))}.'
            )
    return dict(given)


def _along_occasions(parameter: Parameter) -> bool:
    return isinstance(parameter.link, Multinomial) and parameter.link.along == ALONG_OCCASIONS


def _variables(given: Any, name: str) -> list[str]:
    if isinstance(given, Mapping):
        rules = (parse_condition(text, f"values, {name}") for text in given)
        return list(dict.fromkeys(one for rule in rules for one in rule.variables))
    return ["time"] * isinstance(given, tuple)


def _formula(variables: Iterable[str], joint: str) -> str:
    terms = [one if one.isidentifier() else f"`{one}`" for one in dict.fromkeys(variables)]
    return f"~ {joint.join(terms) or 1}"


def _true_formulas(plan: Plan) -> dict[str, Any]:
    """Each has a value for every combination of the terms that its true values name."""
    values, found = plan.scenario.values, dict[str, Any]()
    for one in plan.model.parameters:
        if one.name in values:
            variables, joint = _variables(values[one.name], one.name), " * "
            if isinstance(one.link, Multinomial):
                variables, joint = [*(one.by or ["time"]), *variables], ":" if one.by else joint
            random = plan.model.hidden_differences and one.name in plan.scenario.spreads
            found[one.name] = _formula(variables, joint) + _RANDOM * random
    shares = values.get(MIXTURE)
    return found | ({"classes": len(shares)} if isinstance(shares, tuple) else {})


def _check_names(setting: Setting, values: Mapping[str, Any], spreads: Mapping[str, Any]) -> None:
    model = setting.model
    known = [one.name for one in model.parameters] + [MIXTURE] * (setting.latent.classes > 1)
    for name in values:
        if name not in known or name not in setting.parameters:
            raise DataError(f'values: there is no "{name}". This model has {", ".join(known)}.')
    for name, parameter in setting.parameters.items():
        if name not in values:
            raise DataError(
                f'values: give "{name}", {parameter.meaning or parameter.label.lower()}.'
            )
    for name in spreads:
        if not model.hidden_differences or name not in setting.formulas:
            raise DataError(f'spreads: {model.name} has no random effect in "{name}".')
        if isinstance(setting.parameters[name].link, Multinomial):
            raise DataError(f"spreads: {name} is the same for animals of every hidden kind.")


def _with_unmarked(setting: Setting) -> Setting:
    """A model that starts at release is made to start with the chance of that first capture."""
    model = setting.model
    if model.abundance is None:
        raise DataError(f"size: {model.name} follows only marked animals. Give releases instead.")
    if model.process(setting).opening:
        return setting
    parameters = tuple(
        one if one.over.lag else replace(one, cells=partial(_from_the_start, one.cells))
        for one in model.parameters
    )
    process = partial(_caught_on_joining, model.process)
    return replace(setting, model=replace(model, parameters=parameters, process=process))


def _from_the_start(cells: Callable[[Setting], Mask], setting: Setting) -> Mask:
    return cells(setting).any(axis=(-2, -1), keepdims=True) & setting.data.sampled


def _caught_on_joining(process: Callable[[Setting], Process], setting: Setting) -> Process:
    own = process(setting)
    return replace(own, opening=own.steps[-1:])


def _as_rules(setting: Setting, name: str, given: Any) -> Any:
    parameter = setting.parameters[name]
    link = parameter.link
    if isinstance(given, float) and isinstance(link, Multinomial) and link.against:
        return {f"{link.against} != {link.along}": given}
    if not isinstance(given, tuple):
        return given
    term, times = MIXTURE, np.arange(setting.latent.classes)
    if parameter is not SHARES:
        grid, cells = setting.built_ins(name)["time"](setting.data).values, setting.cells(name)
        term, times = "time", np.unique(np.broadcast_to(grid, cells.shape)[cells]).astype(int)
    if len(given) != len(times):
        raise DataError(
            f"values, {name}: found {len(given)} numbers. Give one, or one for each {term} from "
            f"{times[0] + 1} to {times[-1] + 1}."
        )
    return {f"{term} == {time + 1}": value for time, value in zip(times, given, strict=True)}


def _telling_apart(setting: Setting, name: str, rules: Any, rival: Any) -> Any:
    own = _variables(rules, name)
    others = setting.formulas[name].variables
    others += parse_formula(rival, name, random=True).variables if rival is not None else ()
    hidden = {MIXTURE, "recapture"} - set(setting.parameters[name].by)
    return parse_formula(
        _formula([*own, *(one for one in others if one not in hidden)], " + "), name
    )


def _predictors(setting: Setting) -> dict[str, Any]:
    """A fit may fix shares of the occasions only at 0, so those are learnt apart from its check."""
    apart = [name for name, one in setting.parameters.items() if _along_occasions(one)]
    fixed = {name: one for name, one in setting.fixed.items() if name not in apart}
    try:
        predictors = learn_designs(replace(setting, fixed=fixed))[0]
        for name in apart:
            place = (setting.data, setting.built_ins(name), setting.cells(name), setting.pins(name))
            predictors[name] = learn_predictor(name, setting.formula(name), *place)[0]
    except DataError as error:
        raise DataError(str(error).replace("fixed, ", "values, ", 1)) from None
    return predictors


def _certain(setting: Setting, name: str, rules: Any) -> Any:
    """Values of exactly 0 or 1 are part of the model, and so are not estimated."""
    limits = (0, setting.parameters[name].link.ceiling)
    if not isinstance(rules, Mapping):
        return rules if rules in limits else {}
    texts, held = list(rules), {}
    for place, text in enumerate(texts):
        later = [f" & !({one})" for one in texts[place + 1 :] if rules[one] not in limits]
        if rules[text] in limits:
            held[f"({text}){''.join(later)}" if later else text] = rules[text]
    return held


def _check_complete(truth: Truth) -> None:
    for name, parameter in truth.setting.parameters.items():
        design = truth.design(name)
        if design.rank or (_along_occasions(parameter) and np.isnan(design.fixed).any()):
            raise DataError(
                f"values, {name}: the conditions leave some of its cells without a value. Add a "
                "condition for those. Where two conditions hold, the later one counts."
            )
    for name, parameter in truth.setting.parameters.items():
        if _along_occasions(parameter):
            totals = truth.grid(name)(np.empty(0)).sum(axis=-1)
            if not np.allclose(totals, 1, atol=1e-6):
                raise DataError(
                    f"values, {name}: these shares must add to 1, and they add to {totals.max():g}."
                )


def _check_chances(truth: Truth) -> None:
    engine = truth.engine()
    engine.check_size()
    seen = unobserved(engine.process.encounters)
    for rows in batches(engine, len(seen.first)):
        for move in moves_of(engine, np.empty(0), rows, 0 * rows, chosen(seen, rows)):
            if (move.chances < -1e-9).any():
                raise DataError(
                    f"values: together they make a chance negative on occasion {move.occasion + 1}"
                    ", as when growth is below survival. Change one of them."
                )


def _check_design(plan: Plan, truth: Truth) -> None:
    setting = truth.setting
    for name, parameter in setting.parameters.items():
        named = _variables(setting.fixed[name], name)
        for term in {"recapture", *SINCE_MARKING * plan.is_population} - set(parameter.by):
            if term in named and setting.uses(name, term):
                remedy = "Use a fit's own simulate()" if term == "recapture" else "Give releases"
                raise DataError(
                    f'values, {name}: "{term}" depends on when an animal is caught, which this '
                    f"scenario does not know beforehand. {remedy} instead."
                )
    if joins_by_itself(truth) and (not plan.is_population or plan.scenario.recruits):
        raise DataError(
            f"The model {plan.model.name} says when its animals are first present. Give only "
            "size, the number that are ever there."
        )


def joins_by_itself(truth: Truth) -> bool:
    """Whether every history starts on the first occasion, whenever its animal was caught."""
    process = truth.setting.model.process(truth.setting)
    return bool(process.opening) and not process.encounters.first.any()
