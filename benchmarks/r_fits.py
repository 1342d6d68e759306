"""Time a model fit in a fresh R process, on tables sent as CSV files."""

import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

_ABSENT = 3
_SCRIPT = """
if (!requireNamespace("{package}", quietly = TRUE)) quit(status = {absent})
suppressMessages(library({package}))
for (name in sub(".csv", "", dir(), fixed = TRUE)) {{
  assign(name, unname(as.matrix(read.csv(paste0(name, ".csv"), header = FALSE))))
}}
{prepare}
seconds <- Inf
for (run in seq_len({repeats})) seconds <- min(seconds, sum(system.time(fit <- {fit})[{clock}]))
writeLines(sprintf("%.15g", c(seconds, {answers})), "answers")
"""


def time_in_r(
    package: str, tables: Mapping[str, ArrayLike], *, cpu: bool = False, **code: str | int
) -> tuple[float, NDArray[np.float64]] | None:
    """The best time of ``fit``, and its ``answers``. None if R or the package is absent.

    The time is by the wall clock, unless ``cpu``.
    """
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            np.savetxt(Path(folder, f"{name}.csv"), table, fmt="%.17g", delimiter=",")
        script = _SCRIPT.format(package=package, absent=_ABSENT, clock="1:2" if cpu else 3, **code)
        Path(folder, ".fit.R").write_text(script, encoding="utf-8")
        done = subprocess.run(["Rscript", ".fit.R"], cwd=folder, capture_output=True, text=True)
        if done.returncode == _ABSENT:
            return None
        if done.returncode:
            raise RuntimeError(done.stderr)
        numbers = np.loadtxt(Path(folder, "answers"))
    return float(numbers[0]), numbers[1:]
