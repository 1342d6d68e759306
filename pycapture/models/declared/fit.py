"""Fit a hidden Markov model that the user declares."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from pycapture.data.histories import CaptureHistories
from pycapture.data.structure import intervals_after
from pycapture.fitting.fit import fit
from pycapture.fitting.fitted import FittedModel
from pycapture.fitting.links import Multinomial
from pycapture.fitting.model import Model
from pycapture.fitting.setting import Setting
from pycapture.fitting.timing import INTERVALS
from pycapture.fitting.workings import Workings
from pycapture.formulas.columns import Column
from pycapture.models import deaths, released
from pycapture.models.declared import multinomials, parameters
from pycapture.models.declared.checking import CheckedLikelihood
from pycapture.models.declared.process import declared_process
from pycapture.models.declared.tables import Declaration, read_declaration
from pycapture.results import Status


def _model(declared: Declaration, given: Any) -> Model:
    entries = parameters.read_parameters(given)
    uses = parameters.find_uses(declared, entries)
    shared = {name: uses[name] for name in uses if isinstance(entries[name]["link"], Multinomial)}
    owners = {name: parameters.states_using(declared, uses[name]) for name in uses.keys() - shared}
    axes = multinomials.shared_axes(declared, shared)
    made = {name: parameters.declare(name, entries[name], uses[name], declared) for name in uses}
    for name in shared:
        made[name] = multinomials.as_multinomial(made[name], entries[name], uses[name], axes)
    for name, states in owners.items():
        axes[parameters.own_axis(name)] = Column(np.arange(len(states), dtype=float))
    timed = any(use.mention.lasting or use.mention.ending for own in uses.values() for use in own)
    return Model(
        name="hidden_markov",
        title="Hidden Markov model",
        parameters=tuple(made.values()),
        axes=partial(_same_axes, axes),
        process=partial(declared_process, declared, owners),
        engine=CheckedLikelihood,
        check=deaths.check_deaths if declared.has_deaths else None,
        cautions=None if timed else partial(_interval_caution, declared),
        likelihood_name=partial(_likelihood_name, declared),
        sample_size=partial(_sample_size, declared),
        uses=("dead" if declared.has_deaths else "missed", *["states"] * declared.reads_states),
        ages=True,
        hidden_differences=True,
        command="",
        example="",
        question="Fit a model of your own states, steps and observations.",
        description=(
            f"We fitted a hidden Markov model (Pradel 2005) with the states "
            f"{', '.join(declared.states)}, given the occasion of each animal's first capture."
        ),
        assumptions=(
            "Animals are independent, and what happens to one next depends only on its present "
            "state and its covariates."
        ),
        references=(
            "Pradel, R. (2005). Multievent: an extension of multistate capture-recapture models to "
            "uncertain states. Biometrics 61, 442-447.",
        ),
    )


def _same_axes(
    axes: Mapping[str, Column], data: CaptureHistories, options: Any
) -> Mapping[str, Column]:
    return axes


def _likelihood_name(declared: Declaration, setting: Setting) -> str:
    """That of the named model which explains the same records, so the two rank together."""
    if declared.first_observations:
        return "multievent live-dead" if declared.has_deaths else "multievent"
    if declared.has_deaths:
        ignored = setting.data.states is not None and not declared.reads_states
        return "stateless live-dead" if ignored else "live_dead"
    return "multistate" if declared.reads_states else "cjs"


def _sample_size(declared: Declaration, setting: Setting) -> int:
    if declared.first_observations:
        return setting.data.total_captures
    return deaths.releases(setting) if declared.has_deaths else released.releases(setting)


def _interval_caution(declared: Declaration, workings: Workings) -> list[tuple[Status, str]]:
    data, setting = workings.data, workings.setting
    lengths = intervals_after(data) if declared.has_deaths else data.intervals
    between = [name for name, one in setting.parameters.items() if one.over == INTERVALS]
    if (lengths == lengths[0]).all() or any(setting.uses(name, "time") for name in between):
        return []
    note = (
        "The intervals differ in length, and no chance allows for that. Write a chance for one "
        'unit of time as in "survival^interval".'
    )
    return [("unreliable", note)]


def hidden_markov(
    data: Any,
    states: Sequence[str],
    steps: Any,
    observations: Any,
    parameters: Mapping[str, Any],
    *,
    first: Any = None,
    first_observations: Any = None,
    fixed: Any = None,
    initial_age: float | str | None = None,
    classes: int = 2,
    c_hat: float = 1.0,
    confidence_level: float = 0.95,
) -> FittedModel:
    """Fit a model of your own, given each animal's first capture (Pradel 2005).

    A table gives, for each state, the chance of each outcome: ``{state: {outcome: chance}}``, or
    rows of three. A chance is a number, ``"rest"`` for what the others leave, or arithmetic on
    parameters, in which ``^interval`` raises a chance for one unit of time to the time that passes.

    The arguments that are not listed here are those of ``pc.cjs``.

    Parameters
    ----------
    states
        The hidden states, including any for the dead.
    steps
        Named tables of the changes of state between occasions, in order. A state without a row
        stays as it is.
    observations
        The table of what each state shows on an occasion: a state's label in the data, or
        ``"seen"`` if the data have none, ``"unseen"`` or ``"found dead"``. A state without a row is
        unseen.
    parameters
        Each parameter's formula, with the terms of ``pc.cjs`` and ``state``. Or a mapping with any
        of ``formula``, ``link`` (``"logit"``, ``"log"`` or ``"multinomial"``), ``over``
        (``"intervals"`` or ``"occasions"``), ``start`` and ``label``.
    first
        The state at first capture, or the chance of each. By default it is the one state that
        shows the label recorded then.
    first_observations
        With ``first``, the table of how each state is recorded at a first capture.

    Examples
    --------
    >>> fit = pc.hidden_markov(
    ...     pc.datasets.load("simulated_frogs"),
    ...     states=["alive", "dead"],
    ...     steps={"survive": {"alive": {"alive": "survival^interval", "dead": "rest"}}},
    ...     observations={"alive": {"seen": "capture", "unseen": "rest"}},
    ...     parameters={"survival": "~ 1", "capture": "~ time"},
    ... )
    >>> fit.n_parameters, fit.status
    (7, 'ok')
    """
    declared = read_declaration(states, steps, observations, first, first_observations)
    shared = {"fixed": fixed, "initial_age": initial_age, "classes": classes, "c_hat": c_hat}
    arguments = {"data": data, "confidence_level": confidence_level, **shared}
    return fit(_model(declared, parameters), arguments)
