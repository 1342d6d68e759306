"""Models that users declare."""

import pickle
from itertools import product

import numpy as np
import pandas as pd
import pytest

import pycapture as pc
from pycapture.data.building import replaced
from tests.models.death_studies import (
    REFERENCE,
    assert_agrees,
    assert_refits,
    assert_rows,
    history_chances,
)
from tests.support import real_data

TAGS, TAG_LOSS = ("++", "+-", "-+", "--"), REFERENCE["tagloss.csv"]["marked"]
SURVIVE = {"alive": {"alive": "survival^interval", "dead": "rest"}}
CJS = {
    "states": ["alive", "dead"],
    "steps": {"survive": SURVIVE},
    "observations": {"alive": {"seen": "capture", "unseen": "rest"}},
    "parameters": {"survival": "~ 1", "capture": "~ 1"},
}
UNCERTAIN = {
    "states": ["B", "N", "dead"],
    "steps": {
        "survive": {state: {state: "survival^interval", "dead": "rest"} for state in "BN"},
        "change": {"B": {"N": "change", "B": "rest"}, "N": {"B": "change", "N": "rest"}},
    },
    "observations": {
        state: {state: "capture * told", "U": "capture * (1 - told)", "unseen": "rest"}
        for state in "BN"
    },
    "first": {"B": "breeding", "N": "rest"},
    "first_observations": {state: {state: "told", "U": "rest"} for state in "BN"},
    "parameters": dict.fromkeys(("change", "capture", "told"), "~ state")
    | dict.fromkeys(("survival", "breeding"), "~ 1"),
}


def survive(states):
    return {state: {state: "survival^interval", "dead": "rest"} for state in states}


def detect(states):
    return {state: {state: "capture", "unseen": "rest"} for state in states}


def awkward(name):
    """An example with unequal intervals, losses, a covariate and an occasion not sampled."""
    data, rng = pc.datasets.load(name), np.random.default_rng(0)
    sampled = np.arange(data.occasions) != 2
    data = replaced(
        data, rows=(data.captures[:, :2].any(axis=1) | ~data.captures[:, 2].astype(bool))
    )
    alive = data.dead is None or ~data.dead.any(axis=1)
    return replaced(
        data,
        captures=data.captures * sampled,
        states=None if data.states is None else np.where(sampled, data.states, ""),
        sampled=sampled,
        intervals=rng.uniform(0.5, 2, data.occasions - 1),
        lost=alive & (rng.random(len(data.counts)) < 0.03),
        animal_covariates={"weight": rng.normal(size=len(data.counts))},
    )


def assert_same(declared, named):
    assert declared.loglik == pytest.approx(named.loglik, abs=1e-8)
    assert (declared.n_parameters, declared.aicc) == (named.n_parameters, pytest.approx(named.aicc))
    assert declared.params.to_dict() == pytest.approx(named.params.to_dict(), abs=1e-5)
    assert declared.bse.to_dict() == pytest.approx(named.bse.to_dict(), rel=1e-4)


@pytest.mark.parametrize("missed", [False, True])
def test_the_multistate_model_declared_again(missed):
    geese = awkward("simulated_geese")
    if missed:
        some = np.random.default_rng(1).random(geese.captures.shape) < 0.2
        geese = replaced(geese, missed=some & (geese.captures == 0) & (np.arange(6) < 5))
    formulas = {"survival": "~ state + weight", "capture": "~ state + time"}
    fixed = {"survival": {"state == 'C' & time == 1": 0.5}}
    declared = pc.hidden_markov(
        geese,
        states=[*"ABC", "dead"],
        steps={
            "survive": survive("ABC"),
            "move": {one: dict.fromkeys("ABC", "transition") for one in "ABC"},
        },
        observations=detect("ABC"),
        parameters={**formulas, "transition": {"link": "multinomial"}},
        fixed=fixed,
    )
    named = pc.multistate(geese, **formulas, fixed=fixed)
    assert_same(declared, named)
    pd.testing.assert_frame_equal(
        *(one.predict("transition") for one in (declared, named)), atol=1e-6
    )
    pd.testing.assert_frame_equal(declared.probable_states(), named.probable_states(), atol=1e-6)
    assert pc.rank([declared, named]).table["weight"].tolist() == pytest.approx([0.5, 0.5])
    assert declared.simulate(rng=1).caught[2] == 0


