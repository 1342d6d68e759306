"""Choose the rows that ``where`` names, or split them all into parts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.data.splitting import MAX_PARTS, MISSING
from pycapture.data.structure import in_order
from pycapture.errors import DataError
from pycapture.reading import vocabulary as words
from pycapture.reading.cells import dates
from pycapture.reading.cells.tags import Indices
from pycapture.reading.cells.values import number
from pycapture.reading.column import Column, Origin
from pycapture.reading.options import flag
from pycapture.reading.study import FoundStudy, Notes, listed
from pycapture.reading.table import Table


@dataclass(frozen=True)
class Choice:
    """The rows of a table that say when people looked, and among them those that count.

    A night on which only voles were caught is still an occasion for the shrews. A night on which
    only another site was trapped is not. None stands for all rows.
    """

    looked: Indices | None = None
    wanted: NDArray[np.bool_] | None = None


@dataclass(frozen=True)
class Factor:
    """A column's labels, and each row's place among them: -1 where it has none."""

    name: str
    codes: Indices
    labels: list[str]

    def among(self, values: Sequence[str], source: str) -> NDArray[np.bool_]:
        places = {_key(label): place for place, label in enumerate(self.labels)}
        places |= dict.fromkeys(("", "na", MISSING), -1) if (self.codes < 0).any() else {}
        wanted = [
            one
            for value in values
            for one in ([value] if _key(value) in places else value.split(","))
        ]
        for value in wanted:
            if _key(value) not in places:
                raise DataError(
                    f'{source}: {flag("where")} asks for "{value}" in "{self.name}", and no row '
                    f"has it. Choose from {listed(in_order(self.labels), 20)}."
                )
        return np.isin(self.codes, [places[_key(value)] for value in wanted])


def _key(text: str) -> Any:
    """Vole and vole are one value, as are 2 and 2.0, but not the codes 01 and 1."""
    coded = len(text) > 1 and text[0] == "0" and text[1].isdigit()
    return (
        words.folded(text).removesuffix(".")
        if coded or np.isnan(value := number(text, "."))
        else value
    )


def labels_of(column: Column, animal: Indices | None = None) -> tuple[Indices, list[str]]:
    """Each row's place among the column's values, or -1.

    People often write a species or a sex only at first capture. So given each row's ``animal``,
    a blank takes the value of that animal's other rows, if they agree.
    """
    texts = column.distinct[1]
    keys = [None if text.lower() in words.MISSING or not text else _key(text) for text in texts]
    places = pd.factorize(np.array(keys, object))[0]
    labels = dict(zip(places[::-1].tolist(), texts[::-1], strict=True))
    codes = column.spread(places, np.intp)
    if animal is not None and -1 in labels:
        known = (codes >= 0) & (animal >= 0)
        low, high = np.full(animal.max() + 2, len(texts)), np.full(animal.max() + 2, -1)
        np.minimum.at(low, animal[known], codes[known])
        np.maximum.at(high, animal[known], codes[known])
        codes = np.where((codes < 0) & (low == high)[animal], high[animal], codes)
    return codes, [labels[place] for place in range(places.max() + 1)]


def factor_of(column: Column, animals: Callable[[], Indices | None]) -> Factor:
    codes, labels = labels_of(column)
    if (codes < 0).any():
        codes, labels = labels_of(column, animals())
    return Factor(column.label.removeprefix(words.ANIMAL_PREFIX), codes, labels)


def calendar_factor(name: str, column: Column, date_order: str | None) -> Factor | None:
    """The year or the month of a column of dates, if the order of day and month leaves no doubt."""
    days = column.pooled(dates.without_time)
    texts = [text for text in days.distinct[1] if dates.is_date(text)]
    readings = dates.readings(texts, date_order).values() if texts else ()
    found = {tuple(dates.period_name(day, name) for day in one) for one in readings}
    if len(found) != 1:
        return None
    period = dict(zip(texts, found.pop(), strict=True))
    codes, labels = pd.factorize(np.array(list(map(period.get, days.distinct[1])), object))
    return Factor(name, days.spread(codes, np.intp), labels.tolist())


def choice_of(masks: Sequence[tuple[str, NDArray[np.bool_]]]) -> Choice:
    """From each column's name, and the rows that it lets through."""
    places = [mask for name, mask in masks if not words.is_trait(name)]
    traits = [mask for name, mask in masks if words.is_trait(name)]
    looked = np.flatnonzero(np.all(places, axis=0)) if places else None
    wanted = np.all(traits, axis=0) if traits else None
    return Choice(looked, wanted if wanted is None or looked is None else wanted[looked])


