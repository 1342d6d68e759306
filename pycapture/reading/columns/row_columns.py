"""The columns that say what a row stands for: its number, its tag and its species."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.reading import vocabulary as words
from pycapture.reading.cells.tags import integer_texts, is_among, loose_tags
from pycapture.reading.cells.values import counts_rows
from pycapture.reading.column import Column
from pycapture.reading.options import Options, flag
from pycapture.reading.study import FoundStudy, Notes
from pycapture.reading.table import Table

# Tags typed by hand, and so open to slips, are never more than this.
_MOST_COMPARED = 20_000


def take_row_names(table: Table, notes: Notes) -> Column | None:
    """Drop row numbers as R and pandas write them. Return other row names, which may be tags."""
    names = None
    while len(table.columns) > 1 and words.ROW_NAMES.fullmatch((first := table.columns[0]).key):
        if len(table) > 2 and counts_rows(first):
            tally = first.key == "x" and table.columns[1].key in words.COUNT
            if len(table.columns) == 2 and (tally or not table.has_header):
                break
            notes.guess(f"Skipped {first.title}, which numbers the rows.")
        elif table.has_header and first.key != "x" and names is None and first.is_unique:
            names = first
        else:
            break
        table.take(first)
        if not table.has_header:
            break
    return names


def named_tag(table: Table, options: Options) -> Column | None:
    if options.tag_column is not None:
        return table.chosen("tag_column", options.tag_column)
    found = [one for one in table.named(words.TAG) if len(table) < 3 or one.mark_share != 1]
    return next((one for one in found if not one.is_empty), None)


def species_column(table: Table) -> Column | None:
    """The column of species, if it has several."""
    named = (one for one in table.columns if words.names_species(one.name))
    return next((one for one in named if len(one.distinct[1]) > 1), None)


def take_tags(
    table: Table, study: FoundStudy, options: Options, row_names: Column | None, notes: Notes
) -> None:
    column = named_tag(table, options)
    if column is not None:
        if options.tag_column is None and not column.is_unique:
            column = next((one for one in table.named(words.TAG) if one.is_unique), column)
        _check_one_row_each(column, table, options)
    elif options.tag_column is None:
        column = next(
            (one for one in table.columns if _could_be_tag(one, table, options)), row_names
        )
    if column is not None:
        table.take(column)
        if options.tag_match != "exact":
            _note_likely_repeats(column, notes)
        study.tags = _tags_in(column)


def _tags_in(column: Column) -> NDArray[Any]:
    if not column.origin.from_file:
        return np.asarray(column.values)
    return integer_texts(column.values) if column.holds_integers else np.array(column.texts, object)


def _could_be_tag(column: Column, table: Table, options: Options) -> bool:
    if column.key in words.PERHAPS_TAG:
        if column.key in words.ANIMALS and len(table) > 10 and _is_nearly_unique(column):
            _check_one_row_each(column, table, options)
        plausible = column.key not in words.COUNT or (len(table) > 3 and counts_rows(column))
    elif table.has_header:
        return False
    else:
        plausible = column.position < min(one.position for one in table.taken[-1:])
    return plausible and column.is_unique


def _is_nearly_unique(column: Column) -> bool:
    return len(set(column.sample)) > 0.85 * len(column.sample)


def _note_likely_repeats(column: Column, notes: Notes) -> None:
    if len(column.values) <= _MOST_COMPARED:
        spellings: dict[str, str] = {}
        for tag, loose in zip(column.texts, loose_tags(column.texts), strict=True):
            if (other := spellings.setdefault(loose, tag)) != tag:
                notes.change(f'Tags "{other}" and "{tag}" read as two animals. Merge them if not.')
                return


def _check_one_row_each(column: Column, table: Table, options: Options) -> None:
    if column.is_unique:
        return
    rows = pd.DataFrame({"tag": pd.Series(column.texts, dtype=object)})
    if (species := species_column(table)) is not None:
        rows["species"] = species.spread(list(map(words.folded, species.distinct[1])), object)
    tagged = ~is_among(column.texts, ["NA", *(options.skip_tags or ())])
    for row in np.flatnonzero(rows.duplicated() & tagged)[:1]:
        earlier = column.origin.rows[np.argmax((rows == rows.iloc[row]).all(axis=1))]
        remedy = (
            f"Merge the rows or, if they are different animals, pass {flag('tag_column', 'none')}. "
            f"If it stands for no tag, pass {flag('skip_tags', [column.text(row)])}."
        )
        for other in table.columns + table.taken:
            timed = words.names_time(other.name) or other.key in ("sheet", "file")
            if timed and not rows.assign(when=other.texts)[tagged].duplicated().any():
                remedy = (
                    "If each row is one session of an animal, pass "
                    f"{flag('sessions', other.label)}. {remedy}"
                )
                break
        raise column.error(
            row,
            f"The same tag is in {column.origin.unit} {earlier}, so one animal would count twice. "
            f"{remedy}",
        )
