"""The errors and warnings that pycapture raises."""

import re

# Everything that moves a terminal's cursor or reorders its text, but for tabs and line ends.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """``text`` with control characters shown as escapes, so that no label can drive a terminal."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


class _QuotesInput(Exception):
    def __str__(self) -> str:
        return printable(super().__str__())


class DataError(_QuotesInput, ValueError):
    """The input cannot be used. The message names the place, the cause and the remedy."""


class NoEstimateError(_QuotesInput, ArithmeticError):
    """The data are valid, but the method has no finite estimate for them."""


class DataWarning(_QuotesInput, UserWarning):
    """Part of the input was dropped, merged or repaired."""


class EstimateWarning(_QuotesInput, UserWarning):
    """A result is finite, but a stated condition of its method fails."""
