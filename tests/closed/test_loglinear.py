"""The log-linear Mh, Mth and Mbh models."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import expit, logsumexp

import pycapture as pc
from pycapture.catalog import find_method
from pycapture.closed.frequencies import coverage_time
from pycapture.closed.heterogeneity import estimators as loglinear
from pycapture.closed.heterogeneity.cells import expected_cells, heterogeneity_columns, information
from pycapture.closed.heterogeneity.fitting import fit_batch
from pycapture.closed.mixtures import estimators as mixtures
from pycapture.data.batches import ClosedBatch
from pycapture.inference.options import Options
from tests.support import R_PACKAGES, real_data

pytestmark = pytest.mark.filterwarnings("ignore::pycapture.errors.EstimateWarning")
FORMS = {"chao": "Chao (LB)", "poisson": "Poisson2", "darroch": "Darroch", "gamma": "Gamma3.5"}
IN_RCAPTURE = {
    f"{model.lower()}_{form}": f"{model} {label}"
    for model in ("Mh", "Mth")
    for form, label in FORMS.items()
} | {"mbh": "Mbh"}
MTH = [f"mth_{form}" for form in FORMS]
HARES = pc.Frequencies([25, 22, 13, 5, 1, 2], occasions=6)


def simulated(size, occasions, seed, mean=-1.0, spread=1.0):
    rng = np.random.default_rng(seed)
    logits = rng.normal(mean, spread, (size, 1)) + rng.normal(0, 0.4, occasions)
    captures = rng.random(logits.shape) < expit(logits)
    return pc.CaptureHistories(captures[captures.any(axis=1)].astype(int))


@pytest.mark.parametrize("file", ["hares.csv", "hiv_lists.csv"])
@pytest.mark.parametrize("name", IN_RCAPTURE)
def test_agrees_with_rcapture(file, name):
    expected = R_PACKAGES[file]["Rcapture"]["closedp"][IN_RCAPTURE[name]]
    result = pc.estimate(pc.read(real_data(file)), name)
    assert result.status == "ok"
    assert result.estimate == pytest.approx(expected["estimate"], rel=1e-7)
    assert (result.deviance, result.df) == (pytest.approx(expected["deviance"]), expected["df"])
    assert result._fitted_frequencies().sum() == pytest.approx(result.seen)
    if name != "mbh":
        assert result.se == pytest.approx(expected["se"], rel=1e-4)


def test_mbh_standard_error_is_the_spread_of_its_estimates():
    """Rcapture's is three times as large on the hares, at whose fit these studies are drawn."""
    first = np.append(0.216, 0.784 * 0.361 * 0.639 ** np.arange(5))
    draws = np.random.default_rng(1).multinomial(7400, [*first, 1 - first.sum()], 4000)
    new = draws[:, :-1].astype(float)
    found = find_method("mbh").kernel(ClosedBatch(new, new, new), Options())
    assert found.estimate.mean() == pytest.approx(7400, rel=1e-3)
    assert found.se.mean() == pytest.approx(found.estimate.std(), rel=0.04)


@pytest.mark.parametrize(
    ("new", "reason"), [([9, 5, 5, 5], "do not decline"), ([9, 0, 0, 0], "after the first")]
)
def test_mbh_needs_a_decline_after_the_first_occasion(new, reason):
    with pytest.raises(pc.NoEstimateError, match=reason):
        pc.estimate(pc.OccasionCounts(new, new), "mbh")


def test_mbh_adds_the_first_catch_to_a_two_pass_removal():
    result = pc.estimate(pc.OccasionCounts([7, 60, 20], [7, 60, 20]), "mbh")
    assert result.estimate == pytest.approx(7 + 60**2 / 40)
    assert result.se == pytest.approx(60 * 20 * math.sqrt(80) / 40**2)
    assert pc.estimate(pc.OccasionCounts([7, 6, 0], [7, 6, 0]), "mbh").status == "boundary"


def test_frequencies_have_their_own_deviance():
    """The values of Rcapture 1.4-4's closedp.0."""
    result = pc.estimate(HARES, "mh_darroch")
    assert (result.estimate, result.deviance) == pytest.approx((90.40238336, 3.577452521))
    assert result.df == 3


