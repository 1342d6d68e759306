"""Run a study's numbered chunks anywhere and in any order, and hand them back in order."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import Any, Protocol

import numpy as np

from pycapture.errors import DataWarning, EstimateWarning
from pycapture.inference.options import Rng, draw_seed
from pycapture.inference.parallel import Workers, run_tasks
from pycapture.inference.progress import track
from pycapture.studies.evaluation.checkpoint import Checkpoint


class ChunkedWork(Protocol):
    @property
    def chunks(self) -> int: ...

    def describe(self) -> dict[str, Any]:
        """All that the results depend on, apart from the seed."""

    def run(self, seed: int, chunk: int) -> Any: ...

    def restore(self, plain: Any) -> Any:
        """A chunk's result from its JSON."""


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
