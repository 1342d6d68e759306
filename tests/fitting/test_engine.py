"""The hidden Markov engine, against sums over paths and against finite differences."""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, softmax

import pycapture as pc
from pycapture.fitting.design.learning import learn_designs
from pycapture.fitting.fit import defaults, fit, setting_of
from pycapture.fitting.fitted import workings_of
from pycapture.fitting.hmm import blocks
from pycapture.fitting.hmm.blocks import SEEN
from pycapture.fitting.raw_designs import loglik_at
from pycapture.fitting.workings import likelihood_of
from pycapture.models import multistate, popan, pradel
from pycapture.models.cjs import fit as cjs
from pycapture.models.huggins import fit as huggins
from pycapture.models.robust import fit as robust
from tests.models import paths
from tests.models.cjs_studies import remake, simulate, slopes

pytestmark = pytest.mark.filterwarnings("ignore::pycapture.EstimateWarning")


def with_states(data, seed=0, labels=("A", "B")):
    drawn = np.random.default_rng(seed).choice(labels, data.captures.shape)
    return remake(data, states=np.where(data.captures, drawn, ""))


def in_sessions(data):
    return remake(data, sessions=[2, 2, 2], intervals=[0.5, 2.0])


def engine_of(model, data, **arguments):
    setting = setting_of(model, defaults(model) | arguments | {"data": data})
    return likelihood_of(setting, learn_designs(setting)[1])


def every_history(occasions, symbols=2, **more):
    rows = np.array(list(product(range(symbols), repeat=occasions)))[1:]
    states = np.array(["", "A", "B"])[rows] if symbols > 2 else None
    return pc.CaptureHistories((rows > 0).astype(int), states=states, **more)


def test_multistate_is_the_sum_over_paths():
    data = with_states(simulate(1, 60, 5, awkward=True))
    fitted = pc.multistate(data, "~ state + weight", "~ radio + state", "~ state:to + effort")
    values = pd.Series(np.random.default_rng(1).normal(0, 0.2, 9), fitted.params.index)
    a, b, c, d, e, f = values.iloc[:6]
    effort, step = data.occasion_covariates["effort"].to_numpy(), np.array([0, 1])
    leaving = [values["transition:state[A]:to[B]"], values["transition:state[B]:to[A]"]]
    odds = (np.array(leaving)[:, None] + values["transition:effort"] * effort[:, None, None]) * (
        1 - np.eye(2)
    )
    total = 0.0
    for row, count in enumerate(data.counts):
        weight, radio = data.animal_covariates["weight"][row], data.varying_covariates["radio"][row]
        survival = np.tile(expit(a + b * step + c * weight), (5, 1))
        capture = expit(d + e * radio[:, None] + f * step) * data.sampled[:, None]
        history = (data.states[row] == "A") + 2 * (data.states[row] == "B")
        parts = (survival, capture, softmax(odds, axis=2), data.intervals)
        total += count * np.log(paths.multistate_chance(history, data.lost[row], *parts))
    assert loglik_at(fitted, values) == pytest.approx(total, abs=1e-9)


@pytest.mark.parametrize("model", ["popan", "pradel"])
def test_entry_models_are_the_sum_over_entries_and_deaths(model):
    data = simulate(2, 80, 5, awkward=True)
    more = {"entry": "~ Time"} if model == "popan" else {"recruitment": "~ Time"}
    fitted = getattr(pc, model)(data, "~ sex", "~ effort", **more)
    a, b, c, d, e, f = values = np.array([0.8, -0.3, -0.5, 0.2, -1.0, 0.1])
    times = np.append(0, np.cumsum(data.intervals))
    capture = expit(c + d * data.occasion_covariates["effort"].to_numpy()) * data.sampled
    total = 0.0
    for row, count in enumerate(data.counts):
        survival = np.full(5, expit(a + b * (data.animal_covariates["sex"][row] == "m")))
        entry = np.exp((e + f * times) * (times > 0))
        if model == "pradel":
            growth = (survival + np.exp(e + f * times))[:-1] ** data.intervals
            sizes = np.cumprod([1, *growth])
            entry = np.append(1, sizes[1:] - sizes[:-1] * survival[:-1] ** data.intervals)
        parts = (survival, capture, entry / entry.sum(), data.intervals)
        never = paths.entry_chance(np.zeros(5, int), False, *parts)
        total += count * np.log(
            paths.entry_chance(data.captures[row], data.lost[row], *parts) / (1 - never)
        )
    assert loglik_at(fitted, values) == pytest.approx(total, abs=1e-9)


