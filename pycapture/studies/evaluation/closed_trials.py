"""Apply methods to a chunk of simulated closed studies or censuses."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

from pycapture.arrays import Floats
from pycapture.catalog import find_method
from pycapture.data.base import Data
from pycapture.data.batches import CensusBatch, ClosedBatch
from pycapture.data.census import Census
from pycapture.data.histories import CaptureHistories
from pycapture.data.summaries import Frequencies, OccasionCounts, Removals
from pycapture.errors import DataError, NoEstimateError
from pycapture.inference.intervals import WALD_INTERVALS
from pycapture.inference.options import Options, draw_seed
from pycapture.method import Method
from pycapture.results import Estimate, Estimates
from pycapture.studies.draws.census import draw_censuses, one_census
from pycapture.studies.draws.closed import closed_cells, draw_closed
from pycapture.studies.evaluation.tally import Tally
from pycapture.studies.evaluation.user_functions import UserFunction, as_numbers
from pycapture.studies.limits import MAX_CELLS
from pycapture.studies.scenarios import CensusScenario, ClosedScenario

Streams = Callable[..., np.random.Generator]
# The answers to fill in, the kind of data needed, and a function of data and a seed.
_Job = tuple[Floats, type[Data], Callable[[Data, int], Floats]]
_BLOCK = 100
_BLOCKS_IN_QUICK_CHUNK = 25
_CELLS_IN_CHUNK = 2_000_000
# Other kernels give only their default interval and those from a standard error.
_KERNELS_THAT_RESAMPLE = "coverage_adjusted"
# These would give another answer from a summary than from histories.
AVERAGING_METHODS = ("model_averaged", "recommended")
# The purposes of a block's random streams.
_DRAWING, _DEALING, _RESAMPLING = range(3)


def method_named(name: str) -> Method[Estimate]:
    if name == "recommended":
        from pycapture.guidance.recommendation import RECOMMENDED

        return RECOMMENDED
    return find_method(name)


@dataclass(frozen=True)
class ClosedTrial:
    """One scenario and its methods, which are catalog names or user functions.

    Data sets are drawn in blocks that depend on the scenario alone, so a method meets the same
    ones whatever runs beside it. A chunk is one block, or many if every method is quick.
    """

    scenario: ClosedScenario | CensusScenario
    methods: tuple[Any, ...]
    options: Options

    def __post_init__(self) -> None:
        for method in self.methods:
            if not isinstance(method, str | UserFunction):
                raise DataError(
                    f"methods: found {method!r}. A closed population or a census takes names "
                    'from pc.methods(), "recommended", or functions.'
                )
        for method in self._catalog_methods():
            if isinstance(self.scenario, CensusScenario) and Census not in method.needs:
                raise DataError(
                    f"{method.name} cannot be computed from a census. "
                    "Use a census method, such as pathak, or a ClosedScenario."
                )

    def _catalog_methods(self) -> list[Method[Estimate]]:
        return [method_named(name) for name in self.methods if isinstance(name, str)]

    @property
    def _cells(self) -> int:
        return closed_cells(self.scenario) if isinstance(self.scenario, ClosedScenario) else 1

    @property
    def _block(self) -> int:
        return max(1, min(_BLOCK, _CELLS_IN_CHUNK // self._cells))

    @property
    def chunk_size(self) -> int:
        if sum(map(self._is_quick, self._catalog_methods())) < len(self.methods):
            return self._block
        fitting = _CELLS_IN_CHUNK // (self._cells * self._block)
        return self._block * max(1, min(_BLOCKS_IN_QUICK_CHUNK, fitting))

    def _is_quick(self, method: Method[Estimate]) -> bool:
        resamples = self.options.resamples and method.name.startswith(_KERNELS_THAT_RESAMPLE)
        return self._has_kernel(method) and not resamples

    def _has_kernel(self, method: Method[Estimate]) -> bool:
        if isinstance(self.scenario, CensusScenario):
            takes_batch = CaptureHistories not in method.needs
        else:
            # A census kernel needs fixed sample sizes, which a closed scenario does not have.
            takes_batch = method.needs != (Census,)
        interval = _with_interval(method, self.options).interval
        usual = interval in (method.intervals[0], *WALD_INTERVALS)
        gives_interval = usual or method.name.startswith(_KERNELS_THAT_RESAMPLE)
        return method.kernel is not None and takes_batch and gives_interval

    def _kind_for(self, method: Method[Estimate]) -> type[Data]:
        """The method's first choice, unless histories are too large and counts will do."""
        is_large = isinstance(self.scenario, ClosedScenario) and (
            self.scenario.size * self.scenario.occasions > MAX_CELLS
        )
        counts_do = OccasionCounts in method.needs and method.name not in AVERAGING_METHODS
        return OccasionCounts if is_large and counts_do else method.needs[0]

    def rows(self, label: str) -> list[dict[str, Any]]:
        """The labels of a method's tallies."""
        return [{"method": label}]

    def run(self, start: int, stop: int, streams: Streams) -> list[Tally]:
        blocks = [
            _Block(self.scenario, min(self._block, stop - first), partial(streams, first))
            for first in range(start, stop, self._block)
        ]
        seen = np.concatenate([block.seen for block in blocks])
        batch = _join([block.batch for block in blocks], seen > 0)
        options = replace(self.options, seed=draw_seed(streams(start, _RESAMPLING)))
        answers = np.full((len(self.methods), 4, len(seen)), np.nan)
        one_by_one: list[_Job] = []
        for answer, method in zip(answers, self.methods, strict=True):
            if isinstance(method, UserFunction):
                one_by_one.append((answer, CaptureHistories, partial(_call_function, method)))
                continue
            entry = method_named(method)
            chosen = _with_interval(entry, options)
            if not self._has_kernel(entry):
                one_by_one.append(
                    (answer, self._kind_for(entry), partial(_call_method, entry, chosen))
                )
            elif seen.any():
                answer[:, seen > 0] = _call_kernel(entry, chosen, batch, seen[seen > 0])
        if one_by_one:
            _run_one_by_one(one_by_one, blocks)
        return [Tally.of(Estimates(*answer), self.scenario.size, seen) for answer in answers]


