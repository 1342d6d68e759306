"""Signs that histories are not what they were read as."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycapture.data.structure import in_order
from pycapture.reading import vocabulary as words
from pycapture.reading.options import Options, flag, where_flag
from pycapture.reading.selection import labels_of
from pycapture.reading.study import FoundStudy, Notes, listed
from pycapture.reading.table import Column, Origin

# Among fewer animals, ordinary histories fit the pattern of live-dead pairs by chance.
_FEWEST_PAIRED = 10
_FEWEST_DEATHS = 3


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
                    f"are counted as one population. Pass --each {name} "
                    f'(data.split("{name}")), or choose those to keep with '
                    f"{where_flag(name, labels[0])}."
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


def doubt_pairs(study: FoundStudy, layout: str, notes: Notes) -> None:
    if study.occasions < 4 or not fits_pairs(study.captures):
        return
    counts = np.ones(len(study.captures)) if study.counts is None else study.counts
    live, dead = study.captures[:, ::2] > 0, study.captures[:, 1::2] > 0
    deaths = counts @ dead[:, :-1].any(axis=1)
    # Enough deaths must have had the chance to be belied, or else recaptures to skip every gap.
    skips = counts @ (live.sum(axis=1) > 1)
    if counts.sum() < _FEWEST_PAIRED or (
        deaths < _FEWEST_DEATHS and not (study.occasions > 4 and skips >= _FEWEST_PAIRED)
    ):
        return
    kinds = ["live_dead"] if (dead & ~live).any() else ["known_fate", "live_dead"]
    notes.doubt(
        f"The histories look like live-dead pairs for {study.occasions // 2} occasions, and were "
        f"read as {study.occasions} occasions. If they are pairs, pass "
        f"{' or '.join(flag('layout', kind) for kind in kinds)}, and otherwise "
        f"{flag('layout', layout)}."
    )