def test_burnhams_model_declared_again():
    ducks = awkward("simulated_ducks")
    formulas = {
        "survival": "~ weight",
        "capture": "~ time",
        "reporting": "~ Time",
        "fidelity": "~ 1",
    }
    dying = {one: {one: "survival^interval", "just dead": "rest"} for one in ("here", "gone")}
    declared = pc.hidden_markov(
        ducks,
        states=["here", "gone", "just dead", "dead"],
        steps=[dying | {"just dead": {"dead": 1}}, {"here": {"here": "fidelity", "gone": "rest"}}],
        observations={
            "here": {"seen": "capture", "unseen": "rest"},
            "just dead": {"unseen": "1 - reporting", "found dead": "rest"},
        },
        parameters=formulas,
    )
    assert_same(declared, pc.live_dead(ducks, **formulas))
    assert declared.simulate(rng=1).dead.any()


def test_hidden_classes_as_states_or_as_a_term():
    eiders = pc.read(real_data("eiders.csv"))
    kinds = ("shy", "bold")
    as_states = pc.hidden_markov(
        eiders,
        [*kinds, "dead"],
        [survive(kinds)],
        {kind: {"seen": "capture", "unseen": "rest"} for kind in kinds},
        {"survival": "~ 1", "capture": "~ state", "share": {"link": "multinomial"}},
        first=dict.fromkeys(kinds, "share"),
    )
    as_term = pc.hidden_markov(eiders, **CJS).update(capture="~ mixture")
    assert [as_states.loglik, as_term.loglik] == pytest.approx([-1528.7208] * 2, abs=1e-4)


def two_tags(data, steps, parameters, unknowable="state == '--' & perm == 'no'"):
    return pc.hidden_markov(
        data,
        [*TAGS, "dead"],
        {"survive": survive(TAGS), **steps},
        detect(TAGS),
        {"survival": "~ 1", "capture": "~ 1", **parameters},
        fixed={"capture": {unknowable: 0}},
    )


def independent_loss(left, right):
    return {
        "left": {"++": {"-+": left, "++": "rest"}, "+-": {"--": left, "+-": "rest"}},
        "right": {"++": {"+-": right, "++": "rest"}, "-+": {"--": right, "-+": "rest"}},
    }


def assert_tag_loss(fit, name, order):
    assert_agrees(fit, TAG_LOSS[name])
    assert_rows(fit.coefficients.iloc[order], list(TAG_LOSS[name]["beta"].values()))


def test_equal_loss_of_two_tags():
    fit = two_tags(
        pc.read(real_data("tagloss.csv")), independent_loss("loss", "loss"), {"loss": "~1"}
    )
    assert_tag_loss(fit, "two tags, equal independent loss", [0, 2, 1])


def test_unequal_loss_when_no_animal_is_known_without_tags():
    data = pc.read(real_data("tagloss.csv"))
    known = data.states != "--"
    data = replaced(data, captures=data.captures * known, states=np.where(known, data.states, ""))
    fit = two_tags(
        data, independent_loss("left", "right"), {"left": "~ 1", "right": "~ 1"}, "state == '--'"
    )
    assert_tag_loss(fit, "two tags, unequal independent loss, every -- read as 0", [0, 2, 3, 1])


def test_dependent_loss_of_two_tags():
    total = "(1 + a + b + a * b * c)"
    lose = {
        "++": {"-+": f"a / {total}", "+-": f"b / {total}", "++": f"1 / {total}", "--": "rest"},
        "+-": {"+-": "1 / (1 + a * c)", "--": "rest"},
        "-+": {"-+": "1 / (1 + b * c)", "--": "rest"},
    }
    odds = {name: {"link": "log"} for name in "abc"}
    fit = two_tags(pc.read(real_data("tagloss.csv")), {"lose": lose}, odds)
    assert_tag_loss(fit, "two tags, dependent loss", [0, 2, 3, 4, 1])


