"""Keep users' labels from driving the terminal, whichever command prints them."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

import click

from pycapture.errors import printable


class _Escaping:
    def __init__(self, stream: TextIO) -> None:
        # rich looks behind this name, so its progress bars still move the cursor.
        self.rich_proxied_file = stream

    def write(self, text: Any) -> int:
        return self.rich_proxied_file.write(printable(text) if isinstance(text, str) else text)

    @property
    def encoding(self) -> str:
        # click would write past a stream that says it is ASCII.
        return "utf-8"

    def __getattr__(self, name: str) -> Any:
        return getattr(self.rich_proxied_file, name)


@contextmanager
def escaped_output(context: click.Context) -> Iterator[None]:
    """Show the control characters in all that is printed as escapes."""
    # Otherwise click would drop colour codes from labels, and say nothing.
    context.color = True
    with ExitStack() as stack:
        for redirect, stream in ((redirect_stdout, sys.stdout), (redirect_stderr, sys.stderr)):
            if stream is not None:
                stack.enter_context(redirect(_Escaping(stream)))  # type: ignore[type-var]
        yield
