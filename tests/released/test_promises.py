"""Programs written against a release keep working, and what it stored still opens."""

import json
import shutil

import pytest

import pycapture as pc
from tests.rbridge.r_process import installed_library, run_r
from tests.released import promises

RELEASES = sorted(record.parent for record in promises.HERE.glob("*/interface.json"))
SAVED_RESULTS = """
library(pycapture); options(warn = 2); saved <- readRDS("results.rds")
for (one in saved) capture.output(print(one))
stopifnot(abs(saved$estimate$estimate - generics::tidy(saved$estimate)$estimate) < 1e-9)
stopifnot(nrow(pc_abundance(saved$cjs)) > 0, nrow(predict(saved$huggins)) > 0)
pdf(NULL); plot(saved$estimate); plot(saved$recommended)
cat(pc_chao(saved$data)$estimate)
"""


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def record(release):
    return json.loads((release / "interface.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def results():
    return promises.example_results()


def test_the_first_release_is_held():
    assert RELEASES[0].name == "1.0.0"


def test_python_and_the_command_line_offer_all_that_they_did(record, results):
    promised = {item for item in record["offered"] if not item.startswith("R ")}
    assert sorted(promised - {*promises.python_offers(results), *promises.command_offers()}) == []


@pytest.mark.r
def test_r_offers_all_that_it_did(record, tmp_path, tmp_path_factory):
    promised = {item for item in record["offered"] if item.startswith("R ")}
    offered = promises.r_offers(tmp_path, installed_library(tmp_path_factory))
    assert sorted(promised - set(offered)) == []


def test_point_estimates_are_the_same(record, results):
    now = promises.point_estimates(results)
    kept = {name: now.get(name) for name in record["values"]}
    assert kept == pytest.approx(record["values"], rel=1e-4)


def test_a_stored_inp_file_opens_whole(release):
    mice = pc.read(release / "mice.inp")
    first = mice.tags[0], mice.occasion_names[0], mice.animal_covariates["sex"][0]
    assert (mice.seen, *first) == (92, "M001", "night1", "female")


@pytest.mark.parametrize("name", ["wide.csv", "ch.csv", "full.inp"])
def test_written_files_open_whole(release, name):
    data = pc.read(release / name)
    assert (data.seen, data.total_captures, data.lost.sum(), data.tags[0]) == (10, 23, 1, "007")
    assert data.intervals.tolist() == [1, 2, 0.5]
    assert data.animal_covariates["sex"][2] == "=1+1"
    assert data.occasion_covariates["effort"].sum() == 39
    assert data.varying_covariates["radio"].sum() == 5


def test_a_stored_checkpoint_resumes_with_its_totals(release, tmp_path):
    path = shutil.copyfile(release / "checkpoint.jsonl", tmp_path / "run.jsonl")
    scenario = pc.ClosedScenario(100, occasions=6, capture=0.2, cv=0.4)
    table = pc.evaluate(scenario, ["jackknife", "chao"], data_sets=2000, rng=1, checkpoint=path)
    assert table["coverage"].iloc[0] == pytest.approx(1634 / 2000)
    assert path.read_bytes() == (release / "checkpoint.jsonl").read_bytes()


@pytest.mark.r
def test_saved_r_results_open_with_no_warning(release, tmp_path, tmp_path_factory):
    shutil.copyfile(release / "results.rds", tmp_path / "results.rds")
    printed = run_r(SAVED_RESULTS, tmp_path, installed_library(tmp_path_factory))
    assert float(printed.split()[-1]) == pytest.approx(79.83712, abs=1e-4)


@pytest.mark.parametrize(
    "stored",
    [
        '"tag","ch","freq","dead"\n"A","101",1,0\n"B","010",1,1\n',
        "occasion1,occasion2,occasion3,dead\n1,0,1,0\n0,1,0,1\n",
    ],
)
def test_a_stored_covariate_called_dead_makes_no_losses_unless_asked(stored, tmp_path):
    (path := tmp_path / "stored.csv").write_text(stored)
    with pytest.warns(pc.DataWarning, match="--lost-column dead"):
        data = pc.read(path)
    assert (data.lost.tolist(), data.animal_covariates["dead"].tolist()) == ([False, False], [0, 1])
    assert pc.read(path, lost_column="dead").lost.tolist() == [False, True]
