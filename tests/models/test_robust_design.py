import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import expit, gammaln, logit

import pycapture as pc
from pycapture.fitting.fitted import workings_of
from tests.models.cjs_studies import remake, simulate, slopes
from tests.models.reference import OPEN_MODELS, assert_pairs, study

VOLES = pc.datasets.load("simulated_voles")


def entries(peer, *names):
    return [(name, key) for name in names for key in OPEN_MODELS[name][peer]]


def maximised(fit, extra, start):
    """Our likelihood plus another program's ``extra`` terms, at its own maximum."""
    workings = workings_of(fit)
    likelihood, count = workings.likelihood(), len(fit.params)
    to_working = np.linalg.inv(workings.coefficients.transform)

    def cost(values):
        point = likelihood.at(to_working @ values[:count])
        score = np.append(point.score @ to_working, np.zeros(len(values) - count))
        return -point.loglik - extra(values), -score - slopes(extra, values)

    best = minimize(cost, start, jac=True, method="BFGS", options={"gtol": 1e-5})
    return (
        -best.fun,
        best.x,
        np.sqrt(np.diag(np.linalg.inv(slopes(lambda x: cost(x)[1], best.x, 1e-4)))),
    )


@pytest.mark.parametrize(
    ("name", "key"), entries("MARK", "robust_course.csv", "robust_behaviour.csv")
)
def test_with_marks_terms_for_abundance_it_is_marks_model(name, key):
    entry = OPEN_MODELS[name]["MARK"][key]
    data, responds = study(name, entry), "c(.)" in key
    fit = pc.robust_design(
        data,
        "~ 1",
        "~ 0 + factor(recapture)" if responds else "~ 1",
        "~ 1",
        "~ 1" if "Markov" in key else None,
    )
    survival, *rest = entry["real"].values()
    pairs = [survival, *rest[-1 - responds :], *rest[: -1 - responds]]
    seen = data.pool().caught

    def extra(values):
        unseen, missed = np.exp(values[len(pairs) :]), expit(-values[1]) ** data.sessions
        terms = gammaln(seen + unseen + 1) - gammaln(unseen + 1)
        return (terms + seen * np.log1p(-missed) + unseen * np.log(missed)).sum()

    start = [
        *logit([pair[0] for pair in pairs]),
        *np.log([pair[0] for pair in entry["abundance"]] - seen),
    ]
    loglik, values, errors = maximised(fit, extra, np.array(start))
    assert abs(loglik - entry["loglik"]) < 1e-4
    assert (fit.n_parameters + len(seen), fit.sample_size) == (entry["npar"], entry["effective_n"])
    p = expit(values[: len(pairs)])
    assert_pairs({"estimate": p, "se": errors[: len(pairs)] * p * (1 - p)}, pairs)


def test_without_emigration_its_probabilities_are_rcaptures():
    (entry,) = OPEN_MODELS["mvole.csv"]["Rcapture"].values()
    fit = pc.robust_design(study("mvole.csv", {"sessions": [5] * 6}), "~ time")
    assert_pairs(fit.predict("survival"), entry["survival"])
    in_session = fit.derive(lambda p: 1 - (1 - p["capture"]) ** 5).drop_duplicates("estimate")
    assert_pairs(in_session, entry["capture_in_session"])


@pytest.mark.parametrize(("name", "key"), entries("marked", "robust.inp", "mvole.csv"))
def test_given_the_day_of_first_capture_it_is_markeds_model(name, key):
    entry = OPEN_MODELS[name]["marked"][key]
    data, real = study(name, entry), entry["real"]
    fit = pc.robust_design(data, "~ 1", "~ 0 + session", "~ 1", "~ 1" if "Markov" in key else None)
    moves = ["gamma''", "gamma'"] if "Markov" in key else ["gamma"]
    pairs = [real[one] for one in ["S", *(one for one in real if one.startswith("p ")), *moves]]
    first, ends = data.captures.argmax(axis=1), np.cumsum(data.sessions)
    session = np.searchsorted(ends, first, side="right")
    waited = first - (ends - data.sessions)[session]

    def extra(values):
        p = expit(values[1 + session])
        return data.counts @ np.log(
            (1 - (1 - p) ** data.sessions[session]) / (p * (1 - p) ** waited)
        )

    loglik, values, errors = maximised(fit, extra, fit.params.to_numpy())
    assert abs(loglik - entry["loglik"]) < 1e-4
    assert_pairs({"estimate": expit(values), "se": errors * expit(values) * expit(-values)}, pairs)


def test_with_free_emigration_each_session_is_huggins_model():
    fit = pc.robust_design(VOLES, "~ time", "~ session * weight", "~ time", "~ time")
    table = fit.abundance()
    first = pc.huggins(next(iter(VOLES.split("session").values())), "~ weight")
    assert table["session_name"].tolist() == list(VOLES.session_names)
    assert table.loc[0, ["estimate", "se"]].tolist() == pytest.approx(
        [first.estimate, first.se], rel=1e-5
    )


def test_groups_add_up_and_the_bootstrap_agrees():
    fit = pc.robust_design(VOLES, capture="~ 1", emigration="~ 1")
    table = fit.abundance()
    np.testing.assert_allclose(
        fit.abundance(by="sex").groupby("session")["estimate"].sum(), table["estimate"]
    )
    np.testing.assert_allclose(
        fit.abundance("bootstrap", resamples=60, rng=1)["se"], table["se"], rtol=0.3
    )


def test_a_column_named_session_does_not_become_a_trend():
    numbers = pd.DataFrame({"session": np.repeat(np.arange(2001, 2006), 4)})
    data = remake(VOLES, sessions=VOLES.sessions, occasion_covariates=numbers)
    assert pc.robust_design(data).loglik == pytest.approx(pc.robust_design(VOLES).loglik)


def test_refusals_name_the_option():
    with pytest.raises(pc.DataError, match="--sessions"):
        pc.robust_design(simulate())
    with pytest.raises(pc.DataError, match="unless emigration"):
        pc.robust_design(VOLES, stay_away="~ 1")
    with pytest.raises(pc.NoEstimateError, match="stay_away: no animal was followed"):
        pc.robust_design(remake(simulate(), sessions=[3, 3]), emigration="~ 1", stay_away="~ 1")
