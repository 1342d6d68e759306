"""Run a study's numbered chunks anywhere and in any order, and hand them back in order."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import Any, Protocol

import numpy as np

from pycapture import __version__
from pycapture.arrays import Floats
from pycapture.errors import DataError, DataWarning, EstimateWarning
from pycapture.inference.options import Rng, draw_seed
from pycapture.inference.parallel import Workers, run_tasks
from pycapture.inference.progress import track
from pycapture.studies.evaluation.checkpoint import Checkpoint

# Answers this close differ only by rounding, or by where a solver stopped.
_SAME_ANSWER = 1e-4


class ChunkedWork(Protocol):
    @property
    def chunks(self) -> int: ...

    def describe(self) -> dict[str, Any]:
        """All that the results depend on, apart from the seed."""

    def run(self, seed: int, chunk: int) -> Any: ...

    def restore(self, plain: Any) -> Any:
        """A chunk's result from its JSON."""

    def scenario_of(self, chunk: int) -> int: ...

    def figures(self, result: Any) -> Floats:
        """The numbers by which two results of one chunk are compared."""


def stream(seed: int, *place: int) -> np.random.Generator:
    """The random numbers of one place in a study, whichever process works on it."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=place))


@contextmanager
def without_warnings() -> Iterator[None]:
    """Thin data sets are expected in a simulation, and its table accounts for them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EstimateWarning)
        warnings.simplefilter("ignore", DataWarning)
        yield


def _run_chunk(study: ChunkedWork, seed: int, chunk: int) -> Any:
    with without_warnings():
        return study.run(seed, chunk)


def _check_saved_answers(study: ChunkedWork, log: Checkpoint) -> None:
    """Run one saved chunk of each scenario again, so that no table mixes two releases' answers."""
    checked: set[int] = set()
    for chunk, plain in log.finished():
        if (scenario := study.scenario_of(chunk)) in checked:
            continue
        checked.add(scenario)
        then = study.figures(study.restore(plain))
        now = study.figures(_run_chunk(study, log.seed, chunk))
        if then.shape != now.shape or not np.allclose(
            then, now, rtol=_SAME_ANSWER, atol=_SAME_ANSWER, equal_nan=True
        ):
            raise DataError(
                f"{log.path} was started by pycapture {log.release}, and {__version__} gives "
                f"other answers for the same data sets of scenario {scenario + 1}: a method or "
                "the simulation has changed. The file is left as it is. Finish the study with "
                f"pycapture {log.release}, or name a new file."
            )


def run_study(
    study: ChunkedWork,
    collect: Callable[[int, Any], None],
    rng: Rng,
    workers: Workers,
    checkpoint: Any,
) -> int:
    """Pass each chunk to ``collect`` in order, so that sums round alike. Returns the seed."""
    seed, log = draw_seed(rng), None
    if checkpoint is not None:
        with without_warnings():
            log = Checkpoint(checkpoint, study.describe(), seed, seed_is_chosen=rng is not None)
        seed = log.seed
        if log.release != __version__:
            _check_saved_answers(study, log)
    waiting: dict[int, Any] = {}
    due = 0

    def receive(chunk: int, result: Any) -> None:
        nonlocal due
        if chunk >= due:
            waiting[chunk] = result
        while due in waiting:
            collect(due, waiting.pop(due))
            due += 1

    for chunk, plain in log.finished() if log else ():
        receive(chunk, study.restore(plain))
    saved = set(waiting)
    left = (chunk for chunk in range(due, study.chunks) if chunk not in saved)
    results = run_tasks(partial(_run_chunk, study, seed), left, workers)
    # Filters are shared between threads, so this outer guard restores what the inner ones race on.
    with without_warnings(), closing(results):
        for chunk, result in track(results, study.chunks - due - len(saved), "Simulating"):
            if log:
                log.save(chunk, result)
            receive(chunk, result)
    return seed
