import re
import subprocess
from io import StringIO

import numpy as np
import pandas as pd
import pytest

import pycapture as pc
from pycapture.data.batches import ClosedBatch
from pycapture.guidance.assumptions import assumption_warnings
from pycapture.guidance.recommendation import RECOMMENDED
from pycapture.inference.options import Options
from pycapture.studies.presets.closed import table_iv_scenarios
from tests.support import real_data

UNEVEN = [0.1, 0.3, 0.15, 0.35, 0.12, 0.25]
pytestmark = pytest.mark.filterwarnings("ignore::pycapture.DataWarning")


@pytest.mark.parametrize(
    ("data", "method"),
    [
        (pc.Frequencies([25, 22, 13, 5, 1, 2], 20), "coverage_adjusted_3"),
        (pc.Frequencies([25, 22, 13, 5, 1, 2], 21), "overton"),
        (pc.Frequencies([25, 22, 13], 3), "chao"),
        # What 1,000 animals would give at p = 0.7, where coverage_adjusted_3 is 1,030 or more.
        (pc.Frequencies([76, 265, 412, 240], 4), "sample_coverage_1"),
        (pc.OccasionCounts([37, 54, 58, 65, 69], [37, 31, 9, 21, 12]), "mb"),
        (pc.OccasionCounts([50, 60], [50, 40]), "chapman"),
        (pc.Removals([90, 60, 40]), "mb"),
        (pc.CaptureHistories(["100", "010", "001"], [90, 60, 40], [True] * 3), "mb"),
        (pc.Census([12] * 5, 40, 20, 8), "pathak"),
    ],
)
def test_each_kind_of_data_gets_its_method(data, method):
    result = pc.recommend(data, rng=0)
    assert (result.method, result.status) == (method, "ok")
    assert result.estimate == pc.estimate(data, method, rng=0).estimate
    assert len(re.findall(r"\.(?: |$)", result.note)) in (2, 3)


@pytest.mark.parametrize(
    ("design", "method"),
    [
        ({"capture": 0.2}, "m0"),
        ({"capture": UNEVEN}, "mt"),
        ({"capture": 0.2, "response": 2}, "mb"),
        ({"capture": 0.25, "response": 0.5}, "mb"),
        ({"capture": UNEVEN, "response": 2}, "mtb"),
        ({"capture": 0.2, "cv": 0.55}, "coverage_adjusted_3"),
        ({"capture": UNEVEN, "cv": 0.55}, "mth_chao"),
    ],
)
def test_large_studies_mostly_get_their_own_model(design, method):
    scenario = pc.ClosedScenario(3000, 6, **design)
    studies = [pc.simulate(scenario, rng=seed) for seed in range(9)]
    chosen = [pc.recommend(study, resamples=10, rng=0).method for study in studies]
    assert chosen.count(method) >= 5, chosen


def test_hares_get_the_papers_estimator():
    result = pc.recommend(real_data("hares.csv"), rng=0)
    assert (result.method, round(result.estimate, 4)) == ("coverage_adjusted_3", 88.1082)


def test_wide_disagreement_is_reported():
    result = pc.recommend(real_data("hiv_lists.csv"))
    assert "disagree widely, from 11,125 to 30,623" in result.note
    assert result.models().method[0] == "mth_gamma"


def test_an_open_population_is_unreliable():
    with pytest.warns(pc.EstimateWarning, match="closure"):
        pc.recommend(pc.read(real_data("dippers.inp"), groups=["male", "female"]))


def test_removals_that_do_not_decline_get_no_recommendation():
    with pytest.raises(pc.NoEstimateError, match="decline"):
        pc.recommend(pc.Removals([10, 10, 10]))


def test_a_methods_own_interval_can_be_asked_for():
    hares = pc.datasets.load("hares")
    own = pc.coverage_adjusted(hares, interval="percentile", rng=3)
    assert pc.recommend(hares, interval="percentile", rng=3).upper == own.upper


