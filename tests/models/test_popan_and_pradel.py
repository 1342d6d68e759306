import numpy as np
import pytest
from scipy.special import gammaln, logit

import pycapture as pc
from pycapture.fitting.fitted import workings_of
from pycapture.fitting.hmm.blocks import EITHER, NEVER, SEEN
from tests.models.cjs_studies import simulate
from tests.models.reference import OPEN_MODELS, assert_likelihood, assert_pairs, study

pytestmark = pytest.mark.filterwarnings("ignore::pycapture.EstimateWarning")
FROGS = pc.datasets.load("simulated_frogs")
NAMES = {
    "p": "capture",
    "phi": "survival",
    "lambda": "growth",
    "f": "recruitment",
    "gamma": "seniority",
}
FORMS = {"l": "growth", "f": "recruitment", "g": "seniority"}


def open_cr_entries(*prefixes):
    return [
        (name, key)
        for name, peers in OPEN_MODELS.items()
        for key, entry in peers.get("openCR", {}).items()
        if key.startswith(prefixes) and "do_not_use" not in entry
    ]


def assert_agrees(fit, entry):
    for theirs, cells in entry["real"].items():
        if theirs in NAMES:
            table = fit.predict(NAMES[theirs]).drop_duplicates("estimate")
            assert_pairs(table.sort_values("estimate"), sorted(cells.values()))
    if "b" in entry["real"]:
        np.testing.assert_allclose(fit.predict("entry")["estimate"], entry["real"]["b"], atol=1e-4)
    if "abundance" in (derived := entry.get("derived", {})):
        assert fit.superpopulation.estimate == pytest.approx(derived["superpopulation"], rel=1e-5)
        np.testing.assert_allclose(fit.abundance()["estimate"], derived["abundance"], rtol=1e-4)


def first_captures(data, rows=slice(None)):
    """MARK's constant: the log of the orderings of each occasion's new animals."""
    return gammaln(np.bincount(data.captures[rows].argmax(axis=1), data.counts[rows]) + 1).sum()


# With losses, Pradel's own likelihood is another model.
@pytest.mark.parametrize(
    ("name", "key"),
    [
        (name, key)
        for name, key in open_cr_entries("JSSAl", "JSSAf", "JSSAg", "Pradel")
        if (name, key[:6]) != ("voles.csv", "Pradel")
    ],
)
def test_pradel_agrees_with_open_cr(name, key):
    entry = OPEN_MODELS[name]["openCR"][key]
    form = FORMS[key[4] if key.startswith("JSSA") else "g" if key.startswith("Pradelg") else "l"]
    over_time = "~ time" if "phi~t" in key else "~ 1"
    survival = "~ group" if "phi~sex" in key else over_time
    fit = pc.pradel(study(name, entry), survival, **{form: over_time})
    assert_likelihood(fit, entry)
    assert_agrees(fit, entry)


@pytest.mark.parametrize(("name", "key"), open_cr_entries("JSSAbCL", "JSSAb binomial"))
def test_popan_agrees_with_open_cr(name, key):
    entry, whole = OPEN_MODELS[name]["openCR"][key], "binomial" in key
    data, form = study(name, entry), "unconditional" if whole else "conditional"
    fit = pc.popan(data, entry="~ time" if "b~t" in key else "~ 1", fit=form)
    assert_likelihood(fit, entry, -gammaln(data.seen + 1) * whole)
    assert_agrees(fit, entry)
    if whole:
        assert fit.superpopulation.se == pytest.approx(entry["real"]["superN"]["all"][1], rel=0.01)


def test_with_everything_by_time_it_is_rcaptures_log_linear_model():
    (entry,) = OPEN_MODELS["eiders.csv"]["Rcapture"].values()
    fit = pc.popan(study("eiders.csv"), "~ time", "~ time")
    assert_pairs(fit.predict("capture")[1:-1], entry["capture"][1:-1])
    assert_pairs(fit.predict("survival")[:3], entry["survival"][:3])
    # Its standard errors of numbers are about those really there, and ours about those expected.
    for ours, theirs in ((fit.abundance(), "abundance"), (fit.derive("recruits"), "births")):
        expected = np.array(entry[theirs], float)[:, 0]
        np.testing.assert_allclose(ours["estimate"], expected, atol=1e-4)


def test_the_poisson_form_is_the_conditional_one_with_more_variance():
    entry = OPEN_MODELS["dippers.inp"]["openCR"]["JSSAb b~t"]
    fit = pc.popan(study("dippers.inp"))
    size = fit.superpopulation
    assert abs(fit.loglik + 294 * np.log(294) - 294 - gammaln(295) - entry["loglik"]) < 1e-4
    assert np.sqrt(size.se**2 + size.estimate) == pytest.approx(
        entry["real"]["superN"]["all"][1], rel=0.01
    )


@pytest.mark.parametrize(
    ("name", "key", "survival", "entry"),
    [
        ("dippers.inp", "JS Phi(.) p(.) pent(.) N(.)", "~ 1", "~ 1"),
        ("dippers.inp", "JS Phi(.) p(.) pent(time) N(.)", "~ 1", "~ time"),
        ("dippers.inp", "JS Phi(sex) p(.) pent(time) N(sex)", "~ group", "~ time"),
        ("eiders.csv", "JS Phi(.) p(.) pent(time) N(.)", "~ 1", "~ time"),
    ],
)
def test_the_unconditional_form_agrees_with_marked(name, key, survival, entry):
    theirs, data = OPEN_MODELS[name]["marked"][key], study(name)
    fit, by = (
        pc.popan(data, survival, entry=entry, fit="unconditional"),
        "group" if "sex" in key else None,
    )
    groups = (
        [(data.animal_covariates["group"] == one).to_numpy() for one in ("male", "female")]
        if by
        else [slice(None)]
    )
    assert_likelihood(fit, theirs, -sum(first_captures(data, rows) for rows in groups))
    table = fit.derive("superpopulation", by=by)
    unseen = table.assign(estimate=table["estimate"] - table["seen"]).sort_values("estimate")
    assert_pairs(unseen, sorted(theirs["real"]["f0 = N - animals seen"].values()), rtol=1e-4)


