"""The cross-check against R, which a plug-in supplies so that the library never touches R."""

import warnings
from importlib.metadata import entry_points
from typing import Any

import pandas as pd

from pycapture.closed.lists.search import ListSearch
from pycapture.cohorts.jolly_seber import JollySeber
from pycapture.data.census import Census
from pycapture.fitting.ranking.ranking import Ranking
from pycapture.report.blocks import Block, Section, Text, grid
from pycapture.report.run import Run
from pycapture.studies.planning.design import Design

_TITLE = "Cross-check against R"
_VERDICTS = {
    "agrees": "agree",
    "differs_by_definition": "differ by definition",
    "disagrees": "disagree",
    "not_run": "not run",
}


def checked_part(subject: Any) -> Any:
    """The data, estimate or fit that R's packages are asked to repeat, if there is any."""
    if isinstance(subject, JollySeber | Design | pd.DataFrame):
        return None
    if isinstance(getattr(subject, "data", subject), Census):
        return None
    if isinstance(subject, Ranking):
        return next(iter(subject.fits.values()))
    return subject.best if isinstance(subject, ListSearch) else subject


def tally(table: pd.DataFrame) -> str:
    """A sentence that counts the checks with each verdict."""
    found = table["verdict"].value_counts()
    counts = ", ".join(f"{found.get(verdict, 0)} {words}" for verdict, words in _VERDICTS.items())
    return f"Of {len(table)} checks: {counts}."


def crosscheck_section(subject: Any, run: Run) -> tuple[Section, list[Text]]:
    """The section, and any warning that belongs at the top of the page."""
    table = _checks(subject, run)
    if isinstance(table, str):
        sentence = f"The cross-check was not run, so R has verified nothing here. {table}"
        return Section(_TITLE, [Text(sentence)]), []
    blocks: list[Block] = [Text(tally(table))]
    if (table["verdict"] == "not_run").all():
        blocks.append(Text("No check could be run, so R has verified nothing here."))
    for package, checks in table.groupby("package", sort=False):
        blocks += _package_blocks(f"{package} {checks['version'].iloc[0] or ''}".strip(), checks)
    alarm = [Text("Warning: a result disagrees with R's. See the cross-check below.", "warning")]
    return Section(_TITLE, blocks), alarm if (table["verdict"] == "disagrees").any() else []


def _package_blocks(title: str, checks: pd.DataFrame) -> list[Block]:
    if checks["r"].isna().all():
        return [Text(f"{title}, not run: {note}", "aside") for note in checks["note"].unique()]
    folded = not (checks["verdict"] == "disagrees").any()
    return [grid(title, checks.drop(columns=["package", "version"]), folded=folded)]


def _checks(subject: Any, run: Run) -> pd.DataFrame | str:
    """The table of checks, or the reason why there is none."""
    if not run.crosscheck:
        return "It was turned off."
    if checked_part(subject) is None:
        return "None is offered for this kind of analysis."
    plugin = next(iter(entry_points(group="pycapture.crosscheck")), None)
    if plugin is None and run.crosscheck is True:
        return "The bridge to R is not installed."
    try:
        check = run.crosscheck if callable(run.crosscheck) else plugin.load()  # type: ignore[union-attr]
        with warnings.catch_warnings():
            # The table has R's warnings in its notes.
            warnings.simplefilter("ignore")
            return check(checked_part(subject))
    except Exception as error:
        # Whatever goes wrong with R, the user still gets the report.
        return str(error) or f"It failed with {type(error).__name__}."
