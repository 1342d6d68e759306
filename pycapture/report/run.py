"""What a command did, beyond what its result records."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from pycapture.inference.options import Options
from pycapture.report.blocks import Section
from pycapture.results import Estimate

DEFAULT_SEED = 1


@dataclass(frozen=True, kw_only=True)
class Run:
    """A command hands over what it printed, so that its report computes none of it again.

    ``crosscheck`` says whether to run R, or is a function from a result to its table of checks.
    ``variance`` is that of ``abundance``, and ``by`` names the groups of an open model's fit tests.
    ``interval`` is that of a model's parameters, and ``simulated`` has tests of fit by simulation,
    by the names of their models.
    """

    seed: int | None = None
    source: str | Path | None = None
    crosscheck: bool | Callable[[Any], pd.DataFrame] = True
    resamples: int | None = None
    estimates: Sequence[Estimate] | None = None
    models: pd.DataFrame | None = None
    abundance: pd.DataFrame | None = None
    variance: str = "full"
    bias_correction: bool = False
    by: Sequence[str] | None = None
    interval: str = "normal"
    simulated: Mapping[str, Any] = field(default_factory=dict)

    def options(self, confidence_level: float) -> Options:
        seed = DEFAULT_SEED if self.seed is None else self.seed
        return Options(confidence_level, None, self.resamples or Options.resamples, seed)


class Analysis(NamedTuple):
    """A report's own sections. ``methods`` is the paragraph for a paper, and may be empty.

    ``references`` are works that it cites, beyond those in ``references.py``.
    """

    title: str
    answer: Section
    details: Sequence[Section]
    methods: str
    references: Sequence[str] = ()
