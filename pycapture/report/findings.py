"""A table of estimates as one sentence, and a fit's findings as two or three."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pycapture.fitting.condensing import labels_of
from pycapture.fitting.fitted import FittedModel, workings_of
from pycapture.fitting.latent import MIXTURE
from pycapture.fitting.links import ALONG_OCCASIONS
from pycapture.fitting.parameter_tables import is_per_unit_time
from pycapture.fitting.prediction import FIXED
from pycapture.fitting.timing import TIME_COLUMNS
from pycapture.plots.chart import label_text
from pycapture.plots.naming import (
    ABUNDANCE,
    Quantity,
    holds_moves,
    is_move,
    level_name,
    quantity_of,
    time_name,
    with_trap_response,
)
from pycapture.report import wording

MOST_SENTENCES = 3
_SUBJECTS = {
    "survival": "Survival",
    "abundance": "Abundance",
    "superpopulation": "The superpopulation, of all the animals that were ever there,",
}
_IN_DOUBT = (
    "This fit is unreliable, for the reason below. Its estimates should not be published as "
    "they stand."
)
_MOST_LISTED = 3
_WHOLE_FROM = 20
_SAME = 1e-10
_MOST_DECIMALS = 6
# What tells how animals were seen, and not how they lived.
_DETECTION = ("capture", "reporting", MIXTURE)


def listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def by_interest(fit: FittedModel, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """Survival, then what else the model adds, then numbers of animals, and detection last."""
    parameters = workings_of(fit).setting.parameters

    def place(name: str) -> int:
        if name in _DETECTION:
            return 6 if name == MIXTURE else 5
        if name in parameters:
            timing = getattr(parameters[name].link, "along", None) == ALONG_OCCASIONS
            return 0 if name == "survival" else 4 if timing else 1
        return {"abundance": 2, "superpopulation": 3}.get(name, 4)

    def is_fixed(name: str) -> bool:
        return "note" in tables[name] and bool((tables[name]["note"] == FIXED).all())

    names = [name for name in tables if name != "coefficients"]
    return sorted(names, key=lambda name: (is_fixed(name), place(name)))


def model_findings(fit: FittedModel, tables: Mapping[str, pd.DataFrame], most: int) -> list[str]:
    if fit.status == "unreliable":
        return [_IN_DOUBT]
    parameters, sentences = workings_of(fit).setting.parameters, []
    for name in [name for name in by_interest(fit, tables) if name != MIXTURE][:most]:
        quantity = quantity_of(fit, name)
        subject = _SUBJECTS.get(name, quantity.label)
        if name in parameters and is_per_unit_time(fit, name):
            subject += " per unit of time"
        if name in workings_of(fit).setting.latent.random:
            subject += " of the median animal"
        table = with_trap_response(fit, name, tables[name])
        sentences.append(finding(subject, table, quantity, fit.confidence_level))
    return sentences


def finding(subject: str, table: pd.DataFrame, quantity: Quantity, level: float) -> str:
    """A few estimates are listed, and many are given by their lowest and highest."""
    if holds_moves(table) and (table["state"] != table["to"]).any():
        table = table[table["state"] != table["to"]]
    estimated = table[table["note"] != FIXED] if "note" in table else table
    if estimated.empty:
        values = [f"{value:g}" for value in table["estimate"].unique()]
        return f"{subject} was fixed at {listed(values)}."
    usable = estimated[np.isfinite(estimated["estimate"]) & (estimated["status"] != "unreliable")]
    if usable.empty:
        return (
            f"The data gave no reliable estimate of {subject[0].lower()}{subject[1:].rstrip(',')}."
        )
    if len(table) > 1 and len(usable) == len(table) and np.ptp(usable["estimate"]) < _SAME:
        return f"{subject} was {_value(usable.iloc[0].to_dict(), quantity, level)} throughout."
    telling = [name for name in labels_of(table) if name != "seen" or quantity != ABUNDANCE]
    shown = usable if len(usable) <= _MOST_LISTED else usable.sort_values("estimate").iloc[[0, -1]]
    phrases = [
        f"{_value(row, quantity, level if first == 0 else None)} "
        f"{_place({name: row[name] for name in telling}, quantity)}".strip()
        for first, row in enumerate(shown.to_dict("records"))
    ]
    said = f"was {listed(phrases)}"
    if shown is not usable:
        # Without the comma, "where weight was 13 to 0.45" would read as a range of weights.
        said = f"ranged from {phrases[0]}{',' * (' where ' in phrases[0])} to {phrases[1]}"
    left_out = len(estimated) - len(usable)
    rest = f", leaving out {left_out} of {len(estimated)} estimates as missing or unreliable"
    return f"{subject} {said}{rest * bool(left_out)}."


def _value(row: Mapping[Any, Any], quantity: Quantity, level: float | None) -> str:
    """Only a sentence's first interval is named."""
    estimate, lower, upper = row["estimate"], row["lower"], row["upper"]
    large = quantity.scale == "other" and abs(estimate) >= _WHOLE_FROM
    decimals = 0 if large or quantity == ABUNDANCE else 2
    if decimals and quantity.scale == "other" and upper - lower >= 1:
        decimals = 1
    elif decimals and 0 < upper - lower < math.inf:
        decimals = min(max(2, math.ceil(-math.log10((upper - lower) / 5))), _MOST_DECIMALS)
    number, low, high = (f"{one:,.{decimals}f}" for one in (estimate, lower, upper))
    if row["status"] == "boundary" and not upper > lower:
        return f"{number} (on the boundary)"
    if math.isnan(lower + upper):
        return number
    named = "" if level is None else f"{wording.percent(level)} CI "
    return f"{number} ({named}{low} {'or more' if math.isinf(upper) else f'to {high}'})"


def _place(labels: dict[Any, Any], quantity: Quantity) -> str:
    """Such as "in state A on occasion 3 (1983) where sex was female"."""
    labels = {name: value for name, value in labels.items() if not pd.isna(value)}
    parts = []
    if is_move(labels):
        parts.append(f"for moves from {labels.pop('state')} to {labels.pop('to')}")
    parts += [
        f"in {level_name(name, labels.pop(name))}" for name in ("state", MIXTURE) if name in labels
    ]
    times = [one for one in ("occasion", "session") if isinstance(labels.get(one), int | float)]
    for time in times[:1]:
        word = "after" if quantity.between else "on" if time == "occasion" else "in"
        parts.append(f"{word} {time_name(labels, time)}")
    if "recapture" in labels:
        parts.append(f"for {level_name('recapture', labels.pop('recapture'))}")
    others = [
        f"{name} was {label_text(value)}"
        for name, value in labels.items()
        if name not in TIME_COLUMNS or (name == "session" and name not in times)
        if not (name == "Time" and times)
    ]
    return " ".join([*parts, *[f"where {listed(others)}"] * bool(others)])
