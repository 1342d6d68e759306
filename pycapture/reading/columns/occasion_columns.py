"""Tell the occasions of a wide table from its other columns of 0 and 1."""

import re
from collections import Counter

from pycapture.data.checks import check_occasions, plural
from pycapture.errors import DataError
from pycapture.reading import vocabulary as words
from pycapture.reading.cells import dates
from pycapture.reading.cells.values import is_whole, numbers
from pycapture.reading.column import Column
from pycapture.reading.columns.series import CALENDAR, Series, find_series, outside_series, stem_of
from pycapture.reading.doubts import doubt_log
from pycapture.reading.options import Options, flag, spelt_out
from pycapture.reading.study import NoLayoutError, Notes, listed
from pycapture.reading.table import Table
from pycapture.reading.vocabulary import ANIMAL_PREFIX, BY_OCCASION_PREFIX, OCCASION_PREFIX


def declared(table: Table) -> list[Column]:
    return [column for column in table.columns if column.name.startswith(OCCASION_PREFIX)]


def could_be_occasion(column: Column) -> bool:
    """A column of marks whose name does not give it another part."""
    if column.name.startswith(ANIMAL_PREFIX) or column.key in words.LOST | words.FREQUENCY:
        return False
    if column.key in words.COUNT and column.mark_share != 1:
        return False
    return not words.describes_animal(column.name) and column.has_marks


def occasion_columns(table: Table, options: Options, notes: Notes) -> list[Column]:
    if options.occasion_list:
        found = listed_by_caller(table, options.occasion_list)
    elif found := declared(table):
        for column in found:
            column.name = column.name.removeprefix(OCCASION_PREFIX)
    elif not table.has_header:
        found = _unnamed(table, options.occasion_count)
    elif series := candidate_series(table, options):
        found = _numbered(table, series, options, notes)
    else:
        found = _freely_named(table, options)
        if options.layout is None and options.occasion_count is None:
            doubt_log(table, found, notes)
    check_occasions(len(found))
    if options.occasion_count not in (None, len(found)):
        raise DataError(
            f"{table.source}: {flag('occasions', options.occasion_count)} does not match the "
            f"{plural(len(found), 'column')} of captures found ({_labels(found)}). List the "
            "columns instead, and add one of zeros for an occasion on which nothing was caught."
        )
    counted = Counter(column.label for column in found)
    if twice := next((one for one in reversed(found) if counted[one.label] > 1), None):
        raise twice.whole_error("two occasions have this name. Remove or rename one of them.")
    return found


def _labels(columns: list[Column]) -> str:
    return listed([column.label for column in columns])


def _listing(columns: list[Column]) -> str:
    """The option that makes these columns the occasions."""
    columns = sorted(columns, key=lambda column: column.position)
    names = [column.name or str(column.position) for column in columns]
    unbroken = columns[-1].position - columns[0].position == len(columns) - 1
    span = f"{names[0]}..{names[-1]}"
    # A range of numbered names stands for those names, and any other for all columns between.
    exact = spelt_out(span) == names or (unbroken and spelt_out(span) == [span])
    return flag("occasions", [span] if exact and len(names) > 3 else names)


def _unclear(table: Table, fault: str, likely: list[Column]) -> DataError:
    example = _listing(likely) if 0 < len(likely) < 100 else flag("occasions")
    opening = "List"
    if dated := next((one for one in table.columns if one.has_dates), None):
        opening = (
            f"If each row is a capture, name the animal's column with {flag('tag_column')}, and "
            f"pass {flag('occasion_column', dated.label)}. If each is an animal, list"
        )
    return DataError(f"{table.source}: {fault}. {opening} the occasions, as in {example}.")


def doubtful_column(column: Column, others: list[Column]) -> DataError:
    return column.whole_error(
        f"it holds 0 and 1, and could be an occasion or a covariate. If it is an occasion, pass "
        f"{_listing([*others, column])}, and otherwise {_listing(others)}."
    )


def listed_by_caller(table: Table, names: list[str]) -> list[Column]:
    by_name = {column.name: column for column in table.columns}
    found: list[Column] = []
    for name in names:
        ends = re.split(r"\.\.|:", name) if name not in by_name else []
        if len(ends) == 2:
            first, last = (table.chosen("occasions", end) for end in ends)
            step = 1 if first and last and first.position <= last.position else -1
            span = range(first.position, last.position + step, step) if first and last else ()
            found += [one for one in table.columns[::step] if one.position in span]
        elif column := by_name.get(name) or table.chosen("occasions", name):
            found.append(column)
    if not found:
        raise DataError(f"{table.source}: {flag('occasions')} names no column. List them.")
    return found


