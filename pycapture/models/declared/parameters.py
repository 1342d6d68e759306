"""A declared model's parameters. Their states and occasions follow from where they are used."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from pycapture.arrays import Mask
from pycapture.data.checks import choice
from pycapture.data.histories import CaptureHistories
from pycapture.data.structure import intervals_after
from pycapture.errors import DataError
from pycapture.fitting.design.terms import interval_terms, recapture_terms
from pycapture.fitting.design.variables import BuiltIns, reserved
from pycapture.fitting.links import LOG, LOGIT, Link, Multinomial
from pycapture.fitting.model import Parameter
from pycapture.fitting.setting import Setting
from pycapture.fitting.timing import INTERVALS, OCCASIONS
from pycapture.formulas.columns import Column
from pycapture.models import deaths, released
from pycapture.models.declared.chances import INTERVAL, REST, Mention, mentions
from pycapture.models.declared.tables import (
    FOUND_DEAD,
    STATE,
    TO,
    ChanceTable,
    Declaration,
    known_state,
    nearest,
)

MAX_PARAMETERS = 50
_LINKS = {"logit": LOGIT, "log": LOG, "multinomial": Multinomial()}
_KEYS = ("formula", "link", "over", "start", "label")
_TAKEN = (
    *(REST.value, INTERVAL, "data", "fixed", "initial_age", "classes", "mixture", "c_hat", "by"),
    "confidence_level",
)
_NAME = re.compile(r"[^\W\d_][\w.]*")


class Use(NamedTuple):
    table: ChanceTable
    source: str
    target: str
    mention: Mention

    @property
    def state(self) -> str:
        """The state whose value is meant."""
        return self.mention.state or (self.target if self.table.outcome == STATE else self.source)


def own_axis(name: str) -> str:
    """An axis without labels, so that tables have a row for each state only if the values do."""
    return f".states of {name}"


def read_parameters(given: Any) -> dict[str, dict[str, Any]]:
    if not isinstance(given, Mapping) or not given:
        raise DataError(
            f"parameters: found {given!r:.60}. Give each a formula, as in "
            '{"survival": "~ 1", "capture": "~ time"}.'
        )
    if len(given) > MAX_PARAMETERS:
        raise DataError(
            f"parameters: there are {len(given):,}, and the limit is {MAX_PARAMETERS}. Let one "
            "vary with state."
        )
    found = {}
    for name, one in given.items():
        if not (isinstance(name, str) and _NAME.fullmatch(name)) or name in _TAKEN:
            raise DataError(
                f'parameters: "{name}" cannot be a name. Use one word that starts with a letter, '
                f"and is none of {', '.join(_TAKEN)}."
            )
        written = one if isinstance(one, Mapping) else {"formula": one}
        found[name] = entry = {key: value for key, value in written.items() if value is not None}
        for key in entry.keys() - _KEYS:
            raise DataError(
                f'parameters, {name}: there is no entry "{key}".{nearest(str(key), _KEYS)} It '
                f"takes {', '.join(_KEYS)}."
            )
        entry["link"] = _LINKS[choice(entry.get("link", "logit"), f"{name}, link", _LINKS)]
    return found


def find_uses(declared: Declaration, entries: Mapping[str, Any]) -> dict[str, list[Use]]:
    uses: dict[str, list[Use]] = {name: [] for name in entries}
    for table in declared.tables:
        for source, target, node in table.entries():
            for mention in mentions(node):
                place, name = table.place_of(source), mention.name
                if name not in uses:
                    raise DataError(
                        f'{place}: there is no parameter "{name}".{nearest(name, uses)} Add it to '
                        "parameters, with a formula."
                    )
                if mention.state is not None:
                    known_state(mention.state, declared.states, place)
                if table in declared.opening and (mention.lasting or mention.ending):
                    raise DataError(f"{place}: no {INTERVAL} leads up to a first capture.")
                uses[name].append(Use(table, source, target, mention))
    for name in (name for name, found in uses.items() if not found):
        raise DataError(f'parameters: no chance uses "{name}". Use it, or leave it out.')
    return uses


@dataclass(frozen=True)
class Cells:
    """When a parameter applies. ``outcomes`` marks a multinomial's, along its axes."""

    deaths: bool
    intervals: bool
    in_steps: bool
    later: bool
    first: bool
    needs_time: bool
    outcomes: Any = True

    def __call__(self, setting: Setting) -> Mask:
        data, occasion = setting.data, np.arange(setting.data.occasions)
        first, end = data.captures.argmax(axis=1)[:, None], ends(data, self.deaths)[:, None]
        if self.intervals:
            cells = (occasion >= first) & (occasion < end)
            cells &= (intervals_after(data) > 0) | (not self.needs_time)
        else:
            cells = (occasion > first) & (occasion <= end) & (data.sampled | self.in_steps)
            cells = (cells & self.later) | ((occasion == first) & self.first)
        return cells if np.all(self.outcomes) else self.outcomes[..., None, None] & cells


