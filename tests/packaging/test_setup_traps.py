"""Ways in which setting up could go round in a circle. Each starts from an empty home folder.

Most need a recent reticulate or conda's R, and so run under ``make test-current-r``.
"""

import os
import platform
import shutil
import sys
from pathlib import Path

import pytest

from rbridge.runtime import conda_cpp_library
from tests.packaging.environments import OFFLINE, Environment
from tests.rbridge.r_process import installed_library, run, run_r
from tests.support import ROOT

pytestmark = pytest.mark.r

SETTINGS = ("RETICULATE_", "XDG_", "R_USER_", "VIRTUAL_ENV", "PYTHONPATH", "LD_PRELOAD")
# Prints the environment that answered, or else the error.
FIRST_CALL = """
options(warn = 2)
cat(tryCatch(
  if (pycapture::pc_removals(c(9, 4))$seen == 13) reticulate::import("sys")$prefix,
  pc_setup_error = conditionMessage
))
"""
INSTALL = "cat(tryCatch(pycapture::pc_install(), error = conditionMessage))"


class Home:
    """A user with the R package and a project, who has never set up Python."""

    def __init__(self, folder, library):
        self.folder, self.library, self.project = folder, library, folder / "project"
        self.project.mkdir()
        self.own = folder / ".local/share/R/pycapture/python"
        # The Python that runs the tests has the library, so it is taken off the path.
        path = [one for one in os.get_exec_path() if Path(one) != Path(sys.executable).parent]
        self.settings = {name: None for name in os.environ if name.startswith(SETTINGS)} | {
            "RETICULATE_PYTHON": None,
            "R_USER_DATA_DIR": folder / ".local/share",
            "HOME": folder,
            "PATH": os.pathsep.join([str(Path(sys.base_prefix, "bin")), *path]),
        }

    def r(self, code, **changes):
        return run_r(code, self.project, self.library, **(self.settings | changes))

    def has_run_pc_install(self, ready):
        self.own.parent.mkdir(parents=True)
        self.own.symlink_to(ready.folder)


@pytest.fixture
def home(tmp_path, tmp_path_factory):
    return Home(tmp_path, installed_library(tmp_path_factory))


@pytest.fixture(scope="module")
def ready(tmp_path_factory):
    environment = Environment(tmp_path_factory.mktemp("ready"))
    environment.install(ROOT)
    return environment


@pytest.fixture(scope="module")
def uv_settings(tmp_path_factory):
    """This Python stands in for the one that uv would download."""
    folder = tmp_path_factory.mktemp("uv")
    has_uv = sys.platform == "linux" and shutil.which("uv")
    if not has_uv or run_r('cat(packageVersion("reticulate") >= "1.41")', folder) != "TRUE":
        pytest.skip("this needs uv and reticulate 1.41 or later; `make test-current-r` has them")
    prefix = folder / f"cpython-{platform.python_version()}-linux-{platform.machine()}-gnu"
    (prefix / "bin").mkdir(parents=True)
    (prefix / "lib").symlink_to(Path(sys.base_prefix, "lib"))
    shutil.copy(sys.executable, prefix / f"bin/python3.{sys.version_info.minor}")
    settings = {"UV_PYTHON_INSTALL_DIR": folder, "UV_PYTHON_DOWNLOADS": "never"}
    # With no such Python to list, reticulate 1.46 would search without end.
    assert prefix.name in run(["uv", "python", "list", "--managed-python"], folder, **settings)
    return settings


@pytest.fixture
def recent_reticulate(uv_settings, home):
    home.settings |= uv_settings


@pytest.mark.parametrize("reason", ["'./.venv'", "VIRTUAL_ENV"])
def test_pc_install_goes_to_the_projects_environment(reason, recent_reticulate, home, ready):
    home.has_run_pc_install(ready)
    theirs = Environment(home.project / ".venv" if "venv" in reason else home.folder / "active")
    if reason == "VIRTUAL_ENV":
        home.settings["VIRTUAL_ENV"] = theirs.folder
    # Once in the session that failed, and once in a new one.
    if reason == "VIRTUAL_ENV":
        said = home.r(FIRST_CALL + INSTALL, **OFFLINE)
    else:
        said = home.r(FIRST_CALL) + home.r(INSTALL, **OFFLINE)
    assert f"chosen by {reason}" in said
    assert said.endswith(f"Run pc_install(), then restart R.{theirs.folder}/bin/python")
    assert home.r(FIRST_CALL) == str(theirs.folder)


