from itertools import product

import numpy as np
import pytest
from scipy.special import expit, gammaln, logsumexp
from scipy.stats import cauchy

import pycapture as pc
from pycapture.closed.averaging import tallies
from pycapture.closed.averaging.estimator import weigh
from pycapture.closed.averaging.likelihood import Logits, evaluate
from pycapture.closed.averaging.list_names import named_as_lists
from pycapture.closed.averaging.priors import EFFECTS, families
from pycapture.data.conversion import summarise

MICE = pc.datasets.load("simulated_mice")


def with_losses():
    rng = np.random.default_rng(0)
    captures = rng.random((60, 4)) < 0.4
    captures = captures[captures.any(axis=1)]
    return pc.CaptureHistories(captures, lost=rng.random(len(captures)) < 0.2)


def test_the_likelihood_is_the_product_over_animals_and_occasions():
    data = with_losses()
    period, response = np.array([-1, 0.2, -0.4, 0.5]), 0.7
    offset, share = np.array([-1, 0.1, 0.8]), np.array([0.2, 0.5, 0.3])
    never = share @ expit(-period - offset[:, None]).prod(axis=1)
    expected = 0
    for history, lost in zip(data.captures.astype(int), data.lost, strict=True):
        p = expit(period + offset[:, None] + response * (np.cumsum(history) > history))
        end = np.flatnonzero(history)[-1] + 1 if lost else 4
        expected += np.log(share @ np.where(history, p, 1 - p)[:, :end].prod(axis=1) / (1 - never))
    at = Logits(period[:, None], np.array([response]), offset[:, None], np.log(share)[:, None])
    found = evaluate(tallies.tally_histories(data), at, with_score=False)
    assert found.loglik[0] == pytest.approx(expected, rel=1e-12)
    assert expit(found.log_odds[0]) == pytest.approx(never, rel=1e-12)


def test_the_gradient_is_the_slope_of_the_density():
    for family in families(tallies.tally_histories(with_losses()), frozenset(EFFECTS)):
        point = np.random.default_rng(1).normal(size=family.used.shape)[:, None]
        steps = 1e-6 * np.eye(point.shape[2])
        slope = (family.density(point + steps).value - family.density(point - steps).value) / 2e-6
        np.testing.assert_allclose(family.density(point).gradient[:, 0], slope, atol=1e-5)


@pytest.mark.parametrize("effects", [[], ["behaviour"]])
def test_the_posterior_is_that_of_a_sum_over_every_size(effects):
    """The full likelihood of M0 and Mb with the documented priors, on a grid."""
    seen, recaptures = MICE.seen, MICE.total_captures - MICE.seen
    exposed = int((np.cumsum(MICE.new) - MICE.new).sum())
    size = np.arange(seen, 500)[:, None, None]
    level, response = np.linspace(-4, 1, 251)[:, None], np.linspace(-3, 3, 121)
    # Of the prior's mass, 0.2 is at no response and 0.8 is standard normal.
    prior = 0.2 * np.isclose(response, 0)
    prior = prior + bool(effects) * 0.8 * 0.05 * np.exp(-(response**2) / 2) / np.sqrt(2 * np.pi)
    p, c = expit(level), expit(level + response)
    log_mass = (
        gammaln(size) - gammaln(size - seen + 1)
        + seen * np.log(p) + (MICE.occasions * size - exposed - seen) * np.log1p(-p)
        + recaptures * np.log(c) + (exposed - recaptures) * np.log1p(-c)
        + cauchy.logpdf(level, np.log(1.5 / MICE.occasions), 1.1)
    )  # fmt: skip
    mass = np.exp(log_mass - log_mass.max()) * prior
    below = np.cumsum(mass.sum(axis=(1, 2))) / mass.sum()
    result = pc.recommend(MICE, effects=effects)
    assert result.estimate == pytest.approx(np.interp(0.5, below, size.ravel() + 0.5), abs=0.5)
    held = np.diff(np.interp([result.lower - 1, result.upper], size.ravel(), below))
    assert 0.945 < held[0] < 0.98
    if effects:
        weight = result.models().set_index("method").weight["mb"]
        assert weight == pytest.approx(
            1 - mass[:, :, 60].sum() * 0.2 / prior[60] / mass.sum(), abs=0.01
        )