def test_profile_interval_agrees_with_rcapture():
    """The limits of Rcapture 1.4-4's closedpCI.t."""
    result = pc.estimate(pc.read(real_data("hares.csv")), "mth_poisson", interval="profile")
    assert (result.lower, result.upper) == pytest.approx((71.8216623, 93.8467247))
    sizes, logliks = result._profile_curve()
    assert sizes[logliks.argmax()] == pytest.approx(80.0783216, abs=0.3)
    at_limits = np.interp([result.lower, result.upper], sizes, logliks)
    assert logliks.max() - at_limits == pytest.approx(3.8415 / 2, abs=0.02)


@pytest.mark.parametrize("log_odds", [[-1.2, 0.3, 2.0, -0.1], [0.5, 0.5, -3, 0.5], [9, -9, 1, 1]])
def test_cells_give_the_information_of_the_whole_table(log_odds):
    histories = np.array(list(product((0, 1), repeat=4)))[1:]
    design = np.column_stack([np.ones(15), histories, histories.sum(axis=1) ** 2 / 2])
    coefficients = np.array([[0.7, *log_odds, 0.2]])
    expected = design.T @ (design * np.exp(design @ coefficients.T))
    cells = expected_cells(coefficients, heterogeneity_columns("darroch", 4, np.array([4.0])))
    with np.errstate(all="ignore"):
        found = information(coefficients, np.exp(cells.log_counts[:, 1:]), cells.design[:, 1:], 1)
    assert found[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("form", "column"), [("poisson", "I(2^K)"), ("darroch", "I(K^2)"), ("gamma", "log(3.5 + K)")]
)
def test_mth_equals_a_glm_on_the_whole_table(seed, form, column):
    data = simulated(120, 5, seed)
    glm = pc.loglinear(data, "~ . + " + column.replace("K", "(c1 + c2 + c3 + c4 + c5)"))
    result = pc.estimate(data, f"mth_{form}", interval="profile")
    for name in ("estimate", "se", "lower", "upper", "loglik", "deviance", "df", "n_parameters"):
        assert getattr(result, name) == pytest.approx(getattr(glm, name), rel=1e-5), name
    assert result._fitted_frequencies() == pytest.approx(glm._fitted_frequencies(), rel=1e-6)


@pytest.mark.parametrize("frequencies", [[34, 29, 14, 3, 4, 0], [13, 11, 5, 2, 0, 1], [9, 0, 2, 1]])
def test_chao_is_the_maximum_among_convex_models(frequencies):
    occasions = len(frequencies)
    k = np.arange(1, occasions + 1)
    design = np.column_stack([k, *(np.maximum(k - knot, 0) for knot in range(2, occasions))])
    histories = [math.comb(occasions, one) for one in k]

    def loss(coefficients):
        logs = design @ coefficients
        return -(logs - logsumexp(logs, b=histories)) @ frequencies

    bounds = [(None, None)] + [(0, None)] * (occasions - 2)
    best = minimize(loss, np.zeros(occasions - 1), bounds=bounds, tol=1e-14)
    result = pc.estimate(pc.Frequencies(frequencies, occasions), "mh_chao")
    assert result.loglik == pytest.approx(-best.fun, abs=1e-6)
    unseen = sum(frequencies) / (histories @ np.exp(design @ best.x))
    assert result.estimate == pytest.approx(sum(frequencies) + unseen, rel=1e-4)


def test_the_rabbits_get_every_mth_model():
    table = pc.compare(pc.read(real_data("rabbits.inp")), MTH).set_index("method")
    assert (table["status"] == "ok").all()
    assert "suits fewer occasions" in table.loc["mth_poisson", "note"]
    assert table.loc["mth_darroch", "lower"] < 135 < table.loc["mth_darroch", "upper"]


@pytest.mark.parametrize("occasions", [30, 150])
def test_many_occasions_match_the_captures(occasions):
    data = simulated(400, occasions, seed=2, mean=-3)
    for name in MTH:
        result = pc.estimate(data, name)
        fitted = result._fitted_frequencies()
        assert fitted @ np.arange(1, occasions + 1) == pytest.approx(data.total_captures)
        assert data.seen < result.estimate < 800


