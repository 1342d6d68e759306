"""The options that override the reader's guesses, and how messages name them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from pycapture.data.checks import check_occasions, whole_number
from pycapture.errors import DataError
from pycapture.reading.limits import MAX_COLUMNS

# Two cells for each occasion: alive on it, and dead in the interval after it.
PAIRED = ("live_dead", "known_fate")
COUNT_TABLES = ("occasion_counts", "removals", "frequencies")
DAYS_IN = {"days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}
CHOICES = {
    "layout": ("wide", "ch", "long", "inp", *PAIRED, *COUNT_TABLES),
    "date_order": ("dmy", "mdy", "ymd"),
    "tag_match": ("exact", "loose"),
    "decimal": (".", ","),
}
_LISTS = ("covariates", "varying", "capture_codes", "not_sampled", "states", "skip_tags")
_RANGE = re.compile(r"(\D*)(\d{1,9}) ?(?:\.\.|:) ?\1(\d{1,9})")


@dataclass
class Options:
    """See ``pc.read``. None leaves the choice to the reader."""

    layout: str | None = None
    occasions: Any = None
    groups: Any = None
    covariates: Any = None
    varying: Any = None
    tag_column: Any = None
    count_column: Any = None
    history_column: Any = None
    occasion_column: Any = None
    capture_column: Any = None
    lost_column: Any = None
    lost_code: Any = None
    capture_codes: Any = None
    not_sampled: Any = None
    intervals: Any = None
    animal_covariates: Any = None
    occasion_covariates: Any = None
    date_order: str | None = None
    tag_match: str | None = None
    sheet: Any = None
    header_row: int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    states: Any = None
    state_column: Any = None
    sessions: Any = None
    where: Any = None
    skip_tags: Any = None
    also: Any = None
    # `occasions`, in whichever of its two forms it was given.
    occasion_count: int | None = field(default=None, init=False)
    occasion_list: list[str] | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) is not None:
                setattr(self, name, _choice(name, getattr(self, name), choices))
        for name in _LISTS:
            if getattr(self, name) is not None:
                setattr(self, name, spelt_out(getattr(self, name)))
        self.groups = _groups(self.groups)
        if self.header_row is not None:
            self.header_row = whole_number(self.header_row, "header_row")
        if self.lost_code is not None:
            self.lost_code = _text(self.lost_code)
        self.sessions, self.intervals = _sessions(self.sessions), _intervals(self.intervals)
        self.where = _conditions(self.where)
        if {"0", "."}.intersection(self.states or ()):
            raise DataError(
                f"{flag('states')}: 0 means not caught, and a dot not sampled. Leave them out."
            )
        if isinstance(self.occasions, int | float | np.number):
            self.occasion_count = whole_number(self.occasions, "occasions", minimum=1)
            check_occasions(self.occasion_count)
        elif self.occasions is not None:
            self.occasion_list = spelt_out(self.occasions)
            if not self.occasion_list:
                raise DataError("occasions is empty. Give their number, or list them.")

    @property
    def paired(self) -> bool:
        return self.layout in PAIRED

    @property
    def shape(self) -> str | None:
        """The layout, where it says what a row is. Live-dead pairs come in any shape."""
        return None if self.paired else self.layout

    @property
    def cell_count(self) -> int | None:
        """The cells in each history, if the number of occasions was given."""
        return self.occasion_count and self.occasion_count * (1 + self.paired)

    @property
    def sessions_by(self) -> str | None:
        """The column, or the part of the date, that gives the sessions."""
        named = isinstance(self.sessions, str) and self.sessions != "none"
        return self.sessions if named else None

    @property
    def needs_dates(self) -> bool:
        """Whether the dates themselves count, and not only their order."""
        by_date = str(self.sessions_by).lower() in ("month", "year")
        return by_date or isinstance(self.intervals, str)

    def refuse_unused(self, what: str, *names: str) -> None:
        """An option that would be ignored is more likely a misunderstanding."""
        for name in names:
            if getattr(self, name) is not None:
                raise DataError(f"{flag(name)} does not apply to {what}. Leave it out.")


KEYWORDS = tuple(one.name for one in fields(Options) if one.init)


def flag(keyword: str, value: Any = None) -> str:
    """An option as both the command line and a function call spell it."""
    dashed = "--" + keyword.replace("_", "-")
    if value is None:
        return f"{dashed} ({keyword}=)"
    if isinstance(value, list):
        listed = ", ".join(f'"{one}"' if isinstance(one, str) else str(one) for one in value)
        return f"{dashed} {quoted(','.join(map(str, value)))} ({keyword}=[{listed}])"
    literal = value if str(value).isdigit() else f'"{value}"'
    return f"{dashed} {quoted(str(value))} ({keyword}={literal})"


def quoted(argument: str) -> str:
    return argument if re.fullmatch(r"[\w.,:/=-]+", argument) else f'"{argument}"'


def _choice(name: str, value: Any, choices: tuple[str, ...]) -> str:
    chosen = str(value).lower().replace("-", "_")
    if chosen not in choices:
        listed = ", ".join(f'"{choice}"' for choice in choices)
        raise DataError(f'{flag(name)}: found "{value}". It must be one of {listed}.')
    return chosen


def _text(value: Any) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def _entries(given: Any) -> list[Any]:
    if isinstance(given, str):
        return given.split(",")
    return list(given) if np.iterable(given) else [given]


def _groups(given: Any) -> list[str] | dict[str, pd.Series] | None:
    """The groups' names, or else covariates with a value for each group."""
    is_table = hasattr(given, "columns") or (
        isinstance(given, Mapping) and any(map(pd.api.types.is_list_like, given.values()))
    )
    if not is_table:
        return None if given is None else spelt_out(given)
    names = list(getattr(given, "columns", given))
    if len(set(map(_text, names)) - {""}) < len(names):
        raise DataError("groups: each column needs a name of its own, which names its covariate.")
    columns = {_text(name): _group_values(given[name], name) for name in names}
    lengths = set(map(len, columns.values()))
    if len(lengths) != 1 or 0 in lengths:
        found = ", ".join(f'{len(values)} in "{name}"' for name, values in columns.items())
        raise DataError(
            f"groups: each column needs a value for each group, and there are {found or 'none'}."
        )
    return columns