def test_the_evidence_is_that_of_plain_sampling_from_the_prior():
    data = pc.CaptureHistories(["100", "010", "001", "110", "011", "111"], [5, 4, 6, 2, 3, 1])
    posterior, rng, found = weigh(data, None, as_lists=False), np.random.default_rng(2), []
    for family in families(tallies.tally_histories(data), frozenset(EFFECTS)):
        points = 1.3 * rng.normal(size=(len(family.models), 12_000, family.used.shape[1]))
        proposal = (-((points / 1.3) ** 2) / 2 - np.log(1.3 * np.sqrt(2 * np.pi))).sum(axis=2)
        weights = family.density(points, with_gradient=False).value - proposal
        found += [*logsumexp(weights, axis=1) + np.log([one.chance for one in family.models])]
    expected = np.array(found) - np.log(12_000)
    np.testing.assert_allclose(logsumexp(posterior.log_weight, axis=1), expected, atol=0.35)


def test_summaries_have_the_likelihood_of_the_histories_under_their_models():
    def loglik(study, period, response, offset):
        at = (
            period[: len(study.caught), None],
            np.array([response]),
            np.c_[offset],
            np.log([[0.5]] * 2),
        )
        return evaluate(study, Logits(*at), with_score=False).loglik[0]

    lossy, timed, level = with_losses(), np.linspace(-1, 1, 7), np.full(7, -1.0)
    pairs = [
        (lossy, tallies.tally_counts(summarise(lossy, pc.OccasionCounts)), (timed, 0.7, [0, 0])),
        (MICE, tallies.tally_frequencies(summarise(MICE, pc.Frequencies)), (level, 0, [-1, 1])),
    ]
    for data, summary, point in pairs:
        assert loglik(summary, *point) == pytest.approx(
            loglik(tallies.tally_histories(data), *point)
        )


def test_a_long_study_with_a_marking_drive_agrees_with_mt():
    capture = np.array([0.6] + [0.01] * 149)
    captures = np.random.default_rng(3).random((400, 150)) < capture
    data = pc.CaptureHistories(captures[captures.any(axis=1)])
    result, mt = pc.recommend(data, effects="time"), pc.estimate(data, "mt")
    assert (result.estimate, result.se) == pytest.approx((mt.estimate, mt.se), abs=1.5)


def test_billions_of_animals_under_m0_give_its_estimate_and_se():
    data = pc.OccasionCounts([2 * 10**9] * 3, [2 * 10**9, 16 * 10**8, 128 * 10**7])
    result, m0 = pc.recommend(data, effects="none"), pc.estimate(data, "m0")
    assert result.estimate == pytest.approx(1e10, rel=1e-5)
    assert result.se == pytest.approx(m0.se, rel=0.1)


def test_weights_add_up_and_match_their_distances():
    models = pc.estimate(MICE, "model_averaged").models()
    names = {"m" + ("".join(one) or "0") for one in product(("", "t"), ("", "b"), ("", "h"))}
    assert set(models.method) == names
    assert models.weight.sum() == pytest.approx(1)
    np.testing.assert_allclose(models.weight / models.weight[0], np.exp(-models.delta_aic / 2))


@pytest.mark.parametrize(
    ("names", "lists"),
    [
        ("list1 list2 list3", True),
        ("Source_A Source_B Source_C", True),
        ("hospital police death_register", True),
        ("EXH ABA OSCE HRW", True),
        ("ICD10 labs GP", True),
        ("A B C", True),
        ("1 2 3", False),
        ("c1 c2 c3", False),
        ("night1 night2 night3", False),
        ("nightA nightB nightC", False),
        ("Mon Tue Wed", False),
        ("first second third", False),
        ("2031-06-10 2031-06-11 2031-06-12", False),
    ],
)
def test_lists_are_told_from_occasions_by_name(names, lists):
    assert named_as_lists(names.split()) == named_as_lists(names.split()[::-1]) == lists
