import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize
from scipy.special import expit
from scipy.stats import norm

import pycapture as pc
from tests.models.cjs_studies import simulate
from tests.models.reference import OPEN_MODELS, assert_likelihood, assert_pairs, study

pytestmark = pytest.mark.filterwarnings("ignore::pycapture.EstimateWarning")


def unlike(seed, logits, occasions=8):
    captures = np.random.default_rng(seed).random((len(logits), occasions)) < expit(logits)[:, None]
    return pc.CaptureHistories(captures[captures.any(axis=1)].astype(int))


@pytest.mark.parametrize(
    ("name", "key", "parameter"),
    [("eiders.csv", "CJS p~h2", "capture"), ("mixture.inp", "CJS phi~h2", "survival")],
)
def test_two_classes_agree_with_open_cr(name, key, parameter):
    entry = OPEN_MODELS[name]["openCR"][key]
    fit = pc.cjs(study(name), **{parameter: "~ mixture"})
    assert_likelihood(fit, entry)
    pairs = list(entry["real"]["p" if parameter == "capture" else "phi"].values())
    assert_pairs(fit.predict(parameter).drop_duplicates("mixture"), sorted(pairs))
    shares = np.array(entry["real"]["pmix"])[np.argsort([pair[0] for pair in pairs])]
    np.testing.assert_allclose(fit.predict("mixture")["estimate"], shares, atol=1e-4)


def test_a_mixture_agrees_with_mark():
    mixture = OPEN_MODELS["mixture.inp"]["MARK"]["CJSMixture pi(.) Phi(mixture) p(.)"]
    fit = pc.cjs(study("mixture.inp"), "~ mixture")
    assert fit.aicc == pytest.approx(mixture["AICc"], abs=1e-3)
    assert_pairs(fit.predict("mixture").head(1), [mixture["real"]["pi"]])
    plain = OPEN_MODELS["mixture.inp"]["MARK"]["CJS Phi(.) p(.)"]
    assert fit.update(survival="~ 1").aicc == pytest.approx(plain["AICc"], abs=1e-3)


@pytest.mark.parametrize("key", list(OPEN_MODELS["random.inp"]["MARK"]))
def test_a_random_effect_is_marks_but_for_its_15_nodes(key):
    entry, data, aging = OPEN_MODELS["random.inp"]["MARK"][key], study("random.inp"), "age" in key
    fit = pc.cjs(data, f"~ {'Age + ' * aging}(1 | animal)", initial_age=1)
    last, later = 19 - data.captures[:, ::-1].argmax(axis=1)[:, None], np.arange(20)
    caught = data.captures.sum(axis=1, dtype=int)[:, None] - 1

    def deviance(values, nodes):
        z, weights = np.polynomial.hermite_e.hermegauss(nodes)
        phi = expit(values[0] + aging * values[1] * later[1:] + values[-2] * z[:, None])
        dies = np.cumprod(np.insert(phi, 0, 1, axis=1), axis=1) * np.insert(1 - phi, 19, 1, axis=1)
        p = expit(values[-1])
        paths = (later >= last) * (weights @ dies) * p**caught * (1 - p) ** (later - caught)
        return -2 * data.counts @ np.log(paths.sum(axis=1) / weights.sum())

    coarse, exact = (minimize(deviance, fit.params.to_numpy(), (nodes,)) for nodes in (15, 101))
    assert coarse.fun + fit.aicc + 2 * fit.loglik == pytest.approx(entry["AICc"], abs=1e-3)
    assert exact.fun == pytest.approx(-2 * fit.loglik, abs=1e-4)
    np.testing.assert_allclose(fit.params, exact.x, atol=1e-4)
    if aging:
        (log_spread, error), first, slope, capture = entry["beta"].values()
        pairs = [first, slope, np.exp(log_spread) * np.array([1, error]), capture]
        assert_pairs({"estimate": coarse.x, "se": fit.bse}, pairs)


def test_quadrature_stays_exact_for_a_large_spread():
    data = unlike(1, np.random.default_rng(1).normal(0, 4.5, 300), 20)
    fit = pc.huggins(data, "~ (1 | animal)")
    mean, spread = fit.params

    def chance(times):
        def density(z):
            return (
                expit(mean + spread * z) ** times
                * expit(-mean - spread * z) ** (20 - times)
                * norm.pdf(z)
            )

        return quad(density, -9, 9, points=[-1, 0, 1], epsabs=0, epsrel=1e-10, limit=200)[0]

    seen = 1 - chance(0)
    assert spread > 3
    assert (
        abs(fit.loglik - data.frequencies @ np.log([chance(k) / seen for k in range(1, 21)])) < 1e-4
    )
    assert fit.estimate == pytest.approx(data.seen / seen, rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_classes_rise_in_their_first_parameter(seed):
    logits = np.random.default_rng(seed).choice([-2, 0, 2.5], 1500, p=[0.2, 0.5, 0.3])
    fit = pc.huggins(unlike(seed, logits, 14), "~ mixture", classes=3)
    table = fit.predict("capture").drop_duplicates("mixture")
    assert (np.abs(table["estimate"] - expit([-2, 0, 2.5])) < 4 * table["se"]).all()
    assert abs(fit.estimate - 1500) < 4 * fit.se


@pytest.mark.parametrize("term", ["mixture", "(1 | animal)"])
def test_differences_that_vanish_are_a_boundary(term):
    # The numbers of captures vary less than chance would make them.
    data = pc.CaptureHistories(["11000", "00111", "01000", "10111"], counts=[50, 35, 6, 3])
    fit, plain = pc.huggins(data, f"~ {term}"), pc.huggins(data)
    assert fit.status == "boundary"
    assert (fit.loglik, fit.estimate) == pytest.approx((plain.loglik, plain.estimate), rel=1e-6)
    assert fit.n_parameters == (3 if term == "mixture" else 2)


def test_abundance_weighs_each_class_by_the_animals_history():
    data = pc.CaptureHistories(["111", "011", "101"], counts=[5, 3, 2])
    fixed = {"survival": 0.8, "capture": {"mixture == 1": 0.2, "mixture == 2": 0.7}, "mixture": 0.5}
    p = np.array([0.2, 0.7])
    chances = np.array([p * p, p, (1 - p) * p])
    stands_for = (chances / p).sum(axis=1) / chances.sum(axis=1)
    table = pc.cjs(data, capture="~ mixture", fixed=fixed).abundance()
    np.testing.assert_allclose(table["estimate"], (data.counts * stands_for) @ data.captures[:, 1:])


def test_refusals():
    with pytest.raises(pc.DataError, match="no formula has the term mixture"):
        pc.cjs(simulate(), classes=3)
    with pytest.raises(pc.DataError, match=r"The only one is \(1 \| animal\)"):
        pc.cjs(simulate(), "~ (1 | sex)")
    with pytest.raises(pc.DataError, match="random effects are not supported"):
        pc.pradel(simulate(), "~ (1 | animal)")
