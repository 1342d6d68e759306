"""Read capture histories from a file, a frame, an array or strings."""

from collections.abc import Sequence
from typing import Any

from pycapture.data.base import Data
from pycapture.data.building import build_histories
from pycapture.data.histories import CaptureHistories, warn_of
from pycapture.errors import DataError
from pycapture.reading.options import KEYWORDS, Options
from pycapture.reading.sources import is_file, source_name, study_of
from pycapture.reading.study import Notes

Names = Sequence[str] | str | None
ColumnChoice = str | int | None


def read(
    source: Any,
    *,
    layout: str | None = None,
    occasions: int | Sequence[Any] | str | None = None,
    groups: Names = None,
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
    intervals: Sequence[float] | None = None,
    animal_covariates: Any = None,
    occasion_covariates: Any = None,
    date_order: str | None = None,
    tag_match: str | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    states: Sequence[str | int] | str | None = None,
    state_column: ColumnChoice = None,
    sessions: Sequence[int] | str | None = None,
) -> CaptureHistories:
    """Read capture histories, or say exactly what is unclear.

    Every guess is listed in the result's ``notes``, and an option overrides it. Anything dropped,
    merged or repaired also gives a ``DataWarning``. Where two readings would give different
    estimates, a ``DataError`` names the option that settles it.

    Parameters
    ----------
    source
        The path of a delimited text, xlsx or MARK file; an open file; a DataFrame; a matrix; an
        array of animals by occasions by traps; or strings such as "01101".
    layout
        "wide" (a column for each occasion), "ch" (a column of histories), "long" (a row for each
        capture) or "inp" (MARK).
    occasions
        Their number, or a list: a wide table's columns, all of a long table's dates or labels, or
        names for the digits of a history. "night1..night5" is a range.
    groups, covariates
        Names for the counts and then the covariates of a MARK file. Groups become the covariate
        ``group``.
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
        The time between each occasion and the next.
    animal_covariates, occasion_covariates
        A second file or a DataFrame, with a row for each animal or for each occasion.
    date_order
        "dmy", "mdy" or "ymd".
    tag_match
        In a long table, "loose" ignores case, spaces and leading zeros in tags; "exact" does not.
    sheet, header_row, separator, decimal, encoding
        Where the table is and how it is written. A ``header_row`` of 0 means that there is none.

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
    if isinstance(source, Data):
        raise DataError(f"pc.read takes a file, frame or array, not {type(source).__name__}.")
    notes = Notes()
    study = study_of(source, Options(**given), notes)
    try:
        data, changes = build_histories(vars(study), notes.shown)
    except DataError as error:
        raise DataError(f"{source_name(source)}: {error}" if is_file(source) else error) from None
    warn_of(notes.changes + changes)
    return data
