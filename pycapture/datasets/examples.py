"""Each example study, with its source."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from pycapture.data.base import Data
from pycapture.data.building import annotate
from pycapture.data.summaries import Frequencies, OccasionCounts, Removals
from pycapture.errors import DataError

_FOLDER = Path(__file__).parent


class _Example(NamedTuple):
    description: str
    citation: str
    true_size: int | None
    build: Callable[[], Data]


def _read(name: str, **options: Any) -> Data:
    from pycapture.reading.pipeline import read

    return read(_FOLDER / name, **options)


_EXAMPLES = {
    "hares": _Example(
        "Snowshoe hares trapped by Burnham and Cushwa",
        "Otis et al. (1978), as given by Ashbridge and Goudie (2000)",
        None,
        partial(Frequencies, [25, 22, 13, 5, 1, 2], 6),
    ),
    "taxicabs": _Example(
        "Taxicabs sighted under sampling scheme A",
        "Carothers (1973), as given by Ashbridge and Goudie (2000)",
        420,
        partial(Frequencies, [142, 81, 49, 7, 3, 1], 10),
    ),
    "voles": _Example(
        "Meadow voles",
        "Pollock et al. (1990), as given by Ashbridge and Goudie (2000)",
        None,
        partial(Frequencies, [29, 15, 15, 16, 27], 5),
    ),
    "chipmunks": _Example(
        "An introduced population of eastern chipmunks",
        "Mares, Streilein and Willig (1981), as given by Ashbridge and Goudie (2000)",
        82,
        partial(Frequencies, [14, 13, 18, 12, 7, 5, 1, 1, 0, 1], 13),
    ),
    "rabbits": _Example(
        "Penned cottontail rabbits",
        "Edwards and Eberhardt (1967), as given by Burnham and Overton (1978)",
        135,
        partial(Frequencies, [43, 16, 8, 6, 0, 2, 1], 18),
    ),
    "deer_mice": _Example(
        "Deer mice trapped by Hoffman",
        "Otis et al. (1978), as given by Chao, Chu and Hsu (2000)",
        None,
        partial(OccasionCounts, [37, 54, 58, 65, 69], [37, 31, 9, 21, 12]),
    ),
    "removals": _Example(
        "A worked example of three removal passes",
        "Schnute (1983), as given by Chao, Chu and Hsu (2000)",
        None,
        partial(Removals, [90, 60, 40]),
    ),
    "simulated_mice": _Example(
        "Simulated mice on a trapping grid, with sex and weight",
        "simulated for pycapture",
        120,
        partial(_read, "simulated_mice.csv"),
    ),
    "simulated_bears": _Example(
        "A simulated open population of bears over 32 years, some with radio collars",
        "simulated for pycapture, after scenario C of McDonald and Amstrup (2001)",
        None,
        partial(
            _read,
            "simulated_bears.csv",
            occasion_covariates=_FOLDER / "simulated_bears_occasions.csv",
        ),
    ),
    "simulated_geese": _Example(
        "Simulated geese at the sites A, B and C, with survival 0.8, 0.7 and 0.6 and capture 0.6, "
        "0.5 and 0.4. They move from A to B and C with chances 0.2 and 0.1, from B to A and C "
        "with 0.15 and 0.1, and from C to A and B with 0.1 and 0.2",
        "simulated for pycapture",
        None,
        partial(_read, "simulated_geese.csv", states=["A", "B", "C"]),
    ),
    "simulated_voles": _Example(
        "Simulated voles trapped in 5 sessions of 4 nights, with survival 0.75 between sessions, "
        "capture 0.35 a night, and a chance of 0.2 of being away in each session",
        "simulated for pycapture",
        None,
        partial(_read, "simulated_trapping_log.csv", where={"species": "vole"}, sessions="month"),
    ),
    "simulated_frogs": _Example(
        "Simulated frogs that use a pond over 7 weeks, 28% from the first week and 12% from each "
        "later one, with weekly survival 0.7 and capture 0.5",
        "simulated for pycapture",
        600,
        partial(_read, "simulated_frogs.csv"),
    ),
    "simulated_ducks": _Example(
        "Simulated ducks caught alive and reported dead, with survival 0.7, capture 0.5, "
        "reporting 0.3 and fidelity 0.9",
        "simulated for pycapture",
        None,
        partial(_read, "simulated_ducks.inp", layout="live_dead"),
    ),
    "simulated_quail": _Example(
        "Simulated radio-tagged quail whose fates are known, with weekly survival 0.95 for "
        "adults and 0.88 for young",
        "simulated for pycapture",
        None,
        partial(_read, "simulated_quail.csv", layout="known_fate"),
    ),
    "simulated_teal": _Example(
        "Simulated teal, ringed over 7 years and reported dead, with survival 0.45 in the first "
        "year of life and 0.7 later, and reporting 0.2",
        "simulated for pycapture",
        None,
        partial(_read, "simulated_teal.csv", layout="live_dead"),
    ),
    "simulated_terns": _Example(
        "Simulated terns seen breeding (B), not breeding (N) or in an unknown state (U), with "
        "survival 0.85. For B and N, capture is 0.7 and 0.4, the state is told with chances 0.85 "
        "and 0.5, and it changes with chances 0.2 and 0.4. When first caught, 60% are breeding",
        "simulated for pycapture",
        None,
        partial(_read, "simulated_terns.csv", states=["B", "N", "U"]),
    ),
    "simulated_seals": _Example(
        "Simulated seals given two tags and seen with 2 or 1, with survival 0.85, capture 0.6, and "
        "a chance of 0.2 a year that each tag is lost",
        "simulated for pycapture",
        None,
        partial(_read, "simulated_seals.csv", states=["1", "2"]),
    ),
}


def available() -> pd.DataFrame:
    """The examples' names, descriptions, citations and, where known, true sizes."""
    rows = [(name, *example[:3]) for name, example in _EXAMPLES.items()]
    return pd.DataFrame(rows, columns=["name", "description", "citation", "true_size"])


def load(name: str) -> Data:
    """An example study, whose first note gives its source.

    >>> pc.datasets.load("taxicabs")
    Frequencies: 283 animals, 10 occasions, 500 captures
      Taxicabs sighted under sampling scheme A. Source: Carothers (1973), as given by
      Ashbridge and Goudie (2000).
    """
    if not isinstance(name, str) or name not in _EXAMPLES:
        raise DataError(f'There is no example "{name}". Choose from {", ".join(_EXAMPLES)}.')
    example = _EXAMPLES[name]
    data = example.build()
    return annotate(data, (f"{example.description}. Source: {example.citation}.", *data.notes))
