"""Our open models, each restated as one of marked's."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pycapture.arrays import Floats
from pycapture.data.structure import intervals_after, looked_for, session_of_occasions, state_codes
from pycapture.fitting.fitted import FittedModel
from pycapture.models.released import Spans
from rbridge.peers.cells import Cells, cells_of


class Restated(NamedTuple):
    """``parameters`` has, for each of marked's, its cells and the parameters of ours in them.

    ``seen`` counts the states from 1, and is 0 where an animal was not caught.
    """

    model: str
    seen: np.ndarray
    intervals: Floats
    parameters: dict[str, tuple[Cells, list[str]]]
    first_day: dict[str, Any] | None = None


def _own(fit: FittedModel, name: str) -> tuple[Cells, list[str]]:
    return cells_of(fit, name), [name]


def _after_loss(fit: FittedModel) -> np.ndarray:
    last = Spans.of(fit.data).last
    return fit.data.lost[:, None] & (np.arange(fit.data.occasions) > last[:, None])


def _capture(fit: FittedModel, cells: Cells, observable: int = 1) -> tuple[Cells, list[str]]:
    """marked's multistate models know no losses, so a lost animal is never looked for again."""
    cells = cells.held(~looked_for(fit.data) | _after_loss(fit), 0)
    return cells.held(np.arange(cells.fixed.shape[2])[None, None] >= observable, 0), ["capture"]


def _survival(fit: FittedModel, intervals: Floats, states: int) -> tuple[Cells, list[str]]:
    """marked merges occasions with no time between them, so they get a unit and no deaths."""
    lengths = np.append(intervals, 1)[: fit.data.occasions, None, None]
    cells = _in_states(cells_of(fit, "survival"), states)
    # marked fixes survival over the whole interval. Any number, NaN too, gives 1 to the power 0.
    return cells._replace(fixed=cells.fixed**lengths), ["survival"]


def _in_states(cells: Cells, states: int) -> Cells:
    repeats = states // cells.fixed.shape[2]
    return Cells(*(np.repeat(array, repeats, axis=2) for array in cells))


def _positive(intervals: Floats) -> Floats:
    return np.where(intervals == 0, 1.0, intervals)


def _two_way_moves(fit: FittedModel, out: Cells | None, back: Cells | None) -> Cells:
    """Moves between a state that can be seen and one that cannot. With no cells, there are none.

    Each holds the logit of moving, and they share one list of coefficients.
    """
    given = [one for one in (out, back) if one]
    size = given[0].design.shape[-1] if given else 0
    design = np.zeros((*fit.data.captures.shape, 2, 2, size))
    fixed = np.zeros(design.shape[:-1])
    for state, cells in enumerate((out, back)):
        fixed[:, :, state, state] = np.nan
        if cells:
            design[:, :, state, 1 - state] = cells.design[:, :, 0, 0]
            with np.errstate(divide="ignore"):
                # marked fixes a move by its odds against staying.
                fixed[:, :, state, 1 - state] = (cells.fixed / (1 - cells.fixed))[:, :, 0, 0]
    return Cells(design, fixed)


def _complement(cells: Cells) -> Cells:
    return Cells(-cells.design, 1 - cells.fixed)


def _cjs(fit: FittedModel) -> Restated:
    intervals = fit.data.intervals
    parameters = {"S": _survival(fit, intervals, 2)}
    parameters["p"] = _capture(fit, _in_states(cells_of(fit, "capture"), 2))
    parameters["Psi"] = _two_way_moves(fit, None, None), []
    return Restated("MSCJS", fit.data.captures, _positive(intervals), parameters)


def _multistate(fit: FittedModel) -> Restated:
    (labels, codes), intervals = state_codes(fit.data), fit.data.intervals
    moves = cells_of(fit, "transition")
    states = moves.fixed.shape[2]
    parameters = {"S": _survival(fit, intervals, states)}
    parameters["p"] = _capture(fit, _in_states(cells_of(fit, "capture"), states), len(labels))
    parameters["Psi"] = moves, ["transition"]
    return Restated("MSCJS", codes + 1, _positive(intervals), parameters)


