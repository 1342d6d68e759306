"""Fits that R's packages made from their own formulas, set beside ours. Each needs its package."""

import pytest

import pycapture as pc
import rbridge
from pycapture.data.structure import state_codes
from rbridge import session
from tests.reference.simulated import study

pytestmark = pytest.mark.r
VERIFIED = {"agrees", "differs_by_definition"}
_SCRIPT = """
list2env(columns, globalenv())
sex <- factor(sex)
X <- do.call(rbind, lapply(strsplit(ch, ""), as.numeric))
lossy <- X
lossy[cbind(which(freq < 0), max.col(X, "last")[freq < 0])] <- 2
W <- matrix(weight, nrow(X), ncol(X))
animals <- data.frame(ch, freq, weight, sex)
attached <- search()
suppressMessages(library({package}))
capture.output(fit <- suppressWarnings(suppressMessages({{ {code} }})))
for (name in setdiff(search(), attached)) detach(name, character.only = TRUE)
fit
"""


def fitted_in_r(package, name, code):
    """Runs in R's global environment, where mra's covariates are then looked for."""
    if session.call("installed_version", package) is None:
        pytest.skip(f"{package} is not installed")
    from rpy2 import rinterface

    data = study(name)
    seen = data.captures if data.states is None else state_codes(data)[1] + 1
    columns = data.animal_covariates.assign(
        ch=["".join(map(str, row)) for row in seen], freq=1.0 - 2 * data.lost
    )
    with session.guard():
        rinterface.globalenv["columns"] = rbridge.to_r(columns)
        rinterface.globalenv["intervals"] = rbridge.to_r(data.intervals)
        return rinterface.evalr(_SCRIPT.format(package=package, code=code))


@pytest.mark.parametrize(
    ("package", "name", "code", "rows"),
    [
        ("Rcapture", "closed", "closedp(X)", 36),
        ("Rcapture", "closed", "closedp.0(X)", 15),
        ("Rcapture", "closed", "closedpCI.0(X, m = 'M0', alpha = 0.1)", 5),
        ("Rcapture", "closed", "closedpCI.t(X, m = 'Mth', h = 'Darroch')", 3),
        ("Rcapture", "lists", "closedpCI.t(X, mX = ~ c1*c2 + c3 + c4, mname = 'M0')", 5),
        ("VGAM", "closed", "vglm(X ~ sex + weight, posbernoulli.b)", 11),
        ("VGAM", "closed", "vglm(X ~ weight, posbernoulli.t)", 17),
        ("VGAM", "closed", "vglm(X ~ weight, posbernoulli.tb)", 19),
        ("mra", "uneven", "F.cjs.estim(~W, ~1, lossy, intervals = intervals, c.hat = 1)", 17),
        ("mra", "uneven", "F.cjs.estim(~1, ~W, lossy, c.hat = 2, nhat.v.meth = 3)", 17),
        ("mra", "closed", "F.huggins.estim(~I(W + 5), ~1, X)", 9),
        ("mra", "closed", "F.huggins.estim(~W, ~1, X, remove = TRUE)", 9),
        ("marked", "open", "crm(animals[-3])", 3),
        ("marked", "open", "crm(animals[-3], model = 'hmmCJS', method = 'nlminb')", 3),
        (
            "marked",
            "uneven",
            "crm(animals, time.intervals = intervals, hessian = TRUE, model.parameters = list("
            "Phi = list(formula = ~ sex + Age), p = list(formula = ~ time + weight)))",
            19,
        ),
        (
            "marked",
            "open",
            "p <- process.data(animals[-3]); ddl <- make.design.data(p);"
            "ddl$p$fix[ddl$p$time == 6 & is.na(ddl$p$fix)] <- 0.4; ddl$Phi$wet <- ddl$Phi$occ %% 2;"
            "crm(p, ddl, model.parameters = list(Phi = list(formula = ~ wet)), hessian = TRUE)",
            7,
        ),
        (
            "marked",
            "open",
            "crm(animals[-3], model = 'JS', groups = 'sex', hessian = TRUE, model.parameters = "
            "list(Phi = list(formula = ~ sex), N = list(formula = ~ sex)), method = 'nlminb')",
            10,
        ),
        (
            "marked",
            "many_states",
            "crm(animals[1:2], model = 'hmmMSCJS', strata.labels = c('1', '2'), method = 'nlminb',"
            "model.parameters = list(S = list(formula = ~ stratum)))",
            5,
        ),
    ],
)
def test_the_same_model_is_fitted_here(package, name, code, rows):
    table = rbridge.crosscheck(fitted_in_r(package, name, code))
    assert table[~table["verdict"].isin(VERIFIED)].to_dict("records") == []
    assert (len(table), set(table["package"])) == (rows, {package})


