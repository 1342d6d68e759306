"""New studies drawn from a fitted model, by the same steps that give its likelihood."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pycapture.arrays import Floats, Indices
from pycapture.data.building import replaced
from pycapture.data.histories import CaptureHistories
from pycapture.data.structure import looked_for
from pycapture.errors import DataError, NoEstimateError
from pycapture.fitting.hmm.likelihood import HiddenMarkovLikelihood
from pycapture.fitting.hmm.paths import batches, chosen, draw_paths
from pycapture.fitting.hmm.process import NOTHING, Process
from pycapture.fitting.setting import Setting
from pycapture.fitting.workings import Workings

MAX_SIMULATED_CELLS = 50_000_000
_MOST_TRIES = 100_000
_NOTE = "Simulated from a fitted model."


def simulate_study(workings: Workings, rng: np.random.Generator) -> CaptureHistories:
    data, setting = workings.data, workings.setting
    if data.seen * data.occasions > MAX_SIMULATED_CELLS:
        raise DataError(
            f"A simulation has a row for each animal, and {data.seen:,} animals by "
            f"{data.occasions:,} occasions exceed the limit of {MAX_SIMULATED_CELLS:,} cells."
        )
    planned = setting.model.process(setting).planned
    study = _all_alive(data, **(planned() if planned else {}))
    study = replaced(study, rows=np.repeat(np.arange(len(data.counts)), data.counts), counts=None)
    if "dead" in setting.model.uses:
        _check_covariates(replace(setting, data=study))
    responds = any(
        setting.uses(name, "recapture") and "recapture" not in one.by
        for name, one in setting.parameters.items()
    )
    seed = rng.integers(2**63)
    # A term that looks back at captures is right for one more occasion after each round, since
    # every round takes the same random numbers.
    for _ in range(data.occasions if responds else 1):
        engine = replace(workings, setting=replace(setting, data=_all_alive(study))).engine()
        codes = _draw_seen(engine, workings.solution.working, np.random.default_rng(seed))
        study, before = (
            replaced(study, notes=(_NOTE,), **recorded(engine.process, codes, study)),
            study,
        )
        if np.array_equal(study.captures, before.captures):
            break
    return _with_losses(study, data, rng) if data.lost.any() else study


def _all_alive(data: CaptureHistories, **parts: Any) -> CaptureHistories:
    """A history stops at a death or a loss, and a simulated one must be free to go on."""
    return replaced(data, lost=None, dead=None if data.dead is None else 0 * data.dead, **parts)


def _check_covariates(setting: Setting) -> None:
    """A fit needs none after a death, but the simulated animal may outlive the real one."""
    varying = setting.data.varying_covariates
    for parameter, formula in setting.formulas.items():
        for name in varying.keys() & formula.variables:
            if (pd.isna(varying[name]) & setting.cells(parameter)).any():
                raise DataError(
                    f'A simulation needs the covariate "{name}" after each death too, since the '
                    "simulated animal may live longer. Fill it in."
                )


def _draw_seen(
    engine: HiddenMarkovLikelihood, working: Floats, rng: np.random.Generator
) -> Indices:
    """Animals that the likelihood takes to have been seen are drawn again until they are."""
    given = engine.process.encounters
    occasions = np.arange(given.codes.shape[1])
    codes = np.zeros_like(given.codes)
    for waiting in batches(engine, len(codes)):
        room, tries = max(len(waiting), 2000), 0
        while len(waiting):
            if tries > _MOST_TRIES:
                raise NoEstimateError(
                    "Some animals have almost no chance of being seen in this fit."
                )
            copies = min(1 + tries, room // len(waiting))
            animals, tries = np.repeat(waiting, copies), tries + copies
            drawn = draw_paths(engine, working, animals, rng)[0]
            kept = chosen(given, animals)._replace(codes=drawn).recorded()
            codes[animals[kept]] = drawn[kept]
            waiting = np.setdiff1d(waiting, animals[kept])
    if not engine.process.opening:
        first = occasions == given.first[:, None]
        codes[first] = given.codes[first]
    return codes


def recorded(process: Process, codes: Indices, like: CaptureHistories) -> dict[str, Any]:
    """The arguments of ``CaptureHistories`` that record these codes."""
    if process.record is not None:
        return process.record(codes)
    observations, live = process.observations, codes[:, : like.occasions] * looked_for(like)
    died = np.array([False, *(one.dead for one in observations)])[codes]
    states = np.array(["", *(one.state or "" for one in observations)], dtype=object)
    dead = np.zeros(live.shape, np.uint8)
    dead[:, : codes.shape[1] - 1] = died[:, 1:]
    return {
        "captures": ((live > NOTHING) & ~died[:, : like.occasions]).astype(np.uint8),
        "states": states[live] if any(states) else None,
        "dead": dead if any(one.dead for one in observations) else None,
    }


def _with_losses(
    study: CaptureHistories, data: CaptureHistories, rng: np.random.Generator
) -> CaptureHistories:
    last = data.occasions - 1 - data.captures[:, ::-1].argmax(axis=1)
    rates = np.bincount(last, data.counts * data.lost, data.occasions) / np.maximum(data.caught, 1)
    removed = (study.captures == 1) & (rng.random(study.captures.shape) < rates)
    since = np.logical_or.accumulate(removed, axis=1)
    after = np.column_stack([np.zeros(len(since), dtype=bool), since[:, :-1]])
    return replaced(
        study,
        notes=study.notes[:1],
        captures=study.captures * ~after,
        lost=since[:, -1],
        states=None if study.states is None else np.where(after, "", study.states),
        dead=None if study.dead is None else study.dead * ~since,
    )