def test_uncertain_states_are_the_sum_over_paths_and_add_to_one():
    shown = np.array(list(product("BNU", *[("", *"BNU")] * 2)), dtype=object)
    counts = np.random.default_rng(0).integers(1, 30, len(shown))
    data = pc.CaptureHistories((shown != "") * 1, states=shown, counts=counts, intervals=[2, 0.5])
    fit = pc.hidden_markov(data, **UNCERTAIN, fixed={"survival": 0.8})
    change, capture, told = (
        dict(zip("BN", fit.predict(name, {"state": [*"BN"]})["estimate"], strict=True))
        for name in ("change", "capture", "told")
    )
    breeding = fit.predict("breeding")["estimate"][0]

    def chance_of(labels, path):
        value = breeding if path[0] == "B" else 1 - breeding
        for before, now, length in zip(path, path[1:], data.intervals, strict=False):
            if before == "dead" or now == "dead":
                value *= now == "dead" if before == "dead" else 1 - 0.8**length
            else:
                value *= 0.8**length * (1 - change[before] if now == before else change[before])
        for at, (state, label) in enumerate(zip(path, labels, strict=True)):
            caught, right = capture.get(state, 0) if at else 1, told.get(state, 0)
            value *= {"": 1 - caught, state: caught * right, "U": caught * (1 - right)}.get(
                label, 0
            )
        return value

    paths = list(product("BN", *[("B", "N", "dead")] * 2))
    expected = [sum(chance_of(labels, path) for path in paths) for labels in shown]
    assert history_chances(fit) == pytest.approx(expected, rel=1e-9)
    assert sum(expected) == pytest.approx(1)


def test_uncertain_states_find_the_truth_and_survive_pickling():
    fit = pc.hidden_markov(pc.datasets.load("simulated_terns"), **UNCERTAIN)
    fit = pickle.loads(pickle.dumps(fit))
    truth = {"change": [0.2, 0.4], "capture": [0.7, 0.4], "told": [0.85, 0.5]}
    for name, values in (truth | {"survival": [0.85] * 2, "breeding": [0.6] * 2}).items():
        table = fit.predict(name, {"state": [*"BN"]})
        assert (abs(table["estimate"] - values) < 3 * table["se"]).all()
    assert_refits(fit, rng=1)
    assert fit.update(told="~ 1").n_parameters == fit.n_parameters - 1


def test_a_multinomial_covers_only_the_outcomes_that_name_it():
    seals = pc.datasets.load("simulated_seals")
    shared = {"states": [2, 1, 0, "dead"], "observations": detect("21")}
    rates = {"survival": "~ 1", "capture": "~ 1"}
    lose = {2: {1: "loss", 0: "loss", 2: "rest"}, 1: {0: "loss", 1: "loss"}}
    fixed = {"loss": {"state == 2 & to == 0": 0.04, "state == 1 & to == 0": 0.2}}
    multinomial = pc.hidden_markov(
        seals,
        steps=[survive("210"), lose],
        parameters=rates | {"loss": {"link": "multinomial"}},
        fixed=fixed,
        **shared,
    )
    lose = {2: {1: "0.96 * one", 0: 0.04, 2: "rest"}, 1: {0: 0.2, 1: "rest"}}
    plain = pc.hidden_markov(
        seals, steps=[survive("210"), lose], parameters=rates | {"one": "~ 1"}, **shared
    )
    assert multinomial.loglik == pytest.approx(plain.loglik)
    table = multinomial.predict("loss").query("occasion == 1")
    assert list(zip(table["state"], table["to"], strict=True)) == [
        tuple(pair) for pair in ("22", "21", "20", "11", "10")
    ]
    assert table["estimate"].iloc[1] == pytest.approx(0.96 * plain.predict("one")["estimate"][0])


def test_tables_may_be_rows_or_data_frames():
    frogs = awkward("simulated_frogs")
    rows = [("alive", "dead", "1 - survival ^ interval"), ["alive", "alive", "rest"]]
    seen = pd.DataFrame({"chance": ["~ capture('alive')", "rest"], "shows": ["seen", "unseen"]})
    changes = {"steps": [rows], "observations": seen.assign(state="alive")}
    assert_same(pc.hidden_markov(frogs, **CJS | changes), pc.cjs(frogs))


def test_a_chance_of_dying_can_be_for_a_day_of_a_long_interval():
    frogs = replaced(pc.datasets.load("simulated_frogs"), intervals=[300, 400] * 3)
    steps = [{"alive": {"alive": "(1 - death)^interval", "dead": "rest"}}]
    changes = {"steps": steps, "parameters": {"death": "~ 1", "capture": "~ 1"}}
    assert pc.hidden_markov(frogs, **CJS | changes).loglik == pytest.approx(pc.cjs(frogs).loglik)


def test_ignoring_unequal_intervals_is_flagged():
    steps = [{"alive": {"alive": "survival", "dead": "rest"}}]
    with pytest.warns(pc.EstimateWarning, match="intervals differ in length"):
        pc.hidden_markov(awkward("simulated_frogs"), **CJS | {"steps": steps})


