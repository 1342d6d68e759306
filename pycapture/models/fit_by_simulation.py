"""Tests of fit for any fitted model, by simulating from it.

Each study is summarised by tables of counts. Fitting draws those towards their expected values,
by an amount that is linear in the score, and the real study's score is 0. So the simulated counts
are regressed on their scores, which spares a fit to each, and the residuals are compared.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pycapture.arrays import Floats
from pycapture.cohorts import fit_tests
from pycapture.cohorts.fit_tests import GoodnessOfFit
from pycapture.data.checks import whole_number
from pycapture.errors import DataError
from pycapture.fitting.fitted import FittedModel, workings_of
from pycapture.fitting.hmm.tracks import distinct_rows
from pycapture.fitting.simulation import simulate_study
from pycapture.fitting.workings import Workings
from pycapture.inference.grouping import Grouping, group_animals
from pycapture.inference.options import Rng, draw_seed
from pycapture.inference.parallel import Workers, run_tasks
from pycapture.inference.progress import track
from pycapture.reading.coercion import as_histories

MAX_RESAMPLES = 10_000
_STUDIES_PER_TASK = 10
_LONGEST_GAP = 3
# Added to each count's variance, so that a rare one does not swamp the rest.
_VARIANCE_FLOOR = 0.25
_SPARE_STUDIES = 20
_LEVEL = 0.05
_MEANINGS = {
    "first sightings": "Animals are first seen at other times than the model expects.",
    "next sightings": "New or marked animals are not seen again when the model expects.",
    "times seen": "Animals differ in how often they are seen, more or less than the model expects.",
    "overall": "The model does not fit.",
}


def goodness_of_fit(
    data: Any,
    *,
    by: Grouping = None,
    resamples: int = 200,
    rng: Rng = None,
    workers: Workers = None,
) -> GoodnessOfFit:
    """Test the assumptions of an open model on data, or test any fitted model by simulation.

    On data, the model is Cormack-Jolly-Seber's, with survival and capture by time and group. An
    animal's future then does not depend on its past. On each occasion, 3.SR and 3.Sm compare new
    with marked animals, on whether and when they are seen again. 2.CT and 2.CL compare the animals
    missed with those caught, on whether they are caught next time and, if not, when (Pradel 1993;
    Choquet, Lebreton, Gimenez, Reboulet and Pradel 2009). Data with states get the tests of the
    multistate model: 3G.SR and 3G.SM, WBWA for memory of the previous state, and M.ITEC and M.LTEC
    (Pradel, Wintrebert and Gimenez 2003).

    On a fit, ``resamples`` studies are simulated from it, and compared with the real one on when
    animals were first seen, when they were next seen, and how often. ``df`` is then the mean of the
    simulated statistics.

    ``by`` names the animal covariates that make the groups. For data the default is ``group``, if
    they have it, and ``by=[]`` pools all animals.

    >>> histories = ["110", "111", "010", "011"]
    >>> fit = pc.goodness_of_fit(pc.CaptureHistories(histories, counts=[10, 20, 30, 10]))
    >>> fit.tests.loc[0, ["test", "df"]].tolist(), round(fit.c_hat, 2)
    (['3.SR', np.int64(1)], 12.15)
    """
    if not isinstance(data, FittedModel):
        return fit_tests.classical_tests(
            as_histories(data, "A goodness-of-fit test"), by, use_states=True
        )
    workings = workings_of(data)
    resamples = whole_number(resamples, "resamples", 1, MAX_RESAMPLES)
    if resamples < (least := data.n_parameters + _SPARE_STUDIES):
        raise DataError(f"resamples: found {resamples}. This model needs at least {least}.")
    real = _tables(workings, by)
    tasks = [
        range(at, min(at + _STUDIES_PER_TASK, resamples))
        for at in range(0, resamples, _STUDIES_PER_TASK)
    ]
    work = partial(_simulated, workings, by, draw_seed(rng))
    done = dict(track(run_tasks(work, tasks, workers), len(tasks), "Simulating"))
    tables, scores = zip(*(study for task in tasks for study in done[task]), strict=True)
    spectrum, axes = np.linalg.eigh(workings.solution.covariance)
    standard = np.array(scores) @ axes[:, spectrum > 1e-12 * spectrum.max(initial=0)]
    counts = pd.DataFrame([real, *tables]).fillna(0)
    return _result(_departures(counts.to_numpy(), standard), counts.columns, data)


def _tables(workings: Workings, by: Grouping) -> dict[tuple[int, ...], float]:
    """Counts by a key whose first entry is the table's place among the tests."""
    data = workings.data
    codes = workings.setting.model.process(workings.setting).encounters.codes
    group = group_animals(data, by)[0]
    row, occasion = np.nonzero(codes > 0)
    code, first = codes[row, occasion], np.diff(row, prepend=-1) > 0
    again = ~np.append(first[1:], True)
    gap = again * np.minimum(np.roll(occasion, -1) - occasion, _LONGEST_GAP)
    keys: list[tuple[Any, list[Any]]] = [
        (row[first], [occasion[first], code[first]]),
        (row, [occasion, code, first, gap, again * np.roll(code, -1)]),
        (np.arange(len(codes)), [(codes > 0).sum(axis=1)]),
    ]
    counts: dict[tuple[int, ...], float] = {}
    for table, (rows, columns) in enumerate(keys):
        cells = np.zeros((len(rows), 7), int)
        cells[:, : len(columns) + 2] = np.column_stack([0 * rows + table, group[rows], *columns])
        examples, which = distinct_rows(cells)
        totals = np.bincount(which, data.counts[rows])
        counts |= dict(zip(map(tuple, cells[examples].tolist()), totals.tolist(), strict=True))
    return counts


