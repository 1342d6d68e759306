from itertools import combinations
from math import comb, factorial

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.stats import norm

import pycapture as pc
from pycapture.closed.frequencies.coverage import sample_coverage_kernel
from pycapture.closed.frequencies.jackknife import order_weights
from tests.support import PAPERS, R_PACKAGES

STUDIES = PAPERS["frequencies"]
# Table III is below the delta method for these; the paper does not give its formula.
PRINTED_SE_DIFFERS = {("voles", "darroch_ratcliff"), ("chipmunks", "darroch_ratcliff")}


def cases(kind):
    return [(name, method) for name, study in STUDIES.items() for method in study[kind]]


@pytest.mark.parametrize("name", STUDIES)
def test_examples_hold_the_published_counts(name):
    data = pc.datasets.load(name)
    assert list(np.trim_zeros(data.frequencies, "b")) == STUDIES[name]["frequencies"]
    assert data.occasions == STUDIES[name]["occasions"]


@pytest.mark.parametrize(("name", "method"), cases("computed"))
def test_independently_computed_values(name, method):
    expected = STUDIES[name]["computed"][method]
    result = pc.estimate(pc.datasets.load(name), method, resamples=20, rng=0)
    assert result.estimate == pytest.approx(expected["estimate"], rel=1e-6)
    if expected["se"] is not None:
        assert result.se == pytest.approx(expected["se"], rel=1e-4)


@pytest.mark.parametrize(("name", "method"), cases("printed"))
def test_printed_values(name, method):
    printed = STUDIES[name]["printed"][method]
    result = pc.estimate(pc.datasets.load(name), method, resamples=4000, rng=0)
    assert result.estimate == pytest.approx(printed["estimate"], abs=0.5)
    if method.startswith("coverage_adjusted"):
        assert result.se == pytest.approx(printed["se"], rel=0.1)
    elif (name, method) in PRINTED_SE_DIFFERS:
        assert result.se > printed["se"]
    else:
        # The paper's formulas differ from the delta method by up to 0.15, and it rounds to 0.1.
        assert result.se == pytest.approx(printed["se"], abs=0.15 + 0.05)


@pytest.mark.parametrize("t", [5, 6, 18, 100])
def test_jackknife_weights_match_table_1(t):
    d2, d3 = t * (t - 1), t * (t - 1) * (t - 2)
    d4, d5 = d3 * (t - 3), d3 * (t - 3) * (t - 4)
    table = [
        [(t - 1) / t, 0, 0, 0, 0],
        [(2 * t - 3) / t, -((t - 2) ** 2) / d2, 0, 0, 0],
        [(3 * t - 6) / t, -(3 * t**2 - 15 * t + 19) / d2, (t - 3) ** 3 / d3, 0, 0],
        [
            (4 * t - 10) / t,
            -(6 * t**2 - 36 * t + 55) / d2,
            (4 * t**3 - 42 * t**2 + 148 * t - 175) / d3,
            -((t - 4) ** 4) / d4,
            0,
        ],
        [
            (5 * t - 15) / t,
            -(10 * t**2 - 70 * t + 125) / d2,
            (10 * t**3 - 120 * t**2 + 485 * t - 660) / d3,
            -((t - 4) ** 5 - (t - 5) ** 5) / d4,
            (t - 5) ** 5 / d5,
        ],
    ]
    np.testing.assert_allclose(order_weights(t)[:, :5] - 1, table, atol=1e-13)


@pytest.mark.filterwarnings("ignore::pycapture.EstimateWarning", "ignore::pycapture.DataWarning")
@given(st.integers(0, 10**6), st.integers(2, 7), st.integers(1, 5))
def test_jackknife_is_what_leaving_out_occasions_gives(seed, t, order):
    captures = np.random.default_rng(seed).random((25, t)) < 0.3
    assume(order < t and captures.any())

    def mean_seen(kept):
        return np.mean([captures[:, c].any(axis=1).sum() for c in combinations(range(t), kept)])

    terms = [
        (-1) ** i * comb(order, i) * (t - i) ** order * mean_seen(t - i) for i in range(order + 1)
    ]
    assert pc.jackknife(captures, order).estimate == pytest.approx(sum(terms) / factorial(order))


def test_order_tests_and_interpolation_on_the_rabbits():
    result = pc.jackknife(pc.datasets.load("rabbits"))
    printed = STUDIES["rabbits"]["printed_tests"]["order_statistics"]
    assert list(result.orders()["statistic"][:4]) == pytest.approx(printed, abs=1e-3)
    # The paper's weight, 0.0476, comes from p-values rounded to four places.
    assert result.order == pytest.approx(2.0476, abs=5e-4)


def test_the_interpolated_weights_are_those_printed_for_the_rabbits():
    rabbits = pc.datasets.load("rabbits")
    fit = pc.jackknife(rabbits)
    # Table 1's weights for orders 2 and 3 at t = 18. The paper blends them with a rounded c.
    second = np.array([1 + 33 / 18, 1 - 16**2 / (18 * 17), 1])
    third = np.array([1 + 48 / 18, 1 - 721 / (18 * 17), 1 + 15**3 / (18 * 17 * 16)])
    assert fit.weights[:3] == pytest.approx(second + (fit.order - 2) * (third - second))
    assert fit.weights == pytest.approx([2.873, 0.0907, 1.033, *[1] * 15], abs=1e-3)
    assert fit.weights @ rabbits.frequencies == pytest.approx(fit.estimate)


