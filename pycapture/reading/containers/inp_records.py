"""Split the text of a MARK file into records, comments and statements."""

import json
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycapture.data.checks import plural
from pycapture.errors import DataError
from pycapture.reading.limits import check_size
from pycapture.reading.study import shortened

# `pc.write` keeps what MARK has no place for as JSON, in a comment that starts with this word.
DESCRIPTION = "pycapture"
_VERSIONS_READ = (1, 2)
_STATEMENT = re.compile(
    r"glabel ?\( ?(?P<number>\d{1,4}) ?\) *=(?P<label>[^;\n]*)"
    r"|time +intervals? *=?(?P<intervals>[\d. \t]+)|icovariates +(?P<covariates>[^;\n]*)"
    r"|(?:proc +(?:title|chmatrix)|strata *=)[^;\n]*",
    re.IGNORECASE,
)
_MODEL = re.compile(r"\bproc +(?:estimate|stop)\b", re.IGNORECASE)
# A statement that lacks its semicolon stops short of the next record. Wrapped intervals look like
# records, but their number is checked.
_WRAPPED = re.compile(
    r"time\b[^;]*|(?:proc|icovariates|strata|glabel)\b(?:(?!\n\s*[\w.]{2,}[ \t]+-?\d)[^;])*",
    re.IGNORECASE,
)


@dataclass
class Records:
    """``lines`` and ``comments`` have an entry for each record."""

    columns: list[NDArray[Any]] = field(default_factory=list)
    lines: NDArray[np.int64] = field(default_factory=lambda: np.zeros(0, np.int64))
    comments: list[str] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)
    covariates: list[str] = field(default_factory=list)
    intervals: list[str] | None = None
    description: dict[str, Any] | None = None


def split_records(text: str, source: str) -> Records:
    check_size(source, text.count("\n") - 1, 1)
    records = Records()
    code, comments, comment_lines = without_comments(text, source)
    if comments and comments[0].startswith(DESCRIPTION + " {"):
        records.description = _description(comments[0], source)
    if any(letter in code for letter in "lLpP"):
        code = _without_statements(code, records, source)
    tokens, widths, lines = _records(code)
    if not tokens:
        raise DataError(f"{source} has no records, so no animal was caught. Add the histories.")
    width = Counter(widths[:1000].tolist()).most_common(1)[0][0]
    for index in np.flatnonzero(widths != width)[:1]:
        start = widths[:index].sum()
        record = shortened(" ".join(tokens[start : start + widths[index]]))
        column = min(width, widths[index]) + 1
        raise DataError(
            f'{source}, line {lines[index]}, column {column}: found "{record}", '
            f"with {plural(widths[index], 'column')} where other records have {width}. Each needs "
            "a history, a count for each group and every covariate. Put other text in /* */."
        )
    check_size(source, len(lines), width)
    records.columns = [np.array(tokens[at::width], object) for at in range(width)]
    records.lines = lines
    records.comments = _comment_of_each(lines, comments, comment_lines)
    return records


def without_comments(text: str, source: str) -> tuple[str, list[str], NDArray[np.int64]]:
    """The text with its line numbers kept, the comments, and the line of each that fits on one."""
    code, *opened = text.split("/*")
    if not opened:
        return text, [], np.zeros(0, np.int64)
    pieces, comments, lines = [code], [], []
    line = code.count("\n") + 1
    pending: list[str] = []
    for piece in opened:
        comment, closed, code = piece.partition("*/")
        if pending or not closed:
            pending.append(comment)
            if not closed:
                continue
            comment, pending = "/*".join(pending), []
            _check_swallowed(comment, source, line)
        breaks = comment.count("\n")
        comments.append(comment.strip())
        lines.append(0 if breaks else line)
        pieces.append("\n" * breaks + code)
        line += breaks + code.count("\n")
    if pending:
        raise _never_closed(source, line)
    return " ".join(pieces), comments, np.array(lines)