def _unnamed(table: Table, count: int | None) -> list[Column]:
    """Without names, the occasions are the one run of columns that hold marks."""
    marked = [at for at, one in enumerate(table.columns) if one.has_marks or one.is_empty]
    # A log's column of sexes, all F, is no occasion.
    uncaught = len(marked) == 1 < len(table.columns) and not table.columns[marked[0]].caught.any()
    if not marked or uncaught:
        raise no_captures(table)
    run = table.columns[marked[0] : marked[0] + count if count else marked[-1] + 1]
    if count is None and len(run) > len(marked) and not table.columns[marked[0]].is_empty:
        odd = next(one for one in run if not (one.has_marks or one.is_empty))
        if not all(re.fullmatch(r"\d?", cell) for cell in odd.sample):
            fault = f"there is no header, and {odd.title} parts the columns of 0 and 1"
            raise _unclear(table, fault, run[: run.index(odd)])
    if count is None and len(run) > 2 and _looks_like_counts(run[-1]):
        return run[:-1] if all(one.mark_share == 1 for one in run[:-1]) else run
    if count is None:
        _check_marked_alike(table, run)
    return run


def _check_marked_alike(table: Table, run: list[Column]) -> None:
    marked = [one for one in run if one.has_marks]
    in_digits = [one for one in marked if any(text[:1].isdigit() for text in one.distinct[1])]
    if 0 < len(in_digits) < len(marked):
        fault = f"{_labels(marked)} are not all marked in one way, so some may be covariates"
        raise _unclear(table, fault, in_digits)


def _looks_like_counts(column: Column) -> bool:
    """Rcapture's last column. One odd cell is more likely a slip, and a 2 a code."""
    if column.mark_share == 1 or not is_whole(column):
        return False
    found = numbers(column)
    return bool(found.max() > 2 and (found > 1).sum() > 1)


def candidate_series(table: Table, options: Options) -> list[Series]:
    """The series that may be occasions, the likeliest first."""
    varying = {words.key(name) for name in options.varying or ()}
    open_to_guess = [one for one in table.columns if not one.name.startswith(ANIMAL_PREFIX)]
    found = [
        series
        for series in find_series(open_to_guess)
        if series.stem not in varying | (words.COVARIATE - words.TWO_SIDED)
        and not re.match(rf"{BY_OCCASION_PREFIX}[^\W\d]\w", series.columns[0].name)
        and _holds_captures(series)
    ]
    return sorted(found, key=_likelihood, reverse=True)


def _holds_captures(series: Series) -> bool:
    filled = [column for column in series.columns if not column.is_empty]
    if 2 * sum(column.has_marks for column in filled) >= max(1, len(filled)):
        return True
    # Counts or states in place of 0 and 1, which deserve their own message.
    cells = [cell for column in filled for cell in column.sample]
    if _likelihood(series) == 2 and len(filled) > 2 and 0 < len(set(cells) - {""}) <= 2:
        return True
    return _likelihood(series) > 0 and 4 * cells.count("0") > len(cells)


def _likelihood(series: Series) -> int:
    if series.stem in words.OCCASION_STEMS | {CALENDAR, ""}:
        return 2
    return int(series.stem in words.SHORT_OCCASION_STEMS)


def _numbered(table: Table, found: list[Series], options: Options, notes: Notes) -> list[Column]:
    if options.occasion_count:
        found = [series for series in found if len(series) == options.occasion_count] or found
    best = found[0]
    for rival in found[1:]:
        if _is_rival(rival, best):
            fault = f"both {_labels(best.columns)} and {_labels(rival.columns)} could be occasions"
            both = sorted(best.columns + rival.columns, key=lambda one: one.position)
            raise _unclear(table, fault, both)
    strays = list(filter(could_be_occasion, outside_series(table.columns)))
    if not _likelihood(best) or min(best.numbers or [0]) == 2:
        strays += _two_sided(table)
    if _likelihood(best) < 2 or (not best.stem and len(best) > len(table)):
        _check_not_transposed(table)
    if options.occasion_count == len(best) + len(strays):
        return sorted(best.columns + strays, key=lambda column: column.position)
    if options.occasion_count != len(best):
        _check_strays(table, best, strays)
    ordered = best.in_order(options.date_order)
    if ordered.columns != best.columns:
        notes.change("The occasions were put in the order of their names.")
    if options.intervals is None and (before := ordered.before_gap(options.date_order)):
        notes.guess(
            f"The occasions' names have a gap after {before.label}. None was added, and survival "
            f"models need {flag('intervals')}."
        )
    return ordered.columns


def _two_sided(table: Table) -> list[Column]:
    return [one for one in table.named(words.TWO_SIDED) if one.has_marks]