def test_the_interval_widens_with_the_level():
    hares = pc.datasets.load("hares")
    results = [pc.recommend(hares, confidence_level=c, resamples=10) for c in (0.5, 0.9, 0.99)]
    assert np.all(np.diff([result.upper for result in results]) > 0)
    assert np.all(np.diff([result.lower for result in results]) < 0)


@pytest.mark.filterwarnings("ignore::pycapture.EstimateWarning")
def test_simulations_run_what_users_get():
    designs = [{"response": 0.6}, {"response": 1.6}, {"cv": 0.6}, {"capture": UNEVEN}]
    scenarios = [pc.ClosedScenario(120, 6, **{"capture": 0.2, **design}) for design in designs]
    studies = [pc.simulate(scenario, rng=seed) for scenario in scenarios for seed in range(6)]
    rows = np.array([[study.frequencies, study.caught, study.new] for study in studies], float)
    batched = RECOMMENDED.kernel(ClosedBatch(*rows.swapaxes(0, 1)), Options(resamples=0))
    singly = [pc.recommend(study, resamples=10, rng=0) for study in studies]
    for name in "estimate", "lower", "upper":
        expected = [getattr(result, name) for result in singly]
        np.testing.assert_allclose(getattr(batched, name), expected, rtol=1e-6)


def test_coverage_on_the_cells_of_table_iv():
    table = pc.evaluate(table_iv_scenarios(), ["recommended"], data_sets=1000, resamples=0, rng=0)
    assert table.coverage.min() >= 0.88
    assert table.coverage.mean() >= 0.93
    assert table.failure_rate.max() == 0


@pytest.mark.filterwarnings("ignore::pycapture.EstimateWarning")
def test_a_response_among_unlike_animals_is_named_and_covered():
    scenario = pc.ClosedScenario(2000, 6, 0.2, response=1.5, cv=0.55)
    results = [pc.recommend(pc.simulate(scenario, rng=seed)) for seed in range(20)]
    assert all("differ in catchability" in one.note and "respon" in one.note for one in results)
    assert sum(one.lower <= 2000 <= one.upper for one in results) >= 12


def test_an_interval_that_the_chosen_method_lacks_is_replaced_openly():
    result = pc.recommend(pc.Removals([90, 60, 40]), interval="exact")
    assert result.interval == "profile"
    assert "not exact" in result.note
    with pytest.raises(pc.DataError, match="robust, log_normal"):
        pc.recommend(pc.Removals([90, 60, 40]), interval="wide")


@pytest.mark.r
def test_the_trap_happy_deer_mice_are_found_to_be_so():
    code = "data(deermice, package = 'VGAM'); write.csv(deermice)"
    table = subprocess.run(["Rscript", "-e", code], capture_output=True, text=True, check=True)
    result = pc.recommend(pd.read_csv(StringIO(table.stdout), index_col=0))
    assert result.method == "mb"
    assert "both to respond to being caught and to differ" in result.note


@pytest.mark.filterwarnings("ignore::pycapture.EstimateWarning")
@pytest.mark.parametrize(("response", "flagged"), [(1, range(3)), (2, range(16, 21))])
def test_time_behaviour_and_heterogeneity_together_are_flagged(response, flagged):
    scenario = pc.ClosedScenario(2000, 6, UNEVEN, response=response, cv=0.55)
    results = [pc.recommend(pc.simulate(scenario, rng=seed)) for seed in range(20)]
    doubted = [one.status == "unreliable" or "probably too low" in one.note for one in results]
    assert sum(doubted) in flagged


@pytest.mark.parametrize(
    ("late", "start"), [(18, "possible time variation, χ² = 6.0"), (24, "time")]
)
def test_a_warning_of_time_is_as_firm_as_the_recommendation(late, start):
    # McNemar's statistic: (18 - 6)² / 24 has p = 0.014, and (24 - 6)² / 30 has p = 0.001.
    data = pc.CaptureHistories(["10", "01", "11"], [6, late, 10])
    assert assumption_warnings(data)[0].startswith(start)
