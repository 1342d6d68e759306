"""Every model in the catalog, and one that is registered here, works wherever a model does."""

import pickle
import re
from functools import cache
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.stats import chi2

import pycapture as pc
from pycapture import catalog
from pycapture.fitting.fit import fit
from pycapture.fitting.fitted import workings_of
from pycapture.fitting.prediction import RESULT_COLUMNS
from pycapture.plots.drawing import draw_figure
from pycapture.plots.figure import plot_kinds
from pycapture.plots.kinds import chart_of
from pycapture.report import figures
from tests import toy_model
from tests.report.pages import methods_paragraph, parse, rows, section
from tests.support import ROOT, run_command, run_json

pytestmark = pytest.mark.filterwarnings("ignore::pycapture.EstimateWarning")
MODELS = catalog.all_models() | {"toy": toy_model.MODEL}
CODE_NAMES = r"\[T\.|\w\[\w+\]|\b[a-z]+_[a-z]+\b(?![(])|\bnan\b|\bNone\b"


@pytest.fixture(autouse=True)
def _with_the_toy(monkeypatch):
    monkeypatch.setattr(figures, "_svg", lambda chart, width: "<svg></svg>")
    catalog.register(toy_model.MODEL)
    yield
    catalog.unregister(toy_model.MODEL)


@pytest.fixture(params=MODELS)
def model(request):
    return MODELS[request.param]


@cache
def _fitted(name, trend=False):
    model = MODELS[name]
    changed = {model.parameters[0].name: _with_trend(model)} if trend else {}
    return fit(model, {"data": pc.datasets.load(model.example), **changed})


def _with_trend(model):
    return f"{model.parameters[0].default} + Time"


@pytest.fixture
def fitted(model):
    return _fitted(model.name)


def test_it_prints(model, fitted):
    summary = fitted.summary()
    assert summary.heading[0].startswith(model.title)
    assert {*fitted.formulas, "coefficients"} <= summary.tables.keys()
    assert ("abundance" in summary.tables) == (model.abundance is not None)
    assert {one.name for one in model.derived} <= summary.tables.keys()
    for name in fitted.formulas:
        shown, predicted = (one["estimate"] for one in (summary.tables[name], fitted.predict(name)))
        assert set(shown.dropna().round(8)) == set(predicted.dropna().round(8))
    for text in repr(fitted), fitted._repr_html_(), repr(summary), summary._repr_html_():
        assert f"{fitted.loglik:.3f}" in text
        assert f"{fitted.params.iloc[0]:.4f}" in text


def test_it_pickles(fitted):
    copy = pickle.loads(pickle.dumps(fitted))
    pd.testing.assert_frame_equal(copy.predict(), fitted.predict())
    assert repr(copy.summary()) == repr(fitted.summary())


def test_it_predicts_within_each_links_range(fitted):
    for name, parameter in workings_of(fitted).setting.parameters.items():
        table = fitted.predict(name).query("status == 'ok'")
        assert len(table)
        limits = [0 * table["se"], table["lower"], table["estimate"], table["upper"]]
        assert (np.diff(limits, axis=0) >= 0).all()
        assert (table["upper"] <= parameter.link.ceiling).all()


def test_it_ranks(model, fitted, tmp_path):
    fits = [fitted, _fitted(model.name, trend=True)]
    ranking = pc.rank(fits)
    scores = np.sort([one.aicc for one in fits])
    assert ranking.table["weight"].iloc[0] == pytest.approx(1 / (1 + np.exp(-np.ptp(scores) / 2)))
    if model.abundance:
        sizes = [one.abundance() for one in ranking.fits.values()]
        mean = ranking.table["weight"].to_numpy() @ [one["estimate"] for one in sizes]
        assert_allclose(ranking.averaged["estimate"], mean)
        labels = [name for name in ranking.averaged if name not in RESULT_COLUMNS]
        assert ranking.averaged[labels].equals(sizes[0][labels])
    assert len(ranking.averaged) == (len(fitted.abundance()) if model.abundance else 0)
    assert all(one.model in repr(ranking) for one in fits)
    assert all(chart_of(ranking, kind).panels for kind in plot_kinds(ranking))
    pc.write_report(ranking, tmp_path / "report.html", crosscheck=False)
    page = parse(tmp_path / "report.html")
    assert "the best of 2 models" in page.select_one(".lead").text
    assert [row["model"] for row in rows(page, "Models by")] == list(ranking.fits)


def test_it_plots(model, fitted):
    assert {*fitted.formulas, *(one.name for one in model.derived)} <= set(plot_kinds(fitted))
    # The rival estimates of a closed population go by the names that pc.estimate takes.
    charts = {kind: chart_of(fitted, kind) for kind in plot_kinds(fitted) if kind != "estimates"}
    for name in fitted.formulas:
        layers = [layer for panel in charts[name].panels for layer in panel.layers]
        drawn = np.concatenate([[*one.x, *one.y] for one in layers if one.mark == "points"])
        assert set(fitted.predict(name)["estimate"].dropna().round(8)) <= set(drawn.round(8))
    words = [
        [one.x.label, one.y.label, *one.y.tick_labels] for c in charts.values() for one in c.panels
    ]
    assert re.findall(CODE_NAMES, " ".join(map(" ".join, words))) == []
    draw_figure(chart_of(fitted), Figure())