def _check_not_transposed(table: Table) -> None:
    first = next((one for one in table.taken if not one.name), table.columns[0])
    stems = {stem_of(cell) for cell in first.sample}
    periods = len(stems) == 1 and stems <= words.PERIODS | {CALENDAR}
    if (periods or first.key in words.WHEN) and not first.has_marks and first.is_unique:
        raise first.whole_error(
            "the rows seem to be occasions, and the columns animals. Transpose the table or, if "
            f"the rows are animals, list the occasions' columns with {flag('occasions')}."
        )


def _is_rival(other: Series, best: Series) -> bool:
    if _likelihood(other) == _likelihood(best) or len(other) > len(best):
        return True
    if _likelihood(best) == 1 and len(other.stem) == 1:
        return True
    ours, theirs = best.numbers, other.numbers
    if not (ours and theirs):
        return False
    return min(theirs) == max(ours) + 1 or min(ours) == max(theirs) + 1


def _check_strays(table: Table, series: Series, strays: list[Column]) -> None:
    """A lone column of marks is a covariate, unless its name or place suggests an occasion."""
    first, last = series.columns[0].position, series.columns[-1].position
    own = series.numbers or []
    for column in strays:
        number = re.search(r"[0-9]{1,9}", column.name)
        if not column.name:
            suspect = first - 1 <= column.position <= last + 1
        elif series.stem == CALENDAR and stem_of(column.name) == "":
            suspect = True  # a date that does not exist, or is spelt in another way
        elif number and own:
            near = max(1, min(own) - 1) <= int(number[0]) <= max(own) + 1
            suspect = near and int(number[0]) not in own
        else:
            parts = re.findall(r"[^\W\d_]+", words.folded(column.name))
            suspect = stem_of(column.name) == CALENDAR or series.stem in parts
        short_or_led = len(series) < 3 or column.position == first - 1
        few = len(strays) >= len(series) or (short_or_led and not _likelihood(series))
        doubtful = few and (_likelihood(series) < 2 or len(strays) > len(series))
        before_second = column.position == first - 1 and min(own, default=0) == 2
        if suspect or doubtful or before_second or first < column.position < last:
            raise doubtful_column(column, series.columns)


def _freely_named(table: Table, options: Options) -> list[Column]:
    """Lists such as hospital, police and registry: one run of columns, marked in one way."""
    found = list(filter(could_be_occasion, outside_series(table.columns)))
    if not found:
        raise no_captures(table)
    if options.occasion_count is None:
        _check_doubtful_names(table, found)
    span = range(found[0].position, found[-1].position + 1)
    run = [one for one in table.columns if one.position in span]
    run = [one for one in run if one in found or one.is_empty or not one.has_marks]
    count = options.occasion_count
    if count and count < len(found):
        return run[:count]
    if odd := next((one for one in run if one not in found and not one.is_empty), None):
        if count == len(found):
            return found
        fault = f"{odd.title} parts the columns of 0 and 1, so some may be covariates"
        raise _unclear(table, fault, run[: run.index(odd)])
    if count is None:
        _check_marked_alike(table, run)
    return run


def _check_doubtful_names(table: Table, found: list[Column]) -> None:
    beside = range(found[0].position - 1, found[-1].position + 2)
    doubtful = [one for one in _two_sided(table) if one.position in beside]
    if len(found) == 1:
        doubtful = [one for one in table.columns if one.has_marks and one not in found]
    if doubtful:
        raise doubtful_column(doubtful[0], found)
    pattern, times = Counter(_pattern(one.name) for one in found).most_common(1)[0]
    if pattern and 2 < times < len(found):
        alike = [one for one in found if _pattern(one.name) == pattern]
        raise doubtful_column(next(one for one in found if one not in alike), alike)
    if len(found) > len(table) > 1:
        _check_not_transposed(table)


def _pattern(name: str) -> str:
    """What names such as A, B, C or in_hospital, in_police, in_school share."""
    first, *rest = re.split(r"[ ._]", words.folded(name))
    if rest:
        return first
    return "letter" if len(first) == 1 or first in dates.ROMAN else ""


def no_captures(table: Table) -> NoLayoutError:
    return NoLayoutError(
        f"{table.source}: found no captures in {_labels(table.taken + table.columns) or 'it'}. "
        "Give a column of 0 and 1 for each occasion, a column ch of histories such as 01101, or "
        f"a tag and a date for each capture. To name them, pass {flag('occasions')}, "
        f"{flag('history_column')}, or {flag('tag_column')} and {flag('occasion_column')}. "
        f"If the table holds only counts, name its kind with {flag('layout')}."
    )
