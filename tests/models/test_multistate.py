import numpy as np
import pytest

import pycapture as pc
from tests.models.cjs_studies import simulate
from tests.models.reference import OPEN_MODELS, assert_likelihood, assert_pairs, study

GEESE = pc.datasets.load("simulated_geese")


def on_first_occasion(fit, name):
    table = fit.predict(name)
    return table[table["occasion"] == table["occasion"].min()]


@pytest.mark.parametrize(
    ("name", "key", "survival", "capture"),
    [
        ("geese.inp", "S(stratum) p(stratum) Psi(pairs)", "~ state", "~ state"),
        ("geese.inp", "S(stratum) p(stratum) Psi(pairs) intervals", "~ state", "~ state"),
        ("geese.inp", "S(stratum) p(.) Psi(pairs)", "~ state", "~ 1"),
        ("geese.inp", "S(.) p(.) Psi(pairs)", "~ 1", "~ 1"),
        (
            "geese.inp",
            "S(stratum+time) p(stratum+time) Psi(pairs)",
            "~ state + time",
            "~ state + time",
        ),
        ("mssurv.inp", "S(stratum) p(stratum) Psi(pairs)", "~ state", "~ state"),
        ("roe_deer.csv", "S(stratum) p(stratum) Psi(pairs)", "~ state", "~ state"),
    ],
)
def test_agrees_with_marked(name, key, survival, capture):
    entry = OPEN_MODELS[name]["marked"][key]
    fit = pc.multistate(study(name, entry), survival, capture)
    assert_likelihood(fit, entry)
    real = entry["real"]
    assert_pairs(on_first_occasion(fit, "transition"), (real[one] for one in real if "Psi" in one))
    if "beta" in entry:
        assert_pairs(fit.coefficients, entry["beta"].values())
    elif "S stratumA" in real:
        assert_pairs(on_first_occasion(fit, "survival"), (real[one] for one in real if "S " in one))
        assert_pairs(on_first_occasion(fit, "capture").head(1), [real["p stratumA"]])


def test_the_roe_deer_have_a_boundary_and_a_second_maximum():
    fit = pc.multistate(study("roe_deer.csv"))
    deviances = [one["deviance"] for one in OPEN_MODELS["roe_deer.csv"]["MARK"].values()]
    assert f"{np.ptp(deviances) / 2:.2f} lower" in fit.note
    # The first state's normal limit is 0.33, and its profile limit is 0.41.
    assert on_first_occasion(fit, "capture")["status"].tolist() == ["unreliable", "boundary"]


def test_an_impossible_move_has_no_coefficient_and_the_others_share_its_chance():
    fit = pc.multistate(GEESE, fixed={"transition": {"state == 'A' & to == 'C'": 0.05}})
    moves = on_first_occasion(fit, "transition").set_index(["state", "to"])
    assert (fit.n_parameters, fit.confounded) == (11, ())
    assert moves.loc[("A", "C"), ["estimate", "se"]].tolist() == [0.05, 0]
    np.testing.assert_allclose(moves["estimate"].groupby("state").sum(), 1)
    assert moves.loc[("A", "A"), "se"] == pytest.approx(moves.loc[("A", "B"), "se"])
    derived = fit.derive(lambda p: p["transition"])
    np.testing.assert_allclose(derived["se"], fit.predict("transition")["se"], atol=1e-8)
    with pytest.raises(pc.DataError, match=r"history of animal .* impossible with these fixed"):
        pc.multistate(GEESE, fixed={"transition": {"state == 'A' & to == 'C'": 0}})
    with pytest.raises(pc.DataError, match=r"fixed values add to 1\.2"):
        pc.multistate(GEESE, fixed={"transition": {"state != to": 0.6}})


def test_an_unobservable_state_is_the_robust_designs_emigration():
    data = simulate(1, 400)
    fit = pc.multistate(data, "~ 1", "~ 1", unobservable="away", fixed={"capture": 0.9})
    assert fit.predict("capture")["state"].unique().tolist() == ["1"]
    away = on_first_occasion(fit, "transition").query("to == 'away'")["estimate"]
    sessions = pc.CaptureHistories(
        np.insert(data.captures, 6, 0, axis=1), sessions=[1] * 5 + [2], sampled=np.arange(7) < 6
    )
    robust = pc.robust_design(sessions, "~ 1", "~ 1", "~ 1", "~ 1", fixed={"capture": 0.9})
    assert fit.loglik == pytest.approx(robust.loglik)
    expected = [robust.predict(name)["estimate"][0] for name in ("emigration", "stay_away")]
    np.testing.assert_allclose(away, expected, atol=1e-5)


def test_abundance_is_each_states_catch_over_its_capture_probability():
    fit = pc.multistate(GEESE)
    table, capture = fit.abundance(), fit.predict("capture")
    caught = np.concatenate([(GEESE.counts @ (GEESE.states == state))[1:] for state in "ABC"])
    np.testing.assert_allclose(table["estimate"], caught / capture["estimate"])
    p, se = capture["estimate"], capture["se"]
    np.testing.assert_allclose(
        table["se"] ** 2, caught * (1 - p) / p**2 + (caught * se / p**2) ** 2
    )
    np.testing.assert_allclose(
        fit.abundance(by=[])["estimate"], table.groupby("occasion")["estimate"].sum()
    )


def test_new_data_may_leave_the_states_open():
    fit = pc.multistate(GEESE)
    assert fit.predict("transition", {"state": "B"})["to"].tolist() == ["A", "B", "C"]
    one = fit.predict("transition", {"state": "B", "to": "A"})["estimate"]
    assert one.tolist() == pytest.approx(
        on_first_occasion(fit, "transition")["estimate"][3:4].tolist()
    )


def test_data_without_states_name_the_option():
    with pytest.raises(pc.DataError, match="--states"):
        pc.multistate(simulate())


@pytest.mark.parametrize(("theirs", "survival"), [("stratum", "~ state"), (".", "~ 1")])
def test_the_geese_give_what_mark_prints(theirs, survival):
    entry = OPEN_MODELS["geese.inp"]["MARK"][f"Multistrata S({theirs}) p(.) Psi(pairs)"]
    fit = pc.multistate(study("geese.inp"), survival, "~ 1")
    assert round(-2 * fit.loglik) == entry["minus2loglik_rounded"]
    assert fit.n_parameters == entry["npar"]
    if "beta" in entry:
        ours = fit.coefficients[["estimate", "se"]]
        np.testing.assert_allclose(ours, list(entry["beta"].values()), atol=5e-4)
