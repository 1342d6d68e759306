"""A refusal to rank names the likelihoods in words, and gives the remedy."""

import pandas as pd
import pytest

import pycapture as pc

pytestmark = pytest.mark.filterwarnings("ignore::pycapture.EstimateWarning")
DATA = pc.CaptureHistories(
    ["1101", "0110", "1011", "0011", "1000", "0100"] * 2,
    counts=[5, 7, 3, 6, 9, 8] * 2,
    animal_covariates=pd.DataFrame({"sex": ["f"] * 6 + ["m"] * 6}),
)


def test_different_groups_are_refused_with_both_remedies():
    fits = {by or "all": pc.popan(DATA, fit="unconditional", by=by) for by in (None, "sex")}
    with pytest.raises(pc.DataError, match=r'by sex, .* same by=, or use fit="conditional"'):
        pc.rank(fits)


def test_a_likelihood_is_called_by_its_models_title():
    fits = {"a": pc.cjs(DATA), "b": pc.popan(DATA, fit="unconditional")}
    kinds = '"a" has a Cormack-Jolly-Seber likelihood and "b" has a full Jolly-Seber one'
    with pytest.raises(pc.DataError, match=kinds):
        pc.rank(fits)