def alive(**chances):
    return {"steps": {"survive": {"alive": chances}}}


def rates(**entries):
    return {"parameters": CJS["parameters"] | entries}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (alive(alive="survival", dead=0.1), 'step "survive", state "alive": the chances must add'),
        (
            alive(alive="survival", dead="survival") | rates(survival={"start": 0.5}),
            "must add to 1",
        ),
        (alive(alive="survival + capture", dead="rest"), 'state "alive": for some values'),
        ({"observations": {"alive": {"seen": "capture"}}}, 'observations, state "alive": the chan'),
        ({"first": {"alive": 0.5}}, "first: the chances must add to 1, and can add to 0.5"),
        (alive(alive="survivl", dead="rest"), 'no parameter "survivl". Did you mean "survival"'),
        (alive(alive="survival", ded="rest"), 'no state "ded". Did you mean "dead"'),
        (alive(alive="rest", dead="rest"), "only one outcome"),
        (alive(alive=1.5), "must be from 0 to 1"),
        (alive(alive=None), "not a chance"),
        (alive(alive="__import__('os').getcwd()", dead="rest"), "cannot read"),
        (alive(alive="exp(survival)", dead="rest"), "neither a parameter nor"),
        (alive(alive="survival^capture", dead="rest"), "a power must be"),
        (alive(alive="survival * interval", dead="rest"), "interval must follow"),
        (alive(alive="survival" + " + 0" * 100, dead="rest"), "may have 200 characters"),
        (rates(spare="~ 1"), 'no chance uses "spare"'),
        (rates(fixed="~ 1"), '"fixed" cannot be a name'),
        (rates(survival={"lnk": "log"}), 'no entry "lnk". Did you mean "link"'),
        (rates(survival={"link": "probit"}), "Choose from logit, log, multinomial"),
        (rates(survival={"link": "multinomial"}), "two or more outcomes"),
        (rates(survival={"start": 2}), "between 0 and 1"),
        (rates(survival="~ colour"), 'there is no term "colour"'),
        ({"states": ["alive", "dead", "alive"]}, "listed twice"),
        ({"states": range(10**9)}, "the limit is 30"),
        ({"states": "alive"}, "List the hidden states"),
        ({"steps": [SURVIVE] * 21}, "the limit is 20"),
        ({"steps": SURVIVE}, "A table gives each state a mapping"),
        ({"steps": [pd.DataFrame({"a": [1]})]}, "found the columns a"),
        ({"observations": {"alive": {"A": "capture", "unseen": "rest"}}}, "have no states"),
        ({"first_observations": {"alive": {"seen": 1}}}, "give first too"),
        ({"first": {"alive": "survival", "dead": "rest"}}, "a first capture cannot use it"),
    ],
)
def test_faults_in_a_declaration(changes, message):
    with pytest.raises(pc.DataError, match=message):
        pc.hidden_markov(["110", "101", "011"], **CJS | changes)


def test_faults_in_the_data_name_the_animal():
    states = np.array([["A", "A", ""], ["A", "dead", "A"], ["A", "", "dead"]], dtype=object)
    data = pc.CaptureHistories((states != "") * 1, states=states, tags=["K1", "K2", "K3"])
    model = {
        "states": ["A", "just dead", "dead"],
        "steps": [{"A": {"A": "survival", "just dead": "rest"}, "just dead": {"dead": 1}}],
        "parameters": CJS["parameters"],
    }
    with pytest.raises(pc.DataError, match=r"history of .*K2.* is impossible"):
        pc.hidden_markov(data, observations=detect("A") | {"just dead": {"dead": 1}}, **model)
    with pytest.raises(pc.DataError, match=r'K2.* is recorded as "dead", which'):
        pc.hidden_markov(data, observations=detect("A"), **model)


def test_an_uncertain_first_state_must_be_declared():
    terns = pc.datasets.load("simulated_terns")
    model = UNCERTAIN | {"first_observations": None}
    with pytest.raises(pc.DataError, match="Give first_observations"):
        pc.hidden_markov(terns, **model)
    named = {name: one for name, one in model["parameters"].items() if name != "breeding"}
    with pytest.raises(pc.DataError, match='"U", which may mean any of B, N'):
        pc.hidden_markov(terns, **model | {"first": None, "parameters": named})
