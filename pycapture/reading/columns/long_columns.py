"""Find the columns of a long table that say who was caught, and when."""

import re

from pycapture.reading import vocabulary as words
from pycapture.reading.cells import dates
from pycapture.reading.cells.values import counts_rows
from pycapture.reading.column import Column
from pycapture.reading.columns.row_columns import named_tag
from pycapture.reading.columns.series import stem_of
from pycapture.reading.options import Options, flag
from pycapture.reading.study import NoLayoutError
from pycapture.reading.table import Table

_OTHER_THINGS = {"trap", "station", "net", "detector", "observer", "record"} | words.TWO_SIDED
_OTHER_TIMES = re.compile("birth|born|dob|hatch|enter|entry|creat|modif|updat|death|onset")


def time_columns(table: Table) -> list[Column]:
    """The columns that could say when each capture was made."""
    filled = [one for one in table.columns if not one.is_empty and not _holds_clock_times(one)]
    named = [one for one in filled if words.names_time(one.name)]
    dated = [one for one in filled if one not in named and _dates_a_capture(one)]
    found = named + ([] if any(one.key in words.DATE for one in named) else dated)
    return found or _unnamed_times(table, filled)


def _dates_a_capture(column: Column) -> bool:
    return column.key not in words.TAG and not _OTHER_TIMES.search(column.key) and column.has_dates


def _unnamed_times(table: Table, filled: list[Column]) -> list[Column]:
    """Where tags repeat, a looser name will do, or cells such as night1, or the only column."""
    tags = table.named(words.TAG | words.ANIMALS)
    if len(tags) > 1:
        return [one for one in tags if one.key == "tag" and one.has_dates]  # German for day
    if not tags or tags[0].is_unique or sum(one.mark_share == 1 for one in filled) > 2:
        return []
    others = [
        one
        for one in filled
        if one not in tags
        and not (one.mark_share == 1 or words.describes_animal(one.name) or one.key in words.COUNT)
    ]
    return [
        one
        for one in others
        if len(filled) == 2
        or words.PERIODS.intersection(re.findall("[a-z]+", words.folded(one.name)))
        or set(map(stem_of, one.sample)) <= words.PERIODS
    ]


def _holds_clock_times(column: Column) -> bool:
    return all(dates.CLOCK.fullmatch(cell.lower()) for cell in column.sample if cell)


def tag_column(table: Table, when: Column, options: Options) -> Column:
    named = [one for one in table.named(words.TAG) if not one.is_empty]
    if options.tag_column is None and len(named) > 1:
        # A record's own id differs in every row.
        named = [one for one in named if not one.is_unique] or named[:1]
        if len({len(one.distinct[1]) for one in named}) > 1:
            raise named[0].whole_error(
                f"both this and {named[1].title} could identify the animal. Choose one, as in "
                f"{flag('tag_column', named[0].label)}."
            )
        return named[0]
    hinted = [one for one in table.columns if _hints_at_tag(one)]
    found = table.named(words.ANIMALS) or hinted
    if not (found or named or when.is_unique):  # a row for each date is a table of effort
        found = list(filter(_could_identify, table.columns))
    column = named_tag(table, options)
    if column and options.tag_column is None and column.is_unique and len(table) > 5:
        rivals = list(filter(_could_identify, table.columns if counts_rows(column) else hinted))
        if rivals:
            raise column.whole_error(
                f"no value repeats, so this may number the records and {rivals[0].title} identify "
                f"the animal. Choose one, as in {flag('tag_column', rivals[0].label)}."
            )
    if column is None and when.is_unique and options.tag_column is None and not found:
        raise NoLayoutError(
            f"{table.source}: each row seems to be an occasion, and no column identifies an "
            f"animal. If the table holds counts, name its kind with {flag('layout')}: "
            "occasion_counts (caught, recaptured, released), removals (catch, effort) or "
            "frequencies (times caught, animals), with the columns in that order."
        )
    if column is None and (len(found) != 1 or options.tag_column is not None):
        raise NoLayoutError(
            f"{table.source}: each row seems to be a capture, but no column plainly identifies "
            f"the animal. Name it with {flag('tag_column')}."
        )
    return column or found[0]


def _hints_at_tag(column: Column) -> bool:
    """Such as "code" or "vole_id", but not "trap_id"."""
    *start, end = re.findall("[a-z]+", words.folded(column.name)) or [""]
    suffixed = len(start) == 1 and end in ("id", "tag") and start[0] not in _OTHER_THINGS
    return suffixed or column.key in words.PERHAPS_TAG


def _could_identify(column: Column) -> bool:
    """A summary's column of catches is no list of tags."""
    counts = column.key in words.COUNT | words.CAPTURE | {"catch", "catches", "removals"}
    return not (
        counts or column.is_empty or column.is_unique or words.describes_animal(column.name)
    )


def check_one_date_to_a_row(table: Table, who: Column, when: Column) -> None:
    """A row for each animal, with its recaptures in further columns, would lose them."""
    others = [one for one in table.columns if _dates_a_capture(one)]
    if others and who.is_unique:
        raise others[0].whole_error(
            "each animal has one row, and these dates may be its recaptures. Give each capture a "
            f"row of its own or, if they are not, pass {flag('occasion_column', when.label)}."
        )
