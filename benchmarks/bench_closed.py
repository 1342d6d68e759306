"""The ``closed`` command as a whole process, the recommendation, and the bootstrap's memory."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness import Row, absent, best_time, peak_megabytes, slow_down

_ROOT = Path(__file__).resolve().parent.parent
# The hares are not shipped. The simulated mice, a slightly larger study, stand in without them.
_STUDIES = (_ROOT.parent / "shared/data/hares.csv", _ROOT / "pycapture/datasets/simulated_mice.csv")
_BASELINE = "import pandas, scipy.optimize"
_RELEASE_1_0_0 = "3b42e82"
# Prints the mean CPU seconds of a recommendation, over studies with each mix of effects.
_RECOMMENDING = """
import itertools, time, warnings
import pycapture as pc
warnings.simplefilter("ignore")
mixes = itertools.product((0.2, [0.1, 0.3, 0.15, 0.3, 0.12, 0.25]), (0, 0.6), (1, 0.5, 1.8), (1, 2))
studies = [
    pc.simulate(pc.ClosedScenario(200, 6, capture, cv=cv, response=response), rng=seed)
    for capture, cv, response, seed in mixes
]
def seconds(study):
    start = time.process_time()
    pc.recommend(study, rng=1)
    return time.process_time() - start
print(sum(min(seconds(study) for _ in range(3)) for study in studies) / len(studies))
"""


def _process_times(*commands: list[str]) -> list[float]:
    """The commands take turns, so that a slow spell of the machine falls on all of them."""
    run = partial(subprocess.run, check=True, capture_output=True)
    rounds = [
        [best_time(partial(run, [sys.executable, *one]), repeats=1) for one in commands]
        for _ in range(7)
    ]
    return [min(times) for times in zip(*rounds, strict=True)]


def _bootstrap_megabytes(scale: int, resamples: int) -> float:
    return peak_megabytes(
        "import pycapture as pc\n"
        f"data = pc.Frequencies([{scale} * f for f in (25, 22, 13, 5, 1, 2)], 6)\n"
        f"pc.coverage_adjusted(data, resamples={resamples}, rng=1)"
    )


def _recommending_time(folder: str | Path) -> float:
    """With the pycapture that is in ``folder``."""
    command, environment = [sys.executable, "-c", _RECOMMENDING], {"PYTHONPATH": str(folder)}
    done = subprocess.run(
        command, cwd=folder, env=os.environ | environment, check=True, capture_output=True
    )
    return float(done.stdout)


def _recommendation_row() -> Row:
    work, peer = "`pc.recommend`: 200 animals, 6 occasions", "Release 1.0.0"
    command = ["git", "archive", _RELEASE_1_0_0, "pycapture"]
    try:
        archive = subprocess.run(command, cwd=_ROOT, check=True, capture_output=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return absent(work, peer, "at most 3 times")
    with (
        tempfile.TemporaryDirectory() as folder,
        tarfile.open(fileobj=io.BytesIO(archive)) as files,
    ):
        files.extractall(folder)
        return slow_down(work, peer, _recommending_time(_ROOT), _recommending_time(folder), limit=3)


def rows() -> Iterator[Row]:
    study = next(path for path in _STUDIES if path.exists())
    ours, theirs = _process_times(["-m", "pycapture", "closed", str(study)], ["-c", _BASELINE])
    work = f"`pycapture closed {study.name}`, whole process"
    yield slow_down(work, f"`{_BASELINE}`", ours, theirs, limit=2)
    yield _recommendation_row()
    small, large = _bootstrap_megabytes(1, 1000), _bootstrap_megabytes(10**7, 100_000)
    yield Row(
        "Bootstrap memory: 680 million animals, 100,000 resamples",
        "68 animals, 1,000 resamples",
        f"{large / small:.2f} times as much ({large:.0f} MB against {small:.0f} MB)",
        "at most 2 times",
        large <= 2 * small,
    )
