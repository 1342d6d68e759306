"""Read a command's histories, and fit and rank its models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pycapture.cli.output import print_notes
from pycapture.cli.sources import read_study
from pycapture.data.histories import CaptureHistories
from pycapture.errors import DataError, NoEstimateError
from pycapture.fitting.fit import fit
from pycapture.fitting.model import Model
from pycapture.fitting.ranking.ranking import Ranking, rank
from pycapture.inference.progress import track
from pycapture.reading.coercion import as_histories

_FIELDS = (
    *("formulas", "loglik", "n_parameters", "aic", "aicc", "bic", "sample_size", "c_hat"),
    *("status", "note", "confounded", "boundary"),
)


def load_histories(file: str | None, example: str | None, reading: Any) -> CaptureHistories:
    if (file is None) == (example is None):
        raise DataError("Give the data in one way: a FILE, or --example NAME.")
    if file is not None:
        data = read_study(file, reading)
    elif reading:
        flag = next(iter(reading)).replace("_", "-")
        raise DataError(f"--{flag} says how to read a FILE, and none was given. Leave it out.")
    else:
        from pycapture.datasets import load

        data = load(str(example))
    print_notes(data.notes)
    return as_histories(data, "This command")


@dataclass(frozen=True)
class Models:
    """Ranked fits, and the reasons why other models could not be fitted."""

    ranking: Ranking
    failures: dict[str, str]

    @property
    def best(self) -> Any:
        return next(iter(self.ranking.fits.values()))

    @property
    def several(self) -> bool:
        return len(self.ranking.fits) + len(self.failures) > 1

    def fields(self) -> dict[str, Any]:
        """The best model, for JSON."""
        return {name: getattr(self.best, name) for name in _FIELDS}

    def table(self) -> pd.DataFrame:
        if not self.failures:
            return self.ranking.table
        failed = pd.DataFrame(
            {"model": list(self.failures), "status": "no_estimate", "note": self.failures.values()}
        )
        table = pd.concat([self.ranking.table, failed], ignore_index=True)
        return table.astype({"n_parameters": "Int64"})


def fit_models(
    model: Model,
    shared: Mapping[str, Any],
    candidates: Sequence[Mapping[str, Any]],
    criterion: str | None,
) -> Models:
    """A model that cannot be fitted keeps its row, unless none can."""
    fits, failures = {}, {}
    for arguments in track(candidates, len(candidates), "Fitting"):
        try:
            fitted = fit(model, {**shared, **arguments})
            fits[fitted.model] = fitted
        except NoEstimateError as error:
            formulas = [(one.name, arguments[one.name]) for one in model.parameters]
            failures[", ".join(f"{name} {text}" for name, text in formulas if text)] = str(error)
    if not fits:
        raise NoEstimateError(" ".join(dict.fromkeys(failures.values())))
    if len(candidates) == 1 and criterion is None and fitted.aicc == float("inf"):
        criterion = "aic"
    return Models(rank(fits, criterion=criterion), failures)
