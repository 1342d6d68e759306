"""The ways to give a command a closed study: a file, an example, or published counts."""

from typing import Any, Self

import click

from pycapture.cli.options import CommaList, combine
from pycapture.cli.reading_options import reading_options
from pycapture.data.base import Data
from pycapture.data.summaries import Frequencies, OccasionCounts, Removals
from pycapture.datasets import load
from pycapture.errors import DataError
from pycapture.reading.pipeline import read

source_options = combine(
    click.argument("file", required=False),
    click.option("--example", metavar="NAME", help="A built-in study, such as hares."),
    click.option(
        "--frequencies", type=CommaList(), help="Animals caught once, twice, ... Needs --occasions."
    ),
    click.option(
        "--caught", type=CommaList(), help="Animals caught on each occasion. Needs --new."
    ),
    click.option("--new", type=CommaList(), help="Those of them caught for the first time."),
    click.option(
        "--released", type=CommaList(), help="Those of them put back with a mark, if not all."
    ),
    click.option("--removals", type=CommaList(), help="The catch on each removal pass."),
    click.option("--effort", type=CommaList(), help="The effort of each pass, if they differ."),
    reading_options,
)


class Loaded(str):
    """Stands for FILE once it has been read, as by ``--each``, and holds the data to analyse."""

    data: Data
    used = False

    def __new__(cls, name: str, data: Data) -> Self:
        loaded = super().__new__(cls, name)
        loaded.data = data
        return loaded


def read_study(file: Any, reading: dict[str, Any]) -> Any:
    """The study in a command's FILE."""
    if not isinstance(file, Loaded):
        return read(file, **reading)
    file.used = True
    return file.data


def gather(
    file: str | None,
    example: str | None,
    frequencies: list[str] | None,
    caught: list[str] | None,
    new: list[str] | None,
    removals: list[str] | None,
    reading: dict[str, Any],
    released: list[str] | None = None,
    effort: list[str] | None = None,
) -> Data:
    """The study that the values of ``source_options`` name."""
    if (
        sum(given is not None for given in (file, example, frequencies, caught or new, removals))
        != 1
    ):
        raise DataError(
            "Give the data in one way: a FILE, --example NAME, --frequencies with --occasions, "
            "--caught with --new, or --removals."
        )
    if released is not None and caught is None:
        raise DataError("--released goes with --caught and --new. A file has a column for it.")
    if effort is not None and removals is None:
        raise DataError("--effort goes with --removals. A file has a column for it.")
    if file is not None:
        return read_study(file, reading)
    occasions = reading.pop("occasions", None) if frequencies is not None else None
    if reading:
        flag = next(iter(reading)).replace("_", "-")
        raise DataError(f"--{flag} says how to read a FILE, and none was given. Leave it out.")
    if example is not None:
        return load(example)
    if removals is not None:
        return Removals(removals, effort)
    if frequencies is not None:
        if occasions is None:
            raise DataError("--frequencies needs --occasions, the number of occasions.")
        as_typed: Any = ",".join(occasions) if isinstance(occasions, list) else occasions
        return Frequencies(frequencies, as_typed)
    if caught is None or new is None:
        raise DataError("--caught and --new go together. Give both.")
    return OccasionCounts(caught, new, released)