class _Block:
    def __init__(
        self, scenario: ClosedScenario | CensusScenario, data_sets: int, streams: Streams
    ) -> None:
        self.streams = streams
        self.batch: ClosedBatch | CensusBatch
        if isinstance(scenario, CensusScenario):
            self.batch = draw_censuses(scenario, data_sets, streams(_DRAWING))
            self.seen = self.batch.seen.astype(float)
        else:
            self.draws = draw_closed(scenario, data_sets, streams(_DRAWING))
            self.batch, self.seen = self.draws.batch, self.draws.batch.new.sum(axis=1)

    def data(self, index: int, kind: type[Data]) -> Data:
        """A data set as a summary if that is all a method needs, so that any size is cheap."""
        if isinstance(self.batch, CensusBatch):
            return one_census(self.batch, index)
        if kind is Frequencies:
            return Frequencies(self.batch.frequencies[index], self.batch.frequencies.shape[1])
        if kind in (OccasionCounts, Removals, Census):
            return OccasionCounts(self.batch.caught[index], self.batch.new[index])
        return self.draws.histories(index, self.streams(_DEALING, index))


def _join(batches: Sequence[Any], keep: Any) -> Any:
    shared = ("samples", "plants")
    names = [field.name for field in fields(batches[0]) if field.name not in shared]
    joined = {name: np.concatenate([getattr(one, name) for one in batches])[keep] for name in names}
    return replace(batches[0], **joined)


def _with_interval(method: Method[Estimate], options: Options) -> Options:
    """As in a comparison, a method that lacks the interval asked for gives its default."""
    offered = options.interval in method.intervals
    return method.with_interval(options if offered else replace(options, interval=None))


def _call_kernel(method: Method[Estimate], options: Options, batch: Any, seen: Floats) -> Floats:
    """The kernel's answers, under the rules that ``Method.run`` applies to a single one."""
    is_census = isinstance(batch, CensusBatch)
    occasions = len(batch.samples) if is_census else batch.new.shape[1]
    if method.kernel is None or occasions < method.min_occasions:
        return np.full((4, len(seen)), np.nan)
    estimate, se, lower, upper = method.kernel(batch, options)
    none_unseen = np.isclose(estimate, seen, rtol=1e-14, atol=1e-6)
    lower = np.where((lower < seen) | (none_unseen & (lower > seen)), seen, lower)
    answers = np.array([estimate, se, lower, np.maximum(upper, seen)])
    return answers if is_census else np.where(seen > 1, answers, np.nan)


def _call_method(method: Method[Estimate], options: Options, data: Data, seed: int) -> Floats:
    try:
        return as_numbers(method.run(data, replace(options, seed=seed)))
    except DataError:
        # A limit of size is no failure of the estimator, though its error may be of both kinds.
        raise
    except NoEstimateError:
        return as_numbers(None)


def _call_function(function: UserFunction, data: Data, seed: int) -> Floats:
    return as_numbers(function(data, seed))


def _run_one_by_one(jobs: list[_Job], blocks: list[_Block]) -> None:
    """Fill in each job's answers, making each kind of data object once."""
    kinds = {kind for _, kind, _ in jobs}
    for column, (block, index) in enumerate(_places(blocks)):
        if block.seen[index]:
            data = {kind: block.data(index, kind) for kind in kinds}
            seed = draw_seed(block.streams(_RESAMPLING, index))
            for answer, kind, call in jobs:
                answer[:, column] = call(data[kind], seed)


def _places(blocks: list[_Block]) -> Iterator[tuple[_Block, int]]:
    return ((block, index) for block in blocks for index in range(len(block.seen)))
