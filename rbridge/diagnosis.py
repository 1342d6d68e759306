"""Report on R, rpy2 and the peers, with the command that mends each fault.

R and rpy2 are tried in child processes, so a broken one cannot take this process down.
"""

import os
import platform
import shlex
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from typing import Literal, NamedTuple

import pandas as pd

import pycapture
from rbridge.runtime import conda_cpp_library

_PEERS = (
    "vegan",
    "Rcapture",
    "SPECIES",
    "secr",
    "VGAM",
    "mra",
    "FSA",
    "R2ucare",
    "marked",
    "openCR",
)
_R_PACKAGES = ("reticulate", "pycapture", *_PEERS)
_R_PACKAGE = Path(__file__).parent / "rpackage"
_PATIENCE_SECONDS = 120
_MARK = "found:"
_ASK_R = f"""
say <- function(...) cat("\\n{_MARK}", ..., "\\n")
say("R", "ok", as.character(getRversion()))
for (name in commandArgs(TRUE)) if (nzchar(system.file(package = name))) {{
  loads <- suppressWarnings(suppressMessages(requireNamespace(name, quietly = TRUE)))
  say(name, if (loads) "ok" else "broken", utils::packageDescription(name)$Version)
}}
"""
# Most scripts import pandas first, and that is the harder case for conda's R.
_START_RPY2 = """
import sys
import pandas
from rbridge import RUnavailableError, session
try:
    session.start()
except RUnavailableError as error:
    sys.exit(str(error).replace("\\n", " "))
"""
_INSTALL_R = {
    "Darwin": "brew install r",
    "Windows": "winget install RProject.R",
}.get(platform.system(), "sudo apt-get install r-base")


class Finding(NamedTuple):
    component: str
    status: Literal["ok", "missing", "broken", "unknown"]
    version: str | None = None
    note: str | None = None
    remedy: str | None = None


def doctor() -> pd.DataFrame:
    """What is installed of Python, R, rpy2, the R package and the cross-check's peers.

    ``status`` is ``ok``, ``missing``, ``broken``, or ``unknown`` where R could not be asked.
    ``remedy`` is the shell command that mends a fault. It needs neither R nor rpy2.
    """
    r, packages = _ask_r()
    findings = [
        *_this_python(),
        r,
        _rpy2_finding(r.status == "ok"),
        *(_package_finding(name, packages.get(name), r.status == "ok") for name in _R_PACKAGES),
    ]
    return pd.DataFrame(findings, dtype=object)


def python_findings() -> list[dict[str, str | None]]:
    """Python's part of the report, for R's ``pc_doctor``."""
    return [finding._asdict() for finding in (*_this_python(), _rpy2_finding(r_works=True))]


def _this_python() -> list[Finding]:
    return [
        Finding("Python", "ok", platform.python_version(), sys.executable),
        Finding("pycapture", "ok", pycapture.__version__),
    ]


def _run(*command: str, script: str = "", **variables: str) -> tuple[str, str | None]:
    """What a command printed, and the last line of its complaint if it failed."""
    try:
        done = subprocess.run(
            command,
            input=script,
            env=os.environ | variables,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PATIENCE_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return "", str(error)
    last_words = done.stderr.strip().splitlines() or [f"It ended with status {done.returncode}."]
    return done.stdout, last_words[-1] if done.returncode else None


def _rscript() -> str | None:
    """R_HOME comes first, as it does for rpy2."""
    home = os.environ.get("R_HOME")
    return (home and shutil.which("Rscript", path=Path(home) / "bin")) or shutil.which("Rscript")


def _ask_r() -> tuple[Finding, dict[str, list[str]]]:
    rscript = _rscript()
    if rscript is None:
        note = "It is not on the PATH or under R_HOME. Only the cross-check and rbridge need it."
        return Finding("R", "missing", None, note, _INSTALL_R), {}
    printed, fault = _run(rscript, "-", *_R_PACKAGES, script=_ASK_R)
    lines = (line.split()[1:] for line in printed.splitlines() if line.startswith(_MARK))
    found = {name: rest for name, *rest in lines}
    if fault or "R" not in found:
        return Finding("R", "broken", None, f"{rscript} does not run: {fault}", _INSTALL_R), {}
    return Finding("R", "ok", found["R"][1], rscript), found


def _rpy2_finding(r_works: bool) -> Finding:
    pip = f"{shlex.quote(sys.executable)} -m pip install"
    install = f'{pip} "rpy2>=3.6" "rpy2-rinterface!=3.6.6,!=3.6.7"'
    try:
        version = metadata.version("rpy2")
    except metadata.PackageNotFoundError:
        note = "Python needs it to call R. Install R first. The R package does without it."
        return Finding("rpy2", "missing", None, note, install)
    if not r_works:
        return Finding("rpy2", "unknown", version, "It cannot be tried without R.")
    _, fault = _run(sys.executable, "-c", _START_RPY2)
    if fault is None:
        return Finding("rpy2", "ok", version)
    cause, _, command = fault.partition(" Run: ")
    if not command and (settings := _settings_for_another_r()):
        cause = f"It was built for another R ({cause}). These settings let it run this one."
        command = "export " + " ".join(f"{name}={shlex.quote(to)}" for name, to in settings.items())
    reinstall = f"{install} --force-reinstall --no-cache-dir"
    return Finding("rpy2", "broken", version, cause, command or reinstall)


def _settings_for_another_r() -> dict[str, str] | None:
    """rpy2's compiled part crashes under any R but its own. Gives settings seen to avoid that."""
    settings = {"RPY2_CFFI_MODE": "ABI"}
    if library := conda_cpp_library():
        settings["LD_PRELOAD"] = str(library)
    _, fault = _run(sys.executable, "-c", _START_RPY2, **settings)
    return None if fault else settings


def _package_finding(name: str, found: list[str] | None, r_works: bool) -> Finding:
    component, use = name, "The cross-check uses it."
    remedy = f"Rscript -e \"install.packages('{name}', repos = 'https://cloud.r-project.org')\""
    if name not in _PEERS:
        use = "library(pycapture) needs it."
    if name == "pycapture":
        component, remedy = "pycapture for R", f"R CMD INSTALL {shlex.quote(str(_R_PACKAGE))}"
    if found is None:
        return Finding(component, "missing" if r_works else "unknown", None, use, remedy)
    status, version = found
    if status != "ok":
        return Finding(component, "broken", version, "It is installed, but does not load.", remedy)
    if name == "pycapture" and version != pycapture.__version__:
        note = f"It must match the Python library, which is {pycapture.__version__}."
        return Finding(component, "broken", version, note, remedy)
    return Finding(component, "ok", version)
