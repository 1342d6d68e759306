"""The ``pycapture`` command, which loads only the subcommand that is asked for."""

import os
import sys
import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from pycapture import __version__
from pycapture.cli.options import spread_methods
from pycapture.cli.terminal import escaped_output
from pycapture.errors import DataError, DataWarning, EstimateWarning, NoEstimateError

# Each is a module of this package, whose `command` is a click command. Models' commands are listed
# between the two.
_ESTIMATES = ("closed", "census", "petersen")
_OTHERS = ("loglinear", "convert", "simulate", "design")
_OUT_OF_MEMORY = (
    "There is not enough memory for this analysis. Try fewer terms, round any continuous "
    "covariates, analyse the study in parts with --each, or use a machine with more memory."
)
_BAD_INPUT = 2
_INTERRUPTED = 130
_CLOSED_PIPE = 141


def _models() -> dict[str, Any]:
    from pycapture.catalog import all_models

    return {model.command: model for model in all_models().values() if model.command}


def _plugins() -> dict[str, Any]:
    from importlib.metadata import entry_points

    return {entry.name: entry for entry in entry_points(group="pycapture.commands")}


def _discard_unwritten_output() -> None:
    """Otherwise Python tries to write it again as it exits, and reports that failure too."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*_ESTIMATES, *_models(), *_OTHERS, *_plugins()]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        built_in = cmd_name in (*_ESTIMATES, *_OTHERS)
        # Before anything imports numpy, since rbridge may have to load conda's C++ library first.
        if not built_in and (plugin := _plugins().get(cmd_name)):
            return plugin.load()
        from pycapture.cli.each import with_parts

        if built_in:
            return with_parts(import_module(f"pycapture.cli.{cmd_name}").command)
        if model := _models().get(cmd_name):
            from pycapture.cli.models import model_command

            return with_parts(model_command(model))
        return None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if command and any("--method" in one.opts and one.multiple for one in command.params):
            rest = spread_methods(rest)
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings(), escaped_output(ctx):
            # Commands print the notes of their data and results themselves.
            warnings.simplefilter("ignore", DataWarning)
            warnings.simplefilter("ignore", EstimateWarning)
            try:
                return super().invoke(ctx)
            except (DataError, NoEstimateError) as error:
                click.echo(f"Error: {error}", err=True)
                ctx.exit(_BAD_INPUT)
            # In the other cases click would exit with 1, which means that a cross-check disagrees.
            except MemoryError:
                click.echo(f"Error: {_OUT_OF_MEMORY}", err=True)
                ctx.exit(_BAD_INPUT)
            except BrokenPipeError:
                _discard_unwritten_output()
                ctx.exit(_CLOSED_PIPE)
            except OSError as error:
                _discard_unwritten_output()
                click.echo(f"Error: {error}", err=True)
                ctx.exit(_BAD_INPUT)
            except KeyboardInterrupt:
                click.echo("\nInterrupted.", err=True)
                ctx.exit(_INTERRUPTED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="pycapture")
def main() -> None:
    """Estimate the size of a population from capture-recapture data.

    Results go to standard output, and notes to standard error. The exit status is 0 when done,
    1 when a cross-check disagrees, and 2 for bad input or too little memory.
    """
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
