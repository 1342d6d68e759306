"""R's S3 classes are public, so each result keeps those that release 1.0.0 gave it."""

import warnings
from dataclasses import dataclass

import pytest

import pycapture as pc
from pycapture.closed.frequencies.jackknife import JackknifeEstimate
from rbridge.conversion.classes import r_classes

MICE = pc.datasets.load("simulated_mice")
HARES = pc.datasets.load("hares")
LISTS = pc.CaptureHistories(MICE.captures[MICE.captures[:, :3].any(axis=1), :3])
CENSUS = pc.Census([12] * 5, 40, 20, 8)
ESTIMATE = "estimate result object"
LIKELIHOOD = f"likelihood_estimate {ESTIMATE}"
RELEASED = [
    (lambda: MICE, "capture_histories data object"),
    (lambda: HARES, "frequencies data object"),
    (lambda: CENSUS, "census data object"),
    (lambda: pc.Removals([90, 60, 40]), "removals data object"),
    (lambda: pc.OccasionCounts([9, 8], [9, 4]), "occasion_counts data object"),
    (lambda: pc.ClosedScenario(100, occasions=4, capture=0.3), "closed_scenario scenario object"),
    (lambda: pc.chao(HARES), ESTIMATE),
    (lambda: pc.jackknife(HARES), f"jackknife_estimate {ESTIMATE}"),
    (lambda: pc.sample_coverage(HARES, resamples=50, rng=1), f"coverage_estimate {ESTIMATE}"),
    (lambda: pc.plant_capture(CENSUS, rng=1), f"census_estimate {ESTIMATE}"),
    (lambda: pc.recommend(HARES, rng=1), f"recommendation {ESTIMATE}"),
    (lambda: pc.behaviour(MICE), f"behaviour_estimate {LIKELIHOOD}"),
    (lambda: pc.estimate(HARES, "mh_mixture"), f"mixture_estimate {LIKELIHOOD}"),
    (
        lambda: pc.estimate(HARES, "mh_darroch"),
        f"heterogeneity_estimate count_model_estimate {LIKELIHOOD}",
    ),
    (lambda: pc.loglinear(LISTS), f"list_estimate {LIKELIHOOD}"),
    (lambda: pc.loglinear_search(LISTS), "list_search result object"),
    (lambda: pc.huggins(MICE), f"huggins_fit fitted_model {LIKELIHOOD}"),
    (lambda: pc.cjs(MICE), "cjs_fit fitted_model result object"),
    (lambda: pc.rank([pc.cjs(MICE), pc.cjs(MICE, "~ sex")]), "ranking result object"),
    (lambda: pc.jolly_seber(MICE), "jolly_seber result object"),
    (lambda: pc.goodness_of_fit(MICE), "goodness_of_fit result object"),
    (
        lambda: pc.design(size=200, capture=0.3, method="chao", data_sets=100, rng=1),
        "design result object",
    ),
]


@pytest.mark.parametrize(("make", "names"), RELEASED, ids=[one.split()[0] for _, one in RELEASED])
def test_a_result_has_the_classes_that_were_released(make, names):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert r_classes(make()) == tuple(f"pc_{name}" for name in names.split())


def test_a_new_class_takes_those_of_its_nearest_listed_base():
    @dataclass(frozen=True, kw_only=True, repr=False, eq=False)
    class Private(JackknifeEstimate):
        __module__ = "pycapture.closed.new"

    result = Private(**vars(pc.jackknife(HARES)))
    assert r_classes(result) == r_classes(pc.jackknife(HARES))