def parts_of_rows(
    factors: Sequence[Factor], start: Choice
) -> Iterator[tuple[tuple[Any, ...], Choice]]:
    """Each combination of labels that occurs among the rows chosen, in order."""
    rows = np.arange(len(factors[0].codes)) if start.looked is None else start.looked
    ranked = [_ranked(factor) for factor in factors]
    frame = pd.DataFrame({at: codes[rows] for at, (codes, _) in enumerate(ranked)})
    chosen = frame if start.wanted is None else frame[start.wanted]
    combinations = chosen.drop_duplicates().sort_values(list(frame.columns)).to_numpy()
    if len(combinations) > MAX_PARTS:
        raise DataError(
            f"Splitting by {listed([one.name for one in factors])} gives {len(combinations):,} "
            f"parts, and the limit is {MAX_PARTS:,}. Split by a column that names groups."
        )
    places = [at for at, factor in enumerate(factors) if not words.is_trait(factor.name)]
    members = frame.groupby(places).indices if places else {}
    for combination in combinations.tolist():
        key = tuple(combination[at] for at in places)
        inside: Any = members[key if len(key) > 1 else key[0]] if places else slice(None)
        wanted = (frame.iloc[inside] == combination).all(axis=1).to_numpy()
        wanted = wanted if start.wanted is None else wanted & start.wanted[inside]
        labels = tuple(labels[code] for code, (_, labels) in zip(combination, ranked, strict=True))
        yield labels, Choice(rows[inside] if places else start.looked, wanted)


def _ranked(factor: Factor) -> tuple[NDArray[np.int32], list[Any]]:
    """The codes again, in the order of their labels, with missing values last."""
    ordered = in_order(factor.labels)
    rank = {label: place for place, label in enumerate(ordered)}
    ranks = np.array([*map(rank.get, factor.labels), len(ordered)], np.int32)
    whole = all(label.isdecimal() and str(int(label)) == label for label in ordered)
    return ranks[factor.codes], [*(map(int, ordered) if whole else ordered), MISSING]


def narrowed(table: Table, choice: Choice) -> Table:
    """Just the rows that count."""
    if choice.wanted is None:
        return table.copy() if choice.looked is None else table.select(choice.looked)
    return table.select(choice.wanted if choice.looked is None else choice.looked[choice.wanted])


def note_choice(where: dict[str, list[str]], kept: int, rows: int, notes: Notes) -> None:
    wanted = " and ".join(f"{name} is {' or '.join(values)}" for name, values in where.items())
    notes.guess(f"Kept the {kept:,} of {rows:,} rows where {wanted}.")


def keep_animals(study: FoundStudy, where: dict[str, list[str]], source: str, notes: Notes) -> None:
    """Choose by covariates that are no column of the table, such as a MARK file's groups."""
    known = {words.key(name): name for name in study.animal_covariates}
    origin = Origin(source, np.arange(len(study.captures)), from_file=False)
    kept = np.ones(len(study.captures), bool)
    for name, values in where.items():
        if words.key(name) not in known:
            raise DataError(
                f'{source}: {flag("where")} names "{name}", and there is no such column. '
                + (
                    f"Choose from {listed(list(known.values()), 20)}."
                    if known
                    else "Check the header."
                )
            )
        column = Column(name, 1, study.animal_covariates[known[words.key(name)]], origin)
        kept &= Factor(name, *labels_of(column)).among(values, source)
    if not kept.any():
        raise no_rows(source)
    note_choice(where, int(kept.sum()), len(kept), notes)
    study.keep_rows(kept)


def no_rows(source: str) -> DataError:
    return DataError(
        f"{source}: no row meets all the conditions of {flag('where')}. Leave one out."
    )
