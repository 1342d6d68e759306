"""The capture files of U-CARE and of secr, put in the reader's own terms."""

import re

import numpy as np

from pycapture.reading import vocabulary as words
from pycapture.reading.cells.values import is_whole, numbers, signed_counts
from pycapture.reading.column import Column, cell_text
from pycapture.reading.layouts.inp import GROUP
from pycapture.reading.options import Options, flag
from pycapture.reading.study import Notes
from pycapture.reading.table import Table

_UCARE = re.compile(r"(H|S|RC|\$?COV):(.*)", re.IGNORECASE)
_SECR = ("Session", "ID", "Occasion")
_MOST_SECR_OCCASIONS = 400


def translate(table: Table, options: Options, notes: Notes) -> None:
    if any(column.name.upper().startswith("H:") for column in table.columns):
        _translate_ucare(table, options)
        return
    if not table.has_header and _is_bare_secr(table, options):
        for column, name in zip(table.columns, _SECR, strict=False):
            column.name = name
        table.has_header = True
        notes.change(
            "There is no header, and the first columns were read as secr's: session, animal and "
            f"occasion. {flag('tag_column')} and {flag('occasion_column')} choose others."
        )
    if [one.key for one in table.columns[:3]] == list(map(words.key, _SECR)):
        _negative_means_dead(table, table.columns[2], options, notes)
        if options.capture_column is None and not table.named(words.CAPTURE - {"y"} | words.COUNT):
            options.capture_column = "none"  # each of secr's rows is a capture


def _translate_ucare(table: Table, options: Options) -> None:
    """H: marks histories, S: each group's count, RC: animals not released, and COV: covariates."""
    roles: dict[str, list[tuple[Column, str]]] = {"H": [], "S": [], "RC": [], "COV": []}
    for column in table.columns:
        if found := _UCARE.fullmatch(column.name):
            roles[found[1].upper().lstrip("$")].append((column, found[2].strip()))
    for column, name in roles["COV"]:
        column.name = words.ANIMAL_PREFIX + (name or f"covariate{column.position}")
    if options.history_column is None and options.occasion_list is None:
        named = len({name for _, name in roles["H"] if name}) == len(roles["H"])
        for place, (column, name) in enumerate(roles["H"], 1):
            column.name = words.OCCASION_PREFIX + (name if named else str(place))
        if len(roles["H"]) == 1:
            roles["H"][0][0].name = "ch"
    for column, _ in roles["RC"] if options.lost_column is None else ():
        column.name = "lost"
        column.rewrite((signed_counts(column, ".") != 0).astype(np.int64))
    if options.count_column is None and roles["S"]:
        _one_row_to_a_group(table, roles["S"])


def _one_row_to_a_group(table: Table, sizes: list[tuple[Column, str]]) -> None:
    first = sizes[0][0]
    if len(sizes) > 1:
        counts = np.column_stack([signed_counts(column, ".") for column, _ in sizes])
        rows, group = np.nonzero(counts)
        table.take(*(column for column, _ in sizes[1:]))
        table.keep_rows(rows)
        first.rewrite(counts[rows, group])
        labels = [name or str(place) for place, (_, name) in enumerate(sizes, 1)]
        table.added(GROUP, np.array(labels, object)[group])
    first.name = "freq"


def _is_bare_secr(table: Table, options: Options) -> bool:
    """A session, an animal that is caught again, a numbered occasion, and then a trap."""
    if not 4 <= len(table.columns) <= 12 or options.shape not in (None, "long"):
        return False
    fitting = (
        options.count_column is None and options.history_column is None,
        options.states is None or options.state_column is not None,
        cell_text(options.tag_column) in ("", "2", "ID"),
        cell_text(options.occasion_column) in ("", "1", "3", *_SECR),
    )
    if not all(fitting):
        return False
    session, animal, occasion, trap = table.columns[:4]
    if (
        animal.has_marks
        or (trap.mark_share == 1 and occasion.mark_share == 1)
        or animal.is_unique
        or not is_whole(occasion)
    ):
        return False
    nights = abs(numbers(occasion))
    sessions, codes = len(session.distinct[1]), session.distinct[0]
    in_blocks = np.count_nonzero(np.diff(codes)) == sessions - 1 and 3 * sessions <= len(table)
    many_animals = len(animal.distinct[1]) > max(3, sessions)
    return bool(
        in_blocks and many_animals and 1 <= nights.min() < nights.max() <= _MOST_SECR_OCCASIONS
    )


def _negative_means_dead(table: Table, occasion: Column, options: Options, notes: Notes) -> None:
    if is_whole(occasion) and (nights := numbers(occasion)).min() < 0:
        occasion.rewrite(abs(nights).astype(np.int64))
        if options.lost_column is None:
            table.added("lost", (nights < 0).astype(np.int64))
            notes.guess("Negative occasions read as deaths, as in secr.")
