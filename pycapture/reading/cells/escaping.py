"""Keep users' text as text in a spreadsheet."""

from typing import Any

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _needs_escape(value: Any) -> bool:
    # Text that only looks escaped is escaped again, so that reading can undo exactly one.
    return isinstance(value, str) and value.lstrip("'").startswith(_FORMULA_STARTS)


def as_spreadsheet_text(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{value}" if _needs_escape(value) else value


def from_spreadsheet_text(text: str) -> str:
    return text.removeprefix("'") if _needs_escape(text) else text
