"""Read a study from files, frames, arrays or strings."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from pycapture.data.base import Data
from pycapture.data.building import annotate, build_histories
from pycapture.data.histories import CaptureHistories, warn_of
from pycapture.data.splitting import MISSING, SESSION, split_further
from pycapture.errors import DataError
from pycapture.reading.assembly import Opened
from pycapture.reading.containers.in_memory import SOURCE
from pycapture.reading.options import KEYWORDS, Options, flag
from pycapture.reading.selection import Choice
from pycapture.reading.study import NoTagsError, Notes, listed

Names = Sequence[str] | str | None
ColumnChoice = str | int | None


def read(
    source: Any,
    *,
    layout: str | None = None,
    occasions: int | Sequence[Any] | str | None = None,
    groups: Names | Mapping[str, Any] | pd.DataFrame = None,
    covariates: Names = None,
    varying: Names = None,
    tag_column: ColumnChoice = None,
    count_column: ColumnChoice = None,
    history_column: ColumnChoice = None,
    occasion_column: ColumnChoice = None,
    capture_column: ColumnChoice = None,
    lost_column: ColumnChoice = None,
    lost_code: str | int | None = None,
    capture_codes: Sequence[str | int] | str | int | None = None,
    not_sampled: Sequence[str | int] | str | int | None = None,
    intervals: Sequence[float] | str | None = None,
    animal_covariates: Any = None,
    occasion_covariates: Any = None,
    date_order: str | None = None,
    tag_match: str | None = None,
    sheet: Sequence[str | int] | str | int | None = None,
    header_row: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    states: Sequence[str | int] | str | None = None,
    state_column: ColumnChoice = None,
    sessions: Sequence[int] | str | None = None,
    where: Mapping[str, Any] | Sequence[str] | str | None = None,
    skip_tags: Sequence[str | int] | str | int | None = None,
    also: Any = None,
) -> Any:
    """Read a study, or say exactly what is unclear.

    The result is ``CaptureHistories``, or for a table of counts ``OccasionCounts``, ``Removals``
    or ``Frequencies``.

    Every guess is listed in the result's ``notes``, and an option overrides it. Anything dropped,
    merged or repaired also gives a ``DataWarning``. Where two readings would give different
    estimates, a ``DataError`` names the option that settles it. What is only likely to be wrong,
    such as several species read as one, gives a warning and makes results ``unreliable``.

    Parameters
    ----------
    source
        The path of a delimited text, workbook, MARK, U-CARE or secr file; an open file; any data
        frame; a list of files or frames that hold one study; a matrix; an array of animals by
        occasions by traps; or strings such as "01101".
    layout
        "wide" (a column for each occasion), "ch" (a column of histories), "long" (a row for each
        capture) or "inp" (MARK); "live_dead" or "known_fate" (two codes for each occasion, in any
        of those); or "occasion_counts", "removals" or "frequencies" for a table of counts.
    occasions
        Their number, or a list: a wide table's columns, all of a long table's dates or labels, or
        names for the digits of a history. "night1..night5" is a range.
    groups, covariates
        Names for the counts and then the covariates of a MARK file. Groups become the covariate
        ``group``. To name it otherwise, or to cross several, give a mapping or frame with a row
        for each group, such as ``{"sex": ["male", "female"]}``.
    varying
        The covariates with a column for each occasion, such as "radio" for radio1, radio2, ...
    tag_column, count_column, history_column, lost_column
        The column of animals' tags, of numbers of animals, of histories, and of losses on
        capture: a name, a position from 1, or "none".
    occasion_column, capture_column
        In a long table, the date or occasion, and whether the animal was caught then.
    lost_code, capture_codes
        The code for a capture after which the animal was not released, and further codes that
        only mean a capture.
    not_sampled
        Occasions on which nobody looked, by name or by position from 1.
    intervals
        The time between each occasion and the next, where 0 joins two in one session; or "days",
        "weeks", "months" or "years", to take it from the dates.
    animal_covariates, occasion_covariates
        A second file or a DataFrame, with a row for each animal or for each occasion.
    date_order
        "dmy", "mdy" or "ymd".
    tag_match
        In a long table, "loose" ignores case, spaces and leading zeros in tags; "exact" does not.
    sheet, header_row, separator, decimal, encoding
        Where the table is and how it is written. A ``header_row`` of 0 means that there is none.
        Several sheets, or "all", are read as one study.
    states, state_column
        The codes that are states, of which letters need no option, and a long table's column
        of them.
    sessions
        The number of occasions in each session, a column's name, "month", "year" or "none".
    where
        The rows to keep, as in ``{"species": "vole", "grid": [1, 2]}``.
    skip_tags
        Tags that stand for no animal, such as ``["0", "-1"]``, or "none".
    also
        Further files or frames of the same study, as if they were listed in ``source``.

    Examples
    --------
    >>> import pandas as pd
    >>> pc.read(pd.DataFrame({"y1": [1, 0], "y2": [1, 1], "sex": [0, 1]}))
    CaptureHistories: 2 animals, 2 occasions, 3 captures
      Columns read as occasions: y1, y2.
      Covariates: sex.
    """
    arguments = locals()
    given = {name: arguments[name] for name in KEYWORDS if arguments[name] is not None}
    if isinstance(source, CaptureHistories) and not given:
        return source
    opened, session = _opened(source, given)
    data = _data(opened, opened.notes, None)
    return data if session is None else _session_of(data, session)


def read_parts(
    source: Any, by: Sequence[str], **options: Any
) -> Iterator[tuple[tuple[Any, ...], Data | DataError]]:
    """Each part's labels, with its data or the reason that it has none, made one at a time.

    The source is parsed once. Its rows are split by the names that are columns, so the whole
    study is never built, and the data are split by the others.
    """
    opened, session = _opened(source, {k: v for k, v in options.items() if v is not None})
    by_rows = opened.columns_among(
        [name for name in by if name != SESSION or "sessions" not in options]
    )
    later = [name for name in by if name not in by_rows]
    order = [[*by_rows, *later].index(name) for name in by]
    for labels, choice in opened.parts(by_rows) if by_rows else [((), None)]:
        notes = opened.notes.copy()
        part: Data | DataError
        try:
            part = _data(opened, notes, choice)
            part = part if session is None else _session_of(part, session)
        except DataError as error:
            if not by_rows:
                raise
            if isinstance(error, NoTagsError) and MISSING in labels:
                continue  # empty traps have no species
            part = error
        for found, piece in _split(labels, part, later):
            yield tuple(found[place] for place in order), piece


def _opened(source: Any, given: dict[str, Any]) -> tuple[Opened, list[str] | None]:
    """The source, and the session that ``where`` asks for, if the options make the sessions."""
    if isinstance(source, Data):
        raise DataError(f"pc.read takes a file, frame or array, not {type(source).__name__}.")
    opened = Opened(source, Options(**given))
    return opened, opened.unanswered(SESSION)


def _data(opened: Opened, notes: Notes, choice: Choice | None) -> Data:
    study = opened.study(notes, choice)
    if isinstance(study, Data):
        warn_of(notes.changes)
        return annotate(study, notes.shown)
    try:
        data, changes = build_histories(vars(study), notes.shown)
    except DataError as error:
        raise DataError(error if opened.source == SOURCE else f"{opened.source}: {error}") from None
    warn_of(notes.changes + changes)
    return data


def _split(
    labels: tuple[Any, ...], part: Any, by: list[str]
) -> Iterator[tuple[tuple[Any, ...], Any]]:
    if by and not isinstance(part, CaptureHistories | DataError):
        raise DataError(f'The table of counts has no column "{by[0]}". Check its header.')
    return split_further(labels, part, by)


def _session_of(data: Data, wanted: list[str]) -> Data:
    parts = {str(label): part for (label,), part in _split((), data, [SESSION])}
    if len(wanted) != 1 or wanted[0] not in parts:
        raise DataError(f"{flag('where')}: choose one session from {listed(list(parts), 20)}.")
    if isinstance(part := parts[wanted[0]], DataError):
        raise part
    return part