def test_its_report_leads_with_the_answer(model, fitted, tmp_path):
    pc.write_report(fitted, tmp_path / "report.html", crosscheck=False)
    page = parse(tmp_path / "report.html")
    lead = page.section.select_one(".lead").text
    assert 1 <= len(re.findall(r"\.(?: [A-Z]|$)", lead)) <= 3
    assert lead.startswith("Survival") or "survival" not in fitted.formulas
    assert page.section.figure
    assert re.findall(CODE_NAMES, lead) == []
    coefficients = rows(page, "Coefficients")
    assert re.findall(CODE_NAMES, " ".join(row["term"] for row in coefficients)) == []
    assert coefficients[0]["estimate"] == f"{fitted.params.iloc[0]:.4f}"
    assert model.description in methods_paragraph(page)
    cited = re.findall(r"[a-z.] \(?((?:19|20)\d\d)[);]", methods_paragraph(page))
    assert set(cited) == set(re.findall(r"\((\d{4})\)\.", section(page, "Methods").ul.text))


def test_its_command_prints_each_format(model, fitted):
    command = (model.command, "--example", model.example)
    assert model.command in run_command("--help").stdout
    usage = run_command(model.command, "--help").stdout
    assert all(
        f"--{one.name.replace('_', '-')}" in usage for one in (*model.parameters, *model.options)
    )
    found = run_json(*command, "--show", "all")
    assert found["model"]["loglik"] == pytest.approx(fitted.loglik)
    assert {one.name for one in model.derived} <= found.keys()
    assert ("fit_tests" in found) == (model.fit_tests is not None)
    table = pd.read_csv(StringIO(run_command(*command, "--format", "csv").stdout))
    expected = fitted.abundance() if model.abundance else fitted.predict()
    assert_allclose(table["estimate"], expected["estimate"], rtol=1e-6)
    printed = run_command(*command).stdout
    assert all(one.attrs["title"] in printed for one in fitted.summary().tables.values())


def test_it_recovers_what_it_simulates(fitted):
    again = fitted.update(data=fitted.simulate(rng=1))
    assert again.data.seen == fitted.data.seen
    assert again.loglik != fitted.loglik
    # Twice the gain over the true values is chi-squared, here tested at the 0.01% level.
    truth = workings_of(again).coefficients.working_of(fitted.params.dropna().to_numpy())
    gain = again.loglik - workings_of(again).likelihood().at(truth).loglik
    assert 0 <= 2 * gain < chi2.isf(1e-4, len(truth))


def test_its_derivatives_are_those_of_finite_differences(fitted):
    workings = workings_of(fitted)
    likelihood, size = workings.likelihood(), len(workings.solution.working)
    point = likelihood.start() + np.random.default_rng(1).normal(0, 0.05, size)
    exact, step = likelihood.at(point), 1e-5
    above, below = ([likelihood.at(point + h * one) for one in np.eye(size)] for h in (step, -step))
    pairs = list(zip(above, below, strict=True))
    score = [(one.loglik - other.loglik) / (2 * step) for one, other in pairs]
    information = [(other.score - one.score) / (2 * step) for one, other in pairs]
    assert_allclose(exact.score, score, atol=1e-6 * np.abs(score).max())
    assert_allclose(exact.information, information, atol=1e-6 * np.abs(information).max())


def test_the_toy_is_the_model_that_it_restates():
    toy, cjs = _fitted("toy"), pc.cjs(pc.datasets.load("simulated_frogs"))
    survival = cjs.predict("survival")["estimate"].iloc[0]
    assert toy.loglik == pytest.approx(cjs.loglik)
    found = run_json("toy-model", "--example", "simulated_frogs", "--per-cent")
    assert found["probabilities"][0]["estimate"] == pytest.approx(100 * (1 / survival - 1))
    assert "Coefficients, on the log scale (logit for capture)" in repr(toy.summary())
    assert chart_of(toy).panels[0].y.label == "Chance of dying against living"


def test_a_users_own_model_prints_plots_and_reports(tmp_path):
    frogs = pc.datasets.load("simulated_frogs")
    own = pc.hidden_markov(
        frogs,
        states=["alive", "dead"],
        steps={"survive": {"alive": {"alive": "staying", "dead": "rest"}}},
        observations={"alive": {"seen": "catch", "unseen": "rest"}},
        parameters={"staying": "~ sex", "catch": "~ 1"},
    )
    cjs = pc.cjs(frogs, "~ sex")
    shown = own.summary().tables["staying"]
    assert_allclose(shown["estimate"], cjs.summary().tables["survival"]["estimate"], rtol=1e-5)
    assert chart_of(own, "catch").title.endswith("with 95% intervals")
    pc.write_report(own, tmp_path / "report.html", crosscheck=False)
    page = parse(tmp_path / "report.html")
    assert f"was {shown['estimate'].iloc[0]:.2f}" in page.select_one(".lead").text
    assert "Pradel, R. (2005)" in section(page, "Methods").text
    # Only the other model has an abundance, and it has too little of the weight to stand for both.
    assert set(pc.rank([own, pc.cjs(frogs)]).averaged["status"]) == {"no_estimate"}


def test_nothing_that_shows_a_model_imports_one():
    files = [
        path
        for part in ("cli", "plots", "report", "fitting")
        for path in (ROOT / "pycapture" / part).rglob("*.py")
    ]
    asks = re.compile(
        r"pycapture\.models\b(?!\.fit_by_simulation)|isinstance\([^)]*\w+Fit\b|model\.name (==|in) "
    )
    assert [path.name for path in files if asks.search(path.read_text("utf-8"))] == []