def test_billions_of_animals_scale_the_estimate():
    small = simulated(100, 6, seed=3)
    large = pc.CaptureHistories(small.captures, counts=small.counts * 3 * 10**9)
    names = [method.name for method in loglinear.METHODS]
    expected = pc.compare(small, names)["estimate"].to_numpy() * 3e9
    assert pc.compare(large, names)["estimate"].to_numpy() == pytest.approx(expected, rel=1e-6)


def test_an_occasion_with_no_catch_changes_no_mth_estimate():
    data = simulated(100, 5, seed=4)
    padded = pc.CaptureHistories(np.insert(data.captures, 2, 0, axis=1))
    expected = pc.compare(data, MTH)["estimate"].to_numpy()
    assert pc.compare(padded, MTH)["estimate"].to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("frequencies", "name", "reason"),
    [
        ([20, 0, 0, 0], "mh_chao", "more than once"),
        ([20, 3, 0, 0], "mh_darroch", "more than twice"),
        ([20, 0, 0, 2], "mh_gamma", "once or every time"),
        ([20, 0, 0, 2], "mh_chao", "once or every time"),
        ([20, 3], "mh_poisson", "at least 3 occasions"),
        ([5] * 600, "mh_chao", "limit for this model is 500"),
    ],
)
def test_no_estimate_gives_the_reason(frequencies, name, reason):
    with pytest.raises(pc.NoEstimateError, match=reason):
        pc.estimate(pc.Frequencies(frequencies, len(frequencies)), name)


def test_mth_states_its_limit():
    with pytest.raises(pc.NoEstimateError, match="500 occasions"):
        pc.estimate(simulated(30, 501, seed=1, mean=1), "mth_gamma")


def test_an_occasion_that_catches_all_is_a_boundary():
    data = pc.CaptureHistories(["1000", "1100", "1011", "1110", "1001"], counts=[5, 4, 3, 2, 2])
    result = pc.estimate(data, "mth_darroch")
    assert (result.estimate, result.status) == (16, "boundary")


def test_a_wild_extrapolation_is_unreliable():
    assert pc.estimate(pc.Frequencies([40, 1, 3, 0], 4), "mh_gamma").status != "ok"


@pytest.mark.parametrize("method", loglinear.METHODS + mixtures.METHODS, ids=lambda one: one.name)
def test_a_batch_gives_what_single_fits_do(method):
    studies = [simulated(size, 5, seed) for seed, size in enumerate([4, 6, 9, 30, 80, 200])]
    studies.append(pc.CaptureHistories(np.eye(5, dtype=int)))
    fields = ("frequencies", "caught", "new")
    batch = ClosedBatch(*(np.array([getattr(s, name) for s in studies], float) for name in fields))
    expected = [pc.compare(study, method.name).iloc[0, 1:5].astype(float) for study in studies]
    found = np.transpose(method.kernel(batch, Options()))
    assert found == pytest.approx(np.array(expected), rel=1e-4, nan_ok=True)


def test_without_a_form_the_batch_fits_m0_and_mt():
    data = pc.read(real_data("hares.csv"))
    vgam = R_PACKAGES["hares.csv"]["VGAM"]
    frequencies, caught = data.frequencies[None] * 1.0, data.caught[None] * 1.0
    for fit, name in [
        (fit_batch(None, frequencies), "posbernoulli.t(parallel.t = TRUE ~ 1)"),
        (fit_batch(None, frequencies, caught), "posbernoulli.t"),
    ]:
        expected = [vgam[name][key] for key in ("estimate", "se", "loglik")]
        assert np.ravel(fit[:3]) == pytest.approx(expected)


@given(
    st.integers(1, 6).flatmap(
        lambda occasions: st.dictionaries(
            st.integers(1, 2**occasions - 1).map(lambda code: f"{code:0{occasions}b}"),
            st.sampled_from([1, 1, 2, 7, 40, 3 * 10**9]),
            min_size=1,
            max_size=8,
        )
    )
)
def test_any_study_gives_a_sound_row_or_a_reason(counts):
    data = pc.CaptureHistories(list(counts), counts=list(counts.values()))
    names = [one.name for family in (loglinear, mixtures, coverage_time) for one in family.METHODS]
    for row in pc.compare(data, names).itertuples():
        if row.status == "ok":
            assert data.seen <= row.lower <= row.estimate <= row.upper < math.inf
            assert row.se <= row.estimate <= 100 * data.seen
        else:
            assert row.note
