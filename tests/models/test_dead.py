"""Dead recoveries, alone and with live recaptures."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import pycapture as pc
from pycapture.data.building import replaced
from tests.models.death_studies import (
    REFERENCE,
    assert_agrees,
    assert_refits,
    assert_rows,
    history_chances,
)
from tests.support import real_data, run_json

pytestmark = pytest.mark.filterwarnings("ignore::pycapture.EstimateWarning")
MALLARDS, LD1 = (REFERENCE[name]["marked"] for name in ("brownie.inp", "ld1.inp"))
LENGTHS = [0.5, 2.0, 1.0, 1.5]


def mallards():
    return pc.read(real_data("brownie.inp"), layout="live_dead")


def ld1():
    return pc.read(real_data("ld1.inp"), layout="live_dead", groups=["young", "adults"])


def test_adult_mallards():
    adults = mallards().split("ReleaseAge")["Adult"]
    for formula, name in (("~ 1", "S(.)"), ("~ time", "S(time)")):
        fit, entry = pc.recoveries(adults, formula), MALLARDS[f"Seber adults {name} r(.)"]
        *survival, reporting = entry["real"].values()
        assert_agrees(fit, entry)
        assert_rows(fit.predict("survival").head(len(survival)), survival)
        assert_rows(fit.predict("reporting").head(1), reporting)


def test_young_mallards():
    young = "~ I(ReleaseAge == 'Young' & Age < 1)"
    fit = pc.recoveries(mallards(), young, young)
    entry = MALLARDS["Seber S(first year of young) r(first year of young)"]
    assert_agrees(fit, entry)
    for name, letter in (("survival", "S"), ("reporting", "r")):
        table = fit.predict(name, {"ReleaseAge": ["Adult", "Young"], "Age": [0, 0]})
        assert_rows(table, [entry["real"][letter], entry["real"][f"{letter} young"]])


def test_brownies_rates_are_those_of_the_closed_form():
    """Brownie et al. (1985), model 1: f = R C / (N T)."""
    adults = mallards().split("ReleaseAge")["Adult"]
    table = (adults.captures * adults.counts[:, None]).T @ adults.dead
    years = range(adults.occasions)
    waiting = np.array([table[: year + 1, year:].sum() for year in years])
    expected = table.sum(axis=1) / adults.caught * table.sum(axis=0) / waiting
    fit = pc.recoveries(adults, "~ time", "~ time")
    assert fit.predict("recovery")["estimate"].to_numpy() == pytest.approx(expected, abs=1e-7)
    assert fit.n_parameters == 2 * adults.occasions - 1
    assert fit.predict("survival")["status"].iloc[-1] == "no_estimate"


@pytest.mark.parametrize("name", LD1)
def test_burnhams_model(name):
    young = "~ I(group == 'young' & Age < 1)" if "young" in name else "~ 1"
    fit = pc.live_dead(ld1(), survival=young, fidelity=young)
    assert_agrees(fit, LD1[name])
    names = {"S": "survival", "p": "capture", "r": "reporting", "F": "fidelity"}
    for label, pair in LD1[name]["real"].items():
        animal = {"group": "young" if "young" in label else "adults", "Age": 0}
        assert_rows(fit.predict(names[label[0]], animal), pair)


def test_shelducks():
    ducks = pc.read(real_data("shelducks.csv"), layout="live_dead")
    [entry] = REFERENCE["shelducks.csv"]["marked"].values()
    real = list(entry["real"].values())
    fit = pc.live_dead(
        ducks, "~ sex", "~ state", fixed={"fidelity": 1, "capture": {"time == 6": 0}}
    )
    assert_agrees(fit, entry)
    assert fit.status == "ok"
    assert_rows(fit.predict("transition", {"occasion": 1}), real[:9])
    assert_rows(
        fit.predict("survival", {"sex": ["Female", "Male"], "state": ["A"] * 2}), real[9:11]
    )
    assert_rows(fit.predict("capture", {"occasion": 2}), real[11:14])
    assert_rows(fit.predict("reporting", {"state": "A"}), real[14])
    unsampled = replaced(ducks, sampled=ducks.caught > 0)
    assert_agrees(pc.live_dead(unsampled, "~ sex", "~ state", fixed={"fidelity": 1}), entry)
    careless = pc.live_dead(ducks, "~ sex", "~ state")
    assert careless.status == "unreliable"
    assert "No animal was caught alive on occasion 6" in careless.note


def every_history(labels, sampled, again=True):
    """Each history that starts in the first state on occasion 1: its labels, and its death."""
    later = [("", *labels) if again and looked else ("",) for looked in sampled[1:]]
    for shown in product(labels[:1], *later):
        last = max(at for at, label in enumerate(shown) if label)
        yield from ((shown, died) for died in (None, *range(last, len(sampled))))


def study(histories, with_states, **more):
    states = np.array([shown for shown, _ in histories], dtype=object)
    dead = [[at == died for at in range(states.shape[1])] for _, died in histories]
    return pc.CaptureHistories(
        (states != "").astype(int), states=states if with_states else None, dead=dead, **more
    )


def sum_over_paths(shown, died, lost, labels, sampled, rate):
    """``rate(name, occasion, state, to)``. A path says where an animal is, and if it is here."""
    first, count = next(at for at, label in enumerate(shown) if label), len(shown)
    last = max(at for at, label in enumerate(shown) if label)
    total = 0.0
    for lives in [last] if lost else range(last, count + 1) if died is None else [died]:
        seen_until = min(lives, count - 1)
        for path in product(product(labels, (True, False)), repeat=seen_until - first):
            path, value = [(shown[first], True), *path], 1.0
            for at, (state, here), (to, stays) in zip(
                range(first, count), path, path[1:], strict=False
            ):
                value *= rate("survival", at, state) ** LENGTHS[at]
                fidelity = rate("fidelity", at, state) if here else 0
                value *= fidelity * rate("move", at, state, to) if stays else 1 - fidelity
                capture = rate("capture", at + 1, to) * stays * sampled[at + 1]
                value *= capture * (shown[at + 1] == to) if shown[at + 1] else 1 - capture
                value *= stays or to == state
            if not lost:
                lasting = rate("survival", seen_until, path[-1][0]) ** LENGTHS[seen_until]
                reported = rate("reporting", seen_until, path[-1][0])
                dying = (1 - lasting) * (1 - reported if died is None else reported)
                value *= lasting if lives == count else dying
            total += value
    return total


@pytest.mark.parametrize("labels", [("A",), ("A", "B")])
def test_live_dead_is_the_sum_over_paths(labels):
    sampled, rng = [True, True, False, True], np.random.default_rng(1)
    histories = list(every_history(labels, sampled))
    histories += [(("", labels[-1], "", "A"), died) for died in (None, 3)]
    histories += [(("A", labels[-1], "", ""), None)]
    lost = np.arange(len(histories)) == len(histories) - 1
    names = ("survival", "capture", "reporting", "fidelity")
    logits = {name: rng.normal(size=(len(histories), 4)) for name in (*names, "move")}
    covariates = {f"x_{name}": values for name, values in logits.items()}
    options = {"intervals": LENGTHS, "sampled": sampled, "lost": lost}
    data = study(histories, len(labels) > 1, varying_covariates=covariates, **options)
    by_state = " + offset(as.numeric(state == 'B'))" * (len(labels) > 1)
    formulas = {name: f"~ 0 + x_{name}{by_state}" for name in names}
    fit = pc.live_dead(data, **formulas, transition="~ 0 + x_move" if by_state else None)
    slopes = dict(zip((*names, "move"), [*fit.params, 0], strict=False))

    def chance_of(row):
        def rate(name, at, state, to=None):
            linear = slopes[name] * logits[name][row, at]
            if name == "move":
                return expit(linear if to != state else -linear) if by_state else 1
            return expit(linear + (state == "B"))

        return sum_over_paths(*histories[row], lost[row], labels, sampled, rate)

    expected = [chance_of(row) for row in range(len(histories))]
    assert history_chances(fit) == pytest.approx(expected, rel=1e-9)
    assert fit.loglik == pytest.approx(np.log(expected).sum())


@pytest.mark.parametrize("labels", [("A",), ("A", "B")])
def test_the_chances_of_live_and_dead_histories_add_to_one(labels):
    sampled = [True, True, False, True]
    data = study(list(every_history(labels, sampled)), True, intervals=LENGTHS, sampled=sampled)
    fit = pc.live_dead(data, "~ Time", "~ state", "~ Age", fixed={"fidelity": 0.8})
    assert history_chances(fit).sum() == pytest.approx(1)


def test_recoveries_are_the_sum_over_paths_and_add_to_one():
    histories = list(every_history(("A",), [True] * 4, again=False))
    fit = pc.recoveries(
        study(histories, False, intervals=LENGTHS, counts=[40, 3, 9, 2, 2]),
        "~ Time",
        fixed={"reporting": 0.4},
    )
    values = {name: fit.predict(name)["estimate"] for name in ("survival", "reporting")}

    def rate(name, at, *_):
        return values[name][at] if name in values else float(name != "capture")

    expected = [sum_over_paths(*one, False, ("A",), [True] * 4, rate) for one in histories]
    assert history_chances(fit) == pytest.approx(expected, rel=1e-9)
    assert sum(expected) == pytest.approx(1)
    direct = (1 - values["survival"] ** LENGTHS) * values["reporting"]
    assert fit.predict("recovery")["estimate"].to_numpy() == pytest.approx(direct.to_numpy())


def test_recovery_has_a_row_for_each_length_of_interval():
    teal = replaced(pc.datasets.load("simulated_teal"), intervals=[1, 2, 1, 1, 1, 1, 3])
    fit = pc.recoveries(teal, "~ ringed_as")
    table = fit.predict("recovery", pd.DataFrame({"ringed_as": ["young"]}))
    survival = fit.predict("survival", {"ringed_as": "young"})["estimate"][0]
    expected = (1 - survival**3) * fit.predict("reporting")["estimate"][0]
    assert table["occasion"].tolist() == list(range(1, 8))
    assert table["estimate"].iloc[-1] == pytest.approx(expected)


def test_recovery_tells_apart_the_terms_of_both_formulas():
    fit = pc.recoveries(pc.datasets.load("simulated_teal"), "~ ringed_as", "~ Time")
    table = fit.predict("recovery")
    rows = table[["ringed_as", "Time"]]
    survival, reporting = (fit.predict(name, rows)["estimate"] for name in fit.formulas)
    assert len(table) == 14
    assert table["estimate"].tolist() == pytest.approx(((1 - survival) * reporting).tolist())


def test_an_initial_age_tells_young_from_adults():
    teal = pc.datasets.load("simulated_teal")
    frame = teal.animal_covariates.assign(years=lambda one: 1 * (one["ringed_as"] == "adult"))
    fit = pc.recoveries(
        replaced(teal, animal_covariates=frame), "~ I(Age < 1)", initial_age="years"
    )
    assert fit.loglik == pytest.approx(
        pc.recoveries(teal, "~ I(ringed_as == 'young' & Age < 1)").loglik
    )
    table = fit.predict("survival", {"Age": [0, 1]})
    assert (abs(table["estimate"] - [0.45, 0.7]) < 3 * table["se"]).all()
    assert_refits(fit, rng=1)


def test_live_and_dead_simulations_refit():
    ducks = pc.datasets.load("simulated_ducks")
    ducks = replaced(ducks, counts=10 * ducks.counts)
    assert_refits(pc.live_dead(ducks, capture="~ recapture"), rng=2)
    labels = np.random.default_rng(3).choice(["A", "B"], ducks.captures.shape)
    sited = replaced(ducks, states=np.where(ducks.captures, labels, ""))
    assert_refits(pc.live_dead(sited, "~ state"), rng=4)


def test_a_covariate_is_needed_after_death_only_to_simulate():
    ducks = pc.datasets.load("simulated_ducks")
    mass = np.random.default_rng(0).normal(size=ducks.captures.shape)
    whole = pc.live_dead(replaced(ducks, varying_covariates={"mass": mass}), "~ mass", "~ mass")
    mass = np.where(ducks.dead.cumsum(axis=1) > ducks.dead, np.nan, mass)
    fit = whole.update(data=replaced(ducks, varying_covariates={"mass": mass}))
    assert fit.loglik == pytest.approx(whole.loglik)
    with pytest.raises(pc.DataError, match='"mass" after each death'):
        fit.simulate(rng=1)


def test_recoveries_say_what_they_ignore():
    ducks = pc.datasets.load("simulated_ducks")
    fit = pc.recoveries(ducks)
    once = np.arange(ducks.occasions) == ducks.captures.argmax(axis=1)[:, None]
    assert fit.loglik == pytest.approx(pc.recoveries(replaced(ducks, captures=once)).loglik)
    assert (fit.status, "live recaptures are ignored" in fit.note) == ("ok", True)
    lost = (ducks.captures.sum(axis=1) > 2) & ~ducks.dead.any(axis=1)
    assert pc.recoveries(replaced(ducks, lost=lost)).status == "unreliable"


@pytest.mark.parametrize(
    ("model", "layout"),
    [(pc.recoveries, "live_dead"), (pc.live_dead, "live_dead"), (pc.known_fate, "known_fate")],
)
def test_data_without_deaths_are_refused(model, layout):
    with pytest.raises(pc.DataError, match=f"--layout {layout}"):
        model(["110", "101", "011"])


def test_faults_name_their_cause():
    ducks = pc.datasets.load("simulated_ducks")
    with pytest.raises(pc.DataError, match="do not have several states"):
        pc.live_dead(ducks, transition="~ 1")
    with pytest.raises(pc.DataError, match=r"history of .* is impossible with these fixed"):
        pc.live_dead(ducks, fixed={"reporting": 0})
    with pytest.raises(pc.NoEstimateError, match="No animal was found dead"):
        pc.recoveries(replaced(ducks, dead=0 * ducks.dead))
    with pytest.raises(pc.DataError, match="No time passes after occasion 2"):
        pc.live_dead(replaced(ducks, intervals=[1, 0, 1, 1, 1]))
    with pytest.raises(pc.DataError, match="No capture can follow a death"):
        pc.CaptureHistories([[1, 0, 1]], dead=[[1, 0, 0]])


def test_the_command_gives_the_same_fit():
    shown = run_json("live-dead", "--example", "simulated_ducks")
    fit = pc.live_dead(pc.datasets.load("simulated_ducks"))
    assert [row["estimate"] for row in shown["coefficients"]] == pytest.approx(fit.params.tolist())


@pytest.mark.parametrize(
    ("model", "layout", "example"),
    [
        (pc.recoveries, "live_dead", "simulated_teal"),
        (pc.live_dead, "live_dead", "simulated_ducks"),
        (pc.known_fate, "known_fate", "simulated_quail"),
    ],
)
def test_a_model_of_deaths_reads_bare_pairs_as_pairs(model, layout, example, tmp_path):
    data = pc.datasets.load(example)
    codes = np.stack([data.captures, data.dead], axis=2).reshape(len(data.counts), -1)
    frame = pd.DataFrame({"ch": ["".join(map(str, row)) for row in codes], "freq": data.counts})
    frame.assign(site="a").to_csv(path := tmp_path / "pairs.csv", index=False)
    expected = pytest.approx(model(pc.read(frame, layout=layout)).loglik)
    command = model.__name__.replace("_", "-")
    assert model(frame).loglik == expected
    assert model(path).loglik == expected
    assert run_json(command, path)["model"]["loglik"] == expected
    assert run_json(command, path, "--each", "site")["parts"][0]["model"]["loglik"] == expected


def test_live_histories_are_not_taken_for_pairs():
    with pytest.raises(pc.DataError, match="record no deaths"):
        pc.live_dead(["1111", "0110", "1010"])
