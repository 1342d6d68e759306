"""The R package's demo of RMark's dipper analysis, run as a user would run it."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from tests.models.reference import OPEN_MODELS
from tests.rbridge.r_process import installed_library, run
from tests.support import R_PACKAGES, real_data

pytestmark = pytest.mark.r

FLOOD = np.array([0, 1, 1, 0, 0, 0])
# From crm() in marked 1.2.8. The age classes' coefficients start with the first year's.
MARKED = {
    "flood": {
        "loglik": -330.0513873,
        "parameters": 3,
        "survival_coefficients": [0.4351209, -0.5599741],
    },
    "age classes": {
        "loglik": -333.1853549,
        "parameters": 4,
        "survival_coefficients": [0.2016588, 0.1233684, -0.1284168],
    },
}
RUN_AND_SAVE = """
    demo("dippers", package = "pycapture", ask = FALSE)
    tables <- list(
      tests = fit_tests$tests, ranking = ranking$table, averaged = averaged,
      flood = predict(fits$flood, "survival", data.frame(flood = 0:1)),
      ages = predict(fits$`age classes`, "survival", data.frame(Age = c(0, 1, 2, 3, 5))),
      fixed = predict(by_year, "capture"), abundance = pc_abundance(popan),
      gross = pc_derive(popan, "gross_superpopulation"),
      totals = data.frame(
        seen = birds$seen, c_hat = c_hat, by_year = by_year$loglik,
        size = popan$superpopulation$estimate, se = popan$superpopulation$se
      )
    )
    for (name in names(tables)) write.csv(tables[[name]], paste0(name, ".out"), row.names = FALSE)
"""


def run_demo(tmp_path_factory, *arguments):
    """The demo's results as tables, by name. A warning fails the run."""
    folder = tmp_path_factory.mktemp("dippers")
    script = folder / "script.R"
    script.write_text(f"options(warn = 2)\n{RUN_AND_SAVE}", encoding="utf-8")
    run(["Rscript", script, *arguments], folder, installed_library(tmp_path_factory))
    return {path.stem: pd.read_csv(path) for path in folder.glob("*.out")}


@pytest.fixture(scope="module")
def dippers(tmp_path_factory):
    return run_demo(tmp_path_factory, real_data("dippers.inp"))


@pytest.fixture(scope="module")
def known():
    """Each ranked model as mra or marked fits it."""
    mra = R_PACKAGES["dippers.inp"]["mra"]
    return MARKED | {
        "constant": mra["survival ~ 1, capture ~ 1"],
        "year": mra["survival ~ time, capture ~ 1"],
        "flood, capture by sex": mra["survival ~ flood, capture ~ male (flood: intervals 2 and 3)"],
    }


def known_c_hat():
    by_sex = [R_PACKAGES["dippers.inp"]["R2ucare"][sex]["overall"] for sex in ("males", "females")]
    return sum(test["statistic"] for test in by_sex) / sum(test["df"] for test in by_sex)


def test_c_hat_is_that_of_r2ucares_tests_within_each_sex(dippers):
    overall = dippers["tests"].query("test == 'overall'").set_index("group")
    for sex, name in (("Male", "males"), ("Female", "females")):
        theirs = R_PACKAGES["dippers.inp"]["R2ucare"][name]["overall"]
        assert overall.loc[sex, "statistic"] == pytest.approx(theirs["statistic"], abs=2e-3)
        assert overall.loc[sex, "df"] == theirs["df"]
    assert dippers["totals"]["c_hat"].item() == pytest.approx(known_c_hat(), abs=1e-4)


def test_each_model_has_the_known_likelihood(dippers, known):
    logliks = dippers["ranking"].set_index("model")["loglik"].to_dict()
    assert logliks == pytest.approx({name: fit["loglik"] for name, fit in known.items()}, abs=1e-4)


