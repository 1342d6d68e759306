"""``python -m benchmarks.closure_tests`` prints how often the tests find a population open."""

import sys
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import pycapture as pc
from pycapture.closed.assumptions.turnover import turnover_failures

_OCCASIONS = 6
_RESPONSES = {"no response": 1.0, "trap-shy": 0.45, "trap-happy": 2.2}
_ANIMALS = {
    "alike": lambda generator, size: np.full(size, 0.2),
    "beta": lambda generator, size: generator.beta(2.02, 8.09, size),
    "two classes": lambda generator, size: np.where(generator.random(size) < 0.6, 0.11, 0.335),
    "logit-normal": lambda generator, size: expit(generator.normal(-1.56, 0.8, size)),
}


def _fails(
    generator: np.random.Generator,
    capture: np.ndarray,
    present: np.ndarray,
    time: float = 0,
    response: float = 1,
) -> bool:
    captures = np.zeros(present.shape, dtype=bool)
    for j in range(_OCCASIONS):
        effect = time * generator.normal() + np.log(response) * captures.any(axis=1)
        caught = generator.random(len(capture)) < expit(logit(capture) + effect)
        captures[:, j] = caught & present[:, j]
    return bool(turnover_failures(pc.CaptureHistories(captures[captures.any(axis=1)])))


def false_alarms(generator: np.random.Generator, size: int, studies: int) -> pd.DataFrame:
    """Half the studies of each cell have time variation."""
    present, cells = np.ones((size, _OCCASIONS), dtype=bool), {}
    for (animals, draw), (name, response) in product(_ANIMALS.items(), _RESPONSES.items()):
        cells[animals, name] = 100 * np.mean(
            [
                _fails(generator, draw(generator, size), present, time, response)
                for time in [0, 0.5] * (studies // 2)
            ]
        )
    return pd.Series(cells).unstack().loc[list(_ANIMALS), list(_RESPONSES)]


def power(generator: np.random.Generator, size: int, studies: int) -> pd.Series:
    shares, occasions = {}, np.arange(_OCCASIONS)
    for deaths, recruits in (0.1, 0), (0.2, 0), (0, 0.2), (0.2, 0.2):
        arrives = np.repeat(occasions, [size, *[round(recruits * size)] * (_OCCASIONS - 1)])
        failures = 0
        for _ in range(studies):
            stays = generator.geometric(deaths, len(arrives)) if deaths else _OCCASIONS
            present = (arrives[:, None] <= occasions) & (occasions < (arrives + stays)[:, None])
            failures += _fails(generator, np.full(len(arrives), 0.25), present)
        shares[f"{deaths:.0%} deaths, {recruits:.0%} recruits"] = 100 * failures / studies
    return pd.Series(shares)


if __name__ == "__main__":
    generator, studies = np.random.default_rng(14), int(sys.argv[1]) if sys.argv[1:] else 1000
    for size in 200, 1500:
        print(f"{size} animals")
        print(false_alarms(generator, size, studies).round(1).to_string())
        print(power(generator, size, studies).round(1).to_string())
