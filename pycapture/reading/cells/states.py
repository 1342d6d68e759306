"""Tell which of a history's codes are states, such as sites or breeding or not."""

from collections.abc import Iterable

from pycapture.reading.options import Options, flag
from pycapture.reading.vocabulary import Mark, folded, mark_of

_MOST_SHOWN = 12


def state_labels(texts: Iterable[str], options: Options, any_text: bool) -> dict[str, str]:
    """The state that each text stands for, among those that stand for one.

    Unless the states are listed, they are letters among zeros, or ``any_text`` but numbers.
    Digits could as well be counts or losses, and without zeros a letter could mean "no".
    """
    codes = set(map(folded, [*(options.capture_codes or ()), options.lost_code or ""]))
    found = {text for text in texts if folded(text).removesuffix(".0") not in codes}
    if options.states is not None:
        listed = {folded(label): label for label in options.states}
        listed |= {label: label for label in options.states}
        matches = {
            text: listed.get(text) or listed.get(folded(text).removesuffix(".0")) for text in found
        }
        return {text: label for text, label in matches.items() if label}
    if "0" not in found or options.capture_codes:
        return {}
    if any_text:
        return {
            text: text
            for text in found
            if text not in ".?" and not text.lstrip("-").isdigit() and mark_of(text) != Mark.MISSING
        }
    letters = {text for text in found if len(text) == 1 and text.isalpha()}
    plain = "1" in found and not options.paired
    unknown = any(mark_of(letter) == Mark.OTHER for letter in letters)
    return {letter: letter for letter in letters} if unknown and not plain else {}


def states_remedy(texts: Iterable[str]) -> str:
    """The option that makes states of all the codes in use, if they are few enough to be."""
    codes = sorted({text for text in texts if text not in ("", "0", ".")})
    option = flag("states", codes) if len(codes) <= _MOST_SHOWN else flag("states")
    return f"If the codes are states, such as sites, pass {option}."