def test_survival_in_a_flood_and_by_age_class_is_markeds(dippers):
    usual, flood = MARKED["flood"]["survival_coefficients"]
    assert dippers["flood"]["estimate"].tolist() == pytest.approx(
        expit([usual, usual + flood]), abs=1e-4
    )
    first, middle, old = MARKED["age classes"]["survival_coefficients"]
    assert dippers["ages"]["estimate"].tolist() == pytest.approx(
        expit(first + np.array([0, middle, middle, old, old])), abs=1e-4
    )


def test_fixing_the_last_capture_probability_costs_no_likelihood(dippers):
    free = R_PACKAGES["dippers.inp"]["marked"]["survival ~ time, capture ~ time"]
    assert dippers["totals"]["by_year"].item() == pytest.approx(free["loglik"], abs=1e-4)
    assert dippers["fixed"][["estimate", "se"]].iloc[-1].tolist() == [1, 0]


def test_averaged_survival_is_the_known_fits_weighted_by_qaicc(dippers, known):
    intercept = np.ones(6)
    designs = {
        "constant": intercept[:, None],
        "year": np.column_stack([intercept, np.eye(6)[:, 1:]]),
        "flood": np.column_stack([intercept, FLOOD]),
        "flood, capture by sex": np.column_stack([intercept, FLOOD]),
        "age classes": np.column_stack([intercept, np.zeros((6, 2))]),
    }
    releases = 426
    survival, qaicc = [], []
    for name, fit in known.items():
        k = fit["parameters"]
        survival.append(expit(designs[name] @ np.atleast_1d(fit["survival_coefficients"])))
        qaicc.append(-2 * fit["loglik"] / known_c_hat() + 2 * k * releases / (releases - k - 1))
    expected = np.average(survival, axis=0, weights=np.exp((min(qaicc) - np.array(qaicc)) / 2))
    assert dippers["averaged"]["estimate"].tolist() == pytest.approx(expected, abs=1e-4)


def test_popan_gives_marks_figures_to_their_three_digits(dippers):
    mark = OPEN_MODELS["dippers.inp"]["MARK"]["POPAN Phi(.) p(.) pent(.) N(.)"]
    ours = pd.concat([dippers["abundance"].head(5), dippers["gross"]])[["estimate", "se"]]
    rounded = ours.map(lambda value: float(f"{value:.3g}")).to_numpy().tolist()
    assert rounded == [*mark["abundance_first5"], mark["gross_superpopulation"]]


def test_the_demo_recovers_the_truth_of_a_simulated_study(tmp_path_factory):
    rng = np.random.default_rng(1)
    size, capture, survival = 3000, 0.9, np.where(FLOOD, 0.45, 0.6)
    entry = rng.integers(7, size=size)
    alive = np.zeros((size, 7), dtype=bool)
    alive[np.arange(size), entry] = True
    for year, chance in enumerate(survival):
        alive[:, year + 1] |= alive[:, year] & (rng.random(size) < chance)
    caught = alive & (rng.random(alive.shape) < capture)
    histories = ["".join(map(str, row)) for row in caught[caught.any(axis=1)].astype(int)]
    path = tmp_path_factory.mktemp("stand-in") / "simulated.csv"
    sexes = rng.choice(["Female", "Male"], len(histories))
    pd.DataFrame({"ch": histories, "sex": sexes}).to_csv(path, index=False)

    # The shares of these birds that really survived, in ordinary years and in those of the flood.
    at_risk, survived = alive[:, :-1].sum(axis=0), (alive[:, :-1] & alive[:, 1:]).sum(axis=0)
    realised = (np.bincount(FLOOD, survived) / np.bincount(FLOOD, at_risk))[FLOOD]

    found = run_demo(tmp_path_factory, path)
    totals, averaged = found["totals"].iloc[0], found["averaged"]
    assert totals["seen"] == len(histories)
    assert found["ranking"]["model"][0].startswith("flood")
    assert set(found["tests"]["group"]) == {"Female", "Male", "all"}
    assert (abs(averaged["estimate"] - realised) < 2 * averaged["se"]).all()
    assert abs(totals["size"] - size) < 3 * totals["se"]
    assert found["fixed"][["estimate", "se"]].iloc[-1].tolist() == [1, 0]
