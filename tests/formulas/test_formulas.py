"""Formulas are read and coded as R does."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pycapture as pc
from pycapture.fitting.design.predictor import learn_predictor
from pycapture.fitting.design.variables import values_at
from pycapture.formulas.parsing import parse_formula
from tests.models.cjs_studies import simulate, with_covariates

FORMULAS = [
    "~ a * b",
    "~ -1 + a:b",
    "~ a:b",
    "~ 0 + x + a + b",
    "~ a + a:x",
    "~ x:a",
    "~ a / b",
    "~ (a + b + x)^2 - a:x",
    "~ b:a + a + b",
    "~ -1 + flag + x:flag",
    "~ x + I(x^2) + I(-x^2 / 2 + 1e-1)",
    "~ poly(x, 2) * a",
    "~ scale(x) + log(age.class) + `body mass`",
    "~ I(x - mean(x)) + I(x / sd(x))",
    "~ factor(age.class) + relevel(factor(b), ref = 'w')",
    "~ I(x > 0 & a == 'q' | !flag) + I(b %in% c('u', 'w')) + I(age.class %% 2 != 0)",
    "~ ifelse(x >= 0, sqrt(abs(x)), 0) + pmin(age.class, 2L) + cut(x, c(-Inf, 0, 1, Inf))",
    "~ bs(x, df = 5)",
    "~ splines::bs(x, df = 4, degree = 2)",
    "~ (a + b + x)^10 + (flag + x)*(flag + x)*(flag + x)",
    "~ a + x %in% a - (1 + b)",
    "~ (a + flag) / x - 0",
    "~ I(age.class %in% 2:3) + I(age.class %in% c(1, 4:3)) + poly(x, 2, raw = T)",
    "~ ifelse(x > 1, 'big', ifelse(x > 0, 'middling', 'small')) + ifelse(flag, a, 'none')",
]


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "a": rng.choice(["p", "q"], 60),
            "b": rng.choice(["u", "v", "w"], 60),
            "x": rng.normal(size=60),
            "flag": rng.random(60) < 0.5,
            "age.class": rng.integers(1, 5, 60),
            "body mass": rng.normal(size=60),
        }
    )


def model_matrix(formula, frame):
    data = pc.CaptureHistories(np.ones((len(frame), 1)), animal_covariates=frame)
    cells = np.ones((len(frame), 1), dtype=bool)
    predictor, _ = learn_predictor("capture", parse_formula(formula, "capture"), data, {}, cells)
    columns = values_at(predictor.variables(data), cells.shape, cells)
    return predictor.raw_matrix(columns, len(frame))[0]


@pytest.mark.r
def test_designs_equal_rs_model_matrix(frame, tmp_path):
    frame.assign(flag=frame["flag"].astype(int)).to_csv(tmp_path / "frame.csv", index=False)
    (tmp_path / "formulas.txt").write_text("\n".join(FORMULAS) + "\n")
    code = """library(splines); frame <- read.csv("frame.csv", check.names = FALSE)
        frame$flag <- frame$flag == 1
        for (text in readLines("formulas.txt"))
          cat(sprintf("%.15g", model.matrix(as.formula(text), frame)), "\\n")"""
    done = subprocess.run(["Rscript", "-e", code], cwd=tmp_path, capture_output=True, text=True)
    for formula, line in zip(FORMULAS, done.stdout.splitlines(), strict=True):
        expected = np.array(line.split(), dtype=float).reshape(-1, len(frame))
        assert_allclose(model_matrix(formula, frame), expected, atol=1e-9, err_msg=formula)


def test_treatment_contrasts(frame):
    q, x = frame["a"] == "q", frame["x"]
    assert_allclose(model_matrix("a * x", frame), np.array([np.ones(60), q, x, q * x], float))
    assert_allclose(model_matrix("~0+a", frame), np.array([~q, q], float))


@pytest.mark.parametrize("term", ["scale(weight)", "poly(weight, 1)", "I(weight - mean(weight))"])
def test_transforms_remember_the_fitted_data(term):
    data = simulate()
    plain, fit = pc.cjs(data, capture="~ weight"), pc.cjs(data, capture=f"~ {term}")
    assert_allclose(fit.abundance()["estimate"], plain.abundance()["estimate"])
    new = {"weight": [30.0]}
    assert_allclose(fit.predict("capture", new)["se"], plain.predict("capture", new)["se"], 1e-5)


def test_an_offset_has_a_coefficient_of_one():
    data = simulate()
    plain = pc.cjs(data, capture="~ effort")
    shifted = pc.cjs(data, capture="~ effort + offset(effort)")
    assert_allclose(plain.params - shifted.params, [0, 0, 1], atol=1e-6)
    assert_allclose(plain.abundance()["estimate"], shifted.abundance()["estimate"], rtol=1e-6)


def test_a_covariates_name_is_never_run():
    data = simulate()
    named = with_covariates(data, **{"exit(1) + x": data.animal_covariates["weight"], "log": 1})
    assert pc.cjs(named, "~ `exit(1) + x`").loglik == pytest.approx(pc.cjs(data, "~ weight").loglik)
    assert pc.cjs(named, "~ log(weight)").n_parameters == 3


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
def test_dates_of_every_kind_are_days(zone):
    data = simulate()
    days = np.arange(len(data.counts)) % 20
    stamps = pd.Timestamp("2020-05-01", tz=zone) + pd.to_timedelta(days, "D")
    expected = pc.cjs(with_covariates(data, x=days), "~ x").params.iloc[1]
    for dates in (stamps, stamps.date):
        fit = pc.cjs(with_covariates(data, x=dates), "~ x")
        assert fit.params.iloc[1] == pytest.approx(expected)


def test_factors_that_are_likely_mistakes_get_a_note():
    data = simulate()
    sizes = [str(row % 8) if row else "?" for row in range(len(data.counts))]
    data = with_covariates(data, size=sizes, site="a")
    assert 'because "?" is not a number' in pc.cjs(data, "~ size").note
    assert "site has only one value" in pc.cjs(data, "~ site").note


def test_a_covariate_hides_a_built_in_term_with_a_note():
    data = simulate()
    fit = pc.cjs(with_covariates(data, age=data.animal_covariates["weight"]), "~ age")
    assert fit.params.index[1] == "survival:age"
    assert "not the built-in term" in fit.note


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("~ wieght", 'Did you mean "weight".*sex, weight, effort, radio.*time, Time, age'),
        ("~ recapture", 'no term "recapture"'),
        ("y ~ sex", "left of ~"),
        ("~ sex +", "do not make a formula"),
        ("~ sex weight", "do not make a formula"),
        ("~ log(weight", "not closed"),
        ("~", "empty"),
        ("~ 0", "nothing to estimate"),
        ("~ (1 | sex)", "a random effect of sex"),
        ("~ .", "no meaning"),
        ("~ open('x')", "no function open"),
        ("~ I(weight[0])", "not an expression that formulas allow"),
        ("~ log(sex)", "arithmetic on a factor"),
        ("~ log(Time)", "no finite value for occasion 1"),
        ("~ poly()", "cannot compute"),
        ("~ I(2)", "constant"),
        ("~ factor(weight) * time", "limit is 1,000"),
        ("~ " + " * ".join(f"x{number}" for number in range(30)), "too many"),
        ("~ " + " * ".join(f"x{number}" for number in range(13)), "too many"),
        ("~ " + "(" * 2000 + "sex" + ")" * 2000, "nested too deeply"),
        ("~ weight^0.5", "whole number"),
        ("~ sex:1", "on each side"),
        ("~ poly(weight, 100000)", "from 1 to 50"),
        ("~ bs(weight, df = 100000)", "from 1 to 50"),
        ("~ relevel(sex, 'F')", '"F" is not among its levels, which are f, m'),
        ("~ I(Time * c(1, 2, 3, 4, 5))", "list of values"),
        ("~ sqrt(weight, effort)", r"too many arguments for sqrt\(x\)"),
        ("~ I(weight - mean(weight, trim = 0.1))", "trim= is not supported"),
        ("~ I(weight<-1)", "put a space"),
        ("~ I(1 < weight < 2)", "cannot be chained"),
        ("~ I(time >= 3)", "arithmetic on a factor"),
        ("~ relevel(sex, 3)", "position.*from 1 to 2"),
        ("~ ifelse(weight > 1, time, 0)", "must choose between"),
        ("~ I(Time %in% 1:99999999999)", "a sequence may have"),
        ("~ I(weight * 1e200)", "Change their units"),
        ("~ I(weight * 1e-200)", "Change their units"),
        ("~ I(weight * 1e200):I(effort * 1e200)", "Change their units"),
        ("~ (a+b+c+d+e+f+g+h+i+j+k+l)^10", "too many"),
        (None, "not a formula"),
    ],
)
def test_bad_formulas_are_explained(formula, message):
    with pytest.raises(pc.DataError, match=f"^survival: .*{message}"):
        pc.cjs(simulate(animals=600), formula)
