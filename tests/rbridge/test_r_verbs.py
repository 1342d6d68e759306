"""Every model in the catalog answers every verb in R, with the numbers that Python gives."""

import numpy as np
import pytest

import pycapture as pc
import rbridge
from pycapture import catalog
from pycapture.fitting.fit import fit
from tests.rbridge.test_parity import in_r

pytestmark = [pytest.mark.r, pytest.mark.filterwarnings("ignore::pycapture.EstimateWarning")]
VERBS = """function(name, example, first) {
  fit <- get(paste0("pc_", name))(pc_datasets_load(example))
  larger <- do.call(stats::update, stats::setNames(list(fit, ~ . + Time), c("object", first)))
  ranking <- pc_rank(list(fit, larger))
  study <- stats::simulate(fit, seed = 1)[[1]]
  table <- generics::augment(fit)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(fit)
  stopifnot(
    inherits(fit, paste0("pc_", name, "_fit")),
    length(utils::capture.output(summary(fit))) > length(utils::capture.output(fit)),
    "Time" %in% all.vars(stats::formula(larger, first)),
    identical(stats::simulate(fit, seed = 1)[[1]], study),
    inherits(stats::update(fit, data = study), class(fit)[1]),
    identical(is.na(stats::fitted(fit)), is.na(stats::residuals(fit, "pearson"))),
    isTRUE(all.equal(sum(table$.resid), sum(stats::residuals(fit), na.rm = TRUE))),
    identical(dim(stats::vcov(fit)), rep(length(stats::coef(fit)), 2)),
    nrow(generics::tidy(fit)) == nrow(stats::confint(fit)),
    generics::glance(fit)$AIC == stats::AIC(fit),
    nrow(pc_probable_states(fit)) > 0,
    !requireNamespace("ggplot2", quietly = TRUE) || inherits(ggplot2::autoplot(fit), "ggplot")
  )
  list(
    loglik = as.numeric(stats::logLik(larger)),
    p_value = stats::anova(larger, fit)[2, "Pr(>Chisq)"],
    link = stats::predict(fit, first, type = "link")$estimate[1:2],
    averaged = stats::predict(ranking, first)$estimate[1:2],
    derived = pc_derive(fit, function(p) 2 * p[[first]][1])$se,
    surplus = sum(table$count * table$.resid) / sqrt(sum(table$count * table$.fitted))
  )
}"""


@pytest.mark.parametrize("model", catalog.all_models().values(), ids=catalog.all_models())
def test_a_model_answers_every_verb(model):
    rbridge.expose()
    first = model.parameters[0].name
    found = in_r(VERBS, model.name, model.example, first)
    plain = fit(model, {"data": pc.datasets.load(model.example)})
    larger = plain.update(**{first: "~ . + Time"})
    assert found["loglik"] == pytest.approx(larger.loglik)
    assert found["p_value"] == pytest.approx(pc.lr_test(plain, larger).p_value)
    np.testing.assert_allclose(found["link"], plain.predict(first, scale="link")["estimate"][:2])
    averaged = pc.rank([plain, larger]).predict(first)
    np.testing.assert_allclose(found["averaged"], averaged["estimate"][:2])
    assert found["derived"] == pytest.approx(2 * plain.predict(first)["se"][0], rel=1e-6)
    assert abs(found["surplus"]) < 4
