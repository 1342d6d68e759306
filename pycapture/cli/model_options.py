"""A model's options, made from its declaration, and turned back into its arguments."""

import re
from collections.abc import Mapping
from itertools import product
from typing import Any

import click

from pycapture.cli.options import CommaList, Decorator
from pycapture.errors import DataError
from pycapture.fitting.latent import MIXTURE
from pycapture.fitting.links import LOGIT
from pycapture.fitting.model import Model, Option, Parameter

# The last lone "=" parts the value from any condition, which has signs such as == and <=.
_FIXED = re.compile(r"\s*([\w-]+)\s*(?::(.*[^=<>!]))?=([^=]+)")
_LEFT_OUT = "none"


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def model_options(model: Model) -> list[Decorator]:
    options = [*map(_formula_option, model.parameters), *map(_own_option, model.options)]
    # A probability that stands alone makes the plainest example.
    plain = [one.name for one in model.parameters if one.link == LOGIT and one.default]
    last = (plain or [model.parameters[0].name])[-1]
    options.append(
        click.option(
            "--fixed",
            multiple=True,
            metavar="NAME[:CONDITION]=VALUE",
            help=f'A value not to be estimated, as in {last}=1 or "{last}: time == 3 = 0". '
            "May repeat.",
        )
    )
    if model.ages:
        about = "The age at first capture, or the covariate that holds it."
        options.append(click.option("--initial-age", metavar="NUMBER|NAME", help=about))
    if model.hidden_differences:
        about = f"The number of hidden classes that the term {MIXTURE} makes.  [default: 2]"
        options.append(click.option("--classes", type=int, help=about))
    source = "the fit tests" if model.fit_tests else "simulation"
    about = f"Overdispersion, which widens intervals. It can be estimated by {source}."
    options.append(click.option("--c-hat", default="1", metavar="NUMBER|estimate", help=about))
    return options


def _formula_option(parameter: Parameter) -> Decorator:
    meaning = parameter.meaning or parameter.name.replace("_", " ")
    default = parameter.default or _LEFT_OUT
    return click.option(
        flag_of(parameter.name),
        parameter.name,
        multiple=True,
        metavar="FORMULA",
        help=f"The formula for {meaning}.  [default: {default}]",
    )


def _own_option(option: Option) -> Decorator:
    flag = flag_of(option.name)
    if option.kind is bool:
        flags = f"{flag}/--no-{flag[2:]}" if option.default else flag
        return click.option(
            flags, option.name, is_flag=True, default=option.default, help=option.help
        )
    kind: Any = CommaList() if option.kind is list else option.kind
    return click.option(
        flag,
        option.name,
        type=click.Choice(option.choices, case_sensitive=False) if option.choices else kind,
        default=option.default,
        show_default=option.default is not None,
        help=option.help,
    )


def number_or_text(text: Any) -> Any:
    try:
        return float(text)
    except (TypeError, ValueError):
        return text


def read_fixed(rules: tuple[str, ...]) -> dict[str, Any]:
    """The values of ``--fixed``, as the argument ``fixed``."""
    fixed: dict[str, Any] = {}
    for rule in rules:
        found = _FIXED.fullmatch(rule)
        if found is None or isinstance(value := number_or_text(found[3]), str):
            raise DataError(
                f'--fixed: found "{rule}". Give a parameter and its value, as in capture=1, or put '
                'a condition between them, as in "capture: time == 7 = 1".'
            )
        name, condition = found[1].replace("-", "_"), (found[2] or "").strip()
        if name in fixed and not (condition and isinstance(fixed[name], dict)):
            raise DataError(
                f"--fixed: {name} is given twice, once for all its values. Give each a condition."
            )
        if condition:
            # A later rule wins, so one that is repeated moves to the end.
            fixed.setdefault(name, {}).pop(condition, None)
            fixed[name][condition] = value
        else:
            fixed[name] = value
    return fixed


def candidates(model: Model, given: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The arguments of a fit for every pairing of the formulas."""
    choices = {
        one.name: [_formula(one, text) for text in given[one.name]] or [one.default]
        for one in model.parameters
    }
    pairings = [dict(zip(choices, texts, strict=True)) for texts in product(*choices.values())]
    shared = {one.name: given[one.name] for one in model.options}
    if given.get("initial_age") is not None:
        shared["initial_age"] = number_or_text(given["initial_age"])
    fixed = read_fixed(given["fixed"])
    # What only some of the models have goes to those. What none has goes to all, who refuse it.
    parts = [_parts(formulas) for formulas in pairings]
    somewhere = set().union(*parts)
    arguments = []
    for formulas, has in zip(pairings, parts, strict=True):
        lacks = somewhere - has
        own = {"fixed": {name: fixed[name] for name in fixed if name not in lacks} or None}
        classes = given.get("classes") is not None and MIXTURE not in lacks
        arguments.append(
            formulas | shared | own | ({"classes": given["classes"]} if classes else {})
        )
    return arguments


def _formula(parameter: Parameter, text: str) -> str | None:
    return None if parameter.default is None and text.strip().lower() == _LEFT_OUT else text


def _parts(formulas: Mapping[str, str | None]) -> set[str]:
    used = {name: text for name, text in formulas.items() if text is not None}
    mixed = any(re.search(rf"\b{MIXTURE}\b", text) for text in used.values())
    return {*used, *[MIXTURE] * mixed}
