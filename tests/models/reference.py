"""What R packages and program MARK give for the open models, and how to compare with it."""

import json
from functools import cache

import numpy as np

import pycapture as pc
from tests.support import ROOT, real_data

OPEN_MODELS = json.loads((ROOT / "tests/reference/open_models.json").read_text(encoding="utf-8"))
_OPTIONS = {
    "dippers.inp": {"groups": ["male", "female"]},
    "geese.inp": {"states": ["1", "2", "3"]},
    "roe_deer.csv": {"states": ["1", "2"]},
}


def study(name, entry=None):
    """The real study, with any intervals or sessions that the reference ``entry`` gives it."""
    given = {key: tuple(entry[key]) for key in ("intervals", "sessions") if key in (entry or {})}
    return _read(name, **given)


@cache
def _read(name, **given):
    options = {key: list(values) for key, values in given.items()}
    return pc.read(real_data(name), **_OPTIONS.get(name, {}), **options)


def assert_pairs(table, pairs, rtol=0):
    """The table's estimates are the pairs' to 1e-4, and its standard errors to 1%."""
    estimates, errors = np.array(list(pairs), dtype=float).reshape(-1, 2).T
    np.testing.assert_allclose(table["estimate"], estimates, atol=1e-4, rtol=rtol)
    np.testing.assert_allclose(table["se"], errors, rtol=0.01)


def assert_likelihood(fit, entry, constant=0.0):
    assert abs(fit.loglik + constant - entry["loglik"]) < 1e-4
    assert fit.n_parameters == entry["npar"]
