"""The options that say how to read a file, for every command that takes one."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

import click

from pycapture.cli.options import CommaList, combine
from pycapture.reading.options import CHOICES, KEYWORDS

_REPEATABLE = ("where", "also", "sheet")


class _CountOrList(CommaList):
    name = "N|A,B,..."

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        try:
            return int(value)
        except (TypeError, ValueError):
            return super().convert(value, param, ctx)


class _Names(CommaList):
    def convert(self, value: Any, param: Any, ctx: Any) -> list[str]:
        return [] if value == "none" else super().convert(value, param, ctx)


def _option(keyword: str, help_text: str, kind: Any = None, metavar: str | None = None) -> Any:
    if keyword in CHOICES:
        kind = click.Choice(CHOICES[keyword], case_sensitive=False)
    return click.option(
        f"--{keyword.replace('_', '-')}",
        type=kind,
        metavar=metavar,
        help=help_text,
        multiple=keyword in _REPEATABLE,
    )


def _column(keyword: str, holds: str) -> Any:
    return _option(keyword, f"The column of {holds}.", metavar="NAME")


_OPTIONS = combine(
    _option("layout", "How the file is laid out."),
    _option(
        "occasions", "Their number, or their columns or dates: night1..night5.", _CountOrList()
    ),
    _option("where", "Keep only such rows. May repeat.", metavar="COLUMN=VALUE"),
    _option("skip_tags", "Tags that stand for no animal, or none.", _Names()),
    _option("also", "A further file of the same study. May repeat.", metavar="FILE"),
    _option("groups", "Names of an .inp file's groups.", CommaList()),
    _option("covariates", "Names of an .inp file's covariates.", CommaList()),
    _option("varying", "Covariates with a column for each occasion, or none.", _Names()),
    _column("tag_column", "animals' tags, or none"),
    _column("count_column", "numbers of animals, or none"),
    _column("history_column", "histories such as 01101"),
    _column("occasion_column", "dates or occasions in a long file"),
    _column("capture_column", "0 and 1 for caught in a long file, or none"),
    _column("lost_column", "0 and 1 for losses on capture, or none"),
    _option("lost_code", "The code for an animal that was not released.", metavar="CODE"),
    _option("capture_codes", "Further codes that mean a capture.", CommaList()),
    _option("states", "The codes that are states. Letters need no option.", CommaList()),
    _column("state_column", "states in a long file"),
    _option("sessions", "Occasions in each session, or a column, month or year.", CommaList()),
    _option("not_sampled", "Occasions on which nobody looked.", CommaList()),
    _option(
        "intervals",
        "Time between occasions; or days, weeks, months or years, from the dates.",
        CommaList(),
    ),
    _option("animal_covariates", "A table with a row for each animal.", metavar="FILE"),
    _option("occasion_covariates", "A table with a row for each occasion.", metavar="FILE"),
    _option("date_order", "The order of day, month and year."),
    _option("tag_match", "Whether case, spaces and leading zeros tell tags apart."),
    _option("sheet", "A workbook's sheet, by name or number; several; or all.", metavar="NAME"),
    _option("header_row", "The row that names the columns; 0 for none.", int, "N"),
    _option("separator", "A character, or tab or space.", metavar="SIGN"),
    _option("decimal", "The decimal mark."),
    _option("encoding", "Such as utf-8 or cp1252.", metavar="NAME"),
)


def given_reading(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords for ``pc.read`` among a command's arguments."""
    given = {name: arguments[name] for name in KEYWORDS}
    given |= {name: list(given[name]) or None for name in _REPEATABLE}
    return {name: value for name, value in given.items() if value is not None}


def reading_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options, and pass those given as ``reading``, the keywords for ``pc.read``."""

    @wraps(function)
    def command(**arguments: Any) -> Any:
        own = {name: value for name, value in arguments.items() if name not in KEYWORDS}
        return function(reading=given_reading(arguments), **own)

    return _OPTIONS(command)


def input_files(file: Any, reading: dict[str, Any]) -> list[Any]:
    """Every file that a command reads, none of which it may write over."""
    second = [reading.get("animal_covariates"), reading.get("occasion_covariates")]
    return [one for one in (file, *reading.get("also", ()), *second) if one is not None]