def _popan(fit: FittedModel) -> Restated:
    names = {"Phi": "survival", "p": "capture", "pent": "entry"}
    parameters = {theirs: _own(fit, ours) for theirs, ours in names.items()}
    return Restated("JS", fit.data.captures, fit.data.intervals, parameters)


def _robust_design(fit: FittedModel) -> Restated:
    """An animal is present or away on each day, and neither dies nor moves within a session."""
    data, session = fit.data, session_of_occasions(fit.data)
    between = np.diff(session) > 0
    intervals = np.zeros(data.occasions - 1)
    intervals[between] = data.pool().intervals
    capture = cells_of(fit, "capture")
    earlier = (session[:, None] == session) & np.tri(data.occasions, k=-1, dtype=bool).T
    again = (data.captures @ (earlier * 1) > 0)[:, :, None, None]
    as_found = Cells(
        np.where(again[..., None], capture.design[:, :, 1:], capture.design[:, :, :1]),
        np.where(again, capture.fixed[:, :, 1:], capture.fixed[:, :, :1]),
    )
    names: list[str] = [name for name in ("emigration", "stay_away") if name in fit.formulas]
    moves = _emigration(fit, [cells_of(fit, name) for name in names])
    within = ~np.append(between, True)[None, :, None, None] & ~np.eye(2, dtype=bool)
    parameters = {"S": _survival(fit, intervals, 2), "p": _capture(fit, _in_states(as_found, 2))}
    parameters["Psi"] = moves.held(within, 0), names
    first, occasion = Spans.of(data).first[:, None], np.arange(data.occasions)
    first_day = {
        "design": capture.design[:, :, 0, 0],
        "fixed": capture.fixed[:, :, 0, 0],
        "open": (session == session[first]) & looked_for(data),
        "caught": occasion == first,
        "before": occasion < first,
    }
    return Restated("MSCJS", data.captures, _positive(intervals), parameters, first_day)


def _emigration(fit: FittedModel, given: list[Cells]) -> Cells:
    if not given:
        return _two_way_moves(fit, None, None)
    leave, stay = given[0], given[-1]
    if len(given) > 1:
        leave = leave._replace(design=np.concatenate([leave.design, 0 * stay.design], axis=-1))
        stay = stay._replace(design=np.concatenate([0 * given[0].design, stay.design], axis=-1))
    return _two_way_moves(fit, leave, _complement(stay))


def _with_deaths(fit: FittedModel) -> Restated:
    """Burnham's model has a second state, gone for good. Recoveries have no live recaptures."""
    data, intervals = fit.data, intervals_after(fit.data)
    seen, observable = data.captures.astype(int), 1
    moves: tuple[Cells, list[str]] = _two_way_moves(fit, None, None), []
    if "transition" in fit.formulas:
        labels, codes = state_codes(data)
        seen, observable, moves = codes + 1, len(labels), _own(fit, "transition")
    elif "fidelity" in fit.formulas:
        stays = cells_of(fit, "fidelity").held(intervals[None] == 0, 1)
        moves = _two_way_moves(fit, _complement(stays), None), ["fidelity"]
    states = moves[0].fixed.shape[2]
    if "capture" in fit.formulas:
        capture = _capture(fit, _in_states(cells_of(fit, "capture"), states), observable)
    else:
        seen = seen * (np.cumsum(seen, axis=1) == 1)
        shape = (*seen.shape, states, 1)
        capture = Cells(np.zeros((*shape, 0)), np.zeros(shape)), []
    ended = _after_loss(fit) | np.roll(_after_loss(fit), -1, axis=1)
    ended[:, -1] = data.lost
    reporting = _in_states(cells_of(fit, "reporting"), states).held(ended, 0), ["reporting"]
    parameters = {"S": _survival(fit, intervals, states), "r": reporting, "p": capture}
    return Restated("MSLD", seen, _positive(intervals), parameters | {"Psi": moves})


RESTATE: dict[str, Callable[[FittedModel], Restated]] = {
    "cjs": _cjs,
    "multistate": _multistate,
    "popan": _popan,
    "robust_design": _robust_design,
    "recoveries": _with_deaths,
    "live_dead": _with_deaths,
}
