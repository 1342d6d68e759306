"""A fit's status, with notes on what was dropped or could not be estimated."""

from collections.abc import Iterator, Mapping

import numpy as np

from pycapture.arrays import Mask
from pycapture.data.naming import some_of
from pycapture.fitting.coefficients import Coefficients
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.links import Multinomial
from pycapture.fitting.prediction import Predictions
from pycapture.fitting.workings import Workings
from pycapture.results import Status

# A lower maximum within this of the best lies inside the usual 95% likelihood region.
_CLOSE_RIVAL = 1.92


def verdicts(
    workings: Workings, designs: Mapping[str, DesignMatrix], flagged: bool = False
) -> list[tuple[Status, str]]:
    """A fit that is already ``flagged`` keeps its own status, whatever other maxima it has."""
    fitted = workings.coefficients
    notes = list(dict.fromkeys(note for one in fitted.predictors.values() for note in one.notes))
    if not fitted.kept.all():
        notes.append(f"Left out as collinear or without data: {_aliases(fitted)}.")
    found: list[tuple[Status, str]] = [("ok", note) for note in notes]
    if workings.solution.flat.size:
        found += _flat_directions(workings, designs)
    flagged = flagged or any(status != "ok" for status, _ in found)
    return found + [("ok" if flagged else status, note) for status, note in _rivals(workings)]


def _flat_directions(
    workings: Workings, designs: Mapping[str, DesignMatrix]
) -> Iterator[tuple[Status, str]]:
    fitted = workings.coefficients
    unknown, edges = [], []
    for name, design in designs.items():
        places = _places(workings, name, design)
        unknown += [f"{name} {places[0]}".strip()] * (places[0] is not None)
        edges += [
            f"{name.replace('_', ' ')} is {value} {place}".strip()
            for value, place in enumerate(places[1:])
            if place is not None
        ]
    if fitted.confounded.any():
        leaves = f" That leaves no estimate of {' or '.join(unknown)}." if unknown else ""
        names = some_of(fitted.named(fitted.confounded))
        yield "ok", f"Confounded, so not separately estimable: {names}.{leaves}"
    if (outward := fitted.free & ~fitted.confounded).any() or edges:
        named = fitted.named(outward if outward.any() else fitted.free)
        yield from (("boundary", f"{edge[0].upper()}{edge[1:]}.") for edge in edges)
        yield "ok", f"On a boundary, with no standard error: {some_of(named, 4)}."
        if len(named) > 4:
            yield "ok", "The other probabilities may still have one: see the predictions."


def _rivals(workings: Workings) -> Iterator[tuple[Status, str]]:
    if not workings.solution.rivals:
        return
    gap = workings.solution.loglik - max(workings.solution.rivals)
    found = (
        "Different starts reached different maxima. This is the highest found, and the next is "
        f"{gap:.2f} lower in log-likelihood."
    )
    if gap < _CLOSE_RIVAL:
        yield "unreliable", f"{found} It fits almost as well, which the intervals leave out."
    else:
        yield "ok", found


def _aliases(fitted: Coefficients) -> str:
    phrases = []
    for parameter, one in fitted.predictors.items():
        names = np.array([f"{parameter}:{term}" for term in one.coding.names])
        for name, alias in zip(names[~one.basis.kept], one.basis.aliases.T, strict=True):
            partners = names[one.basis.kept & (np.abs(alias) > 1e-7)].tolist()
            phrases.append(f"{name} (with {some_of(partners, 4)})" if partners else str(name))
    return some_of(phrases)


def _places(workings: Workings, name: str, design: DesignMatrix) -> list[str | None]:
    """Where the parameter has no estimate, where it is 0, and where it is 1."""
    parameter, part = workings.setting.parameters[name], workings.coefficients.part(name)
    if isinstance(parameter.link, Multinomial):
        predictions = Predictions(workings, name)
        design, unknown, edge = predictions.statuses()
        occasions = np.asarray(predictions.rows.occasions)
        cells = occasions[:, None] == np.arange(occasions.max() + 1)
        index = np.arange(len(occasions))[:, None]
    else:
        unknown, edge = part.classify(design)
        cells, index = workings.setting.cells(name), design.index
    high = design.logits(part.working) > 0
    if parameter.link.ceiling > 1:
        unknown, edge = unknown | (edge & high), edge & ~high

    def where(rows: Mask) -> str:
        marked = cells & np.append(rows, False)[index]
        times = marked.reshape(-1, marked.shape[-1]).any(axis=0)
        some = "" if (marked == cells)[..., times].all() else "for some animals "
        return some + parameter.over.phrase(workings.data, np.flatnonzero(times))

    return [where(rows) if rows.any() else None for rows in (unknown, edge & ~high, edge & high)]
