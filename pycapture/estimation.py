"""Run methods from the catalog: one by name, or all that apply."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from pycapture.catalog import all_methods, find_method
from pycapture.data.base import Data
from pycapture.errors import DataError, NoEstimateError
from pycapture.inference.options import Options, Rng, check_options
from pycapture.inference.progress import track
from pycapture.method import Method
from pycapture.reading.coercion import as_data
from pycapture.results import Estimate, estimate_table, flagged


def estimate(
    data: Any,
    method: str,
    *,
    confidence_level: float = 0.95,
    interval: str | None = None,
    resamples: int = 1000,
    rng: Rng = None,
) -> Estimate:
    """Estimate a closed population's size by a method that ``pc.methods()`` lists.

    ``interval=None`` gives the method's default. ``resamples`` and ``rng`` (a seed or a numpy
    Generator) govern any bootstrap. Raises NoEstimateError if there is no finite estimate, and
    gives an EstimateWarning if the result is unreliable.

    >>> pc.estimate(pc.datasets.load("hares"), "chao")
    chao: 79.84 (se 6.37), 95% log-normal interval 72.40 to 99.82
    """
    options = check_options(confidence_level, interval, resamples, rng)
    return find_method(method).estimate(data, options)


def compare(
    data: Any,
    methods: str | Sequence[str] | None = None,
    *,
    confidence_level: float = 0.95,
    interval: str | None = None,
    resamples: int = 1000,
    rng: Rng = None,
) -> pd.DataFrame:
    """A table of estimates by the named ``methods``, or by all that apply to the data.

    A method with no estimate keeps its row, with the reason. One that lacks the ``interval``
    asked for gives its default, and says so.

    >>> table = pc.compare(pc.datasets.load("hares"), ["jackknife", "chao"])
    >>> table[["method", "estimate", "se", "status"]].round(2)
          method  estimate    se status
    0  jackknife     88.83  6.18     ok
    1       chao     79.84  6.37     ok
    """
    options = check_options(confidence_level, interval, resamples, rng)
    data = as_data(data)
    table = estimate_table(run_methods(data, methods, options))
    table.attrs.update(seen=data.seen, confidence_level=options.confidence_level)
    return table


def methods() -> pd.DataFrame:
    """Every method's name, title, model, the data it needs, its intervals and its citation.

    The first interval listed is the default.
    """
    return pd.DataFrame(
        {
            "method": method.name,
            "title": method.title,
            "model": method.model,
            "needs": ", ".join(kind.__name__ for kind in method.needs),
            "intervals": ", ".join(method.intervals),
            "citation": method.citation,
        }
        for method in all_methods().values()
    )


def run_methods(data: Data, names: str | Sequence[str] | None, options: Options) -> list[Estimate]:
    if names is None:
        chosen = [method for method in all_methods().values() if method.applies(data)]
    else:
        several = isinstance(names, Iterable) and not isinstance(names, str)
        chosen = [find_method(name) for name in (names if several else [str(names)])]
    check_interval(options, chosen)
    return [run_or_explain(m, data, options) for m in track(chosen, len(chosen), "Estimating")]


def check_interval(options: Options, chosen: Sequence[Method[Estimate]]) -> None:
    offered = dict.fromkeys(kind for method in chosen for kind in method.intervals)
    if options.interval is not None and options.interval not in offered:
        raise DataError(f'interval: found "{options.interval}". Choose from {", ".join(offered)}.')


def run_or_explain(method: Method[Estimate], data: Data, options: Options) -> Estimate:
    """A method's result, or a ``no_estimate`` row with the reason."""
    if options.interval not in (None, *method.intervals):
        result = run_or_explain(method, data, replace(options, interval=None))
        if result.status == "no_estimate":
            return result
        return flagged(result, "ok", f"The interval is {result.interval}, not {options.interval}.")
    try:
        return method.run(data, options)
    except NoEstimateError as error:
        return Estimate(
            method=method.name,
            estimate=math.nan,
            status="no_estimate",
            note=str(error),
            confidence_level=options.confidence_level,
            seen=data.seen,
            data=data,
        )
