"""A simulated log of a million rows, split by species and session and analysed."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Row, peak_megabytes

ROWS, SPECIES, SESSIONS, NIGHTS = 1_000_000, 20, 30, 5
_CAPTURE, _RESIDENTS, _ARRIVALS = 0.3, 1150, 400
_LIMIT_MB = 2000


def simulated_log() -> pd.DataFrame:
    """Each month the oldest residents give way to new ones. The species share their tags."""
    rng = np.random.default_rng(1)
    caught = rng.random((SESSIONS, NIGHTS, SPECIES, _RESIDENTS)) < _CAPTURE
    kept = np.sort(rng.choice(np.flatnonzero(caught), ROWS, replace=False))
    session, night, species, resident = np.unravel_index(kept, caught.shape)
    days = (np.datetime64("2020-01") + session).astype("M8[D]") + 10 + night
    tag = session * _ARRIVALS + resident
    return pd.DataFrame(
        {
            "date": np.datetime_as_string(days),
            "species": np.char.add("species", species.astype(str)),
            "tag": np.char.add("T", tag.astype(str)),
            "sex": np.where(tag % 2, "f", "m"),
            "weight": rng.normal(25, 3, ROWS).round(1),
        }
    )


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path, output = Path(folder) / "log.csv", Path(folder) / "estimates.csv"
        log = simulated_log()
        log.to_csv(path, index=False)
        arguments = ["closed", str(path), "--sessions", "month", "--format", "csv"]
        arguments += ["--each", "species", "--each", "session"]
        start = time.perf_counter()
        peak = peak_megabytes(
            "from contextlib import redirect_stdout\nfrom pycapture.cli.main import main\n"
            f"with open({str(output)!r}, 'w') as file, redirect_stdout(file):\n"
            f"    main({arguments!r}, standalone_mode=False)"
        )
        seconds = time.perf_counter() - start
        table = pd.read_csv(output)
    seen = log.groupby(["species", log["date"].str[:7]])["tag"].nunique()
    assert table["animals"].tolist() == seen.tolist()
    assert table["estimate"].notna().all()
    yield Row(
        f"A log of {ROWS:,} rows: {SPECIES} species by {SESSIONS} sessions, split and analysed",
        "",
        f"{peak:,.0f} MB ({seconds:.0f} s)",
        f"under {_LIMIT_MB:,} MB",
        peak < _LIMIT_MB,
    )
