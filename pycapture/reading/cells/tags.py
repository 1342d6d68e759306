"""Tell animals apart by their tags, which people spell in more than one way."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.reading import vocabulary as words
from pycapture.reading.column import Column
from pycapture.reading.options import Options, flag
from pycapture.reading.study import Notes

Indices = NDArray[np.intp]
_IGNORED = (
    (re.compile(r"\x000+(?=\d+\0)"), "\0"),
    (re.compile(r"-(?<=[a-z]-)(?=\d)"), ""),
    (re.compile(r"_(?<=[a-z]_)(?=\d)"), ""),
)
_ROUNDED = re.compile(r"^\d[.,]\d+[eE]\+\d\d$", re.MULTILINE)


def animals_of(column: Column, options: Options, notes: Notes) -> tuple[Indices, NDArray[Any]]:
    """Each row's animal, numbered in order of first appearance, and the animals' tags."""
    if column.holds_integers and column.origin.from_file:
        animal, numbers = pd.factorize(column.values)
        return animal, integer_texts(numbers)
    codes, texts = column.distinct
    animal = _matched(column, options, notes)
    firsts = first_rows(animal, animal.max() + 1)
    if column.origin.from_file:
        return animal, np.array(texts, object)[codes[firsts]]
    return animal, np.asarray(column.values[firsts])


def _matched(column: Column, options: Options, notes: Notes) -> Indices:
    codes, texts = column.distinct
    joined = "\n".join(texts)
    if "+" in joined and (rounded := _ROUNDED.search(joined)):
        raise column.error(
            column.first_row(texts.index(rounded[0])),
            "A spreadsheet has turned the tag into a number in scientific notation, so different "
            "animals may now share it. Format the column as text, and enter or import it again.",
        )
    same = column.equal_texts()
    if options.tag_match != "exact" and _spelt_variously(joined):
        loose = pd.factorize(np.array(loose_tags(texts), object))[0]
        if loose.max() < same.max():
            _explain_merge(column, same, loose, options, notes)
            same = loose
    return same[codes] if codes.dtype == np.intp else pd.factorize(same[codes])[0]


def is_among(tags: Sequence[str], listed: Sequence[str]) -> NDArray[np.bool_]:
    """Whether each tag is one of those listed, in any spelling. A missing tag is listed as NA."""
    wanted = {tag.replace("−", "-") for tag in loose_tags(list(listed))}
    if wanted & words.MISSING:
        wanted |= words.MISSING | {""}
    return np.array([tag.replace("−", "-") in wanted for tag in loose_tags(list(tags))], bool)


def _spelt_variously(joined: str) -> bool:
    if not joined.isascii() or joined not in (joined.upper(), joined.lower()):
        return True
    if 0 < joined.count("-") + joined.count("_") <= joined.count("\n"):
        return True
    return any(sign in f"\n{joined}\n" for sign in (" ", "\n0", ".0\n"))


def loose_tags(tags: list[str]) -> list[str]:
    """Without case, spaces or leading zeros. Toe clips 1-12 and 11-2 keep their hyphens."""
    # One long text is many times quicker than each tag alone.
    lines = words.folded("\0".join(["<", *tags, ">"])).replace(" ", "").replace(".0\0", "\0")
    for pattern, replacement in _IGNORED:
        lines = pattern.sub(replacement, lines)
    loose = lines.split("\0")[1:-1]
    return loose if len(loose) == len(tags) else tags


def _explain_merge(column: Column, exact: Any, loose: Any, options: Options, notes: Notes) -> None:
    first = first_rows(loose, loose.max() + 1)[loose]
    index = int(np.argmax(exact != exact[first]))
    tag, other = column.distinct[1][index], column.distinct[1][first[index]]
    # Codes for colour rings, such as RwB, do tell birds apart by case.
    if options.tag_match is None and not re.search(r"\d", tag):
        raise column.error(
            column.first_row(index),
            f'There is also a tag "{other}". If they are one animal, pass '
            f"{flag('tag_match', 'loose')}, and otherwise {flag('tag_match', 'exact')}.",
        )
    notes.change(
        f'Tags such as "{tag}" and "{other}" read as one animal; {flag("tag_match", "exact")} '
        "keeps them apart."
    )


def first_rows(groups: Any, count: int) -> Indices:
    first = np.zeros(count, np.intp)
    first[groups[::-1]] = np.arange(len(groups))[::-1]
    return first


def integer_texts(values: NDArray[np.int64]) -> NDArray[np.str_]:
    """``values.astype(str)``, several times quicker for tags."""
    if not len(values) or values.min() < 0:
        return values.astype(str)
    width = len(str(values.max()))
    letters = np.full((len(values), width), ord(" "), np.uint8)
    rest = values.astype(np.min_scalar_type(values.max()))
    for place in reversed(range(width)):
        written = (rest > 0) | (place == width - 1)
        rest, digit = np.divmod(rest, rest.dtype.type(10))
        np.add(digit, ord("0"), out=letters[:, place], where=written, casting="unsafe")
    stripped = np.strings.lstrip(letters.view(f"S{width}").ravel()).astype(f"S{width}")
    return stripped.view(np.uint8).astype(np.uint32).view(f"U{width}")