def test_an_editors_fallback_does_not_hide_the_install(home, ready):
    home.has_run_pc_install(ready)
    bare = Path(sys.base_prefix, "bin/python3")
    said = home.r(f'{INSTALL}; cat(""," "); {FIRST_CALL}', RETICULATE_PYTHON_FALLBACK=bare)
    assert said.split() == [f"{home.own}/bin/python", str(ready.folder)]


def test_a_choice_that_does_not_run_is_named(home):
    said = home.r(INSTALL, RETICULATE_PYTHON=home.folder / "gone")
    assert "RETICULATE_PYTHON" in said
    assert said.endswith("Correct or remove that choice, then restart R.")
    assert not home.own.exists()


def test_the_first_call_sets_itself_up(recent_reticulate, home):
    """uv fetches the dependencies from the package index, once, and then has them cached."""
    listed = "library(pycapture); cat(reticulate::py_require()$packages[2], '')"
    name, _, source, prefix = home.r(listed + FIRST_CALL).split()
    assert (name, source[:7]) == ("pycapture-cmr", "file://")
    assert "uv = " in Path(prefix, "pyvenv.cfg").read_text()
    assert not home.own.exists()


@pytest.mark.parametrize("python_is_running", [False, True])
def test_what_the_user_requires_is_there_too(python_is_running, recent_reticulate, home, ready):
    home.has_run_pc_install(ready)
    theirs = 'reticulate::py_require("humanize")'
    use = 'cat(reticulate::import("humanize")$apnumber(4L), "")'
    load = "library(pycapture)"
    steps = [theirs, use, load] if python_is_running else [load, theirs, use]
    word, prefix = home.r("\n".join([*steps, FIRST_CALL])).split()
    assert word == "four"
    assert "uv = " in Path(prefix, "pyvenv.cfg").read_text()


def test_the_remedy_works_when_uv_cannot_fetch(recent_reticulate, home, ready):
    home.settings |= {"UV_OFFLINE": 1, "UV_CACHE_DIR": home.folder / "empty"}
    assert home.r(FIRST_CALL).endswith("Run pc_install(), then restart R.")
    home.has_run_pc_install(ready)
    assert home.r(FIRST_CALL) == str(ready.folder)

    theirs = 'reticulate::py_require("humanize")'
    remedy = 'Sys.setenv(RETICULATE_USE_MANAGED_VENV = "no")'
    assert home.r(theirs + FIRST_CALL).endswith(f"begin with {remedy}.")
    # reticulate itself then warns that humanize is absent.
    quietly = {"RETICULATE_CHECK_REQUIRED_PACKAGES": "no"}
    assert home.r(f"{remedy}; {theirs}{FIRST_CALL}", **quietly) == str(ready.folder)


def test_pc_install_says_so_when_reticulate_would_not_use_it(recent_reticulate, home):
    code = "withCallingHandlers(pycapture::pc_install(), message = function(m) cat(m$message))"
    said = home.r(code, RETICULATE_USE_MANAGED_VENV="yes")
    assert said.startswith("RETICULATE_USE_MANAGED_VENV tells reticulate")
    assert not home.own.exists()


@pytest.fixture
def python(home):
    if conda_cpp_library() is None:
        pytest.skip("this needs conda's R; `make test-current-r` has it")
    settings = home.settings | {"PYTHONPATH": ROOT}
    return lambda script: run(["bash", "-c", script], home.project, PY=sys.executable, **settings)


def test_condas_r_starts_in_a_python_from_elsewhere(python):
    start = "import rbridge, pandas; rbridge.expose(); print(rbridge.from_r(rbridge.to_r(4)))"
    assert python(f'"$PY" -c "{start}"').strip() == "4"
    assert "agrees" in python('"$PY" -m pycapture crosscheck --example hares --packages vegan')


@pytest.mark.parametrize("shell", ["true", "unset RPY2_CFFI_MODE"])
def test_the_doctors_remedy_starts_condas_r_after_pandas(shell, python):
    """Without that variable, rpy2 is one that was compiled for another R."""
    ask = "from rbridge.diagnosis import *; print(python_findings()[-1]['remedy'] or 'true')"
    remedy = python(f'{shell}; "$PY" -c "{ask}"').strip()
    assert remedy.startswith(("export ", "true"))
    start = "import pandas, rbridge; rbridge.expose(); print('started')"
    assert python(f'{shell}; {remedy}; "$PY" -c "{start}"').strip() == "started"
