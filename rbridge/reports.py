"""The report when R is the host. R makes the cross-check's calls, so rpy2 is never imported."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from pycapture.errors import DataError, NoEstimateError
from pycapture.report.crosscheck import checked_part
from pycapture.report.page import as_subject, write_page
from rbridge import checks


def requests(result: Any) -> list[dict[str, Any]]:
    """The calls for R to make. If there are none, ``write`` puts the reason on the page."""
    subject = checked_part(as_subject(result))
    try:
        return [] if subject is None else checks.requests(subject)
    except (DataError, NoEstimateError):
        return []


def write(
    result: Any,
    path: str,
    seed: int | None,
    source: str | None,
    crosscheck: bool,
    replies: Sequence[Mapping[str, Any]],
) -> None:
    check = partial(checks.verdicts, replies=replies) if crosscheck else False
    write_page(result, path, seed=seed, source=source, crosscheck=check)
