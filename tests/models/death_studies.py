"""Reference values and comparisons for the models of deaths, and for declared models."""

import json

import numpy as np
import pytest

from pycapture.fitting.fitted import workings_of
from tests.support import ROOT

REFERENCE = json.loads((ROOT / "tests/reference/open_models.json").read_text(encoding="utf-8"))


def assert_agrees(fit, entry):
    assert fit.loglik == pytest.approx(entry["loglik"], abs=1e-4)
    assert fit.n_parameters == entry["npar"]


def assert_rows(table, pairs):
    """``pairs`` has an estimate and its standard error for each row."""
    estimates, errors = np.reshape(pairs, (-1, 2)).T
    assert table["estimate"].to_numpy() == pytest.approx(estimates, abs=1e-4)
    assert table["se"].to_numpy() == pytest.approx(errors, rel=0.01)


def history_chances(fit):
    """The general engine's chance of each history."""
    workings = workings_of(fit)
    engine = workings.engine()
    return np.exp(engine.terms(workings.solution.working).logs[0][engine.tracks.of_history])


def assert_refits(fit, rng):
    """A simulated study gives the same coefficients, to within four standard errors."""
    again = fit.update(data=fit.simulate(rng=rng))
    assert again.data.seen == fit.data.seen
    assert (abs(again.params - fit.params) < 4 * again.bse).all()
    assert again.bse.to_numpy() == pytest.approx(fit.bse.to_numpy(), rel=0.5)
