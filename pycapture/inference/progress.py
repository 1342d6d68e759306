"""Progress on standard error, for work that turns out to be long."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from contextvars import ContextVar
from typing import TypeVar

_Item = TypeVar("_Item")
_QUIET_SECONDS = 1.5
_SECONDS_BETWEEN_LOG_LINES = 10.0
_tracking: ContextVar[bool] = ContextVar("tracking", default=False)


def track(items: Iterable[_Item], total: int, description: str) -> Iterator[_Item]:
    """Yield ``items``. Quick loops, and loops inside a tracked one, show nothing."""
    if _tracking.get():
        yield from items
        return
    interactive = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    _tracking.set(True)
    try:
        yield from (_with_bar if interactive else _with_log_lines)(items, total, description)
    finally:
        _tracking.set(False)


def silence() -> None:
    """Show no progress from this thread, as befits a worker."""
    _tracking.set(True)


def _with_bar(items: Iterable[_Item], total: int, description: str) -> Iterator[_Item]:
    start, bar = time.monotonic(), None
    with ExitStack() as stack:
        for done, item in enumerate(items, start=1):
            yield item
            if bar is None and done < total and time.monotonic() - start > _QUIET_SECONDS:
                from rich.console import Console
                from rich.progress import Progress

                bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
                task = bar.add_task(description, total=total)
            if bar is not None:
                bar.update(task, completed=done)


def _with_log_lines(items: Iterable[_Item], total: int, description: str) -> Iterator[_Item]:
    due = time.monotonic() + _SECONDS_BETWEEN_LOG_LINES / 2
    for done, item in enumerate(items, start=1):
        yield item
        if done < total and time.monotonic() > due:
            print(f"{description}: {done:,} of {total:,}", file=sys.stderr, flush=True)
            due = time.monotonic() + _SECONDS_BETWEEN_LOG_LINES


def count_steps(limit: int, description: str) -> Iterator[int]:
    """Count up to ``limit``, for a search whose length nobody knows in advance.

    It shows inside a tracked loop too, since one item of that may take this long.
    """
    start = shown = time.monotonic()
    for step in range(limit):
        if (now := time.monotonic()) - shown > _SECONDS_BETWEEN_LOG_LINES / 2:
            print(f"{description}: step {step}, {now - start:.0f} s", file=sys.stderr, flush=True)
            shown = now
        yield step