def _check_swallowed(comment: str, source: str, line: int) -> None:
    """A tag's comment left open would end at the next tag's, and hide a record."""
    if re.search(r"[01.]{2}[ \t]+-?\d", comment.partition("/*")[0]):
        raise _never_closed(source, line)


def _never_closed(source: str, line: int) -> DataError:
    return DataError(f"{source}, line {line}: a comment opens here and is not closed. Add */.")


def _data_of_commands(code: str) -> str:
    """The files that run MARK end in a model, and wrap their statements up to a semicolon."""
    data, *model = _MODEL.split(code, maxsplit=1)
    if not model:
        return code
    return _WRAPPED.sub(lambda one: " ".join(one[0].split()) + "\n" * one[0].count("\n"), data)


def _without_statements(code: str, records: Records, source: str) -> str:
    labels: dict[int, str] = {}
    code = _data_of_commands(code)
    for found in _STATEMENT.finditer(code):
        if found["number"]:
            labels[int(found["number"])] = found["label"].strip().strip("\"'")
        elif found["intervals"]:
            records.intervals = found["intervals"].split()
        elif found["covariates"]:
            records.covariates = found["covariates"].split()
    if sorted(labels) != list(range(1, len(labels) + 1)):
        raise DataError(f"{source}: the glabel statements skip a group. Number them from 1.")
    records.groups = [labels[number] for number in sorted(labels)]
    return _STATEMENT.sub("", code)


def _records(code: str) -> tuple[list[str], NDArray[np.int64], NDArray[np.int64]]:
    """All the tokens, and each record's number of them and its line."""
    spaced = code.replace(";", " ")
    tokens = spaced.split()
    if re.search(r";[^\S\n]*[^\s;]", code):
        pieces = [piece for line in code.split("\n") for piece in (*line.split(";"), None)]
        numbers = np.cumsum([piece is None for piece in pieces]) + 1
        widths = np.array([len(piece.split()) if piece else 0 for piece in pieces])
    else:
        widths = np.fromiter(map(len, map(str.split, spaced.split("\n"))), np.int64)
        numbers = np.arange(len(widths)) + 1
    widths, numbers = widths[widths > 0], numbers[widths > 0]
    if len(widths) and (widths.min() < widths.max() or widths[0] == 1) and ";" in code:
        # Records may instead run over several lines, each up to its semicolon.
        whole = np.array([size for piece in code.split(";") if (size := len(piece.split()))])
        if len(whole) > 1 and whole.min() == whole.max():
            starts = np.searchsorted(np.cumsum(widths), np.cumsum(whole) - whole, side="right")
            return tokens, whole, numbers[starts]
    return tokens, widths, numbers


def _comment_of_each(lines: NDArray[Any], comments: list[str], places: NDArray[Any]) -> list[str]:
    beside = np.flatnonzero(np.isin(places, lines))
    if np.array_equal(places[beside], lines):
        return [comments[index] for index in beside.tolist()]
    found = [""] * len(lines)
    for index, record in zip(beside, np.searchsorted(lines, places[beside]), strict=True):
        found[record] = f"{found[record]} {comments[index]}".strip()
    return found


def _description(comment: str, source: str) -> dict[str, Any]:
    def texts(value: Any) -> bool:
        return isinstance(value, list) and all(isinstance(one, str) for one in value)

    try:
        found = json.loads(comment.removeprefix(DESCRIPTION))
        valid = (
            found["version"] in _VERSIONS_READ
            and all(texts(found.get(name, [])) for name in ("groups", "covariates", "occasions"))
            and all(map(texts, found.get("levels", {}).values()))
            and all(isinstance(one, list) for one in found.get("occasion_covariates", {}).values())
        )
    except (ValueError, KeyError, AttributeError, RecursionError):
        valid = False
    if not valid:
        raise DataError(
            f"{source}, line 1: the comment that names the columns is damaged, or comes from a "
            "newer pycapture. Upgrade pycapture, or remove the comment and name the columns."
        )
    return found
