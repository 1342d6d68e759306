"""Words for quantities, rows and coefficients, in place of their names in code."""

import re
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import pandas as pd

from pycapture.catalog import all_models
from pycapture.fitting.fitted import FittedModel, model_of, workings_of
from pycapture.fitting.latent import MIXTURE, SHARES, SPREAD
from pycapture.fitting.model import Model
from pycapture.fitting.parameter_tables import label_of
from pycapture.plots.chart import label_text

SIZE = "Population size"
# The axes along which a model's parameters differ, whatever their formulas.
AXES = {"state": "state", "to": "to", MIXTURE: "class"}
_LEVEL = re.compile(r"(?P<label>.+?)\[(?P<contrast>T\.)?(?P<level>[^\[]*)\]", re.DOTALL)


class Quantity(NamedTuple):
    """``label`` names its values. One ``between`` occasions goes by the occasion before it."""

    title: str
    label: str
    scale: Literal["probability", "rate", "other"] = "other"
    between: bool = False


ABUNDANCE = Quantity("Abundance", SIZE)
JOINED = Quantity("Recruitment", "Animals that joined", between=True)
_UNKNOWN = Quantity("Estimates", "Estimate")


def quantity_named(name: str, model: Model | None = None) -> Quantity:
    """As the model declares it, or else as the first in the catalog does that has it."""
    if name == "abundance":
        return ABUNDANCE
    for one in [model] if model else all_models().values():
        for parameter in (*one.parameters, SHARES):
            if parameter.name == name:
                label, between = label_of(parameter), parameter.over.lag > 0
                title = "Survival" if label == "Survival probability" else label
                scale: Any = "probability" if parameter.link.ceiling == 1 else "rate"
                return Quantity(title, label, scale, between)
        for derived in one.derived:
            if derived.name == name:
                label, scale = (
                    label_of(derived),
                    "probability" if derived.is_probability else "other",
                )
                return Quantity(label, label.split(",")[0], scale, derived.over.lag > 0)
    return _UNKNOWN


def quantity_of(fit: FittedModel, name: str) -> Quantity:
    return quantity_named(name, model_of(fit))


def contested(fits: Mapping[str, Any]) -> list[str]:
    """The parameters whose formulas are not the same in every fit."""
    formulas = [getattr(fit, "formulas", {}) for fit in fits.values()]
    names = dict.fromkeys(name for one in formulas for name in one)
    return [name for name in names if len({one.get(name) for one in formulas}) > 1]


def short_names(fits: Mapping[str, Any]) -> list[str]:
    """Models by the formulas in which they differ, unless the user named them."""
    if not all(name == getattr(fit, "model", None) for name, fit in fits.items()):
        return list(fits)
    differing = contested(fits)
    names = [
        ", ".join(f"{name} {fit.formulas[name]}" for name in differing if name in fit.formulas)
        or f"no {' or '.join(differing)}"
        for fit in fits.values()
    ]
    fixes = any(workings_of(fit).setting.fixed for fit in fits.values())
    return list(fits) if fixes or not differing or len(set(names)) < len(names) else names


def level_name(column: str, value: Any) -> str:
    if column == "recapture" and value in (0, 1):
        return "recapture" if value else "first capture"
    is_range = isinstance(value, str) and re.fullmatch(r"[-+.\de]+( to [-+.\de]+)?", value)
    if isinstance(value, str) and column not in AXES and not is_range:
        return value
    return f"{AXES.get(column, column)} {label_text(value)}"


def time_name(labels: Mapping[Any, Any], column: str) -> str:
    """Such as "occasion 3 (1983)"."""
    name = labels.get(f"{column}_name")
    return f"{column} {labels[column]:g}" + ("" if pd.isna(name) else f" ({name})")


def is_move(row: Mapping[Any, Any]) -> bool:
    return all(isinstance(row.get(name), str) for name in ("state", "to"))


def holds_moves(table: pd.DataFrame) -> bool:
    return len(table) > 0 and is_move(table.iloc[0].to_dict())


def with_trap_response(fit: FittedModel, name: str, table: pd.DataFrame) -> pd.DataFrame:
    """Where every animal has been caught before, ``recapture`` means caught last time."""
    setting = workings_of(fit).setting
    if name not in setting.parameters or "recapture" in setting.parameters[name].by:
        return table
    if not setting.uses(name, "recapture"):
        return table
    words = {0: "animals missed last time", 1: "animals caught last time"}
    return table.assign(recapture=table["recapture"].map(words))


def move_name(origin: Any, destination: Any) -> str:
    return f"staying in {origin}" if origin == destination else f"{origin} to {destination}"


def row_name(labels: Mapping[Any, Any]) -> str:
    """``labels`` are a row's values in the columns that tell it from the others."""
    labels = {name: value for name, value in labels.items() if not pd.isna(value)}
    parts = [move_name(labels.pop("state"), labels.pop("to"))] if is_move(labels) else []
    for column, value in labels.items():
        if column in ("occasion", "session") and not isinstance(value, str):
            parts.append(time_name(labels, column))
        elif column not in ("occasion_name", "session_name"):
            parts.append(level_name(str(column), value))
    return ", ".join(parts)


def term_name(term: str, firsts: Mapping[str, str] | None = None) -> str:
    """A coefficient in words. ``firsts`` has the level with which each factor's are compared."""
    if term == SPREAD:
        return "standard deviation between animals"
    parts = _factors(term)
    found = [_LEVEL.fullmatch(part) for part in parts]
    own = {one["label"]: one["level"] for one in found if one and not one["contrast"]}
    words = []
    if {"state", "to"} <= own.keys():
        words.append(move_name(own["state"], own["to"]))
    for part, one in zip(parts, found, strict=True):
        if one is None:
            words.append(_bare(part))
        elif not (one["label"] in ("state", "to") and {"state", "to"} <= own.keys()):
            first = (firsts or {}).get(one["label"]) if one["contrast"] else None
            words.append(_level_words(_bare(one["label"]), one["level"], first))
    return " × ".join(words)


def _level_words(label: str, level: str, first: str | None) -> str:
    if level in ("True", "False"):
        return label if level == "True" else f"not ({label})"
    return f"{AXES.get(label, label)} {level}" + (f" vs {first}" if first is not None else "")


def _bare(label: str) -> str:
    return label[2:-1] if label.startswith("I(") and label.endswith(")") else label.strip("`")


def _factors(term: str) -> list[str]:
    """The term, cut at the colons that are in no brackets."""
    parts, depth = [""], 0
    for character in term:
        depth += (character in "([") - (character in ")]")
        if character == ":" and depth <= 0:
            parts.append("")
        else:
            parts[-1] += character
    return parts


def term_names(fit: FittedModel) -> list[str]:
    """Each of the fit's coefficients in words, without its parameter."""
    names = []
    for predictor in workings_of(fit).coefficients.predictors.values():
        coding = predictor.coding
        factors = zip(coding.formula.factors, coding.levels, strict=True)
        firsts = {factor.label: levels[0] for factor, levels in factors if levels}
        names += [term_name(term, firsts) for term in coding.names]
    return names
