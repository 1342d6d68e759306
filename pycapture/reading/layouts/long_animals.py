"""Which rows of a long table are captures of a tagged animal, and of which animal."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.data.checks import plural
from pycapture.reading import vocabulary as words
from pycapture.reading.cells.tags import Indices, animals_of, first_rows, is_among
from pycapture.reading.cells.values import number, shape_of
from pycapture.reading.column import Column, cell_text
from pycapture.reading.columns.row_columns import species_column
from pycapture.reading.options import Options, flag
from pycapture.reading.selection import labels_of
from pycapture.reading.study import NoTagsError, Notes, listed
from pycapture.reading.table import Table

_NO_TAG = (
    words.UNMARKED
    | words.MISSING
    | words.ERRORS
    | {"", "-", "--", "---", "–", "—", ".", "??", "???", "total", "subtotal"}
)
# Among so many animals, one too many is of no account unless it repeats.
_MOST_COMPARED = 20_000
_MOST_EXAMINED = 200
_WITHOUT_DIGIT = re.compile(r"\n[^0-9\n]*\n")
_REMARK = re.compile(r"^[?*]+| ?(?:[?*]{1,3}|\([^()]*\))$")
_PLACEHOLDER = re.compile(r"0+|[-−]\d+|9{2,}|[xX]{2,}")


def tagged_rows(who: Column, options: Options, notes: Notes) -> NDArray[np.bool_] | None:
    """The rows to keep, or None for all."""
    if who.holds_integers and not options.skip_tags:
        return None
    texts = who.distinct[1]
    joined = "\n".join(texts)
    if any(sign in joined for sign in "?*("):
        _note_remarks(texts, notes)
    if not (
        options.skip_tags
        or "?" in joined
        or "#" in joined
        or _WITHOUT_DIGIT.search(f"\n{joined}\n")
    ):
        return None
    lowered = joined.lower().split("\n") if joined.count("\n") < len(texts) else texts
    if not (options.skip_tags or (_NO_TAG | words.UNWRITTEN).intersection(lowered)):
        return None
    skipped = who.spread(is_among(texts, options.skip_tags or ()))
    bare = who.spread([text in _NO_TAG for text in lowered]) & ~skipped
    unwritten = who.spread([text in words.UNWRITTEN for text in lowered]) & ~skipped
    if options.skip_tags is None and _may_mean_ditto(who, bare):
        unwritten |= bare
    for row in np.flatnonzero(unwritten)[:1]:
        raise who.error(
            row,
            "Each capture needs its animal's tag. Enter it or, if the animal had none, skip such "
            f"rows with {flag('skip_tags', [who.text(row) or 'NA'])}.",
        )
    if (skipped | bare).all():
        raise NoTagsError(f"{who.origin.source}, {who.title}: no row has a tag. Enter the tags.")
    if bare.any():
        count, first = int(bare.sum()), who.origin.rows[bare.argmax()]
        notes.change(
            f"{plural(count, 'row')} {'has' if count == 1 else 'have'} no tag, and "
            f"{'was' if count == 1 else 'were'} skipped, the first at row {first}."
        )
    if options.skip_tags:
        notes.guess(
            f"Skipped {plural(int(skipped.sum()), 'row')} with the tags "
            f"{listed(options.skip_tags)}."
        )
    return ~(skipped | bare)


def _note_remarks(texts: list[str], notes: Notes) -> None:
    """A107? or A107 (dead) is most likely A107, but only the user can tell."""
    known = set(texts) - {""}
    found = [text for text in texts if text != (stem := _REMARK.sub("", text)) and stem in known]
    if found:
        notes.change(
            f"Tags with a remark were read as animals of their own: {listed(found)}. If they are "
            "not, move the remark to another column."
        )


def _may_mean_ditto(who: Column, bare: NDArray[np.bool_]) -> bool:
    """Where no tag is written twice, a blank below it may stand for that animal again."""
    blank = who.spread([not text for text in who.distinct[1]])
    written = who.distinct[0][~bare]
    return bool(blank.any() and not blank[0] and len(written) == len(np.unique(written)))


def animals_in(
    table: Table, who: Column, options: Options, notes: Notes
) -> tuple[Indices, NDArray[Any]]:
    """Each row's animal, and the animals' tags. Equal tags of two species are two animals."""
    animal, tags = animals_of(who, options, notes)
    if (column := species_column(table)) is None:
        return animal, tags
    species, labels = labels_of(column, animal)
    apart = pd.factorize(animal * (len(labels) + 1) + species + 1)[0]
    if apart.max() > animal.max():
        shared = np.bincount(animal[first_rows(apart, apart.max() + 1)]) > 1
        notes.change(
            f"Equal tags under different values of {column.title} were read as different animals: "
            f"{listed(tags[shared].tolist())}. If one was misnamed, correct it."
        )
        return apart, tags[animal[first_rows(apart, apart.max() + 1)]]
    return animal, tags


def doubt_placeholders(
    tags: NDArray[Any], rows: NDArray[np.intp], repeats: NDArray[np.intp], notes: Notes
) -> None:
    """A code for "no tag" looks unlike the tags, and may occur many times on one occasion.

    ``rows`` counts each animal's rows, and ``repeats`` those beyond one for each occasion.
    """
    odd = _odd_tags(tags, rows, repeats)
    if not odd or len(tags) < 4:
        return
    usual = np.delete(repeats, list(odd)).max(initial=0)
    found = [
        text
        for at, text in odd.items()
        if repeats[at] > max(usual, not _PLACEHOLDER.fullmatch(text))
        or (_is_out_of_sequence(text, tags) and (rows[at] > 1 or text[0] in "-−0"))
    ]
    if found:
        notes.doubt(
            f"The {'tag' if len(found) == 1 else 'tags'} {listed(found)} may stand for animals "
            "with no tag, and each was read as one animal. Leave them out with "
            f"{flag('skip_tags', found[:10])}, or keep them with {flag('skip_tags', 'none')}."
        )


def _odd_tags(
    tags: NDArray[Any], rows: NDArray[np.intp], repeats: NDArray[np.intp]
) -> dict[int, str]:
    """Tags that look like placeholders, and much-caught ones of a rare shape."""
    if tags.dtype.kind in "iuf":
        places = np.flatnonzero((tags <= 0) | np.isin(tags, 10 ** np.arange(2, 16) - 1))
    else:
        first, second = tags.astype("U2").view(np.uint32).reshape(-1, 2).T
        negative = (first == ord("-")) | (first == ord("−"))
        places = np.flatnonzero(negative | (second == first) | (second == 0))
        places = places[negative[places] | np.isin(first[places], list(b"09xX"))]
    texts = dict(zip(places.tolist(), map(cell_text, tags[places].tolist()), strict=True))
    odd = {at: text for at, text in texts.items() if _PLACEHOLDER.fullmatch(text)}
    shapes = Counter(shape_of(cell_text(tag)) for tag in tags[:: 1 + len(tags) // 100])
    numbered = sum(count for shape, count in shapes.items() if "9" in shape) > 0.9 * shapes.total()
    for at in np.flatnonzero((rows >= max(3, 0.6 * rows.max())) | (repeats > 1))[
        :_MOST_EXAMINED
    ].tolist():
        shape = shape_of(text := cell_text(tags[at]))
        if (repeats[at] > 1 and shapes[shape] < 0.2 * shapes.total()) or (
            numbered and "9" not in shape
        ):
            odd[at] = text
    return odd


def _is_out_of_sequence(text: str, tags: NDArray[Any]) -> bool:
    """Tags may be numbered from 0, or past 99, so a number with a near neighbour is a tag."""
    if not _PLACEHOLDER.fullmatch(text) or text[0] in "xX":
        return "9" not in shape_of(text)
    if len(tags) > _MOST_COMPARED:
        return False
    numbers = pd.to_numeric(pd.Series(tags, dtype=object), errors="coerce").to_numpy(float)
    value = number(text)
    if value < 0:
        return bool((numbers < 0).sum() < 4)
    others = np.unique(numbers[(numbers > 0) & (numbers != value)])
    step = np.median(np.diff(others)) if len(others) > 2 else 1
    return not (abs(others - value) <= 10 * max(1, step)).any()
