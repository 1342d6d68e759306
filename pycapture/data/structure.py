"""A study's states, deaths, sessions and missed cells, and what ignoring them costs."""

from collections.abc import Collection, Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.data.base import Data
from pycapture.data.checks import plural
from pycapture.data.histories import CaptureHistories
from pycapture.data.naming import some_of
from pycapture.data.summaries import Removals

Population = Literal["closed", "open"]

# A doubt is a note with one of these openings, so it goes wherever the notes go, R included.
_DOUBTS: dict[Population | None, str] = {
    None: "Doubtful: ",
    "closed": "Doubtful for closed models: ",
    "open": "Doubtful for open models: ",
}


def in_order(labels: Iterable[Any]) -> list[Any]:
    """Labels sorted as people sort them: numbers by size, and then the rest as text."""

    def key(label: Any) -> tuple[float, str]:
        try:
            size = float(label)
        except (TypeError, ValueError):
            size = np.inf
        return (np.inf if np.isnan(size) else size), str(label)

    return sorted(labels, key=key)


def state_codes(data: CaptureHistories) -> tuple[tuple[str, ...], NDArray[np.int32]]:
    """The states in order, and each cell's place among them: -1 where not caught.

    Histories without states have the one state "1".
    """
    if data.states is None:
        return ("1",), data.captures.astype(np.int32) - 1
    return coded_states(data.states)


def coded_states(states: NDArray[Any]) -> tuple[tuple[str, ...], NDArray[np.int32]]:
    codes, found = pd.factorize(states.ravel())
    labels = tuple(in_order(label for label in found if label))
    place = {label: index for index, label in enumerate(labels)}
    places = np.array([place.get(label, -1) for label in found], np.int32)
    return labels, places[codes].reshape(states.shape)


def intervals_after(data: CaptureHistories) -> NDArray[np.float64]:
    """The time after each occasion. Unless it was given, the last repeats the one before."""
    earlier = data.intervals[data.intervals > 0]
    return np.append(data.intervals, data._last_interval or (earlier[-1] if len(earlier) else 1.0))


def looked_for(data: CaptureHistories) -> NDArray[np.bool_]:
    """Histories by occasions: whether anybody looked for this animal then. Not to be written to."""
    sampled = np.broadcast_to(data.sampled, data.captures.shape)
    return sampled if data.missed is None else sampled & ~data.missed


def session_of_occasions(data: CaptureHistories) -> NDArray[np.intp]:
    """Each occasion's session, from 0. A study without sessions is all one."""
    sizes = [data.occasions] if data.sessions is None else data.sessions
    return np.repeat(np.arange(len(sizes)), sizes)


def structure_summary(data: Data) -> dict[str, Any]:
    """The states, the sizes of the sessions, and the animals found dead or missed, where any."""
    if not isinstance(data, CaptureHistories):
        return {}
    summary: dict[str, Any] = {}
    if data.states is not None:
        summary["states"] = list(state_codes(data)[0])
    if data.sessions is not None:
        summary["sessions"] = data.sessions.tolist()
    for name, grid in (("dead", data.dead), ("missed", data.missed)):
        if grid is not None:
            summary[name] = int(data.counts @ grid.any(axis=1))
    return summary


def structure_sentences(data: Data) -> str:
    """The structure in words, for a user to check after reading. Empty where there is none."""
    found = structure_summary(data)
    said = []
    if "states" in found:
        said.append(f"States: {some_of(found['states'])}.")
    if "sessions" in found:
        least, most = min(found["sessions"]), max(found["sessions"])
        sizes = plural(most, "occasion") if least == most else f"{least} to {most} occasions"
        said.append(f"The occasions make {plural(len(found['sessions']), 'session')} of {sizes}.")
    for name, words in (("dead", "Found dead"), ("missed", "Not looked for on some occasions")):
        if name in found:
            said.append(f"{words}: {plural(found[name], 'animal')}.")
    return " ".join(said)


def doubt(text: str, population: Population | None = None) -> str:
    """A note that makes results unreliable: all of them, or those for one kind of population.

    Splitting by a column, or modelling it, settles the doubts that quote its name.
    """
    return _DOUBTS[population] + text


def is_doubt(note: str) -> bool:
    return note.startswith(tuple(_DOUBTS.values()))


def is_about(note: str, column: str) -> bool:
    return f'"{column}"' in note


def doubts(data: Data, population: Population) -> list[str]:
    """The doubts about how the input was read that bear on one kind of model."""
    return [
        note.removeprefix(opening)
        for note in data.notes
        for opening in (_DOUBTS[None], _DOUBTS[population])
        if note.startswith(opening)
    ]


def ignored_structure(
    data: Data,
    uses: Collection[str] = (),
    population: Population = "closed",
    covariates: Collection[str] = (),
) -> tuple[Literal["ok", "unreliable"], str] | None:
    """The status and note for an analysis that ``uses`` only some of the data's structure.

    The names are "states", "dead", "sessions", "missed" and "effort". Doubts about how the input
    was read count too, unless they are about one of the ``covariates`` that the model has.
    """
    found = [
        (True, text)
        for text in doubts(data, population)
        if not any(is_about(text, name) for name in covariates)
    ]
    found += [one for name, one in _costs(data, population == "closed").items() if name not in uses]
    if not found:
        return None
    status: Any = "unreliable" if any(biased for biased, _ in found) else "ok"
    return status, " ".join(text for _, text in found)


def _costs(data: Data, closed: bool) -> dict[str, tuple[bool, str]]:
    """For each piece of structure, whether ignoring it biases the answer, and what to say."""
    costs = {}
    if isinstance(data, Removals) and data.effort is not None and np.ptp(data.effort) > 0:
        costs["effort"] = (True, "The passes differ in effort, which this method ignores.")
    if not isinstance(data, CaptureHistories):
        return costs
    if data.states is not None:
        costs["states"] = (False, "The states are ignored: a capture in any state counts alike.")
    if data.dead is not None and data.dead.any():
        during = int(data.counts @ data.dead[:, :-1].any(axis=1))
        costs["dead"] = (False, "The dead recoveries are ignored: only live captures count.")
        if closed and during:
            costs["dead"] = (
                True,
                f"The population was not closed: {plural(during, 'animal')} died during the "
                "study, which this analysis ignores. Use a live-dead model.",
            )
    if data.sessions is not None and len(data.sessions) > 1:
        sessions = f"The study has {len(data.sessions):,} sessions, which this analysis ignores"
        if closed:
            costs["sessions"] = (
                True,
                f"{sessions}, though animals come and go between them. Split it by session "
                "(--each session), or use the robust design.",
            )
        elif data.sessions.max() > 1:
            costs["sessions"] = (
                True,
                f"{sessions}. Pool each into one occasion (--pool), or use the robust design.",
            )
    if data.missed is not None:
        animals = plural(int(data.counts @ data.missed.any(axis=1)), "animal")
        costs["missed"] = (
            True,
            f"On some occasions nobody looked for {animals}, which this analysis counts as not "
            "caught. Split the study by the column that tells the sites apart (--each).",
        )
    return costs