def test_the_robust_design_is_the_sum_over_paths():
    data = in_sessions(simulate(3, 80))
    fitted = pc.robust_design(data, "~ 1", "~ session + recapture", "~ 1", "~ 1")
    a, b, c, d, e, f, g = values = np.array([0.9, -0.2, 0.3, -0.4, 0.6, -1.0, 0.2])
    first = b + np.array([0, c, d])
    parts = (expit(a), expit(first), expit(first + e), expit(f), expit(g), [0.5, 2.0])
    chances = [paths.robust_chance(history.reshape(3, 2), *parts) for history in data.captures]
    assert loglik_at(fitted, values) == pytest.approx(np.log(chances).sum(), abs=1e-9)


@pytest.mark.parametrize(
    ("model", "data", "arguments", "starts"),
    [
        (multistate.MODEL, every_history(4, 3, intervals=[1, 0.5, 2]), {"unobservable": "U"}, 8),
        (popan.MODEL, every_history(4, intervals=[1, 0.5, 2]), {"capture": "~ time + mixture"}, 1),
        (pradel.MODEL, every_history(4, intervals=[1, 0.5, 2]), {"seniority": "~ time"}, 1),
        (robust.MODEL, every_history(5, sessions=[2, 1, 2]), {"emigration": "~ time"}, 3),
        (huggins.MODEL, every_history(4), {"capture": "~ recapture + (1 | animal)"}, 1),
        (cjs.MODEL, every_history(4), {"survival": "~ mixture", "classes": 3}, 4),
    ],
)
def test_the_chances_of_all_histories_add_to_one_for_each_start(model, data, arguments, starts):
    engine = engine_of(model, data, **arguments)
    logs, tracks = engine.terms(engine.arbitrary()).logs[SEEN], engine.tracks
    given = 0 if tracks.watch_of_history is None else logs[tracks.watch_of_history]
    assert np.exp(logs[tracks.of_history] - given).sum() == pytest.approx(starts, abs=1e-10)


AWKWARD = simulate(4, 120, awkward=True)


@pytest.mark.parametrize("small_blocks", [False, True])
@pytest.mark.parametrize(
    ("model", "data", "arguments"),
    [
        (
            multistate.MODEL,
            with_states(AWKWARD, labels=("A", "B", "C")),
            {
                "survival": "~ weight + state",
                "transition": "~ to + radio",
                "fixed": {"transition": {"state == 'A' & to == 'C'": 0.1}},
            },
        ),
        (popan.MODEL, AWKWARD, {"survival": "~ mixture", "capture": "~ weight", "entry": "~ sex"}),
        (popan.MODEL, AWKWARD, {"capture": "~ sex + mixture", "fit": "unconditional"}),
        (pradel.MODEL, AWKWARD, {"survival": "~ sex", "growth": "~ Time"}),
        (pradel.MODEL, AWKWARD, {"seniority": "~ weight"}),
        (
            robust.MODEL,
            in_sessions(simulate(5, 90)),
            {"capture": "~ recapture + (1 | animal)", "emigration": "~ sex"},
        ),
        (
            cjs.MODEL,
            AWKWARD,
            {"capture": "~ mixture", "classes": 3, "fixed": {"mixture": {"mixture == 3": 0.2}}},
        ),
    ],
)
def test_derivatives_match_finite_differences(model, data, arguments, small_blocks, monkeypatch):
    if small_blocks:
        whole = engine_of(model, data, **arguments)
        expected = whole.at(whole.arbitrary()).loglik
        monkeypatch.setattr(blocks, "_QUICK_ENTRIES", 3000 * whole.setting.latent.size)
        monkeypatch.setattr(blocks, "_MOST_ENTRIES", 4000 * whole.setting.latent.size)
    engine = engine_of(model, data, **arguments)
    point = engine.arbitrary()
    loglik, score, information = engine.at(point)
    assert not small_blocks or loglik == pytest.approx(expected)
    numeric = slopes(lambda x: np.append(*engine.at(x)[:2]), point)
    np.testing.assert_allclose(score, numeric[:, 0], atol=1e-6)
    np.testing.assert_allclose(information, -numeric[:, 1:], atol=1e-6)


