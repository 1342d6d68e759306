"""The table of each animal's probable states."""

from typing import Any

import numpy as np

from pycapture.errors import DataError
from pycapture.fitting.hmm.paths import batches, chosen, state_chances
from pycapture.fitting.latent import MIXTURE
from pycapture.fitting.timing import numbered
from pycapture.fitting.workings import Workings
from pycapture.results import Table

MAX_ROWS = 20_000_000


def state_table(workings: Workings) -> Table:
    engine, data, latent = workings.engine(), workings.data, workings.setting.latent
    process = engine.process
    shown = [process.names.get(state, state) for state in process.states]
    names = np.array(list(dict.fromkeys(shown)), dtype=object)
    if (rows := data.captures.size * len(names) * latent.classes) > MAX_ROWS:
        raise DataError(f"This table would have {rows:,} rows, and the limit is {MAX_ROWS:,}.")
    by_name = (np.array(shown)[:, None] == names).astype(float)
    by_class = (latent.class_of_kind[:, None] == np.arange(latent.classes)).astype(float)
    parts = []
    for some in batches(engine, len(data.counts), latent.size):
        seen = chosen(process.encounters, some)
        joint = state_chances(engine, workings.solution.working, some, seen)[:, :, : data.occasions]
        parts.append(np.einsum("hktn,kc->htcn", joint @ by_name, by_class))
    chances = np.concatenate(parts)
    history, occasion, classes, state = places = np.nonzero(~np.isnan(chances))
    columns: dict[str, Any] = {"history": history + 1}
    if data.tags is not None:
        columns["tag"] = data.tags[history]
    columns |= numbered("occasion", data.occasion_names, occasion)
    if latent.classes > 1:
        columns[MIXTURE] = np.array(latent.labels, dtype=object)[classes]
    return Table(columns | {"state": names[state], "probability": chances[places]})
