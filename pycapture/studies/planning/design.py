"""Find the least study that reaches a target precision."""

import warnings
from dataclasses import dataclass, fields, replace
from html import escape
from textwrap import fill
from typing import Any

import pandas as pd

from pycapture.data.checks import choice, whole_number
from pycapture.errors import DataError, EstimateWarning
from pycapture.guidance.recommendation import shows_response
from pycapture.inference.options import Rng, draw_seed
from pycapture.inference.parallel import Workers
from pycapture.reading.coercion import as_data
from pycapture.results import Plottable
from pycapture.studies.arguments import as_list, number
from pycapture.studies.evaluation.closed_trials import AVERAGING_METHODS
from pycapture.studies.evaluation.runner import MAX_DATA_SETS
from pycapture.studies.planning.levers import LEVERS, Plan, adjusted
from pycapture.studies.planning.pilot import guesses_from, pilot_estimate
from pycapture.studies.planning.search import DATA_SETS_FOR_AVERAGING, MEASURES, Search, amount
from pycapture.studies.scenarios import CensusScenario, ClosedScenario, Scenario, as_scenario

_WIDEST_USEFUL_LIMIT = 100


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Design(Plottable):
    """The least level, ``required``, of what was varied that reaches the ``target``.

    ``precision``, ``relative_bias`` and ``failure_rate`` are what to expect of ``method`` there.
    ``scenario`` holds that study's arguments, which ``pc.simulate`` and ``pc.evaluate`` accept.
    ``table`` has the same figures at the levels around it. ``recommended`` has the
    ``precision``, ``relative_bias``, ``coverage`` and ``relative_width`` (of the 95% interval, over
    the size) that ``pc.recommend`` gave on ``data_sets`` simulations of that study.
    """

    vary: str
    required: float
    method: str
    measure: str
    target: float
    precision: float
    relative_bias: float
    failure_rate: float
    scenario: dict[str, Any]
    table: pd.DataFrame
    note: str | None = None
    recommended: dict[str, float] | None = None

    def to_frame(self) -> pd.DataFrame:
        """The precision and bias at each level tried."""
        return self.table.copy()

    def __repr__(self) -> str:
        return "\n".join(fill(paragraph, 80) for paragraph in paragraphs(self))

    def _repr_html_(self) -> str:
        text = "".join(f"<p>{escape(paragraph)}</p>" for paragraph in paragraphs(self))
        return text + self.table.round(3).to_html(index=False, na_rep="")


def paragraphs(plan: Design) -> list[str]:
    return [*answers(plan), *design_notes(plan)]


def answers(plan: Design) -> list[str]:
    """What the plan's method should deliver, and then what ``pc.recommend`` should."""
    measure, digits = MEASURES[plan.measure], ".1%" if plan.target >= 0.01 else ".3%"
    own = (
        f"{amount(plan.vary, plan.required)} should give a {measure} of "
        f"{plan.precision:{digits}} (target {plan.target:{digits}}), with a bias of "
        f"{plan.relative_bias:+z.1%}, by the method {plan.method}."
    )
    if not (found := plan.recommended):
        return [own]
    recommended = (
        f"The recommended analysis, pc.recommend, should give a {measure} of "
        f"{found['precision']:{digits}} there, with a bias of {found['relative_bias']:+z.1%}. In "
        f"{found['data_sets']:,} simulated studies its 95% interval held the true size "
        f"{found['coverage']:.0%} of the time, and its median width was "
        f"{found['relative_width']:.0%} of that size."
    )
    return [own, recommended]


def design_notes(plan: Design) -> list[str]:
    return [f"Simulated: {as_scenario(plan.scenario)._label()}.", *filter(None, [plan.note])]


