"""Read what was passed to ``CaptureHistories`` as its captures, if it is not a plain matrix."""

from collections.abc import Mapping
from typing import Any

from pycapture.data.history_parts import frame_of
from pycapture.errors import DataError
from pycapture.reading.assembly import Opened
from pycapture.reading.options import Options
from pycapture.reading.sources import is_file
from pycapture.reading.study import FoundStudy, Notes


def _options(given: dict[str, Any]) -> Options:
    """What the other arguments settle is neither guessed nor doubted."""
    return Options(
        count_column=None if given["counts"] is None else "none",
        intervals=None if given["intervals"] is None else [],
        sessions=None if given.get("sessions") is None else "none",
    )


def read_arguments(given: dict[str, Any]) -> tuple[dict[str, Any], Notes]:
    """The constructor's arguments, joined with all that was found beside the captures."""
    if is_file(given["captures"]):
        raise DataError(
            'captures must be a matrix, a DataFrame or a list such as ["0110", "1010"]. '
            "Read a file with pc.read."
        )
    opened = Opened(given["captures"], _options(given))
    study = opened.study(notes := opened.notes)
    if not isinstance(study, FoundStudy):
        raise DataError("captures holds only counts, and no histories. Read it with pc.read.")
    found = vars(study)
    if given["lost"] is not None and study.lost is not None and study.lost.any():
        raise DataError("Losses are given twice, in captures and as `lost`. Keep one of the two.")
    joined = found | {name: value for name, value in given.items() if value is not None}
    joined["captures"] = study.captures
    for name, length, entry in (
        ("animal_covariates", len(study.captures), "history"),
        ("occasion_covariates", study.occasions, "occasion"),
    ):
        if found[name]:
            frame = frame_of(given[name], name, length, entry)
            joined[name] = found[name] | ({} if frame is None else dict(frame.items()))
    if isinstance(given["varying_covariates"], Mapping):
        joined["varying_covariates"] = study.varying_covariates | dict(given["varying_covariates"])
    return joined, notes
