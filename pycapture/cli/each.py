"""``--each`` and ``--pool``, for every command that analyses a study.

A command takes part by having FILE, ``reading_options`` and ``--format``, by reading with
``sources.read_study``, and by printing its JSON with ``print_json``. It is run once for each
part, and ``each_table`` makes one table of what it would have printed.
"""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from functools import partial
from typing import Any

import click

from pycapture.cli.each_table import Outcome, Outcomes
from pycapture.cli.output import collected
from pycapture.cli.reading_options import given_reading
from pycapture.cli.sources import Loaded, read_study
from pycapture.data.base import Data
from pycapture.data.splitting import SESSION, LabelledPart, split_further
from pycapture.errors import DataError, NoEstimateError
from pycapture.reading.coercion import as_histories
from pycapture.reading.options import KEYWORDS

_EACH = click.Option(
    ["--each"],
    multiple=True,
    metavar="COLUMN|session",
    help="Analyse each part of the study apart, for one table. May be repeated.",
)
_POOL = click.Option(["--pool"], is_flag=True, help="Make one occasion of each session.")


def with_parts(command: click.Command) -> click.Command:
    """The command with both options if it analyses a file, and with --pool if it converts one."""
    names = {parameter.name for parameter in command.params}
    if command.callback is None or not names >= {"file", *KEYWORDS}:
        return command
    extended = copy(command)
    extended.params = [*command.params, *[_EACH] * ("output_format" in names), _POOL]
    extended.callback = partial(_run, command.callback)
    return extended


def _run(analyse: Callable[..., Any], pool: bool, each: Sequence[str] = (), **given: Any) -> Any:
    if not each and not pool:
        return analyse(**given)
    by = list(dict.fromkeys(each))
    if pool and SESSION in by:
        raise DataError("--pool joins the sessions that --each session parts. Give only one.")
    file, example = given["file"], given.get("example")
    if (file is None) == (example is None):
        raise DataError(f"--{'each' if by else 'pool'} needs either a FILE or --example NAME.")
    name = str(example if file is None else file)
    reading = given_reading(given)
    parts = _parts(file, example, reading, by)
    given |= {"example": None} if example else {}

    def analyse_part(part: Data | DataError, **changed: Any) -> Any:
        if isinstance(part, DataError):
            raise part
        data = as_histories(part, "--pool").pool() if pool else part
        outcome = analyse(**given | changed | {"file": (loaded := Loaded(name, data))})
        if not loaded.used:
            # It read the whole file for itself, so its answer is not this part's.
            raise click.UsageError("This command cannot take --each or --pool.")
        return outcome

    if not by:
        return analyse_part(next(parts)[1])
    outcomes = Outcomes(name, by, given)
    quiet = {"output_format": "json"} | ({"report": None} if "report" in given else {})
    for labels, part in parts:
        with collected() as printed:
            try:
                analyse_part(part, **quiet)
                error = None
            except (DataError, NoEstimateError) as failure:
                error = failure
        outcomes.add(Outcome(labels, None if isinstance(part, DataError) else part, printed, error))
    return outcomes.show()


def _parts(
    file: Any, example: str | None, reading: dict[str, Any], by: list[str]
) -> Iterator[LabelledPart]:
    if example is None:
        if not by:
            return iter([((), read_study(file, reading))])
        from pycapture.reading.pipeline import read_parts

        return read_parts(file, by, **reading)
    from pycapture.datasets import load

    if reading:
        flag = next(iter(reading)).replace("_", "-")
        raise DataError(f"--{flag} says how to read a FILE, and none was given. Leave it out.")
    return split_further((), as_histories(load(example), "--each" if by else "--pool"), by)
