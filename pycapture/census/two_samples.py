"""The estimate from one marking sample and one sample of recaptures."""

from pycapture.census.classics import METHODS
from pycapture.data.checks import choice, whole_number
from pycapture.data.summaries import OccasionCounts
from pycapture.errors import DataError
from pycapture.inference.options import check_options
from pycapture.results import Estimate

PETERSEN_METHODS = ("chapman", "lincoln_petersen")


def petersen(
    marked: int,
    caught: int,
    recaptured: int,
    *,
    method: str = "chapman",
    confidence_level: float = 0.95,
    interval: str | None = None,
) -> Estimate:
    """Estimate a closed population from two samples.

    ``marked`` animals were released from the first. The second ``caught`` some number, of which
    ``recaptured`` had marks. ``method="lincoln_petersen"`` is marked × caught / recaptured. The
    default is Chapman's (1951) form, which removes most of that estimate's upward bias.
    ``interval`` is ``log_normal`` (the default), ``normal`` or ``exact``.

    >>> pc.petersen(marked=100, caught=80, recaptured=20)
    chapman: 388.57 (se 63.62), 95% log-normal interval 293.82 to 550.42
    """
    method = choice(method, "method", PETERSEN_METHODS)
    options = check_options(confidence_level, interval, resamples=2, rng=0)
    entry = next(entry for entry in METHODS if entry.name == method)
    return entry.estimate(_counts(marked, caught, recaptured), options)


def _counts(marked: int, caught: int, recaptured: int) -> OccasionCounts:
    marked, caught = whole_number(marked, "marked", 1), whole_number(caught, "caught", 1)
    recaptured = whole_number(recaptured, "recaptured")
    for name, most in ("marked", marked), ("caught", caught):
        if recaptured > most:
            raise DataError(
                f"recaptured: found {recaptured:,}, but {name} is {most:,}. The recaptured are "
                "the marked animals among those caught in the second sample, each counted once."
            )
    return OccasionCounts([marked, caught], [marked, caught - recaptured])
