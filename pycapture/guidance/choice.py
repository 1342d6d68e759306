"""The methods for data that allow no average over models, and why each is used."""

from typing import NamedTuple

from pycapture.closed.averaging.estimator import MIN_OCCASIONS, occasions_with_captures
from pycapture.data.base import Data
from pycapture.data.census import Census
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import Frequencies, Removals
from pycapture.errors import NoEstimateError
from pycapture.method import NO_RECAPTURES, lost_early


class Choice(NamedTuple):
    method: str
    reason: str


CENSUS = Choice(
    "pathak",
    "These are samples of fixed sizes from animals taken to be equally catchable. For such a "
    "census, Gormley and Goudie (2013) found the Pathak-type estimator the least biased.",
)
REMOVAL = Choice(
    "mb",
    "Animals were removed, so only the decline in the catch can tell the size. The removal model "
    "assumes that animals are alike, and that equal effort catches the same share on every pass. "
    "If animals differ, the estimate is too low.",
)
_TWO_OCCASIONS = "Two occasions cannot show whether animals differ or respond to capture."
TWO_OCCASIONS = Choice(
    "chapman",
    f"{_TWO_OCCASIONS} Chapman's estimator assumes that they do neither, and is too low if some "
    "are always easier to catch.",
)
TWO_WITH_CAPTURES = Choice(
    "mt", f"Only two occasions caught anything. {_TWO_OCCASIONS} Model Mt assumes neither."
)
TWO_FREQUENCIES = Choice("chao", f"{_TWO_OCCASIONS} Chao's estimator is a lower bound.")


def single_method(data: Data) -> Choice | None:
    """None if the models can be averaged."""
    if isinstance(data, Census):
        return CENSUS
    recaptured = data.total_captures > data.seen
    if isinstance(data, Removals) or (lost_early(data) and not recaptured):
        return REMOVAL
    if not recaptured:
        raise NoEstimateError(NO_RECAPTURES)
    if occasions_with_captures(data) < MIN_OCCASIONS:
        if isinstance(data, Frequencies):
            return TWO_FREQUENCIES
        sampled = data.sampled.sum() if isinstance(data, CaptureHistories) else data.occasions
        return TWO_OCCASIONS if sampled == 2 else TWO_WITH_CAPTURES
    return None
