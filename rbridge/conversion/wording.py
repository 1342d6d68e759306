"""The library's messages, with Python's names and syntax changed to R's.

Text in double quotes may be the user's own, so it is never changed.
"""

import re

import pycapture
from pycapture.printing import WIDTH, paragraph

PUBLIC_NAMES = frozenset(vars(pycapture)["__all__"])
# These are changed only where a value stands, since "None" is English too.
_LITERALS = {"True": "TRUE", "False": "FALSE", "None": "NULL", "nan": "NA", "inf": "Inf"}
_WORDS = {
    "NoneType": "NULL",
    "DataFrame": "data frame",
    "ndarray": "matrix",
    "dictionary": "named list",
    "RFunction": "function",
}
# A printout opens with its class's name, so only errors have these changed.
_KINDS = {
    "CaptureHistories": "capture histories",
    "OccasionCounts": "occasion counts",
    "Frequencies": "frequencies",
    "Removals": "removals",
}
# These flags of the command line are functions in R.
_VERBS = {"each": "pc_split", "pool": "pc_pool"}
_QUOTED = r'"[^"\n]*"'
_ENTRY = rf"(?:{_QUOTED}|'[^'\n]*'|[\w.+-]+)"
_VECTOR = rf"\[(?:{_ENTRY}(?:,\ {_ENTRY})*)?\]"
_VALUE = rf"(?:{_ENTRY}|{_VECTOR})"
_MAPPING = rf"\{{{_ENTRY}:\ (?:{_QUOTED}|[^{{}}\"]|\{{[^{{}}]*(?:\{{[^{{}}]*\}}[^{{}}]*)*\}})+\}}"
_PUNCTUATION = {"{": "list(", "}": ")", "[": "c(", "]": ")", ":": " ="}
_FLAG = r"--[a-z][a-z-]*"
_ARGUMENT = rf"(?:{_QUOTED}|[\w:/=,.-]*\w)"
_WHOLE = r"(?![\w/\\-]|\.\w)"
# Each alternative is named for what it finds. A name within a path or a file's name is left.
_CALLS = rf"""(?P<quoted>{_QUOTED})
    | {_FLAG}(?:\ (?:{_QUOTED}|\S+))?\ \((?P<flag>\w+=(?:{_VALUE})?)\)
    | (?<![^\s(])(?P<flag_after>\w+=(?:{_VALUE})?)\ \({_FLAG}(?:\ {_ARGUMENT})?\)
    | (?P<dropped>,\ or\ a\ numpy\ Generator|\ \(pycapture\ [a-z-]+\))
    | (?<![^\s(=])(?:
        (?P<lone_flag>--(?:each|where)\ {_ARGUMENT}|{_FLAG}{_WHOLE})
      | (?P<keyword>[a-z_]+=)(?!=)
      | (?<==)(?P<value>{_MAPPING}|{_VECTOR}|(?:True|False|None)\b)
      | pc\.(?P<function>datasets\.\w+|\w+)(?:\(\))?{_WHOLE}
    )"""
_PYTHON = re.compile(
    rf"""{_CALLS}
    | (?<![^\s(=])(?:(?P<literal>{_MAPPING}|{_VECTOR})|(?P<word>[A-Za-z]+){_WHOLE})""",
    re.VERBOSE,
)
# A result also shows intervals in brackets, and the calls in the user's formulas.
_ADVICE = re.compile(rf"{_CALLS} | (?P<term>\b\w+\([^()]*\))", re.VERBOSE)
_RESULT_CLASS = re.compile(r"(?:[A-Z][a-z]+)+(?:Estimate|Fit)")


def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name).lower()


def in_r_terms(message: str, is_error: bool = False) -> str:
    return _PYTHON.sub(lambda found: _reworded(found, is_error), message)


def advice_in_r_terms(note: str) -> str:
    """Only the options and functions that a result's note names are changed."""
    return _ADVICE.sub(_reworded, note)


def printout_in_r_terms(printout: str) -> str:
    """A result's printout, with its tables as they are."""
    runs: list[list[str]] = []
    for line in printout.split("\n"):
        if runs and _continues(runs[-1][-1], line):
            runs[-1].append(line)
        else:
            runs.append([line])
    return "\n".join(map(_paragraph, runs))


def _is_prose(line: str) -> bool:
    return bool(line.strip()) and "  " not in line.strip()


def _continues(line: str, following: str) -> bool:
    """Whether a line ends only because the next word did not fit."""
    return _is_prose(line) and _is_prose(following) and len(line + following.split()[0]) >= WIDTH


def _paragraph(lines: list[str]) -> str:
    text = " ".join(map(str.strip, lines))
    if not _is_prose(text) or (reworded := advice_in_r_terms(text)) == text:
        return "\n".join(lines)
    return paragraph(reworded, lines[0].removesuffix(lines[0].lstrip()))


def _lone_flag(text: str) -> str:
    name, *given = text[2:].split(maxsplit=1)
    value = "".join(f'"{one}"' if one[0] != '"' else one for one in given)
    if name in _VERBS:
        return f"{_VERBS[name]}({value and f'data, {value}'})"
    return f"{name} = {value}" if value else f"`{name.replace('-', '_')}`"


def _literal(text: str) -> str:
    return re.sub(
        rf"{_QUOTED}|'[^'\n]*'|\w+|\S",
        lambda token: (_PUNCTUATION | _LITERALS).get(token[0], token[0]),
        text,
    )


def _reworded(found: re.Match[str], is_error: bool = False) -> str:
    text = found[found.lastgroup or 0]
    match found.lastgroup:
        case "flag" | "flag_after":
            return in_r_terms(text)
        case "lone_flag":
            return _lone_flag(text)
        case "dropped":
            return ""
        case "value" | "literal":
            return _literal(text)
        case "keyword":
            valued = re.match(r"[^\s.,;)]|\.\w", found.string[found.end() : found.end() + 2])
            return f"{text[:-1]} = " if valued else f"`{text[:-1]}`"
        case "function" if text.partition(".")[0] in PUBLIC_NAMES:
            called = found.string.startswith("(", found.end())
            return f"pc_{snake_case(text).replace('.', '_')}{'' if called else '()'}"
        case "word" if (
            found.string.endswith(("=", "found "), 0, found.start()) and text in _LITERALS
        ):
            return _LITERALS[text]
        case "word":
            return _word(text, found.string.startswith("(", found.end()), is_error)
    return found[0]


def _word(word: str, called: bool, is_error: bool) -> str:
    if word.endswith("Scenario") and word in PUBLIC_NAMES:
        return f"pc_{snake_case(word)}" if called else snake_case(word).replace("_", " ")
    if is_error and _RESULT_CLASS.fullmatch(word):
        return snake_case(word).replace("_", " ")
    return (_WORDS | _KINDS if is_error else _WORDS).get(word, word)
