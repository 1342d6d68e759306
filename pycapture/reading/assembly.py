"""Put a source's pieces together as one study, with its side tables, timing and doubts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pycapture.data.base import Data
from pycapture.data.checks import plural
from pycapture.errors import DataError
from pycapture.reading import joining
from pycapture.reading.cells.tags import is_among
from pycapture.reading.column import cell_text
from pycapture.reading.columns.covariates import check_varying_found, note_covariates
from pycapture.reading.doubts import doubt_species
from pycapture.reading.layouts.recognition import Recognised, recognise
from pycapture.reading.layouts.tables import factors_of, read_table
from pycapture.reading.options import Options, flag
from pycapture.reading.selection import (
    Choice,
    choice_of,
    keep_animals,
    no_rows,
    note_choice,
    parts_of_rows,
)
from pycapture.reading.side_tables import add_animal_covariates, add_occasion_covariates
from pycapture.reading.sources import Piece, open_source, side_table, source_name, sources_in
from pycapture.reading.study import FoundStudy, Notes, listed
from pycapture.reading.table import Table
from pycapture.reading.timing import settle_timing


class Opened:
    """A source that has been parsed, once, and from which the whole or any part can be read."""

    def __init__(self, source: Any, options: Options) -> None:
        sources = sources_in(source) + ([] if options.also is None else _listed(options.also))
        if len(sources) > 1:
            options = replace(options, also=sources[1:])
        self.source, self.notes = source_name(sources[0]), Notes()
        self._pieces = [
            piece
            for place, one in enumerate(sources, 1)
            for piece in open_source(
                one, options, self.notes, f"table {place}" if options.also else None
            )
        ]
        self._options = self._pieces[0].options
        self._sides = {
            keyword: side_table(getattr(options, keyword), keyword, self.notes)
            for keyword in ("animal_covariates", "occasion_covariates")
            if getattr(options, keyword) is not None
        }
        self._table = self._one_table()
        # The conditions that no column of the table answers.
        self._later = dict(options.where or {})
        self._choice = (
            Choice() if self._table is None or not self._later else self._chosen(self._table)
        )

    def _one_table(self) -> Recognised | None:
        tables = [one.content for one in self._pieces if isinstance(one.content, Table)]
        if len(self._pieces) > 1:
            labels, kind = self._labels()
            self.notes.guess(f"Read as one study: {listed(labels)}.")
            if len(tables) < len(labels):
                return None
            layouts = {self._layout_of(table) for table in tables}
            alike = len({tuple(one.key for one in table.columns) for table in tables}) == 1
            if "long" not in layouts and (not alike or "written" in layouts):
                return None
            if "long" in layouts and len(layouts) > 1:
                raise DataError(
                    f"{self.source}: some of {listed(labels)} have a row for each capture, and "
                    "others a row for each history. Save them in one layout."
                )
            tables = [
                joining.stacked_tables(
                    tables, labels, kind, "long" in layouts, self._options, self.notes
                )
            ]
        return recognise(tables[0], self._options, self.notes) if tables else None

    def _layout_of(self, table: Table) -> str:
        """Each table may have its own names for the columns that the options name."""
        given = self._options
        if any(
            one is not None
            for one in (given.occasion_column, given.capture_column, given.state_column)
        ):
            return "long"
        return recognise(
            table.select(slice(None)), Options(layout=given.layout, states=given.states), Notes()
        ).layout

    def _labels(self) -> tuple[list[str], str]:
        labels = [one.label for one in self._pieces]
        if len(set(labels)) < len(labels):
            labels = [f"{label} {place}" for place, label in enumerate(labels, 1)]
        return labels, "sheet" if {one.kind for one in self._pieces} == {"sheet"} else "file"

    def _chosen(self, found: Recognised) -> Choice:
        factors = factors_of(found, list(self._later), self._options)
        where = {name: self._later.pop(name) for name in factors}
        masks = [(name, factors[name].among(values, self.source)) for name, values in where.items()]
        if masks:
            kept = int(np.all([mask for _, mask in masks], axis=0).sum())
            if not kept:
                raise no_rows(self.source)
            note_choice(where, kept, len(found.table), self.notes)
        return choice_of(masks)

    def unanswered(self, name: str) -> list[str] | None:
        """Hand over a condition on what is no column, for the caller to apply."""
        return self._later.pop(name, None)

    def columns_among(self, names: Sequence[str]) -> list[str]:
        """The names by which the rows can be split."""
        return [] if self._table is None else list(factors_of(self._table, names, self._options))

    def parts(self, names: Sequence[str]) -> Iterator[tuple[tuple[Any, ...], Choice]]:
        assert self._table is not None
        return parts_of_rows(
            list(factors_of(self._table, names, self._options).values()), self._choice
        )

    def study(self, notes: Notes, choice: Choice | None = None) -> FoundStudy | Data:
        options = self._options
        if self._table is None:
            study = self._joined([self._study_of(one, notes) for one in self._pieces], notes)
        else:
            found = read_table(self._table, choice or self._choice, options, notes)
            if isinstance(found, Data):
                for name in self._later:
                    self._table.table.chosen("where", name)
                return found
            study = found
        logged = self._table is not None and self._table.layout == "long"
        if options.skip_tags and not logged:
            _skip_tags(study, self.source, options, notes)
        if "animal_covariates" in self._sides:
            add_animal_covariates(
                self._sides["animal_covariates"].select(slice(None)), study, options, notes
            )
        if "occasion_covariates" in self._sides:
            add_occasion_covariates(
                self._sides["occasion_covariates"].select(slice(None)), study, options, notes
            )
        if self._later:
            keep_animals(study, self._later, self.source, notes)
        settle_timing(study, self.source, options, notes, logged=logged)
        if not study.described:
            doubt_species(study, options, notes)
        check_varying_found(study, self.source, options)
        note_covariates(study, notes)
        return study

    def _study_of(self, piece: Piece, notes: Notes) -> FoundStudy:
        if not isinstance(piece.content, Table):
            return piece.content(notes)
        study = read_table(
            recognise(piece.content, piece.options, notes), Choice(), piece.options, notes
        )
        if isinstance(study, Data):
            raise DataError(
                f"{piece.content.source} holds counts, which cannot be joined. Read it alone."
            )
        return study

    def _joined(self, studies: list[FoundStudy], notes: Notes) -> FoundStudy:
        if len(studies) == 1:
            return studies[0]
        labels, kind = self._labels()
        as_sessions = self._options.sessions_by == kind
        if as_sessions or len({tuple(one.names) for one in studies}) > 1:
            return joining.side_by_side(studies, labels, self.source, as_sessions, notes)
        tags = [
            cell_text(tag)
            for one in studies
            if one.tags is not None
            for tag in set(one.tags)
            if cell_text(tag)
        ]
        if len(set(tags)) < len(tags):
            raise DataError(
                f"{self.source}: {listed(labels)} share tags, so some animals would count twice. "
                f"If each is a session, pass {flag('sessions', kind)}."
            )
        for study, label in zip(studies, labels, strict=True):
            study.animal_covariates.setdefault(kind, np.full(len(study.captures), label, object))
        return joining.stacked(studies, self.source)


def _listed(also: Any) -> list[Any]:
    return list(also) if isinstance(also, list | tuple) else [also]


def _skip_tags(study: FoundStudy, source: str, options: Options, notes: Notes) -> None:
    if study.tags is None:
        raise DataError(
            f"{source}: {flag('skip_tags')} needs a column of tags. Name it with "
            f"{flag('tag_column')}."
        )
    skipped = is_among(list(map(cell_text, study.tags)), options.skip_tags)
    notes.guess(
        f"Skipped {plural(int(skipped.sum()), 'row')} with the tags {listed(options.skip_tags)}."
    )
    study.keep_rows(~skipped)