@pytest.mark.parametrize(
    ("package", "code", "reason"),
    [
        ("Rcapture", "openp(X)", "open models are log-linear"),
        ("Rcapture", "closedp.0(X, t0 = 4)", "Leave out t0"),
        ("Rcapture", "closedp.bc(X)", "cannot be matched"),
        ("Rcapture", "closedpCI.t(X, m = 'Mh', h = 'Normal')", "normal heterogeneity"),
        ("Rcapture", "closedpCI.t(X, m = 'Mh', h = function(k) k^3)", "neither a model of lists"),
        ("VGAM", "vglm(weight ~ sex, uninormal)", "Only vglm fits of posbernoulli"),
        ("VGAM", "vglm(X ~ 1, posbernoulli.t(link = 'probitlink'))", "only the logit link"),
        ("mra", "F.cjs.estim(~1, ~1, X, link = 'sine')", "only the logit link"),
        ("mra", "fit <- F.cjs.estim(~W, ~1, X); W <- W^2; fit", "they have changed"),
        ("mra", "fit <- F.cjs.estim(~W, ~1, X); rm(W); fit", "where the model was fitted"),
        ("mra", "F.cjs.estim(~W, ~1, X, control = mra.control(maxfn = 2))", "did not converge"),
        (
            "marked",
            "p <- process.data(animals[1:2]); ddl <- make.design.data(p);"
            "ddl$Phi$fix <- ifelse(ddl$Phi$time == 2, 0.7, NA); crm(p, ddl)",
            "fixed Phi to the interval after",
        ),
        ("marked", "crm(animals[-3], model = 'JS', groups = 'sex')", "share the number never seen"),
        ("marked", "crm(animals, model = 'probitCJS', burnin = 2, iter = 5)", "PROBITCJS cannot"),
    ],
)
def test_a_model_that_cannot_be_matched_is_not_run(package, code, reason):
    table = rbridge.crosscheck(fitted_in_r(package, "open", code))
    assert list(table["verdict"]) == ["not_run"]
    assert reason in table["note"][0]


def test_a_search_that_ran_off_to_a_boundary_is_shown_to_have_stopped_short():
    table = rbridge.crosscheck(fitted_in_r("mra", "open", "F.cjs.estim(~1, ~W, X)"))
    assert set(table["verdict"]) == {"not_run"}
    assert "stopped 13 below the maximum. At its coefficients, both give" in table["note"][0]


def test_markeds_fault_with_unequal_intervals_is_explained():
    code = "crm(animals[freq > 0, 1:2], model = 'JS', time.intervals = intervals)"
    table = rbridge.crosscheck(fitted_in_r("marked", "uneven", code))
    assert set(table["verdict"]) == {"not_run"}
    assert "does not raise survival to the interval" in table["note"][0]


def test_a_wrong_number_in_the_fit_disagrees():
    code = "fit <- vglm(X ~ sex, posbernoulli.b); fit@extra$N.hat <- fit@extra$N.hat + 2; fit"
    table = rbridge.crosscheck(fitted_in_r("VGAM", "closed", code))
    assert list(table["verdict"]) == ["disagrees", *["agrees"] * 8]


def test_packages_must_include_the_fits_maker():
    with pytest.raises(pc.DataError, match="made by VGAM"):
        rbridge.crosscheck(fitted_in_r("VGAM", "closed", "vglm(X ~ 1, posbernoulli.b)"), "vegan")


def test_data_that_are_still_in_r_are_checked_as_data():
    table = rbridge.crosscheck(fitted_in_r("vegan", "closed", "X"), "vegan")
    assert table.equals(rbridge.crosscheck(study("closed"), "vegan"))
