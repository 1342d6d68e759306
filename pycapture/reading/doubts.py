"""Signs that histories are not what they were read as."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycapture.data.structure import in_order
from pycapture.reading import vocabulary as words
from pycapture.reading.column import Column, Origin
from pycapture.reading.options import Options, flag, quoted
from pycapture.reading.selection import labels_of
from pycapture.reading.study import FoundStudy, Notes, listed
from pycapture.reading.table import Table

_BY_CHANCE = 0.002
_ONCE_A_DAY = 0.95


def doubts_about_matrix(captures: NDArray[Any]) -> list[str]:
    animals, occasions = captures.shape
    doubts = []
    if animals >= 7 and occasions > 2 and captures[:, -1].all() and not captures[:, -2].all():
        doubts.append(
            "Every animal was caught on the last occasion. If that column counts animals, pass "
            f"{flag('count_column', occasions)} when reading."
        )
    if animals > 2 and occasions > max(20, 4 * animals) and captures.any(axis=0).all():
        doubts.append(
            f"Read as {animals} animals on {occasions} occasions. If the columns are the animals, "
            "transpose the table."
        )
    return doubts


def doubt_species(study: FoundStudy, options: Options, notes: Notes) -> None:
    """Several species are seldom one population, unless they were chosen together."""
    chosen = set(map(words.key, options.where or ()))
    for name, values in study.animal_covariates.items():
        if words.names_species(name) and words.key(name) not in chosen:
            origin = Origin("", np.zeros(0, np.int64), from_file=False)
            labels = in_order(labels_of(Column(name, 1, values, origin))[1])
            # With a row for each species, it is the species that are being counted.
            if 1 < len(labels) < (len(values) if study.counts is None else np.inf):
                notes.doubt(
                    f'The column "{name}" has {len(labels):,} species ({listed(labels)}), which '
                    "are counted as one population. Split the data by species, as "
                    f"--each {quoted(name)} does, or choose those to keep with "
                    f"{flag('where', f'{name}={labels[0]}')}."
                )
                return


def doubt_log(table: Table, marks: list[Column], notes: Notes) -> None:
    """A log's yes-or-no remarks pass for lists, if its tags are under an unknown name.

    Tags come before the remarks, and repeat from date to date but hardly ever within one.
    """
    when = next((one for one in table.columns if one.has_dates), None)
    if when is None or table.named(words.TAG) or 2 * len(when.distinct[1]) > len(table):
        return
    for who in table.columns[: table.columns.index(marks[0])]:
        if who is when or who.is_unique or words.describes_animal(who.name):
            continue
        visits = np.unique(who.distinct[0].astype(np.int64) * len(table) + when.distinct[0])
        if len(visits) >= _ONCE_A_DAY * len(table) and len(who.distinct[1]) < len(visits):
            notes.doubt(
                "Each row was read as an animal, but may be a capture. If it is, pass "
                f"{flag('tag_column', who.label)} and {flag('occasion_column', when.label)}, and "
                f"otherwise {flag('layout', 'wide')}."
            )
            return


def fits_pairs(captures: NDArray[Any]) -> bool:
    """Whether each history could be live-dead pairs: marked, then dead at most once, and last."""
    if captures.shape[1] % 2:
        return False
    for rows in (captures[:100], captures):
        live, dead = rows[:, ::2] > 0, rows[:, 1::2] > 0
        gone = np.cumsum(dead, axis=1) > dead
        if (gone & (live | dead)).any() or (dead & ~np.maximum.accumulate(live, axis=1)).any():
            return False
    return True


def _chance_of_pairs(live: NDArray[Any], dead: NDArray[Any], counts: NDArray[Any]) -> float:
    """Roughly, how often ordinary histories would happen to fit the pattern.

    Animals caught on an even occasion would be seen again about as often as the rest, and half of
    the later newcomers would be first caught on one.
    """
    seen = live.sum(axis=1) + dead.sum(axis=1)
    releases = counts @ live[:, :-1].sum(axis=1)
    again = min(
        1.0, counts @ np.maximum(seen - 1 - (live[:, -1] & dead[:, -1]), 0) / max(releases, 1)
    )
    deaths = counts @ dead[:, :-1].any(axis=1)
    on_odd = counts @ (live.any(axis=1) & ~live[:, 0])
    if not dead.any() and live.shape[1] > 2:
        on_odd = counts @ live[:, 1:].sum(axis=1)
    # Those caught later have fewer chances left to be seen again.
    return float((1 - 0.6 * again) ** deaths * 0.6**on_odd)


def doubt_pairs(study: FoundStudy, layout: str, notes: Notes) -> None:
    if study.occasions < 4 or not fits_pairs(study.captures):
        return
    counts = np.ones(len(study.captures)) if study.counts is None else study.counts
    live, dead = study.captures[:, ::2] > 0, study.captures[:, 1::2] > 0
    if _chance_of_pairs(live, dead, counts) > _BY_CHANCE:
        return
    kinds = ["live_dead"] if (dead & ~live).any() else ["known_fate", "live_dead"]
    notes.doubt(
        f"The histories look like live-dead pairs for {study.occasions // 2} occasions, and were "
        f"read as {study.occasions} occasions. If they are pairs, pass "
        f"{' or '.join(flag('layout', kind) for kind in kinds)}, and otherwise "
        f"{flag('layout', layout)}."
    )
