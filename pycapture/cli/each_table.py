"""One table, document and report from a command's JSON on each part of a study."""

import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, get_args

import click
import pandas as pd

from pycapture.cli.output import (
    Printed,
    as_plain,
    print_csv,
    print_json,
    print_notes,
    print_paragraph,
    print_table,
)
from pycapture.data.base import Data
from pycapture.data.checks import plural
from pycapture.data.naming import some_of
from pycapture.data.splitting import is_part_note
from pycapture.errors import DataError, NoEstimateError
from pycapture.results import ESTIMATE_COLUMNS, FIT_IN_DOUBT, Status

Row = dict[str, Any]
_ESTIMATES = "estimates"
# The first of these that a model gives is its table, unless --show chooses.
_MODEL_TABLES = ("abundance", "probabilities", "coefficients")
_SIZES = ("animals", "occasions", "captures")
_SECONDS_BETWEEN_PROGRESS = 10


class Outcome(NamedTuple):
    labels: tuple[Any, ...]
    data: Data | None
    printed: Printed
    error: Exception | None


class Outcomes:
    """Keeps each part's rows and none of its data, so that memory does not grow with the parts."""

    def __init__(self, source: str, by: Sequence[str], given: Mapping[str, Any]) -> None:
        self.source, self.by, self.given = source, by, given
        self.show_names = [name for option in given.get("show", ()) for name in option]
        several = len(set(self.show_names)) > 1 or "all" in self.show_names
        if several and given["output_format"] == "csv":
            raise DataError("--show: CSV holds one table. Name just one, or use --format json.")
        self.parts: list[tuple[tuple[Any, ...], Row, dict[str, list[Row]] | str]] = []
        self.documents: list[Row] = []
        self.notes: dict[str, list[str]] = defaultdict(list)
        self.refusals: list[str] = []
        self.next_progress = time.monotonic() + _SECONDS_BETWEEN_PROGRESS

    def add(self, outcome: Outcome) -> None:
        labels, data, printed, error = outcome
        if error is None and printed.document is None:
            raise DataError("--each needs an estimate from each part. Leave it out here.")
        document = printed.document or {"data": as_plain(data), "note": str(error)}
        sizes = {name: (document.get("data") or {}).get(name) for name in _SIZES}
        self.parts.append((labels, sizes, str(error) if error else self._tables(document)))
        if error and not isinstance(error, NoEstimateError):
            self.refusals.append(str(error))
        if self.given["output_format"] == "json":
            self.documents.append({"part": dict(zip(self.by, labels, strict=True)), **document})
        for note in dict.fromkeys(printed.notes):
            if not is_part_note(note):
                self.notes[note].append(self._name(labels))
        if time.monotonic() > self.next_progress:
            click.echo(f"Analysed {plural(len(self.parts), 'part')}.", err=True)
            self.next_progress = time.monotonic() + _SECONDS_BETWEEN_PROGRESS

    def _name(self, labels: tuple[Any, ...]) -> str:
        return " ".join(f"{name} {label}" for name, label in zip(self.by, labels, strict=True))

    def _tables(self, document: Row) -> dict[str, list[Row]] | str:
        """The rows that answer the command's question, or the reason why there are none."""
        if _ESTIMATES in document:
            if any(self.given.get(name) for name in ("names", "show_all", "formulas")):
                rows = document[_ESTIMATES]
            elif best := document.get("recommended") or document.get("best"):
                rows = [
                    {name: best[name] for name in ("formula", *ESTIMATE_COLUMNS) if name in best}
                ]
            else:
                return str(document["note"])
            left_out = ("details", "interval")
            return {_ESTIMATES: [{k: row[k] for k in row if k not in left_out} for row in rows]}
        names = [name for name, value in document.items() if _is_table(value)]
        if not self.show_names:
            names = [name for name in _MODEL_TABLES if name in names][:1]
        model = document.get("model") or {}
        formulas = model.get("formulas") or {}
        # Where several models compete, the best one may differ from part to part.
        several = any(len(self.given.get(name) or ()) > 1 for name in formulas)
        best = {"model": ", ".join(map(" ".join, formulas.items()))} if several else {}
        return {
            name: [
                row if "model" in row else best | _with_verdict(row, model)
                for row in document[name]
            ]
            for name in names
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        names = [name for _, _, found in self.parts if isinstance(found, dict) for name in found]
        return {name: self._stacked(name) for name in dict.fromkeys(names or [_ESTIMATES])}

    def _stacked(self, name: str) -> pd.DataFrame:
        heads, rows = [], []
        for labels, sizes, found in self.parts:
            own = None if isinstance(found, str) else found.get(name)
            reason = found if isinstance(found, str) else f"This part has no table of {name}."
            for row in own or [{"status": "no_estimate", "note": reason}]:
                heads.append(labels)
                rows.append((sizes if name == _ESTIMATES else {}) | row)
        body = pd.DataFrame(rows, dtype=object)
        if name == _ESTIMATES and "estimate" not in body:
            body = body.reindex(columns=[*_SIZES, *ESTIMATE_COLUMNS])
        last = [column for column in ("status", "note") if column in body]
        body = body[[*body.columns.drop(last), *last]].apply(_typed)
        titles = [f"each_{one}" if one in body else one for one in self.by]
        return pd.concat([pd.DataFrame(heads, columns=titles, dtype=object), body], axis=1)

    def show(self) -> None:
        # What every part refuses is a fault of the command, such as a mistyped formula.
        if len(self.refusals) == len(self.parts):
            raise DataError(self.refusals[0])
        notes = [
            note if len(names) == len(self.parts) else f"For {some_of(names, 3)}: {note}"
            for note, names in self.notes.items()
        ]
        print_notes(notes)
        tables = self.tables()
        if report := self.given.get("report"):
            from pycapture.report.parts import write_parts

            options = {name: self.given.get(name) for name in ("seed", "confidence_level")}
            write_parts(tables, self.by, notes, report, source=self.source, **options)
        if self.given["output_format"] == "json":
            print_json({"each": self.by, **tables, "parts": self.documents})
        elif self.given["output_format"] == "csv":
            print_csv(next(iter(tables.values())))
        else:
            count = plural(len(self.parts), "part")
            print_paragraph(f"{self.source}: {count}, by {' and '.join(self.by)}")
            for name, table in tables.items():
                click.echo("" if name == _ESTIMATES else f"\n{name.capitalize()}")
                _print_with_notes(table, fine=name not in (_ESTIMATES, "abundance", "models"))


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _with_verdict(row: Row, model: Row) -> Row:
    """The model's own status and note go on its rows, since nothing else of it is shown."""
    if "status" not in model:
        return row
    status = max(row.get("status") or "ok", model["status"], key=get_args(Status).index)
    own = (row.get("note") or "").removesuffix(FIT_IN_DOUBT).strip()
    general = model.get("note") or ""
    note = own if general in own else f"{own} {general}".strip()
    return row | {"status": status, "note": note or None}


def _typed(column: pd.Series) -> pd.Series:
    """Whole numbers stay whole beside the gaps that a failed part leaves."""
    kind = pd.api.types.infer_dtype(column)
    if kind == "integer":
        return column.astype("Int64")
    return column.astype(float) if kind in ("floating", "mixed-integer-float") else column


def _print_with_notes(table: pd.DataFrame, *, fine: bool) -> None:
    """Notes are sentences, so they go below the table, each distinct one once."""
    notes = [] if "note" not in table else list(dict.fromkeys(table["note"].dropna()))
    numbers = {note: str(number) for number, note in enumerate(notes, 1)}
    shown = table.drop(columns="note", errors="ignore")
    print_table(shown.assign(note=table["note"].map(numbers)) if notes else shown, fine=fine)
    if notes:
        click.echo()
    for note, number in numbers.items():
        print_paragraph(f"Note {number}: {note}")