def test_derived_numbers_agree_with_mark():
    entry = OPEN_MODELS["dippers.inp"]["MARK"]["POPAN Phi(.) p(.) pent(.) N(.)"]
    fit = pc.popan(study("dippers.inp"), entry="~ 1", fit="unconditional")
    tables = [
        fit.abundance().head(5),
        *(
            fit.derive(name).head(1)
            for name in ("recruits", "gross_recruits", "gross_superpopulation")
        ),
    ]
    printed = [
        *entry["abundance_first5"],
        entry["net_births"],
        entry["gross_births"],
        entry["gross_superpopulation"],
    ]
    ours = np.vstack([table[["estimate", "se"]] for table in tables])
    assert [[float(f"{one:.3g}") for one in row] for row in ours] == printed


@pytest.mark.parametrize("key", list(OPEN_MODELS["turtles.csv"]["MARK"]))
def test_marks_likelihood_with_a_shared_number_unseen_follows_from_our_terms(key):
    entry = OPEN_MODELS["turtles.csv"]["MARK"][key]
    data, by_sex = study("turtles.csv", entry), "sex" in key
    *survival, capture, females, later = (pair[0] for pair in entry["real"].values())
    fit = pc.popan(data, "~ 0 + sex" if by_sex else "~ 1", entry="~ 1")
    values = [*logit(survival), logit(capture), np.log(later / (1 - 32 * later))]
    workings = workings_of(fit)
    engine = workings.engine()
    logs, tracks = (
        engine.terms(workings.coefficients.working_of(np.array(values))).logs,
        engine.tracks,
    )
    sexes = data.animal_covariates["sex"].to_numpy()
    unseen, total = females - data.counts[sexes == min(sexes)].sum(), 0.0
    for rows in (sexes == min(sexes), sexes == max(sexes)):
        watch, size = tracks.watch_of_history[rows][0], data.counts[rows].sum() + unseen
        total += (
            data.counts[rows] @ logs[SEEN, tracks.of_history[rows]] + unseen * logs[NEVER, watch]
        )
        total += (
            gammaln(size + 1)
            - gammaln(unseen + 1)
            - size * logs[EITHER, watch]
            - first_captures(data, rows)
        )
    assert abs(total - entry["loglik"]) < 1e-4
    assert fit.sample_size == entry["effective_n"]


def test_time_everywhere_is_the_jolly_seber_model_with_its_ends_confounded():
    fit = pc.popan(FROGS, "~ time", "~ time")
    table, capture = fit.abundance(), fit.predict("capture")
    assert fit.n_parameters == 3 * 7 - 4
    assert table["status"].tolist() == ["no_estimate", *["ok"] * 5, "no_estimate"]
    assert fit.superpopulation.status == "no_estimate"
    np.testing.assert_allclose(table["estimate"], FROGS.caught / capture["estimate"], rtol=1e-6)
    cjs = pc.cjs(FROGS, "~ time", "~ time").predict("survival")
    np.testing.assert_allclose(fit.predict("survival")["estimate"], cjs["estimate"], rtol=1e-6)


def test_groups_add_up_and_recruits_make_up_the_superpopulation():
    fit = pc.popan(FROGS, "~ sex", "~ sex")
    total = fit.superpopulation.estimate
    assert fit.derive("superpopulation", by="sex")["estimate"].sum() == pytest.approx(total)
    assert fit.abundance()["estimate"][0] + fit.derive("recruits")[
        "estimate"
    ].sum() == pytest.approx(total)
    by_sex = fit.abundance(by="sex").groupby("occasion")["estimate"].sum()
    np.testing.assert_allclose(by_sex, fit.abundance()["estimate"])


def test_each_form_gives_the_other_two_for_every_set_of_covariates():
    fit = pc.pradel(FROGS, "~ sex", recruitment="~ time")
    growth, seniority = fit.predict("growth"), fit.predict("seniority")
    survival = fit.predict("survival", growth[["sex"]])["estimate"]
    recruitment = fit.predict("recruitment", growth[["time"]])["estimate"]
    assert len(growth) == 12
    np.testing.assert_allclose(growth["estimate"], survival + recruitment)
    np.testing.assert_allclose(seniority["estimate"], survival / growth["estimate"])


@pytest.mark.parametrize("model", [pc.popan, pc.pradel])
@pytest.mark.parametrize("term", ["radio", "Age", "cohort", "recapture"])
def test_what_cannot_be_known_before_capture_is_refused(model, term):
    with pytest.raises(pc.DataError, match=f'"{term}" cannot be known before'):
        model(simulate(), capture=f"~ {term}")


def test_other_refusals_give_the_remedy():
    with pytest.raises(pc.DataError, match='Use fit="conditional"'):
        pc.popan(simulate(), "~ weight", fit="unconditional")
    with pytest.raises(pc.DataError, match="only one of growth and seniority"):
        pc.pradel(FROGS, growth="~ 1", seniority="~ 1")
    pooled, apart = (pc.popan(FROGS, one, fit="unconditional") for one in ("~ 1", "~ sex"))
    with pytest.raises(pc.DataError, match="not comparable"):
        pc.rank([pooled, apart])
    assert sorted(pc.rank([pooled.update(by="sex"), apart]).table["n_parameters"]) == [10, 11]