def design(
    pilot: Any = None,
    *,
    size: int | None = None,
    capture: Any = None,
    cv: float | None = None,
    occasions: int | None = None,
    samples: Any = None,
    precision: float = 0.1,
    measure: str = "cv",
    vary: str | None = None,
    method: str | None = None,
    data_sets: int | None = None,
    rng: Rng = None,
    workers: Workers = None,
) -> Design:
    """The occasions, effort or plants that a study needs, found by simulating it.

    Start from ``pilot`` data, from a scenario in its place, or from guesses: ``size`` with
    ``capture`` and the animals' ``cv``, or with a census's ``samples``. Guesses override a pilot.

    ``precision`` is the target for the estimate's coefficient of variation, or with
    ``measure="rmse"`` for its RMSE over the true size, which counts bias too. ``vary`` is
    "occasions", "effort" or "plants". The level chosen meets the target by two Monte Carlo
    errors, and ``method`` has an estimate in 99% of its data sets. The default method is the
    usual one for the scenario's own model. A real study's model is unknown, so the result also
    says what ``pc.recommend`` will deliver. ``method="recommended"`` plans for that, slowly.

    >>> pc.design(size=200, capture=0.1, precision=0.1, method="m0", rng=1).required
    9
    """
    target, seed = number(precision, "precision", 1e-4, 1), draw_seed(rng)
    given = {"size": size, "capture": capture, "cv": cv, "occasions": occasions, "samples": samples}
    given = {name: value for name, value in given.items() if value is not None}
    scenario, cautious, source = _starting_points(pilot, given, vary, seed)
    if not isinstance(method, str | None):
        raise DataError("method: give one name from pc.methods(). pc.evaluate takes functions.")
    is_census = isinstance(scenario, CensusScenario)
    if data_sets is None:
        # Censuses are cheap, and precision changes slowly with the number of plants.
        closed = DATA_SETS_FOR_AVERAGING if method in AVERAGING_METHODS else 5000
        data_sets = 50_000 if is_census else closed
    search = Search(
        scenario,
        choice(vary or ("plants" if is_census else "occasions"), "vary", LEVERS),
        method,
        choice(measure, "measure", MEASURES),
        target,
        {"rng": seed, "workers": workers},
        whole_number(data_sets, "data_sets", 100, MAX_DATA_SETS),
    )
    required = search.least_level()
    if required is None:
        raise DataError(search.why_out_of_reach())
    row = search.row(required)
    notes = [source] if source else []
    if cautious is not None:
        level = replace(search, scenario=cautious).least_level()
        need = "more than can be tried" if level is None else amount(search.vary, level)
        notes.append(f"At its upper limit of {cautious.size:,} animals, the target needs {need}.")
    if isinstance(scenario, ClosedScenario) and not scenario._is_heterogeneous:
        notes.append("Animals are taken to be equally catchable. If they may not be, set cv.")
    if abs(row["relative_bias"]) > target:
        notes.append(
            "The bias is larger than the target, so the precision overstates the accuracy. "
            "Set measure to rmse to count the bias, or choose another method."
        )
        warnings.warn(notes[-1], EstimateWarning, stacklevel=2)
    return Design(
        vary=search.vary,
        required=required,
        measure=search.measure,
        target=target,
        **{name: row[name] for name in ("method", "precision", "relative_bias", "failure_rate")},
        scenario=_arguments(adjusted(scenario, search.vary, required)),
        table=search.table_around(required),
        note=" ".join(notes) or None,
        recommended=search.recommended_at(required),
    )


def _starting_points(
    pilot: Any, given: dict[str, Any], vary: str | None, seed: int
) -> tuple[Plan, Plan | None, str | None]:
    """The scenario, a cautious one if its size is only estimated, and a note on the source."""
    if pilot is None and "size" not in given:
        raise DataError("Give pilot data, or guesses such as size=200, capture=0.1.")
    if isinstance(pilot, Scenario):
        pilot = _arguments(pilot)
    if pilot is None or (isinstance(pilot, dict) and "size" in pilot):
        return _plan(_with_some_occasions((pilot or {}) | given, vary)), None, None
    data = as_data(pilot)
    if "size" in given:
        size = whole_number(given["size"], "size", minimum=1)
        note = "The pilot study gave the other guesses, taking no account of behaviour."
        return _plan(guesses_from(data, size, False) | given), None, note
    result = pilot_estimate(data, seed)
    behaviour = shows_response(result)
    likely, cautious = _plan(guesses_from(data, result.estimate, behaviour) | given), None
    if result.upper < _WIDEST_USEFUL_LIMIT * result.estimate:
        cautious = _plan(guesses_from(data, result.upper, behaviour) | given)
    note = f"The guesses come from the pilot study, by {result.method}."
    if result.status == "unreliable":
        note += f" That estimate is unreliable: {result.note}"
    return likely, cautious, note


def _with_some_occasions(guesses: dict[str, Any], vary: str | None) -> dict[str, Any]:
    """Occasions need no guess when they are what is sought."""
    if "samples" in guesses or choice(vary or "occasions", "vary", LEVERS) == "effort":
        return guesses
    return {"occasions": max(2, len(as_list(guesses.get("capture")))), **guesses}


def _plan(arguments: dict[str, Any]) -> Plan:
    scenario = as_scenario(arguments)
    if not isinstance(scenario, ClosedScenario | CensusScenario):
        raise DataError(
            "A design is for a closed population or a census. "
            "Compare plans for an open population with pc.evaluate."
        )
    return scenario


def _arguments(scenario: Scenario) -> dict[str, Any]:
    values = {
        one.name: getattr(scenario, one.name) for one in fields(scenario) if one.name != "name"
    }
    return {name: list(one) if isinstance(one, tuple) else one for name, one in values.items()}