@pytest.mark.parametrize(
    "formulas", [("~ time", "~ time"), ("~ weight + Age", "~ radio + recapture")]
)
def test_the_engine_with_one_state_is_cjs(formulas):
    quick = pc.cjs(AWKWARD, *formulas)
    general = fit(
        replace(cjs.MODEL, likelihood=None),
        dict(zip(("data", "survival", "capture"), (AWKWARD, *formulas), strict=True)),
    )
    one_state = pc.multistate(with_states(AWKWARD, labels=("A",)), *formulas)
    for other in (general, one_state):
        assert (other.loglik, other.n_parameters) == (
            pytest.approx(quick.loglik),
            quick.n_parameters,
        )
        for name, column in product(("survival", "capture"), ("estimate", "se")):
            np.testing.assert_allclose(
                other.predict(name)[column], quick.predict(name)[column], atol=1e-5
            )


def test_cells_not_looked_at_are_left_out_by_both_likelihoods():
    data = simulate(6)
    missed = (np.random.default_rng(6).random(data.captures.shape) < 0.2) & (data.captures == 0)
    workings = workings_of(pc.cjs(remake(data, missed=missed), "~ sex", "~ time"))
    engine = workings.engine()
    for one, other in zip(
        engine.at(engine.arbitrary()), workings.likelihood().at(engine.arbitrary()), strict=True
    ):
        np.testing.assert_allclose(one, other, atol=1e-9)
    assert workings.solution.loglik > pc.cjs(data, "~ sex", "~ time").loglik + 5


def test_probable_states_follow_bayes_rule():
    data = pc.CaptureHistories(["100", "101"])
    table = pc.cjs(data, fixed={"survival": 0.8, "capture": 0.25}).probable_states()
    alive = table.query("state == 'alive'")["probability"].to_numpy()
    ends = np.array([0.2, 0.8 * 0.75 * 0.2, (0.8 * 0.75) ** 2])
    np.testing.assert_allclose(
        alive, [1, ends[1:].sum() / ends.sum(), ends[2] / ends.sum(), 1, 1, 1]
    )


@pytest.mark.parametrize(
    ("model", "data", "arguments"),
    [
        (pc.multistate, every_history(3, 3), {}),
        (pc.popan, every_history(3, intervals=[1, 2]), {"entry": "~ 1"}),
        (pc.robust_design, every_history(4, sessions=[2, 2]), {"capture": "~ recapture"}),
        (pc.cjs, every_history(4), {"capture": "~ recapture"}),
    ],
)
def test_simulated_histories_come_at_their_own_chances(model, data, arguments):
    weights = np.random.default_rng(7).integers(500, 2500, len(data.counts))
    structure = {"states": data.states, "sessions": data.sessions}
    fitted = model(remake(data, counts=weights, **structure), **arguments)
    engine, drawn = workings_of(fitted).engine(), fitted.simulate(rng=7)
    logs, tracks = engine.terms(workings_of(fitted).solution.working).logs[SEEN], engine.tracks
    given = 0 if tracks.watch_of_history is None else logs[tracks.watch_of_history]
    starts = pd.Series(weights).groupby(
        [engine.process.encounters.first, engine.process.encounters.state]
    )
    expected = starts.transform("sum") * np.exp(logs[tracks.of_history] - given)
    rows = [(one.captures if one.states is None else one.states).tolist() for one in (data, drawn)]
    found = pd.Series(map(tuple, rows[1])).value_counts().to_dict()
    counts = np.array([found.get(tuple(row), 0) for row in rows[0]])
    assert counts.sum() == drawn.seen == weights.sum()
    assert (np.abs(counts - expected) < 4.5 * np.sqrt(expected)).all()


def test_limits_are_refused():
    with pytest.raises(pc.DataError, match="13 states, and the limit is 12"):
        pc.multistate(with_states(AWKWARD, labels=tuple("ABCDEFGHIJKLM")))
    with pytest.raises(pc.DataError, match="coefficients, and the limit is 500"):
        pc.multistate(
            with_states(AWKWARD, labels=tuple("ABCDEFGHIJKL")), transition="~ state:to:time"
        )


@pytest.mark.parametrize("model", [pc.popan, partial(pc.pradel, recruitment="~ 1")])
def test_one_history_for_all_is_a_boundary_and_not_confounding(model):
    fitted = model(pc.CaptureHistories(["1111"], counts=[10]))
    assert (fitted.status, fitted.confounded) == ("boundary", ())
    assert fitted.predict("survival")["estimate"].tolist() == [1, 1, 1]