def _simulated(
    workings: Workings, by: Grouping, seed: int, task: range
) -> list[tuple[Any, Floats]]:
    studies = []
    for number in task:
        study = simulate_study(workings, np.random.default_rng([seed, number]))
        other = replace(workings, setting=replace(workings.setting, data=study))
        with np.errstate(all="ignore"):
            score = other.likelihood().at(workings.solution.working).score
        studies.append((_tables(other, by), np.nan_to_num(score)))
    return studies


def _departures(counts: Floats, scores: Floats) -> Floats:
    """Squared standardised residuals, the real study's first. None helps to judge itself."""
    design = np.column_stack(
        [np.ones(len(scores)), scores / np.maximum(scores.std(axis=0), 1e-300)]
    )
    inverse = np.linalg.pinv(design)
    slopes, leverage = inverse @ counts[1:], np.einsum("ij,ji->i", design, inverse)
    squares = (counts[1:] - design @ slopes) ** 2
    total, spare = squares.sum(axis=0), len(design) - leverage.sum()
    squares /= np.maximum(1 - leverage, 1e-9)[:, None]
    real = (counts[0] - slopes[0]) ** 2 / (1 + inverse[0] @ inverse[0])
    return np.vstack(
        [
            real / (total / spare + _VARIANCE_FLOOR),
            squares / (np.maximum(total - squares, 0) / (spare - 1) + _VARIANCE_FLOOR),
        ]
    )


def _result(departures: Floats, keys: Any, fit: FittedModel) -> GoodnessOfFit:
    table_of_cell = np.array([key[0] for key in keys])
    rows = []
    for number, (test, meaning) in enumerate(_MEANINGS.items()):
        real, *simulated = departures[:, (table_of_cell == number) | (test == "overall")].sum(
            axis=1
        )
        expected = float(np.mean(simulated))
        p_value = (1 + (np.array(simulated) >= real).sum()) / len(departures)
        if expected >= 0.5:
            rows.append(
                ("all", test, real, expected, p_value, meaning if p_value < _LEVEL else None)
            )
        elif test == "overall":
            rows.append(("all", test, np.nan, 0.0, np.nan, "The model leaves nothing to test."))
    tests = pd.DataFrame(rows, columns=["group", "test", "statistic", "df", "p_value", "note"])
    tests["note"] = pd.Series([row[-1] for row in rows], dtype=object)
    c_hat = float(rows[-1][2] / rows[-1][3]) if rows[-1][3] else np.nan
    advice = fit_tests.advice(c_hat) or ""
    note = f"From {len(departures) - 1:,} studies simulated from the fit. {advice}"
    components = tests.iloc[:-1].drop(columns="note")
    return GoodnessOfFit(
        tests=tests, components=components, c_hat=c_hat, note=note.strip(), data=fit.data
    )
