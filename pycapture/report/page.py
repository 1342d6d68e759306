"""The self-contained HTML report."""

import platform
from collections.abc import Callable, Sequence
from dataclasses import is_dataclass, replace
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

from pycapture import __version__
from pycapture.closed.lists.fitting import ListEstimate
from pycapture.closed.lists.search import ListSearch
from pycapture.cohorts.jolly_seber import JollySeber
from pycapture.data.base import Data, Plottable
from pycapture.data.checks import flag, whole_number
from pycapture.errors import DataError
from pycapture.fitting.fitted import FittedModel
from pycapture.fitting.ranking.ranking import Ranking
from pycapture.reading.coercion import as_data
from pycapture.report.blocks import Items, Section, Text
from pycapture.report.closed import closed_analysis
from pycapture.report.crosscheck import crosscheck_section
from pycapture.report.lists import list_analysis
from pycapture.report.models import model_analysis
from pycapture.report.open import jolly_seber_analysis
from pycapture.report.planning import design_analysis, simulation_analysis
from pycapture.report.references import references_in
from pycapture.report.run import DEFAULT_SEED, Analysis, Run
from pycapture.report.study import data_section
from pycapture.results import Estimate, Table
from pycapture.studies.planning.design import Design
from pycapture.writing.output_file import write_whole

_ANALYSES: tuple[tuple[Any, Callable[[Any, Run], Analysis]], ...] = (
    (FittedModel | Ranking, model_analysis),
    (ListEstimate | ListSearch, list_analysis),
    (Data | Estimate, closed_analysis),
    (JollySeber, jolly_seber_analysis),
    (Design, design_analysis),
    (pd.DataFrame, simulation_analysis),
)
_SIMULATION_COLUMNS = {"scenario", "method", "data_sets"}
_LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "formulaic", "matplotlib")
_DOCTYPE = b"<!DOCTYPE html>"


def write_report(
    result: Any,
    path: str | Path,
    *,
    seed: int | None = None,
    source: str | Path | None = None,
    crosscheck: bool = True,
) -> None:
    """Write one self-contained HTML page on a result, with plots and a methods paragraph.

    ``result`` is an estimate, a fitted model, a ranking, a search, a design or a simulation's
    table. Data, or a file of them, get the recommended estimate of a closed population.

    ``seed`` is the ``rng`` that made the result. It goes on the page, and seeds the other methods
    shown. ``source`` is the data's file, whose name goes on the page. ``crosscheck`` compares the
    results with R's packages, where R is installed. The page is written whole or not at all, and
    replaces no file but an HTML page.
    """
    write_page(result, path, seed=seed, source=source, crosscheck=flag(crosscheck, "crosscheck"))


def write_page(result: Any, path: str | Path, **given: Any) -> None:
    """``write_report`` for commands, which can give any field of a Run."""
    run = Run(**given)
    if run.source is None and isinstance(result, str | Path):
        run = replace(run, source=result)
    seed = result.attrs.get("seed", run.seed) if isinstance(result, pd.DataFrame) else run.seed
    run = replace(run, seed=None if seed is None else whole_number(seed, "seed"))
    _check_paths(path, run.source)
    subject = as_subject(result)
    if run.seed is None and isinstance(subject, Data):
        run = replace(run, seed=DEFAULT_SEED)
    analysis = next(make for kind, make in _ANALYSES if isinstance(subject, kind))(subject, run)
    sections = _sections(subject, analysis, run)
    write_sections(analysis.title, sections, analysis.methods, path, run, analysis.references)


def as_subject(result: Any) -> Any:
    if isinstance(result, pd.DataFrame) and len(result) and set(result) >= _SIMULATION_COLUMNS:
        return result
    if isinstance(result, Design):
        return result
    if isinstance(result, Plottable) and isinstance(getattr(result, "data", result), Data):
        return result
    if isinstance(result, Table) or is_dataclass(result):
        raise DataError(
            f"result: there is no report on this {type(result).__name__}. Give data, an estimate, "
            "a fitted model, a ranking, a search, a design or a simulation's whole table."
        )
    return as_data(result)


def _check_paths(path: Any, source: Any) -> None:
    for name, value in (("path", path), ("source", source or "")):
        if not isinstance(value, str | Path):
            raise DataError(f"{name}: found a {type(value).__name__}. Give the name of a file.")
    path = Path(path)
    if not path.name or path.is_dir():
        raise DataError(f"{path} is a folder. Give the report a file name, such as report.html.")
    if path.suffix.lower() in (".html", ".htm") or not path.exists():
        return
    if path.is_file() and _is_page(path):
        return
    # A study may have come from several files, and a result does not know their names.
    what = "the input file" if source and Path(source).resolve() == path.resolve() else "no report"
    raise DataError(f"{path} is {what}, so it was left alone. Choose a name that ends in .html.")


def _is_page(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(_DOCTYPE)) in (b"", _DOCTYPE)
    except OSError:
        return False


def _sections(subject: Any, analysis: Analysis, run: Run) -> list[Section]:
    sections = [analysis.answer, *analysis.details]
    if not isinstance(subject, Design | pd.DataFrame):
        checks, alarms = crosscheck_section(subject, run)
        answer = replace(analysis.answer, blocks=[*analysis.answer.blocks, *alarms])
        data = data_section(subject if isinstance(subject, Data) else subject.data, run.source)
        sections = [answer, data, *analysis.details, checks]
    return sections


def write_sections(
    title: str,
    sections: list[Section],
    methods: str,
    path: str | Path,
    run: Run,
    cited: Sequence[str] = (),
) -> None:
    """Write a page of ``sections``, which ends with the methods paragraph and the versions."""
    from jinja2 import Environment

    _check_paths(path, run.source)
    sections = [*sections, _methods_section(methods, cited), _versions_section(run.seed)]
    title += f": {Path(run.source).name}" if run.source else ""
    environment = Environment(autoescape=True, trim_blocks=True, keep_trailing_newline=True)
    template = files("pycapture.report").joinpath("page.html.j2").read_text("utf-8")
    shown = [section for section in sections if section.blocks]
    page = environment.from_string(template).render(title=title, sections=shown)
    write_whole(path, page.encode(errors="replace"), [run.source] if run.source else [])


def _methods_section(paragraph: str, cited: Sequence[str]) -> Section:
    if not paragraph:
        return Section("Methods", [Text("With no estimate, there is no methods paragraph.")])
    # A work goes by its authors and year, so that one which two lists hold is given once.
    works = {one.partition(").")[0]: one for one in (*cited, *references_in(paragraph))}
    references = sorted(works.values())
    return Section(
        "Methods", [Text(paragraph, "quotable"), *[Items(references)] * bool(references)]
    )


def _versions_section(seed: int | None) -> Section:
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    software = f"pycapture {__version__}, on Python {platform.python_version()} with {libraries}."
    unknown = f"not given. Any resampling done for this page used {DEFAULT_SEED}"
    return Section(
        "Versions and seed", [Text(software), Text(f"Seed: {unknown if seed is None else seed}.")]
    )
