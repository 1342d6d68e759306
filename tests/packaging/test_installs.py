"""Each way of installing, outside the checkout. Dependencies are borrowed, so none is fetched."""

import json
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.packaging.environments import OFFLINE, Environment
from tests.rbridge.r_process import installed_library, run, run_r
from tests.support import ROOT
from vignettes import build as vignettes

HARES = ["--frequencies", "25,22,13,5,1,2", "--occasions", "6"]
# Burnham and Overton's first-order jackknife: 68 seen, and 25 caught once in 6 nights.
JACKKNIFE = 68 + 25 * 5 / 6
COMMON_NAMES = {
    "Cormack": "pc_cjs",
    "CJS": "pc_cjs",
    "Petersen": "pc_petersen",
    "Lincoln": "pc_petersen",
    "DeLury": "pc_estimate",
    "Schnabel": "pc_estimate",
    "Pledger": "pc_estimate",
    "Jolly": "pc_m_array",
    "Zippin": "pc_behaviour",
    "Burnham": "pc_jackknife",
    "Horvitz": "pc_abundance",
    "multiple systems": "pc_loglinear",
    "QAICc": "pc_rank",
    "mark-recapture": "pc_recommend",
}
REMOTES = """dependencies = FALSE, repos = character(),
    INSTALL_opts = c("--no-docs", "--no-byte-compile", "--no-test-load")"""


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    folder = tmp_path_factory.mktemp("repository")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    for name in ("pycapture", "rbridge"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
        run(["git", *settings, *command], folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    # By default this builds the wheel from the source archive, and so tests that too.
    run([sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, repository], folder)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_file_of_both_packages(wheel, repository):
    tracked = run(["git", "ls-files", "pycapture", "rbridge"], repository).splitlines()
    assert set(tracked) <= set(zipfile.ZipFile(wheel).namelist())


@pytest.mark.r
def test_the_r_package_installs_from_inside_the_wheel(wheel, tmp_path):
    zipfile.ZipFile(wheel).extractall(tmp_path / "site-packages")
    source = tmp_path / "site-packages/rbridge/rpackage"
    run(["R", "CMD", "INSTALL", "--no-docs", "--no-byte-compile", "-l", tmp_path, source], tmp_path)
    assert (tmp_path / "pycapture/NAMESPACE").exists()


@pytest.mark.r
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_install_estimates_and_then_checks_once_it_has_rpy2(route, wheel, repository, tmp_path):
    environment = Environment(tmp_path)
    url = f"pycapture-cmr @ git+file://localhost{repository}"
    environment.install(wheel if route == "wheel" else url)

    output = environment.pycapture("closed", *HARES, "--format", "json", "--report", "hares.html")
    estimates = {row["method"]: row["estimate"] for row in json.loads(output)["estimates"]}
    assert estimates["jackknife"] == pytest.approx(JACKKNIFE)
    assert "88.8" in (tmp_path / "hares.html").read_text(encoding="utf-8")

    command = [tmp_path / "bin/pycapture", "crosscheck", *HARES]
    refused = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert refused.returncode == 2
    assert f"rpy2 is not installed. Run: {tmp_path}/bin/python" in refused.stderr

    environment.borrow("rpy2", lambda name: "rpy2" in name)
    output = environment.pycapture("crosscheck", *HARES, "--packages", "vegan", "--format", "json")
    agreed = [row["r"] for row in json.loads(output)["checks"] if row["verdict"] == "agrees"]
    assert pytest.approx(JACKKNIFE) in agreed


@pytest.mark.r
@pytest.mark.parametrize("route", ["git", "folder"])
def test_pc_install_fetches_the_library_from_where_the_package_came(
    route, repository, tmp_path, tmp_path_factory
):
    environment = Environment(tmp_path / "user-data/R/pycapture/python")
    library = tmp_path if route == "git" else installed_library(tmp_path_factory)
    install = f'remotes::install_git(Sys.getenv("URL"), subdir = "rbridge/rpackage", {REMOTES})'
    code = f"""
        {install if route == "git" else ""}
        library(pycapture)
        pc_install()
        cat("", pc_removals(c(9, 4))$seen, reticulate::import("pycapture")$`__file__`)
    """
    unchosen = {"RETICULATE_PYTHON": None, "VIRTUAL_ENV": None, "PYTHONPATH": None}
    output = run_r(code, tmp_path, library, URL=repository.as_uri(), **unchosen, **OFFLINE)
    assert output.endswith(f" 13 {environment.packages}/pycapture/__init__.py")
    # A later session finds it, even if something else starts Python.
    later = 'library(pycapture); cat(reticulate::import("sys")$prefix)'
    assert run_r(later, tmp_path, library, **unchosen) == str(environment.folder)


@pytest.fixture(scope="module")
def installed_locally(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    with_help = REMOTES.replace('"--no-docs", ', "")
    code = f'remotes::install_local(Sys.getenv("FOLDER"), {with_help})'
    run_r(code, folder, folder, FOLDER=repository / "rbridge/rpackage")
    return folder


@pytest.mark.r
def test_install_local_records_the_checkout(installed_locally, repository):
    code = "cat(normalizePath(pycapture:::matching_source()))"
    assert run_r(code, installed_locally, installed_locally) == str(repository.resolve())


@pytest.mark.r
def test_r_lists_every_vignette_and_has_its_page(installed_locally):
    code = """
        for (topic in vignette(package = "pycapture")$results[, "Item"]) {
          found <- vignette(topic, package = "pycapture")
          if (file_test("-f", file.path(found$Dir, "doc", found$PDF))) cat(found$PDF, "")
        }
    """
    listed = run_r(code, installed_locally, installed_locally).split()
    assert sorted(listed) == sorted(f"{page.stem}.html" for page in vignettes.all_pages())


@pytest.mark.parametrize("page", vignettes.all_pages(), ids=lambda page: page.stem)
def test_the_r_package_has_the_current_build_of_a_vignette(page):
    entry = vignettes.ENTRIES / f"{page.stem}.Rnw"
    stale = f"Run `python vignettes/build.py {page.stem}`, and commit what it writes."
    assert entry.exists(), stale
    assert vignettes.digest_of(page) in entry.read_text(encoding="utf-8"), stale


@pytest.mark.r
def test_a_search_for_a_common_name_finds_its_help_page(installed_locally):
    code = """
        for (name in strsplit(Sys.getenv("NAMES"), ",")[[1]]) {
          found <- help.search(name, package = "pycapture", types = "help")$matches
          cat(unique(found$Topic), "\\n")
        }
    """
    output = run_r(code, installed_locally, installed_locally, NAMES=",".join(COMMON_NAMES))
    found = dict(zip(COMMON_NAMES, output.splitlines(), strict=True))
    assert {name: page for name, page in COMMON_NAMES.items() if page not in found[name]} == {}
