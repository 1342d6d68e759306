"""Bootstrap fits of Mtb against loops over scipy's root finders, and M0 in a simulation."""

import time
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq, root
from scipy.special import psi

import pycapture as pc
from benchmarks.harness import Row, best_time, speed_up
from pycapture.arrays import Floats
from pycapture.catalog import find_method
from pycapture.closed.behaviour.batches import refit
from pycapture.closed.behaviour.bootstrap import resampler
from pycapture.data.batches import ClosedBatch
from pycapture.inference.options import DIVERGENT, Options

FITS = 10_000
MICE = pc.OccasionCounts(caught=[37, 54, 58, 65, 69], new=[37, 31, 9, 21, 12])


def _equations(caught: Floats, new: Floats) -> Callable[[float, float], tuple[float, float]]:
    """The paper's equations for N and φ."""
    seen, n = new.sum(), caught[1:]
    marked, recaptured = new.cumsum()[:-1], (caught - new)[1:]

    def scores(size: float, response: float) -> tuple[float, float]:
        b = size + response * n + (response - 1) * (marked - recaptured)
        p = (b - np.sqrt(b * b - 4 * size * response * n)) / (2 * size * response)
        never = np.log1p(-caught[0] / size) + np.log1p(-p).sum()
        return (
            psi(size + 1) - psi(size - seen + 1) + never,
            ((recaptured - marked * response * p) / (1 - response * p)).sum(),
        )

    return scores


def _by_brentq(caught: Floats, new: Floats) -> float:
    scores, seen = _equations(caught, new), new.sum()

    def size_score(size: float) -> float:
        def response_score(response: float) -> float:
            return scores(size, response)[1]

        return scores(size, brentq(response_score, 1e-3, 1e3))[0]

    try:
        return brentq(size_score, seen + 1e-3, DIVERGENT * seen)
    except ValueError:
        return np.nan


def _by_root(caught: Floats, new: Floats) -> float:
    """Both equations at once, unbracketed: quicker, but it can miss the root."""
    scores = _equations(caught, new)

    def both(point: Floats) -> Floats:
        return np.array(scores(*point))

    found = root(both, [1.15 * new.sum(), 2.0])
    return found.x[0] if found.success and found.x[0] <= DIVERGENT * new.sum() else np.nan


def _bootstrap_rows() -> list[Row]:
    draw = resampler(MICE, pc.behaviour(MICE)._solution, FITS, np.random.default_rng(1))
    caught, new = draw(FITS)
    estimates = refit("mtb", "unconditional", caught, new)
    ours = best_time(lambda: refit("mtb", "unconditional", caught, new))
    found = []
    for peer, solver in ("scipy brentq", _by_brentq), ("scipy root", _by_root):
        start = time.perf_counter()
        with np.errstate(all="ignore"):
            theirs = np.array([solver(*study) for study in zip(caught, new, strict=True)])
        seconds = time.perf_counter() - start
        solved = np.isfinite(theirs)
        assert solved.mean() > 0.8
        np.testing.assert_allclose(estimates[solved], theirs[solved], rtol=1e-5)
        missed = (np.isfinite(estimates) & ~solved).sum()
        peer = f"a loop over {peer}, which misses {missed} roots"
        found.append(speed_up("10,000 bootstrap fits of Mtb", peer, ours, seconds, 50))
    return found


def _simulation_row() -> Row:
    times = np.random.default_rng(1).binomial(10, 0.1, (FITS, 100))
    frequencies = (times[..., None] == np.arange(1, 11)).sum(axis=1).astype(float)
    # M0 reads only the frequencies.
    batch = ClosedBatch(frequencies, frequencies, frequencies)
    kernel = find_method("m0").kernel
    assert kernel is not None
    seconds = best_time(lambda: kernel(batch, Options(interval="profile")))
    work = "M0 with profile intervals, 10,000 simulated data sets"
    return Row(work, "none", f"{seconds:.3g} s", "at most 0.03 s", seconds <= 0.03)


def rows() -> list[Row]:
    return [*_bootstrap_rows(), _simulation_row()]