def _group_values(given: Any, name: Any) -> pd.Series:
    values = pd.Series(
        given if hasattr(given, "dtype") and np.ndim(given) == 1 else _entries(given)
    )
    if values.isna().any() or not all(pd.api.types.is_scalar(one) and _text(one) for one in values):
        raise DataError(f'groups, column "{name}": give one label or number for each group.')
    if pd.api.types.is_numeric_dtype(values) or isinstance(values.dtype, pd.CategoricalDtype):
        return values
    labels = list(map(_text, values))
    return pd.Series(pd.Categorical(labels, list(dict.fromkeys(labels))))


def _sessions(given: Any) -> Any:
    """A name, or else the numbers of occasions, which the data check."""
    if given is None:
        return None
    entries = _entries(given)
    named = len(entries) == 1 and isinstance(entries[0], str) and not entries[0].strip().isdigit()
    if not named:
        return entries
    return "none" if entries[0].strip().lower() == "none" else entries[0].strip()


def _intervals(given: Any) -> Any:
    """A unit of time, or else the lengths, which the data check."""
    if not isinstance(given, str | list | tuple):
        return given
    entries = _entries(given)
    if len(entries) != 1 or not str(entries[0]).strip().isalpha():
        return entries
    unit = entries[0].strip().lower().removesuffix("s") + "s"
    if unit not in DAYS_IN:
        raise DataError(
            f'{flag("intervals")}: found "{entries[0]}". Give the time between each occasion and '
            "the next, or take it from the dates with days, weeks, months or years."
        )
    return unit


def _conditions(given: Any) -> dict[str, list[str]] | None:
    """For each column, the values to keep. Text such as "species=vole" may name one twice."""
    if given is None:
        return None
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        texts = [given] if isinstance(given, str) else list(map(str, _entries(given)))
        pairs = [tuple(re.split("==?", text, maxsplit=1)) for text in texts]
    found: dict[str, list[str]] = {}
    for name, *value in pairs:
        if not value or not _text(name) or _text(name)[-1] in "!<>":
            raise DataError(
                f'{flag("where")}: found "{name}". Give a column and the value to keep, as in '
                f"{flag('where', 'species=vole')}."
            )
        values = value if isinstance(value[0], str) else _entries(value[0])
        found.setdefault(_text(name), []).extend(map(_text, values))
    return found or None


def spelt_out(given: Any) -> list[str]:
    """A list of names, with each range such as radio1..radio32 spelt out."""
    if isinstance(given, str):
        given = [] if given.lower() == "none" else given.split(",")
    names = []
    for entry in map(_text, given if np.iterable(given) else [given]):
        span = _RANGE.fullmatch(entry)
        if span and 0 < int(span[3]) - int(span[2]) < MAX_COLUMNS:
            numbers = range(int(span[2]), int(span[3]) + 1)
            names += [f"{span[1]}{number:0{len(span[2])}}" for number in numbers]
        elif entry:
            names.append(entry)
    return names
