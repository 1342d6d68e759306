"""What a MARK file's opening statements and comments say of its histories."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

from pycapture.errors import DataError
from pycapture.reading.column import Column
from pycapture.reading.layouts.strings import study_of_strings
from pycapture.reading.options import Options, flag
from pycapture.reading.study import FoundStudy, Notes

_OPENING = 5000
# MARK's data types whose histories are live-dead pairs.
_PAIRED_TYPES = re.compile("known|dead|recover|brownie|bto|both|burnham|barker|livedead")


@dataclass(frozen=True)
class Settings:
    occasions: int | None
    data_type: str
    intervals: list[str]


def settings_of(text: str) -> Settings:
    opening = text[:_OPENING].lower()
    occasions = re.search(r"\boccasions? *[=:] *(\d{1,4})\b", opening) or re.search(
        r"\b(\d{1,4}) +(?:encounter +)?occasions\b", opening
    )
    data_type = re.search(r"\betype *= *(\w+)", opening)
    intervals = re.search(r"/\*(?:(?!\*/).)*?time intervals? *[=:]?([\d.,\s]+)", opening, re.DOTALL)
    return Settings(
        int(occasions[1]) if occasions else None,
        data_type[1] if data_type else "",
        re.findall(r"\d*\.?\d+", intervals[1]) if intervals else [],
    )


def study_as_set(history: Column, settings: Settings, options: Options, notes: Notes) -> FoundStudy:
    """The histories, as live-dead pairs if the file says so and they fit."""
    width = len(history.text(0))
    said = None
    if _PAIRED_TYPES.search(settings.data_type):
        said = f"etype={settings.data_type}"
    elif settings.occasions and width == 2 * settings.occasions:
        said = f"{settings.occasions} occasions"
    if said and not options.paired and options.occasion_count != width:
        layout = "known_fate" if "known" in settings.data_type else "live_dead"
        with suppress(DataError):
            study = study_of_strings(history, replace(options, layout=layout), notes)
            notes.change(
                f"The file says {said}, so its histories were read as live-dead pairs, as "
                f"{flag('layout', layout)} reads them. If they are not, pass "
                f"{flag('occasions', width)}."
            )
            return study
        notes.doubt(
            f"The file says {said}, but its histories are no live-dead pairs, and were read as "
            f"{width} occasions. {flag('layout', layout)} shows the first that does not fit, and "
            f"{flag('occasions', width)} confirms this reading."
        )
    study = study_of_strings(history, options, notes)
    if not said and options.occasions is None and settings.occasions not in (None, study.occasions):
        notes.guess(
            f"The file speaks of {settings.occasions} occasions, and its histories have "
            f"{study.occasions}."
        )
    _doubt_intervals(study, settings.intervals, options, notes)
    return study


def _doubt_intervals(study: FoundStudy, gaps: list[str], options: Options, notes: Notes) -> None:
    """MARK asks for the intervals in a dialog, so people keep them in a comment."""
    told = options.intervals is not None or options.sessions is not None
    if not told and len(gaps) == study.occasions - 1 and set(map(float, gaps)) != {1}:
        lengths = [float(gap) if "." in gap else int(gap) for gap in gaps]
        notes.doubt(
            "A comment gives the time intervals, which were not used. Pass "
            f"{flag('intervals', lengths)}.",
            None if 0 in lengths else "open",
        )