def ends(data: CaptureHistories, with_deaths: bool) -> Any:
    return deaths.ends_of(data) if with_deaths else released.Spans.of(data).end


def terms_of(setting: Setting, over_intervals: bool, states: tuple[str, ...]) -> BuiltIns:
    terms = interval_terms(setting) if over_intervals else recapture_terms(setting)
    own = dict.fromkeys((STATE, reserved(STATE)), partial(_states_column, states))
    return {**terms, **own} if states else terms


def _states_column(states: tuple[str, ...], data: CaptureHistories) -> Column:
    return Column(np.arange(len(states), dtype=float)[:, None, None], states)


def _per_unit_time(start: float, ending: bool, setting: Setting) -> float:
    gaps = intervals_after(setting.data)
    power = 1 / gaps[gaps > 0].mean()
    return float(1 - (1 - start) ** power if ending else start**power)


def states_using(declared: Declaration, uses: list[Use]) -> tuple[str, ...]:
    return tuple(state for state in declared.states if any(use.state == state for use in uses))


def declare(
    name: str, entry: Mapping[str, Any], uses: list[Use], declared: Declaration
) -> Parameter:
    """A parameter with a value for each state that uses it."""
    in_steps = any(use.table.outcome == TO for use in uses)
    between = _is_between(name, entry, in_steps or any(map(_reports_deaths, uses)), declared)
    first = [use.table in declared.opening for use in uses]
    if between and any(first):
        raise DataError(
            f'parameters: "{name}" applies between occasions, so a first capture cannot use it. '
            "Give that a parameter of its own."
        )
    lasting, ending = (
        all(getattr(use.mention, one) for use in uses) for one in Mention._fields[2:]
    )
    link, timed = entry["link"], between and (lasting or ending)
    start = _start(entry.get("start", 0.7 if lasting else 0.3 if ending else 0.4), name, link)
    return Parameter(
        name,
        link,
        Cells(declared.has_deaths, between, in_steps, not all(first), any(first), timed),
        partial(terms_of, over_intervals=between, states=states_using(declared, uses)),
        over=INTERVALS if between else OCCASIONS,
        by=(own_axis(name),),
        default=entry.get("formula", "~ 1"),
        start=partial(_per_unit_time, start, True) if timed and ending and start < 1 else start,
        per_unit_time=timed and lasting,
        widened=between,
        label=str(entry.get("label", "")),
    )


def _reports_deaths(use: Use) -> bool:
    return use.target == FOUND_DEAD or use.table.rows[use.source].get(FOUND_DEAD) == REST


def _is_between(name: str, entry: Mapping[str, Any], usually: bool, declared: Declaration) -> bool:
    """Whether a parameter goes by intervals."""
    over = entry.get("over", "intervals" if usually else "occasions")
    between = choice(over, f"{name}, over", ("intervals", "occasions")) == "intervals"
    if usually and not between and declared.has_deaths:
        raise DataError(
            f'{name}, over: this must be "intervals", since deaths are followed through the '
            "interval after the last occasion."
        )
    return between


def _start(value: Any, name: str, link: Link) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not 0 < float(value) < link.ceiling
    ):
        rule = "between 0 and 1" if link.ceiling == 1 else "above 0"
        raise DataError(f"{name}, start: found {value!r}. It must be a number {rule}.")
    return float(value)