def test_fallback_when_every_order_is_rejected():
    data = pc.Frequencies([5000, 900, 300, 100, 40, 10], occasions=10)
    orders = pc.jackknife(data).orders()
    assert (orders["p_value"][:4] < 0.05).all()
    assert pc.jackknife(data).estimate == pytest.approx(6350 + 0.9 * 5000)
    assert "rejected" in pc.jackknife(data).note
    assert pc.jackknife(data, fallback_order=5, interpolate=False).order == 5
    last = orders["p_value"][3]
    assert pc.jackknife(data, fallback_order=5).order == pytest.approx(
        4 + (0.05 - last) / (1 - last)
    )


@given(st.lists(st.integers(1, 60), min_size=4, max_size=8), st.integers(1, 3), st.booleans())
def test_delta_method_matches_a_numerical_gradient(counts, variant, allow_for_cv):
    # Off the whole numbers, so as not to sit exactly where a cap starts to bind.
    f = np.array(counts) + 0.1 * np.sqrt(np.arange(2, len(counts) + 2))
    step = 1e-5 * np.eye(len(f))
    above, below = (sample_coverage_kernel(f + s, variant, allow_for_cv)[0] for s in (step, -step))
    gradient = (above - below) / 2e-5
    estimate, se = sample_coverage_kernel(f, variant, allow_for_cv)
    variance = gradient**2 @ f - (gradient @ f) ** 2 / estimate
    assume(variance > 1e-3)
    assert se**2 == pytest.approx(variance, rel=1e-4)


def test_bias_corrected_chao_matches_rcapture():
    recorded = R_PACKAGES["hares.csv"]["Rcapture"]["closedp.bc Mh Chao"]["estimate"]
    result = pc.chao(pc.datasets.load("hares"), bias_corrected=True)
    assert result.estimate == pytest.approx(recorded, rel=1e-8)


def test_default_interval_is_log_normal_in_the_unseen():
    result = pc.chao(pc.datasets.load("hares"), confidence_level=0.9)
    unseen = result.estimate - 68
    spread = np.exp(norm.ppf(0.95) * np.sqrt(np.log(1 + (result.se / unseen) ** 2)))
    assert (result.lower, result.upper) == pytest.approx(
        (68 + unseen / spread, 68 + unseen * spread)
    )


def test_bootstrap_matches_the_papers_recipe_animal_by_animal():
    data = pc.datasets.load("hares")
    result = pc.coverage_adjusted(data, 1, resamples=8000, rng=0)
    generator, times = np.random.default_rng(0), np.arange(1, 7)
    coverage = 1 - 25 / 145
    unseen = generator.random((8000, round(result.estimate) - 68))
    unseen *= (1 - coverage) * 145 / 6 / unseen.sum(axis=1, keepdims=True)
    seen = np.tile(np.repeat(coverage * times / 6, data.frequencies), (8000, 1))
    caught = generator.binomial(6, np.hstack([seen, unseen]))
    f = (caught[..., None] == times).sum(axis=1)
    c = 1 - f[:, :1] / (f @ times)[:, None]
    literal = (f / (1 - (1 - times * c / 6) ** 6)).sum(axis=1)
    assert np.nanmean(result.resampled) == pytest.approx(literal.mean(), rel=0.005)
    assert result.se == pytest.approx(literal.std(), rel=0.04)


def test_bootstrap_repeats_with_a_seed_and_offers_its_intervals():
    data = pc.datasets.load("taxicabs")
    central = pc.coverage_adjusted(data, interval="percentile", rng=5)
    assert (
        central.se == pc.coverage_adjusted(data, rng=5).se != pc.coverage_adjusted(data, rng=6).se
    )
    for kind, tails in ("percentile", [0.025, 0.975]), ("non-central", [0.045, 0.995]):
        result = pc.coverage_adjusted(data, interval=kind, rng=5)
        expected = np.quantile(central.resampled, tails, method="weibull")
        assert [result.lower, result.upper] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: pc.jackknife(data, 6), "order: found 6"),
        (lambda data: pc.jackknife(data, fallback_order=3), "1 or 5"),
        (lambda data: pc.coverage_adjusted(data, 0), "variant: found 0"),
        (lambda data: pc.chao(data, interval="profile"), "Choose from log_normal"),
        (lambda data: pc.chao(data, confidence_level=95), "between 0 and 1"),
        (lambda data: pc.chao(data, rng="seven"), "rng"),
        (lambda data: pc.estimate(data, "jacknife"), 'Did you mean "jackknife"'),
        (lambda data: pc.estimate(data, "mtb"), "cannot be computed from Frequencies"),
    ],
)
def test_bad_options_are_named(call, message):
    with pytest.raises(pc.DataError, match=message):
        call(pc.datasets.load("hares"))
