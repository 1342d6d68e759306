"""Find the column that says how many animals share each row, or ask if there may be one."""

import re

import numpy as np

from pycapture.reading import vocabulary as words
from pycapture.reading.cells.values import is_whole, numbers, signed_counts
from pycapture.reading.column import Column
from pycapture.reading.columns.series import find_series
from pycapture.reading.options import Options, flag
from pycapture.reading.study import FoundStudy, Notes
from pycapture.reading.table import Table

# A table of counts has a row for each history and stratum, so it is never very long.
_MOST_PATTERNS = 100_000


def take_counts(table: Table, study: FoundStudy, options: Options, notes: Notes) -> None:
    if options.count_column is not None:
        column = table.chosen("count_column", options.count_column)
    elif table.has_header:
        column = _named_count(table, study, notes)
    else:
        column = _unnamed_count(table, study, notes)
    if column is None:
        return
    table.take(column)
    counts = signed_counts(column, options.decimal, lambda: ~study.captures.any(axis=1))
    study.counts = abs(counts)
    notes.guess(f"Numbers of animals read from {column.title}.")
    if (counts < 0).any():
        study.add_losses(counts < 0)
        notes.guess("Negative counts read as losses on capture.")


def _note_total(column: Column, notes: Notes) -> None:
    notes.guess(f"Read {column.title} as each row's total of captures, not as an occasion.")


def _totals_captures(column: Column, study: FoundStudy) -> bool:
    found = numbers(column)
    return all(
        (found[rows] == study.captures[rows].sum(axis=1)).all() for rows in (slice(50), slice(None))
    )


def _histories_repeat(study: FoundStudy) -> bool:
    if study.occasions < 30 and len(study.captures) > 2**study.occasions:
        return True
    packed = np.packbits(study.captures, axis=1)
    return len(np.unique(packed.view(f"V{packed.shape[1]}"))) < len(packed)


def _ask(column: Column, doubt: str) -> Exception:
    return column.whole_error(
        f"{doubt}. If it is the number of animals with each history, pass "
        f"{flag('count_column', column.name or column.position)}, and otherwise "
        f"{flag('count_column', 'none')}."
    )


def _named_count(table: Table, study: FoundStudy, notes: Notes) -> Column | None:
    found = []
    for column in table.named(words.COUNT | words.TOTAL):
        if column.is_empty and column.key not in words.FREQUENCY:
            continue
        if _is_total(column, study):
            _note_total(column, notes)
        else:
            found.append(column)
    found = [one for one in found if one.key in words.FREQUENCY] or found
    if not found:
        _check_unknown_counts(table, study, notes)
        return None
    column = found[0]
    if len(found) > 1:
        raise _ask(column, f"both this and {found[1].title} could count animals")
    if column.key in words.TOTAL:
        raise _ask(column, "this is not the number of captures in each row")
    if column.key not in words.FREQUENCY and (numbers(column) != 1).any():
        if study.tags is not None:
            raise _ask(column, "this seems to count animals, but each row has one animal's tag")
        if len(table) > 5 and column.is_unique and _histories_repeat(study):
            raise _ask(column, "this could count animals or number them")
    return column


def _is_total(column: Column, study: FoundStudy) -> bool:
    """Whether the column counts an animal's captures. It is asked where it could be either."""
    if not _totals_captures(column, study):
        return False
    if column.key in words.TOTAL or (study.tags is not None and len(study.captures) > 5):
        return True
    # In a few rows, a frequency equals the captures by chance.
    if (numbers(column) == 1).all() or (column.key in words.FREQUENCY and len(column.values) < 8):
        return False
    raise _ask(column, "this equals the number of captures in each row")


def _check_unknown_counts(table: Table, study: FoundStudy, notes: Notes) -> None:
    """A table with each history once is a table of counts, whatever they are called."""
    if not 3 <= len(table) <= _MOST_PATTERNS:
        return
    varying = {
        column
        for series in find_series(table.columns)
        if len(series) >= study.occasions - 1
        for column in series.columns
    }
    whole = [one for one in table.columns if one not in varying and _could_count(one)]
    unknown = [one for one in whole if not words.describes_animal(one.name)]
    if unknown and study.tags is None and not _histories_repeat(study):
        if study.occasions < 30 and 4 * len(table) >= 2**study.occasions:
            raise _ask(unknown[-1], "no history occurs twice, so this may count animals")
        notes.guess(
            f"Each row is one animal. If a column counts them, pass {flag('count_column')}."
        )
    # Tags or a name such as weight speak against counts, so the evidence must be stronger.
    small = [one for one in whole if numbers(one).min() <= 1]
    suspects = small + unknown
    if study.tags is not None:
        numbered = [str(tag) for tag in study.tags] == list(map(str, range(1, len(table) + 1)))
        suspects = [one for one in unknown if numbered and numbers(one).min() == 1]
    strata = [one for one in table.columns if one not in whole and len(one.distinct[1]) <= 10]
    if suspects and _rows_differ_beyond_chance(study, strata):
        raise _ask(suspects[-1], "no two rows are alike, so this may count animals")


def _could_count(column: Column) -> bool:
    if column.name.startswith(words.ANIMAL_PREFIX) or column.mark_share == 1:
        return False
    return is_whole(column) and not any(re.match(r"0\d", cell) for cell in column.sample)


def _rows_differ_beyond_chance(study: FoundStudy, strata: list[Column]) -> bool:
    """Whether no two rows match, where three pairs would if each row were one animal."""
    columns = [*study.captures.T, *(column.distinct[0] for column in strata)]
    rows = len(study.captures)
    chance = np.prod([((np.bincount(column) / rows) ** 2).sum() for column in columns])
    if chance * rows * (rows - 1) / 2 < 3:
        return False
    return len(np.unique(np.column_stack(columns), axis=0)) == rows


def _unnamed_count(table: Table, study: FoundStudy, notes: Notes) -> Column | None:
    """Rcapture's last column, or the number that follows a history."""
    occasions = [one for one in table.taken if one.key == "" and one.mark_share > 0]
    end = max(one.position for one in table.taken)
    after = [one for one in table.columns if one.position > end and is_whole(one)]
    for column in table.columns:
        if column.position < end and is_whole(column) and not column.is_unique:
            raise _ask(column, "this column of numbers has no name")
    if not after:
        return None
    column, found = after[0], numbers(after[0])
    repeats = _histories_repeat(study)
    if repeats and len(table) > 5 and (found != 1).any() and _totals_captures(column, study):
        _note_total(column, notes)
        return None
    if len(after) == 1 and (found == 1).all():
        return column
    as_strings = len(occasions) < study.occasions
    alone = len(after) == 1 and column.position == end + 1 and study.tags is None
    perhaps_total = len(table) > 2 and _totals_captures(column, study)
    plausible = (as_strings and (abs(found) == 1).all()) or not repeats
    if alone and not perhaps_total and plausible and (as_strings or abs(found).max() > 2):
        return column
    if not as_strings and abs(found).max() <= 2:
        raise column.error(
            np.argmax(abs(found) > 1),
            f"Captures must be 0 or 1. If the column is an occasion, pass "
            f"{flag('occasions', study.occasions + 1)} and {flag('lost_code')}. If it counts "
            f"animals, pass {flag('count_column', column.position)}.",
        )
    raise _ask(column, "this column of numbers has no name")
